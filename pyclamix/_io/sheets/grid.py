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

Row = tuple[int, list[Any]]  # the line on which it starts, from 1, and its cells
_SAMPLE = 300  # rows


def _filled(cells: list[Any]) -> list[int]:
    """The positions of the cells that are not empty."""
    return [at for at, cell in enumerate(cells) if not isinstance(cell, str) or cell.strip()]


def _vote(cell: Any) -> int:
    """A count speaks for a column of numbers, text against it, and a gap neither way."""
    if is_count(cell):
        return 1
    return 0 if is_gap(cell) else -1


def _numeric_columns(rows: list[Row]) -> list[int]:
    columns = zip_longest(*(cells for _, cells in rows[:_SAMPLE]), fillvalue="")
    return [at for at, cells in enumerate(columns) if sum(map(_vote, cells)) > 0]


def _texts_among(cells: list[Any], columns: list[int]) -> int:
    return sum(at < len(cells) and _vote(cells[at]) < 0 for at in columns)


def _first_text(cells: list[Any]) -> str:
    return clean(cells[_filled(cells)[0]])


def _is_prose(cells: list[Any]) -> bool:
    first = _first_text(cells)
    return first.startswith(("#", "*", "©")) or ": " in first or first.count(" ") > 5


def _find_header(rows: list[Row]) -> int:
    """The header's position among the rows: the first that is about as full as most."""
    # How many cells each row fills. A comment counts as empty.
    sizes = [
        0 if clean(cells[0]).startswith("# ") else len(_filled(cells))
        for _, cells in rows[:_SAMPLE]
    ]
    typical = median_high([size for size in sizes if size > 1] or [1])
    # One cell fewer will do: the corner above the units' names is often empty or absent.
    enough = max(typical - 1, 1)
    at = next((at for at, size in enumerate(sizes) if size >= enough), 0)
    if at and _is_sparse_header(rows[at - 1 :], sizes[at - 1]):
        return at - 1
    while at + 2 < len(sizes):
        stands_alone = sizes[at] == 1 < sizes[at + 1]
        if not (stands_alone or _is_title(rows[at:], is_sparse=sizes[at] < typical - 1)):
            break
        at += 1
    return at


def _is_sparse_header(rows: list[Row], size: int) -> bool:
    """Whether the first row, which fills only `size` cells, heads the numbers right below it.

    A header's lower row is sparse if several columns name the units: it is no title.
    """
    (line, cells), (next_line, following) = rows[:2]
    if size <= 2 or next_line > line + 1:
        return False
    numeric = _numeric_columns(rows[2:])
    if _texts_among(following, numeric):
        return False
    if size > 4:  # it may name only the first of several blocks
        numeric = [at for at in numeric if at < size]
    return _texts_among(cells, numeric) > 0.75 * len(numeric)


def _is_title(rows: list[Row], is_sparse: bool) -> bool:
    """Whether the second of these rows makes a better header than the first."""
    (line, cells), (next_line, following), (_, third) = rows[:3]
    is_shorter = is_sparse or _filled(cells)[-1] < _filled(following)[-1]
    is_apart = next_line > line + 1
    corner_follows = not clean(following[0]) and clean(third[0])
    if is_shorter and (is_apart or corner_follows):  # R's short header has its rows right below
        return True
    numeric = _numeric_columns(rows[2:])
    next_heads_numbers = 0 < len(numeric) <= 2 * _texts_among(following, numeric)
    return next_heads_numbers and (is_shorter or is_apart)


