"""Items, which the searches move between clusters, and what a move costs.

An item is a unit, or a group of units that move together. Moving it from its cluster A to B
changes the criterion by D(item, B) - D(item, A without it), so unlike a leaders step, a move
allows for the shift of both leaders.
"""

from typing import Any, NamedTuple

from numba import int64, uint64  # a bare literal would compile its own variant of a routine

from pyclamix._kernels.formulas import (
    cluster_weight,
    paper_error,
    paper_leader,
    paper_rise,
    paper_terms,
    ratio,
    ward_factor,
)
from pyclamix._kernels.jit import inline, routine
from pyclamix._kernels.lanes import WIDTH, lane, load, load_one, repeat, store, total, where
from pyclamix._kernels.summation import add_at
from pyclamix._utils.arrays import Floats, Ints

WARD = -1  # in place of b: δ is a squared distance, and the group's columns share their weight
JOIN, LEAVE, ERROR = range(3)
# The rows of a cluster. An item has the first two: its values and its effective weights.
VALUE, WEIGHT, ABOVE, BELOW, TOTAL = range(5)


class Items(NamedTuple):
    """n items. Their K columns come in groups that have one δ, each padded to whole lanes."""

    table: Floats  # (n, 2, K) VALUE, and WEIGHT times alpha
    groups: Ints  # (groups, 3) first column, end without the padding, and b or WARD


@inline
def _less(sums: Floats, at: int, term: Any) -> Any:
    """A sum without a term. What cancellation leaves of a true 0 becomes 0 again."""
    whole = load(sums, at)
    return where(whole - term > 1e-12 * whole, whole - term, 0.0)


@routine
def measure(groups: Ints, table: Floats, i: int, clusters: Floats, c: int, what: int) -> float:
    """Of item or cluster i: D to cluster c, D to the rest of its cluster c, or d to c's leader."""
    width = table.shape[2]
    found = 0.0
    own = i * table.shape[1] * width
    at = c * 5 * width
    for g in range(len(groups)):
        first = groups[uint64(g), 0]
        stop = groups[uint64(g), 1]
        b = groups[uint64(g), 2]
        part = repeat(table, 0.0)
        if b == WARD:
            for j in range(first, stop, WIDTH):
                gap = load(table, own + j) - load(clusters, at + j)
                part = part + gap * gap
            w = lane(load_one(table, own + width + first), 0)
            whole = lane(load_one(clusters, at + width + first), 0)
            if what == JOIN:
                w = ward_factor(w, whole)
            elif what == LEAVE:  # the rest's leader is farther by the factor whole / (whole - w)
                w = w * whole / (whole - w) if whole - w > 1e-12 * whole else 0.0
            found += w * total(part)
            continue
        for j in range(first, stop, WIDTH):
            x = load(table, own + j)
            e = load(table, own + width + j)
            t = load(clusters, at + j)
            e_t = load(clusters, at + width + j)
            if what == LEAVE:
                above, below = paper_terms(b, e, x)
                below = _less(clusters, at + BELOW * width + j, below)
                t = paper_leader(b, _less(clusters, at + ABOVE * width + j, above), below)
                e_t = cluster_weight(b, _less(clusters, at + TOTAL * width + j, e), below, t)
            if what == ERROR:
                part = part + paper_error(b, e, x, t)
            else:
                part = part + paper_rise(b, e, x, e_t, t, False)
        found += total(part)
    return found


@routine
def update(groups: Ints, table: Floats, i: int, clusters: Floats, c: int, sign: int) -> None:
    """Add item i to cluster c (1), take it out (-1), or only compute c's leader (0)."""
    width = table.shape[2]
    for g in range(len(groups)):
        first = groups[uint64(g), 0]
        stop = groups[uint64(g), 1]
        b = groups[uint64(g), 2]
        if b == WARD:  # its one weight is kept in the first lanes of TOTAL and WEIGHT
            at = c * 5 * width
            w = load_one(table, (2 * i + 1) * width + first) * sign
            whole = load(clusters, at + TOTAL * width + first) + w
            store(clusters, at + TOTAL * width + first, whole)
            store(clusters, at + WEIGHT * width + first, whole)
            share = ratio(repeat(table, 1.0), whole)
            for j in range(first, stop, WIDTH):
                above = load(clusters, at + ABOVE * width + j) + w * load(table, 2 * i * width + j)
                store(clusters, at + ABOVE * width + j, above)
                store(clusters, at + j, above * share)
            continue
        for j in range(first, stop, WIDTH):
            at = c * 5 * width + j
            e = load(table, (2 * i + 1) * width + j)
            above, below = paper_terms(b, e, load(table, 2 * i * width + j))
            if sign < 0:
                above = _less(clusters, at + ABOVE * width, above)
                below = _less(clusters, at + BELOW * width, below)
                e = _less(clusters, at + TOTAL * width, e)
            else:
                above = load(clusters, at + ABOVE * width) + above * sign
                below = load(clusters, at + BELOW * width) + below * sign
                e = load(clusters, at + TOTAL * width) + e * sign
            t = paper_leader(b, above, below)
            store(clusters, at, t)
            store(clusters, at + WEIGHT * width, cluster_weight(b, e, below, t))
            store(clusters, at + ABOVE * width, above)
            store(clusters, at + BELOW * width, below)
            store(clusters, at + TOTAL * width, e)


@routine
def add_up(groups: Ints, table: Floats, labels: Ints, clusters: Floats, count: int) -> None:
    """The rows of `count` clusters, from nothing. Label -1 is no cluster."""
    width = table.shape[2]
    for at in range(0, count * 5 * width, WIDTH):
        store(clusters, at, repeat(clusters, 0.0))
    for i in range(len(labels)):
        for g in range(len(groups) if labels[i] >= 0 else 0):
            first = groups[uint64(g), 0]
            stop = groups[uint64(g), 1]
            b = groups[uint64(g), 2]
            own = 2 * i * width
            at = labels[i] * 5 * width
            if b == WARD:
                w = load_one(table, own + width + first)
                add_at(clusters, at + TOTAL * width + first, w)
                for j in range(first, stop, WIDTH):
                    add_at(clusters, at + ABOVE * width + j, w * load(table, own + j))
                continue
            for j in range(first, stop, WIDTH):
                e = load(table, own + width + j)
                above, below = paper_terms(b, e, load(table, own + j))
                add_at(clusters, at + ABOVE * width + j, above)
                add_at(clusters, at + BELOW * width + j, below)
                add_at(clusters, at + TOTAL * width + j, e)
    for c in range(count):
        update(groups, table, int64(0), clusters, c, int64(0))
