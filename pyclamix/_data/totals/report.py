"""Telling the user of totals, or leaving them out."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pyclamix._data.building import ledger
from pyclamix._data.building.names import overlapping
from pyclamix._data.totals.find import Hints, find_totals
from pyclamix._utils.arrays import Flags, Floats
from pyclamix._utils.errors import Argument, warn
from pyclamix._utils.wording import listing

CHOICES = ("warn", "drop", "keep")
_LEAVE_OUT = ("leave any out with ", Argument("where"), " or ", Argument("columns"))


def total_rows(
    counts: Floats,
    names: Sequence[str],
    hints: Hints = tuple,
    *,
    what: str,
    place: str | None,
    drop: bool,
) -> Flags:
    """Which rows are proven totals. Warnings name them, and those that are in doubt."""
    proven, suspected, outside = find_totals(counts, names, hints)
    plural = what.replace("category", "categorie") + "s"

    def the(rows: list[int]) -> str:
        return f"the {plural if len(rows) > 1 else what} {listing([names[r] for r in rows], 12)}"

    def look_like_totals(rows: list[int]) -> str:
        return the(rows) + (" look like totals" if len(rows) > 1 else " looks like a total")

    if proven and drop:
        warn(f"left out {the(proven)}, which others add up to", place=place)
    elif proven:
        reason = f"{look_like_totals(proven)} of others, so the same cases are counted twice"
        remedy = "keep the finest level with ", Argument("totals", "drop")
        warn(reason, place=place, remedy=remedy)
    if suspected:
        reason = f"{look_like_totals(suspected)}, but that is not proven: kept"
        warn(reason, place=place, remedy=_LEAVE_OUT)
    if outside and drop:
        reason = f"kept {the(outside)}, but cannot be sure that nothing overlaps"
        warn(f"{reason}: the totals add up without that", place=place, remedy=_LEAVE_OUT)
    ledger.doubted(plural, [names[row] for row in suspected + outside])
    return np.isin(np.arange(len(names)), proven)


def total_columns(
    tables: Sequence[Floats], names: Sequence[str], *, what: str, place: str | None, drop: bool
) -> Flags:
    """Likewise for the columns that some tables share. Bands that overlap get a warning too."""
    as_rows = np.concatenate(tables).T.copy()
    is_total = total_rows(as_rows, names, what=what, place=place, drop=drop)
    pairs = [pair for pair in overlapping(names) if not is_total[list(pair)].any()]
    if pairs:
        examples = "; ".join(f"{names[one]!r} and {names[other]!r}" for one, other in pairs[:5])
        reason = f"these bands overlap, so some cases are counted twice: {examples}"
        warn(reason, place=place, remedy=_LEAVE_OUT)
    return is_total
