"""Whether a variable's numbers count cases, and how large a share one case is."""

from __future__ import annotations

import numpy as np

from pyclamix._data.counts import counts_of, knows_shares
from pyclamix._data.interface import are_leaders, layout_of
from pyclamix._data.symdata import SymData
from pyclamix._utils.arrays import Flags, Floats

_FINEST_STEP = 1e-3  # finer lattices are too dense to be taken for groups
_MANY_ZEROS = 0.05  # of the units, in some category


def _are_counts(table: Floats) -> bool:
    """Whether these rows look like numbers of cases."""
    table = table[table.any(axis=1)]
    counts = np.rint(table)
    whole = np.allclose(table, counts, rtol=1e-12, atol=1e-9) and counts.any(axis=1).all()
    if not whole or counts.max(initial=0) > 2**53:
        return False
    # Of true counts in two or more categories, at most about half have a common divisor.
    mixed = counts[np.count_nonzero(counts, axis=1) > 1].astype(np.int64)
    if len(mixed) and (np.gcd.reduce(mixed, axis=1) > 1).mean() >= 0.9:
        return False
    # Rounded percents add up to about 100, and not always to the same.
    totals = counts.sum(axis=1)
    rounding = np.sqrt(counts.shape[1]) + 1
    near_whole = any((abs(totals - whole) <= rounding).all() for whole in (100, 1000))
    return not (near_whole and len(np.unique(totals)) > 1)


def counted(units: SymData) -> Flags:
    """(m,): whether each variable holds numbers of cases, and not shares or weighted counts."""
    if are_leaders(units) or not knows_shares(units):
        return np.zeros(len(units.variables), bool)
    counts = counts_of(units)
    slices = layout_of(units).slices
    tables = (counts[units.weights[:, v] > 0, columns] for v, columns in enumerate(slices))
    return np.array([_are_counts(table) for table in tables])


def _common_step(shares: Floats) -> Floats:
    """By Euclid's algorithm, the largest number of which all shares in a row are multiples."""
    steps = np.ones(len(shares))
    rows = np.arange(len(shares))
    while len(rows):
        step = steps[rows, None]
        rests = abs(shares[rows] - np.rint(shares[rows] / step) * step)
        least = rests.min(axis=1, where=rests > 1e-9, initial=np.inf)
        steps[rows] = np.minimum(least, steps[rows])
        rows = rows[np.isfinite(least) & (least > _FINEST_STEP)]
    return steps


def _step_from_zeros(shares: Floats) -> float:
    """The largest step that the zeros allow, if they are many. Weights and rounding keep those."""
    means = shares.mean(axis=0)
    lacking = (shares == 0).mean(axis=0)
    varying = (lacking < 1) & (means < 1)
    if lacking[varying].max(initial=0) < _MANY_ZEROS:
        return 0.0
    # Of samples of n cases, (1 - p)^n lack a category. Real differences only add to that.
    lacking = np.maximum(lacking[varying], 0.5 / len(shares))
    step = (np.log1p(-means[varying]) / np.log(lacking)).min()
    # The small shares are of one case or more, though perhaps of a light one.
    return float(min(step, 2 * np.quantile(shares[shares > 0], 0.1)))


def _guessed_steps(shares: Floats) -> Floats:
    """One case as a share of each row, where the totals do not tell."""
    steps = _common_step(shares)
    pure = steps == 1  # all in one category, of any number of cases
    if not pure.all():
        steps[pure] = np.median(steps[~pure])
    return np.maximum(steps, _step_from_zeros(shares))


def steps_of(units: SymData) -> Floats:
    """(n, m): how much a unit's shares change with one case. 0 where it has no weight."""
    counts = counts_of(units)
    steps = np.zeros(units.weights.shape)
    for v, known in enumerate(counted(units)):
        table = counts[:, layout_of(units).slices[v]]
        rows = (units.weights[:, v] > 0) & table.any(axis=1)
        totals = table[rows].sum(axis=1)
        if rows.any():
            steps[rows, v] = 1 / totals if known else _guessed_steps(table[rows] / totals[:, None])
    return steps
