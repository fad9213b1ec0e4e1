"""Sources whose ids are consecutive numbers, which may name the units or only count them."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pyclamix._data.lookup import positions
from pyclamix._io.neighbours.forms import Network, caution, refuse
from pyclamix._utils.arrays import Floats, Ints
from pyclamix._utils.wording import listing

_YEAR_FIRST = r"^(\d{4})[-/. ]?[QMWHS]?(\d{1,2})(?:[-/.](\d{1,2}))?$"  # 2003-01-31, 2003Q1
_TIMES = ("datetime64", "datetime", "date", "period", "timedelta64", "timedelta", "interval")


def _as_numbers(names: pd.Index) -> Floats | None:
    if names.nlevels > 1 or names.inferred_type in _TIMES:
        return None
    try:
        return np.asarray(names, float)
    except (TypeError, ValueError):
        return None


def row_numbers(names: pd.Index) -> Ints | None:
    """The names as numbers, if they are 0 to m - 1 or 1 to m in any order."""
    numbers = _as_numbers(names)
    if numbers is None or not len(numbers) or numbers.min() not in (0, 1):
        return None
    consecutive = np.array_equal(np.sort(numbers), numbers.min() + np.arange(len(numbers)))
    return numbers.astype(np.int64) if consecutive else None


def _ascends(numbers: Ints | Floats) -> bool:
    return bool((np.diff(numbers) >= 0).all())


def _may_count_rows(network: Network, numbers: Ints, units: pd.Index) -> bool:
    """Numbers are ids if the source's own rows, or else the data's, list them out of order."""
    if _ascends(numbers):
        return True
    if network.has_rows:
        return False
    listed = network.pairs[:, 0]
    places = positions(pd.Index(numbers), units)[listed]
    return _ascends(numbers[listed]) or not _ascends(places[places >= 0])


def doubt(network: Network, units: pd.Index) -> str | None:
    """Why matching the network's numbers with the units' names may give each another's place."""
    numbers = row_numbers(network.names)
    if numbers is None:
        return None
    own = _as_numbers(units)
    if own is None:
        return None
    first, last = numbers.min(), numbers.max()
    covered = np.isin(own, numbers).all()
    if covered and not _ascends(own) and _may_count_rows(network, numbers, units):
        return (
            f"Its ids run from {first} to {last:,} as row numbers do, and the data has them in "
            f"another order ({listing(units, 3)})"
        )
    shifted = numbers - 1 if first else numbers + 1
    if np.isin(own, shifted).all():
        return (
            f"Its ids run from {first} to {last:,} and the data's from {own.min():,.0f} to "
            f"{own.max():,.0f}, so the numbering may be off by one"
        )
    return None


def by_position(network: Network, n: int) -> Ints | None:
    """Each vertex's position among the n units, if the network numbers them all."""
    if network.names is None:
        return np.arange(n)
    numbers = row_numbers(network.names) if len(network.names) == n else None
    return None if numbers is None else numbers - numbers.min()


def units_of(network: Network, units: pd.Index, match: str | None) -> tuple[Ints, str | None]:
    """Each vertex's position among the units or -1, and any doubt about it."""
    places = by_position(network, len(units))
    names = network.names
    if places is not None and (names is None or match == "position"):
        return places, None
    assert names is not None
    found = positions(names, units)
    repeats = pd.Index(found).duplicated(keep=False) & (found >= 0)
    if repeats.any():
        raise refuse(f"has several entries for one unit: {listing(names[repeats].unique())}")
    if match == "name" or network.named:
        return found, None
    if places is not None and found.min() < 0:
        own = row_numbers(units)
        if found.max() < 0 or (own is not None and _ascends(own)):
            caution(
                f"numbers the units from {float(names[places.argmin()]):.0f} instead of naming "
                "them, so they were matched by position",
                "make sure that they are in the data's order",
            )
            return places, None
    return found, doubt(network, units)


def check_sequence(units: pd.Index) -> None:
    """Warn if the units are called by numbers or dates, and do not stand in their order."""
    times = units if units.inferred_type in _TIMES else _as_numbers(units)
    if times is None and units.inferred_type == "string":
        parts = units.str.extract(_YEAR_FIRST).astype(float)
        if parts[0].notna().all():
            times = parts.fillna(0) @ [10_000, 100, 1]  # 2003-01-31 becomes 20030131
    if times is None:
        return
    times = pd.Index(times)
    if not (times.hasnans or times.is_monotonic_increasing or times.is_monotonic_decreasing):
        rises, falls = times[1:] > times[:-1], times[1:] < times[:-1]
        turn = max(rises.argmax(), falls.argmax())
        caution(
            "is 'sequence', which follows the rows, but the units' names are not in order: "
            f"{listing(units[turn - 1 : turn + 2].astype(str))}",
            "sort the units, unless the rows' order is the one you mean",
        )
