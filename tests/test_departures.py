"""Where clamix departs from the paper: one warning, and only when the input meets the case."""

import warnings

import numpy as np
import pytest

import pyclamix as cx
from tests import made_up


def departures(function, *args, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        function(*args, **options)
    found = [str(w.message) for w in caught if w.category is cx.DepartureWarning]
    assert len(found) <= 1
    return "".join(found)


@pytest.mark.parametrize("type", ["d1", "d2", "d3", "d4", "d5"])
def test_ordinary_input_is_quiet(data, type):
    assert departures(cx.hclustSO, data, type) == ""
    start = cx.cutree(cx.hclustSO(data), 3)
    assert departures(cx.leaderSO, data, 3, start, type=type) == ""


def test_d6_heights(data):
    assert "d6 heights" in departures(cx.hclustSO, data, "d6")
    with pytest.warns(cx.DepartureWarning):
        assert cx.hclustSO(data, "d6").height.sum() > 3 * cx.inertia(data, [1] * 40, "d6").total


@pytest.mark.parametrize("type", ["d2", "d3", "d4", "d5", "d6"])
def test_zeros(type):
    tables = made_up.sparse(30, 1)
    assert "zeros" in departures(cx.hclustSO, cx.create_symData(tables), type)
    assert "zeros" in departures(
        cx.leaderSO, cx.create_symData(tables), 2, type=type, random_state=1
    )
    assert "zeros" not in departures(cx.hclustSO, cx.create_symData(tables, "pDist.KT"), type)
    assert departures(cx.hclustSO, cx.create_symData(tables), type, rules="paper") == ""
    assert departures(cx.hclustSO, cx.create_symData(tables)) == ""


@pytest.mark.parametrize("type", ["d1", "d2", "d3", "d4", "d5", "d6"])
@pytest.mark.filterwarnings("ignore::pyclamix.DepartureWarning")
def test_tree_on_leaders(data, type):
    leaders = cx.leaderSO(data, 5, type=type, rules="paper", random_state=1).leaders_symData
    lossy = type in ("d2", "d4", "d6")
    assert ("tree on leaders" in departures(cx.hclustSO, leaders, type)) == lossy
    heights = [cx.hclustSO(leaders, type, rules=rules).height for rules in ("clamix", "paper")]
    assert np.allclose(*heights, rtol=1e-9, atol=0) != lossy


@pytest.mark.parametrize("type", ["d3", "d4", "d5", "d6"])
def test_the_paper_suggests_kt_where_it_ignores_many_zeros(type):
    many, few = made_up.sparse(200, 1), made_up.dense(200, 1)
    few["A"].iloc[::9, 0] = 0
    for tables, expected in [(many, type != "d3"), (few, False)]:
        with warnings.catch_warnings(record=True, action="always") as caught:
            cx.cluster(cx.create_symData(tables), type=type, n_init=1, random_state=1)
        assert ["KT types" in str(warning.message) for warning in caught] == [True] * expected


def test_stopping():
    data, start = cx.create_symData(made_up.dense(500, 1, groups=1)), np.arange(500) % 3 + 1
    assert "lag" in departures(cx.leaderSO, data, 3, start, stabil=1e9)


def test_empty_cluster(data):
    assert "empty cluster" in departures(cx.leaderSO, data, 3, [1, 2] * 20)


def test_frequencies(tables):
    counts, shares = cx.create_symData(tables, "fDist"), cx.create_symData(tables)
    assert "raw frequencies" in departures(cx.hclustSO, counts)
    assert departures(cx.hclustSO, counts, "d1w") == ""
    assert departures(cx.hclustSO, cx.as_symData(shares.SOs)) == ""
    assert "not frequencies" in departures(cx.hclustSO, shares, "d1w")
    assert np.array_equal(cx.hclustSO(counts, rules="paper").height, cx.hclustSO(shares).height)


@pytest.mark.filterwarnings("ignore::pyclamix.ClamixWarning")
def test_undefined_leaders_go_on_only_under_clamixs_d2():
    tables = {"A": made_up.dense(20, 1, (3,))["A"].assign(unused=0)}
    leaders = cx.leaderSO(cx.create_symData(tables), 3, type="d2", random_state=1).leaders_symData
    assert np.isfinite(cx.hclustSO(leaders, "d2").height).all()
    with pytest.raises(ValueError, match="unit 'L1', category 'unused'.*undefined"):
        cx.hclustSO(leaders, "d1")


@pytest.mark.filterwarnings("ignore::pyclamix.DepartureWarning")
def test_the_papers_tree_on_leaders_without_sums_says_so(data):
    leaders = cx.leaderSO(data, 5, type="d2", random_state=1).leaders_symData
    with pytest.warns(cx.DataWarning, match="not exact under d2"):
        cx.hclustSO(leaders, "d2", rules="paper")
