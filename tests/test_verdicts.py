"""What a result says about groups, noise and outliers, on made-up units whose truth is known."""

import itertools
from collections import Counter

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2_contingency

import pyclamix as cx
from pyclamix._results.evidence.noise import Table
from pyclamix._results.evidence.verdicts import on_k
from tests import structures


def best(data, k=None, **options):
    return cx.cluster(data, k, method="best", random_state=0, effort=0.25, **options)


def of_counts(counts, *args, **options):
    return cx.create_symData({"v": counts}, *args, **options)


def noise(units=200, seed=0, most=60):
    rng = np.random.default_rng(seed)
    return rng.multinomial(rng.integers(2, most, units), [0.5, 0.3, 0.15, 0.05])


def planted(sizes, apart=10, seed=0):
    rng = np.random.default_rng(seed)
    return rng.multinomial(100_000, structures.planted_shares(rng, sizes, apart))


def verdicts(family):
    return Counter(structures.judged(family, seed, effort=0.1).structure for seed in range(3))


@pytest.mark.parametrize("family", structures.NOISE)
def test_samples_of_one_distribution_are_noise(family):
    assert verdicts(family) == {"noise": 3}


@pytest.mark.parametrize("family", [*structures.HIDDEN_NOISE, *structures.CONTINUA])
def test_units_without_gaps_are_no_groups(family):
    assert "groups" not in verdicts(family)


@pytest.mark.parametrize("family", structures.GROUPS)
def test_planted_groups_are_found(family):
    # Under d2 a rare category outweighs all others, and its counts hide what was planted.
    hidden = family is structures.groups_as_shares_with_zeros
    assert verdicts(family) == Counter(groups=3 - hidden, unknown=hidden)


@pytest.mark.parametrize(
    ("rows", "columns"), [((1, 2, 4), (3, 3, 1)), ((2, 2, 2), (4, 2)), ((1, 1, 2, 3), (5, 1, 1))]
)
def test_the_moments_of_chi_square_are_those_of_all_deals(rows, columns):
    unit, values = np.repeat(range(len(rows)), rows), []
    for deal in set(itertools.permutations(np.repeat(range(len(columns)), columns))):
        counts = np.zeros((len(rows), len(columns)))
        np.add.at(counts, (unit, deal), 1)
        values.append(chi2_contingency(counts, correction=False).statistic)
        table = Table.of(counts, np.ones(len(rows), bool))
        assert table.chi_square() == pytest.approx(values[-1], abs=1e-12)
    assert table.moments() == pytest.approx((np.mean(values), np.var(values)))


@pytest.mark.parametrize("units", [40, 3000, 30_000])
@pytest.mark.parametrize("weighted", [False, True])
def test_the_noise_share_is_the_expected_inertia_under_d1(units, weighted):
    rng = np.random.default_rng(units)
    totals = rng.integers(5, 200, units)
    counts = rng.multinomial(totals, rng.dirichlet([20, 10, 10, 5], units))
    weights = rng.lognormal(0, 1, units) if weighted else totals
    result = cx.cluster(of_counts(counts, weights=weights), 2, n_init=1, random_state=0)
    pooled = counts.sum(axis=0) / counts.sum()
    expected = (1 - pooled @ pooled) * (weights / totals * (1 - weights / weights.sum())).sum()
    assert result.noise_share == pytest.approx(expected / result.inertia.total, rel=0.1)
    assert f"Sampling alone would give about {result.noise_share:.0%} of" in str(result)


