"""Errors and warnings as single lines, in the command line's own words."""

import sys
from dataclasses import fields
from typing import Any

from pyclamix._cli.settings import Settings
from pyclamix._utils.errors import Argument, worded

# The functions' arguments whose option has another name.
_OPTIONS = {
    "key": "map_key",
    "maxL": "leaders",
    "n_init": "restarts",
    "random_state": "seed",
    "weights": "weight",
}
_OF_COMPARE = {"sample_kind", "initial", "stabil", "saved", "timeout"}
_KNOWN = {field.name for field in fields(Settings)} | _OF_COMPARE


def as_option(argument: Argument) -> str:
    """An argument of a function, as it is typed on the command line."""
    name = _OPTIONS.get(argument.name, argument.name)
    return Argument(name, argument.value).as_option() if name in _KNOWN else str(argument)


def line(message: BaseException | str) -> str:
    text = message if isinstance(message, str) else worded(message, as_option)
    return printable(" ".join(text.split()))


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
