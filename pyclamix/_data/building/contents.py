"""What was read: the units, each variable's categories and counts, and what was left out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from pyclamix._data.building.ledger import Omission
from pyclamix._data.interface import layout_of, parts_of
from pyclamix._data.partitioned import AnyData
from pyclamix._data.symdata import SymData
from pyclamix._utils.arrays import Floats
from pyclamix._utils.wording import listing


class Variable(NamedTuple):
    categories: list[str]
    sum: float
    pooled: Sequence[Any] = ()  # the columns of records that it counts together


class Contents(NamedTuple):
    units: int
    variables: dict[str, Variable]
    omissions: Sequence[Omission]

    def to_dict(self) -> dict[str, Any]:
        variables = {
            name: {"categories": variable.categories, "sum": variable.sum}
            for name, variable in self.variables.items()
        }
        return {"units": self.units, "variables": variables}

    def lines(self, most_categories: int) -> Iterator[str]:
        yield from self.lines_on_what_was_kept(most_categories)
        yield f"Left out: {'; '.join(map(str, self.omissions)) or 'nothing'}."

    def lines_on_what_was_kept(self, most_categories: int) -> Iterator[str]:
        yield f"Read {self.units:,} units."
        for name, (categories, total, pooled) in self.variables.items():
            line = f"{name}: sum {round(total, 2):,.15g} in {len(categories):,} categories, "
            line += listing(categories, most_categories)
            if len(categories) > most_categories:
                line += f", up to {categories[-1]!r}"
            if pooled:
                line += f"; pooled from {listing(pooled, len(pooled))}"
            yield f"{line}."


def _sums(part: SymData) -> Floats:
    """R's files may lack the totals. Their weights are then the nearest thing."""
    totals = part.weights if part._totals is None else part._totals
    return totals.sum(axis=0)


def contents_of(data: AnyData, omissions: Sequence[Omission] = ()) -> Contents:
    sums = np.sum(parts_of(data).collect(_sums), axis=0).tolist()
    slots = {str(one.column): one.slots for one in data.coding._classes} if data.coding else {}
    variables = {}
    for (name, categories, _), total in zip(layout_of(data), sums, strict=True):
        variables[name] = Variable(list(categories), total, slots.get(name, ()))
    return Contents(len(data), variables, omissions)
