"""clamix's rule for an empty cluster: it gets the unit whose farthest leader is farthest.

That greatest d is called the unit's reach here. Where clamix's penalties meet many zeros, several
clusters run empty in every step. Such data is mostly duplicates, and a duplicate's reach is
proportional to its weight, so it is computed only for the heaviest unit of each set.
"""

from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from pyclamix._criterion.block import Block, ScreenedBlock
from pyclamix._data.arrays import take
from pyclamix._data.shards import LocalShards
from pyclamix._utils.arrays import Flags, Floats, Ints, Labels

_PROPORTIONAL = 1e-14  # the relative difference up to which weights count as proportional
_CLOSE = 1 - 1e-12  # reaches within this factor are compared again, in R's arithmetic


class _Sets(NamedTuple):
    """A block's sets of units with equal values and proportional weights."""

    representatives: ScreenedBlock  # the heaviest unit of each set
    heaviest: Ints  # by set: that unit's row
    set_of: Ints  # by unit
    share: Floats  # by unit: its weight over that of its set's heaviest


def _find_sets(block: ScreenedBlock) -> _Sets:
    rows = np.arange(len(block))
    (x, w, _, _) = block.units
    similar = block.duplicates.set_of  # equal in float32, which is not yet proof
    if not len(similar):
        return _Sets(block, rows, rows, np.ones(len(block)))
    weight = w.sum(axis=1)
    greatest = np.zeros(len(block.duplicates.first))
    np.maximum.at(greatest, similar, weight)
    heaviest = np.empty(len(greatest), np.int64)
    is_heaviest = weight == greatest[similar]
    heaviest[similar[is_heaviest]] = rows[is_heaviest]
    head = heaviest[similar]
    with np.errstate(all="ignore"):
        share = weight / weight[head]
        alike = np.abs(w[head] * share[:, None] - w) <= _PROPORTIONAL * w
    alone = ~((share > 0) & alike.all(axis=1) & (x.take(head, axis=0) == x).all(axis=1))
    head[alone] = rows[alone]
    share[alone] = 1.0
    is_head = head == rows
    data = take(block.data, rows[is_head])
    representatives = ScreenedBlock(data, 0, block.dissimilarity, block.leader_zeros)
    return _Sets(representatives, rows[is_head], (np.cumsum(is_head) - 1)[head], share)


def _farthest(block: ScreenedBlock, leaders: Floats) -> tuple[Labels, Floats]:
    farthest = block.nearest(leaders, sign=-1.0)
    return farthest, block.own_distances(farthest, leaders)[0]


def _to_leader(blocks: LocalShards[ScreenedBlock], leader: bytes) -> Floats:
    return np.hstack(blocks.collect(Block.distances, np.frombuffer(leader)[None]))[0]


class Refiller:
    """Fills the empty clusters of partitions of these blocks."""

    def __init__(self, blocks: LocalShards[ScreenedBlock]) -> None:
        self._blocks = blocks.values
        self._ends = np.cumsum([len(block) for block in self._blocks])
        parts = blocks.collect(_find_sets)
        self._representatives = LocalShards([part.representatives for part in parts])
        heaviest = []
        set_of = []
        sets = 0
        for block, part in zip(self._blocks, parts, strict=True):
            heaviest.append(block.offset + part.heaviest)
            set_of.append(sets + part.set_of)
            sets += len(part.heaviest)
        self._heaviest = np.concatenate(heaviest)
        self._set_of = np.concatenate(set_of)
        self._share = np.concatenate([part.share for part in parts])
        # The same few units are chosen in step after step. K rows take no more room than the data.
        remember = lru_cache(maxsize=self._blocks[0].units.x.shape[1])
        self._to_leader = remember(partial(_to_leader, self._representatives))

    def refill(
        self, parts: list[Labels], leaders: Floats, sizes: Ints, known: Flags
    ) -> list[Labels]:
        """The labels, by block, with one unit moved to each empty cluster in turn.

        `known` marks the clusters that have a leader. An empty one's counts until it is filled.
        """
        labels = np.concatenate(parts)
        leaders = leaders.copy()
        sizes = sizes.copy()
        known, old = known.copy(), known.copy()  # old: the leader has not been replaced
        # A unit that becomes a leader has zeros, which would loosen the screen's error bound.
        # So only the old leaders are screened, and d to the new ones is computed directly.
        farthest, to_old = self._farthest(leaders, old)
        to_new = np.zeros(len(to_old))
        empty = np.flatnonzero(sizes == 0)
        for cluster in empty:
            # Where the farthest leader has been replaced, `to_old` is only an upper bound.
            current = old[farthest]
            attained = self._attained(
                np.maximum(np.where(current, to_old, 0), to_new), labels, sizes
            )
            if len(outdated := np.flatnonzero(~current & (to_old >= attained * _CLOSE))):
                if 8 * len(outdated) > len(to_old):
                    farthest, to_old = self._farthest(leaders, old)
                else:
                    d = self._distances(self._heaviest[outdated], leaders[old], like_r=False)
                    farthest[outdated] = np.flatnonzero(old)[d.argmax(axis=0)]
                    to_old[outdated] = d.max(axis=0)
            close = self._candidates(np.maximum(to_old, to_new), labels, sizes)
            exact = self._distances(close, leaders[known], like_r=True).max(axis=0)
            unit = close[np.argmax(exact)]
            sizes[labels[unit]] -= 1
            labels[unit] = cluster
            sizes[cluster] = 1
            known[cluster] = True
            old[cluster] = False
            block = self._blocks[np.searchsorted(self._ends, unit, side="right")]
            leaders[cluster] = block.units.x[unit - block.offset]
            if cluster != empty[-1]:
                np.maximum(to_new, self._to_leader(leaders[cluster].tobytes()), out=to_new)
        return np.split(labels, self._ends[:-1])

    def _farthest(self, leaders: Floats, among: Flags) -> tuple[Ints, Floats]:
        """By set: its farthest leader, and the d to it."""
        found, d = zip(*self._representatives.collect(_farthest, leaders[among]), strict=True)
        return np.flatnonzero(among)[np.concatenate(found)], np.concatenate(d)

    def _attained(self, reach: Floats, labels: Labels, sizes: Ints) -> float:
        """The greatest reach of a set's heaviest unit that is not alone in its cluster."""
        reach = reach.copy()
        while reach[top := np.argmax(reach)] > 0 and sizes[labels[self._heaviest[top]]] < 2:
            reach[top] = 0.0
        return float(reach[top])

    def _candidates(self, reach: Floats, labels: Labels, sizes: Ints) -> Ints:
        """The units that may have the greatest reach, of those not alone in their cluster."""
        attained = self._attained(reach, labels, sizes)
        units = np.flatnonzero((reach >= attained * _CLOSE).take(self._set_of))
        units = units[sizes[labels[units]] > 1]
        own = reach[self._set_of[units]] * self._share[units]
        if not 1e-290 < own.max() < np.inf:  # overflow and underflow are not proportional
            return np.flatnonzero(sizes[labels] > 1)
        return units[own >= own.max() * _CLOSE]

    def _distances(self, units: Ints, leaders: Floats, like_r: bool) -> Floats:
        pieces = np.split(units, np.searchsorted(units, self._ends[:-1]))
        return np.hstack([
            block.distances(leaders, like_r, piece - block.offset)
            for block, piece in zip(self._blocks, pieces, strict=True)
            if len(piece)
        ])  # fmt: skip
