"""A sample of the units with weight, which depends on no seed and on no partitioning."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pyclamix._data.arrays import concatenate, take, weightless
from pyclamix._data.interface import layout_of, parts_of
from pyclamix._data.partitioned import AnyData
from pyclamix._data.shards import LocalShards, Shards
from pyclamix._data.symdata import SymData
from pyclamix._utils.arrays import Floats, Ints, Labels

# Its multiples spread evenly between 0 and 1, and never fall in step with a period in the data.
_GOLDEN_RATIO = (5**0.5 - 1) / 2

Amount = Callable[[SymData], Floats]  # something that each unit has


class Odds(NamedTuple):
    """A unit's chance to be drawn: that of its cluster, or one of its own if that is higher."""

    by_cluster: Floats
    by_unit: tuple[tuple[Amount, float], ...] = ()  # each amount, and the chance per 1 of it

    @staticmethod
    def even(wanted: int, sizes: Ints) -> Odds:
        """For about so many units, of clusters with these numbers of units with weight."""
        return Odds(np.full(len(sizes), wanted / sizes.sum()))

    def favouring(self, amount: Amount, total: float, extra: int) -> Odds:
        """For up to `extra` more units: those that have much of an amount."""
        return self._replace(by_unit=(*self.by_unit, (amount, extra / (total or 1.0))))


class Sample(NamedTuple):
    units: SymData
    labels: Ints  # (partitions, units), from 0
    chances: Floats  # with which the units were drawn


def size_for(data: AnyData, cells: int, least: int, most: int) -> int:
    """How many units have about so many values together, within bounds."""
    return int(np.clip(cells // layout_of(data).start[-1], least, most))


def _weighted_sizes(part: SymData, labels: Labels, count: int) -> Ints:
    return np.bincount(labels[~weightless(part)], minlength=count)


def weighted_sizes(data: AnyData, labels: Shards[Labels], count: int) -> Ints:
    """Each cluster's number of units with weight."""
    return np.asarray(np.sum(parts_of(data).collect(_weighted_sizes, labels, count), axis=0))


def _count_weighted(part: SymData) -> int:
    return int((~weightless(part)).sum())


def count_weighted(data: AnyData) -> int:
    return sum(parts_of(data).collect(_count_weighted))


def _draw(part: SymData, first_rank: int, odds: Odds, *partitions: Labels) -> Sample:
    rows = np.flatnonzero(~weightless(part))
    chances = odds.by_cluster[partitions[0][rows]]
    for amount, rate in odds.by_unit:
        chances = np.maximum(chances, rate * amount(part)[rows])
    multiples = (first_rank + np.arange(len(rows))) * _GOLDEN_RATIO
    drawn = np.flatnonzero(multiples - np.floor(multiples) < chances)
    labels = np.array([labels[rows[drawn]] for labels in partitions], np.int64)
    return Sample(take(part, rows[drawn]), labels, np.minimum(chances[drawn], 1.0))


def draw(data: AnyData, partitions: Sequence[Shards[Labels]], odds: Odds) -> Sample:
    """Some units, with their clusters in each partition. `odds` goes by the first."""
    parts = parts_of(data)
    first_ranks = LocalShards(np.cumsum([0, *parts.collect(_count_weighted)[:-1]]).tolist())
    units, labels, chances = zip(*parts.collect(_draw, first_ranks, odds, *partitions), strict=True)
    return Sample(concatenate(units), np.hstack(labels), np.concatenate(chances))


def _members(part: SymData, labels: Labels, clusters: Ints) -> SymData:
    return take(part, np.isin(labels, clusters) & ~weightless(part))


def members(data: AnyData, labels: Shards[Labels], clusters: Ints) -> SymData:
    """All units with weight of some small clusters."""
    return concatenate(parts_of(data).collect(_members, labels, clusters))
