"""Made-up files in the layouts of statistical offices, which hold the tables M, F or their sum."""

import bz2
import gzip
import shlex
import warnings
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

import pyclamix as cx
from pyclamix._cli import commands, inputs, messages
from pyclamix._cli.main import run
from pyclamix._utils.shell import quoted

FILES = Path(__file__).parent / "offices"
PLACES, AGES = ["Arnby", "Belvik", "Corvo", "Dunmar"], ["0-14", "15-64", "65+"]
M = np.array([[383, 712, 221], [350, 512, 63], [373, 402, 174], [135, 633, 254]])
F = np.array([[369, 689, 243], [190, 542, 268], [346, 465, 249], [190, 570, 119]])
T = M + F
WIDE = pd.DataFrame(T, PLACES, AGES, dtype=float)
LONG = "--unit name --category age --count"
EUROSTAT = "eurostat.tsv.gz --unit geo --category age --by sex --count"
ACS = "--header 2 --unit 'geographic area name' --columns 'Estimate*'"


@pytest.fixture
def read(monkeypatch):
    """The counts that a command would cluster, and its warnings."""
    monkeypatch.chdir(FILES)
    seen = []
    monkeypatch.setattr(commands, "cluster", lambda settings, out: seen.append(settings))

    def counts(arguments):
        assert run(["cluster", *shlex.split(arguments), "--out", "unused"]) == 0
        with warnings.catch_warnings(record=True, action="always") as caught:
            data = inputs.load(seen.pop()).data
        return data.to_frames("counts"), [messages.line(one.message) for one in caught]

    return counts


