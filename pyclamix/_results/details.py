"""What a result of `cluster` keeps beyond its public fields."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from pyclamix._criterion.groups import Groups
from pyclamix._data.partitioned import PartitionedLabels
from pyclamix._data.symdata import SymData
from pyclamix._results.evidence.findings import Evidence
from pyclamix._results.tree import (
    Tree,
)
from pyclamix._utils.arrays import Ints


class Settings(NamedTuple):
    """The arguments of `cluster` that it takes to cluster other units in the same way."""

    maxL: int | None = 20
    n_init: int = 10
    max_iter: int = 1000
    effort: float = 1.0
    min_units: int | None = None
    min_weight: float | dict[str, float] | None = None
    compactness: float | None = None


class Restart(NamedTuple):
    """A leaders run that was not the best."""

    table: Ints  # its leaders' units by the best run's leaders
    merge: Ints  # of the tree on its leaders


class Best(NamedTuple):
    """The best partition that was found for one k."""

    tree: Tree
    leaves: Groups
    leaf_of_unit: pd.Series | PartitionedLabels
    found: int
    searches: int
    on_summary: bool = False  # the searches shared one summary of large data


class Details(NamedTuple):
    """All that a result needs to be cut, described and stored without its data."""

    leaves: Groups  # of the result's tree
    leaf_of_unit: pd.Series | PartitionedLabels  # from 0
    settings: Settings | None  # None in the first stored format
    leaf_units: SymData | None = None  # the leaves, where they are units under clamix's rules
    chosen: int | None = None  # the k that a rule chose, if none was given
    restarts: tuple[Restart, ...] = ()
    searched: Mapping[int, Best] | None = None  # by k, under the method "best"
    evidence: Evidence | None = None
    borderline: float | None = None  # what format 2 held in place of the evidence
