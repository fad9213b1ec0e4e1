"""Members, leaders and branches of a tree, turning and relabelling it, and comparing two cuts."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from scipy.cluster.hierarchy import leaves_list
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import adjusted_rand_score

import pyclamix as cx
from pyclamix._data.objects import stack
from tests import oracle


@pytest.fixture
def tree(data):
    yield cx.hclustSO(data, rules="paper")
    pyplot.close("all")


def standing(tree, k):
    return list(pd.unique(cx.cutree(tree, k)[tree.order - 1]))


def test_a_nodes_members_leader_and_subtree(data, tree):
    problem = oracle.Problem(data)
    for node, (one, other, _) in enumerate(oracle.replay(tree, np.arange(40)[:, None]), start=1):
        assert tree.members(node) == list(data.units[one + other])
        leader = np.concatenate([tree.leader(node)[v][:-1] for v in data.variables])
        np.testing.assert_allclose(leader, problem.leader(one + other))
        branch, anew = tree.subtree(node), cx.hclustSO(data[sorted(one + other)], rules="paper")
        assert branch.labels == anew.labels
        for field in ("merge", "order", "height"):
            assert np.array_equal(getattr(branch, field), getattr(anew, field))
        assert np.array_equal(stack(branch.leaders).values, stack(anew.leaders).values)


@pytest.mark.parametrize("k", [1, 4, 30, 40])
def test_a_cuts_clusters(data, tree, k):
    labels = cx.cutree(tree, k)
    assert list(tree.nodes(k).index) == standing(tree, k)
    assert list(pd.unique(cx.cutree(tree, k, order="dendrogram")[tree.order - 1])) == [
        *range(1, k + 1)
    ]
    for cluster in range(1, k + 1):
        assert set(tree.members(cluster, k=k)) == set(data.units[labels == cluster])
        weight = tree.leader(cluster, k=k, data=data)["A"][-1]
        assert weight == pytest.approx(data.weights[labels == cluster, 0].sum())


def test_what_is_no_node_is_refused(tree):
    for call, message in [
        (lambda: tree.members(0), "cannot be 0"),
        (lambda: tree.members(40), "from -40 to 39"),
        (lambda: tree.members(5, k=4), "from 1 to 4"),
        (lambda: tree.leader(-2), "single unit 'u2'"),
        (lambda: tree.subtree(-2), "single unit 'u2'"),
        (lambda: tree.reorder([1, 1, 2]), "each of 1 to 3 once"),
        (lambda: tree.relabel({"nobody": "x"}), "'nobody'"),
        (lambda: tree.relabel(["a"]), "40 names"),
        (lambda: tree.relabel({"u3": None}), "no name for 'u3'"),
    ]:
        with pytest.raises(cx.InputError, match=message):
            call()


def test_exactly_the_orders_without_crossings_are_accepted(tree):
    accepted = 0
    for order in itertools.permutations(range(1, 6)):
        try:
            turned = tree.reorder(order)
        except cx.InputError as error:
            assert "form a branch" in error.reason
            continue
        accepted += 1
        assert standing(turned, 5) == list(order)
        assert np.array_equal(leaves_list(turned.to_linkage()) + 1, turned.order)
        assert np.array_equal(np.sort(turned.merge), np.sort(tree.merge))
        assert all(turned.members(c, k=5) == tree.members(c, k=5) for c in order)
    assert accepted == 2**4  # each of the four merges above the cut can be turned


def test_an_order_that_was_edited_in_r_is_kept_inside_the_clusters(tree):
    mirrored = replace(tree, order=tree.order[::-1])
    turned = mirrored.reorder(standing(mirrored, 3))
    assert np.array_equal(leaves_list(turned.to_linkage()) + 1, mirrored.order)


def test_the_dendrogram_and_its_boxes_show_order_and_names(data, tree):
    order = standing(tree, 4)[::-1]
    changed = tree.reorder(order).relabel({"u1": "first"})
    ax, boxes = cx.plotting.rect_hclust(changed, 4, return_members=True)
    assert list(boxes) == order and boxes[1][0] == "first"
    assert all(set(boxes[c]) == set(changed.members(c, k=4)) for c in order)
    drawn = [text.get_text() for text in sorted(ax.texts, key=lambda text: text.xy[0])]
    assert drawn == changed.members(39)
    assert (
        list(cx.plotting.rect_hclust(changed, 4, which=[2], return_members=True)[1]) == order[1:2]
    )


def test_boxes_on_leaders_hold_units(data, tree):
    result = cx.cluster(data, 3, maxL=6, random_state=1)
    boxes = cx.plotting.rect_hclust(result, return_members=True)[1]
    assert boxes == {c: list(data.units[result.labels == c]) for c in (1, 2, 3)}


@pytest.mark.base_r
def test_r_shows_the_new_order(tree, R):
    turned = tree.reorder(standing(tree, 30)[::-1]).relabel({"u1": "first"})
    assert list(R("labels(as.dendrogram(x))", x=turned)) == turned.members(39)
    assert np.array_equal(R("unname(cutree(x, 4))", x=turned), cx.cutree(tree, 4))


@pytest.mark.parametrize("seed", range(20))
def test_comparison_against_scipy_and_scikit_learn(seed):
    random = np.random.RandomState(seed)
    one, other = (random.randint(random.randint(1, 14), size=90) for _ in range(2))
    found, counts = cx.compare_clusterings(one, other), pd.crosstab(one, other)
    most = counts.to_numpy()[linear_sum_assignment(counts, maximize=True)].sum()
    assert len(found.moved) == 90 - most
    assert np.diag(found.table)[: len(found.matches)].sum() == most
    assert np.array_equal(found.table, counts.loc[found.table.index, found.table.columns])
    assert found.adjusted_rand == pytest.approx(adjusted_rand_score(one, other))


def test_equally_good_matchings_are_decided_as_released():
    """SciPy's solver matches cluster 3 with 1."""
    assert cx.compare_clusterings([1, 3, 3, 1, 2], [3, 2, 1, 3, 3]).matches == {1: 3, 3: 2}


