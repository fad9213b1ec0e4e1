"""One search: a small population of locally optimal partitions, crossed and mutated.

The scheme is that of HG-means. Two partitions are crossed by Ward's merges on their
intersection, which keeps what they agree on. A mutation either moves a cluster to where the
errors are large, or adds clusters there and merges as many, as breathing k-means does.

References:
    D. Gribel and T. Vidal (2019). HG-means: A scalable hybrid genetic algorithm for minimum
    sum-of-squares clustering. Pattern Recognition 88, 569-583.

    B. Fritzke (2020). Breathing k-means. arXiv:2006.15666.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from pyclamix._kernels import transfer
from pyclamix._kernels.items import WEIGHT, Items
from pyclamix._kernels.lanes import WIDE
from pyclamix._kernels.transfer import State, Tiles
from pyclamix._methods.leaders.run import SAME_CRITERION
from pyclamix._utils.arrays import Floats, Ints, aligned_zeros
from pyclamix._utils.rng import draw_by_odds

_RELOCATING = 0.25  # the share of mutations that relocate a cluster
_ROUNDS = 4  # of items' moves among too many clusters, before they are merged
_MOST_CELLS = 2048  # of an intersection that is merged; their D takes a square table


class Solution(NamedTuple):
    criterion: float
    labels: Ints  # by item, from 0
    gain: Floats  # by item: what it adds to its cluster's error

    def equals(self, other: Solution) -> bool:
        """Whether both are one partition, however its clusters are numbered."""
        pairs = np.unique(self.labels * len(self.labels) + other.labels)
        return bool(len(pairs) == self.labels.max() + 1)

    def beats(self, other: Solution) -> bool:
        return self.criterion < other.criterion * (1 - SAME_CRITERION)


class Budget(NamedTuple):
    """The work of one search, counted in local optima."""

    population: int
    patience: int  # children in a row without a better best, after which it ends
    children: int  # at most
    crossing_share: float  # of the children; the others are mutations


class Search:
    """The state of one search for k clusters. It draws from its own generator alone."""

    def __init__(self, items: Items, tiles: Tiles, k: int, generator: np.random.Generator) -> None:
        self.items = items
        self.tiles = tiles
        self.k = k
        self.generator = generator
        n, _, width = items.table.shape
        self.most_clusters = min(n, k + max(k // 2, 3))  # among which items move
        rows = max(self.most_clusters, min(n, k * k, _MOST_CELLS))
        places = len(tiles.singles) * WIDE
        self.state = State(
            clusters=aligned_zeros((rows, 5, width), np.float64),
            singles=np.zeros((self.most_clusters, width + len(items.groups)), np.float32),
            cost=aligned_zeros((len(tiles.singles), self.most_clusters, WIDE), np.float32),
            histogram=np.zeros(transfer.MARGINS + 1, np.int64),
            size=np.zeros(rows, np.int64),
            changed=np.zeros(rows, np.int64),
            listed=np.zeros(rows, np.int64),
            gain=np.zeros(places, np.float32),
            other=np.zeros(places, np.float32),
            margin=np.zeros(places, np.float32),
            seen=np.zeros(places, np.int64),
            active=np.zeros(places, np.int64),
        )

    def improved(self, labels: Ints, count: int, rounds: int = 0) -> Solution:
        """The local optimum from `count` clusters, with some rounds of moves before they merge."""
        rises = np.empty((count, count) if count > self.k else (0, 0))
        task = count, self.k, rounds
        criterion = transfer.improve(self.items, self.tiles, self.state, labels, task, rises)
        # The kernel's gains are scaled float32, and may be infinite.
        gain = np.minimum(self.state.gain[: len(labels)], 1e38) / self.tiles.scale
        return Solution(criterion, labels, gain)

    def _below(self, end: int) -> int:
        return int(self.generator.random() * end)

    def _draw(self, odds: Floats, count: int) -> Ints:
        """Up to `count` different items, drawn in proportion to their odds."""
        return np.unique(draw_by_odds(odds, count, self.generator))

    def fresh(self) -> Solution:
        """From more seeds than clusters, drawn by weight."""
        odds = self.items.table[:, WEIGHT, self.items.groups[:, 0]].sum(axis=1)
        # Those with the shortest exponential waits are a weighted sample without replacement.
        waits = -np.log1p(-self.generator.random(len(odds))) / np.maximum(odds, 1e-290)
        seeds = np.sort(np.argpartition(waits, self.most_clusters - 1)[: self.most_clusters])
        labels = np.full(len(odds), -1)  # -1: the kernel gives an item its best cluster
        labels[seeds] = np.arange(self.most_clusters)
        return self.improved(labels, self.most_clusters, _ROUNDS // 2)

    def crossed(self, one: Solution, other: Solution) -> Solution:
        """The items that share a cluster in both parents start together."""
        labels, cells = pd.factorize(one.labels * self.k + other.labels)
        if not self.k < len(cells) <= len(self.state.size):
            return self.mutated(one)
        return self.improved(labels, len(cells))

    def mutated(self, parent: Solution) -> Solution:
        labels = parent.labels.copy()
        spare = self.most_clusters - self.k
        if not spare or self.generator.random() < _RELOCATING:
            # A random cluster is dissolved, and begins anew at an item that fits badly.
            [item] = self._draw(parent.gain, 1)
            cluster = self._below(self.k)
            labels[labels == cluster] = -1
            labels[item] = cluster
            return self.improved(labels, self.k)
        # Such items become further clusters, and as many are then merged.
        seeds = self._draw(parent.gain, 1 + self._below(spare))
        labels[seeds] = self.k + np.arange(len(seeds))
        return self.improved(labels, self.k + len(seeds), _ROUNDS)

    def evolve(self, parents: list[Solution], budget: Budget) -> Solution:
        """The best of the parents and their descendants."""
        population: list[Solution] = []
        for parent in parents:
            population = _with(population, parent, len(parents))
        idle = 0
        for _ in range(budget.children):
            one = self._below(len(population))
            other = self._below(len(population))
            if one != other and self.generator.random() < budget.crossing_share:
                child = self.crossed(population[one], population[other])
            else:
                child = self.mutated(population[min(one, other)])  # the better of the two
            idle = 0 if child.beats(population[0]) else idle + 1
            population = _with(population, child, max(budget.population, len(parents)))
            if idle >= budget.patience:
                break
        return population[0]


def _with(population: list[Solution], child: Solution, size: int) -> list[Solution]:
    """The `size` best that differ, best first."""
    if all(child.beats(known) or known.beats(child) for known in population):
        return sorted([*population, child], key=lambda solution: solution.criterion)[:size]
    return population
