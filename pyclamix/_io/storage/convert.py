"""Any RValue to its Python counterpart, and back."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._data.building.encoding import Encoding
from pyclamix._data.interface import in_memory
from pyclamix._data.objects import stack
from pyclamix._data.partitioned import PartitionedSymData
from pyclamix._data.row_names import rows_numbered_by_r, with_row_names
from pyclamix._data.symdata import SymData, SymObjects
from pyclamix._data.symobject import SymObject
from pyclamix._io.rformat.parser import TOO_DEEP
from pyclamix._io.rformat.values import MISSING_INTEGER, NULL, RValue, identical, integers, strings
from pyclamix._io.rformat.writer import is_writable
from pyclamix._io.storage import data, plain, results
from pyclamix._io.storage.extras import Unreadable, extras_of
from pyclamix._io.storage.lists import Original, RList, StringList, is_character
from pyclamix._io.storage.losses import losses, within
from pyclamix._results.clusters import ClusterResult
from pyclamix._results.inertia import Inertia
from pyclamix._results.leaders import LeadersResult
from pyclamix._results.stability import Stability
from pyclamix._results.tree import Tree
from pyclamix._utils.errors import InputError, warn

_READERS: dict[str, Callable[[RValue], Any]] = {
    "symData": data.read_data,
    "symObject": data.read_object,
    data.ENCODING_CLASS: data.read_encoding,
    "hclust": results.read_tree,
    "leaderSO result": results.read_fit,
    results.CLUSTERS_CLASS: results.read_clusters,
    results.INERTIA_CLASS: results.read_inertia,
    results.STABILITY_CLASS: results.read_stability,
}
_WRITERS: dict[type, Callable[[Any], RValue]] = {
    SymData: data.write_data,
    PartitionedSymData: lambda parts: data.write_data(in_memory(parts, "an R object")),
    SymObject: data.write_object,
    SymObjects: lambda units: data.write_units(stack(units)),
    Encoding: data.write_encoding,
    Inertia: results.write_inertia,
    Stability: results.write_stability,
    Tree: results.write_tree,
    LeadersResult: results.write_fit,
    ClusterResult: results.write_clusters,
    pd.DataFrame: plain.write_frame,
    pd.Series: plain.write_series,
}


def to_python(
    value: RValue, source: str, *, whole: bool = True, row_names: bool = False, strict: bool = False
) -> Any:
    """Convert what can be, and say in one warning what was left out.

    With `whole`, that includes all that R would not get back if the result were written again.
    `row_names` is as in `read_rds`. With `strict`, a faulty result of clamix's methods is an error.
    """
    reader = _Reader(whole, row_names, strict)
    try:
        result = reader.read(value, "")
    except Unreadable as what:
        raise InputError(f"it holds {what}, which pyclamix cannot read", place=source) from None
    except RecursionError:
        raise InputError(TOO_DEEP, place=source) from None
    parts = [_listed(entries) for entries in (reader.losses, reader.left_out) if entries]
    if parts:
        warn(f"left out {'; '.join(parts)}", place=source)
    return result


def _listed(entries: list[str], most: int = 30) -> str:
    more = f"; and {len(entries) - most} more" if len(entries) > most else ""
    return "; ".join(entries[:most]) + more


def _class_of(value: RValue) -> str | None:
    """Which of `_READERS` a list is for. R drops a class easily, so its fields can tell too."""
    fields = value.fields.keys()
    if fields >= results.LEADERS_FIELDS:
        return "leaderSO result"
    known = next((name for name in value.classes if name in _READERS), None)
    return known or ("symData" if fields >= data.DATA_FIELDS else None)


class _Reader:
    def __init__(self, whole: bool, row_names: bool, strict: bool) -> None:
        self.whole, self.row_names, self.strict = whole, row_names, strict
        self.left_out: list[str] = []  # parts without a counterpart
        self.losses: list[str] = []  # parts whose counterpart does not hold all of them

    def read(self, value: RValue, path: str) -> Any:
        if value.kind == "NULL":
            return None
        if value.kind not in (*plain.VECTORS, "list"):
            raise Unreadable("R code" if value.kind in ("call", "symbol") else value.kind)
        extras_of(value)  # a later format is an error, not something to leave out
        if value.kind != "list":
            result = plain.read_vector(value)
        elif "data.frame" in value.classes:
            result = plain.read_frame(value, self.left_out, path)
        elif (result := self.read_ours(value, path)) is None:
            return self.read_list(value, path)
        # Without attributes a vector comes back as it was, except that a lone NA has no type here.
        if self.whole and (value.attributes or result is None or result is pd.NA):
            self.losses += losses(value, to_value(result), path)
        if self.row_names and rows_numbered_by_r(result):
            return with_row_names(result)
        return result

    def read_ours(self, value: RValue, path: str) -> Any:
        """The object of one of `_READERS`, or None if the list is none of them."""
        name = _class_of(value)
        if name is None:
            return None
        try:
            return _READERS[name](value)
        except KeyError as field:
            fault = f"a {name} without its field {field}"
        except (ValueError, TypeError, IndexError, Unreadable) as error:
            fault = f"a faulty {name}: {error}"
        if name == "symData" and name not in value.classes:
            return None  # it only has the same fields
        if self.strict and name in ("leaderSO result", "hclust"):
            raise InputError(f"{path or 'it'} is {fault}")
        raise Unreadable(fault)

    def read_list(self, value: RValue, path: str) -> Any:
        keys = plain.item_keys(value, "[[{}]]")
        items = {}
        earlier = len(self.losses)
        for key, item in zip(keys, value.data, strict=True):
            place = within(path, key)
            try:
                items[key] = self.read(item, place)
            except Unreadable as what:
                self.left_out.append(f"{place} ({what})")
        if self.whole:
            # The items have been compared, so only the list's own attributes are left.
            kept = _labelled([], value.item_names, value.classes)
            self.losses += losses(RValue("list", [], value.attributes), kept, path)
        result = _container(value, keys, items)
        own_losses = self.losses[earlier:]
        if value.classes and own_losses and is_writable(value):
            # Nothing is lost while it stays unchanged, as R's original is then written back.
            result._original = Original(value, to_value(result), own_losses)
            del self.losses[earlier:]
        return result


def _container(value: RValue, keys: list[str], items: dict[str, Any]) -> Any:
    """The plainest one that gives R its list back."""
    if "names" not in value.attributes and not value.classes:
        listed = list(map(items.get, keys))  # None keeps the others in their places
        return StringList(listed) if is_character(listed) else listed
    r_names = {key: name for key, name in zip(keys, value.item_names, strict=True) if key != name}
    if r_names or value.classes:
        return RList(items, r_names, value.classes)
    return items


def _labelled(items: list[RValue], names: list[str], classes: list[str]) -> RValue:
    unnamed = classes and not any(names)  # an RList has keys even where R's list has no names
    return RValue("list", items).having(names=None if unnamed else names, class_=classes or None)


def _write_mapping(given: Mapping[Any, Any], path: str) -> RValue:
    items = [to_value(item, f"{path}[{key!r}]") for key, item in given.items()]
    renamed = getattr(given, "r_names", {})
    names = [renamed.get(key, str(key)) for key in given]
    value = _labelled(items, names, getattr(given, "r_class", []))
    if not isinstance(given, RList) or given._original is None:
        return value
    original = given._original
    if identical(value, original.items):
        return original.value
    warn(f"it was changed, so R does not get back {_listed(original.losses)}", place=path)
    return value


def to_value(given: Any, path: str = "the object") -> RValue:
    if given is None:
        return NULL
    if given is pd.NA or given is pd.NaT:
        return integers(MISSING_INTEGER, "logical")
    if hasattr(given, "_asdict"):
        return to_value(given._asdict(), path)
    for kind, write in _WRITERS.items():
        if isinstance(given, kind):
            return write(given)
    if isinstance(given, Mapping):
        return _write_mapping(given, path)
    if isinstance(given, list | tuple):
        if is_character(given):
            return strings(given)
        return RValue("list", [to_value(x, f"{path}[{at}]") for at, x in enumerate(given)])
    if isinstance(given, pd.Index | pd.api.extensions.ExtensionArray):
        return plain.write_column(pd.Series(given))
    if isinstance(given, pd.Timestamp):
        return plain.write_column(pd.Series([given]))
    if isinstance(given, np.ndarray | np.generic | str | int | float):
        array = np.asarray(given)
        vector = plain.write_column(pd.Series(array.ravel(order="F")))
        return vector.having(dim=integers(array.shape) if array.ndim > 1 else None)
    raise TypeError(f"{path} is a {type(given).__name__}, which has no counterpart in R")
