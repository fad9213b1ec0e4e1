"""The types "cramer", "wasserstein" and "chi2", against their definitions."""

import itertools
import json
import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from matplotlib import pyplot

import pyclamix as cx
from pyclamix._cli.main import run
from pyclamix._io.storage.convert import to_value
from pyclamix.estimators import HierarchicalClustering, LeadersClustering
from tests import made_up, structures
from tests.conftest import ROOT
from tests.oracle import replay, squared_distance, transformed_criterion

TYPES = list(structures.TRANSFORMED)
EDGES = [-20, 0, 15, 45, 50, 100]
MIXED = {"A": "cramer", "B": "wasserstein", "C": "chi2", "D": "d3"}
each_type = pytest.mark.parametrize("type", TYPES)


def few_cases(n=30, seed=0):
    """Up to 12 cases a unit, for which the cells of "wasserstein" are exact."""
    random = np.random.default_rng(seed)
    return random.multinomial(random.integers(1, 13, n), random.dirichlet(np.ones(5), n))


def on_edges(counts, *args, **options):
    return cx.create_symData({"v": counts}, *args, edges=EDGES, **options)


def best(data, k, type, **options):
    return cx.cluster(data, k, type=type, method="best", random_state=0, **options)


def mixed_tables(n=120):
    return made_up.dense(n, 3, sizes=(4, 6, 3, 5), groups=5)


@each_type
@given(seed=st.integers(0, 10**6), data_type=st.sampled_from(["pDist", "rDist", "fDist"]))
def test_the_inertia_is_that_of_the_definition(type, seed, data_type):
    counts = few_cases(12, seed)
    random = np.random.default_rng(seed)
    edges = np.cumsum(random.lognormal(0, 2, 6)) * 10.0 ** random.integers(-20, 20)
    edges -= edges[random.integers(6)]
    labels = random.integers(3, size=12)
    data = cx.create_symData([counts], data_type, edges=edges)
    inertia = cx.inertia(data, labels, type)
    for found, own in [(inertia.within, labels), (inertia.total, np.zeros(12))]:
        exact = transformed_criterion(type, counts, own, edges, data.weights[:, 0])
        assert found == pytest.approx(exact, rel=1e-9, abs=0)


@pytest.mark.parametrize("k", [2, 4, 8, 20])
def test_the_cells_of_wasserstein_are_fine_enough(k):
    ages = cx.datasets.world_ages()["1960"][::2]
    homes = made_up.households(150, 1)["age"].iloc[:, :-1]
    homes = homes[homes.any(axis=1)]
    for counts, edges, most in [(ages, range(0, 91, 5), 1e-3), (homes, range(0, 91, 10), 5e-3)]:
        result = best(cx.create_symData([counts], edges=edges), k, "wasserstein")
        exact = transformed_criterion("wasserstein", counts, result.labels, edges)
        assert -1e-9 < 1 - result.inertia.within / exact < most


def test_a_grid_that_is_too_coarse_is_warned_of():
    outcomes = set()
    for seed in range(40):
        counts, edges = made_up.histograms(30, seed)
        labels = cx.cutree(cx.hclustSO(cx.create_symData([counts], edges=edges), "cramer"), 3)
        with warnings.catch_warnings(record=True, action="always") as caught:
            found = cx.inertia(cx.create_symData([counts], edges=edges), labels, "wasserstein")
        loss = 1 - found.within / transformed_criterion("wasserstein", counts, labels, edges)
        assert loss > 0.001 if caught else -1e-9 < loss < 0.01
        outcomes.add(bool(caught))
    assert outcomes == {True, False}


@each_type
def test_each_merge_is_the_least_rise(type):
    counts = few_cases(9)
    weights = np.arange(1.0, 10)
    data = on_edges(counts, weights=weights)
    tree = cx.hclustSO(data, type)

    def criterion(members):
        labels = np.where(np.isin(np.arange(9), members), -1, np.arange(9))
        return transformed_criterion(type, counts, labels, EDGES, weights)

    def rise(one, other):
        return criterion([*one, *other]) - criterion(one) - criterion(other)

    steps = replay(tree, [[unit] for unit in range(9)])
    for height, leader, (one, other, clusters) in zip(
        tree.height, tree.leaders, steps, strict=True
    ):
        least = min(itertools.starmap(rise, itertools.combinations(clusters, 2)))
        assert (height, rise(one, other)) == pytest.approx((least, least))
        rows = [*one, *other]
        pooled = np.average(data.values[rows], axis=0, weights=weights[rows])
        np.testing.assert_allclose(leader["v"], [*pooled, weights[rows].sum()])
    assert cx.dissimilarity_matrix(data, type).iloc[2, 5] == pytest.approx(rise([2], [5]))
    assert tree.leader(-1, data=data) == data.SOs[0]


