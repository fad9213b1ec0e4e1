"""What the commands do."""

from __future__ import annotations

import textwrap
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pyclamix import datasets, r
from pyclamix._cli import inputs, outputs
from pyclamix._cli.messages import printable
from pyclamix._cli.outputs import Findings
from pyclamix._cli.settings import Settings
from pyclamix._cli.start import read_start
from pyclamix._data.arrays import weight_of
from pyclamix._data.building import ledger
from pyclamix._data.building.contents import Contents, contents_of
from pyclamix._data.building.create import create_symData
from pyclamix._data.symdata import SymData
from pyclamix._kernels import warmup
from pyclamix._methods.cluster import cluster as cluster_units
from pyclamix._methods.stability import stability
from pyclamix._methods.tree.agglomeration import example_call
from pyclamix._report import wording
from pyclamix._results.clusters import ClusterResult
from pyclamix._results.stability import Stability
from pyclamix._utils.extras import require
from pyclamix._utils.rng import fresh_seed

# The most units that are resampled by default. Who asks for the best method will wait longer.
_MOST_RESAMPLED = {"paper": 1000, "best": 10_000}

_DEMO_CREDIT = (
    "Data: United Nations, World Population Prospects 2022 (CC BY 3.0 IGO): "
    "each country's age distribution in 1960, 1990 and 2020."
)


def _client(address: str | None) -> AbstractContextManager[Any]:
    if address is None:
        return nullcontext()
    return require("distributed", "dask", "--scheduler").Client(address, timeout=15)


def _cluster(data: SymData, settings: Settings) -> ClusterResult:
    return cluster_units(
        data,
        k=settings.k,
        maxL=settings.leaders or None,
        type=inputs.dissimilarity(settings, data.variables),
        n_init=settings.restarts,
        random_state=settings.seed,
        rules=settings.rules,
        method=settings.method,
        effort=settings.effort,
        neighbours=inputs.neighbours(data, settings),
        min_units=settings.min_units,
        min_weight=settings.min_weight,
        compactness=settings.compactness or 0.0,
    )


def _stability(data: SymData, result: ClusterResult, settings: Settings) -> Stability | None:
    count = settings.resamples
    if count is None:
        quick = isinstance(data, SymData) and len(data) <= _MOST_RESAMPLED[result.method]
        few_clusters = 1 < result.k <= len(data) / 5
        count = 20 if quick and few_clusters and not result.connected else 0
    return stability(data, result, count, random_state=settings.seed) if count else None


def _read(settings: Settings) -> tuple[SymData, pd.Index | None, Contents]:
    """It says what it read at once, so that a wrong reading need not be waited for."""
    with ledger.opened() as noted:
        data, order = inputs.load(settings)
    contents = contents_of(data, noted.omissions)
    print(printable(wording.what_was_read(contents)), end="\n\n", flush=True)
    return inputs.scaled(data, settings), order, contents


def cluster(settings: Settings, out: Path) -> None:
    outputs.check_folder(out, settings.inputs())
    if not settings.leaders and settings.method == "paper" and not settings.neighbours:
        inputs.check_tree_size(settings)
    if settings.seed is None:
        settings.seed = fresh_seed()
    with warmup.compiling(example_call(settings.rules)), _client(settings.scheduler):
        data, order, contents = _read(settings)
        shapes = inputs.shapes(data, settings)
        result = _cluster(data, settings)
        stable = _stability(data, result, settings)
        subject = ", ".join(path.name for path in settings.files)
        findings = Findings(data, result, contents, stable, subject, shapes=shapes)
        outputs.write(out, findings, outputs.record(settings, out, findings), order)
    print(printable(wording.summary(result, stable)))
    print(f"\nSeed {settings.seed}. The results are in {out}; open {out / 'report.html'}")


def compare(settings: Settings, initial: Path | None, **options: Any) -> bool:
    """Whether R's result is equal up to ties. `options` go to `r.compare` as they are."""
    assert settings.seed is not None
    data, _, _ = _read(settings)
    report = r.compare(
        data,
        settings.leaders or None,
        inputs.common_dissimilarity(settings, data),
        settings.seed,
        settings.rules,
        n_init=settings.restarts,
        initial=None if initial is None else read_start(initial, data.units),
        **options,
    )
    print(printable(str(report)))
    return report.equivalent


def demo(out: Path) -> None:
    outputs.check_folder(out, [])
    settings = Settings([], seed=1, method="best")
    with warmup.compiling(example_call(settings.rules)):
        data = create_symData(datasets.world_ages())
        result = _cluster(data, settings)
    stable = _stability(data, result, settings)
    contents = contents_of(data)
    findings = Findings(data, result, contents, stable, "countries by age structure", _DEMO_CREDIT)
    record = outputs.record(settings, out, findings) | {"command": "pyclamix demo"}
    outputs.write(out, findings, record)
    print(
        _DEMO_CREDIT, wording.what_was_read(contents), wording.summary(result, stable), sep="\n\n"
    )
    labels = result.labels.iloc[np.argsort(-weight_of(data), kind="stable")]
    for number, own in labels.groupby(labels):
        members = "; ".join(own.index)
        print(f"\nCluster {number}, largest first:")
        print(textwrap.fill(members, 100, initial_indent="  ", subsequent_indent="  "))
    print(f"\nThe results are in {out}; open {out / 'report.html'}")
