"""From the parts' own SymData to a PartitionedSymData."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._data.arrays import take
from pyclamix._data.building.empty_units import find_gaps, report_gaps, without_blank
from pyclamix._data.partitioned import PartitionedSymData
from pyclamix._data.symdata import SymData
from pyclamix._utils.arrays import Flags


@dataclass
class _Examples:
    """The first few of many units, which is all that a message shows."""

    count: int
    first: list[Any]

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[Any]:
        return iter(self.first)

    def __contains__(self, unit: object) -> bool:
        return unit in self.first


class Outline(NamedTuple):
    """What a part tells the caller about itself."""

    rows: int
    kept: int
    gaps: dict[str | None, _Examples]
    template: SymData


def outlined(data: SymData, empty: Flags) -> tuple[SymData, Outline]:
    gaps = {name: _Examples(len(at), list(at[:50])) for name, at in find_gaps(data, empty).items()}
    kept = without_blank(data, empty)
    return kept, Outline(len(data), len(kept), gaps, take(data, np.arange(0)))


def assemble(parts: Any, outlines: list[Outline], drop_empty: bool) -> PartitionedSymData:
    gaps: dict[str | None, _Examples] = {}
    for name, found in (pair for outline in outlines for pair in outline.gaps.items()):
        known = gaps.setdefault(name, _Examples(0, []))
        known.count, known.first = known.count + found.count, (known.first + found.first)[:50]
    template = max(outlines, key=lambda outline: outline.rows).template
    if rules := template._weight_rules:
        others = [outline.template._weight_rules or {} for outline in outlines if outline.rows]
        if not all(rules[name].like(other[name]) for other in others for name in other):
            unknown = {name: rule._replace(factors=()) for name, rule in rules.items()}
            template = replace(template, _weight_rules=unknown)
    report_gaps(gaps, sum(outline.rows for outline in outlines), template.type, drop_empty)
    return PartitionedSymData(parts, tuple(outline.kept for outline in outlines), template)


def counts_rows(index: pd.Index) -> bool:
    """Whether a partition's index is just 0, 1, ..., as it is in each file of a folder."""
    return index.name is None and index.equals(pd.RangeIndex(len(index)))
