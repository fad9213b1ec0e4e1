"""Base R as a witness, the original through `pyclamix.r`, and the comparison report."""

import doctest
import re
import signal
import sys
import threading
import time
import tomllib
import warnings
from contextlib import nullcontext
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import pyclamix as cx
from pyclamix import r
from pyclamix._cli.main import run
from pyclamix._utils.rng import RStream
from pyclamix.r import _installation
from tests import made_up
from tests.conftest import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::pyclamix.DepartureWarning")


@pytest.mark.base_r
@pytest.mark.parametrize("kind", ["Rejection", "Rounding"])
@pytest.mark.parametrize("seed", [0, 42, -1, 2**31 - 1])
def test_sample(R, seed, kind):
    sizes, stream = np.array([1, 2, 3, 20, 32, 33, 65536, 65537, 10**6]), RStream(seed, kind)
    expected = R(
        """on.exit(RNGkind(sample.kind = "default"))
        suppressWarnings(set.seed(seed, sample.kind = kind))
        sapply(sizes, function(k) sample(1:k, 700, replace = TRUE))""",
        seed=seed,
        kind=kind,
        sizes=sizes,
    )
    assert np.array_equal(np.column_stack([stream.sample(int(k), 700) for k in sizes]), expected)


@pytest.mark.base_r
@pytest.mark.parametrize("type", ["d1", "d2"])
def test_r_plots_and_cuts_our_tree(R, type):
    tree = cx.hclustSO(cx.create_symData(made_up.sparse(60, 1)), type, rules="paper")
    code = "pdf(NULL); on.exit(dev.off()); plot(tree); unname(cutree(tree, k = 1:60))"
    assert np.array_equal(cx.cutree(tree, range(1, 61)), R(code, tree=tree))
    assert np.array_equal(R("order.dendrogram(as.dendrogram(tree))", tree=tree), tree.order)


@pytest.mark.base_r
def test_hclust_and_kmeans_are_special_cases(R, tables):
    data, start = cx.create_symData(tables, "rDist", [1, 1]), np.arange(40) % 2 + 1
    ward, tree = R('hclust(dist(x), "ward.D2")', x=data.values), cx.hclustSO(data)
    np.testing.assert_allclose(ward.height**2 / 2, tree.height, rtol=1e-9)
    assert np.array_equal(np.sort(ward.merge), np.sort(tree.merge))
    heights = np.append(tree.height[::5], 0)
    assert np.array_equal(
        R("unname(cutree(tree, h = h))", tree=tree, h=heights), cx.cutree(tree, h=heights)
    )
    code = 'kmeans(x, rowsum(x, start) / tabulate(start), 100, algorithm = "Lloyd")'
    means, fit = R(code, x=data.values, start=start), cx.leaderSO(data, 2, start, rules="paper")
    assert np.array_equal(means["cluster"], fit.clust)
    np.testing.assert_allclose(means["withinss"], fit.p, rtol=1e-9)


@pytest.mark.live
@pytest.mark.parametrize("maxL", [None, 5])
def test_compare_agrees(data, maxL):
    report = r.compare(data[:20], maxL, "d3", seed=3, sample_kind="Rounding")
    assert report.ok and report.merges_equal and report.partitions_equal is (maxL and True)
    assert report.r.seconds > 0 and report.table.deviation.max() < 1e-12
    assert re.search(r"agree\n.*heights +0 +ok.*run time", str(report), re.DOTALL)


@pytest.mark.live
def test_compare_names_the_departure(data):
    report = r.compare(data[:15], type="d6", rules="paper")
    assert not report.ok and "d6 heights" in report.reason and report.first_difference


@pytest.mark.live
def test_a_cycle_meets_the_time_limit():
    data = cx.create_symData(made_up.sparse(24, 2))
    with pytest.raises(TimeoutError, match="stopped after 0.5 s.* cycle for ever"):
        r.leaderSO(data, 3, type="d2", seed=4, timeout=0.5)
    report = r.compare(data, 3, "d2", seed=4, timeout=0.5)
    assert not report.ok and "cycles without end" in report.reason


@pytest.mark.live
@pytest.mark.parametrize(
    "before", ['RNGkind("Wichmann-Hill"); set.seed(9)', "set.seed(1); rm(.Random.seed)"]
)
def test_rs_workspace_and_stream_stay_as_they_were(data, before):
    from rpy2.robjects import r as evaluate

    evaluate(f"{before}; dataset <- 'mine'; sum <- function(...) stop('mine')")
    state = "list(get0('.Random.seed'), RNGkind(), ls(all.names = TRUE), search(), dataset)"
    try:
        expected = str(r.from_r(evaluate(state)))
        fit = r.leaderSO(data, 3, seed=5, sample_kind="Rounding")
        assert str(r.from_r(evaluate(state))) == expected
    finally:
        evaluate("rm(dataset, sum); RNGkind('default')")
    cx.set_seed(5, "Rounding")
    assert np.array_equal(fit.clust, cx.leaderSO(data, 3).clust)


