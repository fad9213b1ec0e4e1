"""The generalised Ward method: sets up the kernels that merge clusters, and runs them."""

import numpy as np

from pyclamix._criterion.block import Block, hash_rows
from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._criterion.nearest import Targets
from pyclamix._data.arrays import take, weightless
from pyclamix._data.layout import Layout
from pyclamix._data.symdata import SymData
from pyclamix._kernels import agglomerate, formulas
from pyclamix._kernels.agglomerate import Merges, Search
from pyclamix._kernels.clusters import Clusters, all_rises
from pyclamix._kernels.lanes import WIDTH
from pyclamix._kernels.rise_bounds import Tiles
from pyclamix._kernels.state import Units
from pyclamix._kernels.warmup import Call
from pyclamix._utils import limits
from pyclamix._utils.arrays import (
    Floats,
    Ints,
    aligned_zeros,
    ceil_div,
    frozen,
    round_up,
    starts_of,
)
from pyclamix._utils.progress import progress
from pyclamix._utils.threads import parallel_map

ROUNDING = 2.0**-50  # the relative error that a bound of D may have, per category

# Categories compared in one call of a kernel: hundredths of a second, so that Ctrl-C works.
_SLICE = 5e7


def singletons(units: Units, dissimilarity: Dissimilarity) -> Clusters:
    """Each unit as a cluster."""
    (n, width) = units.x.shape
    metric = dissimilarity.metric
    by_category = len(units.cell_w) > 0
    ward = (metric.kind <= formulas.D1) & (not by_category)
    sums = np.zeros((n, 2, width))
    with np.errstate(all="ignore"):
        for v in np.flatnonzero(~ward):
            columns = dissimilarity.layout.slices[v]
            x = units.x[:, columns]
            w = units.cell_w[:, columns] if by_category else units.w[:, [v]]
            if dissimilarity.clamix:
                above, below = formulas.clamix_terms(metric.kind[v], w, x)
                sums[:, 0, columns] = above
                sums[:, 1, columns] = below
            else:
                sums[:, 0, columns] = formulas.effective_weight(metric.a[v], w, x)
    # Under its other types, clamix adds up a union's members anew, which takes their own terms.
    summed = metric.clamix and not set(dissimilarity.types) <= {"d1", "d1w", "d3"}
    terms = aligned_zeros((n + 1 if summed else 0, round_up(2 * width, WIDTH)), np.float64)
    if summed:
        terms[:n, : 2 * width] = sums.reshape(n, -1)
    members = np.arange(n), np.full(n, -1)
    return Clusters(units.raw.copy(), units.w.copy(), sums, ward, *members, terms)


def _new_tiles(clusters: Clusters, dissimilarity: Dissimilarity) -> Tiles:
    n, width = clusters.leader.shape
    count = ceil_div(n, WIDTH)
    layout = dissimilarity.layout
    metric = dissimilarity.metric
    has_zeros = layout.totals(1.0 * (clusters.leader.min(axis=0) == 0)) > 0
    penalised = np.isin(metric.kind, (formulas.D4, formulas.D5)) & has_zeros & metric.clamix
    widths = np.where(clusters.ward, 1, np.where(penalised, 3 * layout.sizes + 1, layout.sizes))
    weight_start = width + starts_of(widths)
    return Tiles(
        cells=aligned_zeros((count, weight_start[-1], WIDTH), np.float64),
        weight_start=weight_start,
        penalised=penalised,
        inactive=np.where(np.arange(count * WIDTH) < n, 0.0, np.inf),
        margin=max(1 - (width + 32) * ROUNDING, 0.0),
    )


def _link_duplicates(clusters: Clusters) -> Ints:
    """(n, 2): each unit's previous and next identical unit, or -1."""
    order = np.argsort(hash_rows(clusters.leader) + hash_rows(clusters.w), kind="stable")
    previous = order[:-1]
    following = order[1:]
    for array in (clusters.w, clusters.leader, clusters.sums.reshape(len(order), -1)):
        equal = (array[previous] == array[following]).all(axis=1)
        previous, following = previous[equal], following[equal]
    links = np.full((len(order), 2), -1)
    links[following, 0] = previous
    links[previous, 1] = following
    return links


