"""Compiling: by numba's private parts, without them, and with a cache that is damaged."""

import os
import re
import subprocess
import sys

import numba
import numpy as np
import pytest

from tests.conftest import ROOT

# A later numba, as `compiler.py` would meet it: one of the names that it uses is not there.
MOVED = """
import pathlib, re, sys, types, pyclamix._kernels as package
path = pathlib.Path(package.__file__).with_name("compiler.py")
source, count = re.subn(r"\\b{name}\\b", "moved", path.read_text("utf-8"))
assert count
try:
    package.compiler = sys.modules["pyclamix._kernels.compiler"] = types.ModuleType("compiler")
    exec(source, vars(package.compiler))
except ImportError:
    del package.compiler
    sys.modules["pyclamix._kernels.compiler"] = None
"""
NO_COMPILER = "import sys; sys.modules['pyclamix._kernels.compiler'] = None"
NO_FOLDER = """
import tempfile
def refuse(*args, **kwargs): raise PermissionError
tempfile.TemporaryFile = refuse  # as numba tries a folder; permissions do not bind root
"""
TWO_KERNELS = """
import warnings
with warnings.catch_warnings(record=True, action="always") as caught:
    import numpy as np
    from pyclamix._kernels import fallback, jit, warmup
    from pyclamix._kernels.summation import row_sums_like_r as kernel
    from pyclamix._kernels.sums import combine
    arguments = np.array([[1.0, 2.0**-53, 2.0**-53]]), np.array([0, 3]), np.zeros((1, 1))
    with warmup.compiling((kernel, arguments)):
        kernel(*arguments)
    combine(sums := np.zeros((1, 2, 3, 1)), np.ones((1, 2, 3, 1)))
assert arguments[2][0, 0] == 1 + 2.0**-52 and sums.ravel().tolist() == [2, 0, 1] * 2
compiled = kernel.compiled or fallback.compiled(kernel.__wrapped__, jit.signature_of(arguments))
print(len(compiled.stats.cache_hits), *(w.message for w in caught), sep="\\n")
"""


def python(code, **environment):
    variables = os.environ | {"NUMBA_NUM_THREADS": "1"} | environment
    return subprocess.run(
        [sys.executable, "-c", code], env=variables, cwd=ROOT, capture_output=True, text=True
    )


def two_kernels(before, cache):
    """Whether the first was loaded from the cache, and the warnings."""
    done = python(before + TWO_KERNELS, NUMBA_CACHE_DIR=str(cache))
    assert done.returncode == 0, done.stderr
    hits, *warnings = done.stdout.splitlines()
    return hits == "1", warnings


@pytest.mark.parametrize(
    "name",
    [
        "JITCodeLibrary",  # at the import
        "infer_global",  # when a function is decorated
        "_cache",
        "_index_key",  # when a child process may be started
        "_load_overload",  # when the cache is read
        "_nrt",  # while compiling
        "_module_pass_manager",
    ],
)
def test_a_private_name_that_moved_costs_one_warning(name, tmp_path):
    _, (warning,) = two_kernels(MOVED.format(name=name), tmp_path)
    assert f"numba {numba.__version__}" in warning and "Results are the same" in warning


def emptied_index(cache):
    for file in cache.rglob("*.nbi"):
        file.write_bytes(b"")


def zeros_in_the_code(cache):
    for file in cache.rglob("*.nbc"):
        content = file.read_bytes()
        file.write_bytes(content[:1024] + bytes(512) + content[1536:])


def swapped_code(cache):
    """As when the index was written, and the disk was then full."""
    one, other = cache.rglob("*.nbc")
    contents = one.read_bytes(), other.read_bytes()
    other.write_bytes(contents[0])
    one.write_bytes(contents[1])


