"""Which columns of a sheet identify a row, and which hold its numbers. Only the cells decide."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pyclamix._data.building.names import are_years, band
from pyclamix._io.sheets import numbers
from pyclamix._io.sheets.sheet import Sheet, filled_down
from pyclamix._utils.arrays import Floats, Ints

_RANGE = re.compile(r"\d ?[-–~〜～] ?\d")  # in any language


class Dimension(NamedTuple):
    """Columns that vary together, as a state and its counties do."""

    columns: list[int]
    codes: Ints  # of each row's value
    names: list[str]  # of the values in the last column

    @property
    def size(self) -> int:
        return int(self.codes.max()) + 1

    @property
    def kind(self) -> str:
        if are_years(self.names):
            return "time"
        return "scale" if is_scale(self.names) else "names"


def lower_end(name: str) -> float:
    """Of a range such as 5-9; for any other name, its first number."""
    if one := band(name):
        return one.low
    digits = re.search(r"\d+", name)
    return int(digits[0]) if digits else math.nan


def is_scale(names: list[str]) -> bool:
    """Whether these are ranges such as 0-4, or single years of age."""
    if not 2 < len(names) < 200 or are_years(names):
        return False
    lows = np.array([lower_end(name) for name in names])
    # Ages start at 0 or with "under 1", where codes start at 1.
    are_ages = np.isfinite(lows).mean() > 0.8 and 2 <= (lows <= 1).sum() <= 2 + len(lows) / 20
    ranges = [name for name in names if band(name) or _RANGE.search(name)]
    return bool(are_ages or 2 * len(ranges) > len(names))


def is_whole(values: Floats) -> bool:
    return not (values % 1 > 0).any()


def split(sheet: Sheet, decimal: str | None) -> tuple[list[int], dict[int, Floats]]:
    """The columns of names and codes, and those of amounts with their numbers."""
    own = sheet.own
    if sheet.count_column is not None:
        return own[: sheet.count_column], {
            sheet.count_column: _amounts(sheet, sheet.count_column, ".")
        }
    numeric = [at for at in own if _is_numeric(sheet.cells[at])]
    mark = decimal or numbers.decimal_mark(sheet, numeric)
    amounts = {at: _amounts(sheet, at, mark) for at in numeric}
    # Numbers before the first column of names are codes, unless the names come last.
    first_names = next((at for at in own if at not in numeric), 0)
    leading = True  # neither amounts nor years have come yet
    for at in numeric:
        before_names = at < first_names < numeric[-1]
        if before_names or _is_code(at, amounts[at], leading):
            leading &= not are_years(sheet.names(at)[1])  # from year to year, counts rise too
            del amounts[at]
        else:
            leading = False
    # A column such as sex,age,geo\time has been split into derived ones.
    keys = [*sorted(sheet.derived), *(at for at in own if at not in amounts)]
    return keys, {at: x for at, x in amounts.items() if not numbers.are_no_counts(x).any()}


def _is_numeric(column: pd.Series) -> bool:
    """A little text, such as a note in a cell, does not make a column one of names."""
    sample = column.iloc[:: len(column) // 1000 + 1]
    text = numbers.text_cells(sample, counts=True).sum()
    return bool(sample.map(numbers.is_count).sum() > 20 * text and column.notna().any())


def _amounts(sheet: Sheet, at: int, mark: str) -> Floats:
    column = sheet.cells[at]
    without_text = column.mask(numbers.text_cells(column, counts=True))
    return numbers.parse(sheet.having({at: without_text}), at, mark, counts=True)


def _is_code(at: int, values: Floats, leading: bool) -> bool:
    """Codes, years and ages are whole numbers, and regular as counts never are."""
    values = values[~np.isnan(values)]
    if not is_whole(values):
        return False
    _, times = np.unique(values, return_counts=True)
    # Most values come equally often, and more than once, as the ages in a long table do.
    balanced = np.bincount(times)[2:].max(initial=0) > max(0.7 * len(times), 1)
    if balanced or not leading:
        return bool(balanced)
    steps = np.diff(values)
    _, step_times = np.unique(steps, return_counts=True)
    regular = step_times.max(initial=0) >= 0.7 * len(steps)
    rising = (steps > 0).all() and (len(values) > 6 or at == 0)
    return bool((regular and np.median(values) > 0) or rising)


def _joint(codes: Sequence[Ints]) -> Ints:
    """A code for each combination of codes, in the order of first appearance."""
    joint = np.zeros_like(codes[0])
    for own in codes:
        joint = pd.factorize(joint * (own.max() + 1) + own)[0]
    return joint


def _told_apart(dimensions: Sequence[Dimension]) -> int:
    """How many combinations of values occur."""
    if not dimensions:
        return 1
    return int(_joint([one.codes for one in dimensions]).max()) + 1


def _fill(dimensions: Sequence[Dimension]) -> float:
    """The share of all combinations of values that occur."""
    return _told_apart(dimensions) / math.prod(one.size for one in dimensions)


def of_column(sheet: Sheet, at: int) -> Dimension:
    codes, names = sheet.as_written([at]).names(at)
    if "" in names[1:] and not sheet.typed:
        codes, names = filled_down(codes, names)
    return Dimension([at], codes, names)


def dimensions_of(keys: list[Dimension]) -> list[Dimension]:
    """From the left, as many keys as it takes to tell the rows apart."""
    found: list[Dimension] = []
    for key in keys:
        if _told_apart([*found, key]) > _told_apart(found):
            found = _with(found, key)
    return [_best_named(one, keys) for one in found]


def _with(found: list[Dimension], key: Dimension) -> list[Dimension]:
    """A key divides a dimension further, or is crossed with them all, or only describes rows."""
    for at, one in enumerate(found):
        codes = _joint([one.codes, key.codes])
        key_suffices = codes.max() < key.size
        columns = key.columns if key_suffices else one.columns + key.columns
        finer = Dimension(columns, codes, key.names)
        # Nested keys have hardly more combinations than values, and far fewer than crossed ones.
        if finer.size <= min(2 * max(one.size, key.size), 0.55 * one.size * key.size):
            divided = [*found[:at], finer, *found[at + 1 :]]
            return divided if _fill(divided) >= 0.7 * _fill(found) else found
    crossed = [*found, key]
    return crossed if _told_apart(crossed) >= 1.3 * _told_apart(found) else found


def _best_named(dimension: Dimension, keys: list[Dimension]) -> Dimension:
    """Words are better names than codes, if they tell the same rows apart."""
    for key in keys:
        with_digits = pd.Index(key.names[:20]).str.contains(r"\d").mean()
        if with_digits < 0.5 and np.array_equal(key.codes, dimension.codes):
            return key
    return dimension
