"""Numbers as they are written in different countries."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from datetime import time, timedelta
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._data.building.titles import SEE_INSPECT
from pyclamix._io.sheets.sheet import Sheet, as_texts
from pyclamix._utils.arrays import Flags, Floats
from pyclamix._utils.errors import Argument, InputError, warn

MISSING = {"", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", ".", "..", "...", "…"}
IF_A_GAP = ("if it is a gap, pass ", Argument("missing"))

# Offices have more marks for a count that is unknown, withheld or nil, and flags after a count.
_GAP = re.compile(
    r"[-–—:.…*·/]{1,5} ?[a-z]{0,3}(?:@[A-Z])?|[xXN]|[(\[][A-Za-z][)\]]|n\.?a\.?"
    r"|#[A-Z/0]+[!?]"  # a spreadsheet's error, such as #REF!
)
_FLAGGED = re.compile(
    r"(.*\d)(?: +([bcdefimnprsuz]{1,4}|[a-z]{0,4}@[A-Z])| *(\*{1,3}|[(\[][a-z]{1,3}[)\]]))"
)

_SPACES = " \u00a0\u202f\u2009'’"


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}([{_SPACES}{group}])(?:[0-9]{{2,3}}\1)*[0-9]{{3}}"
    fraction = rf"(?:[{decimal}][0-9]*)?"
    plain = rf"(?:[0-9]+{fraction}|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    return re.compile(rf"[-+−]?(?:{plain}|{grouped}{fraction})")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = {
    decimal: str.maketrans({"−": "-", decimal: "."} | dict.fromkeys(_SPACES + group))
    for decimal, group in (".,", ",.")
}


# Spreadsheets write small numbers as 4,00E-04 even among decimal points. No thousands look so.
_SCIENTIFIC = re.compile(r"[-+]?[0-9][.,][0-9]+[eE][-+]?[0-9]+")
_DURATION = re.compile(r"([0-9]+):([0-5][0-9])(?::([0-5][0-9]))?")
_FROM_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


def _text(cell: str) -> str:
    return (cell if cell.isascii() else cell.translate(_FROM_FULL_WIDTH)).strip()


def is_number(cell: Any) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, int | float | np.number | Decimal) and not isinstance(cell, bool)
    plain = cell.isascii() and cell.replace(".", "", 1).isdigit()
    return plain or any(p.fullmatch(_text(cell)) for p in _PATTERNS.values())


def minutes(cell: Any) -> float | None:
    """Of a duration, which text has as 7:35, and a spreadsheet as a time of day or a span."""
    if isinstance(cell, timedelta):
        return cell.total_seconds() / 60
    match = _DURATION.fullmatch(_text(str(cell))) if isinstance(cell, str | time) else None
    return match and 60 * int(match[1]) + int(match[2]) + int(match[3] or 0) / 60


def _value(cell: Any, decimal: str) -> float | None:
    if not isinstance(cell, str):
        return float(cell) if is_number(cell) else minutes(cell)
    text = _text(cell)
    if _SCIENTIFIC.fullmatch(text):
        return float(text.replace(",", "."))
    if _PATTERNS[decimal].fullmatch(text):
        return float(text.translate(_PLAIN[decimal]))
    return minutes(text)


def without_flag(cell: Any) -> tuple[Any, str | None]:
    """A count such as "123 p", which is provisional, as its number and its flag."""
    match = _FLAGGED.fullmatch(cell.strip()) if isinstance(cell, str) else None
    return (match[1], match[2] or match[3]) if match and is_number(match[1]) else (cell, None)


def is_count(cell: Any) -> bool:
    return is_number(cell) or without_flag(cell)[1] is not None or minutes(cell) is not None


def is_gap(cell: Any) -> bool:
    return is_missing(cell) or (isinstance(cell, str) and bool(_GAP.fullmatch(cell.strip())))


def is_missing(cell: Any) -> bool:
    return cell.strip() in MISSING if isinstance(cell, str) else pd.isna(cell) is True


def are_no_counts(values: Floats) -> Flags:
    """Negative, or as good as infinite: Stata's missing value comes out as 9e307."""
    return (values < 0) | (values > 1e150)


def is_typed(column: pd.Series) -> bool:
    return column.dtype.kind in "fiub"


def only_digits(column: pd.Series) -> bool:
    """Whether each cell is a bare run of digits, which spares looking at them one by one."""
    if column.dtype.kind != "O" or column.empty or not str(column.iloc[0]).isdigit():
        return False
    try:
        cells = column.tolist()
        return all(cells) and (digits := "".join(cells)).isascii() and digits.isdigit()
    except TypeError:  # a cell that is no text
        return False


def are_row_numbers(column: pd.Series) -> bool:
    return only_digits(column) or only_digits(as_texts(column))


def text_cells(column: pd.Series, *, counts: bool = False) -> Flags:
    """Where a column holds neither a number nor nothing; for `counts`, nor a flag or a gap."""
    if is_typed(column) or only_digits(column):
        return np.zeros(len(column), bool)
    codes, values = pd.factorize(column)
    number, nothing = (is_count, is_gap) if counts else (is_number, is_missing)
    return np.array([*(not (number(v) or nothing(v)) for v in values.tolist()), False])[codes]


