"""Which columns of a sheet identify a row, and which hold its numbers. Only the cells decide."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pyclamix._build.names import band
from pyclamix._reading import numbers
from pyclamix._reading.sheet import Sheet, as_texts
from pyclamix._utils.arrays import Floats, Ints

YEAR = re.compile(r"(?<!\d)(?:1[89]|20)\d\d(?!\d)")


class Dimension(NamedTuple):
    """Columns that vary together, as a state and its counties do."""

    columns: list[int]
    codes: Ints  # of each row's value
    names: list[str]  # of the values in the last column

    @property
    def size(self) -> int:
        return int(self.codes.max()) + 1

    @property
    def is_time(self) -> bool:
        return are_years(self.names)

    @property
    def is_scale(self) -> bool:
        """Whether the values are ranges such as 0-4, or single years of age."""
        if self.is_time or not 2 < self.size < 200:
            return False
        numbers = [int(found[0]) for name in self.names if (found := re.search(r"\d+", name))]
        single = len(set(numbers)) > 0.8 * self.size > 40 and min(numbers) <= 1
        return single or 2 * sum(bool(band(name)) for name in self.names) > self.size


def are_years(names: Sequence[str]) -> bool:
    return sum(bool(YEAR.search(name)) for name in names[:100]) > 0.8 * len(names[:100])


def split(sheet: Sheet, decimal: str | None) -> tuple[list[int], dict[int, Floats]]:
    """The columns of names and codes, and those of amounts with their numbers."""
    own = [at for at in sheet.cells if at not in sheet.derived]
    if sheet.count is not None:
        return own[: sheet.count], {sheet.count: _amounts(sheet, sheet.count, ".")}
    numeric = [at for at in own if _is_numeric(sheet.cells[at])]
    mark = decimal or numbers.decimal_mark(sheet, numeric)
    amounts = {at: _amounts(sheet, at, mark) for at in numeric}
    texts = [at for at in own if at not in numeric]
    names_before_amounts = [at for at in texts if at < max(numeric, default=0)]
    last_code = names_before_amounts[0] if names_before_amounts else -1
    leading = True
    for at in numeric:
        if at < last_code or _is_code(sheet, at, amounts[at], leading) and len(amounts) > 1:
            del amounts[at]
        else:
            leading = False
    # A column such as sex,age,geo\time has been split into derived ones.
    keys = [*sorted(sheet.derived), *(at for at in own if at not in amounts)]
    return keys, {at: values for at, values in amounts.items() if not (values < 0).any()}


def _is_numeric(column: pd.Series) -> bool:
    sample = column.iloc[:: len(column) // 1000 + 1]
    text = numbers.text_cells(sample, counts=True).sum()
    return bool(sample.map(numbers.is_count).sum() > 20 * text and column.notna().any())


def _amounts(sheet: Sheet, at: int, mark: str) -> Floats:
    column = sheet.cells[at]
    without_text = column.mask(numbers.text_cells(column, counts=True))
    return numbers.parse(sheet.having({at: without_text}), at, mark, counts=True)


def _is_code(sheet: Sheet, at: int, values: Floats, leading: bool) -> bool:
    """Codes, years and ages are whole numbers, and regular as counts never are."""
    if not (values == values.round()).all():
        return False
    times = np.unique(values, return_counts=True)[1]
    balanced = np.bincount(times)[2:].max(initial=0) > max(0.7 * len(times), 1)
    if balanced or not leading:
        return bool(balanced)
    steps = np.diff(values)
    regular = np.unique(steps, return_counts=True)[1].max(initial=0) >= 0.7 * len(steps)
    rising = (steps > 0).all() and (len(values) > 6 or at == 0)
    padded = as_texts(sheet.as_written([at]).cells[at]).str.match(r"0\d+$").any()
    return bool((regular and np.median(values) > 0) or rising or padded)


def _joint(codes: Sequence[Ints]) -> Ints:
    joint = np.zeros_like(codes[0])
    for own in codes:
        joint = pd.factorize(joint * (own.max() + 1) + own)[0]
    return joint


def rows_told_apart(dimensions: Sequence[Dimension]) -> int:
    return int(_joint([one.codes for one in dimensions]).max()) + 1 if dimensions else 1


def _fill(dimensions: Sequence[Dimension]) -> float:
    """The share of all combinations of values that occur."""
    return rows_told_apart(dimensions) / math.prod(one.size for one in dimensions)


def of_column(sheet: Sheet, at: int) -> Dimension:
    """A name is often written only once above its rows."""
    codes, names = sheet.as_written([at]).names(at)
    if "" in names[1:] and not sheet.typed:
        filled = pd.Series(codes).mask(codes == names.index("")).ffill()
        codes, kept = pd.factorize(filled.astype(int))
        names = [names[code] for code in kept]
    return Dimension([at], codes, names)


def dimensions_of(sheet: Sheet, keys: list[Dimension]) -> list[Dimension]:
    """From the left, as many keys as it takes to tell the rows apart."""
    found: list[Dimension] = []
    for key in keys:
        if rows_told_apart([*found, key]) > rows_told_apart(found):
            found = _with(found, key)
    return [_best_named(sheet, one, keys) for one in found]


def _with(found: list[Dimension], key: Dimension) -> list[Dimension]:
    """A key divides a dimension further, or is crossed with them all, or only describes rows."""
    for at, one in enumerate(found):
        codes = _joint([one.codes, key.codes])
        columns = key.columns if codes.max() < key.size else one.columns + key.columns
        finer = Dimension(columns, codes, key.names)
        if finer.size <= min(2 * max(one.size, key.size), 0.55 * one.size * key.size):
            divided = [*found[:at], finer, *found[at + 1 :]]
            return divided if _fill(divided) >= 0.7 * _fill(found) else found
    crossed = [*found, key]
    return crossed if rows_told_apart(crossed) >= 1.3 * rows_told_apart(found) else found


def _best_named(sheet: Sheet, dimension: Dimension, keys: list[Dimension]) -> Dimension:
    """Words are better names than codes, if they tell the same rows apart."""
    for key in keys:
        in_words = (
            sum(bool(re.search(r"\d", name)) for name in key.names[:20]) < len(key.names[:20]) / 2
        )
        if in_words and np.array_equal(key.codes, dimension.codes):
            return key
    return dimension
