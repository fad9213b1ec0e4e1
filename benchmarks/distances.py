"""The types "chi2", "cramer" and "wasserstein" beside R's packages, beside d1, and their accuracy.

The data is looked for in PYCLAMIX_DATA, and a peer that R lacks is passed over.
"""

import os
import subprocess
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import pyclamix as cx
from benchmarks.harness import Row, duration, in_turn, seconds
from pyclamix.r._installation import _rscript
from tests import made_up
from tests.oracle import transformed_criterion

best = partial(cx.cluster, method="best")

HCPC = """
counts <- read.csv2(commandArgs(TRUE)[1], row.names = 1)
k <- as.integer(commandArgs(TRUE)[2])
taken <- system.time(found <- FactoMineR::HCPC(
  FactoMineR::CA(counts, ncp = Inf, graph = FALSE), nb.clust = k, graph = FALSE
))
cat("\\n", taken[["elapsed"]], found$data.clust[rownames(counts), "clust"])
"""
WH_KMEANS = """
suppressMessages(library(HistDAWass))
set.seed(as.integer(commandArgs(TRUE)[1]))
taken <- system.time(found <- WH_kmeans(Age_Pyramids_2014, k = 4, rep = 5))
cat("\\n", taken[["elapsed"]], found$solution$IDX)
"""


def _file(name: str) -> Path:
    return Path(os.environ.get("PYCLAMIX_DATA", ""), name)


def _r_has(package: str) -> bool:
    code = f"quit(status = !requireNamespace('{package}', quietly = TRUE))"
    return bool(_rscript()) and subprocess.run([_rscript(), "-e", code]).returncode == 0


def _in_r(code: str, *arguments: object) -> tuple[float, list[str]]:
    """The seconds and the labels that the code prints last."""
    command = [_rscript(), "-", *map(str, arguments)]
    printed = subprocess.run(command, input=code, capture_output=True, text=True, check=True).stdout
    taken, *labels = printed.splitlines()[-1].split()
    return float(taken), labels


def hcpc() -> Iterator[Row]:
    path = _file("US_populF.csv")
    if not (path.is_file() and _r_has("FactoMineR")):
        return
    data = cx.create_symData(cx.read_tables([path]))
    best(data, 2, type="chi2")
    for k in (4, 8):
        [(ours, result)] = in_turn(partial(best, data, k, type="chi2", random_state=0), rounds=3)
        theirs, labels = _in_r(HCPC, path, k)
        below = 1 - result.inertia.within / cx.inertia(data, labels, "chi2").within
        figures = f"{duration(ours)} against {duration(theirs)}; within inertia {below:.1%} lower"
        work = f"chi2, best {k} clusters, the US counties' women"
        yield Row(work, "FactoMineR's `CA` and `HCPC`", figures, f"{ours / theirs:.3f} ×")


def wh_kmeans() -> Iterator[Row]:
    path = _file("pyramids_2014.csv")
    if not (path.is_file() and _r_has("HistDAWass")):
        return
    table = pd.read_csv(path, index_col=[0, 1], keep_default_na=False)
    tables = {name: table.loc[name] for name in ("both", "men", "women")}
    data = cx.create_symData(tables, "rDist", alpha=[1, 1, 1])

    def exact(labels: object) -> float:
        of_table = partial(transformed_criterion, "wasserstein", labels=labels)
        edges, ones = range(0, 106, 5), np.ones(len(data))
        return sum(of_table(counts, edges=edges, weights=ones) for counts in tables.values())

    best(data, 2, type="wasserstein")
    for seed in range(1, 5):
        ours, result = seconds(partial(best, data, 4, type="wasserstein", random_state=seed))
        theirs, labels = _in_r(WH_KMEANS, seed)
        figures = (
            f"{duration(ours)} against {duration(theirs)}; "
            f"exact criterion {exact(result.labels):.2f} against {exact(labels):.2f}"
        )
        work = f"wasserstein, best 4 clusters, 229 pyramids, seed {seed}"
        yield Row(work, "HistDAWass's `WH_kmeans(rep = 5)`", figures, f"{ours / theirs:.4f} ×")


def transformed_time() -> Iterator[Row]:
    files = [_file("US_populM.csv"), _file("US_populF.csv")]
    if not all(file.is_file() for file in files):
        return
    data = cx.create_symData(cx.read_tables(files))
    types = ("d1", "chi2", "cramer", "wasserstein")
    best(data, 2)

    def five_seeds(k: int, type: str) -> list[float]:
        return [best(data, k, type=type, random_state=seed).inertia.within for seed in range(5)]

    for k in (4, 8, 20):
        (plain, _), *others = in_turn(*(partial(five_seeds, k, type) for type in types), rounds=3)
        for type, (taken, criteria) in zip(types[1:], others, strict=True):
            spread = np.ptp(criteria) / min(criteria)
            figures = (
                f"{duration(taken / 5)} against {duration(plain / 5)}; "
                f"five seeds within {spread:.2%}"
            )
            work = f"{type}, best {k} clusters, 3,109 US counties"
            yield Row(work, "d1", figures, f"{taken / plain:.2f} ×")


def quantile_cells() -> Iterator[Row]:
    """How far the criterion of "wasserstein" lies below the exact one."""
    random = np.random.default_rng(0)
    homes = made_up.households(400, 1)["age"].iloc[:, :-1]
    odds = random.dirichlet(np.full(20, 0.5), 300)
    sets = {
        **{f"175 countries in {year}": t for year, t in cx.datasets.world_ages().items()},
        "400 made-up households": homes[homes.any(axis=1)],
        "300 made-up units of 13 to 30 scattered cases": random.multinomial(
            random.integers(13, 31, 300), odds
        ),
        "300 made-up samples of 10,000 from two classes with an empty one between": (
            random.multinomial(10_000, [0.41, 0, 0.59], 300)
        ),
    }
    for name, counts in sets.items():
        edges = range(counts.shape[1] + 1)
        data = cx.create_symData([counts], edges=edges)
        errors = []
        for k in (4, 8, 20):
            result = best(data, k, type="wasserstein", random_state=0)
            exact = transformed_criterion("wasserstein", counts, result.labels, edges)
            errors.append(max(1 - result.inertia.within / exact, 0))
        figures = "k = 4, 8, 20: " + ", ".join(f"{error:.3%}" for error in errors)
        yield Row(
            f"wasserstein, {name}", "the exact criterion", figures, f"{max(errors):.3%} below"
        )


def cell_warnings() -> Iterator[Row]:
    """Whether the warning of a coarse grid comes where the criterion at k = 4 is too low."""
    losses: dict[bool, list[float]] = {True: [], False: []}
    for seed in range(1000, 1300):
        counts, edges = made_up.histograms(80, seed)
        data = cx.create_symData([counts], edges=edges)
        with warnings.catch_warnings(record=True, action="always") as caught:
            result = best(data, 4, type="wasserstein", random_state=0, effort=0.1)
        exact = transformed_criterion("wasserstein", counts, result.labels, edges)
        fits_exactly = exact < 1e-12 * result.inertia.total  # as with only four distinct units
        losses[bool(caught)].append(0.0 if fits_exactly else 1 - result.inertia.within / exact)
    for warned, own in losses.items():
        figures = f"{len(own)} draws, losses {min(own):.2%} to {max(own):.2%}"
        work = "wasserstein, " + ("with" if warned else "without") + " the warning"
        over = np.count_nonzero(np.array(own) > 0.01)
        yield Row(work, "the exact criterion", figures, f"{over} above 1%")
