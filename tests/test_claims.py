"""Inputs on which a result's other claims could be untrue."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pyclamix as cx
from pyclamix._methods.search import summary
from pyclamix.estimators import LeadersClustering
from tests import made_up

COUNTS = np.random.default_rng(0).multinomial(1000, np.ones(5) / 5, 60)
DATA = cx.create_symData([COUNTS])


def best(data, k=None, **options):
    return cx.cluster(data, k, method="best", random_state=0, **options)


def test_the_lowest_merge_has_no_jump_unless_its_leaves_are_pure():
    jumps = best(DATA, 6).cuts.jump
    assert np.isnan(jumps[6]) and jumps[:-1].notna().all()
    pure = best(cx.create_symData([np.repeat(COUNTS[:6], 3, axis=0)]), 6)
    assert pure.cuts.jump[6] == pure.cuts.height[6]


def test_leaves_without_weight_do_not_make_the_last_jump_the_highest():
    counts = 100 * np.eye(12) + np.random.default_rng(0).integers(0, 9, (12, 12))
    data = cx.create_symData([counts], weights=np.arange(12) < 8)
    assert cx.cluster(data).k == cx.cluster(data[:8]).k < 8


def test_restarts_agree_whatever_units_without_weight_do():
    tables = made_up.dense(600, 0, groups=3)
    data = cx.create_symData(tables, weights=np.arange(600) % 3 == 0)
    result = cx.cluster(data, 3, 3, random_state=0)
    alike = np.isclose(result.fit.criteria, result.fit.criteria.min())
    assert alike.sum() > 1 and (result.fit.agreement[alike] == 1).all()


def test_searches_on_one_summary_are_not_called_independent(monkeypatch, tmp_path):
    monkeypatch.setattr(summary, "MOST_DISTINCT", 100)
    result = best(cx.create_symData(made_up.dense(500, 0, groups=3)), 3)
    cx.r.write_rds(tmp_path / "result.rds", result)
    for text in map(str, (result, cx.r.read_rds(tmp_path / "result.rds"))):
        assert "share one summary" in text and "independent searches" not in text


@pytest.mark.parametrize("ring", [False, True])
@pytest.mark.parametrize(("weight", "units"), [(0.01, 10), (0.1, 8), (0.7, 3), (1 / 3, 6)])
def test_a_floor_that_is_met_exactly_is_met(weight, units, ring):
    counts = np.repeat([[90, 10], [10, 90]], [units, 20], axis=0) + COUNTS[: units + 20, :2] % 3
    data = cx.create_symData([counts], weights=weight)
    pairs = [(at, (at + 1) % len(data)) for at in range(len(data) - 1 + ring)]
    result = best(data, 2, neighbours=pairs, min_weight=round(weight * units, 12))
    assert sorted(result.labels.value_counts()) == [units, 20]


def test_floors_that_take_all_the_weight_are_possible():
    data = cx.create_symData([COUNTS[:30]], weights=0.1)
    result = best(data, 10, neighbours="sequence", min_weight=0.1 * 3)
    assert (result.labels.value_counts() == 3).all()


def test_proved_impossible_periods_ask_for_no_effort():
    data = cx.create_symData([np.array([[100, 1], [1, 1], [1, 2], [2, 1]])])
    with pytest.raises(cx.InputError, match="cannot be cut into 2 runs.*floor or k$"):
        best(data, 2, neighbours="sequence", min_weight=20)


@pytest.mark.parametrize("pairs", ["sequence", [(at, (at + 1) % 60) for at in range(60)]])
def test_compactness_that_cannot_act_is_not_credited(pairs):
    with pytest.warns(cx.ClamixWarning, match="compactness cannot shape"):
        assert best(DATA, 3, neighbours=pairs, compactness=5)._details.settings.compactness is None


@pytest.mark.parametrize("method", ["paper", "best"])
def test_regions_without_weight_are_told(method):
    data = DATA.replace(weights=np.isin(np.arange(60), [0, 30, 59]))
    with pytest.warns(cx.ClamixWarning, match="no unit has any weight in 2 of the 5"):
        cx.cluster(data, 5, method=method, neighbours="sequence", random_state=0)


@pytest.mark.filterwarnings("ignore::pyclamix.ClamixWarning")
@pytest.mark.parametrize("rules", ["clamix", "paper"])
@pytest.mark.parametrize("data_type", ["pDist", "rDist", "pDist.KT", "fDist"])
@pytest.mark.parametrize("type", ["d1", "d1w", "d2", "d3", "d4", "d5", "d6"])
def test_a_tree_finds_its_own_units(type, data_type, rules):
    counts = np.random.default_rng(0).poisson(2, (12, 7))
    weights = np.arange(12) > 2
    counts[:, [0, 3]] += 1
    data = cx.create_symData([counts[:, :3], counts[:, 3:]], data_type, weights=weights)
    data = data.replace(units=list("abcdefghijkl"))
    tree = cx.hclustSO(data, type, rules=rules)
    renamed, branch = replace(tree, labels=list("ABCDEFGHIJKL")), tree.subtree(10)
    for own, given, name in [
        (tree, data[::-1, ::-1], "a"),
        (renamed, data, "a"),
        (branch, data, None),
    ]:
        expected = data.SOs[name or branch.labels[0]]["V2"]
        assert np.array_equal(own.leader(-1, data=given)["V2"], expected)


@pytest.mark.parametrize("rules", ["clamix", "paper"])
@pytest.mark.parametrize("type", ["d1", "d3", "d6"])
@pytest.mark.filterwarnings("ignore::pyclamix.DepartureWarning")
def test_a_tree_refuses_other_units(type, rules):
    tree = cx.hclustSO(DATA[:8], type, rules=rules)
    with pytest.raises(cx.InputError, match="it lacks 0, 1"):
        tree.leader(-1, data=DATA[8:16])
    with pytest.raises(cx.InputError, match="other values or weights"):
        tree.leader(-1, data=cx.create_symData([COUNTS[8:16]]))
    with pytest.warns(cx.ClamixWarning, match="matched by position"):
        replace(tree, leaders=None).leader(-1, data=DATA[8:16])


@pytest.mark.parametrize("weights", [np.ones((60, 1)), np.ones(59), -np.ones(60), [np.nan] * 60])
def test_score_checks_its_weights(weights):
    model = LeadersClustering(3, n_init=1, random_state=0).fit(COUNTS)
    assert model.score(COUNTS, sample_weight=pd.Series([2] * 60)) == 2 * model.score(COUNTS)
    assert model.score(COUNTS, sample_weight=np.zeros(60)) == 0
    with pytest.raises(ValueError, match="sample_weight"):
        model.score(COUNTS, sample_weight=weights)


@pytest.mark.parametrize(("method", "unused"), [("paper", "effort"), ("best", "n_init")])
def test_the_estimator_notices_what_it_does_not_use(method, unused):
    with pytest.raises(ValueError, match=unused):
        LeadersClustering(3, method=method, **{unused: -5}).fit(COUNTS)
    with pytest.warns(cx.ClamixWarning, match=f"{unused} has no effect"):
        LeadersClustering(3, method=method, **{unused: 2}).fit(COUNTS)
