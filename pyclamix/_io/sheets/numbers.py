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
from pyclamix._io.sheets.sheet import Sheet, as_texts, has_numeric_dtype
from pyclamix._utils.arrays import Flags, Floats
from pyclamix._utils.errors import Argument, InputError, warn

# Missing in any column. A mark that stands for a gap only among counts belongs in `_GAP`.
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

_SPACES = " \u00a0\u202f\u2009'’"  # and apostrophes, all of which group thousands


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    """Numbers with this decimal mark. Groups may have two digits, as in India's 1,23,456."""
    grouped = rf"[1-9][0-9]{{0,2}}([{_SPACES}{group}])(?:[0-9]{{2,3}}\1)*[0-9]{{3}}"
    fraction = rf"(?:[{decimal}][0-9]*)?"
    plain = rf"(?:[0-9]+{fraction}|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    return re.compile(rf"[-+−]?(?:{plain}|{grouped}{fraction})")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
# By decimal mark: the translation to what `float` takes.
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
    if cell.isascii() and cell.replace(".", "", 1).isdigit():  # most are, and need no pattern
        return True
    return any(pattern.fullmatch(_text(cell)) for pattern in _PATTERNS.values())


def minutes(cell: Any) -> float | None:
    """Of a duration, which text has as 7:35, and a spreadsheet as a time of day or a span."""
    if isinstance(cell, timedelta):
        return cell.total_seconds() / 60
    if not isinstance(cell, str | time):
        return None
    match = _DURATION.fullmatch(_text(str(cell)))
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
    match = isinstance(cell, str) and _FLAGGED.fullmatch(cell.strip())
    if match and is_number(match[1]):
        return match[1], match[2] or match[3]
    return cell, None


def is_count(cell: Any) -> bool:
    """A number, perhaps with a flag, or a duration."""
    return is_number(cell) or without_flag(cell)[1] is not None or minutes(cell) is not None


def is_gap(cell: Any) -> bool:
    """Missing, or one of the offices' marks, which stand for a gap only among counts."""
    return is_missing(cell) or (isinstance(cell, str) and bool(_GAP.fullmatch(cell.strip())))


def is_missing(cell: Any) -> bool:
    if isinstance(cell, str):
        return cell.strip() in MISSING
    return pd.isna(cell) is True  # of a list, it would be an array


def are_no_counts(values: Floats) -> Flags:
    """Negative, or as good as infinite: Stata's missing value comes out as 9e307."""
    return (values < 0) | (values > 1e150)


def only_digits(column: pd.Series) -> bool:
    """Whether each cell is a bare run of digits, which spares looking at them one by one."""
    if column.dtype.kind != "O" or column.empty or not str(column.iloc[0]).isdigit():
        return False
    cells = column.tolist()
    try:
        digits = "".join(cells) if all(cells) else ""
    except TypeError:  # a cell that is no text
        return False
    return digits.isascii() and digits.isdigit()


def are_row_numbers(column: pd.Series) -> bool:
    return only_digits(column) or only_digits(as_texts(column))


def text_cells(column: pd.Series, *, counts: bool = False) -> Flags:
    """Where a column holds neither a number nor nothing; for `counts`, nor a flag or a gap."""
    if has_numeric_dtype(column) or only_digits(column):
        return np.zeros(len(column), bool)
    codes, values = pd.factorize(column)
    number, nothing = (is_count, is_gap) if counts else (is_number, is_missing)
    are_text = [not (number(value) or nothing(value)) for value in values.tolist()]
    return np.array([*are_text, False])[codes]  # a missing cell has the code -1


def is_text(column: pd.Series) -> bool:
    return bool(text_cells(column, counts=True).mean() > 0.5)


def holds_words(column: pd.Series) -> bool:
    """Whether a column has names or remarks, and cannot be faulty counts."""
    if has_numeric_dtype(column):
        return False
    cells = [cell for cell in column.dropna().unique()[:1000] if not is_gap(cell)]
    texts = {str(cell).strip().lower() for cell in cells} - {"true", "false"}
    return not any(map(is_count, cells)) and any(re.match(r"\W*[^\W\d]", text) for text in texts)


def _signs_shown(sheet: Sheet, columns: Iterable[int]) -> dict[str, tuple[int, Any]]:
    """For each `_sign_of` a cell that these columns show, the first such column and cell."""
    shown: dict[str, tuple[int, Any]] = {}
    parsed = sheet.parsed
    for at in columns:
        column = sheet.cells[at]
        if only_digits(column):
            shown["whole"] = at, None  # no message needs an example
        elif not has_numeric_dtype(column):
            for cell in column.unique():
                number, _ = without_flag(cell)
                shown.setdefault(_sign_of(number), (at, cell))
        elif parsed and not parsed.is_whole(at) and parsed.decimal:
            shown.setdefault(parsed.decimal, (at, column.max()))
        elif parsed:
            shown["whole"] = at, None
    return shown


