"""A sheet's rows as tables of units by categories, whether it is wide or long."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._data.building import ledger
from pyclamix._data.building.names import warn_of_look_alikes
from pyclamix._data.building.titles import SEE_INSPECT
from pyclamix._data.totals.records import total_records
from pyclamix._io.sheets import numbers
from pyclamix._io.sheets.sheet import (
    FileOptions,
    Sheet,
    as_texts,
    filled_down,
    has_numeric_dtype,
    merged,
)
from pyclamix._io.tables import reshaping, suspicions, where
from pyclamix._io.tables.records import Missing, to_frame
from pyclamix._io.tables.roles import Roles, Selection, assign_roles
from pyclamix._utils.arrays import Flags, Floats, Ints
from pyclamix._utils.errors import Argument, InputError, warn
from pyclamix._utils.limits import check_memory
from pyclamix._utils.wording import listing

_MOST_HINTS = 8  # further columns, by each of which the units are sorted in search of totals


class Table(NamedTuple):
    """One variable, as its sheet has it."""

    name: str  # within the sheet: "" if it is the only one
    source: str
    counts: pd.DataFrame  # NaN is a gap
    long: bool
    place: Callable[[str, str], str]  # of a unit's count in a category
    hints: pd.DataFrame  # the sheet's further columns, by unit: they may show which are totals
    absent: pd.DataFrame | None  # the gaps for which a long table has no row at all


class _Key(NamedTuple):
    """The unit, the variable or the category of each row of a sheet."""

    codes: Ints  # of each row, in the order of first appearance
    names: Any  # a list, or an Index of distinct units


def _are_sorted(names: Any) -> bool:
    """By length and then as text, as codes usually are. It shows them distinct without hashing."""
    steps = np.diff(pd.Series(names).str.len())
    rises = np.where(steps == 0, names[1:] > names[:-1], steps > 0)
    return bool(rises.all())


def _distinct_names(column: pd.Series) -> pd.Index | None:
    """A column in which each row has a name of its own, cleaned in bulk."""
    if pd.api.types.infer_dtype(column, skipna=False) != "string" or column.hasnans:
        return None
    if not column.iloc[:1000].is_unique:  # which rules out a long table at little cost
        return None
    names = column.str.strip()
    # pandas has a quick `isascii` from version 3.
    is_ascii = names.str.isascii() if hasattr(names.str, "isascii") else names.map(str.isascii)
    if not is_ascii.all():
        names = as_texts(names)
    if (names == "").any() or not (_are_sorted(names.array) or names.nunique() == len(names)):
        return None
    return pd.Index(names.array if names.dtype == "str" else names.tolist())


def _column_key(sheet: Sheet, at: int, what: str, fill: bool, is_alone: bool) -> _Key:
    """Rows by their names in a column. With `fill`, an empty cell repeats the one above."""
    codes, names = sheet.names(at)
    if "" in names:
        empty = names.index("")
        is_first_named = empty > 0
        if what == "category" and (is_alone or not is_first_named):  # a category of its own
            names[empty] = "<NA>" if "NA" in names else "NA"
        elif fill and is_first_named and not sheet.typed:
            warn(f"filled the empty cells in {sheet.address(at)!r} from above", place=sheet.source)
            codes, names = filled_down(codes, names)
        else:
            place = sheet.place(int(np.argmax(codes == empty)), at)
            raise InputError(f"the {what} has no name", place=place, remedy=SEE_INSPECT)
    return _Key(codes, names)


def _joined(left: _Key, right: _Key) -> _Key:
    size = len(right.names)
    codes, pairs = pd.factorize(left.codes * size + right.codes)
    names = [f"{left.names[pair // size]} {right.names[pair % size]}" for pair in pairs.tolist()]
    return _Key(*merged(codes, names))


def _key(sheet: Sheet, columns: list[int], what: str, fill: bool) -> _Key:
    """Rows by their names in some columns. Without columns, all have one empty name."""
    if not columns:
        return _Key(np.zeros(len(sheet.cells), np.int64), [""])
    keys = [_column_key(sheet, at, what, fill, len(columns) == 1) for at in columns]
    return reduce(_joined, keys)


def _units(sheet: Sheet, columns: list[int], fill: bool) -> _Key:
    names = None
    if not columns:
        names = pd.Index(sheet.row_numbers()).astype(str)
    elif len(columns) == 1 and columns[0] not in sheet.labels:
        names = _distinct_names(sheet.cells[columns[0]])
    if names is None:
        return _key(sheet, columns, "unit", fill)
    return _Key(np.arange(len(names)), names)


def _unrepeated(
    sheet: Sheet, roles: Roles, keys: list[_Key], targets: pd.Index, drop_totals: bool
) -> Flags:
    """The rows to keep, if all that give a cell again only repeat an earlier row."""
    # With equal counts under another code, a region is listed at two levels.
    compared = roles.counted if drop_totals else [at for at in sheet.cells if at not in roles.keys]
    shared = targets.duplicated(keep=False)
    repeats = np.zeros_like(shared)
    repeats[shared] = sheet.cells.loc[shared, compared].assign(target=targets[shared]).duplicated()
    clashing = targets.duplicated() & ~repeats
    if clashing.any():
        raise _duplicate_error(sheet, roles, keys, targets, int(clashing.argmax()))
    if repeats.any():
        unit = keys[0]
        names = listing([unit.names[code] for code in pd.unique(unit.codes[repeats])])
        count = repeats.sum()
        first = sheet.place(int(repeats.argmax()))
        warn(f"left out {count:,} repeated row(s), of {names}", place=first)
        ledger.left_out("rows", count, len(repeats), "as repeats")
    return ~repeats


def _duplicate_error(
    sheet: Sheet, roles: Roles, keys: list[_Key], targets: pd.Index, row: int
) -> InputError:
    same = sheet.cells[targets == targets[row]]
    named = ", ".join(repr(key.names[key.codes[row]]) for key in keys if key.names != [""])
    apart = [sheet.address(at) for at in roles.others(sheet) if same[at].nunique(dropna=False) > 1]
    advice = f"{listing(apart, 3)} would tell the rows apart: add it to " if apart else "see "
    what = "cell" if roles.by or roles.category else "unit"
    return InputError(
        f"duplicate {what} {named}, also in {same.index.name} {same.index[0]}",
        place=sheet.place(row),
        remedy=(
            *(advice, Argument("unit"), ", ", Argument("category"), ", ", Argument("by"), " or "),
            *(Argument("where"), "; or add the rows up with ", Argument("duplicates", "sum")),
        ),
    )


def _totals_to_drop(
    sheet: Sheet, roles: Roles, targets: pd.Index, counts: Floats, totals: str
) -> Flags:
    """A column that is summed over may have a total among its values, as "both sexes" is."""
    target, count = 0, 1  # titles that no column has, since those are text
    records = pd.DataFrame({target: targets, count: np.nansum(counts, axis=1)})
    for at in roles.others(sheet):
        records[sheet.address(at)] = pd.Categorical.from_codes(*sheet.names(at))
    return total_records(records, [target], [], [count], totals)


def _summed(counts: Floats, targets: pd.Index) -> Floats:
    """The sums of the rows that give the same cell, in the order of their first rows."""
    positions, distinct = targets.factorize()
    sums = np.zeros_like(counts[: len(distinct)])
    np.add.at(sums, positions, counts)
    return sums


def _counts(sheet: Sheet, columns: list[int], unit: _Key, decimal: str | None) -> Floats:
    """The numbers in these columns, with NaN for gaps."""
    truths = [at for at in columns if pd.api.types.infer_dtype(sheet.cells[at]) == "boolean"]
    are_numeric = all(has_numeric_dtype(sheet.cells[at]) for at in columns)
    if truths and truths == columns and are_numeric:
        warn("the table holds only TRUE and FALSE, which are read as 1 and 0", place=sheet.source)
    elif truths:
        raise InputError("TRUE and FALSE are no counts", place=sheet.place(0, truths[0]))
    mark = decimal or numbers.decimal_mark(sheet, columns)
    flags: Counter[str] = Counter()
    if sheet.parsed and are_numeric:
        counts = sheet.cells[columns].to_numpy()  # the parser's own array, if it can be
        counts.flags.writeable = True
    else:
        counts = np.empty((len(sheet.cells), len(columns)), order="F")
        for n, at in enumerate(columns):
            counts[:, n] = numbers.parse(sheet, at, mark, counts=True, flags=flags)
    faulty = numbers.are_no_counts(counts)
    if faulty.any():
        row, n = np.argwhere(faulty)[0]
        raise InputError(
            f"the count of {unit.names[unit.codes[row]]!r} is negative or infinite",
            place=sheet.place(row, columns[n]),
            remedy=numbers.IF_A_GAP,
        )
    numbers.warn_of_flags(flags, sheet.source)
    suspicions.warn_of_times(sheet, columns)
    return counts


def _with_zeros_or_gaps(counts: Floats, rows: Ints) -> tuple[Floats, Flags]:
    """The counts of the `rows`, where -1 stands for none, and which of those are gaps.

    Tables often omit their zeros. But where most units have dozens, no row means no data.
    """
    present = rows >= 0
    table = np.where(present, counts[rows], 0.0)
    medians = np.median(np.nan_to_num(table), axis=0)
    least = np.where(present & (table >= 0), table, np.inf).min(axis=0)  # NaN is not >= 0
    # By category: half of the units have a row, the median is 20, and no row is in single figures.
    has_dozens = (present.mean(axis=0) >= 0.5) & (medians >= 20) & (least >= 10)
    absent = ~present & has_dozens
    table[absent] = np.nan
    return table, absent


def _wanted_rows(
    sheet: Sheet, selection: Selection, decimal: str | None
) -> tuple[Sheet, list[where.Condition]]:
    """The sheet, turned if need be, and the conditions that name columns of what it is now."""
    sheet = reshaping.without_sections(sheet, long=bool(selection.category))
    conditions = where.conditions(selection.where, sheet)
    if selection.transpose:
        # A column's name is gone after the turn, and a position means one in the turned table.
        earlier = [one for one in conditions if sheet.find(one.column) and one.column[:1] != "#"]
        sheet = reshaping.transposed(where.filtered(sheet, earlier, decimal))
        conditions = [one for one in conditions if one not in earlier]
    return where.filtered(sheet, conditions, decimal), conditions


def _roles(
    sheet: Sheet, conditions: list[where.Condition], selection: Selection, options: FileOptions
) -> Roles:
    """The roles of the columns. Those that get none are reported."""
    filtering = [sheet.column(one.column) for one in conditions]
    is_header_guessed = options.header is None and not selection.transpose
    roles = assign_roles(sheet, selection, filtering, is_header_guessed)
    are_counts_guessed = not selection.category and selection.columns is None
    for one, at in zip(conditions, filtering, strict=True):
        # A column that is compared with a number may as well hold counts.
        if are_counts_guessed and one.relation in where.ORDERS and at not in roles.keys:
            warn(
                f"the column {one.column!r} only chooses rows, and is no category",
                place=sheet.source,
                remedy=("if it is, name it in ", Argument("columns")),
            )
    unused = set(roles.others(sheet)).difference(sheet.derived, filtering)
    ledger.left_out("columns", len(unused), len(sheet.own), "as unused")
    return roles


def _without_codes(
    sheet: Sheet, columns: list[int], missing: Missing, decimal: str | None
) -> Sheet:
    """With gaps for the codes in `missing`, which are found just as among records."""
    names = sheet.addresses(columns)
    counts = to_frame(sheet, names, (), names, missing, decimal, weights=names)
    return sheet.having({at: counts[sheet.address(at)] for at in columns})


def _keyed_counts(
    sheet: Sheet, roles: Roles, selection: Selection, decimal: str | None
) -> tuple[Sheet, list[_Key], Floats]:
    """The rows that give a cell each; their units, variables and categories; and their counts."""
    # Only where a name may have several rows can an empty cell stand for the name above.
    fill = len(roles.unit) > 1 or bool(roles.category or roles.by)
    unit = _units(sheet, roles.unit, fill)
    by = _key(sheet, roles.by, "variable", fill)
    category = _key(sheet, roles.category, "category", fill)
    keys = [unit, by, category]
    shape = [len(key.names) for key in keys]
    size = math.prod(shape)
    check_memory(40 * size, f"a table of {size:,} cells", ("choose fewer with ", Argument("where")))
    counts = _counts(sheet, roles.counted, unit, decimal)
    if len(unit.names) == len(unit.codes):  # each row is a unit, so no cell comes twice
        return sheet, keys, counts
    # For each row, the cell that it gives in the tables, as one number.
    targets = pd.Index(np.ravel_multi_index([key.codes for key in keys], shape))
    if selection.duplicates == "sum":
        counts[_totals_to_drop(sheet, roles, targets, counts, selection.totals)] = 0
        counts = _summed(counts, targets)
        kept = ~targets.duplicated()
    else:
        kept = _unrepeated(sheet, roles, keys, targets, selection.totals == "drop")
        counts = counts[kept]
    return sheet.only(kept), [_Key(key.codes[kept], key.names) for key in keys], counts


def tables_of(sheet: Sheet, selection: Selection, options: FileOptions) -> list[Table]:
    """A table for each group of counted columns and each value of `by`."""
    sheet, conditions = _wanted_rows(sheet, selection, options.decimal)
    roles = _roles(sheet, conditions, selection, options)
    if selection.missing:
        sheet = _without_codes(sheet, roles.counted, selection.missing, options.decimal)
    sheet = sheet.as_written(roles.keys)
    sheet, keys, counts = _keyed_counts(sheet, roles, selection, options.decimal)
    return _pivoted(sheet, roles, keys, counts)


def _pivoted(sheet: Sheet, roles: Roles, keys: list[_Key], counts: Floats) -> list[Table]:
    unit, by, category = keys
    source = sheet.source
    long = bool(roles.category)
    units = pd.Index(unit.names)
    # By variable, unit and category: the row of the sheet, or -1. A wide table's row has all the
    # categories, so there the last axis has length 1.
    all_rows = np.full((len(by.names), len(units), len(category.names)), -1)
    all_rows[by.codes, unit.codes, category.codes] = np.arange(len(counts))
    warn_of_look_alikes(by.names, source, "variables")
    incomplete = units[(all_rows < 0).any(axis=(0, 2))]  # as is a unit that is spelt in two ways
    warn_of_look_alikes(incomplete.tolist(), source, "units")
    last_rows = all_rows.max(axis=(0, 2))
    hints = sheet.cells[roles.others(sheet)[:_MOST_HINTS]].iloc[last_rows].set_axis(units)
    # Enough to name a place later, without keeping the file's cells in memory.
    bare = Sheet(source, sheet.header, sheet.cells[[]].copy(), positions=sheet.positions)

    def table(name: str, columns: dict[int, str], rows: Ints) -> Table:
        among_counts = [roles.counted.index(at) for at in columns]
        absent: Any = False
        if long:
            # The categories that this variable has, in the order of its rows.
            present = pd.unique(category.codes[np.sort(rows[rows >= 0])])
            names = [category.names[code] for code in present]
            rows = rows[:, present]
            values, absent = _with_zeros_or_gaps(counts[:, among_counts[0]], rows)
        else:
            names = list(columns.values())
            values = counts
            if among_counts != list(range(counts.shape[1])):  # else a large copy is spared
                values = values[:, among_counts]
            if roles.by:
                values = np.where(rows < 0, np.nan, values[rows[:, 0]])
                absent = np.broadcast_to(rows < 0, values.shape)

        def place(unit_name: str, category_name: str) -> str:
            own_rows = rows[units.get_loc(unit_name)]
            n = names.index(category_name)
            if long:
                return bare.place(own_rows[n], *columns)
            return bare.place(own_rows[0], list(columns)[n])

        frame = pd.DataFrame(values, units, names, copy=False)
        gaps = pd.DataFrame(absent, units, names) if np.any(absent) else None
        return Table(name, source, frame, long, place, hints, gaps)

    return [
        table("/".join(filter(None, [group, value])), columns, rows)
        for group, columns in roles.counts.items()
        for value, rows in zip(by.names, all_rows, strict=True)
    ]
