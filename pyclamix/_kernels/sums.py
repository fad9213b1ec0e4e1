"""The additive sums that describe clusters.

Their last axis is padded: variable v starts at `metric.padded[v]`.
"""

from typing import Any

from pyclamix._kernels.distance import cell_weights
from pyclamix._kernels.formulas import clamix_terms, effective_weight, paper_terms, ratio
from pyclamix._kernels.jit import inline, kernel, routine
from pyclamix._kernels.lanes import WIDTH, load, load_first, repeat, store, where
from pyclamix._kernels.state import Metric, Units
from pyclamix._kernels.summation import add_at, two_sum
from pyclamix._utils.arrays import Floats, Ints, Labels

HIGH, LOW, COUNT = range(3)  # a compensated sum, its rounding error, and its positive terms


@inline
def _add_compensated(sums: Floats, at: int, terms: Any, sign: float) -> None:
    plane = sums.shape[3]
    high, lost = two_sum(load(sums, at), terms * sign)
    store(sums, at, high)
    add_at(sums, at + LOW * plane, lost)
    add_at(sums, at + COUNT * plane, where(terms > 0.0, repeat(sums, sign), 0.0))


@routine
def _add_unit(units: Units, i: int, metric: Metric, sums: Floats, c: int, sign: float) -> None:
    side = 3 * sums.shape[3]
    for v in range(len(metric.alpha)):
        at = 2 * c * side + metric.padded[v]
        stop = metric.start[v + 1]
        for j in range(metric.start[v], stop, WIDTH):
            x = load_first(units.x, i * units.x.shape[1] + j, stop - j)
            e = effective_weight(metric.a[v], cell_weights(units, i, v, j, stop - j), x)
            above, below = paper_terms(metric.b[v], e, x)
            _add_compensated(sums, at, above, sign)
            _add_compensated(sums, at + side, below, sign)
            at += WIDTH


@kernel
def move_units(
    units: Units, old: Labels, new: Labels, metric: Metric, sums: Floats, sizes: Ints
) -> None:
    """Add to `sums` and `sizes` what changes from `old` (-1: no cluster) to `new` labels.

    `sums` is (cluster, numerator or denominator, plane, column). The planes hold each sum in
    twice the precision, so that it does not depend on the order of the moves, and the number
    of its positive terms, so that an exact zero is known.
    """
    for i in range(len(new)):
        if old[i] != new[i]:
            _add_unit(units, i, metric, sums, new[i], 1.0)
            sizes[new[i]] += 1
            if old[i] >= 0:
                _add_unit(units, i, metric, sums, old[i], -1.0)
                sizes[old[i]] -= 1


@kernel
def combine(sums: Floats, change: Floats) -> None:
    """Add one result of `move_units` to another."""
    for c in range(sums.shape[0]):
        for s in range(2):
            for j in range(sums.shape[3]):
                high, lost = two_sum(sums[c, s, HIGH, j], change[c, s, HIGH, j])
                high, low = two_sum(high, lost + (sums[c, s, LOW, j] + change[c, s, LOW, j]))
                sums[c, s, COUNT, j] += change[c, s, COUNT, j]
                filled = sums[c, s, COUNT, j] != 0
                sums[c, s, HIGH, j] = high if filled else 0.0
                sums[c, s, LOW, j] = low if filled else 0.0


@kernel
def add_clamix_sums(
    units: Units, labels: Labels, metric: Metric, sums: Floats, weights: Floats
) -> None:
    """Add the units, one by one as R does, to (cluster, numerator or denominator, column)."""
    side = sums.shape[2]
    for i in range(len(labels)):
        for v in range(len(metric.alpha)):
            weights[labels[i], v] += units.w[i, v]
            at = 2 * labels[i] * side + metric.padded[v]
            stop = metric.start[v + 1]
            for j in range(metric.start[v], stop, WIDTH):
                x = load_first(units.raw, i * units.x.shape[1] + j, stop - j)
                above, below = clamix_terms(metric.kind[v], repeat(sums, units.w[i, v]), x)
                add_at(sums, at, above)
                add_at(sums, at + side, below)
                at += WIDTH


@kernel
def add_moments(units: Units, labels: Labels, metric: Metric, sums: Floats) -> None:
    """Add the units to (cluster, moment, column), with the rows of `SymData.sums`."""
    plane = sums.shape[2]
    for i in range(len(labels)):
        for v in range(len(metric.alpha)):
            at = 6 * labels[i] * plane + metric.padded[v]
            stop = metric.start[v + 1]
            for j in range(metric.start[v], stop, WIDTH):
                x = load_first(units.x, i * units.x.shape[1] + j, stop - j)
                w = cell_weights(units, i, v, j, stop - j)
                inverse = ratio(repeat(sums, 1.0), x)
                add_at(sums, at, w * inverse * inverse)
                add_at(sums, at + plane, w * inverse)
                add_at(sums, at + 2 * plane, where(x > 0.0, w, 0.0))
                add_at(sums, at + 3 * plane, w * x)
                add_at(sums, at + 4 * plane, w * (x * x))
                add_at(sums, at + 5 * plane, w)
                at += WIDTH