@pytest.mark.parametrize("type", ["d1", "d2", "d3", "d4", "d5", "d6"])
@pytest.mark.parametrize("data_type", ["pDist", "rDist", "pDist.KT", "fDist"])
def test_noise_gives_all_of_its_own_inertia_for_a_given_k(type, data_type):
    result = cx.cluster(of_counts(noise(2000) + noise(2000, 1), data_type), 3, 5, type, 1, 0)
    assert result.structure == "noise" and result.noise_share == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize(
    "change",
    [
        lambda x: x / x.sum(axis=1, keepdims=True),
        lambda x: np.round(100 * x / x.sum(axis=1, keepdims=True)),
        lambda x: 1000 * x,
        lambda x: x * np.arange(2, 202)[:, None],
        lambda x: 1.37 * x,
        lambda x: 1e-12 * x,
    ],
)
def test_what_counts_no_cases_is_not_tested(change):
    result = best(of_counts(change(noise())), 3)
    assert (result.structure, result.noise_share) == ("unknown", None)
    assert "could not be tested" in str(result)


def test_counts_that_cannot_show_a_difference_are_not_called_noise():
    rng = np.random.default_rng(0)
    answers = np.eye(2)[rng.integers(2, size=200)]
    assert "too few cases in each" in str(best(cx.create_symData([answers, answers, answers]), 2))
    couples = np.array([1, 1]) + rng.multinomial(rng.integers(0, 2, 200), [0.5, 0.5])
    assert "more alike than" in str(best(of_counts(couples), 2))


def test_a_small_group_in_large_noise_is_not_lost_in_a_sample():
    counts = noise(60_000)
    counts[1:61] = [0, 0, 0, 60]
    assert cx.cluster(of_counts(counts), 1, 2, n_init=1, random_state=0).structure == "unknown"


def test_outliers_are_named_and_are_no_group():
    counts = pd.DataFrame(np.random.default_rng(0).multinomial(1000, np.ones(6) / 6, 200))
    counts.iloc[7] = [600, 100, 100, 100, 50, 50]
    result = best(of_counts(counts.rename("u{}".format)))
    assert (result.structure, result.outliers, result.cut(3).outliers) == ("noise", ["u7"], None)
    assert "outlier" in str(result) and "'u7'" in str(result)
    assert result.reorder([2, 1]).outliers == ["u7"]

    beside_groups = best(of_counts(planted([60, 60, 2], apart=30)))
    assert beside_groups.outliers == [120, 121] and structures.groups_named(beside_groups) == 2


def test_the_words_count_groups_and_not_clusters():
    many = best(of_counts(planted([10] * 20, apart=20)))
    assert many.structure == "groups" and "more groups than were searched for" in str(many)
    unequal = best(of_counts(planted([400, 100, 12], apart=12, seed=2)))
    assert structures.groups_named(unequal) == 3


@pytest.mark.parametrize("seed", range(4))
def test_clusters_that_cut_through_a_heavy_group_are_not_called_the_groups(seed):
    shares = np.repeat([[0.6, 0.2, 0.2], [0.2, 0.6, 0.2]], 100, axis=0)
    counts = np.random.default_rng(seed).multinomial(200, shares)
    result = best(of_counts(counts, weights=np.repeat([1500, 1], 100)))
    assert result.structure == "groups" and structures.groups_named(result) == 2
    assert ("finds 2 distinct" in str(result)) == (set(result.labels.value_counts()) == {100})


@pytest.mark.filterwarnings("ignore:no counts in variable")
def test_units_that_lack_a_variable_are_no_group_of_their_own():
    rng = np.random.default_rng(0)
    shares = np.repeat([[0.6, 0.2, 0.2], [0.2, 0.6, 0.2]], 150, axis=0)
    one, other = rng.multinomial(500, shares, (2, 300))
    other[rng.random(300) < 0.3] = 0
    assert structures.groups_named(best(cx.create_symData([one, other]))) == 2
    one[other.any(axis=1)] = 0  # then none is complete
    assert best(cx.create_symData([one, other])).structure == "unknown"


@pytest.mark.parametrize(
    ("counts", "reason"),
    [
        (np.random.default_rng(0).integers(1, 500, (10, 4)), "too few"),
        (np.eye(4) * 40 + 1, "too few"),
        (np.repeat([[3, 0], [2, 1], [1, 2], [0, 3]], 50, axis=0), "sampling would fill"),
        (planted([100, 1], apart=60), "only outliers"),
    ],
)
def test_where_a_gap_would_not_show_there_is_no_verdict(counts, reason):
    result = best(of_counts(counts))
    assert result.structure == "unknown" and reason in str(result)
    assert "larger k" not in str(result)


