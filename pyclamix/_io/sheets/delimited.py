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
from pyclamix._io.sheets.grid import Layout, Row
from pyclamix._io.sheets.sheet import Options, Sheet, is_blank
from pyclamix._utils.errors import InputError, located, warn

_HEAD, _TAIL = 400, 100  # lines
_PIECE = 1 << 22  # bytes
_PADDED = re.compile(rb"0(?<![\w.]0)[0-9]")
_WHOLE = re.compile(r"-?(0|[1-9][0-9]{0,14})")
_FRACTION = re.compile(r"-?(0|[1-9][0-9]*)([.,][0-9]+)?([eE][-+]?[0-9]+)?")
_AMBIGUOUS = re.compile(r"-?[1-9][0-9]{0,2}[.,][0-9]{3}|.*,.*[eE].*")  # or as in 4,00E-04
# Before 3.1, pandas rounds the last digit wrongly unless it is told not to.
_EXACT = {"float_precision": "round_trip"} if re.match(r"2\.|3\.0", pd.__version__) else {}


def _breaks(content: bytes) -> int:
    """The line breaks. In pieces that fit the cache, NumPy is far quicker than `bytes.count`."""
    pieces = np.array_split(np.frombuffer(content, np.uint8), 100)
    return int(sum(np.count_nonzero(piece == 10) for piece in pieces))


@dataclass
class _Body:
    """The lines of a table's rows."""

    content: bytes  # the file up to the table's end
    start: int  # of the first row
    lines: pd.Index
    sep: str
    width: int
    decimal: str | None
    kept: Sequence[int] = ()  # the columns that the sheet has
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
        if len(next(text.rows_of(first, self.sep))[1]) > self.width:  # pandas makes an index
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

    def cells(
        self, whole: list[int], fractions: list[int], words: list[int], gaps: bool
    ) -> pd.DataFrame:
        """The numbers go straight into one array, which becomes the table of counts."""
        plain = sorted(whole + fractions)
        others = [at for at in range(self.width) if at not in plain]
        values, odd = np.empty((len(self.lines), len(plain)), order="F"), set[int]()
        row, rest = 0, []
        for frame in self._frames(
            # pandas reads names fastest if it is left to find out that they are text.
            dtype={at: str for at in others if at not in words},
            na_filter=gaps,
            na_values=dict.fromkeys(plain, tuple(numbers.MISSING)) if gaps else None,
        ):
            odd.update(at for at in words if frame[at].dtype.kind != "O")
            for n, at in enumerate(plain):
                column = frame[at].to_numpy()
                kinds = "i" if at in whole and self.decimal else "if"
                # Beyond 1e15, a float would lose digits.
                if column.dtype.kind not in kinds or (np.abs(column) >= 1e15).any():
                    odd.add(at)
                    continue
                values[row : row + len(frame), n] = column
                self.inexact.update([at] * (column.dtype.kind == "f"))
            row += len(frame)
            rest.append(frame[others])

        texts = self._joined(rest)
        cells = pd.DataFrame(values, self.lines, plain, copy=False)
        for at in others:
            cells.insert(at, at, texts[at])
        # What the ends did not show, such as a flag or 1.000, is read as the text that it is.
        for at, column in self.texts(sorted(odd)).items() if odd else []:
            cells[at] = column
        return cells

    def _in_file(self, column: int) -> int:
        return self.kept[column] if self.kept else column

    def texts(self, columns: list[int]) -> pd.DataFrame:
        wanted = {self._in_file(at): at for at in columns}
        frames = self._frames(dtype=dict.fromkeys(wanted, object), na_filter=False)
        return self._joined([frame[[*wanted]] for frame in frames]).rename(columns=wanted)

    def is_whole(self, column: int) -> bool:
        return self._in_file(column) not in self.inexact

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


def _start_of(content: bytes, line: int) -> int:
    return sum(map(len, islice(io.BytesIO(content), line - 1)))


def _end_before(content: bytes, lines: int) -> int:
    """Where the line ends that has so many line breaks after it."""
    end = len(content)
    for _ in range(lines):
        end = content.rindex(b"\n", 0, end)
    return end


def _ends(content: bytes, breaks: int, sep: str, options: Options) -> list[Row] | None:
    """The first and last rows, if the file is long and the compiled parser can take it."""
    header = options.header_lines() or (0, 0)
    if breaks < 2 * _HEAD or header[1] > _HEAD / 2 or not sep.isascii():
        return None
    if b"\r" in content and content.count(b"\r") != content.count(b"\r\n"):
        return None
    if (b"\\" in content and b'\\"' in content) or (sep == " " and b"\t" in content):
        return None
    head, tail = content[: _start_of(content, _HEAD)], content[_end_before(content, _TAIL) + 1 :]
    try:
        last = [(n + breaks - _TAIL + 1, cells) for n, cells in text.rows_of(tail.decode(), sep)]
        return [*text.rows_of(head.decode(), sep), *last]
    except ValueError:  # a fault, or a cut through a cell of several lines
        return None


