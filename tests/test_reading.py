import datetime
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

import pyclamix as cx

CLEAN = pd.DataFrame(
    [[341877, 1.5, 12], [20, 2000.25, 0], [7, 8, 9]],
    index=["NA", "007", "Côte d'Ivoire"],
    columns=["0-4", "5-9", "NA"],
    dtype=float,
)
PLAIN = "unit,0-4,5-9,NA\nNA,341877,1.5,12\n007,20,2000.25,0\nCôte d'Ivoire,7,8,9\n"
QUOTED = '"","0-4","5-9","NA"\n"NA",341877,1.5,12\n"007",20,2000.25,0\n"Côte d\'Ivoire",7,8,9\n'
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")
TEXTS = {
    "plain": PLAIN,
    "write.csv": QUOTED,
    "write.csv2": QUOTED.replace(",", ";").replace(".", ","),
    "write.table": QUOTED[3:].replace(",", " "),
    "write.table with tabs": QUOTED[3:].replace(",", "\t"),
    "write.table with decimal commas": QUOTED[3:].replace(",", " ").replace(".", ","),
    "row numbers": "".join(f"{n or ''},{line}\n" for n, line in enumerate(PLAIN.splitlines())),
    "tabs": PLAIN.replace(",", "\t"),
    "decimal commas": EUROPEAN,
    "spaces in thousands": PLAIN.replace("341877", "  341 877").replace("2000", "2\u202f000"),
    "commas in thousands": PLAIN.replace("341877", '"341,877"').replace("2000.25", '"2,000.25"'),
    "points in thousands": EUROPEAN.replace("341877", "341.877").replace("2000", "2.000"),
    "Windows lines": PLAIN.replace("\n", "\r\n"),
    "old Mac lines": PLAIN.replace("\n", "\r"),
    "Excel's hint": "sep=;\n" + EUROPEAN,
    "padded": PLAIN.replace(",", " , "),
    "trailing separators": PLAIN.replace("\n", ",\n"),
    "titles and notes": "Ages\nSource: made up; 2020\n\n"
    + PLAIN.replace("0\n", "0\n\n")
    + "\nNote\n* a, b\n",
    "padded titles": ",,,\n,Ages,,\n,,,\n" + PLAIN + ",,,\nSource: made up,,,\n",
    "a title with commas": "Ages, by country, 2020\n" + PLAIN,
    "a margin": "".join(f",{line}\n" for line in PLAIN.splitlines()),
    "decomposed accents": PLAIN.replace("ô", "o\u0302"),
}


