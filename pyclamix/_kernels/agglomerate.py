"""Müllner's generic algorithm for agglomerative clustering, in O(nK) memory.

Each cluster remembers its nearest neighbour among the later ones, and a lower bound of its D to
all of them. The cluster with the least bound is taken next: it is merged if that bound is the
exact D to its neighbour, and otherwise its bound is improved. D is not reducible, so the
nearest-neighbour chain would give wrong trees.

Three additions save work, and change no result:

- `rise` is called only for the clusters that `bound_rises` cannot rule out.
- A second bound covers all but the neighbour. When a neighbour that many clusters share grows,
  it stays theirs without a new search as long as it is nearer than that bound.
- Of identical units only the first searches, and only the first is tried, since it wins all ties.

A slot is a row of `Clusters`. The active clusters have places, in the order of their slots.

References:
    D. Müllner (2011), Modern hierarchical, agglomerative clustering algorithms, arXiv:1109.2378.
"""

from typing import NamedTuple

from pyclamix._kernels.clusters import Clusters, join, rise
from pyclamix._kernels.formulas import INFINITY
from pyclamix._kernels.jit import inline, kernel, routine
from pyclamix._kernels.lanes import WIDTH, bits, lane, load, repeat, where
from pyclamix._kernels.rise_bounds import Tiles, bound_rises, write_place
from pyclamix._kernels.state import Metric
from pyclamix._utils.arrays import Flags, Floats, Ints

MERGES, PLACES = range(2)
PACK, START, MERGE = range(3)
_CHUNK = 256  # places that stay in the CPU's cache while many clusters are compared with them


class Search(NamedTuple):
    """The state of the search. Arrays by place are padded to whole tiles."""

    tiles: Tiles
    slot: Ints  # by place
    least: Floats  # by place: a lower bound of D to every later cluster
    second: Floats  # by place: the same without the neighbour; -1 until a duplicate's turn comes
    place: Ints  # by slot
    neighbour: Ints  # by slot: the slot that has the least D, or the least bound of it
    exact: Flags  # by slot: whether `least` is the neighbour's D itself
    found: Ints  # by slot: the number of merges when it got its neighbour; -1 if it has none
    changed: Ints  # by slot: the number of merges when it last took part in one
    duplicate: Ints  # (n, 2) by slot: the previous and the next identical unit, or -1
    counters: Ints  # MERGES done, PLACES in use


class Merges(NamedTuple):
    """The result, one row per merge."""

    slots: Ints  # (n - 1, 2)
    height: Floats  # (n - 1,)
    leader: Floats  # (n - 1, K)
    w: Floats  # (n - 1, m)


