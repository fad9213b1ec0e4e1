"""Labels on their way between users and blocks, and the leaders of labelled units."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._criterion.block import Block, blocks_of
from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._data.align import by_unit
from pyclamix._data.arrays import W, as_leaders
from pyclamix._data.counts import knows_shares, needs_pooling, weighted_shares
from pyclamix._data.interface import (
    label_parts,
    parts_of,
    public_labels,
    renumber,
    split_by_part,
    template_of,
    unit_names,
)
from pyclamix._data.partitioned import (
    AnyData,
)
from pyclamix._data.shards import Shards
from pyclamix._data.symdata import SymData
from pyclamix._utils.arrays import Floats, Ints, Labels
from pyclamix._utils.errors import InputError
from pyclamix._utils.wording import plain


def _codes(labels: Ints, clusters: pd.Index) -> Labels:
    return np.searchsorted(clusters.to_numpy(), labels).astype(np.int32)


def from_user(what: str, labels: Any, data: AnyData) -> tuple[Shards[Labels], pd.Index]:
    """Any labels as numbers from 0 in the parts of `data`, and the clusters that they number."""
    if (parts := label_parts(what, labels, data)) is not None:
        clusters = pd.Index(np.unique(np.concatenate(parts.collect(np.unique))))
        return parts.keep(_codes, clusters), clusters
    if isinstance(labels, pd.DataFrame):
        labels = labels.iloc[:, 0] if labels.shape[1] == 1 else labels.to_numpy()
    named = isinstance(labels, pd.Series | dict)
    units = unit_names(data) if named else pd.RangeIndex(len(data))
    codes, found = pd.factorize(by_unit(what, labels, units), sort=True)
    if codes.min() < 0:
        unit = plain(unit_names(data)[codes.argmin()])
        raise InputError(f"is missing for unit {unit!r}", parameter=what)
    return split_by_part(data, codes.astype(np.int32)), pd.Index(found)


def to_user(labels: Shards[Labels], numbers: np.ndarray, data: AnyData, named: bool = False) -> Any:
    """Each unit's entry of `numbers`."""
    return public_labels(data, labels.keep(renumber, numbers), named=named)


def _bincount(labels: Labels, count: int) -> Ints:
    return np.bincount(labels, minlength=count)


def sizes_of(labels: Shards[Labels], count: int) -> Ints:
    return np.asarray(np.sum(labels.collect(_bincount, count), axis=0))


def _moments(blocks: Shards[Any], labels: Shards[Labels], count: int) -> Floats:
    return np.sum(blocks.collect(Block.moments, labels, count), axis=0)


def leaders_of(
    data: AnyData,
    blocks: Shards[Any],
    labels: Shards[Labels],
    names: pd.Index,
    dissimilarity: Dissimilarity,
    values: Floats | None = None,
) -> SymData:
    """The clusters' leaders under the paper's rules, with their sums. `values` if known."""
    if transform := dissimilarity.transform:
        on_shares = dissimilarity.on_shares
        found = leaders_of(data, blocks_of(data, on_shares), labels, names, on_shares)
        if transform.has_quantiles:  # all other coordinates follow from the pooled shares
            if values is None:
                values = dissimilarity.from_sums(_moments(blocks, labels, len(names)))[0]
            found = transform.with_quantiles(found, values)
        return transform.with_axes(found)
    sums = _moments(blocks, labels, len(names))
    template = template_of(data)
    layout = dissimilarity.layout
    weights = sums[:, W, layout.start[:-1]]
    cells = None
    if template.category_weights is not None:
        weights = layout.totals(sums[:, W]) / layout.sizes
        cells = sums[:, W]
    leaders = dissimilarity.from_sums(sums)[0] if values is None else values
    leaders, type = dissimilarity.as_stored(leaders, weights, template.type)
    crossed = pooled(data, labels, len(names)) if needs_pooling(template) else None
    without_sums = as_leaders(template, leaders, weights, names, crossed)
    return replace(without_sums, type=type, category_weights=cells, sums=sums)


def _pooled(part: SymData, labels: Labels, count: int) -> Floats:
    return np.column_stack([np.bincount(labels, x, count) for x in weighted_shares(part).T])


def pooled(data: AnyData, labels: Shards[Labels], count: int) -> Floats | None:
    """(L, K): the cross-tabulation of clusters and categories, unless it cannot be known."""
    if not knows_shares(template_of(data)):
        return None
    return np.asarray(np.sum(parts_of(data).collect(_pooled, labels, count), axis=0))


def _cells(one: Labels, other: Labels, columns: int) -> tuple[Ints, Ints]:
    counts = np.bincount(one.astype(np.int64) * columns + other)
    return np.flatnonzero(counts), counts[counts > 0]


def contingency(one: Shards[Labels], other: Shards[Labels], rows: int, columns: int) -> Ints:
    """(rows, columns): how many units have each pair of labels."""
    table = np.zeros(rows * columns, np.int64)
    for cells, counts in one.collect(_cells, other, columns):
        table[cells] += counts
    return table.reshape(rows, columns)


def adjusted_rand(table: np.ndarray) -> float:
    """The agreement of two partitions, from their contingency table (Hubert and Arabie, 1985).

    It is 1 if they are equal, and about 0 by chance.
    """

    def pairs(members: Any) -> float:
        return float((members * (members - 1.0) / 2).sum())

    both = pairs(table)
    rows = pairs(table.sum(axis=1))
    columns = pairs(table.sum(axis=0))
    if both == rows == columns:
        return 1.0
    chance = rows * columns / pairs(table.sum())
    return (both - chance) / ((rows + columns) / 2 - chance)