@pytest.fixture
def file(tmp_path):
    def write(content, name="age.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("form", TEXTS)
def test_text_forms(file, form):
    pd.testing.assert_frame_equal(cx.read_table(file(TEXTS[form])), CLEAN)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode(file, encoding):
    pd.testing.assert_frame_equal(cx.read_table(file(PLAIN.encode(encoding))), CLEAN)


def test_code_pages_are_never_chosen_in_silence(file):
    with pytest.warns(cx.DataWarning, match="line 4 is not UTF-8.*Côte.*Read as cp1252"):
        pd.testing.assert_frame_equal(cx.read_table(file(PLAIN.encode("cp1252"))), CLEAN)
    slovene = file(PLAIN.replace("Côte", "Črna").encode("cp1250"))
    with pytest.warns(cx.DataWarning, match="Črna.* in cp1250"):
        cx.read_table(slovene)
    assert cx.read_table(slovene, encoding="cp1250").index[2] == "Črna d'Ivoire"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("u;a;b\nx;1.234;5\ny;6;7\n", "line 2, column 'a' has '1.234', which could be"),
        ("u;a;b\nx;1.5;5\ny;6;7,5\n", "mixed: .*line 2.*line 3"),
        (PLAIN.replace(",8,", ",,"), "line 4, column '5-9': the count of .* is missing"),
        (PLAIN.replace(",8,", ",-8,"), "line 4, column '5-9'.*negative"),
        (PLAIN.replace(",8,", ",8 kg,"), "line 4, column '5-9': '8 kg' is not a number"),
        (PLAIN.replace(",8,", ",8,1,"), "line 4 has 5 cells, but the header on line 1 has 4"),
        (PLAIN.replace(",8,", ","), "line 4 has 3 cells"),
        (PLAIN + "Zambia,,,\n", "line 5, column '0-4': the count of 'Zambia' is missing"),
        (PLAIN.replace("007", "NA"), "line 3: duplicate unit 'NA', also in line 2"),
        (PLAIN.replace("007", ""), "line 3, column 'unit': the unit has no name"),
        (PLAIN.replace("5-9", "0-4"), "duplicate categories '0-4'"),
        (PLAIN.replace("007", '"007'), "line 3: a quotation mark"),
        (PLAIN.split("\n", 1)[1], "seems to have no header"),
        ("a,b\n1,2\n1,5\n", "'a', looks like counts"),
        ("u,a,b\nx,<5,1\ny,<9,2\n", "column 'a': '<5' is not a number"),
        ("unit,a,b\n", "no rows"),
        ("", "is empty"),
        (bytes(range(256)), "not a text file"),
        (PLAIN.encode() + "é,1,2,3".encode("cp1252"), "line 5: the file is UTF-8 elsewhere"),
        (b"\xe9" + PLAIN.encode(), "line 1: the file is UTF-8 elsewhere"),
        ("u,a\n,1\n,2\n", "line 2, column 'u': the unit has no name"),
        (b"PK\x03\x04 cut short", "damaged"),
    ],
)
def test_what_cannot_be_read_is_located(file, content, message):
    with pytest.raises(
        ValueError, match=f"age.csv.*{message}" if "mixed" not in message else message
    ):
        cx.read_table(file(content))


def test_options_settle_what_is_ambiguous(file):
    path = file("u;a;b\nx;1.234;5\ny;6;7\n")
    assert [cx.read_table(path, decimal=mark).a.x for mark in ".,"] == [1.234, 1234]
    assert cx.read_table(file("a,b\n1,2\n1,5\n"), unit=False).b.to_dict() == {"1": 2, "2": 5}
    wide = file('no,"name, short",year,a,b,c\n1,x,1,..,..,..\n2,x,2,3,4,5\n3,y,2,6,7,8\n')
    table = cx.read_table(wide, unit="name, short", columns="a:b", where={"year": 2})
    assert table.to_dict("index") == {"x": {"a": 3, "b": 4}, "y": {"a": 6, "b": 7}}


def test_totals_are_noticed_by_name_or_by_sum(file):
    for table, message in [
        (CLEAN.assign(Total=1), "column 'Total'"),
        (CLEAN.assign(everyone=CLEAN.sum(axis=1).round()), "column 'everyone'"),
        (pd.concat([CLEAN.sum().to_frame("World").T, CLEAN]), "row 'World'"),
    ]:
        with pytest.warns(cx.DataWarning, match=f"{message} looks like a total"):
            cx.read_table(file(table.to_csv()))


def test_notes_next_to_the_data_are_reported(file):
    with pytest.warns(cx.DataWarning, match="line 5: read 'Source: made up'.* as notes"):
        pd.testing.assert_frame_equal(cx.read_table(file(PLAIN + "Source: made up,,,\n")), CLEAN)


def test_several_tables(file):
    first = file(PLAIN, "men.csv")
    tables = cx.read_tables([first, file(CLEAN[::-1].to_csv(), "women.csv")])
    assert list(tables) == ["men", "women"]
    pd.testing.assert_frame_equal(tables["women"], CLEAN)
    with pytest.raises(ValueError, match="women.csv has other units than .*men.csv: it lacks 'NA'"):
        cx.read_tables([first, file(CLEAN[1:].to_csv(), "women.csv")])
    with pytest.raises(ValueError, match="both be the variable 'men'"):
        cx.read_tables([first, file(PLAIN, "men.txt")])


