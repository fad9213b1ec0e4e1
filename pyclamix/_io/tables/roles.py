"""Which columns of a sheet name the units, the categories and the variables, and which count."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._data.building.titles import SEE_INSPECT, Names
from pyclamix._data.totals.report import CHOICES
from pyclamix._io.sheets import numbers
from pyclamix._io.sheets.sheet import Sheet, as_texts, has_numeric_dtype
from pyclamix._io.tables import suspicions
from pyclamix._io.tables.records import Missing
from pyclamix._io.tables.where import Where
from pyclamix._utils.checks import check_choice
from pyclamix._utils.errors import Argument, InputError
from pyclamix._utils.wording import listing

Unit = Names | Literal[False] | None
Columns = Names | Mapping[str, Names] | None
GAPS = ("refuse", "drop", "zero")
_SAMPLE = 1000  # rows


@dataclass(frozen=True)
class Selection:
    """Which cells of a sheet are the tables."""

    unit: Unit = None
    columns: Columns = None
    where: Where = None
    category: Names | None = None
    count: Names | None = None
    by: Names | None = None
    totals: str = "warn"
    gaps: str = "refuse"
    transpose: bool = False
    duplicates: str = "refuse"
    missing: Missing = ()

    def __post_init__(self) -> None:
        check_choice("duplicates", self.duplicates, ("refuse", "sum"))
        check_choice("totals", self.totals, CHOICES)
        check_choice("gaps", self.gaps, GAPS)
        if self.count and not self.category:
            remedy = ("a wide table's counts are chosen with ", Argument("columns"))
            raise InputError(("needs ", Argument("category")), parameter="count", remedy=remedy)
        if self.category and self.columns:
            remedy = ("name a long table's counts with ", Argument("count"))
            raise InputError("is for wide tables", parameter="columns", remedy=remedy)


class Roles(NamedTuple):
    unit: list[int]
    by: list[int]
    category: list[int]  # of a long table
    # By variable, "" for the sheet's own: the columns of counts, with their categories' names.
    counts: dict[str, dict[int, str]]

    @property
    def keys(self) -> list[int]:
        return self.unit + self.by + self.category

    @property
    def counted(self) -> list[int]:
        return list(dict.fromkeys(at for columns in self.counts.values() for at in columns))

    def others(self, sheet: Sheet) -> list[int]:
        return sorted(set(sheet.cells) - {*self.keys, *self.counted})


def _names_column(sheet: Sheet, free: list[int], first_names: bool) -> int | None:
    """A later column with a different name in each row, where the first has no such names."""
    if first_names and as_texts(sheet.cells[free[0]].iloc[:_SAMPLE]).is_unique:
        return None
    for at in free[1:]:
        if numbers.holds_words(sheet.cells[at]) and (texts := as_texts(sheet.cells[at])).is_unique:
            return at if (texts != "").all() else None
    return None


def _default_unit(sheet: Sheet, free: list[int], chosen: bool) -> tuple[list[int], list[int]]:
    """The columns that name the units, and those that only number the rows."""
    if sheet.stub > 1 or sheet.cells.index.name == "column":
        return [at for at in range(sheet.stub) if at in free], []
    at, title = free[0], sheet.header[free[0]]
    column = sheet.as_written([at]).cells[at]
    if not title:  # R's row names, or pandas' index; beside a column of names they add nothing
        if len(free) < 3 or not numbers.are_row_numbers(column):
            return [at], []
        second = sheet.cells[free[1]].iloc[:_SAMPLE]
        words = numbers.text_cells(second, counts=True) | as_texts(second).str.match("0[0-9]")
        naming = words.mean() > 0.5 or suspicions.names_units(sheet.header[free[1]])
        return ([free[1]], [at]) if naming else ([at], [])

    def spelt(cells: pd.Series) -> bool:
        text = numbers.text_cells(cells, counts=True).any()
        return bool(text or as_texts(cells).str.match("0[0-9]|[0-9]+:").any())

    typed_text = sheet.typed and not has_numeric_dtype(column)
    identifiers = suspicions.names_units(title)
    words = typed_text or spelt(column.iloc[:50]) or (not identifiers and spelt(column))
    later = None if chosen else _names_column(sheet, free, words)
    if later is not None and (not identifiers or later == free[1]):
        values = np.zeros(1) if words else pd.to_numeric(as_texts(column), errors="coerce")
        counting = len(values) > 1 and (np.diff(values) == 1).all()
        numbering = not words and (identifiers or counting or later < free[-1])
        return [later], [at] * numbering
    if words or identifiers or ((first := as_texts(column)) == "").all():
        return [at], []
    if not (first.is_unique and numbers.only_digits(first)):
        raise InputError(
            f"the first column, {title!r}, looks like counts, not like the units' names",
            place=sheet.source,
            remedy=(
                *("give their column as ", Argument("unit"), ", or ", Argument("unit", False)),
                f" if there is none; {SEE_INSPECT}",
            ),
        )
    return [at], []


def _entries(sheet: Sheet, columns: Columns) -> Iterator[tuple[str, Names]]:
    """The option `columns` as pairs of a variable's name, which may be empty, and its columns."""
    if isinstance(columns, Mapping):
        yield from columns.items()
        return
    for entry in [] if columns is None else map(str, np.ravel(np.array(columns, dtype=object))):
        try:
            sheet.choose(entry)  # a column's own name wins, even if it holds an =
            yield "", entry
        except InputError:
            for part in re.split(",(?=[^,=]+=)", entry):
                name, _, pattern = part.partition("=")
                yield (name.strip(), pattern) if pattern else ("", part)


