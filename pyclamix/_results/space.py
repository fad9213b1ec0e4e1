"""The units as points, whose squared distances are the dissimilarity near the mean of all."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pyclamix._criterion.coordinates import NEGLIGIBLE
from pyclamix._criterion.dissimilarity import ALL_TYPES, Dissimilarity
from pyclamix._data.arrays import POSITIVE, P, W, weight_of
from pyclamix._data.symdata import SymData
from pyclamix._kernels.formulas import ratio
from pyclamix._utils.arrays import Flags, Floats


class Space(NamedTuple):
    """δ = (x - t)² / (x^a t^b), with the mean share in place of x and t in the divisor.

    That is exact under d1, and under the types that are d1 on transformed values, whose
    coordinates then take the place of the shares. Under d3 it is the chi-square metric of
    correspondence analysis.
    """

    dissimilarity: Dissimilarity
    centre: Floats  # (K,) the mean shares
    scale: Floats  # (K,) the length of a share of 1
    skips_zeros: Flags  # (K,) δ divides by the unit's share, so a share of 0 does not count

    @staticmethod
    def of(leaders: SymData, dissimilarity: Dissimilarity) -> Space:
        """From the leaders of any partition of the units, under the paper's rules."""
        layout = dissimilarity.layout
        sums = dissimilarity.sums_of(leaders).sum(axis=0)
        _, a, b = layout.spread(np.array([ALL_TYPES[name] for name in dissimilarity.types]).T)
        # A point has one weight, so a variable of more weight than the others is stretched.
        total_weight = weight_of(leaders).sum()
        importance = layout.spread(dissimilarity.metric.alpha) * sums[W] / total_weight
        with np.errstate(all="ignore"):
            centre = ratio(sums[P], np.where(a > 0, sums[POSITIVE], sums[W]))
            scale = np.sqrt(ratio(importance, centre ** (a + b)))
        return Space(dissimilarity, centre, scale, a > 0)

    def points(self, units: SymData) -> Floats:
        """(n, K). In a category where a unit does not count, it lies at the mean."""
        x, w, cell_w, _ = self.dissimilarity.on(units).units(units)
        weights = cell_w if len(cell_w) else self.dissimilarity.layout.spread(w)
        counts = (weights > 0) & ~(self.skips_zeros & (x == 0))
        return np.where(counts, x - self.centre, 0.0) * self.scale

    def shifts(self, units: SymData, changes: Floats) -> Floats:
        """How far the points move if the units' shares change by so much."""
        transform = self.dissimilarity.transform
        if transform is None:
            return changes * self.scale
        before = self.dissimilarity.on_shares.on(units).units(units)
        after = before._replace(x=np.abs(before.x + changes))  # a distribution function never falls
        return (transform.applied(after, {}).x - transform.applied(before, {}).x) * self.scale

    def lacking(self, units: SymData) -> Flags:
        """(n, m): where a unit has no weight, or none but that of missing values."""
        return self.dissimilarity.on(units).units(units).w <= NEGLIGIBLE * units.weights

    def inertias(self, units: SymData) -> Floats:
        """(n,) each unit's weight times its squared distance from the centre."""
        points = self.points(units)
        return np.asarray(weight_of(units) * np.einsum("ij,ij->i", points, points))
