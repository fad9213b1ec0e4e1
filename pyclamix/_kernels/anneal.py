"""Simulated annealing of connected clusters, or regions.

The objective is the criterion, plus a cost for each pair of neighbours in different regions, plus
a penalty on what regions lack of their floors. Two kinds of move keep every region connected:

- A unit on a border changes sides, as in Openshaw and Rao's AZP.
- Two regions that touch are merged, and one region is split at the best edge of a random spanning
  tree. So a region can vanish in one place and appear in another.

References:
    S. Openshaw and L. Rao (1995). Algorithms for reengineering 1991 Census geography. Environment
    and Planning A 27, 425-446.
    D. DeFord, M. Duchin and J. Solomon (2021). Recombination: a family of Markov chains for
    redistricting. Harvard Data Science Review 3(1).
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from pyclamix._kernels.formulas import INFINITY
from pyclamix._kernels.items import ABOVE, ERROR, JOIN, LEAVE, add_up, measure, update
from pyclamix._kernels.jit import inline, kernel, routine
from pyclamix._kernels.lanes import WIDTH, load, repeat, store
from pyclamix._utils.arrays import Floats, Ints

RANDOM, VISIT, WORK, MOVES = range(4)
_NEAR = 8  # units that a check of connectivity may visit, at the least
_QUANTILES = 4096
_EXPONENTIAL = -np.log((np.arange(_QUANTILES) + 0.5) / _QUANTILES)


class Area(NamedTuple):
    """The n units. It is not changed."""

    table: Floats  # of `Items`
    groups: Ints  # of `Items`
    start: Ints  # (n + 1,) unit i has the neighbours adjacent[start[i] : start[i + 1]]
    adjacent: Ints
    amounts: Floats  # (n, floors) what a unit counts towards each floor
    floors: Floats  # (floors,) all positive


class Regions(NamedTuple):
    """k regions, and scratch. Tables by region have a further row, for a union on trial."""

    labels: Ints  # by unit, from 0
    foreign: Ints  # by unit: its neighbours in other regions
    clusters: Floats  # (k + 1, 5, K) as in transfer.py
    amounts: Floats  # (k + 1, floors)
    member: Ints  # by region: one of its units
    merge_cost: Floats  # by region: what its last merge on trial would have cost
    shared: Ints  # by region: scratch for the pairs that it shares with another
    counters: Ints  # the RANDOM state, the number of the last VISIT, the WORK and MOVES so far
    visited: Ints  # by unit: the last visit (a traversal of the graph) that reached it
    queue: Ints  # the units that a visit has reached, in order
    origin: Ints  # by unit: where that visit came from
    fronts: Ints  # (most neighbours, 2) see `_can_leave`
    branches: Floats  # (n, 5, K) by place in the queue: a spanning tree's branches as clusters
    branch_amounts: Floats  # (n, floors)


class Costs(NamedTuple):
    """All in the units of the criterion."""

    temperature: float
    border: float  # of a pair of neighbours in different regions
    shortfall: float  # of lacking a whole floor
    least_gain: float  # what rounding cannot explain


@inline
def _below(regions: Regions, count: int) -> int:
    """A random number from 0 to count - 1: the high bits of Knuth's MMIX generator."""
    state = uint64(regions.counters[RANDOM]) * uint64(6364136223846793005)
    state += uint64(1442695040888963407)
    regions.counters[RANDOM] = state
    return int64(((state >> uint64(32)) * uint64(count)) >> uint64(32))


@inline
def _allowance(regions: Regions, costs: Costs) -> float:
    """Metropolis' rule: a move is made if it raises the objective by less than this."""
    return costs.temperature * _EXPONENTIAL[_below(regions, _QUANTILES)] - costs.least_gain


@inline
def _lack(amount: float, floor: float) -> float:
    return max(floor - amount, 0.0) / floor


@inline
def _joined_shortfall(one: float, other: float, floor: float) -> float:
    """The change in the shortfall if regions with these amounts are merged."""
    return _lack(one + other, floor) - _lack(one, floor) - _lack(other, floor)


