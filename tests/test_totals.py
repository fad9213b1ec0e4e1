"""Only proven totals are dropped. The tables are made up, or slices of the bundled UN data."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import pyclamix as cx
from pyclamix._data.building.names import overlapping
from pyclamix._data.totals.find import find_totals
from tests import slices


def nested(seed, categories, regions=6, mean=2000):
    """A country, its regions and their districts in outline order, and which rows are totals."""
    rng = np.random.default_rng(seed)
    rows, levels = [], []
    for _ in range(regions):
        count = rng.integers(2, 9)
        shares = rng.dirichlet([20] * categories, count)
        districts = rng.poisson(mean * categories * rng.lognormal(0, 0.7, (count, 1)) * shares)
        rows += [districts.sum(axis=0), *districts]
        levels += [1] + [2] * count
    rows, levels = np.array(rows, float), np.array(levels)
    return np.vstack([rows[levels == 1].sum(axis=0), rows]), np.r_[0, levels]


def search(rows, *hints):
    return find_totals(rows, [f"r{at:04}" for at in range(len(rows))], lambda: hints)


def found(rows, *hints):
    return sorted(search(rows, *hints).proven)


def test_tables_without_totals_lose_nothing_and_are_seldom_doubted():
    drawn = [slices.draw(seed, most_rows=300).table for seed in range(240)]
    verdicts = Counter(slices.verdict(table, table) for table in drawn)
    assert verdicts["exactly"] >= 238 and not verdicts["loses"]


def test_slices_of_real_tables_lose_nothing(real_data):
    for seed in range(120):
        table = slices.draw(seed, real_data, most_rows=100).table
        assert slices.read(table)[0].shape == table.shape


@pytest.mark.parametrize(("name", "least"), [("Total", 58), ("X", 48)])
def test_the_same_tables_with_totals_lose_only_those(name, least):
    drawn = [slices.draw(seed, most_rows=300) for seed in range(60)]
    verdicts = [slices.verdict(one.with_totals(name), one.table) for one in drawn]
    assert "loses" not in verdicts
    assert sum(verdict.startswith("exactly") for verdict in verdicts) >= least


def test_a_named_total_does_not_vouch_for_a_chance_sum():
    per_cent = [3, 2, 5] + [4, 3, 2, 1] * 9 + [1] * 5  # rounded up to 105, and 3 + 2 = 5
    table = pd.DataFrame([per_cent] * 50, dtype=float).rename(
        index="u{}".format, columns="c{}".format
    )
    table.iloc[::2, 5] += 1
    assert slices.verdict(table.assign(Total=100), table).startswith("exactly")


@pytest.mark.parametrize("categories", [3, 18])
@pytest.mark.parametrize("order", ["above", "below", "by level", "by a code"])
@pytest.mark.parametrize("seed", range(4))
def test_nested_totals(seed, order, categories):
    rows, levels = nested(seed, categories)
    at = {
        "above": np.arange(len(rows)),
        "below": np.arange(len(rows))[::-1],
        "by level": np.argsort(levels, kind="stable"),
        "by a code": np.random.default_rng(seed).permutation(len(rows)),
    }[order]
    hints = [np.cumsum(levels == 1)[at]] if order == "by a code" else []
    assert found(rows[at], *hints) == np.flatnonzero(levels[at] < 2).tolist()


@pytest.mark.parametrize("seed", range(4))
def test_totals_in_no_order_are_doubted_and_kept(seed):
    rows, _ = nested(seed, 18, regions=12)
    at = np.random.default_rng(seed).permutation(len(rows))
    totals = search(rows[at])
    assert totals.proven == [] and totals.suspected == [at.argmin()]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("change", ["hundreds", "thousandths", "short", "gaps"])
def test_totals_that_add_up_only_nearly(seed, change):
    rows, levels = nested(seed, 18, regions=12)
    if change == "short":  # some small places are not listed
        rows[levels < 2] *= 1.004
    elif change == "gaps":
        rows[np.flatnonzero(levels == 2)[::7], 3] = np.nan
    rows = (
        (rows / 1000).round(2)
        if change == "thousandths"
        else rows.round(-2 * (change == "hundreds"))
    )
    assert found(rows) == np.flatnonzero(levels < 2).tolist()


def test_a_matching_subset_is_no_proof():
    rows, levels = nested(0, 30, regions=10)
    districts = rows[levels == 2]
    union = districts[np.random.default_rng(0).random(len(districts)) < 0.6].sum(axis=0)
    assert found(np.vstack([districts[:9], union, districts[9:]])) == []


def test_equal_rows_are_a_total_and_its_part_only_among_other_totals():
    rows, levels = nested(0, 30, regions=10)
    districts = rows[levels == 2]
    single = districts[0][::-1]
    with_single = np.vstack([rows[0] + single, rows[1:], single, single])
    assert found(with_single) == [*np.flatnonzero(levels < 2), len(rows)]
    twins = np.vstack([districts, single, single])
    assert found(twins) == []
    assert found(np.vstack([twins.sum(axis=0), twins])) == [0]


def test_a_second_division_of_a_total_is_kept_and_named():
    rng = np.random.default_rng(0)
    ages = pd.DataFrame(rng.integers(500, 900, (20, 4)), columns=list("abcd")).rename("u{}".format)
    total, men = ages.sum(axis=1), rng.integers(900, 1100, 20)
    table = pd.concat([pd.DataFrame({"T": total, "men": men, "women": total - men}), ages], axis=1)
    kept, said = slices.read(table)
    assert list(kept) == ["men", "women", *"abcd"]
    assert "kept the columns 'women', 'men', but cannot be sure" in said[1]


def test_ordinary_counts_have_no_totals():
    rng = np.random.default_rng(1)
    for _ in range(150):
        units, categories = rng.choice([3, 5, 12, 40, 300]), rng.choice([2, 3, 6, 20])
        sizes = rng.choice([0.5, 2, 10, 1000]) * rng.gamma(2, 0.5, (units, 1))
        shares = rng.dirichlet([rng.choice([1, 500])] * categories, units)
        counts = rng.poisson(sizes * shares * categories).astype(float)
        assert found(counts) == found(counts.T) == []


def test_weighted_households_and_the_world_have_no_totals(people):
    rng = np.random.default_rng(0)
    for weights in (rng.uniform(0.5, 2, len(people)), rng.choice([800, 1200.5], len(people))):
        data = cx.aggregate(people.assign(w=weights), "home", ["sex", "role"], "w", totals="drop")
        assert len(data) == people.home.nunique()
    ages = cx.datasets.world_ages()
    assert cx.read_tables(ages, totals="drop")["2020"].shape == ages["2020"].shape


def test_the_us_counties_have_no_totals(real_data):
    tables = cx.read_tables([real_data / f"US_popul{sex}.csv" for sex in "MF"], totals="drop")
    assert [table.shape for table in tables.values()] == [(3109, 18)] * 2


def test_a_variable_that_is_the_sum_of_others():
    men, women = (pd.DataFrame(nested(seed, 4)[0][2:4]) for seed in (0, 1))
    tables = {"all": (men + women).assign(oldest=7), "men": men, "women": women.assign(oldest=7)}
    with pytest.warns(cx.DataWarning, match="left out the variable 'all'"):
        assert list(cx.read_tables(tables, unit=False, totals="drop")) == ["men", "women"]
    assert len(cx.read_tables(tables, unit=False, totals="keep")) == 3


@pytest.mark.parametrize("groups", [1, 3, 2500])
def test_totals_among_very_many_rows(groups):
    districts = np.random.default_rng(0).integers(100, 9000, (groups, 22_500 // groups, 4))
    rows = np.concatenate([districts, districts.sum(axis=1, keepdims=True)], axis=1)
    totals = np.arange(1, groups + 1) * rows.shape[1] - 1
    assert found(rows.reshape(-1, 4).astype(float)) == totals.tolist()


def test_overlapping_bands():
    assert overlapping(["Y_LT15", "Y10-14", "Y15-64", "Y_GE60"]) == [(0, 1), (2, 3)]
    assert overlapping(["Under 5 years", "5 to 9 years", "7 years and over"]) == [(1, 2)]
    for names in (["0-10", "10-20", "20+"], ["m/0-14", "f/0-14"], ["2020-01", "2020-02"]):
        assert overlapping(names) == []


def coded(seed):
    """Countries, regions and districts under codes such as CA, CA1 and CA10."""
    rng, rows = np.random.default_rng(seed), {}
    for country in (a + b for a in "BCFGKLMN" for b in "AEIOU"):
        for region in range(rng.integers(2, 5)):
            for district in range(rng.integers(2, 6)):
                counts = rng.poisson(rng.lognormal(11, 0.4) * rng.dirichlet([30] * 4))
                for code in (country, f"{country}{region}", f"{country}{region}{district}"):
                    rows[code] = rows.get(code, 0) + counts
    return pd.DataFrame(rows, list("abcd"), dtype=float).T


@pytest.mark.parametrize("seed", range(3))
def test_totals_that_share_the_code_of_their_parts_go_and_a_union_is_named(seed):
    table = coded(seed).sample(frac=1, random_state=seed)
    districts = [code for code in table.index if len(code) == 4]
    table.loc["EU_1"] = table[table.index.str.len() == 2][:27].sum()
    kept, said = slices.read(table)
    assert list(kept.index) == [*districts, "EU_1"]
    assert "kept the row 'EU_1', but cannot be sure" in said[1]


@pytest.mark.parametrize("name", ["T", "総数"])
@pytest.mark.parametrize("seed", range(3))
def test_a_total_that_includes_unlisted_cases_is_doubted_and_kept(seed, name):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.integers(20_000, 90_000, (40, 6)), columns=list("abcdef"))
    table.index = [f"u{at}" for at in range(40)]
    whole = table.assign(**{name: (table.sum(axis=1) * (1 + rng.gamma(1.5, 0.015, 40))).round()})
    with pytest.warns(cx.DataWarning, match=f"'{name}' looks like a total, but that is not proven"):
        assert list(cx.read_table(whole, totals="drop")) == list(whole)


@pytest.mark.parametrize("seed", range(10))
def test_a_narrow_majority_is_no_total(seed):
    rng = np.random.default_rng(seed)
    counts = rng.poisson(rng.lognormal(9, 0.5, (200, 1)) * 0.5 ** np.arange(5))
    assert found(counts.T.astype(float)) == []


def test_two_districts_that_are_equal_both_stay():
    rows, levels = nested(0, 5)
    districts = np.flatnonzero(levels == 2)
    change = rows[districts[0]] - rows[districts[-1]]
    rows[[0, np.flatnonzero(levels == 1)[-1], districts[-1]]] += change
    assert found(rows) == np.flatnonzero(levels < 2).tolist()


def test_a_category_with_half_of_the_cases_is_no_total():
    """Near a frequency of a half, the genotype Aa is almost exactly as common as AA and aa."""
    for seed in range(40):
        rng = np.random.default_rng(seed)
        alleles = rng.normal(0.5, rng.choice([0, 0.01, 0.03]), (20, 1))
        shares = np.hstack([alleles**2, 2 * alleles * (1 - alleles), (1 - alleles) ** 2])
        counts = rng.multinomial((10 ** rng.uniform(3, 6, 20)).astype(int), shares)
        assert found(counts.T.astype(float)) == []


def test_a_name_does_not_make_small_counts_add_up():
    rows = np.array([[0, 2, 1], [0, 0, 1], [0, 0, 2], [1, 0, 0]], float)
    assert find_totals(rows, ["Total Wine", "b", "c", "d"]).proven == []
