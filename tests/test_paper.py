"""The paper's claims, against a brute-force criterion."""

import itertools
import warnings

import numpy as np
import pytest
from hypothesis import assume, given, strategies as st
from scipy.cluster import hierarchy
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

import pyclamix as cx
from pyclamix._data.interface import layout_of
from tests import made_up
from tests.oracle import TYPES, Problem, replay

each_type = pytest.mark.parametrize("type", [*TYPES, "d1w", "mixed"])


def close(a, b, scale):
    return np.allclose(a, b, rtol=1e-9, atol=1e-12 * scale + 1e-25)


@st.composite
def problems(draw, type, most=14):
    """Data with zeros, ties, empty rows and any kind of weights, and its dissimilarity."""
    n, seed = draw(st.integers(5, most)), draw(st.integers(0, 10**6))
    sizes = draw(st.lists(st.sampled_from([2, 3, 9]), min_size=1, max_size=3))
    tables = draw(st.sampled_from([made_up.dense, made_up.sparse]))(n, seed, sizes)
    random = np.random.RandomState(seed)
    if len(sizes) > 1 and draw(st.booleans()):
        tables["B"].iloc[0] = 0
    weights = {}
    for name, k in zip(tables, sizes, strict=True):
        if shape := draw(st.sampled_from([None, (n,), (n, k)])):
            weights[name] = random.lognormal(size=shape) * (random.uniform(size=shape) > 0.1)
    alpha = [1.0] + [draw(st.sampled_from([0.0, 0.3, 2.0])) for _ in sizes[1:]]
    data_type = draw(st.sampled_from(["pDist", "rDist", "pDist.KT", "fDist"]))
    with warnings.catch_warnings(action="ignore", category=cx.DataWarning):
        data = cx.create_symData(tables, data_type, alpha, weights=weights)
    if type == "mixed":
        type = {name: draw(st.sampled_from(TYPES)) for name in tables}
    return data, type, Problem(data, type)


def fit(data, type, count=3, **options):
    try:
        return cx.leaderSO(data, count, type=type, rules="paper", random_state=1, **options)
    except ValueError as error:
        assume("distinct units" not in str(error))
        raise


def members(result):
    return [np.flatnonzero(result.clust == c + 1) for c in range(len(result.p))]


@each_type
@given(st.data())
def test_leaders_minimise_their_clusters_error(type, draw):
    data, type, problem = draw.draw(problems(type))
    result, total = fit(data, type), problem.total()
    leaders = result.leaders_symData
    values = leaders.values
    if leaders.type == "fDist":
        values = values / np.maximum(layout_of(leaders).spread(leaders.weights), 1e-300)
    for units, leader, p, R in zip(members(result), values, result.p, result.R, strict=True):
        assert len(units)
        assert close(leader, problem.leader(units), 1)
        assert close(p, problem.error(units), total)
        assert close(R, max(problem.d(unit, leader) for unit in units), total)
        for j, factor in itertools.product(range(len(leader)), (0.97, 1.03)):
            moved = leader.copy()
            moved[j] = moved[j] * factor or 0.01
            assert problem.error(units, moved) >= p - 1e-12 * total - 1e-25


@each_type
@given(st.data())
def test_each_unit_ends_with_a_nearest_leader(type, draw):
    data, type, problem = draw.draw(problems(type, most=30))
    result, total = fit(data, type, 4), problem.total()
    assert result.converged
    leaders = [problem.leader(units) for units in members(result)]
    for unit, own in enumerate(result.clust):
        distances = [problem.d(unit, leader) for leader in leaders]
        assert close(distances[own - 1], min(distances), total)


@each_type
@given(st.data())
def test_each_height_is_the_least_rise_of_the_criterion(type, draw):
    data, type, problem = draw.draw(problems(type, most=8))
    tree, total = cx.hclustSO(data, type, rules="paper"), problem.total()
    steps = replay(tree, [[unit] for unit in range(len(data))])
    for height, (one, other, clusters) in zip(tree.height, steps, strict=True):
        assert close(height, problem.rise(one, other), total)
        assert close(
            height, min(problem.rise(*two) for two in itertools.combinations(clusters, 2)), total
        )
    assert close(tree.height.sum(), total, total)


