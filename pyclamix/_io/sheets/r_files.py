"""The tables in R's files as sheets: data frames, matrices, arrays, xtabs and ftables."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd

from pyclamix._data.layout import numbered
from pyclamix._data.symdata import SymData
from pyclamix._io.rformat import RValue, unserialize
from pyclamix._io.rformat.values import NULL, as_array, as_names
from pyclamix._io.sheets.containers import chosen_parts
from pyclamix._io.sheets.sheet import FileOptions, Sheet, from_array, from_frame
from pyclamix._io.storage.convert import to_python
from pyclamix._io.storage.plain import unique
from pyclamix._utils.errors import Argument, InputError
from pyclamix._utils.wording import listing


def _shape(value: RValue) -> list[int]:
    dim = value.attributes.get("dim")
    return dim.data.tolist() if dim else []


def _is_table(value: RValue) -> bool:
    if value.kind == "list":
        return "data.frame" in value.classes
    dimensions = len(_shape(value))
    return dimensions == 2 or (dimensions > 2 and value.kind != "character")


def _items(value: RValue) -> dict[str, RValue]:
    names = value.strings("names") or numbered("V", len(value.data))
    return dict(zip(unique(names), value.data, strict=True))


def _is_list(value: RValue) -> bool:
    return value.kind == "list" and not _is_table(value)


def _is_symdata(value: RValue) -> bool:
    return "symData" in value.classes or {"SOs", "so"} <= value.fields.keys()


def _is_tables(value: RValue) -> bool:
    return _is_list(value) and len(value.data) > 0 and all(map(_is_table, value.data))


def _margins(lists: RValue, shape: list[int]) -> dict[str, list[str]]:
    """Each dimension's labels, by its title. Where R has none, they are numbered."""
    given = lists.strings("names") or [""] * len(shape)
    titles = unique(title or f"Var{at}" for at, title in enumerate(given, start=1))
    labels = [as_names(item) for item in lists.data or [NULL] * len(shape)]
    return {
        title: names or list(numbered("", size))
        for title, names, size in zip(titles, labels, shape, strict=True)
    }


def _flat_table(value: RValue, source: str, name: str, long: bool) -> Sheet:
    """An ftable has the dimensions of its rows and of its columns in two lists."""
    rows, columns = (
        _margins(lists, [len(item.data) for item in lists.data])
        for lists in (value.attributes["row.vars"], value.attributes["col.vars"])
    )
    counts = as_array(value)
    if long or not rows or not columns:
        margins = rows | columns
        shape = [len(labels) for labels in margins.values()]
        return from_array(source, name, margins, counts.reshape(shape), "Freq")
    index, header = (
        pd.MultiIndex.from_product(list(side.values()), names=list(side))
        for side in (rows, columns)
    )
    return from_frame(source, name, pd.DataFrame(counts, index, header))


def _values(vector: RValue) -> list[Any]:
    if vector.kind == "character":
        return list(vector.data)
    return as_array(vector).tolist()


def _with_labels(sheet: Sheet, frame: RValue) -> Sheet:
    """haven keeps the labels and missing codes of SPSS, Stata and SAS as attributes."""
    labels = {}
    masked = {}
    for title, column in frame.fields.items():
        found = sheet.find(title)
        if len(found) != 1 or "factor" in column.classes:
            continue
        [at] = found
        notes = column.attributes
        cells = sheet.cells[at]
        if "labels" in notes and (names := notes["labels"].strings("names")):
            labels[at] = dict(zip(_values(notes["labels"]), names, strict=True))
        if "na_values" in notes:
            masked[at] = cells = cells.mask(cells.isin(_values(notes["na_values"])))
        if "na_range" in notes:
            masked[at] = cells.mask(cells.between(*_values(notes["na_range"])))
    return replace(sheet.having(masked), labels=labels)


def _sheet(value: RValue, source: str, name: str, options: FileOptions, long: bool) -> Sheet:
    place = f"{source}, table {name!r}"
    shape = _shape(value)
    if "ftable" in value.classes:
        return _flat_table(value, place, name, long)
    if len(shape) > 2 or (long and shape and value.kind != "character"):
        margins = _margins(value.attributes.get("dimnames", NULL), shape)
        return from_array(place, name, margins, as_array(value), "Freq")
    frame = pd.DataFrame(to_python(value, source, whole=False))
    sheet = from_frame(place, name, frame)
    return sheet if options.codes else _with_labels(sheet, value)


def _data_set(
    objects: dict[str, RValue], fits: Callable[[RValue], bool], source: str
) -> RValue | None:
    """The one object that fits, if any does."""
    names = [name for name, value in objects.items() if fits(value)]
    if len(names) > 1:
        raise InputError(
            f"{source} holds the data sets {listing(names)}",
            remedy=("name one with ", Argument("sheet", names[0])),
        )
    return objects[names[0]] if names else None


def read(
    content: bytes, source: str, name: str, options: FileOptions, long: bool
) -> list[Sheet] | SymData:
    """`long`: a matrix becomes a long table, as arrays of more dimensions always do."""
    value, _ = unserialize(content, options.encoding)
    objects = {name: value}
    if _is_list(value) and not _is_symdata(value):  # a workspace is such a list too
        objects = _items(value)
    objects = {key: objects[key] for key in chosen_parts(source, objects, options.sheet)}
    if stored := _data_set(objects, _is_symdata, source):
        data = to_python(stored, source, whole=False)
        if isinstance(data, SymData):
            return data
    if tables := _data_set(objects, _is_tables, source):
        objects = _items(tables)
    sheets = [_sheet(x, source, key, options, long) for key, x in objects.items() if _is_table(x)]
    if not sheets:
        raise InputError(f"{source} holds no symData and no table, only {listing(objects)}")
    return sheets
