"""Connected clusters: the search against exhaustive ones, its floors, and the result."""

import html
import itertools
import json
import re
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib import pyplot
from numba import config
from scipy import sparse
from scipy.sparse.csgraph import connected_components

import pyclamix as cx
from pyclamix._cli.main import run
from tests import made_up, oracle
from tests.conftest import ROOT
from tests.shell import words_of
from tests.test_constrained_tree import matrix

GRID = made_up.grid(12, 12)


@pytest.fixture(scope="module")
def cells():
    return cx.create_symData(made_up.dense(144, 2, (3, 9), groups=5))


def best(data, k, pairs=GRID, **options):
    options = {"random_state": 0, "effort": 0.2} | options
    return cx.cluster(data, k, method="best", neighbours=matrix(pairs), **options)


def pieces(labels, pairs=GRID):
    labels = np.asarray(labels)
    inside = pairs[labels[pairs[:, 0]] == labels[pairs[:, 1]]]
    graph = sparse.coo_array((np.ones(len(inside)), tuple(inside.T)), shape=(len(labels),) * 2)
    return connected_components(graph, directed=False)[0]


def border(labels, pairs=GRID):
    return np.mean(np.diff(np.asarray(labels)[pairs]) != 0)


@pytest.fixture(scope="module")
def all_partitions():
    """Of a grid of 3 by 3 cells into 3 connected clusters."""
    labels = (np.array([0, *rest]) for rest in itertools.product(range(3), repeat=8))
    distinct = (one for one in labels if list(pd.unique(one)) == [0, 1, 2])
    return [one for one in distinct if pieces(one, made_up.grid(3, 3)) == 3]


@pytest.mark.parametrize("type", [*oracle.TYPES, {"A": "d2", "B": "d1"}], ids=str)
@pytest.mark.parametrize("maker", [made_up.dense, made_up.sparse])
def test_the_search_finds_the_optimum(type, maker, all_partitions):
    tables, pairs = maker(9, 4, (2, 4)), made_up.grid(3, 3)
    weights = {"B": tables["B"] * 0 + np.random.RandomState(0).uniform(1, 3, (9, 4))}
    data = cx.create_symData(tables, weights=weights, alpha=[0.7, 0.3])
    problem, errors = oracle.Problem(data, type), {}
    total = problem.total()

    def objective(labels, compactness):
        clusters = [tuple(np.flatnonzero(labels == c)) for c in np.unique(labels)]
        errors.update({c: problem.error(c) for c in clusters if c not in errors})
        return sum(errors[c] for c in clusters) / total + compactness * border(labels, pairs)

    for least, compactness in [(1, 0), (3, 0), (2, 1.5)]:
        allowed = (one for one in all_partitions if np.bincount(one).min() >= least)
        found = best(data, 3, pairs, type=type, min_units=least, compactness=compactness).labels
        assert pieces(found, pairs) == 3 and found.value_counts().min() >= least
        assert objective(found.to_numpy(), compactness) == pytest.approx(
            min(objective(one, compactness) for one in allowed)
        )


@pytest.mark.parametrize("k", [2, 5, 12])
def test_periods_are_those_of_fishers_exact_method(cells, k):
    x, n = cx.create_symData(cells.to_frames(), "rDist"), len(cells)
    error = np.full((n + 1, n + 1), np.inf)
    for i, j in itertools.combinations(range(n + 1), 2):
        error[i, j] = x.values[i:j].var(axis=0).sum() * (j - i) / 2
    least = error[0]
    for _ in range(k - 1):
        least = (least[:, None] + error).min(axis=0)
    result = cx.cluster(x, k, method="best", neighbours="sequence", random_state=0)
    assert result.inertia.within == pytest.approx(least[n])
    assert result.labels.is_monotonic_increasing and "exact optimum" in repr(result)


def test_a_path_in_any_order_with_a_floor(cells):
    path, data = np.random.RandomState(0).permutation(14), cells[:14]
    problem, pairs = oracle.Problem(data, "d2"), np.column_stack([path[:-1], path[1:]])
    least = min(
        sum(map(problem.error, runs))
        for cuts in itertools.combinations(range(1, 14), 2)
        if min(map(len, runs := np.split(path, cuts))) >= 4
    )
    assert best(data, 3, pairs, type="d2", min_units=4).inertia.within == pytest.approx(least)


