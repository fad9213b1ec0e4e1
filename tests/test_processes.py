"""Threads, forks, Ctrl-C and caches, each in a process of its own."""

import os
import signal
import subprocess
import sys

import pytest

from tests.conftest import ROOT

PRELUDE = """
import hashlib, warnings
import numpy as np
import pyclamix as cx
from tests import made_up
warnings.simplefilter("ignore", cx.ClamixWarning)
data = cx.create_symData(made_up.dense(61_000, 1, (3, 4), prefix=None))

def digest(_=None):
    found = []
    for rules in ("clamix", "paper"):
        fit = cx.leaderSO(data, 9, rules=rules, random_state=1, max_iter=6)
        tree = cx.hclustSO(data[:4000], rules=rules)
        found += [fit.clust, fit.p, fit.R, fit.leaders_symData.values, tree.merge, tree.height]
    return hashlib.sha256(b"".join(array.tobytes() for array in found)).hexdigest()
"""


def run(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=ROOT,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


def test_the_thread_count_changes_no_bit():
    digests = [run(PRELUDE + "print(digest())", NUMBA_NUM_THREADS=count) for count in "125"]
    assert digests[0] == digests[1] == digests[2] != []


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_calls_from_threads_and_after_a_fork():
    code = """
import multiprocessing
from concurrent.futures import ThreadPoolExecutor
warnings.simplefilter("ignore", DeprecationWarning)  # Python's own, about forks and threads
with ThreadPoolExecutor(3) as threads:
    print(*threads.map(digest, range(3)))
with multiprocessing.get_context("fork").Pool(2) as children:
    print(*children.map(digest, range(2)), digest())
"""
    digests = run(PRELUDE + code, NUMBA_NUM_THREADS="3")
    assert len(digests) == 6 and len(set(digests)) == 1


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize(
    "call", ["cx.hclustSO(large, 'd3')", "cx.leaderSO(large, 200, rules='paper', n_init=10**5)"]
)
def test_ctrl_c_stops_a_run_that_would_take_many_minutes(call):
    code = f"""
import os, signal, threading
signal.signal(signal.SIGINT, signal.default_int_handler)
digest()
large = cx.create_symData(made_up.dense(240_000, 1, prefix=None))
threading.Timer(0.5, os.kill, (os.getpid(), {signal.SIGINT.value})).start()
try:
    {call}
except KeyboardInterrupt:
    print("stopped")
"""
    assert run(PRELUDE + code) == ["stopped"]


WARM_UP = """
import sys
import numpy as np
from pyclamix._kernels import warmup
from pyclamix._kernels.summation import row_sums_like_r as kernel
popen, children = warmup.subprocess.Popen, []
warmup.subprocess.Popen = lambda *a, **k: children.append(popen(*a, **k)) or children[-1]
arguments = np.array([[1.0, 3.0]]), np.array([0, 2]), np.zeros((1, 1))
{before}
with warmup.compiling((kernel, arguments)):
    {inside}
loads = len(kernel.compiled.stats.cache_hits)
ours = [child for child in children if "-P" in child.args]  # NumPy may start one too
print(arguments[2][0, 0], loads, *(child.returncode == 0 for child in ours))
"""


def warm_up(cache, before="", inside="kernel(*arguments)"):
    """The kernel's result, its loads from the cache, and whether a child ended by itself."""
    code = WARM_UP.format(before=before, inside=inside)
    return run(code, NUMBA_CACHE_DIR=str(cache), NUMBA_NUM_THREADS="2")


def test_a_child_compiles_what_the_cache_lacks_and_loading_it_imports_no_compiler(tmp_path):
    assert warm_up(tmp_path) == ["4.0", "1", "True"]
    inside = "kernel(*arguments); assert 'numba.np.linalg' not in sys.modules"
    assert warm_up(tmp_path, inside=inside) == ["4.0", "1"]


def test_a_child_that_is_not_needed_is_ended(tmp_path):
    assert warm_up(tmp_path, inside="pass") == ["0.0", "0", "False"]


def test_without_a_child_the_kernel_is_compiled_as_usual(tmp_path):
    assert warm_up(tmp_path / "a", before="sys.executable += '-missing'") == ["4.0", "0"]
    inside = "children[0].kill(); kernel(*arguments)"
    assert warm_up(tmp_path / "b", inside=inside) == ["4.0", "0", "False"]


def test_help_and_imports_load_nothing_heavy():
    code = """
import sys
from pyclamix._cli.main import run
run(["cluster", "--help"])
print("loaded:", *{"numba", "numpy", "pandas"} & set(sys.modules))
import pyclamix as cx
cx.cluster, cx.r.read_rds
print(*{"matplotlib", "rpy2", "sklearn", "dask", "pooch"} & set(sys.modules))
"""
    words = run(code)
    assert "--leaders," in words and words[-1] == "loaded:"


@pytest.mark.base_r
def test_starting_r_leaves_the_library_path_of_child_processes_alone():
    code = "import os, pyclamix as cx; cx.r.to_r(1); os.system('echo :$LD_LIBRARY_PATH')"
    assert run(code, LD_LIBRARY_PATH="/nowhere") == [":/nowhere"]


def _stand_in_for_rpy2(folder, robjects):
    (folder / "rpy2").mkdir()
    (folder / "rpy2/__init__.py").write_text("rinterface = None")
    (folder / "rpy2/robjects.py").write_text(robjects)
    return f"import sys; sys.path.insert(0, {str(folder)!r})\n"


@pytest.mark.base_r
def test_an_rpy2_that_would_end_python_gives_an_error(tmp_path):
    fatal = "import os; os.write(2, b'Fatal error: unable to initialize the JIT'); os._exit(2)"
    code = """import pyclamix as cx
try:
    cx.r.to_r(1)
except ImportError as error:
    print(error)"""
    printed = " ".join(run(_stand_in_for_rpy2(tmp_path, fatal) + code))
    assert "unable to initialize the JIT" in printed and "pip uninstall rpy2" in printed


@pytest.mark.base_r
def test_only_rpy2s_harmless_messages_are_kept_from_users(tmp_path):
    talk = """import logging, sys
r = None
logging.basicConfig(stream=sys.stdout, format="%(message)s")
for text in ("Error importing in API mode: ...", "Trying to import in ABI mode.", "other"):
    logging.getLogger("rpy2.rinterface_lib.openrlib").warning(text)"""
    code = "from pyclamix.r import _live; _live._r()"
    assert run(_stand_in_for_rpy2(tmp_path, talk) + code) == ["other"]
