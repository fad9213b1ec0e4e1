"""From checked data to the best partition that several independent searches find."""

from __future__ import annotations

import copy
import threading
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np

from pyclamix._criterion.block import blocks_of
from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._data.partitioned import AnyData
from pyclamix._data.shards import Shards
from pyclamix._kernels.items import VALUE, Items
from pyclamix._methods.leaders.driver import Problem
from pyclamix._methods.leaders.run import Monitor, Run, RunOptions
from pyclamix._methods.search.genetic import Budget, Search, Solution
from pyclamix._methods.search.refinement import refine
from pyclamix._methods.search.summary import of_equal_units, of_small_clusters
from pyclamix._results.details import Settings
from pyclamix._utils.arrays import Labels
from pyclamix._utils.progress import progress
from pyclamix._utils.threads import parallel_map

T = TypeVar("T")

SEARCHES = 4  # at an effort of 1


def search_count(effort: float) -> int:
    """At least two, so that a result can say whether another search ended where it did."""
    return max(2, round(SEARCHES * effort))


class Outcome(NamedTuple):
    """The best partition for one k."""

    k: int
    labels: Shards[Labels]  # from 0, in no particular order
    found: int  # the searches that ended at this partition
    searches: int
    run: Run | None = None  # in large data: the leaders run that refined it


def _is_sparse(items: Items) -> bool:
    """Whether over a tenth of the values are 0 where δ divides by the leader: d2, d3 and d6."""
    dividing = [j for first, stop, b in items.groups if b > 0 for j in range(first, stop)]
    return bool(dividing and (items.table[:, VALUE, dividing] == 0).mean() > 0.1)


def _budget(item_count: int, k: int, effort: float, sparse: bool) -> Budget:
    """The figures come from trials. Another value gives a seed other results."""
    # With few items a local optimum is cheap, and the criterion is more rugged.
    scale = float(np.clip(2500 / item_count, 1, 4)) * min(effort, 1)
    if sparse:
        # A cluster then gains much from lacking a category altogether. That makes many deep local
        # optima, which need a large population that is mostly crossed.
        return Budget(
            population=round(4 + 8 * scale),
            patience=round(60 * scale) + 1,
            children=round(180 * scale) + 1,
            crossing_share=0.6,
        )
    return Budget(
        population=round(4 + 2 * scale),
        patience=round((12 + k) * scale) + 1,
        children=round(min(50 + k, 80) * scale) + 1,
        crossing_share=0.3,
    )


class Searcher:
    """Searches for any number of clusters up to `most`."""

    def __init__(
        self,
        data: AnyData,
        dissimilarity: Dissimilarity,
        most: int,
        settings: Settings,
        generator: np.random.Generator,
    ) -> None:
        self._settings = settings
        self._searches = search_count(settings.effort)
        # The generator is left as it is: `refine` may draw the very starts that `leaderSO` would.
        self._restart_generator = generator
        self._seed = int(copy.deepcopy(generator).integers(2**63))
        self._problem: Problem | None = None  # only in large data, which needs leaders runs
        summary = of_equal_units(blocks_of(data, dissimilarity), dissimilarity)
        if summary is None:
            self._problem = Problem(data, dissimilarity)
            summary = of_small_clusters(self._problem, most, self._generator(0, 0))
        self._summary = summary
        self._sparse = _is_sparse(summary.items)
        self.item_count = len(summary.items.table)

    def _generator(self, k: int, number: int) -> np.random.Generator:
        """Each search has its own, so neither threads nor the other k change its course."""
        return np.random.Generator(np.random.PCG64([self._seed, k, number]))

    def _search(self, k: int, number: int) -> tuple[Search, Budget]:
        search = Search(self._summary.items, self._summary.tiles, k, self._generator(k, number))
        return search, _budget(self.item_count, k, self._settings.effort, self._sparse)

    def _independent(self, k: int, number: int) -> Solution:
        search, budget = self._search(k, number)
        return search.evolve([search.fresh() for _ in range(budget.population)], budget)

    def _final_search(self, k: int, ends: list[Solution]) -> list[Solution]:
        """The searches' ends, best first. If they differ, the best goes on with the others."""
        ends = sorted(ends, key=lambda end: end.criterion)
        if ends[0].beats(ends[-1]):
            search, budget = self._search(k, self._searches)
            children = budget.patience * len(ends) // SEARCHES
            ends[0] = search.evolve(ends, budget._replace(children=children))
        return ends

    def find(self, ks: Sequence[int]) -> dict[int, Outcome]:
        tasks = [(k, number) for k in ks for number in range(self._searches)]
        done = 0
        lock = threading.Lock()
        with progress("search", len(tasks) + len(ks), "search") as show:

            def counting(result: T) -> T:
                nonlocal done
                with lock:
                    done += 1
                    show(done)
                return result

            solutions = iter(parallel_map(lambda task: counting(self._independent(*task)), tasks))
            ends = {k: list(islice(solutions, self._searches)) for k in ks}
            ranked = parallel_map(lambda k: self._final_search(k, ends[k]), ks)
            monitor = Monitor(RunOptions(1, self._settings.max_iter), lambda note: show(done, note))
            # Restarts for each of many k would take minutes.
            generator = self._restart_generator if len(ks) == 1 else None
            return {
                k: counting(self._outcome(k, own, generator, monitor))
                for k, own in zip(ks, ranked, strict=True)
            }

    def _outcome(
        self, k: int, ends: list[Solution], generator: np.random.Generator | None, monitor: Monitor
    ) -> Outcome:
        """From the partitions of the items, best first, to one of the units."""
        if self._problem is None:
            found = sum(ends[0].equals(end) for end in ends)
            return Outcome(k, self._summary.labels(ends[0].labels), found, len(ends))
        run, found = refine(self._problem, self._summary, k, ends, generator, monitor)
        return Outcome(k, run.labels, found, len(ends), run)
