"""What concerns all variables together: the same units, no totals, and no gaps."""

from __future__ import annotations

from collections import defaultdict
from itertools import compress

import numpy as np
import pandas as pd

from pyclamix._data.building import ledger
from pyclamix._data.building.names import warn_of_look_alikes
from pyclamix._data.totals.report import total_columns, total_rows
from pyclamix._io.tables import suspicions
from pyclamix._io.tables.pivot import Table
from pyclamix._utils.arrays import Flags
from pyclamix._utils.errors import Argument, InputError, warn
from pyclamix._utils.wording import listing

Tables = dict[str, Table]
_CELLS = 2000  # enough to tell whether a variable or a category is a total
_GAPS = (
    *("leave such units out with ", Argument("gaps", "drop")),
    *(", or count 0 with ", Argument("gaps", "zero")),
)


def _aligned(tables: Tables, gaps: str) -> Tables:
    """With the units in one order. Where gaps are allowed for, a unit that a file lacks is one."""
    first, *_ = tables.values()
    units, aligned = first.counts.index, dict(tables)
    for table in tables.values() if gaps != "refuse" else []:
        units = units.union(table.counts.index, sort=False)
    for name, table in tables.items():
        own = table.counts.index
        if own.equals(units):
            continue
        lacking, extra, shared = units.difference(own), own.difference(units), units.isin(own)
        if gaps != "refuse" or not (len(lacking) or len(extra)):
            aligned[name] = table._replace(counts=table.counts.reindex(units))
        # Other spellings in the same places pass: create_symData warns of them, as for R's.
        elif len(own) != len(units) or not own[shared].equals(units[shared]):
            odd = [("lacks", lacking), ("adds", extra)]
            parts = " and ".join(f"{verb} {listing(some, 5)}" for verb, some in odd if len(some))
            reason = f"{table.source} has other units than {first.source}: it {parts}"
            raise InputError(reason, remedy=_GAPS)
    return aligned


def _place(tables: Tables) -> str:
    sources = list(dict.fromkeys(table.source for table in tables.values()))
    return " and ".join(sources) if len(sources) < 3 else f"{sources[0]} and others"


def _sum(tables: Tables) -> float:
    return sum(np.nansum(table.counts) for table in tables.values())


def _note(what: str, left_out: Flags, why: str, before: Tables, after: Tables) -> None:
    if left_out.any():
        share = 1 - _sum(after) / (_sum(before) or 1)
        ledger.left_out(what, left_out.sum(), len(left_out), why, share)


def _without_units(tables: Tables, units: Flags, why: str) -> Tables:
    if not units.any():
        return tables
    rest = {name: table._replace(counts=table.counts[~units]) for name, table in tables.items()}
    _note("units", units, why, tables, rest)
    return rest


def _without_total_variables(tables: Tables, drop: bool) -> Tables:
    if len(tables) < 3:
        return tables
    every = max(table.counts.size for table in tables.values()) // _CELLS + 1
    samples = {name: table.counts.iloc[::every] for name, table in tables.items()}
    # A category that a variable lacks is a gap there.
    cells = pd.DataFrame(
        {name: one.reset_index(drop=True).unstack() for name, one in samples.items()}
    )
    place = _place(tables)
    is_total = total_rows(cells.to_numpy().T, list(tables), what="variable", place=place, drop=drop)
    rest = dict(compress(tables.items(), ~is_total))
    _note("variables", is_total, "as totals", tables, rest)
    return rest


def _without_total_categories(tables: Tables, drop: bool) -> Tables:
    """Variables that have the same categories are judged together."""
    alike: dict[frozenset[str], Tables] = defaultdict(dict)
    for name, table in tables.items():
        alike[frozenset(table.counts.columns)][name] = table
    for group in alike.values():
        first, *_ = group.values()
        categories, every = first.counts.columns, len(first.counts) // _CELLS + 1
        samples = [table.counts.iloc[::every][categories].to_numpy() for table in group.values()]
        what = "category" if first.long else "column"
        is_total = total_columns(
            samples, list(categories), what=what, place=_place(group), drop=drop
        )
        rest = dict(tables)
        for name, table in group.items() if is_total.any() else []:
            rest[name] = table._replace(counts=table.counts.drop(columns=categories[is_total]))
        _note("categories", is_total, "as totals", tables, rest)
        tables = rest
    return tables