def is_text(column: pd.Series) -> bool:
    return bool(text_cells(column, counts=True).mean() > 0.5)


def holds_words(column: pd.Series) -> bool:
    """Whether a column has names or remarks, and cannot be faulty counts."""
    if is_typed(column):
        return False
    cells = [cell for cell in column.dropna().unique()[:1000] if not is_gap(cell)]
    texts = {str(cell).strip().lower() for cell in cells} - {"true", "false"}
    return not any(map(is_count, cells)) and any(re.match(r"\W*[^\W\d]", text) for text in texts)


def _marks_shown(sheet: Sheet, columns: Iterable[int]) -> dict[str, tuple[int, Any]]:
    """A column and a cell for each sign of the decimal mark.

    The signs are "." and ",", "?" for a number such as 1.234, "" for a whole number, and "e." and
    "e," for a number with an exponent.
    """
    shown: dict[str, tuple[int, Any]] = {}
    for at in columns:
        column = sheet.cells[at]
        if sheet.parsed and is_typed(column):
            mark = "" if sheet.parsed.is_whole(at) else sheet.parsed.decimal or ""
            shown.setdefault(mark, (at, mark and column.max()))
        elif only_digits(column):
            shown.setdefault("", (at, ""))
        elif not is_typed(column):
            for cell in column.unique():
                shown.setdefault(_mark_shown(without_flag(cell)[0]), (at, cell))
    return shown


def _mark_shown(cell: Any) -> str:
    text = _text(cell) if isinstance(cell, str) else ""
    if "." not in text and "," not in text:
        return "" if is_number(cell) else "none"
    marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text)]
    if len(marks) != 1:
        return "?" if marks else "none"
    return f"e{marks[0]}" if _SCIENTIFIC.fullmatch(text) else marks[0]


def decimal_mark(sheet: Sheet, columns: Iterable[int]) -> str:
    """The mark that the numbers in these columns show. 1.234 and 1,234 show none."""
    shown = _marks_shown(sheet, columns)

    def example(mark: str) -> str:
        at, cell = shown[mark]
        return (
            f"{sheet.place(int(np.argmax(sheet.cells[at] == cell)), at)} has {str(cell).strip()!r}"
        )

    if "." in shown and "," in shown:
        raise InputError(
            f"decimal points and decimal commas are mixed: {example('.')}; {example(',')}"
        )
    if "," in shown:
        return ","
    if "." in shown or "?" not in shown:
        return "."
    point = "." in shown["?"][1]
    # 4,00E-04 speaks for 1,234 as a fraction, but says nothing of 1.234.
    if not point and "e," in shown and sheet.sep != ",":
        return ","
    if point and ("e." in shown or (sheet.sep != ";" and "" not in shown)):
        return "."
    if sheet.sep == "," or (point and sheet.sep == " "):  # such files hardly have decimal commas
        reading = "a decimal fraction" if point else "thousands"
        warn(
            f"{example('?')}: read as {reading}",
            remedy=("pass ", Argument("decimal", ","), " if the decimal mark is a comma"),
        )
        return "."
    raise InputError(
        f"{example('?')}, which could be a decimal fraction or thousands",
        remedy=(
            "name the decimal mark: ",
            Argument("decimal", "."),
            " or ",
            Argument("decimal", ","),
        ),
    )


def parse(
    sheet: Sheet, at: int, decimal: str, *, counts: bool = False, flags: Counter[str] | None = None
) -> Floats:
    """A column's numbers, with NaN where they are missing.

    `counts` may have the offices' marks for gaps, and flags, which are tallied in `flags`.
    """
    column = sheet.cells[at]
    if is_typed(column):
        return column.to_numpy(dtype=float, na_value=np.nan)
    if only_digits(column):
        return np.fromiter(map(float, column.tolist()), float, len(column))
    codes, values = pd.factorize(column)
    numbers = np.full(len(values) + 1, np.nan)
    times = np.bincount(codes + 1)[1:]
    for code, given in enumerate(values.tolist()):
        cell, flag = without_flag(given) if counts else (given, None)
        if flag and flags is not None:
            flags[flag] += int(times[code])
        if (value := _value(cell, decimal)) is not None:
            numbers[code] = value
        elif not (is_gap if counts else is_missing)(cell):
            mark = f" with the decimal mark {decimal!r}" if is_number(cell) else ""
            row = int(np.argmax(codes == code))
            raise InputError(
                f"{str(given).strip()!r} is not a number{mark}",
                place=sheet.place(row, at),
                remedy=SEE_INSPECT if row < 3 else IF_A_GAP,
            )
    return numbers[codes]


def warn_of_flags(flags: Counter[str], source: str) -> None:
    if flags:
        kinds = ", ".join(f"{times:,} {flag!r}" for flag, times in flags.most_common(8))
        warn(f"took the flags off {flags.total():,} count(s): {kinds}", place=source)
