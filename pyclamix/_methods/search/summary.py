"""The units as a bounded number of items: sets of equal units, or else small clusters."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._criterion.block import Block, ScreenedBlock
from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._criterion.labels import renumber
from pyclamix._data.shards import Shards
from pyclamix._kernels.items import VALUE, WARD, WEIGHT, Items
from pyclamix._kernels.lanes import WIDE, WIDTH
from pyclamix._kernels.transfer import Tiles
from pyclamix._methods.leaders.driver import Problem
from pyclamix._methods.leaders.seeding import Seeder
from pyclamix._utils.arrays import Flags, Floats, Ints, Labels, aligned_zeros
from pyclamix._utils.errors import InputError

MOST_DISTINCT = 20_000  # units that are searched one by one


class Summary(NamedTuple):
    """Items, in an order that does not depend on that of the units."""

    item_of_unit: Shards[Labels]
    weighted: Flags  # by item. The others are left out of `items`: they fit anywhere
    items: Items
    tiles: Tiles

    def labels(self, by_item: Ints) -> Shards[Labels]:
        """Each unit's cluster, given those of `items`. Units without weight get the first."""
        numbers = np.zeros(len(self.weighted), np.int32)
        numbers[self.weighted] = by_item
        return self.item_of_unit.keep(renumber, numbers)


def _rounded(numbers: Floats, bits: int) -> np.ndarray:
    """The numbers' bit patterns, rounded so that their last `bits` are 0."""
    words = (numbers + 0.0).view(np.uint64) + np.uint64(1 << (bits - 1))
    return np.asarray(words >> np.uint64(bits) << np.uint64(bits))