def test_greenacres_tree_of_guttmans_table():
    """Guttman (1971); the losses of chi-square are those of Greenacre (1988)."""
    worries = [
        *([128, 52, 81, 14, 12], [118, 28, 32, 6, 7], [218, 28, 97, 12, 14], [11, 2, 4, 1, 1]),
        *([104, 22, 61, 8, 5], [117, 24, 70, 9, 7], [42, 6, 20, 2, 0], [48, 16, 104, 14, 9]),
    ]
    tree = cx.hclustSO(cx.create_symData([worries]), "chi2")
    assert tree.height.round(2).tolist() == [0.13, 0.59, 2.67, 5.80, 12.58, 20.77, 77.90]


@each_type
def test_the_searches_find_the_optimum(type):
    counts = few_cases(8, 2)
    data = on_edges(counts)
    partitions = np.array(list(itertools.product([0, 1], repeat=7)))[1:]
    errors = [cx.inertia(data, [0, *labels], type).within for labels in partitions]
    assert best(data, 2, type).inertia.within == pytest.approx(min(errors))
    runs = [transformed_criterion(type, counts, np.arange(8) < cut, EDGES) for cut in range(1, 8)]
    assert best(data, 2, type, neighbours="sequence").inertia.within == pytest.approx(min(runs))


@each_type
def test_regions(type):
    counts = few_cases(30)
    pairs = pd.DataFrame(made_up.grid(5, 6))
    cut = cx.cluster(on_edges(counts), 4, type=type, neighbours=pairs)
    found = best(on_edges(counts), 4, type, neighbours=pairs, effort=0.1)
    assert found.inertia.within <= cut.inertia.within * (1 + 1e-12)
    for result in (cut, found):
        exact = transformed_criterion(type, counts, result.labels, EDGES)
        assert result.inertia.within == pytest.approx(exact)


def test_the_leader_of_wasserstein_is_the_mean_quantile_function():
    data = cx.create_symData({"v": [[3, 0, 0], [0, 0, 1]]}, edges=[-10, 0, 10, 30])
    leaders = cx.leaderSO(data, 1, type="wasserstein").leaders_symData
    quantiles = leaders.to_frames("quantiles")["v"].iloc[0]
    p = quantiles.index.to_numpy()
    np.testing.assert_allclose(quantiles, 0.75 * (-10 + 10 * p) + 0.25 * (10 + 20 * p), atol=1e-9)
    assert len(p) == 64 and leaders.values.tolist() == [[0.75, 0, 0.25]]
    with pytest.raises(cx.InputError, match="keep their mean quantile"):
        leaders.replace(edges=[0, 1, 2, 3])
    with pytest.raises(cx.InputError, match="only the leaders"):
        data.to_frames("quantiles")
    pooled = cx.leaderSO(on_edges(few_cases()), 3, rules="paper").leaders_symData
    with pytest.warns(cx.DataWarning, match="not exact under wasserstein"):
        cx.hclustSO(pooled, "wasserstein")


@pytest.mark.parametrize("data_type", ["pDist", "rDist.KT", "fDist"])
@pytest.mark.parametrize(
    "options", [{"maxL": 8}, {"maxL": None}, {"method": "best"}], ids=["leaders", "tree", "best"]
)
def test_mixed_types_do_everything(options, data_type, tmp_path):
    tables = mixed_tables()
    data = cx.create_symData(tables, data_type, edges={"B": [0, 1, 2, 5, 20, 50, 99]})
    result = cx.cluster(data, 4, type=MIXED, alpha="balanced", random_state=0, **options)
    totals = result.inertia.by_variable.total
    np.testing.assert_allclose(totals, totals.iloc[0], rtol=1e-9)
    assert result.leaders.alpha.sum() == pytest.approx(1)
    balanced = data.replace(alpha=result.leaders.alpha)
    assert cx.inertia(balanced, result.labels, MIXED).within == pytest.approx(result.inertia.within)
    above = result.tree.height[-3:].sum()
    assert result.inertia.within + above == pytest.approx(result.inertia.total)
    assert cx.hclustSO(result.leaders, MIXED).height.sum() == pytest.approx(above)
    pd.testing.assert_frame_equal(result.profiles(), cx.profiles(data, result.labels))
    assert cx.stability(data, result, 2, random_state=0).by_cluster.jaccard.min() > 0.3

    cx.r.write_rds(tmp_path / "result.rds", result)
    few = {name: table.iloc[:5, ::-1] for name, table in reversed(tables.items())}
    for again in (cx.r.read_rds(tmp_path / "result.rds"), pickle.loads(pickle.dumps(result))):
        assert again.predict(few).equals(result.labels[:5])
        assert again.inertia.total == pytest.approx(result.inertia.total, rel=1e-12)
    assert len(result.plot().axes) > 4
    assert "of the inertia" in cx.plotting.projection(data, result).get_xlabel()
    pyplot.close("all")


