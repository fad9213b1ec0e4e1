"""From counts to each data type's values and weights, and back."""

import numpy as np

from pyclamix._data.arrays import Arrays, P
from pyclamix._data.layout import Layout
from pyclamix._kernels.summation import row_sums_like_r
from pyclamix._utils.arrays import Floats

FREQUENCY_TYPES = ("fDist", "gDist")
DATA_TYPES = ("pDist", "rDist", "pDist.KT", "rDist.KT", *FREQUENCY_TYPES)


def is_smoothed(type: str) -> bool:
    """Whether the values are Krichevsky–Trofimov estimates, which have no zeros."""
    return type.endswith(".KT")


def row_totals(counts: Floats, layout: Layout) -> Floats:
    """(n, m), added up as R does."""
    totals = np.empty((len(counts), len(layout.variables)))
    row_sums_like_r(np.require(counts, requirements=["C", "W"]), layout.start, totals)
    return totals


def normalise(counts: Floats, totals: Floats, layout: Layout) -> Floats:
    """Divide each variable's counts by their total, in place. A row of zeros stays one."""
    for v, columns in enumerate(layout.slices):
        counts[:, columns] /= np.where(totals[:, v] > 0, totals[:, v], 1.0)[:, None]
    return counts


def to_values(counts: Floats, totals: Floats, layout: Layout, type: str) -> Floats:
    """In place."""
    if is_smoothed(type):
        counts += layout.spread(1 / layout.sizes)
        return normalise(counts, totals + 1, layout)
    return counts if type in FREQUENCY_TYPES else normalise(counts, totals, layout)


def to_counts(values: Floats, totals: Floats, layout: Layout, type: str) -> Floats:
    """The inverse of `to_values`."""
    if is_smoothed(type):
        counts = values * (layout.spread(totals) + 1) - layout.spread(1 / layout.sizes)
        return np.where(counts > 1e-14, counts, 0.0)
    if type not in FREQUENCY_TYPES:
        return values * layout.spread(totals)
    # R's as.symData calls everything gDist, distributions too.
    is_distribution = np.isclose(layout.totals(values), 1, rtol=1e-12, atol=0)
    return values * layout.spread(np.where(is_distribution, totals, 1.0))


def type_weights(totals: Floats, type: str) -> Floats:
    """(n, m): the weights that a data type gives."""
    if not type.startswith("r"):
        return totals
    # R copes with an empty row under rDist.KT, and gives it weight 1.
    return np.ones_like(totals) if is_smoothed(type) else (totals > 0).astype(float)


def made_as(data: Arrays) -> str:
    """The data type that made the values."""
    return data._former_type or data.type


def cell_weights(data: Arrays) -> Floats:
    """(n, K): each unit's weight in each category."""
    if data.category_weights is not None:
        return data.category_weights
    return data._layout.spread(data.weights)


def weights_by_type(data: Arrays) -> Floats:
    """(n, m): the weights before `weights=` replaced them."""
    return data.weights if data._totals is None else type_weights(data._totals, made_as(data))


def distorts_shares(data: Arrays) -> bool:
    """Whether Σ w·x differs from a cross-tabulation."""
    return is_smoothed(made_as(data)) or data.category_weights is not None


def needs_pooling(data: Arrays) -> bool:
    """Whether the sums of clusters of these units would not tell their cross-tabulation."""
    return distorts_shares(data) or data._pooled is not None


def knows_shares(data: Arrays) -> bool:
    """Whether smoothing and weights by category can be undone. R's files may lack the means."""
    if data._of_clusters:
        return data._pooled is not None or not distorts_shares(data)
    return data._totals is not None or not is_smoothed(made_as(data))


def counts_of(data: Arrays) -> Floats:
    """(n, K): the counts behind the values. A leader's are its units' weighted shares."""
    if data._pooled is not None:
        return data._pooled
    if data.sums is not None:
        return data.sums[:, P]
    type = made_as(data) if knows_shares(data) else "gDist"
    totals = data.weights if data._totals is None else data._totals
    values = data.values
    if np.isnan(values).any():  # clamix's d2 leaves that in a category that no unit has
        values = np.nan_to_num(values)
    return to_counts(values, totals, data._layout, type)


def weighted_shares(data: Arrays) -> Floats:
    """(n, K): what each unit adds to a cross-tabulation: its own shares times its weight."""
    counts = counts_of(data)
    layout = data._layout
    if data._pooled is not None or data.sums is not None:
        return counts
    weights = np.where(weighted_by_category(data), weights_by_type(data), data.weights)
    shares = normalise(counts, layout.totals(counts), layout)
    return shares * layout.spread(weights)


def weighted_by_category(data: Arrays) -> list[bool]:
    """For each variable, whether `weights=` gave it a weight for each category."""
    rules = data._weight_rules or {}
    return [name in rules and rules[name].by_category for name in data._layout.variables]
