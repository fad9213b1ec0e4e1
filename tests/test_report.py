"""The report: what it says, and that it works in a browser."""

import base64
import html
import os
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import pyclamix as cx
from pyclamix._cli.main import run
from pyclamix._report import clusters, members
from pyclamix._results.with_data import own_data
from tests import made_up

AGES = ["0-14", "15-64", "65+"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def report(*arguments):
    assert run(["cluster", *arguments, "--seed", "1", "-o", "out"]) == 0
    return Path("out/report.html").read_text("utf-8")


@pytest.fixture
def towns():
    names = ["Žalec", "<img src=x onerror=alert(1)>", *(f"town {n}" for n in range(58))]
    tables = made_up.dense(60, 1, (3, 3), groups=3)
    for name, table in zip(["men", "women"], tables.values(), strict=True):
        table.set_axis(names).set_axis(AGES, axis=1).to_csv(f"{name}.csv")
    return ["men.csv", "women.csv"]


@pytest.fixture
def browser():
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("chromium and chromedriver are not on the PATH")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = program
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    for flag in flags.split():
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


def test_the_list_can_be_searched_in_a_browser(towns, browser):
    report(*towns, "--method=best", "-k3", "--resamples=3")
    labels = pd.read_csv("out/clusters.csv", index_col="unit").cluster
    browser.get(Path("out/report.html").resolve().as_uri())

    def shown():
        script = "return [...members.tBodies[0].rows].filter(row => row.offsetHeight)"
        return browser.execute_script(script + ".map(row => row.cells[0].textContent)")

    assert sorted(shown()) == sorted(labels.index)
    browser.find_element("css selector", "#cluster option:nth-child(3)").click()
    assert sorted(shown()) == sorted(labels.index[labels == 2])
    browser.find_element("css selector", "#cluster option").click()
    browser.find_element("id", "find").send_keys("zal")
    assert shown() == ["Žalec"] and browser.find_element("id", "count").text == "1 of 60"
    widths = browser.execute_script("return [...document.images].map(i => i.naturalWidth)")
    assert len(widths) >= 5 and all(widths)
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert browser.get_log("browser") == []


def test_it_answers_for_the_best_method(towns, capsys):
    page = report(*towns, "--method=best", "--effort=0.5", "--resamples=3")
    said = " ".join(capsys.readouterr().out.split())
    for answer in ("independent searches ended at this", "In 3 resamples", "The scree test"):
        assert answer in page and answer in said
    assert "The population pyramid of cluster 1" in page and "Typical:" in page


def test_restarts_that_disagree_name_the_best_method(capsys):
    made_up.dense(1200, 1, (9,), groups=1)["A"].to_csv("cloud.csv")
    page = report("cloud.csv", "-k5")
    assert "use --method best" in page and "--method best" in capsys.readouterr().out
    assert "--resamples 20" in page and "pyramid" not in page
    made_up.dense(300, 1, (17,), groups=3)["A"].to_csv("groups.csv")
    assert "--method best" not in report("groups.csv", "-k3", "--resamples=0")


def test_supplementary_variables_are_marked(towns, capsys):
    page = report(*towns, "--supplementary=women", "-k3", "--resamples=0")
    assert "women" not in capsys.readouterr().out.partition("differs most in")[2]
    clusters = page.partition("What are the clusters?")[2]
    assert clusters.count("women: ") == clusters.count("(supplementary)</td>") == 6


def test_a_large_list_keeps_each_clusters_extremes(monkeypatch):
    data = cx.create_symData(made_up.dense(900, 1))
    result = cx.cluster(data, 3, n_init=1, random_state=0)
    whole = members.find(*own_data(data, result), result, None).table
    monkeypatch.setattr(members, "MOST_LISTED", 90)
    some = members.find(*own_data(data, result), result, None).table
    assert len(whole) == 900 and len(some) <= 90
    for column, pick in [("weight", "idxmax"), ("margin", "idxmin"), ("distance", "idxmin")]:
        assert set(whole.name[whole.groupby("cluster")[column].agg(pick)]) <= set(some.name)


def test_python_writes_the_command_lines_report(towns):
    from_command = report(*towns, "--method=best", "-k3", "--resamples=3")
    data = cx.create_symData(cx.read_tables(towns))
    result = cx.cluster(data, 3, method="best", random_state=1)
    stability = cx.stability(data, result, 3, random_state=1)
    cx.report(data, result, "own.html", stability=stability, title="Clusters of men.csv, women.csv")
    page, _, settings = Path("own.html").read_text("utf-8").partition("<h2>Settings")
    # Only the command line knows what was left out of the files, and how to repeat the run.
    assert page == from_command.replace("<li>Left out: nothing.</li>", "").split("<h2>To repeat")[0]
    assert "effort=1.0" in settings and f"pyclamix {cx.__version__}" in settings


def test_advice_from_python_is_in_python(monkeypatch):
    monkeypatch.setattr(members, "MOST_LISTED", 90)
    data = cx.create_symData(made_up.dense(1200, 1, (9,), groups=1))
    cx.report(data, cx.cluster(data, 25, 30, random_state=0), "own.html", title="<i>", credit="<u>")
    page = Path("own.html").read_text("utf-8")
    text = html.unescape(page.split("<body>")[1])
    for advice in ("method='best'", "stability(data", "membership(data", "result.profiles()"):
        assert advice in text
    assert not re.search(r"--[a-z]|\.csv|clusters file", text)
    assert "<h1>&lt;i&gt;</h1>" in page and "&lt;u&gt;" in page


def test_the_settings_tell_how_the_units_were_weighted(tables):
    said = {
        "type rDist. ": cx.create_symData(tables, "rDist"),
        "type pDist, and weights of its own": cx.create_symData(tables, weights=np.arange(1, 41)),
    }
    for words, data in said.items():
        result = cx.cluster(data, 2, method="best", neighbours="sequence", min_units=7)
        cx.report(data, result, "own.html", credit=None)
        page = Path("own.html").read_text("utf-8")
        assert words in page and "min_units=7" in page and "None" not in page


def test_a_path_that_is_no_web_page_gets_a_warning(data):
    with pytest.warns(cx.DataWarning, match="path does not end in .html"):
        cx.report(data, cx.cluster(data, 1), "report.pdf", title="a\udce9")
    assert "margin" not in Path("report.pdf").read_text("utf-8").split("<body>")[1]


def test_the_order_of_the_units_does_not_matter(data):
    result = cx.cluster(data, 3)
    lists = []
    for units in (data, data[::-1]):
        cx.report(units, result, "own.html")
        lists.append(Path("own.html").read_text("utf-8").split("<h2>Would another")[0])
    assert lists[0] == lists[1]


@pytest.mark.parametrize(
    ("names", "are_sexes"),
    [
        (("M", "F"), True),
        (("US_populM", "US_populF"), True),
        (("popul06m", "popul06f"), True),
        (("Male 2020", "Female 2020"), True),
        (("Männer", "Frauen"), True),
        (("sex=1", "sex=2"), True),
        (("1990", "2020"), False),
        (("1", "2"), False),
        (("men 1990", "men 2020"), False),
        (("farm", "staff"), False),
    ],
)
def test_which_variables_make_a_pyramid(names, are_sexes):
    assert clusters.sexes(dict.fromkeys(names[::-1], AGES), False) == (names if are_sexes else None)
    assert clusters.sexes(dict.fromkeys(names, ("red", "green", "blue")), False) is None


def test_one_cluster_and_many(towns):
    page = report(*towns, "--method=best", "-k1")
    assert "One cluster holds all" in page and "differs most" not in page and "tree on" not in page
    assert "first 24 of 30 clusters" in report(*towns, "-k30")


def test_the_verdict_on_noise_stands_beside_the_units_on_two_axes(capsys):
    rng = np.random.default_rng(0)
    counts = rng.multinomial(rng.integers(90, 110, 200), [0.992, 0.008])
    names = [f"<b>{n}" for n in range(200)]
    pd.DataFrame(counts, names, ["common", "rare"]).to_csv("rare.csv")
    page = report("rare.csv", "--method=best", "--effort=0.25", "--resamples=2")
    said = " ".join(capsys.readouterr().out.split())
    section = page.split("<h2>Why")[1].split("<h2>")[0]
    assert "no more than samples of one distribution" in section and "distinct groups" not in page
    assert "no more than samples" in said and "That does not make them groups" in said
    svg = ElementTree.fromstring(base64.b64decode(section.split("base64,")[1].split('"')[0]))
    assert len(svg.findall("{*}circle")) == 200
    assert set(names) & {text.text for text in svg.findall("{*}text")}