@each_type
def test_predictions_use_the_fitted_margins_and_edges(type):
    counts = few_cases(60)
    new = few_cases(40, 1) + 6 * np.eye(5)[0]  # whose own margins are far from the fitted
    result = best(on_edges(counts), 4, type)
    overall = counts.sum(axis=0) / counts.sum()
    weights = counts.sum(axis=1)

    def to_leader(unit, members):
        """Huygens: the mean d to a cluster's members, less the cluster's mean error."""
        shares = counts[members] / weights[members, None]
        d = [squared_distance(type, unit / unit.sum(), x, EDGES, overall) for x in shares]
        error = result.inertia.by_cluster.within[result.labels[members].iloc[0]]
        return (weights[members] @ d - error) / weights[members].sum()

    clusters = [(result.labels == c).to_numpy() for c in (1, 2, 3, 4)]
    nearest = [1 + np.argmin([to_leader(unit, members) for members in clusters]) for unit in new]
    assert result.predict({"v": new}).tolist() == nearest
    model = LeadersClustering(4, type=type, edges=EDGES, method="best", random_state=0).fit(counts)
    assert cx.compare_clusterings(model.predict(new), nearest).moved.empty
    assert model.score(counts) == pytest.approx(-result.inertia.within)
    if type != "chi2":
        with pytest.warns(cx.DataWarning, match="other edges"):
            assert result.predict(cx.create_symData({"v": new}, edges=range(6))).tolist() == nearest


def test_a_category_that_no_unit_has_does_not_count_under_chi2():
    counts = few_cases()
    result = best(cx.create_symData([np.c_[counts, np.zeros(30)]]), 3, "chi2")
    assert result.inertia.within == pytest.approx(
        transformed_criterion("chi2", counts, result.labels)
    )
    assert result.predict([np.c_[counts, counts.sum(axis=1) * 1e-9]]).equals(result.labels)


@pytest.mark.parametrize("type", ["cramer", "wasserstein"])
@pytest.mark.parametrize("options", [{"maxL": 5}, {"maxL": None}, {"method": "best"}])
def test_missing_values_are_left_out_of_the_distance_but_not_of_the_profiles(type, options):
    counts = few_cases(40)
    counts[:3] = 0  # these have only missing values
    table = pd.DataFrame(counts, columns=list("abcde"))
    table.insert(2, "NA", np.arange(40) % 4 + (np.arange(40) < 3))
    with pytest.warns(cx.DataWarning, match=r"'NA' \(\d+.\d+% of the weight\) is left out"):
        result = cx.cluster(on_edges(table), 3, type=type, random_state=0, **options)
    exact = transformed_criterion(type, counts, result.labels, EDGES)
    assert result.inertia.within == pytest.approx(exact)
    total = transformed_criterion(type, counts, np.zeros(40), EDGES)
    assert result.tree.height[-2:].sum() == pytest.approx(total - exact)
    assert result.labels[:3].nunique() == 1 and result.predict({"v": table}).equals(result.labels)
    pooled = table.groupby(result.labels).sum()
    np.testing.assert_allclose(
        result.profiles().share, pooled.div(pooled.sum(axis=1), axis=0).stack()
    )


@each_type
def test_units_without_weight_shape_nothing_and_join_the_nearest(type):
    counts = few_cases(40)
    weights = np.arange(40) % 5
    for options in ({"maxL": 6}, {"maxL": None}, {"method": "best"}):
        data = on_edges(counts, weights=weights)
        result = cx.cluster(data, 3, type=type, random_state=0, **options)
        exact = transformed_criterion(type, counts, result.labels, EDGES, weights)
        assert result.inertia.within == pytest.approx(exact)
    assert result.predict(data).equals(result.labels)


