"""Lower bounds of D from one cluster to many, computed for WIDTH clusters at a time.

For that, the clusters are copied into tiles: a tile holds WIDTH clusters, each in one lane of
all its columns. A cluster's position among the tiles is its place.
"""

from typing import Any, NamedTuple

from pyclamix._kernels.clusters import Clusters, clamix_cell, compared
from pyclamix._kernels.formulas import (
    D5,
    D6,
    INFINITY,
    PENALTY,
    clamix_effective_weight,
    clamix_union_terms,
    paper_error,
    paper_rise,
    ward_factor,
)
from pyclamix._kernels.jit import inline, routine
from pyclamix._kernels.lanes import (
    WIDTH,
    load,
    load_one,
    multiply_add,
    prefetch,
    repeat,
    store,
    where,
)
from pyclamix._kernels.state import Metric
from pyclamix._utils.arrays import Flags, Floats, Ints


class Tiles(NamedTuple):
    """The first K columns hold the leaders. Then each variable has its weights.

    Those are one column if the variable is `ward`; if it is `penalised`, one for the penalty and
    three per category; otherwise one per category, for the effective weight.
    """

    cells: Floats  # (tiles, columns, WIDTH)
    weight_start: Ints  # (m + 1,) each variable's first column of weights
    penalised: Flags  # (m,) clamix's d4 or d5 meets zeros, so its z is far from the best one
    inactive: Floats  # by place: 0, or infinity once the cluster has been merged into another
    margin: float  # just below 1, to allow for rounding; with 0, every bound is 0


@routine
def write_place(clusters: Clusters, metric: Metric, tiles: Tiles, slot: int, place: int) -> None:
    cells = tiles.cells
    tile = place // WIDTH
    at = place % WIDTH
    for v in range(len(metric.alpha)):
        first = tiles.weight_start[v]
        penalty = 0.0
        for j in range(metric.start[v], metric.start[v + 1]):
            cells[tile, j, at] = compared(clusters, metric, slot, v, j)
            column = first + j - metric.start[v]
            if clusters.ward[v]:
                cells[tile, first, at] = clusters.w[slot, v]
            elif metric.clamix:
                kind = metric.kind[v]
                cell = clamix_cell(clusters, slot, v, j)
                if tiles.penalised[v]:
                    column = first + 1 + 3 * (j - metric.start[v])
                    terms = clamix_union_terms(kind, cell)
                    cells[tile, column + 1, at], cells[tile, column + 2, at] = terms
                    if kind == D5 and cell[0] == 0:  # δ divides by this zero
                        penalty += PENALTY * cell[1]
                    cells[tile, first, at] = penalty
                cells[tile, column, at] = clamix_effective_weight(kind, cell)
            else:
                cells[tile, column, at] = clusters.sums[slot, 0, j]


@inline
def _penalised_rises(cells: Floats, one: int, many: int, first: int, end: int, column: int) -> Any:
    """A variable's D under clamix's d4 or d5, up to rounding, or else something not finite."""
    penalty = load_one(cells, one + column * WIDTH) + load(cells, many + column * WIDTH)
    rises, least_z = repeat(cells, 0.0), repeat(cells, 1.0)
    for j in range(first, end):
        at = (column + 1 + 3 * (j - first)) * WIDTH
        ahead = many + cells.shape[1] * WIDTH  # the next tile, which may have left the CPU's cache
        prefetch(cells, ahead + j * WIDTH)
        for offset in range(at, at + 3 * WIDTH, WIDTH):
            prefetch(cells, ahead + offset)
        above = load_one(cells, one + at + WIDTH) + load(cells, many + at + WIDTH)
        z = above / (load_one(cells, one + at + 2 * WIDTH) + load(cells, many + at + 2 * WIDTH))
        rises = rises + (
            paper_error(0, load_one(cells, one + at), load_one(cells, one + j * WIDTH), z)
            + paper_error(0, load(cells, many + at), load(cells, many + j * WIDTH), z)
        )
        least_z = where(z < least_z, z, least_z)
    return rises + where(least_z * least_z > 0.0, penalty, 0.0)  # clamix has 0 / 0 = 0


@routine
def bound_rises(
    clusters: Clusters, metric: Metric, tiles: Tiles, place: int, lo: int, hi: int, out: Floats
) -> None:
    """Lower bounds of D from `place` to the places lo ... hi - 1; infinity beside those."""
    cells = tiles.cells
    size = cells.shape[1] * WIDTH
    one = place // WIDTH * size + place % WIDTH
    for tile in range(lo // WIDTH, (hi + WIDTH - 1) // WIDTH):
        many = tile * size
        bound = repeat(cells, 0.0)
        for v in range(len(metric.alpha)):
            first = metric.start[v]
            end = metric.start[v + 1]
            column = tiles.weight_start[v]
            part = repeat(cells, 0.0)
            if clusters.ward[v]:
                odd = part  # a second sum, so that each addition need not wait for the last
                for j in range(first, end):
                    prefetch(cells, many + 2 * size + j * WIDTH)
                    gap = load(cells, many + j * WIDTH) - load_one(cells, one + j * WIDTH)
                    part, odd = odd, multiply_add(gap, gap, part)
                weights = load(cells, many + column * WIDTH)
                part = (part + odd) * ward_factor(weights, load_one(cells, one + column * WIDTH))
            elif metric.clamix and tiles.penalised[v]:
                part = _penalised_rises(cells, one, many, first, end, column)
            else:
                b = 2 if metric.clamix and metric.kind[v] == D6 else metric.b[v]
                for j in range(first, end):
                    at = (column + j - first) * WIDTH
                    e_u = load_one(cells, one + at)
                    u = load_one(cells, one + j * WIDTH)
                    e_v = load(cells, many + at)
                    values = load(cells, many + j * WIDTH)
                    part = part + paper_rise(b, e_u, u, e_v, values, True)
            bound = multiply_add(part, metric.alpha[v], bound)
        bound = where(bound < INFINITY, bound * tiles.margin, 0.0)  # NaN rules nothing out
        store(out, tile * WIDTH, bound + load(tiles.inactive, tile * WIDTH))
    for outside in range(lo - lo % WIDTH, lo):
        out[outside] = INFINITY
    for outside in range(hi, hi + -hi % WIDTH):
        out[outside] = INFINITY
