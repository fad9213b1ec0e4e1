"""The best division of a sequence into runs, by dynamic programming.

References:
    W. D. Fisher (1958). On grouping for maximum homogeneity. Journal of the American Statistical
    Association 53, 789-798.
"""

from numba import int64

from pyclamix._kernels.items import JOIN, measure, update
from pyclamix._kernels.jit import kernel
from pyclamix._utils.arrays import Floats, Ints


@kernel
def extend(
    groups: Ints, table: Floats, run: Floats, end: int, latest: int, least: Floats, begin: Ints
) -> None:
    """Fill in the row `end` of `least` and `begin` from the earlier rows.

    least[end, j] is the least criterion of the first `end` items in j runs, and begin[end, j] is
    where the last of those begins, which must not be after `latest`. `run` is one empty cluster.
    """
    error = 0.0
    for first in range(end - 1, -1, -1):
        error += measure(groups, table, first, run, int64(0), int64(JOIN))
        update(groups, table, first, run, int64(0), int64(1))
        for j in range(1, least.shape[1] if first <= latest else 0):
            if least[first, j - 1] + error < least[end, j]:
                least[end, j] = least[first, j - 1] + error
                begin[end, j] = first
