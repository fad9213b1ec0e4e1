"""`create_symData` for Dask DataFrames."""

from __future__ import annotations

from itertools import accumulate, pairwise
from typing import Any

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

Bounds = list[tuple[int, int]]


def _survey(part: Any) -> tuple[int, bool]:
    return len(part), counts_rows(part.index)


def _rows(part: Any, begin: int, end: int, numbered_from: int | None) -> Any:
    rows = part.iloc[begin:end]
    if numbered_from is None:
        return rows
    return rows.set_axis(pd.RangeIndex(numbered_from + begin, numbered_from + end))


def _join(*pieces: Any) -> Any:
    return pieces[0] if len(pieces) == 1 else pd.concat(pieces)


def _cut(what: str, table: Any, wanted: Bounds | None) -> tuple[DaskShards[Any], Bounds]:
    """A table in parts with the wanted rows; by default in its own, without the empty ones."""
    if not is_dask(table):
        frame = table if isinstance(table, pd.DataFrame | pd.Series) else pd.DataFrame(table)
        table = dd.from_pandas(frame, npartitions=1, sort=False)
    if not isinstance(table, dd.DataFrame | dd.Series):
        raise TypeError(f"{what} must be a Dask DataFrame, not {type(table).__name__}")
    parts = table.to_delayed()
    sizes, unnamed = zip(*DaskShards(parts).collect(_survey), strict=True)
    own = list(pairwise(accumulate(sizes, initial=0)))
    if wanted is None:
        wanted = [(begin, end) for begin, end in own if begin < end]
    if not wanted:
        raise InputError("the data has no units")
    if sum(sizes) != wanted[-1][1]:
        raise InputError(f"{what} has {sum(sizes):,} rows, but there are {wanted[-1][1]:,} units")
    rows, join = dask.delayed(_rows), dask.delayed(_join)
    cut = [
        join(*[
            rows(part, max(begin, lo) - lo, min(end, hi) - lo, lo if all(unnamed) else None)
            for part, (lo, hi) in zip(parts, own, strict=True)
            if max(begin, lo) < min(end, hi)
        ])
        for begin, end in wanted
    ]  # fmt: skip
    return DaskShards(cut), wanted


def _build(
    first: pd.DataFrame, names: list[tuple[bool, str]], type: str, alpha: Alpha, *others: Any
) -> tuple[SymData, Outline]:
    """`names` says of each table whether it holds weights, and of which variable."""
    tables: tuple[dict[str, Any], dict[str, Any]] = ({}, {})
    for (weighs, variable), table in zip(names, (first, *others), strict=True):
        if hasattr(table, "index") and not table.index.equals(first.index):
            strangers = table.index.difference(first.index)
            if len(strangers) and not isinstance(table.index, pd.RangeIndex):
                raise InputError(
                    f"{'the weights of ' * weighs}variable {variable!r}: the units "
                    f"{listing(strangers, 3)} are not where the first table has them. Partitioned "
                    "tables must list the same units in the same order; sort them with set_index"
                )
            table = table.set_axis(first.index) if len(strangers) else table
        tables[weighs][variable] = table
    return outlined(*build(tables[False], type, alpha, tables[True] or None))


def from_dask_tables(
    tables: dict[str, Any], type: str, alpha: Alpha, weights: Any, drop_empty: bool
) -> PartitionedSymData:
    weights = {} if weights is None else by_variable(weights, list(tables))
    given = {(False, name): table for name, table in tables.items()}
    given |= {(True, str(name)): table for name, table in weights.items()}

    def cut(key: tuple[bool, str], wanted: Bounds | None) -> tuple[DaskShards[Any], Bounds]:
        return _cut(f"{'the weights of ' * key[0]}variable {key[1]!r}", given[key], wanted)

    leading = next(key for key, table in given.items() if is_dask(table))
    shards, bounds = cut(leading, None)
    first, *others = (
        shards
        if key == leading
        else table
        if pd.api.types.is_scalar(table)
        else cut(key, bounds)[0]
        for key, table in given.items()
    )
    parts, outlines = first.exchange(_build, list(given), type, alpha, *others)
    return assemble(parts, outlines, drop_empty)
