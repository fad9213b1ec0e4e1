"""Delimited text as a sheet.

Python's csv module reads a short file, and the ends of a long one, which show its layout. The
rest is left to pandas' compiled parser. If that meets anything irregular, the csv module reads
it all, and so gives the same cells or the place of the fault.
"""

from __future__ import annotations

import io
import os
import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._io.sheets import grid, numbers, text
from pyclamix._io.sheets.grid import Row, TableLayout
from pyclamix._io.sheets.sheet import FileOptions, Sheet, is_blank
from pyclamix._utils.errors import InputError, located, warn

_HEAD = 400  # lines at the start of a long file, from which its layout is found
_TAIL = 100  # and at its end
_PIECE = 1 << 22  # bytes that pandas parses in one call
_PADDED = re.compile(rb"0(?<![\w.]0)[0-9]")  # a leading zero, as in 007
_WHOLE = re.compile(r"-?(0|[1-9][0-9]{0,14})")
_FRACTION = re.compile(r"-?(0|[1-9][0-9]*)([.,][0-9]+)?([eE][-+]?[0-9]+)?")
_AMBIGUOUS = re.compile(r"-?[1-9][0-9]{0,2}[.,][0-9]{3}|.*,.*[eE].*")  # or as in 4,00E-04
# Before 3.1, pandas rounds the last digit wrongly unless it is told not to.
_EXACT = {"float_precision": "round_trip"} if pd.__version__.startswith("3.0.") else {}


def _breaks(content: bytes) -> int:
    """The line breaks. In pieces that fit the cache, NumPy is far quicker than `bytes.count`."""
    pieces = np.array_split(np.frombuffer(content, np.uint8), 100)
    return int(sum(np.count_nonzero(piece == 10) for piece in pieces))


def _options_for_gaps(sample: list[Row], numeric: list[int]) -> dict[str, Any]:
    """pandas looks for missing numbers only if the sample has some."""
    if any(cells[at].strip() in numbers.MISSING for _, cells in sample for at in numeric):
        return {"na_values": dict.fromkeys(numeric, tuple(numbers.MISSING))}
    return {"na_filter": False}


