"""The best method, against exhaustive search and known optima."""

import itertools
import os
import subprocess
import sys

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings, strategies as st
from sklearn.datasets import load_iris
from sklearn.metrics import adjusted_rand_score

import pyclamix as cx
from pyclamix._data.interface import public_labels
from pyclamix._methods.search import summary
from pyclamix.estimators import LeadersClustering
from tests import made_up
from tests.oracle import TYPES, Problem
from tests.test_paper import problems

AGES = cx.create_symData(cx.datasets.world_ages())


def best(data, k=None, seed=0, **options):
    return cx.cluster(data, k, method="best", random_state=seed, **options)


@pytest.mark.parametrize("type", [*TYPES, "d1w", "mixed"])
@settings(max_examples=settings().max_examples // 2)
@given(st.data())
def test_it_equals_exhaustive_search(type, draw):
    data, type, problem = draw.draw(problems(type, most=7))
    k, units = draw.draw(st.integers(2, 3)), range(len(data))
    try:
        result = best(data, k, type=type, effort=0.5)
    except cx.InputError as error:
        assume("distinct units" not in error.reason)
        raise
    subsets = (c for size in units for c in itertools.combinations(units, size + 1))
    error = {members: problem.error(members) for members in subsets} | {(): 0.0}
    least = min(
        sum(error[tuple(i for i in units if labels[i] == c)] for c in range(k))
        for rest in itertools.product(range(k), repeat=len(data) - 1)
        for labels in [(0, *rest)]
    )
    found = problem.criterion(result.labels.to_numpy())
    assert found == pytest.approx(least, rel=1e-9, abs=1e-12 * problem.total())
    assert result.inertia.within == pytest.approx(found, rel=1e-9, abs=1e-12 * problem.total())
    assert set(result.labels) == set(range(1, k + 1))


@pytest.mark.parametrize("type", ["d1", "d2", "d3", "d4", "d5", "d6"])
def test_no_single_move_improves_it(type):
    data = cx.create_symData(made_up.households(60, 1))
    result, problem = best(data, 5, type=type, effort=0.2), Problem(data, type)
    members = [list(np.flatnonzero(result.labels == c)) for c in range(1, 6)]
    errors = [problem.error(units) for units in members]
    for own, other in itertools.permutations(range(5), 2):
        for unit in members[own][:4] if len(members[own]) > 1 else []:
            rest = [i for i in members[own] if i != unit]
            moved = problem.error(rest) + problem.error([*members[other], unit])
            assert moved >= (errors[own] + errors[other]) * (1 - 1e-9)
    assert result.predict(data).equals(result.labels)


def test_the_optima_of_fishers_iris():
    optima = [152.348, 78.8514, 57.2285, 46.4462, 39.0400, 34.2982, 29.9889, 27.7861, 25.8341]
    tables = [np.column_stack([x, 10 - x]) for x in load_iris().data.T]
    result = best(cx.create_symData(tables, "rDist", [50] * 4))  # so that d is the squared distance
    assert [result.cut(k).inertia.within for k in range(2, 11)] == pytest.approx(optima, 5e-6)


@pytest.mark.parametrize(
    ("k", "type", "least"), [(4, "d1", 3703.018), (20, "d1", 1020.101), (12, "d3", 26502.00)]
)
def test_every_seed_gives_the_same_labels(k, type, least):
    one, other = best(AGES, k, 1, type=type), best(AGES, k, 2, type=type)
    assert one.inertia.within == pytest.approx(least, 1e-6)
    assert one.labels.equals(other.labels) and 1 < one.found <= one.searches == 4


def test_the_units_order_does_not_matter():
    result = best(AGES, 9, effort=0.1)
    assert adjusted_rand_score(best(AGES[::-1], 9, effort=0.1).labels[::-1], result.labels) == 1


def test_threads_do_not_matter():
    code = (
        "import pyclamix as cx; from tests import made_up\n"
        "data = cx.create_symData(made_up.dense(300, 1, groups=1))\n"
        "print(cx.cluster(data, 12, method='best', effort=0.6, random_state=1).labels.tolist())"
    )
    environment = os.environ | {"NUMBA_NUM_THREADS": "3"}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    result = best(cx.create_symData(made_up.dense(300, 1, groups=1)), 12, 1, effort=0.6)
    assert printed.strip() == str(result.labels.tolist())


@pytest.mark.parametrize("groups", [2, 3, 5, 8, 12])
def test_it_finds_the_number_of_planted_groups(groups):
    result = best(cx.create_symData(made_up.dense(300, groups, groups=groups)), effort=0.25)
    assert result.k == groups and f"finds {groups} distinct groups" in repr(result)


def test_a_continuum_is_called_one():
    share = np.linspace(0.2, 0.8, 200)
    for data in (AGES, cx.create_symData([np.column_stack([share, 1 - share])])):
        assert "k is a choice and not a finding" in repr(best(data, effort=0.25))


@pytest.mark.parametrize(("rows", "copies", "k"), [(2, 50, 2), (4, 9, 4), (3, 1, 2), (2, 1, 2)])
def test_few_distinct_units(rows, copies, k):
    result = best(cx.create_symData([np.repeat(np.eye(rows) + np.arange(rows), copies, axis=0)]))
    assert result.k == k and repr(result)
    with pytest.raises(cx.InputError, match="from 1 to|distinct units"):
        best(cx.create_symData([np.repeat(np.eye(rows), copies, axis=0)]), rows + 1)


def test_the_verdict_on_k_claims_no_more_than_is_known():
    few = cx.create_symData(cx.datasets.world_ages(), weights=1.0 * (np.arange(175) < 12))
    assert best(few, effort=0.25).k == best(few[:12], effort=0.25).k < 12
    leaders = cx.leaderSO(AGES, 30, rules="paper", random_state=0).leaders_symData
    assert "distinct groups" not in repr(best(leaders, effort=0.25))
    many = np.random.RandomState(0).poisson(5 + 500 * np.tile(np.eye(18), (5, 1)))
    assert "more groups than were searched for" in repr(best(cx.create_symData([many]), effort=0.1))


def test_equal_distributions_are_not_distinct_for_their_weights():
    kinds, totals = np.tile([[1, 3], [3, 1]], (10, 1)), np.arange(1, 21)[:, None]
    with pytest.raises(cx.InputError, match="there are 2"):
        best(cx.create_symData([kinds, kinds * totals]), 5)


def test_all_that_a_result_offers(tmp_path):
    result = best(AGES, effort=0.25)
    assert result.cuts.index.tolist() == list(range(2, 16))
    assert result.k == result.cuts.scree_ratio.idxmax() and "scree" not in repr(result.cut(9))
    cx.r.write_rds(tmp_path / "best.rds", result)
    stored = cx.r.read_rds(tmp_path / "best.rds")
    for k in (2, 9):
        cut = result.cut(k)
        assert cut.labels.equals(best(AGES, k, effort=0.25).labels)
        assert cut.labels.equals(stored.cut(k).labels) and repr(cut) == repr(stored.cut(k))
        assert cut.predict(cx.datasets.world_ages()).equals(cut.labels)
        assert [cut.tree.labels[leaf - 1] for leaf in cut.tree.order] == list(range(1, k + 1))
        assert cut.inertia.within + cut.tree.height.sum() == pytest.approx(cut.inertia.total)
        assert result.cuts.explained[k] == pytest.approx(cut.inertia.explained)
    coarser = best(AGES, 6).cut(3)
    assert coarser.found is None and "not searched" in repr(coarser)
    assert set(best(AGES, 1).labels) == {1}


@pytest.mark.parametrize("type", ["d1", "d3"])
def test_large_data_is_searched_on_a_summary(monkeypatch, type):
    tables = made_up.dense(6000, 1, prefix=None)
    data = cx.create_symData(tables)
    exact = best(data, 7, type=type, effort=0.25)
    monkeypatch.setattr(summary, "MOST_DISTINCT", 500)
    result = best(data, 7, type=type, effort=0.5)
    assert result.inertia.within <= exact.inertia.within * 1.001
    assert result.predict(data).equals(result.labels)
    lazy = cx.create_symData({v: dd.from_pandas(t, npartitions=3) for v, t in tables.items()})
    assert np.array_equal(best(lazy, 7, type=type, effort=0.5).labels, result.labels)


def test_a_large_cloud_is_no_worse_than_ten_restarts(monkeypatch):
    monkeypatch.setattr(summary, "MOST_DISTINCT", 500)
    data = cx.create_symData(made_up.dense(8000, 1, groups=1))
    fit = cx.leaderSO(data, 6, rules="paper", n_init=10, random_state=4)
    assert best(data, 6, 4, effort=0.1).inertia.within <= fit.criterion * (1 + 1e-12)


def test_equal_units_on_dask():
    tables = made_up.households(900, 1)
    lazy = {v: dd.from_pandas(t, npartitions=4, sort=False) for v, t in tables.items()}
    expected = best(cx.create_symData(tables), 6, effort=0.25)
    found = best(cx.create_symData(lazy), 6, effort=0.25)
    pd.testing.assert_series_equal(found.labels.compute(), expected.labels, check_index_type=False)


def test_the_estimator():
    X = np.hstack(list(cx.datasets.world_ages().values()))
    model = LeadersClustering(8, variables=[18] * 3, method="best", random_state=0).fit(X)
    assert model.inertia_ == pytest.approx(2360.992, 1e-6)
    assert np.array_equal(model.labels_ + 1, best(AGES, 8).labels)
    assert np.array_equal(model.predict(X), model.labels_)


def test_arguments_that_do_not_go_together():
    with pytest.raises(cx.InputError, match="cannot go with rules='clamix'"):
        best(AGES, 3, rules="clamix")
    with pytest.raises(cx.InputError, match="effort must be a positive number"):
        best(AGES, 3, effort=0)
    with pytest.warns(cx.DataWarning, match="n_init has no effect"):
        best(AGES, 3, n_init=50)
    with pytest.warns(cx.DataWarning, match="effort has no effect"):
        cx.cluster(AGES, 3, effort=2)


def test_the_restarts_agreement_is_that_of_their_final_clusters(tmp_path):
    result, stream = cx.cluster(AGES, 6, n_init=4, random_state=3), cx._utils.rng.RStream(3)
    from pyclamix._methods.leaders.driver import Problem
    from pyclamix._methods.leaders.run import RunOptions

    problem = Problem(AGES, result._dissimilarity.on(AGES))
    runs, indices = problem.runs(problem.starts(20, None, stream), 20, RunOptions(4, 1000)), []
    for run, _ in runs.others:
        fit = cx.leaderSO(AGES, 20, public_labels(AGES, run.labels) + 1, rules="paper")
        final = cx.cutree(cx.hclustSO(fit.leaders_symData, rules="paper"), 6)[fit.clust - 1]
        indices.append(adjusted_rand_score(final, result.labels))
    assert result.agreement == pytest.approx(sum(indices) / 3)
    assert result.agreement < 0.95 and "method='best'" in repr(result)
    cx.r.write_rds(tmp_path / "paper.rds", result)
    assert cx.r.read_rds(tmp_path / "paper.rds").cut(4).agreement == result.cut(4).agreement
