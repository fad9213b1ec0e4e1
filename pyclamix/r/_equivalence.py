"""Whether a result of R is one that our formulas give, if ties may fall either way.

R's last bit depends on its BLAS and on the precision of its `sum`, and that bit decides ties.
"""

from __future__ import annotations

import numpy as np

from pyclamix._criterion.block import Block
from pyclamix._criterion.dissimilarity import resolve
from pyclamix._data.arrays import weight_of
from pyclamix._data.objects import stack
from pyclamix._data.symdata import SymData
from pyclamix._kernels.replay import least_rises, merge_pair
from pyclamix._methods.leaders.clamix_rules import leaders_of
from pyclamix._methods.tree.agglomeration import singletons
from pyclamix._results.leaders import LeadersResult
from pyclamix._results.merges import leaf_order
from pyclamix._utils.arrays import Floats, Ints
from pyclamix.hierarchical import Tree
from pyclamix.r._tolerance import TOLERANCE, agree, deviations, tied, with_weights


def clamix_block(data: SymData, type: str) -> Block:
    """All units, under clamix's rules."""
    return Block(data, 0, resolve(data, type, "clamix"))


def replay(data: SymData, type: str, merge: Ints) -> tuple[Floats, Floats, Floats]:
    """For each of the given merges: its D, the least D of that step, and the union's leader."""
    n = len(data)
    dissimilarity = resolve(data, type, "clamix")
    metric = dissimilarity.metric
    clusters = singletons(dissimilarity.units(data), dissimilarity)
    joined_at = {node: step for step, pair in enumerate(merge.tolist()) for node in pair}
    slot = {-unit: unit - 1 for unit in range(1, n + 1)}  # by node, its place in `clusters`
    last = np.array([joined_at[node] for node in slot], np.int64)  # by slot, its node's last step
    heights, least, work = np.full((3, n - 1), np.inf)
    for p in range(n):
        least_rises(clusters, metric, p, last, 0, least, work)
    leaders = []
    for step, (one, other) in enumerate(merge.tolist()):
        q = slot[step + 1] = slot[other]
        heights[step] = merge_pair(clusters, metric, slot[one], q)
        leaders.append(np.append(clusters.leader[q], clusters.w[q]))
        if step + 1 in joined_at:
            last[q] = joined_at[step + 1]
            least_rises(clusters, metric, q, last, step + 1, least, work)
    return heights, least, np.array(leaders)


def tree_fault(data: SymData, type: str, tree: Tree) -> str | None:
    """Why `tree` is not clamix's tree of the data, however ties fall; None if it is one."""
    heights, least, leaders = replay(data, type, tree.merge)
    weight = weight_of(data).sum()
    wrong_height = deviations(heights, tree.height, weight) > TOLERANCE
    not_least = ~tied(heights, least, weight)
    for wrong, what, values in [
        (wrong_height, "R's height is", tree.height),
        (not_least, "another pair has only", least),
    ]:
        if wrong.any():
            step = wrong.argmax()
            return (
                f"the pair of R's merge {step + 1} has D = {heights[step]:.13g} here, "
                f"but {what} {values[step]:.13g}"
            )
    if tree.leaders is not None and not agree(leaders, with_weights(stack(tree.leaders))):
        return "the leaders in R's tree are not those of its clusters"
    return _layout_fault(tree)


def _layout_fault(tree: Tree) -> str | None:
    """Whether `merge` and `order` are laid out as clamix does it, which no tie changes."""
    if tree.order.tolist() != leaf_order(tree.merge):
        return "R's order is not that of its merges"
    # clamix puts the side with the earlier last unit first.
    last_units: list[int] = []  # by step
    for step, pair in enumerate(tree.merge.tolist(), start=1):
        left, right = (-node if node < 0 else last_units[node - 1] for node in pair)
        if left > right:
            return f"R's merge {step} has its sides the other way round than clamix puts them"
        last_units.append(right)
    return None


def fit_fault(data: SymData, type: str, fit: LeadersResult) -> str | None:
    """Why `fit` is not a fixed point of the leaders method with its errors; None if it is one."""
    count = len(fit.p)
    clusters = np.arange(1, count + 1)
    if len(strange := np.setdiff1d(fit.clust, clusters)):
        return f"R's partition has a cluster {strange[0]}, but there are {count} leaders"
    if len(empty := np.setdiff1d(clusters, fit.clust)):
        return f"R's cluster {empty[0]} is empty, so its result is no fixed point"
    labels = fit.clust.astype(np.int32) - 1
    leaders = np.hstack(leaders_of([clamix_block(data, type)], [labels], count))
    if not agree(leaders, with_weights(fit.leaders_symData)):
        return "R's leaders are not those of its clusters"
    return assignment_fault(data, type, fit)


def assignment_fault(data: SymData, type: str, fit: LeadersResult) -> str | None:
    """Why the partition and errors of `fit` do not follow from its leaders; None if they do.

    That holds for any result of clamix, even one that stopped before it was a fixed point.
    """
    leaders = fit.leaders_symData
    weights = weight_of(data)
    block = clamix_block(data, type)
    compared = block.dissimilarity.compared(leaders.values, leaders.weights)
    d = block.distances(compared)
    is_own = np.arange(1, len(d) + 1)[:, None] == fit.clust
    is_nearest = tied(d, d.min(axis=0), weights)
    if not (is_own & is_nearest).any(axis=0).all():
        return "in R's partition a unit is not with its nearest leader"
    errors = block.errors(fit.clust.astype(np.int32) - 1, compared)
    if not agree(errors.p, fit.p, weights.sum()):
        return "R's p is not the error of its clusters"
    if not agree(errors.radius, fit.R, weights.sum()):
        return "R's R is not its clusters' radius"
    return None