@dataclass
class _Body:
    """The lines of a table's rows, as the sheet's `Parsed`."""

    content: bytes  # the file up to the table's end
    start: int  # of the first row
    lines: pd.Index
    sep: str
    width: int
    decimal: str | None
    kept: Sequence[int]  # for each column of the sheet, that of the file
    inexact: set[int] = field(default_factory=set)  # those with fractions or gaps

    def _has(self, text: bytes) -> bool:
        return self.content.find(text, self.start) >= 0

    def _pieces(self) -> Iterator[slice]:
        """Whole lines, enough of them to be worth a call of pandas."""
        start = self.start
        while start < len(self.content):
            end = self.content.find(b"\n", start + _PIECE) + 1 or len(self.content)
            yield slice(start, end)
            start = end

    def _parse(self, piece: slice, **options: Any) -> pd.DataFrame:
        lines = self.content[piece]
        frame = pd.read_csv(
            io.BytesIO(lines),
            sep=r"\s+" if self.sep == " " else self.sep,
            header=None,
            names=range(self.width),
            skipinitialspace=b" " in lines and f"{self.sep} ".encode() in lines,  # it is slow
            skip_blank_lines=False,
            keep_default_na=False,
            decimal=self.decimal or "\x01",  # without a known mark, 1.234 stays text
            low_memory=False,
            **_EXACT,
            **options,
        )
        first = lines[: lines.find(b"\n") + 1 or None].decode()
        _, cells = next(text.rows_of(first, self.sep))
        if len(cells) > self.width:  # pandas would make an index of the surplus
            raise ValueError("a row is too long")
        return frame

    def _frames(self, **options: Any) -> Iterator[pd.DataFrame]:
        # Once a large block has been freed, glibc reuses smaller ones instead of mapping fresh
        # pages for each piece (see M_MMAP_THRESHOLD in mallopt(3)). This one is never touched.
        np.empty(7 * _PIECE, np.uint8)
        with ThreadPoolExecutor(min(4, os.cpu_count() or 1)) as pool:  # pandas releases the GIL
            yield from pool.map(partial(self._parse, **options), self._pieces())

    def _joined(self, frames: list[pd.DataFrame]) -> pd.DataFrame:
        """Fails if a cell spans lines."""
        return pd.concat(frames, ignore_index=True).set_axis(self.lines)

    def cells(self, sample: list[Row], whole: list[int], fractions: list[int]) -> pd.DataFrame:
        """The numbers go straight into one array, which becomes the table of counts."""
        numeric = sorted(whole + fractions)
        others = [at for at in range(self.width) if at not in numeric]
        _, first_row = sample[0]
        words = [at for at in others if re.match(r"[^\W\d]", first_row[at])]  # start with a letter
        # pandas reads names fastest if it is left to find out that they are text.
        dtypes = {at: str for at in others if at not in words}
        frames = self._frames(dtype=dtypes, **_options_for_gaps(sample, numeric))
        values = np.empty((len(self.lines), len(numeric)), order="F")
        misread: set[int] = set()
        text_frames = []
        top = 0
        for frame in frames:
            bottom = top + len(frame)
            misread.update(at for at in words if frame[at].dtype.kind != "O")
            for n, at in enumerate(numeric):
                column = frame[at].to_numpy()
                kind = column.dtype.kind
                # Among whole numbers, 1.000 may be a thousand.
                expected = "i" if at in whole and self.decimal else "if"
                # Beyond 1e15, a float would lose digits.
                if kind not in expected or (np.abs(column) >= 1e15).any():
                    misread.add(at)
                    continue
                values[top:bottom, n] = column
                if kind == "f":
                    self.inexact.add(at)
            top = bottom
            text_frames.append(frame[others])

        texts = self._joined(text_frames)
        cells = pd.DataFrame(values, self.lines, numeric, copy=False)
        for at in others:
            cells.insert(at, at, texts[at])
        # What the ends did not show, such as a flag or 1.000, is read as the text that it is.
        if misread:
            for at, column in self.texts(sorted(misread)).items():
                cells[at] = column
        return cells

    def texts(self, columns: Sequence[int]) -> pd.DataFrame:
        wanted = {self.kept[at]: at for at in columns}
        frames = self._frames(dtype=dict.fromkeys(wanted, object), na_filter=False)
        return self._joined([frame[[*wanted]] for frame in frames]).rename(columns=wanted)

    def is_whole(self, column: int) -> bool:
        return self.kept[column] not in self.inexact

    @cached_property
    def has_padded_numbers(self) -> bool:
        return self._has(b"+") or self._has(b"-0") or bool(_PADDED.search(self.content, self.start))

    def has_short_rows(self) -> bool:
        """pandas fills them with empty cells."""
        separators = self.content.count(self.sep.encode(), self.start)
        countable = self.sep != " " and not self._has(b'"')
        if countable and separators == len(self.lines) * (self.width - 1):
            return False
        rows = text.rows_of(self.content[self.start :].decode(), self.sep)
        return any(0 < len(cells) != self.width for _, cells in rows)

    def without_empty_rows(self, cells: pd.DataFrame) -> pd.DataFrame:
        unnamed = cells.index[is_blank(cells[0])]
        if unnamed.empty:
            return cells
        # Among parsed numbers, an empty cell cannot be told from NA.
        written = self.texts(range(self.width)).loc[unnamed]
        is_empty = np.all([is_blank(written[at]) for at in written], axis=0)
        return cells.drop(unnamed[is_empty])


def _start_of(content: bytes, line: int) -> int:
    return sum(map(len, islice(io.BytesIO(content), line - 1)))


def _end_before(content: bytes, lines: int) -> int:
    """Where the line ends that has so many line breaks after it."""
    end = len(content)
    for _ in range(lines):
        end = content.rindex(b"\n", 0, end)
    return end


def _ends(content: bytes, breaks: int, sep: str, options: FileOptions) -> list[Row] | None:
    """The first and last rows, if the file is long and the compiled parser can take it."""
    _, header_end = options.header_lines() or (0, 0)
    if breaks < 2 * _HEAD or header_end > _HEAD / 2 or not sep.isascii():
        return None
    # A lone carriage return ends a line too, but is not among the breaks.
    if b"\r" in content and content.count(b"\r") != content.count(b"\r\n"):
        return None
    if b"\\" in content and b'\\"' in content:  # R's escaped quote; one byte is found faster
        return None
    if sep == " " and b"\t" in content:  # pandas would split at the tabs too
        return None
    head = content[: _start_of(content, _HEAD)]
    tail = content[_end_before(content, _TAIL) + 1 :]
    before_tail = breaks - _TAIL + 1  # lines
    try:
        last = [(before_tail + line, cells) for line, cells in text.rows_of(tail.decode(), sep)]
        return [*text.rows_of(head.decode(), sep), *last]
    except ValueError:  # a fault, or a cut through a cell of several lines
        return None


