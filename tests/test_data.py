import pickle

import numpy as np
import pandas as pd
import pytest

import pyclamix as cx

A = pd.DataFrame({"x": [1, 2, 3], "y": [3, 0, 1]}, index=["p", "q", "r"])
B = pd.DataFrame({"u": [1, 1, 5], "v": [0, 2, 0], "w": [1, 1, 5]}, index=A.index)


@pytest.mark.parametrize(
    ("type", "expected"),
    [
        ("pDist", [0.25, 0.75, 4]),
        ("rDist", [0.25, 0.75, 1]),
        ("pDist.KT", [0.3, 0.7, 4]),
        ("rDist.KT", [0.3, 0.7, 1]),
        ("fDist", [1, 3, 4]),
        ("gDist", [1, 3, 4]),
    ],
)
def test_data_types(type, expected):
    data = cx.create_symData({"A": A, "B": B}, type)
    assert data.SOs[0]["A"].tolist() == data.SOs["p"][0].tolist() == expected


@pytest.mark.parametrize("type", ["pDist", "pDist.KT", "fDist"])
def test_counts_come_back(type):
    for name, table in cx.create_symData({"A": A, "B": B}, type).to_frames("counts").items():
        pd.testing.assert_frame_equal(table, {"A": A, "B": B}[name].astype(float))


def test_inputs_and_data_stay_as_they_are():
    counts, alpha, start = A.to_numpy(float, copy=True), np.array([2.0]), np.array([1, 1, 2])
    data = cx.create_symData([counts], "fDist", alpha)
    cx.leaderSO(data, 2, start, rules="paper")
    cx.hclustSO(data, "d1w")
    assert np.array_equal(counts, A) and np.array_equal(data.values, A)
    assert start.tolist() == [1, 1, 2]
    unit = data.SOs[0]
    counts[:], alpha[:], unit["V1"][:] = 9, 9, 9
    frame = data.to_frames()["V1"]
    frame.iloc[:] = 9
    assert np.array_equal(data.values, A) and data.alpha == 2
    with pytest.raises(ValueError, match="read-only"):
        pickle.loads(pickle.dumps(data)).values[0, 0] = 1


def test_subsets():
    data = cx.create_symData({"A": A, "B": B, "C": A})
    for key in (["q", "r"], [1, 2], slice(1, None), np.array([False, True, True]), (A.x > 1)[::-1]):
        assert list(data[key].units) == ["q", "r"]
    part, fresh = data[["r"], ["C", "B"]], cx.create_symData({"C": A[2:], "B": B[2:]})
    assert part.SOs[0] == fresh.SOs[0] and np.array_equal(part.alpha, fresh.alpha)
    with pytest.raises(KeyError, match="no unit called 'z'"):
        data[["p", "z"]]
    with pytest.raises(KeyError, match="no variable 'D'"):
        data.subset(variables="D")


def test_printing():
    data = cx.create_symData({"<b>": A.rename(index={"p": "<script>"}), "B": B.to_numpy()})
    assert "3 units x 2 variables" in repr(data) and "'x', 'y'" in repr(data)
    assert "'x', 'y', 'num'" in cx.summary(data) and "pDist" in cx.summary(data)
    assert "&lt;script&gt;" in data._repr_html_() and "<script>" not in data._repr_html_()
    assert "B: 0.5 0 0.5 2" in repr(data.SOs[0])


