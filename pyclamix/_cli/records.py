"""From the command line's settings to SymData, for a file or a folder of records."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._cli.settings import Settings, assignments, missing_codes, names, number, spelt_as
from pyclamix._data.building import ledger
from pyclamix._data.building.fit_coding import Pooled
from pyclamix._data.totals.records import MOST_OTHER_COLUMNS
from pyclamix._io.sheets.sheet import Options, Sheet, natural_key
from pyclamix._io.tables import parquet, records, suspicions
from pyclamix._utils.errors import Argument, InputError, warn
from pyclamix._utils.wording import listing


class Request(NamedTuple):
    """The options, with each column spelt as the file spells it."""

    unit: list[str]
    weight: list[str]
    rules: dict[Any, Any]  # as `aggregate` takes them
    sources: dict[str, list[str]]  # each variable's columns
    missing: dict[str, list[str]]  # by variable

    @property
    def columns(self) -> list[str]:
        pooled = (column for columns in self.sources.values() for column in columns)
        return list(dict.fromkeys([*self.unit, *pooled, *self.weight]))


def _request(settings: Settings, sheet: Sheet) -> Request:
    def spelt(given: list[str]) -> list[str]:
        """A column's own name wins, even with a comma in it."""
        parts = [part for one in given for part in ([one] if sheet.find(one) else names([one]))]
        return sheet.addresses(sheet.columns(parts))

    unit, weight = spelt([] if settings.unit == ["none"] else settings.unit), spelt(settings.weight)
    sources: dict[str, list[str]] = {}
    keys: dict[str, Pooled] = {}

    def add(entry: str) -> list[str]:
        name, _, pattern = (part.strip() for part in entry.partition("="))
        if entry in sources:
            return [entry]
        if pattern and not sheet.find(entry):
            columns = map(sheet.address, sheet.pooled(pattern))
            sources[name] = [column for column in columns if column not in unit + weight]
            keys[name] = Pooled(name, tuple(sources[name]))
            return [name]
        found = spelt([entry])
        found = [column for column in found if sheet.find(entry) or column not in unit + weight]
        sources.update({column: [column] for column in found})
        return found

    for given in settings.variables:
        for entry in [given] if sheet.find(given) else names([given]):
            add(entry)
    bins: dict[str, Any] = {}
    for entry, text in assignments("--bins", settings.bins).items():
        edges = [number(f"--bins {entry}", edge) for edge in names([text])]
        rule = int(edges[0]) if len(edges) == 1 and edges[0].is_integer() else edges
        bins |= dict.fromkeys(add(entry), rule)
    for entry in names(settings.supplementary):
        add(entry)

    by_name = missing_codes(settings.missing)
    everywhere = by_name.pop("*", [])
    missing = {name: list(everywhere) for name in sources}
    for given, codes in by_name.items():
        if (name := spelt_as(given, list(sources))) not in sources:
            raise InputError(f"--missing names {name!r}, not one of {listing(sources)}")
        missing[name] += codes
    rules = {keys.get(name, name): bins.get(name) for name in sources}
    return Request(unit, weight, rules, sources, missing)


def from_folder(settings: Settings, options: Options) -> tuple[Any, Request]:
    [path] = settings.files
    options.warn_unless_among((), str(path), "a folder of Parquet records")
    if settings.gaps:
        warn((Argument("gaps"), " has no effect on a folder of Parquet records"), place=str(path))
    folder = parquet.open_folder(path)
    request = _request(settings, parquet.header_of(folder, path))
    return parquet.read_folder(folder, path, request.columns, settings.where), request


def from_file(settings: Settings, options: Options) -> tuple[pd.DataFrame, Request, pd.Series]:
    """The records by their line, and by the same their numbers among all records of the file."""
    sheet = records.sheet_of(settings.files[0], settings.where, options)
    request = _request(settings, sheet)
    pairs = zip(request.sources.values(), request.rules.values(), strict=True)
    binned = [column for columns, rule in pairs if rule is not None for column in columns]
    text = [name for name in request.columns if name not in binned + request.weight]
    frame = records.to_frame(
        sheet,
        request.columns,
        text,
        binned + request.weight,
        {c: request.missing[name] for name, columns in request.sources.items() for c in columns},
        options.decimal,
        identifiers=request.unit,
        weights=request.weight,
    )
    for columns in request.sources.values():
        if columns := [name for name in columns if name in text and name not in request.unit]:
            frame[columns] = _naturally_ordered(frame[columns])
    others = {name: at for at in sheet.cells if (name := sheet.address(at)) not in request.columns}
    if not request.weight or not request.unit:
        suspicions.warn_of_last_record(sheet)
    elif len(others) <= MOST_OTHER_COLUMNS:  # a total may show in any of them
        frame = pd.concat(
            [frame, sheet.cells[[*others.values()]].set_axis([*others], axis=1)], axis=1
        )
    numbers = pd.Series(sheet.row_numbers(), frame.index)
    return (
        _without_gaps(frame, request, settings.gaps, sheet),
        request._replace(missing={}),
        numbers,
    )


def _without_gaps(frame: pd.DataFrame, request: Request, gaps: Any, sheet: Sheet) -> pd.DataFrame:
    lacking = frame[request.weight].isna()
    if not (rows := lacking.any(axis=1).to_numpy()).any():
        return frame
    if gaps == "zero":
        warn(f"counted {rows.sum():,} missing weight(s) as 0", place=sheet.source)
        return frame.fillna(dict.fromkeys(request.weight, 0))
    if gaps != "drop":
        column = sheet.column(lacking.iloc[row := int(rows.argmax())].idxmax())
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
    values = pd.Series([v for v in filled.unique() if v != "NA" or cells.hasnans], dtype=object)
    keys = values.map(natural_key)
    if len(values) and (numbers := pd.to_numeric(values, errors="coerce")).notna().all():
        keys = numbers
    order = pd.Index(values.iloc[np.argsort(keys.to_numpy(), kind="stable")])
    coded = {n: pd.Categorical.from_codes(order.get_indexer(c), order) for n, c in columns.items()}
    return pd.DataFrame(coded, columns.index)