@pytest.mark.parametrize(
    ("arguments", "tables", "said"),
    [
        ("acs_false_total.csv", [T], []),
        ("long_sex_age.csv --unit place --category age --count n --by sex", [M, F], []),
        ("long_sex_age.csv --category age --where sex~[mM]", [M], []),
        (f"long_men.txt long_women.txt {LONG} 2020", [M, F], []),
        ("long_total_first.csv --category age --count men,women --totals drop", [M, F], ["All"]),
        ("long_total_code.csv --category AGE --count POP --where AGE!=999", [T], []),
        (
            "long_total_code.csv --unit name --bins age=0,15,65,inf --weight pop --totals drop",
            [T],
            ["999"],
        ),
        (
            "long_total_category.csv --unit town --variables candidate --weight votes "
            "--where 'candidate!~Total.*'",
            [T],
            [],
        ),
        (f"long_total_unit.txt {LONG} 2020 --where 'country_code<900'", [T], []),
        (f"long_total_unit.txt {LONG} 2020 --totals drop", [T], ["World"]),
        ("long_overlap.csv --unit area --category age --totals drop", [T], ["0-64"]),
        ("long_same_name.csv --unit code,name --category age", [T], []),
        ("merged_units.xlsx --unit place --category age --count n", [T], []),
        (f"{EUROSTAT} 2020", [F, M], ["6 'p'"]),
        (f"{EUROSTAT} 2019 --gaps drop", [F[[0, 1, 3]] - 7, M[[0, 1, 3]] - 7], ["'e'", "XX03"]),
        ("pcaxis.px --unit place --category age --by sex", [M, F], []),
        ("wide_nested_units.csv --unit Name --columns 0-14:65+ --totals drop", [T], ["'EAST'"]),
        ("wide_nested_columns.csv --columns m=?_MALE,f=?_FEMALE", [M[:, :2], F[:, :2]], []),
        ("wide_gap.csv --gaps drop", [T[[0, 1, 3]]], ["Corvo"]),
        (f"acs_two_headers.csv {ACS}", [T], []),
        (f"acs_repeated_row.csv {ACS}", [T], ["Arnby"]),
        ("two_row_header.xlsx --header 3:4 --columns m=Men/* --columns f=Women/*", [M, F], []),
        (
            "election.csv --header 2:4 --unit Gebiet --columns */Second/Final --gaps zero",
            [F * [[1, 1, 1], *[[1, 1, 0]] * 3]],
            ["3 gap"],
        ),
        ("section_row.xlsx", [T], ["Both sexes"]),
        ("one_csv.zip", [T], []),
        (
            "household_wide.csv --unit idno --variables sex=gndr*",
            [[[1, 1], [1, 1], [1, 0], [2, 1], [2, 1]]],
            [],
        ),
    ],
)
def test_the_counts_are_right_and_all_else_is_said(read, arguments, tables, said):
    found, warned = read(arguments)
    for table, expected in zip(found.values(), tables, strict=True):
        np.testing.assert_allclose(table, expected)
    assert [words in line for words, line in zip(said, warned, strict=True)] == [True] * len(said)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("long_total_category.csv --unit town --variables party --weight votes", "'Total Votes"),
        ("long_total_code.csv --unit NAME --bins AGE=0,15,65,inf --weight POP", "--totals drop"),
        (
            "long_total_first.csv --unit area --variables age --weight men,women",
            f"--count {quoted('men,women')}",
        ),
        ("long_total_unit.txt --unit name --variables age --weight 2020", "'World' looks like"),
        ("long_overlap.csv --unit area --category age --where age!=0-14", "bands overlap"),
        ("wide_nested_columns.csv", "'TOT_POP', 'TOT_MALE', 'TOT_FEMALE' look like totals"),
        ("hidden.xlsx", "hidden sheet(s) 'old'"),
        ("hidden.xlsx --sheet Sheet", "hidden row(s) 3"),
        (
            "labelled.dta --unit home --variables v --where v=yes --where v=typo",
            "no row has 'typo'",
        ),
        ("labelled.dta --unit home --variables v --where v!~x.*", "no row has 'x.*'"),
        ("labelled.dta --unit home --variables v --missing dk,typo", "--missing has 'typo', which"),
    ],
)
def test_warnings(read, arguments, words):
    assert words in "\n".join(read(arguments)[1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (f"long_same_name.csv {LONG} n", "line 11: duplicate cell 'Arnby'.*'code' would tell"),
        (f"{EUROSTAT} 2019", "line 4, column '2019'.*'XX03'.*gaps='drop'"),
        ("acs_two_headers.csv", "line 2, column 'S1_001E'.*pyclamix inspect"),
        ("pcaxis.px", "an array of 'sex', 'place', 'age'"),
        ("long_men.txt --count 2020", "count needs category"),
        ("long_men.txt --category age --where 'age~('", "faulty regular expression"),
    ],
)
def test_errors(read, arguments, message):
    with pytest.raises(cx.InputError, match=message):
        read(arguments)


def test_labels_and_missing_codes(read):
    for arguments, expected in [
        ("labelled.dta --missing dk,refused", {"yes": 4, "no": 6, "NA": 2}),
        ("haven.rds", {"yes": 4, "no": 5, "NA": 3}),
    ]:
        tables, warned = read(f"{arguments} --unit home --variables v")
        assert tables["v"].sum().to_dict() == expected and not warned


def test_r_arrays_and_flat_tables_agree():
    roles = {"unit": "place", "category": "age", "by": "sex"}
    array, flat = (cx.read_tables(FILES / f, **roles) for f in ("r_xtabs3.rds", "r_ftable.rds"))
    assert array["m"].loc["Arnby"].tolist() == [855, 289, 349]
    assert all(array[sex].equals(flat[sex]) for sex in "mf")
    assert cx.read_table(FILES / "r_ftable.rds").loc["Belvik", "0-14/f"] == array["f"].iloc[1, 0]


@pytest.mark.parametrize("file", sorted(path.name for path in FILES.iterdir()))
def test_the_command_that_inspect_prints_works(read, file, capsys):
    assert run(["inspect", file]) == 0
    command = capsys.readouterr().out.splitlines()[-1]
    tables, warned = read(command.removeprefix("pyclamix cluster").removesuffix("--out results"))
    assert len(next(iter(tables.values()))) > 2 and "counted twice" not in "".join(warned)


