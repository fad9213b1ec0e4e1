"""The names and numbers in a user's table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._data.layout import Layout, numbered
from pyclamix._utils.arrays import Floats
from pyclamix._utils.errors import InputError
from pyclamix._utils.wording import plain


def category_names(table: Any) -> tuple[str, ...]:
    if not hasattr(table, "columns"):
        return numbered("", table.shape[1])
    return tuple("NA" if pd.isna(name) is True else str(name) for name in table.columns)


def checked_numbers(what: str, table: Any, units: pd.Index, names: Sequence[str]) -> Floats:
    """A table as an array, or an error that says which cell is no usable number."""
    frame = pd.DataFrame(table, copy=False)
    if not all(dtype.kind in "fiub" for dtype in frame.dtypes):
        frame = frame.astype(object).apply(pd.to_numeric, errors="coerce")
    numbers: Floats = frame.to_numpy(dtype=float, na_value=np.nan)
    if numbers.size and not (numbers.min() >= 0 and numbers.max() < np.inf):
        usable = (numbers >= 0) & (numbers < np.inf)
        row, column = np.argwhere(~usable)[0]
        given = pd.DataFrame(table).iat[row, column]
        number = numbers[row, column]
        fault = "negative" if number < 0 else "infinite" if number > 0 else "not a number"
        place = f", category {names[column]!r}" if names else ""
        raise InputError(
            "the value is missing" if pd.isna(given) else f"{plain(given)!r} is {fault}",
            place=f"{what}, unit {plain(units[row])!r}{place}",
        )
    return numbers


def check_scale(what: str, numbers: Floats, layout: Layout, units: pd.Index) -> None:
    """D multiplies two weights, and beyond this range their product may not be a float64."""
    extreme = (numbers > 1e100) | ((numbers < 1e-100) & (numbers > 0))
    if extreme.any():
        row, v = np.argwhere(extreme)[0]
        raise InputError(
            f"the {what} {numbers[row, v]:g} is outside 1e-100 to 1e100",
            place=f"variable {layout.variables[v]!r}, unit {plain(units[row])!r}",
            remedy="rescale the data",
        )
