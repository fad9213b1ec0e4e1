import dataclasses
import gzip
import os

import numpy as np
import pandas as pd
import pytest

import pyclamix as cx
from pyclamix import r
from pyclamix._data.objects import stack
from pyclamix._io.rformat import serialize
from pyclamix._io.rformat.values import named_list
from pyclamix._io.storage.extras import with_extras
from tests import made_up
from tests.conftest import ROOT

NAMES = ["Črnomelj", "NA", "", 'a"); stop("run', "東京", "007"]


def assert_same(a, b):
    """Deep equality of anything that we store."""
    assert type(a) is type(b)
    if isinstance(a, pd.DataFrame):
        pd.testing.assert_frame_equal(a, b, check_exact=True)
    elif isinstance(a, pd.Series):
        pd.testing.assert_series_equal(a, b, check_exact=True)
    elif isinstance(a, pd.Index):
        pd.testing.assert_index_equal(a, b)
    elif isinstance(a, np.ndarray):
        np.testing.assert_array_equal(a, b, strict=True)
    elif dataclasses.is_dataclass(a):
        for field in dataclasses.fields(a):
            assert_same(getattr(a, field.name), getattr(b, field.name))
    elif isinstance(a, dict):
        assert list(a) == list(b)
        assert_same(list(a.values()), list(b.values()))
    elif isinstance(a, list | tuple):
        for one, other in zip(a, b, strict=True):
            assert_same(one, other)
    elif hasattr(a, "_data"):
        assert_same(stack(a), stack(b))
    else:
        assert a == b


def things():
    people = made_up.people(60, 1)
    tables = {"čas": made_up.dense(6, 1, (6,))["A"].set_axis(NAMES).set_axis(NAMES, axis=1)}
    named = cx.create_symData(tables, "pDist.KT", [2.0])
    weighted = cx.create_symData(tables, weights={"čas": np.arange(36.0).reshape(6, 6) + 1})
    homes = cx.aggregate(people, ["country", "home"], {"sex": None, "age": 3}, "weight")
    fit = cx.leaderSO(
        homes, 4, type={"sex": "d1", "age": "d2"}, rules="paper", n_init=2, random_state=1
    )
    frame = pd.DataFrame({
        "x": [1.5, np.nan],
        "n": [1, 2],
        "gaps": pd.array([1, None], dtype="Int64"),
        "id": pd.array([2**62 + 1, None], dtype="Int64"),
        "text": ["č", None],
        "flag": [True, False],
        "level": pd.Categorical(["b", None], ["b", "a"], ordered=True),
        "time": pd.to_datetime(["2020-01-02 03:04:05", None]).as_unit("us"),
    })  # fmt: skip
    return {
        "named": named,
        "weighted": weighted,
        "unnamed": cx.create_symData([np.eye(3) + 1]),
        "homes": homes,
        "unit": named.SOs[0],
        "total": cx.computeTotal(named),
        "fit": fit,
        "tree": cx.hclustSO(named),
        "trees": [cx.hclustSO(data, "d3", rules="paper") for data in (homes, fit.leaders_symData)],
        "result": cx.cluster(homes, 3, 5, random_state=1),
        "direct": cx.cluster(weighted, 2),
        "frames": {
            "all": frame,
            "duplicates": frame.set_axis(["a", "a"]),
            "numbered": pd.DataFrame(np.eye(2), [5, 3]),
        },
    }


def test_round_trips(tmp_path):
    stored = things()
    r.write_rdata(tmp_path / "all.RData", stored)
    assert_same(r.read_rdata(tmp_path / "all.RData"), stored)
    r.write_rds(tmp_path / "one.rds", stored["result"])
    result = r.read_rds(tmp_path / "one.rds")
    assert_same(result.predict(made_up.people(60, 1)), stored["result"].labels)


def test_files_of_format_1_still_open():
    """tests/stored/format1.RData holds `things()`. Never write it again: add a file per format."""
    stored = r.read_rdata(ROOT / "tests/stored/format1.RData")
    assert list(stored["named"].units) == NAMES
    assert stored["weighted"].category_weights[-1, -1] == 36
    fit, homes = stored["fit"], stored["homes"]
    assert (fit.type, fit.rules, fit.converged) == ({"sex": "d1", "age": "d2"}, "paper", True)
    heights = cx.hclustSO(fit.leaders_symData, fit.type, rules="paper").height
    assert fit.criterion + heights.sum() == pytest.approx(
        cx.inertia(homes, fit.clust, fit.type).total
    )
    assert stored["result"].predict(made_up.people(60, 1)).equals(stored["result"].labels)
    assert stored["trees"][0].labels == list(homes.units)


