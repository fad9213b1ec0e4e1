"""Every form of neighbours gives the same pairs, and no fault in them passes in silence."""

import subprocess
import sys
from itertools import pairwise, product

import geopandas
import libpysal
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib import pyplot
from matplotlib.colors import to_hex
from scipy import sparse

import pyclamix as cx
from pyclamix._data.arrays import take
from pyclamix._io.neighbours.graph import Graph
from tests import made_up
from tests.conftest import ROOT

# u1 u2 u3
# u4 u5 u6
NAMES = [f"u{i}" for i in range(1, 7)]
ENDS = made_up.grid(2, 3)
PAIRS = sorted((NAMES[a], NAMES[b]) for a, b in ENDS)
LISTS = {u: [a if b == u else b for a, b in PAIRS if u in (a, b)] for u in reversed(NAMES)}
MATRIX = sparse.coo_array((np.ones(7), tuple(ENDS.T)), shape=(6, 6))


def units(names):
    return cx.create_symData(made_up.dense(len(names), 1, (3,))).replace(units=names)


SIX = units(NAMES)


def boxes(**corners):
    corners = {u: (i % 3, -(i // 3)) for i, u in enumerate(NAMES)} | corners
    cells = {u: shapely.box(*xy, xy[0] + 1, xy[1] + 1) for u, xy in corners.items() if xy}
    frame = geopandas.GeoDataFrame({"area": 1, "name": list(cells)}, geometry=list(cells.values()))
    return frame[::-1].reset_index(drop=True)


def found(*sources, data=SIX, **options):
    pairs = cx.find_neighbours(data, *sources, **options)
    return sorted(pairs.itertuples(index=False, name=None))


@pytest.mark.parametrize(
    "source",
    [
        PAIRS,
        np.array(PAIRS),
        pd.DataFrame(PAIRS * 2 + [("u1", "u1"), ("u2", None)]),
        pd.DataFrame(PAIRS).astype("category"),
        pd.DataFrame(PAIRS).assign(length=2.5).iloc[:, ::-1],
        LISTS,
        pd.Series(LISTS),
        {u: dict.fromkeys(NAMES, 0) | dict.fromkeys(LISTS[u], 0.5) for u in NAMES},
        MATRIX,
        MATRIX.todok(),
        sparse.csr_matrix(MATRIX + MATRIX.T),
        MATRIX.toarray(),
        pd.DataFrame(MATRIX.toarray(), NAMES, NAMES).iloc[::-1],
        libpysal.weights.W(LISTS),
        libpysal.graph.Graph.from_dicts(LISTS),
    ],
    ids=lambda source: type(source).__name__,
)
def test_objects(source):
    assert found(source) == PAIRS


NUMBERED = "*Vertices 6\n" + "".join(f'{7 - i} "u{i}" 0.1 0.2\n' for i in range(1, 7))
GAL = "".join(f"{u} {len(v)}\n{' '.join(v)}\n" for u, v in LISTS.items())
EDGES = "".join(f"{6 - a} {6 - b} 0\n" for a, b in ENDS)
ROWS = pd.DataFrame(MATRIX.toarray()).to_string(header=False, index=False)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", pd.DataFrame(PAIRS, columns=["from", "to"]).to_csv(index=False)),
        ("a.csv", pd.DataFrame(PAIRS, columns=["from", "to"]).to_csv(sep=";")),
        ("a.csv", pd.DataFrame(PAIRS).to_csv(index=False, header=False)),
        ("a.csv", pd.DataFrame(MATRIX.toarray(), NAMES, NAMES).to_csv()),
        ("a.GAL", "0 6 map id\n" + GAL),
        ("a.net", "% note\n" + NUMBERED + "*Edges\n" + EDGES),
        ("a.net", NUMBERED + "*Arcs\n1 2\n*Edgeslist\n5 6 4 2\n3 6 2\n1 4\n"),
        ("a.paj", NUMBERED + "*Matrix\n" + ROWS),
    ],
    ids=range(8),
)
def test_files(name, text, tmp_path):
    (tmp_path / name).write_text(text)
    assert found(tmp_path / name) == found(str(tmp_path / name)) == PAIRS


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.gal", "6\nu1 2\nu2\n", "line 2: 'u1' should have 2"),
        ("a.gal", "6\nu1 1\nu2\n", "announces 6"),
        ("a.gal", "", "empty"),
        ("a.net", NUMBERED + "*Edges\n1 7\n", "line 9: expected a vertex from 1 to 6"),
        ("a.net", "1 2\n", "no line .Vertices"),
    ],
)
def test_faulty_files(name, text, message, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(cx.InputError, match=f"{name}.*{message}"):
        found(tmp_path / name)


@pytest.mark.base_r
def test_nb(tmp_path):
    from rpy2 import robjects

    lists = ", ".join(f"c({', '.join(f'{7 - int(u[1])}L' for u in v)})" for v in LISTS.values())
    nb = robjects.r(f"""local({{
        nb <- structure(list({lists}), class = "nb", region.id = paste0("u", 6:1),
                        call = quote(f(x)))
        w <- structure(list(style = "B", neighbours = nb), class = c("listw", "nb"),
                       region.id = paste0("u", 6:1))
        setwd({str(tmp_path)!r}) -> old; saveRDS(nb, "a.rds"); saveRDS(w, "w.rds")
        save(nb, old, file = "a.RData"); setwd(old); nb }})""")
    files = [tmp_path / name for name in ("a.rds", "w.rds", "a.RData")]
    shifted = units(NAMES[1:] + NAMES[:1])  # the grid looks the same backwards
    for source in [nb, cx.r.from_r(nb), cx.r.read_rds(files[0]), *files]:
        assert found(source, data=shifted) == found(PAIRS, data=shifted)


def test_polygons(tmp_path):
    boxes().set_crs(3857).to_file(tmp_path / "a.gpkg")
    for source in [boxes(), boxes().set_index("name").geometry, tmp_path / "a.gpkg"]:
        assert found(source, contiguity="rook") == PAIRS
    corners = [("u1", "u5"), ("u2", "u4"), ("u2", "u6"), ("u3", "u5")]
    assert found(boxes()) == sorted(PAIRS + corners)
    twice = boxes().assign(other=NAMES)
    with pytest.raises(cx.InputError, match="'name', 'other' all name the units"):
        found(twice)
    assert found(twice, key="name") == found(boxes())
    with pytest.raises(cx.InputError, match="no column of the shapes names the units"):
        found(boxes(), data=units([2, 3, 4, 5, 6, 7]), key="name")


def test_sequence():
    assert found("sequence") == list(pairwise(NAMES))
    assert list(cx.hclustSO(SIX, neighbours="sequence").order) == [1, 2, 3, 4, 5, 6]


def test_codes_match_as_numbers_or_text(tmp_path):
    (tmp_path / "a.csv").write_text("a,b\n01001,01003\n01003,12001\n")
    (tmp_path / "b.csv").write_text("a,b\n1001,1003\n1003,12001\n")
    spellings = [1001, 1003, 12001], ["01001", "01003", "12001"], ["1001", "1003", "12001"]
    row = [shapely.box(x, 0, x + 1, 1) for x in range(3)]
    sources = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for x in spellings:
        sources += [{x[1]: [x[0], x[2]]}, geopandas.GeoDataFrame({"GEOID": x}, geometry=row)]
    for names, source in product(spellings, sources):
        assert found(source, data=units(names)) == [(*names[:2],), (*names[1:],)]


def test_codes_that_differ_only_in_zeros_can_be_two_places():
    pairs = [("01", "1"), ("1", "2")]
    assert found(pairs, data=units(["01", "1", "02"])) == [("01", "1"), ("1", "02")]
    with pytest.warns(cx.DataWarning, match="lacks.*'01'"):
        assert found(pairs, data=units(["1", "2"])) == [("1", "2")]


@pytest.mark.parametrize(
    "ids", [range(6), range(1, 7), range(101, 107), [f"0{i}" for i in "234567"]]
)
def test_square_files_with_numbers_for_names(ids, tmp_path):
    square = pd.DataFrame(MATRIX.toarray(), list(ids), list(ids))
    square.to_csv(tmp_path / "a.csv")
    square.iloc[[2, 0, 1, 5, 3, 4]].to_csv(tmp_path / "rows.csv")
    square.to_csv(tmp_path / "titles.csv", index=False)
    square.add_prefix("X").to_csv(tmp_path / "x.csv")
    square.set_axis([f"V{i + 1}" for i in range(6)], axis=1).to_csv(tmp_path / "v.csv")
    cx.r.write_rds(tmp_path / "a.rds", square.rename(index=str, columns=str))
    turned = pd.DataFrame(MATRIX.toarray(), ids, ids).iloc[:, [2, 0, 1, 5, 3, 4]]
    for names, file in product([list(ids), list(map(str, ids))], [turned, *tmp_path.iterdir()]):
        assert found(file, data=units(names)) == sorted((names[a], names[b]) for a, b in ENDS), file


@pytest.mark.parametrize(
    "names",
    [
        [2003, 2001, 2002, 2010],
        ["11", "9", "10", "12"],
        ["2003Q1", "2001Q4", "2002Q1", "2010Q1"],
        ["2003-10-1", "2003-9-1", "2003-9-30", "2004-1-1"],
        pd.to_datetime(["2003", "2001", "2002", "2010"]),
        pd.PeriodIndex(["2003", "2001", "2002", "2010"], freq="Y"),
    ],
)
def test_a_sequence_out_of_order_warns(names):
    data = units(names)
    with pytest.warns(cx.DataWarning, match="not in order"):
        cx.hclustSO(data, neighbours="sequence")
    for rows in ([1, 2, 0, 3], [3, 0, 2, 1]):
        assert len(found("sequence", data=take(data, np.array(rows)))) == 3


def test_units_named_by_two_columns():
    data = units(pd.MultiIndex.from_tuples([("a", 1), ("a", 2), ("b", 1)]))
    pairs = cx.find_neighbours(data, {("a", 1): ("b", 1), ("b", 1): [("a", 2)]})
    assert found(pairs, data=data) == [(("a", 1), ("b", 1)), (("a", 2), ("b", 1))]


@pytest.mark.parametrize("first", [0, 1])
def test_numbers_in_place_of_names_are_positions(first):
    with pytest.warns(cx.DataWarning, match=f"from {first}.*by position"):
        assert found(ENDS + first) == PAIRS


def test_numbers_from_one_do_not_shift_unnamed_units():
    with pytest.warns(cx.DataWarning, match="from 1"):
        assert found(ENDS + 1, data=units(pd.RangeIndex(6))) == sorted(map(tuple, ENDS))


def numbered(first, tmp_path):
    """The grid in each form that can number its rows."""
    lists = {NAMES.index(u) + first: [NAMES.index(v) + first for v in LISTS[u]] for u in NAMES}
    lines = (f"{u} {len(v)}\n{' '.join(map(str, v))}\n" for u, v in lists.items())
    (tmp_path / "a.gal").write_text("6\n" + "".join(lines))
    shapes = boxes()[::-1].reset_index(drop=True)[["geometry"]].assign(OBJECTID=list(lists))
    pairs = np.argwhere(MATRIX.toarray())[[4, 0, 6, 2, 1, 5, 3]] + first
    lattice = libpysal.weights.W(lists) if first else libpysal.weights.lat2W(2, 3)
    return [lists, lattice, tmp_path / "a.gal", pairs, shapes]


@pytest.mark.parametrize("first", [0, 1])
def test_row_numbers_against_the_same_ids_in_another_order(first, tmp_path):
    ids = np.array([2, 0, 5, 1, 3, 4]) + first
    data, options = units(ids), {"contiguity": "rook"}

    def pairs(*sources, **more):
        return set(map(frozenset, found(*sources, data=data, **options, **more)))

    for source in numbered(first, tmp_path):
        with pytest.warns(cx.DataWarning, match="row numbers.*another order"):
            by_default = pairs(source)
        assert by_default == pairs(source, match="name") == set(map(frozenset, ENDS + first))
        assert pairs(source, match="position") == set(map(frozenset, ids[ENDS]))
        assert pairs(cx.find_neighbours(data, source, match="name", **options)) == by_default
        assert len(found(source, data=units(np.sort(ids)), **options)) == 7
    assert pairs(source, key="OBJECTID") == by_default
    with pytest.warns(cx.DataWarning, match="'OBJECTID', perhaps wrongly"):
        cx.plotting.map(pd.Series(1, ids), source)
    pyplot.close("all")
    with pytest.raises(cx.InputError, match="no source numbers all 6"):
        found(PAIRS, match="position")


def test_ids_that_are_listed_out_of_order_are_no_row_numbers(tmp_path):
    (tmp_path / "a.gal").write_text("3\n2 2\n1 3\n1 1\n2\n3 1\n2\n")
    for source in (tmp_path / "a.gal", {3: [2], 1: [2], 2: [1, 3]}):
        assert found(source, data=units([3, 1, 2])) == [(1, 2), (3, 2)]


def test_sorted_shapes_against_unnamed_units():
    with pytest.warns(cx.DataWarning, match="only row numbers"):
        found(boxes()[::-1], data=units(pd.RangeIndex(6)))


def test_numbers_that_may_be_off_by_one(tmp_path):
    for source in numbered(1, tmp_path):
        with pytest.warns(cx.DataWarning) as caught:
            found(source, data=units(pd.RangeIndex(6))[1:])
        assert "off by one" in caught[0].message.reason
    for source, names in [(ENDS + 1, [0, 1, 2, 3, 5]), (ENDS, [2, 1, 3, 4, 5, 6])]:
        with pytest.raises(cx.InputError, match="off by one") as error:
            found(source, data=units(names))
        assert "island" not in error.value.remedy
    with pytest.warns(cx.DataWarning, match="from 0.*by position"):
        assert found(ENDS, data=units(range(1, 7))) == sorted(map(tuple, ENDS + 1))


def test_islands_parts_and_odd_names_are_all_named():
    data = units([*NAMES, "isle", "p", "q", "St. Ann"])
    with pytest.raises(cx.InputError) as caught:
        cx.hclustSO(data, neighbours=LISTS | {"isle": [], "p": ["q"], "Saint Ann": ["u1"]})
    for fact in ["mention 1 unit: 'St. Ann'", "1 island: 'isle'", "('p', 'q')", "'Saint Ann'"]:
        assert fact in caught.value.reason
    assert "nearest unit" in caught.value.remedy


def test_names_that_the_data_lacks_are_reported_and_join_nothing():
    with pytest.warns(cx.DataWarning, match="1 name that the data lacks.*'u6'"):
        assert found(PAIRS, data=SIX[:5]) == [pair for pair in PAIRS if "u6" not in pair]
    with pytest.raises(cx.InputError, match="island: 'u3'"):
        found(PAIRS, data=SIX[["u1", "u4", "u3"]])


def test_linking_islands():
    shapes, data = boxes(a=(9, 0.5), b=(11, 0.5), c=(0, -3.5)), units([*NAMES, "a", "b", "c"])
    shapes.loc[shapes.name == "c", "geometry"] = shapely.box(0.2, -3, 0.8, -2)
    with pytest.warns(cx.DataWarning, match="linked 3.*'c' to 'u4'"):
        pairs = found(shapes, data=data, link_islands=True, contiguity="rook")
    assert set(pairs) - set(PAIRS) == {("a", "b"), ("u3", "a"), ("u4", "c")}
    with pytest.raises(cx.InputError, match="no shape for 1 unit: 'u6'"):
        found(boxes(u6=None), link_islands=True)
    with pytest.raises(cx.InputError, match="needs polygons"):
        found(PAIRS, link_islands=True)


def test_nearest_is_on_the_ground_not_in_degrees():
    cells = [shapely.box(0, 70, 1, 71), shapely.box(3, 70, 4, 72), shapely.box(0, 72, 4, 73)]
    shapes = geopandas.GeoSeries(cells, ["isle", "east", "north"], crs=4326)
    with pytest.warns(cx.DataWarning, match="'isle' to 'east'"):
        found(shapes, data=units(list(shapes.index)), link_islands=True)


@pytest.mark.parametrize("side", [1, -1])
def test_nearest_across_the_date_line(side):
    spans = [(178, 179, 51), (-179, -170, 51), (-170, 170, 51.5)]
    cells = [shapely.box(side * west, y, side * east, y + 1) for west, east, y in spans]
    shapes = geopandas.GeoSeries(cells, ["isle", "across", "same side"], crs=4326)
    with pytest.warns(cx.DataWarning, match="'isle' to 'across'"):
        found(shapes, data=units(list(shapes.index)), link_islands=True)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (sparse.eye(5), "shape"),
        (-MATRIX, "negative"),
        (np.where(MATRIX.toarray(), 1, np.inf), "infinite.*put 0"),
        ({"u1": {"u2": 1, "u3": np.inf}}, "infinite.*'u1'"),
        ([("x", "y")], "names none of the 6 units: it has 'x', 'y', and the data 'u1'"),
        ({u: [] for u in NAMES}, "6 islands: 'u1', 'u2', 'u3'"),
        ({"u3": []}, "mention 5 units: 'u1', 'u2', 'u4'.*1 island: 'u3'"),
        ([("u5", "u6")], "mention 4 units: 'u1', 'u2', 'u3', 'u4'"),
        (boxes()[["geometry"]], "only their geometry"),
        (pd.DataFrame({"a": NAMES}), "two columns"),
        (pd.DataFrame({"a": NAMES, "b": NAMES, "c": NAMES}), "keep only the two"),
        ([[1, 3], [0, 2, 4]], "pairs of names"),
        ([], "no pairs"),
    ],
)
def test_refusals(source, message):
    with pytest.raises(cx.InputError, match=message):
        found(source)


