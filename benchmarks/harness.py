"""Timing two things in turn, and measuring a process of its own."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple


class Row(NamedTuple):
    work: str
    against: str
    figures: str
    result: str


def seconds(function: Callable[[], Any]) -> tuple[float, Any]:
    begun = time.perf_counter()
    value = function()
    return time.perf_counter() - begun, value


def in_turn(*functions: Callable[[], Any], rounds: int) -> list[tuple[float, Any]]:
    """Each function's median time and last result. They alternate, so noise meets them alike."""
    runs: list[list[tuple[float, Any]]] = [[] for _ in functions]
    for _ in range(rounds):
        for function, own in zip(functions, runs, strict=True):
            time.sleep(0.25)  # OpenMP's threads spin for a while after scikit-learn returns
            own.append(seconds(function))
    return [(statistics.median(taken for taken, _ in own), own[-1][1]) for own in runs]


def duration(taken: float) -> str:
    return f"{taken * 1000:.3g} ms" if taken < 0.9995 else f"{taken:.3g} s"


def check(condition: Any, what: str) -> None:
    if not condition:
        raise SystemExit(f"the results differ: {what}")


def in_new_process(code: str, **environment: str) -> tuple[float, str]:
    """The seconds that a program takes from its start, and what it prints."""
    command, root = [sys.executable, "-c", code], Path(__file__).parent.parent
    return seconds(
        lambda: subprocess.check_output(command, cwd=root, env=os.environ | environment, text=True)
    )


def peak_memory() -> int:
    """The most bytes that this process has held. Linux only."""
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.split("VmHWM:")[1].split()[0])
