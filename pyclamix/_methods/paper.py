"""The paper's procedure: leaders, the tree on them, and a cut."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pyclamix._criterion import labels
from pyclamix._criterion.block import blocks_of, count_distinct
from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._criterion.groups import Groups
from pyclamix._data.partitioned import AnyData
from pyclamix._methods.leaders.driver import Options, Problem
from pyclamix._methods.leaders.run import Run
from pyclamix._methods.tree import driver
from pyclamix._results import cuts
from pyclamix._results.clusters import ClusterResult, Restart, Settings
from pyclamix._results.sample import count_weighted
from pyclamix._utils.arrays import Flags, Ints
from pyclamix._utils.errors import Argument, InputError
from pyclamix._utils.rng import RandomState, stream_for

UNITS_PER_LEADER = 5  # with no more than this, leaders would not be worth what they lose


def distinct_units(data: AnyData, dissimilarity: Dissimilarity, k: int | None, enough: int) -> int:
    """The number of distinct units, up to `enough`. There must be k, and 2."""
    least = max(k or 2, 2)
    distinct = count_distinct(blocks_of(data, dissimilarity), max(enough, least))
    if distinct < least:
        raise InputError(
            f"the data needs at least {least} distinct units, but there are {distinct}"
        )
    return distinct


def _other_runs(
    problem: Problem, runs: list[Run], tables: list[Ints], best: Run, columns: Flags
) -> list[Restart]:
    """What each other run would have given, had it been the best, whose leaves are `columns`."""
    restarts = []
    for run, table in zip(runs, tables, strict=False):
        rows = table.any(axis=1)
        if run.leaders is not best.leaders and rows.sum() > 1:
            leaders = problem.leaders(run)[0]._take(rows)
            merge = driver.grow(leaders, problem.dissimilarity.on(leaders)).merge
            restarts.append(Restart(table[rows][:, columns], merge))
    return restarts


def run(
    data: AnyData,
    dissimilarity: Dissimilarity,
    k: int | None,
    settings: Settings,
    random_state: RandomState,
    brief: bool = False,
) -> ClusterResult:
    """`brief` is for a resample: it takes leaders however few the units, and describes nothing."""
    maxL, options, restarts = settings.maxL, Options(settings.n_init, settings.max_iter), []
    direct = maxL is None or (len(data) <= UNITS_PER_LEADER * maxL and not brief)
    if maxL is not None and not direct and k is not None and k > maxL:
        raise InputError(
            f"is {k}, but there are only {maxL} leaders to join",
            parameter="k",
            remedy=("raise ", Argument("maxL")),
        )
    count = distinct_units(data, dissimilarity, k, maxL or 2)
    if direct:
        fit, units = None, data._gathered() if maxL else data._in_memory("the tree (maxL=None)")
        codes = data._split(np.arange(len(data), dtype=np.int32))
    else:
        problem = Problem(data, dissimilarity)
        runs = problem.runs(problem.starts(count, None, stream_for(random_state)), count, options)
        fit, best, tables = problem.best_of(runs)
        sizes = labels.sizes_of(best.labels, count)
        restarts = [] if brief else _other_runs(problem, runs, tables, best, sizes > 0)
        problem.advise(best)
        units = fit.leaders_symData._take(sizes > 0)  # clamix can leave a cluster empty
        codes = best.labels.keep(labels.renumber, np.cumsum(sizes > 0, dtype=np.int32) - 1)
        if len(units) < 2:
            raise InputError("clamix's rules left all units in one cluster")

    tree = driver.grow(units, dissimilarity.on(units))
    driver.advise(units, dissimilarity.on(units))
    if direct or dissimilarity.clamix:
        leaves = Groups.of(data, codes, units.units, dissimilarity)
    else:
        leaves = Groups(units, best.errors.by_variable, sizes)
    if not leaves.leaders.weights.any():
        raise InputError("no unit has any weight, so there is nothing to cluster by")
    table = pd.DataFrame()
    if not brief:
        table = cuts.candidate_cuts(tree, leaves, count_weighted(data), dissimilarity)
    chosen = cuts.highest_jump(table, leaves) if k is None else None
    result = ClusterResult(
        k=1,
        tree=tree,
        fit=fit,
        cuts=table,
        type=dissimilarity.type,
        rules=dissimilarity.rules,
        _leaves=leaves,
        _leaf_of_unit=labels.to_user(codes, np.arange(len(units)), data, named=True),
        _units=units if direct and dissimilarity.clamix else None,
        _settings=settings,
        _chosen=chosen,
        _restarts=tuple(restarts),
    )
    return result.cut(chosen or k or 1)
