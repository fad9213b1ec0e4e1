"""Improving a partition by exact moves of single items, and by Ward's merges.

As in Hartigan and Wong's algorithm, rounds that compare all items with the clusters that changed
alternate with quick transfers, in which the items near a border look only at the cluster beyond it.

The rounds only nominate items and their other cluster, so they work in float32. Each transfer is
decided in float64.

References:
    J. A. Hartigan and M. A. Wong (1979). Algorithm AS 136: A k-means clustering algorithm.
    Applied Statistics 28, 100-108.
"""

from typing import NamedTuple

from numba import int64  # a bare literal would compile its own variant of a routine

from pyclamix._kernels.formulas import (
    INFINITY,
    paper_rise,
    ratio,
)
from pyclamix._kernels.items import (
    ABOVE,
    ERROR,
    JOIN,
    LEAVE,
    TOTAL,
    VALUE,
    WARD,
    WEIGHT,
    Items,
    add_up,
    measure,
    update,
)
from pyclamix._kernels.jit import inline, kernel
from pyclamix._kernels.lanes import WIDE, WIDTH, load, load_one, repeat, store, store_rounded, where
from pyclamix._utils.arrays import Floats, Ints, Singles

MARGINS = 16  # classes of the margin by which an item prefers its own cluster
_MOST_ROUNDS, _MOST_SWEEPS = 200, 30  # only rounding errors could go on for longer


class Tiles(NamedTuple):
    """The items with a lane for each, scaled so that their costs are within float32's range."""

    singles: Singles  # (tiles, K + 2·groups, WIDE) for WARD: x - centre, w / total, w · scale
    doubles: Floats  # (tiles, 2·K + 1, WIDTH) for the other groups: x, e, scale
    centre: Floats  # (K,)
    total: Floats  # by group: the weight of all items
    scale: Floats  # by item: about one over its weight


class State(NamedTuple):
    """Scratch for up to L clusters. Arrays by item are padded to whole tiles."""

    clusters: Floats  # (L, 5, K) leader and weight; the sums of `paper_terms` and of the weights
    size: Ints  # (L,) items
    changed: Ints  # (L,) the number of moves when it last took part in one
    listed: Ints  # (L,) scratch for lists of clusters
    singles: Singles  # (L, K + groups) leader - centre, and weight / total
    cost: Singles  # (tiles, L, WIDE) each item's scaled D to each cluster; infinite to its own
    gain: Singles  # by item, scaled: what the criterion falls by if it leaves its cluster
    other: Singles  # by item: the best cluster apart from its own
    seen: Ints  # by item: the number of moves when it was last looked at
    margin: Singles  # by item: the class of its margin
    active: Ints  # scratch for a list of items
    histogram: Ints  # (MARGINS + 1,)


