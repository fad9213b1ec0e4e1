import hashlib
import http.server
import threading
from functools import partial

import pandas as pd
import pooch
import pytest

import pyclamix as cx
from pyclamix import datasets, r
from pyclamix.r import _installation


@pytest.fixture
def server(tmp_path, monkeypatch, tables):
    """A loopback server with a made-up substitute for popul06f, and no other source."""
    (tmp_path / "site").mkdir()
    r.write_rdata(tmp_path / "site/popul06f.rda", {"popul06f": tables["A"]})
    digest = hashlib.sha256((tmp_path / "site/popul06f.rda").read_bytes()).hexdigest()
    handler = partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path / "site")
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as site:
        threading.Thread(target=site.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr(datasets, "_URL", f"http://127.0.0.1:{site.server_port}/")
        monkeypatch.setitem(datasets._SHA256, "popul06f", digest)
        monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache")
        monkeypatch.setattr(_installation, "clamix_data_set", lambda name: None)
        monkeypatch.delenv("PYCLAMIX_DATA", raising=False)
        yield site
        site.shutdown()


def test_it_downloads_once(server, tmp_path, tables):
    pd.testing.assert_frame_equal(datasets.popul06f(), tables["A"])
    (tmp_path / "site/popul06f.rda").unlink()
    pd.testing.assert_frame_equal(datasets.load("popul06f"), tables["A"])


def test_a_wrong_checksum_is_refused(server, tmp_path):
    (tmp_path / "site/popul06f.rda").write_bytes(b"other")
    with pytest.raises(OSError, match="checksum"):
        datasets.popul06f()
    assert list((tmp_path / "cache").iterdir()) == []


def test_offline_it_says_where_to_put_the_file(server):
    server.shutdown()
    server.server_close()
    with pytest.raises(OSError, match="popul06m.rda.*PYCLAMIX_DATA"):
        datasets.popul06m()


def test_the_folder_comes_first_and_then_r(server, tmp_path, monkeypatch, tables):
    monkeypatch.setenv("PYCLAMIX_DATA", str(tmp_path))
    monkeypatch.setattr(_installation, "clamix_data_set", lambda name: "from R")
    assert datasets.popul06f() == "from R"
    r.write_rdata(tmp_path / "popul06f.rda", {"popul06f": tables["B"]})
    pd.testing.assert_frame_equal(datasets.popul06f(), tables["B"])


@pytest.mark.parametrize("name", ["typo", "site/popul06f.rda"])
def test_a_folder_that_is_not_there_is_named_before_any_download(
    name, server, tmp_path, monkeypatch, tables
):
    monkeypatch.setenv("PYCLAMIX_DATA", str(tmp_path / name))
    with pytest.raises(cx.DataWarning):  # the tests make it an error
        datasets.popul06f()
    assert not (tmp_path / "cache").exists()
    with pytest.warns(cx.DataWarning, match="PYCLAMIX_DATA names .* not a folder") as caught:
        pd.testing.assert_frame_equal(datasets.popul06f(), tables["A"])
    assert str(tmp_path / name) in str(caught[0].message)


@pytest.mark.live
def test_from_an_installed_clamix():
    timss = _installation.clamix_data_set("TIMSSSlo")
    assert [table.columns[-1] for table in timss.values()] == ["NA"] * 5
    leaders = cx.hclustSO(cx.create_symData(timss)).leaders
    assert round(cx.specContrasts(leaders[91], leaders[83], 1).specificity, 7) == 0.1903858


def test_the_checksums_are_those_of_the_real_files(real_data):
    for name, digest in datasets._SHA256.items():
        assert pooch.file_hash(real_data / f"{name}.rda") == digest


def test_world_ages():
    tables = datasets.world_ages()
    assert {year: table.shape for year, table in tables.items()} == dict.fromkeys(
        ["1960", "1990", "2020"], (175, 18)
    )
    assert 7.8e6 < tables["2020"].sum().sum() < 7.85e6 and "Türkiye" in tables["1960"].index
