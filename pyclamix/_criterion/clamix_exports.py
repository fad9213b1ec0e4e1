"""The internals that clamix exports, as a thin layer over the kernels' formulas.

They follow clamix's rules and R's argument names. `ivar` and `clust` count from 1, as in R.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pyclamix._criterion.dissimilarity import TYPES
from pyclamix._data.align import by_unit, is_default
from pyclamix._data.counts import row_totals
from pyclamix._data.interface import layout_of
from pyclamix._data.layout import Layout, numbered
from pyclamix._data.objects import stack
from pyclamix._data.symdata import SymObjects
from pyclamix._data.symobject import SymObject, as_symObject, in_order_of
from pyclamix._kernels import formulas as f
from pyclamix._utils.arrays import Floats
from pyclamix._utils.checks import check_count
from pyclamix._utils.errors import InputError
from pyclamix._utils.wording import listing

Members = Sequence[SymObject]
Formula = Callable[..., Any]

_quietly = partial(np.errstate, all="ignore")


class PQHG(NamedTuple):
    """A cluster's sums in one variable, by category, and its weight."""

    P: Floats
    Q: Floats
    H: Floats
    G: Floats
    w: float


def check(x: ArrayLike, penalty: float = f.PENALTY) -> Any:
    """clamix's guard: NaN becomes 0, and an infinity becomes `penalty`.

    Returns:
        A number or an array, like `x`.

    Examples:
        >>> cx.check([np.nan, np.inf, 2]).tolist()
        [0.0, 1000000.0, 2.0]
    """
    return f.guard(np.asarray(x, dtype=float), penalty)[()]


def _sum(terms: Floats) -> float:
    """R's `sum`."""
    return float(row_totals(terms[None], Layout(("",), (numbered("", len(terms)),)))[0, 0])


def _sums(kind: int, members: Members, ivar: int) -> tuple[Any, Any]:
    """The two sums of `clamix_terms`, added unit by unit as R does."""
    data = stack(members)
    v = check_count("ivar", ivar, 1, len(data.variables)) - 1
    with _quietly():
        terms = f.clamix_terms(
            kind, data.weights[:, [v]], data.values[:, layout_of(data).slices[v]]
        )
    return reduce(np.add, terms[0]), reduce(np.add, terms[1])


def computePQHG(X: Members, ivar: int) -> PQHG:
    """The sums of the paper's Table 1 over the units `X`, in variable number `ivar`.

    Returns:
        The named tuple (P, Q, H, G, w).

    Raises:
        InputError: If `ivar` is no variable's number.

    Examples:
        >>> u, v = cx.SymObject([[0.25, 0.75, 4]]), cx.SymObject([[0.75, 0.25, 4]])
        >>> cx.computePQHG([u, v], 1).P
        array([4., 4.])
    """
    q, p = _sums(f.D2, X, ivar)
    return PQHG(p, q, *_sums(f.D4, X, ivar), float(_sums(f.D1, X, ivar)[1][0]))


def _vectors(*given: ArrayLike) -> list[Floats]:
    vectors = [np.atleast_1d(np.asarray(vector, dtype=float)) for vector in given]
    if len({vector.shape for vector in vectors}) > 1:
        raise InputError(f"the vectors differ in length: {[len(vector) for vector in vectors]}")
    return vectors


def _compared(kind: int, values: Floats, weight: float) -> Floats:
    return f.ratio(values, np.float64(weight)) if kind == f.D1W else values


def _cluster(kind: int, leader: Floats, w: float, members: Members, ivar: int) -> tuple[Any, ...]:
    sums = (0.0, 0.0) if kind in (f.D1W, f.D1, f.D3) else _sums(kind, members, ivar)
    return (leader, np.float64(w), *sums)


def _delta(kind: int, x: ArrayLike, y: ArrayLike, nx: float, ny: float) -> float:
    unit, leader = _vectors(x, y)
    with _quietly():
        return nx * _sum(
            f.clamix_delta(kind, _compared(kind, unit, nx), _compared(kind, leader, ny))
        )


