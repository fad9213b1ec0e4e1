"""Seeded tables without totals, rounded as offices round them, and the same with totals added."""

import warnings
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

import pyclamix as cx

ROUNDINGS = (1, 10, 100, 1000, "0.1 %", "1 %")


@cache
def real_tables(folder):
    """Age tables: the UN's, which is bundled, and with a folder those of clamix and the US."""
    tables = list(cx.datasets.world_ages().values())
    pairs = [("US_populM.csv", "US_populF.csv"), ("popul06m.rda", "popul06f.rda")]
    for files in pairs if folder else []:
        men, women = cx.read_tables([folder / file for file in files], totals="keep").values()
        both = pd.concat([women.add_prefix("F "), men.add_prefix("M ")], axis=1)
        broad = np.add.reduceat((men + women).to_numpy(), [0, 3, 8, 13], axis=1)
        tables += [men, men + women, both, pd.DataFrame(broad, men.index, list("abcd"))]
    return tables


def _real(rng, rows, folder):
    """Rows drawn at random, or neighbours in the file, or neighbours in size."""
    tables = real_tables(folder)
    table = tables[rng.integers(len(tables))]
    by_size = table.iloc[np.argsort(-table.sum(axis=1).to_numpy(), kind="stable")]
    table = [table.sample(frac=1, random_state=rng), table, by_size][rng.integers(3)]
    start = rng.integers(max(len(table) - rows, 0) + 1)
    return table.iloc[start : start + rows]


def _made_up(rng, rows):
    """From rows that are all alike to very uneven ones. Falling shares mimic a total."""
    width = rng.choice([3, 4, 6, 10, 18, 40])
    falling = rng.uniform(0.4, 0.95) ** np.arange(width)
    mean = [rng.dirichlet([2] * width), falling, np.ones(width)][rng.integers(3)]
    shares = rng.dirichlet(mean / mean.sum() * rng.choice([10, 100, 1000, 1e5]) + 0.01, rows)
    sizes = 10 ** rng.uniform(1, 6) * rng.lognormal(0, rng.choice([0.1, 0.7, 1.5]), (rows, 1))
    table = pd.DataFrame(rng.poisson(sizes * shares), dtype=float)
    return table.rename(index="u{}".format, columns="c{}".format)


class Slice(NamedTuple):
    exact: pd.DataFrame
    rounding: int | str

    def rounded(self, table):
        if isinstance(self.rounding, int):
            return (table / self.rounding).round() * self.rounding
        sums = table[self.exact.columns].sum(axis=1)
        return (100 * table.div(sums, axis=0)).round(int(self.rounding == "0.1 %"))

    @property
    def table(self):
        return self.rounded(self.exact)

    def with_totals(self, name):
        """A column, and among counts a row. Like the offices', they are rounded on their own."""
        table = self.exact.assign(**{name: self.exact.sum(axis=1)})
        if isinstance(self.rounding, int):
            table = pd.concat([table.sum().to_frame(name).T, table])
        return self.rounded(table)

    def with_subtotals(self, name):
        """Groups of five to nine rows, each under its total."""
        groups = np.array_split(np.arange(len(self.exact)), len(self.exact) // 5)
        blocks = []
        for number, rows in enumerate(groups):
            group = self.exact.iloc[rows]
            blocks += [group.sum().to_frame(f"{name} {number}").T, group]
        return self.rounded(pd.concat(blocks))


def draw(seed, folder=None, most_rows=3000):
    """It has 10 to `most_rows` rows, and the rounding leaves most of them at least five steps."""
    rng, rounding = np.random.default_rng(seed), ROUNDINGS[seed % len(ROUNDINGS)]
    while True:
        rows = round(10 * (most_rows / 10) ** rng.random())
        exact = _real(rng, rows, folder) if rng.random() < 0.6 else _made_up(rng, rows)
        found = Slice(exact[exact.sum(axis=1) > 0], rounding)
        step = rounding if isinstance(rounding, int) else 1
        if len(found.exact) >= 10 and found.table.sum(axis=1).median() >= 5 * step:
            return found


def read(table):
    """What `totals="drop"` leaves, and what it says."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        kept = cx.read_table(table, totals="drop")
    return kept, [str(warning.message) for warning in caught]


def verdict(table, truth):
    """Whether reading `table` gives the `truth` "exactly", "loses" some of it, or keeps more."""
    kept, said = read(table)
    if not (truth.index.isin(kept.index).all() and truth.columns.isin(kept.columns).all()):
        return "loses"
    doubts = any("not proven" in words or "cannot be sure" in words for words in said)
    if kept.shape == truth.shape:
        return "exactly, with a doubt" if doubts else "exactly"
    return "keeps a total, with a doubt" if doubts else "keeps a total"


def untrue_tables(seed):
    """Counts by age, each changed so that to read all of it as counts is wrong."""
    rng = np.random.default_rng(seed)
    ages = cx.datasets.world_ages()["2020"].sample(rng.integers(10, 60), random_state=rng)
    shares = ages.div(ages.sum(axis=1), axis=0)
    table = shares.mul(rng.lognormal(10, rng.choice([0.1, 0.5]), len(ages)), axis=0).round()
    regions = table.groupby(rng.integers(0, len(table) // 4, len(table))).sum()
    regions = regions.rename(index="Region {}".format)
    short = (table.sum() * rng.uniform(1.01, 1.2)).round().to_frame("Norland").T
    yield "regions in no order", pd.concat([table, regions]).sample(frac=1, random_state=rng)
    yield "a total with unlisted parts", pd.concat([short, table])
    yield "a column of incomes", table.assign(income=rng.integers(900, 4000, len(table)))
    yield "a band that overlaps", table.assign(**{"15-64": table.iloc[:, 3:13].sum(axis=1) - 99})
    yield "a row of averages", pd.concat([table, table.mean().round().to_frame("Norland").T])
    yield "cumulated counts", table.cumsum(axis=1)
    per_cent = (100 * pd.concat([shares, shares.mean().to_frame("Norland").T])).round()
    yield "a total among per cents", per_cent
