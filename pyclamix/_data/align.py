"""Matching the rows of a table or a Series with the units."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._utils.errors import InputError, warn
from pyclamix._utils.wording import listing, plain


def is_default(index: pd.Index) -> bool:
    """Whether an index only counts rows."""
    return isinstance(index, pd.RangeIndex) and index.start == 0 and index.step == 1


def _reordering(what: str, names: pd.Index, units: pd.Index) -> Any:
    """The rows of `names` in the order of `units`, or None if some unit is not among them."""
    if names.nlevels != units.nlevels or not units.isin(names).all():
        return None
    if not (names.is_unique and units.is_unique):
        index = units if names.is_unique else names
        repeated = index[index.duplicated()]
        raise InputError(
            "lists the units in another order, and cannot be matched by name because "
            f"{listing(repeated.unique())} occurs more than once",
            parameter=what,
        )
    return names.get_indexer(units)


def _check_length(what: str, length: int, units: pd.Index, names: pd.Index | None) -> None:
    if length == len(units):
        return
    message = f"has {length:,} rows, but there are {len(units):,} units"
    if names is not None and not is_default(names):
        for verb, odd in [("lacks", units.difference(names)), ("adds", names.difference(units))]:
            message += f"; it {verb} {listing(odd, 5)}" if len(odd) else ""
    raise InputError(message, parameter=what)


def table_by_unit(what: str, table: Any, units: pd.Index) -> Any:
    """A table's rows in the order of the units: by name if it can be, else by position, as R."""
    named = isinstance(table, pd.DataFrame | pd.Series)
    _check_length(what, len(table), units, table.index if named else None)
    if not named or table.index.equals(units):
        return table
    rows = _reordering(what, table.index, units)
    if rows is not None:
        warn("lists the units in another order; its rows were aligned by name", parameter=what)
        return table.iloc[rows]
    at = next(i for i, (a, b) in enumerate(zip(table.index, units, strict=True)) if a != b)
    warn(
        f"has other unit names (row {at + 1} is {plain(table.index[at])!r}, not "
        f"{plain(units[at])!r}); its rows were matched by position",
        parameter=what,
    )
    return table


def by_unit(what: str, values: Any, units: pd.Index) -> Any:
    """One entry per unit. A Series or DataFrame with names is looked up, never guessed at."""
    values = pd.Series(values) if isinstance(values, dict) else values
    if not isinstance(values, pd.Series | pd.DataFrame):
        given = type(values).__name__
        values = np.asarray(values)
        if values.ndim != 1:
            found = f"the shape {values.shape}" if values.ndim else f"a {given}"
            raise InputError(f"must have one entry per unit, not {found}", parameter=what)
    elif not values.index.equals(units):
        index = values.index
        # The row numbers of a longer table, such as the records, can look like the units' ids.
        if index.dtype.kind in "iu" and (index.name is None or index.name != units.name):
            _check_length(what, len(values), units, None)
        if (rows := _reordering(what, index, units)) is not None:
            return values.iloc[rows]
        if not is_default(index):
            absent = [unit for unit in units if unit not in index]
            raise InputError(f"has no entry for the units {listing(absent)}", parameter=what)
    _check_length(what, len(values), units, None)
    return values


def new_names(what: str, given: Any, old: pd.Index) -> pd.Index:
    """Names in place of `old`: all in order, or a mapping or Series from some of them."""
    if given is None:
        return old
    if isinstance(given, Mapping) or (isinstance(given, pd.Series) and not is_default(given.index)):
        as_text = old.inferred_type == "string"
        changes = {str(name) if as_text else name: new for name, new in given.items()}
        if unknown := [name for name in changes if name not in old]:
            raise InputError(
                f"renames {listing(unknown)}, not among {listing(old)}", parameter=what
            )
        new = pd.Index([changes.get(name, name) for name in old])
        return new.set_names(old.names) if new.nlevels == old.nlevels else new
    if not pd.api.types.is_list_like(given) or len(given) != len(old):
        raise InputError(f"needs {len(old):,} names, or a mapping from old to new", parameter=what)
    return given.copy() if isinstance(given, pd.Index) else pd.Index(list(given))
