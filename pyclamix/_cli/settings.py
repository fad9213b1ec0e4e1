"""What a command was asked to do."""

from __future__ import annotations

import glob
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from pyclamix._utils.errors import Argument, InputError, warn
from pyclamix._utils.files import expanded

if TYPE_CHECKING:
    from pyclamix._io.sheets.sheet import FileOptions

T = TypeVar("T")


@dataclass
class Settings:
    """The fields are named after the options."""

    files: list[Path]
    k: int | None = None
    seed: int | None = None
    type: str = "d1"
    data_type: str | None = None
    alpha: str | None = None
    edges: list[str] = field(default_factory=list)
    leaders: int | None = 20
    restarts: int = 10
    rules: str = "paper"
    method: str = "paper"
    effort: float = 1.0
    resamples: int | None = None
    neighbours: list[str] = field(default_factory=list)
    link_islands: bool = False
    min_units: int | None = None
    min_weight: float | None = None
    compactness: float | None = None
    map: str | None = None
    map_key: str | None = None
    unit: list[str] = field(default_factory=list)
    variables: list[str] = field(default_factory=list)
    bins: list[str] = field(default_factory=list)
    weight: list[str] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    supplementary: list[str] = field(default_factory=list)
    drop_empty: bool = False
    columns: list[str] = field(default_factory=list)
    where: list[str] = field(default_factory=list)
    category: list[str] = field(default_factory=list)
    count: list[str] = field(default_factory=list)
    by: list[str] = field(default_factory=list)
    totals: str | None = None
    gaps: str | None = None
    transpose: bool = False
    duplicates: str | None = None
    sheet: str | None = None
    header: str | None = None
    encoding: str | None = None
    sep: str | None = None
    decimal: str | None = None
    scheduler: str | None = None

    @classmethod
    def of(cls, given: dict[str, Any]) -> Settings:
        known = {option.name for option in fields(cls)}
        options = {name: v for name, v in given.items() if name in known and v is not None}
        options["files"] = [file for path in given["files"] for file in _files(path)]
        return cls(**options)

    def inputs(self) -> list[Path]:
        """All files that are read."""
        given = (*self.neighbours, self.map)
        others = [expanded(str(name)) for name in given if name not in (None, "sequence")]
        return self.files + others

    def reading(self) -> FileOptions:
        from pyclamix._io.sheets.sheet import (
            FileOptions,  # not before it is needed: it brings pandas
        )

        sep = {"tab": "\t", "\\t": "\t", "space": " "}.get(self.sep or "", self.sep)
        return FileOptions(self.encoding, sep, self.decimal, self.header, self.sheet)

    def as_options(self) -> list[str]:
        """The options that give these settings again."""
        options = []
        for name, value in vars(self).items():
            flag = Argument(name).as_option()
            if value is True:
                options.append(flag)
            elif name != "files" and value is not None and value is not False:
                entries = value if isinstance(value, list) else [value]
                options += [f"{flag}={entry}" for entry in entries]
        return options


def _files(path: Path) -> list[Path]:
    """The files that ~, * and ? stand for: the shells of Windows leave that to the program."""
    if not path.exists():
        path = expanded(path)
    if path.exists():
        return [path]
    pattern = str(path).replace("[", "[[]")  # a bracket is no pattern here
    return sorted(map(Path, glob.glob(pattern))) or [path]  # noqa: PTH207


def spelt_as(name: str, known: list[str]) -> str:
    """The one known name that differs from `name` only in case or in how accents are composed."""

    def loose(text: str) -> str:
        return unicodedata.normalize("NFC", text).casefold()

    alike = [one for one in known if loose(one) == loose(name)]
    return alike[0] if len(alike) == 1 else name


def names(given: list[str]) -> list[str]:
    """A repeatable option's entries, split at commas. A backslash keeps a comma in a name."""
    parts = (part for entry in given for part in entry.replace("\\,", "\0").split(","))
    return [part.replace("\0", ",").strip() for part in parts if part.strip()]


def assignment(flag: str, entry: str) -> tuple[str, str]:
    name, equals, value = entry.partition("=")
    if not equals:
        raise InputError(f"{flag} takes NAME=VALUE, not {entry!r}")
    return name.strip(), value.strip()


def assignments(flag: str, given: list[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for entry in given:
        name, value = assignment(flag, entry)
        if found.get(name, value) != value:
            warn(f"{flag} names {name!r} twice; {value!r} holds, not {found[name]!r}")
        found[name] = value
    return found


def by_variable(
    flag: str, given: str, convert: Callable[[str], T], variables: list[str]
) -> list[T] | dict[str, T]:
    """ "a,b" or "x=a,y=b"."""
    if "=" in given:
        entries = assignments(flag, names([given])).items()
        return {spelt_as(name, variables): convert(value) for name, value in entries}
    return [convert(value) for value in names([given])]


def number(flag: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{flag}: {text!r} is not a number") from None


def missing_codes(given: list[str]) -> dict[str, list[str]]:
    """The codes of --missing by column. Those for all columns stand under "*"."""
    codes: dict[str, list[str]] = {}
    for entry in given:
        name, text = assignment("--missing", entry) if "=" in entry else ("*", entry)
        codes.setdefault(name, []).extend(names([text]))
    return codes