@routine
def _move(area: Area, regions: Regions, i: int, to: int) -> None:
    labels = regions.labels
    own = regions.labels[i]
    update(area.groups, area.table, i, regions.clusters, own, int64(-1))
    update(area.groups, area.table, i, regions.clusters, to, int64(1))
    for f in range(len(area.floors)):
        regions.amounts[own, f] -= area.amounts[i, f]
        regions.amounts[to, f] += area.amounts[i, f]
    for at in range(area.start[i], area.start[i + 1]):
        j = area.adjacent[at]
        change = int(labels[j] == own) - int(labels[j] == to)
        regions.foreign[i] += change
        regions.foreign[j] += change
        if labels[j] == own:
            regions.member[own] = j
    labels[i] = to
    regions.member[to] = i
    regions.counters[MOVES] += 1


@routine
def _can_leave(area: Area, regions: Regions, i: int, reach: int) -> bool:
    """Whether unit i's region stays connected without it, as far as `reach` units tell.

    A breadth-first search starts from each of its neighbours there, and fronts that meet are
    united. `fronts` holds the front that each has become part of, and its units still waiting.
    """
    labels = regions.labels
    visited = regions.visited
    queue = regions.queue
    fronts = regions.fronts
    own = labels[i]
    count = 0
    visited[i] = visit = regions.counters[VISIT] = regions.counters[VISIT] + 1
    for at in range(area.start[i], area.start[i + 1]):
        j = area.adjacent[at]
        if labels[j] == own:
            visited[j] = visit
            regions.origin[j] = count
            queue[count] = j
            fronts[count, 0] = count
            fronts[count, 1] = 1
            count += 1
    apart = count
    head = 0
    while apart > 1 and head < reach:
        unit = queue[head]
        front = regions.origin[unit]
        while fronts[front, 0] != front:
            front = fronts[front, 0]
        for at in range(area.start[unit], area.start[unit + 1]):
            j = area.adjacent[at]
            if labels[j] != own or j == i:
                continue
            if visited[j] != visit:
                visited[j] = visit
                regions.origin[j] = front
                queue[count] = j
                fronts[front, 1] += 1
                count += 1
                continue
            other = regions.origin[j]
            while fronts[other, 0] != other:
                other = fronts[other, 0]
            if other != front:
                fronts[other, 0] = front
                fronts[front, 1] += fronts[other, 1]
                apart -= 1
        head += 1
        fronts[front, 1] -= 1
        if fronts[front, 1] == 0:
            break
    regions.counters[WORK] += head
    return apart == 1


@routine
def _offer(area: Area, regions: Regions, costs: Costs, i: int, to: int, reach: int) -> None:
    """Move unit i to the region `to`, which it touches, if Metropolis' rule allows."""
    groups = area.groups
    table = area.table
    labels = regions.labels
    own = regions.labels[i]
    rise = measure(groups, table, i, regions.clusters, to, int64(JOIN))
    rise -= measure(groups, table, i, regions.clusters, own, int64(LEAVE))
    if costs.border > 0:
        for at in range(area.start[i], area.start[i + 1]):
            beside = labels[area.adjacent[at]]
            rise += costs.border * (int(beside == own) - int(beside == to))
    for f in range(len(area.floors)):
        floor = area.floors[f]
        amount = area.amounts[i, f]
        giver = regions.amounts[own, f]
        taker = regions.amounts[to, f]
        change = _lack(giver - amount, floor) - _lack(giver, floor)
        rise += costs.shortfall * (change + _lack(taker + amount, floor) - _lack(taker, floor))
    regions.counters[WORK] += 2
    if rise < _allowance(regions, costs) and _can_leave(area, regions, i, reach):
        _move(area, regions, i, to)
        regions.counters[WORK] += 2


