"""symObject and symData, to and from R's lists."""

from __future__ import annotations

import json
import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._data import coding
from pyclamix._data.arrays import WeightRule, axes_of, with_axes
from pyclamix._data.building.encoding import Encoding
from pyclamix._data.counts import DATA_TYPES, to_counts
from pyclamix._data.interface import are_leaders, layout_of
from pyclamix._data.layout import Layout, Numbered, check_alpha, numbered
from pyclamix._data.objects import check_values, renamed, stack
from pyclamix._data.ordered.axis import Axis
from pyclamix._data.symdata import SymData
from pyclamix._data.symobject import SymObject
from pyclamix._io.rformat.values import (
    Records,
    RValue,
    as_array,
    doubles,
    integers,
    named_list,
    strings,
)
from pyclamix._io.storage.extras import extras_of, own_object, with_extras
from pyclamix._io.storage.plain import index_extra, item_keys, r_names, restore_index
from pyclamix._utils.arrays import Floats
from pyclamix._utils.errors import InputError, warn

DATA_FIELDS = {"SOs", "so", "alpha"}  # what tells a symData that has lost its class
ENCODING_CLASS = "pyclamix_encoding"


def read_object(value: RValue) -> SymObject:
    if value.kind != "list":
        raise InputError(f"a symObject must be a list, not {value.kind}")
    vectors = {}
    for name, item in zip(item_keys(value, "V{}"), value.data, strict=True):
        labels = item.strings("names")
        vectors[name] = as_array(item) if labels is None else pd.Series(as_array(item), labels)
    return SymObject(vectors)


def write_object(unit: SymObject) -> RValue:
    vectors = {
        name: doubles(x).having(names=map(str, x.index) if hasattr(x, "index") else None)
        for name, x in unit.items()
    }
    return named_list(vectors, "symObject")


def read_units(value: RValue, units: RValue | None = None) -> SymData:
    """A list of symObjects."""
    if value.kind != "list":
        raise InputError(f"the units must be a list of symObjects, not {value.kind}")
    index = restore_index(value.strings("names"), len(value.data), units)
    if not isinstance(value.data, Records):
        return replace(stack([read_object(item) for item in value.data]), units=index)
    first = value.data.first
    pairs = zip(first.data, value.data.tables, strict=True)
    tables = [as_array(RValue(vector.kind, table)) for vector, table in pairs]
    # Each of a symObject's vectors ends in the unit's weight.
    return replace(
        stack([read_object(first)]),
        values=np.hstack([table[:, :-1] for table in tables]),
        weights=np.column_stack([table[:, -1] for table in tables]),
        units=index,
    )


def write_units(data: SymData) -> RValue:
    tables = [
        np.column_stack([data.values[:, columns], data.weights[:, v]])
        for v, columns in enumerate(layout_of(data).slices)
    ]
    return RValue("list", Records(write_object(data.so), tables)).having(names=r_names(data.units))


def _read_rules(value: RValue) -> dict[str, WeightRule]:
    rules = json.loads(value.data[0]).items()
    return {name: WeightRule(rule[0], tuple(rule[1]), rule[2]) for name, rule in rules}


def _write_axes(data: SymData) -> RValue | None:
    """With the names of the categories, which tell later whether R has changed those."""
    axes = {
        variable: axis._asdict() | {"names": data.categories[variable]}
        for variable, axis in axes_of(data).items()
    }
    return strings(json.dumps(axes)) if axes else None


def _with_stored_axes(data: SymData, value: RValue) -> SymData:
    axes = {}
    for variable, stored in json.loads(value.data[0]).items():
        if data.categories.get(variable) == stored["names"]:
            axes[variable] = Axis(tuple(stored["edges"]), tuple(stored["categories"]))
        else:
            warn(f"variable {variable!r} was changed in R, so its stored edges were dropped")
    return with_axes(data, axes)


def version_of(data: SymData) -> int:
    """The lowest format that holds the data whole."""
    return 3 if axes_of(data) else 1


class _Extra(NamedTuple):
    """How a field of SymData is stored. Most are arrays."""

    field: str
    read: Callable[[RValue], Any] = as_array
    write: Callable[[Any], RValue] = doubles


# What holds only while R leaves the units alone, by its key among the extras.
_OF_THESE_UNITS = {
    "category_weights": _Extra("category_weights"),
    "sums": _Extra("sums"),
    "coding": _Extra(
        "coding", lambda x: coding.from_json(x.data[0]), lambda x: strings(coding.to_json(x))
    ),
    "totals": _Extra("_totals"),
    "pooled": _Extra("_pooled"),
    "weight_rules": _Extra("_weight_rules", _read_rules, lambda rules: strings(json.dumps(rules))),
    "quantiles": _Extra("_quantiles"),
    "former_type": _Extra("_former_type", lambda value: value.data[0], strings),
}


def _fingerprint(data: SymData) -> int:
    """Tells whether R has changed the units since we attached something to them."""
    numbers = np.nan_to_num(np.hstack([data.values, data.weights]))
    return zlib.crc32(numbers.astype(">f4").tobytes()) >> 1  # coarse: R's text format rounds


