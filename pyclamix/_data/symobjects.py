"""A SymData's units, one by one, in clamix's shape."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, overload

import numpy as np
import pandas as pd

from pyclamix._data.align import is_default
from pyclamix._data.symobject import CHANGE_THE_DATA, SymObject
from pyclamix._utils.wording import listing, plain

if TYPE_CHECKING:
    from pyclamix._data.symdata import SymData

_SHOWN = 5  # units in a repr


class SymObjects(Sequence[SymObject]):
    """A SymData's units as a sequence of SymObjects, which also takes their names."""

    def __init__(self, data: SymData) -> None:
        self._data = data

    def __len__(self) -> int:
        return len(self._data)

    @overload
    def __getitem__(self, key: int | str) -> SymObject: ...
    @overload
    def __getitem__(self, key: slice | list[Any] | np.ndarray) -> SymObjects: ...
    def __getitem__(self, key: Any) -> SymObject | SymObjects:
        data = self._data
        if isinstance(key, slice | list | range | np.ndarray | pd.Series | pd.Index):
            return SymObjects(data.subset(key))
        if isinstance(key, int | np.integer) and not isinstance(key, UnitName):
            if not -len(data) <= key < len(data):
                hint = f"; the unit with this name is ['{key}']" if key in data.units else ""
                raise IndexError(f"position {key} is beyond the {len(data):,} units{hint}")
            row = int(key)
        elif len(rows := self._named(key)) == 1:
            row = rows[0]
        elif len(rows):
            raise KeyError(f"{len(rows)} units are called {plain(key)!r}; use a position")
        else:
            raise KeyError(f"no unit called {plain(key)!r}; there are {listing(data.units)}")
        return SymObject._copied({
            variable: np.append(data.values[row, columns], data.weights[row, v])
            for v, (variable, _, columns) in enumerate(data._layout)
        })  # fmt: skip

    def __setitem__(self, key: Any, unit: Any) -> None:
        raise TypeError(f"a SymData's units cannot be assigned to; {CHANGE_THE_DATA}")

    def _named(self, key: Any) -> Any:
        """The positions of the units with this name. Numbers are also found as text, as in R."""
        units = self._data.units
        if isinstance(key, str) and units.dtype.kind in "iu":
            units = units.astype(str)
        return np.atleast_1d(np.arange(len(units))[units.get_loc(key)]) if key in units else []

    def __iter__(self) -> Iterator[SymObject]:
        return (self[row] for row in range(len(self)))

    def __contains__(self, key: object) -> bool:
        return (
            super().__contains__(key) if isinstance(key, SymObject) else len(self._named(key)) > 0
        )

    def keys(self) -> list[Any]:
        """The units' names. Each subscripts its unit, even if it is a whole number."""
        units = self._data.units
        if is_default(units):
            return list(units)
        return [UnitName(name) if type(name) is int else name for name in units.tolist()]

    def __repr__(self) -> str:
        lines = [f"{len(self):,} symObjects (the categories, then the weight)"]
        for name, unit in zip(self._data.units[:_SHOWN], self, strict=False):
            lines += [f"{plain(name)!r}", *(f"  {line}" for line in unit._lines())]
        if len(self) > _SHOWN:
            lines.append(f"and {listing(self._data.units[_SHOWN:], _SHOWN)}")
        return "\n".join(lines)


class UnitName(int):
    """A unit's name that is a whole number. As a subscript, a plain int is a position."""
