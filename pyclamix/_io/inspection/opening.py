"""Which sheets of a file hold its table, and which lines its header."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from pyclamix._io.sheets import numbers
from pyclamix._io.sheets.formats import Source, open_file
from pyclamix._io.sheets.sheet import FileOptions, Sheet, as_texts
from pyclamix._utils.errors import Argument, InputError, worded

_MOST_VARIABLES = 4  # More sheets of one shape are rather years.


class Opened(NamedTuple):
    options: FileOptions
    content: Any  # sheets, or a SymData
    notes: list[Any]  # the warnings


def advice_in(problem: InputError) -> dict[str, Any]:
    """The first value that an error names for each argument."""
    advice: dict[str, Any] = {}

    def note(argument: Argument) -> str:
        if argument.value is not None:
            advice.setdefault(argument.name, argument.value)
        return ""

    worded(problem, note)
    return advice


def _open(path: Source, options: FileOptions) -> Opened:
    with warnings.catch_warnings(record=True, action="always") as caught:
        content = open_file(path, options)
    return Opened(options, content, [warning.message for warning in caught])


def opened(path: Source, options: FileOptions) -> Opened:
    """The file, with the options for what the user has left open."""
    try:
        found = _open(path, options)
    except InputError as error:  # a file of several parts advises some
        parts = advice_in(error).get("sheet")
        if options.sheet or not parts:
            raise
        found = _open(path, replace(options, sheet=parts))
    if not isinstance(found.content, list):
        return found
    if not options.sheet and len(found.content) > 1:
        found = _with_main_sheets(path, found)
    if options.header:
        return found
    for header in _headers_to_try(found.content[0]):
        stacked = _open(path, replace(found.options, header=header))
        sheet = stacked.content[0]
        if _tells_counts_apart(sheet, sheet.header):
            return stacked
    return found


def _with_main_sheets(path: Source, found: Opened) -> Opened:
    """The first of the large sheets, and a few more of its shape, which are further variables."""
    sheets: list[Sheet] = found.content
    largest = max(sheet.cells.size for sheet in sheets)
    main = next(sheet for sheet in sheets if sheet.cells.size >= 0.8 * largest)
    alike = [sheet.name for sheet in sheets if sheet.cells.shape == main.cells.shape]
    chosen = alike if len(alike) <= _MOST_VARIABLES else [main.name]
    if len(chosen) == len(sheets):
        return found
    # The sheets' names come cleaned, and `sheet` matches them so.
    narrowed = _open(path, replace(found.options, sheet=",".join(chosen)))
    others = f"there are {len(sheets) - len(chosen)} more table(s), which are not read"
    return narrowed._replace(notes=[others, *narrowed.notes])


def _text_above_counts(sheet: Sheet) -> pd.DataFrame:
    """For the first rows of each column of counts, where it holds text."""
    sample = sheet.cells.iloc[:200]
    lower_half = sample.iloc[len(sample) // 2 :]
    # The first column is passed over, since it may hold codes.
    counts = [at for at in sample if at and lower_half[at].map(numbers.is_count).mean() > 0.5]
    return pd.DataFrame({at: numbers.text_cells(sample[at], counts=True) for at in counts})


def _tells_counts_apart(sheet: Sheet, titles: list[str]) -> bool:
    own = [titles[at] for at in _text_above_counts(sheet)]
    return len(set(own) - {""}) == len(own)


def _headers_to_try(sheet: Sheet) -> list[str]:
    """Lines, if the header is incomplete or rows of text come below it. The fewest come first."""
    if sheet.header_lines is None:
        return []
    first, last = sheet.header_lines
    is_header = _text_above_counts(sheet).mean(axis=1) > 0.2
    below = int(is_header.cumprod().sum())  # how many first rows belong to the header
    titles = sheet.header
    if below:
        last = sheet.cells.index[below - 1]
        titles = as_texts(sheet.cells.iloc[below - 1]).tolist()
    if not _tells_counts_apart(sheet, titles):  # up to three lines above it may
        tops = range(min(first, last - 1), max(first - 4, 0), -1)
        return [f"{top}:{last}" for top in tops]
    if not below:
        return []
    return [str(last) if all(titles) else f"{first}:{last}"]
