"""Tables of counts to SymData."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._arrays import Flags, Floats
from pyclamix._checks import check_choice, listing, plain
from pyclamix._data.align import table_by_unit
from pyclamix._data.layout import Layout, numbered
from pyclamix._data.symdata import DATA_TYPES, FREQUENCY_TYPES, SymData
from pyclamix._kernels.summation import row_sums_like_r
from pyclamix._warn import warn

Alpha = Sequence[float] | Mapping[str, float] | Floats | None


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
        weights: Replaces the weights that `type` gives. Either one number per unit, or a
            mapping (or DataFrame) from variables to a number per unit or to a table with a
            number per unit and category. The last needs `rules="paper"` later on.
        drop_empty: Leave out units without any count, with a warning, instead of refusing them.
    """
    check_choice("type", type, DATA_TYPES)
    tables = named_tables(datalist)
    if any(is_dask(table) for table in tables.values()):
        from pyclamix._dask.tables import from_tables

        return from_tables(tables, type, alpha, weights, drop_empty)  # type: ignore[return-value]
    data, empty = build(tables, type, alpha, weights)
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


def category_names(table: Any) -> tuple[str, ...]:
    if not hasattr(table, "columns"):
        return numbered("", table.shape[1])
    return tuple("NA" if pd.isna(name) is True else str(name) for name in table.columns)


def check_alpha(alpha: Alpha, layout: Layout) -> Floats:
    if alpha is None:
        return np.full(len(layout.variables), 1 / len(layout.variables))
    named = isinstance(alpha, pd.Series) and alpha.index.dtype != int
    given: Any = alpha if named or isinstance(alpha, Mapping) else np.ravel(alpha).tolist()
    entries = layout.in_order("alpha", given)
    values = np.array(pd.to_numeric(entries, errors="coerce"), dtype=float)
    if not (np.isfinite(values).all() and (values >= 0).all() and values.any()):
        raise ValueError(f"alpha must be finite, not negative and not all 0, but is {entries}")
    return values


def checked_numbers(what: str, table: Any, units: pd.Index, names: Sequence[str]) -> Floats:
    """A table as an array, or an error that says which cell is no usable number."""
    frame = pd.DataFrame(table, copy=False)
    if not all(dtype.kind in "fiub" for dtype in frame.dtypes):
        frame = frame.astype(object).apply(pd.to_numeric, errors="coerce")
    numbers: Floats = frame.to_numpy(dtype=float, na_value=np.nan)
    if numbers.size and not (numbers.min() >= 0 and numbers.max() < np.inf):
        row, column = np.argwhere(~((numbers >= 0) & (numbers < np.inf)))[0]
        given, number = pd.DataFrame(table).iat[row, column], numbers[row, column]
        fault = "negative" if number < 0 else "infinite" if number > 0 else "not a number"
        place = f", category {names[column]!r}" if names else ""
        raise ValueError(
            f"{what}, unit {plain(units[row])!r}{place}: "
            + ("the value is missing" if pd.isna(given) else f"{plain(given)!r} is {fault}")
        )
    return numbers


