"""The method "best": the search for the partition with the least criterion.

In the order of a call:

    procedure    which k to search for, the choice among them, and the result
    searcher     runs several independent searches for each k, and crosses their ends
    summary      the units as items: sets of equal units, or in large data small clusters
    items        the items' arrays, as the kernels take them
    genetic      one search, whose local optima come from `_kernels/transfer.py`
    refinement   in large data, from the best partition of the items to that of the units
"""
