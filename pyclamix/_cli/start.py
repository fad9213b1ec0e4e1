"""A file with the partition from which the leaders method starts."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pandas as pd

from pyclamix._data.row_names import index_names
from pyclamix._io.sheets import numbers
from pyclamix._io.sheets.formats import examined
from pyclamix._io.sheets.sheet import FileOptions, as_texts
from pyclamix._io.storage.files import read_either
from pyclamix._io.tables.records import sheet_of
from pyclamix._utils.errors import InputError
from pyclamix._utils.wording import listing


def read_start(path: Path, units: pd.Index) -> Any:
    """What `leaderSO` takes as `initial`.

    A table has a column of clusters, perhaps after one of the units' names. An R file holds such a
    table, a vector, or leaders.
    """
    _, kind = examined(path)
    if kind != "R":
        return _by_unit(_from_table(path, kind, len(units)), units)
    start, workspace = read_either(path)
    if workspace:
        if len(start) != 1:
            raise InputError(
                f"must hold only the start, but holds {listing(start)}", place=str(path)
            )
        [start] = start.values()
    if isinstance(start, pd.DataFrame):
        start = _from_table(path, kind, len(units))
    if isinstance(getattr(start, "dtype", None), pd.CategoricalDtype):
        raise InputError(
            "holds a factor, whose codes and levels may differ",
            place=str(path),
            remedy="save the clusters' numbers",
        )
    return _by_unit(start, units) if isinstance(start, pd.Series) else start


def _from_table(path: Path, kind: str, units: int) -> pd.Series:
    # Left to itself, the reader would take R's header "","x" for a title above numbers.
    sheet = sheet_of(path, None, FileOptions(header=1 if kind == "text" else None))
    last = len(sheet.header) - 1
    has_row_names = sheet.header[0] == ""  # as R's write.csv puts them before a table's columns
    if last > (2 if has_row_names else 1):
        raise InputError(
            f"has the columns {listing(sheet.header)}",
            place=str(path),
            remedy="keep only the clusters, and before them the units' names if there are any",
        )
    clusters = numbers.parse(sheet, last, ".").tolist()
    before = max(last - 1, 0)
    names = as_texts(sheet.as_written([before]).cells[before]).tolist()
    if len(clusters) == units - 1 and sheet.header[-1].isdigit():  # there is no header
        clusters.insert(0, float(sheet.header[-1]))
        names.insert(0, sheet.header[0])
    return pd.Series(clusters, names if last else None)


def _by_unit(start: pd.Series, units: pd.Index) -> Any:
    """A file's names are text, whatever the units' are. Row numbers stand for positions."""
    names, wanted = index_names(start.index), index_names(units)
    row_numbers = [[str(row + first) for row in range(len(start))] for first in (0, 1)]
    are_row_numbers = names in row_numbers and set(names) != set(wanted)
    if isinstance(start.index, pd.RangeIndex) or are_row_numbers or names == wanted:
        return start.to_numpy()
    unit_called = dict(zip(wanted, units, strict=True))
    return start.set_axis(pd.Index([unit_called.get(name, name) for name in names]))
