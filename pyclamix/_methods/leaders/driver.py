"""From checked data to the best of several runs of the leaders method."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._criterion import departures, labels
from pyclamix._criterion.block import ScreenedBlock, screened_blocks_of
from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._criterion.nearest import Targets, has_weightless, weighted_only, weightless
from pyclamix._data.conform import conformed
from pyclamix._data.layout import numbered
from pyclamix._data.objects import as_units
from pyclamix._data.partitioned import AnyData
from pyclamix._data.shards import Shards
from pyclamix._data.symdata import SymData
from pyclamix._methods.leaders import clamix_rules, paper_rules
from pyclamix._methods.leaders.run import Monitor, Run
from pyclamix._methods.leaders.seeding import Seeder
from pyclamix._results.leaders import LeadersResult
from pyclamix._utils.arrays import Ints, Labels, frozen
from pyclamix._utils.errors import ConvergenceWarning, InputError, warn
from pyclamix._utils.progress import progress
from pyclamix._utils.rng import RStream
from pyclamix._utils.wording import plain


class Options(NamedTuple):
    """The arguments of `leaderSO` that steer its runs."""

    n_init: int
    max_iter: int
    stabil: float = 1e-6
    report: bool = False
    interact: bool = False


@dataclass
class Problem:
    """Data that is ready for any number of runs."""

    data: AnyData
    dissimilarity: Dissimilarity

    def __post_init__(self) -> None:
        if self.dissimilarity.clamix:
            self.data._in_memory("rules='clamix' (unlike rules='paper')")
        self.blocks = screened_blocks_of(self.data, self.dissimilarity)

    def starts(self, count: int, init: str | None, stream: RStream) -> Iterator[Shards[Labels]]:
        """Random starts without end. By default of the kind that goes with the rules."""
        data, dissimilarity, blocks = self.data, self.dissimilarity, self.blocks
        if init == "random" or (init is None and dissimilarity.clamix):
            data._in_memory("init='random'")
            while True:
                yield data._split((stream.sample(count, len(data)) - 1).astype(np.int32))
        if dissimilarity.clamix:  # k-means++ needs the paper's leaders
            dissimilarity = dissimilarity.under_paper_rules(data)
            blocks = screened_blocks_of(data, dissimilarity)
        seeder = Seeder(blocks, count, dissimilarity, stream.generator())
        while True:
            yield blocks.keep(ScreenedBlock.nearest, seeder.draw())

    def run(self, start: Shards[Labels], count: int, options: Options, monitor: Monitor) -> Run:
        if self.dissimilarity.clamix:
            stabil = options.stabil
            return clamix_rules.run(self.blocks, start, count, self.dissimilarity, stabil, monitor)
        return paper_rules.run(self.blocks, start, count, self.dissimilarity, monitor)

    def runs(self, starts: Iterator[Shards[Labels]], count: int, options: Options) -> list[Run]:
        runs: list[Run] = []
        with progress("leaders", options.n_init, "run") as show:
            for _ in range(options.n_init):
                monitor = Monitor(
                    options.max_iter,
                    options.report,
                    options.interact,
                    lambda step: show(len(runs), f"step {step}"),
                )
                runs.append(self.run(next(starts), count, options, monitor))
        return runs

    def leaders(self, run: Run) -> tuple[SymData, Shards[Labels]]:
        """A run's leaders, and its labels once the units without weight are with their nearest."""
        data, blocks, dissimilarity = self.data, self.blocks, self.dissimilarity
        names = pd.Index(numbered("L", len(run.leaders)))
        if run.weights is not None:
            leaders = labels.as_leaders(data._template, run.leaders, run.weights, names)
            if set(dissimilarity.types) != {"d1"} or data.type not in ("pDist", "rDist"):
                leaders = replace(leaders, _pooled=labels.pooled(data, run.labels, len(names)))
            return leaders, run.labels
        leaders = labels.leaders_of(data, blocks, run.labels, names, dissimilarity, run.leaders)
        # A cluster without weight keeps its units, or it would be empty.
        if weightless(leaders).any() or not any(blocks.collect(has_weightless)):
            return leaders, run.labels
        placed = blocks.keep(Targets(leaders, dissimilarity).place_weightless, run.labels)
        return labels.leaders_of(data, blocks, placed, names, dissimilarity), placed

    def best_of(self, runs: list[Run]) -> tuple[LeadersResult, Run, list[Ints]]:
        """The result, the run behind it, and each run's contingency table with that one."""
        # Runs that found one partition differ in rounding only; let that not decide among them.
        least = min(run.criterion for run in runs)
        best = next(run for run in runs if run.criterion <= least * (1 + 1e-12))
        count, (leaders, final) = len(best.leaders), self.leaders(best)
        tables = []
        if len(runs) > 1:
            own, *all_runs = weighted_only(self.blocks, [run.labels for run in [best, *runs]])
            tables = [labels.contingency(other, own, count, count) for other in all_runs]
        result = LeadersResult(
            clust=labels.to_user(final, np.arange(1, count + 1), self.data),
            leaders_symData=leaders,
            R=frozen(best.errors.radius),
            p=frozen(best.errors.p),
            converged=not best.trouble,
            n_iter=best.steps,
            criteria=frozen([run.criterion for run in runs]),
            agreement=frozen(list(map(labels.adjusted_rand, tables)) or [1.0]),
            type=self.dissimilarity.type,
            rules=self.dissimilarity.rules,
        )
        return result, replace(best, labels=final), tables

    def advise(self, run: Run) -> None:
        """The warnings that go with a result."""
        found = departures.of_data(self.data._template, self.dissimilarity, tree=False)
        departures.report(found + run.departures)
        departures.advise_on_zeros(self.data, self.dissimilarity)
        report_trouble(run)


def given_start(
    initial: Any, data: AnyData, count: int, dissimilarity: Dissimilarity
) -> Shards[Labels]:
    """The labels, from 0, that `leaderSO`'s `initial` stands for."""
    given = as_units(getattr(initial, "leaders_symData", initial))
    if isinstance(given, SymData):
        if len(given) != count:
            raise InputError(f"has {len(given)} leaders, but maxL is {count}", parameter="initial")
        leaders = conformed(given, data._template, "initial")
        return Targets(leaders, dissimilarity).nearest(data)
    codes, clusters = labels.from_user("initial", initial, data)
    if (outside := ~clusters.isin(range(1, count + 1))).any():
        raise InputError(
            f"must give each unit a cluster from 1 to {count}, "
            f"but holds {plain(clusters[outside][0])!r}",
            parameter="initial",
        )
    return codes.keep(labels.renumber, clusters.to_numpy().astype(np.int32) - 1)


def report_trouble(run: Run | None) -> None:
    if run and run.trouble:
        warning = ConvergenceWarning(f"the leaders method did not converge: {run.trouble}")
        warning.cycles = run.cycles
        warn(warning)