def test_doubtful_input_warns():
    with pytest.warns(cx.DataWarning, match="distances"):
        found(cx.dissimilarity_matrix(SIX))
    with pytest.warns(cx.DataWarning, match="'touches' is 0"):
        found(pd.DataFrame(PAIRS).assign(touches=[1, 1, 1, 0, 1, 1, 1]))
    with pytest.warns(cx.DataWarning, match="several shapes are called 'u6'"):
        found(pd.concat([boxes(), boxes()[:1]]))


def test_repeated_unit_names_need_a_form_without_names():
    data = SIX[[0, 1, 0]]
    assert len(cx.hclustSO(data, neighbours="sequence").order) == 3
    with pytest.raises(cx.InputError, match="several units are called 'u1'"):
        found(PAIRS, data=data)


@pytest.mark.parametrize("seed", range(5))
def test_components(seed):
    ends = np.random.RandomState(seed).randint(300, size=(100 + 50 * seed, 2))
    lowest = np.arange(300)
    for one, other in ends:  # each edge unites two sets
        lowest[np.isin(lowest, lowest[[one, other]])] = lowest[[one, other]].min()
    assert np.array_equal(Graph.of(300, ends).components(), pd.factorize(lowest)[0])


def test_the_counties_map_has_all_three_faults(real_data):
    data = cx.create_symData([cx.read_table(real_data / "US_populM.csv")], "rDist")
    shapes = geopandas.read_file(real_data / "US_counties.geojson")
    with pytest.raises(cx.InputError, match="Clifton Forge.*Nantucket.*Broomfield"):
        cx.hclustSO(data, neighbours=shapes)


