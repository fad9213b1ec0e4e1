"""Finding a tree's leaves in the data that it is said to come from."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from pyclamix._criterion.dissimilarity import resolve, types_of
from pyclamix._criterion.transform import TRANSFORMED
from pyclamix._data.arrays import take
from pyclamix._data.interface import layout_of
from pyclamix._data.objects import stack
from pyclamix._data.symdata import SymData
from pyclamix._results.merges import children_of
from pyclamix._utils.arrays import Ints
from pyclamix._utils.errors import InputError, warn
from pyclamix._utils.wording import listing


def rows_of_leaves(tree: Any, data: SymData) -> Ints:
    """By name, or by position if the tree or the data was renamed."""
    found = data.units.get_indexer(pd.Index(tree.labels)) if data.units.is_unique else [-1]
    has_names = min(found) >= 0
    if has_names and _may_lead_to(take(data, found), tree):
        return np.asarray(found)
    if len(data) == len(tree.labels) and _may_lead_to(data, tree):
        if not _shows_values(tree) and data.units.tolist() != tree.labels:
            warn("has other names than the tree, so it was matched by position", parameter="data")
        return np.arange(len(data))
    if lacking := [name for name in tree.labels if name not in data.units]:
        raise InputError(f"is not the tree's: it lacks {listing(lacking)}", parameter="data")
    raise InputError("has the tree's names, but other values or weights", parameter="data")


def _shows_values(tree: Any) -> bool:
    """Whether each of its leaders is a mean of two. R's trees do not tell their type."""
    types = tree.type.values() if isinstance(tree.type, dict) else [tree.type]
    others = {None, "d1w"} | ({"d4", "d5"} if tree.rules == "clamix" else set())
    return tree.leaders is not None and others.isdisjoint(types)


def _may_lead_to(units: SymData, tree: Any) -> bool:
    """Whether each step's leader has the weight of the two that it joins, and lies between them."""
    if tree.leaders is None:
        return True
    leaders: SymData = stack(tree.leaders)
    if sorted(units.variables) == sorted(leaders.variables):
        units = units[:, leaders.variables]
    if not np.array_equal(layout_of(units).sizes, layout_of(leaders).sizes):
        return False
    children = children_of(tree.merge)
    weights = np.vstack([units.weights, leaders.weights])
    if not np.allclose(weights[children].sum(axis=1), leaders.weights, rtol=1e-9, atol=0):
        return False
    if not _shows_values(tree):
        return True
    given = list(tree.type.values()) if isinstance(tree.type, dict) else tree.type
    # Under the transformed types, a tree's leaders are pooled shares, as under d1.
    types = ["d1" if name in TRANSFORMED else name for name in types_of(units, given)]
    own = resolve(units, types, tree.rules).units(units).x
    pairs = np.vstack([own, leaders.values])[children]
    below = leaders.values < pairs.min(axis=1) * (1 - 1e-9)
    above = leaders.values > pairs.max(axis=1) * (1 + 1e-9)
    # Where nothing counts, a leader is 0 or NaN.
    return not ((below | above) & (leaders.values > 0)).any()
