"""Subscripts of a SymData: from what users write to rows and variables."""

from typing import Any

import numpy as np
import pandas as pd

from pyclamix._data.align import by_unit
from pyclamix._data.layout import Layout
from pyclamix._utils.checks import as_several
from pyclamix._utils.errors import InputError
from pyclamix._utils.wording import listing


class UnitName(int):
    """A unit's name that is a whole number. As a subscript, a plain int is a position."""


def rows_called(name: Any, units: pd.Index) -> Any:
    """The positions of the units with this name. Numbers are also found as text, as in R."""
    if isinstance(name, str) and units.dtype.kind in "iu":
        units = units.astype(str)
    if name not in units:
        return []
    return np.atleast_1d(np.arange(len(units))[units.get_loc(name)])


def chosen_rows(key: Any, units: pd.Index) -> Any:
    """Anything that picks units, as something that NumPy subscripts with."""
    if isinstance(key, slice):
        return key
    if isinstance(key, pd.Series) and pd.api.types.is_bool_dtype(key):
        key = by_unit("the mask", key, units)
    wanted = pd.Index(as_several(key))
    if pd.api.types.is_bool_dtype(wanted):
        if len(wanted) != len(units) or wanted.hasnans:
            raise InputError(f"a mask needs True or False for each of the {len(units)} units")
        return wanted.to_numpy(bool)
    if wanted.dtype.kind in "iu" and not _numbers_are_names(key, units):
        return wanted.to_numpy(np.int64)
    return _rows_by_name(wanted, units)


def _numbers_are_names(key: Any, units: pd.Index) -> bool:
    if isinstance(key, pd.Index):
        return units.dtype.kind in "iu"
    return UnitName in map(type, key if isinstance(key, list) else [key])


def _rows_by_name(wanted: pd.Index, units: pd.Index) -> Any:
    if len(wanted) and wanted.nlevels != units.nlevels:
        raise KeyError(f"these units have names such as {listing(units[:1])}; pass a list")
    as_text = units.dtype.kind in "iu" and wanted.inferred_type == "string"
    rows = (units.astype(str) if as_text else units).get_indexer_for(wanted)
    if (rows < 0).any():
        unknown = [name for name in wanted if not len(rows_called(name, units))]
        raise KeyError(f"no unit called {listing(unknown)}")
    return rows


def chosen_variables(key: Any, layout: Layout) -> list[int]:
    """The positions of the variables that names, positions, a slice or a mask pick."""
    if isinstance(key, slice):
        key = layout.variables[key]
    elif not np.ndim(key):
        key = [key]
    elif np.asarray(key).dtype == bool:
        key = np.array(layout.variables)[layout.in_order("variables", key)].tolist()
    return [layout.position(variable) for variable in key]
