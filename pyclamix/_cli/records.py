"""From the command line's settings to SymData, for a file or a folder of records."""

from __future__ import annotations

from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._cli.settings import Settings, assignments, missing_codes, names, number, spelt_as
from pyclamix._data.building import ledger
from pyclamix._data.building.fit_coding import Pooled
from pyclamix._data.totals.records import MOST_OTHER_COLUMNS
from pyclamix._io.sheets.sheet import Sheet, natural_key
from pyclamix._io.tables import parquet, records, suspicions
from pyclamix._utils.errors import Argument, InputError, warn
from pyclamix._utils.wording import listing


def _entries(given: list[str], sheet: Sheet) -> list[str]:
    """An option's entries, split at commas. A column's own name wins, even with a comma in it."""
    entries = []
    for text in given:
        entries += [text] if sheet.find(text) else names([text])
    return entries


def _spelt(given: list[str], sheet: Sheet) -> list[str]:
    """The columns that an option names, as the file spells them."""
    return sheet.addresses(sheet.columns(_entries(given, sheet)))


class Request:
    """The options, with each column spelt as the file spells it."""

    def __init__(self, settings: Settings, sheet: Sheet) -> None:
        self.unit = [] if settings.unit == ["none"] else _spelt(settings.unit, sheet)
        self.weight = _spelt(settings.weight, sheet)
        self.sources: dict[str, list[str]] = {}  # each variable's columns
        self.bins: dict[str, Any] = {}  # by variable: the edges, or the number of quantiles
        self.orders: dict[str, list[str]] = {}  # by variable: its categories, if --bins lists them
        self._pooled: dict[str, Pooled] = {}
        for entry in _entries(settings.variables, sheet):
            self._add(entry, sheet)
        for entry, text in assignments("--bins", settings.bins).items():
            self._add_bins(entry, names([text]), sheet)
        for entry in names(settings.supplementary):
            self._add(entry, sheet)
        self.missing = _missing_by_variable(settings.missing, list(self.sources))
        every = chain(self.unit, *self.sources.values(), self.weight)
        self.columns = list(dict.fromkeys(every))

    def _add_bins(self, entry: str, given: list[str], sheet: Sheet) -> None:
        # One word among numbers is more likely a typing error than a category.
        if np.isnan(pd.to_numeric(given, errors="coerce")).sum() > 1:
            self.orders |= dict.fromkeys(self._add(entry, sheet), given)
            return
        edges = [number(f"--bins {entry}", edge) for edge in given]
        is_count = len(edges) == 1 and edges[0].is_integer()
        self.bins |= dict.fromkeys(self._add(entry, sheet), int(edges[0]) if is_count else edges)

    def _add(self, entry: str, sheet: Sheet) -> list[str]:
        """Note the variables that an entry stands for, and return their names."""
        if entry in self.sources:
            return [entry]
        is_column = sheet.find(entry)
        # Runs and patterns pass over the columns that have another role.
        taken = [] if is_column else self.unit + self.weight
        name, _, pattern = map(str.strip, entry.partition("="))
        pools = pattern and not is_column
        found = sheet.addresses(sheet.pooled(pattern)) if pools else _spelt([entry], sheet)
        columns = [column for column in found if column not in taken]
        if pools:
            self.sources[name] = columns
            self._pooled[name] = Pooled(name, tuple(columns))
            return [name]
        for column in columns:
            self.sources[column] = [column]
        return columns

    def rules(self) -> dict[Any, Any]:
        """The variables, as `aggregate` takes them."""
        rules = self.bins | self.orders
        return {self._pooled.get(name, name): rules.get(name) for name in self.sources}


def _missing_by_variable(given: list[str], variables: list[str]) -> dict[str, list[str]]:
    by_name = missing_codes(given)
    everywhere = by_name.pop("*", [])
    missing = {name: list(everywhere) for name in variables}
    for typed, codes in by_name.items():
        name = spelt_as(typed, variables)
        if name not in variables:
            raise InputError(f"--missing names {name!r}, not one of {listing(variables)}")
        missing[name] += codes
    return missing


