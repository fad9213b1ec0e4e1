"""How much of the Wasserstein distance its cells miss, measured on a sample of the units.

They miss most where a quantile function jumps inside a cell, and units differ only in where.
"""

from __future__ import annotations

import numpy as np

from pyclamix._criterion.coordinates import Wasserstein
from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._data.arrays import concatenate, quantiles_of, take
from pyclamix._data.interface import parts_of, template_of
from pyclamix._data.partitioned import AnyData
from pyclamix._data.symdata import SymData
from pyclamix._utils.arrays import Floats, ceil_div
from pyclamix._utils.errors import warn

MOST_MISSED = 0.01  # without a warning
_SAMPLE = 100  # units


def advise_on_cells(data: AnyData, dissimilarity: Dissimilarity) -> None:
    transform = dissimilarity.transform
    if transform is None or not transform.has_quantiles:
        return
    sample = concatenate(parts_of(data).collect(_every, ceil_div(len(data), _SAMPLE)))
    sample = _every(sample, len(sample) // _SAMPLE or 1)  # each of many small parts gave a unit
    units = dissimilarity.on_shares.units(sample)
    carried = quantiles_of(template_of(data))  # of leaders, whose shares are not what is compared
    for v, (own, columns, _) in enumerate(transform):
        if not isinstance(own, Wasserstein) or v in carried or data.alpha[v] == 0:
            continue
        missed = _missed_share(own, units.x[:, columns], units.w[:, v])
        if missed > MOST_MISSED:
            warn(
                f"'wasserstein' is computed on a grid, which here misses about {missed:.1%} of the "
                "distance between similar units, as it does where classes are nearly empty",
                place=f"variable {data.variables[v]!r}",
                remedy="'cramer' is exact",
            )


def _every(part: SymData, step: int) -> SymData:
    return take(part, slice(None, None, step))


def _missed_share(coordinates: Wasserstein, shares: Floats, weights: Floats) -> float:
    """Of the weighted distances between each unit and the nearest that differs from it."""
    below, known = coordinates.distribution_functions(shares[weights > 0])
    weights = weights[weights > 0] * known
    points = coordinates.points(below)
    on_grid = exact = 0.0
    for unit, weight in enumerate(weights):
        differs = abs(below - below[unit]).max(axis=1) > 1e-9
        if differs.any():
            distances = ((points - points[unit]) ** 2).sum(axis=1)
            nearest = np.where(differs, distances, np.inf).argmin()
            on_grid += weight * distances[nearest]
            exact += weight * _exact(coordinates.edges, below[unit], below[nearest])
    return 1 - on_grid / exact if exact else 0.0


def _exact(edges: Floats, one: Floats, other: Floats) -> float:
    """Between two distribution functions' values, both quantile functions are straight.

    So Gauss's rule with two points gives the integral of their squared difference.
    """
    knots = np.union1d(one, other)
    lengths = np.diff(knots)
    places = knots[:-1] + lengths * (0.5 + np.array([[-0.5], [0.5]]) / np.sqrt(3))
    gaps = np.interp(places, one, edges) - np.interp(places, other, edges)
    return float((lengths * gaps**2).sum() / 2)
