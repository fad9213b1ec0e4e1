"""A variable's axis, and what users must be told of how it was found."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from pyclamix._data.arrays import Arrays
from pyclamix._data.ordered.axis import HOLE, Axis, placed_categories
from pyclamix._data.ordered.spans import Span, span_of
from pyclamix._utils.errors import Argument, DataWarning, InputError, Words
from pyclamix._utils.wording import listing

_GIVE_EDGES = ("if that is not meant, pass ", Argument("edges"))


def find_axis(data: Arrays, variable: str) -> tuple[Axis, list[DataWarning]]:
    """The axis, with finite edges, and the warnings that go with it."""
    names = data._layout.categories[data._layout.position(variable)]
    finder = _Finder(variable, names)
    if given := (data._axes or {}).get(variable):
        finder.check_order(given)
        axis = given
    elif bins := _bins(data, variable):
        axis = Axis(bins, tuple(range(len(bins) - 1)))
    else:
        axis = finder.from_names()
    return finder.closed(axis), finder.warnings


def _bins(data: Arrays, variable: str) -> tuple[float, ...]:
    """The edges at which `aggregate` cut the variable. Its names have them rounded."""
    every = data.coding._classes if data.coding else ()
    return next((classes.edges for classes in every if str(classes.column) == variable), ())


def _same(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-12, abs_tol=1e-15)


def _step(spans: Sequence[Span]) -> float:
    """How far a class reaches beyond the number that ends its name: 1 for 5-9, and 0 for 5-10."""
    precision = min(span.precision for span in spans)
    if all(span.is_single or math.isinf(span.high - span.low) for span in spans):
        distances = np.diff(sorted({span.low for span in spans if span.is_single}))
        return float(distances[0]) if _are_even(distances) else precision
    gaps = [after.low - one.high for one, after in pairwise(spans) if _tell_the_step(one, after)]
    meeting = sum(_same(gap, 0) for gap in gaps)
    one_apart = sum(math.isclose(gap, precision, rel_tol=1e-6) for gap in gaps)
    return 0.0 if meeting > one_apart else precision


def _tell_the_step(one: Span, after: Span) -> bool:
    """Whether their gap shows it. "Under 5" and "over 9" meet "5-9" with any step."""
    is_under = math.isinf(one.low) and not one.holds_high
    return not (is_under or after.lacks_low)


def _are_even(distances: Any) -> bool:
    return len(distances) > 0 and np.allclose(distances, distances[0], rtol=1e-9, atol=0)


def _make_classes(spans: Sequence[Span | None]) -> bool:
    """Whether all names are classes of one quantity."""
    read = [span for span in spans if span]
    if len(read) < len(spans) or len({span.unit for span in read} - {""}) > 1:
        return False
    # R turns the names 0-4, 5-9 and 10-14 into X0.4, X5.9 and X10.14, which are no values.
    singles = sorted(span.low for span in read if span.is_single)
    is_whole = all(value.is_integer() for value in singles)
    return is_whole or len(singles) < len(read) - 1 or _are_even(np.diff(singles))


def _count_off(spans: Sequence[Span | None]) -> bool:
    """Whether the names' numbers only number them, as in "none", "1", "2", "3 very much"."""
    numbered = [(at, span) for at, span in enumerate(spans) if span]
    if not all(span.is_single for _, span in numbered):
        return False
    rising = {span.low - at for at, span in numbered}
    falling = {span.low + at for at, span in numbered}
    return min(len(rising), len(falling)) <= 1


