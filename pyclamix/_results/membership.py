"""Where units lie between their own leader and the next."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from pyclamix._criterion.block import Block
from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._criterion.nearest import Targets
from pyclamix._data.align import by_unit
from pyclamix._data.arrays import take, weight_of
from pyclamix._data.interface import parts_of, public_table, split_by_part, unit_names
from pyclamix._data.partitioned import AnyData
from pyclamix._data.shards import Shards, itself
from pyclamix._data.symdata import SymData
from pyclamix._results.clusters import ClusterResult
from pyclamix._results.stability import Stability
from pyclamix._results.with_data import own_data
from pyclamix._utils.arrays import Floats, Labels, ceil_div
from pyclamix._utils.errors import InputError

BORDER = 0.25  # the margin below which a unit is borderline
_MOST_AT_ONCE = 2**22  # distances of units to leaders


def membership(
    data: AnyData, result: ClusterResult, stability: Stability | None = None
) -> pd.DataFrame:
    """How firmly each unit belongs to its cluster. This is the report's table of units.

    The report calls the units with the least `distance` typical, and those with a `margin`
    below 0.25 borderline. "Nearest" always means by distribution, also for regions on a map.

    Args:
        data: The units that were clustered.
        result: What `cluster` gave for them.
        stability: What `stability` gave for that result.

    Returns:
        A row for each unit, in the order of the data. Partitioned data gives a Dask DataFrame,
        whose units are named as in `PartitionedLabels.to_dask`. The columns are:

        - `cluster`: as in `result.labels`.
        - `weight`: the sum of its weights in the variables, each times that variable's alpha.
        - `distance`: its dissimilarity to its own leader, divided by its weight.
        - `next_nearest`: of the other clusters, the one with the nearest leader.
        - `margin`: how much farther that leader is than its own, as a share of the distance
          between the two. It is 1 at its own leader, 0 where both are equally near, and negative
          where the other is nearer.
        - `stays`, if `stability` is given: the share of the resamples that keep it in its cluster.

        A unit without weight has no distance, next nearest or margin: they are missing.

    Raises:
        InputError: If the result does not come from this data, or the stability has other
            clusters.

    Examples:
        >>> result = cx.cluster(ages, 4, method="best", random_state=0)
        >>> units = cx.membership(ages, result)
        >>> units.columns.tolist()
        ['cluster', 'weight', 'distance', 'next_nearest', 'margin']
        >>> borderline = units[units.margin < 0.25]
        >>> typical = units.groupby("cluster").distance.idxmin()
    """
    data, labels = own_data(data, result)
    tables = parts_of(data).keep(_table, labels, result.leaders, result._dissimilarity)
    if stability is not None:
        check_stability(data, labels, stability)
        stays = by_unit("stability", stability.by_unit["stays"], unit_names(data))
        tables = tables.keep(_with_stays, split_by_part(data, np.asarray(stays, float)))
    return public_table(data, tables)


def membership_of_some(units: SymData, labels: Labels, result: ClusterResult) -> pd.DataFrame:
    """Of any of the units that were clustered, whose clusters from 0 are `labels`."""
    return _table(units, labels, result.leaders, result._dissimilarity)


def check_stability(data: AnyData, labels: Shards[Labels], stability: Stability) -> None:
    """That it is the stability of the clusters that `labels` number from 0."""
    if not isinstance(stability, Stability):
        raise TypeError(f"expected the result of stability(), not {type(stability).__name__}")
    clusters = by_unit("stability", stability.by_unit["cluster"], unit_names(data))
    if not np.array_equal(clusters, np.concatenate(labels.collect(itself)) + 1):
        raise InputError(
            "was computed for other clusters, or for these under other numbers",
            parameter="stability",
            remedy="call stability(data, result) with this result",
        )


def _with_stays(table: pd.DataFrame, stays: Floats) -> pd.DataFrame:
    return table.assign(stays=stays)


def _table(
    units: SymData, labels: Labels, leaders: SymData, dissimilarity: Dissimilarity
) -> pd.DataFrame:
    targets = Targets(leaders, dissimilarity)

    def per_weight(data: SymData) -> Floats:
        """(k, units). What is not defined counts as infinitely far."""
        table = np.full((len(leaders), len(data)), np.inf)
        block = Block(data, 0, dissimilarity.on(data))
        table[targets.numbers] = targets.distances(block)
        with np.errstate(all="ignore"):
            table /= block.units.w @ leaders.alpha
        return np.where(np.isnan(table), np.inf, table)

    to_own = np.empty(len(units))
    to_other = np.empty(len(units))
    other = np.empty(len(units), np.int64)
    step = ceil_div(_MOST_AT_ONCE, len(leaders))
    for begin in range(0, len(units), step):
        rows = slice(begin, begin + step)
        to_leaders = per_weight(take(units, rows))
        own = labels[rows], np.arange(to_leaders.shape[1])
        to_own[rows] = to_leaders[own]
        to_leaders[own] = np.inf  # so that the least is another's
        to_other[rows] = to_leaders.min(axis=0)
        other[rows] = to_leaders.argmin(axis=0)

    # With its sums, a leader would be weighed as its whole cluster, and not as a unit like it.
    as_units = replace(leaders, sums=None)
    between_leaders = _finite(per_weight(as_units)[other, labels])
    with np.errstate(all="ignore"):
        margin = (to_other - to_own) / between_leaders
    columns = {
        "cluster": labels.astype(np.int64) + 1,
        "weight": weight_of(units),
        "distance": _finite(to_own),
        "next_nearest": pd.arrays.IntegerArray(other + 1, np.isinf(to_other)),
        "margin": _finite(margin),
    }
    return pd.DataFrame(columns, index=units.units.view())


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)
