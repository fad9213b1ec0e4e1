"""The criterion, and the passes over the units that all methods share.

dissimilarity    a call's `type` and `rules`, as the kernels take them
transform        the step that makes "cramer", "wasserstein" and "chi2" d1, with their `coordinates`
block            a part of the units, and the passes that can be made over it
labels           partitions: from and to users, their leaders, and their agreement
groups           clusters as their sums and errors, which describe them without the units
nearest          the nearest leader of any unit
scales           how much each variable counts: balancing them, and warning if one swamps the rest
cells            the warning where the grid of "wasserstein" is too coarse
departures       warnings about a call's rules
clamix_exports   the formulas under the names that clamix exports
"""
