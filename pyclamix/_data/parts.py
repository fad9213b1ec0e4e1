"""Data in memory, seen in parts as partitioned data is."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from pyclamix._data.row_names import note_numbering
from pyclamix._data.shards import LocalShards, Shards, itself
from pyclamix._utils.arrays import frozen


class InParts:
    """What the methods use of any data. `PartitionedSymData` has the same members."""

    if TYPE_CHECKING:
        units: pd.Index
        _rows_in_r: int

        def _take(self, rows: Any) -> Self: ...

    @property
    def _bounds(self) -> list[tuple[int, int]]:
        """Each part's first position and end. They never depend on the number of threads."""
        n = len(self.units)
        # Large enough to dwarf the cost of a call, small enough to answer Ctrl-C and share out.
        count = max(min(n // 20_000, 8), -(-n // 2**18), 1)
        return list(pairwise(n * part // count for part in range(count + 1)))

    @property
    def _parts(self) -> Shards[Self]:
        bounds = self._bounds
        return LocalShards([self] if len(bounds) == 1 else [self._take(slice(*b)) for b in bounds])

    @property
    def _template(self) -> Self:
        """A SymData that has all but perhaps the units."""
        return self

    def _in_memory(self, what: str) -> Self:
        """All units, or an error that `what` needs them in one process."""
        return self

    def _gathered(self) -> Self:
        """All units, however far they must travel."""
        return self

    def _unit_names(self) -> pd.Index:
        return self.units

    def _mapped(self, function: Callable[..., Self], *args: Any) -> Self:
        """The data with `function(part, *args)` in place of each part."""
        return function(self, *args)

    def _split(self, by_unit: np.ndarray) -> Shards[Any]:
        """An array with an entry per unit, in pieces that lie with the parts."""
        return LocalShards([by_unit[begin:end] for begin, end in self._bounds])

    def _labels(self, parts: Shards[Any], *, named: bool = False) -> Any:
        """Cluster numbers as users get them: an array, or a Series by unit if `named`."""
        labels = np.concatenate(parts.collect(itself))
        if not named:
            return frozen(labels, np.int64)
        series = pd.Series(labels, self.units.view(), name="cluster")
        note_numbering(series, self._rows_in_r)
        return series

    def _own_parts(self, what: str, labels: Any) -> Shards[Any] | None:
        """The parts of a user's labels, if they already lie with those of the data."""
        return None
