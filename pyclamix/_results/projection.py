"""The units on the first two principal axes of the space in which they were clustered."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._data.arrays import weight_of
from pyclamix._data.interface import parts_of
from pyclamix._data.partitioned import AnyData
from pyclamix._data.shards import Shards
from pyclamix._data.symdata import SymData
from pyclamix._results import sample
from pyclamix._results.clusters import ClusterResult
from pyclamix._results.sample import Odds
from pyclamix._results.space import Space
from pyclamix._utils.arrays import Floats, Ints, Labels
from pyclamix._utils.wording import shortened

_LEAST_OF_A_CLUSTER = 30


class Page(NamedTuple):
    """Where a drawing has put things, in its own unit of length."""

    units: Floats  # (units, 2)
    radii: Floats
    leaders: Floats  # (k, 2)
    width: float
    font: float


class Projection(NamedTuple):
    """The units with weight, or a sample of them."""

    names: pd.Index
    points: Floats  # (units, 2)
    clusters: Ints  # from 1
    weights: Floats
    leaders: Floats  # (k, 2), NaN for a cluster without weight
    shares: Floats  # (2,) the axes' shares of the inertia
    units: int  # with weight, in the data
    exact: bool  # the points have the data's very inertia

    def part(self, share: float) -> str:
        return f"{'' if self.exact else 'about '}{share:.1%} of the inertia"

    def axis_title(self, axis: int) -> str:
        return f"axis {axis + 1} ({self.part(self.shares[axis])})"

    def sampling(self) -> str:
        """What is drawn, if that is not all units."""
        drawn = len(self.names)
        return f"sample of {drawn:,} of the {self.units:,} units" if drawn < self.units else ""

    def heavy_first(self) -> Ints:
        """The order in which to draw the units, so that heavy ones hide no others."""
        return np.argsort(-self.weights, kind="stable")

    def areas(self, largest: float) -> Floats:
        """For the markers: by weight, but never too small to be seen. Many units get less."""
        usual = largest / np.clip(len(self.weights) / 15, 10, 70)
        per_weight = min(usual / self.weights.mean(), largest / self.weights.max())
        return usual / 4 + per_weight * self.weights

    def _notable(self) -> Ints:
        """The units in the order in which they deserve a name: of each cluster, heavy and far."""
        table = pd.DataFrame({"weight": self.weights, "distance": np.hypot(*self.points.T)})
        ranks = table.groupby(self.clusters).rank(method="first", ascending=False)
        rank = ranks["distance"]
        if np.ptp(self.weights):  # then the heaviest and the farthest take turns
            rank = np.minimum(ranks["weight"], rank + 0.5)
        return np.argsort(rank.to_numpy(), kind="stable")

    def labels(self, page: Page, most: int) -> list[tuple[int, str, float]]:
        """Names that cover no leader and no other name.

        Each is a unit's row, its text, and the shift from the unit to that, positive to the right.
        """
        font = page.font
        taken = np.hstack([page.leaders - 0.8 * font, page.leaders + 0.8 * font])
        found: list[tuple[int, str, float]] = []
        for row in self._notable()[: 10 * most]:
            text = _as_text(self.names[row])
            length = 0.6 * font * len(text)  # a letter is about 0.6 of the font's size wide
            x, y = page.units[row]
            near = page.radii[row] + 0.3 * font
            far = page.radii[row] + 1.2 * font
            for shift in (near, -near, far, -far):
                start = x + shift
                left, right = sorted([start, start + np.sign(shift) * length])
                box = np.array([left, y - 0.6 * font, right, y + 0.6 * font])
                if len(found) < most and 0 < left < right < page.width and _is_free(box, taken):
                    found.append((row, text, shift))
                    taken = np.vstack([taken, box])
                    break
        return found


def _is_free(box: Floats, taken: Floats) -> bool:
    """A box is its left, lower, right and upper edge."""
    begin_before_end = (taken[:, :2] < box[2:]).all(axis=1)
    end_after_begin = (taken[:, 2:] > box[:2]).all(axis=1)
    return not (begin_before_end & end_after_begin).any()


def _as_text(name: Any) -> str:
    return shortened(" ".join(map(str, name)) if isinstance(name, tuple) else name)


def _principal_axes(points: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """(2, K) the first two axes of centred points, and their shares of the inertia."""
    weighted = points * np.sqrt(weights)[:, None]
    _, roots, directions = np.linalg.svd(weighted, full_matrices=False)
    axes = np.zeros((2, points.shape[1]))
    inertias = np.zeros(2)
    real = np.flatnonzero(roots[:2] > 1e-9 * roots[0])  # a second may be only rounding
    axes[real] = directions[real]
    inertias[real] = roots[real] ** 2
    # An axis has no direction of its own. This one is the same on every machine.
    largest = np.abs(axes).round(9).argmax(axis=1)
    axes *= np.sign(axes[[0, 1], largest])[:, None]
    return axes, inertias / ((roots**2).sum() or 1.0)


def _inertia(part: SymData, space: Space) -> float:
    return float(space.inertias(part).sum())


def _odds(data: AnyData, sizes: Ints, leaders: SymData, space: Space) -> Odds:
    """A sample must have the heavy units, those far out, and some of every cluster."""
    wanted = sample.size_for(data, cells=2 * 10**6, least=500, most=5000)
    for_small_clusters = _LEAST_OF_A_CLUSTER / np.maximum(sizes, 1)
    odds = Odds(np.maximum(Odds.even(wanted, sizes).by_cluster, for_small_clusters))
    odds = odds.favouring(weight_of, weight_of(leaders).sum(), wanted // 5)
    inertia = sum(parts_of(data).collect(_inertia, space))
    return odds.favouring(space.inertias, inertia, wanted // 5)


def project(data: AnyData, labels: Shards[Labels], result: ClusterResult) -> Projection:
    """`labels` are the result's, from 0, in the parts of the data."""
    clusters, dissimilarity = result._clusters, result._dissimilarity
    leaders = clusters.leaders
    space = Space.of(leaders, dissimilarity)
    sizes = sample.weighted_sizes(data, labels, len(leaders))
    odds = _odds(data, sizes, leaders, space)
    units, (own,), chances = sample.draw(data, [labels], odds)
    points = space.points(units)
    weights = weight_of(units)
    axes, shares = _principal_axes(points, weights / chances)
    leader_points = space.points(leaders) @ axes.T
    leader_points[sizes == 0] = np.nan
    exact = math.isclose(_inertia(units, space), clusters.total(dissimilarity), rel_tol=1e-6)
    return Projection(
        names=units.units,
        points=points @ axes.T,
        clusters=own + 1,
        weights=weights,
        leaders=leader_points,
        shares=shares,
        units=int(sizes.sum()),
        exact=exact,
    )