def test_comparison_matches_units_by_name():
    first = pd.Series({"a": 1, "b": 1, "c": 2, "d": 2, "e": 2, "gone": 1})
    second = pd.Series({"e": "y", "d": "x", "c": "x", "b": "y", "a": "y"})
    with pytest.warns(cx.DataWarning, match="only the first has: 'gone'"):
        found = cx.compare_clusterings(first, second)
    assert found.matches == {1: "y", 2: "x"}
    assert found.moved.to_dict("index") == {"e": {"first": 2, "second": "y"}}
    for other, message in [([1, 2], "6 and 2"), ({"z": 1}, "share no"), ({"a": None}, "no label")]:
        with pytest.raises(cx.InputError, match=message):
            cx.compare_clusterings(first, other)


@pytest.mark.parametrize("options", [{"maxL": None}, {"maxL": 6}, {"method": "best"}], ids=str)
def test_a_reordered_result_is_numbered_anew_everywhere(data, options, tmp_path):
    result = cx.cluster(data, 4, random_state=1, **options)
    cx.r.write_rds(tmp_path / "a.rds", turned := result.reorder([4, 3, 2, 1]))
    for one in (turned, turned.cut(2).cut(4), cx.r.read_rds(tmp_path / "a.rds").cut(4)):
        assert one.labels.equals(5 - result.labels)
        assert one.members(1) == list(data.units[result.labels == 4])
        assert np.array_equal(one.predict(data), 5 - result.predict(data))
        np.testing.assert_allclose(one.leaders.values, result.leaders.values[::-1])
    if "method" in options:
        assert turned.tree.members(3) == [1, 2, 3, 4]
    with pytest.raises(cx.InputError, match="each of 1 to 4 once"):
        result.reorder([2, 1])


def test_a_results_subtree(data):
    result = cx.cluster(data, 3, maxL=None)
    assert all(result.subtree(c).labels == result.members(c) for c in (1, 2, 3))
    with pytest.raises(cx.InputError, match="single leaf"):
        result.cut(40).subtree(1)


def test_comparison_matches_codes_as_numbers_or_text():
    spellings = [1001, 1003, 12001], ["01001", "01003", "12001"], ["1001", "1003", "12001"]
    for one, other in itertools.product(spellings, repeat=2):
        found = cx.compare_clusterings(pd.Series([1, 1, 2], one), pd.Series([7, 7, 5], other)[::-1])
        assert found.matches == {1: 7, 2: 5} and found.adjusted_rand == 1
    with pytest.raises(cx.InputError, match="several names for a unit: '1', '01'"):
        cx.compare_clusterings({"1": 1, "01": 2}, {1: 1, 2: 2})


def test_a_name_for_several_leaves_warns_once(tree):
    with pytest.warns(cx.DataWarning, match="several leaves the name 'u2'"):
        twice = tree.relabel({"u1": "u2"})
    assert twice.relabel({"u3": "c"}).labels[:3] == ["u2", "u2", "c"]