def _new_search(clusters: Clusters, dissimilarity: Dissimilarity) -> Search:
    tiles = _new_tiles(clusters, dissimilarity)
    duplicate = _link_duplicates(clusters)
    n = len(duplicate)
    places = len(tiles.inactive)
    second = np.full(places, np.inf)
    second[:n][duplicate[:, 0] >= 0] = -1.0
    return Search(
        tiles=tiles,
        slot=np.arange(places),
        least=np.full(places, np.inf),
        second=second,
        place=np.arange(n),
        neighbour=np.zeros(n, np.int64),
        exact=np.zeros(n, bool),
        found=np.full(n, -1),
        changed=np.zeros(n, np.int64),
        duplicate=duplicate,
        counters=np.array([0, n]),
    )


def merge_all(data: SymData, dissimilarity: Dissimilarity) -> Merges:
    """The n - 1 merges of the tree, in their order."""
    limits.check_tree(len(data), dissimilarity.width)
    no_weight = weightless(data)
    if dissimilarity.clamix or not no_weight.any() or no_weight.all():
        return _merge(data, dissimilarity)
    # Units without weight would join any cluster at D = 0, so they first join their nearest unit.
    kept = np.flatnonzero(~no_weight)
    block = Block(data, 0, dissimilarity)
    targets = Targets(data, dissimilarity)
    nearest = targets.place_weightless(block, block.in_one_cluster())[no_weight]
    first = Merges(
        np.column_stack([np.flatnonzero(no_weight), nearest]),
        np.zeros(len(nearest)),
        block.units.raw[nearest],
        data.weights[nearest],
    )
    rest = _merge(take(data, kept), dissimilarity)
    rest = rest._replace(slots=kept[rest.slots])
    return Merges._make(map(np.concatenate, zip(first, rest, strict=True)))


def empty_merges(units: Units) -> Merges:
    n, width = units.x.shape
    return Merges(
        np.empty((n - 1, 2), np.int64),
        np.empty(n - 1),
        np.empty((n - 1, width)),
        np.empty((n - 1, units.w.shape[1])),
    )


def _prepare(units: Units, dissimilarity: Dissimilarity) -> tuple[Clusters, Search, Merges]:
    clusters = singletons(units, dissimilarity)
    return clusters, _new_search(clusters, dissimilarity), empty_merges(units)


def example_call(rules: str) -> Call:
    """The tree's kernel with arguments of the right types, for `warmup.compiling`."""
    ones = frozen(np.ones((1, 1)))
    layout = Layout(("variable",), (("category",),))
    units = Units(ones, ones, ones[:0], ones)
    dissimilarity = Dissimilarity(layout, (1.0,), ("d1",), rules == "clamix", of_sums=False)
    clusters, search, merges = _prepare(units, dissimilarity)
    task = (agglomerate.PACK, 0, 0)
    bounds = np.empty(0)
    return agglomerate.work, (clusters, dissimilarity.metric, search, merges, task, bounds)


def _merge(data: SymData, dissimilarity: Dissimilarity) -> Merges:
    units = dissimilarity.units(data)
    n, width = units.x.shape
    clusters, search, merges = _prepare(units, dissimilarity)

    def work(action: int, begin: int = 0, end: int = 0) -> None:
        task = (action, begin, end)
        bounds = np.empty(len(search.least))
        agglomerate.work(clusters, dissimilarity.metric, search, merges, task, bounds)

    rounds = max(16, int(_SLICE / (n * width)))
    work(agglomerate.PACK)
    with progress("tree", n - 1, "merge") as show:
        parallel_map(
            lambda at: work(agglomerate.START, at, min(at + rounds, n)), range(0, n, rounds)
        )
        while search.counters[agglomerate.MERGES] < n - 1:
            work(agglomerate.MERGE, rounds)
            show(int(search.counters[agglomerate.MERGES]))
    return merges


def pairwise(data: SymData, dissimilarity: Dissimilarity) -> Floats:
    """(n, n): D between all units."""
    n = len(data)
    width = dissimilarity.width
    limits.check_matrix(n, width)
    clusters = singletons(dissimilarity.units(data), dissimilarity)
    out = np.zeros((n, n))
    rows = max(1, int(_SLICE / 10 / (n * width)))
    parallel_map(
        lambda at: all_rises(clusters, dissimilarity.metric, at, min(at + rows, n), out),
        range(0, n, rows),
    )
    return out
