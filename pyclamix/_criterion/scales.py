"""How much each variable counts, where their dissimilarities have different units."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pyclamix._criterion.block import Block, blocks_of
from pyclamix._criterion.cells import advise_on_cells
from pyclamix._criterion.coordinates import Ordered
from pyclamix._criterion.dissimilarity import Dissimilarity, Type, resolve
from pyclamix._criterion.groups import Groups, cluster_names
from pyclamix._data.interface import layout_of, mapped
from pyclamix._data.layout import BALANCED, Alpha, check_alpha
from pyclamix._data.partitioned import AnyData, SomeData
from pyclamix._data.symdata import SymData
from pyclamix._utils.arrays import Floats, rounded_bits
from pyclamix._utils.errors import Argument, InputError, warn
from pyclamix._utils.wording import listing

NEARLY_ALL = 0.9  # of the inertia
# Per unit of weight. Balancing would magnify a variable whose inertia is only rounding.
_ALIKE = 1e-20


def _total_inertias(data: AnyData, dissimilarity: Dissimilarity) -> Floats:
    """(m,) by variable. It is 0 where the units differ only by rounding."""
    together = blocks_of(data, dissimilarity.on_shares).keep(Block.in_one_cluster)
    whole = Groups.of(data, together, cluster_names(1), dissimilarity)
    [totals] = whole.errors
    [weights] = whole.leaders.weights
    return np.where(totals > _ALIKE * dissimilarity.metric.alpha * weights, totals, 0.0)


def with_alpha(data: SomeData, alpha: Alpha | str, type: Type) -> SomeData:
    """The data with the weights that an argument `alpha` asks for."""
    if isinstance(alpha, str):
        if alpha != BALANCED:
            raise InputError(f"must be numbers or {BALANCED!r}, not {alpha!r}", parameter="alpha")
        alpha = _balanced(data, type)
    return mapped(data, _with_alpha, check_alpha(alpha, layout_of(data)))


def _with_alpha(part: SymData, alpha: Floats) -> SymData:
    return replace(part, alpha=alpha)


def _balanced(data: AnyData, type: Type) -> Floats:
    totals = _total_inertias(data, resolve(data, type, "paper"))
    if not totals.any():
        return data.alpha  # all units are equal, which the methods will say
    if constant := [data.variables[v] for v in np.flatnonzero((totals == 0) & (data.alpha > 0))]:
        warn(f"all units are alike in {listing(constant)}, so the balanced alpha is 0 there")
    alpha = data.alpha / np.where(totals > 0, totals, np.inf)
    # The last bits depend on how the units are partitioned, and must not steer a search.
    return rounded_bits(alpha / alpha.sum(), 12).view(np.float64)


def advise_on_axes(data: AnyData, dissimilarity: Dissimilarity) -> None:
    """Say how ordered classes were laid out, and where "wasserstein" is not accurate."""
    if dissimilarity.transform:
        for warning in dissimilarity.transform.warnings:
            warn(warning)
    advise_on_cells(data, dissimilarity)


def advise_on_scales(data: AnyData, dissimilarity: Dissimilarity) -> None:
    """`advise_on_axes`, and a warning if some variables swamp the others."""
    advise_on_axes(data, dissimilarity)
    active = np.flatnonzero(data.alpha)
    scales = np.array([_scale(dissimilarity, v) for v in active.tolist()])
    if len(set(scales)) == 1:
        return
    totals = _total_inertias(data, dissimilarity)[active]
    varying = totals > 0
    shares = totals / (totals.sum() or 1.0)
    largest = np.arange(len(active)) == shares.argmax()
    for suspects in (largest, scales == scales[largest]):
        others = shares[varying & ~suspects]
        # Many variables of one type rightly hold much together, so the means are compared too.
        if len(others) and _swamp(shares[suspects], others):
            names = [data.variables[v] for v in active[suspects]]
            warn(
                f"the variables are measured on different scales, and {listing(names)} "
                f"hold{'s' * (len(names) == 1)} {_percent(1 - others.sum())} of the inertia, so "
                "the rest hardly count",
                remedy=("to make all count alike, cluster with ", Argument("alpha", BALANCED)),
            )
            return


def _swamp(shares: Floats, others: Floats) -> bool:
    as_much_each = shares.mean() / (shares.mean() + others.mean())
    return bool(min(shares.sum(), as_much_each) >= NEARLY_ALL)


def _percent(share: float) -> str:
    return "over 99.9%" if share > 0.999 else f"{share:.1%}"


def _scale(dissimilarity: Dissimilarity, v: int) -> str:
    """A name that two variables share if their dissimilarities are of one size."""
    type = dissimilarity.types[v].replace("d1w", "d1")
    own = dissimilarity.transform.coordinates[v] if dissimilarity.transform else None
    return f"{type} over {own.length}" if isinstance(own, Ordered) else type
