"""Where units lie between their own leader and the next."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pyclamix._criterion.block import Block
from pyclamix._criterion.nearest import Targets
from pyclamix._data.symdata import SymData
from pyclamix._results.clusters import ClusterResult
from pyclamix._utils.arrays import Floats, Ints

BORDER = 0.25  # the margin below which a unit is borderline


class Margins(NamedTuple):
    """By unit. NaN for one without weight, or in a cluster without any."""

    distance: Floats  # d to its leader, per unit of weight
    other: Ints  # the nearest other cluster, from 0
    margin: Floats  # 1 at its leader, 0 midway to the other's, and below 0 beyond that


def margins_of(units: SymData, labels: np.ndarray, result: ClusterResult) -> Margins:
    """Of any of the units that were clustered, whose clusters from 0 are `labels`."""
    leaders, dissimilarity = result.leaders, result._dissimilarity
    targets = Targets(leaders, dissimilarity)

    def per_weight(data: SymData) -> Floats:
        table = np.full((len(leaders), len(data)), np.inf)
        block = Block(data, 0, dissimilarity.on(data))
        table[targets.numbers] = targets.distances(block)
        return table / (block.units.w @ leaders.alpha)

    with np.errstate(all="ignore"):
        to_leaders = per_weight(units)  # (k, units)
        between_leaders = per_weight(leaders)
        each = np.arange(len(units))
        own = to_leaders[labels, each]
        to_leaders[labels, each] = np.inf  # so that the least is another's
        other = np.nan_to_num(to_leaders, nan=np.inf, posinf=np.inf).argmin(axis=0)
        margin = (to_leaders[other, each] - own) / between_leaders[other, labels]
    return Margins(own, other, np.where(np.isfinite(margin), margin, np.nan))
