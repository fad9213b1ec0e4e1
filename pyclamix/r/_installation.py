"""What this machine has of R, rpy2 and clamix. R is asked in a process of its own."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from importlib import import_module, metadata
from pathlib import Path
from typing import Any, NamedTuple

GET_CLAMIX = (
    "Get it from its R-Forge page, https://r-forge.r-project.org/projects/clamix/, and install "
    "it where R's .libPaths() looks; it needs R's package cluster (Debian: r-cran-cluster)"
)

# It takes a name from the module, since an upgrade from rpy2 3.5 can leave only empty folders.
_START_R = "import sys; sys.path[:] = sys.argv[1:]; from rpy2.robjects import r"


class Finding(NamedTuple):
    part: str
    ok: bool
    detail: str


def _run(command: list[str]) -> tuple[bool, str]:
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=120, input=""
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return False, str(error)
    lines = (done.stderr if done.returncode else done.stdout).strip().splitlines()
    return done.returncode == 0, lines[-1].strip() if lines else ""


def _registered_home() -> str | None:
    """R's installer for Windows leaves the PATH alone, and notes its folder in the registry."""
    try:
        winreg = import_module("winreg")
    except ImportError:
        return None
    for hive in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
        for name in ("R", "R64"):
            with suppress(OSError), winreg.OpenKey(hive, rf"Software\R-core\{name}") as key:
                return winreg.QueryValueEx(key, "InstallPath")[0]
    return None


def _rscript() -> str | None:
    """Looked for as rpy2 looks for R: in R_HOME, else on the PATH, else in the registry."""
    home = os.environ.get("R_HOME")
    if not home and (program := shutil.which("Rscript")):
        return program
    home = home or _registered_home()
    if not home:
        return None
    folders = os.pathsep.join(str(Path(home, folder)) for folder in ("bin", "bin/x64"))
    return shutil.which("Rscript", path=folders)


def _ask_r(code: str, *arguments: str) -> str | None:
    """The last line that R prints, or None if there is no R or the code fails."""
    if (program := _rscript()) is None:
        return None
    worked, line = _run([program, "-e", code, *arguments])
    return line if worked else None


def r_version() -> str | None:
    return _ask_r("cat(format(getRversion()))")


def fitting_rpy2(version: str) -> list[str]:
    """What pip is to install for this R: our extra `r` or `r-latest`."""
    release = tuple(map(int, version.split(".")[:2]))
    if release >= (4, 5):  # from 3.6.7, rpy2 calls R_getVar, which came with R 4.5
        return ["rpy2>=3.6.7"]
    return ["rpy2>=3.6.5,<3.6.7", "rpy2-rinterface<3.6.6"]


def _package_version(name: str) -> str | None:
    return _ask_r("cat(getNamespaceVersion(commandArgs(TRUE)))", name)


def rpy2_fault() -> str | None:
    """Why rpy2 cannot start R, and what to do; None if it can.

    It is tried in another process, because an rpy2 that was built for another R ends its own.
    """
    worked, line = _run([sys.executable, "-c", _START_R, *sys.path])
    if worked:
        return None
    if (r := r_version()) is None:
        return "has no R to start: install R first"
    # Without --no-cache-dir, pip would reuse the build that it made for another R.
    wanted = " ".join(f'"{name}"' for name in fitting_rpy2(r))
    install = f"pip install --no-cache-dir {wanted}"
    try:
        version = metadata.version("rpy2")
    except metadata.PackageNotFoundError:
        return f"is not installed: {install}"
    repair = f"pip uninstall rpy2 rpy2-rinterface rpy2-robjects, and then {install}"
    return f"{version} does not work with R {r} ({line or 'it crashes'}): {repair}"


def _rpy2() -> Finding:
    fault = rpy2_fault()
    return Finding("rpy2", not fault, fault or metadata.version("rpy2"))


def _arithmetic() -> str:
    """What decides the last bit of R's numbers, and so how its ties fall."""
    blas = _ask_r("cat(extSoftVersion()[['BLAS']])") or "R's own"
    bits = _ask_r("cat(max(.Machine[['longdouble.digits']], .Machine[['double.digits']]))")
    return f"BLAS: {blas}; precision of sum: {bits} bits"


def examine() -> list[Finding]:
    r = r_version()
    if r is None:
        where = "in R_HOME" if os.environ.get("R_HOME") else "on the PATH"
        detail = f"no Rscript {where}: install R (Debian: r-base-dev), or point R_HOME at it"
        return [Finding("R", False, detail), _rpy2(), Finding("clamix", False, "needs R")]
    clamix = _package_version("clamix")
    if clamix == "1.03":
        detail = clamix
    elif clamix is not None:
        detail = f"{clamix}, but pyclamix follows 1.03. {GET_CLAMIX}"
    elif _package_version("cluster") is None:
        detail = f"R's package cluster is missing. Install that first, then clamix. {GET_CLAMIX}"
    else:
        detail = f"not on R's library path. {GET_CLAMIX}"
    return [
        Finding("R", True, f"{r}; {_arithmetic()}"),
        _rpy2(),
        Finding("clamix", clamix == "1.03", detail),
    ]


def clamix_data_set(name: str) -> Any:
    """A data set of the installed clamix, or None."""
    code = "a <- commandArgs(TRUE); saveRDS(getExportedValue('clamix', a[1]), a[2])"
    from pyclamix._io.storage.files import read_either  # `doctor` starts faster without it

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.rds")
        return None if _ask_r(code, name, str(path)) is None else read_either(path)[0]
