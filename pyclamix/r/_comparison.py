"""Two sets of results side by side."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from pyclamix._results.leaders import LeadersResult
from pyclamix._utils.wording import listing
from pyclamix.hierarchical import Tree

_COLUMN = 14  # the width of the report's first column


class Side(NamedTuple):
    """What R or pyclamix gave. What was not run is None."""

    fit: LeadersResult | None
    tree: Tree | None
    seconds: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` returns. Print it for the report.

    Of the three verdicts, `ok` implies `equivalent`, which implies `valid`.

    Attributes:
        ok: Whether all that R saved is equal here, with numbers that agree to 1e-9.
        table: By quantity: the largest relative `deviation`, and whether it `agrees`.
        partitions_equal: None if no leaders were compared.
        merges_equal: None if no trees were compared.
        first_difference: Where the two first differ, or None.
        reason: The likely cause, or None.
        r: R's `fit`, `tree` and `seconds`.
        python: pyclamix's `fit`, `tree` and `seconds`.
        equivalent: Whether the two are equal up to ties: R's result was reached from the same
            start, by deciding nothing but ties otherwise. Unlike `ok`, this allows for R's BLAS
            and processor.
        valid: Whether R's result is right for this data, from whatever start: its leaders are a
            fixed point with the right errors, and its tree is theirs. Under the paper's rules, a
            departure of clamix is not right.

    Examples:
        >>> report = cx.r.compare(ages[:9], saved=cx.hclustSO(ages[:9]))
        >>> report.ok, report.equivalent, report.merges_equal
        (True, True, True)
    """

    ok: bool
    table: pd.DataFrame
    partitions_equal: bool | None
    merges_equal: bool | None
    first_difference: str | None
    reason: str | None
    r: Side
    python: Side
    equivalent: bool = False
    valid: bool = False
    # Whether each field that is not in `table` is equal; None if one side lacks it.
    _fields: dict[str, bool | None] = field(default_factory=dict)
    _ignored: list[str] = field(default_factory=list)  # the other objects that R saved

    def __repr__(self) -> str:
        lines = [headline(self), ""]
        if len(self.table):
            lines.append(_line("", "largest relative deviation"))
        for name, deviation, agrees in self.table.itertuples():
            verdict = "ok" if agrees else "differs"
            lines.append(_line(name, f"{deviation:<10.2g}{verdict}"))
        others = dict(self._fields)
        for name in ("partitions", "merges"):
            if name in others:
                lines.append(_line(name, "equal" if others.pop(name) else "differ"))
        for title, state in [("equal", True), ("different", False), ("not compared", None)]:
            if names := [name for name, equal in others.items() if equal is state]:
                lines.append(_line(title, ", ".join(names)))
        if self._ignored:
            lines.append(_line("ignored", listing(self._ignored)))
        in_r = "not known" if self.r.seconds is None else f"{self.r.seconds:.3g} s"
        lines.append(_line("run time", f"R {in_r}, pyclamix {self.python.seconds:.3g} s"))
        if not self.ok:
            lines.append(f"\nfirst difference: {self.first_difference}")
            lines.append(f"likely reason: {self.reason}")
        return "\n".join(lines)


def headline(report: Comparison) -> str:
    if report.ok:
        return "R clamix and pyclamix agree"
    if report.equivalent:
        return "R clamix and pyclamix are equal up to ties"
    if report.valid:
        return "R's result is valid, but NOT REPRODUCED from this start"
    if report.r.fit is None and report.r.tree is None:
        return "R clamix gave NO RESULT to compare with"
    return "R clamix and pyclamix DISAGREE"


def _line(title: str, text: str) -> str:
    first = title.ljust(_COLUMN)
    return textwrap.fill(text, 88, initial_indent=first, subsequent_indent=" " * _COLUMN)
