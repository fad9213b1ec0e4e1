"""Where a variable's categories lie on a line of numbers."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._data.layout import Layout
from pyclamix._utils.checks import as_several
from pyclamix._utils.errors import InputError
from pyclamix._utils.wording import listing

HOLE = -1  # in place of a category, for a stretch that none covers

# The probabilities that cut a quantile function into 64 cells. They belong to the stored format.
# That of a household with m members jumps at multiples of 1/m, so all those up to m = 12 are cuts.
# The others refine the tails, where a pyramid's quantile function is steep.
_FRACTIONS = [part / whole for whole in range(1, 13) for part in range(whole + 1)]
_LOWER_TAIL = [1 / whole for whole in (200, 60, 32, 22, 16)]
_UPPER_TAIL = [1 - 1 / whole for whole in (3000, 700, 250, 120, 70, 45, 32, 24, 19, 16, 14)]
CUTS = np.unique([*_FRACTIONS, *_LOWER_TAIL, *_UPPER_TAIL, 0.475, 0.525])
CELLS = len(CUTS) - 1

_MISSING = re.compile(
    r"(?<![^\W_])(?:n[/.]?a(?! \w)|nan|null|dk|unk|unknown|unspecified|missing|omitted|invalid|"
    r"refus(?:al|ed)|no (?:answer|response|data)|(?:don.?t|do not) know|prefer not|"
    r"can.?t (?:choose|say)|does not apply|"
    r"not (?:stated|known|reported|specified|answered|available|applicable)|"
    r"unbekannt|(?:keine|ohne) angabe|inconnue?|desconocid[oa]|no consta)(?![^\W_])|"
    r"^[\s.?]*$",
    re.IGNORECASE,
)


class Axis(NamedTuple):
    """Consecutive classes. A category that is none of them holds missing values."""

    edges: tuple[float, ...]  # rising; the outer ones may be infinite
    categories: tuple[int, ...]  # by class: its category's position from 0, or HOLE


def placed_categories(names: Sequence[str]) -> tuple[int, ...]:
    """The positions of the categories that do not stand for missing values."""
    return tuple(at for at, name in enumerate(names) if not _MISSING.search(name))


def given_axes(edges: Any, layout: Layout) -> dict[str, Axis]:
    """The argument `edges`, checked: by variable, or the same for all."""
    if not isinstance(edges, Mapping | pd.DataFrame):
        edges = dict.fromkeys(layout.variables, edges)
    axes = {}
    for key, own in edges.items():
        if (variable := str(key)) not in layout.variables:
            reason = f"names {variable!r}, not one of {listing(layout.variables)}"
            raise InputError(reason, parameter="edges")
        axes[variable] = _given_axis(own, variable, layout.categories[layout.position(variable)])
    return axes


def _given_axis(given: Any, variable: str, names: Sequence[str]) -> Axis:
    facts = {"parameter": "edges", "place": f"variable {variable!r}"}
    entries = list(as_several(given))
    edges = pd.to_numeric(pd.Series(entries, dtype=object), errors="coerce").to_numpy(float)
    if len(edges) < 2 or not (edges[1:] > edges[:-1]).all():
        raise InputError(f"must be two or more rising numbers, not {listing(entries, 30)}", **facts)
    placed = placed_categories(names)
    if len(edges) == len(names) + 1:  # then the user knows better than our list of words
        placed = tuple(range(len(names)))
    if len(edges) != len(placed) + 1:
        reason = f"has {len(edges)} numbers, but {len(placed)} classes need {len(placed) + 1}"
        if missing := [name for at, name in enumerate(names) if at not in placed]:
            reason += f" (missing values, here {listing(missing)}, have no place on the axis)"
        raise InputError(reason, **facts)
    return Axis(tuple(edges.tolist()), placed)