@pytest.mark.live
def test_clamix_clusters_our_file_and_we_check_its_file(R, tables, tmp_path, capsys):
    odd = {'x"); stop("run': tables["B"].set_axis([f"č`{i}" for i in range(40)])}
    r.write_rds(tmp_path / "data.rds", cx.create_symData(odd))
    R(
        """data <- readRDS(file.path(folder, "data.rds")); set.seed(8)
        fit <- clamix::leaderSO(data, 4, report = FALSE, interact = FALSE)
        tree <- clamix::hclustSO(fit$leaders_symData)
        save(data, fit, tree, file = file.path(folder, "saved.RData"))""",
        folder=str(tmp_path),
    )
    command = ["compare", str(tmp_path / "data.rds")]
    assert run([*command, "--seed=8", f"--saved={tmp_path / 'saved.RData'}"]) == 0
    assert run([*command, "--seed=9", f"--saved={tmp_path / 'saved.RData'}"]) == 1
    assert run([*command, "--leaders=3"]) == 0
    assert run(["doctor"]) == 0
    assert "NOT REPRODUCED" in capsys.readouterr().out


def test_a_saved_result_needs_no_r(data, tmp_path):
    fit = cx.leaderSO(data, 5, random_state=2)
    tree = cx.hclustSO(fit.leaders_symData)
    r.write_rdata(tmp_path / "saved.RData", {"fit": fit, "tree": tree})
    assert r.compare(data, seed=2, saved=tmp_path / "saved.RData").ok
    other = r.compare(data, seed=3, saved=[fit, tree])
    assert not other.ok and "unit 'u" in other.first_difference and "seed" in other.reason
    nudged = r.compare(data, seed=2, saved=replace(fit, p=fit.p * [1, 1, 1 + 1e-8, 1, 1]))
    assert not nudged.ok and nudged.partitions_equal and not nudged.table.agrees["p"]
    assert not r.compare(data, seed=2, saved=replace(fit, R=fit.R * np.nan)).ok
    with pytest.raises(ValueError, match="5 leaves, not 40"):
        r.compare(data, saved=tree)


