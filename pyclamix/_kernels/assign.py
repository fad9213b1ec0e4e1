"""Each unit's nearest leader.

A screen in float32, with a bound on its rounding error, rules out nearly all leaders. Where it
leaves more than one, the exact d decides, so the screen never changes a result.

Around any positive centre, d(unit, leader) is d(unit, centre) plus a dot product of features
of the unit and of the leader. The columns of both are, in order:

1. one per category, linear in the leader's (t - centre) or (1/t - 1/centre);
2. one per category for the square term, or one per variable where all its units' are equal;
3. d(unit, centre), which only enters the error bound;
4. where leaders can have zeros that δ divides by, one per category for their cost.
"""

from typing import Any, NamedTuple

from numba import int32, uint64  # an unsigned index needs no check for wrapping around

from pyclamix._kernels.distance import variable_sum, weighted
from pyclamix._kernels.duplicates import Duplicates
from pyclamix._kernels.formulas import D2, INFINITY, clamix_delta, effective_weight, paper_error
from pyclamix._kernels.jit import inline, kernel, routine
from pyclamix._kernels.lanes import (
    WIDE,
    WIDTH,
    absolute,
    bits,
    has_avx512,
    lane,
    load,
    load_down,
    load_one,
    multiply_add,
    prefetch,
    repeat,
    store,
    store_rounded,
    where,
)
from pyclamix._kernels.state import Metric, Units
from pyclamix._utils.arrays import Floats, Ints, Labels, Singles

GROUP = 4  # the leaders are padded to a multiple of this
_AT_ONCE = GROUP if has_avx512() else 2  # leaders whose running scores fit into the registers
_HUGE = 1e25  # replaces an infinite cost, since 0 times infinity is NaN
_NAN = float("nan")


class Screen(NamedTuple):
    """What is computed once for a set of units."""

    features: Singles  # (tiles, columns, WIDE), a lane for each unit or set of duplicates
    centre: Floats  # (K,)
    squares: Ints  # (m + 1,) each variable's first column of the square terms


class Scoring(NamedTuple):
    """What is computed for one set of leaders, which are padded to whole groups."""

    weights: Singles  # (columns, leaders): their features, times `sign`
    largest: Singles  # what each column up to d(unit, centre) weighs in the error bound
    scores: Singles  # scratch: (leaders + 1, WIDE)
    sums: Floats  # scratch: (leaders, m)
    sign: float  # 1 finds the nearest leader, -1 the farthest


@inline
def _absent_value(metric: Metric, v: int) -> float:
    """A leader's value in a category that none of its units has."""
    return _NAN if metric.clamix and metric.kind[v] == D2 else 0.0


@inline
def _cost(metric: Metric, v: int, w: Any, e: Any, x: Any, t: Any) -> Any:
    if metric.clamix:
        return w * clamix_delta(metric.kind[v], x, t)
    return paper_error(metric.b[v], e, x, t)


@kernel
def unit_features(units: Units, metric: Metric, screen: Screen) -> None:
    """Fill `screen.features`."""
    out, centre, squares = screen
    base = squares[-1]
    for i in range(0, units.x.shape[0], WIDTH):
        origin = i // WIDE * out.shape[1] * WIDE + i % WIDE
        # A unit's scale changes none of its choices, so keep it in float32's range.
        size = at_centre = repeat(centre, 0.0)
        for v in range(len(metric.alpha)):
            size = size + metric.alpha[v] * load_down(units.w, i, v)
        size = where(size > 0.0, 1.0 / size, 1.0)
        for v in range(len(metric.alpha)):
            first = metric.start[v]
            a = metric.a[v]
            b = metric.b[v]
            scale = metric.alpha[v] * size
            absent = repeat(centre, _absent_value(metric, v))
            w = scale * load_down(units.w, i, v)
            step = 1 if squares[v + 1] - squares[v] > 1 else 0
            for j in range(first, metric.start[v + 1]):
                prefetch(units.x, (i + WIDTH) * len(centre) + WIDTH * j)
                x = load_down(units.x, i, j)
                m = repeat(centre, centre[j])
                if units.cell_w.shape[0]:
                    w = scale * load_down(units.cell_w, i, j)
                square = e = effective_weight(a, w, x)
                linear = e * (x - m)
                if b == 1:
                    linear = linear * (x + m)
                elif b == 2:
                    linear = linear * x * (1.0 / centre[j])
                    square = e * x * x
                store_rounded(out, origin + j * WIDE, linear)
                store_rounded(out, origin + (squares[v] + step * (j - first)) * WIDE, square)
                cost = _cost(metric, v, w, e, x, m)
                at_centre = at_centre + cost
                if out.shape[1] > base + 1:
                    extra = _cost(metric, v, w, e, x, absent) - cost
                    extra = where(extra == INFINITY, _HUGE, extra)
                    store_rounded(out, origin + (base + 1 + j) * WIDE, extra)
        store_rounded(out, origin + base * WIDE, at_centre)


