"""`membership`: its numbers against their definitions, and what it refuses."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import pyclamix as cx
from pyclamix._results import membership as module
from tests import made_up

DELTAS = {
    "d1": lambda x, t: (x - t) ** 2,
    "d2": lambda x, t: (x - t) ** 2 / t**2,
    "d3": lambda x, t: (x - t) ** 2 / t,
    "d4": lambda x, t: (x - t) ** 2 / x**2,
    "d5": lambda x, t: (x - t) ** 2 / x,
    "d6": lambda x, t: (x - t) ** 2 / (x * t),
}


def test_margins_run_from_the_leader_to_the_border():
    share = np.array([0.1, 0.2, 0.3, 0.7, 0.9])
    data = cx.create_symData([np.column_stack([share, 1 - share])])
    found = cx.membership(data, cx.cluster(data, 2))
    np.testing.assert_allclose(found.margin, abs(share - 0.5) / 0.3)
    np.testing.assert_allclose(found.distance, [0.02, 0, 0.02, 0.02, 0.02], atol=1e-15)
    assert (found.next_nearest == 3 - found.cluster).all()


@pytest.mark.parametrize("type", DELTAS)
def test_every_column_is_what_the_manual_says(type, tables, monkeypatch):
    monkeypatch.setattr(module, "_MOST_AT_ONCE", 28)  # seven units at a time
    data = cx.create_symData(tables, alpha=[2, 0.5])
    result = cx.cluster(data, 4, type=type)

    def per_weight(units):
        by_cell = DELTAS[type](units.values[:, None], result.leaders.values[None])
        weights = units.weights * units.alpha
        total = (by_cell * np.repeat(weights, [3, 9], axis=1)[:, None]).sum(axis=2)
        return total / weights.sum(axis=1, keepdims=True)

    found = cx.membership(data, result)
    to_leaders, own = per_weight(data), result.labels.to_numpy() - 1
    others = np.where(np.arange(4) == own[:, None], np.inf, to_leaders)
    distance = to_leaders[np.arange(len(data)), own]
    between = per_weight(result.leaders)[own, others.argmin(axis=1)]
    assert found.cluster.equals(result.labels)
    assert found.next_nearest.tolist() == (others.argmin(axis=1) + 1).tolist()
    np.testing.assert_allclose(found.weight, data.weights @ [2, 0.5])
    np.testing.assert_allclose(found.distance, distance, atol=1e-15)
    np.testing.assert_allclose(found.margin, (others.min(axis=1) - distance) / between)


@pytest.mark.parametrize("type", ["cramer", "wasserstein", "chi2"])
def test_weights_times_distances_add_up_to_the_criterion(type, tables):
    data = cx.create_symData(tables, edges={"A": range(4), "B": range(10)})
    result = cx.cluster(data, 3, type=type, alpha="balanced", method="best", random_state=0)
    found = cx.membership(data, result)
    assert found.weight @ found.distance == pytest.approx(result.inertia.within, rel=1e-9)
    assert (found.margin > 0).all()


def test_what_is_not_defined_is_missing(tables):
    data = cx.create_symData(tables, weights=np.arange(40.0))
    found = cx.membership(data, cx.cluster(data, 3))
    assert found.iloc[0].isna().tolist() == [False, False, True, True, True]
    assert found.iloc[1:].notna().all(axis=None)
    alone = cx.membership(data, cx.cluster(data, 1))
    assert alone.next_nearest.isna().all() and alone.margin.isna().all()


@pytest.mark.parametrize("type", [*DELTAS, "d1w", "cramer", "wasserstein", "chi2"])
def test_a_unit_that_is_its_own_leader_has_the_margin_1(type):
    counts = [[80, 15, 5], [70, 20, 10], [75, 19, 6], [10, 30, 60]]
    data = cx.create_symData({"v": counts}, edges=range(4))
    found = cx.membership(data, cx.cluster(data, 2, type=type))
    assert found.cluster.value_counts()[found.cluster[3]] == 1
    assert found.margin[3] == pytest.approx(1) and found.distance[3] == pytest.approx(0)


def test_a_leader_that_is_infinitely_far_makes_no_unit_borderline():
    counts = [[90, 10, 0], [88, 10, 2], [89, 10, 1], [10, 90, 0], [11, 89, 0]]
    data = cx.create_symData([counts])
    found = cx.membership(data, cx.cluster(data, 2, type="d3"))
    assert found.next_nearest.tolist() == [2, 2, 2, 1, 1] and found.margin.between(0.9, 1.1).all()


def test_units_are_matched_by_name(data):
    result = cx.cluster(data, 5)
    stability = cx.stability(data, result, 5, random_state=0)
    found = cx.membership(data, result, stability)
    assert found.stays.equals(stability.by_unit.stays) and found.stays.nunique() > 1
    turned = cx.membership(data[::-1, ["B", "A"]], result, stability)
    pd.testing.assert_frame_equal(turned, found[::-1])


def test_units_that_are_called_clusters_do_not_hide_that_column(people):
    data = cx.aggregate(people.rename(columns={"home": "cluster"}), "cluster", ["role"])
    found = cx.membership(data, cx.cluster(data, 3, n_init=1, random_state=0))
    assert found.groupby("cluster").ngroups == 3 and data.units.name == "cluster"


@pytest.mark.parametrize("function", [cx.membership, cx.report])
def test_what_does_not_belong_together_is_refused(function, data, tables, tmp_path):
    path = [tmp_path / "report.html"] if function is cx.report else []
    result = cx.cluster(data, 3)
    stability = cx.stability(data, result, 2, random_state=0)
    with pytest.raises(cx.InputError, match="other data, or from other weights"):
        function(cx.create_symData(tables, "rDist"), result, *path)
    for other in (result.cut(4), result.reorder([3, 2, 1])):
        with pytest.raises(cx.InputError, match="stability was computed for other clusters"):
            function(data, other, *path, stability=stability)
    with pytest.raises(TypeError, match=r"stability\(\), not DataFrame"):
        function(data, result, *path, stability=stability.by_unit)
    with pytest.raises(TypeError, match=r"cluster\(\), not Tree"):
        function(data, result.tree, *path)
    assert list(tmp_path.iterdir()) == []


def test_partitioned_data_gives_a_dask_frame_with_the_same_rows():
    tables = made_up.dense(300, 1, (3, 4))
    data = cx.create_symData(tables)
    parts = {name: dd.from_pandas(table, 3, sort=False) for name, table in tables.items()}
    partitioned = cx.create_symData(parts)
    result = cx.cluster(partitioned, 3, n_init=1, random_state=0)
    found = cx.membership(partitioned, result).compute().set_index("unit")
    expected = cx.membership(data, cx.cluster(data, 3, n_init=1, random_state=0))
    assert found.index.tolist() == expected.index.tolist()
    pd.testing.assert_frame_equal(found.set_axis(expected.index), expected)