@routine
def _sweep(area: Area, regions: Regions, costs: Costs, reach: int) -> None:
    """Offer each border unit to a random neighbour's region; at temperature 0, to all."""
    labels = regions.labels
    for i in range(len(labels)):
        foreign = regions.foreign[i]
        if foreign == 0:
            continue
        skip = _below(regions, foreign) if costs.temperature > 0 else 0
        for at in range(area.start[i], area.start[i + 1]):
            to = labels[area.adjacent[at]]
            skip -= int(to != labels[i])
            if skip < 0 and to != labels[i]:
                _offer(area, regions, costs, i, to, reach)
                if costs.temperature > 0:
                    break
    regions.counters[WORK] += 1 + len(labels) // 16


@routine
def _span(area: Area, regions: Regions, one: int, other: int) -> int:
    """Grow a random spanning tree of one or two regions in the queue, and return its size."""
    labels = regions.labels
    visited = regions.visited
    queue = regions.queue
    visit = regions.counters[VISIT] = regions.counters[VISIT] + 1
    queue[0] = regions.member[one]
    head = 0
    count = 1
    visited[queue[0]] = visit
    while head < count:
        drawn = head + _below(regions, count - head)
        unit = queue[drawn]
        queue[drawn] = queue[head]
        queue[head] = unit
        for at in range(area.start[unit], area.start[unit + 1]):
            j = area.adjacent[at]
            if labels[j] != one and labels[j] != other:
                regions.shared[labels[j]] += 1
            elif visited[j] != visit:
                visited[j] = visit
                regions.origin[j] = head
                queue[count] = j
                count += 1
        head += 1
    regions.counters[WORK] += 2 * count
    return count


@routine
def _add_sums(source: Floats, p: int, target: Floats, q: int, keep: bool) -> None:
    """Add cluster p's sums to those of cluster q, or replace them. The leader stays as it was."""
    width = source.shape[2]
    for j in range(ABOVE * width, 5 * width, WIDTH):
        at = q * 5 * width + j
        kept = load(target, at) if keep else repeat(target, 0.0)
        store(target, at, kept + load(source, p * 5 * width + j))


@routine
def _best_branch(
    area: Area, regions: Regions, costs: Costs, count: int, row: int
) -> tuple[int, float]:
    """The spanning tree's branch that is best split from the region in `row`, and its gain."""
    branches = regions.branches
    amounts = regions.branch_amounts
    width = area.table.shape[2]
    for at in range(count):
        for j in range((5 * at + ABOVE) * width, 5 * (at + 1) * width, WIDTH):
            store(branches, j, repeat(branches, 0.0))
        for f in range(len(area.floors)):
            amounts[at, f] = area.amounts[regions.queue[at], f]
    best = 0
    most = -INFINITY
    for at in range(count - 1, 0, -1):
        unit = regions.queue[at]
        update(area.groups, area.table, unit, branches, at, int64(1))
        gain = measure(area.groups, branches, at, regions.clusters, row, int64(LEAVE))
        _add_sums(branches, at, branches, regions.origin[unit], True)
        for f in range(len(area.floors)):
            floor = area.floors[f]
            part = amounts[at, f]
            whole = regions.amounts[row, f]
            gain += costs.shortfall * _joined_shortfall(part, whole - part, floor)
            amounts[regions.origin[unit], f] += part
        if gain > most:
            best = at
            most = gain
    regions.counters[WORK] += 4 * count
    return best, most


@routine
def _merge_cost(area: Area, regions: Regions, costs: Costs, a: int, b: int) -> float:
    cost = measure(area.groups, regions.clusters, a, regions.clusters, b, int64(JOIN))
    for f in range(len(area.floors)):
        amounts = regions.amounts[a, f], regions.amounts[b, f]
        cost += costs.shortfall * _joined_shortfall(amounts[0], amounts[1], area.floors[f])
    return cost - costs.border * regions.shared[b]


