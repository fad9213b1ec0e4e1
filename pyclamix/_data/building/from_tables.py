"""The steps from tables of counts to SymData, for a whole table or one of Dask's partitions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._data.align import table_by_unit
from pyclamix._data.cells import category_names, check_scale, checked_numbers
from pyclamix._data.counts import row_totals, to_values, type_weights
from pyclamix._data.layout import Alpha, Layout, check_alpha, numbered
from pyclamix._data.row_names import rows_numbered_by_r
from pyclamix._data.symdata import SymData
from pyclamix._utils.arrays import Flags, Floats
from pyclamix._utils.errors import InputError


def is_dask(value: Any) -> bool:
    return hasattr(value, "__dask_graph__")


def named_tables(datalist: Any) -> dict[str, Any]:
    if isinstance(datalist, Mapping):
        return {str(name): table for name, table in datalist.items()}
    if isinstance(datalist, list | tuple):
        return dict(zip(numbered("V", len(datalist)), datalist, strict=True))
    raise TypeError(
        "datalist must hold one table per variable, such as {'age': table}, "
        f"but is a {datalist.__class__.__name__}"
    )


def _two_dimensional(variable: str, table: Any) -> Any:
    if isinstance(table, pd.DataFrame):
        return table
    if np.ma.is_masked(table):
        table = table.astype(float).filled(np.nan)
    array = table.toarray() if hasattr(table, "toarray") else np.asarray(table)
    if array.ndim != 2:
        raise InputError(
            f"variable {variable!r} must be a table of units by categories, "
            f"but has the shape {array.shape}"
        )
    return array


def build(tables: dict[str, Any], type: str, alpha: Alpha, weights: Any) -> tuple[SymData, Flags]:
    """The SymData of all rows, and (n, m) where they have no counts."""
    tables = {name: _two_dimensional(name, table) for name, table in tables.items()}
    categories = tuple(map(category_names, tables.values()))
    layout = Layout(tuple(tables), categories)
    first = next(iter(tables.values()))
    units = first.index.copy() if isinstance(first, pd.DataFrame) else pd.RangeIndex(len(first))
    counts = np.empty((len(units), layout.start[-1]))
    for variable, names, columns in layout:
        what = f"variable {variable!r}"
        table = table_by_unit(what, tables[variable], units)
        counts[:, columns] = checked_numbers(what, table, units, names)
    data, empty = from_counts(counts, layout, units, type, check_alpha(alpha, layout))
    data = replace(data, _rows_in_r=rows_numbered_by_r(first))
    if weights is not None:
        data = data.replace(weights=weights)
    return data, empty


def from_counts(
    counts: Floats, layout: Layout, units: pd.Index, type: str, alpha: Floats
) -> tuple[SymData, Flags]:
    """Like `build`, for valid counts, which it overwrites."""
    totals = row_totals(counts, layout)
    check_scale("total", totals, layout, units)
    values = to_values(counts, totals, layout, type)
    weights = type_weights(totals, type)
    return SymData(values, weights, layout, units, alpha, type, _totals=totals), totals == 0
