"""The steps from records to SymData, for all records or one of Dask's partitions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._data.building.fit_coding import OrderStatistics, fit_classes
from pyclamix._data.building.from_tables import from_counts
from pyclamix._data.coding import Coding, Column, as_numbers, column_of, fault
from pyclamix._data.counts import DATA_TYPES
from pyclamix._data.layout import Alpha, check_alpha
from pyclamix._data.shards import Shards
from pyclamix._data.symdata import SymData
from pyclamix._utils.arrays import Flags, Ints
from pyclamix._utils.checks import check_choice
from pyclamix._utils.errors import InputError
from pyclamix._utils.limits import check_memory
from pyclamix._utils.wording import plain

Columns = Column | Sequence[Column] | None


def column_names(given: Columns) -> tuple[Column, ...]:
    names: Any = [] if given is None else given if pd.api.types.is_list_like(given) else [given]
    if isinstance(names, pd.Series | np.ndarray) and (len(names) > 50 or hasattr(names, "index")):
        raise TypeError("unit and weight take the names of columns, not their values")
    return tuple(plain(name) for name in names)


def fit(
    parts: Shards[pd.DataFrame],
    columns: pd.Index,
    order_statistics: OrderStatistics,
    unit: Columns,
    variables: Any,
    weight: Columns,
    missing: Any,
    type: str | None,
) -> Coding:
    if type is not None:
        check_choice("type", type, DATA_TYPES)
    if isinstance(variables, Coding):
        if missing is not None:
            raise InputError("a fitted coding has its own missing-value codes; leave out `missing`")
        return replace(
            variables,
            unit=variables.unit if unit is None else column_names(unit),
            weight=variables.weight if weight is None else column_names(weight),
            type=type or variables.type,
        )
    units, weights = column_names(unit), column_names(weight)
    others = [name for name in columns if name not in units + weights]
    variables = others if variables is None else variables
    classes = fit_classes(parts, others, variables, missing, order_statistics)
    return Coding(classes, units, weights, type or "pDist")


def encode(records: pd.DataFrame, coding: Coding) -> pd.DataFrame:
    """Checked records as the columns u0, u1, ... (the unit), v0.0, v1.0, ... and w.

    v1.0 holds the categories of variable 1. If that pools several columns, v1.1 and so on follow.
    """
    columns: dict[str, Any] = {}
    for u, name in enumerate(coding.unit):
        column = column_of(records, name)
        if column.isna().any():
            raise fault(column, column.isna().to_numpy(), "is missing, so the record has no unit")
        if isinstance(column.dtype, pd.CategoricalDtype):
            column = column.astype(column.cat.categories.dtype)
        columns[f"u{u}"] = column.array
    for v, classes in enumerate(coding._classes):
        slots = classes.slot_codes(records) if classes.slots else [classes.codes(records)]
        for slot, codes in enumerate(slots):
            columns[f"v{v}.{slot}"] = codes.astype(np.int32)
    for name in coding.weight:
        numbers = as_numbers(column := column_of(records, name))
        if (bad := ~((numbers >= 0) & (numbers < np.inf))).any():
            raise fault(column, bad, "is no weight: it is missing, negative or infinite")
        columns["w"] = columns["w"] * numbers if "w" in columns else numbers
    return pd.DataFrame(columns, index=records.index, copy=False)


def _units(encoded: pd.DataFrame, names: tuple[Column, ...]) -> tuple[Ints, pd.Index]:
    """Each record's unit, from 0, and the units in sorted order."""
    if not names:
        return np.arange(len(encoded)), encoded.index.copy()
    keys = [pd.factorize(encoded[f"u{u}"], sort=True) for u in range(len(names))]
    rows, levels = keys[0][0], [level for _, level in keys]
    if len(names) == 1:
        return rows, pd.Index(levels[0], name=names[0])
    for codes, level in keys[1:]:
        rows = pd.factorize(rows * len(level) + codes, sort=True)[0]
    examples = np.empty(rows.max(initial=-1) + 1, np.int64)
    examples[rows] = np.arange(len(rows))
    return rows, pd.MultiIndex(levels, [codes[examples] for codes, _ in keys], names=names)


def count(encoded: pd.DataFrame, coding: Coding, alpha: Alpha) -> tuple[SymData, Flags]:
    """The SymData of all units in the result of `encode`, and where they have no counts."""
    rows, units = _units(encoded, coding.unit)
    layout, weights = coding._layout, encoded["w"].to_numpy() if coding.weight else None
    what = f"a table of {len(units):,} units by {layout.start[-1]:,} categories"
    check_memory(16 * len(units) * int(layout.start[-1]), what, "use fewer categories, or Dask")
    counts = np.empty((len(units), layout.start[-1]))
    for v, (k, columns) in enumerate(zip(layout.sizes, layout.slices, strict=True)):
        pooled = len(coding._classes[v].slots)
        for slot in range(pooled or 1):
            codes = encoded[f"v{v}.{slot}"].to_numpy()
            filled = codes >= 0 if pooled else slice(None)
            own = None if weights is None else weights[filled]
            sums = np.bincount((rows * k + codes)[filled], own, len(units) * k).reshape(-1, k)
            counts[:, columns] = counts[:, columns] + sums if slot else sums
    data, empty = from_counts(counts, layout, units, coding.type, check_alpha(alpha, layout))
    return replace(data, coding=coding), empty
