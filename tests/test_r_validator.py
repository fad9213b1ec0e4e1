"""`compare` rejects every change to a right result, and knows how scripts start their runs."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings, strategies as st

import pyclamix as cx
from pyclamix import r
from pyclamix._cli.main import run
from pyclamix._data.objects import stack
from tests import made_up
from tests.conftest import ROOT

pytestmark = [
    pytest.mark.filterwarnings("ignore::pyclamix.DepartureWarning"),
    pytest.mark.filterwarnings("ignore::pyclamix.ConvergenceWarning"),
]
TYPES = ["d1", "d1w", "d2", "d3", "d4", "d5", "d6"]
INPUTS = {
    "dense": lambda seed: made_up.dense(30, seed, sizes=(3, 5), groups=4),
    "tied": lambda seed: made_up.sparse(30, seed, sizes=(3, 5)),
    "households": lambda seed: made_up.households(30, seed, weighted=False),
}


def as_r_saves(result):
    """Without the fields that only pyclamix has, which would give a change away."""
    return replace(result, type=None, rules=None)


def _nudged(array, random):
    """One entry that is no rounding error of 0, changed in its sixth digit."""
    changed = np.array(array, order="C")
    changed.flat[random.choice(np.flatnonzero(changed > 1e-9 * changed.max()))] *= 1 + 1e-6
    return changed


def _swapped(items, random):
    changed = np.array(items)
    two = random.choice(len(changed), 2, replace=False)
    changed[two] = changed[two[::-1]]
    return changed


def _moved(fit, random):
    clust, unit = fit.clust.copy(), random.integers(len(fit.clust))
    clust[unit] = clust[unit] % len(fit.p) + 1
    return replace(fit, clust=clust)


def _turned(tree, random):
    merge, step = tree.merge.copy(), random.integers(len(tree.merge))
    merge[step] = merge[step, ::-1]
    return replace(tree, merge=merge)


def _in_leaders(result, field, change):
    if isinstance(result, cx.Tree):
        return replace(result, leaders=change(stack(result.leaders), field).SOs)
    return replace(result, leaders_symData=change(result.leaders_symData, field))


def _number(field):
    return lambda x, random: _in_leaders(
        x, field, lambda data, name: replace(data, **{name: _nudged(getattr(data, name), random)})
    )


def _renamed(field, names):
    return lambda x, random: _in_leaders(
        x, field, lambda data, name: data.replace(**{name: names(data, random)})
    )


def _first_categories_swapped(data, random):
    return {0: _swapped(data.categories[data.variables[0]], random)}


CHANGES_OF_LEADERS = {
    "clust": _moved,
    "p": lambda fit, random: replace(fit, p=_nudged(fit.p, random)),
    "R": lambda fit, random: replace(fit, R=_nudged(fit.R, random)),
    "values": _number("values"),
    "weights": _number("weights"),
    "alpha": _number("alpha"),
    "data type": lambda fit, random: _in_leaders(fit, "", lambda x, _: replace(x, type="rDist")),
    "names": _renamed("units", lambda data, random: _swapped(data.units, random)),
    "variables": _renamed("variables", lambda data, random: _swapped(data.variables, random)),
    "categories": _renamed("categories", _first_categories_swapped),
    "type": lambda fit, random: replace(fit, type="d7"),
}
CHANGES_OF_TREES = {
    "merge": _turned,
    "height": lambda tree, random: replace(tree, height=_nudged(tree.height, random)),
    "order": lambda tree, random: replace(tree, order=_swapped(tree.order, random)),
    "merge and order": lambda tree, random: tree.reorder(list(tree.nodes(2).index[::-1])),
    "labels": lambda tree, random: tree.relabel(_swapped(tree.labels, random)),
    "one label": lambda tree, random: tree.relabel(["other", *tree.labels[1:]]),
    "values": _number("values"),
    "weights": _number("weights"),
    "variables": CHANGES_OF_LEADERS["variables"],
    "method": lambda tree, random: replace(tree, method="ward.D2"),
    "dist.method": lambda tree, random: replace(tree, dist_method="euclidean"),
    "type": lambda tree, random: replace(tree, type="d7"),
}


@settings(max_examples=settings().max_examples // 2)
@given(st.sampled_from(sorted(INPUTS)), st.sampled_from(TYPES), st.integers(0, 10**6))
def test_every_single_change_is_rejected(kind, type, seed):
    data, random = cx.create_symData(INPUTS[kind](seed), "pDist.KT"), np.random.default_rng(seed)
    fit = as_r_saves(cx.leaderSO(data, 4, type=type, random_state=seed))
    top = as_r_saves(cx.hclustSO(fit.leaders_symData, type))
    tree = as_r_saves(cx.hclustSO(data, type))

    def compared(*saved):
        return r.compare(data, type=type, seed=seed, saved=saved)

    assert compared(fit, top).ok and compared(tree).ok
    for name, change in CHANGES_OF_LEADERS.items():
        assert not compared(change(fit, random), top).valid, name
    for name, change in CHANGES_OF_TREES.items():
        assert not compared(fit, change(top, random)).valid, name
        assert not compared(change(tree, random)).valid, name


@pytest.mark.parametrize("name", ["survey0_openblas", "survey1_sum64"])
def test_a_tie_hides_no_change(name):
    folder, random = ROOT / "tests/stored/other_r", np.random.default_rng(0)
    data, tree = (r.read_rds(folder / f"{stem}.rds") for stem in (name.split("_")[0], name))
    for field, change in CHANGES_OF_TREES.items():
        assert not r.compare(data, saved=change(tree, random)).valid, field
    case = r.read_rds(folder / "leaders.rds")[0 if "sum64" in name else -1]
    for field, change in CHANGES_OF_LEADERS.items():
        if (field, case["data"].type) != ("data type", "rDist"):  # which would be no change
            saved = change(case["saved"], random)
            assert not r.compare(case["data"], None, case["type"], case["seed"], saved=saved).valid


@given(
    st.sampled_from(sorted(INPUTS)),
    st.permutations(TYPES),
    st.permutations(["pDist", "rDist", "pDist.KT", "rDist.KT", "fDist"]),
    st.integers(0, 10**6),
)
def test_another_type_or_data_type_is_rejected(kind, types, data_types, seed):
    data, other = (cx.create_symData(INPUTS[kind](seed), name) for name in data_types[:2])
    fit = as_r_saves(cx.leaderSO(data, 3, type=types[0], random_state=seed))
    for saved in (fit, as_r_saves(cx.hclustSO(data, types[0]))):
        assert not r.compare(data, type=types[1], seed=seed, saved=saved).valid
        assert not r.compare(other, type=types[0], seed=seed, saved=saved).valid


@settings(max_examples=2 * settings().max_examples)
@given(st.sampled_from(sorted(INPUTS)), st.integers(4, 7), st.integers(0, 10**6))
def test_another_seeds_result_is_valid_and_no_more(kind, count, seed):
    data = cx.create_symData(INPUTS[kind](seed))
    fit, own = (cx.leaderSO(data, count, random_state=s) for s in (seed, seed + 1))
    assume(not np.array_equal(fit.clust, own.clust))
    report = r.compare(data, seed=seed + 1, saved=[fit, cx.hclustSO(fit.leaders_symData)])
    assert report.valid and not report.equivalent and not report.ok
    assert all(cause in report.reason for cause in ("another seed", "n_init", "initial"))
    assert "NOT REPRODUCED" in str(report) and "equal up to ties" not in str(report)


@pytest.mark.parametrize("kinds", [("Rounding", "Rejection"), ("Rejection", "Rounding")])
def test_the_other_sample_kind_is_named(data, kinds):
    cx.set_seed(4, kinds[0])
    fit = cx.leaderSO(data, 6)
    for saved in (fit, cx.hclustSO(fit.leaders_symData)):
        assert r.compare(data, 6, seed=4, sample_kind=kinds[0], saved=saved).ok
        report = r.compare(data, 6, seed=4, sample_kind=kinds[1], saved=saved)
        assert report.valid and not report.equivalent
        assert f"--sample-kind {kinds[0]}" in report.reason


def test_only_the_best_of_the_runs_passes(data):
    cx.set_seed(2)
    fits = [cx.leaderSO(data, 6) for _ in range(5)]
    best = min(fits, key=lambda fit: fit.criterion)
    assert best is not fits[0]
    for fit in fits:
        report = r.compare(data, seed=2, n_init=5, saved=fit)
        assert report.valid and report.ok == (fit is best)
        assert report.equivalent == (fit.criterion == pytest.approx(best.criterion, rel=1e-13))


def test_a_given_start_and_stopping_rule(data):
    start = pd.Series(np.arange(40) % 5 + 1, data.units)
    fit, early = cx.leaderSO(data, 5, start), cx.leaderSO(data, 5, start, stabil=1e9)
    assert r.compare(data, initial=start[::-1], saved=fit).ok
    assert r.compare(data, initial=fit, saved=fit).ok
    assert r.compare(data, initial=start, stabil=1e9, saved=early).ok
    assert not r.compare(data, initial=start, saved=early).valid
    assert not r.compare(data, saved=fit).equivalent
    with pytest.raises(cx.InputError, match="cannot go with init or n_init"):
        r.compare(data, initial=start, n_init=2, saved=fit)
    for arguments in ({"initial": start}, {"n_init": 2}):
        with pytest.raises(cx.InputError, match="is for the leaders method; give maxL too"):
            r.compare(data, saved=cx.hclustSO(data), **arguments)


@pytest.mark.live
def test_what_rs_leaders_inherit_from_our_data_causes_no_warning(tables):
    assert r.compare(cx.create_symData(tables, "rDist.KT"), 3).ok


@pytest.mark.live
def test_the_run_whose_start_makes_r_fail_is_named(data):
    cx.set_seed(1)
    sizes = [len(set(r.sample(6, 12, replace=True))) for _ in range(9)]
    failing = next(run for run, size in enumerate(sizes, start=1) if size < 6)
    assert failing > 1
    report = r.compare(data[:12], 6, seed=1, n_init=9)
    assert "NO RESULT" in str(report) and f"as that of run {failing} has" in report.reason
    assert not report.valid
    earlier = r.compare(data[:12], 6, seed=1, n_init=failing - 1)
    assert earlier.ok and "NO RESULT" not in str(earlier)


@pytest.mark.live
def test_restarts_and_starts_in_the_original(data):
    report = r.compare(data, 6, seed=2, n_init=5)
    assert report.ok and report.python.fit.criteria.argmin() > 0
    assert r.compare(data, 5, initial=np.arange(40) % 5 + 1, stabil=1e9).ok
    assert r.compare(data, 3, initial=data[:3]).ok
    assert "empty cluster" in r.compare(data, 3, initial=np.arange(40) % 2 + 1).reason


@pytest.mark.parametrize(
    ("ours", "theirs", "equal"),
    [
        (None, ["1", "2", "3", "4"], True),
        ([0, 2, 3, 7], ["1", "3", "4", "8"], True),
        ([1001, 1003, 1005, 1007], ["1001", "1003", "1005", "1007"], True),
        (["0-4", "5 to 9", "a b", "č"], ["X0.4", "X5.to.9", "a.b", "č"], True),
        (None, list("abcd"), None),
        (list("abcd"), ["1", "2", "3", "4"], None),
        (list("abcd"), [0, 1, 2, 3], None),
        (None, ["2", "1", "4", "3"], False),
        (None, [3, 2, 1, 0], False),
        (None, ["1", "2", "x", "4"], False),
        ([4, 3, 2, 1], ["1", "2", "3", "4"], False),
        (list("abcd"), list("wxyz"), False),
    ],
)
def test_names_as_r_spells_them(data, ours, theirs, equal):
    four = data[:4].replace(units=pd.RangeIndex(4) if ours is None else ours)
    report = r.compare(four, saved=cx.hclustSO(four).relabel(theirs))
    assert report.ok == (equal is not False)
    assert ("not compared  labels" in str(report)) == (equal is None)


def test_objects_that_are_not_compared_are_named(data):
    fit = cx.leaderSO(data, 4, random_state=1)
    tree = cx.hclustSO(fit.leaders_symData)
    agnes = r.RList({"merge": tree.merge, "height": tree.height}, r_class=["agnes"])
    saved = {"all": {"fit": fit, "k": 4}, "tree": tree, "agnes": agnes, "notes": {"R": 9, "p": 0.5}}
    report = r.compare(data, saved=saved)
    assert report.ok and "ignored       'all$k', 'agnes', 'notes'\n" in str(report)
    assert "ignored" not in str(r.compare(data, saved=[fit, tree]))


def test_it_says_how_to_choose_among_results(data):
    fit = cx.leaderSO(data, 4, random_state=1)
    with pytest.raises(cx.InputError, match="one leaderSO result: 'run', 'fit'.*save only"):
        r.compare(data, saved={"run": fit, "fit": fit})
    with pytest.raises(cx.InputError, match="40 leaves, not 4.*compared by itself"):
        r.compare(data, saved=[fit, cx.hclustSO(data)])
    with pytest.raises(cx.InputError, match="neither a leaderSO result nor a tree"):
        r.compare(data, saved={"data": data})


@pytest.mark.base_r
@pytest.mark.filterwarnings("ignore:.*left out tree.call")
@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ("fit$clust[2] <- NA", "fit is a faulty leaderSO result: expected whole numbers"),
        ("fit$clust[2] <- 1.5", "fit is a faulty leaderSO result: expected whole numbers"),
        ("fit$leaders_symData$alpha <- NULL", "fit is a leaderSO result without its field 'alpha'"),
        ("fit$R <- NULL", "fit is a leaderSO result without 'R'"),
        ("fit$leaders_symData <- NULL", "fit is a leaderSO result without 'leaders_symData'"),
        ("fit$p <- fit$p[-1]", "its leaders, p and R differ in length: 4, 3, 4"),
        ("fit$leaders_symData$SOs[[2]] <- NULL", "its leaders, p and R differ in length: 3, 4, 4"),
        ("tree$method <- list()", "tree is a faulty hclust"),
        ("tree$order <- NULL", "tree is a hclust without its field 'order'"),
        ("tree$merge[1, ] <- -1L", "tree is a faulty hclust"),
        ("tree <- unclass(tree)", "tree has the fields of a tree, but not the class hclust"),
    ],
)
def test_a_damaged_result_does_not_hide_behind_a_right_one(R, data, tmp_path, damage, message):
    fit, path = cx.leaderSO(data, 4, random_state=1), tmp_path / "saved.RData"
    tree = cx.hclustSO(fit.leaders_symData)
    R(f"{damage}; save(fit, tree, file = path)", fit=fit, tree=tree, path=str(path))
    with pytest.raises(cx.InputError, match=f"saved.RData: {message}"):
        r.compare(data, saved=path)


def test_clusters_under_other_numbers_are_told(data):
    start = np.arange(40) % 3 + 1
    report = r.compare(data, initial=start, saved=cx.leaderSO(data, 3, 4 - start))
    assert report.valid and not report.equivalent
    assert "the clusters are the same, under other numbers" in report.first_difference
    other = r.compare(data, seed=1, saved=cx.leaderSO(data, 9, random_state=2))
    assert not other.ok and "other numbers" not in other.first_difference


@pytest.fixture
def command(data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    r.write_rds("data.rds", data)
    return lambda *options: run(["compare", "data.rds", "--saved", "fit.rds", *options])


def test_the_command_exits_with_0_only_if_it_was_shown(command, data):
    cx.set_seed(2, "Rounding")
    r.write_rds("fit.rds", cx.leaderSO(data, 6, n_init=5))
    options = ["--seed=2", "--restarts=5", "--sample-kind=Rounding"]
    assert command(*options) == 0
    for left_out in options:
        assert command(*(option for option in options if option != left_out)) == 1


START_FILES = {
    "bare.txt": lambda start, path: np.savetxt(path, start, "%d"),
    "column.csv": lambda start, path: start.to_csv(path, index=False),
    "named.csv": lambda start, path: start[::-1].to_csv(path),
    "headless.csv": lambda start, path: start[::-1].to_csv(path, header=False),
    "from_r.csv": lambda start, path: start.set_axis(range(1, 41)).rename("x").to_csv(path),
    "numbered.csv": lambda start, path: start[::-1].reset_index().to_csv(path, sep=";"),
    "sheet.xlsx": lambda start, path: start[::-1].rename("cluster").to_excel(path),
    "vector.rds": lambda start, path: r.write_rds(path, start.to_numpy(float)),
    "named.rds": lambda start, path: r.write_rds(path, start[::-1]),
    "frame.rds": lambda start, path: r.write_rds(path, start[::-1].to_frame("cluster")),
    "work.RData": lambda start, path: r.write_rdata(path, {"start": start}),
}


@pytest.mark.parametrize("name", START_FILES)
def test_the_command_reads_a_start(command, data, name):
    start = pd.Series(np.arange(40) % 6 + 1, data.units)
    r.write_rds("fit.rds", cx.leaderSO(data, 6, start))
    START_FILES[name](start, name)
    assert (command("--initial", name), command()) == (0, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x\n1\n2\n", "--initial has 2 rows, but there are 40 units"),
        ("x\n" + "9\n" * 40, "--initial must give each unit a cluster from 1 to 6"),
        ("x\n1\nsix\n", "line 3"),
        ("unit,x\nv1,1\n", "--initial has no entry for the units 'u1'"),
        ("a,b,c\n1,2,3\n", "has the columns 'a', 'b', 'c'"),
    ],
)
def test_a_bad_start_is_named(command, data, capsys, text, message):
    r.write_rds("fit.rds", cx.leaderSO(data, 6, random_state=1))
    Path("start.csv").write_text(text)
    assert command("--initial", "start.csv") == 2
    assert message in capsys.readouterr().err


def test_a_factor_is_not_guessed_at(command, data, capsys):
    r.write_rds("fit.rds", cx.leaderSO(data, 2, random_state=1))
    r.write_rds("start.rds", pd.Categorical(["2", "1"] * 20, ["2", "1"]))
    assert command("--initial", "start.rds") == 2
    assert "holds a factor" in capsys.readouterr().err
