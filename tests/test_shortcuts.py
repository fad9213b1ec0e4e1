"""Each shortcut gives what the plain path gives."""

import warnings
from fractions import Fraction

import numba
import numpy as np
import pytest
from hypothesis import given, strategies as st

import pyclamix as cx
from pyclamix._criterion import block
from pyclamix._criterion.dissimilarity import TYPES, resolve
from pyclamix._kernels.summation import row_sums_like_r
from pyclamix._methods.leaders import clamix_refill, paper_rules
from pyclamix._methods.tree import agglomeration
from tests import made_up
from tests.oracle import naive_clamix_tree

pytestmark = pytest.mark.filterwarnings("ignore::pyclamix.ClamixWarning")
each_type = pytest.mark.parametrize("type", TYPES)
each_rules = pytest.mark.parametrize("rules", ["clamix", "paper"])


def wild(n, seed):
    """Counts and weights over so many orders of magnitude that float32 cannot hold them."""
    random = np.random.RandomState(seed)
    scale = 10.0 ** random.uniform(-20, 20, (n, 1))
    return {v: 10.0 ** random.uniform(-25, 0, (n, 5)) * scale for v in "AB"}


def near(n, seed):
    """Units that differ only in digits that float32 lacks."""
    random = np.random.RandomState(seed)
    return {"A": [1, 2, 3] + random.randint(3, size=(n, 1)) + 1e-9 * random.normal(size=(n, 3))}


def unweighted(n, seed):
    return made_up.households(n, seed, weighted=False)


MAKERS = [made_up.dense, made_up.sparse, made_up.households, unweighted, wild, near]


@each_type
@each_rules
@pytest.mark.parametrize("make", MAKERS)
@pytest.mark.parametrize("n", [700, 2100])  # the search for duplicates gives up only in the larger
def test_the_screen_finds_the_nearest_leader(type, rules, make, n):
    data = cx.create_symData(make(n, 1), "fDist" if type == "d1w" else "pDist")
    dissimilarity = resolve(data, type, rules)
    [screened] = block.screened_blocks_of(data, dissimilarity).values
    fit = cx.leaderSO(data, 7, type=type, rules=rules, max_iter=2, random_state=1)
    fitted = dissimilarity.units(fit.leaders_symData).x
    for leaders in (fitted, screened.units.x[:13], screened.units.x[[3, 3, 5, 3]], fitted[:1]):
        plain = screened.distances(leaders, like_r=rules == "clamix")
        assert np.array_equal(screened.nearest(leaders), plain.argmin(axis=0))
        if rules == "clamix":
            assert np.array_equal(screened.nearest(leaders, sign=-1.0), plain.argmax(axis=0))


@each_type
@each_rules
@pytest.mark.parametrize("make", MAKERS)
def test_the_trees_bounds_change_nothing(type, rules, make, monkeypatch):
    data = cx.create_symData(make(300, 2), "fDist" if type == "d1w" else "pDist")
    screened = cx.hclustSO(data, type, rules=rules)
    monkeypatch.setattr(agglomeration, "ROUNDING", 1.0)
    monkeypatch.setattr(agglomeration, "_link_duplicates", lambda c: np.full((len(c.w), 2), -1))
    plain = cx.hclustSO(data, type, rules=rules)
    assert np.array_equal(screened.merge, plain.merge)
    assert np.array_equal(screened.height, plain.height)


@each_type
def test_remembered_neighbours_give_the_tree_of_a_full_search(type):
    data = cx.create_symData(
        made_up.sparse(12, 5, (2, 3), most=2), "fDist" if type == "d1w" else "pDist"
    )
    tree = cx.hclustSO(data, type)
    assert (tree.merge.tolist(), tree.height.tolist()) == naive_clamix_tree(cx, data, type)


@each_type
@pytest.mark.parametrize("make", MAKERS)
def test_updated_sums_equal_fresh_ones(type, make, monkeypatch):
    data = cx.create_symData(make(500, 3))
    options = {"type": type, "rules": "paper", "init": "random", "random_state": 1}
    updated = cx.leaderSO(data, 6, **options)

    def anew(self, function, *args):
        self.labels, _ = self.blocks.exchange(function, self.labels, *args)
        self._add_anew(len(self.sizes))

    monkeypatch.setattr(paper_rules.Partition, "update", anew)
    fresh = cx.leaderSO(data, 6, **options)
    assert np.array_equal(updated.clust, fresh.clust)
    np.testing.assert_allclose(updated.leaders_symData.values, fresh.leaders_symData.values, 1e-15)


