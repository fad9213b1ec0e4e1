"""The vignettes run, and their key numbers are what their text says."""

import runpy
import shutil
import subprocess
from functools import partial

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from matplotlib import pyplot

import pyclamix as cx
from tests import made_up
from tests.conftest import ROOT

pytestmark = [
    pytest.mark.filterwarnings("ignore::pyclamix.DepartureWarning"),
    pytest.mark.filterwarnings("ignore:.*left out by_year"),
]


@pytest.fixture
def vignette(monkeypatch):
    def run(name, data=""):
        monkeypatch.setenv("PYCLAMIX_DATA", str(data))
        return runpy.run_path(str(ROOT / "vignettes" / f"{name}.py"))

    yield run
    pyplot.close("all")


def test_from_r(vignette):
    assert list(vignette("1_from_r")["same"].values()) == [True] * 6


@pytest.mark.live
def test_the_saved_analysis_is_what_its_script_gives(tmp_path):
    shutil.copytree(ROOT / "pyclamix/datasets", tmp_path / "pyclamix/datasets")
    (tmp_path / "vignettes").mkdir()
    subprocess.run(
        ["Rscript", ROOT / "vignettes/old_analysis.R"], cwd=tmp_path / "vignettes", check=True
    )
    new, old = (cx.r.read_rdata(top / "vignettes/old_analysis.RData") for top in (tmp_path, ROOT))
    assert np.array_equal(new["fit"].clust, old["fit"].clust)
    for name in ("tree", "tree_d6"):
        np.testing.assert_allclose(new[name].height, old[name].height, rtol=1e-9)


def test_validating(vignette):
    found = vignette("2_validating")
    assert found["saved"].ok and found["like_r"].ok and "d6 heights" in found["like_paper"].reason
    assert found["ratios"]["paper"] == pytest.approx(1) and found["ratios"]["clamix"] > 1000


def test_best(vignette, real_data, monkeypatch):
    monkeypatch.setattr(cx, "stability", partial(_few_resamples, cx.stability))
    found = vignette("7_best", real_data)
    assert found["least"] == pytest.approx(85056.75, 1e-7)
    assert all(result.labels.equals(found["best"].labels) for result in found["results"]["best"])
    assert all(
        result.inertia.within > 1.03 * found["least"] for result in found["results"]["paper"]
    )
    assert found["free"].cut(8).labels.equals(found["best"].labels)


def _few_resamples(stability, data, result, _, **options):
    return stability(data, result, 2, **options)


def test_pyramids(vignette, real_data):
    found = vignette("3_pyramids", real_data)
    assert found["misplaced"]["weighted"] < 1e-12 and found["misplaced"]["unweighted"] > 0.03
    assert found["sums"][0] == pytest.approx(found["sums"][1], 1e-9)
    assert abs(found["through"].inertia.explained - found["directly"].inertia.explained) < 0.02


def test_timss(vignette, real_data):
    found = vignette("4_timss", real_data)
    assert round(found["example"].specificity, 7) == 0.1903858
    expected = [1.823529, -2.102151, -1.279570, 1.025735, -1.157706, np.nan]
    np.testing.assert_allclose(found["example"].contrasts, expected, atol=5e-7)
    assert found["between"].pDist[:2].sum() < 0.1 and found["between"].rDist[:2].sum() > 0.9


def test_russian_households(vignette, real_data, tmp_path, capsys):
    shutil.copy(real_data / "ESS5RU.sav", tmp_path)
    found = vignette("5_households", tmp_path)
    assert len(found["AG"]) == 2595 and len(found["members"]) == found["survey"].hhmmb.sum()
    families = ["core family, seen by a child", "core family, seen by a parent"]
    for patterns in found["patterns"].values():
        assert sorted(patterns.pattern) == [*families, "one or two adults", "one or two adults"]
    by_age, by_all = found["by_age"], found["by_all"]
    assert by_age.d1.max() < 0.4 and by_age.loc["10 years", "cramer":].min() > 0.75
    assert by_age.loc["WP"].max() < 0.6 and (by_all > by_age).all(axis=None)
    assert "published" not in capsys.readouterr().out


