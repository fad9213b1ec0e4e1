"""The analysis that is compared: leaders, a tree, or both, run here or in R."""

from __future__ import annotations

import time
import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyclamix._data.symdata import SymData
from pyclamix._utils.arrays import Ints
from pyclamix._utils.errors import ClamixWarning, ConvergenceWarning, DepartureWarning
from pyclamix._utils.rng import RStream
from pyclamix.hierarchical import hclustSO
from pyclamix.leaders import leaderSO
from pyclamix.r import _live
from pyclamix.r._comparison import Side


class Outcome(NamedTuple):
    """Our results, and what their warnings say."""

    side: Side
    departures: list[str]
    cycles: bool


@dataclass(frozen=True)
class Script:
    """The arguments of `compare` that R's script has too."""

    data: SymData
    type: str
    maxL: int | None  # None for a tree on the units
    seed: int
    sample_kind: str
    n_init: int
    initial: Ints | None  # from 1
    stabil: float

    def starts(self) -> list[Ints]:
        """The partitions from which the leaders method runs, from 0."""
        if self.maxL is None:
            return []
        if self.initial is not None:
            return [self.initial - 1]
        stream = RStream(self.seed, self.sample_kind)
        return [stream.sample(self.maxL, len(self.data)) - 1 for _ in range(self.n_init)]

    def start_fault(self) -> str | None:
        """Why clamix would stop with an error at one of the starts; None if it would not."""
        for number, start in enumerate(self.starts(), start=1):
            if len(np.unique(start)) != self.maxL:
                which = "this one" if self.n_init == 1 else f"that of run {number}"
                return f"clamix fails when its start has an empty cluster, as {which} has"
        return None

    def run_here(self, rules: str) -> Outcome:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ClamixWarning)
            side = self._our_side(rules)
        departures: list[str] = []
        cycles = False
        for note in (warning.message for warning in caught):
            if isinstance(note, DepartureWarning):
                departures += note.departures
            if isinstance(note, ConvergenceWarning):
                cycles |= note.cycles
        return Outcome(side, list(dict.fromkeys(departures)), cycles)

    def _our_side(self, rules: str) -> Side:
        begun = time.perf_counter()
        leaves = self.data
        fit = None
        if self.maxL is not None:
            fit = leaderSO(
                self.data,
                self.maxL,
                self.initial,
                self.stabil,
                type=self.type,
                rules=rules,
                init="random" if self.initial is None else None,
                n_init=self.n_init,
                random_state=RStream(self.seed, self.sample_kind),
            )
            leaves = fit.leaders_symData
        tree = hclustSO(leaves, self.type, rules=rules) if self.maxL != 1 else None
        return Side(fit, tree, time.perf_counter() - begun)

    def run_in_r(self, timeout: float) -> Side:
        leaves = self.data
        fit = tree = None
        for_leaders = for_tree = 0.0
        if self.maxL is not None:
            arguments = _live.leaders_arguments(
                self.data, self.maxL, self.initial, self.stabil, self.type
            )
            fit, for_leaders = _live.run(
                "leaderSO", arguments, timeout, self.seed, self.sample_kind, self.n_init
            )
            leaves = fit.leaders_symData
        if self.maxL != 1:
            tree, for_tree = _live.run("hclustSO", {"dataset": leaves, "type": self.type}, timeout)
        return Side(fit, tree, for_leaders + for_tree)