def _plain_numbers(
    sample: list[Row], decimal: str | None
) -> tuple[list[int], list[int], str | None]:
    """The columns of plain whole numbers, those of fractions, and the decimal mark of those."""
    whole: list[int] = []
    by_mark: dict[str, list[int]] = {".": [], ",": []}
    # The first column usually holds names, and is left as it is written.
    for at, column in list(enumerate(zip(*(cells for _, cells in sample), strict=True)))[1:]:
        cells = {cell.strip() for cell in column} - numbers.MISSING
        if cells and all(map(_WHOLE.fullmatch, cells)):
            whole.append(at)
        elif cells and all(map(_FRACTION.fullmatch, cells)):
            clear = "".join(cell for cell in cells if decimal or not _AMBIGUOUS.fullmatch(cell))
            marks = [mark for mark in by_mark if mark in "".join(cells)]
            if len(marks) == 1 and marks[0] in clear:
                by_mark[marks[0]].append(at)
    mark = decimal or max(by_mark, key=lambda mark: len(by_mark[mark]))
    return whole, by_mark[mark], mark if by_mark[mark] else None


def _compiled(content: bytes, breaks: int, layout: Layout, name: str, decimal: Any) -> Sheet | None:
    assert layout.sep is not None
    first, last, width = layout.body[0][0], layout.body[-1][0], len(layout.body[0][1])
    if width < max(layout.width, 2) or any(len(cells) != width for _, cells in layout.body):
        return None
    whole, fractions, mark = _plain_numbers(layout.body, decimal)
    if not (last == breaks and content.endswith(b"\n")):
        content = content[: _end_before(content, breaks - last + 1)]
    lines = pd.RangeIndex(first, last + 1, name="line")
    body = _Body(content, _start_of(content, first), lines, layout.sep, width, mark)
    words = [at for at, cell in enumerate(layout.body[0][1]) if re.match(r"[^\W\d]", cell)]
    words = [at for at in words if at not in whole + fractions]
    gaps = any(
        row[at].strip() in numbers.MISSING for _, row in layout.body for at in whole + fractions
    )
    try:
        cells = body.cells(whole, fractions, words, gaps)
        ends_blank = is_blank(cells[width - 1]).any()
        if ends_blank and body.has_short_rows():
            return None
    except ValueError:
        return None
    if not all(is_blank(cells[at]).all() for at in range(len(layout.titles), width)):
        return None
    if ends_blank:
        empty = cells.index[is_blank(cells[0])]
        written = body.texts(list(range(width))).loc[empty] if len(empty) else cells.iloc[:0]
        cells = cells.drop(empty[np.all([is_blank(written[at]) for at in written], axis=0)])
    sheet = grid.to_sheet(layout, name, cells)
    body.kept = sheet.positions
    return replace(sheet, parsed=body)


def read(content: bytes, source: str, name: str, options: Options) -> Sheet:
    content, sep = text.as_utf8(content, options.encoding, source), options.sep
    if hint := re.match(rb'"?sep=(.)"?(?=[\r\n])', content):  # Excel's
        content, sep = content[hint.end() :], sep or hint[1].decode()
    start = content[: min(_start_of(content, _HEAD), 1_000_000)]
    sep = sep or text.separator(start.decode(errors="ignore"))

    faults: dict[int, InputError] = {}

    def all_rows() -> list[Row]:
        with located(source):
            rows = list(text.rows_of(content.decode(), sep, faults))
            if faults and len(grid.without_empty(rows[:_HEAD])) < 2:
                raise faults[min(faults)]
        return rows

    breaks = _breaks(content)
    ends = _ends(content, breaks, sep, options)
    quoted = content[:1] == b'"'
    layout = grid.find_layout(source, ends or all_rows(), sep, options.header_lines(), quoted)
    if ends:
        if sheet := _compiled(content, breaks, layout, name, options.decimal):
            return sheet
        lines = range(layout.body[0][0], layout.body[-1][0] + 1)
        layout = layout._replace(body=grid.without_empty([r for r in all_rows() if r[0] in lines]))
    for line, fault in faults.items():  # harmless in a title or a note that stands apart
        if layout.header_lines[0] - 1 <= line <= layout.body[-1][0] + 1:
            with located(source):
                raise fault
        warn(f"line {line} has a stray quotation mark, and was skipped as a note", place=source)
    return grid.to_sheet(layout, name, grid.cells_of(layout))
