"""Connected clusters: a cut of the constrained tree, or the best that a search finds from there."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pyclamix._criterion.block import blocks_of
from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._criterion.groups import Groups, cluster_names
from pyclamix._criterion.nearest import NO_WEIGHT
from pyclamix._data.arrays import concatenate, take, weightless
from pyclamix._data.interface import bounds_of, split_by_part
from pyclamix._data.symdata import SymData
from pyclamix._io.neighbours.graph import Graph
from pyclamix._methods.paper import check_distinct
from pyclamix._methods.regions.demands import Demands
from pyclamix._methods.tree import driver
from pyclamix._results.clusters import ClusterResult, cut_at, new_result
from pyclamix._results.details import Best, Details, Settings
from pyclamix._results.tree import Tree, numbered_leaves
from pyclamix._utils.arrays import Ints
from pyclamix._utils.errors import InputError, warn
from pyclamix._utils.rng import RandomState, stream_for


def _tree_on_units(data: SymData, dissimilarity: Dissimilarity, graph: Graph) -> Tree:
    # Two are enough for any k: equal units may well lie in different regions.
    check_distinct(blocks_of(data, dissimilarity), 2)
    if weightless(data).all():
        raise InputError(NO_WEIGHT)
    driver.advise(data, dissimilarity)
    return driver.grow(data, dissimilarity, graph)


def _by_unit(data: SymData, labels: Ints) -> pd.Series:
    return pd.Series(labels, data.units.view(), name="cluster")


def _singletons(data: SymData, dissimilarity: Dissimilarity) -> Groups:
    """Each unit as a group. All at once, every part of the data would hold sums for all groups."""
    groups = []
    for begin, end in bounds_of(data):
        part = take(data, slice(begin, end))
        each = split_by_part(part, np.arange(len(part), dtype=np.int32))
        groups.append(Groups.of(part, each, part.units, dissimilarity))
    leaders, errors, sizes = zip(*groups, strict=True)
    return Groups(concatenate(leaders), np.vstack(errors), np.concatenate(sizes))


def cut_tree(
    data: SymData, dissimilarity: Dissimilarity, graph: Graph, k: int | None, settings: Settings
) -> ClusterResult:
    tree = _tree_on_units(data, dissimilarity, graph)
    leaf_of_unit = _by_unit(data, np.arange(len(data)))
    details = Details(_singletons(data, dissimilarity), leaf_of_unit, settings)
    return cut_at(new_result(tree, dissimilarity, details), data, k)


def search(
    data: SymData,
    dissimilarity: Dissimilarity,
    graph: Graph,
    demands: Demands,
    settings: Settings,
    random_state: RandomState,
) -> ClusterResult:
    k = demands.k
    noted = settings._replace(**demands.asked)
    if demands.compactness and (k == 1 or graph.is_tree_or_ring()):
        warn(
            "cannot shape these clusters: however they lie, equally many pairs cross a border",
            parameter="compactness",
        )
        noted = noted._replace(compactness=None)
    if k == 1:  # there is nothing to search
        return cut_tree(data, dissimilarity, graph, k, settings._replace(maxL=None))
    from pyclamix._methods.regions import annealing  # a plain cut does without its kernel

    start = _tree_on_units(data, dissimilarity, graph)
    seed = int(stream_for(random_state).generator().integers(2**63))
    labels, found, searches = annealing.search(
        data, dissimilarity, graph, start, demands, settings.effort, seed
    )
    parts = split_by_part(data, labels.astype(np.int32))
    leaves = Groups.of(data, parts, cluster_names(k), dissimilarity)
    tree = driver.grow(leaves.leaders, dissimilarity.on(leaves.leaders), graph.contracted(labels))
    best = Best(numbered_leaves(tree), leaves, _by_unit(data, labels), found, searches)
    details = Details(leaves, best.leaf_of_unit, noted, searched={k: best})
    return cut_at(new_result(best.tree, dissimilarity, details), data, k)