@routine
def _first_least(values: Floats, lo: int, hi: int) -> int:
    """Where the whole tiles that hold lo ... hi - 1 first have their least value."""
    best = repeat(values, INFINITY)
    tiles = repeat(values, 0.0)
    for tile in range(lo // WIDTH, (hi + WIDTH - 1) // WIDTH):
        value = load(values, tile * WIDTH)
        tiles = where(value < best, tile, tiles)
        best = where(value < best, value, best)
    first = lo
    for at in range(WIDTH):
        place = int(lane(tiles, at)) * WIDTH + at
        if lane(best, at) < values[first] or (lane(best, at) == values[first] and place < first):
            first = max(place, lo)
    return first


@inline
def _has_neighbour(search: Search, s: int) -> bool:
    """Whether slot s has a neighbour that has not been merged since."""
    return search.changed[search.neighbour[s]] <= search.found[s]


@inline
def _set_neighbour(search: Search, place: int, neighbour: int, d: float, exact: bool) -> None:
    s = search.slot[place]
    search.least[place] = d
    search.neighbour[s] = neighbour
    search.exact[s] = exact
    search.found[s] = search.counters[MERGES]


@routine
def _height(clusters: Clusters, metric: Metric, p: int, q: int) -> float:
    """D, kept finite because infinity marks the places that have nothing to merge with."""
    return min(rise(clusters, metric, p, q), 1e308)


@routine
def _offer(
    clusters: Clusters, metric: Metric, search: Search, place: int, later: int, bound: float
) -> None:
    """Make `later` the neighbour of `place` if it is nearer, or as near and earlier."""
    p = search.slot[place]
    q = search.slot[later]
    least = search.least[place]
    wins_tie = q < search.neighbour[p]
    previous = search.duplicate[q, 0]
    d = max(bound, least)
    repeated = previous > p and search.changed[previous] + search.changed[q] == 0
    if not repeated and (bound < least or wins_tie):
        d = _height(clusters, metric, p, q)
        if d < least or (d == least and wins_tie):
            _set_neighbour(search, place, q, d, True)
            d = least
    search.second[place] = min(search.second[place], d)


@inline
def _search(
    clusters: Clusters, metric: Metric, search: Search, place: int, lo: int, hi: int, bounds: Floats
) -> None:
    """Look for a nearer neighbour of `place` among the places lo ... hi - 1."""
    bound_rises(clusters, metric, search.tiles, place, lo, hi, bounds)
    likeliest = _first_least(bounds, lo, hi)
    others = bounds[likeliest]
    if others < INFINITY and others <= search.least[place]:
        _offer(clusters, metric, search, place, likeliest, others)
        bounds[likeliest] = INFINITY
        for first in range(lo - lo % WIDTH, hi, WIDTH):
            if bits(load(bounds, first) <= search.second[place]):
                for later in range(first, first + WIDTH):
                    if bounds[later] <= search.least[place]:
                        _offer(clusters, metric, search, place, later, bounds[later])
                    elif bounds[later] < search.second[place]:
                        search.second[place] = bounds[later]
    elif others < search.second[place]:
        search.second[place] = others


@inline
def _pack(clusters: Clusters, metric: Metric, search: Search) -> None:
    """Close the gaps that merged clusters left among the places, and write all tiles."""
    inactive = search.tiles.inactive
    active = 0
    for place in range(search.counters[PLACES]):
        s = search.slot[place]
        least = search.least[place]
        second = search.second[place]
        if inactive[place] == 0:
            inactive[place] = search.least[place] = INFINITY
            search.slot[active] = s
            search.least[active] = least
            search.second[active] = second
            search.place[s] = active
            inactive[active] = 0.0
            write_place(clusters, metric, search.tiles, s, active)
            active += 1
    search.counters[PLACES] = active


@inline
def _merge(clusters: Clusters, metric: Metric, search: Search, merges: Merges, place: int) -> int:
    """Join the cluster at `place` with its neighbour, and return the place of their union."""
    p, step = search.slot[place], search.counters[MERGES]
    q = search.neighbour[p]
    merges.slots[step, 0] = p
    merges.slots[step, 1] = q
    merges.height[step] = search.least[place]
    join(clusters, metric, p, q)
    for j in range(merges.leader.shape[1]):
        merges.leader[step, j] = clusters.leader[q, j]
    for v in range(merges.w.shape[1]):
        merges.w[step, v] = clusters.w[q, v]
    for side in range(2):  # the next duplicate of a merged unit must now search for itself
        s = merges.slots[step, side]
        following = search.duplicate[s, 1]
        if following >= 0 and search.changed[s] + search.changed[following] == 0:
            search.least[search.place[following]] = search.second[search.place[following]] = 0.0
        search.changed[s] = step + 1
    search.counters[MERGES] = step + 1
    search.tiles.inactive[place] = search.least[place] = INFINITY
    write_place(clusters, metric, search.tiles, q, search.place[q])
    return search.place[q]


@inline
def _offer_union(
    clusters: Clusters, metric: Metric, search: Search, union: int, bounds: Floats
) -> None:
    """Bring the bounds of the earlier places up to date with a new union."""
    least = search.least
    second = search.second
    bound_rises(clusters, metric, search.tiles, union, 0, union, bounds)
    for first in range(0, union, WIDTH):
        lanes = load(bounds, first)
        affected = bits(lanes <= load(second, first)) & bits(lanes < INFINITY)
        for place in range(first, first + WIDTH if affected else first):
            if (affected >> (place - first)) & 1:
                s = search.slot[place]
                bound = bounds[place]
                if _has_neighbour(search, s):
                    if bound > least[place]:
                        second[place] = bound
                        continue
                    if search.exact[s] and bound > least[place] * (1 - 1e-9):
                        # Probably a tie. Deciding it later would take a whole search.
                        _offer(clusters, metric, search, place, union, bound)
                        continue
                    second[place] = least[place]
                _set_neighbour(search, place, search.slot[union], bound, False)


@inline
def _raise_bound(clusters: Clusters, metric: Metric, search: Search, place: int) -> bool:
    """Improve a bound that is not an exact D. False if that takes a search."""
    s, second = search.slot[place], search.second[place]
    if _has_neighbour(search, s):
        d = _height(clusters, metric, s, search.neighbour[s])
        if d < second:
            search.least[place] = d
            search.exact[s] = True
            return True
    search.found[s] = -1
    raised = second > search.least[place]
    search.least[place] = second
    return raised


@kernel
def work(
    clusters: Clusters,
    metric: Metric,
    search: Search,
    merges: Merges,
    task: tuple[int, int, int],
    bounds: Floats,
) -> None:
    """Do one task: (PACK, -, -), (START, first place, end), or (MERGE, most rounds, -).

    PACK writes the tiles, START finds first neighbours, and a round of MERGE makes one merge or
    improves one bound. They share an entry point, because each would compile the same routines.
    START tasks may run side by side, each with its own scratch `bounds`.
    """
    action, begin, end = task
    for _ in range(begin if action == MERGE else 1):
        left = len(merges.height) - search.counters[MERGES]
        places = search.counters[PLACES]
        if left == 0:
            return
        if action == PACK or places - left > 16 + places // 16:
            _pack(clusters, metric, search)
            continue
        chunk = _CHUNK
        if action == MERGE:
            begin = _first_least(search.least, 0, places)
            if search.exact[search.slot[begin]] and _has_neighbour(search, search.slot[begin]):
                begin = _merge(clusters, metric, search, merges, begin)
                _offer_union(clusters, metric, search, begin, bounds)
            elif _raise_bound(clusters, metric, search, begin):
                continue
            search.found[search.slot[begin]] = -1
            end = begin + 1
            chunk = places
            search.least[begin] = search.second[begin] = INFINITY
        for lo in range(begin - begin % chunk, places, chunk):  # places begin ... end - 1 search
            hi = min(lo + chunk, places)
            for place in range(begin, min(end, hi - 1)):
                if search.second[place] >= 0:
                    _search(clusters, metric, search, place, max(lo, place + 1), hi, bounds)
