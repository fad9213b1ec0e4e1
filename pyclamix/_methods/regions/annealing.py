"""The best k connected clusters that several independent runs of simulated annealing find."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from pyclamix._criterion.block import Block
from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._data.symdata import SymData
from pyclamix._io.neighbours.graph import Graph
from pyclamix._kernels.anneal import Area, Costs, Regions, anneal
from pyclamix._methods.regions import periods
from pyclamix._methods.regions.demands import Demands
from pyclamix._methods.search.items import as_items, values_and_weights
from pyclamix._methods.search.searcher import SEARCHES, search_count
from pyclamix._results.merges import cut_merges
from pyclamix._results.tree import Tree
from pyclamix._utils import limits
from pyclamix._utils.arrays import Ints, aligned_zeros
from pyclamix._utils.errors import Argument, InputError
from pyclamix._utils.progress import progress
from pyclamix._utils.threads import parallel_map

# Work is counted in about the time that one D takes. These are for one search at an effort of 1.
_WORK_PER_UNIT, _LEAST_WORK, _MOST_WORK = 2200, 5e5, 6e7
_SPLITTING = 0.25  # the share of the work that goes to merging and splitting
_REACH = 5000  # units that a check of connectivity may visit

# Temperatures are in units of the objective per unit at the start. Regions take their shape above
# _FROZEN; the last stages settle the units of little weight. How hot a start pays depends on the
# data, so the searches take turns.
_HOTTEST, _FROZEN, _COLDEST = (1.5, 1.0, 2.0, 0.5), 0.08, 0.002
_STAGES, _LAST_STAGES = 90, 10


class _Search:
    """One run of annealing, a stage at a time. It keeps the best regions that meet the floors."""

    def __init__(
        self, area: Area, start: Ints, demands: Demands, total: float, seed: int, turn: int
    ) -> None:
        """`start` numbers k connected clusters from 0, and `total` is the data's inertia."""
        n, _, width = area.table.shape
        k = demands.k
        floors = len(demands.floors)
        self._area = area
        self._demands = demands
        pairs = area.start[-1] // 2
        self._border = float(demands.compactness * total / pairs)  # the cost of a pair across one
        self._regions = Regions(
            labels=start.copy(),
            foreign=np.empty(n, np.int64),
            clusters=aligned_zeros((k + 1, 5, width), np.float64),
            amounts=np.empty((k + 1, floors)),
            member=np.empty(k, np.int64),
            merge_cost=np.zeros(k),
            shared=np.zeros(k, np.int64),
            counters=np.array([np.random.default_rng([seed, turn]).integers(2**63), 0, 0, 0]),
            visited=np.zeros(n, np.int64),
            queue=np.empty(n, np.int64),
            origin=np.empty(n, np.int64),
            fronts=np.empty((np.diff(area.start).max(), 2), np.int64),
            branches=aligned_zeros((n, 5, width), np.float64),
            branch_amounts=np.empty((n, floors)),
        )
        self.objective = np.inf
        self.labels = start
        self._least_gain = 1e-12 * total
        at_start = self._run(0.0, 0.0, 0, 0)  # without work, this only adds up the objective
        scale = max(at_start, 1e-6 * total) / n
        self._shortfall = 0.02 * total / k  # the penalty for missing a floor, at first
        self._forbidding = 1e15 * total  # a penalty that no gain makes up for
        cooling = np.geomspace(_HOTTEST[turn % len(_HOTTEST)], _FROZEN, _STAGES, endpoint=False)
        freezing = np.geomspace(_FROZEN, _COLDEST, _LAST_STAGES)
        self._temperatures = scale * np.append(cooling, freezing)

    def _run(self, temperature: float, shortfall: float, splitting: float, moving: float) -> float:
        costs = Costs(float(temperature), self._border, shortfall, self._least_gain)
        objective = anneal(self._area, self._regions, costs, (int(splitting), int(moving), _REACH))
        self._feasible = self._demands.are_met(self._regions.labels)
        if self._feasible and objective < self.objective:
            self.objective, self.labels = objective, self._regions.labels.copy()
        return objective

    def cool(self, stage: int, work: float) -> None:
        """The penalty follows the floors: it rises while they are missed, and else falls."""
        share = work / len(self._temperatures)
        temperature = self._temperatures[stage]
        self._run(temperature, self._shortfall, _SPLITTING * share, (1 - _SPLITTING) * share)
        self._shortfall *= 0.9 if self._feasible else 1.3

    def settle(self, work: float) -> None:
        """Descend to a local optimum: from the last regions, and from the best."""
        for _ in range(2):
            self._run(0.0, self._forbidding, 0.01 * work, work if self._feasible else 0.1 * work)
            self._run(0.0, self._forbidding, 0, work if self._feasible else 0)
            self._regions.labels[:] = self.labels


def search(
    data: SymData,
    dissimilarity: Dissimilarity,
    graph: Graph,
    tree: Tree,
    demands: Demands,
    effort: float,
    seed: int,
) -> tuple[Ints, int, int]:
    """The best labels from 0, how many searches ended at them, and of how many.

    The searches start at the cut of the constrained `tree`. A single search is an exact one.
    """
    n = len(data)
    k = demands.k
    needed = 8 * n * (dissimilarity.width + 8) * (16 + 2 * SEARCHES)
    limits.check_memory(needed, f"a search among {n:,} units", "use fewer units or categories")
    sums = Block(data, 0, dissimilarity).moments(np.arange(n, dtype=np.int32), n)
    items = as_items(*values_and_weights(sums, dissimilarity), dissimilarity)
    path = graph.path()
    if path is not None and periods.is_affordable(items, k, effort):
        return periods.divide(items, path, demands), 1, 1

    area = Area(items.table, items.groups, *graph.adjacency(), demands.amounts, demands.floors)
    total = float(tree.height.sum()) or 1.0
    new_search = partial(_Search, area, cut_merges(tree.merge, k), demands, total, seed)
    searches = search_count(effort)
    work = float(np.clip(_WORK_PER_UNIT * n, _LEAST_WORK, _MOST_WORK))
    ends = _anneal(new_search, searches, work * effort * SEARCHES / searches)
    objective, best = min(ends, key=lambda end: end[0])
    if np.isinf(objective):
        raise InputError(
            f"found no {k:,} connected clusters that all reach the floor, and there may be none",
            remedy=("lower the floor or ", Argument("k"), ", or raise ", Argument("effort")),
        )
    inside = graph.pairs[best[graph.pairs[:, 0]] == best[graph.pairs[:, 1]]]
    assert len(np.unique(Graph(n, inside).components())) == k, "a region came apart"
    found = sum(np.array_equal(labels, best) for _, labels in ends)
    return best, found, searches


def _anneal(
    new_search: Callable[[int], _Search], searches: int, work: float
) -> list[tuple[float, Ints]]:
    """Each search's objective and labels. They run in batches, which bounds their memory."""
    ends = []
    batches = range(0, searches, SEARCHES)
    stages = _STAGES + _LAST_STAGES
    with progress("regions", len(batches) * stages, "stage") as show:
        for done, first in enumerate(batches):
            batch = [new_search(turn) for turn in range(first, min(first + SEARCHES, searches))]
            for stage in range(stages):
                parallel_map(partial(_Search.cool, stage=stage, work=work), batch)
                show(done * stages + stage + 1)
            parallel_map(partial(_Search.settle, work=work), batch)
            ends += [(one.objective, pd.factorize(one.labels)[0]) for one in batch]
    return ends
