"""New units, made like those that were clustered."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pyclamix._data.building.aggregate import aggregate
from pyclamix._data.building.create import create_symData
from pyclamix._data.conform import conformed
from pyclamix._data.counts import (
    FREQUENCY_TYPES,
    counts_of,
    is_smoothed,
    made_as,
    to_values,
    type_weights,
    weights_by_type,
)
from pyclamix._data.interface import check_data, mapped, template_of
from pyclamix._data.objects import as_units
from pyclamix._data.partitioned import AnyData
from pyclamix._data.symdata import SymData
from pyclamix._utils.errors import Argument, InputError, warn


def like_fitted(new: Any, leaders: SymData, raw: bool) -> AnyData:
    """New data, tables or records, with the fitted variables, categories, type and weights.

    `raw`: frequencies are compared as they are, as under clamix's rules.
    """
    type = made_as(leaders)
    if hasattr(new, "columns"):
        if leaders.coding is None:
            raise TypeError(
                "a single table is read as records, but these clusters do not come from "
                "aggregate; pass a SymData, or tables by variable name"
            )
        new = aggregate(new, variables=leaders.coding)
    else:
        new = as_units(new)
    if isinstance(new, Mapping | list | tuple):
        new = create_symData(new, type)
    data = check_data(new)
    given = template_of(data)
    if is_smoothed(made_as(given)) != is_smoothed(type):
        raise InputError(f"the new data has type {given.type}, but the fitted had {type}")
    rules = leaders._weight_rules or {}
    if not given._weight_rules and not all(rule.factors for rule in rules.values()):
        warn(
            "the fitted units had weights of their own, which the new ones lack, so these may "
            "get other clusters",
            remedy=("pass a SymData that was built with ", Argument("weights")),
        )
    _warn_of_other_edges(given, leaders)
    return mapped(data, _like, leaders, raw)


def _warn_of_other_edges(new: SymData, fitted: SymData) -> None:
    for variable, edges in fitted.edges.items():
        # An open class may have been closed in the fit, so infinite edges are not compared.
        if not set(filter(math.isfinite, new.edges.get(variable, []))) <= set(edges):
            reason = "the new data has other edges than the fitted, which are used instead"
            warn(reason, place=f"variable {variable!r}")


def _like(data: SymData, fitted: SymData, raw: bool) -> SymData:
    data = conformed(data, fitted, "the new data")
    type = made_as(fitted)
    totals = data._totals
    if totals is None or data._of_clusters:
        return data
    if raw and (made_as(data) in FREQUENCY_TYPES) != (type in FREQUENCY_TYPES):
        values = to_values(counts_of(data), totals, data._layout, type)
        data = replace(data, values=values, type=type, _former_type=None)
    if data._weight_rules or not np.array_equal(data.weights, weights_by_type(data)):
        return data  # it brings weights of its own
    data = replace(data, weights=type_weights(totals, type))
    rules = fitted._weight_rules
    if not rules or not all(rule.factors for rule in rules.values()):
        return data
    tables = {}
    for v, name in enumerate(data.variables):
        rule = rules[name]
        by_unit = totals[:, v] if rule.on_totals else np.ones(len(data))
        tables[name] = np.outer(by_unit, rule.factors)
    return data.replace(weights=tables)
