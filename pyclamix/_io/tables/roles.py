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
# The columns that name the units, and those that only number the rows.
_UnitColumns = tuple[list[int], list[int]]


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
            raise InputError(
                ("needs ", Argument("category")),
                parameter="count",
                remedy=("a wide table's counts are chosen with ", Argument("columns")),
            )
        if self.category and self.columns:
            raise InputError(
                "is for wide tables",
                parameter="columns",
                remedy=("name a long table's counts with ", Argument("count")),
            )


class Roles(NamedTuple):
    """Columns of a sheet, by their positions."""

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


def _later_names(sheet: Sheet, free: list[int], first_has_names: bool) -> int | None:
    """A later column with a different name in each row, where the first has no such names."""
    if first_has_names and as_texts(sheet.cells[free[0]].iloc[:_SAMPLE]).is_unique:
        return None
    for at in free[1:]:
        if not numbers.holds_words(sheet.cells[at]):
            continue
        texts = as_texts(sheet.cells[at])
        if texts.is_unique:
            return at if (texts != "").all() else None
    return None


def _has_names(cells: pd.Series) -> bool:
    """Whether any cell is text, a code such as 007, or a time of day."""
    if numbers.text_cells(cells, counts=True).any():
        return True
    return bool(as_texts(cells).str.match("0[0-9]|[0-9]+:").any())


def _counts_up(column: pd.Series) -> bool:
    values = pd.to_numeric(as_texts(column), errors="coerce")
    return len(values) > 1 and (np.diff(values) == 1).all()


def _check_could_be_names(sheet: Sheet, at: int, column: pd.Series) -> None:
    """Numbers name the units only if they are whole and distinct."""
    texts = as_texts(column)
    if (texts == "").all() or (texts.is_unique and numbers.only_digits(texts)):
        return
    raise InputError(
        f"the first column, {sheet.header[at]!r}, looks like counts, not like the units' names",
        place=sheet.source,
        remedy=(
            *("give their column as ", Argument("unit"), ", or ", Argument("unit", False)),
            f" if there is none; {SEE_INSPECT}",
        ),
    )


def _unit_if_untitled(sheet: Sheet, free: list[int], column: pd.Series) -> _UnitColumns:
    """The first column has R's row names, or pandas' index. Beside names they add nothing."""
    if len(free) > 2 and numbers.are_row_numbers(column):
        second = free[1]
        cells = sheet.cells[second].iloc[:_SAMPLE]
        are_names = numbers.text_cells(cells, counts=True) | as_texts(cells).str.match("0[0-9]")
        if are_names.mean() > 0.5 or suspicions.is_id_title(sheet.header[second]):
            return [second], free[:1]
    return free[:1], []


def _unit_if_titled(
    sheet: Sheet, free: list[int], column: pd.Series, only_first: bool
) -> _UnitColumns:
    """The first column, unless a later one has better names."""
    first = free[0]
    is_called_id = suspicions.is_id_title(sheet.header[first])
    has_names = (
        (sheet.typed and not has_numeric_dtype(column))
        or _has_names(column.iloc[:50])  # which mostly spares looking at all rows
        or (not is_called_id and _has_names(column))
    )
    later = None if only_first else _later_names(sheet, free, has_names)
    if later is not None and (not is_called_id or later == free[1]):
        # If the names come last, the first column may well hold counts.
        is_numbering = not has_names and (is_called_id or _counts_up(column) or later < free[-1])
        return [later], [first] if is_numbering else []
    if not (has_names or is_called_id):
        _check_could_be_names(sheet, first, column)
    return [first], []


def _default_unit(sheet: Sheet, free: list[int], only_first: bool) -> _UnitColumns:
    """`free` are the columns that have no role yet. With `only_first`, no later one is sought."""
    if sheet.stub > 1 or sheet.is_transposed:
        return [at for at in range(sheet.stub) if at in free], []
    first = free[0]
    column = sheet.as_written([first]).cells[first]
    if sheet.header[first]:
        return _unit_if_titled(sheet, free, column, only_first)
    return _unit_if_untitled(sheet, free, column)


def _entries(sheet: Sheet, columns: Columns) -> Iterator[tuple[str, Names]]:
    """The option `columns` as pairs of a variable's name, which may be empty, and its columns."""
    if isinstance(columns, Mapping):
        yield from columns.items()
        return
    if columns is None:
        return
    for entry in map(str, np.ravel(np.array(columns, dtype=object))):
        try:
            sheet.choose(entry)  # a column's own name wins, even if it holds an =
            yield "", entry
        except InputError:
            for part in re.split(",(?=[^,=]+=)", entry):  # at each comma before a NAME=
                name, _, pattern = part.partition("=")
                yield (name.strip(), pattern) if pattern else ("", part)


