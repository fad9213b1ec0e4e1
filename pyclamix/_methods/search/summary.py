"""The units as a bounded number of items: sets of equal units, or else small clusters."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._criterion.block import Block, ScreenedBlock
from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._criterion.nearest import NO_WEIGHT
from pyclamix._data.interface import renumber
from pyclamix._data.shards import Shards
from pyclamix._kernels.items import Items
from pyclamix._kernels.transfer import Tiles
from pyclamix._methods.leaders.driver import Problem
from pyclamix._methods.leaders.seeding import Seeder
from pyclamix._methods.search.items import as_items, as_tiles, values_and_weights
from pyclamix._utils.arrays import Flags, Floats, Ints, Labels, rounded_bits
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


def _keys(block: Block, end: int | None = None) -> np.ndarray:
    """A hash per unit. Units that differ only by a factor in all their weights share it."""
    x, w, cell_w, _ = block.units
    layout = block.dissimilarity.layout
    counted = block.metric.alpha > 0
    columns = layout.spread(counted)
    weights = cell_w[:end, columns] if len(cell_w) else w[:end, counted]
    weights = weights / np.maximum(weights.max(axis=1, keepdims=True), 1e-300)
    keys = np.zeros(len(weights), np.uint64)
    # Rounding to 36 of 52 bits lets shares that differ by the noise of a division be equal.
    for column in rounded_bits(np.hstack([x[:end, columns], weights]), 16).T:
        keys = (keys ^ column ^ (keys >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)
        keys ^= keys >> np.uint64(32)
    return keys


def _distinct_keys(block: Block, most: int) -> np.ndarray | None:
    """None if there are more than `most`, which the first units often show."""
    for end in (most + most // 4, len(block)):  # a few more than `most`, in case some repeat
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
    return _summarise(blocks, blocks.keep(_numbered, keys), len(keys), dissimilarity)


def of_small_clusters(problem: Problem, k: int, generator: np.random.Generator) -> Summary:
    """There is a small cluster around each unit of the sample that k-means++ draws from."""
    blocks = problem.blocks
    dissimilarity = problem.dissimilarity
    centres = np.unique(Seeder(blocks, k, dissimilarity, generator).candidates, axis=0)
    labels = blocks.keep(ScreenedBlock.nearest, centres)
    return _summarise(blocks, labels, len(centres), dissimilarity)


def _used_moments(block: Block, labels: Labels) -> tuple[np.ndarray, Floats]:
    own, used = pd.factorize(labels)
    return used, block.moments(own.astype(np.int32), len(used))


def _summarise(
    blocks: Shards[Block] | Shards[ScreenedBlock],
    labels: Shards[Labels],
    count: int,
    dissimilarity: Dissimilarity,
) -> Summary:
    sums = np.zeros((count, 6, dissimilarity.width))
    for used, part in blocks.collect(_used_moments, labels):
        sums[used] += part
    x, e = values_and_weights(sums, dissimilarity)
    weighted = np.asarray(e.any(axis=1))
    if not weighted.any():
        raise InputError(NO_WEIGHT)
    # The last bits depend on how the units are partitioned, and must not steer the search.
    x, e = (rounded_bits(table[weighted], 12).view(np.float64) for table in (x, e))
    items = as_items(x, e, dissimilarity)
    return Summary(labels, weighted, items, as_tiles(items))