def _place(leader: SymObject, unit: SymObject, ivar: int) -> str | int:
    """Where `leader` has the unit's variable number `ivar`."""
    names = list(as_symObject(unit))
    return names[ivar - 1] if set(names) == set(leader) else ivar - 1


def _leader(kind: int, L: SymObject, X: Members, nVar: int) -> SymObject:
    leader = SymObject(L)
    members = stack(X).SOs
    for ivar in range(1, check_count("nVar", nVar, 1, len(leader)) + 1):
        with _quietly():
            values = f.clamix_leader(kind, *_sums(kind, members, ivar))
        leader[_place(leader, members[0], ivar)] = np.append(values, _sums(f.D1, members, ivar)[1])
    return leader


def _union(
    kind: int, u: ArrayLike, v: ArrayLike, nu: float, nv: float, U: Members, V: Members, ivar: int
) -> Floats:
    one, other = _vectors(u, v)
    with _quietly():
        z = f.clamix_union(
            kind, _cluster(kind, one, nu, U, ivar), _cluster(kind, other, nv, V, ivar)
        )
    return np.append(z, nu + nv)


def _rise(
    kind: int,
    x: ArrayLike,
    y: ArrayLike,
    z: ArrayLike,
    X: Members,
    Y: Members,
    ivar: int,
    nx: float,
    ny: float,
) -> float:
    u, v, union = _vectors(x, y, z)
    with _quietly():
        if kind <= f.D1:
            squares = f.clamix_delta(kind, _compared(kind, u, nx), _compared(kind, v, ny))
            return float(f.ward_factor(np.float64(nx), ny) * _sum(squares))
        one = _sum(f.clamix_half_rise(kind, _cluster(kind, u, nx, X, ivar), union))
        other = _sum(f.clamix_half_rise(kind, _cluster(kind, v, ny, Y, ivar), union))
    return float(f.clamix_rise(kind, nx, one, ny, other))


def _table(formula: Formula) -> Mapping[str, Formula]:
    return MappingProxyType({name: partial(formula, kind) for name, (kind, _, _) in TYPES.items()})


deltas = _table(_delta)
ts = _table(_leader)
zs = _table(_union)
Ds = _table(_rise)


def _by_variable(nVar: int, *objects: SymObject) -> list[list[Floats]]:
    given = [in_order_of(as_symObject(objects[0]), item) for item in objects]
    count = check_count("nVar", nVar, 1, min(map(len, given)))
    return [[np.asarray(item[v]) for item in given] for v in range(count)]


def _weighted_sum(alpha: Any, parts: list[float], X: SymObject) -> float:
    if hasattr(alpha, "keys"):
        variables = tuple(as_symObject(X))[: len(parts)]
        if variables == numbered("V", len(parts)) and not set(variables) & set(alpha.keys()):
            alpha = list(dict(alpha).values())  # the object's variables have no names to match
        alpha = Layout(variables, (("",),) * len(parts)).in_order("alpha", alpha)
    weights = np.ravel(alpha).astype(float)
    if len(weights) != len(parts):
        raise InputError(f"has {len(weights)} entries, but nVar is {len(parts)}", parameter="alpha")
    return float(reduce(np.add, weights * parts))


def distSO(X: SymObject, Y: SymObject, nVar: int, alpha: ArrayLike, diss: Formula) -> float:
    """d between the unit `X` and the leader `Y`; `diss` is one of `deltas`.

    Returns:
        d, weighted by the unit's weights and by `alpha`.

    Raises:
        InputError: If the lengths of the vectors or of `alpha` do not fit.

    Examples:
        >>> u, v = cx.SymObject([[0.25, 0.75, 4]]), cx.SymObject([[0.75, 0.25, 4]])
        >>> cx.distSO(u, v, 1, [1], cx.deltas["d1"])
        2.0
    """
    parts = [diss(x[:-1], y[:-1], x[-1], y[-1]) for x, y in _by_variable(nVar, X, Y)]
    total = _weighted_sum(alpha, parts, X)
    return np.inf if np.isnan(total) else total


