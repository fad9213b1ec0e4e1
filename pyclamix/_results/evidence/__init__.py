"""Whether clusters are groups, a continuum or noise, and how a result says so.

findings   gathers the evidence, while the data is at hand
cases      whether the numbers count cases
noise      whether the units differ by more than sampling would make them
gaps       which clusters are parted by gaps
verdicts   the evidence in words
"""
