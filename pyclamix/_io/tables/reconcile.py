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
_DROP = ("leave such units out with ", Argument("gaps", "drop"))
_DROP_OR_ZERO = (*_DROP, ", or count 0 with ", Argument("gaps", "zero"))


def _first(tables: Tables) -> Table:
    return next(iter(tables.values()))


def _aligned(tables: Tables, gaps: str) -> Tables:
    """With the units in one order. Where gaps are allowed for, a unit that a file lacks is one."""
    first = _first(tables)
    units = first.counts.index
    if gaps != "refuse":
        for table in tables.values():
            units = units.union(table.counts.index, sort=False)
    aligned = dict(tables)
    for name, table in tables.items():
        own = table.counts.index
        if own.equals(units):
            continue
        odd = {"lacks": units.difference(own), "adds": own.difference(units)}
        differences = [f"{verb} {listing(some, 5)}" for verb, some in odd.items() if len(some)]
        shared = units.isin(own)
        if gaps != "refuse" or not differences:
            aligned[name] = table._replace(counts=table.counts.reindex(units))
        # Other spellings in the same places pass: create_symData warns of them, as for R's.
        elif len(own) != len(units) or not own[shared].equals(units[shared]):
            how = " and ".join(differences)
            raise InputError(
                f"{table.source} has other units than {first.source}: it {how}",
                remedy=_DROP_OR_ZERO,
            )
    return aligned


def _place(tables: Tables) -> str:
    sources = list(dict.fromkeys(table.source for table in tables.values()))
    if len(sources) > 2:
        return f"{sources[0]} and others"
    return " and ".join(sources)


def _sum(tables: Tables) -> float:
    return sum(np.nansum(table.counts) for table in tables.values())


def _note(what: str, left_out: Flags, why: str, before: Tables, after: Tables) -> None:
    """Tell the ledger what was left out, and its share of the counts."""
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
    if len(tables) < 3:  # a total has two parts at least
        return tables
    step = max(table.counts.size for table in tables.values()) // _CELLS + 1
    samples = {
        name: table.counts.iloc[::step].reset_index(drop=True).unstack()
        for name, table in tables.items()
    }
    cells = pd.DataFrame(samples)  # a category that a variable lacks is a gap there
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
        first = _first(group)
        categories = first.counts.columns
        step = len(first.counts) // _CELLS + 1
        samples = [table.counts.iloc[::step][categories].to_numpy() for table in group.values()]
        what = "category" if first.long else "column"
        is_total = total_columns(
            samples, list(categories), what=what, place=_place(group), drop=drop
        )
        if not is_total.any():
            continue
        rest = dict(tables)
        for name, table in group.items():
            rest[name] = table._replace(counts=table.counts.drop(columns=categories[is_total]))
        _note("categories", is_total, "as totals", tables, rest)
        tables = rest
    return tables


def _without_totals(tables: Tables, drop: bool) -> Tables:
    """Variables, then categories, then units: each is judged without the totals found before.

    The returned tables always lack them. Under "warn" the caller discards those tables, and `drop`
    tells the warnings which is the case.
    """
    tables = _without_total_variables(tables, drop)
    tables = _without_total_categories(tables, drop)
    first = _first(tables)
    units, categories = first.counts.axes
    arrays = [table.counts.to_numpy() for table in tables.values()]
    first_is_enough = len(units) > 50_000 and len(categories) >= 10  # and spares a large copy
    is_total = total_rows(
        arrays[0] if first_is_enough else np.hstack(arrays),
        units,
        lambda: first.hints.reindex(units).to_numpy().T,
        what="unit" if first.long else "row",
        place=_place(tables),
        drop=drop,
    )
    return _without_units(tables, is_total, "as totals")


def _refuse_gaps(table: Table, is_gap: Flags, affected: Flags) -> None:
    """Raise for the first gap, unless the table only lacks rows."""
    if table.absent is not None:
        is_gap = is_gap & ~table.absent.reindex_like(table.counts).to_numpy(bool)
    if is_gap.any():
        row, column = np.argwhere(is_gap)[0]
        unit = table.counts.index[row]
        raise InputError(
            f"the count of {unit!r} is missing, and {affected.sum():,} unit(s) have such gaps: "
            "a gap, or a formula without a saved value, is not read as 0",
            place=table.place(unit, table.counts.columns[column]),
            remedy=_DROP_OR_ZERO,
        )


def _without_gaps(tables: Tables, gaps: str) -> Tables:
    found = {}  # by variable, where its gaps are
    for name, table in tables.items():
        is_gap = np.isnan(table.counts.to_numpy())
        if is_gap.any():
            found[name] = is_gap
    if not found:
        return tables
    place = _place(tables)
    affected = np.any([is_gap.any(axis=1) for is_gap in found.values()], axis=0)
    names = listing(_first(tables).counts.index[affected], 12)
    count = sum(map(np.sum, found.values()))
    if gaps == "drop":
        if affected.all():
            name = max(found, key=lambda name: found[name].sum(axis=0).max())
            worst = tables[name].counts.columns[found[name].sum(axis=0).argmax()]
            raise InputError(
                f"every unit has a gap, most of them in {worst!r} of {name!r}",
                place=place,
                remedy=("see ", Argument("gaps", "zero")),
            )
        warn(f"left out {affected.sum():,} unit(s) with gaps: {names}", place=place)
        return _without_units(tables, affected, "for their gaps")
    if gaps == "zero":
        warn(f"counted {count:,} gap(s) as 0, in {names}", place=place)
    else:
        for name, is_gap in found.items():
            _refuse_gaps(tables[name], is_gap, affected)
        warn(
            f"counted 0 for {count:,} cell(s) of {names}, which have no row though others do",
            place=place,
            remedy=_DROP,
        )
    return {name: table._replace(counts=table.counts.fillna(0)) for name, table in tables.items()}


def reconciled(tables: Tables, totals: str, gaps: str) -> dict[str, pd.DataFrame]:
    """The finished counts. Totals go before gaps, so that a gap in a total costs no unit."""
    tables = _aligned(tables, gaps)
    if totals == "drop":
        tables = _without_totals(tables, drop=True)
    elif totals == "warn":
        with ledger.opened():  # only the warnings count: the result and this ledger are discarded
            _without_totals(tables, drop=False)
    tables = _without_gaps(tables, gaps)
    for table in tables.values():
        names = list(table.counts.columns)
        warn_of_look_alikes(names, table.source)
        if len(names) == 1 < len(tables):
            warn(
                f"{names[0]!r} is the only category of its variable, so it tells nothing",
                place=table.source,
                remedy=("choose the tables with ", Argument("sheet")),
            )
        suspicions.warn_of_dates(names, table.source)
        suspicions.warn_of_other_numbers(table.counts, not table.long, table.source)
    return {name: table.counts for name, table in tables.items()}
