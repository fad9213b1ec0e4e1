"""A sheet's rows as tables of units by categories, whether it is wide or long."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._data.building import ledger
from pyclamix._data.building.names import warn_of_look_alikes
from pyclamix._data.building.titles import SEE_INSPECT
from pyclamix._data.totals.records import total_records
from pyclamix._io.sheets import numbers
from pyclamix._io.sheets.sheet import (
    Options,
    Sheet,
    as_texts,
    filled_down,
    has_numeric_dtype,
    merged,
)
from pyclamix._io.tables import reshaping, roles, suspicions, where
from pyclamix._io.tables.records import to_frame
from pyclamix._io.tables.roles import Roles, Selection
from pyclamix._utils.arrays import Flags, Floats, Ints
from pyclamix._utils.errors import Argument, InputError, warn
from pyclamix._utils.limits import check_memory
from pyclamix._utils.wording import listing


class Table(NamedTuple):
    """One variable, as its sheet has it."""

    name: str  # within the sheet: "" if it is the only one
    source: str
    counts: pd.DataFrame  # NaN is a gap
    long: bool
    place: Callable[[str, str], str]  # of a unit's count in a category
    others: pd.DataFrame  # the sheet's further columns, by unit
    absent: pd.DataFrame | None = None  # the gaps for which a long table has no row at all


class _Key(NamedTuple):
    codes: Ints  # of each row, in the order of first appearance
    names: Any  # a list, or an Index of distinct units


def _are_sorted(names: Any) -> bool:
    """By length and then as text, as codes usually are. It shows them distinct without hashing."""
    steps = np.diff(pd.Series(names).str.len())
    return bool(np.where(steps == 0, names[1:] > names[:-1], steps > 0).all())


def _distinct_names(column: pd.Series) -> pd.Index | None:
    """A column in which each row has a name of its own, cleaned in bulk."""
    if pd.api.types.infer_dtype(column, skipna=False) != "string" or column.hasnans:
        return None
    if not column.iloc[:1000].is_unique:
        return None
    names = column.str.strip()
    quick = hasattr(names.str, "isascii")  # from pandas 3
    if not (names.str.isascii() if quick else names.map(str.isascii)).all():
        names = as_texts(names)
    if (names == "").any() or not (_are_sorted(names.array) or names.nunique() == len(names)):
        return None
    return pd.Index(names.array if names.dtype == "str" else names.tolist())


def _key(sheet: Sheet, columns: list[int], what: str, fill: bool) -> _Key:
    """Rows by their names in some columns. With `fill`, an empty cell repeats the one above."""
    key = _Key(np.zeros(len(sheet.cells), np.int64), [""])
    for n, at in enumerate(columns):
        codes, names = sheet.names(at)
        if "" in names:
            if what == "category" and (len(columns) == 1 or not names[0]):
                names[names.index("")] = "<NA>" if "NA" in names else "NA"
            elif fill and names[0] and not sheet.typed:
                warn(
                    f"filled the empty cells in {sheet.address(at)!r} from above",
                    place=sheet.source,
                )
                codes, names = filled_down(codes, names)
            else:
                place = sheet.place(int(np.argmax(codes == names.index(""))), at)
                raise InputError(f"the {what} has no name", place=place, remedy=SEE_INSPECT)
        if n:
            size = len(names)
            codes, pairs = pd.factorize(key.codes * size + codes)
            joined = [f"{key.names[pair // size]} {names[pair % size]}" for pair in pairs.tolist()]
            codes, names = merged(codes, joined)
        key = _Key(codes, names)
    return key


def _units(sheet: Sheet, columns: list[int], fill: bool) -> _Key:
    names = None
    if not columns:
        names = pd.Index(sheet.row_numbers()).astype(str)
    elif len(columns) == 1 and columns[0] not in sheet.labels:
        names = _distinct_names(sheet.cells[columns[0]])
    return (
        _key(sheet, columns, "unit", fill) if names is None else _Key(np.arange(len(names)), names)
    )


def _unrepeated(sheet: Sheet, used: Roles, keys: list[_Key], drop_totals: bool) -> Flags:
    """The rows to keep, if all that give a cell again only repeat an earlier row."""
    unit, cells = keys[0], _cells(keys)
    shared, again = cells.duplicated(keep=False), np.zeros(len(cells), bool)
    # With equal counts under another code, a region is listed at two levels.
    compared = used.counted if drop_totals else [at for at in sheet.cells if at not in used.keys]
    again[shared] = sheet.cells.loc[shared, compared].assign(cell=cells[shared]).duplicated()
    if (clashing := cells.duplicated() & ~again).any():
        raise _duplicate(sheet, used, keys, int(clashing.argmax()))
    if again.any():
        names = listing([unit.names[code] for code in pd.unique(unit.codes[again])])
        first = sheet.place(int(again.argmax()))
        warn(f"left out {again.sum():,} repeated row(s), of {names}", place=first)
        ledger.left_out("rows", again.sum(), len(again), "as repeats")
    return ~again


def _cells(keys: list[_Key]) -> pd.Index:
    """Each row's cell in the tables, as one number."""
    shape = [len(key.names) for key in keys]
    return pd.Index(np.ravel_multi_index([key.codes for key in keys], shape))


