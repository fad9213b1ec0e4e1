"""`compare` on results of an R that rounds otherwise, and on results that are really wrong.

stored/other_r holds made-up surveys, and the trees that clamix 1.03 gave for them with OpenBLAS's
AVX-512 kernels and with a `sum` in double precision. Its leaders.rds holds more such surveys, each
with a leaderSO result that differs from the reference's: under OpenBLAS, that `sum`, or R's option
`matprod = "internal"`.
"""

import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import pyclamix as cx
from pyclamix import r
from pyclamix._results.merges import leaf_order
from pyclamix._utils.rng import RStream
from pyclamix.r._equivalence import replay
from pyclamix.r._ties import TieSearch
from tests import made_up, oracle
from tests.conftest import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::pyclamix.DepartureWarning")
OTHER_R = ROOT / "tests/stored/other_r"


@pytest.mark.parametrize("name", ["survey0_openblas", "survey1_openblas", "survey1_sum64"])
def test_another_rs_tree_is_equal_up_to_ties(name):
    data = r.read_rds(OTHER_R / f"{name.split('_')[0]}.rds")
    report = r.compare(data, saved=OTHER_R / f"{name}.rds")
    assert report.equivalent and not report.ok and not report.merges_equal
    assert "equal up to ties" in str(report) and "DISAGREE" not in str(report)
    tree = report.r.tree
    higher = tree.height * np.where(np.arange(59) == 50, 1 + 1e-8, 1)
    assert not r.compare(data, saved=replace(tree, height=higher)).equivalent
    assert not r.compare(data, saved=replace(tree, leaders=tree.leaders[::-1])).equivalent
    assert not r.compare(data, type="d3", saved=tree).equivalent
    assert not r.compare(data[::-1], saved=tree).equivalent


@pytest.mark.parametrize("type", ["d1", "d1w", "d2", "d3", "d4", "d5", "d6"])
def test_a_replay_of_our_tree_gives_our_tree(type):
    data = cx.create_symData(made_up.sparse(30, 1))
    tree = cx.hclustSO(data, type)
    heights, least, _ = replay(data, type, tree.merge)
    assert np.array_equal(heights, tree.height) and np.array_equal(least, tree.height)


def test_true_heights_do_not_excuse_a_merge_that_is_not_the_least(data):
    merge = cx.hclustSO(data, "d4").merge
    tree = replace(cx.hclustSO(data), merge=merge, height=replay(data, "d1", merge)[0])
    report = r.compare(data, saved=replace(tree, leaders=None))
    assert not report.equivalent and "another pair has only" in report.reason
    assert "DISAGREE" in str(report)


def test_leaders_that_a_tie_led_elsewhere():
    data = cx.create_symData([np.array([[1, 7], [1, 7], [4, 4], [4, 4], [7, 1], [7, 1]])])
    seed = next(s for s in range(999) if _start(s) == [1, 1, 1, 2, 2, 2])
    theirs = cx.leaderSO(data, 2, [1, 1, 2, 2, 2, 2])
    report = r.compare(data, seed=seed, saved=[theirs, cx.hclustSO(theirs.leaders_symData)])
    assert report.equivalent and not report.ok and not report.partitions_equal
    wrong = {
        "p is not": replace(theirs, p=theirs.p * (1 + 1e-8)),
        "R is not": replace(theirs, R=theirs.R * 2),
        "leaders are not": replace(theirs, clust=np.array([1, 2, 2, 2, 2, 2])),
        "has a cluster 3": replace(theirs, clust=np.array([1, 1, 2, 2, 2, 3])),
        "cluster 1 is empty": replace(theirs, clust=np.full(6, 2)),
    }
    with pytest.warns(cx.ConvergenceWarning):
        unsettled = cx.leaderSO(data, 2, [1, 2, 2, 2, 2, 2], max_iter=1)
    wrong["nearest leader"] = replace(unsettled, clust=np.array([1, 2, 2, 2, 2, 2]))
    for fault, fit in wrong.items():
        report = r.compare(data, seed=seed, saved=fit)
        assert not report.equivalent and fault in report.reason


def _start(seed):
    return RStream(seed).sample(2, 6).tolist()


def test_another_seeds_fixed_point_is_not_a_tie(data):
    report = r.compare(data, seed=3, saved=cx.leaderSO(data, 2, random_state=2))
    assert not report.equivalent and "this seed does not lead" in report.reason


def test_a_type_per_variable(data):
    tree = cx.hclustSO(data, "d3")
    assert r.compare(data, type={"B": "d3", "A": "d3"}, saved=tree).ok
    with pytest.raises(cx.InputError, match="takes only one, but A has d1, B has d3") as caught:
        r.compare(data, type=["d1", "d3"], saved=tree)
    assert caught.value.parameter == "type"


def _with_units_in_order(data, type, order):
    """The tree whose ties fall as they do for another order of the units, laid out as clamix's."""
    tree = cx.hclustSO(data[order], type)
    rows, last_unit = [], {-at - 1: unit for at, unit in enumerate(order)}
    for step, pair in enumerate(tree.merge.tolist(), start=1):
        pair.sort(key=last_unit.get)
        last_unit[step] = last_unit[pair[1]]
        rows.append([-last_unit[node] - 1 if node < 0 else node for node in pair])
    merge, labels = np.array(rows), data.units.tolist()
    return replace(tree, merge=merge, order=np.array(leaf_order(merge)), labels=labels)