@pytest.mark.parametrize("k", [None, 4])
def test_units_without_weight_change_no_figure(k):
    counts = pd.DataFrame(planted([40, 40, 2], apart=20)).rename("u{}".format)
    extra = pd.DataFrame(np.random.default_rng(0).integers(0, 99, (100, counts.shape[1])))
    both = pd.concat([extra[:50], counts, extra[50:]]).rename(str)
    alone = of_counts(counts, weights=1)
    mixed = of_counts(both, weights=both.index.isin(counts.index) * 1.0)
    one, other = best(alone, k), best(mixed, k)
    pd.testing.assert_frame_equal(one.cuts, other.cuts)
    assert str(one).splitlines()[2:] == str(other).splitlines()[2:]
    assert one.noise_share == pytest.approx(other.noise_share)
    jaccards = [
        sorted(cx.stability(data, result, 3, random_state=0).by_cluster.jaccard)
        for data, result in [(alone, one), (mixed, other)]
    ]
    assert jaccards[0] == pytest.approx(jaccards[1])


def test_the_verdict_does_not_depend_on_partitions():
    table = pd.DataFrame(planted([2500, 300, 3], apart=20)).rename(columns=str)
    whole, parts = best(of_counts(table)), best(of_counts(dd.from_pandas(table, npartitions=3)))
    assert str(parts) == str(whole) and parts.outliers == whole.outliers


@pytest.mark.parametrize(
    "names", [pd.RangeIndex(81), pd.MultiIndex.from_product([list("abc"), range(27)])]
)
def test_the_evidence_is_stored(names, tmp_path):
    result = best(of_counts(pd.DataFrame(planted([1, 40, 40], apart=30), names)))
    cx.r.write_rds(tmp_path / "result.rds", result)
    again = cx.r.read_rds(tmp_path / "result.rds")
    assert again.outliers == [names[0]] and again.structure == "groups"
    assert (str(again), again.noise_share) == (str(result), result.noise_share)


@pytest.mark.parametrize("family", [structures.cloud, structures.small_classes, structures.line])
def test_units_that_differ_are_not_called_noise(family):
    for seed in range(10):
        text = str(cx.cluster(family(np.random.default_rng(seed)), 2, 2, n_init=1, random_state=0))
        assert "differ beyond chance" in text and "no more than samples" not in text
    assert "beyond chance" not in str(best(of_counts(noise()), 2))


def test_only_units_without_gaps_are_called_a_continuum():
    along = np.random.default_rng(0).uniform(0.2, 0.5, 200)
    line = best(of_counts(np.column_stack([along, 1 - along])))
    assert line.structure == "continuum" and "more a continuum" in str(line)
    along[:100] += 0.45
    parted = best(of_counts(np.column_stack([along, 1 - along])))
    assert "continuum" not in str(parted) and structures.groups_named(parted) == 2
    assert "more groups than" not in str(parted) and "Finer" not in str(parted)


def test_noise_is_qualified_only_where_outliers_differ():
    counts = noise()
    assert "Apart from" not in str(best(of_counts(counts), 2))
    counts[0] = [0, 0, 0, 60]
    assert "Apart from the outliers" in str(best(of_counts(counts), 3))


def test_the_highest_jump_is_claimed_only_among_candidates():
    counts = planted([1] * 6)
    assert "jumps most at k" in on_k(cx.cluster(of_counts(counts)))
    assert "among 3 to 5" in on_k(cx.cluster(of_counts(counts)))
    assert "leaves only 3" in on_k(cx.cluster(of_counts(counts[:3])))
    assert "no cut into more than 2" in on_k(cx.cluster(of_counts(counts[[0, 0, 1, 1]])))
