"""The exact best k connected clusters where the units form a path, as in time order."""

from __future__ import annotations

import numpy as np

from pyclamix._kernels.items import Items
from pyclamix._kernels.segment import extend
from pyclamix._methods.regions.demands import Demands
from pyclamix._utils.arrays import Ints, aligned_zeros
from pyclamix._utils.errors import Argument, InputError
from pyclamix._utils.progress import progress

_MOST_WORK = 2e10  # units² × (columns + k) at an effort of 1: some seconds


def is_affordable(items: Items, k: int, effort: float) -> bool:
    n, _, width = items.table.shape
    return bool(n * n * (width + k) <= _MOST_WORK * max(effort, 1))


def divide(items: Items, path: Ints, demands: Demands) -> Ints:
    """Labels from 0 along the path, by dynamic programming."""
    table, amounts = items.table[path], demands.amounts[path]
    n = len(path)
    k = demands.k
    # For the first i units in j runs: the least criterion, and where the last run begins.
    least = np.full((n + 1, k + 1), np.inf)
    begin = np.zeros((n + 1, k + 1), np.int64)
    least[0, 0] = 0.0
    with progress("periods", n, "unit") as show:
        for end in range(1, n + 1):
            by_length = np.cumsum(amounts[:end][::-1], axis=0)  # of the runs that end here
            too_short = int((by_length < demands.floors).any(axis=1).sum())
            run = aligned_zeros((1, 5, table.shape[2]), np.float64)
            extend(items.groups, table, run, end, end - 1 - too_short, least, begin)
            show(end)
    if np.isinf(least[n, k]):
        raise InputError(
            f"the sequence cannot be cut into {k:,} runs that all reach the floor",
            remedy=("lower the floor or ", Argument("k")),
        )
    labels = np.empty(n, np.int64)
    end = n
    for j in range(k, 0, -1):
        labels[path[begin[end, j] : end]] = j - 1
        end = begin[end, j]
    return labels