def things_of_format_2():
    tables = made_up.sparse(30, 1, most=9)
    data = cx.create_symData(tables, "rDist.KT", weights={"A": 3})
    best = cx.cluster(data, method="best", effort=0.25, random_state=0)
    return {
        "data": data,
        "best": best,
        "paper": cx.cluster(data, 3, 4, n_init=3, random_state=0),
        "stability": cx.stability(data, best.cut(3), 4, random_state=0),
        "inertia": best.inertia,
        "encoding": cx.makeEnc(range(1, 11), "age", 3),
    }


def test_files_of_format_2_still_open():
    """tests/stored/format2.RData holds `things_of_format_2()`. Never write it again."""
    stored, tables = (
        r.read_rdata(ROOT / "tests/stored/format2.RData"),
        made_up.sparse(30, 1, most=9),
    )
    data, best, paper = stored["data"], stored["best"], stored["paper"]
    np.testing.assert_allclose(data.to_frames("counts")["C"], tables["C"], atol=1e-12)
    assert best.method == "best" and best.cut(7).searches == 2 and "scree test" in repr(best)
    assert (best.structure, best.outliers) == ("unknown", None)
    assert "stored without its evidence" in repr(best)
    for result in (best, best.cut(7), paper):
        assert result.predict(tables).equals(result.labels)
        pd.testing.assert_frame_equal(result.profiles(), cx.profiles(data, result.labels))
    assert paper.agreement == pytest.approx(things_of_format_2()["paper"].agreement)
    assert stored["stability"].by_unit.cluster.equals(best.cut(3).labels)
    assert stored["inertia"].within == best.inertia.within
    assert stored["encoding"].bounds == (0, 5, 10)


def test_stored_evidence_still_opens():
    """Of a search on two made-up groups of 20 and an odd unit. Never write it again."""
    result = r.read_rds(ROOT / "tests/stored/format2_evidence.rds")
    assert (result.structure, result.outliers) == ("groups", ["odd"])
    assert "finds 2 distinct groups" in repr(result) and 0 < result.noise_share < 0.1


def test_a_later_format_is_refused(tmp_path):
    later = with_extras(named_list({}), version=4)
    (tmp_path / "x.rds").write_bytes(serialize(named_list({"part": later})))
    with pytest.raises(ValueError, match="x.rds: .*format version 4.*upgrade"):
        r.read_rds(tmp_path / "x.rds")


def test_a_failed_write_leaves_the_old_file(tmp_path, data, monkeypatch):
    path = tmp_path / "x.rds"
    path.write_bytes(b"old")
    with pytest.raises(TypeError, match=r"\['bad'\] is a set"):
        r.write_rds(path, {"data": data, "bad": {1}})

    def full(_):
        raise OSError("disk full")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="disk full"):
        r.write_rds(path, data)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


def test_wrong_files(tmp_path, data):
    path = tmp_path / "x.rds"
    r.write_rds(path, data)
    with pytest.raises(ValueError, match="read it with read_rds"):
        r.read_rdata(path)
    whole = gzip.decompress(path.read_bytes())
    for content in (path.read_bytes()[:-20], whole[:-3], whole[:900]):
        path.write_bytes(content)
        with pytest.raises(ValueError, match="x.rds: the file is damaged"):
            r.read_rds(path)
    path.write_text("a,b")
    with pytest.raises(ValueError, match="not an R data file"):
        r.read_rds(path)


@pytest.mark.base_r
def test_everything_passes_through_r_unchanged(R, tmp_path):
    stored = things()
    r.write_rdata(tmp_path / "a.RData", stored)
    names = R(
        """e <- new.env(); names <- load(a, e); save(list = names, file = b, envir = e)
        stopifnot(inherits(e$named, "symData"), inherits(e$named$SOs[[1]], "symObject"))
        list(names(e$named$SOs), nchar(e$tree$labels))""",
        a=str(tmp_path / "a.RData"),
        b=str(tmp_path / "b.RData"),
    )
    assert names[0] == NAMES and names[1].tolist() == [len(name) for name in NAMES]
    assert_same(r.read_rdata(tmp_path / "b.RData"), stored)
    assert_same(r.from_r(r.to_r(stored)), stored)


