"""From all the names of a variable's categories to its axis."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from pyclamix._data.ordered.axis import HOLE, Axis, placed_categories
from pyclamix._data.ordered.spans import Span, span_of
from pyclamix._utils.errors import Argument, DataWarning, InputError, Words
from pyclamix._utils.wording import listing

Spans = dict[int, Span]  # by the position of their category, in the order of their numbers

_GIVE_EDGES = ("if that is not meant, pass ", Argument("edges"))


class Names(list[str]):
    """A variable's category names. What is decided about them is noted in `warnings`."""

    def __init__(self, variable: str, names: Sequence[str]) -> None:
        super().__init__(names)
        self.place = f"variable {variable!r}"
        self.warnings: list[DataWarning] = []

    def warn(self, reason: str, remedy: Words = _GIVE_EDGES) -> None:
        self.warnings.append(DataWarning(reason, place=self.place, remedy=remedy))

    def axis(self) -> Axis:
        placed = placed_categories(self)
        if not placed:
            raise InputError("it has no category apart from missing values", place=self.place)
        if spans := self._classes(placed):
            self._warn_unless_sorted(placed, list(spans))
            return self._end_to_end(spans)
        self._warn_if_doubtful([self[at] for at in placed])
        return Axis(tuple(map(float, range(len(placed) + 1))), placed)

    def sorting(self, given: Axis) -> Axis:
        """Given edges go to the classes in the order of their numbers, if they have any."""
        spans = None if HOLE in given.categories else self._classes(given.categories)
        if spans is None:
            return given
        self._warn_unless_sorted(given.categories, list(spans))
        for (one, lower), (other, upper) in pairwise(spans.items()):
            if upper.low < lower.high:
                remedy = "leave out classes that are sums of others"
                self.warn(f"by their names, {self[one]!r} overlaps {self[other]!r}", remedy)
                break
        return given._replace(categories=tuple(spans))

    def _classes(self, categories: Sequence[int]) -> Spans | None:
        """None unless all these names are classes of one quantity."""
        read = {at: span for at in categories if (span := span_of(self[at]))}
        if len(read) < len(categories):
            return None
        order = sorted(read, key=lambda at: (read[at].low, read[at].high))
        spans = _with_open_ends([read[at] for at in order])
        return dict(zip(order, spans, strict=True)) if _are_of_one_quantity(spans) else None

    def _warn_unless_sorted(self, given: Sequence[int], order: list[int]) -> None:
        for one, after in pairwise(given):
            if order.index(one) > order.index(after):
                self.warn(
                    f"{self[one]!r} stands before {self[after]!r}, but the classes are compared "
                    "in the order of their numbers",
                    remedy="if that is not meant, rename them",
                )
                return

    def _warn_if_doubtful(self, names: list[str]) -> None:
        """Of categories that will be equally wide, in their given order."""
        spans = [span_of(name) for name in names]
        unread = [name for name, span in zip(names, spans, strict=True) if not span]
        if not _count_off(spans) or any(map(str.isdigit, "".join(unread))):
            cause = (
                f"{listing(unread)} cannot be read as a range of numbers"
                if unread
                else f"the numbers in {listing(names)} do not make classes of one quantity"
            )
            self.warn(f"{cause}, so all categories count as equally wide, in their given order")
        elif unread == names and _are_alphabetical(names):
            self.warn(
                f"the categories are compared in the order {listing(names, 12)}, which is that "
                "of the alphabet",
                remedy="if that is not their own order, list them in it",
            )

    def _end_to_end(self, spans: Spans) -> Axis:
        step = _step(list(spans.values()))
        edges = [next(iter(spans.values())).low]
        categories: list[int] = []
        holes = []
        for at, span in spans.items():
            end = edges[-1]
            meets = _same(span.low, end) or (span.lacks_low and _same(span.low + step, end))
            if not meets and span.low < end:
                raise InputError(
                    f"{self[categories[-1]]!r}, read as reaching to {end:g}, overlaps {self[at]!r}",
                    place=self.place,
                    remedy=("leave out any sum of other classes, or pass ", Argument("edges")),
                )
            if not meets:
                holes.append(f"{end:g} to {span.low:g}")
                edges.append(span.low)
                categories.append(HOLE)
            high = float(f"{span.high + step * span.holds_high:.15g}")  # so that 0.2 + 0.1 is 0.3
            edges.append(max(high, edges[-1]))
            categories.append(at)
        if holes:
            self.warn(
                f"no class covers {listing(holes)}, so no case is taken to lie there",
                remedy=(*_GIVE_EDGES, ", or rename a code of missing values to 'NA'"),
            )
        *others, last = spans.values()
        if last.is_single and not all(span.is_single for span in others):
            self.warn(f"{self[categories[-1]]!r} is taken as a single value, not an open class")
        return Axis(tuple(edges), tuple(categories))


def _same(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-12, abs_tol=1e-15)


def _are_even(distances: Any) -> bool:
    return len(distances) > 0 and np.allclose(distances, distances[0], rtol=1e-9, atol=0)


def _with_open_ends(spans: list[Span]) -> list[Span]:
    """Beside ranges, a number with words of its own is open: "before 1919", or "65 e più"."""
    ranges = [span for span in spans if 0 < span.high - span.low < math.inf]
    if not ranges or len(spans) == 1:
        return spans
    usual = set().union(*(span.words for span in ranges))
    first, *inner, last = spans
    if first.is_single and first.words - usual:
        first = first._replace(low=-math.inf, holds_high=first.high != spans[1].low, unit="")
    if last.is_single and last.words - usual:
        last = last._replace(high=math.inf, holds_high=False, lacks_low=True, unit="")
    return [first, *inner, last]


def _are_of_one_quantity(spans: Sequence[Span]) -> bool:
    if len({span.unit for span in spans} - {""}) > 1:  # as months beside years
        return False
    # R turns the names 0-4, 5-9 and 10-14 into X0.4, X5.9 and X10.14, which are no values.
    singles = [span.low for span in spans if span.is_single]
    are_whole = all(value.is_integer() for value in singles)
    return are_whole or len(singles) < len(spans) - 1 or _are_even(np.diff(singles))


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


def _count_off(spans: Sequence[Span | None]) -> bool:
    """Whether the names' numbers only number them, as in "none", "1", "2", "3 very much"."""
    numbered = [(at, span) for at, span in enumerate(spans) if span]
    if not all(span.is_single for _, span in numbered):
        return False
    rising = {span.low - at for at, span in numbered}
    falling = {span.low + at for at, span in numbered}
    return min(len(rising), len(falling)) <= 1


def _are_alphabetical(names: list[str]) -> bool:
    """As `aggregate` and pandas' `crosstab` sort text. Two categories have no wrong order."""
    are_grades = all(len(name) == 1 for name in names)
    in_order = names in (sorted(names), sorted(names, key=str.casefold))
    return in_order and len(names) > 2 and not are_grades and any(map(str.isalpha, names[0]))