@each_type
@pytest.mark.filterwarnings("ignore::pyclamix.ConvergenceWarning")
@given(st.data())
def test_the_criterion_never_rises(type, draw):
    data, type, problem = draw.draw(problems(type, most=40))
    start = np.array(draw.draw(st.lists(st.integers(1, 4), min_size=len(data), max_size=len(data))))
    criteria = [problem.criterion(start)]
    for steps in range(1, 7):
        result = fit(data, type, 4, initial=start, max_iter=steps)
        criteria.append(result.criterion)
    assert close(criteria[-1], problem.criterion(result.clust), criteria[0])
    assert (np.diff(criteria) <= 1e-12 * criteria[0] + 1e-25).all()


@each_type
@given(st.data())
def test_criterion_and_heights_add_up_through_both_stages(type, draw):
    data, type, problem = draw.draw(problems(type, most=25))
    result, total = fit(data, type, 4), problem.total()
    tree = cx.hclustSO(result.leaders_symData, type, rules="paper")
    assert close(result.criterion + tree.height.sum(), total, total)
    for height, (one, other, _) in zip(tree.height, replay(tree, members(result)), strict=True):
        assert close(height, problem.rise(one, other), total)
    split = cx.inertia(data, result.clust, type)
    assert close([split.total, split.within], [total, result.criterion], total)
    assert close(split.between, tree.height.sum(), total)
    assert close(split.by_cluster["within"], result.p, total)
    for v, name in enumerate(data.variables):
        own = Problem(data.replace(alpha=np.eye(len(data.variables))[v]), type)
        whole, within = data.alpha[v] * np.array([own.total(), own.criterion(result.clust)])
        assert close(split.by_variable.loc[name], [whole, within, whole - within], total)


@each_type
@given(st.data())
def test_the_matrix_holds_the_rises(type, draw):
    data, type, problem = draw.draw(problems(type, most=6))
    matrix, units = cx.dissimilarity_matrix(data, type), range(len(data))
    assert close(matrix, [[problem.rise([a], [b]) for a in units] for b in units], problem.total())
    assert matrix.index.equals(data.units) and matrix.columns.equals(data.units)


@pytest.mark.parametrize("type", TYPES)
def test_leaders_sums_serve_another_dissimilarity(type):
    data = cx.create_symData(made_up.sparse(60, 1))
    result, problem = fit(data, "d1", 5), Problem(data, type)
    tree = cx.hclustSO(result.leaders_symData, type, rules="paper")
    assert problem.criterion(result.clust) + tree.height.sum() == pytest.approx(
        problem.total(), 1e-9
    )


@given(st.integers(0, 10**6), st.sampled_from([made_up.dense, made_up.sparse]))
def test_properties_1_and_2(seed, make):
    tables = make(30, seed, (3, 5))
    weights = {"A": np.random.RandomState(seed).lognormal(size=30)}
    leaders = fit(cx.create_symData(tables, weights=weights), "d1").leaders_symData
    for table in leaders.to_frames().values():
        np.testing.assert_allclose(table.sum(axis=1), 1, rtol=1e-12)
    result = fit(cx.create_symData(tables), "d1")
    for name, table in result.leaders_symData.to_frames().items():
        pooled = tables[name].groupby(result.clust).sum()
        np.testing.assert_allclose(table, pooled.div(pooled.sum(axis=1), axis=0), rtol=1e-12)


