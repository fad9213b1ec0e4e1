"""Each cluster's distributions beside the whole set's."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._criterion.block import blocks_of
from pyclamix._criterion.dissimilarity import resolve
from pyclamix._criterion.labels import from_user, leaders_of
from pyclamix._data.align import by_unit
from pyclamix._data.arrays import shown_order, take
from pyclamix._data.building.aggregate import aggregate
from pyclamix._data.building.from_tables import build
from pyclamix._data.counts import counts_of, knows_shares
from pyclamix._data.interface import check_data, labelled_units, layout_of, unit_names
from pyclamix._data.partitioned import (
    AnyData,
    PartitionedLabels,
    PartitionedSymData,
)
from pyclamix._data.symdata import SymData
from pyclamix._results.contrasts import compare_shares, shares
from pyclamix._utils.errors import InputError, warn
from pyclamix._utils.wording import listing


def profiles(data: AnyData, labels: Any, supplementary: Any = None) -> pd.DataFrame:
    """A tidy table of the clusters' distributions, with a row per cluster and category.

    Shares are those of a cross-tabulation, in which a unit counts as much as its weight. Neither
    the dissimilarity, nor KT smoothing, nor weights by category change them.
    The columns are `cluster`, `variable`, `category`, `share`, `overall` (the whole set's share),
    `contrast` and `specificity` (as in `specContrasts`), and `supplementary`, which is also true
    for variables whose alpha is 0.

    Args:
        data: The units.
        labels: Each unit's cluster, by any names. A Series is matched by unit.
        supplementary: Further variables, matched by unit: a SymData, tables of counts by
            variable name, or a Series or DataFrame of categories, in which each unit counts once.

    Returns:
        The table.

    Raises:
        InputError: If the labels or a supplementary variable lack some unit.

    Examples:
        >>> data = cx.create_symData({"sex": pd.DataFrame({"m": [1, 3], "f": [3, 1]})})
        >>> cx.profiles(data, ["a", "b"]).share.tolist()
        [0.25, 0.75, 0.75, 0.25]
    """
    data = check_data(data)
    own = _leaders(data, labels)
    if supplementary is not None and not isinstance(labels, PartitionedLabels):
        units = unit_names(data)
        labels = pd.Series(by_unit("labels", labels, units)).set_axis(units)
    return profiles_of(own, labels, supplementary)


def profiles_of(
    leaders: SymData, labels: pd.Series | PartitionedLabels, supplementary: Any
) -> pd.DataFrame:
    tables = _tables(leaders, supplementary=False)
    for extra in _extras(supplementary, labels):
        if taken := set(extra.variables) & {table.variable.iloc[0] for table in tables}:
            raise InputError(f"the supplementary variable {listing(taken)} needs another name")
        tables += _tables(_leaders(extra, labels), True)
    return pd.concat(tables).sort_values("cluster", kind="stable", ignore_index=True)


def _leaders(data: AnyData, labels: Any) -> SymData:
    dissimilarity = resolve(data, "d1", "paper")
    codes, names = from_user("labels", labels, data)
    return leaders_of(data, blocks_of(data, dissimilarity), codes, names, dissimilarity)


def _extras(given: Any, labels: pd.Series | PartitionedLabels) -> list[AnyData]:
    """Supplementary variables as data whose units are those of the labels, in their order."""
    if given is None:
        return []
    if isinstance(given, PartitionedSymData):
        return [given]
    units = labelled_units(labels)
    if isinstance(given, SymData):
        rows = pd.Series(np.arange(len(given)), index=given.units)
        found = take(given, np.asarray(by_unit("supplementary", rows, units)))
        return [replace(found, units=units)]
    if isinstance(given, pd.Series):
        given = {"supplementary" if given.name is None else given.name: given}
    if not isinstance(given, Mapping | pd.DataFrame):
        raise TypeError(
            "supplementary must be a SymData, a Series, a DataFrame or a mapping by variable, "
            f"not {type(given).__name__}"
        )
    extras: list[AnyData] = []
    for name, values in given.items():
        values = pd.Series(values) if isinstance(values, Mapping) else values
        named = isinstance(values, pd.Series | pd.DataFrame)
        table = by_unit(f"supplementary {name!r}", values if named else pd.DataFrame(values), units)
        table = table.set_axis(units)
        if table.ndim == 1 or table.shape[1] == 1:
            extras.append(aggregate(pd.DataFrame(table).set_axis([str(name)], axis=1)))
        else:
            extras.append(build({str(name): table}, "pDist", None, None)[0])
    return extras


def _tables(leaders: SymData, supplementary: bool) -> list[pd.DataFrame]:
    if not knows_shares(leaders):
        warn(
            "this data does not hold its counts, so the shares are those of the smoothed or "
            "weighted values",
            remedy="build it from the counts again for the true ones",
        )
    tables = []
    pooled = counts_of(leaders)
    for (variable, names, columns), alpha in zip(layout_of(leaders), leaders.alpha, strict=True):
        order = shown_order(leaders, variable)
        counts = pooled[:, columns].take(order, axis=1)
        share = shares(counts)
        overall = shares(counts.sum(axis=0))
        specificity, contrasts = compare_shares(overall, share)
        table = {
            "cluster": leaders.units.repeat(len(names)),
            "variable": variable,
            "category": [names[at] for at in order] * len(leaders),
            "share": share.ravel(),
            "overall": np.tile(overall, len(leaders)),
            "contrast": contrasts.ravel(),
            "specificity": specificity.repeat(len(names)),
            "supplementary": supplementary or alpha == 0,
        }
        tables.append(pd.DataFrame(table))
    return tables
