"""Finding the rows that are totals of others, and those that only may be."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._data.building.names import band
from pyclamix._data.totals.evidence import Rows
from pyclamix._data.totals.hierarchy import Hierarchy
from pyclamix._data.totals.runs import runs_adding_up
from pyclamix._utils.arrays import Flags, Floats, Ints

_WORDS = (
    "totals?|totale|totaal|totalt|sum|summe|gesamt|insgesamt|skupaj|ukupno|celkem|razem|ogółem|"
    "итого|всего|усього|ensemble|yhteensä|i alt|összesen|toplam|σύνολο|"
    "総数|合計|総計|總計|合计|总计|計|계|합계|총계"
)
CALLED_TOTAL = re.compile(
    rf"(?i).*(\b|_)(sub)?totals?(\b|_).*|world|both sexes|all( ages)?|{_WORDS}"
)
_MANY = 20_000  # rows, from which the first ones are searched on their own beforehand
_FIRST = 2000
_FOR_A_DOUBT = 9  # bits
_NEGLIGIBLE = 1e-4  # of the largest row

Hints = Callable[[], Iterable[Any]]


class Totals(NamedTuple):
    """Positions of rows."""

    proven: list[int]
    suspected: list[int]  # they look like totals, but that is not proven
    outside: list[int]  # the proven totals add up without them


def find_totals(values: Floats, names: Sequence[str], hints: Hints = tuple) -> Totals:
    """The rows of `values` that are sums of other rows. NaN is a gap.

    `hints` gives further columns, such as codes: sorted by one, a total's parts may be together.
    """
    rows = Rows(values)
    if np.count_nonzero(rows.sizes) < 3 or values.shape[1] < 2:
        return Totals([], [], [])
    # Among very many rows, a total is either huge, or one of many that show among the first.
    if len(values) > _MANY and rows.sizes.max() < _FIRST / 2 * rows.sizes.mean():
        first = find_totals(values[:_FIRST], names[:_FIRST])
        if not first.proven:
            return first
    called_total = np.array([bool(CALLED_TOTAL.fullmatch(name)) for name in names])
    called_total &= called_total.mean() <= 0.5  # a word that most names have says nothing
    hierarchy = Hierarchy(rows, names, called_total)
    orders = [np.arange(len(values)), *_other_orders(names, hints, rows.sizes)]
    hierarchy.search(orders)
    hierarchy.try_repeats(orders)
    suspected, outside = _doubts(hierarchy, orders)
    found = (np.flatnonzero(flags).tolist() for flags in (hierarchy.is_total, suspected, outside))
    return Totals(*(sorted(some, key=lambda row: -rows.sizes[row]) for some in found))


def _doubts(hierarchy: Hierarchy, orders: list[Ints]) -> tuple[Flags, Flags]:
    """The rows that are `suspected`, and those that are `outside`, as in `Totals`."""
    rows, is_total = hierarchy.rows, hierarchy.is_total
    finest = hierarchy.finest()
    uncounted = (rows.sizes > 0) & ~is_total & (hierarchy.counted_in < 0)
    suspected = uncounted & hierarchy.is_suspected
    outside = uncounted & is_total.any()
    largest = int(rows.sizes.argmax())
    sequences = [hierarchy.finest(order) for order in orders]
    division = max(runs_adding_up(rows, sequences, largest), key=len, default=finest[:0])
    if not is_total[largest]:
        rest = finest[finest != largest]
        suspected[largest] |= len(division) > 0 or _may_hold(rows, largest, rest)
    elif (hierarchy.counted_in[division] != largest).any():
        # It is divided a second time, as by age and not only by sex.
        outside[finest] = ~np.isin(finest, division)
    matters = rows.sizes > _NEGLIGIBLE * rows.sizes[largest]
    return suspected, outside & ~suspected & matters


def _other_orders(names: Sequence[str], hints: Hints, sizes: Floats) -> Iterator[Ints]:
    """Rows that share a code come together, the largest first."""
    keys: list[Any] = [names, *hints()]
    if len(names) <= 1000:
        keys.append([re.split(r"[\W_]", name)[-1] for name in names])  # as in 0-4_MALE
        keys.append([one.low if (one := band(name)) else math.inf for name in names])
    for key in keys:
        codes, _ = pd.factorize(np.asarray(key, dtype=object), sort=True)
        yield np.lexsort((-sizes, codes))


def _may_hold(rows: Rows, largest: int, rest: Ints) -> bool:
    """Whether the rest add up to a row once for each of their levels, or fall just short of it."""
    total = rows.values[largest]
    levels = round(rows.sizes[rest].sum() / total.sum())
    if len(rest) < 2 or not 1 <= levels <= 6:
        return False
    if rows.bits(levels * total, rest, chosen=False) >= _FOR_A_DOUBT + 2 * math.log2(levels):
        return True
    # Cases of unknown age, or the smallest countries, are often in the total only.
    large = total > 100 * rows.step
    unlisted = 1 - rows.values[rest].sum(axis=0)[large] / total[large]
    return bool(large.sum() >= 10 and unlisted.min() >= 0 and unlisted.max() < 0.1)