def from_folder(settings: Settings) -> tuple[Any, Request]:
    [path] = settings.files
    settings.reading().warn_unless_among((), str(path), "a folder of Parquet records")
    if settings.gaps:
        warn((Argument("gaps"), " has no effect on a folder of Parquet records"), place=str(path))
    folder = parquet.open_folder(path)
    request = Request(settings, parquet.header_of(folder, path))
    return parquet.read_folder(folder, path, request.columns, settings.where), request


def from_file(settings: Settings) -> tuple[pd.DataFrame, Request, pd.Series]:
    """The records by their line, and by the same their numbers among all records of the file."""
    sheet = records.sheet_of(settings.files[0], settings.where, settings.reading())
    request = Request(settings, sheet)
    frame = _to_frame(sheet, request, settings.decimal)
    request.missing = {}  # the frame has gaps in place of those codes
    others = {name: at for at in sheet.cells if (name := sheet.address(at)) not in request.columns}
    if not request.weight or not request.unit:
        suspicions.warn_of_last_record(sheet)
    elif len(others) <= MOST_OTHER_COLUMNS:  # a total may show in any of them
        cells = sheet.cells[[*others.values()]].set_axis([*others], axis=1)
        frame = pd.concat([frame, cells], axis=1)
    numbers = pd.Series(sheet.row_numbers(), frame.index)
    return _without_gaps(frame, request, settings.gaps, sheet), request, numbers


def _to_frame(sheet: Sheet, request: Request, decimal: str | None) -> pd.DataFrame:
    """Weights and binned columns as numbers, and the others as text."""
    binned = []
    missing: dict[str, list[str]] = {}  # by column
    for name, columns in request.sources.items():
        missing |= dict.fromkeys(columns, request.missing[name])
        if name in request.bins:
            binned += columns
    numeric = binned + request.weight
    text = [name for name in request.columns if name not in numeric]
    frame = records.to_frame(
        sheet,
        request.columns,
        text,
        numeric,
        missing,
        decimal,
        identifiers=request.unit,
        weights=request.weight,
    )
    for columns in request.sources.values():
        if worded := [name for name in columns if name in text and name not in request.unit]:
            frame[worded] = _naturally_ordered(frame[worded])
    return frame


def _without_gaps(frame: pd.DataFrame, request: Request, gaps: Any, sheet: Sheet) -> pd.DataFrame:
    lacking = frame[request.weight].isna()
    rows = lacking.any(axis=1).to_numpy()
    if not rows.any():
        return frame
    if gaps == "zero":
        warn(f"counted {rows.sum():,} missing weight(s) as 0", place=sheet.source)
        return frame.fillna(dict.fromkeys(request.weight, 0))
    if gaps != "drop":
        row = rows.argmax()
        column = sheet.column(lacking.iloc[row].idxmax())
        remedy = ("pass ", Argument("gaps", "drop"), " or ", Argument("gaps", "zero"))
        raise InputError("the weight is missing", place=sheet.place(row, column), remedy=remedy)
    units = frame.set_index(request.unit).index if request.unit else frame.index
    dropped = units[rows].unique()
    warn(f"left out {len(dropped):,} unit(s) with gaps: {listing(dropped, 12)}", place=sheet.source)
    ledger.left_out("units", len(dropped), units.nunique(), "for their gaps")
    return frame[~units.isin(dropped)]


def _naturally_ordered(columns: pd.DataFrame) -> pd.DataFrame:
    """One variable's text as categories in the order people expect: 5-9 before 10-14.

    NA is R's missing value, unless the columns have empty cells for that.
    """
    if columns.shape[1] > 1:  # pandas writes the code 2 as 2.0 where a column has empty slots
        columns = columns.replace(r"^(\d+)\.0$", r"\1", regex=True)
    cells = pd.concat([column.drop_duplicates() for _, column in columns.items()])
    filled = cells.dropna()
    if pd.api.types.infer_dtype(filled.infer_objects()) != "string":
        return columns
    values = [value for value in filled.unique() if value != "NA" or cells.hasnans]
    texts = pd.Series(values, dtype=object)
    keys = pd.to_numeric(texts, errors="coerce")
    if keys.hasnans:
        keys = texts.map(natural_key)
    order = pd.Index(texts.iloc[np.argsort(keys.to_numpy(), kind="stable")])
    coded = {
        title: pd.Categorical.from_codes(order.get_indexer(column), order)
        for title, column in columns.items()
    }
    return pd.DataFrame(coded, columns.index)
