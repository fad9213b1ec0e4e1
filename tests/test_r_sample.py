"""`r.sample` against R's `sample`."""

import numpy as np
import pandas as pd
import pytest

import pyclamix as cx
from pyclamix import r


@pytest.fixture(autouse=True)
def _own_stream(monkeypatch):
    monkeypatch.setattr("pyclamix._utils.rng._global", None)


def _weights(n, levels):
    """With few levels many are equal, and the order in which R sorts them counts."""
    weights = np.random.RandomState(n).randint(levels, size=n).astype(float)
    return weights + (np.arange(n) < 2)


CALLS = [
    *((n, n, False, None) for n in (1, 2, 3, 16, 17, 300, 66_000)),
    *((n, 5, replace, None) for n in (10, 10**7, 10**7 + 1, 2**31 - 1) for replace in (0, 1)),
    (10**7 + 1, 20_000, False, None),  # some draws repeat
    (7, 0, False, None),
    *(
        (n, size, replace, _weights(n, levels))
        for n in (2, 9, 200, 201, 290, 1000)
        for levels in (1, 2, 4, 10**6)
        for size, replace in [(1, False), (2, False), (500, True)]
    ),
    *((n, n, False, _weights(n, 3) + 1) for n in (5, 64, 333)),
    (400, 500, True, np.ones(400)),
]


@pytest.mark.base_r
@pytest.mark.parametrize("kind", ["Rejection", "Rounding"])
def test_one_stream_through_all_of_rs_algorithms(R, kind):
    code = """on.exit(RNGkind(sample.kind = "default"))
        suppressWarnings(set.seed(7, sample.kind = kind))
        lapply(calls, function(x) sample(x[[1]], x[[2]], as.logical(x[[3]]), x[[4]]))"""
    expected = R(code, kind=kind, calls=CALLS)
    cx.set_seed(7, kind)
    for call, numbers in zip(CALLS, expected, strict=True):
        assert np.array_equal(r.sample(*call), np.ravel(numbers)), call[:3]


def test_rs_numbers_without_r():
    cx.set_seed(42)
    assert r.sample(10, 4).tolist() == [1, 5, 10, 8]
    cx.set_seed(42, "Rounding")
    assert r.sample(5, 8, replace=True).tolist() == [5, 5, 2, 5, 4, 3, 4, 1]


@pytest.mark.live
@pytest.mark.filterwarnings("ignore::pyclamix.DepartureWarning")
def test_a_script_that_clusters_a_subsample(R, data):
    code = """set.seed(3); data$SOs <- sample(data$SOs, 25)
        clamix::leaderSO(data, 3, report = FALSE, interact = FALSE)"""
    cx.set_seed(3)
    fit = cx.leaderSO(data[r.sample(len(data), 25) - 1], 3)
    assert np.array_equal(fit.clust, R(code, data=data).clust)


def test_a_fractional_size_is_cut_off():
    cx.set_seed(42)
    assert r.sample(10, 0.49 * 10).tolist() == [1, 5, 10, 8]


def test_items_come_back_in_their_container(data):
    def drawn(items):
        cx.set_seed(42)
        return r.sample(items, 4)

    letters = list("abcdefghij")
    assert drawn(letters) == list("aejh") and drawn(tuple(letters)) == tuple("aejh")
    assert drawn(range(10)).tolist() == [0, 4, 9, 7]
    assert drawn(pd.Index(letters)).tolist() == list("aejh")
    assert drawn(pd.Series(letters, range(10, 0, -1))).to_dict() == {
        10: "a",
        6: "e",
        1: "j",
        3: "h",
    }
    assert drawn(np.arange(10).reshape(2, 5)).tolist() == [0, 2, 9, 8]
    assert drawn(data.SOs[:10]).keys() == ["u1", "u5", "u10", "u8"]
    assert r.sample(["only"]) == ["only"] and r.sample([]) == []
    with pytest.warns(cx.DataWarning, match="as in R the draws are from 1 to that"):
        assert drawn([10]).tolist() == [1, 5, 10, 8]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((3, 4), "size is 4, but only 3 items can be drawn; pass replace=True"),
        (([], 1, True), "only 0 items"),
        ((3, 3, False, [1, 0, 1]), "only 2 items"),
        ((3, 1, False, [1, 1]), "prob must list a weight for each of the 3 items"),
        ((3, 1, False, [1, np.nan, 1]), "entry 2 is nan"),
        ((2, 1, False, [0, 0]), "positive entry"),
        ((2.5,), "x must be a whole number"),
        ((3, -1), "size must be a whole number"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(cx.InputError, match=message):
        r.sample(*arguments)


def test_a_table_is_refused(tables, data):
    """R would draw a data frame's columns, which is seldom meant."""
    for table in (tables["A"], data):
        with pytest.raises(TypeError, match="to draw rows or units"):
            r.sample(table, 2)
