"""Clusters during agglomeration: their exact D, and their union."""

from typing import Any, NamedTuple

from pyclamix._kernels.formulas import (
    D1W,
    INFINITY,
    clamix_half_rise,
    clamix_rise,
    clamix_union,
    paper_rise,
    paper_union,
    ratio,
    ward_factor,
)
from pyclamix._kernels.jit import inline, kernel, routine
from pyclamix._kernels.lanes import WIDTH, load, prefetch, store
from pyclamix._kernels.state import Metric
from pyclamix._kernels.summation import add_like_r
from pyclamix._utils.arrays import Flags, Floats, Ints


class Clusters(NamedTuple):
    """One row, or slot, per unit at first. A union takes the slot of its last member."""

    leader: Floats  # (n, K)
    w: Floats  # (n, m)
    sums: Floats  # (n, 2, K) the sums of `clamix_terms`, or else effective weights in [:, 0]
    ward: Flags  # (m,) whether D is `ward_factor` times a squared distance; `sums` is then unused
    first: Ints  # (n,) a cluster's first member
    following: Ints  # (n,) the next member of a unit's cluster, or -1
    # (n + 1, 2K padded to whole lanes) each unit's own `sums`, then a row of scratch. It has no
    # rows unless a variable has clamix's d2, d4, d5 or d6, whose formulas read those sums.
    terms: Floats


@inline
def clamix_cell(clusters: Clusters, s: int, v: int, j: int) -> tuple[Any, Any, Any, Any]:
    return clusters.leader[s, j], clusters.w[s, v], clusters.sums[s, 0, j], clusters.sums[s, 1, j]


@inline
def compared(clusters: Clusters, metric: Metric, s: int, v: int, j: int) -> Any:
    """A leader's value as D sees it."""
    if metric.kind[v] == D1W:
        return ratio(clusters.leader[s, j], clusters.w[s, v])
    return clusters.leader[s, j]


@routine
def rise(clusters: Clusters, metric: Metric, p: int, q: int) -> float:
    """D between the clusters in two slots; under clamix's rules, to R's last bit."""
    d = 0.0
    for v in range(len(metric.alpha)):
        kind = metric.kind[v]
        w_p = clusters.w[p, v]
        w_q = clusters.w[q, v]
        part = low = other = other_low = 0.0
        for j in range(metric.start[v], metric.start[v + 1]):
            if clusters.ward[v]:
                gap = compared(clusters, metric, p, v, j) - compared(clusters, metric, q, v, j)
                part, low = add_like_r(part, low, gap * gap)
            elif metric.clamix:
                one = clamix_cell(clusters, p, v, j)
                two = clamix_cell(clusters, q, v, j)
                z = clamix_union(kind, one, two)
                part, low = add_like_r(part, low, clamix_half_rise(kind, one, z))
                other, other_low = add_like_r(other, other_low, clamix_half_rise(kind, two, z))
            else:
                e_p, e_q = clusters.sums[p, 0, j], clusters.sums[q, 0, j]
                u_p, u_q = clusters.leader[p, j], clusters.leader[q, j]
                part += paper_rise(metric.b[v], e_p, u_p, e_q, u_q, False)
        if clusters.ward[v]:
            part *= ward_factor(w_p, w_q)
        elif metric.clamix:
            part = clamix_rise(kind, w_p, part, w_q, other)
        d += metric.alpha[v] * part
    return d if d < INFINITY else INFINITY


@inline
def _add_members(clusters: Clusters, p: int, q: int) -> None:
    """Slot q's sums become p's, plus q's members one by one: that is how R rounds them."""
    terms = clusters.terms
    width = clusters.leader.shape[1]
    scratch = len(terms) - 1
    size = terms.shape[1]
    for j in range(width):
        terms[scratch, j] = clusters.sums[p, 0, j]
        terms[scratch, width + j] = clusters.sums[p, 1, j]
    i = ahead = clusters.first[q]
    for _ in range(8):  # the members' rows are scattered, so they are fetched in advance
        ahead = clusters.following[ahead] if ahead >= 0 else -1
    while i >= 0:
        ahead = clusters.following[ahead] if ahead >= 0 else -1
        for j in range(0, size, WIDTH):
            prefetch(terms, ahead * size + j)
            at = scratch * size + j
            store(terms, at, load(terms, at) + load(terms, i * size + j))
        i = clusters.following[i]
    for j in range(width):
        clusters.sums[q, 0, j] = terms[scratch, j]
        clusters.sums[q, 1, j] = terms[scratch, width + j]


@routine
def join(clusters: Clusters, metric: Metric, p: int, q: int) -> None:
    """Put the union of slots p and q into slot q."""
    leader = clusters.leader
    w = clusters.w
    sums = clusters.sums
    for v in range(len(metric.alpha)):
        kind = metric.kind[v]
        for j in range(metric.start[v], metric.start[v + 1]):
            if metric.clamix or clusters.ward[v]:
                one = clamix_cell(clusters, p, v, j)
                two = clamix_cell(clusters, q, v, j)
                leader[q, j] = clamix_union(kind, one, two)
            else:
                leader[q, j], sums[q, 0, j] = paper_union(
                    metric.b[v], sums[p, 0, j], leader[p, j], sums[q, 0, j], leader[q, j]
                )
        w[q, v] += w[p, v]
    if metric.clamix and len(clusters.terms):
        _add_members(clusters, p, q)
    clusters.following[p] = clusters.first[q]
    clusters.first[q] = clusters.first[p]


@kernel
def all_rises(clusters: Clusters, metric: Metric, begin: int, end: int, out: Floats) -> None:
    """Fill the symmetric matrix of D for the pairs whose lower slot is in begin ... end - 1."""
    for p in range(begin, end):
        for q in range(p + 1, out.shape[0]):
            out[p, q] = out[q, p] = rise(clusters, metric, p, q)
