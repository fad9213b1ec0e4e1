"""R's automatic row names, which R counts from 1 and pandas from 0.

While all rows are there in their order, they go back to R as automatic ones. Once rows are dropped
or moved, pandas' numbers become names, and each names the row before the one that R means. We do
not shift them back, because the user may have set them since.
"""

from __future__ import annotations

from typing import Any

import pandas as pd

from pyclamix._data.align import is_default
from pyclamix._data.coding import as_text
from pyclamix._utils.errors import warn
from pyclamix._utils.wording import listing

# In the `attrs["R"]` of a table that came from R without row names: how many rows it had then.
_NOTE = "automatic_rows"


def rows_numbered_by_r(table: Any) -> int:
    """The rows that a table had in R, if it or its source had no row names there. Otherwise 0."""
    notes = getattr(table, "attrs", {}).get("R")
    return notes.get(_NOTE, 0) if isinstance(notes, dict) else 0


def note_numbering(table: pd.DataFrame | pd.Series, rows: int) -> None:
    """Let a result by unit remember that the units were such a table's rows."""
    if rows:
        table.attrs["R"] = {_NOTE: rows}


def with_row_names(table: pd.DataFrame) -> pd.DataFrame:
    """Such a table with the names that R shows: "1", "2", ..."""
    named = table.set_axis(pd.Index([str(row + 1) for row in table.index]))
    notes = {name: note for name, note in table.attrs["R"].items() if name != _NOTE}
    named.attrs = {"R": notes | {"numbered_rows": True}}
    return named


def warn_if_shifted(index: pd.Index, rows: int) -> None:
    """Warn if an index can be what is left of pandas' default one for that many rows."""
    if not rows or not len(index) or is_default(index):
        return
    if index.name is None and index.dtype.kind in "iu" and index.max() < rows:
        warn(
            "these rows came with R's automatic row names, which pandas counts from 0. Unless you "
            f"have renumbered them, R will get the names {listing(index, 3)} for its rows "
            f"{listing(index + 1, 3)}, and a join by name will be wrong",
            remedy="read the file with row_names=True",
        )


def index_names(index: pd.Index) -> list[str]:
    """An index as R's names. Several levels are joined by underscores."""
    if index.nlevels > 1:
        return ["_".join(map(as_text, key)) for key in index]
    return [key if type(key) is str else as_text(key) for key in index.tolist()]
