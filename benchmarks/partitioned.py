"""Dask, on two worker processes of one thread each."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
from distributed import Client

import pyclamix as cx
from benchmarks.harness import Row, check, duration, in_turn, seconds
from tests import made_up


@contextmanager
def _workers(memory: float) -> Iterator[Client]:
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 40}
    with (
        tempfile.TemporaryDirectory() as spill,
        Client(
            n_workers=2,
            threads_per_worker=1,
            memory_limit=int(memory),
            local_directory=spill,
            **options,
        ) as client,
    ):
        yield client


@cache
def _mixture(rows: int) -> dict[str, pd.DataFrame]:
    return made_up.dense(rows, 1, prefix=None)


def _part(variable: str, number: int, rows: int) -> pd.DataFrame:
    """Made where it is needed. All parts draw from one mixture, each with noise of its own."""
    table = _mixture(rows)[variable]
    noise = np.random.default_rng([number, ord(variable)]).uniform(0.8, 1.25, table.shape)
    return (table * noise).set_axis(pd.RangeIndex(number * rows, (number + 1) * rows))


def _tables(parts: int, rows: int) -> dict[str, dd.DataFrame]:
    return {
        v: dd.from_delayed(
            [dask.delayed(_part)(v, n, rows) for n in range(parts)], _part(v, 0, 1)[:0]
        )
        for v in "AB"
    }


def overhead() -> Iterator[Row]:
    with _workers(6e9):
        data = cx.create_symData(_tables(8, 625_000))
        fit = partial(cx.leaderSO, maxL=20, rules="paper", random_state=0, max_iter=100)
        local = data.compute()
        (theirs, expected), (ours, found) = in_turn(
            partial(fit, local), partial(fit, data), rounds=3
        )
        check(np.array_equal(np.asarray(found.clust), expected.clust), "partitions")
    figures = f"{duration(ours)} against {duration(theirs)}, {found.n_iter} steps"
    yield Row(
        "leaders on Dask, 5,000,000 × 34", "ours in memory", figures, f"{ours / theirs:.2f} ×"
    )


def spilling() -> Iterator[Row]:
    limit, parts, rows = 0.8e9, 230, 50_000
    run = partial(cx.cluster, maxL=20, n_init=1, random_state=0, max_iter=10)
    with _workers(limit) as client:
        workers = set(client.nthreads())
        data = cx.create_symData(_tables(parts, rows))
        ours, found = seconds(partial(run, data))
        labels = np.asarray(found.labels)
        check(set(client.nthreads()) == workers, "a worker ran out of memory")
    local = cx.create_symData({v: table.compute() for v, table in _tables(parts, rows).items()})
    theirs, expected = seconds(partial(run, local))
    check(np.array_equal(labels, expected.labels), "partitions")
    size = local.values.nbytes + local.weights.nbytes
    work = f"`cluster` on Dask, {size / 1e9:.1f} GB in workers of 2 × {limit / 1e9:g} GB"
    figures = f"{duration(ours)} against {duration(theirs)}, 10 steps"
    yield Row(work, "ours in memory", figures, f"{ours / theirs:.0f} ×")