def _sign_of(cell: Any) -> str:
    """What a cell says of the decimal mark.

    It is the mark, or "e." or "e," in a number with an exponent. It is "either" for a number such
    as 1.234, "whole" for one without a mark, and "none" for what is no number.
    """
    text = _text(cell) if isinstance(cell, str) else ""
    if "." not in text and "," not in text:
        return "whole" if is_number(cell) else "none"
    marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text)]
    if len(marks) != 1:
        return "either" if marks else "none"
    [mark] = marks
    return f"e{mark}" if _SCIENTIFIC.fullmatch(text) else mark


def _example(sheet: Sheet, at: int, cell: Any) -> str:
    row = int(np.argmax(sheet.cells[at] == cell))
    return f"{sheet.place(row, at)} has {str(cell).strip()!r}"


def decimal_mark(sheet: Sheet, columns: Iterable[int]) -> str:
    """The mark that the numbers in these columns show. 1.234 and 1,234 show none."""
    shown = _signs_shown(sheet, columns)
    if "." in shown and "," in shown:
        examples = "; ".join(_example(sheet, *shown[mark]) for mark in ".,")
        raise InputError(f"decimal points and decimal commas are mixed: {examples}")
    if "," in shown:
        return ","
    if "." in shown or "either" not in shown:
        return "."
    return _likely_mark(sheet, shown)


def _likely_mark(sheet: Sheet, shown: dict[str, tuple[int, Any]]) -> str:
    """Where a number such as 1.234 could be either, the separator and the other numbers decide."""
    at, cell = shown["either"]
    has_point = "." in cell
    # 4,00E-04 speaks for 1,234 as a fraction, but says nothing of 1.234.
    if not has_point and "e," in shown and sheet.sep != ",":
        return ","
    # Thousands would have whole numbers among them. Semicolons go with decimal commas.
    if has_point and ("e." in shown or (sheet.sep != ";" and "whole" not in shown)):
        return "."
    example = _example(sheet, at, cell)
    point = Argument("decimal", ".")
    comma = Argument("decimal", ",")
    if sheet.sep == "," or (has_point and sheet.sep == " "):  # these hardly have decimal commas
        reading = "a decimal fraction" if has_point else "thousands"
        warn(
            f"{example}: read as {reading}",
            remedy=("pass ", comma, " if the decimal mark is a comma"),
        )
        return "."
    raise InputError(
        f"{example}, which could be a decimal fraction or thousands",
        remedy=("name the decimal mark: ", point, " or ", comma),
    )


def parse(
    sheet: Sheet, at: int, decimal: str, *, counts: bool = False, flags: Counter[str] | None = None
) -> Floats:
    """A column's numbers, with NaN where they are missing.

    `counts` may have the offices' marks for gaps, and flags, which are tallied in `flags`.
    """
    column = sheet.cells[at]
    if has_numeric_dtype(column):
        return column.to_numpy(dtype=float, na_value=np.nan)
    if only_digits(column):
        return np.fromiter(map(float, column.tolist()), float, len(column))
    codes, values = pd.factorize(column)
    numbers = np.full(len(values) + 1, np.nan)  # the last is for the code -1, a missing cell
    times = np.bincount(codes + 1)[1:]
    is_nothing = is_gap if counts else is_missing
    for code, given in enumerate(values.tolist()):
        cell, flag = without_flag(given) if counts else (given, None)
        if flag and flags is not None:
            flags[flag] += int(times[code])
        value = _value(cell, decimal)
        if value is not None:
            numbers[code] = value
        elif not is_nothing(cell):
            mark = f" with the decimal mark {decimal!r}" if is_number(cell) else ""
            row = int(np.argmax(codes == code))
            raise InputError(
                f"{str(given).strip()!r} is not a number{mark}",
                place=sheet.place(row, at),
                remedy=SEE_INSPECT if row < 3 else IF_A_GAP,  # at the top, it may be a header
            )
    return numbers[codes]


def warn_of_flags(flags: Counter[str], source: str) -> None:
    if flags:
        kinds = ", ".join(f"{times:,} {flag!r}" for flag, times in flags.most_common(8))
        warn(f"took the flags off {flags.total():,} count(s): {kinds}", place=source)