def test_workbooks(tmp_path):
    rows = [[None, *CLEAN], *([name, *row] for name, row in CLEAN.iterrows())]
    sheets = {
        "about": [["Made up"]],
        "men": [["Ages"], [], *rows, [], ["Note"]],
        "women": rows,
        "spare": [],
    }
    path = workbook(tmp_path / "ages.xlsx", **sheets)
    with pytest.warns(cx.DataWarning, match="left out the sheets 'about'"):
        tables = cx.read_tables(path)
    assert list(tables) == ["men", "women"]
    for table in (*tables.values(), cx.read_table(path, sheet="men")):
        pd.testing.assert_frame_equal(table, CLEAN)
    rows[0][2] = datetime.date(2024, 5, 9)
    with pytest.warns(cx.DataWarning, match="'2024-05-09' look like ranges"):
        assert list(cx.read_tables(workbook(path, Sheet1=rows))) == ["ages"]
    rows[2][1] = None
    with pytest.raises(ValueError, match="sheet 'Sheet1', row 3, column '0-4'"):
        cx.read_table(workbook(path, Sheet1=rows))


def test_typed_files(tmp_path):
    CLEAN.to_parquet(tmp_path / "a.parquet")
    CLEAN.reset_index().to_parquet(tmp_path / "b.parquet")
    cx.r.write_rds(tmp_path / "c.rds", CLEAN)
    cx.r.write_rdata(tmp_path / "d.RData", {"note": "x", "tables": {"d": CLEAN}})
    cx.r.write_rds(tmp_path / "e.rds", cx.create_symData({"e": CLEAN}, "fDist"))
    for path in tmp_path.iterdir():
        [(name, table)] = cx.read_tables(path).items()
        assert name == path.stem
        pd.testing.assert_frame_equal(table, CLEAN)


def test_a_total_under_records_is_noticed(file):
    with pytest.warns(cx.DataWarning, match="line 4: .*'Total' looks like a total"):
        cx.read_records(file("home,age\na,1\nb,2\nTotal,3\n"))


def test_records_in_text(file):
    path = file("Survey\n\nhome;iso;age;w\n01;NA;5;1,5\n1;SI;NA;2\n02;;99;2\n03;;;\n")
    records = cx.read_records(path, missing={"age": [99]})
    expected = {
        "home": ["01", "1", "02", "03"],
        "iso": ["NA", "SI", None, None],
        "age": [5, np.nan, np.nan, np.nan],
        "w": [1.5, 2, 2, np.nan],
    }
    pd.testing.assert_frame_equal(records, pd.DataFrame(expected))
    with pytest.raises(ValueError, match="line 5, column 'iso': 'SI' is not a number"):
        cx.read_records(path, numeric=["iso"])
    assert list(cx.read_records(file('"a" "b"\n"1" "x" "y"\n"2" "z" "y"\n'))) == ["a", "b"]


@pytest.mark.parametrize("spelling", ["9999", "9999.0", "9999,00", "9 999", "9.999e3"])
def test_a_missing_code_in_any_spelling(file, spelling):
    records = cx.read_records(file(f"id;age\n1;{spelling}\n2;30\n"), missing=[9999])
    assert records.age.isna().tolist() == [True, False]


@pytest.mark.parametrize("suffix", ["sav", "dta"])
def test_value_labels_and_declared_missing_codes(tmp_path, suffix):
    path, refused = tmp_path / f"people.{suffix}", 9 if suffix == "sav" else "a"
    frame = pd.DataFrame({"sex": [2, 1, refused], "scale": [0, 5, 10]})
    labels = {
        "sex": {1: "male", 2: "female", refused: "refused"},
        "scale": {0: "left", 10: "right"},
    }
    if suffix == "sav":
        pyreadstat.write_sav(frame, path, variable_value_labels=labels, missing_ranges={"sex": [9]})
    else:
        pyreadstat.write_dta(
            frame, path, variable_value_labels=labels, missing_user_values={"sex": ["a"]}
        )
    records = cx.read_records(path)
    assert cx.aggregate(records, variables=["sex"]).categories["sex"] == ["male", "female", "NA"]
    assert records.scale.tolist() == [0, 5, 10] and records.sex[0] == "female"
    assert cx.read_records(path, text=["scale"]).scale.tolist() == ["left", "5", "right"]
    assert cx.read_records(path, numeric=["sex"]).sex[0] == 2
    codes = cx.read_records(path, codes=True).sex.fillna(-1).tolist()
    assert codes == [2, 1, 9 if suffix == "sav" else -1]


