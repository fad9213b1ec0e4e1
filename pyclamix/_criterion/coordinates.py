"""For one variable: the coordinates in which a type is d1, the squared Euclidean distance.

None is negative, as the kernels demand. Ordered classes lie on an axis from 0 to 1, and `scale`
restores their unit, so that the kernels see numbers of the size of shares.

References:
    A. Irpino, R. Verde and F. de A. T. De Carvalho (2014). Dynamic clustering of histogram data
    based on adaptive squared Wasserstein distances. Expert Systems with Applications 41.
    M. J. Greenacre (1988). Clustering the rows and columns of a contingency table. Journal of
    Classification 5.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np

from pyclamix._data.ordered.axis import CELLS, CUTS, HOLE, Axis
from pyclamix._utils.arrays import Floats, rounded_bits

# What is left of a unit's weight if all its cases are missing. It moves no leader, but unlike 0 it
# lets every method tell which leader is nearest.
NEGLIGIBLE = 1e-30
_ROWS_AT_ONCE = 1024  # so that the intermediate tables stay in the processor's cache


class Rescaled:
    """Each share times a factor."""

    scale = 1.0

    def __init__(self, factors: Floats) -> None:
        self.factors = factors
        self.width = len(factors)

    def of(self, shares: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """The units' coordinates and their weights."""
        return shares * self.factors, weights


def chi_square(overall: Floats) -> Rescaled:
    """A category that no unit has would be equally far from all leaders, so it does not count."""
    return Rescaled(1 / np.sqrt(np.where(overall > 0, overall, np.inf)))


class Ordered(ABC):
    """Coordinates that follow from the distribution function."""

    width: int
    scale: float

    def __init__(self, axis: Axis, overall: Floats) -> None:
        """`overall` has the shares of all units together."""
        self.axis = axis
        self.length = axis.edges[-1] - axis.edges[0]
        self.edges = (np.array(axis.edges) - axis.edges[0]) / self.length
        self.stand_in = self._cumulative(overall[None])[0]  # for a unit without a known case
        if not self.stand_in[-1] > 0:
            self.stand_in = self.edges

    def _cumulative(self, shares: Floats) -> Floats:
        """(n, edges): the shares below each edge."""
        categories = np.array(self.axis.categories)
        below = np.zeros((len(shares), len(self.edges)))
        np.cumsum(shares[:, categories] * (categories != HOLE), axis=1, out=below[:, 1:])
        return below

    def distribution_functions(self, shares: Floats) -> tuple[Floats, Floats]:
        """Their (n, edges) values, and the share of each unit's cases that are not missing."""
        below = self._cumulative(shares)
        known = below[:, -1].copy()
        below[known == 0] = self.stand_in
        below /= below[:, -1:]
        known[abs(known - 1) < 1e-12] = 1.0  # or rounding would part equal weights
        return below, np.maximum(known, NEGLIGIBLE)

    def of(self, shares: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """The units' coordinates, and their weights without the part of their missing cases."""
        below, known = self.distribution_functions(shares)
        points = np.empty((len(shares), self.width))
        for first in range(0, len(shares), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            points[rows] = self.points(below[rows])
        return points, weights * known

    @abstractmethod
    def points(self, below: Floats) -> Floats:
        """From the distribution functions at the edges."""


class Cramer(Ordered):
    """The integral of the squared difference of two distribution functions.

    The difference is linear within a class. If that has the width h, and the difference goes from
    a to b in it, it adds h·(a² + ab + b²)/3. The sum is a tridiagonal quadratic form, which its
    Cholesky factor turns into a sum of squares.
    """

    def __init__(self, axis: Axis, overall: Floats) -> None:
        super().__init__(axis, overall)
        self.width = len(axis.categories)
        self.scale = self.length
        widths = np.diff(self.edges).tolist()
        diagonal = []
        beside = [0.0]
        for width, next_width in zip(widths, [*widths[1:], 0.0], strict=True):
            diagonal.append(math.sqrt((width + next_width) / 3 - beside[-1] * beside[-1]))
            beside.append(next_width / 6 / (diagonal[-1] or 1.0))  # a class may be a point
        self._diagonal = np.array(diagonal)
        self._beside = np.array(beside[1:-1])

    def points(self, below: Floats) -> Floats:
        points = below[:, 1:] * self._diagonal
        points[:, :-1] += below[:, 2:] * self._beside
        return points


class Wasserstein(Ordered):
    """The integral of the squared difference of two quantile functions.

    In each cell between the `CUTS`, a quantile function is replaced by the nearest straight line.
    A line with the mean m and the rise r, in a cell of width c, has the square integral
    c·m² + c·r²/12. So the coordinates are all the m·√c, and then all the r·√(c/12).
    """

    width = 2 * CELLS
    _cells = np.diff(CUTS)
    _factors = np.sqrt(np.append(_cells, _cells / 12))

    def __init__(self, axis: Axis, overall: Floats) -> None:
        super().__init__(axis, overall)
        self.scale = self.length * self.length

    def to_lines(self, points: Floats) -> Floats:
        """The means and then the rises, in the unit of the edges, with the first edge as 0."""
        return points / self._factors * self.length

    def from_lines(self, lines: Floats) -> Floats:
        return lines / self.length * self._factors

    def points(self, below: Floats) -> Floats:
        # The differences below magnify rounding, which must not make equal units distinct.
        once, twice = self._integrals(rounded_bits(below, 10).view(np.float64))
        means = np.diff(once) / self._cells
        rises = 6 * (once[:, :-1] + once[:, 1:] - 2 * np.diff(twice) / self._cells) / self._cells
        return np.maximum(np.hstack([means, rises]), 0.0) * self._factors

    def _integrals(self, below: Floats) -> tuple[Floats, Floats]:
        """At the cuts: the quantile function's integral from 0, and the integral of that."""
        lows = self.edges
        # A last class without width begins at the probability 1.
        widths = np.append(np.diff(lows), 0.0)
        shares = np.diff(below, append=2.0)
        once = _sums_before(shares * (lows + widths / 2))
        twice = _sums_before(shares * (once + shares * (lows / 2 + widths / 6)))

        classes = _classes_at_cuts(below)
        cells = classes + len(lows) * np.arange(len(below))[:, None]  # in the flattened tables
        inside = CUTS - below.take(cells)  # the probability from the class's beginning to the cut
        low = lows[classes]
        rise = inside / shares.take(cells) * widths[classes]
        once = once.take(cells)
        twice = twice.take(cells) + inside * (once + inside * (low / 2 + rise / 6))
        return once + inside * (low + rise / 2), twice


def _sums_before(terms: Floats) -> Floats:
    """For each entry, the sum of those before it in its row."""
    sums = np.zeros(terms.shape)
    np.cumsum(terms[:, :-1], axis=1, out=sums[:, 1:])
    return sums


def _classes_at_cuts(below: Floats) -> np.ndarray:
    """(n, cuts): the class that holds each cut's quantile, by counting the earlier ends."""
    first_cuts = np.searchsorted(CUTS, below[:, 1:])
    places = first_cuts + len(CUTS) * np.arange(len(below))[:, None]
    ending = np.bincount(places.ravel(), minlength=len(below) * len(CUTS))
    return ending.reshape(len(below), -1).cumsum(axis=1)