def _duplicate(sheet: Sheet, used: Roles, keys: list[_Key], row: int) -> InputError:
    cells = _cells(keys)
    same = sheet.cells[cells == cells[row]]
    named = ", ".join(repr(key.names[key.codes[row]]) for key in keys if key.names != [""])
    apart = [sheet.address(at) for at in used.others(sheet) if same[at].nunique(dropna=False) > 1]
    advice = f"{listing(apart, 3)} would tell the rows apart: add it to " if apart else "see "
    return InputError(
        f"duplicate {'cell' if used.by or used.category else 'unit'} {named}, "
        f"also in {same.index.name} {same.index[0]}",
        place=sheet.place(row),
        remedy=(
            *(advice, Argument("unit"), ", ", Argument("category"), ", ", Argument("by"), " or "),
            *(Argument("where"), "; or add the rows up with ", Argument("duplicates", "sum")),
        ),
    )


def _totals_to_drop(
    sheet: Sheet, used: Roles, keys: list[_Key], counts: Floats, totals: str
) -> Flags:
    """A column that is summed over may have a total among its values, as "both sexes" is."""
    cell, count = 0, 1  # titles that no column has, since those are text
    records = pd.DataFrame({cell: _cells(keys), count: np.nansum(counts, axis=1)})
    for at in used.others(sheet):
        records[sheet.address(at)] = pd.Categorical.from_codes(*sheet.names(at))
    return total_records(records, [cell], [], [count], totals)


def _summed(counts: Floats, keys: list[_Key]) -> tuple[Floats, Flags]:
    """The sums of the rows that give the same cell, and the first row of each."""
    cells = _cells(keys)
    positions, distinct = cells.factorize()
    sums = np.zeros_like(counts[: len(distinct)])
    np.add.at(sums, positions, counts)
    return sums, ~cells.duplicated()


def _numbers(sheet: Sheet, columns: list[int], unit: _Key, decimal: str | None) -> Floats:
    truths = [at for at in columns if pd.api.types.infer_dtype(sheet.cells[at]) == "boolean"]
    if truths == columns and all(has_numeric_dtype(sheet.cells[at]) for at in truths):
        warn("the table holds only TRUE and FALSE, which are read as 1 and 0", place=sheet.source)
    elif truths:
        raise InputError("TRUE and FALSE are no counts", place=sheet.place(0, truths[0]))
    mark, flags = decimal or numbers.decimal_mark(sheet, columns), Counter[str]()
    if sheet.parsed and all(has_numeric_dtype(sheet.cells[at]) for at in columns):
        counts = sheet.cells[columns].to_numpy()  # the parser's own array, if it can be
        counts.flags.writeable = True
    else:
        counts = np.empty((len(sheet.cells), len(columns)), order="F")
        for n, at in enumerate(columns):
            counts[:, n] = numbers.parse(sheet, at, mark, counts=True, flags=flags)
    if (faulty := numbers.are_no_counts(counts)).any():
        row, n = np.argwhere(faulty)[0]
        reason = f"the count of {unit.names[unit.codes[row]]!r} is negative or infinite"
        raise InputError(reason, place=sheet.place(row, columns[n]), remedy=numbers.IF_A_GAP)
    numbers.warn_of_flags(flags, sheet.source)
    suspicions.warn_of_times(sheet, columns)
    return counts


def _spread(counts: Floats, rows: Ints) -> tuple[Floats, Flags]:
    """The counts of the `rows`, where -1 stands for none, and which of those are gaps.

    Tables often omit their zeros. But where most units have dozens, no row means no data.
    """
    table, present = np.where(rows < 0, 0.0, counts[rows]), rows >= 0
    usual = (present.mean(axis=0) >= 0.5) & (np.median(np.nan_to_num(table), axis=0) >= 20)
    usual &= np.where(present & (table >= 0), table, np.inf).min(axis=0) >= 10
    return np.where(absent := ~present & usual, np.nan, table), absent


