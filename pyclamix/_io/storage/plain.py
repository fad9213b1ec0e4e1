"""Base R's vectors, matrices and data frames, to and from NumPy and pandas."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._data.align import is_default
from pyclamix._data.coding import as_text
from pyclamix._data.row_names import index_names, rows_numbered_by_r, warn_if_shifted
from pyclamix._io.rformat.parser import WIDEST_EMPTY
from pyclamix._io.rformat.values import (
    MISSING_DOUBLE,
    MISSING_INTEGER,
    NULL,
    RValue,
    as_floats,
    as_names,
    doubles,
    integers,
    level_positions,
    named_list,
    strings,
)
from pyclamix._io.storage.extras import Unreadable, extras_of, with_extras
from pyclamix._io.storage.lists import CharacterVector, is_character
from pyclamix._io.storage.losses import within
from pyclamix._io.storage.times import read_times, write_times
from pyclamix._utils.errors import InputError

_KEPT_ATTRIBUTES = {"names", "row.names", "dim", "dimnames", "class", "pyclamix"}
_MISSING_INTEGER64 = -(2**63)  # the NA of the package bit64
_ROW_NUMBER = re.compile("[1-9][0-9]{0,8}")  # nine digits fit into an integer of R
VECTORS = ("double", "integer", "logical", "character")


def unique(names: Iterable[str]) -> list[str]:
    """R's `make.unique`: a, a.1, a.2."""
    names = list(names)
    taken, counts, result = set(names), dict[str, int](), []
    for name in names:
        new = name
        while name in counts and new in taken:
            counts[name] += 1
            new = f"{name}.{counts[name]}"
        counts.setdefault(name, 0)
        taken.add(new)
        result.append(new)
    return result


def item_keys(value: RValue, unnamed: str) -> list[str]:
    """A key of its own for each item of a list. `unnamed` makes one from a position, as "V{}"."""
    return unique(name or unnamed.format(at) for at, name in enumerate(value.item_names, start=1))


def r_names(index: pd.Index) -> RValue | None:
    """None if the index only counts."""
    return None if is_default(index) else strings(index_names(index))


def index_extra(index: pd.Index, *, row_names: bool = False) -> RValue | None:
    """What `restore_index` needs, if the index is more than R's names can say.

    R's names may repeat, but not a data frame's `row_names`.
    """
    texts = index.inferred_type in ("string", "empty") and (not row_names or index.is_unique)
    if index.names == [None] and (texts or is_default(index)):
        return None
    levels = [write_column(index.get_level_values(n).to_series()) for n in range(index.nlevels)]
    names = strings(None if name is None else str(name) for name in index.names)
    return named_list({"levels": RValue("list", levels), "names": names})


def restore_index(names: list[str] | None, length: int, extra: RValue | None) -> pd.Index:
    """R's names as an index: the stored one, unless the names were changed in R since."""
    if extra is not None:
        levels = [read_column(level) for level in extra.fields["levels"].data]
        stored = pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else pd.Index(levels[0])
        texts = index_names(stored)
        if names in (texts, unique(texts)) or (names is None and len(stored) == length):
            return stored.set_names(extra.fields["names"].data)
    return pd.RangeIndex(length) if names is None else pd.Index(names)


def read_column(value: RValue) -> Any:
    """A vector as an array, of a pandas type where NumPy has none."""
    if value.kind not in VECTORS:
        raise Unreadable("a list column" if value.kind == "list" else value.kind)
    if value.kind == "character":
        return pd.Series(value.data).array if value.data else np.empty(0, object)
    if "integer64" in value.classes:
        words = value.data.view(np.int64)
        return pd.arrays.IntegerArray(words, words == _MISSING_INTEGER64)
    if "factor" in value.classes:
        codes = level_positions(value)
        levels = unique(value.strings("levels") or [])
        return pd.Categorical.from_codes(codes, levels, ordered="ordered" in value.classes)
    if "Date" in value.classes or "POSIXct" in value.classes:
        return read_times(value)
    numbers = as_floats(value)
    if value.kind == "double":
        return numbers
    if np.isnan(numbers).any():
        return pd.array(numbers, dtype="Int64" if value.kind == "integer" else "boolean")
    return numbers.astype(np.int64 if value.kind == "integer" else bool)