@pytest.mark.parametrize("k", [1, 2, 7, 60, 144])
def test_every_cluster_of_every_cut_is_connected(cells, k):
    plain, found = cx.cluster(cells, k, neighbours=matrix(GRID)), best(cells, k)
    tree = cx.hclustSO(cells, neighbours=matrix(GRID))
    assert np.array_equal(plain.labels, cx.cutree(tree, k, order="dendrogram"))
    assert found.inertia.within <= plain.inertia.within * (1 + 1e-12)
    assert found.inertia.within == pytest.approx(cx.inertia(cells, found.labels).within)
    for result, j in itertools.product((plain, found), {1, (k + 1) // 2, k}):
        assert result.connected and pieces(result.cut(j).labels) == j


def test_floors(cells):
    assert list(best(cells, 6, min_units=24).labels.value_counts()) == [24] * 6
    floor = 0.9 * cells.weights.sum(axis=0).min() / 6
    result = best(cells, 6, min_weight=floor, min_units=10)
    assert result.leaders.weights.min() >= floor and result.labels.value_counts().min() >= 10
    assert pieces(result.labels) == 6
    floor = 0.9 * cells.weights[:, 1].sum() / 6
    assert best(cells, 6, min_weight={"B": floor}).leaders.weights[:, 1].min() >= floor


def test_a_floor_that_the_graph_rules_out(cells):
    star = np.column_stack([np.zeros(5, int), np.arange(1, 6)])
    with pytest.raises(cx.InputError, match="found no 2 connected clusters"):
        best(cells[:6], 2, star, min_units=2)


def test_compactness_trades_the_criterion_for_shorter_borders(cells):
    results = [best(cells, 4, min_units=15, compactness=c) for c in (0, 0.7, 5)]
    assert (np.diff([border(result.labels) for result in results]) < 0).all()
    assert (np.diff([result.inertia.within for result in results]) > 0).all()


def test_equal_units_and_units_without_weight():
    stripes = np.array([[1, 3], [3, 1]])[np.arange(144) // 36 % 2]
    data = cx.create_symData([stripes], weights=np.arange(144) % 5)
    for k in (4, 6):
        result = best(data, k)
        assert result.inertia.explained == pytest.approx(1) and pieces(result.labels) == k


def test_a_seed_gives_one_result_for_any_number_of_threads(cells, monkeypatch):
    found = []
    for threads, seed in [(1, 5), (3, 5), (1, 6)]:
        monkeypatch.setattr(config, "NUMBA_NUM_THREADS", threads)
        found.append(best(cells, 5, random_state=seed, min_units=20, effort=0.05).labels)
    assert found[0].equals(found[1]) and not found[0].equals(found[2])


@pytest.mark.parametrize("method", ["paper", "best"])
def test_the_result_is_whole_and_says_what_it_cannot_do(cells, method, tmp_path):
    result = cx.cluster(cells, 4, method=method, neighbours=matrix(GRID), random_state=0)
    cx.r.write_rds(tmp_path / "a.rds", result)
    stored = cx.r.read_rds(tmp_path / "a.rds")
    assert stored.labels.equals(result.labels) and stored.cut(2).labels.equals(result.cut(2).labels)
    assert repr(stored) == repr(result) and "4 connected clusters" in repr(stored)
    assert len(stored.plot().axes) > 2
    pyplot.close("all")
    with pytest.raises(cx.InputError, match="where it lies"):
        stored.predict(cells)
    with pytest.raises(cx.InputError, match="holes"):
        cx.stability(cells, stored)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_units": 37}, "4 times 37, but the units number 144"),
        ({"min_weight": 1e9}, "weight in 'A'"),
        ({"min_weight": {"C": 1}}, "names 'C'"),
        ({"min_weight": np.nan}, "at least 0"),
        ({"compactness": -1}, "at least 0"),
        ({"min_units": 2, "method": "paper"}, "min_units needs neighbours and method='best'"),
        ({"compactness": 1, "neighbours": None}, "compactness needs neighbours"),
        ({"k": None}, "k must be given"),
        ({"rules": "clamix", "method": "paper"}, "clamix has no neighbours"),
    ],
)
def test_refusals(cells, options, message):
    with pytest.raises(cx.InputError, match=message):
        cx.cluster(cells, **{"k": 4, "method": "best", "neighbours": "sequence"} | options)


@pytest.mark.parametrize(("k", "least"), [(9, 0.29), (20, 0.365), (50, 0.465)])
def test_the_counties(real_data, k, least):
    tables = [cx.read_table(real_data / f"US_popul{sex}.csv") for sex in "MF"]
    data, file = cx.create_symData(tables, "rDist"), real_data / "US_neighbours.csv"
    result = cx.cluster(data, k, method="best", neighbours=file, random_state=0)
    pairs = pd.read_csv(file).apply(data.units.get_indexer).to_numpy()
    assert result.inertia.explained >= least and pieces(result.labels, pairs) == k


def test_command_line(cells, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    cells.to_frames("counts")["B"].to_csv("counts.csv")
    corners = [divmod(i, 12) for i in range(143)] + [(20, 11)]  # the last cell is an island
    boxes = [shapely.box(x, y, x + 1, y + 1) for x, y in corners]
    geopandas.GeoDataFrame({"name": cells.units}, geometry=boxes, crs=3857).to_file("map.gpkg")
    Path("more.csv").write_text("from,to\nu144,u1\n")
    command = ["cluster", "counts.csv", "-k", "4", "-o", "out", "--neighbours", "map.gpkg"]
    assert run(command) == 2 and not Path("out").exists()
    assert re.search("island: 'u144'.*--link-islands", capsys.readouterr().err)
    assert run([*command, "--neighbours", "more.csv"]) == 0
    assert not re.search("on the map|shaped", Path("out/report.html").read_text("utf-8"))

    floors = ["--method", "best", "--min-units", "30", "--compactness", "0.5"]
    assert run([*command, *floors, "--link-islands", "--map", "map.gpkg"]) == 0
    page = html.unescape(Path("out/report.html").read_text("utf-8"))
    assert "'u144' to 'u143'" in page
    assert "4 connected clusters" in page and "on the map" in page
    for text in (page, capsys.readouterr().out):
        assert "--min-units 30 and --compactness 0.5 shaped these regions" in text
    assert "Typical:" in page and not re.search("[Bb]orderline|next nearest", page)
    labels = pd.read_csv("out/clusters.csv").cluster
    assert labels.value_counts().min() >= 30 and labels[143] == labels[142]
    record = json.loads(Path("out/settings.json").read_text("utf-8"))
    assert list(record["inputs"]) == ["counts.csv", "map.gpkg"]
    assert run(words_of(record["command"])) == 0
    assert pd.read_csv("out/clusters.csv").cluster.equals(labels)


def test_stored_regions_open():
    stored = cx.r.read_rdata(ROOT / "tests/stored/format2_regions.RData")
    assert stored["paper"].labels.tolist() == [2, 3, 3, 3, 3, 3, 1, 1, 3, 3, 3, 3]
    assert stored["best"].labels.tolist() == [1, 1, 1, 1, 2, 2, 3, 3, 2, 2, 3, 3]
    assert stored["paper"].connected and stored["best"].connected and stored["best"].searches == 4


def test_the_demands_are_stored(cells, tmp_path):
    cx.r.write_rds(tmp_path / "a.rds", best(cells, 3, min_units=np.int64(9), min_weight={"B": 2}))
    kept = cx.r.read_rds(tmp_path / "a.rds")._details.settings
    assert (kept.min_units, kept.min_weight, kept.compactness) == (9, {"B": 2}, None)


def test_the_advice_for_a_regions_subtree_gives_connected_clusters(cells):
    result = best(cells, 3, min_units=20)
    with pytest.raises(cx.InputError) as caught:
        result.subtree(2)
    given = {"data": cells, "result": result, "neighbours": matrix(GRID)}
    given |= {"hclustSO": cx.hclustSO, "find_neighbours": cx.find_neighbours}
    with pytest.warns(cx.DataWarning, match="that the data lacks"):
        tree = eval(caught.value.remedy.removeprefix("grow one with "), given)
    labels = np.zeros(144, int)
    labels[result.labels == 2] = cx.cutree(tree, 5)
    assert pieces(labels) == pieces(result.labels == 2) + 4
