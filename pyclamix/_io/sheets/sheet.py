"""A header and the cells under it, whatever kind of file they came from."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np
import pandas as pd

from pyclamix._data.building.names import clean
from pyclamix._data.building.titles import Titles
from pyclamix._data.coding import as_decimals
from pyclamix._utils.arrays import Flags, Ints
from pyclamix._utils.errors import Argument, InputError, warn
from pyclamix._utils.wording import listing

Header = int | str | Sequence[int] | None


@dataclass(frozen=True)
class FileOptions:
    """What the user said about a file, where it could be read in more than one way."""

    encoding: str | None = None
    sep: str | None = None
    decimal: str | None = None
    header: Header = None
    sheet: str | None = None
    codes: bool = False

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"must be '.' or ',', not {self.decimal!r}", parameter="decimal")
        if self.sep is not None and len(self.sep) != 1:
            raise InputError(f"must be one character, not {self.sep!r}", parameter="sep")
        self.header_lines()  # raises if `header` is malformed

    def header_lines(self) -> tuple[int, int] | None:
        """The first and the last line of the header, if they were given."""
        if self.header is None:
            return None
        given: Any = self.header.split(":") if isinstance(self.header, str) else self.header
        with suppress(ValueError, TypeError, IndexError):
            lines = [int(line) for line in np.ravel(given)]
            starts_in_file = lines[0] > 0 or self.header == 0  # pandas' 0 for the first row passes
            if starts_in_file and lines == sorted(lines):
                return lines[0], lines[-1]
        raise InputError(
            f"must be a line from 1, or lines such as 3:4, not {self.header!r}", parameter="header"
        )

    def warn_unless_among(self, used: Collection[str], source: str, kind: str) -> None:
        """Warn of the options that were given, but mean nothing for this kind of input."""
        for name, value in vars(self).items():
            if value and name not in used:
                warn((Argument(name), f" has no effect on {kind}"), place=source)


def natural_key(name: str) -> str:
    """Sorts 5-9 before 10-14."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)


def as_texts(column: pd.Series) -> pd.Series:
    """Each cell as cleaned text, and a missing one as empty text."""
    codes, values = pd.factorize(column)
    texts = np.array([*map(clean, values.tolist()), ""], dtype=object)  # missing has the code -1
    return pd.Series(texts[codes], column.index, dtype=object)


def has_numeric_dtype(column: pd.Series) -> bool:
    return column.dtype.kind in "fiub"


def is_blank(column: pd.Series) -> Flags:
    if has_numeric_dtype(column):
        return column.isna().to_numpy()
    return (as_texts(column) == "").to_numpy()


def merged(codes: Ints, names: list[str]) -> tuple[Ints, list[str]]:
    """Positions among names, with equal names made one."""
    positions, distinct = pd.factorize(np.array(names, dtype=object))
    return positions[codes], distinct.tolist()


def filled_down(codes: Ints, names: list[str]) -> tuple[Ints, list[str]]:
    """A name is often written only once above its rows. The first row must have one."""
    with_gaps = pd.Series(codes).mask(codes == names.index(""))
    codes, kept = pd.factorize(with_gaps.ffill())
    return codes, [names[int(code)] for code in kept]


class Parsed(Protocol):
    """Text in which a compiled parser has turned some columns into numbers."""

    decimal: str | None  # the mark of the fractions among them

    def texts(self, columns: list[int]) -> pd.DataFrame:
        """Columns as they are written."""

    def is_whole(self, column: int) -> bool:
        """Whether a column of numbers has neither fractions nor gaps."""

    @property
    def has_padded_numbers(self) -> bool:
        """Whether a whole number may be written otherwise than it prints, as 007 is."""


