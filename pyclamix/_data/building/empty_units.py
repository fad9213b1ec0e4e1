"""Units without counts."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from pyclamix._data.arrays import take, with_row_names_checked
from pyclamix._data.building import ledger
from pyclamix._data.symdata import SymData
from pyclamix._utils.arrays import Flags
from pyclamix._utils.errors import Argument, InputError, warn
from pyclamix._utils.wording import listing

# The units without counts, by variable. Under None, those without any. Each entry has their
# number as its length, and yields at least those that a message lists.
Gaps = Mapping[str | None, Any]


def find_gaps(data: SymData, empty: Flags) -> dict[str | None, pd.Index]:
    if not empty.any():
        return {}
    blank = empty.all(axis=1)
    masks: dict[str | None, Any] = {None: blank}
    for v, name in enumerate(data.variables):
        masks[name] = empty[:, v] & ~blank
    return {name: data.units[mask] for name, mask in masks.items() if mask.any()}


def report_gaps(gaps: Gaps, units: int, type: str, drop_empty: bool) -> None:
    """Refuse units without any counts, unless they are to be dropped, and warn of the rest."""
    blank = gaps.get(None, [])
    if len(blank) == units:
        raise InputError("no unit has any counts" if units else "the data has no units")
    if len(blank):
        if not drop_empty:
            raise InputError(
                f"these units have no counts in any variable: {listing(blank)}",
                remedy=("pass ", Argument("drop_empty", True), " to leave them out"),
            )
        ledger.left_out("units", len(blank), units, "without counts")
        warn(f"left out {len(blank):,} unit(s) without any counts: {listing(blank, 50)}")
    partly = [f"{name!r} for {listing(found)}" for name, found in gaps.items() if name is not None]
    if partly:
        outcome = "a uniform distribution" if type == "rDist.KT" else "weight 0"
        warn(f"no counts in variable {'; '.join(partly)}: these units get {outcome} there")


def without_blank(data: SymData, empty: Flags) -> SymData:
    blank = empty.all(axis=1)
    return take(data, ~blank) if blank.any() else data


def settle_empty(data: SymData, empty: Flags, drop_empty: bool) -> SymData:
    report_gaps(find_gaps(data, empty), len(data), data.type, drop_empty)
    return with_row_names_checked(without_blank(data, empty))
