"""What the formats' own documentation allows, and their libraries read otherwise."""

import json
import zipfile
from itertools import pairwise
from pathlib import Path

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pytest

import pyclamix as cx
from pyclamix._cli.main import run
from pyclamix.estimators import LeadersClustering


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


# ---- PC-Axis

PX = 'CHARSET="ANSI";\nSTUB="u";\nHEADING="age";\nVALUES("u")="A","B";\nVALUES("age")="y","o";\n'
KEYS = 'KEYS("u")=VALUES;\n'


def read_px(rest):
    Path("t.px").write_text(PX + rest)
    return cx.read_table("t.px", unit="u", category="age").to_numpy().tolist()


@pytest.mark.parametrize("data", ["DATA=\n1 2\n3 400;", KEYS + 'DATA=\n"A",1 2\n"B",3 400;'])
def test_pc_axis_is_refused_wherever_it_is_cut(data):
    assert read_px(data) == [[1, 2], [3, 400]]
    for end in range(len(data)):
        with pytest.raises(cx.InputError, match="t.px is (cut short|a PC-Axis file without DATA)"):
            read_px(data[:end])


def test_pc_axis_refuses_a_key_that_comes_twice():
    with pytest.raises(cx.InputError, match="t.px.*two rows for.*'B'"):
        read_px(KEYS + 'DATA=\n"B",1 2\n"A",3 4\n"B",5 6;')


@pytest.mark.parametrize("note", ['"a; DATA=b"', '"a\nDATA=b"', '"a 5" disk"'])
def test_pc_axis_notes_do_not_hide_the_data(note):
    assert read_px(f"NOTE={note};\nDATA=\n1 2\n3 4;") == [[1, 2], [3, 4]]


# ---- Workbooks


def write_xlsx(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("t.xlsx")
    return "t.xlsx"


def ods_cell(text, attributes=""):
    start = f'<table:table-cell office:value-type="string" {attributes}>'
    return f"{start}<text:p>{text}</text:p></table:table-cell>"


def ods_row(*cells, times=1):
    start = f'<table:table-row table:number-rows-repeated="{times}">'
    return start + "".join(c if c[0] == "<" else ods_cell(c) for c in cells) + "</table:table-row>"


def write_ods(**sheets):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "manifest")
    )
    tables = "".join(
        f'<table:table table:name="{name}">{"".join(rows)}</table:table>'
        for name, rows in sheets.items()
    )
    with zipfile.ZipFile("t.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", f"<manifest:manifest {spaces}/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>{tables}"
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return "t.ods"


@pytest.mark.parametrize("row", [["#REF!"] * 3, ["B", 2, "#DIV/0!"]])
def test_an_error_in_a_cell_is_refused_as_a_gap(row):
    file = write_xlsx(["u", "a", "b"], ["A", 1, 20], row, ["C", 9, 8], ["D", 4, 3])
    with pytest.raises(cx.InputError, match=f"row 3.*the count of '{row[0]}' is missing"):
        cx.read_table(file)
    with pytest.warns(cx.DataWarning, match=f"left out 1 unit.*'{row[0]}'"):
        assert list(cx.read_table(file, gaps="drop").index) == list("ACD")


def test_not_available_in_a_cell_is_a_gap():
    file = write_xlsx(["u", "a", "b"], ["A", 1, 20], ["B", 2, "#N/A"], ["C", 9, 8])
    with pytest.warns(cx.DataWarning, match="counted 1 gap"):
        assert cx.read_table(file, gaps="zero").loc["B"].tolist() == [2, 0]


def test_an_error_in_opendocument_is_its_text():
    error = ods_cell("#REF!", 'office:string-value=""')
    file = write_ods(S=[ods_row("u", "v"), ods_row("A", "x"), ods_row(error, error)])
    assert cx.read_records(file)["u"].tolist() == ["A", "#REF!"]


def test_merged_names_in_opendocument_are_found_after_repeated_rows_and_columns():
    twice = ods_cell("x", 'table:number-columns-repeated="2"')
    head = [ods_row("a", "b", "home", "sex"), ods_row(twice, "A", "m", times=2)]
    merged = ods_row(twice, ods_cell("B", 'table:number-rows-spanned="2"'), "m")
    file = write_ods(
        merged=[*head, merged, ods_row(twice, "<table:covered-table-cell/>", "f")],
        plain=[*head, ods_row(twice, "B", "m"), ods_row(twice, "<table:table-cell/>", "f")],
    )
    assert cx.read_records(file, sheet="merged")["home"].tolist() == ["A", "A", "B", "B"]
    assert cx.read_records(file, sheet="plain")["home"].isna().sum() == 1


# ---- Stata


def write_old_stata(name, encoding, version=117, labelled=False):
    column = pd.Series([name.encode(encoding).decode("latin-1")])
    frame = pd.DataFrame({"town": column.astype("category") if labelled else column})
    frame.to_stata("t.dta", version=version, write_index=False)
    return "t.dta"


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Umeå", "latin-1"), ("Čačak", "iso8859_2"), ("東京", "euc_jp"), ("Umeå", "macintosh")],
)
def test_stata_takes_pythons_names_of_encodings(name, encoding):
    assert cx.read_records(write_old_stata(name, encoding), encoding=encoding)["town"][0] == name


