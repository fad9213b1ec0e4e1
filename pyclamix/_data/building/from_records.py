"""The steps from records to SymData, for all records or one of Dask's partitions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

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
from pyclamix._utils.checks import as_several, check_choice
from pyclamix._utils.errors import InputError
from pyclamix._utils.limits import check_memory
from pyclamix._utils.wording import plain

Columns = Column | Sequence[Column] | None


class Request(NamedTuple):
    """The arguments of `aggregate` that make up a coding, with the defaults for its columns."""

    unit: tuple[Column, ...]
    weight: tuple[Column, ...]
    others: list[Any]  # the columns that are neither
    variables: Any
    missing: Any
    type: str | None


def request_of(
    columns: pd.Index,
    unit: Columns,
    variables: Any,
    weight: Columns,
    missing: Any,
    type: str | None,
) -> Request:
    if isinstance(variables, Coding):
        unit = variables.unit if unit is None else unit
        weight = variables.weight if weight is None else weight
    units = column_names(unit)
    weights = column_names(weight)
    others = [name for name in columns if name not in units + weights]
    if variables is None:
        variables = others
    return Request(units, weights, others, _by_name(variables), _by_name(missing), type)


def column_names(given: Columns) -> tuple[Column, ...]:
    if given is None:
        return ()
    names = as_several(given)
    # A short array may hold names, but a long one is a column.
    if isinstance(names, pd.Series) or (isinstance(names, np.ndarray) and len(names) > 50):
        raise TypeError("unit and weight take the names of columns, not their values")
    return tuple(map(plain, names))


def _by_name(given: Any) -> Any:
    """A Series that has names as a dict, and anything else as it is."""
    if isinstance(given, pd.Series) and given.index.inferred_type == "string":
        return dict(given)
    return given


def fit(parts: Shards[pd.DataFrame], request: Request, order_statistics: OrderStatistics) -> Coding:
    unit, weight, others, variables, missing, type = request
    if type is not None:
        check_choice("type", type, DATA_TYPES)
    if isinstance(variables, Coding):
        if missing is not None:
            raise InputError("a fitted coding has its own missing-value codes; leave out `missing`")
        return replace(variables, unit=unit, weight=weight, type=type or variables.type)
    classes = fit_classes(parts, others, variables, missing, order_statistics)
    return Coding(classes, unit, weight, type or "pDist")


def encode(records: pd.DataFrame, coding: Coding) -> pd.DataFrame:
    """Checked records as the columns u0, u1, ... (the unit), v0.0, v1.0, ... and w.

    v1.0 holds the categories of variable 1. If that pools several columns, v1.1 and so on follow.
    """
    columns: dict[str, Any] = {}
    for u, name in enumerate(coding.unit):
        column = column_of(records, name)
        gaps = column.isna().to_numpy()
        if gaps.any():
            raise fault(column, gaps, "is missing, so the record has no unit")
        if isinstance(column.dtype, pd.CategoricalDtype):
            column = column.astype(column.cat.categories.dtype)
        columns[f"u{u}"] = column.array
    for v, classes in enumerate(coding._classes):
        slots = classes.slot_codes(records) if classes.slots else [classes.codes(records)]
        for slot, codes in enumerate(slots):
            columns[f"v{v}.{slot}"] = codes.astype(np.int32)
    for name in coding.weight:
        column = column_of(records, name)
        numbers = as_numbers(column)
        valid = (numbers >= 0) & (numbers < np.inf)
        if not valid.all():
            raise fault(column, ~valid, "is no weight: it is missing, negative or infinite")
        columns["w"] = columns["w"] * numbers if "w" in columns else numbers
    return pd.DataFrame(columns, index=records.index, copy=False)


def _units(encoded: pd.DataFrame, names: tuple[Column, ...]) -> tuple[Ints, pd.Index]:
    """Each record's unit, from 0, and the units in sorted order."""
    if not names:
        return np.arange(len(encoded)), encoded.index.copy()
    keys = (pd.factorize(encoded[f"u{u}"], sort=True) for u in range(len(names)))
    codes, levels = zip(*keys, strict=True)
    rows = codes[0]
    if len(names) == 1:
        return rows, pd.Index(levels[0], name=names[0])
    # Numbering anew after each column keeps the combined codes from overflowing.
    for own, level in zip(codes[1:], levels[1:], strict=True):
        rows, _ = pd.factorize(rows * len(level) + own, sort=True)
    record_of_unit = np.empty(rows.max(initial=-1) + 1, np.int64)
    record_of_unit[rows] = np.arange(len(rows))
    return rows, pd.MultiIndex(levels, [own[record_of_unit] for own in codes], names=names)


def count(encoded: pd.DataFrame, coding: Coding, alpha: Alpha) -> tuple[SymData, Flags]:
    """The SymData of all units in the result of `encode`, and where they have no counts."""
    rows, units = _units(encoded, coding.unit)
    layout = coding._layout
    weights = encoded["w"].to_numpy() if coding.weight else None
    n, width = len(units), int(layout.start[-1])
    what = f"a table of {n:,} units by {width:,} categories"
    check_memory(16 * n * width, what, "use fewer categories, or Dask")
    counts = np.empty((n, width))
    for v, (_, names, columns) in enumerate(layout):
        k = len(names)
        pooled = len(coding._classes[v].slots)
        for slot in range(pooled or 1):
            codes = encoded[f"v{v}.{slot}"].to_numpy()
            filled = codes >= 0 if pooled else slice(None)  # only a slot can be empty
            cells = (rows * k + codes)[filled]
            own_weights = None if weights is None else weights[filled]
            sums = np.bincount(cells, own_weights, n * k).reshape(-1, k)
            if slot == 0:
                counts[:, columns] = sums
            else:
                counts[:, columns] += sums
    data, empty = from_counts(counts, layout, units, coding.type, check_alpha(alpha, layout))
    return replace(data, coding=coding), empty
