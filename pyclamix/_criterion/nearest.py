"""The nearest leader of any unit: also of one that has no weight, or that no leader can take."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from pyclamix._criterion.block import Block, ScreenedBlock, screened_blocks_of
from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._data.arrays import take, weightless
from pyclamix._data.counts import weights_by_type
from pyclamix._data.interface import layout_of
from pyclamix._data.partitioned import AnyData
from pyclamix._data.shards import Shards
from pyclamix._data.symdata import SymData
from pyclamix._utils.arrays import Flags, Floats, Labels

NO_WEIGHT = "no unit has any weight, so there is nothing to cluster by"


def smooth_zeros(leaders: Floats, overall: Floats, dissimilarity: Dissimilarity) -> Floats:
    """Leaders from which no unit is infinitely far: zeros become a small part of `overall`."""
    divisor_is_zero = dissimilarity.layout.spread(dissimilarity.divides) & ~(leaders > 0)
    return np.where(divisor_is_zero, 0.1 * overall, leaders)


def has_weightless(block: Block) -> bool:
    return bool(weightless(block.data).any())


def _of_weighted(block: Block, labels: Labels) -> Labels:
    return labels[~weightless(block.data)]


def weighted_only(blocks: Shards[Any], labels: list[Shards[Labels]]) -> list[Shards[Labels]]:
    """Partitions without the units that have no weight, whose clusters say nothing."""
    if not any(blocks.collect(has_weightless)):
        return labels
    return [blocks.keep(_of_weighted, one) for one in labels]


def _as_if_weighted(block: Block, rows: Flags) -> Block:
    """Units without weight are equally near to all leaders, so they get that of their type."""
    units = take(block.data, rows)
    filled = layout_of(units).totals(np.nan_to_num(units.values)) > 0
    own = weights_by_type(units)
    weights = np.where((own @ units.alpha > 0)[:, None], own, filled)
    units = replace(units, weights=weights, category_weights=None, sums=None)
    return Block(units, 0, block.dissimilarity.on(units))


class Targets:
    """Leaders that units can be assigned to. Those without weight attract none."""

    def __init__(self, leaders: SymData, dissimilarity: Dissimilarity) -> None:
        self.dissimilarity = dissimilarity
        self.numbers = np.flatnonzero(~weightless(leaders) | weightless(leaders).all())
        block = Block(take(leaders, self.numbers), 0, dissimilarity.on(leaders))
        self.values = self.smoothed = block.units.x
        if not dissimilarity.clamix:  # whose penalties are finite
            sums = block.moments(block.in_one_cluster(), 1)
            overall = dissimilarity.from_sums(sums)[0]
            # What no leader has is equally far from all, so any positive value will do.
            overall = np.where(overall > 0, overall, 10.0)
            self.smoothed = smooth_zeros(self.values, overall, dissimilarity)

    def distances(self, block: Block) -> Floats:
        """(L, n), all finite.

        Where a leader lacks a category of the unit, d is infinite. It then becomes the d to the
        smoothed leader, added to the unit's least finite d so that its nearest leader stays.
        """
        exact = block.distances(self.values)
        if np.isfinite(exact).all():
            return exact
        least = np.nan_to_num(exact.min(axis=0), posinf=0.0)
        return np.where(np.isinf(exact), least + block.distances(self.smoothed), exact)

    def _choose(self, block: Block) -> Labels:
        rows = max(1, 2**22 // len(self.values))  # of the table of distances, at a time
        parts = (take(block.data, slice(at, at + rows)) for at in range(0, len(block), rows))
        found = [
            self.distances(Block(part, 0, block.dissimilarity)).argmin(axis=0) for part in parts
        ]
        return self.numbers[np.concatenate(found)]

    def place_weightless(self, block: Block, labels: Labels) -> Labels:
        if not (rows := weightless(block.data)).any():
            return labels
        labels = labels.copy()
        labels[rows] = self._choose(_as_if_weighted(block, rows))
        return labels

    def _nearest(self, block: ScreenedBlock) -> Labels:
        found = block.nearest(self.values)
        labels = self.numbers[found].astype(np.int32)
        if (lost := np.isinf(block.own_distances(found, self.values)[0])).any():
            labels[lost] = self._choose(Block(take(block.data, lost), 0, block.dissimilarity))
        return labels if self.dissimilarity.clamix else self.place_weightless(block, labels)

    def nearest(self, data: AnyData) -> Shards[Labels]:
        leader_zeros = self.dissimilarity.divides.any() and not (self.values > 0).all()
        blocks = screened_blocks_of(data, self.dissimilarity, bool(leader_zeros))
        return blocks.keep(self._nearest)
