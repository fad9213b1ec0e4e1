"""Choosing columns by name, position, run or pattern."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass

from pyclamix._data.building.names import clean, is_pattern, matching
from pyclamix._utils.checks import as_several
from pyclamix._utils.errors import InputError
from pyclamix._utils.wording import listing

Names = str | Sequence[str]

SEE_INSPECT = "`pyclamix inspect FILE` shows how the file is read"


def _loose(title: str) -> str:
    return " ".join(title.casefold().split())


@dataclass(frozen=True)
class Titles:
    """The names of a table's columns."""

    source: str  # for messages
    header: list[str]
    _: KW_ONLY
    positions: Sequence[int] = ()  # in the file, from 0, if that has empty columns between them
    derived: frozenset[int] = frozenset()  # columns that the reader added, used only by name

    @property
    def own(self) -> list[int]:
        """The columns that the file has."""
        return [at for at in range(len(self.header)) if at not in self.derived]

    def position(self, at: int) -> str:
        if at < len(self.positions):
            at = self.positions[at]
        return f"#{at + 1}"

    def address(self, at: int) -> str:
        """What `column` takes to find this one: its name, if that is its own, or its position."""
        title = self.header[at]
        return title if title and self.header.count(title) == 1 else self.position(at)

    def titles(self, columns: Iterable[int]) -> list[str]:
        return [self.header[at] for at in columns]

    def addresses(self, columns: Iterable[int]) -> list[str]:
        return [self.address(at) for at in columns]

    def find(self, name: str) -> list[int]:
        """The columns of this name; else the one at a position such as #3, or spelt nearly so."""
        name = clean(name)
        exact = [at for at, title in enumerate(self.header) if title == name]
        if exact:
            return exact
        if name.startswith("#"):
            return [at for at in self.own if self.position(at) == name]
        alike = [at for at, title in enumerate(self.header) if _loose(title) == _loose(name)]
        return alike if len(alike) == 1 else []

    def column(self, name: str) -> int:
        found = self.find(name)
        if len(found) > 1:
            raise InputError(
                f"{self.source} has {len(found)} columns called {name!r}",
                remedy=f"name one by its position: {listing([*map(self.position, found)])}",
            )
        if not found:
            raise InputError(
                f"{self.source} has no column {name!r}, only {listing(self.header, 20)}",
                remedy=SEE_INSPECT,
            )
        return found[0]

    def columns(self, names: Names) -> list[int]:
        return [at for at, _ in self.choose(names)]

    def pooled(self, names: str) -> list[int]:
        """The columns of a pooled variable, which may also be given as "a+b"."""
        # A plus at the end of a name, as in 65+, belongs to it.
        parts = [names] if self.find(names) else re.split(r"\+(?=[^+:,])", names)
        return list(dict.fromkeys(self.columns(parts)))

    def choose(self, names: Names) -> list[tuple[int, str | None]]:
        """Columns by name, each with what a pattern matched in it.

        Unless a column is called so, "a:b" is a run, "a*" and "a?" are patterns, and "a,b" a list.
        """
        if not isinstance(names, str):
            return [found for name in as_several(names) for found in self.choose(clean(name))]
        if self.find(names):
            return [(self.column(names), None)]
        if run := self._run(names):
            return [(at, None) for at in run]
        matched = matching(clean(names), self.header) if is_pattern(names) else {}
        if matched:
            return [(at, text) for at, text in matched.items() if at not in self.derived]
        if "," in names:
            return self.choose(names.split(","))
        ends = names.split(":") if names.count(":") == 1 and not is_pattern(names) else [names]
        return [(self.column(name), None) for name in ends]  # which says what is absent

    def _run(self, names: str) -> range:
        """Names may hold colons too, so each colon is tried."""
        for colon in re.finditer(":", names):
            first = names[: colon.start()]
            last = names[colon.end() :]
            if self.find(first) and self.find(last):
                start, end = self.column(first), self.column(last)
                if start > end:
                    raise InputError(f"{self.source}: column {first!r} comes after {last!r}")
                return range(start, end + 1)
        return range(0)