@each_type
def test_equal_units_are_equal_on_any_scale(type):
    shares = np.array([[1, 2, 4], [3, 0, 4], [0, 5, 2]])[np.arange(60) % 3]
    counts = shares * np.random.default_rng(0).lognormal(size=(60, 1))
    data = cx.create_symData([counts], edges=[0, 1e9, 3e9, 1e10])
    assert cx.cluster(data, type=type, maxL=None).k == 3
    with pytest.raises(cx.InputError, match="distinct"):
        best(data, 4, type)


def test_weights_by_category():
    counts = few_cases()
    by_category = {"b": np.outer(counts.sum(axis=1), np.arange(1, 6))}
    data = cx.create_symData({"a": counts, "b": counts}, weights=by_category, edges=EDGES)
    with pytest.raises(cx.InputError, match="variable 'b'.*no weights by category"):
        cx.hclustSO(data, "cramer")
    result = cx.cluster(data, 3, None, {"a": "cramer", "b": "chi2"}, alpha="balanced")
    found = result.inertia.by_variable.within / result.leaders.alpha
    assert found["a"] == pytest.approx(
        transformed_criterion("cramer", counts, result.labels, EDGES)
    )
    scaled = counts / counts.sum(axis=1, keepdims=True) / np.sqrt(counts.sum(axis=0) / counts.sum())
    table = pd.DataFrame(scaled)
    weights = counts.sum(axis=1)
    means = table.mul(weights, axis=0).groupby(result.labels).transform("sum")
    means = means.div(pd.Series(weights).groupby(result.labels).transform("sum"), axis=0)
    assert found["b"] == pytest.approx((by_category["b"] * (table - means) ** 2).sum(axis=None))


@each_type
def test_clamixs_rules_yield_by_default_and_refuse_if_asked_for(type):
    data = on_edges(few_cases())
    assert cx.leaderSO(data, 3, type=type).rules == cx.hclustSO(data, type).rules == "paper"
    assert cx.leaderSO(data, 3, random_state=1).rules == cx.hclustSO(data).rules == "clamix"
    assert type not in cx.deltas
    with pytest.raises(cx.InputError, match=f"clamix has no type '{type}'; pass rules='paper'"):
        cx.hclustSO(data, type, rules="clamix")
    with pytest.raises(cx.InputError, match="R clamix lacks"):
        cx.r.compare(data, type=type, rules="paper")


def test_leaders_start_a_run():
    data = on_edges(few_cases(80))
    fit = cx.leaderSO(data, 5, type="wasserstein", random_state=0)
    again = cx.leaderSO(data, 5, fit, type="wasserstein")
    assert again.n_iter == 1 and np.array_equal(again.clust, fit.clust)


def warnings_of(data, type):
    with warnings.catch_warnings(record=True, action="always") as caught:
        cx.hclustSO(data, type, rules="paper")
    return [str(warning.message) for warning in caught]


def test_the_warning_of_swamped_variables_is_given_just_where_it_is_true():
    """On 60 seeded mixes, whose alpha moves the first variable's share across the bound."""
    for seed in range(60):
        random = np.random.default_rng(seed)
        types = random.permutation([*TYPES, "d1", "d3"])[:2].tolist()
        data = cx.create_symData([few_cases(15, seed), few_cases(15, seed + 99)], edges=EDGES)
        totals = cx.inertia(data, np.zeros(15), types).by_variable.total.to_numpy()
        share = random.choice([0.5, 0.85, 0.95, 0.99])
        said = warnings_of(data.replace(alpha=[share, 1 - share] / totals), types)
        assert len(said) == (share > 0.9)
        assert all(f"'V1' holds {share:.1%}" in text and "'balanced'" in text for text in said)


def test_variables_of_one_type_can_swamp_together_but_not_by_their_number():
    tables = {name: few_cases(20, seed) for seed, name in enumerate("abcdefghijkl")}
    data = cx.create_symData(tables, edges=EDGES)
    [said] = warnings_of(data[:, :3], ["wasserstein", "wasserstein", "d1"])
    assert "'a', 'b' hold over 99.9%" in said
    alike = cx.cluster(data, 2, type=["d1"] + ["cramer"] * 11, alpha="balanced")
    assert not warnings_of(data.replace(alpha=alike.leaders.alpha), alike.type)
    assert not warnings_of(data[:, :2].replace(alpha=[1, 1e-6]), "d1")


