"""Data with the variables, categories and edges of other data, in their order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from pyclamix._data.arrays import BY_CATEGORY, arrays_of
from pyclamix._data.counts import distorts_shares
from pyclamix._data.layout import Layout, Numbered, numbered
from pyclamix._data.symdata import SymData
from pyclamix._utils.errors import InputError, warn
from pyclamix._utils.wording import listing

Names = tuple[str, ...]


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
        data = _with_categories(data.subset(variables=list(layout.variables)), layout, what)
    return replace(data, alpha=model.alpha, _axes=model._axes)


def _with_categories(data: SymData, layout: Layout, what: str) -> SymData:
    # An absent category is one of zeros, unless it has weights or is smoothed.
    fillable = data.sums is None and not distorts_shares(data)
    found = []
    for (variable, names, own), wanted in zip(data._layout, layout.categories, strict=True):
        places = _places(variable, names, wanted, fillable)
        found += [-1 if at < 0 else own.start + at for at in places]
    columns = np.array(found)
    lacking = columns < 0
    if lacking.any() and data.coding is None:  # records simply lack some categories
        titles = [f"{v}: {name}" for v, categories, _ in layout for name in categories]
        absent = list(compress(titles, lacking))
        warn(f"{what} lacks the categories {listing(absent)}, which count as 0")
    arrays: dict[str, Any] = {
        name: np.where(lacking, 0.0, array[..., columns])
        for name, array in arrays_of(data, BY_CATEGORY).items()
    }
    return replace(data, _layout=layout, **arrays)


def _places(variable: str, names: Names, wanted: Names, fillable: bool) -> Sequence[int]:
    """Where each wanted category is among `names`, or -1."""
    if names == wanted:
        return range(len(wanted))
    place = f"variable {variable!r}"
    if isinstance(names, Numbered) or isinstance(wanted, Numbered):
        _check_positions(place, names, wanted)
        return range(len(wanted))
    for spell in (str, _as_number):
        mine = list(map(spell, names))
        theirs = list(map(spell, wanted))
        known = set(mine) <= set(theirs) and (fillable or len(mine) == len(theirs))
        if known and len(set(mine)) == len(mine) and len(set(theirs)) == len(theirs):
            return [mine.index(name) if name in mine else -1 for name in theirs]
    difference = (
        f"has the categories {listing(names, 20)}, but was fitted with {listing(wanted, 20)}"
    )
    if not (_may_be_positions(names, wanted) or _may_be_positions(wanted, names)):
        raise InputError(f"{place} {difference}")
    warn(f"it {difference}; they were matched by position", place=place)
    return range(len(wanted))


def _check_positions(place: str, names: Names, wanted: Names) -> None:
    """Of columns that came without names, on one side or both."""
    if len(names) != len(wanted):
        raise InputError(
            f"it has {len(names)} columns, but was fitted with {len(wanted)}, "
            "and columns without names are matched by position",
            place=place,
        )
    if isinstance(wanted, Numbered) and sorted(names) == sorted(wanted):
        warn("it was fitted on an array, so its columns are matched by position", place=place)


def _as_number(name: str) -> str:
    """3.0 and 3 are one code."""
    return name.removesuffix(".0")


def _may_be_positions(names: Names, others: Names) -> bool:
    """Data of the first stored format does not tell whether its 1, 2, ... were made up."""
    return names == numbered("", len(others)) and not any(name.isdigit() for name in others)
