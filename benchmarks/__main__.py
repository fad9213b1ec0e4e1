"""`python -m benchmarks [NAME...]`: all benchmarks, or the named ones, as a Markdown table."""

import os
import platform
import sys
import warnings
from importlib import metadata

import pyclamix as cx
from benchmarks import (
    commands,
    distances,
    ourselves,
    partitioned,
    peers,
    r_files,
    reading,
    regions,
    search,
    totals,
    validator,
    verdicts,
)

BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in [
        *(search.optima, search.k_means, search.large),
        *(distances.hcpc, distances.wh_kmeans),
        *(distances.transformed_time, distances.quantile_cells, distances.cell_warnings),
        *(peers.households, peers.dense, peers.tree, peers.r),
        *(ourselves.types, ourselves.scale, ourselves.startup, ourselves.records, ourselves.starts),
        *(ourselves.growth, ourselves.fallback, commands.small_command, commands.large_command),
        *(partitioned.overhead, partitioned.spilling),
        *(regions.regions, regions.grids),
        *(r_files.r_files, validator.validator),
        *(reading.files, reading.totals, totals.total_errors, totals.sure_errors),
        *(verdicts.verdict_errors, verdicts.transformed_errors, verdicts.group_counts),
        *(verdicts.noise_errors, verdicts.verdict_time),
    ]
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(BENCHMARKS):
        raise SystemExit(f"no benchmark {', '.join(unknown)}; there are {', '.join(BENCHMARKS)}")
    warnings.simplefilter("ignore", cx.ClamixWarning)  # runs are cut short on purpose
    packages = ["numpy", "numba", "scikit-learn", "fastcluster", "dask"]
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in packages)
    print(f"{os.cpu_count()} cores; Python {platform.python_version()}, {versions}")
    print("\n| work | against | figures | result |\n|---|---|---|---|")
    for name in names or BENCHMARKS:
        for row in BENCHMARKS[name]():
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
