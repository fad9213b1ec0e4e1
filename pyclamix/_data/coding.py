"""How the columns of records become categories."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._data.layout import Layout
from pyclamix._utils.arrays import Floats, Ints
from pyclamix._utils.errors import Argument, InputError, Words
from pyclamix._utils.wording import listing, plain

Column = str | int


def as_text(value: Any) -> str:
    """A category's name. 1 and 1.0 are one category: a missing value turns integers to floats."""
    value = plain(value)
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def column_of(records: pd.DataFrame, name: Column) -> pd.Series:
    if name not in records.columns:
        if name in records.index.names:
            return records.index.get_level_values(name).to_series(index=records.index)
        raise InputError(
            f"the records have no column {name!r}, only {listing(records.columns, 20)}"
        )
    column = records[name]
    if isinstance(column, pd.DataFrame):
        raise InputError(f"the records have {column.shape[1]} columns called {name!r}")
    return as_decimals(column)


def as_decimals(column: pd.Series) -> pd.Series:
    """float32 as the decimals that it stands for, so that 0.7 is not just below the edge 0.7."""
    if column.dtype not in (np.float32, "Float32"):
        return column
    exact = column.to_numpy(dtype=float, na_value=np.nan)
    with np.errstate(all="ignore"):
        # A float32 holds six digits for sure, and powers of ten are exact up to the 22nd.
        decimals = np.clip(5 - np.floor(np.log10(np.abs(exact))), 0, 22)
        scale = 10.0**decimals
        short = np.round(exact * scale) / scale
    stands_for_it = short.astype(np.float32) == exact
    return pd.Series(np.where(stands_for_it, short, exact), column.index, name=column.name)


def fault(
    column: pd.Series, rows: np.ndarray, problem: str, remedy: Words | None = None
) -> InputError:
    """The error for the first of the marked rows."""
    row = int(np.argmax(rows))
    value = "the value" if pd.isna(column.iloc[row]) else repr(plain(column.iloc[row]))
    others = f" ({rows.sum() - 1:,} more rows are affected)" if rows.sum() > 1 else ""
    place = f"column {column.name!r}, {column.index.name or 'row'} {plain(column.index[row])!r}"
    return InputError(f"{value} {problem}{others}", place=place, remedy=remedy)


def without_codes(numbers: Floats, codes: Sequence[str]) -> Floats:
    """With NaN for the missing-value codes, however they were spelt."""
    return np.where(np.isin(numbers, pd.to_numeric(list(codes), errors="coerce")), np.nan, numbers)


def as_numbers(column: pd.Series, missing: tuple[str, ...] = ()) -> Floats:
    """A column's numbers, with NaN where it is missing or holds a missing-value code."""
    if column.dtype.kind in "fiub":
        numbers = column.to_numpy(dtype=float, na_value=np.nan)
    else:
        codes, values = pd.factorize(column)
        parsed = pd.to_numeric(np.asarray(values, dtype=object), errors="coerce").astype(float)
        declared = np.array([as_text(value) in missing for value in values], dtype=bool)
        if (text := np.isnan(parsed) & ~declared).any():
            raise fault(column, np.append(text, False)[codes], "is not a number")
        numbers = np.append(parsed, np.nan)[codes]
    return without_codes(numbers, missing) if missing else np.asarray(numbers)


def _short_numbers(numbers: tuple[float, ...]) -> list[str]:
    """With six digits, or as many more as it takes to tell them apart."""
    for digits in range(6, 18):
        texts = [as_text(x) if x.is_integer() else f"{x:.{digits}g}" for x in numbers]
        if len(set(texts)) == len(texts):
            break
    return texts