@routine
def _merge_and_split(area: Area, regions: Regions, costs: Costs) -> None:
    """Merge region a into b, and let a branch of region c take its place, if the rule allows."""
    labels = regions.labels
    clusters = regions.clusters
    queue = regions.queue
    k = len(regions.member)
    a, c = _below(regions, k), _below(regions, k)
    in_place = _below(regions, 4) == 0  # any two that touch draw their border anew
    for _ in range(0 if in_place else _below(regions, k)):  # else a is one that is little missed
        rival = _below(regions, k)
        a = rival if regions.merge_cost[rival] < regions.merge_cost[a] else a
    for region in range(k):
        regions.shared[region] = 0
    _span(area, regions, a, a)
    b = -1
    cost = INFINITY
    touching = 0
    regions.merge_cost[a] = INFINITY
    for region in range(k):
        if regions.shared[region]:
            found = _merge_cost(area, regions, costs, a, region)
            touching += 1
            regions.merge_cost[a] = min(regions.merge_cost[a], found)
            if b < 0 or (_below(regions, touching) == 0 if in_place else found < cost):
                b = region
                cost = found
    regions.counters[WORK] += touching + k // 8

    row = c
    in_place = in_place or (c == a) | (c == b)
    if in_place:
        row = k
        c = b
        _add_sums(clusters, a, clusters, k, False)
        _add_sums(clusters, b, clusters, k, True)
        update(area.groups, area.table, int64(0), clusters, k, int64(0))
        for f in range(len(area.floors)):
            regions.amounts[k, f] = regions.amounts[a, f] + regions.amounts[b, f]
    count = _span(area, regions, c, a if in_place else c)
    top, gain = _best_branch(area, regions, costs, count, row)
    rise = cost - gain - _allowance(regions, costs)
    if not rise < 0:
        return

    # The branch's units get a visit of their own, and the pairs that it cuts are counted.
    spanned = regions.counters[VISIT]
    visited = regions.visited
    visit = spanned + 1
    regions.counters[VISIT] = visit
    for at in range(top, count):
        unit = queue[at]
        if at == top or visited[queue[regions.origin[unit]]] == visit:
            visited[unit] = visit
            for beside in range(area.start[unit], area.start[unit + 1]):
                seen = visited[area.adjacent[beside]]
                rise += costs.border * (int(seen == spanned) - int(seen == visit))
    if not rise < 0:
        return
    for unit in range(len(labels)):
        to = a if visited[unit] == visit else b if labels[unit] == a else labels[unit]
        if to != labels[unit]:
            _move(area, regions, unit, to)
    for unit in range(len(labels)):  # only now: halfway, the regions were in pieces
        regions.member[labels[unit]] = unit
    regions.merge_cost[a] = gain
    regions.counters[WORK] += len(labels) // 8


@kernel
def anneal(area: Area, regions: Regions, costs: Costs, work: tuple[int, int, int]) -> float:
    """Go on at one temperature, and return the criterion plus the cost of the borders.

    `work` is that for merging and splitting, that for moving units, and the most units that a
    check of connectivity may visit. Moving also ends when none moves at temperature 0.
    """
    labels = regions.labels
    counters = regions.counters
    k = len(regions.member)
    add_up(area.groups, area.table, labels, regions.clusters, k)  # rounding errors do not pile up
    for c in range(k):
        for f in range(len(area.floors)):
            regions.amounts[c, f] = 0.0
    for i in range(len(labels)):
        regions.member[labels[i]] = i
        regions.foreign[i] = 0
        for f in range(len(area.floors)):
            regions.amounts[labels[i], f] += area.amounts[i, f]
        for at in range(area.start[i], area.start[i + 1]):
            regions.foreign[i] += int(labels[area.adjacent[at]] != labels[i])

    counters[WORK] = 0
    while counters[WORK] < work[0]:
        _merge_and_split(area, regions, costs)
    counters[WORK] = 0
    while counters[WORK] < work[1]:
        moves = counters[MOVES]
        reach = work[2]
        if costs.temperature > 0:  # a long check is costly and seldom succeeds, so it is rare
            reach = min(reach, _NEAR * _QUANTILES // (1 + _below(regions, _QUANTILES)))
        _sweep(area, regions, costs, reach)
        if costs.temperature == 0 and counters[MOVES] == moves:
            break

    objective = 0.0
    for i in range(len(labels)):
        objective += measure(area.groups, area.table, i, regions.clusters, labels[i], int64(ERROR))
        objective += costs.border * regions.foreign[i] / 2
    return objective
