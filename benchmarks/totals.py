"""How often the reader errs about totals, and how often `inspect_file` is sure and wrong."""

import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import pyclamix as cx
from benchmarks.harness import Row
from tests import slices

# Far from the seeds of the tests, and from those with which the thresholds were chosen.
FIRST_SEED = 1_000_000
WITHOUT, WITH, UNTRUE = 6000, 1200, 200


def _row(work: str, verdicts: Counter[str]) -> Row:
    figures = "; ".join(f"{times:,} {verdict}" for verdict, times in verdicts.most_common())
    return Row(f"{verdicts.total():,} tables {work}", "the truth", figures, "")


def total_errors() -> Iterator[Row]:
    folder = Path(os.environ["PYCLAMIX_DATA"]) if "PYCLAMIX_DATA" in os.environ else None
    drawn = [slices.draw(FIRST_SEED + seed, folder) for seed in range(WITHOUT)]
    yield _row("without totals", Counter(slices.verdict(one.table, one.table) for one in drawn))
    for name in ("Total", "X"):
        verdicts = (slices.verdict(one.with_totals(name), one.table) for one in drawn[:WITH])
        yield _row(f"with a row and a column called {name!r}", Counter(verdicts))
    counts = [one for one in drawn[:WITH] if isinstance(one.rounding, int)]
    for name in ("Total", "X"):
        verdicts = (slices.verdict(one.with_subtotals(name), one.table) for one in counts)
        yield _row(f"with subtotals called {name!r}", Counter(verdicts))


def sure_errors() -> Iterator[Row]:
    sure = Counter[str]()
    for seed in range(FIRST_SEED, FIRST_SEED + UNTRUE):
        for fault, table in slices.untrue_tables(seed):
            found = cx.inspect_file(table.rename_axis("place"))
            sure[fault] += found.sure
    for fault, times in sure.items():
        yield Row(f"{UNTRUE} tables with {fault}", "the truth", f"{times} sure and wrong", "")
