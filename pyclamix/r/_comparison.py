"""Two sets of results side by side."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from pyclamix._results.leaders import LeadersResult
from pyclamix._utils import notebook
from pyclamix._utils.wording import listing
from pyclamix.hierarchical import Tree

_COLUMN = 14  # the width of the report's first column
_VERDICTS = {True: "ok", False: "differs"}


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

    def _findings(self) -> Iterator[tuple[str, str]]:
        """What is not in `table`, each with its title."""
        others = dict(self._fields)
        for name in ("partitions", "merges"):
            if name in others:
                yield name, "equal" if others.pop(name) else "differ"
        for title, state in [("equal", True), ("different", False), ("not compared", None)]:
            if names := [name for name, equal in others.items() if equal is state]:
                yield title, ", ".join(names)
        if self._ignored:
            yield "ignored", listing(self._ignored)
        in_r = "not known" if self.r.seconds is None else f"{self.r.seconds:.3g} s"
        yield "run time", f"R {in_r}, pyclamix {self.python.seconds:.3g} s"

    def _explanation(self) -> list[str]:
        if self.ok:
            return []
        return [f"first difference: {self.first_difference}", f"likely reason: {self.reason}"]

    def __repr__(self) -> str:
        lines = [headline(self), ""]
        if len(self.table):
            lines.append(_line("", "largest relative deviation"))
        for name, deviation, agrees in self.table.itertuples():
            lines.append(_line(name, f"{deviation:<10.2g}{_VERDICTS[agrees]}"))
        lines += [_line(title, text) for title, text in self._findings()]
        if explanation := self._explanation():
            lines += ["", *explanation]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        rows = [
            (name, f"{_VERDICTS[agrees]}: the largest relative deviation is {deviation:.2g}")
            for name, deviation, agrees in self.table.itertuples()
        ]
        table = notebook.table([], [*rows, *self._findings()], "ll")
        return notebook.output(headline(self), [table], self._explanation())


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
