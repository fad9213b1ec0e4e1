"""A k-means++ start in the clustering's own dissimilarity.

Seeds are drawn from a weighted sample of bounded size, so a start costs the same for a billion
units as for a few thousand, and does not depend on how the units are partitioned.

References:
    D. Arthur and S. Vassilvitskii (2007), k-means++: the advantages of careful seeding, ACM-SIAM
    Symposium on Discrete Algorithms.
    N. Duffield, C. Lund and M. Thorup (2007), Priority sampling for estimation of arbitrary
    subset sums, Journal of the ACM 54(6), article 32.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from pyclamix._criterion.block import Block
from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._criterion.nearest import smooth_zeros
from pyclamix._data.arrays import concatenate, take
from pyclamix._data.shards import Shards
from pyclamix._data.symdata import SymData
from pyclamix._methods.leaders.paper_rules import Partition
from pyclamix._utils.arrays import Floats, Ints
from pyclamix._utils.rng import draw_by_odds

# Units, at the least. The search's summary of large data has a small cluster for each.
SAMPLE_SIZE = 2048


def _weights(block: Block) -> Floats:
    return np.asarray((block.units.w * block.metric.alpha).sum(axis=1))


def _total_weight(block: Block) -> float:
    return float(_weights(block).sum())


def _largest(keys: Floats, count: int) -> Ints:
    """Where the `count` largest keys are, in their order of appearance."""
    if len(keys) <= count:
        return np.arange(len(keys))
    return np.sort(np.argpartition(-keys, count)[:count])


class _Drawn(NamedTuple):
    rows: Ints
    importance: Floats
    priority: Floats


def _draw(
    block: Block, overall: Floats, totals: tuple[float, float], seed: int, count: int
) -> tuple[_Drawn, Floats]:
    """The block's units of highest priority. Only their priorities are collected."""
    weight, inertia = totals
    importance = _weights(block) / weight + block.distances(overall)[0] / inertia
    importance += 1e-300  # a unit without weight can still fill the sample
    stream = np.random.PCG64(seed).advance(block.offset)  # one number per position
    priority = importance / (1 - np.random.Generator(stream).random(len(block)))
    rows = _largest(priority, count)
    return _Drawn(rows, importance[rows], priority[rows]), priority[rows]


def _sampled(block: Block, drawn: _Drawn, threshold: float) -> tuple[SymData, Floats]:
    """The units above the threshold, and how many units each stands for."""
    above = drawn.priority > threshold
    return take(block.data, drawn.rows[above]), np.maximum(1, threshold / drawn.importance[above])


class Seeder:
    """Draws sets of `count` seeds."""

    def __init__(
        self,
        blocks: Shards[Any],
        count: int,
        dissimilarity: Dissimilarity,
        generator: np.random.Generator,
    ) -> None:
        self._count = count
        self._generator = generator
        whole = Partition(blocks, blocks.keep(Block.in_one_cluster), 1, dissimilarity)
        overall = whole.leaders()
        totals = sum(blocks.collect(_total_weight)) or 1.0, whole.errors(overall).p[0] or 1.0

        # Priority sampling, in favour of heavy and unusual units.
        size = max(SAMPLE_SIZE, 32 * count)
        seed = int(generator.integers(2**63))
        drawn, priorities = blocks.exchange(_draw, overall, totals, seed, size + 1)
        keys = np.sort(np.concatenate(priorities))
        threshold = keys[-size - 1] if len(keys) > size else 0.0
        parts, multiplicity = zip(*blocks.collect(_sampled, drawn, threshold), strict=True)
        self._sample = Block(concatenate(parts), 0, dissimilarity)
        self._multiplicity = np.concatenate(multiplicity)
        self.candidates = smooth_zeros(self._sample.units.x, overall, dissimilarity)

    def draw(self) -> Floats:
        """(count, K). Each seed is the best of a few, drawn in proportion to their cost."""
        trials = 2 + int(np.log(self._count))  # as in scikit-learn
        chosen: list[int] = []
        cost = np.full(len(self.candidates), np.inf)
        for _ in range(self._count):
            odds = cost if chosen else _weights(self._sample) * self._multiplicity
            if not 0 < odds.sum() < np.inf:
                odds = np.ones(len(odds))
            tried = draw_by_odds(odds, trials if chosen else 1, self._generator)
            to_tried = self._sample.distances(self.candidates[tried]) * self._multiplicity
            costs = np.minimum(cost, to_tried)
            best = int(np.argmin(costs.sum(axis=1)))
            chosen.append(tried[best])
            cost = costs[best]
        return self.candidates[chosen]