def _plain_numbers(
    sample: list[Row], decimal: str | None
) -> tuple[list[int], list[int], str | None]:
    """The columns of plain whole numbers, those of fractions, and the decimal mark of those."""
    whole: list[int] = []
    by_mark: dict[str, list[int]] = {".": [], ",": []}
    _, *columns = zip(*(cells for _, cells in sample), strict=True)
    # The first column usually holds names, and is left as it is written.
    for at, column in enumerate(columns, start=1):
        cells = {cell.strip() for cell in column} - numbers.MISSING
        if not cells:
            continue
        if all(map(_WHOLE.fullmatch, cells)):
            whole.append(at)
        elif all(map(_FRACTION.fullmatch, cells)):
            clear = "".join(cell for cell in cells if decimal or not _AMBIGUOUS.fullmatch(cell))
            marks = [mark for mark in by_mark if mark in "".join(cells)]
            if len(marks) == 1 and marks[0] in clear:
                by_mark[marks[0]].append(at)
    mark = decimal or max(by_mark, key=lambda mark: len(by_mark[mark]))
    fractions = by_mark[mark]
    return whole, fractions, mark if fractions else None


def _compiled(
    content: bytes, breaks: int, layout: TableLayout, name: str, decimal: str | None
) -> Sheet | None:
    """The sheet by pandas' parser, or None if the rows are irregular. `layout` has the ends."""
    assert layout.sep is not None
    sample = layout.body
    width, *other_widths = {len(cells) for _, cells in sample}
    if other_widths or width < max(layout.width, 2):
        return None
    first, last = layout.body_lines
    if not (last == breaks and content.endswith(b"\n")):  # else there is nothing to cut off
        content = content[: _end_before(content, breaks - last + 1)]
    lines = pd.RangeIndex(first, last + 1, name="line")
    whole, fractions, mark = _plain_numbers(sample, decimal)
    body = _Body(content, _start_of(content, first), lines, layout.sep, width, mark, range(width))
    try:
        cells = body.cells(sample, whole, fractions)
        ends_blank = is_blank(cells[width - 1]).any()  # as short and empty rows do
        if ends_blank and body.has_short_rows():
            return None
    except ValueError:
        return None
    for at in range(len(layout.titles), width):
        if not is_blank(cells[at]).all():  # a row is longer than the header
            return None
    if ends_blank:
        cells = body.without_empty_rows(cells)
    sheet = grid.to_sheet(layout, name, cells)
    body.kept = sheet.positions
    return replace(sheet, parsed=body)


def read(content: bytes, source: str, name: str, options: FileOptions) -> Sheet:
    content = text.as_utf8(content, options.encoding, source)
    sep = options.sep
    if hint := re.match(rb'"?sep=(.)"?(?=[\r\n])', content):  # Excel's
        content = content[hint.end() :]
        sep = sep or hint[1].decode()
    if not sep:
        start = content[: min(_start_of(content, _HEAD), 1_000_000)]
        sep = text.separator(start.decode(errors="ignore"))

    faults: dict[int, InputError] = {}  # by line: stray quotation marks

    def all_rows() -> list[Row]:
        with located(source):
            rows = list(text.rows_of(content.decode(), sep, faults))
            if faults and len(grid.without_empty(rows[:_HEAD])) < 2:  # no table is left
                raise faults[min(faults)]
        return rows

    breaks = _breaks(content)
    ends = _ends(content, breaks, sep, options)
    quoted = content.startswith(b'"')
    layout = grid.find_layout(source, ends or all_rows(), sep, options.header_lines(), quoted)
    if ends:
        if sheet := _compiled(content, breaks, layout, name, options.decimal):
            return sheet
        first, last = layout.body_lines
        body = [row for row in all_rows() if first <= row[0] <= last]
        layout = layout._replace(body=grid.without_empty(body))
    for line, fault in faults.items():  # harmless in a title or a note that stands apart
        if layout.header_lines[0] - 1 <= line <= layout.body_lines[1] + 1:
            with located(source):
                raise fault
        warn(f"line {line} has a stray quotation mark, and was skipped as a note", place=source)
    return grid.to_sheet(layout, name, grid.cells_of(layout))