class _Finder:
    def __init__(self, variable: str, names: Sequence[str]) -> None:
        self.names = names
        self.place = f"variable {variable!r}"
        self.warnings: list[DataWarning] = []

    def warn(self, reason: str, remedy: Words = _GIVE_EDGES) -> None:
        self.warnings.append(DataWarning(reason, place=self.place, remedy=remedy))

    def check_order(self, axis: Axis) -> None:
        """Given edges go to the categories as they stand, whatever their names say."""
        names = [self.names[at] for at in axis.categories if at != HOLE]
        spans = [(name, span) for name in names if (span := span_of(name))]
        for (name, one), (next_name, after) in pairwise(spans):
            if after.low < one.high and one.unit == after.unit:
                self.warn(
                    f"the edges put {name!r} below {next_name!r}, which their names contradict",
                    remedy="the edges go to the categories in their given order, so sort those",
                )
                return

    def from_names(self) -> Axis:
        placed = placed_categories(self.names)
        if not placed:
            raise InputError("it has no category apart from missing values", place=self.place)
        spans = [span_of(self.names[at]) for at in placed]
        if _make_classes(spans):
            return self._joined({at: span for at, span in zip(placed, spans, strict=True) if span})
        names = [self.names[at] for at in placed]
        unread = (name for name, span in zip(names, spans, strict=True) if not span)
        if not _count_off(spans) or any(map(str.isdigit, "".join(unread))):
            self.warn(
                f"the names {listing(names)} have numbers, but cannot all be read as classes of "
                "one quantity, so the categories count as equally wide, in this order"
            )
        return Axis(tuple(map(float, range(len(placed) + 1))), placed)

    def _joined(self, spans: dict[int, Span]) -> Axis:
        """The classes end to end. `spans` are by the position of their category."""
        order = sorted(spans, key=lambda at: (spans[at].low, spans[at].high))
        step = _step([spans[at] for at in order])
        edges = [spans[order[0]].low]
        categories: list[int] = []
        holes = []
        for at in order:
            span = spans[at]
            end = edges[-1]
            meets = _same(span.low, end) or (span.lacks_low and _same(span.low + step, end))
            if not meets and span.low < end:
                raise self._refusal(f"{self.names[categories[-1]]!r} overlaps {self.names[at]!r}")
            if not meets:
                holes.append(f"{end:g} to {span.low:g}")
                edges.append(span.low)
                categories.append(HOLE)
            edges.append(float(f"{span.high + step * span.holds_high:.15g}"))  # 0.2 + 0.1 is 0.3
            categories.append(at)
            if not edges[-1] > edges[-2]:
                raise self._refusal(f"the class {self.names[at]!r} has no width")
        descents = (pair for pair in pairwise(spans) if spans[pair[0]].low > spans[pair[1]].low)
        if descent := next(descents, None):
            first, second = (self.names[at] for at in descent)
            self.warn(
                f"{first!r} stands before {second!r}, but the classes are compared in the order "
                "of their numbers"
            )
        if holes:
            self.warn(f"no class covers {listing(holes)}, so no case is taken to lie there")
        return Axis(tuple(edges), tuple(categories))

    def _refusal(self, reason: str) -> InputError:
        remedy = "leave out classes that are sums of others, or pass ", Argument("edges")
        return InputError(reason, place=self.place, remedy=remedy)

    def closed(self, axis: Axis) -> Axis:
        """An open class becomes as wide as the nearest class that has two ends."""
        edges = list(axis.edges)
        widths = np.diff(edges)[np.array(axis.categories) != HOLE]
        finite = widths[np.isfinite(widths)].tolist() or [1.0]
        if np.isinf(edges).all():
            return axis._replace(edges=(0.0, 1.0))  # a single class, in which all units are alike
        closings = []
        if math.isinf(edges[0]):
            edges[0] = edges[1] - finite[0]
            if edges[0] < 0 < edges[1]:  # "under 1" before "1-4"
                edges[0] = 0.0
            closings.append(f"{self.names[axis.categories[0]]!r} is taken to begin at {edges[0]:g}")
        if math.isinf(edges[-1]):
            edges[-1] = edges[-2] + finite[-1]
            closings.append(f"{self.names[axis.categories[-1]]!r} is taken to end at {edges[-1]:g}")
        if closings:
            self.warn("the open class " + ", and ".join(closings))
        return axis._replace(edges=tuple(edges))
