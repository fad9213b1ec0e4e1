"""What one run of the leaders method returns, and how it talks to the user meanwhile."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pyclamix._criterion.block import Errors
from pyclamix._data.shards import Shards
from pyclamix._utils.arrays import Floats, Ints, Labels

SAME_CRITERION = 1e-12  # criteria within this relative difference differ only by rounding


class RunOptions(NamedTuple):
    """The arguments of `leaderSO` that steer its runs."""

    n_init: int
    max_iter: int
    stabil: float = 1e-6
    report: bool = False
    interact: bool = False


@dataclass
class Run:
    """Where one run ended."""

    labels: Shards[Labels]
    leaders: Floats  # (L, K)
    errors: Errors
    steps: int
    trouble: str = ""  # why it did not converge
    cycles: bool = False
    weights: Floats | None = None  # (L, m), under clamix's rules
    departures: list[str] = field(default_factory=list)

    @property
    def criterion(self) -> float:
        return float(self.errors.p.sum())


class Monitor:
    """Prints the steps of a run, and decides when it has gone on long enough."""

    def __init__(self, options: RunOptions, note: Callable[[str], None]) -> None:
        """`note` puts a text beside the progress bar."""
        self.options = options
        self._note = note
        self.restart()

    def restart(self) -> None:
        self.interact = self.options.interact
        self._granted = 1  # the last step that the user has asked for at the prompt
        self._radius: Floats | float = 0.0  # of the step before

    def show(self, step: int, sizes: Ints, errors: Callable[[], Errors]) -> None:
        self._note(f"step {step}")
        if not self.options.report:
            return
        found = errors()
        print(f"Step {step}")
        for name, row in [
            ("sizes", sizes),
            ("R", found.radius),
            ("fall of R", self._radius - found.radius),
            ("p", found.p),
            ("sum(p)", np.array([found.p.sum()])),
        ]:
            print(f"  {name:<9}", *(f"{value:.7g}" for value in row))
        self._radius = found.radius

    def verdict(self, step: int, settled: bool) -> str | None:
        """None to go on. Otherwise why the run ends unsettled, or "" if it has settled."""
        if self.interact and step >= self._granted:
            self._granted = step + self._ask()
        if self.interact and step >= self._granted:  # no further steps were asked for
            return "" if settled else "it was stopped at the prompt"
        if step >= self.options.max_iter:
            return "" if settled else f"it reached max_iter={self.options.max_iter}"
        return "" if settled and not self.interact else None

    def _ask(self) -> int:
        while True:
            try:
                return int(float(input("Times repeat = ")))
            except (EOFError, OSError):  # nobody to ask: the usual rule takes over
                self.interact = False
                return 0
            except (ValueError, OverflowError):
                print("Enter the number of further steps, or 0 to stop.")
