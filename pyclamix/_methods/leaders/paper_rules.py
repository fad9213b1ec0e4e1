"""One run of the leaders method under the paper's rules.

This is Lloyd's k-means algorithm with another dissimilarity. In a step, every block assigns its
units to the nearest leaders and reports how that changed the clusters' sums. The new leaders
follow from the sums, without another pass over the units.
"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pyclamix._criterion.block import Block, Errors, ScreenedBlock
from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._data.shards import Shards
from pyclamix._kernels.sums import COUNT, HIGH, combine
from pyclamix._methods.leaders.run import Monitor, Run
from pyclamix._utils.arrays import Floats, Ints, Labels

Change = tuple[Floats, Ints]


class Partition:
    """Labels, with the sums and sizes of their clusters kept up to date."""

    def __init__(
        self, blocks: Shards[Any], labels: Shards[Labels], count: int, dissimilarity: Dissimilarity
    ) -> None:
        self.blocks = blocks
        self.labels = labels
        self.dissimilarity = dissimilarity
        self._add_anew(count)

    def _add_anew(self, count: int) -> None:
        self._sums = np.zeros((count, 2, 3, self.dissimilarity.metric.padded[-1]))
        self._largest_so_far = np.zeros_like(self._sums[:, :, HIGH])
        self.sizes = np.zeros(count, np.int64)
        self._add(self.blocks.collect(Block.moves, None, self.labels, count))

    def _add(self, changes: list[Change]) -> None:
        for sums, sizes in changes:
            combine(self._sums, np.require(sums, requirements=["C", "W"]))
            self.sizes += sizes
        np.maximum(self._largest_so_far, self._sums[:, :, HIGH], out=self._largest_so_far)

    def update(self, function: Any, *args: Any) -> None:
        """Relabel with `function(block, labels, *args)`, which gives labels and their `Change`."""
        self.labels, changes = self.blocks.exchange(function, self.labels, *args)
        self._add(changes)
        self._largest_so_far[self._sums[:, :, COUNT] == 0] = 0.0
        # Catastrophic cancellation: subtracting a unit whose term dominated a sum leaves mostly
        # rounding error.
        if (self._sums[:, :, HIGH] < 1e-12 * self._largest_so_far).any():
            self._add_anew(len(self.sizes))

    def leaders(self) -> Floats:
        sums = self._sums[:, :, HIGH, self.dissimilarity.unpadded]
        return self.dissimilarity.leaders(sums[:, 0], sums[:, 1])

    def errors(self, leaders: Floats) -> Errors:
        return Errors.of_parts(self.blocks.collect(Block.errors, self.labels, leaders))


def _reassign(block: ScreenedBlock, old: Labels, leaders: Floats) -> tuple[Labels, Change]:
    new = block.nearest(leaders)
    return new, block.moves(old, new, len(leaders))


def run(
    blocks: Shards[ScreenedBlock],
    start: Shards[Labels],
    count: int,
    dissimilarity: Dissimilarity,
    monitor: Monitor,
) -> Run:
    """Alternate assignment and new leaders, from the partition `start` into `count` clusters."""
    partition = Partition(blocks, start, count, dissimilarity)
    _refill(partition, partition.leaders())
    leaders = partition.leaders()
    seen = set()
    step = 0
    verdict = None
    while verdict is None:
        # Leaders recur when no unit moved, or when units only trade places at no cost.
        seen.add(hash(leaders.tobytes()))
        partition.update(_reassign, leaders)
        _refill(partition, leaders)
        leaders = partition.leaders()
        step = step + 1
        monitor.show(step, partition.sizes, partial(partition.errors, leaders))
        verdict = monitor.verdict(step, settled=hash(leaders.tobytes()) in seen)
    return Run(partition.labels, leaders, partition.errors(leaders), step, verdict)


class _Candidate(NamedTuple):
    distance: float
    position: int
    values: Floats


def _farthest(
    block: Block, labels: Labels, known: Floats | None, leaders: Floats, sizes: Ints
) -> tuple[Floats, _Candidate | None]:
    """Each unit's d to its nearest leader, and the farthest unit that is not alone in its cluster.

    At first that leader is the unit's own. Later `known` has those d, and `leaders` the one new.
    """
    if known is None:
        nearest = block.own_distances(labels, leaders)[0]
    else:
        nearest = np.minimum(known, block.distances(leaders)[0])
    spare = np.flatnonzero(sizes[labels] > 1)
    if not len(spare):
        return nearest, None
    unit = int(spare[np.argmax(nearest[spare])])
    return nearest, _Candidate(nearest[unit], block.offset + unit, block.units.x[[unit]])


def _move(
    block: Block, old: Labels, position: int, cluster: int, count: int
) -> tuple[Labels, Change]:
    new = old
    if 0 <= position - block.offset < len(block):
        new = old.copy()
        new[position - block.offset] = cluster
    return new, block.moves(old, new, count)


def _refill(partition: Partition, leaders: Floats) -> None:
    """Give each empty cluster the unit that is farthest from its nearest leader."""
    known = None
    for cluster in np.flatnonzero(partition.sizes == 0):
        known, found = partition.blocks.exchange(
            _farthest, partition.labels, known, leaders, partition.sizes.copy()
        )
        chosen = max((unit for unit in found if unit is not None), key=lambda unit: unit.distance)
        partition.update(_move, chosen.position, cluster, len(partition.sizes))
        leaders = chosen.values
