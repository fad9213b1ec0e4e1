"""R's automatic row names: R gets its own back, or the user a warning."""

import numpy as np
import pandas as pd
import pytest

import pyclamix as cx
from pyclamix import r

SHIFTED = r"R will get the names 0, 2, 3 and 2 more for its rows 1, 3, 4 .*row_names=True"


@pytest.fixture
def path(tmp_path):
    """As R saves a data frame without row names. Its second row is the one to drop."""
    r.write_rds(
        tmp_path / "df.rds", pd.DataFrame({"a": [1, 0, 9, 8, 1, 9], "b": [9, 0, 1, 2, 7, 2]})
    )
    return tmp_path / "df.rds"


def _filled(table):
    return table.assign(b=table.b + 1)


def _clusters(table):
    return cx.cluster(cx.create_symData({"v": _filled(table)}), 2)


def _stability(table):
    data = cx.create_symData({"v": _filled(table)})
    return cx.stability(data, _clusters(table), n_resamples=2, random_state=0)


WAYS_TO_DROP_A_ROW = {
    "a mask": lambda table, path: cx.create_symData({"v": table[table.a > 0]}),
    "drop": lambda table, path: cx.create_symData({"v": table.drop(1)[["a", "b"]]}),
    "subset": lambda table, path: cx.create_symData({"v": _filled(table)})[[0, 2, 3, 4, 5]],
    "SOs": lambda table, path: cx.create_symData({"v": _filled(table)}).SOs[table.a > 0],
    "records": lambda table, path: cx.aggregate(table.query("a > 0")),
    "the table": lambda table, path: r.write_rds(path, table[table.a > 0]),
    "a column": lambda table, path: r.write_rds(path, {"a": table.a[table.a > 0]}),
    "labels": lambda table, path: r.write_rds(path, _clusters(table).labels.drop(1)),
    "labels in a table": lambda table, path: r.write_rds(
        path, _clusters(table).cut(3).labels.to_frame().drop(1)
    ),
    "predictions": lambda table, path: r.write_rds(
        path, _clusters(table).predict({"v": _filled(table)}).drop(1)
    ),
    "stability": lambda table, path: r.write_rds(path, _stability(table).by_unit.drop(1)),
}


@pytest.mark.parametrize("way", WAYS_TO_DROP_A_ROW)
def test_dropping_a_row_warns_once(path, way):
    with pytest.warns(cx.DataWarning, match=SHIFTED) as caught:
        WAYS_TO_DROP_A_ROW[way](r.read_rds(path), path)
    assert len(caught) == 1


@pytest.mark.filterwarnings("ignore:left out 1 unit")
def test_so_do_drop_empty_and_sorting(path):
    with pytest.warns(cx.DataWarning, match=SHIFTED):
        data = cx.create_symData({"v": r.read_rds(path)}, drop_empty=True)
    assert len(data[1:]) == 4  # without a second warning
    with pytest.warns(cx.DataWarning, match="names 1, 4, 0 .* rows 2, 5, 1"):
        cx.create_symData({"v": _filled(r.read_rds(path)).sort_values(["a", "b"])})


def test_no_warning_where_the_names_are_right(path):
    table = _filled(r.read_rds(path))
    assert table.index.equals(pd.RangeIndex(6))
    whole = cx.create_symData({"v": table})
    others = [
        whole[:4],
        whole.replace(units=[11, 12, 13, 14, 15, 16])[[0, 2, 3]],
        cx.create_symData({"v": table.assign(id=np.arange(6) * 7).set_index("id").iloc[1:]}),
        cx.create_symData({"v": pd.DataFrame(table.to_numpy()).iloc[1:]}),  # not from R
    ]
    r.write_rds(path, [cx.hclustSO(data) for data in (whole, *others)])
    assert [tree.labels[-1] for tree in r.read_rds(path)] == [5, 3, 14, 35, 5]


def test_nor_for_what_is_not_by_row_or_was_renumbered(path):
    table = _filled(r.read_rds(path))
    result, fit = _clusters(table), cx.leaderSO(cx.create_symData({"v": table}), 2, [1, 2] * 3)
    counts = [result.labels.value_counts(), table.a.value_counts(), table.groupby("a").sum()]
    table.index += 1
    r.write_rds(path, [table.drop(2), result, result.leaders[1:], fit.leaders_symData[1:], *counts])
    assert r.read_rds(path)[0].index.tolist() == [1, 3, 4, 5, 6]


@pytest.mark.base_r
@pytest.mark.parametrize("kind", ["data.frame", "cbind"])
def test_with_row_names_r_gets_its_own(R, tmp_path, kind):
    files = {"there": str(tmp_path / "x.RData"), "back": str(tmp_path / "y.rds")}
    R(
        f"x <- {kind}(a = c(1, 2, 9, 8, 1, 9), b = c(9, 8, 1, 2, 7, 2)); save(x, file = there)",
        **files,
    )
    with pytest.warns(cx.DataWarning, match=SHIFTED):
        cx.create_symData({"v": r.read_rdata(files["there"])["x"].query("a != 2")})
    table = r.read_rdata(files["there"], row_names=True)["x"].query("a != 2")
    data = cx.create_symData({"v": table})
    r.write_rds(
        files["back"], [cx.cluster(data, 2, random_state=0), cx.hclustSO(data), data, table]
    )
    code = """y <- readRDS(back)
        list(names(y[[1]]$labels), y[[2]]$labels, names(y[[3]]$SOs), rownames(y[[4]]))"""
    assert R(code, **files) == [["1", "3", "4", "5", "6"]] * 4