def test_balancing_leaves_supplementary_and_constant_variables_at_0():
    tables = mixed_tables(30) | {"E": made_up.named(np.outer(np.arange(1, 31), [1, 2, 4]))}
    far_from_0 = {"E": 1e9 + np.arange(4)}
    data = cx.create_symData(tables, alpha=[1, 5, 0, 1, 1], edges=far_from_0)
    with pytest.warns(cx.DataWarning, match="alike in 'E'"):
        result = cx.cluster(data, 3, type="wasserstein", alpha="balanced")
    totals = result.inertia.by_variable.total
    np.testing.assert_allclose(totals, np.array([1, 1, 0, 1, 0]) * totals["A"], rtol=1e-9)
    assert cx.cluster(data, 3, alpha=[1, 0, 0, 0, 2]).leaders.alpha.tolist() == [1, 0, 0, 0, 2]
    with pytest.raises(cx.InputError, match="numbers or 'balanced'"):
        cx.cluster(data, 3, alpha="equal")
    with pytest.raises(cx.InputError, match="pass it to cluster"):
        cx.create_symData(tables, alpha="balanced")


@each_type
def test_units_that_differ_a_little_are_not_called_alike(type):
    for seed in range(30):
        random = np.random.default_rng(seed)
        slight = 1 + 10.0 ** -random.integers(1, 8) * random.random((20, 5))
        data = cx.create_symData([few_cases(20, seed), slight], edges=EDGES)
        with warnings.catch_warnings(record=True, action="always") as caught:
            result = cx.cluster(data, 2, None, type, alpha="balanced")
        assert not [warning for warning in caught if "alike" in str(warning.message)]
        assert np.ptp(result.inertia.by_variable.total) < 1e-6 * result.inertia.total


def test_the_share_of_missing_values_is_stated_rightly_and_only_if_there_are_any():
    for seed in range(30):
        missing = np.random.default_rng(seed).poisson(seed % 3, 15)
        table = pd.DataFrame(few_cases(15, seed)).assign(NA=missing)
        said = warnings_of(on_edges(table), "cramer")
        share = missing.sum() / table.sum(axis=None)
        assert len(said) == (share > 0) and all(f"({share:.2%} of the" in text for text in said)


def test_estimators_read_column_names_and_balance():
    X = pd.DataFrame(np.c_[few_cases(), few_cases(seed=1)[:, :2] + 1])
    X.columns = ["0-4", "5-19", "20-24", "25-64", "65-99", "m", "f"]
    type = {"age": "wasserstein", "sex": "d1"}
    variables = {"age": list(X.columns[:5]), "sex": ["m", "f"]}
    data = cx.create_symData({name: X[own] for name, own in variables.items()})
    expected = best(data, 3, type, alpha="balanced")
    options = {"variables": variables, "type": type, "alpha": "balanced"}
    model = LeadersClustering(3, method="best", random_state=0, **options).fit(X)
    assert model.inertia_ == pytest.approx(expected.inertia.within)
    assert model.score(X[:4]) + model.score(X[4:]) == pytest.approx(-model.inertia_)
    np.testing.assert_allclose(model.cluster_centers_, expected.leaders.values)
    tree = HierarchicalClustering(3, **options).fit(X)
    assert tree.distances_.sum() == pytest.approx(expected.inertia.total)


def test_large_data_goes_through_its_summary():
    tables = made_up.dense(45_000, 1, sizes=(5, 4), groups=3, prefix=None)
    data = cx.create_symData(tables)
    types = ["wasserstein", "chi2"]
    result = best(data, 3, types, alpha="balanced", effort=0.25)
    assert result.predict(tables).equals(result.labels)
    data = data.replace(alpha=result.leaders.alpha)
    runs = cx.leaderSO(data, 3, type=types, n_init=2, random_state=0)
    assert cx.compare_clusterings(result, runs).adjusted_rand > 0.99
    assert cx.inertia(data, runs.clust, types).within == pytest.approx(runs.criterion, rel=1e-9)


@pytest.mark.filterwarnings("ignore:.*computed on a grid")  # the members have weights of their own
@pytest.mark.parametrize("family", [structures.cloud, structures.weighted_households])
def test_no_groups_are_found_where_there_are_none(family):
    for seed in range(3):
        result = structures.judged(family, seed, structures.TRANSFORMED, effort=0.1)
        assert result.structure != "groups"


def test_planted_groups_are_found():
    for seed in range(3):
        result = structures.judged(
            structures.equal_groups, seed, structures.TRANSFORMED, effort=0.1
        )
        assert result.structure == "groups"


