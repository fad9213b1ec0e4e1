"""Which clusters are parted by gaps, and which merely lie side by side.

Two clusters are projected on the line through their means. A gap is a wide stretch between
their cores in which the units are far sparser than in either. Clusters without a gap between them
are joined, the nearest first, and what remains are the groups. ISO-SPLIT (Magland and Barnett,
2015) joins clusters in this way; the test is our own, and `benchmarks/verdicts.py` measures it.
"""

from __future__ import annotations

from itertools import combinations
from typing import NamedTuple

import numpy as np

from pyclamix._utils.arrays import Floats, Ints

MOST_DENSITY = 0.25  # of a gap, as a share of the sparser core's
LEAST_ROOM = 0.375  # the share of either cluster that would fit in a gap, at its core's density
LEAST_EVIDENCE = 5.0  # the log-likelihood ratio of two densities against one
_CORE_SHARES = (0.5, 0.8)  # a wide core serves a small cluster, and a narrow one long tails
_LEAST_CORE = 4  # units


class _Cluster(NamedTuple):
    rows: Ints
    mean: Floats


class _Core(NamedTuple):
    """The shortest stretch that holds a given share of a cluster."""

    low: float
    high: float
    share: float
    spacings: int  # between its units
    beyond: int  # the cluster's units from its end on, towards the other cluster


def _core(positions: Floats, share: float) -> _Core:
    """Of sorted positions that rise towards the other cluster."""
    spacings = max(round(share * len(positions)), _LEAST_CORE) - 1
    first = int((positions[spacings:] - positions[:-spacings]).argmin())
    last = first + spacings
    return _Core(positions[first], positions[last], share, spacings, len(positions) - last)


def _emptiest_stretches(positions: Floats) -> tuple[Floats, Floats]:
    """The longest stretches with 0, 1, 3, 7, ... units inside: those numbers, and the lengths."""
    steps = 2 ** np.arange((len(positions) - 1).bit_length())
    lengths = [(positions[step:] - positions[:-step]).max() for step in steps]
    return (steps - 1).astype(float), np.array(lengths)


def _evidence(core: _Core, inside: Floats, lengths: Floats) -> Floats:
    """For each stretch, the evidence that it is sparser than the core. 0 if it is no gap."""
    width = max(core.high - core.low, 1e-12 * lengths.max())
    core_density = core.spacings / width
    densities = inside / lengths
    common = (core.spacings + inside) / (width + lengths)
    # Of units that fall as a Poisson process. The second term is 0 for an empty stretch.
    evidence = core.spacings * np.log(core_density / common)
    evidence += inside * np.log(np.maximum(densities / common, 1e-300))
    evidence -= np.log(core.beyond)  # a gap had a chance to begin at each of these
    sparse = densities <= MOST_DENSITY * core_density
    wide = core.share * lengths / width >= LEAST_ROOM
    return np.where(sparse & wide, evidence, 0.0)


def _have_gap(left: Floats, right: Floats) -> bool:
    """Of two clusters on a line, given each one's sorted positions."""
    both = np.sort(np.concatenate([left, right]))
    for share in _CORE_SHARES:
        one = _core(left, share)
        mirrored = _core(-right[::-1], share)
        begin = one.high
        end = -mirrored.high
        if begin < end:
            stretches = _emptiest_stretches(both[(both >= begin) & (both <= end)])
            weaker = np.minimum(_evidence(one, *stretches), _evidence(mirrored, *stretches))
            if weaker.max() >= LEAST_EVIDENCE:
                return True
    return False


def _positions(points: Floats, blur: Floats, own: _Cluster, other: _Cluster) -> Floats:
    """Places on the line: each unit's squared distance to the other mean, less to its own."""
    count = len(own.rows)
    axis = own.mean - other.mean
    offsets = points[own.rows] - own.mean
    squares = np.einsum("ij,ij->i", offsets, offsets)
    # A unit draws its own mean towards itself, which among many categories opens a gap between
    # any two clusters. So its distance is to the mean of the others.
    left_out = squares * (count / (count - 1)) ** 2
    to_other = squares + 2 * (offsets + blur[own.rows]) @ axis + axis @ axis
    return to_other - left_out


def _are_parted(points: Floats, blur: Floats, one: _Cluster, other: _Cluster) -> bool:
    if min(len(one.rows), len(other.rows)) < _LEAST_CORE:
        return False
    left = -_positions(points, blur, one, other)
    right = _positions(points, blur, other, one)
    return _have_gap(np.sort(left), np.sort(right))


def groups_of(points: Floats, blur: Floats, labels: Ints, k: int) -> Ints:
    """Each of k clusters' group. `blur` is added to the points, to fill gaps between counts."""

    def cluster(rows: Ints) -> _Cluster:
        return _Cluster(rows, points[rows].mean(axis=0))

    def distance(pair: tuple[int, int]) -> float:
        difference = clusters[pair[0]].mean - clusters[pair[1]].mean
        return float(difference @ difference)

    clusters = {j: cluster(np.flatnonzero(labels == j)) for j in np.unique(labels).tolist()}
    group_of = np.arange(k)
    untested = {pair: distance(pair) for pair in combinations(clusters, 2)}
    while untested:
        one, other = pair = min(untested, key=untested.__getitem__)
        del untested[pair]
        if _are_parted(points, blur, clusters[one], clusters[other]):
            continue
        clusters[one] = cluster(np.concatenate([clusters[one].rows, clusters.pop(other).rows]))
        group_of[group_of == other] = one
        untested = {pair: d for pair, d in untested.items() if other not in pair}
        untested |= {pair: distance(pair) for pair in combinations(clusters, 2) if one in pair}
    return group_of
