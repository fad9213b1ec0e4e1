"""What the methods need from any data, whether it is in memory or in Dask's partitions.

A method sees the units as parts, each a SymData of consecutive units, and runs a function on all:

    sizes = parts_of(data).collect(len)

What it computes by unit, such as labels, stays in `Shards` that lie with those parts.
`split_by_part` makes them from an array, and `public_labels` turns them into what users get.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any, cast

import numpy as np
import pandas as pd

from pyclamix._data.arrays import take
from pyclamix._data.layout import Layout
from pyclamix._data.objects import as_units, check_values
from pyclamix._data.partitioned import (
    AnyData,
    PartitionedLabels,
    PartitionedSymData,
    SomeData,
    needs_gathering,
    with_unit_columns,
)
from pyclamix._data.row_names import note_numbering, rows_numbered_by_r
from pyclamix._data.shards import LocalShards, Shards, itself
from pyclamix._data.symdata import SymData
from pyclamix._utils.arrays import Ints, ceil_div, frozen
from pyclamix._utils.errors import InputError

# A part in memory is large enough to dwarf the cost of a call, and small enough to answer Ctrl-C.
_SMALLEST_PART, _LARGEST_PART = 20_000, 2**18
_PARTS_FOR_THREADS = 8  # fixed, because the rounding of sums must not depend on the machine


def check_data(data: Any) -> AnyData:
    """The data that a public function was given."""
    if isinstance(data, Mapping) and "SOs" in data:  # R's symData, without its class
        data = as_units(data)
    if not isinstance(data, AnyData):
        hint = "; did you mean its .leaders_symData?" if hasattr(data, "leaders_symData") else ""
        raise TypeError(
            f"expected a SymData from create_symData or aggregate, not {type(data).__name__}{hint}"
        )
    if not len(data):
        raise InputError("the data has no units")
    if isinstance(data, SymData) and not data.weights.min() >= 0:  # by dataclasses.replace
        check_values(data, allow_nan=True)
    return data


def in_memory(data: Any, what: str) -> SymData:
    """Like `check_data`, with an error for partitioned data that says `what` cannot take it."""
    data = check_data(data)
    if isinstance(data, PartitionedSymData):
        raise TypeError(needs_gathering(what))
    return data


def gathered(data: AnyData) -> SymData:
    """All units in this process, however far they must travel."""
    return data.compute() if isinstance(data, PartitionedSymData) else data


def template_of(data: AnyData) -> SymData:
    """A SymData that has all that the data has, but perhaps its units."""
    return data._template if isinstance(data, PartitionedSymData) else data


def layout_of(data: AnyData) -> Layout:
    return template_of(data)._layout


def are_leaders(data: AnyData) -> bool:
    """Whether the units stand for clusters."""
    return template_of(data)._of_clusters


def unit_names(data: AnyData) -> pd.Index:
    if isinstance(data, SymData):
        return data.units
    first, *others = (units for units in data._parts.collect(getattr, "units") if len(units))
    return first.append(others)


def bounds_of(data: AnyData) -> list[tuple[int, int]]:
    """Each part's first position and end."""
    if isinstance(data, PartitionedSymData):
        return list(pairwise(accumulate(data._sizes, initial=0)))
    n = len(data)
    count = max(min(n // _SMALLEST_PART, _PARTS_FOR_THREADS), ceil_div(n, _LARGEST_PART), 1)
    return list(pairwise(n * part // count for part in range(count + 1)))


def offsets_of(data: AnyData) -> Shards[int]:
    """Each part's first position."""
    return LocalShards([begin for begin, _ in bounds_of(data)])


def parts_of(data: AnyData) -> Shards[SymData]:
    if isinstance(data, PartitionedSymData):
        return data._parts
    bounds = bounds_of(data)
    if len(bounds) == 1:
        return LocalShards([data])
    return LocalShards([take(data, slice(begin, end)) for begin, end in bounds])


def mapped(data: SomeData, function: Callable[..., SymData], *args: Any) -> SomeData:
    """The data with `function(part, *args)` in place of each part."""
    if isinstance(data, SymData):
        return cast(SomeData, function(data, *args))
    parts = data._parts.keep(function, *args)
    return replace(data, _parts=parts, _template=function(data._template, *args))


def _piece(part: SymData, piece: np.ndarray) -> np.ndarray:
    return piece


def split_by_part(data: AnyData, by_unit: np.ndarray) -> Shards[Any]:
    """An array with an entry per unit, in pieces that lie with the parts."""
    pieces = LocalShards([by_unit[begin:end] for begin, end in bounds_of(data)])
    return pieces if isinstance(data, SymData) else data._parts.keep(_piece, pieces)


def public_labels(data: AnyData, labels: Shards[Any], *, named: bool = False) -> Any:
    """Cluster numbers as users get them. In memory: an array, or a Series by unit if `named`."""
    if isinstance(data, PartitionedSymData):
        return PartitionedLabels(labels, data)
    numbers = np.concatenate(labels.collect(itself))
    if not named:
        return frozen(numbers, np.int64)
    return noting_rows(data, pd.Series(numbers, data.units.view(), name="cluster"))


def public_table(data: AnyData, tables: Shards[pd.DataFrame]) -> Any:
    """Each part's table by unit, as one DataFrame of pandas or of Dask."""
    if isinstance(data, PartitionedSymData):
        return tables.keep(with_unit_columns).as_frame()
    table = pd.concat(tables.collect(itself), ignore_index=True)
    units = data.units.view()
    if units.name in table.columns:  # pandas would not know which of the two is meant
        units = units.rename("unit")
    return noting_rows(data, table.set_axis(units))


def noting_rows(data: SymData, table: Any) -> Any:
    """A table by unit, which now remembers whether R knows those units only as rows."""
    note_numbering(table, data._rows_in_r)
    return table


def renumber(labels: np.ndarray, numbers: np.ndarray) -> Any:
    return numbers[labels]


def renumbered(labels: pd.Series | PartitionedLabels, numbers: Ints) -> Any:
    """Public labels that count from 0, with each replaced by its entry of `numbers`."""
    if isinstance(labels, PartitionedLabels):
        return replace(labels, _parts=labels._parts.keep(renumber, numbers))
    series = pd.Series(numbers[labels.to_numpy()], labels.index.view(), name="cluster")
    note_numbering(series, rows_numbered_by_r(labels))
    return series


def labelled_units(labels: pd.Series | PartitionedLabels) -> pd.Index:
    return unit_names(labels._data) if isinstance(labels, PartitionedLabels) else labels.index


def _equal_names(one: SymData, other: SymData) -> bool:
    return len(one) == 0 or one.units.equals(other.units)


def label_parts(what: str, labels: Any, data: AnyData) -> Shards[Any] | None:
    """The shards of partitioned labels, which must lie with the data's parts. Else None."""
    if not (isinstance(labels, PartitionedLabels) and isinstance(data, PartitionedSymData)):
        return None
    theirs = labels._data
    if theirs is not data and not (
        theirs._sizes == data._sizes and all(data._parts.collect(_equal_names, theirs._parts))
    ):
        raise InputError(
            "belongs to data with other units, or partitioned differently",
            parameter=what,
            remedy="build both from the same records and unit columns",
        )
    return labels._parts
