"""Other dissimilarities, sizes and starts, against our own plainest case."""

import os
import statistics
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import pyclamix as cx
from benchmarks.harness import Row, check, duration, in_new_process, in_turn
from benchmarks.peers import first_partition
from tests import made_up

TYPES = ["d1", "d2", "d3", "d4", "d5", "d6"]


def _ratios(work: str, times: list[float]) -> Row:
    ratios = [taken / times[0] for taken in times[1:]]
    figures = f"d1 {duration(times[0])}; d2 to d6: " + ", ".join(f"{r:.1f}" for r in ratios)
    return Row(work, "our d1", figures, f"at most {max(ratios):.1f} ×")


def types() -> Iterator[Row]:
    inputs = {
        "dense": (made_up.dense(500_000, 1, prefix=None), 10_000),
        "households": (made_up.households(50_372, 1), 5_000),
    }
    for name, (tables, leaves) in inputs.items():
        data = cx.create_symData(tables)
        start = first_partition(data)
        for rules in ("paper", "clamix"):
            fit = partial(cx.leaderSO, data, 20, start, rules=rules, max_iter=30)
            runs = in_turn(*(partial(fit, type=type) for type in TYPES), rounds=3)
            steps = [taken / result.n_iter for taken, result in runs]
            yield _ratios(f"a leaders step, {len(data):,} {name}, {rules}", steps)
            grow = partial(cx.hclustSO, data[:leaves], rules=rules)
            trees = in_turn(*(partial(grow, type) for type in TYPES), rounds=3)
            yield _ratios(f"tree, {leaves:,} {name}, {rules}", [taken for taken, _ in trees])


def growth() -> Iterator[Row]:
    """The tree at ten times the size. Quadratic time would be 100 times as long."""
    data = cx.create_symData(made_up.households(50_000, 1))
    cx.hclustSO(data[:100])
    for type in ("d1", "d4", "d5"):
        trees = (partial(cx.hclustSO, data[:n], type) for n in (5_000, 50_000, 5_000))
        before, large, after = (taken for taken, _ in in_turn(*trees, rounds=1))
        small = (before + after) / 2
        figures = f"{duration(large)} against {duration(small)}"
        work = f"tree, 50,000 households, clamix, {type}"
        yield Row(work, "our 5,000", figures, f"{large / small:.0f} ×")


def scale() -> Iterator[Row]:
    import tracemalloc

    large = cx.create_symData(made_up.dense(5_000_000, 1, prefix=None))
    small, start = large[:500_000], first_partition(large)
    fits = [
        partial(cx.leaderSO, data, 20, start[: len(data)], rules="paper", max_iter=50)
        for data in (large, small)
    ]
    slow, quick = (taken / fit.n_iter for taken, fit in in_turn(*fits, rounds=3))
    tracemalloc.start()  # the kernels allocate nothing, so this sees all memory
    fits[0]()
    memory = 1 + tracemalloc.get_traced_memory()[1] / (large.values.nbytes + large.weights.nbytes)
    tracemalloc.stop()
    figures = f"{duration(slow)} against {duration(quick)}; memory {memory:.2f} × the data, with it"
    yield Row("a leaders step, 5,000,000 × 34", "our 500,000", figures, f"{slow / quick:.1f} ×")


def startup() -> Iterator[Row]:
    code = (
        "import numpy as np, pyclamix as cx\n"
        "cx.hclustSO(cx.create_symData(list(np.random.default_rng(0).random((2, 224, 17)))))"
    )
    first, later = [], []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as cache:
            first.append(in_new_process(code, NUMBA_CACHE_DIR=cache)[0])
            later += [in_new_process(code, NUMBA_CACHE_DIR=cache)[0] for _ in range(3)]
    for when, times in [("cached", later), ("first time", first)]:
        yield Row(
            f"import and tree of 224 × 34, {when}", "", "", duration(statistics.median(times))
        )


def fallback() -> Iterator[Row]:
    """What it costs if a new numba has moved the private parts that we use."""
    code = (
        "import pyclamix as cx\n"
        "cx.cluster(cx.create_symData(cx.datasets.world_ages()), method='best', random_state=1)"
    )
    without_compiler = (
        "import sys, warnings; warnings.simplefilter('ignore')\n"
        "sys.modules['pyclamix._kernels.compiler'] = None\n"
    )
    with tempfile.TemporaryDirectory() as cache:
        programs = [
            partial(in_new_process, before + code, NUMBA_CACHE_DIR=cache)
            for before in (without_compiler, "")
        ]
        for when, rounds in [("the first run", 1), ("a later run", 5)]:
            (slow, _), (quick, _) = in_turn(*programs, rounds=rounds)
            figures = f"{duration(slow)} against {duration(quick)}"
            work = f"import and best clusters of 175 countries by the fallback, {when}"
            yield Row(work, "our usual compiler", figures, f"{slow / quick:.1f} ×")


def records() -> Iterator[Row]:
    people = made_up.people(3_900_000, 1)
    rules = {"sex": None, "role": None, "age": [0, 20, 35, 65, np.inf]}

    def with_pandas() -> list[pd.DataFrame]:
        columns = [people.sex, people.role, pd.cut(people.age, rules["age"], right=False)]
        groups = (
            people.weight.groupby([people.home, c], observed=True, dropna=False) for c in columns
        )
        return [group.sum().unstack(fill_value=0) for group in groups]

    (ours, data), (theirs, tables) = in_turn(
        lambda: cx.aggregate(people, "home", rules, "weight"), with_pandas, rounds=3
    )
    check(np.allclose(data.to_frames("counts")["sex"], tables[0]), "counts")
    figures = f"{duration(ours)} against {duration(theirs)}"
    yield Row(
        f"`aggregate`, {len(people):,} records",
        "pandas' `groupby`",
        figures,
        f"{ours / theirs:.2f} ×",
    )


def starts() -> Iterator[Row]:
    """The criterion of 100 runs with 20 leaders on real data, under the paper's rules."""
    inputs = {"175 countries (UN)": cx.datasets.world_ages()}
    folder = Path(os.environ.get("PYCLAMIX_DATA", ""))
    for name, files in {
        "224 countries": ["popul06m.rda", "popul06f.rda"],
        "93 teachers": ["TIMSSSlo.rda"],
        "3,109 US counties": ["US_populM.csv", "US_populF.csv"],
    }.items():
        if all((folder / file).is_file() for file in files):
            inputs[name] = cx.read_tables([folder / file for file in files])
    for name, tables in inputs.items():
        fit = partial(cx.leaderSO, cx.create_symData(tables), 20, rules="paper", n_init=100)
        seeded, drawn = (
            fit(init=init, random_state=1).criteria for init in ("k-means++", "random")
        )
        best = [runs.reshape(10, 10).min(axis=1).mean() for runs in (seeded, drawn)]
        figures = f"criterion of the best of 10 runs: {best[0] / best[1]:.3f} ×"
        result = f"{seeded.mean() / drawn.mean():.3f} × per run"
        yield Row(f"k-means++ start, {name}", "random partitions", figures, result)
