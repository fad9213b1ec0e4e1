import io
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import pyclamix as cx
from pyclamix._utils import progress
from pyclamix._utils.rng import RStream
from tests import made_up

each_rules = pytest.mark.parametrize("rules", ["clamix", "paper"])
pytestmark = pytest.mark.filterwarnings("ignore::pyclamix.DepartureWarning")


def test_rs_stream():
    assert RStream(42).sample(5, 8).tolist() == [1, 5, 1, 1, 2, 4, 2, 2]
    stream = RStream(42, "Rounding")
    assert [*stream.sample(5, 3), *stream.sample(5, 5)] == [5, 5, 2, 5, 4, 3, 4, 1]


@each_rules
def test_random_state_leaves_the_global_streams_alone(data, rules):
    cx.set_seed(5)
    first, second = (cx.leaderSO(data, 7, rules=rules).clust for _ in range(2))
    cx.set_seed(5)
    before = pickle.dumps(np.random.get_state())  # noqa: NPY002
    assert np.array_equal(cx.leaderSO(data, 7, rules=rules, random_state=5).clust, first)
    for generator in (np.random.default_rng, np.random.RandomState):
        one, other = (
            cx.leaderSO(data, 7, rules=rules, random_state=generator(1)) for _ in range(2)
        )
        assert np.array_equal(one.clust, other.clust)
    assert pickle.dumps(np.random.get_state()) == before  # noqa: NPY002
    assert np.array_equal(cx.leaderSO(data, 7, rules=rules).clust, first)
    assert np.array_equal(cx.leaderSO(data, 7, rules=rules).clust, second)
    assert not np.array_equal(first, second)


@each_rules
@pytest.mark.parametrize("type", ["d1", "d2", "d6"])
def test_an_empty_cluster_in_the_start_is_filled(data, rules, type):
    fit = cx.leaderSO(data, 4, np.full(len(data), 3), type=type, rules=rules)
    assert sorted(set(fit.clust)) == [1, 2, 3, 4]


@pytest.mark.filterwarnings("ignore::pyclamix.ConvergenceWarning")
def test_the_paper_refills_with_the_unit_farthest_from_its_nearest_leader():
    shares = np.array([0.01, 0.02, 0.03, 0.5, 0.8, 0.81, 0.82])
    data = cx.create_symData([np.column_stack([shares, 1 - shares])])
    start = [1, 1, 1, 2, 2, 2, 2]
    assert cx.leaderSO(data, 3, start, rules="paper").clust.tolist() == [1, 1, 1, 3, 2, 2, 2]
    assert cx.leaderSO(data, 3, start).clust[-1] == 3  # clamix takes the one at the edge


@each_rules
def test_too_few_distinct_units(rules):
    weights = np.random.RandomState(0).lognormal(size=(300, 1))
    data = cx.create_symData([np.tile([[1, 2, 4], [1, 1, 1], [0, 5, 6]], (100, 1)) * weights])
    with pytest.raises(ValueError, match="maxL is 4, but the data has only 3 distinct units"):
        cx.leaderSO(data, 4, rules=rules)
    assert cx.leaderSO(data, 3, rules="paper").criterion < 1e-25


def test_a_cycle_ends_with_its_best_step(capsys):
    data = cx.create_symData(made_up.households(300, 1))
    with pytest.warns(cx.ConvergenceWarning, match="cycles"):
        fit = cx.leaderSO(data, 8, type="d4", random_state=1, report=True)
    steps = [
        float(line.split()[1]) for line in capsys.readouterr().out.splitlines() if "sum(p)" in line
    ]
    assert not fit.converged and len(steps) == fit.n_iter < 1000
    assert fit.criterion == pytest.approx(min(steps), rel=1e-6)


@each_rules
def test_max_iter(rules):
    with pytest.warns(cx.ConvergenceWarning, match="max_iter=2"):
        fit = cx.leaderSO(
            cx.create_symData(made_up.dense(900, 1)), 20, rules=rules, max_iter=2, random_state=1
        )
    assert (fit.converged, fit.n_iter) == (False, 2)


@each_rules
def test_interact(data, rules, monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", io.StringIO("30\nwhat\n1\n0\n"))
    fit = cx.leaderSO(data, 3, None, 1e-6, True, True, rules=rules, random_state=1)
    shown = capsys.readouterr().out
    assert (fit.n_iter, shown.count("Step"), shown.count("Times repeat = ")) == (32, 32, 4)
    unasked = cx.leaderSO(
        data, 3, interact=True, rules=rules, random_state=1
    )  # at the end of input
    assert unasked.converged and np.array_equal(unasked.clust, fit.clust)


def test_a_start_is_matched_by_unit(data):
    start = pd.Series(np.arange(len(data)) % 3 + 1, data.units)
    assert np.array_equal(
        cx.leaderSO(data, 3, start[::-1]).clust, cx.leaderSO(data, 3, list(start)).clust
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"type": "d7"}, "one of 'd1', 'd1w', 'd2', .* 'd6', 'cramer', .*, not 'd7'"),
        ({"type": {"A": "d1"}}, "must name each of the variables 'A', 'B'"),
        ({"rules": "R"}, "one of 'clamix', 'paper'"),
        ({"maxL": 2.5}, "maxL must be a whole number"),
        ({"maxL": 41}, "maxL is 41, but the data has only 40"),
        ({"initial": [0, 1] * 20}, "from 1 to 3, but holds 0"),
        ({"initial": [1, 2]}, "initial has 2 rows, but there are 40 units"),
        ({"initial": [1, np.nan] * 20}, "missing for unit 'u2'"),
        ({"initial": [1, 2] * 20, "n_init": 2}, "fixes the start"),
        ({"random_state": "x"}, "random_state must be"),
    ],
)
def test_bad_arguments(data, arguments, message):
    with pytest.raises(ValueError, match=message):
        cx.leaderSO(data, **{"maxL": 3} | arguments)


@pytest.mark.parametrize("watched", [True, False])
def test_progress_shows_only_on_a_terminal(data, watched, monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: watched
    monkeypatch.setattr("sys.stderr", screen)
    monkeypatch.setattr(progress, "DELAY", 0)
    with warnings.catch_warnings(action="error"):
        cx.cluster(data, maxL=4, random_state=0)
    assert ("leaders" in screen.getvalue() and "tree" in screen.getvalue()) == watched