@dataclass(frozen=True)
class Classes:
    """One variable's categories: named `values`, or the intervals between `edges`."""

    column: Column
    values: tuple[str, ...] = ()
    edges: tuple[float, ...] = ()
    closed: str = "left"  # the side on which the intervals hold their edge
    missing: tuple[str, ...] = ()  # codes that count as missing
    has_na: bool = False
    slots: tuple[Column, ...] = ()  # the columns that a variable called `column` pools, if any

    def cells(self, records: pd.DataFrame) -> pd.Series:
        """The variable's column; or its slots one below another, without the empty ones."""
        if not self.slots:
            return column_of(records, self.column)
        filled = [column[self._filled(column)] for column in self._columns(records)]
        filled = [column for column in filled if len(column)] or filled[:1]
        if all(isinstance(column.dtype, pd.CategoricalDtype) for column in filled):
            names = dict.fromkeys(name for column in filled for name in column.cat.categories)
            filled = [column.cat.set_categories(list(names)) for column in filled]
        return pd.concat(filled).rename(self.column)

    def _columns(self, records: pd.DataFrame) -> list[pd.Series]:
        return [column_of(records, name) for name in self.slots]

    def _filled(self, column: pd.Series) -> np.ndarray:
        positions, found = pd.factorize(column)
        filled = [as_text(value) not in ("", *self.missing) for value in found]
        return np.array([*filled, False])[positions]

    def slot_codes(self, records: pd.DataFrame) -> list[Ints]:
        """For each slot, each record's category, or -1 where it is empty."""
        slots = []
        for column in self._columns(records):
            codes = np.full(len(column), -1)
            filled = self._filled(column)
            codes[filled] = (self._intervals if self.edges else self._values)(column[filled], -1)
            slots.append(codes)
        return slots

    @property
    def names(self) -> tuple[str, ...]:
        names = list(self.values)
        ends = _short_numbers(self.edges)
        for a, b in pairwise(ends):
            shut = self.closed == "right" or b == ends[-1]
            opening = "[" if self.closed == "left" and a != "-inf" else "("
            names.append(f"{opening}{a},{b}{']' if shut and b != 'inf' else ')'}")
        if self.has_na:
            names.append("<NA>" if "NA" in names else "NA")
        return tuple(names)

    def codes(self, records: pd.DataFrame) -> Ints:
        """Each record's category, from 0."""
        column = column_of(records, self.column)
        na = len(self.names) - self.has_na
        codes = self._intervals(column, na) if self.edges else self._values(column, na)
        if not self.has_na and (codes == na).any():
            raise fault(column, codes == na, "is missing, but the fitted categories have no NA")
        return codes

    def _values(self, column: pd.Series, na: int) -> Ints:
        positions, found = pd.factorize(column)
        known = {name: code for code, name in enumerate(self.values)}
        known |= dict.fromkeys(self.missing, na)
        by_value = [known.get(as_text(value), -1) for value in found]
        codes = np.array([*by_value, na])[positions]  # a missing value has the position -1
        if (codes < 0).any():
            raise fault(column, codes < 0, f"is not among the categories {listing(self.values)}")
        return np.asarray(codes)

    def _intervals(self, column: pd.Series, na: int) -> Ints:
        numbers = as_numbers(column, self.missing)
        low, *inner, high = self.edges
        if (outside := (numbers < low) | (numbers > high)).any():
            advice = "widen them, or name it as a missing-value code in ", Argument("missing")
            raise fault(column, outside, f"is outside the edges {low:g} to {high:g}", advice)
        codes = np.searchsorted(inner, numbers, side="right" if self.closed == "left" else "left")
        return np.where(np.isnan(numbers), na, codes)


@dataclass(frozen=True)
class Coding:
    """What `aggregate` fitted. Pass it as `variables` to code new records in the same way.

    Attributes:
        unit: The columns that name a unit; empty if each record is one.
        weight: The columns whose product weighs a record.
        type: The data type.

    Examples:
        >>> cx.aggregate(pd.DataFrame({"sex": ["m", "f", "f"]})).coding.categories
        {'sex': ['f', 'm']}
    """

    _classes: tuple[Classes, ...]
    unit: tuple[Column, ...]
    weight: tuple[Column, ...]
    type: str

    @property
    def categories(self) -> dict[str, list[str]]:
        """Each variable's category names."""
        return {str(classes.column): list(classes.names) for classes in self._classes}

    @property
    def _layout(self) -> Layout:
        names = tuple(str(classes.column) for classes in self._classes)
        return Layout(names, tuple(classes.names for classes in self._classes))

    def _only(self, variables: tuple[str, ...]) -> Coding:
        by_name = {str(classes.column): classes for classes in self._classes}
        return replace(self, _classes=tuple(by_name[name] for name in variables))

    def __repr__(self) -> str:
        return f"Coding(unit={self.unit}, weight={self.weight}, categories={self.categories})"


def to_json(coding: Coding) -> str:
    """Without the slots of pooled variables, which format 1 does not know."""
    fields = {name.lstrip("_"): value for name, value in asdict(coding).items()}
    for classes in fields["classes"]:
        del classes["slots"]
    return json.dumps(fields)


def slots_to_json(coding: Coding) -> str | None:
    slots = [classes.slots for classes in coding._classes]
    return json.dumps(slots) if any(slots) else None


def with_slots(coding: Coding, text: str) -> Coding:
    pairs = zip(coding._classes, json.loads(text), strict=True)
    return replace(coding, _classes=tuple(replace(one, slots=tuple(slots)) for one, slots in pairs))


def from_json(text: str) -> Coding:
    def tupled(fields: dict[str, Any]) -> dict[str, Any]:
        return {name: tuple(v) if isinstance(v, list) else v for name, v in fields.items()}

    fields = json.loads(text, object_hook=tupled)
    return Coding(tuple(Classes(**classes) for classes in fields.pop("classes")), **fields)
