"""The best partition for each number of clusters that is asked for, and the choice among them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from pyclamix._criterion import departures
from pyclamix._criterion.block import blocks_of, count_distinct
from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._criterion.groups import Groups, cluster_names
from pyclamix._criterion.nearest import Targets, has_weightless
from pyclamix._data.interface import offsets_of, public_labels, renumber
from pyclamix._data.partitioned import AnyData
from pyclamix._data.shards import Shards
from pyclamix._methods.leaders.driver import report_trouble
from pyclamix._methods.search.searcher import Outcome, Searcher
from pyclamix._methods.tree.driver import grow
from pyclamix._results import cuts
from pyclamix._results.clusters import ClusterResult, cut_at, new_result, with_details
from pyclamix._results.details import Best, Details, Settings
from pyclamix._results.sample import count_weighted
from pyclamix._results.tree import numbered_leaves
from pyclamix._utils.arrays import Ints, Labels
from pyclamix._utils.errors import InputError
from pyclamix._utils.rng import RandomState, stream_for


def run(
    data: AnyData,
    dissimilarity: Dissimilarity,
    k: int | None,
    settings: Settings,
    random_state: RandomState,
) -> ClusterResult:
    if k is None:
        least, most = 2, cuts.MOST_CLUSTERS + 1  # a k's scree ratio needs the criterion of k + 1
    else:
        least = most = max(k, 2)  # a result needs a tree, so one cluster is a cut of two
    generator = stream_for(random_state).generator()
    searcher = Searcher(data, dissimilarity, most, settings, generator)
    blocks = blocks_of(data, dissimilarity)
    # Items leave out the units without weight, but tell equal values apart by their weights.
    distinct = min(searcher.item_count, count_distinct(blocks, most))
    if distinct < least:
        raise InputError(
            f"the data needs at least {least} distinct units with weight, but there are {distinct}"
        )
    outcomes = searcher.find(range(least, distinct + 1))
    if any(blocks.collect(has_weightless)):
        outcomes = {j: _placing_weightless(x, data, dissimilarity) for j, x in outcomes.items()}
    searched = {j: _described(x, data, dissimilarity) for j, x in outcomes.items()}
    departures.advise_on_zeros(data, dissimilarity)

    first = searched[least]
    details = Details(first.leaves, first.leaf_of_unit, settings, searched=searched)
    result = new_result(first.tree, dissimilarity, details)
    if k is None:
        result = _at_chosen_k(result, searched, data, dissimilarity)
    else:
        result = cut_at(result, data, k)
    report_trouble(outcomes[max(result.k, least)].run)
    return result


def _placing_weightless(outcome: Outcome, data: AnyData, dissimilarity: Dissimilarity) -> Outcome:
    """The search leaves out the units without weight. They go to their nearest leader."""
    leaders = Groups.of(data, outcome.labels, cluster_names(outcome.k), dissimilarity).leaders
    place = Targets(leaders, dissimilarity).place_weightless
    return outcome._replace(labels=blocks_of(data, dissimilarity).keep(place, outcome.labels))


def _described(outcome: Outcome, data: AnyData, dissimilarity: Dissimilarity) -> Best:
    """A partition as the leaves of a tree."""
    labels = _numbered_by_first_unit(outcome.labels, data, outcome.k)
    leaves = Groups.of(data, labels, cluster_names(outcome.k), dissimilarity)
    tree = grow(leaves.leaders, dissimilarity.on(leaves.leaders))
    # A result keeps the labels of up to 14 partitions, so they get the least integer type.
    compact = labels.keep(np.asarray, np.min_scalar_type(-outcome.k - 1))
    return Best(
        numbered_leaves(tree),
        leaves,
        public_labels(data, compact, named=True),
        outcome.found,
        outcome.searches,
        on_summary=outcome.run is not None,
    )


def _first_positions(labels: Labels, offset: int, k: int) -> Ints:
    first = np.full(k, np.iinfo(np.int64).max)
    found = pd.Series(labels).drop_duplicates()
    first[found.to_numpy()] = offset + found.index
    return first


def _numbered_by_first_unit(labels: Shards[Labels], data: AnyData, k: int) -> Shards[Labels]:
    """So that all seeds that find one partition also number it alike."""
    first = np.min(labels.collect(_first_positions, offsets_of(data), k), axis=0)
    ranks = np.argsort(np.argsort(first))
    return labels.keep(renumber, ranks.astype(np.int32))


def _at_chosen_k(
    result: ClusterResult, searched: dict[int, Best], data: AnyData, dissimilarity: Dissimilarity
) -> ClusterResult:
    """The result at the k that the scree test prefers, with the table that it went by."""
    total = searched[2].leaves.total(dissimilarity)
    criteria = np.array([total, *(best.leaves.errors.sum() for best in searched.values())])
    table, chosen = cuts.scree_test(criteria, count_weighted(data))
    candidates = {k: searched[k] for k in table.index.tolist()}
    result = with_details(result, chosen=chosen, searched=candidates)
    return replace(result, cuts=table).cut(chosen)