def _without_notes(body: list[Row], width: int, place: str) -> list[Row]:
    """Notes are the last rows, if they are sparse and apart from the data or unlike it."""
    numeric = _numeric_columns(body)
    most_in_note = max(1, min(width // 2, width - 2))  # cells
    first_sparse = len(body)
    while first_sparse > 1 and width > 1:
        _, cells = body[first_sparse - 1]
        filled = _filled(cells)
        has_counts = any(is_count(cells[at]) for at in filled if at in numeric)
        if len(filled) > most_in_note or (has_counts and not _is_prose(cells)):
            break
        first_sparse -= 1
    for at in range(first_sparse, len(body)):
        line, cells = body[at]
        is_apart = line > body[at - 1][0] + 1
        is_unlike = _is_prose(cells) or len(cells) < width or _texts_among(cells, numeric)
        if is_unlike and not is_apart:
            first = _first_text(cells)[:60]
            warn(f"{place} {line}: read {first!r} and all below it as notes, not as data")
        if is_unlike or (is_apart and len(_filled(cells)) == 1):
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
    _, cells = body[0]
    width = min(len(cells), len(titles))
    numeric = [at for at in _numeric_columns(body[1:20]) if 0 < at < width]
    if not numeric or _texts_among(cells, numeric) < len(numeric):
        return False
    is_header_whole = len({titles[at] for at in numeric} - {""}) == len(numeric)
    are_units = all(clean(cells[at])[0] in "[(%" for at in numeric)
    return is_header_whole and (are_units or not clean(cells[0]))


class TableLayout(NamedTuple):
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
    def body_lines(self) -> tuple[int, int]:
        return self.body[0][0], self.body[-1][0]

    @property
    def width(self) -> int:
        """The cells that each row must have."""
        return max((at + 1 for at, title in enumerate(self.titles) if title), default=0)


def without_empty(rows: list[Row]) -> list[Row]:
    # A filled first cell, as most rows have, spares looking at the others.
    return [row for row in rows if row[1] and (clean(row[1][0]) or _filled(row[1]))]


def _place_of_header(
    rows: list[Row], given: tuple[int, int] | None, source: str, word: str
) -> tuple[int, int]:
    """The positions among the rows at which the header and the body start."""
    if given:
        start = sum(line < given[0] for line, _ in rows)
        end = max(start + 1, sum(line <= given[1] for line, _ in rows))
    else:
        start = _find_header(rows)
        end = start + 1
    if end >= len(rows):
        raise InputError(f"{source} has no rows under its header")
    if not given:
        for line, cells in rows[:start]:
            if sum(map(is_number, cells)) > 1:
                warn(
                    f"{source}, {word} {line} holds numbers but was skipped as a title",
                    remedy=("see ", Argument("header")),
                )
    return start, end


def find_layout(
    source: str,
    rows: list[Row],
    sep: str | None,
    given_header: tuple[int, int] | None,
    quoted: bool = False,
) -> TableLayout:
    """`given_header` has the lines that the user named, if any.

    `quoted`: the file starts with a quotation mark, as R's do.
    """
    word = "row" if sep is None else "line"
    rows = without_empty(rows)
    if not rows:
        raise InputError(f"{source} is empty")
    start, end = _place_of_header(rows, given_header, source, word)
    header = rows[start:end]
    body = rows[end:]
    levels = _levels(header)
    named = len(levels)
    sample = [cells for _, cells in body[:_SAMPLE]]
    usual = median_high(map(len, sample))
    if usual == named + 1 and any(_filled(cells)[-1] == named for cells in sample):
        levels.insert(0, [])  # R's write.table has no cell above the rows' names
        if sep == "," and not (given_header or quoted):  # or it is a title with commas in it
            warn(
                f"{source}: read line {header[0][0]} as a header one cell short",
                remedy=("if not, see ", Argument("header")),
            )
    elif usual > named + 1 and _filled(sample[0])[-1] >= named:
        levels += [[]] * (usual - named)
        warn(f"the header names only the first {named} of {usual} columns", place=source)
    # A heading that is merged over several rows stands in each, but counts once.
    titles = ["/".join(part for part, _ in groupby(parts) if part) for parts in levels]
    if _is_row_of_units(body, titles):
        line, _ = body.pop(0)
        warn(f"skipped {word} {line} as a row of units of measure", place=source)
    width = min(len(titles), max(usual, 2))
    body = _without_notes(body, width, f"{source}, {word}")
    return TableLayout(source, sep, word, header, levels, titles, body)


def cells_of(layout: TableLayout) -> pd.DataFrame:
    """The body, whose rows must be as long as the header."""
    source = layout.source
    word = layout.word
    columns = len(layout.titles)
    width = layout.width
    lines = []
    rows = []
    headings = []
    for line, cells in layout.body:
        if len(cells) == columns or (len(cells) >= width and _filled(cells)[-1] < columns):
            lines.append(line)
            rows.append(cells)
        # A lone cell that ends in a digit may be a row of counts with another separator.
        elif len(cells) == 1 < width - 1 and not cells[0][-1:].isdigit():
            headings.append(f"{clean(cells[0])!r} in {word} {line}")
        else:
            raise InputError(
                f"{source}, {word} {line} has {len(cells)} cells, but the header on "
                f"{word} {layout.header_lines[1]} has {columns}",
                remedy=SEE_INSPECT,
            )
    if not rows:
        raise InputError(f"{source} has no rows under its header")
    if headings:
        warn(f"skipped the section heading(s) {', '.join(headings[:5])}", place=source)
    return pd.DataFrame(rows, pd.Index(lines, name=word), dtype=object)


def to_sheet(layout: TableLayout, name: str, cells: pd.DataFrame) -> Sheet:
    """Without the columns that are empty and unnamed."""
    kept = [
        at
        for at, title in enumerate(layout.titles[: cells.shape[1]])
        if title or any(map(clean, cells[at].unique()))
    ]
    cells = _without_repeated_header(cells, layout)
    if len(kept) < cells.shape[1]:
        cells = cells[kept].set_axis(range(len(kept)), axis=1)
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


def _without_repeated_header(cells: pd.DataFrame, layout: TableLayout) -> pd.DataFrame:
    """Printed tables repeat their header on each page, and so do files that were joined."""
    if cells.shape[1] < 2:  # in a single column, a value may well equal the title
        return cells
    for _, row in layout.header:
        alike = cells.iloc[np.flatnonzero(cells[0] == row[0])].itertuples()
        titles = list(map(clean, row))
        again = [line for line, *own in alike if list(map(clean, own[: len(row)])) == titles]
        if again:
            lines = f"{layout.word}(s) {listing(again)}"
            warn(f"skipped the header, which is repeated in {lines}", place=layout.source)
            cells = cells.drop(again)
    if cells.empty:
        raise InputError(f"{layout.source} has no rows under its header")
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
    return sheet.with_derived(columns)
