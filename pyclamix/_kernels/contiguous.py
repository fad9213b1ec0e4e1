"""Agglomeration in which only clusters that touch may merge.

Every pair of touching clusters is an edge in a binary heap, ordered by its exact D. A merge
joins the two clusters' lists of edges, drops those that have become parallel, and computes D
anew for the rest. So memory is linear in the number of pairs, and no property of D is assumed.

References:
    A. Ferligoj and V. Batagelj (1982). Clustering with relational constraint. Psychometrika 47,
    413-426.
"""

from typing import NamedTuple

from pyclamix._kernels.clusters import Clusters, join, rise
from pyclamix._kernels.formulas import INFINITY, ward_factor
from pyclamix._kernels.jit import inline, kernel, routine
from pyclamix._kernels.lanes import WIDTH, load_first, repeat, total
from pyclamix._kernels.state import Metric
from pyclamix._utils.arrays import Floats, Ints

MEASURED, MERGED, IN_HEAP = range(3)


class Edges(NamedTuple):
    """Edge e has the ends 2e and 2e + 1. Each end is in the linked list of its cluster."""

    slot: Ints  # by end: its cluster
    following: Ints  # by end: the next in its list, or -1
    first: Ints  # by slot: the first end in its list, or -1
    size: Ints  # by slot: units
    met: Ints  # by slot: the last merge whose union was found to touch it
    height: Floats  # by edge: D
    joint_size: Ints  # by edge: units of both clusters
    place: Ints  # by edge: where it is in the heap, or -1 once it is dropped
    heap: Ints
    counters: Ints  # edges MEASURED at the start, clusters MERGED, edges IN_HEAP
    all_ward: bool  # of `Clusters.ward`


@inline
def _precedes(edges: Edges, e: int, f: int) -> bool:
    """Among equal D the smaller union comes first, or one cluster would sweep a uniform area."""
    if edges.height[e] != edges.height[f]:
        return bool(edges.height[e] < edges.height[f])
    if edges.joint_size[e] != edges.joint_size[f]:
        return bool(edges.joint_size[e] < edges.joint_size[f])
    return e < f


@routine
def _sift(edges: Edges, e: int, at: int) -> None:
    """Put edge e into the heap's free place `at`, and move it up or down to where it belongs."""
    heap = edges.heap
    count = edges.counters[IN_HEAP]
    while True:
        other = (at - 1) >> 1
        if at == 0 or not _precedes(edges, e, heap[other]):
            other = 2 * at + 1
            if other + 1 < count and _precedes(edges, heap[other + 1], heap[other]):
                other += 1
            if other >= count or not _precedes(edges, heap[other], e):
                break
        heap[at] = heap[other]
        edges.place[heap[other]] = at
        heap[other] = e
        at = other
    heap[at] = e
    edges.place[e] = at


@routine
def _drop(edges: Edges, e: int) -> None:
    edges.counters[IN_HEAP] -= 1
    last = edges.heap[edges.counters[IN_HEAP]]
    if last != e:
        _sift(edges, last, edges.place[e])
    edges.place[e] = -1


@inline
def _ward_rise(clusters: Clusters, metric: Metric, p: int, q: int) -> float:
    """`rise` where all variables are d1, without the slow sums that imitate R's."""
    leader = clusters.leader
    d = 0.0
    u, t = p * leader.shape[1], q * leader.shape[1]
    for v in range(len(metric.alpha)):
        part = repeat(leader, 0.0)
        stop = metric.start[v + 1]
        for j in range(metric.start[v], stop, WIDTH):
            gap = load_first(leader, u + j, stop - j) - load_first(leader, t + j, stop - j)
            part = part + gap * gap
        d += metric.alpha[v] * (total(part) * ward_factor(clusters.w[p, v], clusters.w[q, v]))
    return d if d < INFINITY else INFINITY


@routine
def _measure(clusters: Clusters, metric: Metric, edges: Edges, e: int) -> None:
    p = edges.slot[2 * e]
    q = edges.slot[2 * e + 1]
    if edges.all_ward:
        edges.height[e] = _ward_rise(clusters, metric, p, q)
    else:
        edges.height[e] = rise(clusters, metric, p, q)
    edges.joint_size[e] = edges.size[p] + edges.size[q]
    _sift(edges, e, edges.place[e])


@kernel
def merge_touching(
    clusters: Clusters,
    metric: Metric,
    edges: Edges,
    merges: tuple[Ints, Floats, Floats, Floats],
    work: int,
) -> None:
    """Go on for about `work` values of D. The graph must be connected.

    `merges` gets each step's two slots, its height, and its union's leader and weights.
    """
    slots, height, leader, w = merges
    counters = edges.counters
    while work > 0 and counters[MEASURED] < len(edges.heap):
        e = counters[MEASURED]
        counters[MEASURED] = counters[IN_HEAP] = e + 1
        edges.place[e] = e
        for end in range(2 * e, 2 * e + 2):
            edges.following[end] = edges.first[edges.slot[end]]
            edges.first[edges.slot[end]] = end
        _measure(clusters, metric, edges, e)
        work -= 1

    while work > 0 and counters[MERGED] < len(height):
        step = counters[MERGED]
        e = edges.heap[0]
        p = min(edges.slot[2 * e], edges.slot[2 * e + 1])
        q = max(edges.slot[2 * e], edges.slot[2 * e + 1])
        slots[step, 0], slots[step, 1], height[step] = p, q, edges.height[e]
        _drop(edges, e)
        join(clusters, metric, p, q)
        edges.size[q] += edges.size[p]
        for j in range(leader.shape[1]):
            leader[step, j] = clusters.leader[q, j]
        for v in range(w.shape[1]):
            w[step, v] = clusters.w[q, v]

        kept = -1
        for side in range(2):
            following = edges.first[q if side else p]
            while following >= 0:
                end = following
                following = edges.following[following]
                e = end >> 1
                beyond = edges.slot[end ^ 1]
                if edges.place[e] < 0:
                    continue
                if edges.met[beyond] == step:
                    _drop(edges, e)
                    continue
                edges.met[beyond] = step
                edges.slot[end] = q
                edges.following[end] = kept
                kept = end
                _measure(clusters, metric, edges, e)
                work -= 1
        edges.first[q], counters[MERGED] = kept, step + 1