def read_data(value: RValue, *, of_clusters: bool = False, made_in_r: bool = False) -> SymData:
    """`made_in_r`: clamix's leaders inherit our attribute from their data, which is no loss."""
    fields, extras = value.fields, extras_of(value)
    data = read_units(fields["SOs"], extras.get("units"))
    if "namedSO" in fields:
        named = read_object(fields["namedSO"])
        data = renamed(data, list(map(_labels, named.values())))
    data = replace(
        data,
        alpha=check_alpha(as_array(fields["alpha"]), layout_of(data)),
        type=_type_of(data, fields["type"].data[0] if "type" in fields else None),
        _of_clusters=of_clusters or "of_clusters" in extras or _named_as_leaders(data),
    )
    check_values(data, allow_nan=are_leaders(data))
    kept = {key: extra for key, extra in _OF_THESE_UNITS.items() if key in extras}
    if kept and extras["fingerprint"].data[0] != _fingerprint(data):
        if not made_in_r:
            warn(f"the units were changed in R, so their stored {' and '.join(kept)} were dropped")
        kept = {}
    stored = {extra.field: extra.read(extras[key]) for key, extra in kept.items()}
    if "coding" in stored and "slots" in extras:
        stored["coding"] = coding.with_slots(stored["coding"], extras["slots"].data[0])
    stored.setdefault("_totals", _evident_totals(data))
    data = _with_unnamed(replace(data, **stored), extras.get("unnamed"))
    return _with_stored_axes(data, extras["axes"]) if "axes" in extras else data


def _labels(vector: Any) -> Sequence[str]:
    """The names in a vector of `namedSO`, or numbers if it names no category."""
    if hasattr(vector, "index") and any(vector.index[:-1]):
        return list(vector.index)
    return numbered("", len(vector))


def _evident_totals(data: SymData) -> Floats | None:
    """The weights, where they must be the counts' totals. R users often overwrite them."""
    if are_leaders(data) or data.type not in ("pDist", "pDist.KT", "fDist"):
        return None
    if (data.weights == 1).all(axis=0).any():
        return None  # a variable's weights were set to 1
    if data.type == "pDist.KT":
        counts = to_counts(data.values, data.weights, layout_of(data), data.type)
        whole = np.allclose(counts, np.round(counts), rtol=1e-12, atol=1e-9)
        if not (whole and np.allclose(layout_of(data).totals(counts), data.weights)):
            return None
    return data.weights


def _all_names(data: SymData) -> list[tuple[str, ...]]:
    """Those of the variables, then of each one's categories, as the extra `unnamed` flags them."""
    layout = layout_of(data)
    return [layout.variables, *layout.categories]


def _with_unnamed(data: SymData, unnamed: RValue | None) -> SymData:
    """Mark the names that only stand for positions, unless they were changed in R."""
    names = _all_names(data)
    if unnamed is None or len(unnamed.data) != len(names):
        return data
    for at, flag in enumerate(unnamed.data):
        numbers = numbered("" if at else "V", len(names[at]))
        if flag and names[at] == numbers:
            names[at] = numbers
    return replace(data, _layout=Layout(names[0], tuple(names[1:])))


def _type_of(data: SymData, stated: str | None) -> str:
    """The stated type, unless it is missing or clamix did not follow it."""
    if stated not in (None, *DATA_TYPES):
        return "fDist"  # what clamix makes of a misspelt type
    # clamix 0.1, which ended each variable in a category "NA", kept counts whatever the type.
    old = stated == "pDist" and all(names[-1] == "NA" for names in layout_of(data).categories)
    if stated is not None and not old:
        return stated
    totals = layout_of(data).totals(data.values)
    if np.allclose(totals, 1):
        return "pDist"
    return "gDist" if stated is None or np.allclose(totals, data.weights) else stated


def _named_as_leaders(data: SymData) -> bool:
    return all(name == f"L{number}" for number, name in enumerate(data.units, start=1))


def write_data(data: SymData) -> RValue:
    fields = {
        "SOs": write_units(data),
        "so": write_object(data.so),
        "namedSO": write_object(data.namedSO),
        "alpha": doubles(data.alpha),
        "type": strings(data.type),
    }
    # Totals that the reader will infer are not stored, except under pDist.KT.
    evident: Any = None if data.type == "pDist.KT" else _evident_totals(data)
    kept: dict[str, Any] = {}
    for key, extra in _OF_THESE_UNITS.items():
        found = getattr(data, extra.field)
        if found is not None and not (key == "totals" and np.array_equal(found, evident)):
            kept[key] = extra.write(found)
    if data.coding and (slots := coding.slots_to_json(data.coding)):
        kept["slots"] = strings(slots)
    unnamed = [isinstance(names, Numbered) for names in _all_names(data)]
    flagged = are_leaders(data) and not _named_as_leaders(data)
    return with_extras(
        named_list(fields, "symData"),
        version_of(data),
        axes=_write_axes(data),
        units=index_extra(data.units),
        of_clusters=integers(1, "logical") if flagged else None,
        unnamed=integers(unnamed, "logical") if any(unnamed) else None,
        fingerprint=integers(_fingerprint(data)) if kept else None,
        **kept,
    )


def read_encoding(value: RValue) -> Encoding:
    return Encoding(value.fields["name"].data[0], tuple(as_array(value.fields["bounds"]).tolist()))


def write_encoding(encoding: Encoding) -> RValue:
    fields = {"name": strings(encoding.name), "bounds": doubles(encoding.bounds)}
    return own_object(fields, ENCODING_CLASS)
