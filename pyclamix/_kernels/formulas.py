"""δ, t, z and D of one category, under both rule sets.

Other kernels spell out only d1's squared distance, where all columns can share one weight.

Every function takes numbers, lanes or NumPy arrays. Names follow the paper: x is a unit's
value and w its weight, t a leader, u and v the leaders of two clusters, z that of their union.
e is the effective weight w / x^a, of a unit or of a cluster.
"""

from typing import Any

from pyclamix._kernels.jit import inline
from pyclamix._kernels.lanes import absolute, sqrt, where

D1W, D1, D2, D3, D4, D5, D6 = range(7)
PENALTY = 1e6
INFINITY = float("inf")

# ---------------------------------------------------------------------------------------------
# The paper's rules. All six are δ = (x - t)² / (x^a t^b). With the effective weight
# e = w / x^a only three cases are left, b = 0, 1, 2, and a cluster acts as one unit whose value
# is its leader.


@inline
def ratio(numerator: Any, denominator: Any) -> Any:
    """The quotient, or 0 where there is nothing to divide by."""
    return where(denominator > 0.0, numerator / denominator, 0.0)


@inline
def effective_weight(a: int, w: Any, x: Any) -> Any:
    """e = w / x^a. Where that would divide by zero, the category does not count."""
    if a == 0:
        return w
    return ratio(w, x if a == 1 else x * x)


@inline
def paper_error(b: int, e: Any, x: Any, t: Any) -> Any:
    """w·δ(x, t), with δ(0, 0) = 0."""
    squared = e * ((x - t) * (x - t))
    if b == 0:
        return squared
    return where(squared > 0.0, squared / (t if b == 1 else t * t), 0.0)


@inline
def paper_terms(b: int, e: Any, x: Any) -> tuple[Any, Any]:
    """What a unit adds to the numerator and the denominator of its cluster's leader."""
    if b == 0:
        return e * x, e
    return e * (x * x), (e if b == 1 else e * x)


@inline
def paper_leader(b: int, numerator: Any, denominator: Any) -> Any:
    quotient = ratio(numerator, denominator)
    return sqrt(quotient) if b == 1 else quotient


@inline
def cluster_weight(b: int, e: Any, denominator: Any, t: Any) -> Any:
    """A cluster's effective weight, from its leader t and the sum e of its units' own."""
    return where(t > 0.0, denominator / t, e) if b == 2 else e


@inline
def paper_union(b: int, e_u: Any, u: Any, e_v: Any, v: Any) -> tuple[Any, Any]:
    """z and its effective weight."""
    above_u, below_u = paper_terms(b, e_u, u)
    above_v, below_v = paper_terms(b, e_v, v)
    z = paper_leader(b, above_u + above_v, below_u + below_v)
    return z, cluster_weight(b, e_u + e_v, below_u + below_v, z)


@inline
def paper_rise(b: int, e_u: Any, u: Any, e_v: Any, v: Any, bound: bool) -> Any:
    """D, the rise of the criterion: the paper's Table 1 with z eliminated, to avoid cancellation.

    With `bound`, a lower bound that spares b = 1 its root and is tight for near clusters.
    """
    spread = (e_u * e_v) * ((u - v) * (u - v))
    if b == 0:
        return ratio(spread, e_u + e_v)
    if b == 2:
        return ratio(spread, e_u * (u * u) + e_v * (v * v))
    both = e_u * u + e_v * v
    if bound:
        return ratio(spread * both, both * both + 0.25 * spread)
    return ratio(2.0 * spread, sqrt(both * both + spread) + both)


@inline
def ward_factor(w_u: Any, w_v: Any) -> Any:
    """d1's D is this times Σ (u - v)², where the categories share their weight."""
    return ratio(w_u * w_v, w_u + w_v)


# ---------------------------------------------------------------------------------------------
# clamix's rules. The order of the operations is R's, down to the last bit: it decides ties.


@inline
def guard(x: Any, penalty: float = PENALTY) -> Any:
    """clamix's `check`: NaN becomes 0 and an infinity the penalty."""
    size = absolute(x)
    return where(size == INFINITY, penalty, where(size < INFINITY, x, 0.0))


