"""Items in the layouts that the kernels of both searches take."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._kernels.items import VALUE, WARD, WEIGHT, Items
from pyclamix._kernels.lanes import WIDE, WIDTH
from pyclamix._kernels.transfer import Tiles
from pyclamix._utils.arrays import Floats, aligned_zeros, round_up, starts_of


class _Group(NamedTuple):
    """Variables that the kernels treat as one. Both lists have an (items, columns) array each."""

    kind: int  # δ's b; or WARD, if b is 0 and an item has one weight for all columns
    values: list[Floats]
    weights: list[Floats]

    def absorb(self, other: _Group) -> bool:
        """Add another group of one variable, if it fits."""
        (values,) = other.values
        (weights,) = other.weights
        if other.kind != self.kind:
            return False
        if self.kind == WARD:
            # Weights that differ only by a factor can be shared: its root goes into the values.
            own = self.weights[0][:, :1]
            factor = weights[:, 0].sum() / own[:, 0].sum()
            if not np.allclose(weights[:, :1], factor * own, rtol=1e-9, atol=0):
                return False
            values, weights = values * np.sqrt(factor), own.repeat(values.shape[1], axis=1)
        self.values.append(values)
        self.weights.append(weights)
        return True


def _group_of_one(values: Floats, weights: Floats, b: int) -> _Group:
    if b > 0 or not (weights == weights[:, :1]).all():
        return _Group(b, [values], [weights])
    if values.shape[1] == 2 and np.allclose(values.sum(axis=1), 1, rtol=1e-9, atol=0):
        values, weights = values[:, :1], 2 * weights[:, :1]  # one share tells the other
    return _Group(WARD, [values], [weights])


def values_and_weights(sums: Floats, dissimilarity: Dissimilarity) -> tuple[Floats, Floats]:
    """Two (items, K) arrays, x and e: the items' leaders, and effective weights times alpha."""
    x, e = dissimilarity.from_sums(sums)
    return x, e * dissimilarity.layout.spread(dissimilarity.metric.alpha)


def as_items(x: Floats, e: Floats, dissimilarity: Dissimilarity) -> Items:
    """Group the variables' columns, so that the kernel's loops are long and its divisions few."""
    groups: list[_Group] = []
    for columns, b in zip(dissimilarity.layout.slices, dissimilarity.metric.b, strict=True):
        if e[:, columns].any():
            variable = _group_of_one(x[:, columns], e[:, columns], b)
            if not any(group.absorb(variable) for group in groups):
                groups.append(variable)
    sizes = np.array([sum(values.shape[1] for values in group.values) for group in groups])
    starts = starts_of(round_up(sizes, WIDTH))
    bounds = np.column_stack([starts[:-1], starts[:-1] + sizes, [group.kind for group in groups]])
    table = aligned_zeros((len(x), 2, starts[-1]), np.float64)
    for group, (first, stop, _) in zip(groups, bounds, strict=True):
        table[:, VALUE, first:stop] = np.hstack(group.values)
        table[:, WEIGHT, first:stop] = np.hstack(group.weights)
    return Items(table, bounds.astype(np.int64))


def _by_lane(table: Floats, lanes: int, dtype: type) -> Any:
    """(tiles, columns, lanes): the rows, a tile at a time. Zeros fill up the last."""
    rows, columns = table.shape
    padded = np.zeros((round_up(rows, WIDE), columns))
    padded[:rows] = table
    tiles = aligned_zeros((len(padded) // lanes, columns, lanes), dtype)
    tiles[:] = padded.reshape(len(tiles), lanes, columns).transpose(0, 2, 1)
    return tiles


def as_tiles(items: Items) -> Tiles:
    """The items as the screen reads them: centred, and scaled to stay within float32."""
    n = len(items.table)
    x, e = items.table[:, VALUE], items.table[:, WEIGHT]
    centre = x.mean(axis=0)
    size = np.zeros(n)  # by item: how large its costs can be
    total = np.ones(len(items.groups))  # by group: the weight of all items
    for g, (first, stop, b) in enumerate(items.groups):
        own = slice(first, stop)
        size += e[:, first] if b == WARD else (e[:, own] * x[:, own] ** (2 - b)).sum(axis=1)
        total[g] = e[:, first].sum() or 1.0
    scale = 1 / np.where(size > 1e-200, size, e.sum(axis=1))
    ward = items.groups[:, 2] == WARD
    weights = e[:, items.groups[:, 0]] * ward

    singles = np.hstack([x - centre, weights / total, weights * scale[:, None]])
    doubles = np.empty((n, 0)) if ward.all() else np.column_stack([x, e, scale])
    return Tiles(
        _by_lane(singles, WIDE, np.float32),
        _by_lane(doubles, WIDTH, np.float64),
        centre,
        total,
        scale,
    )