@inline
def _leader_features(leaders: Floats, metric: Metric, screen: Screen, scoring: Scoring) -> int:
    """Fill the zeroed `scoring`, and return how many of the columns are in use."""
    out = scoring.weights
    largest = scoring.largest
    sign = scoring.sign
    _, centre, squares = screen
    base = squares[-1]
    used = base + 1
    for c in range(leaders.shape[0]):
        for v in range(len(metric.alpha)):
            first, b = metric.start[v], metric.b[v]
            step = 1 if squares[v + 1] - squares[v] > 1 else 0
            divides = b > 0 or (metric.clamix and metric.a[v] > 0)
            square = 0.0
            for j in range(first, metric.start[v + 1]):
                t = leaders[c, j]
                m = centre[j]
                if divides and not t > 0:
                    if len(out) == base + 1 or (t == 0) != (_absent_value(metric, v) == 0):
                        largest[base] = INFINITY  # no bound holds: compute every d exactly
                        return int(base + 1)
                    out[base + 1 + j, c] = sign
                    used = len(out)
                    continue
                shift = t - m if b == 0 else (m - t) / (t * m)
                out[j, c] = sign * shift * (-2.0 if b == 0 else b)
                term = (t - m) * (t - m) / t if b == 1 else shift * shift
                square = term if step else square + term
                out[squares[v] + step * (j - first), c] = sign * square
        for f in range(base):
            size = abs(out[f, c]) + 1e-30
            if not size <= largest[f]:
                largest[f] = size if size < INFINITY else INFINITY
    # The columns for zeros subtract up to d(unit, centre), which can cancel. Without them, only
    # the float64 rounding of the exact d grows with it.
    largest[base] = 1.0 if used > base + 1 else 1e-7
    return int(used)


@inline
def _same_values(units: Units, i: int, other: int) -> bool:
    same = True
    for j in range(units.x.shape[1]):
        same &= units.x[i, j] == units.x[other, j]
    return same


@routine
def _settle(
    units: Units,
    i: int,
    previous: int,
    leaders: Floats,
    metric: Metric,
    scoring: Scoring,
    place: int,
    limit: float,
) -> int:
    """Unit i's best among the leaders that scored no more than `limit`; the first on a tie.

    `previous` is the duplicate that was settled just before, or -1. R's sums are slow and
    clamix's penalties make ties common, so that one's sums are used again if they fit.
    """
    known = metric.clamix and previous >= 0 and _same_values(units, i, previous)
    nearest = 0
    least = INFINITY
    for c in range(leaders.shape[0]):
        if not limit < scoring.scores[c, place] < INFINITY:
            d = 0.0
            for v in range(len(metric.alpha)):
                if not known:
                    scoring.sums[c, v] = variable_sum(units, i, leaders, c, metric, v, True)
                d += weighted(scoring.sums[c, v], units, i, metric, v)
            if scoring.sign * d < least:
                nearest = c
                least = scoring.sign * d
    return nearest


