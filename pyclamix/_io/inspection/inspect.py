"""A file's columns and its readings, as text or as JSON."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._data.building.contents import contents_of
from pyclamix._io.inspection import trial
from pyclamix._io.inspection.candidates import candidates
from pyclamix._io.inspection.opening import Opened, advice_in, opened
from pyclamix._io.inspection.trial import Reading
from pyclamix._io.sheets import numbers
from pyclamix._io.sheets.formats import Source, examined
from pyclamix._io.sheets.sheet import FileOptions, Header, Sheet
from pyclamix._io.tables import reshaping
from pyclamix._utils import shell
from pyclamix._utils.errors import Argument, InputError
from pyclamix._utils.wording import listing, shortened

_MOST_READINGS = 3
_MOST_TRIALS = 10
_MOST_COLUMNS = 40
_COLUMN = "{:>5}  {:<36}  {:<7}  {:>8}  {:>7}  {}"
_SURE = "Sure: this is the only reading, and it leaves no number in the file unexplained."
_NOT_SURE = "Not sure: hold what was read against what you know of the data. The first reading:"


def _column(sheet: Sheet, at: int) -> str:
    codes, names = sheet.names(at)
    kind = "text" if numbers.is_text(sheet.cells[at]) else "numbers"
    gaps = np.bincount(codes) @ [numbers.is_gap(name) for name in names]
    shown = listing([shortened(name, 20) for name in names[:4]])
    title = shortened(sheet.header[at], 36)
    return _COLUMN.format(sheet.position(at), title, kind, len(names), gaps or "", shown)


def _layout(sheet: Sheet) -> Iterator[str]:
    index = sheet.cells.index
    yield f"{sheet.source}: {len(index):,} rows and {len(sheet.header):,} columns"
    if sheet.header_lines:
        yield f"The data are the {index.name}s {index[0]} to {index[-1]}."
    yield "\n" + _COLUMN.format("", "column", "holds", "values", "gaps", "such as")
    yield from (_column(sheet, at) for at in sheet.cells.columns[:_MOST_COLUMNS])
    if len(sheet.header) > _MOST_COLUMNS:
        yield f"  and more, up to {sheet.header[-1]!r}"


class _Description(str):
    """Text to print, which also has what `pyclamix inspect --json` gives."""

    sure: bool
    readings: list[dict[str, Any]]


@dataclass
class Inspection:
    path: Source
    file: Opened
    readings: list[Reading] = field(default_factory=list)
    sure: bool = False
    failures: list[InputError] = field(default_factory=list)

    def _options(self, reading: Reading) -> list[str]:
        """As words of the command line."""
        options = self.file.options
        given = vars(options) | {"codes": None}  # which the command line does not have
        if lines := options.header_lines():
            given["header"] = ":".join(map(str, dict.fromkeys(lines)))
        words: list[Any] = []
        for name, given_value in (given | reading.arguments).items():
            flag = Argument(name).as_option()
            values = given_value if isinstance(given_value, list) else [given_value]
            for value in values:
                if value is True:
                    words.append(flag)
                elif value is not None:
                    words += [flag, "none" if value is False else value]
        return words

    def _command(self, reading: Reading) -> str:
        name = "FILE" if isinstance(self.path, pd.DataFrame) else str(self.path)
        words = ["pyclamix", "cluster", name, *self._options(reading), "--out", "results"]
        return shell.command(words)

    def describe(self, word: Callable[[Any], str]) -> _Description:
        """`word` gives the text of an error or a warning."""
        text = _Description("\n".join(self._lines(word)))
        text.sure = self.sure
        text.readings = [
            {"options": self._options(one)} | one.contents.to_dict() for one in self.readings
        ]
        return text

    def _lines(self, word: Callable[[Any], str]) -> Iterator[str]:
        if not isinstance(self.path, pd.DataFrame):
            yield f"Format: {examined(self.path)[1]}"
        if isinstance(self.file.content, list):
            yield from _layout(self.file.content[0])
        yield from (f"- {word(note)}" for note in self.file.notes)
        for number, reading in enumerate(self.readings, start=1):
            yield f"\nReading {number}: {self._command(reading)}"
            yield from (f"  {line}" for line in reading.contents.lines(most_categories=6))
            yield from (f"  - {word(note)}" for note in reading.notes)
        if not self.readings:
            yield from (f"- {word(failure)}" for failure in self.failures[:1])
            yield "\nNo reading was found. Name the columns with the options of `pyclamix cluster`."
            return
        yield "\n" + (_SURE if self.sure else _NOT_SURE)
        yield self._command(self.readings[0])


def inspected(path: Source, options: FileOptions) -> Inspection:
    file = opened(path, options)
    if not isinstance(file.content, list):  # a symData, which leaves nothing to guess
        reading = Reading({}, file.content, contents_of(file.content), {}, [])
        return Inspection(path, file, [reading], sure=True)
    found = Inspection(path, file)
    try:
        with warnings.catch_warnings(action="ignore"):  # each trial keeps its own
            _try_candidates(found)
    except InputError as error:
        found.failures.append(error)
        # Where 1.234 could be either, it is more often thousands.
        if options.decimal is None and "decimal" in advice_in(error):
            return replace(inspected(path, replace(options, decimal=",")), sure=False)
    return found


def _try_candidates(found: Inspection) -> None:
    """Fill in the readings and failures. They stay if finding a further candidate raises."""
    file = found.file
    sheet = reshaping.without_sections(file.content[0], long=False)
    distinct: dict[Any, Reading] = {}
    for candidate in islice(candidates(sheet, file.options.decimal), _MOST_TRIALS):
        try:
            readings = list(trial.readings_of(file, candidate))
        except InputError as error:
            found.failures.append(error)
            continue
        for reading in readings:
            values = reading.data.values
            total = reading.data.weights.sum().round()
            if np.ptp(values, axis=0).max() > 1e-9:  # or there is nothing to cluster
                # The same counts may be reached in two ways, or be divided into variables.
                distinct.setdefault((values.shape, total), reading)
        found.readings = list(distinct.values())[:_MOST_READINGS]
        is_only = len(distinct) == len(readings) == 1 and found.readings[0] is reading
        found.sure = is_only and trial.is_beyond_doubt(file, candidate, reading)
        if found.sure or len(distinct) >= _MOST_READINGS:
            return


def inspect_file(
    path: Source,
    *,
    sheet: str | None = None,
    header: Header = None,
    encoding: str | None = None,
    sep: str | None = None,
    decimal: str | None = None,
) -> _Description:
    """Show a file's columns, and up to three ways to read it, each of them tried.

    It also takes a DataFrame. The arguments are those of `read_table`.

    Returns:
        A string to print. If there is a reading, its last line is the command of the first, whose
        options are also the arguments of `read_tables`. It has the attributes `sure`, and
        `readings`: a dict for each, with its "options", "units" and "variables".

    Raises:
        InputError: If not even the file's cells can be read.

    Examples:
        >>> cx.datasets.world_ages()["2020"].rename_axis("country").to_csv("2020.csv")
        >>> found = cx.inspect_file("2020.csv")
        >>> print(found.splitlines()[-1][:40])
        pyclamix cluster 2020.csv --unit country
        >>> found.readings[0]["units"]
        175
    """
    return inspected(path, FileOptions(encoding, sep, decimal, header, sheet)).describe(str)
