"""In large data: from the best partitions of a summary to the best partition of all units."""

from __future__ import annotations

from itertools import islice

import numpy as np

from pyclamix._methods.leaders.driver import Problem
from pyclamix._methods.leaders.run import SAME_CRITERION, Monitor, Run
from pyclamix._methods.search.genetic import Solution
from pyclamix._methods.search.summary import Summary

RESTARTS = 10
_FEW_STEPS = 10  # if the units settle within these, the summary was true to them


def refine(
    problem: Problem,
    summary: Summary,
    k: int,
    ends: list[Solution],
    restart_generator: np.random.Generator | None,
    monitor: Monitor,
) -> tuple[Run, int]:
    """The best run of the leaders method from the searches' `ends`, and how many led to it.

    Where clusters cut through a cloud without gaps, a summary misleads about as much as it
    helps. With a `restart_generator`, the starts that `leaderSO` would draw from it are then
    tried too, so that the result is never worse than the best of its ten runs.
    """
    runs = [problem.run(summary.labels(ends[0].labels), k, monitor)]
    misleads = runs[0].steps > _FEW_STEPS
    # All ends share the errors of a summary that misleads, and each would cost a long run.
    for end in ends[1:2] if misleads else ends[1:]:
        earlier = (run for known, run in zip(ends, runs, strict=False) if known.equals(end))
        runs.append(next(earlier, None) or problem.run(summary.labels(end.labels), k, monitor))
    best = min(runs, key=lambda run: run.criterion)
    if misleads and restart_generator is not None:
        for start in islice(problem.spread_starts(k, restart_generator), RESTARTS):
            run = problem.run(start, k, monitor)
            if run.criterion < best.criterion * (1 - SAME_CRITERION):
                best = run
    # Two partitions into k clusters are equal if only k cells of their table hold units.
    found = sum(np.count_nonzero(table) == k for table in problem.tables(runs, best))
    if best is runs[0]:  # ends that were not run would have led there if they equal the first
        found += sum(ends[0].equals(end) for end in ends[len(runs) :])
    return best, int(found)