def test_data_frames_are_read_as_files_are():
    frame = pd.read_csv(FILES / "long_total_first.csv")
    with pytest.warns(cx.DataWarning, match="left out the category 'All ages'"):
        tables = cx.read_tables(frame, category="age", count=["men", "women"], totals="drop")
    assert (tables["women"] == F).all(axis=None) and list(tables["men"]) == AGES
    with pytest.warns(cx.DataWarning, match="left out the value 'All ages'"):
        data = cx.aggregate(frame, "area", ["age"], "men", totals="drop")
    np.testing.assert_allclose(data.to_frames("counts")["age"], M)
    assert len(cx.read_records(frame, where=["men>=400", "age!~All.*"])) == 4
    assert list(cx.read_tables({"a": WIDE, "b": WIDE[::-1]})["b"].index) == PLACES


def test_a_pooled_grid_is_stored_and_predicts(tmp_path):
    grid = pd.DataFrame({"id": [1, 2, 3, 4], "a1": [5, 70, 30, 8], "a2": [40, None, 99, 9]})
    data = cx.aggregate(grid, "id", {"age=a?": [0, 18, 120]}, missing={"age": [99]})
    assert data.to_frames("counts")["age"].to_numpy().tolist() == [[1, 1], [0, 1], [0, 1], [2, 0]]
    cx.r.write_rds(tmp_path / "grid.rds", data)
    again = cx.aggregate(grid, variables=cx.r.read_rds(tmp_path / "grid.rds").coding)
    assert np.array_equal(again.values, data.values)
    result = cx.cluster(data, 2, None)
    assert result.predict(grid).equals(result.labels)


def test_a_row_that_a_long_table_omits():
    long = WIDE.stack().rename_axis(["place", "age"]).rename("n").reset_index().drop(4)
    with pytest.warns(cx.DataWarning, match="counted 0 for 1 cell.* of 'Belvik'"):
        assert cx.read_table(long, category="age").loc["Belvik", "15-64"] == 0
    assert cx.read_table(long.assign(n=long.n % 5), category="age").loc["Belvik", "15-64"] == 0


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (WIDE.assign(note=["", "see below", "", ""]).to_csv(), "'note'"),
        (WIDE.rename_axis("place").reset_index().rename_axis("Nr").to_csv(), None),
        (WIDE.assign(place=PLACES).to_csv(index=False), None),
        (WIDE.to_csv().replace("Arnby", "North\nArnby").replace("Corvo", "South\nCorvo"), "South"),
    ],
)
def test_remarks_sections_and_late_names_need_no_option(tmp_path, text, said):
    (tmp_path / "t.csv").write_text(text)
    with warnings.catch_warnings(record=True, action="always") as caught:
        pd.testing.assert_frame_equal(cx.read_table(tmp_path / "t.csv"), WIDE)
    assert [said in str(one.message) for one in caught] == [True] * bool(said)


def test_a_column_that_is_compared_is_no_category():
    frame = WIDE.assign(level=[1, 2, 2, 2]).rename(columns={"0-14": 0})
    with pytest.warns(cx.DataWarning, match="'level' only chooses rows"):
        assert cx.read_table(frame, where="level>1").shape == (3, 3)
    assert list(cx.read_table(frame, columns=0)) == ["0"]


def test_a_literal_name_wins_over_a_pattern():
    frame = WIDE.set_axis(["a*", "ab", "x=a*"], axis=1).assign(**{"n<5": [1, 2, 1, 1]})
    assert list(cx.read_table(frame, columns=["a*", "x=a*"])) == ["a*", "x=a*"]
    assert list(cx.read_table(frame, where="n<5=2", columns="a?").index) == ["Belvik"]


def test_a_second_header_row_among_records(tmp_path):
    (tmp_path / "t.csv").write_text("q1,q2\nAge,Why?\n" + "1,a\n" * 5)
    with pytest.warns(cx.DataWarning, match="line 2, column 'q1': read 'Age' as a record"):
        assert len(cx.read_records(tmp_path / "t.csv")) == 6
    assert len(cx.read_records(tmp_path / "t.csv", header="1:2", where="q1*=1")) == 5


