"""The leaders method, a generalised k-means.

driver          makes several runs, and a result from the best
seeding         a run's start
paper_rules     one run under the paper's rules
clamix_rules    one run as R makes it, with `clamix_refill` for its empty clusters
run             what a run returns, and when it stops
"""