def _without_totals(tables: Tables, drop: bool) -> Tables:
    """Variables, then categories, then units: each is judged without the totals found before."""
    tables = _without_total_categories(_without_total_variables(tables, drop), drop)
    first, *_ = tables.values()
    units, categories = first.counts.axes
    arrays = [table.counts.to_numpy() for table in tables.values()]
    enough = len(units) > 50_000 and len(categories) >= 10  # and spares a large copy
    is_total = total_rows(
        arrays[0] if enough else np.hstack(arrays),
        units,
        lambda: first.others.reindex(units).to_numpy().T,
        what="unit" if first.long else "row",
        place=_place(tables),
        drop=drop,
    )
    return _without_units(tables, is_total, "as totals")


def _without_gaps(tables: Tables, gaps: str) -> Tables:
    found = {name: np.isnan(table.counts.to_numpy()) for name, table in tables.items()}
    found = {name: cells for name, cells in found.items() if cells.any()}
    if not found:
        return tables
    units, place = next(iter(tables.values())).counts.index, _place(tables)
    affected = np.any([cells.any(axis=1) for cells in found.values()], axis=0)
    for name, cells in found.items() if gaps == "refuse" else []:
        table = tables[name]
        if table.absent is not None:
            cells = cells & ~table.absent.reindex_like(table.counts).to_numpy(bool)
        if cells.any():
            row, column = np.argwhere(cells)[0]
            unit = table.counts.index[row]
            raise InputError(
                f"the count of {unit!r} is missing, and {affected.sum():,} unit(s) have such gaps: "
                "a gap, or a formula without a saved value, is not read as 0",
                place=table.place(unit, table.counts.columns[column]),
                remedy=_GAPS,
            )
    names, count = listing(units[affected], 12), sum(map(np.sum, found.values()))
    if gaps == "drop":
        if affected.all():
            name, cells = max(found.items(), key=lambda item: item[1].sum(axis=0).max())
            worst = tables[name].counts.columns[cells.sum(axis=0).argmax()]
            reason = f"every unit has a gap, most of them in {worst!r} of {name!r}"
            raise InputError(reason, place=place, remedy=("see ", Argument("gaps", "zero")))
        warn(f"left out {affected.sum():,} unit(s) with gaps: {names}", place=place)
        return _without_units(tables, affected, "for their gaps")
    if gaps == "zero":
        warn(f"counted {count:,} gap(s) as 0, in {names}", place=place)
    else:
        reason = f"counted 0 for {count:,} cell(s) of {names}, which have no row though others do"
        warn(reason, place=place, remedy=_GAPS[:2])
    return {name: table._replace(counts=table.counts.fillna(0)) for name, table in tables.items()}


def settled(tables: Tables, totals: str, gaps: str) -> dict[str, pd.DataFrame]:
    """Totals go first, so that a gap in a total costs no unit."""
    tables = _aligned(tables, gaps)
    if totals == "drop":
        tables = _without_totals(tables, drop=True)
    elif totals == "warn":
        with ledger.opened():  # what would be left out is only named
            _without_totals(tables, drop=False)
    tables = _without_gaps(tables, gaps)
    for table in tables.values():
        names = list(table.counts.columns)
        warn_of_look_alikes(names, table.source)
        if len(names) == 1 < len(tables):
            reason = f"{names[0]!r} is the only category of its variable, so it tells nothing"
            warn(reason, place=table.source, remedy=("choose the tables with ", Argument("sheet")))
        suspicions.warn_of_dates(names, table.source)
        suspicions.warn_of_other_numbers(table.counts, not table.long, table.source)
    return {name: table.counts for name, table in tables.items()}