@pytest.mark.parametrize(
    ("value", "fault"),
    [
        (np.nan, "missing"),
        (None, "missing"),
        (-1, "negative"),
        (np.inf, "infinite"),
        ("x", "not a number"),
    ],
)
def test_bad_counts_are_located(value, fault):
    bad = B.astype(object)
    bad.loc["q", "w"] = value
    with pytest.raises(ValueError, match=f"variable 'B', unit 'q', category 'w': .*{fault}"):
        cx.create_symData({"A": A, "B": bad.infer_objects()})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"type": "pdist"}, "one of 'pDist', 'rDist', 'pDist.KT', 'rDist.KT', 'fDist', 'gDist'"),
        ({"alpha": [1]}, "each of the 2 variables"),
        ({"alpha": [1, -1]}, "not negative"),
        ({"alpha": {"A": 1, "Z": 1}}, "must name each"),
        ({"weights": {"Z": [1, 1, 1]}}, "weights names 'Z'"),
        ({"weights": {"B": np.ones((3, 2))}}, "1 or 3 columns"),
        ({"weights": {"B": [1, -1, 1]}}, "weights of 'B', unit 'q': -1 is negative"),
        ({"datalist": {"A": A, "B": B[:2]}}, "'B' has 2 rows, but there are 3 units; it lacks 'r'"),
        ({"datalist": {"A": A[:0]}}, "no units"),
        ({"datalist": {}}, "at least one variable"),
        ({"datalist": {"A": A.x}}, "units by categories"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        cx.create_symData(**{"datalist": {"A": A, "B": B}} | arguments)


def test_rows_are_aligned_by_name_or_else_by_position():
    expected = cx.create_symData({"A": A, "B": B}).values
    with pytest.warns(cx.DataWarning, match="aligned by name") as caught:
        assert np.array_equal(cx.create_symData({"A": A, "B": B[::-1]}).values, expected)
    assert caught[0].filename == __file__
    with pytest.warns(cx.DataWarning, match="row 2 is 'Q'.*by position"):
        renamed = cx.create_symData({"A": A, "B": B.rename(index={"q": "Q"})})
    assert np.array_equal(renamed.values, expected)
    with pytest.raises(ValueError, match="'p' occurs more than once"):
        cx.create_symData({"A": A.set_axis(list("ppq")), "B": B.set_axis(list("qpp"))})


@pytest.mark.parametrize("type", ["pDist", "rDist", "pDist.KT", "fDist"])
def test_rows_of_zeros(type):
    blank = {"A": A.mul([1, 0, 1], axis=0), "B": B.mul([0, 0, 1], axis=0)}
    with pytest.raises(ValueError, match="no counts in any variable: 'q'.*drop_empty"):
        cx.create_symData(blank, type)
    with pytest.warns(cx.DataWarning) as caught:
        data = cx.create_symData(blank, type, drop_empty=True)
    assert "'q'" in str(caught[0].message) and "'B' for 'p'" in str(caught[1].message)
    assert list(data.units) == ["p", "r"] and data.SOs["p"]["B"][-1] == 0
    assert np.isfinite(data.values).all()


def test_an_empty_row_keeps_rs_numbers_under_rdist_kt():
    with pytest.warns(cx.DataWarning, match="uniform"):
        data = cx.create_symData({"A": A.mul([1, 0, 1], axis=0), "B": B}, "rDist.KT")
    assert data.SOs["q"]["A"].tolist() == [0.5, 0.5, 1]


def test_weights_replace_those_of_their_variable():
    data = cx.create_symData({"A": A, "B": B}, weights={"B": (B + 1)[["w", "v", "u"]]})
    weights = data.to_frames("weights")
    assert np.array_equal(weights["B"], B + 1) and weights["A"].x.tolist() == [4, 2, 4]
    with pytest.raises(ValueError, match="rules='paper'"):
        cx.hclustSO(data)
    by_unit = cx.create_symData({"A": A, "B": B}, weights=A.x)
    assert by_unit.weights.tolist() == [[1, 1], [2, 2], [3, 3]]


def test_as_symdata(data):
    leaders = cx.hclustSO(data).leaders
    for given in (leaders, list(leaders)):
        again = cx.as_symData(given)
        assert again.type == "gDist" and again.SOs[-1] == leaders[-1]
    assert cx.as_symData(3) is False
    unit = cx.empty_symObject([2])
    unit[0] = [1, 3, 4]
    built = cx.as_symData({"p": unit}, {"sex": ["m", "f", "n"]})
    assert built.categories == {"sex": ["m", "f"]} and built.SOs["p"]["sex"].tolist() == [1, 3, 4]
    with pytest.raises(ValueError, match="needs 3 names"):
        cx.as_symData([unit], [["m", "f"]])
    with pytest.raises(ValueError, match="unit 1 has the lengths"):
        cx.as_symData([unit, cx.empty_symObject([3])])


def test_the_total_is_named():
    total = cx.computeTotal(cx.create_symData({"A": A}, "fDist"))
    assert total["A"].to_dict() == {"x": 6, "y": 4, "num": 10}


def test_speccontrasts_normalises_both_leaders():
    data = cx.create_symData({"A": A}, "fDist")
    with pytest.warns(cx.DataWarning, match="R's specContrasts gives other numbers"):
        found = cx.specContrasts(cx.computeTotal(data), data.SOs["q"], "A")
    assert found.specificity == pytest.approx(0.4)
    assert found.contrasts.tolist() == pytest.approx([1 / 0.6, -np.inf])
    unnormalised = cx.SymObject({"A": [0.3, 0.9, 7]})  # as the leaders of d2 to d6 are
    with pytest.warns(cx.DataWarning, match="rs sum to 1.2 and those of rc to 4"):
        assert cx.specContrasts(unnormalised, data.SOs["p"], 1).specificity == pytest.approx(0)
    with pytest.raises(ValueError, match="j must be .* from 1 to 1"):
        cx.specContrasts(unnormalised, unnormalised, 0)


def test_check_turns_nan_to_zero():
    assert cx.check(np.nan) == 0 and cx.check([-np.inf, 2]).tolist() == [1e6, 2]


def test_whole_numbers_are_positions_except_in_an_index():
    data = cx.create_symData({2010: A.set_axis([1, 2, 3]), 2020: B.set_axis([1, 2, 3])})
    assert list(data[[1]].units) == [2] and list(data[pd.Index([1])].units) == [1]
    assert list(data[pd.Series([True, False, True], data.units, "boolean")].units) == [1, 3]
    assert data[:, [False, True]].variables == data[:, 2020].variables == ["2020"]
    assert 3 in data.SOs and 0 not in data.SOs


def test_weights_by_unit_and_variable_in_every_form():
    table = np.array([[1, 4], [2, 5], [3, 6]])
    for given in (table, pd.DataFrame(table, A.index, ["A", "B"]), list(table.T)):
        assert np.array_equal(cx.create_symData({"A": A, "B": A}, weights=given).weights, table)


def test_masked_and_extreme_counts_are_refused():
    with pytest.raises(ValueError, match="unit 1, category '2': the value is missing"):
        cx.create_symData([np.ma.masked_equal(A.to_numpy(), 0)])
    for scale in (1e160, 1e-170):
        with pytest.raises(ValueError, match="unit 'p': the total .* rescale"):
            cx.create_symData({"A": A * scale})


def test_nvnames_may_be_a_named_object(data):
    assert cx.as_symData(list(data.SOs), data.namedSO).categories == data.categories
