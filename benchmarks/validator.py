"""How often `r.compare` passes a wrong result, and how often it fails to show a right one."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import pyclamix as cx
from benchmarks.harness import Row
from pyclamix._utils.rng import RStream
from pyclamix.r._installation import examine
from pyclamix.r._ties import TieSearch
from tests import made_up

CASES = 2000


class Case(NamedTuple):
    data: cx.SymData
    type: str
    seed: int
    fit: cx.LeadersResult


def _surveys() -> Iterator[Case]:
    """Made-up surveys of 20 to 150 units with 3 to 20 leaders, on which clamix would finish."""
    random = np.random.RandomState(0)
    for seed in itertools.count():
        n, count = int(random.choice([20, 40, 80, 150])), int(random.choice([3, 5, 8, 12, 20]))
        type = str(random.choice(["d1", "d1", "d1", "d2", "d3", "d4", "d5", "d6"]))
        tables = [
            made_up.households(n, seed, weighted=False),
            made_up.sparse(n, seed),
            made_up.sparse(n, seed, sizes=(3,) * 5, most=1),
        ][seed % 3]
        if count > n / 4 or len(set(RStream(seed).sample(count, n))) < count:
            continue
        data = cx.create_symData(tables, "pDist" if type in ("d1", "d3") else "pDist.KT")
        fit = cx.leaderSO(data, count, type=type, random_state=seed)
        if fit.converged:
            yield Case(data, type, seed, fit)


def _with_ties_at_random(case: Case) -> cx.LeadersResult | None:
    """The result if ties fall at random; None if that changes nothing, or never ends."""
    count, width = len(case.fit.p), case.data.values.shape[1]
    start, random = RStream(case.seed).sample(count, len(case.data)), np.random.default_rng(0)
    search = TieSearch(case.data, case.type, count, 1e-6)
    labels, leaders, errors, _ = search.follow(start - 1, lambda move: random.random() < 0.3)
    if errors is None or np.array_equal(labels + 1, case.fit.clust):
        return None
    found = replace(case.fit.leaders_symData, values=leaders[:, :width], weights=leaders[:, width:])
    return replace(case.fit, clust=labels + 1, leaders_symData=found, p=errors.p, R=errors.radius)


def _row(work: str, reports: list[cx.r.Comparison]) -> Row:
    differing = [report for report in reports if not report.ok]
    shown = sum(report.equivalent for report in differing)
    valid = sum(report.valid for report in differing) - shown
    figures = f"{len(differing):,} of {len(reports):,} differ from ours"
    return Row(work, "r.compare", figures, f"{shown} equal up to ties, {valid:,} only valid")


def validator() -> Iterator[Row]:
    ages = cx.create_symData(cx.datasets.world_ages())
    reports = [
        cx.r.compare(ages, seed=100 + seed, saved=cx.leaderSO(ages, count, random_state=seed))
        for count, seed in itertools.product((4, 8, 12, 20), range(20))
    ]
    yield _row("another seed, world_ages", reports)

    cases = list(itertools.islice(_surveys(), CASES))
    reports = [cx.r.compare(c.data, None, c.type, c.seed + 10**6, saved=c.fit) for c in cases]
    yield _row("another seed, surveys", reports)

    changed = [(case, fit) for case in cases if (fit := _with_ties_at_random(case))]
    reports = [cx.r.compare(c.data, None, c.type, c.seed, saved=fit) for c, fit in changed]
    yield _row("ties decided at random, surveys", reports)

    if all(part.ok for part in examine()):
        cx.r.to_r(None)  # starts R
        from rpy2 import robjects

        robjects.r('options(matprod = "internal")')
        reports = [cx.r.compare(c.data, len(c.fit.p), c.type, c.seed) for c, _ in changed]
        robjects.r('options(matprod = "default")')
        yield _row('the same surveys in R with matprod = "internal"', reports)
