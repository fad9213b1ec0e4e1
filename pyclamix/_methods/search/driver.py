"""From checked data to the best partition that several independent searches find."""

from __future__ import annotations

import copy
import threading
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pyclamix._criterion.block import blocks_of
from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._data.partitioned import AnyData
from pyclamix._data.shards import Shards
from pyclamix._kernels.items import VALUE, Items
from pyclamix._methods.leaders.driver import Problem
from pyclamix._methods.leaders.run import Monitor, Run
from pyclamix._methods.search import summary
from pyclamix._methods.search.genetic import Budget, Search, Solution
from pyclamix._methods.search.refinement import settle
from pyclamix._utils.arrays import Labels
from pyclamix._utils.progress import progress
from pyclamix._utils.threads import parallel_map

SEARCHES = 4  # at an effort of 1


class Outcome(NamedTuple):
    """The best partition for one k."""

    labels: Shards[Labels]  # from 0, in no particular order
    found: int  # the searches that ended at this partition
    searches: int
    run: Run | None = None  # that settled the units of large data


def _budget(items: Items, k: int, effort: float) -> Budget:
    # With few items a local optimum is cheap, and the criterion is more rugged.
    scale = float(np.clip(2500 / len(items.table), 1, 4)) * min(effort, 1)
    dividing = [j for first, stop, b in items.groups if b > 0 for j in range(first, stop)]
    if dividing and (items.table[:, VALUE, dividing] == 0).mean() > 0.1:
        # Under d2, d3 and d6 a cluster gains much from lacking a category altogether. So sparse
        # data has many deep local optima, and needs a large population that is mostly crossed.
        return Budget(round(4 + 8 * scale), round(60 * scale) + 1, round(180 * scale) + 1, 0.6)
    patience, children = round((12 + k) * scale) + 1, round(min(50 + k, 80) * scale) + 1
    return Budget(round(4 + 2 * scale), patience, children, 0.3)


class Searcher:
    """Searches for any number of clusters up to `most`."""

    def __init__(
        self,
        data: AnyData,
        dissimilarity: Dissimilarity,
        most: int,
        effort: float,
        generator: np.random.Generator,
    ) -> None:
        self._effort, self._original_generator = effort, generator
        self._seed = int(copy.deepcopy(generator).integers(2**63))
        self.searches = max(2, round(SEARCHES * effort))
        self._problem: Problem | None = None
        made = summary.of_equal_units(blocks_of(data, dissimilarity), dissimilarity)
        if made is None:
            self._problem = problem = Problem(data, dissimilarity)
            small = summary.of_small_clusters(problem, most, self._generator(0, 0))
            made = summary.summarise(problem.blocks, *small, dissimilarity)
        self._summary = made
        self.item_count = len(made.items.table)

    def _generator(self, k: int, number: int) -> np.random.Generator:
        """Each search has its own, so neither threads nor the other k change its course."""
        return np.random.Generator(np.random.PCG64([self._seed, k, number]))

    def _search(self, k: int, number: int) -> tuple[Search, Budget]:
        items, tiles = self._summary.items, self._summary.tiles
        return Search(items, tiles, k, self._generator(k, number)), _budget(items, k, self._effort)

    def _independent(self, k: int, number: int) -> Solution:
        search, budget = self._search(k, number)
        return search.evolve([search.fresh() for _ in range(budget.population)], budget)

    def _crossed(self, k: int, ends: list[Solution]) -> list[Solution]:
        """The searches' results, best first, after the best has gone on with the others'."""
        ends = sorted(ends, key=lambda end: end.criterion)
        if ends[0].beats(ends[-1]):
            search, budget = self._search(k, self.searches)
            ends[0] = search.evolve(
                ends, budget._replace(children=budget.patience * len(ends) // 4)
            )
        return ends

    def find(self, ks: Sequence[int], max_iter: int) -> dict[int, Outcome]:
        tasks = [(k, number) for k in ks for number in range(self.searches)]
        with progress("search", len(tasks) + len(ks), "search") as show:
            done, lock = [0], threading.Lock()

            def tick() -> None:
                with lock:
                    done[0] += 1
                    show(done[0])

            def monitor() -> Monitor:
                return Monitor(max_iter, False, False, lambda step: show(done[0], f"step {step}"))

            def independent(task: tuple[int, int]) -> Solution:
                solution = self._independent(*task)
                tick()
                return solution

            solutions = iter(parallel_map(independent, tasks))
            ends = {k: [next(solutions) for _ in range(self.searches)] for k in ks}
            outcomes = {}
            for k, own in zip(
                ks, parallel_map(lambda k: self._crossed(k, ends[k]), ks), strict=True
            ):
                outcomes[k] = self._finish(own, monitor, restart=len(ks) == 1)
                tick()
        return outcomes

    def _finish(
        self, ends: list[Solution], monitor: Callable[[], Monitor], *, restart: bool
    ) -> Outcome:
        if self._problem is None:
            found = sum(ends[0].equals(end) for end in ends)
            return Outcome(self._summary.labels(ends[0].labels), found, len(ends))
        # Restarts for each of many k would take minutes.
        run, found = settle(
            self._problem,
            self._summary,
            ends,
            self._original_generator if restart else None,
            monitor,
        )
        return Outcome(run.labels, found, len(ends), run)
