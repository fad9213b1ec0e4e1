"""Connected clusters: a cut of the constrained tree, or the best that a search finds from there."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._criterion.groups import Groups
from pyclamix._criterion.nearest import weightless
from pyclamix._data.symdata import SymData, concatenate
from pyclamix._io.neighbours.graph import Graph
from pyclamix._methods.paper import distinct_units
from pyclamix._methods.tree import driver
from pyclamix._results import cuts
from pyclamix._results.clusters import Best, ClusterResult, Settings, numbered_leaves
from pyclamix._results.sample import count_weighted
from pyclamix._results.tree import Tree, cut_merges
from pyclamix._utils.arrays import Floats, Ints
from pyclamix._utils.checks import check_count
from pyclamix._utils.errors import Argument, InputError, warn
from pyclamix._utils.rng import RandomState, stream_for
from pyclamix._utils.wording import listing, plain


class Demands(NamedTuple):
    """What the search must respect, checked."""

    amounts: Floats  # (n, floors) what each unit counts towards each floor
    floors: Floats  # (floors,) all positive
    compactness: float
    asked: list[float]  # the floor on units, then that on each variable's weight; 0 for none

    def noted_in(self, settings: Settings, variables: Sequence[str]) -> Settings:
        """The settings, with those demands that ask for anything."""
        units, *weights = self.asked
        by_variable = {name: x for name, x in zip(variables, weights, strict=True) if x}
        return settings._replace(
            min_units=int(units) or None,
            min_weight=(weights[0] if len(set(weights)) == 1 else by_variable) or None,
            compactness=self.compactness or None,
        )


def _check_amount(name: str, value: Any) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise InputError(f"must be a number of at least 0, not {plain(value)!r}", parameter=name)
    return float(value)


def check_demands(
    data: SymData, k: int, min_units: Any, min_weight: Any, compactness: Any
) -> Demands:
    floors = np.zeros(1 + len(data.variables))
    if min_units is not None and check_count("min_units", min_units) > 1:
        floors[0] = min_units
    if isinstance(min_weight, Mapping | pd.Series):
        given = {str(name): least for name, least in min_weight.items()}
        if unknown := [name for name in given if name not in data.variables]:
            reason = f"names {listing(unknown)}, but the variables are {listing(data.variables)}"
            raise InputError(reason, parameter="min_weight")
        floors[1:] = [_check_amount("min_weight", given.get(name, 0)) for name in data.variables]
    elif min_weight is not None:
        floors[1:] = _check_amount("min_weight", min_weight)
    amounts = np.column_stack([np.ones(len(data)), data.weights])
    # Weights that add up to a floor exactly may miss it by rounding.
    least = np.append(floors[0], floors[1:] * (1 - 1e-12))
    for at in np.flatnonzero(k * least > amounts.sum(axis=0)):
        whole = f"the units' weight in {data.variables[at - 1]!r} is" if at else "the units number"
        raise InputError(
            f"asks for {k:,} times {floors[at]:,.10g}, but {whole} {amounts[:, at].sum():,.10g}",
            parameter="min_weight" if at else "min_units",
            remedy=("lower it, or ", Argument("k")),
        )
    kept, compactness = floors > 0, _check_amount("compactness", compactness)
    return Demands(amounts[:, kept].copy(), least[kept], compactness, floors.tolist())


def _tree_on_units(data: SymData, dissimilarity: Dissimilarity, graph: Graph) -> Tree:
    distinct_units(data, dissimilarity, None, 2)  # equal units may well lie in different regions
    if weightless(data).all():
        raise InputError("no unit has any weight, so there is nothing to cluster by")
    driver.advise(data, dissimilarity)
    return driver.grow(data, dissimilarity, graph)


def _result(
    data: SymData,
    tree: Tree,
    leaves: Groups,
    leaf_of_unit: pd.Series,
    dissimilarity: Dissimilarity,
    **more: Any,
) -> ClusterResult:
    table = cuts.candidate_cuts(tree, leaves, count_weighted(data), dissimilarity)
    rules = dissimilarity.rules
    return ClusterResult(
        1, tree, None, table, dissimilarity.type, rules, leaves, leaf_of_unit, **more
    )


def _by_unit(data: SymData, labels: Ints) -> pd.Series:
    return pd.Series(labels, data.units.view(), name="cluster")


def _singletons(data: SymData, dissimilarity: Dissimilarity) -> Groups:
    """Each unit as a group. All at once, every part of the data would hold sums for all groups."""
    parts = [data._take(slice(begin, end)) for begin, end in data._bounds]
    groups = [
        Groups.of(
            part, part._split(np.arange(len(part), dtype=np.int32)), part.units, dissimilarity
        )
        for part in parts
    ]
    leaders, errors, sizes = zip(*groups, strict=True)
    return Groups(concatenate(leaders), np.vstack(errors), np.concatenate(sizes))


def cut_tree(
    data: SymData, dissimilarity: Dissimilarity, graph: Graph, k: int | None, settings: Settings
) -> ClusterResult:
    tree = _tree_on_units(data, dissimilarity, graph)
    leaves, leaf_of_unit = _singletons(data, dissimilarity), _by_unit(data, np.arange(len(data)))
    result = _result(
        data, tree, leaves, leaf_of_unit, dissimilarity, _settings=settings._replace(maxL=None)
    )
    if k is None:
        result = replace(result, _chosen=cuts.highest_jump(result.cuts, result._leaves))
    return result.cut(k or result._chosen or 1)


def search(
    data: SymData,
    dissimilarity: Dissimilarity,
    graph: Graph,
    k: int,
    demands: Demands,
    settings: Settings,
    random_state: RandomState,
) -> ClusterResult:
    settings = demands.noted_in(settings, data.variables) if k > 1 else settings
    if demands.compactness and (k == 1 or graph.is_tree_or_ring()):
        warn(
            "cannot shape these clusters: however they lie, equally many pairs cross a border",
            parameter="compactness",
        )
        settings = settings._replace(compactness=None)
    if k == 1:  # there is nothing to search
        return cut_tree(data, dissimilarity, graph, k, settings)
    from pyclamix._methods.regions import annealing  # a plain cut need not load its kernel

    tree = _tree_on_units(data, dissimilarity, graph)
    labels, found, searches = annealing.search(
        data,
        dissimilarity,
        graph,
        start=cut_merges(tree.merge, k),
        total=float(tree.height.sum()) or 1.0,
        floors=annealing.Floors(demands.amounts, demands.floors),
        compactness=demands.compactness,
        effort=settings.effort,
        seed=int(stream_for(random_state).generator().integers(2**63)),
    )
    if labels is None and searches == 1:
        raise InputError(
            f"the sequence cannot be cut into {k:,} runs that all reach the floor",
            remedy=("lower the floor or ", Argument("k")),
        )
    if labels is None:
        raise InputError(
            f"found no {k:,} connected clusters that all reach the floor, and there may be none",
            remedy=("lower the floor or ", Argument("k"), ", or raise ", Argument("effort")),
        )
    names = pd.RangeIndex(1, k + 1, name="cluster")
    leaves = Groups.of(data, data._split(labels.astype(np.int32)), names, dissimilarity)
    leaf_of_unit = _by_unit(data, labels)
    on_leaders = dissimilarity.on(leaves.leaders)
    tree = numbered_leaves(driver.grow(leaves.leaders, on_leaders, graph.contracted(labels)))
    searched = {k: Best(tree, leaves, leaf_of_unit, found, searches)}
    more = {"method": "best", "_settings": settings, "_searched": searched}
    return _result(data, tree, leaves, leaf_of_unit, dissimilarity, **more).cut(k)
