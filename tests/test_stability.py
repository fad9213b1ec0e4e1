import numpy as np
import pandas as pd
import pytest

import pyclamix as cx
from pyclamix._methods.leaders.driver import Problem
from tests.conftest import needs


@pytest.fixture
def points():
    """One group that stands apart, and a cloud that two clusters must share."""
    random = np.random.RandomState(0)
    return np.vstack([random.normal(15, 0.5, (40, 2)), random.normal(6, 1, (80, 2))])


def as_data(points):
    return cx.create_symData([np.column_stack([x, 20 - x]) for x in points.T], "rDist")


@pytest.mark.parametrize("options", [{"method": "best", "effort": 0.1}, {"n_init": 1}], ids=str)
def test_a_real_group_is_stable_and_a_split_cloud_is_not(points, options, tmp_path):
    data = as_data(points)
    result = cx.cluster(data, 3, random_state=0, **options)
    found, apart = cx.stability(data, result, 20, random_state=0), result.labels[0]
    assert found.by_cluster.jaccard[apart] == found.by_cluster.recovered[apart] == 1
    assert found.by_cluster.jaccard.drop(apart).max() < 0.9
    units = found.by_unit
    assert units.cluster.equals(result.labels) and np.allclose(found.destinations.sum(axis=1), 1)
    assert (units.stays[:40] == 1).all() and units.elsewhere[:40].isna().all()
    movers = units[units.stays < 1]
    assert len(movers) and (movers.elsewhere == 6 - apart - movers.cluster).all()
    np.testing.assert_allclose(movers.stays + movers.elsewhere_share, 1)
    cx.r.write_rds(tmp_path / "s.rds", found)
    pd.testing.assert_frame_equal(cx.r.read_rds(tmp_path / "s.rds").by_unit, units)
    assert cx.stability(data, result, 20, random_state=0).by_unit.equals(units)


def test_resamples_go_through_leaders_if_the_result_did(points, monkeypatch):
    data = as_data(points)  # 120 units, of which a resample has under 100
    result, runs, run = cx.cluster(data, 3, n_init=1), [], Problem.run
    monkeypatch.setattr(Problem, "run", lambda *given: runs.append(1) or run(*given))
    cx.stability(data, result, 3)
    assert result.fit and len(runs) == 3


@pytest.mark.base_r
@pytest.mark.parametrize("outlier", [False, True])
def test_jaccard_equals_clusterboots_on_the_same_resamples(points, outlier, R):
    """R's stream is ours, and a search that finds the optimum needs none of it."""
    if not R('requireNamespace("fpc", quietly = TRUE)'):
        needs("R's package fpc is not installed")
    points = np.vstack([points[25:70], [[0.5, 19.5]]]) if outlier else points
    theirs = R(
        """
        quiet <- function(x, k) {
          kept <- .Random.seed
          on.exit(assign(".Random.seed", kept, globalenv()))
          fpc::kmeansCBI(x, k, runs = 150)
        }
        set.seed(5)
        found <- fpc::clusterboot(x, 25, clustermethod = quiet, k = 3, count = FALSE)
        list(jaccard = found$bootmean, labels = found$partition, dissolved = found$bootbrd / 25)
        """,
        x=points,
    )
    data = as_data(points)
    result = cx.cluster(data, 3, method="best", effort=0.25, random_state=0)
    ours = cx.stability(data, result, 25, random_state=5).by_cluster
    matched = result.labels.groupby(theirs["labels"]).first()
    np.testing.assert_allclose(ours.jaccard[matched], theirs["jaccard"], rtol=1e-12)
    np.testing.assert_allclose(ours.dissolved[matched], theirs["dissolved"])


def test_it_needs_the_results_own_data(points):
    result = cx.cluster(as_data(points), 3, n_init=1)
    with pytest.raises(cx.InputError, match="comes from other data"):
        cx.stability(as_data(points[::-1]), result)


def test_a_resample_may_lack_a_cluster():
    data = cx.create_symData([np.repeat(np.eye(3), [20, 20, 1], axis=0)])
    found = cx.stability(data, cx.cluster(data, 3, method="best"), 10, random_state=1)
    assert 0 < found.by_unit.stays[40] < 1
    assert sorted(found.by_cluster.jaccard) == [found.by_unit.stays[40], 1, 1]
