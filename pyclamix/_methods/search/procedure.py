"""The best partition for each number of clusters that is asked for, and the choice among them."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pyclamix._criterion import departures
from pyclamix._criterion.block import blocks_of, count_distinct
from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._criterion.groups import Groups
from pyclamix._criterion.labels import renumber
from pyclamix._criterion.nearest import Targets, has_weightless
from pyclamix._data.partitioned import AnyData
from pyclamix._data.shards import LocalShards, Shards
from pyclamix._methods.leaders.driver import report_trouble
from pyclamix._methods.search.driver import Outcome, Searcher
from pyclamix._methods.tree import driver
from pyclamix._results import cuts
from pyclamix._results.clusters import Best, ClusterResult, Settings, numbered_leaves
from pyclamix._results.cuts import MOST_CLUSTERS, choose, scree_ratios
from pyclamix._results.sample import count_weighted
from pyclamix._utils.arrays import Ints, Labels
from pyclamix._utils.errors import InputError
from pyclamix._utils.rng import RandomState, stream_for


def _first_positions(labels: Labels, offset: int, k: int) -> Ints:
    first = np.full(k, np.iinfo(np.int64).max)
    found = pd.Series(labels).drop_duplicates()
    first[found.to_numpy()] = offset + found.index
    return first


def _by_first_unit(labels: Shards[Labels], data: AnyData, k: int) -> Shards[Labels]:
    offsets = LocalShards([begin for begin, _ in data._bounds])
    first = np.min(labels.collect(_first_positions, offsets, k), axis=0)
    return labels.keep(renumber, np.argsort(np.argsort(first)).astype(np.int32))


def describe(outcome: Outcome, k: int, data: AnyData, dissimilarity: Dissimilarity) -> Best:
    """A partition as the leaves of a tree. Their order follows from the partition alone."""
    labels, names = outcome.labels, pd.RangeIndex(1, k + 1, name="cluster")
    blocks = blocks_of(data, dissimilarity)
    if any(blocks.collect(has_weightless)):
        leaders = Groups.of(data, labels, names, dissimilarity).leaders
        labels = blocks.keep(Targets(leaders, dissimilarity).place_weightless, labels)
    labels = _by_first_unit(labels, data, k)
    leaves = Groups.of(data, labels, names, dissimilarity)
    on_leaders = dissimilarity.on(leaves.leaders)
    tree = numbered_leaves(driver.grow(leaves.leaders, on_leaders))
    compact = labels.keep(np.asarray, np.min_scalar_type(-k - 1))
    leaf_of_unit, on_summary = data._labels(compact, named=True), outcome.run is not None
    return Best(tree, leaves, leaf_of_unit, outcome.found, outcome.searches, on_summary)


def run(
    data: AnyData,
    dissimilarity: Dissimilarity,
    k: int | None,
    settings: Settings,
    random_state: RandomState,
) -> ClusterResult:
    # The ratio of the last k needs the criterion of one more.
    most, least = max(k or MOST_CLUSTERS + 1, 2), max(k or 2, 2)
    generator = stream_for(random_state).generator()
    searcher = Searcher(data, dissimilarity, most, settings.effort, generator)
    # Units with equal values are different items if their weights differ by variable.
    distinct = min(searcher.item_count, count_distinct(blocks_of(data, dissimilarity), most))
    if distinct < least:
        raise InputError(
            f"the data needs at least {least} distinct units with weight, but there are {distinct}"
        )
    outcomes = searcher.find(range(least, min(most, distinct) + 1), settings.max_iter)
    searched = {j: describe(outcome, j, data, dissimilarity) for j, outcome in outcomes.items()}
    departures.advise_on_zeros(data, dissimilarity)

    first, chosen, weighted = searched[least], None, count_weighted(data)
    if k is None:
        total = first.leaves.total(dissimilarity)
        criteria = np.array([total, *(best.leaves.errors.sum() for best in searched.values())])
        ratios = scree_ratios(criteria, weighted)[:MOST_CLUSTERS]
        searched.pop(most, None)
        ks, falls = np.array(list(searched)), np.append(-np.diff(criteria), 0.0)
        table = cuts.cut_table(ks, falls[ks - 2], falls[ks - 1], criteria[ks - 1], total, weighted)
        table["scree_ratio"], chosen = ratios[1:], choose(ratios)
    else:
        table = cuts.candidate_cuts(first.tree, first.leaves, weighted, dissimilarity)
    report_trouble(outcomes[chosen or least].run)
    result = ClusterResult(  # for the first k that was searched; `cut` gives any other
        k=least,
        tree=first.tree,
        fit=None,
        cuts=table,
        type=dissimilarity.type,
        rules="paper",
        _leaves=first.leaves,
        _leaf_of_unit=first.leaf_of_unit,
        method="best",
        _settings=settings,
        _chosen=chosen,
        _searched=searched,
    )
    return result.cut(chosen or k or least)
