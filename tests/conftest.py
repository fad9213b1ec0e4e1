import os
import sys
from functools import cache
from importlib import import_module
from pathlib import Path

import hypothesis
import matplotlib
import pytest

import pyclamix as cx
from tests import made_up, offline

offline.enforce()
matplotlib.use("Agg")
hypothesis.settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("PYCLAMIX_EXAMPLES", 25)),
    suppress_health_check=list(hypothesis.HealthCheck),
)
hypothesis.settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


def pytest_addoption(parser):
    help = "compile kernels as if numba had moved its private parts"
    parser.addoption("--fallback", action="store_true", help=help)


def pytest_configure(config):
    if config.getoption("--fallback"):
        sys.modules["pyclamix._kernels.compiler"] = None
        with pytest.warns(UserWarning, match="quick way of compiling fails"):
            import_module("pyclamix._kernels.formulas")


@cache
def _lacking():
    from pyclamix.r._installation import examine

    return {part: f"{part}: {detail}" for part, ok, detail in examine() if not ok}


def needs(reason):
    """Skip a test for want of a part of R, unless all of them must be there."""
    if os.environ.get("PYCLAMIX_REQUIRE_R"):
        pytest.fail(f"PYCLAMIX_REQUIRE_R is set, but {reason}")
    pytest.skip(reason)


def pytest_runtest_setup(item):
    if not (item.get_closest_marker("base_r") or item.get_closest_marker("live")):
        return
    if reason := _lacking().get("R") or _lacking().get("rpy2"):
        needs(reason)
    if item.get_closest_marker("live") and "clamix" in _lacking():
        pytest.skip("clamix is not on R's library path")
    cx.r.to_r(None)  # starts R through our bridge, before a test imports rpy2 itself


def pytest_terminal_summary(terminalreporter):
    def count(marker, *outcomes):
        reports = (report for key in outcomes for report in terminalreporter.stats.get(key, []))
        return sum(marker in report.keywords for report in reports)

    ran, failed = count("live", "passed", "failed"), count("live", "failed")
    if ran:
        line = f"The original R clamix RAN LIVE in {ran} tests, of which {failed} failed."
    else:
        line = f"The original R clamix did NOT run live ({count('live', 'skipped')} tests skipped)."
    terminalreporter.write_line(line, bold=True)
    terminalreporter.write_line(f"Base R ran in {count('base_r', 'passed', 'failed')} more tests.")


@pytest.fixture
def R():
    """Evaluate R code, with Python objects as its variables, and convert the result."""
    from rpy2 import robjects

    def evaluate(code, **variables):
        function = robjects.r(f"function({', '.join(variables)}) {{ {code} }}")
        return cx.r.from_r(function(*map(cx.r.to_r, variables.values())))

    return evaluate


@pytest.fixture
def real_data():
    """The folder of other people's files, which the project does not ship."""
    folder = Path(os.environ.get("PYCLAMIX_DATA") or ROOT.parent / "shared" / "data")
    if not (folder / "TIMSSSlo.rda").is_file():
        pytest.skip("PYCLAMIX_DATA does not name the folder with the real data")
    return folder.resolve()  # tests change the working directory


@pytest.fixture
def tables():
    return made_up.dense(40, 1, sizes=(3, 9), groups=4)


@pytest.fixture
def data(tables):
    return cx.create_symData(tables)


@pytest.fixture
def people():
    return made_up.people(400, 1)