@pytest.mark.parametrize(("version", "labelled"), [(114, False), (117, False), (117, True)])
def test_old_stata_files_show_the_guess_of_their_encoding(version, labelled):
    with pytest.warns(cx.DataWarning, match="t.dta.*Windows-1252 it holds 'Èaèak'"):
        cx.read_records(write_old_stata("Čačak", "cp1250", version, labelled))


def test_stata_needs_no_guess_for_unicode_or_ascii():
    assert cx.read_records(write_old_stata("Nis", "ascii"))["town"][0] == "Nis"
    pd.DataFrame({"town": ["Niš"]}).to_stata("new.dta", version=118, write_index=False)
    assert cx.read_records("new.dta")["town"][0] == "Niš"


def test_statas_floats_are_their_decimals_and_its_doubles_stay():
    floats = np.float32([0.7, 99.9])
    pd.DataFrame({"f": floats, "d": floats.astype(float)}).to_stata("t.dta", write_index=False)
    records = cx.read_records("t.dta", missing=[99.9])
    np.testing.assert_array_equal(records["f"], [0.7, np.nan])
    np.testing.assert_array_equal(records["d"], floats)


# ---- Folders of Parquet files


def cluster_folder(keys, *options, keys_in_files=False):
    """The run's units. Each folder key=... has three persons of its own."""
    for at, key in enumerate(keys):
        folder = Path("hive", f"key={key}")
        folder.mkdir(parents=True)
        persons = np.repeat(np.arange(3), 9) + 10 * at
        records = pd.DataFrame({"person": persons, "c": np.random.default_rng(at).choice(4, 27)})
        (records.assign(key=key) if keys_in_files else records).to_parquet(folder / "0.parquet")
    command = ["cluster", "hive", "--variables=c", "-k2", "--restarts=1", "--out=out", *options]
    assert run(command) == 0
    return pd.read_parquet("out/clusters.parquet")["unit"]


@pytest.mark.parametrize(
    ("keys", "in_files"),
    [(["01", "1", "10"], False), (["01", "02", "10"], True), ([2, 9, 10], False)],
)
def test_folders_name_units_as_they_are_written(keys, in_files):
    assert cluster_folder(keys, "--unit=key", keys_in_files=in_files).tolist() == keys


