import pickle
import re

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import pyclamix as cx
from pyclamix._cli.main import run
from pyclamix._data.dask_shards import DaskShards
from tests import made_up

pytestmark = pytest.mark.xdist_group("dask")
RULES = {"sex": None, "role": None, "age": 4, "country": None}


@pytest.fixture(scope="module")
def workers():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(params=["local scheduler", "two workers"])
def scheduler(request):
    if request.param == "local scheduler":
        yield None
    else:
        with Client(request.getfixturevalue("workers").scheduler.address) as client:
            yield client


def cut(frame, *bounds):
    pieces = [frame.iloc[a:b] for a, b in zip((0, *bounds), (*bounds, len(frame)), strict=True)]
    return dd.from_delayed([dask.delayed(piece) for piece in pieces], meta=frame.iloc[:0])


@pytest.fixture
def records():
    """Sorted so that partitions lack categories, and a household's members are scattered."""
    return made_up.people(2500, 1).sort_values(["country", "age"], ignore_index=True)


@pytest.mark.parametrize("bounds", [(), (0, 10, 10, 3000, 5000)])
@pytest.mark.parametrize("unit", ["home", ["country", "home"], None])
def test_aggregate_gives_the_same_bits(scheduler, records, bounds, unit):
    expected = cx.aggregate(records, unit, RULES, "weight")
    data = cx.aggregate(cut(records, *bounds), unit, RULES, "weight")
    assert isinstance(data, cx.PartitionedSymData) and (data.npartitions > 1) == bool(bounds)
    found = data.compute()
    assert found.coding == expected.coding and list(found.units) == list(expected.units)
    assert np.array_equal(found.values, expected.values)
    assert np.array_equal(found.weights, expected.weights)


@pytest.mark.parametrize("type", ["d1", "d2", "d6"])
def test_the_same_start_gives_the_same_run(scheduler, type):
    tables, weights = made_up.households(3000, 1), pd.Series(np.arange(3000) % 3 + 1.0)
    weights.index = tables["sex"].index
    local = cx.create_symData(tables, weights={"age": weights})
    bounds = {"sex": (0, 5, 5, 1700), "role": (1000,), "age": ()}
    parts = {name: cut(table, *bounds[name]) for name, table in tables.items()}
    data = cx.create_symData(parts, weights={"age": cut(weights.to_frame("w"), 9)["w"]})
    for start in ({"initial": np.arange(3000) % 4 + 1}, {"random_state": 1}):  # 2 of 6 start empty
        expected = cx.leaderSO(local, 6, type=type, rules="paper", **start)
        fit = cx.leaderSO(data, 6, type=type, rules="paper", **start)
        assert isinstance(fit.clust, cx.PartitionedLabels)
        assert np.array_equal(np.asarray(fit.clust), expected.clust)
        np.testing.assert_allclose([fit.p, fit.R], [expected.p, expected.R], rtol=1e-9)
    assert cx.inertia(data, fit.clust, type).within == pytest.approx(expected.criterion, 1e-9)


def test_cluster_and_its_result(scheduler, records, tmp_path):
    def analyse(frame):
        data = cx.aggregate(frame, "home", {"role": None, "age": 4}, "weight")
        result = cx.cluster(data, maxL=8, n_init=2, random_state=0)
        return result, result.profiles(cx.aggregate(frame, "home", ["country"]))

    (expected, table), (result, found) = analyse(records), analyse(cut(records, 0, 2000, 4000))
    pd.testing.assert_frame_equal(found, table, rtol=1e-9)
    pd.testing.assert_frame_equal(result.cuts, expected.cuts, rtol=1e-9)
    np.testing.assert_allclose(result.fit.agreement, expected.fit.agreement)
    pd.testing.assert_series_equal(result.labels.compute(), expected.labels)
    assert np.array_equal(
        np.asarray(result.cut(2).predict(cut(records, 99))), expected.cut(2).labels
    )
    result.labels.to_parquet(tmp_path / "labels")
    stored = pd.read_parquet(tmp_path / "labels").set_index("unit").cluster
    assert stored.to_dict() == expected.labels.to_dict()
    with pytest.raises(FileExistsError):
        result.labels.to_parquet(tmp_path / "labels")


def test_small_partitioned_data_skips_the_leaders_too(tables):
    result = cx.cluster(cx.create_symData({v: cut(t, 7) for v, t in tables.items()}))
    assert (
        result.labels.compute().to_dict() == cx.cluster(cx.create_symData(tables)).labels.to_dict()
    )


def test_what_comes_back_does_not_grow_with_the_units(monkeypatch):
    run_tasks, collect, sent = DaskShards.exchange, DaskShards.collect, []

    def exchange(*args):
        kept, answers = run_tasks(*args)
        sent.append(len(pickle.dumps(answers)))
        return kept, answers

    def gather(*args):
        answers = collect(*args)
        sent.append(len(pickle.dumps(answers)))
        return answers

    monkeypatch.setattr(DaskShards, "exchange", exchange)
    monkeypatch.setattr(DaskShards, "collect", gather)
    tables = made_up.dense(200_000, 1, (3, 4), prefix=None)
    cx.cluster(
        cx.create_symData({v: cut(t, 90_000) for v, t in tables.items()}),
        maxL=4,
        n_init=2,
        random_state=0,
    )
    assert 0 < max(sent) < 300_000  # the seeding's sample; the labels alone would be 800,000


