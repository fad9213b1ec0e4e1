"""Errors and warnings as single lines, in the command line's own words."""

import re
import sys
from typing import Any

_FLAGS = {
    "drop_empty=True": "--drop-empty",
    "unit=False": "--unit none",
    "encoding='cp1250'": "--encoding cp1250",
    "reduce the units with leaderSO first and use its leaders_symData, or call cluster()": (
        "find leaders first, with --leaders 20"
    ),
    "give it edges or a number of quantile classes": "give it --bins",
    "name it as a missing-value code": "name it with --missing",
    "raise maxL": "raise --leaders",
    "give maxL": "give --leaders",
}
_KEYWORDS = re.compile(
    r"(?<= )(unit|columns|where|sheet|header|encoding|sep|decimal|variables|rules)=(?:'([^']+)')?"
)


def line(message: object) -> str:
    text = " ".join(str(message).split())
    for keyword, flag in _FLAGS.items():
        text = text.replace(keyword, flag)
    text = _KEYWORDS.sub(lambda m: f"--{m[1]} {m[2]!r}" if m[2] else f"--{m[1]}", text)
    return printable(text)


def printable(text: str) -> str:
    """Names from a file must not steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def describe(error: BaseException) -> str:
    if hasattr(error, "format_message"):  # a usage error
        return line(error.format_message())
    if isinstance(error, OSError) and error.filename:
        return line(f"{error.filename}: {error.strerror}")
    if isinstance(error, MemoryError):
        return "out of memory; a folder of Parquet records is read in parts"
    if isinstance(error, ValueError | OSError | ImportError):
        return line(error)
    return line(f"{type(error).__name__}: {error}")


class WarningPrinter:
    """Stands in for `warnings.showwarning`, and keeps the lines for the report."""

    def __init__(self) -> None:
        self.lines: list[str] = []

    def __call__(self, message: Warning | str, *_: Any, **__: Any) -> None:
        if (text := line(message)) not in self.lines:
            self.lines.append(text)
            print(f"warning: {text}", file=sys.stderr)
