import base64
import json
import re
import sys
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

import pyclamix as cx
from pyclamix._cli import outputs
from pyclamix._cli.main import run
from tests import made_up
from tests.shell import words_of


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, table in made_up.dense(150, 1, (3, 4), groups=4).items():
        table[::-1].to_csv(f"{name}.csv")


def cluster(*arguments):
    return run(["cluster", *arguments, "--out", "out"])


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_it_writes_what_the_functions_give_and_how_to_repeat_it(capsys):
    options = "-k 3 --type A=d1,B=d3 --data-type pDist.KT --alpha 2,1 --leaders 9 --restarts 2"
    assert cluster("A.csv", "B.csv", *options.split()) == 0
    assert "3 clusters of 150 units through 9 leaders" in capsys.readouterr().out
    settings = json.loads(Path("out/settings.json").read_text())
    data = cx.create_symData(cx.read_tables(["A.csv", "B.csv"]), "pDist.KT", [2, 1])
    expected = cx.cluster(data, 3, 9, {"A": "d1", "B": "d3"}, 2, settings["seed"])
    labels = pd.read_csv("out/clusters.csv")
    assert labels.to_dict("list") == {"unit": list(data.units), "cluster": list(expected.labels)}
    assert labels.unit[0] == "u150"
    pd.testing.assert_frame_equal(pd.read_csv("out/profiles.csv"), expected.profiles())
    assert np.array_equal(cx.r.read_rds("out/tree.rds").height, expected.tree.height)

    Path("out/mine.txt").write_text("keep")
    before = contents()
    assert run(words_of(settings["command"])) == 0
    assert contents() == before


def test_records(people):
    people = people.sample(frac=1, random_state=0).assign(home=lambda t: t.home.map("{:04}".format))
    people.fillna({"age": 999}).to_csv("people.csv", index=False, sep=";", decimal=",")
    options = (
        "--unit home --variables sex,role --bins age=0,20,65,inf --weight weight --missing age=999"
    )
    assert (
        cluster("people.csv", *options.split(), "--supplementary=country", "--leaders=0", "-k3")
        == 0
    )
    labels = pd.read_csv("out/clusters.csv", dtype={"unit": str}).set_index("unit").cluster
    assert list(labels.index) == list(people.home.unique())
    data = cx.aggregate(
        people, "home", {"sex": None, "role": None, "age": [0, 20, 65, np.inf]}, "weight"
    )
    assert adjusted_rand_score(cx.cluster(data, 3, None).labels[labels.index], labels) == 1
    profiles = pd.read_csv("out/profiles.csv", keep_default_na=False)
    assert set(profiles.variable[profiles.supplementary]) == {"country"}
    assert "NA" in set(profiles.category)


def test_names_stay_text():
    names = [
        "=1+1",
        "+x",
        "-x",
        "@SUM(A1)",
        "<script>alert(1)</script>",
        'a;=2"',
        "$x^",
        "東京",
        "\x1b[2J",
    ]
    counts = np.random.RandomState(0).randint(1, 99, (9, 9))
    variable = "=&lt;" if sys.platform == "win32" else "=<i>"  # which forbids < in a file's name
    pd.DataFrame(counts, names, names).to_parquet(f"{variable}.parquet")
    assert cluster(f"{variable}.parquet") == 0
    assert list(pd.read_csv("out/clusters.csv").unit) == [f"'{n}" for n in names[:4]] + names[4:]
    assert set(pd.read_csv("out/profiles.csv").variable) == {f"'{variable}"}
    assert '\n"a;=2""",' in Path("out/clusters.csv").read_text("utf-8-sig")

    page, tags = Path("out/report.html").read_text("utf-8"), []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(page)
    assert not {tag for tag, _ in tags} & {"i", "link", "a"} and "&lt;script&gt;" in page
    assert [tag for tag, _ in tags].count("script") == 1  # the list's own
    images = [attributes["src"] for tag, attributes in tags if tag == "img"]
    assert len(images) >= 2
    for image in images:
        drawing = ElementTree.fromstring(
            base64.b64decode(image.removeprefix("data:image/svg+xml;base64,"))
        )
        assert not [node for node in drawing.iter() if node.tag.endswith("script")]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("nope.csv", "nope.csv: no such file"),
        ("A.csv --type d9", "type must be one of"),
        ("A.csv --bogus", "--bogus"),
        ("A.csv -k many", "'-k'"),
        ("A.csv -k 30", "raise --leaders"),
        ("A.csv B.csv --alpha 1", "each of the 2 variables"),
        ("A.csv --variables nope", "no column 'nope'"),
        ("A.csv --bins c1=0,1", r"A.csv[,:] column 'c1', line \d+: .* outside the edges"),
        ("A.csv --weight c1", "--variables"),
        ("blank.csv", "no counts in any variable: 'b'; pass --drop-empty"),
        ("out/clusters.csv", "would overwrite the input"),
    ],
)
def test_an_error_is_one_line_and_changes_nothing(arguments, message, capsys):
    Path("blank.csv").write_text("unit,x,y\na,1,2\nb,0,0\nc,3,1\n")
    Path("out").mkdir()
    Path("out/clusters.csv").write_text("earlier")
    before = contents()
    assert cluster(*arguments.split()) == 2
    assert re.fullmatch(f"error: .*{message}.*\n", capsys.readouterr().err)
    assert contents() == before


@pytest.mark.parametrize("failure", ["report", "rename"])
def test_a_late_failure_leaves_the_earlier_folder(failure, monkeypatch):
    assert cluster("A.csv") == 0
    before, replace = contents(), Path.replace

    def fail(*arguments):
        if failure == "rename" and (arguments[1].parent.name, arguments[0].name) != (
            "out",
            "report.html",
        ):
            return replace(*arguments)
        monkeypatch.setattr(Path, "replace", replace)
        raise OSError("disk full")

    monkeypatch.setattr(*((outputs, "report") if failure == "report" else (Path, "replace")), fail)
    assert cluster("B.csv") == 2
    assert contents() == before


def test_drop_empty_says_which(capsys):
    Path("blank.csv").write_text("unit,x,y\na,1,2\nb,0,0\nc,3,1\n")
    assert cluster("blank.csv", "--drop-empty") == 0
    assert capsys.readouterr().err == "warning: left out 1 unit(s) without any counts: 'b'\n"
    assert list(pd.read_csv("out/clusters.csv").unit) == ["a", "c"]
    assert "left out 1" in Path("out/report.html").read_text("utf-8")


def test_demo(capsys):
    assert run(["demo"]) == 0
    assert "Slovenia" in capsys.readouterr().out
    labels = pd.read_csv("pyclamix-demo/clusters.csv", index_col="unit").cluster
    assert labels["Italy"] == labels["Germany"] != labels["Niger"] == labels["Mali"]
    assert "United Nations" in Path("pyclamix-demo/report.html").read_text("utf-8")


def test_namibia_is_not_a_missing_value():
    Path("trips.csv").write_text("who,to,year\na,NA,1\na,,2\nb,DE,1\nb,NA,2\nc,ZA,3\n")
    assert (
        cluster("trips.csv", "--unit=who", "--variables=to", "--where=year=1", "--where=year=2")
        == 0
    )
    profiles = pd.read_csv("out/profiles.csv", keep_default_na=False)
    assert dict(zip(profiles.category, profiles.overall, strict=True)) == {
        "DE": 0.25,
        "NA": 0.5,
        "<NA>": 0.25,
    }