@pytest.mark.parametrize(("countries", "suffix"), [(3, "dta"), (26, "sav")])
def test_households_of_several_made_up_countries(vignette, tmp_path, capsys, countries, suffix):
    people = made_up.people(400, 1)
    people = people.assign(
        slot=people.groupby("home").cumcount() + 1,
        gndr=people.sex.map({"male": 1, "female": 2}).mask(people.index == 5, 9),
        yrbrn=(2010 - people.age).fillna(8888),
        rshipa=people.role.cat.codes.astype(float),
    )
    grid = people.pivot(index="home", columns="slot", values=["gndr", "yrbrn", "rshipa"])
    unused = {"gndr": 6, "yrbrn": 6666, "rshipa": 66}
    columns = {
        f"{stem}{slot if slot > 1 else ''}": grid[stem, slot].fillna(unused[stem])
        for stem, slot in grid
    }
    survey = pd.DataFrame(columns).astype(float).drop(columns="rshipa")
    survey = survey.assign(
        cntry=[f"C{home % countries}" for home in survey.index],
        idno=survey.index // countries,
        dweight=people.groupby("home").weight.first(),
        pweight=1.0 + survey.index % countries,
        inwyys=np.where(survey.index == 0, 9999, 2010),
    )
    getattr(pyreadstat, f"write_{suffix}")(survey, tmp_path / f"ESS5made_up.{suffix}")

    found = vignette("5_households", tmp_path)
    weights = survey.dweight * survey.pweight
    assert (
        len(found["members"]) == len(people) and len(found["Co"].categories["country"]) == countries
    )
    expected = [(weights * people.groupby("home").size()).sum()] * 3 + [weights.sum()]
    np.testing.assert_allclose(found["Co"].weights.sum(axis=0), expected)
    assert found["AG"].categories["gender"] == ["male", "female", "NA"]
    assert ("published [24049" in capsys.readouterr().out) == (countries == 26)


def test_missing_data_says_where_to_get_it(vignette, tmp_path):
    with pytest.raises(SystemExit, match="European Social Survey.*PYCLAMIX_DATA"):
        vignette("5_households", tmp_path)


def test_dissimilarities(vignette):
    with pytest.warns(cx.DataWarning, match="'age' holds 99"):
        found = vignette("6_dissimilarities")
    assert found["ordered"]["d1"] < 0.6 and found["ordered"]["cramer":].min() == 1
    assert found["plenty"]["d1"] < 0.5 and found["plenty"]["chi2":].min() > 0.99
    assert found["heard"]["d1"] < 0.06 and found["heard"]["chi2":].min() > 0.14
    gain = found["scarce"]["pDist.KT"] - found["scarce"]["pDist"]
    assert gain[["d2", "d5"]].min() > 0.2 and gain[["d4", "d6"]].max() < -0.2
    assert found["scarce"].loc["d3"].min() > 0.89 and found["scarce"].loc["chi2"].min() > 0.87


def test_published(vignette, real_data):
    agreement = vignette("8_published", real_data)["agreement"]
    assert agreement.moved.empty and np.diag(agreement.table).tolist() == [86, 45, 45, 46]


def test_regions(vignette, real_data):
    with pytest.warns(cx.DataWarning, match="Broomfield|linked 3 islands"):
        found = vignette("9_regions", real_data)
    explained, across, smallest = (column for _, column in found["table"].items())
    assert explained["no neighbours"] > explained["least criterion"] > 0.29
    assert round(explained["cut of the tree"], 3) == 0.185 and smallest.iloc[1:3].max() < 5
    assert across.iloc[2:].is_monotonic_decreasing and explained.iloc[2:].is_monotonic_decreasing
    assert smallest.iloc[3:].min() >= 50 and len(found["seeds"].moved) > 0
    assert abs(found["again"].inertia.explained - explained["compactness 0.5"]) < 0.01
