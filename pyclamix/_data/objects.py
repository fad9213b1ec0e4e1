"""clamix's helpers around lists of SymObjects."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from pyclamix._data.cells import checked_numbers
from pyclamix._data.counts import DATA_TYPES, made_as
from pyclamix._data.layout import Layout, Numbered, check_alpha, numbered
from pyclamix._data.symdata import SymData, SymObjects
from pyclamix._data.symobject import SymObject, as_symObject, in_order_of
from pyclamix._utils.checks import check_choice
from pyclamix._utils.errors import InputError
from pyclamix._utils.wording import plain


def as_symData(L: Any, nvnames: Any = None) -> SymData | Literal[False]:
    """A SymData of type "gDist", with equal alpha, from SymObjects.

    Args:
        L: The SymObjects: a list, a mapping by unit name, `data.SOs` or `tree.leaders`.
            For anything else the result is False, as in R.
        nvnames: Per variable, in order or by name: its category names and a last name for the
            weight, as in `data.namedSO`. By default the names that the objects carry,
            or else 1, 2, ...

    Returns:
        The data, or False.

    Raises:
        InputError: If the objects differ in shape, or hold a negative or missing number.

    Examples:
        >>> cx.as_symData([ages.SOs["Chad"], ages.SOs["Japan"]], ages.namedSO).type
        'gDist'
    """
    if isinstance(L, SymObjects):
        alpha = check_alpha(None, L._data._layout)
        former = made_as(L._data)
        data = replace(L._data, alpha=alpha, type="gDist", _former_type=former)
    elif isinstance(L, list | tuple | Mapping):
        data = stack(L)
        check_values(data, allow_nan=False)
    else:
        return False
    return data if nvnames is None else renamed(data, nvnames)


def renamed(data: SymData, nvnames: Any) -> SymData:
    layout = data._layout
    if isinstance(nvnames, Mapping) and layout.variables == numbered("V", len(nvnames)):
        layout = replace(layout, variables=tuple(nvnames))
    categories = []
    for (variable, old, _), names in zip(layout, layout.in_order("nvnames", nvnames), strict=True):
        names = names.index if isinstance(names, pd.Series) and names.dtype == float else names
        if len(names) != len(old) + 1:
            raise InputError(
                f"needs {len(old) + 1} names for variable {variable!r} (its categories "
                f"and the weight), but has {len(names)}",
                parameter="nvnames",
            )
        made_up = isinstance(names, Numbered)
        categories.append(numbered("", len(old)) if made_up else tuple(map(str, names))[:-1])
    data = data.replace(variables=layout.variables)
    return replace(data, _layout=Layout(layout.variables, tuple(categories)), coding=None)


def stack(objects: Sequence[Any] | Mapping[Any, Any]) -> SymData:
    """SymObjects as a SymData, whatever numbers they hold."""
    if isinstance(objects, SymObjects):
        return objects._data
    named = isinstance(objects, Mapping)
    units = pd.Index(list(objects)) if named else pd.RangeIndex(len(objects))
    listed = list(objects.values() if isinstance(objects, Mapping) else objects)
    if not listed:
        raise InputError("the list of symObjects is empty")
    first = as_symObject(listed[0])
    listed = [in_order_of(first, item) for item in listed]
    variables = tuple(first)
    unnamed = numbered("V", len(variables))
    layout = Layout(
        unnamed if variables == unnamed else variables,
        tuple(map(_category_names, listed[0].values())),
    )
    shape = {variable: len(names) + 1 for variable, names, _ in layout}
    for unit, item in zip(units, listed, strict=True):
        if (found := {variable: len(vector) for variable, vector in item.items()}) != shape:
            raise InputError(f"unit {plain(unit)!r} has the lengths {found}, the first {shape}")
    tables = [np.array([item[variable] for item in listed]) for variable in layout.variables]
    values = np.hstack([table[:, :-1] for table in tables])
    weights = np.column_stack([table[:, -1] for table in tables])
    return SymData(values, weights, layout, units, check_alpha(None, layout), "gDist")


def as_units(given: Any) -> Any:
    """One or several SymObjects, or a symData as R's plain list, as a SymData. Else `given`."""
    if isinstance(given, Mapping) and {"SOs", "alpha"} <= set(given):
        data = as_symData(given["SOs"], given.get("namedSO"))
        type = check_choice("type", given.get("type", "gDist"), DATA_TYPES)
        return data and replace(data.replace(alpha=given["alpha"]), type=type, _former_type=None)
    objects = [given] if isinstance(given, SymObject) else given
    items = list(objects.values()) if isinstance(objects, dict) else objects
    if isinstance(items, list | tuple) and items and all(isinstance(x, SymObject) for x in items):
        check_values(data := stack(objects), allow_nan=True)
        return data
    return given._data if isinstance(given, SymObjects) else given


def check_values(data: SymData, *, allow_nan: bool) -> None:
    """Only leaders may hold NaN: clamix's d2 leaves it in a category that no member has."""
    values = np.where(np.isnan(data.values), 0.0, data.values) if allow_nan else data.values
    for v, (variable, names, columns) in enumerate(data._layout):
        table = np.column_stack([values[:, columns], data.weights[:, v]])
        checked_numbers(f"variable {variable!r}", table, data.units, [*names, "num"])


def _category_names(vector: Any) -> tuple[str, ...]:
    if isinstance(vector, pd.Series):
        return tuple(map(str, vector.index[:-1]))
    return numbered("", len(vector) - 1)