@each_type
@pytest.mark.parametrize("make", MAKERS)
def test_empty_clusters_get_the_units_of_a_full_search(type, make, monkeypatch):
    monkeypatch.setattr("pyclamix._data.interface.bounds_of", lambda data: [(0, 250), (250, 600)])
    data = cx.create_symData(make(600, 4), "fDist" if type == "d1w" else "pDist")
    dissimilarity = resolve(data, type, "clamix")
    blocks = block.screened_blocks_of(data, dissimilarity)
    whole, refiller = block.Block(data, 0, dissimilarity), clamix_refill.Refiller(blocks)
    for seed in range(3):
        random = np.random.RandomState(seed)
        labels, leaders = random.randint(4, size=600), whole.units.x[random.randint(600, size=14)]
        labels[np.argsort(data.weights[:, 0])[-3:]] = 4, 5, 5  # the heaviest cannot all leave
        sizes, known = np.bincount(labels, minlength=14), np.arange(14) < (14 if seed else 6)
        found = refiller.refill(np.split(labels, [250]), leaders, sizes, known)
        for cluster in range(6, 14):
            reach = whole.distances(leaders[known], like_r=True).max(axis=0)
            unit = np.argmax(np.where(np.bincount(labels)[labels] > 1, reach, -1))
            labels[unit], leaders[cluster], known[cluster] = cluster, whole.units.x[unit], True
        assert np.array_equal(np.concatenate(found), labels)


@each_rules
@pytest.mark.parametrize("type", ["d1", "d3"])
def test_cutting_into_blocks_changes_nothing(rules, type, monkeypatch):
    data = cx.create_symData(made_up.households(3000, 1))
    whole = cx.leaderSO(data, 25, type=type, rules=rules, random_state=1)

    def bounds(part):
        return [(0, 7), (7, 1100), (1100, len(part))] if len(part) > 1100 else [(0, len(part))]

    monkeypatch.setattr("pyclamix._data.interface.bounds_of", bounds)
    cut = cx.leaderSO(data, 25, type=type, rules=rules, random_state=1)
    assert np.array_equal(whole.clust, cut.clust)
    assert np.array_equal(whole.leaders_symData.values, cut.leaders_symData.values)


@pytest.mark.parametrize("weighted", [True, False])
@pytest.mark.parametrize(
    ("rules", "type"), [("clamix", "d1"), ("clamix", "d3"), ("clamix", "d4"), ("paper", "d5")]
)
def test_duplicates_need_few_scans_per_merge(weighted, rules, type, monkeypatch):
    """Cubic time would show as hundreds of scans per merge."""
    data = cx.create_symData(made_up.households(3000, 1, weighted))
    work, scans = agglomeration.agglomerate.work, []

    def counted(clusters, metric, search, merges, task, bounds):
        scans.append(task[1] * (task[0] == agglomeration.agglomerate.MERGE))
        work(clusters, metric, search, merges, task, bounds)

    monkeypatch.setattr(agglomeration.agglomerate, "work", counted)
    with warnings.catch_warnings(action="ignore"):
        cx.hclustSO(data, type, rules=rules)
    assert len(data) <= sum(scans) < 4 * len(data)


def to_64_bits(number):
    if not number:
        return number
    exponent = number.numerator.bit_length() - number.denominator.bit_length()
    unit = Fraction(2) ** (exponent - (number < Fraction(2) ** exponent) - 63)
    return round(number / unit) * unit


@given(st.integers(0, 10**6))
def test_sums_round_as_x86s_extended_precision(seed):
    random = np.random.RandomState(seed)
    table = random.uniform(size=(150, 12)) * 10.0 ** random.randint(-3, 3, (150, 12))
    table[::3] /= table[::3].sum(axis=1, keepdims=True)  # sums next to a power of two
    sums = np.empty((150, 1))
    row_sums_like_r(table, np.array([0, 12]), sums)
    for row, found in zip(table, sums[:, 0], strict=True):
        expected = Fraction(0)
        for term in row:
            expected = to_64_bits(expected + Fraction(term))
        assert found == float(expected)


@each_rules
def test_the_example_call_has_the_types_of_a_real_one(rules, monkeypatch):
    kernel, example = agglomeration.example_call(rules)
    calls = []
    monkeypatch.setattr(agglomeration.agglomerate, "work", lambda *a: calls.append(a) or kernel(*a))
    cx.cluster(cx.create_symData(made_up.dense(200, 1)), rules=rules, n_init=1, random_state=1)
    assert {numba.typeof(call) for call in calls} == {numba.typeof(example)}
