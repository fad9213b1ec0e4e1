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

_MOST_EXAMPLES = 50  # as many as `report_gaps` lists


@dataclass
class _Examples:
    """The first few of many units, which is all that a message shows."""

    count: int
    first: list[Any]

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[Any]:
        return iter(self.first)


class Outline(NamedTuple):
    """What a part tells the caller about itself."""

    rows: int
    kept: int
    gaps: dict[str | None, _Examples]
    template: SymData


def outlined(data: SymData, empty: Flags) -> tuple[SymData, Outline]:
    """A part without its blank units, and its outline."""
    gaps = {}
    for name, units in find_gaps(data, empty).items():
        gaps[name] = _Examples(len(units), list(units[:_MOST_EXAMPLES]))
    kept = without_blank(data, empty)
    return kept, Outline(len(data), len(kept), gaps, take(data, np.arange(0)))


def assemble(parts: Any, outlines: list[Outline], drop_empty: bool) -> PartitionedSymData:
    gaps: dict[str | None, _Examples] = {}
    for outline in outlines:
        for name, found in outline.gaps.items():
            known = gaps.setdefault(name, _Examples(0, []))
            known.count += found.count
            known.first += found.first
    template = max(outlines, key=lambda outline: outline.rows).template
    if rules := template._weight_rules:
        others = [outline.template._weight_rules or {} for outline in outlines if outline.rows]
        if not all(rules[name].like(other[name]) for other in others for name in other):
            # The weights follow a rule only if they follow the same one in all parts.
            unknown = {name: rule._replace(factors=()) for name, rule in rules.items()}
            template = replace(template, _weight_rules=unknown)
    rows = sum(outline.rows for outline in outlines)
    report_gaps(gaps, rows, template.type, drop_empty)
    sizes = tuple(outline.kept for outline in outlines)
    return PartitionedSymData(parts, sizes, template)


def counts_rows(index: pd.Index) -> bool:
    """Whether a partition's index is just 0, 1, ..., as it is in each file of a folder."""
    return index.name is None and index.equals(pd.RangeIndex(len(index)))