@pytest.mark.parametrize(
    ("keys", "where", "folders"),
    [
        (["01", "02", "10"], "key=02", {1}),
        (["01", "02", "10"], "key=2", {1}),
        (["01", "02", "10"], "key!~[12]", {2}),
        (["01", "02", "10"], "key>=2", {1, 2}),
        (["01", "1", "10"], "key=1", {1}),
        ([2, 9, 10, "__HIVE_DEFAULT_PARTITION__"], "key>=9", {1, 2}),
    ],
)
def test_where_chooses_folders_by_either_spelling(keys, where, folders):
    found = cluster_folder(keys, "--unit=person", f"--where={where}")
    assert set(found // 10) == folders


def test_padded_keys_still_serve_as_numbers():
    options = "--unit=person", "--bins=key=0,5,20", "--weight=key"
    assert len(cluster_folder(["01", "02", "10"], *options)) == 9


# ---- Maps and neighbours


def units(names):
    return cx.create_symData({"v": pd.DataFrame(np.arange(8).reshape(4, 2) + 1, names)})


def write_row_of_squares(ids=None, names=None, corners=5):
    features = []
    for x in range(len(ids or names)):
        ring = [[x, 0], [x + 1, 0], [x + 1, 1], [x, 1], [x, 0]][:corners]
        feature = {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [ring]}}
        feature["properties"] = {"name": names[x]} if names else {}
        features.append(feature | ({"id": ids[x]} if ids else {}))
    Path("m.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return "m.geojson"


def zipped(file):
    with zipfile.ZipFile("packed.zip", "w") as archive:
        archive.write(file)
    return "packed.zip"


def assert_chain(source, names):
    pairs = cx.find_neighbours(units(sorted(names)), source).to_numpy().tolist()
    assert set(map(frozenset, pairs)) == set(map(frozenset, pairwise(names)))


@pytest.mark.parametrize("pack", [str, zipped])
@pytest.mark.parametrize("ids", [[307, 101, 409, 205], [3, 1, 4, 2]])
def test_numeric_ids_of_features_name_the_units(ids, pack):
    assert_chain(pack(write_row_of_squares(ids)), ids)


def test_features_that_share_an_id_are_one_unit():
    with pytest.warns(cx.DataWarning, match="several shapes are called"):
        assert_chain(write_row_of_squares([3, 3, 1, 4, 2]), [3, 1, 4, 2])


def test_numeric_ids_yield_to_a_property():
    assert_chain(write_row_of_squares([1, 2, 3, 4], [3, 1, 4, 2]), [3, 1, 4, 2])


@pytest.mark.parametrize("pack", [str, zipped])
def test_codes_that_look_like_dates_stay_codes(pack):
    names = ["01-01-03", "01-01-01", "01-01-04", "01-01-02"]
    assert_chain(pack(write_row_of_squares(names=names)), names)


def test_an_open_ring_is_refused_with_the_files_name():
    with pytest.raises(cx.InputError, match="m.geojson: cannot be read as a map.*closed"):
        cx.find_neighbours(units(list("ABCD")), write_row_of_squares(names="ABCD", corners=4))


def test_a_zip_holds_pairs_or_a_shapefile():
    Path("pairs.csv").write_text("a,b\nB,A\nA,C\nC,D\n")
    assert_chain(zipped("pairs.csv"), "BACD")
    geopandas.read_file(write_row_of_squares(names="CADB")).to_file("map.shp.zip")
    assert_chain("map.shp.zip", "CADB")


def test_gwt_is_named():
    Path("w.gwt").write_text("4\n11 12 1.5\n12 13 2.5\n13 14 0.7\n")
    with pytest.raises(cx.InputError, match="w.gwt is a GWT file"):
        cx.find_neighbours(units([11, 12, 13, 14]), "w.gwt")


# ---- scikit-learn


def test_an_estimator_without_a_seed_follows_numpys_global_state():
    counts = np.random.default_rng(0).poisson(9, (60, 5))

    def criterion(seed):
        np.random.seed(seed)  # noqa: NPY002
        return LeadersClustering(6, n_init=1).fit(counts).inertia_

    assert criterion(0) == criterion(0) != criterion(1)