@pytest.mark.parametrize(
    ("before", "damage"),
    [
        *(("", damage) for damage in (emptied_index, zeros_in_the_code, swapped_code)),
        *((NO_COMPILER, damage) for damage in (emptied_index, swapped_code)),
    ],
)
def test_a_damaged_cache_is_repaired(before, damage, tmp_path):
    two_kernels(before, tmp_path)
    damage(tmp_path)
    runs = [two_kernels(before, tmp_path) for _ in range(2)]
    assert [(loaded, len(warnings)) for loaded, warnings in runs] == [
        (False, bool(before)),
        (True, bool(before)),
    ]


@pytest.mark.parametrize("before", ["", NO_COMPILER])
def test_no_cache_folder_is_needed(before, tmp_path):
    _, warnings = two_kernels(before + NO_FOLDER, tmp_path)
    assert len(warnings) == bool(before) and not list(tmp_path.rglob("*.nb?"))


def test_a_kernels_own_fault_is_not_blamed_on_numba():
    from pyclamix._kernels.summation import row_sums_like_r

    with pytest.raises(numba.TypingError):  # and no warning, which would be an error here
        row_sums_like_r(1.0, 2.0, 3.0)


def test_a_timeout_is_raised_and_its_kernel_does_not_run_again(monkeypatch):
    from pyclamix._kernels.sums import combine

    class Interrupted:
        """A signal's handler runs as soon as the compiled code returns."""

        def __getattr__(self, name):
            return getattr(compiled, name)

        def __call__(self, *args):
            compiled(*args)
            raise TimeoutError

    compiled, sums = combine.compiled, np.zeros((1, 2, 3, 1))
    monkeypatch.setattr(combine, "compiled", Interrupted())
    with pytest.raises(TimeoutError):
        combine(sums, np.ones_like(sums))
    assert sums.ravel().tolist() == [2, 0, 1] * 2


def test_a_disabled_jit_is_named():
    done = python("import pyclamix as cx; cx.create_symData([[[1, 3]]])", NUMBA_DISABLE_JIT="1")
    assert "NUMBA_DISABLE_JIT" in done.stderr.splitlines()[-1]


def test_one_file_uses_numbas_private_parts():
    # numba's manual shows `create_struct_proxy`, in its example of an interval type.
    private = re.compile(r"numba\.core(?!\.cgutils import create_struct_proxy\n)|\b_nrt\b")
    files = (ROOT / "pyclamix").rglob("*.py")
    assert [f.name for f in files if private.search(f.read_text("utf-8"))] == ["compiler.py"]


def test_a_called_function_is_compiled_only_for_the_rules_in_use():
    from pyclamix._kernels import compiler
    from pyclamix._kernels.state import ClamixMetric, Metric, PaperMetric

    def scaled(metric, x, factor=2.0):
        if metric.clamix:
            return x.no_such_attribute
        return metric.alpha[0] * x * factor

    def entry(metric):
        return scaled(metric, 1) + scaled(metric, 10) + scaled(metric, factor=0.5, x=100)

    compiler.make_callable(scaled, inline=False)
    kernel, arrays = compiler.make_kernel(entry), [np.full(1, 3.0)] * 6
    kernel._cache.disable()
    assert kernel(PaperMetric(*arrays, False)) == 3 * (2 + 20 + 50)
    for metric in (ClamixMetric(*arrays, True), Metric(*arrays, False)):
        with pytest.raises(numba.TypingError, match="no_such_attribute"):
            kernel(metric)


def test_a_cache_is_outdated_by_the_files_that_its_kernel_includes(tmp_path, monkeypatch):
    from pyclamix._kernels import jit

    monkeypatch.setattr(jit, "__file__", str(tmp_path / "jit.py"))
    sources = {
        "top": "from pyclamix._kernels import (\n    middle,\n)\n",
        "middle": "from pyclamix._kernels.bottom import f\n",
        "bottom": "",
        "other": "",
    }

    def checksum(**changed):
        for name, source in (sources | changed).items():
            (tmp_path / f"{name}.py").write_text(source)
        jit._checksum.cache_clear()
        return jit._checksum(tmp_path / "top.py")

    assert checksum() == checksum(other="x = 1") != checksum(bottom="x = 1")