@pytest.mark.base_r
@pytest.mark.parametrize("function", ["write.csv", "write.csv2", "write.table"])
def test_what_r_writes(R, tmp_path, function):
    table = CLEAN.rename(index={"007": 'say "hi", 007'})
    R(f"{function}(table, path, fileEncoding = 'UTF-8')", table=table, path=str(tmp_path / "t.txt"))
    pd.testing.assert_frame_equal(cx.read_table(tmp_path / "t.txt"), table)


def test_the_us_counties(real_data):
    table = cx.read_table(real_data / "US_populF.csv")
    assert table.shape == (3109, 18) and table.loc["Autauga County, Alabama", "5-9"] == 1745


@pytest.mark.parametrize(
    "content",
    [
        '"","id","1","2","3"\n"1",7,1,2,4\n"2",5,3,4,1\n',
        "Households by size, Slovenia, census\n\nid,1,2,3\n7,1,2,4\n5,3,4,1\n",
        "# made, by, a, script\nid,1,2,3\n7,1,2,4\n5,3,4,1\n\nSource: Census,2020,,\n",
    ],
)
def test_numbers_as_names_of_units_and_categories(file, content):
    table = cx.read_table(file(content))
    assert table.to_dict("index") == {"7": {"1": 1, "2": 2, "3": 4}, "5": {"1": 3, "2": 4, "3": 1}}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("country,code,a,b\nx,7,1,2\ny,5,3,9\n", "'code' is counted as a category"),
        ("Sizes, Slovenia\nn,1,2\nx,5,2\ny,3,9\n", "line 1 as a header one cell short"),
        ("x,100,50,20\ny,1,2,9\n", "read 'x', '100', '50', '20' as the header"),
        ("paid,a,b\n10,2,3\n14,5,8\n", "numbers in 'paid' as the units' names"),
        ("n,a,b\nx,1.234,345\ny,12.500,987\n", "'1.234': read as a decimal fraction"),
        ("n,a,b\nx,1,2\ny,4,5\nNorth total,5,7\nz,9,1\n", "'North total' looks like a total"),
    ],
)
def test_a_doubtful_reading_is_reported(file, content, message):
    with pytest.warns(cx.DataWarning, match=message):
        cx.read_table(file(content))


def test_records_are_not_lost_or_split(file):
    sparse = file("name,sex,a,b,c,age\nAnn,f,n,a,x,3\nBob,m,n,a,x,4\n\nDi,f,s,,,\nEd,m,n,,,\n")
    assert cx.read_records(sparse).name.tolist() == ["Ann", "Bob", "Di", "Ed"]
    assert cx.read_records(sparse, where={"name": ["Ed", "Ann"]}).sex.tolist() == ["f", "m"]
    items = cx.read_records(file("item\nwhole milk\ngreen tea\nwhole milk\n"))
    assert items.item.tolist() == ["whole milk", "green tea", "whole milk"]


@pytest.mark.parametrize("ranks", [(1, 2, 3), (7, 8, 9), (1, 2, 4)])
def test_a_titled_column_of_ranks_before_the_names(ranks, tmp_path):
    table = pd.DataFrame({"rank": ranks, "town": list("abc"), "x": [3, 5, 1], "y": [4, 6, 9]})
    table.to_csv(tmp_path / "t.csv", index=False)
    with warnings.catch_warnings(action="ignore", category=cx.DataWarning):  # of the ranks
        found = cx.read_table(tmp_path / "t.csv")
    assert found.to_dict("split") == table.set_index("town")[["x", "y"]].to_dict("split")


@pytest.mark.parametrize("read", [cx.read_table, cx.read_records])
def test_a_file_that_only_repeats_its_header(read, tmp_path):
    (tmp_path / "t.csv").write_text("a,b\na,b\n")
    with pytest.raises(cx.InputError, match="no rows under"), pytest.warns(cx.DataWarning):
        read(tmp_path / "t.csv")


def test_no_columns_are_no_table():
    with pytest.raises(cx.InputError, match="at least one column"):
        cx.read_table(CLEAN, columns=[])