def test_look_alike_categories():
    long = pd.DataFrame({"place": ["Ig", "IG", "Bled", "Bled"], "age": list("abab"), "n": 1})
    with pytest.warns(cx.DataWarning, match="the units 'Ig', 'IG' differ only"):
        cx.read_table(long, category="age")
    with pytest.warns(cx.DataWarning, match="'MALE', 'male', 'male.', 'ｍａｌｅ' differ only"):
        cx.aggregate(pd.DataFrame({"sex": ["male", "MALE", "male.", "ｍａｌｅ", "female"]}))
    with pytest.warns(cx.DataWarning, match="'a', 'A' differ only"):
        cx.read_table(WIDE.set_axis(["a", "A", "b"], axis=1))


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("Москва Казань Тверь Самара", "cp1251"),
        ("Москва Казань Тверь Самара", "koi8_r"),
        ("北京市 天津市 河北省 山西省", "gbk"),
        ("서울특별시 부산광역시 대구광역시 경기도", "cp949"),
        ("北海道 青森県 岩手県 東京都", "cp932"),
        ("Åre Växjö Müllheim Besançon", "cp1252"),
    ],
)
def test_legacy_encodings(tmp_path, names, encoding):
    WIDE.set_axis(names.split()).to_csv(tmp_path / "t.csv", encoding=encoding)
    with pytest.warns(cx.DataWarning, match="not UTF-8"):
        assert list(cx.read_table(tmp_path / "t.csv").index) == names.split()


def test_true_is_no_count(tmp_path):
    book = openpyxl.Workbook()
    for row in [["u", "a", "b"], ["x", 1, 2], ["y", True, 3], ["z", 4, 9]]:
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    mixed = WIDE.assign(more=[1, True, 2, 3])
    for source in (tmp_path / "t.xlsx", mixed, WIDE.assign(urban=True)):
        with pytest.raises(cx.InputError, match="(?i)true.* (not a number|no counts)"):
            cx.read_table(source)


def test_packed_files_and_those_of_spss_and_sas(tmp_path):
    frame = WIDE.set_axis(["A", "B", "C"], axis=1)
    (tmp_path / "t.csv.gz").write_bytes(gzip.compress(frame.to_csv().encode()))
    (tmp_path / "t.csv.bz2").write_bytes(bz2.compress(frame.to_csv().encode()))
    pyreadstat.write_por(frame.reset_index(names="PLACE"), str(tmp_path / "t.por"))
    pyreadstat.write_xport(frame.reset_index(names="PLACE"), str(tmp_path / "t.xpt"))
    for path in tmp_path.iterdir():
        pd.testing.assert_frame_equal(cx.read_tables(path)["t"], frame)
    with zipfile.ZipFile(tmp_path / "two.zip", "w") as archive:
        archive.writestr("a.csv", frame.to_csv())
        archive.writestr("../b.csv", frame.to_csv())
        archive.writestr("c.csv", (2 * frame).to_csv())
    with pytest.raises(cx.InputError, match="holds 'a.csv', 'c.csv'; name the table"):
        cx.read_table(tmp_path / "two.zip")
    pd.testing.assert_frame_equal(cx.read_table(tmp_path / "two.zip", sheet="c.csv"), 2 * frame)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"%PDF-1.7", "PDF"),
        (b"<html><table>", "HTML"),
        (b'{"a": [1]}', "JSON"),
        (b"ARROW1", "Feather"),
    ],
)
def test_other_formats_are_named(tmp_path, content, name):
    (tmp_path / "t.xls").write_bytes(content)
    with pytest.raises(cx.InputError, match=name):
        cx.read_table(tmp_path / "t.xls")


def test_pc_axis_with_keys_and_symbols(tmp_path):
    (tmp_path / "t.px").write_bytes(
        'CHARSET="ANSI";\nCODEPAGE="windows-1250";\nSTUB="kraj";\nSTUB[en]="place";\n'
        'HEADING="age";\nVALUES("kraj")="Čr" "na","Bled; (jezero)","Ig";\nVALUES("age")="a","b";\n'
        'KEYS("kraj")=VALUES;\nDATA=\n"Ig",1.125 "-"\n"Črna",".." 4;'.encode("cp1250")
    )
    with pytest.warns(cx.DataWarning, match="counted 1 gap.* in 'Črna'"):
        table = cx.read_table(tmp_path / "t.px", category="age", gaps="zero")
    assert table.T.to_dict("list") == {"Črna": [0, 4], "Bled; (jezero)": [0, 0], "Ig": [1.125, 0]}


