"""Files of clamix before October 2016.

stored/clamix_0.1.RData ("pDist") and clamix_1.01.RData ("fDist") hold made-up `tables` and what
those versions made of them: `data`, `fit` (3 leaders, seed 2), its tree `top`, and the tree of
the units, `tree`.
"""

from dataclasses import replace

import numpy as np
import pytest

import pyclamix as cx
from pyclamix import r
from pyclamix._io.rformat import serialize, unserialize
from pyclamix._io.rformat.values import named_list
from tests.conftest import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::pyclamix.DepartureWarning")


@pytest.fixture(params=["0.1", "1.01"])
def old(request):
    path = ROOT / f"tests/stored/clamix_{request.param}.RData"
    if request.param == "1.01":
        return r.read_rdata(path)
    with pytest.warns(cx.DataWarning, match=r"value of data\$type"):  # its "pDist" holds counts
        return r.read_rdata(path)


def test_the_manuals_translation(old):
    for data in (old["data"], cx.create_symData(old["tables"], "fDist")):
        tree, fit = cx.hclustSO(data, "d1w"), cx.leaderSO(data, 3, type="d1w", random_state=2)
        assert np.array_equal(tree.merge, old["tree"].merge)
        assert np.array_equal(fit.clust, old["fit"].clust)
        np.testing.assert_allclose(tree.height / 2, old["tree"].height, rtol=1e-12)
        np.testing.assert_allclose(fit.p / 2, old["fit"].p, rtol=1e-12)
    counts = old["data"].to_frames("counts")["A"]
    assert np.array_equal(counts.drop(columns="NA"), old["tables"]["A"])


def test_compare_names_the_old_version(old):
    bare = replace(old["tree"], leaders=None)
    for data in (old["data"], cx.create_symData(old["tables"])):
        for saved in (old["tree"], bare, old["fit"], [old["fit"], old["top"]]):
            report = r.compare(data, seed=2, saved=saved)
            assert not report.equivalent and "clamix 0.1 to 1.01" in report.reason
    assert "1.01" not in r.compare(data, saved=replace(bare, height=bare.height * 3)).reason


@pytest.mark.parametrize("type", ["pDist", "gDist"])
def test_a_symdata_without_type_or_class(tables, tmp_path, type):
    data, path = cx.create_symData(tables, type), tmp_path / "x.rds"
    r.write_rds(path, cx.leaderSO(data, 3, type="d1w" if type == "gDist" else "d1", random_state=1))
    fit = unserialize(path.read_bytes())[0].fields
    fields = fit["leaders_symData"].fields
    del fields["type"]
    bare = named_list(fields)
    path.write_bytes(
        serialize(named_list({"data": bare, "fit": named_list(fit | {"leaders_symData": bare})}))
    )
    found = r.read_rds(path)
    assert found["data"].type == found["fit"].leaders_symData.type == type
    assert found["data"].categories == data.categories