@pytest.mark.parametrize("type", [*TYPES, {"A": "d2", "B": "d5"}], ids=str)
@given(st.integers(0, 10**6))
def test_weights_equal_repeated_units(type, seed):
    random = np.random.RandomState(seed)
    tables, times = made_up.dense(24, seed, (3, 4)), random.randint(1, 4, 24)
    tables["B"].iloc[::5, 1] = 0
    rows, start = np.repeat(np.arange(24), times), np.arange(24) % 2 + 1
    weighted = cx.create_symData(tables, weights=times)
    repeated = cx.create_symData({name: t.to_numpy()[rows] for name, t in tables.items()}, "rDist")
    one, other = fit(weighted, type, 2, initial=start), fit(repeated, type, 2, initial=start[rows])
    assert np.array_equal(one.clust[rows], other.clust)
    assert close(one.p, other.p, 1)
    heights = [cx.hclustSO(data, type, rules="paper").height for data in (weighted, repeated)]
    assert close(heights[0], heights[1][-23:], 1)


@given(st.integers(0, 10**6))
def test_k_means_is_a_special_case(seed):
    random = np.random.RandomState(seed)
    weights = random.lognormal(size=200)
    data = cx.create_symData(made_up.dense(200, seed, (4, 5), 3), alpha=[1, 1], weights=weights)
    x = data.values.copy()
    start = np.argmin(((x[:, None] - x[:4]) ** 2).sum(axis=2), axis=1)
    centres = [np.average(x[start == c], axis=0, weights=weights[start == c]) for c in range(4)]
    peer = KMeans(4, init=np.array(centres), n_init=1, tol=0).fit(x, sample_weight=weights)
    result = fit(data, "d1", 4, initial=start + 1)
    assert np.array_equal(result.clust - 1, peer.labels_)
    assert result.criterion == pytest.approx(peer.inertia_, 1e-9)


@pytest.mark.parametrize("rules", ["paper", "clamix"])
@given(st.integers(0, 10**6), st.integers(2, 600))
def test_ward_is_a_special_case(rules, seed, n):
    data = cx.create_symData(made_up.dense(n, seed, (4, 5)), "rDist", [1, 1])
    linkage, peer = cx.hclustSO(data, rules=rules).to_linkage(), hierarchy.ward(data.values.copy())
    assert np.array_equal(np.sort(linkage[:, :2]), peer[:, :2])
    assert np.array_equal(linkage[:, 3], peer[:, 3])
    np.testing.assert_allclose(np.sqrt(2 * linkage[:, 2]), peer[:, 2], rtol=1e-9)


def test_huygens_between_is_the_leaders_spread(data):
    result = fit(data, "d1")
    whole = cx.hclustSO(data).leaders[-1]
    spread = [
        cx.distSO(one, whole, 2, data.alpha, cx.deltas["d1"]) for one in result.leaders_symData.SOs
    ]
    np.testing.assert_allclose(cx.inertia(data, result.clust).by_cluster["between"], spread, 1e-9)


def test_restarts_keep_every_criterion_and_the_agreement():
    data = cx.create_symData(made_up.households(300, 1))
    cx.set_seed(3)
    with warnings.catch_warnings(action="ignore", category=cx.DepartureWarning):
        single = [cx.leaderSO(data, 6) for _ in range(4)]
        best = cx.leaderSO(data, 6, n_init=4, random_state=3)
    assert best.criteria.tolist() == [run.criterion for run in single]
    assert best.criterion == min(best.criteria) < max(best.criteria)
    expected = [adjusted_rand_score(run.clust, best.clust) for run in single]
    np.testing.assert_allclose(best.agreement, expected, rtol=1e-12)


@pytest.mark.parametrize("type", TYPES)
def test_the_seeding_finds_small_far_groups(type):
    """Six groups of 4 among 6,000 units: more than the seeding's sample holds."""
    random = np.random.RandomState(0)
    group = np.append(np.repeat(np.arange(1, 7), 4), np.zeros(6000, int))
    counts = (20 + 300 * np.eye(7)[group]) * random.uniform(0.999, 1.001, (len(group), 7))
    result = fit(cx.create_symData([counts]), type, 7)
    assert result.n_iter == 1
    assert adjusted_rand_score(group, result.clust) == 1
