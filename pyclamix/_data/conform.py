"""Data with the variables and categories of other data, in their order."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from pyclamix._data.arrays import arrays_of
from pyclamix._data.counts import distorts_shares
from pyclamix._data.layout import Numbered, numbered
from pyclamix._data.symdata import SymData
from pyclamix._utils.errors import InputError, warn
from pyclamix._utils.wording import listing


def conformed(data: SymData, model: SymData, what: str) -> SymData:
    """Names are matched by name. What came without names is matched by position."""
    layout = model._layout
    unnamed = isinstance(data._layout.variables, Numbered)
    found = set(layout.variables) <= set(data.variables)
    if unnamed and not found and len(data.variables) == len(layout.variables):
        data = data.replace(variables=layout.variables)
    if data._layout != layout:
        if absent := [name for name in layout.variables if name not in data.variables]:
            raise InputError(f"{what} lacks the variables {listing(absent)}")
        data = data.subset(variables=list(layout.variables))
        # An absent category is one of zeros, unless it has weights or is smoothed.
        fillable = data.sums is None and not distorts_shares(data)
        columns = np.array([
            -1 if at < 0 else place.start + at
            for v, (variable, names, place) in enumerate(data._layout)
            for at in _columns(variable, names, layout.categories[v], fillable)
        ])  # fmt: skip
        if (columns < 0).any() and data.coding is None:  # records simply lack some categories
            names = [f"{v}: {name}" for v, categories, _ in layout for name in categories]
            absent = [names[at] for at in np.flatnonzero(columns < 0)]
            warn(f"{what} lacks the categories {listing(absent)}, which count as 0")
        changes: dict[str, Any] = {
            name: np.where(columns < 0, 0.0, array[..., columns])
            for name, array in arrays_of(data).items()
            if name not in ("weights", "_totals")
        }
        data = replace(data, _layout=layout, **changes)
    return replace(data, alpha=model.alpha)


def _columns(
    variable: str, names: tuple[str, ...], wanted: tuple[str, ...], fillable: bool
) -> list[int]:
    """Where each wanted category is among `names`, or -1."""
    place = f"variable {variable!r}"
    unnamed = isinstance(names, Numbered) or isinstance(wanted, Numbered)
    if names == wanted:
        return list(range(len(wanted)))
    for spell in () if unnamed else (str, _as_number):
        mine, theirs = list(map(spell, names)), list(map(spell, wanted))
        known = set(mine) <= set(theirs) and (fillable or len(mine) == len(theirs))
        if known and len(set(mine)) == len(mine) and len(set(theirs)) == len(theirs):
            return [mine.index(name) if name in mine else -1 for name in theirs]
    if unnamed and len(names) != len(wanted):
        raise InputError(
            f"it has {len(names)} columns, but was fitted with {len(wanted)}, "
            "and columns without names are matched by position",
            place=place,
        )
    difference = (
        f"has the categories {listing(names, 20)}, but was fitted with {listing(wanted, 20)}"
    )
    if not (unnamed or _may_be_positions(names, wanted) or _may_be_positions(wanted, names)):
        raise InputError(f"{place} {difference}")
    if not unnamed:
        warn(f"it {difference}; they were matched by position", place=place)
    elif isinstance(wanted, Numbered) and sorted(names) == sorted(wanted):
        warn("it was fitted on an array, so its columns are matched by position", place=place)
    return list(range(len(wanted)))


def _as_number(name: str) -> str:
    """3.0 and 3 are one code."""
    return name.removesuffix(".0")


def _may_be_positions(names: tuple[str, ...], others: tuple[str, ...]) -> bool:
    """Data of the first stored format does not tell whether its 1, 2, ... were made up."""
    return names == numbered("", len(others)) and not any(name.isdigit() for name in others)