def test_the_command_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    people = made_up.people(200, 1)
    people.to_csv("people.csv", index=False)
    options = "--unit home --variables role --bins age=0,20,35,65,inf -k 3 --method best --seed 1"
    command = ["cluster", "people.csv", *options.split(), "--type", "age=wasserstein,role=chi2"]
    assert run([*command, "--out", "plain"]) == 0
    said = capsys.readouterr().err
    assert "end at 95; if that is not meant, pass --edges" in said and "--alpha balanced" in said
    scales = ["--edges", "AGE=0,20,35,65,90", "--alpha", "balanced"]
    assert run([*command, *scales, "--out", "out"]) == 0
    said = capsys.readouterr().err
    assert "open class" not in said and "no effect" not in said
    assert run([*command[:-2], *scales, "--out", "d1"]) == 0
    assert "--edges has no effect" in capsys.readouterr().err
    assert "missing values have no place" in Path("out/report.html").read_text("utf-8")
    data = cx.aggregate(people, "home", {"role": None, "age": [0, 20, 35, 65, np.inf]})
    data = data.replace(edges={"age": [0, 20, 35, 65, 90]})
    with pytest.warns(cx.DataWarning, match="missing values"):
        expected = cx.cluster(
            data, 3, type=["chi2", "wasserstein"], method="best", alpha="balanced", random_state=1
        )
    record = json.loads(Path("out/settings.json").read_text())
    assert record["result"]["criterion"] == pytest.approx(expected.inertia.within)
    assert record["data"]["edges"] == data.edges and "--alpha=balanced" in record["command"]
    assert run([*command, "--edges", "0,1,2", "--out", "out"]) == 2
    assert "--edges has 3 numbers" in capsys.readouterr().err


def things_of_format_3():
    tables = mixed_tables(60)
    tables["A"].columns = ["5-9", "0-4", "15+", "NA"]
    data = cx.create_symData(tables, edges={"B": [-5, 0, 1, 2, 5, 20, np.inf]})
    with warnings.catch_warnings(action="ignore", category=cx.DataWarning):
        return tables, {
            "data": data,
            "best": best(data, 3, MIXED, alpha="balanced"),
            "paper": cx.cluster(data, 3, 6, MIXED, random_state=0, alpha="balanced"),
            "fit": cx.leaderSO(data, 4, type="wasserstein", random_state=0),
            "tree": cx.hclustSO(cx.create_symData([tables["C"]]), "chi2"),
            "plain fit": cx.leaderSO(data, 4, random_state=0),
        }


def test_files_of_format_3_still_open():
    """tests/stored/format3.RData holds `things_of_format_3()`. Never write it again."""
    stored = cx.r.read_rdata(ROOT / "tests/stored/format3.RData")
    tables, things = things_of_format_3()
    assert stored["data"].edges == {"B": [-5, 0, 1, 2, 5, 20, np.inf]}
    for name in ("best", "paper"):
        result = stored[name]
        assert result.leaders.edges == {"A": [0, 5, 10, 15, 20], "B": [-5, 0, 1, 2, 5, 20, 35]}
        assert result.predict(tables).equals(things[name].labels)
        assert result.cut(2).inertia.within == pytest.approx(things[name].cut(2).inertia.within)
    quantiles = (found["fit"].leaders_symData.to_frames("quantiles") for found in (stored, things))
    pd.testing.assert_frame_equal(*(frames["B"] for frames in quantiles))
    assert stored["tree"].type == "chi2"


def test_only_what_needs_format_3_is_stored_in_it():
    def version(thing):
        return to_value(thing).attributes["pyclamix"].fields["version"].data[0]

    assert set(map(version, things_of_format_3()[1].values())) == {3}
    homes = cx.aggregate(made_up.people(30, 1), "home", {"age": [0, 50, 110], "sex": None})
    assert version(homes) == version(cx.cluster(homes, 2, alpha="balanced")) == 1


@pytest.mark.base_r
def test_edges_outlive_changes_to_the_units_in_r_but_not_to_the_categories(R):
    data = cx.create_symData({"v": pd.DataFrame(few_cases(), columns=list("abcde"))}, edges=EDGES)
    assert R("x$SOs <- x$SOs[1:5]; x", x=data).edges == data.edges
    with pytest.warns(cx.DataWarning, match="stored edges were dropped"):
        assert R("names(x$namedSO$v)[1:2] <- c('b', 'a'); x", x=data).edges == {}
