"""The candidates for the number of clusters, and the two rules that choose among them.

The paper's rule takes a tree's highest jump. The method "best" takes the scree test of CHull
(Ceulemans and Kiers, 2006; Wilderjans, Ceulemans and Meers, 2013), on the logarithm
of the criterion.
"""

import numpy as np
import pandas as pd

from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._criterion.groups import Groups
from pyclamix._data.arrays import weightless
from pyclamix._results.merges import cut_merges
from pyclamix._results.tree import Tree, left_to_right
from pyclamix._utils.arrays import Floats, Ints

MOST_CANDIDATES = 50  # of a tree's cuts
MOST_CLUSTERS = 15  # among which the scree test chooses


def candidate_cuts(
    tree: Tree, leaves: Groups, units: int, dissimilarity: Dissimilarity
) -> pd.DataFrame:
    """`ClusterResult.cuts` from a tree. `units` is the number of those with weight."""
    ks = np.arange(2, min(len(tree.order), MOST_CANDIDATES) + 1)
    finest = left_to_right(tree, ks[-1])
    groups = leaves.joined(finest, pd.RangeIndex(ks[-1]), dissimilarity)
    examples = np.unique(finest, return_index=True)[1]
    cuts = ((cut_merges(tree.merge, int(k))[examples], pd.RangeIndex(k)) for k in ks)
    within = np.array([groups.joined(*cut, dissimilarity).errors.sum() for cut in cuts])
    from_top = np.append(tree.height[::-1], 0.0)
    # Below the lowest merge lies no height to jump from, unless the leaves are groups of
    # identical units, whose merges would all be at 0. Leaves without weight merge at no cost.
    count = np.count_nonzero(~weightless(leaves.leaders))
    pure = units > count and leaves.errors.sum() <= 1e-12 * from_top.max()
    below = np.where((ks < count) | pure, from_top[ks - 1], np.nan)
    total = groups.total(dissimilarity)
    return _cut_table(ks, from_top[ks - 2], below, within, total, units)


def _cut_table(
    ks: Ints, height: Floats, below: Floats, within: Floats, total: float, units: int
) -> pd.DataFrame:
    with np.errstate(all="ignore"):
        between = total - within
        freedom = np.where(ks < units, units - ks, np.nan)
        table = {
            "height": height,
            "jump": height - below,
            "explained": 1 - within / total,
            "calinski_harabasz": between / (ks - 1) / (within / freedom),
        }
    return pd.DataFrame(table, index=pd.Index(ks, name="k"))


def highest_jump(cuts: pd.DataFrame, leaves: Groups, dissimilarity: Dissimilarity) -> int:
    """The paper's choice: the highest jump apart from two clusters."""
    # A cut through a merge of height 0 would part equal units.
    possible = cuts["height"] > dissimilarity.rounding * leaves.leaders.weights.sum()
    jumps = cuts["jump"][possible].drop(2, errors="ignore")
    return int(jumps.fillna(-np.inf).idxmax()) if len(jumps) else 2


def scree_ratios(criteria: Floats, units: int) -> Floats:
    """For k = 1, 2, ...: how many times faster the log criterion falls before k than after it.

    The slopes are those of the lower convex hull, so a k above the hull has a ratio below 1.
    The ratio is NaN where it says nothing: at both ends, and with under two units per cluster.
    """
    ratios = np.full(len(criteria), np.nan)
    exact = criteria <= 1e-20 * criteria[0]
    if exact.any() and 2 * (exact.argmax() + 1) <= units:  # the units are a few that repeat
        ratios[exact.argmax()] = np.inf
    logs = np.log(criteria[~exact][: units // 2 + 1])
    for at in range(1, len(logs) - 1):
        steps = np.arange(1, len(logs))
        before = (logs[:at][::-1] - logs[at]) / steps[:at]
        after = (logs[at] - logs[at + 1 :]) / steps[: len(logs) - at - 1]
        ratios[at] = before.min() / max(after.max(), 1e-12)
    return ratios


def scree_test(criteria: Floats, units: int) -> tuple[pd.DataFrame, int]:
    """`ClusterResult.cuts` from the least criteria for k = 1, 2, ..., and the k that it prefers."""
    ks = np.arange(2, min(len(criteria), MOST_CLUSTERS) + 1)
    falls = np.append(-np.diff(criteria), 0.0)  # from 1 to 2 clusters, and so on
    table = _cut_table(ks, falls[ks - 2], falls[ks - 1], criteria[ks - 1], criteria[0], units)
    table["scree_ratio"] = ratios = scree_ratios(criteria, units)[ks - 1]
    too_few_units = np.isnan(ratios).all()
    return table, 2 if too_few_units else int(ks[np.nanargmax(ratios)])