def write_column(column: pd.Series) -> RValue:
    missing = column.isna().to_numpy()
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = np.where(missing, MISSING_INTEGER, column.cat.codes.to_numpy(np.int32) + 1)
        classes = ["ordered"] * column.cat.ordered + ["factor"]
        levels = unique(index_names(column.cat.categories))
        return integers(codes).having(levels=levels, class_=classes)
    if column.dtype == object:
        column = column.convert_dtypes()
    kind = column.dtype.kind
    if kind == "M":
        return write_times(column)
    if kind not in "fiub" or (kind == "u" and (column >= 2**63).any()):
        return strings(None if gap else as_text(x) for x, gap in zip(column, missing, strict=True))
    numbers = column.to_numpy(dtype=float, na_value=np.nan)
    largest = np.abs(numbers[~missing]).max(initial=0)
    if kind != "f" and largest < 2**31:
        whole = np.where(missing, MISSING_INTEGER, numbers)
        return integers(whole, "logical" if kind == "b" else "integer")
    if kind != "f" and largest >= 2**53:  # a double would round them; bit64's way
        words = column.astype("Int64").to_numpy(np.int64, na_value=_MISSING_INTEGER64)
        return doubles(words.view(np.float64)).having(class_="integer64")
    return doubles(np.where(missing, MISSING_DOUBLE, numbers))


def _noting(table: Any, value: RValue, **notes: Any) -> Any:
    """Note in pandas' `attrs`, as plain data, what R's object has beyond a data frame or vector.

    Its class is kept only if no attribute is lost that the class may depend on.
    """
    if value.attributes.keys() <= _KEPT_ATTRIBUTES and value.classes not in ([], ["data.frame"]):
        notes["class"] = value.classes
    notes = {name: note for name, note in notes.items() if note}
    if notes:
        table.attrs["R"] = notes | {"ndim": table.ndim}
    return table


def _notes(table: pd.DataFrame | pd.Series) -> dict[str, Any]:
    notes = table.attrs.get("R")  # a column inherits its frame's, which do not apply to it
    return notes if isinstance(notes, dict) and notes.get("ndim") == table.ndim else {}


def read_vector(value: RValue) -> Any:
    """A scalar, an array, a Series if it has names, or a DataFrame if it has dimnames."""
    column = read_column(value)
    dim = value.attributes.get("dim")
    dimnames = value.attributes.get("dimnames", NULL)
    margins = [as_names(names) for names in dimnames.data or []]
    notes = {"array": True, "margins": dimnames.strings("names")}
    if dim is not None and len(dim.data) > 1:
        array = np.asarray(column).reshape(dim.data.astype(int), order="F")
        if len(margins) != 2:
            return array
        automatic = len(array) if margins[0] is None else 0
        return _noting(pd.DataFrame(array, *margins), value, **notes, automatic_rows=automatic)
    names = value.strings("names") or next(iter(margins), None)
    if names is not None:
        index = restore_index(names, len(names), extras_of(value).get("units"))
        series = pd.Series(column, index)
        return _noting(series, value, **notes) if margins else series
    if value.kind != "character":
        return column.tolist()[0] if len(column) == 1 else column
    texts = list(value.data)
    if len(texts) == 1:
        return texts[0]
    return texts if is_character(texts) else CharacterVector(texts)


def _write_array(table: pd.DataFrame | pd.Series) -> RValue:
    """What was read from a matrix or a table."""
    notes = _notes(table)
    dimnames = RValue("list", [r_names(axis) or NULL for axis in table.axes])
    return write_column(pd.Series(table.to_numpy().ravel(order="F"))).having(
        dim=integers(table.shape),
        dimnames=dimnames.having(names=notes.get("margins")),
        class_=notes.get("class"),
    )


