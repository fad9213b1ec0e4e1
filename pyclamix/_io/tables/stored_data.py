"""Choosing units and categories of a symData that a file holds."""

from __future__ import annotations

from typing import Any

import numpy as np

from pyclamix._data.building.create import create_symData
from pyclamix._data.building.names import clean
from pyclamix._data.building.titles import Titles
from pyclamix._data.counts import made_as, weights_by_type
from pyclamix._data.symdata import SymData
from pyclamix._io.sheets.sheet import from_frame
from pyclamix._io.tables import where
from pyclamix._io.tables.roles import Selection
from pyclamix._utils.errors import Argument, InputError, warn


def selected(data: SymData, source: str, selection: Selection) -> SymData:
    """`where` sees the units' names, as "unit". `columns` names variables or categories."""
    for name, value in vars(selection).items():
        # For an option that is not given, the command line has [] and Python the class's default.
        if name not in ("where", "columns") and value not in ([], getattr(Selection, name)):
            warn((Argument(name), " has no effect on a symData"), place=source)
    if selection.where:
        data = _with_units(data, source, selection.where)
    if selection.columns is None:
        return data
    try:
        return _with_columns(data, source, selection.columns)
    except InputError as error:
        warn((Argument("columns"), f" has no effect on this symData: {error}"))
        return data


def _with_units(data: SymData, source: str, wanted: where.Where) -> SymData:
    titles = [name or "unit" for name in data.units.names]
    names = data.units.to_frame(index=False).set_axis(titles, axis=1)
    sheet = from_frame(source, "", names)
    conditions = where.conditions(wanted, sheet)
    absent = [one.column for one in conditions if not sheet.find(one.column)]
    if absent:
        reason = f" has no effect for {absent[0]!r}: a symData has only {sheet.header[0]!r}"
        warn((Argument("where"), reason), place=source)
    kept = where.filtered(sheet, [one for one in conditions if one.column not in absent])
    return data.subset(kept.row_numbers() - 1)


def _with_columns(data: SymData, source: str, columns: Any) -> SymData:
    def among(names: list[str]) -> list[int]:
        return Titles(source, list(map(clean, names))).columns(columns)

    try:
        return data.subset(variables=among(data.variables))
    except InputError:  # they are no variables, and so may be categories
        tables = data.to_frames("counts")
    kept = {name: table.iloc[:, among(list(table))] for name, table in tables.items()}
    if data._totals is None or data.category_weights is not None:
        raise InputError(f"{source} lacks its totals, or has weights by category")
    weights = None  # those of the data type are computed anew, and the user's own are kept
    if not np.array_equal(data.weights, weights_by_type(data)):
        weights = dict(zip(data.variables, data.weights.T, strict=True))
    return create_symData(kept, made_as(data), data.alpha, weights=weights, drop_empty=True)
