"""`create_symData` for Dask DataFrames."""

from __future__ import annotations

from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import dask
import dask.dataframe as dd
import pandas as pd

from pyclamix._data.building.dask_parts import Outline, assemble, counts_rows, outlined
from pyclamix._data.building.from_tables import build, is_dask
from pyclamix._data.dask_shards import DaskShards
from pyclamix._data.layout import Alpha
from pyclamix._data.partitioned import PartitionedSymData
from pyclamix._data.symdata import SymData
from pyclamix._data.weights import by_variable
from pyclamix._utils.errors import InputError
from pyclamix._utils.wording import listing

Bounds = list[tuple[int, int]]  # each part's first row and end


class _Role(NamedTuple):
    """What a table holds: a variable's counts, or its weights."""

    variable: str
    weighs: bool = False

    def __str__(self) -> str:
        return f"{'the weights of ' * self.weighs}variable {self.variable!r}"


def _survey(part: Any) -> tuple[int, bool]:
    return len(part), counts_rows(part.index)


def _rows(part: Any, begin: int, end: int, numbered_from: int | None) -> Any:
    rows = part.iloc[begin:end]
    if numbered_from is None:
        return rows
    return rows.set_axis(pd.RangeIndex(numbered_from + begin, numbered_from + end))


def _join(*pieces: Any) -> Any:
    return pieces[0] if len(pieces) == 1 else pd.concat(pieces)


def _cut(what: _Role, table: Any, wanted: Bounds | None) -> tuple[DaskShards[Any], Bounds]:
    """A table in parts with the wanted rows; by default in its own, without the empty ones."""
    if not is_dask(table):
        if not isinstance(table, pd.DataFrame | pd.Series):
            table = pd.DataFrame(table)
        table = dd.from_pandas(table, npartitions=1, sort=False)
    if not isinstance(table, dd.DataFrame | dd.Series):
        raise TypeError(f"{what} must be a Dask DataFrame, not {type(table).__name__}")
    parts = table.to_delayed()
    sizes, unnamed = zip(*DaskShards(parts).collect(_survey), strict=True)
    own = list(pairwise(accumulate(sizes, initial=0)))
    if wanted is None:
        wanted = [(begin, end) for begin, end in own if begin < end]
    if not wanted:
        raise InputError("the data has no units")
    rows = sum(sizes)
    units = wanted[-1][1]
    if rows != units:
        raise InputError(f"{what} has {rows:,} rows, but there are {units:,} units")
    renumber = all(unnamed)
    rows_of, join = dask.delayed(_rows), dask.delayed(_join)
    cut = []
    for begin, end in wanted:
        pieces = []
        for part, (own_begin, own_end) in zip(parts, own, strict=True):
            start = max(begin, own_begin) - own_begin
            stop = min(end, own_end) - own_begin
            if start < stop:
                pieces.append(rows_of(part, start, stop, own_begin if renumber else None))
        cut.append(join(*pieces))
    return DaskShards(cut), wanted


def _build(
    first: pd.DataFrame, roles: list[_Role], type: str, alpha: Alpha, *others: Any
) -> tuple[SymData, Outline]:
    """One part, from its rows of all the tables."""
    counts: dict[str, Any] = {}
    weights: dict[str, Any] = {}
    for role, table in zip(roles, (first, *others), strict=True):
        tables = weights if role.weighs else counts
        tables[role.variable] = _matched(role, table, first)
    return outlined(*build(counts, type, alpha, weights or None))


def _matched(role: _Role, table: Any, first: pd.DataFrame) -> Any:
    """A table with the first one's units, in any order. One without names is given them."""
    if not hasattr(table, "index") or table.index.equals(first.index):
        return table
    strangers = table.index.difference(first.index)
    if not len(strangers):
        return table
    if isinstance(table.index, pd.RangeIndex):
        return table.set_axis(first.index)
    raise InputError(
        f"{role}: the units {listing(strangers, 3)} are not where the first table has them. "
        "Partitioned tables must list the same units in the same order; sort them with set_index"
    )


def from_dask_tables(
    tables: dict[str, Any], type: str, alpha: Alpha, weights: Any, drop_empty: bool
) -> PartitionedSymData:
    given = {_Role(name): table for name, table in tables.items()}
    if weights is not None:
        for name, table in by_variable(weights, list(tables)).items():
            given[_Role(str(name), weighs=True)] = table
    # The first Dask table sets the parts, and all others are cut to match.
    leading = next(role for role, table in given.items() if is_dask(table))
    given[leading], bounds = _cut(leading, given[leading], None)
    for role, table in given.items():
        if role != leading and not pd.api.types.is_scalar(table):
            given[role], _ = _cut(role, table, bounds)
    first, *others = given.values()
    parts, outlines = first.exchange(_build, list(given), type, alpha, *others)
    return assemble(parts, outlines, drop_empty)
