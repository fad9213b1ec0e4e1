"""clamix's leaders method with its ties decided at will, and the search for a run that fits.

Two choices can be tied: a unit's nearest leader, and the unit that fills an empty cluster. A result
does not tell how R decided them, so runs are tried until one ends where R's did. That run is the
proof. Without one, nothing is claimed.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from pyclamix._criterion.block import Errors
from pyclamix._data.arrays import weight_of
from pyclamix._data.symdata import SymData
from pyclamix._methods.leaders.clamix_rules import has_settled, leaders_of
from pyclamix._results.leaders import LeadersResult
from pyclamix._utils.arrays import Floats, Ints, Labels
from pyclamix.r._equivalence import clamix_block
from pyclamix.r._tolerance import agree, tied, with_weights

# The search gives up after this many runs, or some seconds' work. Work is counted in values of δ
# and not by the clock, so that the verdict is the same on every machine.
_MOST_RUNS = 1000
_MOST_WORK = 10**10
_WORK_OF_A_MOVE = 2000
_MOST_STEPS = 1000  # of one run, as `leaderSO`'s default


class Move(NamedTuple):
    """One way to decide a tie. Equal units move together, as they do under any rounding."""

    step: int
    unit: int  # the first of the equal ones
    cluster: int
    fills: bool  # the cluster is empty, and gets only this unit


class Tie(NamedTuple):
    moves: list[Move]  # the first is the one that our rounding makes
    made: Move


class Ending(NamedTuple):
    """Where a run stopped, and the ties on its way. `errors` is None if it would never stop."""

    labels: Labels
    leaders: Floats  # with their weights
    errors: Errors | None
    ties: list[Tie]


class _Step(NamedTuple):
    """What follows from a partition."""

    leaders: Floats  # with their weights
    compared: Floats  # the leaders as δ sees them
    nearest: Labels
    undecided: dict[int, list[int]]  # by unit: its tied leaders, beginning with `nearest`


Wanted = Callable[[Move], bool]  # a tie gets its first move that is wanted, or else our rounding's
Miss = Callable[[Ending], float]  # how far a run ends from the goal; 0 if it is there


class _Branch(NamedTuple):
    """Runs that are still to be tried. Branches sort by how close they came, and then by age."""

    miss: float
    number: int
    source: int  # the position of their start
    untried: Iterator[Wanted]


class TieSearch:
    """Runs of the leaders method on one data set.

    Attributes:
        gave_up: Whether a search has left runs untried.
    """

    def __init__(self, data: SymData, type: str, count: int, stabil: float) -> None:
        self._block = clamix_block(data, type)
        self._count = count
        self._stabil = stabil
        self._weights = weight_of(data)
        _, first, kind = np.unique(
            with_weights(data), return_index=True, return_inverse=True, axis=0
        )
        self._first_equal = first[kind.ravel()]  # by unit: the first with the very same numbers
        self._step_from = lru_cache(maxsize=64)(self._step)  # runs share most of their steps
        self._work = 0
        self.gave_up = False

    def reaches(self, starts: list[Ints], fit: LeadersResult) -> bool:
        """Whether ties can fall so that `fit` is the best of the runs from these starts.

        Its partition and leaders are looked for. The errors follow from those.
        """
        labels = fit.clust - 1

        def as_in_the_result(move: Move) -> bool:
            return bool(labels[move.unit] == move.cluster)

        source = self._search(starts, partial(_distance, fit), [_as_we_round, as_in_the_result])
        if source is None:
            return False
        rivals = starts[:source] + starts[source + 1 :]
        lead = partial(_lead_over, fit.criterion)
        return all(self._search([start], lead, [_as_we_round]) is not None for start in rivals)

    def _search(self, starts: list[Ints], miss: Miss, first_tries: list[Wanted]) -> int | None:
        """The position of a start from which some run has no `miss`.

        After the `first_tries`, the run that came closest is varied, one tie at a time.
        """
        queue = [_Branch(0.0, source, source, iter(first_tries)) for source in range(len(starts))]
        tried: list[set[frozenset[Move]]] = [set() for _ in starts]
        runs = 0
        while queue:
            closest = queue[0]
            if (wanted := next(closest.untried, None)) is None:
                heapq.heappop(queue)
                continue
            if closest.miss > 0 and (runs >= _MOST_RUNS or self._work > _MOST_WORK):
                self.gave_up = True
                return None
            ending = self.follow(starts[closest.source], wanted)
            if (off := miss(ending)) == 0:
                return closest.source
            variations = _variations(ending.ties, tried[closest.source])
            heapq.heappush(queue, _Branch(off, len(starts) + runs, closest.source, variations))
            runs += 1
        return None

    def follow(self, start: Ints, wanted: Wanted) -> Ending:
        """The run from a start without empty clusters, which counts from 0."""
        ties: list[Tie] = []

        def decide(moves: list[Move]) -> Move:
            made = next(filter(wanted, moves), moves[0])
            self._work += _WORK_OF_A_MOVE * len(moves)
            if len(moves) > 1:
                ties.append(Tie(moves, made))
            return made

        partition = start.astype(np.int32)
        last = None  # the errors of the step before
        visited = set()
        for number in range(_MOST_STEPS):
            step = self._step_from(partition.tobytes())
            labels = step.nearest.copy()
            for unit, clusters in step.undecided.items():
                moves = [Move(number, unit, cluster, fills=False) for cluster in clusters]
                labels[unit] = decide(moves).cluster
            labels = labels[self._first_equal]
            errors = self._block.errors(labels, step.compared)
            if last is not None and has_settled(last.p, errors.p, self._stabil):
                return Ending(labels, step.leaders, errors, ties)
            state = hash(partition.tobytes() + labels.tobytes())
            if state in visited:
                break
            visited.add(state)
            partition = self._refilled(labels, step.compared, number, decide)
            last = errors
        return Ending(labels, step.leaders, None, ties)

    def _distances(self, leaders: Floats) -> Floats:
        self._work += leaders.size * len(self._block)
        return self._block.distances(leaders)

    def _step(self, partition: bytes) -> _Step:
        block = self._block
        labels = np.frombuffer(partition, np.int32).copy()
        leaders, weights = leaders_of([block], [labels], self._count)
        compared = block.dissimilarity.compared(leaders, weights)
        d = self._distances(compared)
        is_nearest = tied(d, d.min(axis=0), self._weights)
        units = np.unique(self._first_equal[is_nearest.sum(axis=0) > 1])
        nearest = d.argmin(axis=0).astype(np.int32)
        nearest[units] = block.distances(compared, like_r=True, rows=units).argmin(axis=0)
        undecided = {
            unit: _beginning_with(nearest[unit], np.flatnonzero(is_nearest[:, unit]))
            for unit in units.tolist()
        }
        return _Step(np.hstack([leaders, weights]), compared, nearest, undecided)

    def _refilled(
        self, labels: Labels, leaders: Floats, step: int, decide: Callable[[list[Move]], Move]
    ) -> Labels:
        """Each empty cluster in turn gets the unit whose farthest leader is farthest."""
        sizes = np.bincount(labels, minlength=self._count)
        if sizes.all():
            return labels
        labels, leaders = labels.copy(), leaders.copy()
        d = self._distances(leaders)
        for cluster in np.flatnonzero(sizes == 0).tolist():
            movable = np.flatnonzero(sizes[labels] > 1)
            reach = d.max(axis=0)[movable]
            farthest = movable[tied(reach, reach.max())]
            _, first = np.unique(self._first_equal[farthest], return_index=True)
            units = farthest[np.sort(first)]
            exact = self._block.distances(leaders, like_r=True, rows=units).max(axis=0)
            ordered = _beginning_with(units[exact.argmax()], units)
            moves = [Move(step, candidate, cluster, fills=True) for candidate in ordered]
            unit = decide(moves).unit
            sizes[labels[unit]] -= 1
            labels[unit] = cluster
            sizes[cluster] = 1
            leaders[cluster] = self._block.units.x[unit]
            d[cluster] = self._distances(leaders[[cluster]])[0]
        return labels


def _beginning_with(first: int, options: Ints) -> list[int]:
    return [int(first), *options[options != first].tolist()]


def _as_we_round(move: Move) -> bool:
    return False


def _variations(ties: list[Tie], tried: set[frozenset[Move]]) -> Iterator[Wanted]:
    """The runs that differ from this one in one tie. Each is added to `tried` when it is given.

    A run is told by its departures from our rounding.
    """
    departures = frozenset(tie.made for tie in ties if tie.made != tie.moves[0])
    tried.add(departures)
    for tie in ties:
        others = departures - {tie.made}
        for move in tie.moves:
            varied = others if move == tie.moves[0] else others | {move}
            if varied not in tried:
                tried.add(varied)
                yield varied.__contains__


def _distance(fit: LeadersResult, ending: Ending) -> float:
    """0 if a run gives these clusters and leaders, else 1 more than the units that differ."""
    if ending.errors is None:
        return np.inf
    if differing := np.count_nonzero(ending.labels + 1 != fit.clust):
        return 1.0 + differing
    return 0.0 if agree(ending.leaders, with_weights(fit.leaders_symData)) else 1.0


def _lead_over(criterion: float, ending: Ending) -> float:
    """By how much a run is better than this criterion."""
    if ending.errors is None:
        return np.inf
    own = ending.errors.p.sum()
    return 0.0 if own > criterion or tied(own, criterion) else float(criterion - own)
