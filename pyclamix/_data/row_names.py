"""R's automatic row names, which R counts from 1 and pandas from 0.

While all rows are there in their order, they go back to R as automatic ones. Once rows are dropped
or moved, pandas' numbers become names, and each names the row before the one that R means. We do
not shift them back, because the user may have set them since.
"""

from typing import Any

import pandas as pd

from pyclamix._data.align import is_default
from pyclamix._utils.checks import listing
from pyclamix._utils.errors import warn

_NOTE = "automatic_rows"  # in the `attrs["R"]` of a table that was read from R


def numbered_by_r(table: Any) -> bool:
    """Whether a table, or a column of one, came from R without row names of its own."""
    notes = getattr(table, "attrs", {}).get("R")
    return isinstance(notes, dict) and _NOTE in notes


def with_row_names(table: pd.DataFrame) -> pd.DataFrame:
    """Such a table with the names that R shows: "1", "2", ..."""
    named = table.set_axis(pd.Index([str(row + 1) for row in table.index]))
    notes = {name: note for name, note in table.attrs["R"].items() if name != _NOTE}
    named.attrs = {"R": notes | {"numbered_rows": True}}
    return named


def may_count_rows(index: pd.Index) -> bool:
    """Whether an index can be what is left of pandas' default one."""
    return index.name is None and index.dtype.kind in "iu"


def warn_if_shifted(index: pd.Index) -> None:
    """For the rows that are left of a table that is `numbered_by_r`."""
    if may_count_rows(index) and not is_default(index) and len(index):
        warn(
            "these rows came with R's automatic row names, which pandas counts from 0. Unless you "
            f"have renumbered them, R will get the names {listing(index, 3)} for its rows "
            f"{listing(index + 1, 3)}, and a join by name will be wrong",
            remedy="read the file with row_names=True",
        )
