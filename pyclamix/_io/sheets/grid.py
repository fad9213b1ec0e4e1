"""Finding the header and the body among titles, empty rows and notes."""

from __future__ import annotations

from itertools import groupby, zip_longest
from statistics import median_high
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._data.building.names import clean
from pyclamix._data.building.titles import SEE_INSPECT
from pyclamix._io.sheets.numbers import is_count, is_gap, is_number
from pyclamix._io.sheets.sheet import Sheet, as_texts
from pyclamix._utils.errors import Argument, InputError, warn
from pyclamix._utils.wording import listing

Row = tuple[int, list[Any]]
_SAMPLE = 300  # rows


def _filled(cells: list[Any]) -> list[int]:
    return [at for at, cell in enumerate(cells) if not isinstance(cell, str) or cell.strip()]


def _vote(cell: Any) -> int:
    """A count speaks for a column of numbers, text against it, and a gap neither way."""
    return 1 if is_count(cell) else 0 if is_gap(cell) else -1


def _numeric_columns(rows: list[Row]) -> list[int]:
    columns = zip_longest(*(cells for _, cells in rows[:_SAMPLE]), fillvalue="")
    return [at for at, cells in enumerate(columns) if sum(map(_vote, cells)) > 0]


def _texts_among(cells: list[Any], columns: list[int]) -> int:
    return sum(at < len(cells) and _vote(cells[at]) < 0 for at in columns)


def _first_text(cells: list[Any]) -> str:
    return clean(cells[_filled(cells)[0]])


def _is_comment(cells: list[Any]) -> bool:
    return clean(cells[0]).startswith("# ")


def _is_prose(cells: list[Any]) -> bool:
    first = _first_text(cells)
    return first.startswith(("#", "*", "©")) or ": " in first or first.count(" ") > 5


def _find_header(rows: list[Row]) -> int:
    counts = [0 if _is_comment(cells) else len(_filled(cells)) for _, cells in rows[:_SAMPLE]]
    typical = median_high([count for count in counts if count > 1] or [1])
    # One cell fewer will do: the corner above the units' names is often empty or absent.
    at = next((at for at, count in enumerate(counts) if count >= max(typical - 1, 1)), 0)
    # A header's lower row is sparse too, if several columns name the units: it is no title.
    numeric = _numeric_columns(rows[at + 1 :]) if at and counts[at - 1] > 2 else []
    above = rows[at - 1][0] + 1 == rows[at][0] and not _texts_among(rows[at][1], numeric)
    if numeric and counts[at - 1] > 4:  # it may name only the first of several blocks
        numeric = [column for column in numeric if column < counts[at - 1]]
    if above and 4 * _texts_among(rows[at - 1][1], numeric) > 3 * len(numeric):
        return at - 1
    while at + 2 < min(len(rows), _SAMPLE):
        (line, cells), (next_line, following) = rows[at], rows[at + 1]
        numeric = _numeric_columns(rows[at + 2 :])
        heads_numbers = bool(numeric) and 2 * _texts_among(following, numeric) >= len(numeric)
        shorter = _filled(cells)[-1] < _filled(following)[-1] or counts[at] < typical - 1
        lone = counts[at] == 1 < counts[at + 1]
        cornered = shorter and not clean(following[0]) and bool(clean(rows[at + 2][1][0]))
        apart = shorter and next_line > line + 1  # R's short header has its rows right below
        if not (lone or cornered or apart or (heads_numbers and (shorter or next_line > line + 1))):
            break
        at += 1
    return at


