"""`cluster`, and the methods behind it.

cluster     checks the arguments, and calls one of the next three
paper       the paper's procedure: leaders, the tree on them, and a cut
search/     the method "best": the partition with the least criterion
regions/    connected clusters, by either method
leaders/    the leaders method, which the search uses too
tree/       the generalised Ward method
stability   clusters resamples again
"""
