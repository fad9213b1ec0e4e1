"""Our objects to and from R's lists: the stored format, and the functions on its files.

In the order of a call:

    files     `read_rds`, `write_rds` and those for workspaces. `_io/rformat` handles the bytes
    convert   finds each value's counterpart, and warns of what was left out
    results   trees, leaders runs, and the results of `cluster`, `inertia` and `stability`
    data      symData, symObject and encodings
    plain     vectors, matrices and data frames
    times     dates and times
    lists     the containers for lists that a dict or list would not hold whole
    extras    the attribute `pyclamix`: the format's version, and what R has no field for
    losses    what R would not get back, found by writing what was read and comparing
"""