def write_series(series: pd.Series) -> RValue:
    warn_if_shifted(series.index, rows_numbered_by_r(series))
    if _notes(series).get("array"):
        return _write_array(series)
    value = write_column(series)
    offset = extras_of(value).get("utc_offset")
    value = value.having(names=r_names(series.index))
    return with_extras(value, units=index_extra(series.index), utc_offset=offset)


def _row_count(frame: RValue, rows: RValue) -> int:
    """The rows that a data frame claims to have, if its columns bear that out."""
    count = abs(int(rows.data[1])) if _is_compact(rows) else rows.length or 0
    for column in frame.data:
        is_vector = column.kind != "list" and "dim" not in column.attributes
        if is_vector and column.length not in (count, None):
            raise InputError(
                f"a data frame is damaged: it has {count:,} rows, but a column of {column.length:,}"
            )
    if count > max([WIDEST_EMPTY, *(column.length or 0 for column in frame.data)]):
        raise InputError(f"a data frame is damaged: no column fills its {count:,} rows")
    return count


def _is_compact(rows: RValue) -> bool:
    """R stores the row names 1 to n as NA and n or -n."""
    return rows.kind == "integer" and rows.length == 2 and rows.data[0] == MISSING_INTEGER


def read_frame(value: RValue, left_out: list[str], path: str) -> pd.DataFrame:
    """The columns that have no counterpart are added to `left_out`."""
    rows = value.attributes.get("row.names", strings([]))
    extras = extras_of(value)
    count = _row_count(value, rows)
    index = restore_index(None if _is_compact(rows) else as_names(rows), count, extras.get("units"))
    names, columns = [], []
    for name, item in zip(value.strings("names") or [], value.data, strict=True):
        try:
            column = read_column(item)
            if len(column) != len(index):
                raise Unreadable("a matrix column")
        except Unreadable as what:
            left_out.append(f"{within(path, name)} ({what})")
            continue
        names.append(name)
        columns.append(column)
    frame = pd.DataFrame(dict(enumerate(columns)), index=pd.RangeIndex(len(index)))
    labels = restore_index(names, len(names), extras.get("columns"))
    numbered = rows.kind == "integer" and not is_default(index)  # as after x[c(3, 1), ]
    given = value.attributes.get("names", strings([])).data
    missing_name = None in given and "NA" not in given  # as from table(useNA = "always")
    frame = frame.set_axis(index).set_axis(labels, axis=1)
    automatic = len(index) if is_default(index) and index.name is None else 0
    return _noting(
        frame, value, numbered_rows=numbered, automatic_rows=automatic, missing_name=missing_name
    )


def write_frame(frame: pd.DataFrame) -> RValue:
    warn_if_shifted(frame.index, rows_numbered_by_r(frame))
    notes = _notes(frame)
    if notes.get("array"):
        dtypes = frame.dropna(axis=1, how="all").dtypes
        if dtypes.nunique() == 1 or all(dtype.kind in "fi" for dtype in dtypes):
            return _write_array(frame)
        notes = {}  # it has been given columns of other types
    if is_default(frame.index):
        rows = integers([MISSING_INTEGER, -len(frame)])
    else:
        rows = strings(unique(index_names(frame.index)))
        if notes.get("numbered_rows") and all(map(_ROW_NUMBER.fullmatch, rows.data)):
            rows = integers(list(map(int, rows.data)))
    missing = "NA" if notes.get("missing_name") else None
    names = [None if name == missing else name for name in index_names(frame.columns)]
    value = RValue("list", [write_column(column) for _, column in frame.items()])
    value = value.having(names=names, class_=notes.get("class", "data.frame"), row_names=rows)
    # Unlike rows, columns get their numbers as names, so the extra must say that they are numbers.
    columns = pd.Index(frame.columns.to_list()) if is_default(frame.columns) else frame.columns
    units = index_extra(frame.index, row_names=True)
    return with_extras(value, units=units, columns=index_extra(columns))
