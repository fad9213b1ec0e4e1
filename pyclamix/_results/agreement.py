"""Two clusterings of the same units, side by side."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._criterion.labels import adjusted_rand, contingency
from pyclamix._data.lookup import positions
from pyclamix._data.partitioned import PartitionedLabels
from pyclamix._data.shards import LocalShards
from pyclamix._utils.arrays import Ints
from pyclamix._utils.errors import InputError, warn
from pyclamix._utils.wording import listing


@dataclass(frozen=True, eq=False, repr=False)
class Agreement:
    """What `compare_clusterings` returns.

    Attributes:
        table: The number of units, with a row per cluster of the first clustering and a column
            per cluster of the second. Matched clusters come first, and meet on the diagonal.
        matches: By cluster of the first, its match in the second. The matching is one to one, and
            keeps the most units in their cluster. Clusters that share no unit are not matched.
        moved: The units whose second cluster is not the match of their first, with the columns
            `first` and `second`.
        adjusted_rand: Hubert and Arabie's index: 1 for equal partitions, about 0 by chance.

    Examples:
        >>> cx.compare_clusterings([1, 1, 2, 2], ["b", "b", "a", "b"]).matches
        {1: 'b', 2: 'a'}
    """

    table: pd.DataFrame
    matches: dict[Any, Any]
    moved: pd.DataFrame
    adjusted_rand: float

    def __repr__(self) -> str:
        return (
            f"{len(self.moved):,} of {self.table.to_numpy().sum():,} units moved; "
            f"adjusted Rand index {self.adjusted_rand:.3f}\n{self.table}"
        )


def compare_clusterings(first: Any, second: Any) -> Agreement:
    """Who moved where between two clusterings, such as those of two years.

    Args:
        first: A result of `cluster`, or each unit's cluster by any names.
        second: Likewise. Where both name their units, those are matched by name, and a warning
            lists the units that only one has.

    Returns:
        The table of moves, the matched clusters, the units that moved, and the adjusted Rand index.

    Raises:
        InputError: If a label is missing, or the units cannot be matched.

    Examples:
        >>> then, now = (cx.cluster(ages[:, year], 3, maxL=None) for year in ("1990", "2020"))
        >>> cx.compare_clusterings(then, now)  # doctest: +NORMALIZE_WHITESPACE
        71 of 175 units moved; adjusted Rand index 0.418
        second   1   2   3
        first
        1       43   0   0
        3        1  61  45
        2       16   9   0
    """
    both = _aligned(_as_labels("first", first), _as_labels("second", second))
    one, rows = pd.factorize(both["first"], sort=True)
    other, columns = pd.factorize(both["second"], sort=True)
    counts = contingency(LocalShards([one]), LocalShards([other]), len(rows), len(columns))
    match = _assignment(counts)
    matched = np.flatnonzero(match >= 0)
    row_order = pd.unique(np.append(matched, np.arange(len(rows))))
    column_order = pd.unique(np.append(match[matched], np.arange(len(columns))))
    table = pd.DataFrame(counts, rows.rename("first"), columns.rename("second"))
    table = table.iloc[row_order, column_order]
    matches = dict(zip(rows[matched].tolist(), columns[match[matched]].tolist(), strict=True))
    return Agreement(table, matches, both[match[one] != other], adjusted_rand(counts))


def _as_labels(what: str, given: Any) -> Any:
    """A Series if the units have names, and else an array."""
    if hasattr(given, "merge") and hasattr(given, "height"):
        raise TypeError(f"{what} is a tree; cut it with cutree first")
    if not isinstance(given, pd.Series | pd.DataFrame):
        given = getattr(given, "labels", getattr(given, "clust", given))
    if isinstance(given, PartitionedLabels):
        given = given.compute()
    if isinstance(given, pd.DataFrame) and given.shape[1] == 1:
        given = given.iloc[:, 0]
    labels = pd.Series(given) if isinstance(given, dict) else given
    if np.ndim(labels) != 1 or not len(labels):
        raise InputError("must have one label per unit", parameter=what)
    if (missing := pd.Series(labels).isna()).any():
        raise InputError(f"has no label for {listing(missing.index[missing])}", parameter=what)
    return labels if isinstance(labels, pd.Series) else pd.Series(labels).array


def _aligned(one: Any, other: Any) -> pd.DataFrame:
    if not (isinstance(one, pd.Series) and isinstance(other, pd.Series)):
        if len(one) != len(other):
            raise InputError(
                f"the clusterings have {len(one):,} and {len(other):,} units",
                remedy="give both as Series, to match their units by name",
            )
    elif not one.index.equals(other.index):
        one, other = _shared_units(one, other)
    return pd.DataFrame({"first": one, "second": other})


def _shared_units(one: pd.Series, other: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The labels of the units that both have, in the order and with the names of the first."""
    for what, names in [("first", one.index), ("second", other.index)]:
        if len(repeated := names[names.duplicated()].unique()):
            raise InputError(f"has several units called {listing(repeated)}", parameter=what)
    place = positions(one.index, other.index)
    shared = place >= 0
    if len(repeated := one.index[pd.Index(place).duplicated(keep=False) & shared]):
        raise InputError(f"has several names for a unit: {listing(repeated)}", parameter="first")
    if not shared.any():
        raise InputError(
            f"the clusterings share no unit: one has {listing(one.index, 3)}, the other "
            f"{listing(other.index, 3)}"
        )
    kept = place[shared]
    for what, lone in [("first", one.index[~shared]), ("second", other.index.delete(kept))]:
        if len(lone):
            warn(f"left out {len(lone):,} unit(s) that only the {what} has: {listing(lone)}")
    return one[shared], other.iloc[kept].set_axis(one.index[shared])


def _assignment(counts: Ints) -> Ints:
    """Each row's column or -1, for the largest total: the Hungarian method, by shortest paths.

    SciPy's `linear_sum_assignment` reaches the same total, but where several matchings do, it often
    takes another. That would change which units are said to have moved.
    """
    if counts.shape[0] > counts.shape[1]:
        match = np.full(len(counts), -1)
        by_column = _assignment(counts.T)
        match[by_column[by_column >= 0]] = np.flatnonzero(by_column >= 0)
        return match
    rows, columns = counts.shape
    match = np.full(rows, -1)  # by row
    owner = np.full(columns, -1)  # by column
    price = np.zeros(columns)  # dual variables, which keep a path's steps from being negative
    for new in range(rows):
        # Dijkstra's search from the new row, through matched columns and their rows, to a free one.
        distance = price - counts[new]
        via = np.full(columns, new)
        settled = np.zeros(columns, bool)
        while True:
            column = int(np.where(settled, np.inf, distance).argmin())
            row = owner[column]
            if row < 0:
                break
            settled[column] = True
            cost = price - counts[row]
            through = distance[column] + cost - cost[column]
            shorter = ~settled & (through < distance)
            distance[shorter] = through[shorter]
            via[shorter] = row
        price[settled] += distance[column] - distance[settled]
        while column >= 0:  # each row on the path takes the next column
            row = via[column]
            owner[column] = row
            match[row], column = column, match[row]
    return np.where(counts[np.arange(rows), match] > 0, match, -1)