def test_map_colours_each_shape_and_counts_the_unmatched():
    labels = pd.Series([3, 3, 1, 3, 1, 1], NAMES)
    with pytest.warns(cx.DataWarning, match="1 shape without a unit: 'x'.*1 unit.*'u6'"):
        ax = cx.plotting.map(labels, boxes(u6=None, x=(3, 0)))
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1] / 255
    for i, cluster in enumerate(labels[:5]):
        x, y = ax.transData.transform((i % 3 + 0.2, 0.2 - i // 3)).astype(int)
        assert to_hex(pixels[y, x]) == cx.plotting.cluster_color(cluster).lower()
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert legend == ["cluster 1 (3)", "cluster 3 (3)", "no unit (1)"]
    assert "1 unit without a shape: 'u6'" in ax.texts[-1].get_text()
    pyplot.close("all")


def test_nothing_is_loaded_that_a_call_does_not_need():
    code = """if True:
        import sys, pyclamix as cx
        from pyclamix import plotting
        data = cx.create_symData(cx.datasets.world_ages())[:9]
        cx.cluster(data, 3)
        assert not {"pyclamix._kernels.contiguous", "scipy.sparse"} & set(sys.modules)
        cx.hclustSO(data, neighbours="sequence")
        unneeded = {"geopandas", "shapely", "libpysal", "pyclamix._kernels.anneal"}
        assert not unneeded & set(sys.modules)"""
    # Compiling may load more, so a first run without the assertions fills the cache.
    subprocess.run([sys.executable, "-c", code.replace("assert ", "")], cwd=ROOT, check=True)
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)