def distC(
    X: SymObject,
    Y: SymObject,
    Z: SymObject,
    nVar: int,
    alpha: ArrayLike,
    SOx: Members,
    SOy: Members,
    diss: Formula,
) -> float:
    """D between clusters with leaders `X`, `Y` and members `SOx`, `SOy`, whose union `Z` leads.

    `diss` is one of `Ds`.

    Returns:
        D, weighted by `alpha`.

    Raises:
        InputError: If the lengths of the vectors or of `alpha` do not fit.

    Examples:
        >>> u, v = cx.SymObject([[0.25, 0.75, 4]]), cx.SymObject([[0.75, 0.25, 4]])
        >>> z = cx.zlead(u, v, 1, u, [u], [v], cx.zs["d1"])
        >>> cx.distC(u, v, z, 1, [1], [u], [v], cx.Ds["d1"])
        1.0
    """
    parts = [
        diss(x[:-1], y[:-1], z[:-1], SOx, SOy, ivar, x[-1], y[-1])
        for ivar, (x, y, z) in enumerate(_by_variable(nVar, X, Y, Z), start=1)
    ]
    return _weighted_sum(alpha, parts, X)


def zlead(
    Lu: SymObject, Lv: SymObject, nVar: int, so: SymObject, SOu: Members, SOv: Members, ldr: Formula
) -> SymObject:
    """The leader of the union of clusters with leaders `Lu`, `Lv` and members `SOu`, `SOv`.

    `so` is the data's SymObject of zeros, and `ldr` one of `zs`.

    Returns:
        A SymObject.

    Raises:
        InputError: If the vectors differ in length.

    Examples:
        >>> u, v = cx.SymObject([[0.25, 0.75, 4]]), cx.SymObject([[0.75, 0.25, 4]])
        >>> cx.zlead(u, v, 1, cx.empty_symObject(2), [u], [v], cx.zs["d1"])[0]
        array([0.5, 0.5, 8. ])
    """
    leader = SymObject(so)
    for ivar, (u, v) in enumerate(_by_variable(nVar, Lu, Lv), start=1):
        leader[_place(leader, Lu, ivar)] = ldr(u[:-1], v[:-1], u[-1], v[-1], SOu, SOv, ivar)
    return leader


def tlead(
    SOs: Members, numSO: int, nVar: int, maxL: int, so: SymObject, clust: ArrayLike, ldr: Formula
) -> SymObjects:
    """The leaders L1, L2, ... of the clusters 1 to `maxL` of the `numSO` units `SOs`.

    `so` is the data's SymObject of zeros, and `ldr` one of `ts`.

    Returns:
        A sequence of SymObjects, which also takes their names.

    Raises:
        InputError: If a cluster is empty, or the lengths differ.

    Examples:
        >>> u, v = cx.SymObject([[0.25, 0.75, 4]]), cx.SymObject([[0.75, 0.25, 4]])
        >>> cx.tlead([u, v], 2, 1, 1, cx.empty_symObject(2), [1, 1], cx.ts["d1"])["L1"][0]
        array([0.5, 0.5, 8. ])
    """
    members = stack(SOs).SOs
    by_name = isinstance(clust, pd.Series) and not is_default(stack(members).units)
    labels = np.asarray(by_unit("clust", clust, stack(members).units) if by_name else clust)
    if not len(members) == len(labels) == numSO:
        raise InputError(
            f"is {numSO}, SOs has {len(members)} units and clust {len(labels)}", parameter="numSO"
        )
    clusters = pd.RangeIndex(1, check_count("maxL", maxL) + 1)
    if len(odd := clusters.symmetric_difference(labels)):
        raise InputError(
            f"must use just the clusters 1 to {maxL}; it errs in {listing(odd)}", parameter="clust"
        )
    leaders = {f"L{c}": ldr(so, members[labels == c], nVar) for c in clusters}
    return stack(leaders).SOs
