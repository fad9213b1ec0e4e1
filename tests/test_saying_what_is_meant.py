"""The options for awkward files, and what a run says that it read. All tables are made up."""

import datetime
import json
import shlex
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

import pyclamix as cx
from pyclamix._cli.main import run

TOWNS = [f"{a}{b}" for a in ("Arn", "Bel", "Cor") for b in ("by", "vik", "ton", "dal")]
COUNTS = pd.DataFrame(
    np.random.default_rng(0).integers(100, 999, (12, 3)), TOWNS, ["0-14", "15-64", "65+"]
)
TEXT = COUNTS.rename_axis("town").to_csv(lineterminator="\n")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def file(text):
    Path("t.csv").write_text(text, encoding="utf-8")
    return "t.csv"


def is_counts(table):
    return list(table.index) == TOWNS and np.array_equal(table, COUNTS)


def cluster(arguments):
    assert run(["cluster", *shlex.split(arguments), "-k2", "--resamples=0", "--out=out"]) == 0
    return json.loads(Path("out/settings.json").read_text("utf-8"))


def test_a_run_shows_what_it_read_and_what_it_left_out(capsys):
    table = COUNTS.assign(Total=COUNTS.sum(axis=1), year=2020, area=1.5).astype(float)
    table.loc["Arnby", "65+"] = np.nan
    table.loc["Old <town>"] = [5, 5, 5, 15, 2010, 1]
    file(table.astype({"year": int}).to_csv())
    record = cluster("t.csv --columns 0-14:Total --where year=2020 --totals drop --gaps drop")
    total = COUNTS[1:].to_numpy().sum()
    variables = {"t": {"categories": list(COUNTS), "sum": total}}
    assert record["read"] == {"units": 11, "variables": variables}
    lost = COUNTS.iloc[0, :2].sum()
    expected = [
        f"Read 11 units. t: sum {total:,} in 3 categories, '0-14', '15-64', '65+'.",
        "1 of 13 rows (7.7%) by the conditions; 1 of 7 columns (14.3%) as unused; 1 of 4 categ",
        f"1 of 12 units (8.3%, with {lost / (lost + total):.1%} of the counts) for their gaps.",
    ]
    printed = " ".join(capsys.readouterr().out.split())
    assert printed.startswith(expected[0]) and all(words in printed for words in expected)
    page = Path("out/report.html").read_text("utf-8").partition("<h2>")[0]
    assert "Read 11 units." in page and expected[2] in page
    assert record["left_out"][-1]["share_of_counts"] == pytest.approx(lost / (lost + total))


def test_what_large_files_lose_is_noted_too(monkeypatch):
    monkeypatch.setattr("pyclamix._io.tables.read._LARGE", 0)
    for name in "ab":
        COUNTS.assign(urban=[1, 1, 0] * 4).to_csv(f"{name}.csv")
    [left_out] = cluster("a.csv b.csv --where urban=1")["left_out"]
    assert (left_out["number"], left_out["among"]) == (8, 24)