def _keys(block: Block, end: int | None = None) -> np.ndarray:
    """A hash per unit. Units that differ only by a factor in all their weights share it."""
    x, w, cell_w, _ = block.units
    layout, counted = block.dissimilarity.layout, block.metric.alpha > 0
    columns = layout.spread(counted)
    weights = cell_w[:end, columns] if len(cell_w) else w[:end, counted]
    weights = weights / np.maximum(weights.max(axis=1, keepdims=True), 1e-300)
    keys = np.zeros(len(weights), np.uint64)
    for column in _rounded(np.hstack([x[:end, columns], weights]), 16).T:
        keys = (keys ^ column ^ (keys >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)
        keys ^= keys >> np.uint64(32)
    return keys


def _distinct_keys(block: Block, most: int) -> np.ndarray | None:
    """None if there are more than `most`, which the first units often show."""
    for end in (most + most // 4, len(block)):
        keys = pd.unique(_keys(block, end))
        if len(keys) > most or end >= len(block):
            break
    return keys if len(keys) <= most else None


def _numbered(block: Block, keys: np.ndarray) -> Labels:
    return np.searchsorted(keys, _keys(block)).astype(np.int32)


def of_equal_units(blocks: Shards[Block], dissimilarity: Dissimilarity) -> Summary | None:
    """None if too many units differ."""
    found: list[Any] = blocks.collect(_distinct_keys, MOST_DISTINCT)
    if any(keys is None for keys in found):
        return None
    keys = np.unique(np.concatenate(found))
    if len(keys) > MOST_DISTINCT:
        return None
    return summarise(blocks, blocks.keep(_numbered, keys), len(keys), dissimilarity)


def of_small_clusters(
    problem: Problem, k: int, generator: np.random.Generator
) -> tuple[Shards[Labels], int]:
    """Each unit's small cluster, and their number: one for each unit of k-means++'s sample."""
    centres = np.unique(Seeder(problem.blocks, k, problem.dissimilarity, generator)._seeds, axis=0)
    return problem.blocks.keep(ScreenedBlock.nearest, centres), len(centres)


def _used_moments(block: Block, labels: Labels) -> tuple[np.ndarray, Floats]:
    own, used = pd.factorize(labels)
    return used, block.moments(own.astype(np.int32), len(used))


def summarise(
    blocks: Shards[Block] | Shards[ScreenedBlock],
    labels: Shards[Labels],
    count: int,
    dissimilarity: Dissimilarity,
) -> Summary:
    sums = np.zeros((count, 6, dissimilarity.layout.start[-1]))
    for used, part in blocks.collect(_used_moments, labels):
        sums[used] += part
    x, e = dissimilarity.from_sums(sums)
    e *= dissimilarity.layout.spread(dissimilarity.metric.alpha)
    if not (weighted := np.asarray(e.any(axis=1))).any():
        raise InputError("no unit has any weight, so there is nothing to cluster by")
    # The last bits depend on how the units are partitioned, and must not steer the search.
    x, e = (_rounded(table[weighted], 12).view(np.float64) for table in (x, e))
    items = as_items(x, e, dissimilarity)
    return Summary(labels, weighted, items, _as_tiles(items))


def as_items(x: Floats, e: Floats, dissimilarity: Dissimilarity) -> Items:
    """Group the variables' columns, so that the kernel's loops are long and its divisions few."""
    groups: list[tuple[int, list[Floats], list[Floats]]] = []
    for columns, b in zip(dissimilarity.layout.slices, dissimilarity.metric.b, strict=True):
        values, weights = x[:, columns], e[:, columns]
        if not weights.any():
            continue
        if b == 0 and (weights == weights[:, :1]).all():
            b = WARD
            if values.shape[1] == 2 and np.allclose(values.sum(axis=1), 1, 1e-9, 0):
                values, weights = values[:, :1], 2 * weights[:, :1]  # one share tells the other
        for kind, xs, es in groups:
            # A factor between two variables' weights can go into the values of one.
            factor = weights[:, 0].sum() / es[0][:, 0].sum() if kind == WARD else 1.0
            if kind == b != WARD:
                xs.append(values)
                es.append(weights)
            elif kind == b and np.allclose(weights[:, 0], factor * es[0][:, 0], 1e-9, 0):
                xs.append(values * np.sqrt(factor))
                es.append(es[0][:, :1].repeat(values.shape[1], axis=1))
            else:
                continue
            break
        else:
            groups.append((b, [values], [weights]))

    sizes = np.array([sum(values.shape[1] for values in xs) for _, xs, _ in groups], np.int64)
    starts = np.concatenate([[0], np.cumsum(-(-sizes // WIDTH) * WIDTH)])
    table = aligned_zeros((len(x), 2, starts[-1]), np.float64)
    for (_, xs, es), start, size in zip(groups, starts, sizes, strict=False):
        table[:, VALUE, start : start + size] = np.hstack(xs)
        table[:, WEIGHT, start : start + size] = np.hstack(es)
    bounds = np.column_stack([starts[:-1], starts[:-1] + sizes, [b for b, _, _ in groups]])
    return Items(table, bounds.astype(np.int64))


def _as_tiles(items: Items) -> Tiles:
    n = len(items.table)
    x, e = items.table[:, VALUE], items.table[:, WEIGHT]
    centre, size, total = x.mean(axis=0), np.zeros(n), np.ones(len(items.groups))
    for g, (first, stop, b) in enumerate(items.groups):
        own = slice(first, stop)
        size += e[:, first] if b == WARD else (e[:, own] * x[:, own] ** (2 - b)).sum(axis=1)
        total[g] = e[:, first].sum() or 1.0
    scale = 1 / np.where(size > 1e-200, size, e.sum(axis=1))
    ward = items.groups[:, 2] == WARD
    weights = e[:, items.groups[:, 0]] * ward

    def by_lane(table: Floats, lanes: int, dtype: type) -> Any:
        padded = np.zeros((-(-n // WIDE) * WIDE, table.shape[1]))
        padded[:n] = table
        tiles = aligned_zeros((len(padded) // lanes, table.shape[1], lanes), dtype)
        tiles[:] = padded.reshape(len(tiles), lanes, table.shape[1]).transpose(0, 2, 1)
        return tiles

    singles = np.hstack([x - centre, weights / total, weights * scale[:, None]])
    doubles = np.empty((n, 0)) if ward.all() else np.column_stack([x, e, scale])
    return Tiles(
        by_lane(singles, WIDE, np.float32),
        by_lane(doubles, WIDTH, np.float64),
        centre,
        total,
        scale,
    )
