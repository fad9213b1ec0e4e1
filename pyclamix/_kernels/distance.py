"""The dissimilarity d between units and leaders."""

from typing import Any

from pyclamix._kernels.formulas import INFINITY, clamix_delta, effective_weight, paper_error
from pyclamix._kernels.jit import inline, kernel
from pyclamix._kernels.lanes import WIDTH, load_first, repeat, total
from pyclamix._kernels.state import Metric, Units
from pyclamix._kernels.summation import add_lanes_like_r
from pyclamix._utils.arrays import Floats, Labels


@inline
def cell_weights(units: Units, i: int, v: int, j: int, count: int) -> Any:
    """The weights of unit i in `count` categories of variable v, from column j on."""
    if units.cell_w.shape[0]:
        return load_first(units.cell_w, i * units.x.shape[1] + j, count)
    return repeat(units.w, units.w[i, v])


@inline
def variable_sum(
    units: Units, i: int, leaders: Floats, c: int, metric: Metric, v: int, like_r: bool
) -> float:
    """Σ w·δ(unit i, leader c) over variable v; under clamix's rules Σ δ.

    With `like_r`, clamix's rules round the sum as R does, which is ten times slower.
    """
    width = units.x.shape[1]
    stop = metric.start[v + 1]
    errors = repeat(leaders, 0.0)
    high = low = 0.0
    for j in range(metric.start[v], stop, WIDTH):
        x = load_first(units.x, i * width + j, stop - j)
        t = load_first(leaders, c * width + j, stop - j)
        if not metric.clamix:
            e = effective_weight(metric.a[v], cell_weights(units, i, v, j, stop - j), x)
            errors = errors + paper_error(metric.b[v], e, x, t)
            continue
        delta = clamix_delta(metric.kind[v], x, t)
        if like_r:
            high, low = add_lanes_like_r(high, low, delta)
        else:
            errors = errors + delta
    return high + total(errors)


@inline
def weighted(part: float, units: Units, i: int, metric: Metric, v: int) -> float:
    """Variable v's part of d, from its `variable_sum`."""
    if metric.alpha[v] == 0:
        return 0.0
    if metric.clamix:
        part *= units.w[i, v]
    part *= metric.alpha[v]
    return part if part < INFINITY else INFINITY  # R counts NaN as infinitely far


@inline
def variable_distance(
    units: Units, i: int, leaders: Floats, c: int, metric: Metric, v: int, like_r: bool
) -> float:
    """Variable v's part of d(unit i, leader c)."""
    return weighted(variable_sum(units, i, leaders, c, metric, v, like_r), units, i, metric, v)


@inline
def distance(units: Units, i: int, leaders: Floats, c: int, metric: Metric, like_r: bool) -> float:
    d = 0.0
    for v in range(len(metric.alpha)):
        d += variable_distance(units, i, leaders, c, metric, v, like_r)
    return d


@kernel
def distances(units: Units, leaders: Floats, metric: Metric, like_r: bool, out: Floats) -> None:
    """out[c, i] = d(unit i, leader c)."""
    for i in range(units.x.shape[0]):
        for c in range(leaders.shape[0]):
            out[c, i] = distance(units, i, leaders, c, metric, like_r)


@kernel
def own_distances(
    units: Units,
    labels: Labels,
    leaders: Floats,
    metric: Metric,
    by_unit: Floats,
    by_cluster: Floats,
    radius: Floats,
) -> None:
    """Each unit's d to its own leader; their sums by (cluster, variable); their maxima."""
    for i in range(len(labels)):
        c = labels[i]
        d = 0.0
        for v in range(len(metric.alpha)):
            part = variable_distance(units, i, leaders, c, metric, v, False)
            by_cluster[c, v] += part
            d += part
        by_unit[i] = d
        if d > radius[c]:
            radius[c] = d