@pytest.mark.parametrize("type", ["d1", "d1w", "d2", "d3", "d4", "d5", "d6"])
def test_ties_broken_in_another_order_are_equivalent(type):
    data = r.read_rds(OTHER_R / "survey0.rds")
    tree = _with_units_in_order(data, type, np.random.default_rng(1).permutation(len(data)))
    report = r.compare(data, type=type, saved=tree)
    # Under d4 this order gives our very tree.
    assert report.equivalent and report.ok == (type == "d4")


@pytest.mark.parametrize(("gap", "is_tie"), [(0, True), (1e-10, False)])
def test_only_a_true_tie_is_recognised(gap, is_tie):
    data = cx.create_symData([np.array([[1, 7], [2, 6], [6, 2], [7, 1]])])
    tree = _with_units_in_order(data, "d1", [2, 3, 0, 1])
    report = r.compare(data.replace(weights=[8, 8, 8, 8 + gap]), saved=tree)
    assert report.merges_equal is False and "merge 1" in report.first_difference
    assert report.equivalent == report.reason.startswith("a tie") == is_tie


def test_a_penalty_elsewhere_excuses_no_wrong_height():
    data = cx.create_symData([np.array([[1, 1e7], [1, 2e7], [5, 5], [5, 6], [9, 1]])], "rDist")
    tree = cx.hclustSO(data, "d6")
    assert tree.height.max() > 1e6 * tree.height.min()
    wrong = np.where(tree.height == tree.height.min(), 1 + 1e-6, 1) * tree.height
    assert not r.compare(data, type="d6", saved=replace(tree, height=wrong)).valid


def test_leaders_of_another_r_are_equal_up_to_ties():
    cases = r.read_rds(OTHER_R / "leaders.rds")
    assert len(cases) > 10
    for case in cases:
        arguments = {name: case[name] for name in ("data", "type", "saved")}
        report = r.compare(**arguments, seed=case["seed"])
        assert report.equivalent and not report.ok
        assert not r.compare(**arguments, seed=case["seed"] + 1).equivalent


@pytest.mark.live
def test_the_original_with_other_arithmetic(R):
    """With this option R adds a product's terms in extended precision, and not through its BLAS."""
    before = R('options(matprod = "internal")')
    try:
        reports = [
            r.compare(case["data"], len(case["saved"].p), case["type"], case["seed"])
            for case in r.read_rds(OTHER_R / "leaders.rds")
            if case["arithmetic"] == "internal" and len(case["data"]) <= 40
        ]
    finally:
        R("options(before)", before=before)
    assert all(report.equivalent for report in reports)
    assert not all(report.partitions_equal for report in reports)


def _small_survey(seed):
    tables = made_up.sparse(9, seed, sizes=(3, 2), most=2)
    return cx.create_symData(tables), [table.to_numpy() for table in tables.values()]


def _usable_starts(seed, n, count):
    starts = (RStream(s).sample(count, n) for s in itertools.count(seed))
    return (start for start in starts if len(set(start)) == count)


@pytest.mark.parametrize("seed", range(0, 60, 20))
def test_equivalent_means_what_exact_arithmetic_can_reach(seed):
    """Both ways: on tied data, the verdict is that of an oracle which tries every tie."""
    verdicts = Counter()
    for survey in range(seed, seed + 20):
        data, counts = _small_survey(survey)
        starts = list(itertools.islice(_usable_starts(100 * survey, 9, 3), 4))
        reachable = [oracle.clamix_endings(counts, start - 1, 3) for start in starts]
        model = cx.leaderSO(data, 3, starts[0])
        for ending in set().union(*reachable):
            fit = _as_result(model, ending)
            for start, own in zip(starts[:2], reachable, strict=False):
                report = r.compare(data, initial=start, saved=fit)
                assert report.equivalent == (ending in own)
                verdicts[report.ok, report.equivalent] += 1
    assert verdicts[False, True] > 2 and verdicts[False, False] > 50


def _as_result(model, ending):
    labels, leaders, weights, p, radii = (np.array(part, dtype=float) for part in ending)
    leaders = replace(model.leaders_symData, values=leaders, weights=weights)
    return replace(model, clust=labels.astype(int) + 1, leaders_symData=leaders, p=p, R=radii)


@pytest.mark.parametrize("type", ["d1", "d1w", "d2", "d3", "d4", "d5", "d6"])
@pytest.mark.filterwarnings("ignore::pyclamix.ConvergenceWarning")
def test_with_our_rounding_the_search_follows_leaderso(type):
    data = cx.create_symData(made_up.households(60, 2))
    for start in itertools.islice(_usable_starts(0, 60, 9), 6):
        fit = cx.leaderSO(data, 9, start, type=type)
        ending = TieSearch(data, type, 9, 1e-6).follow(start - 1, lambda move: False)
        assert (ending.errors is not None) == fit.converged
        assert not fit.converged or np.array_equal(ending.labels + 1, fit.clust)


def test_a_search_that_gives_up_claims_nothing(monkeypatch):
    monkeypatch.setattr("pyclamix.r._ties._MOST_RUNS", 0)
    data = cx.create_symData([np.array([[1, 7], [1, 7], [4, 4], [4, 4], [7, 1], [7, 1]])])
    report = r.compare(
        data, initial=[1, 1, 1, 2, 2, 2], saved=cx.leaderSO(data, 2, [2] * 4 + [1] * 2)
    )
    assert report.valid and not report.equivalent and "too many ties" in report.reason


def test_ties_under_the_papers_rules_must_be_shown_too():
    data = r.read_rds(OTHER_R / "survey0.rds")
    report = r.compare(data, rules="paper", saved=OTHER_R / "survey0_openblas.rds")
    assert report.equivalent and not report.ok
