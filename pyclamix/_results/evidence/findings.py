"""What the data shows about a clustering: its outliers, sampling noise, and gaps."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._criterion.groups import Groups
from pyclamix._data.arrays import weight_of
from pyclamix._data.interface import layout_of
from pyclamix._data.partitioned import AnyData
from pyclamix._data.shards import Shards
from pyclamix._data.symdata import SymData
from pyclamix._results import sample
from pyclamix._results.evidence import cases, gaps, noise
from pyclamix._results.sample import Odds
from pyclamix._results.space import Space
from pyclamix._utils.arrays import Flags, Floats, Ints, Labels

MOST_OUTLIERS = 5  # units in a cluster, which must also be at most a tenth of the largest
LEVEL = 0.01  # at which the units are said to differ by more than sampling
_LEVEL_OF_TOO_ALIKE = 0.001
# In steps of one case. A normal blur this wide leaves no trace of the steps.
_BLUR = 0.6

Finding = Literal[
    "noise", "noise but for outliers", "more than noise", "too alike", "too few", "no counts"
]


class Sampling(NamedTuple):
    """How the units compare with samples of one distribution."""

    finding: Finding
    share: float | None = None  # of the inertia, that sampling alone would give
    p_value: float | None = None


class Gaps(NamedTuple):
    """What the gaps between the clusters of one partition show. Outliers do not count."""

    k: int
    clusters: int
    groups: int
    units: int  # that were looked at
    smallest: int  # of those, in one cluster
    blur: float  # how much of their inertia it took to fill the gaps between counts


class Evidence(NamedTuple):
    k: int  # of the partition that the outliers belong to
    outliers: pd.Index
    sampling: Sampling
    gaps: tuple[Gaps, ...] = ()  # after a search over k: at the chosen k, and at the largest


def too_small(sizes: Ints) -> Flags:
    """Which clusters of these numbers of units hold outliers, or nothing."""
    return np.asarray((sizes <= MOST_OUTLIERS) & (10 * sizes <= sizes.max()))


def _test(tables: list[noise.Table], alpha: Floats) -> tuple[Finding, float | None]:
    varies = np.array([np.count_nonzero(table.columns) > 1 for table in tables])
    scores = np.array([tables[v].score() for v in np.flatnonzero(varies & (alpha > 0))])
    tested = scores[~np.isnan(scores)]
    if not len(tested):
        return "too few", None
    p_value = noise.p_value(tested)
    if p_value < LEVEL:
        return "more than noise", p_value
    # Units of one case each can differ in any way, and no count in that variable would show it.
    if len(tested) < len(scores):
        return "too few", None
    if noise.p_value(-tested) < _LEVEL_OF_TOO_ALIKE:
        return "too alike", None
    return "noise", p_value


def sampling_of(
    data: AnyData, labels: Shards[Labels], sizes: Ints, groups: Groups, dissimilarity: Dissimilarity
) -> Sampling:
    """`sizes` are the clusters' numbers of units with weight. `groups` may be any partition."""
    wanted = sample.size_for(data, cells=100_000, least=200, most=2000)
    weight = weight_of(groups.leaders).sum()
    odds = Odds.even(wanted, sizes).favouring(weight_of, weight, wanted // 5)
    drawn = sample.draw(data, [labels], odds)
    if not cases.counted(drawn.units)[data.alpha > 0].all():
        return Sampling("no counts")
    tables = noise.tables_of(data, labels, sizes > 0)
    total = groups.total(dissimilarity)
    simulated = noise.simulated_inertia(drawn, tables, dissimilarity)
    finding, p_value = _test(tables, data.alpha)
    if finding == "more than noise" and sizes[too_small(sizes)].any():
        without, p_without = _test(noise.tables_of(data, labels, ~too_small(sizes)), data.alpha)
        if without == "noise":
            finding = "noise but for outliers"
            p_value = p_without
    has_inertia = total > dissimilarity.rounding * weight
    return Sampling(finding, float(simulated / total) if has_inertia else None, p_value)


def _complete(units: SymData, points: Floats, space: Space) -> Flags:
    """Which units have nearly all that matters. The others are put at the mean, often in a gap."""
    by_variable = space.dissimilarity.layout.totals((points**2).sum(axis=0))
    return np.asarray(space.lacking(units) @ by_variable <= 0.1 * by_variable.sum())


def _share_borders(coarse: Ints, fine: Ints) -> bool:
    """Whether each of the units' fine groups lies in one coarse group, but for a tenth."""
    within = (np.bincount(coarse[fine == group]) for group in np.unique(fine))
    return all(counts.max() >= 0.9 * counts.sum() for counts in within if counts.sum() >= 10)


def find_gaps(
    data: AnyData, partitions: dict[int, Shards[Labels]], space: Space
) -> tuple[Gaps, ...]:
    """In the chosen partition and the finest, which are given by their k and may be the same."""
    all_sizes = [sample.weighted_sizes(data, labels, k) for k, labels in partitions.items()]
    wanted = sample.size_for(data, cells=10**6, least=2000, most=20_000)
    drawn = sample.draw(data, list(partitions.values()), Odds.even(wanted, all_sizes[0]))
    points = space.points(drawn.units)
    steps = layout_of(data).spread(cases.steps_of(drawn.units))
    # A fixed seed, so that the verdict follows from the data and the clusters alone.
    normal = np.random.default_rng(0).standard_normal(steps.shape)
    blur = space.shifts(drawn.units, _BLUR * steps * normal)
    blur_share = float((blur**2).sum() / ((points**2).sum() or 1.0))
    rows = _complete(drawn.units, points, space)
    points, blur = points[rows], blur[rows]

    found = []
    groups_by_unit = []
    for sizes, labels in zip(all_sizes, drawn.labels[:, rows], strict=True):
        group_of = gaps.groups_of(points, blur, labels, len(sizes))
        found.append(_count_groups(group_of, sizes, labels, blur_share))
        groups_by_unit.append(group_of[labels])
    # Heavy units can draw a border through their own group, so that the gap lies in a cluster.
    if found[-1].groups > 1 and not _share_borders(groups_by_unit[0], groups_by_unit[-1]):
        found[0] = found[0]._replace(groups=1)
    return tuple(found)


def _count_groups(group_of: Ints, sizes: Ints, seen_labels: Ints, blur: float) -> Gaps:
    seen = np.bincount(seen_labels, minlength=len(sizes))
    counted = ~too_small(sizes)
    group_sizes = np.bincount(group_of, sizes * (counted & (seen > 0))).astype(np.int64)
    return Gaps(
        k=len(sizes),
        clusters=int(counted.sum()),
        groups=int((~too_small(group_sizes)).sum()),
        units=int(seen[counted].sum()),
        smallest=int(seen[counted].min()),
        blur=blur,
    )


def outliers_of(data: AnyData, labels: Shards[Labels], sizes: Ints) -> pd.Index:
    clusters = np.flatnonzero(too_small(sizes) & (sizes > 0))
    return sample.members(data, labels, clusters).units if len(clusters) else pd.Index([])