def test_doctor_without_r(monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("R_HOME", str(tmp_path))
    assert run(["doctor"]) == 1
    assert re.search(r"R +PROBLEM +no Rscript in R_HOME", capsys.readouterr().out)


def test_doctor_with_a_mismatched_rpy2_and_no_clamix(monkeypatch):
    monkeypatch.setattr(
        _installation, "_ask_r", lambda code, *name: {(): "4.2.2", ("cluster",): "2.1"}.get(name)
    )
    monkeypatch.setattr(
        _installation, "_run", lambda command: (False, "undefined symbol: R_getVar")
    )
    monkeypatch.setattr(_installation.metadata, "version", lambda name: "3.6.9")
    found, rpy2, clamix = _installation.examine()
    assert found.ok and not rpy2.ok and not clamix.ok
    assert "R_getVar" in rpy2.detail and '"rpy2>=3.6.5,<3.6.7"' in rpy2.detail
    assert "R-Forge" in clamix.detail


@pytest.mark.parametrize(
    ("version", "extra"),
    [("4.2.2", "r"), ("4.4.3", "r"), ("4.5.1", "r-latest"), ("4.6.0", "r-latest")],
)
def test_doctor_advises_what_our_extras_ask_for(version, extra):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert _installation.fitting_rpy2(version) == project["optional-dependencies"][extra]


@pytest.mark.live
def test_only_the_leaders_method_is_said_to_cycle():
    data = cx.create_symData(made_up.dense(400, 1))
    with pytest.raises(TimeoutError, match="may need longer") as caught:
        r.hclustSO(data, timeout=0.2)
    assert "cycle" not in str(caught.value)


@pytest.mark.live
@pytest.mark.filterwarnings("ignore::pyclamix.DataWarning")
def test_compare_names_clamixs_failures(data):
    assert "empty cluster" in r.compare(data[:6], 6).reason
    gaps = [[[0, 0], [0, 0], [1, 5], [5, 1]], [[1, 2], [1, 3], [5, 1], [2, 2]]]
    assert "no weight" in r.compare(cx.create_symData(gaps)).reason


@pytest.mark.live
def test_the_original_gets_a_start_matched_by_unit(data):
    start = pd.Series(np.arange(40) % 3 + 1, data.units).sample(frac=1, random_state=0)
    arguments = data, 3, start, 1e-6, False, False, "d3"
    assert np.array_equal(r.leaderSO(*arguments).clust, cx.leaderSO(*arguments).clust)


@pytest.mark.live
@pytest.mark.parametrize("kind", ["Rejection", "Rounding"])
@pytest.mark.parametrize("seed", [5, -(2**31) + 1])
def test_box_mullers_second_number_is_kept(R, data, kind, seed):
    try:
        expected = R("set.seed(1, normal.kind = 'Box-Muller'); rnorm(3)")
        R("set.seed(1); rnorm(1)")
        fit = r.leaderSO(data, 3, seed=seed, sample_kind=kind)
        assert R("rnorm(2)").tolist() == expected[1:].tolist()
    finally:
        R("RNGkind(normal.kind = 'default')")
    assert np.array_equal(fit.clust, r.leaderSO(data, 3, seed=seed, sample_kind=kind).clust)


@pytest.mark.live
def test_ctrl_c_stops_r(R, data):
    cycling, handler = cx.create_symData(made_up.sparse(24, 2)), signal.getsignal(signal.SIGINT)
    before = R("set.seed(3); .Random.seed")
    press = threading.Timer(0.5, signal.raise_signal, [signal.SIGINT])
    begun = time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        press.start()
        r.leaderSO(cycling, 3, type="d2", seed=4, timeout=60)
    assert time.monotonic() - begun < 50, "R ran on until its time limit"
    assert signal.getsignal(signal.SIGINT) is handler
    assert np.array_equal(R("get('.Random.seed', globalenv())"), before)
    assert np.array_equal(r.hclustSO(data[:5]).merge, cx.hclustSO(data[:5]).merge)


@pytest.mark.live
def test_r_takes_a_type_per_variable_if_all_are_equal(data):
    assert r.compare(data[:8], type={"A": "d3", "B": "d3"}).ok
    with pytest.raises(cx.InputError, match="takes only one"):
        r.hclustSO(data, {"A": "d1", "B": "d3"})


@pytest.mark.live
@pytest.mark.parametrize("function", [r.to_r, r.from_r, r.leaderSO, r.hclustSO])
def test_the_examples_that_need_r(function):
    """They are marked SKIP for the other doctests, which run without R."""
    names = {"cx": cx, "np": np, "ages": cx.create_symData(cx.datasets.world_ages())}
    [test] = doctest.DocTestFinder().find(function, globs=names)
    for example in test.examples:
        example.options.pop(doctest.SKIP, None)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted and not failed


@pytest.mark.base_r
def test_doctor_shows_rs_arithmetic(R):
    bits = R("max(53L, .Machine$longdouble.digits)")
    assert re.search(rf"BLAS: \S.*; precision of sum: {bits} bits", _installation._arithmetic())


@pytest.mark.parametrize("hive", ["user", "machine"])
def test_doctor_finds_an_r_that_is_only_in_the_registry(monkeypatch, tmp_path, hive):
    program = tmp_path / "R 4.4" / "bin" / ("Rscript.exe" if sys.platform == "win32" else "Rscript")
    program.parent.mkdir(parents=True)
    program.touch(0o755)

    def open_key(*key):
        if key != (hive, r"Software\R-core\R"):
            raise FileNotFoundError(key)
        return nullcontext({"InstallPath": str(program.parents[1])})

    registry = SimpleNamespace(
        HKEY_CURRENT_USER="user",
        HKEY_LOCAL_MACHINE="machine",
        OpenKey=open_key,
        QueryValueEx=lambda key, name: (key[name], 1),
    )
    monkeypatch.setitem(sys.modules, "winreg", registry)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("R_HOME", raising=False)
    monkeypatch.setattr(
        _installation, "_run", lambda command: (command[0] == str(program), "4.4.1")
    )
    assert _installation.r_version() == "4.4.1"
    registry.HKEY_CURRENT_USER = registry.HKEY_LOCAL_MACHINE = "empty"
    assert _installation.r_version() is None


@pytest.mark.live
@pytest.mark.parametrize("type", ["d1", "d1w", "d3", "d5"])
@pytest.mark.parametrize("data_type", ["pDist", "rDist", "pDist.KT", "fDist"])
def test_speccontrasts_warns_exactly_where_r_differs(R, tables, data_type, type):
    data = cx.create_symData(tables, data_type)
    merged = cx.hclustSO(data, type).leaders
    for whole in (merged[-1], cx.computeTotal(data)):
        for cluster in (merged[30], data.SOs[0]):
            with warnings.catch_warnings(record=True, action="always") as caught:
                ours = cx.specContrasts(whole, cluster, 2)
            theirs = R("unname(unlist(clamix::specContrasts(a, b, 2)))", a=whole, b=cluster)
            assert np.allclose(np.hstack(ours), theirs, rtol=1e-9, atol=0) == (not caught)
