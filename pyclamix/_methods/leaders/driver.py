"""From checked data to the best of several runs of the leaders method."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._criterion import departures, labels
from pyclamix._criterion.block import ScreenedBlock, screened_blocks_of
from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._criterion.nearest import Targets, has_weightless, weighted_only
from pyclamix._data.arrays import as_leaders, weightless
from pyclamix._data.conform import conformed
from pyclamix._data.interface import in_memory, renumber, split_by_part, template_of
from pyclamix._data.layout import numbered
from pyclamix._data.objects import as_units
from pyclamix._data.partitioned import AnyData
from pyclamix._data.shards import Shards
from pyclamix._data.symdata import SymData
from pyclamix._methods.leaders import clamix_rules, paper_rules
from pyclamix._methods.leaders.run import SAME_CRITERION, Monitor, Run, RunOptions
from pyclamix._methods.leaders.seeding import Seeder
from pyclamix._results.leaders import LeadersResult
from pyclamix._utils.arrays import Ints, Labels, frozen
from pyclamix._utils.errors import ConvergenceWarning, InputError, warn
from pyclamix._utils.progress import progress
from pyclamix._utils.rng import RStream
from pyclamix._utils.wording import plain


class Runs(NamedTuple):
    """What came of several runs."""

    problem: Problem
    fit: LeadersResult
    best: Run
    others: list[tuple[Run, Ints]]  # each with its contingency table against the best


@dataclass
class Problem:
    """Data that is ready for any number of runs."""

    data: AnyData
    dissimilarity: Dissimilarity

    def __post_init__(self) -> None:
        if self.dissimilarity.clamix:
            in_memory(self.data, "rules='clamix' (unlike rules='paper')")
        self.blocks = screened_blocks_of(self.data, self.dissimilarity)

    def starts(self, count: int, init: str | None, stream: RStream) -> Iterator[Shards[Labels]]:
        """Random starts without end. By default of the kind that goes with the rules."""
        if init == "random" or (init is None and self.dissimilarity.clamix):
            return self._random_starts(count, stream)
        return self.spread_starts(count, stream.generator())

    def _random_starts(self, count: int, stream: RStream) -> Iterator[Shards[Labels]]:
        data = in_memory(self.data, "init='random'")
        while True:
            drawn = stream.sample(count, len(data)) - 1
            yield split_by_part(data, drawn.astype(np.int32))

    def spread_starts(self, count: int, generator: np.random.Generator) -> Iterator[Shards[Labels]]:
        """Starts by k-means++, without end."""
        dissimilarity = self.dissimilarity
        blocks = self.blocks
        if dissimilarity.clamix:  # k-means++ needs the paper's leaders
            dissimilarity = dissimilarity.under_paper_rules(self.data)
            blocks = screened_blocks_of(self.data, dissimilarity)
        seeder = Seeder(blocks, count, dissimilarity, generator)
        while True:
            yield blocks.keep(ScreenedBlock.nearest, seeder.draw())

    def run(self, start: Shards[Labels], count: int, monitor: Monitor) -> Run:
        monitor.restart()
        rules = clamix_rules if self.dissimilarity.clamix else paper_rules
        return rules.run(self.blocks, start, count, self.dissimilarity, monitor)

    def runs(self, starts: Iterator[Shards[Labels]], count: int, options: RunOptions) -> Runs:
        """Make `n_init` runs, and give the warnings that go with the best."""
        runs: list[Run] = []
        with progress("leaders", options.n_init, "run") as show:
            monitor = Monitor(options, lambda note: show(len(runs), note))
            for start in islice(starts, options.n_init):
                runs.append(self.run(start, count, monitor))
        # Runs that found one partition differ in rounding only; let that not decide among them.
        least = min(run.criterion for run in runs)
        best = next(run for run in runs if run.criterion <= least * (1 + SAME_CRITERION))
        leaders, final = self.leaders(best)
        tables = self.tables(runs, best) if len(runs) > 1 else []
        fit = LeadersResult(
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
        self._advise(best)
        others = [pair for pair in zip(runs, tables, strict=False) if pair[0] is not best]
        return Runs(self, fit, replace(best, labels=final), others)

    def tables(self, runs: list[Run], best: Run) -> list[Ints]:
        """Each run's contingency table with the best, over the units with weight."""
        count = len(best.leaders)
        own, *all_runs = weighted_only(self.blocks, [run.labels for run in [best, *runs]])
        return [labels.contingency(other, own, count, count) for other in all_runs]

    def leaders(self, run: Run) -> tuple[SymData, Shards[Labels]]:
        """A run's leaders, and its labels once the units without weight are with their nearest."""
        data = self.data
        blocks = self.blocks
        dissimilarity = self.dissimilarity
        names = pd.Index(numbered("L", len(run.leaders)))
        if run.weights is not None:
            # Only under d1 on plain shares are clamix's leaders the pooled distributions.
            are_pooled = set(dissimilarity.types) == {"d1"} and data.type in ("pDist", "rDist")
            pooled = None if are_pooled else labels.pooled(data, run.labels, len(names))
            leaders = as_leaders(template_of(data), run.leaders, run.weights, names, pooled)
            return leaders, run.labels
        leaders = labels.leaders_of(data, blocks, run.labels, names, dissimilarity, run.leaders)
        # A cluster without weight keeps its units, or it would be empty.
        if weightless(leaders).any() or not any(blocks.collect(has_weightless)):
            return leaders, run.labels
        placed = blocks.keep(Targets(leaders, dissimilarity).place_weightless, run.labels)
        return labels.leaders_of(data, blocks, placed, names, dissimilarity), placed

    def _advise(self, run: Run) -> None:
        found = departures.of_data(template_of(self.data), self.dissimilarity, tree=False)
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
        leaders = conformed(given, template_of(data), "initial")
        return Targets(leaders, dissimilarity).nearest(data)
    codes, clusters = labels.from_user("initial", initial, data)
    if (outside := ~clusters.isin(range(1, count + 1))).any():
        raise InputError(
            f"must give each unit a cluster from 1 to {count}, "
            f"but holds {plain(clusters[outside][0])!r}",
            parameter="initial",
        )
    return codes.keep(renumber, clusters.to_numpy().astype(np.int32) - 1)


def report_trouble(run: Run | None) -> None:
    if run and run.trouble:
        warning = ConvergenceWarning(f"the leaders method did not converge: {run.trouble}")
        warning.cycles = run.cycles
        warn(warning)
