"""Proving which rows are totals of others.

Among all subsets of rounded, smooth rows some always add up, so a matching subset proves nothing.
A total's parts must be all the other rows, or stand together: as they are listed, or in the order
of a code. The numbers must then show more than chance would. The thresholds were chosen on
seeded tables, and `benchmarks/totals.py` measures their error rates on others.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, product

import numpy as np
import pandas as pd

from pyclamix._data.totals import runs
from pyclamix._data.totals.evidence import Rows
from pyclamix._utils.arrays import Flags, Ints, starts_of

_FOR_A_WHOLE_TABLE = 14  # bits, for one sum or several that together account for all rows
_FOR_A_LONE_SUM = 20  # bits, beyond those that make up for the number of guesses
_FOR_ONE_OF_SEVERAL = 5  # bits, for each of several sums that vouch for one another
_MOST_LEVELS = 4
_MOST_MISSES = 50  # among the largest rows, after which the smaller ones are not tested

Sum = tuple[int, Ints]  # a total and its parts


class Hierarchy:
    """The totals that are proven so far, and the rows that each one counts."""

    def __init__(self, rows: Rows, names: Sequence[str], called_total: Flags) -> None:
        self.rows = rows
        self._names = names
        self._called_total = called_total
        self.is_total = np.zeros(len(rows.sizes), bool)
        self.is_suspected = called_total.copy()  # or it adds up, with too little evidence
        self.counted_in = np.full(len(rows.sizes), -1)  # each row's last proven total
        self._lead = 0  # the totals that stand before their parts, less those after them

    def finest(self, order: Ints | None = None) -> Ints:
        """The rows that have counts and are no totals."""
        is_finest = (self.rows.sizes > 0) & ~self.is_total
        return np.flatnonzero(is_finest) if order is None else order[is_finest[order]]

    def _accept(self, total: int, parts: Ints) -> None:
        self.is_total[total] = True
        self.counted_in[parts] = total
        self._lead += 1 if total < parts[0] else -1

    def _bits(self, total: int, parts: Ints, *, chosen: bool = True) -> float:
        values = self.rows.values
        above = self.counted_in[total]
        if above >= 0 and above in self.counted_in[parts]:
            return -math.inf  # a proven total counts them side by side
        if len(parts) == 1:
            return 0.0 if (values[total] == values[parts]).all() else -math.inf
        # A name does not make a sum add up, but it speaks against chance.
        for_its_name = _FOR_A_LONE_SUM * self._called_total[total]
        return self.rows.bits(values[total], parts, chosen=chosen) + for_its_name

    def search(self, orders: list[Ints]) -> None:
        for order in orders:
            self._try_beside(order)
            self._try_all_the_rest()
        self._try_levels()

    def _try_all_the_rest(self) -> None:
        finest = self.finest()
        largest = finest[self.rows.sizes[finest].argmax()]
        rest = finest[finest != largest]
        if len(rest) and self._bits(largest, rest, chosen=False) >= _FOR_A_WHOLE_TABLE:
            self._accept(largest, rest)

    def _try_beside(self, order: Ints) -> None:
        """Totals right before or after their parts. Each round uncovers the next level up."""
        known = -1
        while known < self.is_total.sum():
            known = self.is_total.sum()
            for direction in (order, order[::-1]):
                sequence = self.finest(direction)
                starts = np.arange(len(sequence)) + 1  # each row's parts would begin right after it
                ends = runs.possible_runs(self.rows, sequence, sequence, starts)
                self._accept_together(self._outline(sequence, ends))
                self._try_each(sequence, ends)

    def _outline(self, sequence: Ints, ends: dict[int, int]) -> Iterator[Sum]:
        """Totals with their parts, if they follow one another to the end and leave no row out.

        Sums that arise by chance are scattered, so those of an outline need less evidence each.
        """
        sizes = self.rows.sizes[sequence]
        # From the back: the best outline from each place on, as its bits, first total and its end.
        best = {len(sequence): (0.0, 0, 0)}
        for start in sorted(ends, reverse=True):
            at = start - 1
            # Rounding hides whether a small row at the edge is a part.
            near_ends = range(max(ends[start] - 2, start + 1), ends[start] + 4)
            for end in best.keys() & near_ends:
                bits = self._bits(sequence[at], sequence[start:end]) - _FOR_ONE_OF_SEVERAL
                outline = (best[end][0] + bits, at, end)
                # Larger rows just before it may be higher totals, for a later round.
                for first in range(at, max(at - _MOST_LEVELS, -1), -1):
                    if bits == -math.inf or sizes[first] < sizes[at]:
                        break
                    best[first] = max(outline, best.get(first, outline))
        end = 0
        while end in best and end < len(sequence):
            _, at, end = best[end]
            yield sequence[at], sequence[at + 1 : end]

    def _try_each(self, sequence: Ints, ends: dict[int, int]) -> None:
        enough = _FOR_A_LONE_SUM + math.log2(len(sequence))
        misses = 0
        for start in sorted(ends, key=lambda start: -self.rows.sizes[sequence[start - 1]]):
            total = sequence[start - 1]
            parts = sequence[start : ends[start]]
            if self.is_total[total] or self.is_total[parts].any():
                continue  # the next round will guess without them
            if self._bits(total, parts) >= enough:
                self._accept(total, parts)
                continue
            misses += 1
            if misses > _MOST_MISSES + self.is_total.sum():
                return

    def _try_levels(self) -> None:
        """A block of totals before or after a block of their parts, in the same order."""
        for direction, levels in product((1, -1), range(_MOST_LEVELS, 1, -1)):
            sequence = self.finest()[::direction]
            reach = starts_of(self.rows.sizes[sequence])
            # Each level holds all cases once, so the block of totals holds its share of the sum.
            count = int(runs.nearest(reach, reach[-1] / levels))
            edges = runs.nearest(reach, reach[count] + reach[: count + 1])
            if edges[-1] > 2 * count:
                parts = (sequence[start:end] for start, end in pairwise(edges))
                self._accept_together(zip(sequence, parts, strict=False))

    def _accept_together(self, sums: Iterable[Sum]) -> None:
        """If all of the sums add up, they vouch for one another; but each needs some evidence."""
        tested = []
        for total, parts in sums:
            bits = self._bits(total, parts) if len(parts) else -math.inf
            if bits == -math.inf:
                return
            tested.append((total, parts, min(bits, _FOR_A_WHOLE_TABLE)))  # one cannot vouch for all
        # Codes that begin those of the parts, as 09 does 0980, are evidence too.
        if len(tested) > 2 and all(self._shares_code(total, parts) for total, parts, _ in tested):
            tested = [(total, parts, bits + _FOR_ONE_OF_SEVERAL) for total, parts, bits in tested]
        to_spare = sum(bits for _, _, bits in tested) - _FOR_A_WHOLE_TABLE
        if len(tested) > 1 and to_spare >= 0:
            for total, parts, bits in tested:
                self.is_suspected[total] = True
                if min(bits, to_spare / len(tested)) >= _FOR_ONE_OF_SEVERAL:
                    self._accept(total, parts)

    def _shares_code(self, total: int, parts: Ints) -> bool:
        code, own = (self._names[row].partition(" ")[0] for row in (total, parts[0]))
        return own.startswith(code) and own != code

    def try_repeats(self, orders: list[Ints]) -> None:
        """A region of one district equals it, and spoils the sums above until one is left out.

        Equal rows alone are no totals, so this holds only in a table that has others.
        """
        # Of equal rows, the one that stands where the parts do comes first, and is kept.
        direction = -1 if self._lead >= 0 else 1
        finest = self.finest()[::direction]
        # Small counts are often equal, and so are neighbours in a smooth table.
        bits = np.log2(np.maximum(self.rows.values[finest] / (20 * self.rows.step), 1)).sum(axis=1)
        size_recurs = pd.Index(self.rows.sizes[finest]).duplicated(keep=False)
        first_of: dict[bytes, int] = {}
        repeats = []
        for row in finest[(bits >= _FOR_A_WHOLE_TABLE) & size_recurs]:
            twin = first_of.setdefault(self.rows.values[row].tobytes(), row)
            # If proven totals count both, they are two districts that happen to be equal.
            if twin != row and min(self.counted_in[[row, twin]]) < 0:
                repeats.append(row)
                self.is_total[row] = True
                self.counted_in[twin] = row
        if repeats:
            self.search(orders)
            self.is_total[repeats] = self.is_total.sum() > len(repeats)