@dataclass(frozen=True)
class Sheet(Titles):
    """Here and in the modules that use it, `at` is a column's position in `header` and `cells`."""

    cells: pd.DataFrame  # columns 0, 1, ...; indexed by the number of the "line" or "row"
    name: str = ""
    sep: str | None = None  # of a text file
    typed: bool = False  # the file says what each column holds
    labels: dict[int, dict[Any, str]] = field(default_factory=dict)  # of values, by column
    unfiltered: pd.Index | None = None  # the index of `cells` before rows were chosen
    parsed: Parsed | None = None
    header_lines: tuple[int, int] | None = None
    stub: int = 1  # how many first columns name a row, where the file says so
    count_column: int | None = None  # of the numbers, where the file is an array
    levels: Sequence[Sequence[str]] = ()  # each column's cells in the rows of the header

    @property
    def is_transposed(self) -> bool:
        return self.cells.index.name == "column"

    def place(self, row: int, column: int | None = None) -> str:
        """Where the file has the row or the cell at these positions, for messages."""
        index = self.cells.index
        line = f"{self.source}, {index.name} {index[row]}"
        if column is None:
            return line
        across = "row" if self.is_transposed else "column"
        return f"{line}, {across} {self.address(column)!r}"

    def warn_of_remarks(self, columns: list[int]) -> None:
        if columns:
            names = listing(self.addresses(columns))
            warn(f"left out the column(s) {names}, which hold no counts", place=self.source)

    @property
    def _all_lines(self) -> pd.Index:
        return self.cells.index if self.unfiltered is None else self.unfiltered

    def row_numbers(self) -> Ints:
        """Each row's place among all rows of the file, from 1, by which it can be joined back."""
        return self._all_lines.get_indexer(self.cells.index) + 1

    def only(self, rows: Flags) -> Sheet:
        if rows.all():
            return self
        return replace(self, cells=self.cells[rows], unfiltered=self._all_lines)

    def having(self, columns: dict[int, Any] | pd.DataFrame) -> Sheet:
        """With other cells in some columns."""
        cells = self.cells.copy(deep=False)
        for at, column in columns.items():
            cells[at] = column
        return replace(self, cells=cells)

    def with_derived(self, columns: dict[str, Any] | pd.DataFrame) -> Sheet:
        """With further columns at the end, unless their names are taken."""
        new = {name: column for name, column in columns.items() if name not in self.header}
        added = dict(enumerate(new.values(), start=len(self.header)))
        return replace(
            self.having(added), header=[*self.header, *new], derived=self.derived.union(added)
        )

    def as_written(self, columns: Collection[int]) -> Sheet:
        """With these columns as the file has them, for use as names: 007 is not 7."""
        parsed = self.parsed
        if parsed is None:
            return self
        converted = [at for at in dict.fromkeys(columns) if self.cells[at].dtype.kind == "f"]
        # Other whole numbers print as they were written, which spares parsing the file again.
        altered = [at for at in converted if not parsed.is_whole(at) or parsed.has_padded_numbers]
        if not altered:
            return self
        return self.having(parsed.texts(altered).loc[self.cells.index])

    def names(self, at: int) -> tuple[Ints, list[str]]:
        """A column as positions among its names, labels if it has any, in the order of the file."""
        codes, values = pd.factorize(self.cells[at], use_na_sentinel=False)
        cells = values.tolist()
        labels = self.labels.get(at)
        labelled = [labels.get(cell, cell) for cell in cells] if labels else cells
        names = list(map(clean, labelled))
        if names == cells:  # so they are still distinct
            return codes, names
        return merged(codes, names)

    def spellings(self, at: int) -> tuple[Ints, list[tuple[str, str]]]:
        """A column as positions among its values, each as text and as its label."""
        codes, values = pd.factorize(as_decimals(self.cells[at]), use_na_sentinel=False)
        labels = self.labels.get(at, {})
        return codes, [(clean(value), clean(labels.get(value, value))) for value in values.tolist()]


def from_frame(source: str, name: str, frame: pd.DataFrame) -> Sheet:
    """A frame's columns, after its index unless that only counts rows."""
    titles = list(frame.columns)
    index = frame.index
    stub = index.nlevels
    if isinstance(index, pd.RangeIndex) and index.name is None:
        cells = frame.set_axis(range(len(titles)), axis=1)
    else:
        titles = [*index.names, *titles]
        columns = [index.get_level_values(level) for level in range(stub)]
        columns += [column.array for _, column in frame.items()]
        cells = pd.DataFrame(dict(enumerate(columns)))
    levels = [[*map(clean, title if isinstance(title, tuple) else [title])] for title in titles]
    header = ["/".join(filter(None, parts)) for parts in levels]
    if cells.empty:
        raise InputError(f"{source} holds no rows")
    cells = cells.set_axis(pd.RangeIndex(1, len(cells) + 1, name="row"))
    mixed = [at for at in cells if pd.api.types.infer_dtype(cells[at]).startswith("mixed")]
    sheet = Sheet(source, header, cells, clean(name), typed=True, stub=stub, levels=levels)
    return sheet.having({at: cells[at].map(truth_as_text) for at in mixed})


def truth_as_text(cell: Any) -> Any:
    """TRUE as text, since among numbers it would pass for 1."""
    return str(cell) if isinstance(cell, bool | np.bool_) else cell


def from_array(
    source: str, name: str, margins: dict[str, list[str]], values: np.ndarray, count_title: str
) -> Sheet:
    """An array as a long table: a column for each dimension, and one of the numbers."""
    positions = np.unravel_index(np.arange(values.size), values.shape)
    columns = {
        title: np.array(labels, dtype=object)[at]
        for (title, labels), at in zip(margins.items(), positions, strict=True)
    }
    counts = pd.Series(values.ravel(), name=count_title)
    frame = pd.concat([pd.DataFrame(columns), counts], axis=1)
    return replace(from_frame(source, name, frame), count_column=len(margins))
