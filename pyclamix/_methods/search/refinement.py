"""From partitions of a summary to the best partition of all units."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from pyclamix._criterion.block import ScreenedBlock
from pyclamix._criterion.labels import contingency
from pyclamix._criterion.nearest import weighted_only
from pyclamix._data.shards import Shards
from pyclamix._methods.leaders.driver import Options, Problem
from pyclamix._methods.leaders.run import Monitor, Run
from pyclamix._methods.leaders.seeding import Seeder
from pyclamix._methods.search.genetic import Solution
from pyclamix._methods.search.summary import Summary
from pyclamix._utils.arrays import Labels

RESTARTS = 10
_FEW_STEPS = 10  # if the units settle within these, the summary was true to them


def settle(
    problem: Problem,
    summary: Summary,
    ends: list[Solution],
    restarts: np.random.Generator | None,
    monitor: Callable[[], Monitor],
) -> tuple[Run, int]:
    """The best run of the leaders method from the searches' `ends`, and how many led to it.

    Where clusters cut through a cloud without gaps, a summary misleads about as much as it
    helps. With a generator for `restarts`, the starts that `leaderSO` would draw from it are then
    tried too, so that the result is never worse than the best of its ten runs.
    """
    k = int(ends[0].labels.max()) + 1

    def run_from(start: Shards[Labels]) -> Run:
        watch = monitor()
        return problem.run(start, k, Options(1, watch.max_iter), watch)

    runs: list[Run] = []
    for end in ends:
        same = (run for known, run in zip(ends, runs, strict=False) if known.equals(end))
        runs.append(next(same, None) or run_from(summary.labels(end.labels)))
        if runs[0].steps > _FEW_STEPS and len(runs) > 1:
            break  # the others share the summary's errors, and each would cost a long run
    best = min(runs, key=lambda run: run.criterion)
    if restarts is not None and runs[0].steps > _FEW_STEPS:
        seeder = Seeder(problem.blocks, k, problem.dissimilarity, restarts)
        for _ in range(RESTARTS):
            run = run_from(problem.blocks.keep(ScreenedBlock.nearest, seeder.draw()))
            best = run if run.criterion < best.criterion * (1 - 1e-12) else best
    own, *others = weighted_only(problem.blocks, [run.labels for run in [best, *runs]])
    hits = sum(np.count_nonzero(contingency(other, own, k, k)) == k for other in others)
    hits += sum(ends[0].equals(end) for end in ends[len(runs) :]) * (best is runs[0])
    return best, int(hits)