@inline
def clamix_delta(kind: int, x: Any, t: Any) -> Any:
    """δ. Under d1w, x and t come divided by their weights."""
    gap = x - t
    if kind <= D1:
        return gap * gap
    if kind in (D2, D4):
        relative = gap / (t if kind == D2 else x)
        return guard(relative * relative)
    return guard(gap * gap / (t if kind == D3 else x if kind == D5 else x * t))


@inline
def clamix_terms(kind: int, w: Any, x: Any) -> tuple[Any, Any]:
    """What a unit adds to the numerator and the denominator of its cluster's leader."""
    if kind == D1W:
        return x, w
    if kind <= D3:  # P and W, Q and P, Q and W
        return paper_terms(0 if kind == D1 else 2 if kind == D2 else 1, w, x)
    h = guard(w / x)
    if kind == D4:
        return h, guard(w / (x * x))
    return (w if kind == D5 else w * x), h


@inline
def clamix_leader(kind: int, numerator: Any, denominator: Any) -> Any:
    if kind == D1W:
        return numerator
    if kind in (D1, D3):  # R fails where a cluster has no weight; the paper's rule gives 0
        return paper_leader(0 if kind == D1 else 1, numerator, denominator)
    if kind == D2:
        return numerator / denominator
    guarded = guard(numerator / denominator)
    return sqrt(guarded) if kind == D6 else guarded


@inline
def clamix_union_terms(kind: int, cluster: tuple[Any, ...]) -> tuple[Any, Any]:
    """What a cluster adds to the numerator and the denominator of z, under d4 and d5."""
    u, w, above, below = cluster
    return (above, guard(above / u)) if kind == D4 else (w, below)


@inline
def clamix_union(kind: int, one: tuple[Any, ...], other: tuple[Any, ...]) -> Any:
    """z. A cluster is (its leader, its weight, the two sums of `clamix_terms`)."""
    u, w_u, above_u, below_u = one
    v, w_v, above_v, below_v = other
    if kind == D1W:
        return u + v
    if kind in (D1, D3):
        return paper_union(0 if kind == D1 else 1, w_u, u, w_v, v)[0]
    if kind == D2:
        return guard((u * below_u + v * below_v) / (below_u + below_v))
    if kind in (D4, D5):
        above_u, below_u = clamix_union_terms(kind, one)
        above_v, below_v = clamix_union_terms(kind, other)
        return guard((above_u + above_v) / (below_u + below_v))
    return sqrt(guard((above_u + above_v) / (guard(above_u / (u * u)) + guard(above_v / (v * v)))))


@inline
def clamix_half_rise(kind: int, cluster: tuple[Any, ...], z: Any) -> Any:
    """One cluster's part of D under d2 to d6; for d3 and d5, before its weight multiplies it."""
    u, _, above, below = cluster
    if kind == D4:
        return below * ((u - z) * (u - z))
    if kind == D6:
        relative = (u - z) / (u * z)
        return guard(above / u) * guard(relative * relative)
    delta = clamix_delta(kind, u, z)
    return guard(below / u) * delta if kind == D2 else delta


@inline
def clamix_rise(kind: int, w_u: Any, half_u: Any, w_v: Any, half_v: Any) -> Any:
    """A variable's D, from the sums of `clamix_half_rise` over its categories."""
    return w_u * half_u + w_v * half_v if kind in (D3, D5) else half_u + half_v


@inline
def clamix_effective_weight(kind: int, cluster: tuple[Any, ...]) -> Any:
    """The effective weight with which `paper_rise` is a lower bound of clamix's D.

    clamix's D is e·(u - z)² / z^b plus the same for v, at some z, and the paper's is the
    least such value. Here d6 has b = 2, because clamix squares u·z.
    """
    u, w, above, below = cluster
    if kind == D2:
        return guard(below / u)
    if kind == D4:
        return below
    if kind == D5:
        return ratio(w, u)
    if kind == D6:
        return ratio(guard(above / u), u * u)
    return w
