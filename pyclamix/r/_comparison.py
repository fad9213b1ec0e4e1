"""Two sets of results side by side."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._arrays import Floats
from pyclamix._data.symdata import SymData
from pyclamix.hierarchical import Tree
from pyclamix.leaders import LeadersResult

TOLERANCE = 1e-9
_DUST = 1e-15  # of the largest value: what rounding leaves where the true value is 0


class Side(NamedTuple):
    """What R or pyclamix gave. What was not run is None."""

    fit: LeadersResult | None
    tree: Tree | None
    seconds: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` returns. Print it for the report.

    Attributes:
        ok: Whether partitions and merges are equal, and all numbers agree to 1e-9.
        table: By quantity: the largest relative `deviation`, and whether it `agrees`.
        partitions_equal: None if no leaders were compared.
        merges_equal: None if no trees were compared.
        first_difference: Where the two first differ, or None.
        reason: The likely cause, or None.
        r: R's `fit`, `tree` and `seconds`.
        python: pyclamix's `fit`, `tree` and `seconds`.
    """

    ok: bool
    table: pd.DataFrame
    partitions_equal: bool | None
    merges_equal: bool | None
    first_difference: str | None
    reason: str | None
    r: Side
    python: Side

    def __repr__(self) -> str:
        lines = [f"R clamix and pyclamix {'agree' if self.ok else 'DISAGREE'}", ""]
        if len(self.table):
            lines.append(f"{'':<14}largest relative deviation")
        for name, deviation, agrees in self.table.itertuples():
            lines.append(f"{name:<14}{deviation:<10.2g}{'ok' if agrees else 'differs'}")
        for name, equal in [("partitions", self.partitions_equal), ("merges", self.merges_equal)]:
            lines += [] if equal is None else [f"{name:<14}{'equal' if equal else 'differ'}"]
        in_r = "not known" if self.r.seconds is None else f"{self.r.seconds:.3g} s"
        lines.append(f"{'run time':<14}R {in_r}, pyclamix {self.python.seconds:.3g} s")
        if not self.ok:
            lines += ["", f"first difference: {self.first_difference}"]
            lines.append(f"likely reason: {self.reason}")
        return "\n".join(lines)


def deviations(ours: Any, theirs: Any, *, dusty: bool = False) -> Floats:
    """Relative, by entry. NaN agrees with NaN only. With `dusty`, dust around 0 is forgiven."""
    a, b = np.ravel(ours).astype(float), np.ravel(theirs).astype(float)
    if a.shape != b.shape:
        return np.array([np.inf])
    floor = np.abs(b[np.isfinite(b)]).max(initial=0) * _DUST / TOLERANCE if dusty else 0.0
    with np.errstate(all="ignore"):
        relative = np.abs(a - b) / np.maximum(np.abs(b), floor)
    same = (a == b) | (np.isnan(a) & np.isnan(b))
    return np.where(same, 0.0, np.where(np.isnan(relative), np.inf, relative))


def _flat(leaders: SymData) -> Floats:
    return np.hstack([leaders.values, leaders.weights])


def quantities(ours: Side, theirs: Side) -> Iterator[tuple[str, Floats, Floats]]:
    """The name and both sides' values of each number that both have."""
    if ours.fit and theirs.fit:
        yield "criterion", np.array([ours.fit.criterion]), np.array([theirs.fit.criterion])
        yield "p", ours.fit.p, theirs.fit.p
        yield "R", ours.fit.R, theirs.fit.R
        yield "leaders", _flat(ours.fit.leaders_symData), _flat(theirs.fit.leaders_symData)
    if ours.tree and theirs.tree:
        yield "heights", ours.tree.height, theirs.tree.height
        if ours.tree.leaders and theirs.tree.leaders:
            yield "tree leaders", _flat(ours.tree.leaders._data), _flat(theirs.tree.leaders._data)
