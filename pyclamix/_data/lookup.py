"""Looking up the names that another file gives to the units."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from pyclamix._utils.arrays import Ints
from pyclamix._utils.errors import InputError
from pyclamix._utils.wording import listing


def positions(names: pd.Index, units: pd.Index) -> Ints:
    """Each name's place among the units, or -1. 1001, "1001" and "01001" are one code."""
    if not units.is_unique:
        repeated = listing(units[units.duplicated()].unique())
        raise InputError(
            f"several units are called {repeated}, so they cannot be matched by name",
            remedy="give each unit a name of its own",
        )
    if names.nlevels != units.nlevels:
        return np.full(len(names), -1)
    numeric = [index.inferred_type in ("integer", "floating") for index in (names, units)]
    if units.nlevels == 1 and numeric[0] != numeric[1]:
        names, units = (pd.to_numeric(index, errors="coerce") for index in (names, units))
        usable = np.flatnonzero(units.notna() & ~units.duplicated(keep=False))
        return np.append(usable, -1)[units[usable].get_indexer(names)]
    found = np.array(units.get_indexer(names), np.int64)
    if not numeric[0] and (found < 0).any():
        # A unit that is named exactly takes no other spelling: "01" and "1" can be two places.
        left = np.setdiff1d(np.arange(len(units)), found)
        codes = pd.Index([_code(unit) for unit in units[left]], dtype=object, tupleize_cols=False)
        once = ~codes.duplicated(keep=False)
        if places := dict(zip(codes[once], left[once], strict=True)):
            found[found < 0] = [places.get(_code(name), -1) for name in names[found < 0]]
    return found


def _code(name: Any) -> Any:
    """A name of digits as its number."""
    if isinstance(name, tuple):
        return tuple(map(_code, name))
    return int(name) if isinstance(name, str) and name.isdecimal() else name


def count_found(names: pd.Index, units: pd.Index) -> int:
    """How many of the units the names include."""
    found = positions(names, units)
    return len(np.unique(found[found >= 0]))
