"""Where ordered categories lie: given edges, bins, and what names say."""

import warnings
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import pyclamix as cx
from tests import made_up

LABELS = np.arange(12) % 3


def table(names):
    names = names.split("|")
    return pd.DataFrame(np.random.default_rng(0).poisson(6, (12, len(names))) + 1, columns=names)


def used(data):
    """The edges of a fit, and its warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        [edges] = cx.leaderSO(data, 1, type="cramer").leaders_symData.edges.values()
    return edges, [str(warning.message) for warning in caught]


def read(names):
    return used(cx.create_symData({"v": table(names)}))


@pytest.mark.parametrize(
    ("names", "edges"),
    [
        ("0-4|5-9|10-14", [0, 5, 10, 15]),
        ("00–04|05–09", [0, 5, 10]),
        ("0-5|5-10|10-20", [0, 5, 10, 20]),
        ("0|1-4|5-9", [0, 1, 5, 10]),
        ("[0,20)|[20,65]", [0, 20, 65]),
        ("[0,4]|[5,9]", [0, 5, 10]),
        ("(0,1e+03]|(1e+03,2.5e+03]", [0, 1000, 2500]),
        ("(-0.001, 5.0]|(5.0, 10.0]", [-0.001, 5, 10]),
        ("-10--6|-5--1|0-4", [-10, -5, 0, 5]),
        ("-10 to -5|-5 to 0|0 to 5", [-10, -5, 0, 5]),
        ("−10–−5|−5–0", [-10, -5, 0]),
        ("age-0-4|age-5-9", [0, 5, 10]),
        ("age_0_4|age_5_9", [0, 5, 10]),
        ("0 to under 5 years|5 to under 15 years", [0, 5, 15]),
        ("$10,000 to $14,999|$15,000 to $24,999", [10_000, 15_000, 25_000]),
        ("0.0-0.9|1.0-1.9", [0, 1, 2]),
        ("0,5-1,0|1,0-3", [0.5, 1, 3]),
        ("1 year|2 years|3 years", [1, 2, 3, 4]),
        ("0|5|10", [0, 5, 10, 15]),
        ("0.1|0.2|0.3", [0.1, 0.2, 0.3, 0.4]),
        ("-1|0|1", [-1, 0, 1, 2]),
        ("disagree|neutral|agree", [0, 1, 2, 3]),
        ("none|some|much", [0, 1, 2, 3]),
        ("1 disagree|2 neutral|3 agree", [0, 1, 2, 3]),
        ("No trust|1|2|Complete trust", [0, 1, 2, 3, 4]),
        ("--|-|0|+|++", [0, 1, 2, 3, 4, 5]),
        ("only", [0, 1]),
    ],
)
def test_plain_names_need_no_warning(names, edges):
    assert read(names) == (edges, [])


@pytest.mark.parametrize(
    ("names", "edges", "said"),
    [
        ("75-79|80-84|85+", [75, 80, 85, 90], "'85+' is taken to end at 90"),
        ("[0,20)|[20,inf)", [0, 20, 40], "end at 40"),
        ("Under 5 years|5 to 9 years|10 years and over", [0, 5, 10, 15], "begin at 0, and"),
        ("Y_LT5|Y5-9|Y_GE10", [0, 5, 10, 15], "end at 15"),
        ("<1|1-4|>4", [0, 1, 5, 9], "'<1' is taken to begin at 0"),
        ("1-5|6-10|over 10", [1, 6, 11, 16], "end at 16"),
        ("0-5|5-10|over 10", [0, 5, 10, 15], "end at 15"),
        ("<150|150-159|over 160", [140, 150, 160, 170], "begin at 140"),
        ("(-inf,-2]|(-2,1]", [-5, -2, 1], "begin at -5"),
        ("1|2|3 or more", [1, 2, 3, 4], "end at 4"),
        ("0-4|10-14|5-9", [0, 5, 10, 15], "'10-14' stands before '5-9'"),
        ("1|10|2|3|4|5|6|7|8|9", list(range(1, 12)), "'10' stands before '2'"),
        ("0-4|10-14", [0, 5, 10, 15], "no class covers '5 to 10'"),
        ("[0,5)|[6,10)", [0, 5, 6, 10], "no class covers '5 to 6'"),
        ("1|2|4", [1, 2, 3, 4, 5], "no class covers '3 to 4'"),
        ("none|1-2|3-5", [0, 1, 2, 3], "equally wide"),
        ("0-5 months|6-11 months|1-4 years", [0, 1, 2, 3], "equally wide"),
        ("X0.4|X5.9|X10.14|X15.", [0, 1, 2, 3, 4], "equally wide"),
        ("1 no|3 yes|2 perhaps", [0, 1, 2, 3], "equally wide"),
        ("0-4|NA|5-9", [0, 5, 10], "'NA' (3"),
        ("no|yes|Don’t know", [0, 1, 2], "missing values"),
        ("Y0-4|Y5-9|UNK", [0, 5, 10], "missing values"),
    ],
)
def test_whatever_was_decided_is_said(names, edges, said):
    found, [warning] = read(names)
    assert found == edges and said in warning and warning.startswith("variable 'v'")


@pytest.mark.parametrize(
    "names", ["0-4|5-9|0-9", "0-4|4-9|10-14", "0-4|5-9|5-9", "[0,10)|[5,20)", "60-64|65+|85+"]
)
def test_overlapping_classes_are_refused(names):
    with pytest.raises(cx.InputError, match="variable 'v'.* overlaps "):
        read(names)
    cx.hclustSO(cx.create_symData({"v": table(names)}), "chi2")  # which needs no order


def test_no_faulty_set_of_classes_passes_in_silence():
    """300 seeded sets in four spellings, each with classes swapped, dropped or stretched."""
    random = np.random.default_rng(1)
    spellings = [("{}-{}", 1), ("[{},{})", 0), ("{} to {} years", 1), ("Y{}-{}", 1)]
    for draw in range(300):
        form, less = spellings[draw % 4]
        edges = np.cumsum(random.integers(3, 12, 7)) - random.choice([0, 30]) * (draw % 4 < 3)
        classes = [[low, high] for low, high in pairwise(edges)]
        spelt = "|".join(form.format(low, high - less) for low, high in classes)
        assert read(spelt) == (edges.tolist(), [])
        at = random.integers(1, 5)
        if draw % 3 == 0:
            classes[at], classes[at + 1] = classes[at + 1], classes[at]
        elif draw % 3 == 1:
            del classes[at]
        else:
            classes[at][1] += random.choice([-1, 1, 2])
        try:
            assert read("|".join(form.format(low, high - less) for low, high in classes))[1]
        except cx.InputError as error:
            assert "overlaps" in str(error)


@pytest.mark.parametrize("type", ["cramer", "wasserstein"])
def test_sorted_classes_and_holes_give_the_distance_of_the_plain_table(type):
    given = table("15-24|0-4|5-9")
    plain = given.assign(hole=0)[["0-4", "5-9", "hole", "15-24"]]
    with pytest.warns(cx.DataWarning):
        found = cx.inertia(cx.create_symData([given]), LABELS, type).within
    data = cx.create_symData([plain.to_numpy()], edges=[0, 5, 10, 15, 25])
    assert found == pytest.approx(cx.inertia(data, LABELS, type).within, rel=1e-12)


def test_given_edges_come_first_and_are_checked_against_the_names():
    data = cx.create_symData({"v": table("0-4|5-9|10+")}, edges=[0, 5, 10, 100])
    assert data.edges == {"v": [0, 5, 10, 100]} and used(data) == ([0, 5, 10, 100], [])
    edges, [warning] = used(data.replace(edges={"v": [-np.inf, -4, 0, 1]}))
    assert edges == [-8, -4, 0, 1] and "begin at -8" in warning
    _, [warning] = used(cx.create_symData({"v": table("0-4|10-14|5-9")}, edges=[0, 5, 10, 15]))
    assert "'10-14' below '5-9'" in warning


@pytest.mark.parametrize(
    ("edges", "said"),
    [
        ({"v": [0, 1, 2, 3]}, "has 4 numbers, but 2 classes need 3 .*'NA'"),
        ({"v": [0, 2, 1]}, "rising"),
        ({"v": [0, 1, 1]}, "rising"),
        ({"v": [0, np.nan, 1]}, "rising"),
        ({"v": [0, "one", 2]}, "rising"),
        (5, "rising"),
        ({"w": [0, 1, 2]}, "names 'w'"),
    ],
)
def test_faulty_edges(edges, said):
    with pytest.raises(cx.InputError, match=f"edges .*{said}"):
        cx.create_symData({"v": table("a|b|NA")}, edges=edges)


def test_edges_stay_with_their_variable():
    data = cx.create_symData({"a": table("x|y"), "b": table("x|y")}, edges={"b": [1, 2, 9]})
    assert data[:5, "b"].edges == {"b": [1, 2, 9]} and data[:, "a"].edges == {}
    assert data.replace(variables=["b", "c"]).edges == {"c": [1, 2, 9]}
    assert data[:, "a"].replace(variables=["b"]).edges == {}


def test_bins_give_their_exact_edges():
    people = made_up.people(50, 1).dropna()
    bins = [0, 100 / 3, 200 / 3, 110]  # which the names have rounded
    assert used(cx.aggregate(people, "home", {"age": bins})) == (bins, [])
    edges, [warning] = used(cx.aggregate(people, "home", {"age": 4}))
    assert len(edges) == 5 and np.isfinite(edges).all() and "open class" in warning
