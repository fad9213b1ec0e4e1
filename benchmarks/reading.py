"""Reading files, against pandas: the time of a call, and the memory of a process of its own."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import pyclamix as cx
from benchmarks.harness import Row, check, duration, in_new_process, in_turn, seconds
from pyclamix._data.totals.find import find_totals

UNITS, CATEGORIES = 500_000, 17
_REPORT = """
print(repr(sum(float(table.to_numpy().sum()) for table in tables)))
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def made_up_counts(units: int, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    means = rng.gamma(2, 3000, (units, 1)) * rng.dirichlet([8] * CATEGORIES, units)
    index = pd.Index([f"unit{number}" for number in range(units)], name="unit")
    return pd.DataFrame(rng.poisson(means) + 1, index, [f"c{c}" for c in range(CATEGORIES)])


def files() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        paths = [str(Path(folder, f"{name}.csv")) for name in ("men", "women")]
        for what, scale in [("counts", 1), ("fractions", 1 / 7)]:
            for seed, path in enumerate(paths):
                (made_up_counts(UNITS, seed) * scale).to_csv(path)
            (ours, _), (theirs, _) = in_turn(
                lambda: len(cx.read_tables(paths)),
                lambda: len([pd.read_csv(path) for path in paths]),
                rounds=11,
            )
            programs = [
                f"import pyclamix; tables = pyclamix.read_tables({paths}).values()",
                f"import pandas; tables = [pandas.read_csv(p, index_col=0) for p in {paths}]",
            ]
            (total, peak), (their_total, their_peak) = (
                map(float, in_new_process(code + _REPORT)[1].split()) for code in programs
            )
            check(np.isclose(total, their_total, rtol=1e-12), "the sums of the tables")
            yield Row(
                f"`read_tables`, two CSV files of {UNITS:,} × {CATEGORIES} {what}",
                "`pandas.read_csv`",
                f"{duration(ours)} and {peak / 1e6:.2f} GB against "
                f"{duration(theirs)} and {their_peak / 1e6:.2f} GB",
                f"{ours / theirs:.2f} of the time, {peak / their_peak:.2f} of the memory",
            )


def totals() -> Iterator[Row]:
    taken = []
    for units in (20_000, 200_000):
        districts = made_up_counts(units, 0).to_numpy(float).reshape(-1, 20, CATEGORIES)
        regions = districts.sum(axis=1, keepdims=True)
        rows = np.concatenate([regions, districts], axis=1).reshape(-1, CATEGORIES)
        rows = np.vstack([regions.sum(axis=0), rows])
        time, found = seconds(lambda: find_totals(rows, list(map(str, range(len(rows))))))  # noqa: B023
        check(sorted(found.proven) == [0, *range(1, len(rows), 21)], "the totals")
        taken.append(time)
    yield Row(
        "finding a country and its regions among 200,000 districts",
        "among 20,000",
        f"{duration(taken[1])} against {duration(taken[0])}",
        f"{taken[1] / taken[0]:.1f} times the time",
    )
