"""Reading R's `merge` matrix, in which -i is unit i and +j the result of step j, both from 1."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from pyclamix._utils.arrays import Floats, Ints
from pyclamix._utils.errors import InputError


def check_tree(merge: Ints, height: Floats, order: Ints) -> None:
    n = len(order)
    if n < 2 or merge.shape != (n - 1, 2) or height.shape != (n - 1,):
        raise InputError("the tree's merge, height and order differ in length")
    whole = np.array_equal(np.sort(merge.ravel()), [*range(-n, 0), *range(1, n - 1)])
    if not (whole and (merge < np.arange(1, n)[:, None]).all()):
        raise InputError("the tree's merge does not join every unit and every earlier step once")
    if not np.array_equal(np.sort(order), np.arange(1, n + 1)):
        raise InputError("the tree's order does not list every unit once")


def children_of(merge: Ints) -> Ints:
    """`merge` with SciPy's numbers: the leaves from 0, and then the steps."""
    return np.where(merge < 0, -merge - 1, merge + len(merge))


def tops_of(merge: Ints, k: int) -> Ints:
    """The highest node above each leaf in a cut, by SciPy's numbers."""
    n = len(merge) + 1
    parent = np.arange(2 * n - k)
    parent[children_of(merge)[: n - k]] = np.arange(n, 2 * n - k)[:, None]
    # Each round halves every node's way to its root, which is its own parent.
    while not np.array_equal(above := parent[parent], parent):
        parent = above
    return parent[:n]


def cut_merges(merge: Ints, k: int) -> Ints:
    """Each leaf's cluster, from 0 in the order in which the leaves first reach them."""
    return pd.factorize(tops_of(merge, k))[0].astype(np.int64)


def leaf_order(merge: Any) -> list[int]:
    """The units from left to right."""
    left, right = np.asarray(merge).T.tolist()
    leaves = []
    waiting = [len(left)]
    while waiting:
        node = waiting.pop()
        while node > 0:
            waiting.append(right[node - 1])
            node = left[node - 1]
        leaves.append(-node)
    return leaves


def step_sums(merge: Ints, by_leaf: Floats) -> Floats:
    """For each step, the sum of the entries of the leaves under it."""
    n = len(by_leaf)
    sums = np.concatenate([by_leaf, by_leaf[1:]])
    for node, (one, other) in enumerate(children_of(merge).tolist(), start=n):
        sums[node] = sums[one] + sums[other]
    return sums[n:]
