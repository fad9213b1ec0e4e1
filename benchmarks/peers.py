"""Against scikit-learn, fastcluster and R clamix."""

import os
from collections.abc import Iterator
from pathlib import Path

import fastcluster
import numpy as np
from sklearn.cluster import KMeans

import pyclamix as cx
from benchmarks.harness import Row, check, duration, in_new_process, in_turn
from pyclamix._data.interface import layout_of
from pyclamix.r._installation import examine
from tests import made_up


def euclidean(data: cx.SymData) -> np.ndarray:
    """The points whose squared distance is d1."""
    return data.values * np.sqrt(layout_of(data).spread(data.alpha))


def first_partition(data: cx.SymData) -> np.ndarray:
    return cx.leaderSO(data, 20, rules="paper", max_iter=1, random_state=0).clust


def _against_k_means(work: str, data: cx.SymData, steps: int, rounds: int) -> Row:
    x, weights, start = euclidean(data), data.weights[:, 0].copy(), first_partition(data)
    centres = np.array([np.average(x[start == c], 0, weights[start == c]) for c in range(1, 21)])
    peer = KMeans(20, init=centres, n_init=1, algorithm="lloyd", tol=0, max_iter=steps)
    (ours, fit), (theirs, _) = in_turn(
        lambda: cx.leaderSO(data, 20, start, rules="paper", max_iter=steps),
        lambda: peer.fit(x, sample_weight=weights),
        rounds=rounds,
    )
    check(np.allclose(euclidean(fit.leaders_symData), peer.cluster_centers_, 1e-9, 1e-12), work)
    figures = f"{duration(ours)} against {duration(theirs)}, {fit.n_iter} steps"
    return Row(work, "scikit-learn's `KMeans`", figures, f"{ours / theirs:.2f} ×")


def households() -> Iterator[Row]:
    data = cx.create_symData(made_up.households(50_372, 1))
    yield _against_k_means("leaders, 50,372 households", data, 1000, rounds=21)


def dense() -> Iterator[Row]:
    tables = made_up.dense(500_000, 1, prefix=None)
    data = cx.create_symData(tables, weights=tables["A"].sum(axis=1))
    yield _against_k_means("leaders, 500,000 × 34", data, 100, rounds=5)


def tree() -> Iterator[Row]:
    data = cx.create_symData(made_up.dense(20_000, 1), "rDist")
    x = euclidean(data)
    cx.hclustSO(data[:50])
    (ours, grown), (theirs, linkage) = in_turn(
        lambda: cx.hclustSO(data), lambda: fastcluster.linkage_vector(x, "ward"), rounds=3
    )
    check(np.allclose(np.sqrt(2 * grown.height), linkage[:, 2], 1e-9, 0), "heights")
    check(np.array_equal(np.sort(grown.to_linkage()[:, :2]), np.sort(linkage[:, :2])), "merges")
    _, peak = in_new_process(
        "import pyclamix as cx; from tests import made_up; from benchmarks import harness\n"
        "cx.hclustSO(cx.create_symData(made_up.dense(20_000, 1))); print(harness.peak_memory())"
    )
    figures = f"{duration(ours)} against {duration(theirs)}; process {int(peak) / 1e6:.0f} MB"
    yield Row("tree, 20,000 × 34", "fastcluster's Ward", figures, f"{ours / theirs:.2f} ×")


def r() -> Iterator[Row]:
    """R needs several minutes for the tree, so it runs once."""
    files = [Path(os.environ.get("PYCLAMIX_DATA", ""), f"US_popul{sex}.csv") for sex in "MF"]
    if not all(file.is_file() for file in files) or not all(part.ok for part in examine()):
        yield Row("3,109 US counties", "R clamix", "needs PYCLAMIX_DATA and clamix", "not run")
        return
    data = cx.create_symData(cx.read_tables(files))
    cx.r.hclustSO(data[:3])
    for work, method, original, same in [
        (
            "20 leaders",
            lambda: cx.leaderSO(data, 20, random_state=2000),
            lambda: cx.r.leaderSO(data, 20, seed=2000),
            "clust",
        ),
        ("tree", lambda: cx.hclustSO(data), lambda: cx.r.hclustSO(data, timeout=7200), "merge"),
    ]:
        [(before, _)], [(theirs, expected)] = in_turn(method, rounds=9), in_turn(original, rounds=1)
        [(after, found)] = in_turn(method, rounds=9)
        check(np.array_equal(getattr(found, same), getattr(expected, same)), work)
        ours = (before + after) / 2
        figures = f"{duration(ours)} against {duration(theirs)}"
        yield Row(
            f"{work}, 3,109 US counties", "R clamix", figures, f"{theirs / ours:,.0f} × faster"
        )