def test_a_tree_that_is_too_large_is_refused_before_the_file_is_read(tmp_path, capsys):
    (tmp_path / "t.csv").write_text("unit,a,b\n" + "same,x,y\n" * 260_000)
    assert run(["cluster", str(tmp_path / "t.csv"), "--leaders=0", f"--out={tmp_path}/o"]) == 2
    assert "a tree of 260,000 units" in capsys.readouterr().err


def test_eurostat_s_marks_of_confidentiality(tmp_path):
    path = tmp_path / "t.tsv"
    path.write_text("geo\ta\tb\nAA\t12 b@C\t7 \nBB\t: @N\t3 \nCC\t5 \t: m@C\nDD\t4 i\t9 \n")
    with pytest.warns(cx.DataWarning):
        table = cx.read_table(path, gaps="drop")
    assert table.to_dict("index") == {"AA": {"a": 12, "b": 7}, "DD": {"a": 4, "b": 9}}


def test_a_stray_quotation_mark_stops_only_data(tmp_path):
    path, note = tmp_path / "t.csv", '1,"The group "Men+" includes boys."\n'
    table = WIDE.to_csv(lineterminator="\n")  # write_text adds Windows' carriage returns
    path.write_text(f"{table}\n\nFootnotes:\n{note}")
    with pytest.warns(cx.DataWarning, match="line 9 has a stray"):
        assert cx.read_table(path).equals(WIDE)
    path.write_text(f'{table}"Port "X"",1,2,3\n')
    with pytest.raises(cx.InputError, match="line 6: a quotation mark"):
        cx.read_table(path)
    path.write_text('name,a,b\n"Port "X"",1,2\n')
    with pytest.raises(cx.InputError, match="line 2: a quotation mark"):
        cx.read_table(path)


def test_a_sparse_header_is_not_taken_for_titles(tmp_path):
    path = tmp_path / "t.csv"
    rows = [
        f"north,coast,{name},{','.join(map(str, [*men, *women]))}"
        for name, men, women in zip(PLACES, M, F, strict=True)
    ]
    header = ["part,kind,name,men,,,women,,", ",,," + ",".join(AGES * 2)]
    path.write_text("\n".join(header + rows))
    assert "--header 1:2" in cx.inspect_file(path).splitlines()[-1]


def test_units_of_records_that_are_spelt_in_two_ways():
    records = pd.DataFrame({"town": ["Arnby", "ARNBY", "Corvo"], "sex": list("mfm")})
    with pytest.warns(cx.DataWarning, match="the units 'ARNBY', 'Arnby' differ only"):
        assert len(cx.aggregate(records, "town").units) == 3


def test_columns_of_records_match_in_any_case():
    records = pd.DataFrame({"TOWN": list("aab"), "SEX": list("mfm"), "W": [1, 3, 2]})
    counts = cx.aggregate(records, "town", ["sex"], "w").to_frames("counts")["sex"]
    assert counts.to_numpy().tolist() == [[3, 1], [0, 2]]
    with pytest.raises(cx.InputError, match="no column 'sex'"):
        cx.aggregate(records.assign(Sex=1), "town", ["sex"])


def test_inspect_takes_single_years_of_age_for_categories():
    rng = np.random.default_rng(0)
    keys = pd.DataFrame({"country": np.repeat(PLACES, 3), "year": [2000, 2010, 2020] * 4})
    counts = pd.DataFrame(rng.integers(100, 999, (12, 6)), columns=[*"01234", "5+"])
    command = cx.inspect_file(keys.join(counts)).splitlines()[-1]
    assert "--unit country --columns 0:5+ --where year=2020" in command