def test_a_lost_worker_changes_nothing(workers, records, monkeypatch):
    expected = cx.leaderSO(cx.aggregate(records, "home", RULES), 8, rules="paper", random_state=1)
    exchange, steps, killed = DaskShards.exchange, [], []

    def sabotaged(shards, function, *args):
        steps.append(function.__name__)
        if steps.count("_reassign") == 3 and not killed:
            killed.append(next(iter(workers.who_has(shards.parts).values()))[0])
            workers.restart_workers(killed)
        return exchange(shards, function, *args)

    monkeypatch.setattr(DaskShards, "exchange", sabotaged)
    with Client(workers.scheduler.address):
        data = cx.aggregate(cut(records, 1000, 2500, 4000), "home", RULES)
        fit = cx.leaderSO(data, 8, rules="paper", random_state=1)
        assert np.array_equal(np.asarray(fit.clust), expected.clust)
    assert killed and killed[0] not in workers.nthreads()
    assert fit.criterion == pytest.approx(expected.criterion, 1e-9)


def test_what_cannot_work_says_so(tables, tmp_path):
    data = cx.create_symData({name: cut(table, 7) for name, table in tables.items()})
    for attempt in (
        lambda: cx.hclustSO(data),
        lambda: cx.leaderSO(data, 3),
        lambda: cx.leaderSO(data, 3, rules="paper", init="random"),
        lambda: cx.dissimilarity_matrix(data),
        lambda: cx.r.write_rds(tmp_path / "x.rds", data),
        lambda: data[:3],
        lambda: data.SOs,
    ):
        with pytest.raises((TypeError, AttributeError), match="this data is partitioned"):
            attempt()
    with pytest.raises(ValueError, match="same units in the same order"):
        cx.create_symData({"A": cut(tables["A"], 7), "B": cut(tables["B"][::-1], 7)})
    tables["B"].iloc[30, 1] = -1
    with pytest.raises(ValueError, match="variable 'B', unit 'u31', category 'c2'"):
        cx.create_symData({name: cut(table, 7) for name, table in tables.items()})
    blank = {"A": cut(tables["A"].mul(np.arange(40) % 20 > 0, axis=0), 7)}
    with pytest.raises(ValueError, match="no counts in any variable: 'u1', 'u21'"):
        cx.create_symData(blank)
    with pytest.warns(cx.DataWarning, match="left out 2"):
        assert len(cx.create_symData(blank, drop_empty=True)) == 38


def test_the_command_line_takes_a_parquet_folder(workers, records, tmp_path):
    cut(records, 1500, 4000).to_parquet(tmp_path / "records", write_index=False)
    records.to_parquet(tmp_path / "records.parquet", index=False)
    options = ["--unit=home", "--variables=sex,role", "--bins=age=4", "--seed=1", "--restarts=1"]
    for name, extra in [
        ("records.parquet", []),
        ("records", []),
        ("records", [f"--scheduler={workers.scheduler.address}"]),
    ]:
        assert (
            run(["cluster", str(tmp_path / name), f"--out={tmp_path / 'out'}", *options, *extra])
            == 0
        )
        labels = pd.read_csv(tmp_path / "out/clusters.csv").sort_values("unit", ignore_index=True)
        if name == "records.parquet":
            expected = labels
        pd.testing.assert_frame_equal(labels, expected)
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "out/clusters.parquet"), expected)


def test_faults_in_a_parquet_folder_are_named(records, tmp_path, capsys):
    (tmp_path / "records").mkdir()
    records.to_parquet(tmp_path / "records/a.parquet")
    for second, extra, message in [
        (records, ["--where=country=East"], "there are no records"),
        (
            records.drop(columns="sex"),
            [],
            "'sex' is text in .*a.parquet, but absent in .*b.parquet",
        ),
        (records.astype({"home": str}), [], "'home' is numbers in .*, but text in .*b.parquet"),
    ]:
        second.to_parquet(tmp_path / "records/b.parquet")
        options = ["--unit=home", "--variables=sex", f"--out={tmp_path / 'out'}", *extra]
        assert run(["cluster", str(tmp_path / "records"), *options]) == 2
        assert re.search(message, capsys.readouterr().err)


@pytest.mark.filterwarnings("ignore:.*(open class|missing values)")
@pytest.mark.parametrize("method", ["paper", "best"])
def test_transformed_types_give_what_they_give_in_memory(scheduler, method):
    tables = made_up.households(1500, 2)
    tables["age"].columns = [*(f"{age}-{age + 9}" for age in range(0, 80, 10)), "80+", "NA"]
    parts = {name: cut(table, 10, 700) for name, table in tables.items()}
    type = {"sex": "cramer", "role": "chi2", "age": "wasserstein"}
    options = {"type": type, "method": method, "alpha": "balanced", "random_state": 0}
    datasets = [cx.create_symData(given, edges={"sex": [0, 1, 3]}) for given in (tables, parts)]
    ours, theirs = (cx.cluster(data, 4, **options) for data in datasets)
    assert datasets[1].edges == {"sex": [0, 1, 3]}
    assert np.array_equal(theirs.labels, ours.labels)
    assert theirs.inertia.within == pytest.approx(ours.inertia.within, rel=1e-9)
    assert np.array_equal(theirs.predict(parts), ours.predict(tables))
