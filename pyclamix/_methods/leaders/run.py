"""What one run of the leaders method returns, and how it talks to the user meanwhile."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from pyclamix._criterion.block import Errors
from pyclamix._data.shards import Shards
from pyclamix._utils.arrays import Floats, Ints, Labels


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


@dataclass
class Monitor:
    """Prints the steps of one run, and decides when it has gone on long enough."""

    max_iter: int
    report: bool
    interact: bool
    tick: Callable[[int], None]
    _granted: int = 1  # the last step that the user has asked for at the prompt
    _radius: Floats | float = 0.0  # of the step before

    def show(self, step: int, sizes: Ints, errors: Callable[[], Errors]) -> None:
        self.tick(step)
        if not self.report:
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
        if self.interact and step >= self._granted:
            return "" if settled else "it was stopped at the prompt"
        if settled and (not self.interact or step >= self.max_iter):
            return ""
        return f"it reached max_iter={self.max_iter}" if step >= self.max_iter else None

    def _ask(self) -> int:
        while True:
            try:
                return int(float(input("Times repeat = ")))
            except (EOFError, OSError):  # nobody to ask: the usual rule takes over
                self.interact = False
                return 0
            except (ValueError, OverflowError):
                print("Enter the number of further steps, or 0 to stop.")