def _groups(sheet: Sheet, columns: Columns, keys: list[int]) -> dict[str, dict[int, str]]:
    """The variables that the option `columns` asks for. Its patterns pass over the key columns."""
    groups: dict[str, list[tuple[int, str]]] = {}
    for name, names in _entries(sheet, columns):
        groups.setdefault(name, []).extend(
            (at, (name and matched) or sheet.header[at])
            for at, matched in sheet.choose(names)
            if matched is None or at not in keys
        )
    return {name: _named_apart(sheet, dict(found)) for name, found in groups.items()}


def _named_apart(sheet: Sheet, categories: dict[int, str]) -> dict[int, str]:
    """Where the categories' names are empty or repeat, their columns' names or positions."""
    if len(set(categories.values()) - {""}) == len(categories):
        return categories
    return {at: sheet.address(at) for at in categories}


def _check_header(sheet: Sheet, columns: dict[int, str], guessed: bool) -> None:
    names = list(columns.values())
    stacked = (
        *("if the header is another row or several, pass ", Argument("header")),
        *("; or choose by position, as in ", Argument("columns", "#3:#6")),
    )
    if not names:
        remedy = ("if it has, pass ", Argument("sep"), f"; {SEE_INSPECT}")
        raise InputError(f"{sheet.source} has no columns of counts", remedy=remedy)
    if "" in names:
        reason = f"column {sheet.position(list(columns)[names.index('')])} has no name"
        raise InputError(reason, place=sheet.source, remedy=stacked)
    if repeated := pd.Index(names)[pd.Index(names).duplicated()].unique().tolist():
        reason = f"duplicate categories {listing(repeated)} in the header"
        raise InputError(reason, place=sheet.source, remedy=stacked)
    if guessed and sheet.header[0] and not sheet.typed:
        suspicions.check_numbers_as_header(sheet, sheet.titles(columns))


def _long_counts(sheet: Sheet, selection: Selection, keys: list[int], free: list[int]) -> list[int]:
    if selection.count:
        return list(_groups(sheet, {"": selection.count}, keys)[""])
    if sheet.count_column is not None:
        return [sheet.count_column]
    counted = [at for at in free if not numbers.holds_words(sheet.cells[at])]
    if len(counted) != 1:
        remedy = ("name the counts with ", Argument("count"))
        names = listing(sheet.titles(counted)) or "no further column"
        raise InputError(f"there are numbers in {names}", place=sheet.source, remedy=remedy)
    return counted


def _unit(sheet: Sheet, selection: Selection, free: list[int]) -> tuple[list[int], list[int]]:
    """The columns that name the units, and those that only number the rows."""
    is_long = bool(selection.by or selection.category)
    if selection.unit is False:
        if is_long:
            raise InputError("must name a column in a long table", parameter="unit")
        return [], []
    numbering = [] if sheet.header[0] else [0]
    if selection.unit is not None or not free:
        return sheet.columns([] if selection.unit is None else selection.unit), numbering
    groups, first = _groups(sheet, selection.columns, []), free[0]
    is_counted = sheet.header[first] and any(first in group for group in groups.values())
    if is_counted and not numbers.holds_words(sheet.cells[first]):
        return [], numbering
    unit, numbering = _default_unit(sheet, free, is_long or bool(groups))
    suspicions.warn_of_counts_as_names(sheet, unit + numbering)
    return unit, numbering


def _without_remarks(sheet: Sheet, free: list[int]) -> dict[int, str]:
    remarks = [at for at in free if numbers.holds_words(sheet.cells[at]) or _no_remark(sheet, at)]
    sheet.warn_of_remarks(remarks)
    return {at: sheet.header[at] for at in free if at not in remarks}


def assign(sheet: Sheet, selection: Selection, filtered: list[int], guessed_header: bool) -> Roles:
    """`filtered` are the columns that rows were chosen by, which are no counts unless named so."""
    by, category = sheet.columns(selection.by or []), sheet.columns(selection.category or [])
    if sheet.count_column is not None and not category and not selection.columns:
        raise InputError(
            f"{sheet.source} is an array of {listing(sheet.header[: sheet.count_column])}",
            remedy=("name its categories with ", Argument("category"), f"; {SEE_INSPECT}"),
        )
    unit, numbering = _unit(sheet, selection, [at for at in sheet.own if at not in by + category])
    keys = unit + by + category
    if len(set(keys)) < len(keys):
        twice = sheet.header[max(keys, key=keys.count)]
        raise InputError(f"the column {twice!r} has two roles", place=sheet.source)
    free = [at for at in sheet.own if at not in keys + numbering + filtered]

    if category:
        columns = _long_counts(sheet, selection, keys, free)
        counts = {sheet.address(at) if len(columns) > 1 else "": {at: ""} for at in columns}
        return Roles(unit, by, category, counts)
    if selection.columns is None:
        counts = {"": _without_remarks(sheet, free)}
    else:
        counts = _groups(sheet, selection.columns, keys)
    for categories in counts.values():
        _check_header(sheet, categories, guessed_header)
    return Roles(unit, by, category, counts)


def _no_remark(sheet: Sheet, at: int) -> bool:
    """Whether a column is meant for remarks, but has none, or only the numbers of footnotes."""
    return bool(re.fullmatch("(?i)(foot)?notes?|remarks?|comments?", sheet.header[at])) and (
        2 * (as_texts(sheet.cells[at]) == "").sum() > len(sheet.cells)
    )