def _two_dimensional(variable: str, table: Any) -> Any:
    if isinstance(table, pd.DataFrame):
        return table
    array = table.toarray() if hasattr(table, "toarray") else np.asarray(table)
    if array.ndim != 2:
        raise ValueError(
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
    return (data if weights is None else _reweighted(data, weights, empty)), empty


def row_totals(counts: Floats, layout: Layout) -> Floats:
    totals = np.empty((len(counts), len(layout.variables)))
    row_sums_like_r(np.require(counts, requirements=["C", "W"]), layout.start, totals)
    return totals


def normalise(counts: Floats, totals: Floats, layout: Layout) -> Floats:
    """Divide each variable's counts by their total, in place. A row of zeros stays one."""
    for v, columns in enumerate(layout.slices):
        counts[:, columns] /= np.where(totals[:, v] > 0, totals[:, v], 1.0)[:, None]
    return counts


def from_counts(
    counts: Floats, layout: Layout, units: pd.Index, type: str, alpha: Floats
) -> tuple[SymData, Flags]:
    """Like `build`, for valid counts, which it overwrites."""
    totals = row_totals(counts, layout)
    if not np.isfinite(totals).all():
        row, v = np.argwhere(~np.isfinite(totals))[0]
        raise ValueError(
            f"variable {layout.variables[v]!r}, unit {plain(units[row])!r}: the total is infinite"
        )
    empty = totals == 0
    if type.endswith(".KT"):
        counts += layout.spread(1 / layout.sizes)
        normalise(counts, totals + 1, layout)
    elif type not in FREQUENCY_TYPES:
        normalise(counts, totals, layout)
    if type.startswith("r"):  # R itself copes with an empty row under rDist.KT, so follow it
        totals = np.ones_like(totals) if type.endswith(".KT") else (~empty).astype(float)
    return SymData(counts, totals, layout, units, alpha, type), empty


def _reweighted(data: SymData, given: Any, empty: Flags) -> SymData:
    layout = data._layout
    if not isinstance(given, Mapping | pd.DataFrame):
        given = dict.fromkeys(layout.variables, given)
    weights, by_category = data.weights.copy(), {}
    for variable, table in given.items():
        if str(variable) not in layout.variables:
            raise ValueError(f"weights names {variable!r}, not one of {listing(layout.variables)}")
        v = layout.position(str(variable))
        numbers = _weight_table(f"weights of {variable!r}", table, data.units, layout.categories[v])
        if not data.type.endswith(".KT"):
            numbers = np.where(empty[:, [v]], 0.0, numbers)  # there is no distribution to weigh
        weights[:, v] = numbers.mean(axis=1)
        if numbers.shape[1] > 1:
            by_category[v] = numbers
    cells = layout.spread(weights) if by_category else None
    for v, numbers in by_category.items():
        cells[:, layout.slices[v]] = numbers  # type: ignore[index]
    return replace(data, weights=weights, category_weights=cells)


def _weight_table(what: str, table: Any, units: pd.Index, names: tuple[str, ...]) -> Floats:
    """(n, 1) or (n, k)."""
    if np.ndim(table) == 0:
        table = np.full(len(units), table)
    shape = np.shape(table)
    if len(shape) > 2 or shape[1:] not in [(), (1,), (len(names),)]:
        raise ValueError(f"{what} must have 1 or {len(names)} columns, not the shape {shape}")
    by_category = shape[1:] == (len(names),) and len(names) > 1
    if by_category and isinstance(table, pd.DataFrame) and category_names(table) != names:
        given = category_names(table)
        if sorted(given) == sorted(names) and len(set(names)) == len(names):
            table = table.iloc[:, [given.index(name) for name in names]]
        elif not isinstance(table.columns, pd.RangeIndex) and names != numbered("", len(names)):
            raise ValueError(f"{what} has the columns {listing(given)}, not {listing(names)}")
    table = table_by_unit(what, table, units)
    return checked_numbers(what, table, units, names if by_category else ())


# The units without counts, by variable. Under None, those without any.
Gaps = Mapping[str | None, Collection[Any]]


def find_gaps(data: SymData, empty: Flags) -> dict[str | None, pd.Index]:
    if not empty.any():
        return {}
    blank = empty.all(axis=1)
    masks = {None: blank} | {name: empty[:, v] & ~blank for v, name in enumerate(data.variables)}
    return {name: data.units[mask] for name, mask in masks.items() if mask.any()}


def report_gaps(gaps: Gaps, units: int, type: str, drop_empty: bool) -> None:
    """Refuse units without any counts, unless they are to be dropped, and warn of the rest."""
    blank = gaps.get(None, [])
    if len(blank) == units:
        raise ValueError("no unit has any counts" if units else "the data has no units")
    if len(blank) and not drop_empty:
        raise ValueError(
            f"these units have no counts in any variable: {listing(blank)}; "
            "pass drop_empty=True to leave them out"
        )
    if len(blank):
        warn(f"left out {len(blank):,} unit(s) without any counts: {listing(blank, 50)}")
    partly = [f"{name!r} for {listing(found)}" for name, found in gaps.items() if name is not None]
    if partly:
        outcome = "a uniform distribution" if type == "rDist.KT" else "weight 0"
        warn(f"no counts in variable {'; '.join(partly)}: these units get {outcome} there")


def without_blank(data: SymData, empty: Flags) -> SymData:
    blank = empty.all(axis=1)
    return data._take(~blank) if blank.any() else data


def settle_empty(data: SymData, empty: Flags, drop_empty: bool) -> SymData:
    report_gaps(find_gaps(data, empty), len(data), data.type, drop_empty)
    return without_blank(data, empty)