def _without_notes(body: list[Row], width: int, place: str) -> list[Row]:
    """Notes are the last rows, if they are sparse and apart from the data or unlike it."""
    numeric, end = _numeric_columns(body), len(body)
    while end > 1 and width > 1:
        cells = body[end - 1][1]
        filled = _filled(cells)
        numbers = any(is_count(cells[at]) for at in filled if at in numeric)
        sparse = len(filled) <= max(1, min(width // 2, width - 2))
        if not sparse or (numbers and not _is_prose(cells)):
            break
        end -= 1
    for at in range(end, len(body)):
        line, cells = body[at]
        unlike = _is_prose(cells) or len(cells) < width or _texts_among(cells, numeric)
        if line > body[at - 1][0] + 1 and (unlike or len(_filled(cells)) == 1):
            return body[:at]
        if unlike:
            first = _first_text(cells)
            warn(f"{place} {line}: read {first[:60]!r} and all below it as notes, not as data")
            return body[:at]
    return body


def _levels(rows: list[Row]) -> list[list[str]]:
    """Each column's cells in the rows of a header. A heading spans the empty cells to its right."""
    levels: list[list[str]] = []
    spanning = [""] * len(rows)
    for column in zip_longest(*(map(clean, cells) for _, cells in rows), fillvalue=""):
        first = next((level for level, cell in enumerate(column) if cell), 0)
        spanning = [*spanning[:first], *column[first:]]
        levels.append(spanning)
    return levels


def _is_row_of_units(body: list[Row], titles: list[str]) -> bool:
    """Whether the first row only says what is counted, as "[persons]" or "in %" does."""
    cells, numeric = body[0][1], _numeric_columns(body[1:20])
    numeric = [at for at in numeric if at < min(len(cells), len(titles)) and at]
    if not numeric or _texts_among(cells, numeric) < len(numeric):
        return False
    is_header_whole = len({titles[at] for at in numeric} - {""}) == len(numeric)
    are_units = all(clean(cells[at])[0] in "[(%" for at in numeric)
    return is_header_whole and (are_units or not clean(cells[0]))


class Layout(NamedTuple):
    """Where the table is in a grid."""

    source: str
    sep: str | None  # None for a spreadsheet
    word: str  # "row" there, and "line" in text
    header: list[Row]
    levels: list[list[str]]
    titles: list[str]
    body: list[Row]

    @property
    def header_lines(self) -> tuple[int, int]:
        return self.header[0][0], self.header[-1][0]

    @property
    def width(self) -> int:
        """The cells that each row must have."""
        return max((at + 1 for at, title in enumerate(self.titles) if title), default=0)


def without_empty(rows: list[Row]) -> list[Row]:
    return [row for row in rows if row[1] and (clean(row[1][0]) or _filled(row[1]))]


def find_layout(
    source: str,
    rows: list[Row],
    sep: str | None,
    header: tuple[int, int] | None,
    quoted: bool = False,
) -> Layout:
    """`header` has the lines that the user named, if any.

    `quoted`: the file starts with a quotation mark, as R's do.
    """
    word, rows = "row" if sep is None else "line", without_empty(rows)
    if not rows:
        raise InputError(f"{source} is empty")
    at = _find_header(rows) if header is None else sum(line < header[0] for line, _ in rows)
    end = max(at + 1, sum(line <= header[1] for line, _ in rows) if header else 0)
    if end >= len(rows):
        raise InputError(f"{source} has no rows under its header")
    for line, cells in rows[:at] if header is None else []:
        if sum(map(is_number, cells)) > 1:
            reason = f"{source}, {word} {line} holds numbers but was skipped as a title"
            warn(reason, remedy=("see ", Argument("header")))
    levels, body = _levels(rows[at:end]), rows[end:]
    titles = ["/".join(part for part, _ in groupby(parts) if part) for parts in levels]
    usual = median_high(len(cells) for _, cells in body[:_SAMPLE])
    if usual == len(titles) + 1 and any(_filled(c)[-1] == len(titles) for _, c in body[:_SAMPLE]):
        levels, titles = [[], *levels], ["", *titles]  # R's write.table
        if sep == "," and header is None and not quoted:  # or a title with commas in it
            reason = f"{source}: read line {rows[at][0]} as a header one cell short"
            warn(reason, remedy=("if not, see ", Argument("header")))
    elif (unnamed := usual - len(titles)) > 1 and _filled(body[0][1])[-1] >= len(titles):
        levels, titles = levels + [[]] * unnamed, titles + [""] * unnamed
        warn(f"the header names only the first {usual - unnamed} of {usual} columns", place=source)
    if _is_row_of_units(body, titles):
        warn(f"skipped {word} {body.pop(0)[0]} as a row of units of measure", place=source)
    body = _without_notes(body, min(len(titles), max(usual, 2)), f"{source}, {word}")
    return Layout(source, sep, word, rows[at:end], levels, titles, body)


def cells_of(layout: Layout) -> pd.DataFrame:
    """The body, whose rows must be as long as the header."""
    titles, width, word = layout.titles, layout.width, layout.word
    rows, headings = [], []
    for line, cells in layout.body:
        if len(cells) == len(titles) or (len(cells) >= width and _filled(cells)[-1] < len(titles)):
            rows.append((line, cells))
        elif len(cells) == 1 < width - 1 and not any(map(str.isdigit, cells[0][-1:])):
            headings.append(f"{clean(cells[0])!r} in {word} {line}")
        else:
            raise InputError(
                f"{layout.source}, {word} {line} has {len(cells)} cells, but the header on "
                f"{word} {layout.header_lines[1]} has {len(titles)}",
                remedy=SEE_INSPECT,
            )
    if not rows:
        raise InputError(f"{layout.source} has no rows under its header")
    if headings:
        warn(f"skipped the section heading(s) {', '.join(headings[:5])}", place=layout.source)
    lines = pd.Index([line for line, _ in rows], name=word)
    return pd.DataFrame([cells for _, cells in rows], lines, dtype=object)


def to_sheet(layout: Layout, name: str, cells: pd.DataFrame) -> Sheet:
    """Without the columns that are empty and unnamed."""
    kept = [
        at
        for at, title in enumerate(layout.titles[: cells.shape[1]])
        if title or any(map(clean, cells[at].unique()))
    ]
    cells = _without_repeated_header(cells, layout)
    cells = cells if len(kept) == cells.shape[1] else cells[kept].set_axis(range(len(kept)), axis=1)
    sheet = Sheet(
        layout.source,
        [layout.titles[at] for at in kept],
        cells,
        clean(name),
        layout.sep,
        header_lines=layout.header_lines,
        levels=[layout.levels[at] for at in kept],
        positions=kept,
    )
    return _with_key_split(sheet)


def _without_repeated_header(cells: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """Printed tables repeat their header on each page, and so do files that were joined."""
    for _, row in layout.header if cells.shape[1] > 1 else []:
        alike = cells.iloc[np.flatnonzero(cells[0] == row[0])].itertuples()
        titles = list(map(clean, row))
        if again := [line for line, *own in alike if list(map(clean, own[: len(row)])) == titles]:
            lines = f"{layout.word}(s) {listing(again)}"
            warn(f"skipped the header, which is repeated in {lines}", place=layout.source)
            cells = cells.drop(again)
    return cells


def _with_key_split(sheet: Sheet) -> Sheet:
    """A first column called sex,age,geo\\time holds three keys, and the header's is the fourth."""
    keys, backslash, _ = sheet.header[0].partition("\\")
    if not backslash:
        return sheet
    titles = [title.strip() for title in keys.split(",")]
    parts = [cell.split(",") for cell in as_texts(sheet.cells[0]).tolist()]
    if any(len(cells) != len(titles) for cells in parts):
        return sheet
    columns = pd.DataFrame(parts, sheet.cells.index, titles, dtype=object)
    return sheet.with_derived(dict(columns.items()))
