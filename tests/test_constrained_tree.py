"""The tree that joins only neighbours, against a brute-force oracle and scikit-learn."""

import itertools

import numpy as np
import pytest
from scipy import sparse
from sklearn.cluster import ward_tree

import pyclamix as cx
from pyclamix._data.objects import stack
from tests import made_up, oracle

PAIRS = made_up.grid(3, 4)


def matrix(pairs):
    n = pairs.max() + 1
    return sparse.csr_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(n, n))


def weighted(how):
    tables = (made_up.sparse if how == "zeros" else made_up.dense)(12, 3, (2, 9))
    random = np.random.RandomState(0)
    if how == "by category":
        weights = {
            v: table * 0 + random.uniform(0.2, 3, table.shape) for v, table in tables.items()
        }
        return cx.create_symData(tables, weights=weights, alpha=[0.3, 0.7])
    if how == "some 0":
        return cx.create_symData(tables, weights=np.arange(12) % 4)
    return cx.create_symData(tables, "pDist" if how == "zeros" else how)


@pytest.mark.parametrize("how", ["pDist", "rDist", "fDist", "zeros", "by category", "some 0"])
@pytest.mark.parametrize("type", [*oracle.TYPES, {"A": "d6", "B": "d1"}], ids=str)
def test_each_merge_is_the_least_rise_among_clusters_that_touch(type, how):
    data = weighted(how)
    tree, problem = cx.hclustSO(data, type, neighbours=matrix(PAIRS)), oracle.Problem(data, type)

    def touch(one, other):
        return any({*pair} & {*one} and {*pair} & {*other} for pair in PAIRS.tolist())

    close = {"rel": 1e-9, "abs": 1e-12 * problem.total()}
    for step, (one, other, all) in enumerate(oracle.replay(tree, np.arange(12)[:, None])):
        rises = [problem.rise(*two) for two in itertools.combinations(all, 2) if touch(*two)]
        assert touch(one, other)
        assert tree.height[step] == pytest.approx(problem.rise(one, other), **close)
        assert tree.height[step] == pytest.approx(min(rises), **close)
        leader = stack(tree.leaders).values[step]
        np.testing.assert_allclose(leader, problem.leader(one + other), rtol=1e-9)


def test_it_is_scikit_learns_tree():
    data, graph = cx.create_symData(made_up.dense(900, 1), "rDist"), matrix(made_up.grid(30, 30))
    children, *_, distances = ward_tree(data.values, connectivity=graph, return_distance=True)
    tree = cx.hclustSO(data, neighbours=graph)
    assert np.array_equal(np.sort(tree.to_linkage()[:, :2]), np.sort(children))
    np.testing.assert_allclose(tree.height, distances**2 / 4, rtol=1e-9)  # alpha is 1/2


def test_where_all_touch_it_is_the_plain_tree(data):
    tree, plain = (
        cx.hclustSO(data, "d3", rules="paper", neighbours=graph)
        for graph in (np.ones((40, 40)), None)
    )
    assert np.array_equal(tree.merge, plain.merge) and np.array_equal(tree.height, plain.height)


def test_a_uniform_area_merges_evenly():
    """One cluster that swept it would compare itself with its whole border at every step."""
    tree = cx.hclustSO(
        cx.create_symData([np.ones((4096, 2))]), neighbours=matrix(made_up.grid(64, 64))
    )
    assert tree.to_linkage()[:, 3].sum() < 2 * 4096 * 12


def test_a_unit_without_weight_joins_its_nearest_neighbour():
    data = cx.create_symData([[[9, 1], [2, 8], [1, 9]]], weights=np.array([1, 0, 1]))
    assert list(cx.cutree(cx.hclustSO(data, neighbours="sequence"), 2)) == [1, 2, 2]


def test_clamix_has_no_rules_for_neighbours(data):
    assert cx.hclustSO(data, neighbours="sequence").rules == "paper"
    assert cx.hclustSO(data).rules == "clamix"
    with pytest.raises(cx.InputError, match="clamix has no neighbours"):
        cx.hclustSO(data, rules="clamix", neighbours="sequence")
