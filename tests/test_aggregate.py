import numpy as np
import pandas as pd
import pytest

import pyclamix as cx

EDGES = [0, 20, 35, 65, np.inf]


def counts(data, variable):
    return data.to_frames("counts")[variable]


def test_it_equals_a_weighted_crosstab(people):
    people = people.sample(frac=1, random_state=0).assign(design=lambda t: 1 + t.home % 3)
    before = people.copy()
    data = cx.aggregate(
        people, "home", {"sex": None, "role": None, "age": EDGES}, ["weight", "design"]
    )
    pd.testing.assert_frame_equal(people, before)
    assert data.categories["age"] == ["[0,20)", "[20,35)", "[35,65)", "[65,inf)", "NA"]
    assert data.categories["role"] == list(people.role.cat.categories)
    ages = pd.cut(people.age, EDGES, right=False).cat.codes % 5
    for name, column in [("sex", people.sex), ("role", people.role.cat.codes), ("age", ages)]:
        expected = pd.crosstab(people.home, column, people.weight * people.design, aggfunc="sum")
        np.testing.assert_allclose(counts(data, name), expected.fillna(0), rtol=1e-12)
        assert data.units.equals(expected.index)


@pytest.mark.parametrize("classes", [2, 5, 40])
def test_quantile_classes_are_qcuts(people, classes):
    known = people.dropna().assign(age=lambda t: t.age + t.weight)
    found = cx.aggregate(known, variables={"age": classes})
    expected = pd.qcut(known.age, classes, labels=False)
    assert np.array_equal(found.values.argmax(axis=1), expected)
    assert found.units.equals(known.index)


def test_tied_quantiles_give_fewer_classes_and_no_empty_one():
    data = cx.aggregate(pd.DataFrame({"x": [0, 0, 0, 0, 0, 1, 2, 7, 7, 7]}), variables={"x": 5})
    assert counts(data, "x").sum().to_dict() == {"(-inf,0]": 5, "(0,1]": 1, "(1,inf)": 4}


def test_missing_values_and_codes():
    records = pd.DataFrame(
        {"kind": [1, 2, 9, np.nan], "age": [5, 999, 50, 100], "iso": ["NA", None, "SI", "SI"]}
    )
    rules = {"kind": None, "age": [0, 50, 100], "iso": None}
    data = cx.aggregate(records, variables=rules, missing={"kind": 9, "age": [999]})
    assert data.categories == {
        "kind": ["1", "2", "NA"],
        "age": ["[0,50)", "[50,100]", "NA"],
        "iso": ["NA", "SI", "<NA>"],
    }
    assert counts(data, "kind").sum().tolist() == [1, 1, 2]
    assert counts(data, "age").sum().tolist() == [1, 2, 1]


def test_units_of_several_columns(people):
    data = cx.aggregate(people.assign(home=people.home // 3), ["country", "home"], ["sex"])
    expected = pd.crosstab([people.country, people.home // 3], people.sex)
    assert data.units.equals(expected.index) and np.allclose(counts(data, "sex"), expected)
    assert data.SOs[expected.index[4]] == data.SOs[4]


def test_the_coding_applies_to_new_records(people):
    data = cx.aggregate(people, "home", {"sex": None, "age": 4}, "weight", type="pDist.KT")
    few = people[people.home < 3]
    again = cx.aggregate(few, variables=data.coding)
    assert again.categories == data.categories and list(again.SOs) == list(data.SOs[:3])
    assert cx.aggregate(few, variables=data[:, "age"].coding).variables == ["age"]
    with pytest.raises(
        ValueError, match="column 'sex', row 0: 'x' is not among .*'female', 'male'"
    ):
        cx.aggregate(few.assign(sex="x"), variables=data.coding)
    with pytest.raises(ValueError, match="column 'sex', row 0: the value is missing"):
        cx.aggregate(few.assign(sex=None), variables=data.coding)


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("age", -1, "column 'age', row 7: -1.0 is outside the edges"),
        ("age", "old", "column 'age', row 7: 'old' is not a number"),
        ("weight", -2.0, "column 'weight', row 7: -2.0 is no weight"),
        ("weight", np.nan, "column 'weight', row 7: the value is no weight"),
        ("home", np.nan, "column 'home', row 7: .* has no unit"),
    ],
)
def test_bad_records_are_located(people, column, value, message):
    people[column] = people[column].astype(object).mask(people.index == 7, value).infer_objects()
    with pytest.raises(ValueError, match=message):
        cx.aggregate(people, "home", {"age": EDGES}, "weight")


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        (["agee"], "no column 'agee'"),
        ({"age": [0, 5, 5]}, "rising numbers"),
        ({"age": 1}, "from 2"),
    ],
)
def test_bad_rules(people, variables, message):
    with pytest.raises(ValueError, match=message):
        cx.aggregate(people, "home", variables)


def test_quantiles_that_all_tie_are_reported():
    with pytest.warns(cx.DataWarning, match="one class"):
        cx.aggregate(pd.DataFrame({"x": [0, 1, 1, 1]}), variables={"x": 2})


def test_float32_meets_its_edges_and_codes():
    column = np.array([0.7, 0.0, 99.9], np.float32)
    records = pd.DataFrame({"a": column, "b": column})
    data = cx.aggregate(records, variables={"a": [0, 0.7, 1], "b": None}, missing=[99.9])
    assert counts(data, "a").idxmax(axis=1).tolist() == ["[0.7,1]", "[0,0.7)", "NA"]
    assert data.categories["b"] == ["0", "0.7", "NA"]


def test_names_may_come_from_iterators(people):
    weighted = people.assign(w=2.0)
    expected = cx.aggregate(weighted, ["home"], ["sex"], ["w"])
    found = cx.aggregate(weighted, iter(["home"]), iter(["sex"]), iter(["w"]))
    assert found.units.equals(expected.units)
    assert np.array_equal(found.weights, expected.weights)


def test_a_pooled_variable_without_any_value_is_named():
    records = pd.DataFrame({"a": ["x", "y"], "g1": np.nan})
    with pytest.raises(cx.InputError, match="'g' pools only missing values"):
        cx.aggregate(records, variables=["a", "g=g1"])