def test_a_folder_of_records_shows_what_it_read():
    Path("records").mkdir()
    records = pd.DataFrame({"home": np.arange(40) // 4, "v": list("abcab") * 8, "w": 2.0})
    records.to_parquet("records/0.parquet")
    record = cluster("records --unit home --variables v --weight w --where v!=c")
    assert record["read"] == {"units": 10, "variables": {"v": {"categories": [*"ab"], "sum": 64}}}
    assert record["left_out"][0]["number"] == 8


@pytest.mark.parametrize(
    ("chosen", "columns"),
    [
        ("g*", ["g", "g2", "g3", "gift"]),
        ("g:g3", ["g", "g2", "g3"]),
        ("g+g3", ["g", "g3"]),
        ("#2:#3+gift", ["g", "g2", "gift"]),
    ],
)
def test_pooled_columns_are_chosen_and_named(chosen, columns, capsys):
    grid = pd.DataFrame({"home": range(4), "g": list("mfmf"), "g2": ["f", None, "m", None]})
    grid = grid.assign(g3=[None, None, "f", "f"], gift=list("ffff"))
    file(grid.to_csv(index=False))
    record = cluster(f"t.csv --unit home --variables 'other=g3+g2' --variables 'sex={chosen}'")
    assert record["pooled"]["sex"] == columns
    assert record["read"]["variables"]["sex"]["sum"] == grid[columns].count().sum()
    assert f"pooled from {', '.join(map(repr, columns))}." in " ".join(
        capsys.readouterr().out.split()
    )
    if "#" not in chosen:
        assert (
            cx.aggregate(grid, "home", [f"sex={chosen}"]).weights.sum()
            == grid[columns].count().sum()
        )


def test_positions_count_the_columns_of_the_file_also_the_empty_ones():
    rows = [f",{town},,{a},x,{b},{c}" for town, (a, b, c) in COUNTS.iterrows()]
    path = file("\n".join([",,,n,,n,", *rows]))
    table = cx.read_table(path, unit="#2", columns="#4,#6:#7", header=1)
    assert is_counts(table) and list(table) == ["#4", "#6", "#7"]
    assert (
        cx.read_records(path, ["#6"], where="#2=Arnby", header=1)["#6"].item() == COUNTS.iat[0, 1]
    )
    with pytest.raises(cx.InputError, match="2 columns called 'n'.*'#4', '#6'"):
        cx.read_table(path, unit="#2", columns="n", header=1)
    with pytest.raises(cx.InputError, match="no column '#9'"):
        cx.read_table(path, unit="#2", columns="#6:#9", header=1)
    assert list(cx.read_table(COUNTS.rename(columns={"65+": "#2"}), columns="#2,#3")) == [
        "#2",
        "15-64",
    ]


def test_a_header_that_names_only_the_first_block():
    rows = [f"{town};x;y;A;{a};B;{b};C;{c}" for town, (a, b, c) in COUNTS.iterrows()]
    with pytest.warns(cx.DataWarning, match="names only the first 5 of 9 columns"):
        table = cx.read_table(file("\n".join(["town;p;q;who;n", *rows])), columns="#5,#7,#9")
    assert is_counts(table)


def test_units_in_columns():
    assert is_counts(cx.read_table(file(COUNTS.T.to_csv()), transpose=True))
    both = pd.concat({"men": COUNTS, "women": 2 * COUNTS}).swaplevel().T
    years = pd.concat({2010: both + 1, 2020: both})
    options = {"transpose": True, "by": "#2", "columns": "2020/*"}
    for found in (
        cx.read_tables(years, **options),
        cx.read_tables(file(years.to_csv()), header="1:2", **options),
    ):
        assert is_counts(found["men"]) and is_counts(found["women"] / 2)
    with pytest.raises(cx.InputError, match="t.csv, column #3, row '0-14'.*negative"):
        cx.read_table(file("age,a,b\n0-14,1,-2\n15+,3,4\n"), transpose=True)


def test_rows_are_chosen_before_the_turn_and_repeated_names_cost_no_unit():
    years = pd.concat({2010: COUNTS.T + 1, 2020: COUNTS.T}, names=["year", "age"])
    table = cx.read_table(file(years.to_csv()), transpose=True, where=["year=2020", "#1!=Arnby"])
    assert np.array_equal(table, COUNTS[1:])
    repeated = file(years.droplevel("year").to_csv())
    assert is_counts(cx.read_table(repeated, transpose=True, columns="#5:#7"))


def test_counts_that_rise_from_year_to_year_are_no_codes():
    table = COUNTS.set_axis(pd.Index(range(2001, 2013), name="year"))
    table["0-14"] = np.sort(table["0-14"])
    assert cx.read_table(file(table.to_csv())).shape == (12, 3)
    assert cx.inspect_file("t.csv").readings[0]["variables"]["t"]["categories"] == list(COUNTS)


def test_rows_for_the_same_cell_are_summed_on_request():
    long = COUNTS.stack().rename_axis(["town", "age"]).rename("n").reset_index()
    parts = pd.concat([long.assign(n=long.n - 100), long.assign(n=50), long.assign(n=50)])
    parts = parts.reset_index(drop=True)
    assert is_counts(cx.read_table(parts, category="age", duplicates="sum"))
    assert is_counts(cx.read_table(pd.concat([COUNTS - 9, 0 * COUNTS + 9]), duplicates="sum"))
    with pytest.raises(cx.InputError, match="duplicate cell 'Arnby', '0-14'.*duplicates='sum'"):
        cx.read_table(parts, category="age")
    with pytest.raises(cx.InputError, match="the count of 'Arnby' is missing"):
        cx.read_table(parts.assign(n=parts.n[1:]), category="age", duplicates="sum")


@pytest.mark.parametrize(
    ("cell", "codes"), [("-999", [-999]), ("-999.0", ["-999"]), ("<5", ["<5"])]
)
def test_missing_codes_among_counts(cell, codes):
    path = file(f"{TEXT}Dunby,1,{cell},3\n")
    for missing in (codes, {"15-64": codes}):
        with pytest.warns(cx.DataWarning, match="left out 1 unit.*'Dunby'"):
            assert is_counts(cx.read_table(path, missing=missing, gaps="drop"))
    assert cluster(f"t.csv --missing={codes[0]} --gaps zero")["read"]["units"] == 13


def test_a_missing_code_among_four_byte_floats():
    records = pd.DataFrame({"v": np.float32([1.5, 99.9])})
    assert cx.read_records(records, missing=[99.9]).v.isna().tolist() == [False, True]
    assert len(cx.read_records(records, where="v!=99.9")) == 1


@pytest.mark.parametrize(
    ("cell", "number"),
    [("7:35", 455), ("24:00", 1440), ("0:01:30", 1.5), ("１２３４", 1234), ("4,00E-04", 0.0004)],
)
@pytest.mark.parametrize("rows", [3, 900])
def test_numbers_in_other_forms(cell, number, rows):
    lines = [f"u{row};{row}.5;2.25" for row in range(rows)]
    lines.insert(rows // 2, f"odd;{cell};1.5")
    assert cx.read_table(file("\n".join(["u;a;b", *lines])), totals="keep").a.odd == number


def test_durations_in_a_workbook_and_decimals_in_parquet():
    book = openpyxl.Workbook()
    for row in [["u", "a", "b"], ["Ig", datetime.time(7, 35), datetime.timedelta(hours=25)]]:
        book.active.append(row)
    book.save("t.xlsx")
    assert cx.read_table("t.xlsx").loc["Ig"].tolist() == [455, 1500]
    COUNTS.map(lambda count: Decimal(int(count))).to_parquet("t.parquet")
    assert is_counts(cx.read_table("t.parquet"))


def test_times_of_day_still_name_units_but_could_be_durations():
    with pytest.warns(cx.DataWarning, match="read the numbers in 'at' as the units' names"):
        assert list(cx.read_table(file("at,a,b\n7:00,1,2\n8:00,5,9\n")).index) == ["7:00", "8:00"]


@pytest.mark.parametrize("header", ["town,0-14,15-64,65+", "town,0,15,30"])
@pytest.mark.parametrize("rows", [12, 1200])
def test_a_repeated_header(header, rows):
    lines = [f"u{row},{rows - row},7,9" for row in range(rows)]
    lines.insert(rows // 2, header)
    with pytest.warns(
        cx.DataWarning, match=f"header, which is repeated in line.s. {rows // 2 + 2}"
    ):
        table = cx.read_table(file("\n".join([header, *lines])), totals="keep")
    assert table.iloc[:, 0].tolist() == list(range(rows, 0, -1))


@pytest.mark.parametrize(
    "units", [",persons,persons,persons", "name,[people],[people],(in 1000)", "unit,%,%,%"]
)
def test_a_row_of_units_of_measure(units):
    with pytest.warns(cx.DataWarning, match="skipped line 2 as a row of units"):
        assert is_counts(cx.read_table(file(TEXT.replace("\n", f"\n{units}\n", 1))))


def test_a_unit_whose_counts_are_withheld_is_no_row_of_units():
    with pytest.raises(cx.InputError, match="line 2, column '0-14': '<5' is not a number"):
        cx.read_table(file(TEXT.replace("\n", "\nDunby,<5,<5,<5\n", 1)))


@pytest.mark.parametrize(
    ("table", "said"),
    [
        (COUNTS.set_index("0-14"), "read the numbers in '0-14' as the units' names"),
        (COUNTS.set_index("0-14").rename_axis(None), "read the numbers in '#1' as the units'"),
        (COUNTS.assign(Kennzahl=range(1100, 1112)).iloc[:, ::-1], "'Kennzahl' is counted"),
        (COUNTS.assign(Ano=2031).iloc[:, ::-1], "'Ano' is counted as a category"),
        (COUNTS.assign(mean=39.7), "'mean' is counted as a category, but does not look like"),
    ],
)
def test_counts_as_names_and_other_numbers_as_counts_get_a_warning(table, said):
    with pytest.warns(cx.DataWarning, match=said):
        cx.read_table(file(table.to_csv()))


def test_a_variable_of_one_category_gets_a_warning():
    with pytest.warns(cx.DataWarning, match="'0-14' is the only category"):
        cx.read_tables({"ages": COUNTS, "density": COUNTS[["0-14"]]})


def test_a_labelled_number_far_from_the_others_gets_a_warning():
    people = pd.DataFrame({"age": [34.0, 999, 61], "scale": [0.0, 1, 2]})
    labels = {"age": {999: "Not available"}, "scale": {0: "left", 2: "right"}}
    pyreadstat.write_sav(people, "t.sav", variable_value_labels=labels)
    with pytest.warns(cx.DataWarning, match="read '999 .Not available.' in 'age' as numbers"):
        cx.read_records("t.sav", numeric=["age"])
    assert cx.read_records("t.sav", numeric=["age", "scale"], missing=[999]).age.count() == 2


@pytest.mark.parametrize("rows", [3, 900])
def test_an_exponent_with_a_comma_does_not_make_thousands_of_other_numbers(rows):
    lines = [f'u{row},"4,00E-04",2.125' for row in range(rows)]
    table = cx.read_table(file("\n".join(["u,a,b", *lines])), totals="keep")
    assert table.iloc[-1].tolist() == [0.0004, 2.125]
    text = "\n".join(["u;a;b", *(f"u{row};4,00E-04;2,125" for row in range(rows))])
    assert cx.read_table(file(text), totals="keep").equals(table)
    with pytest.raises(cx.InputError, match="a decimal fraction or thousands"):
        cx.read_table(file(text.replace("2,125", "2.125")))


def by_sex():
    sexes = {"M": COUNTS, "F": COUNTS[::-1].set_axis(TOWNS)}
    long = pd.concat(sexes | {"Total": sum(sexes.values())}).stack()
    file(long.rename_axis(["sex", "town", "age"]).rename("n").to_csv())
    return sum(sexes.values())


def test_a_total_is_not_added_to_its_parts_in_silence():
    both, roles = by_sex(), {"unit": "town", "category": "age", "duplicates": "sum"}
    with pytest.warns(cx.DataWarning, match="column 'sex': left out the value 'Total'"):
        assert np.array_equal(cx.read_table("t.csv", **roles, totals="drop"), both)
    with pytest.warns(cx.DataWarning, match="'Total' looks like a total .* counted twice"):
        assert np.array_equal(cx.read_table("t.csv", **roles), 2 * both)


def test_a_total_that_is_left_out_of_records_is_no_category():
    total = by_sex().to_numpy().sum()
    read = cluster("t.csv --unit town --variables age,sex --weight n --totals drop")["read"]
    assert read["variables"]["sex"] == {"categories": ["F", "M"], "sum": total}


def test_a_total_leaves_a_categorical_column_whose_name_is_a_number():
    by_sex()
    records = pd.read_csv("t.csv").set_axis(range(4), axis=1).astype({0: "category"})
    with pytest.warns(cx.DataWarning, match="left out the value 'Total'"):
        data = cx.aggregate(records, 1, [0, 2], weight=3, totals="drop")
    assert data.categories["0"] == ["F", "M"]
    assert "Total" in records[0].cat.categories


def test_pooled_columns_that_write_their_codes_differently():
    grid = pd.DataFrame({"home": [1, 2, 3], "g1": [1, 2, 1], "g2": [2, np.nan, 1]})
    file(grid.to_csv(index=False))
    read = cluster("t.csv --unit home --variables sex=g1+g2")["read"]
    assert read["variables"] == {"sex": {"categories": ["1", "2"], "sum": 5}}
    pyreadstat.write_sav(grid, "t.sav", variable_value_labels={"g1": {1: "M", 2: "F"}})
    with pytest.warns(cx.DataWarning, match="'sex' pools numbers with text"):
        cx.aggregate(cx.read_records("t.sav"), "home", ["sex=g1+g2"])


def test_a_time_among_plain_counts_gets_a_warning():
    with pytest.warns(cx.DataWarning, match="read the times in 'start' as counts of minutes"):
        cx.read_table(COUNTS.assign(start="7:35"))


def test_a_column_of_codes_is_not_turned_into_a_unit():
    turned = COUNTS.T.reset_index(names="age")
    turned.insert(1, "code", [7, 8, 9])
    assert is_counts(cx.read_table(turned, transpose=True))


@pytest.mark.parametrize("cell", ["-9", "8.98846567431158e307"])
def test_a_code_that_is_no_count_is_refused_and_leaves_inspect_unsure(cell):
    path = file(f"{TEXT}Dunby,1,{cell},3\n")
    with pytest.raises(cx.InputError, match="line 14.*if it is a gap, pass missing"):
        cx.read_table(path)
    assert not cx.inspect_file(path).sure