def _chosen(sheet: Sheet, selection: Selection, options: Options) -> tuple[Sheet, Roles]:
    """The sheet with only the wanted rows, and the roles of its columns."""
    long = bool(selection.category)
    sheet = reshaping.without_sections(sheet, long)
    conditions = where.conditions(selection.where, sheet)
    if selection.transpose:
        # A column's name is gone after the turn, and a position means one in the turned table.
        earlier = [one for one in conditions if sheet.find(one.column) and one.column[:1] != "#"]
        sheet = reshaping.transposed(where.chosen(sheet, earlier, options.decimal))
        conditions = [one for one in conditions if one not in earlier]
    sheet = where.chosen(sheet, conditions, options.decimal)
    filtered = [sheet.column(one.column) for one in conditions]
    guessed_header = options.header is None and not selection.transpose
    used = roles.assign(sheet, selection, filtered, guessed_header)
    for one, at in zip(conditions, filtered, strict=True):
        guessed = not long and selection.columns is None and at not in used.keys
        if guessed and one.relation in where.ORDERS:  # the column may as well hold counts
            reason = f"the column {one.column!r} only chooses rows, and is no category"
            warn(reason, place=sheet.source, remedy=("if it is, name it in ", Argument("columns")))
    unused = set(used.others(sheet)) - sheet.derived - set(filtered)
    ledger.left_out("columns", len(unused), len(sheet.own), "as unused")
    if selection.missing:
        names = sheet.addresses(used.counted)
        counts = to_frame(
            sheet, names, (), names, selection.missing, options.decimal, weights=names
        )
        sheet = sheet.having({at: counts[sheet.address(at)] for at in used.counted})
    return sheet.as_written(used.keys), used


def _keyed_counts(
    sheet: Sheet, used: Roles, selection: Selection, options: Options
) -> tuple[Sheet, list[_Key], Floats]:
    """The rows that give a cell each; their units, variables and categories; and their counts."""
    fill = bool(used.category or used.by) or len(used.unit) > 1
    unit = _units(sheet, used.unit, fill)
    keys = [
        unit,
        _key(sheet, used.by, "variable", fill),
        _key(sheet, used.category, "category", fill),
    ]
    size = math.prod(len(key.names) for key in keys)
    check_memory(40 * size, f"a table of {size:,} cells", ("choose fewer with ", Argument("where")))
    counts = _numbers(sheet, used.counted, unit, options.decimal)
    if len(unit.names) == len(unit.codes):
        return sheet, keys, counts
    if selection.duplicates == "sum":
        counts[_totals_to_drop(sheet, used, keys, counts, selection.totals)] = 0
        counts, kept = _summed(counts, keys)
    else:
        kept = _unrepeated(sheet, used, keys, selection.totals == "drop")
        counts = counts[kept]
    return sheet.only(kept), [_Key(key.codes[kept], key.names) for key in keys], counts


def tables_of(sheet: Sheet, selection: Selection, options: Options) -> list[Table]:
    sheet, used = _chosen(sheet, selection, options)
    sheet, (unit, by, category), counts = _keyed_counts(sheet, used, selection, options)
    warn_of_look_alikes(by.names, sheet.source, "variables")

    units, long = pd.Index(unit.names), bool(used.category)
    rows = np.full((len(by.names), len(units), len(category.names)), -1)
    rows[by.codes, unit.codes, category.codes] = np.arange(len(counts))
    incomplete = units[(rows < 0).any(axis=(0, 2))]  # as is a unit that is spelt in two ways
    warn_of_look_alikes(incomplete.tolist(), sheet.source, "units")
    others = sheet.cells[used.others(sheet)[:8]].iloc[rows.max(axis=(0, 2))].set_axis(units)
    bare = Sheet(sheet.source, sheet.header, sheet.cells[[]].copy(), positions=sheet.positions)

    def table(name: str, columns: dict[int, str], own: Ints) -> Table:
        at, absent = [used.counted.index(column) for column in columns], None
        if long:
            present = pd.unique(category.codes[np.sort(own[own >= 0])])
            names, own = [category.names[code] for code in present], own[:, present]
            values, absent = _spread(counts[:, at[0]], own)
        else:
            names, values = list(columns.values()), counts
            if at != list(range(counts.shape[1])):
                values = values[:, at]
            if used.by:
                values = np.where(own < 0, np.nan, values[own[:, 0]])
                absent = np.broadcast_to(own < 0, values.shape)

        def place(unit: str, category: str) -> str:
            row, column = units.get_loc(unit), names.index(category)
            cell = own[row, column if long else 0], list(columns)[0 if long else column]
            return bare.place(*cell)

        frame = pd.DataFrame(values, units, names, copy=False)
        gaps = pd.DataFrame(absent, units, names) if absent is not None and absent.any() else None
        return Table(name, sheet.source, frame, long, place, others, gaps)

    return [
        table("/".join(filter(None, [group, value])), columns, own)
        for group, columns in used.counts.items()
        for value, own in zip(by.names, rows, strict=True)
    ]