@inline
def _fill_costs(groups: Ints, tiles: Tiles, state: State, tile: int, c: int) -> None:
    """Compute the scaled D to cluster c, for the items of one tile."""
    singles = tiles.singles
    doubles = tiles.doubles
    cost = state.cost
    clusters = state.clusters
    width = clusters.shape[2]
    out = (tile * cost.shape[1] + c) * WIDE
    own = tile * singles.shape[1] * WIDE
    leader = c * state.singles.shape[1]
    found = repeat(cost, 0.0)
    if doubles.shape[1]:
        for part in range(WIDE // WIDTH):
            at = (tile * (WIDE // WIDTH) + part) * doubles.shape[1] * WIDTH
            rise = repeat(doubles, 0.0)
            for g in range(len(groups)):
                b = groups[g, 2]
                for j in range(groups[g, 0], groups[g, 1] if b != WARD else 0):
                    x = load(doubles, at + j * WIDTH)
                    e = load(doubles, at + (width + j) * WIDTH)
                    t = load_one(clusters, c * 5 * width + j)
                    e_t = load_one(clusters, (c * 5 + WEIGHT) * width + j)
                    rise = rise + paper_rise(b, e, x, e_t, t, False)
            store_rounded(cost, out + part * WIDTH, rise * load(doubles, at + 2 * width * WIDTH))
        found = load(cost, out)
    for g in range(len(groups)):
        if groups[g, 2] == WARD:
            squares = repeat(cost, 0.0)
            for j in range(groups[g, 0], groups[g, 1]):
                gap = load(singles, own + j * WIDE) - load_one(state.singles, leader + j)
                squares = squares + gap * gap
            w = load(singles, own + (width + g) * WIDE)
            whole = load_one(state.singles, leader + width + g)
            scaled = load(singles, own + (width + len(groups) + g) * WIDE)
            found = found + squares * ratio(scaled * whole, w + whole)  # `ward_factor`, scaled
    store(cost, out, found)


@inline
def _compare(
    items: Items, tiles: Tiles, state: State, labels: Ints, count: int, since: int
) -> None:
    """Find each item's best other cluster, and the class of its margin.

    Only the clusters that changed after `since` moves are compared anew.
    """
    groups = items.groups
    table = items.table
    clusters = state.clusters
    cost = state.cost
    width = table.shape[2]
    fresh = 0
    for c in range(count):
        if state.changed[c] > since:
            state.listed[fresh] = c
            fresh += 1
            for j in range(width):
                state.singles[c, j] = clusters[c, VALUE, j] - tiles.centre[j]
            for g in range(len(groups)):
                state.singles[c, width + g] = clusters[c, WEIGHT, groups[g, 0]] / tiles.total[g]
    for at in range(MARGINS + 1):
        state.histogram[at] = 0
    for tile in range(len(cost)):
        origin = tile * cost.shape[1] * WIDE
        first = tile * WIDE
        end = min(first + WIDE, len(labels))
        for at in range(fresh):
            _fill_costs(groups, tiles, state, tile, state.listed[at])
        for i in range(first, end):
            c = labels[i]
            if c < 0:
                state.gain[i] = INFINITY
            elif state.changed[c] > since:
                cost[tile, c, i - first] = INFINITY
                gain = 0.0
                if state.size[c] > 1:
                    gain = measure(groups, table, i, clusters, c, int64(LEAVE))
                state.gain[i] = gain * tiles.scale[i]
        least = repeat(cost, INFINITY)
        nearest = repeat(cost, 0.0)
        for c in range(count):
            value = load(cost, origin + c * WIDE)
            nearest = where(value < least, c, nearest)
            least = where(value < least, value, least)
        # Class 0 would move, or so nearly that float32 cannot tell. The margins of the others
        # double from class to class, up to 4 times the gain.
        gains = load(state.gain, first)
        margin = repeat(cost, 0.0)
        limit = 2.0 ** (3 - MARGINS)
        for _ in range(MARGINS):
            margin = margin + where(least < gains * (1.0 + limit), repeat(cost, 0.0), 1.0)
            limit *= 2.0
        store(state.other, first, nearest)
        store(state.margin, first, margin)
        for i in range(first, end):
            state.histogram[int(state.margin[i])] += 1


@inline
def _transfer(items: Items, state: State, labels: Ints, moves: int) -> int:
    """Move the items of the narrowest margins until none gains. Return the new count of moves."""
    groups = items.groups
    table = items.table
    clusters = state.clusters
    # Moves shift the leaders, so items that nearly gain are tried too.
    wanted = 3 * state.histogram[0] + len(labels) // 16
    widest = 0
    taken = state.histogram[0]
    while widest + 1 < MARGINS and taken < wanted:
        widest += 1
        taken += state.histogram[widest]
    taken = 0
    for i in range(len(labels)):
        if state.margin[i] <= widest:
            state.active[taken] = i
            state.seen[i] = -1
            taken += 1
    for _ in range(_MOST_SWEEPS):
        before = moves
        for at in range(taken):
            i = state.active[at]
            own = labels[i]
            other = int(state.other[i])
            if (
                own == other
                or state.size[own] < 2
                or max(state.changed[own], state.changed[other]) <= state.seen[i]
            ):
                continue
            gain = measure(groups, table, i, clusters, own, int64(LEAVE))
            cost = measure(groups, table, i, clusters, other, int64(JOIN))
            if cost < gain * (1 - 1e-10):
                update(groups, table, i, clusters, own, int64(-1))
                update(groups, table, i, clusters, other, int64(1))
                state.size[own] -= 1
                state.size[other] += 1
                moves += 1
                labels[i] = other
                state.other[i] = own
                state.changed[own] = state.changed[other] = moves
            state.seen[i] = moves
        if moves == before:
            break
    return moves


@inline
def _merge(items: Items, state: State, labels: Ints, count: int, k: int, rises: Floats) -> None:
    """Join the pair of clusters with the least D until k are left, and number those from 0."""
    groups = items.groups
    table = items.table
    clusters = state.clusters
    size = state.size
    nearest = state.listed
    into = state.changed  # the cluster that each has become part of
    for p in range(count):
        into[p] = p
        nearest[p] = -1
        rises[p, p] = INFINITY
        for q in range(p):
            rises[p, q] = rises[q, p] = measure(groups, clusters, p, clusters, q, int64(JOIN))
    for _ in range(count - k):
        p = -1
        for c in range(count):
            if into[c] != c:
                continue
            if nearest[c] < 0:
                nearest[c] = c
                for other in range(count):
                    if into[other] == other and (
                        nearest[c] == c or rises[c, other] < rises[c, nearest[c]]
                    ):
                        nearest[c] = other
            if p < 0 or rises[c, nearest[c]] < rises[p, nearest[p]]:
                p = c
        q = nearest[p]
        for row in range(ABOVE, TOTAL + 1):
            for j in range(clusters.shape[2]):
                clusters[q, row, j] += clusters[p, row, j]
        update(groups, table, int64(0), clusters, q, int64(0))
        for c in range(count):
            if into[c] == p:
                into[c] = q
            elif into[c] == c:
                if c != q:
                    rises[c, q] = rises[q, c] = measure(
                        groups, clusters, c, clusters, q, int64(JOIN)
                    )
                if c == q or nearest[c] == p or nearest[c] == q:
                    nearest[c] = -1
    number = 0
    for c in range(count):
        size[c] = number
        number += into[c] == c
    for i in range(len(labels)):
        labels[i] = size[into[labels[i]]]


@kernel
def improve(
    items: Items,
    tiles: Tiles,
    state: State,
    labels: Ints,
    task: tuple[int, int, int],
    rises: Floats,
) -> float:
    """Turn `labels` into a local optimum with k clusters, and return its criterion.

    The task is (clusters in `labels`, k, rounds of moves before they are merged to k). Items with
    the label -1 first join their best cluster. `rises` is scratch for D between the clusters.
    The criterion is infinite if a cluster stays empty.
    """
    groups = items.groups
    table = items.table
    clusters = state.clusters
    count, k, rounds = task
    while True:
        add_up(groups, table, labels, clusters, count)
        moves = 0
        since = -1
        unplaced = 0
        for c in range(count):
            state.size[c] = state.changed[c] = 0
        for i in range(len(labels)):
            if labels[i] < 0:
                unplaced += 1
            else:
                state.size[labels[i]] += 1
        for _ in range(1 if unplaced else rounds if count > k else _MOST_ROUNDS):
            _compare(items, tiles, state, labels, count, since)
            if unplaced or state.histogram[0] == 0:
                break
            since = moves
            moves = _transfer(items, state, labels, moves)
            if moves == since:
                break
        if unplaced:
            for i in range(len(labels)):
                labels[i] = int(state.other[i]) if labels[i] < 0 else labels[i]
        elif count > k:
            _merge(items, state, labels, count, k, rises)
            count = k
        else:
            break
    add_up(groups, table, labels, clusters, k)  # so that equal partitions have equal criteria
    criterion = 0.0
    for i in range(len(labels)):
        criterion += measure(groups, table, i, clusters, labels[i], int64(ERROR))
    for c in range(k):
        criterion += 0.0 if state.size[c] else INFINITY
    return criterion if criterion < INFINITY else INFINITY
