"""Whether the units differ by more than samples of one distribution would.

The test is Pearson's chi-square of homogeneity. Its usual bounds fail where units have a few cases
each, so it is held against its exact mean and variance for the table's own margins.

References:
    J. B. S. Haldane (1940). The mean and variance of χ², when used as a test of homogeneity, when
    expectations are small. Biometrika 31.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np
import pandas as pd

from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._criterion.groups import Groups
from pyclamix._data.arrays import take
from pyclamix._data.counts import counts_of, made_as, to_values
from pyclamix._data.interface import layout_of, parts_of, split_by_part
from pyclamix._data.partitioned import AnyData
from pyclamix._data.shards import Shards
from pyclamix._data.symdata import SymData
from pyclamix._results.sample import Sample
from pyclamix._utils.arrays import Flags, Floats, Labels, ceil_div

SIMULATED_CELLS = 20_000  # at least, which leaves the simulated inertia within a few per cent


class Table(NamedTuple):
    """What the test needs of one variable's units by categories."""

    columns: Floats  # each category's cases
    squares: Floats  # by category, the sum of each unit's count² / total
    rows: int
    inverse_totals: float  # the sum of each unit's 1 / total

    @staticmethod
    def of(counts: Floats, included: Flags) -> Table:
        # With few categories, products with vectors are far quicker than NumPy's sums.
        totals = counts @ np.ones(counts.shape[1])
        included = included & (totals > 0)
        inverses = included / np.maximum(totals, 1)
        rows = int(np.count_nonzero(included))
        return Table(included @ counts, inverses @ (counts * counts), rows, inverses.sum())

    def joined(self, other: Table) -> Table:
        return Table._make(map(add, self, other))

    def chi_square(self) -> float:
        used = self.columns > 0
        return float(self.columns.sum() * ((self.squares[used] / self.columns[used]).sum() - 1))

    def moments(self) -> tuple[float, float]:
        """Chi-square's mean and variance over all ways to deal the cases out, if they differ."""
        columns = self.columns[self.columns > 0]
        n = float(columns.sum())
        r = self.rows
        c = len(columns)
        if n < 4 or min(r, c) < 2 or max(r, c) == n:
            return 0.0, 0.0  # chance has no room
        row_excess = (n * self.inverse_totals - r**2) / (n - 2)  # 0 if all totals are equal
        column_excess = (n * (1 / columns).sum() - c**2) / (n - 2)
        row_term = (r - 1) * (n - r) / (n - 1) - row_excess
        column_term = (c - 1) * (n - c) / (n - 1) - column_excess
        variance = 2 * n / (n - 3) * row_term * column_term
        variance += n**2 / (n - 1) * row_excess * column_excess
        return n * (r - 1) * (c - 1) / (n - 1), float(variance)

    def score(self) -> float:
        """Chi-square as a standard normal value, or NaN if chance cannot change it."""
        mean, variance = self.moments()
        if variance <= 1e-12 * mean:
            return math.nan
        # Wilson and Hilferty's cube root, for the scaled chi-square that has these moments.
        spread = variance / (9 * mean**2)
        return float((np.cbrt(self.chi_square() / mean) - 1 + spread) / math.sqrt(spread))


def _tables(part: SymData, labels: Labels, kept: Flags) -> list[Table]:
    counts = counts_of(part)
    rows = kept[labels]
    return [
        Table.of(np.rint(counts[:, columns]), rows & (part.weights[:, v] > 0))
        for v, columns in enumerate(layout_of(part).slices)
    ]


def tables_of(data: AnyData, labels: Shards[Labels], kept: Flags) -> list[Table]:
    """By variable, of the units with weight in the clusters that are `kept`."""
    by_part = parts_of(data).collect(_tables, labels, kept)
    return [reduce(Table.joined, parts) for parts in zip(*by_part, strict=True)]


def p_value(scores: Floats) -> float:
    """The chance of so high a score in any of the variables, by Bonferroni's bound."""
    return min(1.0, len(scores) * math.erfc(scores.max() / math.sqrt(2)) / 2)


def simulated_inertia(sample: Sample, tables: list[Table], dissimilarity: Dissimilarity) -> float:
    """The data's mean inertia if its units were drawn from the pooled cases, with their totals."""
    generator = np.random.default_rng(0)
    units = sample.units
    layout = layout_of(units)
    copies = ceil_div(SIMULATED_CELLS, units.values.size)
    rows = np.tile(np.arange(len(units)), copies)
    totals = np.rint(layout.totals(counts_of(units)) * (units.weights > 0))[rows]
    counts = np.zeros((len(rows), layout.start[-1]))
    for v, (table, columns) in enumerate(zip(tables, layout.slices, strict=True)):
        if units.alpha[v] > 0 and table.rows:
            pooled = table.columns / table.columns.sum()
            counts[:, columns] = generator.multinomial(totals[:, v].astype(np.int64), pooled)
    drawn = take(units, rows)
    stands_for = 1 / sample.chances[rows, None]
    cells = drawn.category_weights
    drawn = replace(
        drawn,
        values=to_values(counts, totals, layout, made_as(units)),
        weights=drawn.weights * stands_for,
        category_weights=None if cells is None else cells * stands_for,
    )
    copy_of_unit = split_by_part(drawn, np.repeat(np.arange(copies, dtype=np.int32), len(units)))
    errors = Groups.of(drawn, copy_of_unit, pd.RangeIndex(copies), dissimilarity).errors
    return float(errors.sum() / copies)
