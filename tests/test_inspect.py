"""`inspect` offers readings that run as shown, and is seldom sure. All tables are made up."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pyclamix as cx
from pyclamix._cli.main import run
from tests import slices

RNG = np.random.default_rng(0)
TOWNS = pd.Index(
    [a + b for a in ("Arn", "Bel", "Cor", "Dun") for b in ("by", "vik", "ton")], name="town"
)
AGES, PARTIES = ["0-14", "15-39", "40-64", "65+"], ["Red", "Blue", "Green", "Others"]
MEN, WOMEN = (pd.DataFrame(RNG.integers(100, 999, (12, 4)), TOWNS, AGES) for _ in range(2))
VOTES = MEN.set_axis(PARTIES, axis=1)
SHARES = (100 * VOTES.div(VOTES.sum(axis=1), axis=0)).round(1)
OTHER = pd.DataFrame({"income": RNG.integers(9000, 40000, 12), "cars": RNG.random(12)}, TOWNS)
SEXES = pd.concat({"both": MEN + WOMEN, "men": MEN, "women": WOMEN}, names=["sex"])
LONG = SEXES.rename_axis(columns="age").stack().rename("n")


def figures(*tables):
    return len(tables[0]), sum(t.shape[1] for t in tables), sum(t.to_numpy().sum() for t in tables)


def shown(reading):
    variables = reading["variables"].values()
    categories = sum(len(one["categories"]) for one in variables)
    return reading["units"], categories, pytest.approx(sum(one["sum"] for one in variables))


def with_total(table):
    return table.assign(all=table.sum(axis=1))


def blocks():
    """A count and its per cent for each party, after the sum of the counts."""
    pairs = [part for party in PARTIES for part in (VOTES[party], SHARES[party].rename("%"))]
    return pd.concat([VOTES.sum(axis=1).rename("valid"), *pairs], axis=1)


def candidates():
    long = VOTES.stack().rename_axis(["town", "party"]).rename("n").reset_index()
    long = pd.concat(
        [long.assign(n=long.n - 40 * (long.party == "Others")), long[3::4].assign(n=40)]
    )
    long.insert(
        1, "name", [f"person {chr(97 + n // 9)}{chr(97 + n % 9)}" for n in range(len(long))]
    )
    return long.set_index("town")


def coded_shares():
    codes = [a + b for a in "ABCD" for b in "XYZ"]
    return pd.concat([SHARES.set_axis(codes), SHARES.mean().round(1).to_frame("EU27").T])


CASES = {
    "plain": (MEN, [MEN], True),
    "with a total": (with_total(MEN), [MEN], True),
    "long": (LONG, [MEN, WOMEN], True),
    "long by year": (pd.concat({2010: LONG + 9, 2020: LONG}, names=["at"]), [MEN, WOMEN], False),
    "long with a dimension to sum over": (
        pd.concat({"urban": LONG[48:] - 20, "rural": 0 * LONG[48:] + 20}, names=["area"]).swaplevel(
            0, 1
        ),
        [MEN, WOMEN],
        False,
    ),
    "stacked": (
        pd.concat(map(with_total, [MEN, WOMEN]), axis=1, keys=["M", "F"]),
        [MEN, WOMEN],
        None,
    ),
    "units in columns": (MEN.T, [MEN], False),
    "votes beside others": (OTHER.join(with_total(VOTES)), [VOTES], False),
    "shares beside others": (OTHER.join(SHARES).assign(area=1.5), [SHARES], False),
    "ages beside others": (MEN.join(OTHER), [MEN], False),
    "counts beside per cents": (blocks(), [VOTES], False),
    "dashes": (
        with_total(VOTES.mask(VOTES < 200, 0)).replace(0, "-"),
        [VOTES * (VOTES >= 200)],
        False,
    ),
    "a row for each candidate": (candidates(), [VOTES], False),
    "shares with a group": (coded_shares(), [SHARES], False),
}


@pytest.mark.parametrize("case", CASES)
def test_the_first_reading_is_right_and_all_run_as_shown(case, tmp_path, monkeypatch, capsys):
    table, right, sure = CASES[case]
    monkeypatch.chdir(tmp_path)
    Path("t.csv").write_text(table.to_csv(lineterminator="\n").replace("\ntown,,,,,,,,,,", ""))
    assert run(["inspect", "t.csv", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert shown(answer["readings"][0]) == figures(*right)
    assert sure in (None, answer["sure"]) and len(answer["readings"]) <= (
        1 if answer["sure"] else 3
    )
    for reading in answer["readings"]:
        options = reading.pop("options")
        assert run(["cluster", "t.csv", *options, "-k2", "--resamples=0", "--out=out"]) == 0
        assert json.loads(Path("out/settings.json").read_text())["read"] == reading


def test_it_is_never_sure_of_these_untrue_tables():
    for seed in range(6):
        for fault, table in slices.untrue_tables(seed):
            assert not cx.inspect_file(table.rename_axis("place")).sure, fault


def test_in_python_it_is_still_text_that_ends_in_a_command():
    found = cx.inspect_file(MEN)
    assert isinstance(found, str) and found.sure
    assert (
        found.splitlines()[-1]
        == "pyclamix cluster FILE --unit town --columns 0-14:65+ --out results"
    )
    assert found.readings[0]["variables"]["V1"] == {"categories": AGES, "sum": MEN.sum().sum()}


def test_finding_no_reading_is_an_answer():
    found = cx.inspect_file(OTHER[["income"]])
    assert not found.sure and "No reading was found" in found and found.readings == []


def test_the_sheets_of_one_shape_are_the_variables(tmp_path):
    with pd.ExcelWriter(tmp_path / "t.xlsx") as book:
        pd.DataFrame({"Edition": [2020]}).to_excel(book, sheet_name="Cover", header=False)
        for name, table in {"Men": MEN, "Women": WOMEN, "Incomes": OTHER}.items():
            table.to_excel(book, sheet_name=name)
    found = cx.inspect_file(tmp_path / "t.xlsx")
    assert shown(found.readings[0]) == figures(MEN, WOMEN) and not found.sure
    assert found.readings[0]["options"][:2] == ["--sheet", "Men,Women"]


def test_points_between_thousands_are_tried_as_such(tmp_path):
    (tmp_path / "t.csv").write_text((MEN * 10).map("{:,}".format).to_csv(sep=";").replace(",", "."))
    found = cx.inspect_file(tmp_path / "t.csv")
    assert shown(found.readings[0]) == figures(MEN * 10) and not found.sure


def test_the_table_in_an_archive_of_several_is_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        archive.writestr("men.csv", MEN.to_csv())
        archive.writestr("other.csv", OTHER.to_csv())
    [reading, *_] = cx.inspect_file(tmp_path / "t.zip").readings
    assert shown(reading) == figures(MEN) and reading["options"][:2] == ["--sheet", "men.csv"]