@pytest.mark.base_r
@pytest.mark.parametrize(
    "how", ["", ", ascii = TRUE", ", version = 2, compress = 'xz'", ", compress = FALSE"]
)
def test_a_real_workspace(R, tmp_path, how):
    R(
        f"""e <- new.env(parent = globalenv())
        local(envir = e, {{
          f <- compiler::cmpfun(function(x, ...) {{ for (i in 1:3) x <- switch(x, a = sd); x }})
          g <- lapply; bytes <- as.raw(1:5); place <- new.env(); formula <- y ~ x; z <- 1i
          model <- lm(mpg ~ wt, mtcars); tree <- hclust(dist(USArrests)); flowers <- iris
          duplicates <- list(a = 1, a = 2, 3, b = NULL); texts <- as.character(c(1.5, 1e5, NA))
          latin <- iconv("caf\\u00e9", "UTF-8", "latin1"); sorted <- sort(c(3, 1, 2))
          table <- data.frame(a = 1:2, b = 3:4); names(table)[2] <- NA
          for (i in 1:1200) assign(paste0("v", i), i)
        }})
        environment(e$formula) <- environment(e$model$terms) <- globalenv()
        save(list = ls(e), file = path, envir = e{how})""",
        path=str(tmp_path / "w.RData"),
    )
    with pytest.warns(cx.DataWarning) as caught:
        found = r.read_rdata(tmp_path / "w.RData")
    [message] = [str(warning.message) for warning in caught]
    for part in ["f (a function)", "bytes (a raw vector)", "place (an env", "model$call (R code)"]:
        assert part in message
    assert found["duplicates"] == {"a": 1, "a.1": 2, "[[3]]": 3, "b": None}
    assert R("identical(x, list(a = 1, a = 2, 3, b = NULL))", x=found["duplicates"]) is True
    assert found["model"].r_class == ["lm"] and found["model"]["coefficients"]["wt"] < 0
    assert (
        found["tree"].call == "hclust(d = dist(USArrests))" and found["tree"].labels[0] == "Alabama"
    )
    assert R("identical(x, iris)", x=found["flowers"]) is True
    assert (found["texts"], found["latin"], found["v1200"]) == (
        ["1.5", "1e+05", None],
        "café",
        1200,
    )
    assert list(found["table"]) == ["a", "NA"] and found["sorted"].tolist() == [1, 2, 3]


@pytest.mark.base_r
def test_what_r_changed_is_not_paired_with_stale_extras(R):
    stored = things()
    with pytest.warns(cx.DataWarning, match="changed in R.*sums"):
        changed = R("x$SOs <- rev(x$SOs); x", x=stored["fit"].leaders_symData)
    assert changed.sums is None and list(changed.units) == ["L4", "L3", "L2", "L1"]
    assert list(R("x[2:1, ]", x=stored["frames"]["numbered"]).index) == ["3", "5"]
    with pytest.raises(ValueError, match="faulty hclust"):
        R("x$merge[1, 1] <- 3L; x", x=stored["tree"])
    with pytest.raises(ValueError, match="unit 'NA', category 'Črnomelj': the value is missing"):
        R("x$SOs[[2]][[1]][1] <- NA; x", x=stored["named"])


@pytest.mark.base_r
def test_odd_parts_cost_only_themselves(R):
    stored = things()
    code = """tree$labels <- factor(6:1 * 10); fit$note <- "x"
        list(tree = tree, fit = fit, gap = NA, frame = data.frame(a = 1, d = .Date(Inf)))"""
    with pytest.warns(cx.DataWarning, match=r"fit\$note .*frame\$d"):
        found = R(code, tree=stored["tree"], fit=stored["fit"])
    assert found["tree"].labels == ["60", "50", "40", "30", "20", "10"]
    assert_same(found["fit"], stored["fit"])
    assert R("is.na(x$gap) && x$frame$a == 1", x=found) is True
    assert R("x$specificity", x=cx.specContrasts(stored["unit"], stored["unit"], 1)) == 0
