"""Where ordered categories lie: given edges, bins, and what names say."""

import warnings
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import pyclamix as cx
from pyclamix._cli.main import run
from tests import made_up
from tests.oracle import transformed_criterion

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
        ("15 to 17 years|18 and 19 years|20 years|21 to 24 years", [15, 18, 20, 21, 25]),
        ("0|(0,10]|(10,20]", [0, 0, 10, 20]),
        ("*|**|***", [0, 1, 2, 3]),
        ("A|B|C", [0, 1, 2, 3]),
        ("nada|algo|mucho", [0, 1, 2, 3]),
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
        *(
            (f"0-19|20-64|{name}", [0, 20, 65, 110], f"open class {name!r}")
            for name in ("65 y mas", "65 or greater", "65 e più", "65 и старше", "65歳以上", "65p")
        ),
        ("before 1919|1919-1944|1945-1960", [1893, 1919, 1945, 1961], "begin at 1893"),
        ("hasta 19|20-39", [0, 20, 40], "begin at 0"),
        ("75-79|80-84|85", [75, 80, 85, 86], "'85' is taken as a single value"),
        ("Y1|Y2-9|Y_OPEN", [0, 1, 2, 3], "'Y_OPEN' cannot be read"),
        ("Agree|Disagree|Neutral", [0, 1, 2, 3], "alphabet"),
        *(
            (f"poor|fair|good|{name}", [0, 1, 2, 3], "missing values")
            for name in ("Prefer not to say", "Refused to answer", "Can't choose", "DK", "NA's")
        ),
        ("no|yes|Don't know (spontaneous)", [0, 1, 2], "missing values"),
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


@pytest.mark.filterwarnings("ignore:.*computed on a grid")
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
    _, [warning] = used(cx.create_symData({"v": table("0-4|0-9|10-14")}, edges=[0, 5, 10, 15]))
    assert "'0-4' overlaps '0-9'" in warning


@pytest.mark.parametrize("edges", [None, [0, 5, 10, 50]])
def test_classes_are_compared_and_shown_in_the_order_of_their_numbers(edges):
    plain = table("Y_LT5|Y5-9|Y_GE10|UNK")
    shuffled = plain[["Y5-9", "Y_GE10", "Y_LT5", "UNK"]]
    with warnings.catch_warnings(record=True, action="always") as caught:
        sets = [cx.create_symData({"m": t, "f": t + 3}, edges=edges) for t in (plain, shuffled)]
        results = [cx.cluster(data, 2, type="cramer") for data in sets]
    assert sum("'Y_GE10' stands before 'Y_LT5'" in str(one.message) for one in caught) == 2
    assert results[1].inertia.within == pytest.approx(results[0].inertia.within)
    pd.testing.assert_frame_equal(results[1].profiles(), results[0].profiles())
    panels = [cx.plotting.pyramids(result).axes[0] for result in results]
    assert [label.get_text() for label in panels[1].get_yticklabels()] == list(plain.columns)
    np.testing.assert_allclose(*([bar.get_width() for bar in ax.patches] for ax in panels))
    pyplot.close("all")


def test_edges_for_every_category_overrule_the_words_for_missing_values():
    scale = table("Well known|Somewhat known|Not known")
    edges, [warning] = used(cx.create_symData({"v": scale}, edges=range(4)))
    assert edges == [0, 1, 2, 3] and "'Not known' may stand for missing" in warning
    renamed = cx.create_symData({"v": table("a|b|c")}, edges=range(4))
    renamed = renamed.replace(categories={"v": {"c": "NA"}})
    assert "'NA' may stand for missing" in used(renamed)[1][0]
    assert "is left out" in used(renamed.replace(edges=range(3)))[1][0]


@pytest.mark.parametrize("type", ["cramer", "wasserstein"])
@pytest.mark.parametrize("names", ["0|(0,10]|(10,30]", "[-30,-10)|[-10,0)|0"])
def test_a_class_may_be_one_point(type, names):
    counts = table(names) // 4 + 1
    with warnings.catch_warnings(action="ignore"):
        found = cx.inertia(cx.create_symData([counts]), LABELS, type).within
    edges = [0, 0, 10, 30] if names[0] == "0" else [-30, -10, 0, 0]
    assert found == pytest.approx(transformed_criterion(type, counts, LABELS, edges))


def test_the_command_line_takes_a_scales_order_and_states_its_axis(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    random = np.random.default_rng(0)
    answers = {"u": random.integers(20, size=200), "q": random.choice(["low", "mid", "high"], 200)}
    pd.DataFrame(answers).to_csv("answers.csv", index=False)
    command = ["cluster", "answers.csv", "--unit=u", "--type=cramer", "-k2", "--out=out"]
    assert run([*command, "--variables", "q"]) == 0
    assert "'high', 'low', 'mid', which is that of the alphabet" in capsys.readouterr().err
    assert run([*command, "--bins", "q=low,mid,high"]) == 0
    printed = capsys.readouterr()
    assert "q is ordered from 'low' to 'high', with edges 0, 1, 2, 3." in printed.out
    assert not printed.err and "with edges 0, 1, 2, 3." in Path("out/report.html").read_text(
        "utf-8"
    )
    assert run([*command, "--bins", "q=low,high"]) == 2
    assert "'mid' is not among" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("edges", "said"),
    [
        ({"v": [0, 1, 2, 3, 4]}, "has 5 numbers, but 2 classes need 3 .*'NA'"),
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
