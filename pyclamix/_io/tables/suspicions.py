"""Warnings about tables that read well but are probably not what their author meant."""

import re
from itertools import filterfalse

import numpy as np
import pandas as pd

from pyclamix._data.building import ledger
from pyclamix._data.building.names import are_years, clean
from pyclamix._data.totals.find import CALLED_TOTAL
from pyclamix._io.sheets.numbers import is_count, is_missing, is_number, minutes
from pyclamix._io.sheets.sheet import Sheet, as_texts
from pyclamix._utils.errors import Argument, InputError, warn
from pyclamix._utils.wording import listing

_MANY = 10  # rows. Fewer may rise, or be whole, by chance.
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_DATE = re.compile(
    rf"(?i)\d{{4}}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{{2,4}}|\d\d?[-. ]+{_MONTH}|{_MONTH}[-. ]+\d\d?"
)


_IDENTIFIER = re.compile(
    r"(?i:(^|[\W_])(id|idno|code|unit|name|key|fips|iso\d?|nr|index|zip))$|[a-z]I[dD]$"
)


def is_id_title(title: str) -> bool:
    """Whether a column is called as those are that hold the units' names or codes."""
    return bool(_IDENTIFIER.search(title))


def warn_of_counts_as_names(sheet: Sheet, columns: list[int]) -> None:
    """Codes rise from row to row, or have leading zeros, or are called so."""
    for at in columns:
        title = sheet.header[at]
        cells = as_texts(sheet.as_written([at]).cells[at].iloc[:200])
        numbers = pd.to_numeric(cells, errors="coerce")
        # Under no title, row numbers are the rule.
        rising = numbers.is_monotonic_increasing and (len(cells) >= _MANY or not title)
        coded = rising or cells.str.match("0[0-9]").any() or is_id_title(title)
        if cells.map(is_count).mean() > 0.7 and not coded:
            warn(
                f"read the numbers in {sheet.address(at)!r} as the units' names",
                place=sheet.source,
                remedy=("if they are counts, pass ", Argument("unit", False)),
            )


def warn_of_other_numbers(table: pd.DataFrame, wide: bool, source: str) -> None:
    """Categories that are unlike counts: codes, years, or an average among whole numbers."""
    sample = table.iloc[:1000]
    fractions = sample % 1
    are_most_whole = (fractions == 0).all().mean() > 0.7
    odd = ((fractions > 0).mean() > 0.5) & are_most_whole
    if wide:
        # From year to year, counts rise too.
        rising = sample.diff().iloc[1:].gt(0).all() & (not are_years(sample.index))
        years = sample.isin(range(1900, 2100)).all()
        leading = (rising | years).cummin()
        odd |= leading & ~leading.all()  # if all columns are so, none stands out
    odd &= len(sample) >= _MANY
    odd |= np.array([wide and (is_id_title(name) or name.lower() == "year") for name in table])
    if odd.any():
        names = table.columns[odd].tolist()
        ledger.doubted("columns" if wide else "categories", names)
        warn(
            f"{listing(names)} is counted as a category, but does not look like counts",
            place=source,
            remedy=("if it is none, leave it out with ", Argument("columns" if wide else "where")),
        )


def warn_of_times(sheet: Sheet, columns: list[int]) -> None:
    """Among plain counts, 7:35 is rather a time of day than a duration."""
    timed = [sheet.address(at) for at in columns if minutes(sheet.cells.iat[0, at])]
    if 0 < len(timed) <= len(columns) / 2:
        warn(
            f"read the times in {listing(timed)} as counts of minutes",
            place=sheet.source,
            remedy=("see ", Argument("columns")),
        )


def warn_of_labelled_numbers(sheet: Sheet, at: int) -> None:
    """A labelled value far from all the others, such as 999, usually stands for a missing one."""
    labels = sheet.labels.get(at)
    if not labels:
        return
    values = pd.to_numeric(sheet.cells[at], errors="coerce").drop_duplicates().dropna()
    plain = values[~values.isin(labels)]
    far = values[(values < plain.min() - 1) | (values > plain.max() + 1)]
    apart = [f"{clean(value)} ({labels[value]})" for value in far]
    if apart:
        warn(
            f"read {listing(apart)} in {sheet.header[at]!r} as numbers",
            place=sheet.source,
            remedy=("if they are none, pass ", Argument("missing")),
        )


def check_numbers_as_header(sheet: Sheet, names: list[str]) -> None:
    """Categories that are numbers come in order, unlike a first row of counts."""
    if not all(map(is_number, names)):
        return
    values = pd.to_numeric([name.replace(",", ".") for name in names], errors="coerce")
    steps = np.diff(values)
    remedy = ("if these are the categories, give the row's number as ", Argument("header"))
    if not ((steps > 0).all() or (steps < 0).all()):
        reason = f"seems to have no header: its first row holds {listing(names, 4)}"
        raise InputError(f"{sheet.source} {reason}", remedy=remedy)
    if len(set(steps.round(9))) > 1:  # in order, but in uneven steps
        warn(
            f"read {listing([sheet.header[0], *names], 4)} as the header",
            place=sheet.source,
            remedy=remedy,
        )


def warn_of_first_record(sheet: Sheet, columns: list[int]) -> None:
    """A second header row, or a row of units of measure, has text above a column of numbers."""
    if sheet.typed:
        return
    for at in columns:
        first, *rest = sheet.cells[at].iloc[:200].tolist()
        rest = list(filterfalse(is_missing, rest))
        is_text = not (is_number(first) or is_missing(first))
        if is_text and len(rest) > 3 and all(map(is_number, rest)):
            warn(
                f"read {clean(first)!r} as a record, though numbers follow it",
                place=sheet.place(0, at),
                remedy=("if it is part of the header, pass ", Argument("header")),
            )
            return


def warn_of_last_record(sheet: Sheet) -> None:
    for name in map(clean, sheet.cells.iloc[-1, :2]):
        if CALLED_TOTAL.fullmatch(name):
            warn(f"{sheet.place(-1)}: the record {name!r} looks like a total: remove it")


def warn_of_dates(categories: list[str], source: str) -> None:
    dates = [name for name in categories if _DATE.fullmatch(name)]
    if dates and any(re.fullmatch(r"\d+ ?[-–] ?\d+", name) for name in categories):
        warn(
            f"{source}: the categories {listing(dates)} look like ranges such as 5-9 that a "
            "spreadsheet turned into dates; the counts are not affected"
        )
