"""Tables of counts to SymData."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._build.gaps import settle_empty
from pyclamix._data.align import table_by_unit
from pyclamix._data.cells import category_names, check_scale, checked_numbers
from pyclamix._data.counts import DATA_TYPES, row_totals, to_values, type_weights
from pyclamix._data.layout import Layout, numbered
from pyclamix._data.row_names import rows_numbered_by_r
from pyclamix._data.symdata import SymData
from pyclamix._data.weights import Alpha, check_alpha
from pyclamix._utils.arrays import Flags, Floats
from pyclamix._utils.checks import check_choice
from pyclamix._utils.errors import InputError


def create_symData(
    datalist: Mapping[str, Any] | Sequence[Any],
    type: str = "pDist",
    alpha: Alpha = None,
    *,
    weights: Any = None,
    drop_empty: bool = False,
) -> SymData:
    """Describe units by distributions, given one table of counts per variable.

    Args:
        datalist: DataFrames or arrays by variable name, each with a row per unit and a column
            per category. The units are named after the first table's rows. Dask DataFrames
            give a `PartitionedSymData`.
        type: With counts f, their total n and k categories: "pDist" has values f/n and weight
            n, "rDist" the same with weight 1, "fDist" (or "gDist") values f and weight n.
            "pDist.KT" and "rDist.KT" avoid zeros with values (f + 1/k) / (n + 1).
        alpha: The variables' weights, in order or by name. 1/m each by default; not rescaled.
        weights: Replaces the weights that `type` gives. One number per unit; a table with a
            column per variable; or by variable, a number per unit or a table with a number
            per unit and category. The last needs `rules="paper"` later on. A unit without
            any weight shapes no cluster, and joins the nearest.
        drop_empty: Leave out units without any count, with a warning, instead of refusing them.

    Returns:
        A SymData.

    Raises:
        InputError: If a count is missing, negative or infinite, a unit has no counts, or the tables
            differ in length. It names the variable, unit and category.

    Examples:
        >>> data = cx.create_symData({"sex": pd.DataFrame({"m": [1, 3], "f": [3, 2]})})
        >>> data.values
        array([[0.25, 0.75],
               [0.6 , 0.4 ]])
        >>> data.weights.ravel()
        array([4., 5.])
    """
    check_choice("type", type, DATA_TYPES)
    tables = named_tables(datalist)
    if any(is_dask(table) for table in tables.values()):
        from pyclamix._build.dask_tables import from_tables

        return from_tables(tables, type, alpha, weights, drop_empty)  # type: ignore[return-value]
    data, empty = build(tables, type, alpha, weights)
    if not isinstance(datalist, Mapping):
        data = replace(data, _layout=replace(data._layout, variables=numbered("V", len(tables))))
    return settle_empty(data, empty, drop_empty)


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
    layout = Layout(tuple(tables), tuple(map(category_names, tables.values())))
    first = next(iter(tables.values()))
    units = first.index.copy() if isinstance(first, pd.DataFrame) else pd.RangeIndex(len(first))
    counts = np.empty((len(units), layout.start[-1]))
    for variable, names, columns in layout:
        what = f"variable {variable!r}"
        table = table_by_unit(what, tables[variable], units)
        counts[:, columns] = checked_numbers(what, table, units, names)
    data, empty = from_counts(counts, layout, units, type, check_alpha(alpha, layout))
    data = replace(data, _rows_in_r=rows_numbered_by_r(first))
    return (data if weights is None else data.replace(weights=weights)), empty


def from_counts(
    counts: Floats, layout: Layout, units: pd.Index, type: str, alpha: Floats
) -> tuple[SymData, Flags]:
    """Like `build`, for valid counts, which it overwrites."""
    totals = row_totals(counts, layout)
    check_scale("total", totals, layout, units)
    values, weights = to_values(counts, totals, layout, type), type_weights(totals, type)
    return SymData(values, weights, layout, units, alpha, type, _totals=totals), totals == 0
