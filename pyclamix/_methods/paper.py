"""The paper's procedure: leaders, the tree on them, and a cut."""

from __future__ import annotations

from typing import Any

import numpy as np

from pyclamix._criterion.block import blocks_of, count_distinct
from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._criterion.groups import Groups
from pyclamix._criterion.labels import sizes_of, to_user
from pyclamix._criterion.nearest import NO_WEIGHT
from pyclamix._data.arrays import take
from pyclamix._data.interface import gathered, in_memory, renumber, split_by_part
from pyclamix._data.partitioned import AnyData
from pyclamix._data.shards import Shards
from pyclamix._data.symdata import SymData
from pyclamix._methods.leaders.driver import Problem, Runs
from pyclamix._methods.leaders.run import RunOptions
from pyclamix._methods.tree import driver
from pyclamix._results.clusters import ClusterResult, cut_at, new_result, with_details
from pyclamix._results.details import Details, Restart, Settings
from pyclamix._results.tree import Tree
from pyclamix._utils.arrays import Labels
from pyclamix._utils.errors import Argument, InputError
from pyclamix._utils.rng import RandomState, stream_for

UNITS_PER_LEADER = 5  # with no more than this, leaders would not be worth what they lose


def run(
    data: AnyData,
    dissimilarity: Dissimilarity,
    k: int | None,
    settings: Settings,
    random_state: RandomState,
) -> ClusterResult:
    if settings.maxL is None or len(data) <= UNITS_PER_LEADER * settings.maxL:
        return cut_at(tree_on_units(data, dissimilarity, k, settings), data, k)
    runs = run_leaders(data, dissimilarity, k, settings, random_state)
    result = tree_on_leaders(runs, settings)
    result = with_details(result, restarts=_restarts(runs, result.tree))
    return cut_at(result, data, k)


def check_distinct(blocks: Shards[Any], k: int | None, enough: int = 2) -> int:
    """The number of distinct units, up to `enough`. There must be k of them, and 2."""
    least = max(k or 2, 2)
    distinct = count_distinct(blocks, max(enough, least))
    if distinct < least:
        raise InputError(
            f"the data needs at least {least} distinct units, but there are {distinct}"
        )
    return distinct


def run_leaders(
    data: AnyData,
    dissimilarity: Dissimilarity,
    k: int | None,
    settings: Settings,
    random_state: RandomState,
) -> Runs:
    assert settings.maxL is not None
    if k is not None and k > settings.maxL:
        raise InputError(
            f"is {k}, but there are only {settings.maxL} leaders to join",
            parameter="k",
            remedy=("raise ", Argument("maxL")),
        )
    problem = Problem(data, dissimilarity)
    count = check_distinct(problem.blocks, k, settings.maxL)
    starts = problem.starts(count, None, stream_for(random_state))
    return problem.runs(starts, count, RunOptions(settings.n_init, settings.max_iter))


def tree_on_leaders(runs: Runs, settings: Settings) -> ClusterResult:
    data = runs.problem.data
    dissimilarity = runs.problem.dissimilarity
    sizes = sizes_of(runs.best.labels, len(runs.best.leaders))
    used = sizes > 0  # clamix can leave a cluster empty
    leaders = take(runs.fit.leaders_symData, used)
    leaf_of_unit = runs.best.labels.keep(renumber, np.cumsum(used, dtype=np.int32) - 1)
    if len(leaders) < 2:
        raise InputError("clamix's rules left all units in one cluster")
    tree = _grow(leaders, dissimilarity)
    if dissimilarity.clamix:  # a result describes its clusters under the paper's rules
        leaves = Groups.of(data, leaf_of_unit, leaders.units, dissimilarity)
    else:
        leaves = Groups(leaders, runs.best.errors.by_variable, sizes)
    return new_result(tree, dissimilarity, _details(data, leaves, leaf_of_unit, settings), runs.fit)


def tree_on_units(
    data: AnyData, dissimilarity: Dissimilarity, k: int | None, settings: Settings
) -> ClusterResult:
    check_distinct(blocks_of(data, dissimilarity), k)
    # With `maxL`, the tree is on the units only if they are few.
    units = gathered(data) if settings.maxL else in_memory(data, "the tree (maxL=None)")
    leaf_of_unit = split_by_part(data, np.arange(len(data), dtype=np.int32))
    tree = _grow(units, dissimilarity)
    leaves = Groups.of(data, leaf_of_unit, units.units, dissimilarity)
    details = _details(data, leaves, leaf_of_unit, settings)
    if dissimilarity.clamix:  # `predict` then compares with the values as they are
        details = details._replace(leaf_units=units)
    return new_result(tree, dissimilarity, details)


def _grow(leaves: SymData, dissimilarity: Dissimilarity) -> Tree:
    dissimilarity = dissimilarity.on(leaves)
    tree = driver.grow(leaves, dissimilarity)
    driver.advise(leaves, dissimilarity)
    return tree


def _details(
    data: AnyData, leaves: Groups, leaf_of_unit: Shards[Labels], settings: Settings
) -> Details:
    if not leaves.leaders.weights.any():
        raise InputError(NO_WEIGHT)
    numbers = np.arange(len(leaves.sizes))
    return Details(leaves, to_user(leaf_of_unit, numbers, data, named=True), settings)


def _restarts(runs: Runs, best_tree: Tree) -> tuple[Restart, ...]:
    """The tree that each other run would have given, had it been the best."""
    restarts = []
    leaves = runs.fit.leaders_symData.units.isin(best_tree.labels)
    for run, table in runs.others:
        used = table.any(axis=1)
        if used.sum() > 1:
            leaders = take(runs.problem.leaders(run)[0], used)
            tree = driver.grow(leaders, runs.problem.dissimilarity.on(leaders))
            restarts.append(Restart(table[used][:, leaves], tree.merge))
    return tuple(restarts)