@inline
def _score(features: Singles, tile: int, weights: Singles, used: int, scores: Singles) -> None:
    """The dot products of one tile's units with all leaders."""
    rows = weights.shape[1]
    origin = tile * features.shape[1] * WIDE
    # Memory is slow, so the next tile is fetched meanwhile, at a pace that just covers it.
    ahead = origin + features.shape[1] * WIDE
    pace = WIDE * _AT_ONCE // rows + 1
    for c in range(0, rows, _AT_ONCE):
        s0 = s1 = s2 = s3 = repeat(scores, 0.0)
        for f in range(used):
            prefetch(features, ahead + f * pace)
            feature = load(features, origin + f * WIDE)
            at = f * rows + c
            s0 = multiply_add(feature, load_one(weights, at), s0)
            s1 = multiply_add(feature, load_one(weights, at + 1), s1)
            if _AT_ONCE > 2:
                s2 = multiply_add(feature, load_one(weights, at + 2), s2)
                s3 = multiply_add(feature, load_one(weights, at + 3), s3)
        ahead += used * pace
        store(scores, c * WIDE, s0)
        store(scores, (c + 1) * WIDE, s1)
        if _AT_ONCE > 2:
            store(scores, (c + 2) * WIDE, s2)
            store(scores, (c + 3) * WIDE, s3)


@kernel
def assign(
    units: Units,
    leaders: Floats,
    metric: Metric,
    screen: Screen,
    duplicates: Duplicates,
    scoring: Scoring,
    by_lane: Labels,
    labels: Labels,
) -> None:
    """Fill `labels`. `by_lane` is scratch for the sets of duplicates, or else `labels` itself."""
    features = screen.features
    weights, largest, scores, _, _ = scoring
    used = _leader_features(leaders, metric, screen, scoring)
    rounding = (used + 8) * 2.0**-24  # of a float32 dot product of this length
    underflow = 1e-30
    for f in range(len(largest)):
        underflow += 1e-30 * largest[f]
    for tile in range(features.shape[0]):
        magnitude = repeat(scores, underflow)
        odd = repeat(scores, 0.0)
        for f in range(len(largest)):
            size = absolute(load(features, (tile * features.shape[1] + f) * WIDE))
            magnitude, odd = odd, multiply_add(size, load_one(largest, f), magnitude)
        _score(features, tile, weights, used, scores)

        best = second = repeat(scores, INFINITY)
        nearest = repeat(scores, 0.0)
        for c in range(leaders.shape[0]):
            score = load(scores, c * WIDE)
            better = score < best
            beaten = where(best > score, best, score)
            second = where(beaten < second, beaten, second)
            best = where(better, score, best)
            nearest = where(better, c, nearest)

        # No leader that scores above the limit can be the nearest. Near _HUGE nothing is sure.
        magnitude = magnitude + odd + absolute(best)
        limit = where(magnitude < _HUGE * 1e-3, best + magnitude * (4.0 * rounding), INFINITY)
        store(scores, weights.shape[1] * WIDE, nearest)
        first = tile * WIDE
        count = min(WIDE, len(by_lane) - first)
        for place in range(count):
            by_lane[uint64(first + place)] = int32(scores[weights.shape[1], place])
        clear = bits(second > limit)
        for place in range(0 if clear == (1 << WIDE) - 1 else count):
            if not (clear >> place) & 1:
                by_lane[first + place] = -1
                i = duplicates.first[first + place] if len(duplicates.first) else first + place
                previous = -1
                cut = lane(limit, place)
                while i >= 0:  # duplicates in float32 may still differ
                    labels[i] = _settle(units, i, previous, leaders, metric, scoring, place, cut)
                    previous = i
                    i = duplicates.following[i] if len(duplicates.first) else -1
    for i in range(len(duplicates.set_of)):
        if by_lane[uint64(duplicates.set_of[i])] >= 0:
            labels[i] = by_lane[uint64(duplicates.set_of[i])]
