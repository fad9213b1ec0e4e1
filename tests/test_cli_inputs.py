"""No option is ignored in silence, on any kind of input and any system."""

import json
import os
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pyclamix as cx
from pyclamix._cli import inputs, messages, outputs
from pyclamix._cli.main import run
from pyclamix._cli.settings import Settings
from pyclamix._io.tables import parquet
from pyclamix._utils.errors import Argument
from tests import made_up

TABLES = made_up.dense(30, 1, (3, 4, 3), groups=3)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, table in TABLES.items():
        table.to_csv(f"{name}.csv")
    cx.r.write_rds("data.rds", cx.create_symData(TABLES, alpha=[5, 1, 2]))


def load(*files, **options):
    return inputs.load(Settings.of({"files": list(map(Path, files)), **options})).data


def test_a_symdata_file_obeys_where_columns_and_its_own_alpha():
    assert list(load("data.rds", where=["unit=u3", "unit=u7"]).units) == ["u3", "u7"]
    assert load("data.rds", columns=["A,C"]).variables == ["A", "C"]
    expected = cx.create_symData({v: table[["c1", "c2"]] for v, table in TABLES.items()})
    found = load("data.rds", columns=["c1:c2"])
    assert np.allclose(found.values, expected.values) and found.alpha.tolist() == [5, 1, 2]
    assert load("data.rds", supplementary=["B"]).alpha.tolist() == [5, 0, 2]


@pytest.mark.parametrize(
    ("file", "option", "value"),
    [
        ("data.rds", "where", ["year=2020"]),
        ("data.rds", "columns", ["nope"]),
        ("data.rds", "unit", ["name"]),
        ("data.rds", "header", "2"),
        ("data.rds", "totals", "drop"),
        ("A.csv", "sheet", "men"),
        ("A.parquet", "sep", ";"),
        ("A.parquet", "encoding", "cp1250"),
    ],
)
def test_an_option_without_effect_gets_a_warning(file, option, value):
    TABLES["A"].to_parquet("A.parquet")
    with pytest.warns(cx.DataWarning) as caught:
        assert len(load(file, **{option: value})) == 30
    assert f"--{option} has no effect" in messages.line(caught[0].message)


def test_rows_are_numbered_before_they_are_chosen():
    Path("people.csv").write_text("Title\n\nyear,a,b\n1,5,1\n2,7,1\n1,1,3\n2,2,9\n")
    assert list(load("people.csv", variables=["a"], where=["year=2"]).units) == [2, 4]
    assert list(load("people.csv", unit=["none"], where=["year=2"]).units) == ["2", "4"]


def test_compare_takes_one_type_in_any_form():
    data = load("data.rds")
    for given in ("d3", "d3,d3,d3", "A=d3,B=d3,C=d3"):
        assert inputs.common_dissimilarity(Settings([], type=given), data) == "d3"
    with pytest.raises(cx.InputError, match="one --type for all"):
        inputs.common_dissimilarity(Settings([], type="d1,d3,d3"), data)


def test_arguments_are_spelt_as_options_and_names_are_left_alone():
    remedy = (Argument("maxL", 20), " ", Argument("unit", False), " ", Argument("drop_empty", True))
    error = cx.InputError("'a unit=False'", parameter="n_init", remedy=remedy)
    assert (
        messages.line(error) == "--restarts 'a unit=False'; --leaders 20 --unit none --drop-empty"
    )


def test_an_input_is_safe_on_a_disk_that_ignores_case():
    Path("out").mkdir()
    os.link("A.csv", "out/Profiles.csv")
    if not Path("out/profiles.csv").exists():  # as on such a disk: two names of one file
        os.link("A.csv", "out/profiles.csv")
    with pytest.raises(cx.InputError, match="would overwrite the input"):
        outputs.check_folder(Path("out"), [Path("out/Profiles.csv")])


def test_patterns_are_expanded_where_the_shell_does_not():
    assert load("*.csv").variables == ["A", "B", "C"]
    with pytest.raises(FileNotFoundError, match=r"\*.txt: no such file"):
        load("*.txt")


@pytest.mark.parametrize("typed", ["NFC", "NFD"])
def test_decomposed_file_names(typed):
    file = Path("A.csv").rename(unicodedata.normalize("NFD", "žene.csv"))
    data = load(file, "B.csv", alpha=unicodedata.normalize(typed, "žene=3,B=1"))
    assert data.variables == ["žene", "B"] and data.alpha.tolist() == [3, 1]


def test_a_parquet_folder_as_spark_leaves_it():
    parts = {
        "year=1/part-2": [None, None],
        "year=1/part-10": ["a", "b"],
        "year=2/part-0": [np.nan, np.nan],
        "year=2/part-1": ["b", "b"],
        "_temporary/part-0": ["z", "z"],
        "year=2/.part-1": ["z", "z"],
    }
    for name, values in parts.items():
        (file := Path(f"records/{name}.parquet")).parent.mkdir(parents=True, exist_ok=True)
        pd.DataFrame({"home": [1, 2], "item": values}).to_parquet(file)
    assert len(parquet.data_files(Path("records"))) == 4
    assert (
        run(["cluster", "records", "--variables=item", "--where=year=2", "-k2", "--out=out"]) == 0
    )
    assert pd.read_csv("out/clusters.csv").unit.tolist() == [4, 5, 6, 7]
    assert json.loads(Path("out/settings.json").read_text())["inputs"]["records"]["files"] == 4
    counts = load("records", unit=["home"], variables=["item"]).compute().to_frames("counts")
    assert counts["item"].to_dict("list") == {"a": [1, 0], "b": [1, 2], "NA": [2, 2]}


def test_columns_of_a_symdata_with_weights_of_its_own(tmp_path, tables):
    cx.r.write_rds(tmp_path / "data.rds", cx.create_symData({"B": tables["B"]}, weights=1))
    arguments = ["cluster", f"{tmp_path}/data.rds", "--columns=c1:c3", "-k1", f"-o{tmp_path}/out"]
    assert run(arguments) == 0
    kept = tables["B"].iloc[:, :3]
    expected = kept.div(kept.sum(axis=1), axis=0).mean()
    assert pd.read_csv(tmp_path / "out/profiles.csv").share.tolist() == pytest.approx(
        list(expected)
    )
