"""A record of what was left out between a file and its SymData, for those who report on it.

Each step notes its own omissions, so that no function has to pass them on.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import NamedTuple


class Omission(NamedTuple):
    what: str  # in the plural: "rows", "units", ...
    number: int
    among: int
    why: str
    share_of_counts: float | None  # where the counts are known

    def __str__(self) -> str:
        share = f"{self.number / self.among:.1%}"
        if self.share_of_counts is not None:
            share += f", with {self.share_of_counts:.1%} of the counts"
        return f"{self.number:,} of {self.among:,} {self.what} ({share}) {self.why}"


@dataclass
class Ledger:
    entries: list[Omission] = field(default_factory=list)
    # The names that were kept but may be totals or overlap, by what they are: "units", ...
    doubts: dict[str, list[str]] = field(default_factory=dict)

    @property
    def omissions(self) -> list[Omission]:
        """With the rows and columns that several files lost for one reason added up."""
        merged: dict[tuple[str, str, float | None], Omission] = {}
        for one in self.entries:
            key = one.what, one.why, one.share_of_counts
            if earlier := merged.get(key):
                number = one.number + earlier.number
                among = one.among + earlier.among
                one = one._replace(number=number, among=among)
            merged[key] = one
        return list(merged.values())


_OPEN: ContextVar[Ledger] = ContextVar("ledger")


@contextmanager
def opened() -> Iterator[Ledger]:
    ledger = Ledger()
    token = _OPEN.set(ledger)
    try:
        yield ledger
    finally:
        _OPEN.reset(token)


def current() -> Ledger:
    """The one that is open. If none is, what is noted is forgotten."""
    return _OPEN.get(Ledger())


def join(ledger: Ledger) -> None:
    """Let a new thread write into its parent's ledger."""
    _OPEN.set(ledger)


def left_out(
    what: str, number: int, among: int, why: str, share_of_counts: float | None = None
) -> None:
    if number:
        current().entries.append(Omission(what, int(number), int(among), why, share_of_counts))


def doubted(what: str, names: list[str]) -> None:
    if names:
        current().doubts.setdefault(what, []).extend(names)