def _groups(sheet: Sheet, columns: Columns, keys: list[int]) -> dict[str, dict[int, str]]:
    """The variables that the option `columns` asks for. Its patterns pass over the key columns."""
    groups: dict[str, dict[int, str]] = {}
    for name, names in _entries(sheet, columns):
        categories = groups.setdefault(name, {})
        for at, matched in sheet.choose(names):
            if matched is None or at not in keys:
                categories[at] = matched if name and matched else sheet.header[at]
    return {name: _named_apart(sheet, found) for name, found in groups.items()}


def _named_apart(sheet: Sheet, categories: dict[int, str]) -> dict[int, str]:
    """Where the categories' names are empty or repeat, their columns' names or positions."""
    if len(set(categories.values()) - {""}) == len(categories):
        return categories
    return {at: sheet.address(at) for at in categories}


def _check_header(sheet: Sheet, columns: dict[int, str], guessed: bool) -> None:
    names = list(columns.values())
    header_remedy = (
        *("if the header is another row or several, pass ", Argument("header")),
        *("; or choose by position, as in ", Argument("columns", "#3:#6")),
    )
    if not names:
        raise InputError(
            f"{sheet.source} has no columns of counts",
            remedy=("if it has, pass ", Argument("sep"), f"; {SEE_INSPECT}"),
        )
    if "" in names:
        unnamed = sheet.position(list(columns)[names.index("")])
        raise InputError(f"column {unnamed} has no name", place=sheet.source, remedy=header_remedy)
    index = pd.Index(names)
    if index.has_duplicates:
        repeated = index[index.duplicated()].unique()
        raise InputError(
            f"duplicate categories {listing(repeated)} in the header",
            place=sheet.source,
            remedy=header_remedy,
        )
    if guessed and sheet.header[0] and not sheet.typed:
        suspicions.check_numbers_as_header(sheet, sheet.titles(columns))


def _long_counts(sheet: Sheet, selection: Selection, keys: list[int], free: list[int]) -> list[int]:
    """A long table's columns of counts."""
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


def _unit(sheet: Sheet, selection: Selection, free: list[int]) -> _UnitColumns:
    is_long = bool(selection.by or selection.category)
    if selection.unit is False:
        if is_long:
            raise InputError("must name a column in a long table", parameter="unit")
        return [], []
    numbering = [] if sheet.header[0] else [0]
    if selection.unit is not None:
        return sheet.columns(selection.unit), numbering
    if not free:
        return [], numbering
    first = free[0]
    groups = _groups(sheet, selection.columns, [])
    is_counted = sheet.header[first] and any(first in group for group in groups.values())
    if is_counted and not numbers.holds_words(sheet.cells[first]):
        return [], numbering
    unit, numbering = _default_unit(sheet, free, only_first=is_long or bool(groups))
    suspicions.warn_of_counts_as_names(sheet, unit + numbering)
    return unit, numbering


def _is_for_remarks(sheet: Sheet, at: int) -> bool:
    """Whether a column has words, or is meant for them and has at most footnotes' numbers."""
    column = sheet.cells[at]
    if numbers.holds_words(column):
        return True
    if not re.fullmatch("(?i)(foot)?notes?|remarks?|comments?", sheet.header[at]):
        return False
    return (as_texts(column) == "").mean() > 0.5


def _without_remarks(sheet: Sheet, free: list[int]) -> dict[int, str]:
    remarks = [at for at in free if _is_for_remarks(sheet, at)]
    sheet.warn_of_remarks(remarks)
    return {at: sheet.header[at] for at in free if at not in remarks}


def assign_roles(
    sheet: Sheet, selection: Selection, filtering: list[int], is_header_guessed: bool
) -> Roles:
    """The `filtering` columns have chosen the rows, and are no counts unless named so."""
    by = sheet.columns(selection.by or [])
    category = sheet.columns(selection.category or [])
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
    free = [at for at in sheet.own if at not in keys + numbering + filtering]

    if category:
        columns = _long_counts(sheet, selection, keys, free)
        counts = {sheet.address(at) if len(columns) > 1 else "": {at: ""} for at in columns}
        return Roles(unit, by, category, counts)
    if selection.columns is None:
        counts = {"": _without_remarks(sheet, free)}
    else:
        counts = _groups(sheet, selection.columns, keys)
    for categories in counts.values():
        _check_header(sheet, categories, is_header_guessed)
    return Roles(unit, by, category, counts)
