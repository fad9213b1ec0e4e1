"""The units as points, whose squared distances are the dissimilarity near the mean of all."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pyclamix._criterion.dissimilarity import TYPES, Dissimilarity
from pyclamix._data.arrays import POSITIVE, P, W, weight_of
from pyclamix._data.counts import cell_weights
from pyclamix._data.symdata import SymData
from pyclamix._kernels.formulas import ratio
from pyclamix._utils.arrays import Flags, Floats


class Space(NamedTuple):
    """δ = (x - t)² / (x^a t^b), with the mean share in place of x and t in the divisor.

    That is exact under d1. Under d3 it is the chi-square metric of correspondence analysis.
    """

    dissimilarity: Dissimilarity
    centre: Floats  # (K,) the mean shares
    scale: Floats  # (K,) the length of a share of 1
    skips_zeros: Flags  # (K,) δ divides by the unit's share, so a share of 0 does not count

    @staticmethod
    def of(leaders: SymData, dissimilarity: Dissimilarity) -> Space:
        """From the leaders of any partition of the units, under the paper's rules."""
        assert leaders.sums is not None
        layout = dissimilarity.layout
        sums = leaders.sums.sum(axis=0)
        _, a, b = layout.spread(np.array([TYPES[name] for name in dissimilarity.types]).T)
        # A point has one weight, so a variable of more weight than the others is stretched.
        total_weight = weight_of(leaders).sum()
        importance = layout.spread(leaders.alpha) * sums[W] / total_weight
        with np.errstate(all="ignore"):
            centre = ratio(sums[P], np.where(a > 0, sums[POSITIVE], sums[W]))
            scale = np.sqrt(ratio(importance, centre ** (a + b)))
        return Space(dissimilarity, centre, scale, a > 0)

    def points(self, units: SymData) -> Floats:
        """(n, K). In a category where a unit does not count, it lies at the mean."""
        shares = self.dissimilarity.on(units).units(units).x
        counts = (cell_weights(units) > 0) & ~(self.skips_zeros & (shares == 0))
        return np.where(counts, shares - self.centre, 0.0) * self.scale

    def inertias(self, units: SymData) -> Floats:
        """(n,) each unit's weight times its squared distance from the centre."""
        points = self.points(units)
        return np.asarray(weight_of(units) * np.einsum("ij,ij->i", points, points))
