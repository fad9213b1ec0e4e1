"""The manual's examples run, and what it points to exists."""

import doctest
import inspect
import re
import shlex
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import pyclamix as cx
from pyclamix._cli.main import run
from pyclamix.r._installation import _rscript
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"(<!-- needs: live -->\n)?```(python|sh|r)\n(.*?)```", re.DOTALL)


def in_r(code):
    """Run R code in a process of its own, as a reader would."""
    Path("example.R").write_text(code, "utf-8")
    done = subprocess.run([_rscript(), "example.R"], capture_output=True, text=True)
    assert done.returncode == 0 and "Warning" not in done.stderr, done.stderr


def examples():
    for page in PAGES:
        blocks = BLOCK.findall(page.read_text("utf-8"))
        offline = [block for block in blocks if not block[0]]
        if any(language == "python" for _, language, _ in offline):
            yield pytest.param([b for b in offline if b[1] != "r"], id=page.name)
        if any(language == "r" for _, language, _ in offline):
            yield pytest.param(offline, id=f"{page.name} with base R", marks=pytest.mark.base_r)
        if offline != blocks:
            yield pytest.param(blocks, id=f"{page.name} with R", marks=pytest.mark.live)


@pytest.mark.filterwarnings("ignore::pyclamix.DepartureWarning")
@pytest.mark.parametrize("blocks", list(examples()))
def test_examples(blocks, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    variables = {}
    for _, language, code in blocks:
        if language == "python":
            exec(code, variables)
        if language == "r":
            in_r(code)
        for line in code.splitlines():
            if language == "sh" and line.startswith("pyclamix "):
                assert run(shlex.split(line, comments=True)[1:]) == 0, line
    pyplot.close("all")


@pytest.mark.base_r
@pytest.mark.filterwarnings("ignore::pyclamix.DepartureWarning")
def test_the_manuals_r_code_cuts_and_joins_a_stored_result(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks, variables = BLOCK.findall((ROOT / "docs/from-r.md").read_text("utf-8")), {}
    for live, language, code in blocks:
        if language == "python" and not live:
            exec(code, variables)
    [code] = [code for live, language, code in blocks if language == "r" and not live]
    in_r(code + 'write.csv(joined, "joined.csv", row.names = FALSE)')
    result = variables["result"]
    joined = pd.read_csv("joined.csv", index_col=0).loc[result.labels.index]
    assert joined.cluster.tolist() == result.labels.tolist()
    assert cx.compare_clusterings(joined.of_six, result.cut(6).labels).moved.empty
    assert joined["X0.4"].equals(variables["tables"]["new"].loc[joined.index, "0-4"])
    pyplot.close("all")


@pytest.mark.parametrize(
    "page", [*PAGES, *sorted(ROOT.glob("vignettes/*.md"))], ids=lambda p: p.name
)
def test_links(page):
    text = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_each_difference_names_a_test_that_exists():
    rows = re.findall(
        r"^\|.*\| (.*) \|$", (ROOT / "docs/differences.md").read_text("utf-8"), re.MULTILINE
    )
    source = "".join(path.read_text("utf-8") for path in ROOT.glob("tests/test_*.py"))
    assert len(rows) > 20
    assert [row for row in rows if row != "Test" and f"def {row.strip('`')}(" not in source] == []


def public():
    for module in (cx, cx.datasets, cx.estimators, cx.plotting, cx.r):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", getattr(module, name)


def documented():
    """Every public function, class and method."""
    for path, found in public():
        members = vars(found).items() if inspect.isclass(found) else ()
        methods = [(f"{path}.{name}", x) for name, x in members if inspect.isfunction(x)]
        for name, item in [(path, found), *methods]:
            if callable(item) and "._" not in name and not name.endswith("_request"):
                yield pytest.param(name, item, id=name.removeprefix("pyclamix."))


@pytest.mark.parametrize(("name", "item"), list(documented()))
def test_docstrings(name, item, tmp_path, monkeypatch, request):
    if name.startswith("pyclamix.datasets") and "world_ages" not in name:
        monkeypatch.setenv("PYCLAMIX_DATA", str(request.getfixturevalue("real_data")))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("pyclamix._utils.rng._global", None)
    text = inspect.getdoc(item)
    returns = inspect.isfunction(item) and item.__annotations__["return"] not in (None, "None")
    assert not returns or "Returns:" in text
    names = {"cx": cx, "np": np, "pd": pd, "ages": cx.create_symData(cx.datasets.world_ages())}
    test = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    assert test.examples and not doctest.DocTestRunner().run(test).failed
    pyplot.close("all")


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"^   ~?(pyclamix\S+)$", (ROOT / "docs/reference.md").read_text(), re.M)
    assert sorted(listed) == sorted(path for path, item in public() if callable(item))


def test_type_checkers_see_every_export():
    stub = (ROOT / "pyclamix/__init__.pyi").read_text()
    assert {*re.findall(r"\bas (\w+)", stub)} == set(dir(cx))


def test_the_tutorial_prints_what_it_shows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/tutorial.md").read_text("utf-8")
    steps = re.findall(r"```python\n([^`]*)```(?:\n\n```text\n([^`]*)```)?", page)
    assert sum(bool(shown) for _, shown in steps) >= 5
    variables = {}
    for code, shown in steps:
        exec(code, variables)
        assert capsys.readouterr().out.split() == shown.split()
    pyplot.close("all")
