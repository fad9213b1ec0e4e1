"""Running candidates through the reader, and telling whether a reading is the only one."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pyclamix._data.building import ledger
from pyclamix._data.building.aggregate import aggregate
from pyclamix._data.building.contents import Contents, contents_of
from pyclamix._data.building.create import create_symData
from pyclamix._data.building.names import band
from pyclamix._data.symdata import SymData
from pyclamix._io.inspection.candidates import Arguments, Candidate
from pyclamix._io.inspection.opening import Opened, advice_in
from pyclamix._io.tables.pivot import tables_of
from pyclamix._io.tables.read import as_variables
from pyclamix._io.tables.records import to_frame
from pyclamix._io.tables.roles import Selection
from pyclamix._utils.errors import CompilerWarning, InputError

_MOST_NAMES = 30  # that a command leaves out one by one


class Reading(NamedTuple):
    arguments: Arguments
    data: SymData
    contents: Contents
    doubts: dict[str, list[str]]
    notes: list[Any]  # the warnings


def _data(file: Opened, arguments: Arguments) -> SymData:
    if variables := arguments.get("variables"):
        unit = arguments["unit"]
        columns = unit + variables
        records = to_frame(file.content[0], columns, columns, (), (), None, identifiers=unit)
        return aggregate(records, unit, variables, drop_empty=True)
    selection = Selection(**arguments)
    found = [(sheet.name, tables_of(sheet, selection, file.options)) for sheet in file.content]
    return create_symData(as_variables(found, selection), drop_empty=True)


def _read(file: Opened, arguments: Arguments) -> Reading:
    """The arguments of the reading are those that had an effect."""
    with warnings.catch_warnings(record=True, action="always") as caught, ledger.opened() as noted:
        data = _data(file, arguments | {"totals": "drop"})
    reasons = {omission.why for omission in noted.omissions}
    # Only `totals="drop"` also leaves out a row that is repeated under another code.
    totals = "drop" if reasons & {"as totals", "as repeats"} else None
    arguments = arguments | {"totals": totals, "drop_empty": "without counts" in reasons or None}
    notes = [warning.message for warning in caught if warning.category is not CompilerWarning]
    return Reading(arguments, data, contents_of(data, noted.omissions), noted.doubts, notes)


def _mended(file: Opened, arguments: Arguments) -> Reading:
    """With the further arguments that the reader's errors ask for."""
    try:
        reading = _read(file, arguments)
    except InputError as error:
        advice = advice_in(error).items()
        new = {name: value for name, value in advice if name in ("gaps", "duplicates")}
        if new.items() <= arguments.items():  # all its advice has been taken already
            raise
        # A dash is the offices' mark for nil.
        if "gaps" in new and file.content[0].cells.isin(["-", "–"]).any(axis=None):
            new["gaps"] = "zero"
        return _mended(file, arguments | new)
    lost = [one for one in reading.contents.omissions if one.why == "for their gaps"]
    if lost and lost[0].number > lost[0].among / 2:  # so many gaps are cells left empty for 0
        return _mended(file, arguments | {"gaps": "zero"})
    return reading


def readings_of(file: Opened, candidate: Candidate) -> Iterator[Reading]:
    """Where units or categories may be totals, first without them and then with them."""
    arguments = candidate.arguments
    reading = _mended(file, arguments)

    def without(role: str, *doubts: str) -> list[str]:
        """The conditions that leave out the doubted names in the column that has this role."""
        columns = arguments.get(role) or []
        names = {name: None for what in doubts for name in reading.doubts.get(what, [])}
        if len(columns) != 1 or len(names) > _MOST_NAMES:
            return []
        return [f"{columns[0]}!={name}" for name in names]

    units = candidate.finest_units or without("unit", "units", "rows")
    conditions = [*without("category", "categories"), *units]
    if conditions:
        yield _mended(file, arguments | {"where": arguments["where"] + conditions})
    yield reading


def _explains_all(file: Opened, reading: Reading) -> bool:
    """Whether only totals were left out, and each warning is about those."""
    omissions = [one for one in reading.contents.omissions if one.what != "columns"]
    return (
        all(one.why == "as totals" for one in omissions)
        and len(file.notes + reading.notes) == len(omissions)
        and reading.arguments.keys().isdisjoint({"gaps", "duplicates"})
    )


def is_beyond_doubt(file: Opened, candidate: Candidate, reading: Reading) -> bool:
    """Whether these are plainly counts by age or another scale, and nothing else is in the file.

    Other tables could as well have their units in columns, or mix counts with other numbers.
    """
    if not (candidate.uses_all_amounts and _explains_all(file, reading)):
        return False
    tables = list(reading.data.to_frames("counts").values())
    bands = [band(name) for table in tables for name in table]
    are_bands = all(one and one.low < 1000 for one in bands)  # and not periods such as 1990-1995
    if len(tables) > 2 or not are_bands:
        return False
    counts = np.hstack(tables)
    may_be_cumulated = not (np.diff(tables[0]) < 0).any()
    has_average_row = np.abs(counts - counts.mean(axis=0)).max(axis=1).min() <= 1
    if may_be_cumulated or has_average_row or not np.allclose(counts, counts.round()):
        return False
    sums = [one.sum for one in reading.contents.variables.values()]
    sizes = counts.sum(axis=1)
    return bool(
        max(sums) < 1.5 * min(sums)  # two sexes, and not a count with its margin of error
        and sizes.max() > 1.2 * sizes.min()  # among shares, a total would not show
        and sizes.max() < 4 * np.median(sizes)  # a larger unit could be a group of others
    )
