"""What a SymData holds: a few arrays, the names of their rows and columns, and their origin."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from pyclamix._data.align import is_default
from pyclamix._data.coding import Coding
from pyclamix._data.layout import Layout, check_alpha
from pyclamix._data.ordered.axis import CELLS, HOLE, Axis
from pyclamix._data.row_names import warn_if_shifted
from pyclamix._utils.arrays import Flags, Floats, Ints, frozen

# Rows of `SymData.sums`. The first five are Σ w·x^p over the positive x, for p = -2 ... 2.
G, H, POSITIVE, P, Q, W = range(6)

# The arrays with a row per unit, by what their last axis runs over.
BY_VARIABLE = ("weights", "_totals", "_quantiles")
BY_CATEGORY = ("values", "category_weights", "sums", "_pooled")


class WeightRule(NamedTuple):
    """How one variable's weights were given, so that new units can get them too.

    A factor that all weights of a unit share does not change its nearest leader, and is left out.
    """

    by_category: bool
    factors: tuple[float, ...]  # one, or one per category; none if the weights follow no rule
    on_totals: bool  # the factors multiply the unit's total count

    def like(self, other: WeightRule) -> bool:
        same = (self.on_totals, len(self.factors)) == (other.on_totals, len(other.factors))
        return same and bool(np.allclose(self.factors, other.factors, rtol=1e-9, atol=0))


@dataclass(frozen=True, eq=False, repr=False)
class Arrays:
    """The fields of a SymData, which explains the public ones and adds the methods for users."""

    values: Floats
    weights: Floats
    _layout: Layout
    units: pd.Index
    alpha: Floats
    type: str
    category_weights: Floats | None = None
    sums: Floats | None = None
    coding: Coding | None = None
    _of_clusters: bool = False  # the units are leaders
    _totals: Floats | None = None  # (n, m) of the counts, where they are known
    _pooled: Floats | None = None  # (n, K) leaders' `weighted_shares`, where their sums lack them
    _weight_rules: Mapping[str, WeightRule] | None = None  # by variable, after `weights=`
    _former_type: str | None = None  # before `as_symData` called it "gDist"
    _rows_in_r: int = 0  # if the units come from R's table without row names, its length
    _axes: Mapping[str, Axis] | None = None  # by variable: as given, or for leaders as fitted
    # (n, 2·CELLS, m) leaders' quantile functions, or NaN: the cells' means and then their rises.
    # The means count from the first edge, or edges far from 0 would cost them digits.
    _quantiles: Floats | None = None

    def __post_init__(self) -> None:
        fields = {name: frozen(array) for name, array in arrays_of(self).items()}
        fields["alpha"] = frozen(check_alpha(self.alpha, self._layout))
        if isinstance(self.units, pd.Index):
            fields["units"] = self.units.view()  # an index can be renamed, so it is never shared
        for name in ("_totals", "_pooled", "_quantiles"):  # `replace` may have brought other units
            if name in fields and len(fields[name]) != len(self.values):
                fields[name] = None
        self.__dict__.update(fields)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()  # unpickled arrays are writable

    def __len__(self) -> int:
        return len(self.values)

    def __sizeof__(self) -> int:
        return sum(array.nbytes for array in arrays_of(self).values()) + self.units.nbytes

    @cached_property
    def _least_positive(self) -> float:
        return float(self.values.min(where=self.values > 0, initial=1.0))


Data = TypeVar("Data", bound=Arrays)


def arrays_of(data: Arrays, names: Sequence[str] = BY_CATEGORY + BY_VARIABLE) -> dict[str, Any]:
    """Those of the arrays by unit that the data has, by the names of their fields."""
    return {name: array for name in names if (array := getattr(data, name)) is not None}


def least_positive(data: Arrays) -> float:
    """The least positive value, or 1. It takes a pass over the data only once."""
    return data._least_positive


def take(data: Data, rows: Any) -> Data:
    """Some of the units. `rows` is anything that NumPy subscripts with, and is not checked."""
    arrays = {name: array[rows] for name, array in arrays_of(data).items()}
    return replace(data, units=data.units[rows], **arrays)


def concatenate(parts: Sequence[Data]) -> Data:
    """The units of several parts that have one layout."""
    first = parts[0]
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts]) for name in arrays_of(first)
    }
    # An empty part's index may have another type, which would spoil that of the others.
    names = [part.units for part in parts if len(part)] or [first.units]
    return replace(first, units=names[0].append(names[1:]), **arrays)


def as_leaders(
    data: Data, values: Floats, weights: Floats, names: pd.Index, pooled: Floats | None = None
) -> Data:
    """Leaders of clusters of `data`, without sums. `pooled` adds up the units' weighted shares."""
    return replace(
        data,
        values=values,
        weights=weights,
        units=names,
        category_weights=None,
        sums=None,
        _of_clusters=True,
        _totals=None,
        _pooled=pooled,
        _rows_in_r=0,
        _quantiles=None,
    )


def axes_of(data: Arrays) -> dict[str, Axis]:
    """By variable, for those that were given edges or fitted with some."""
    axes = data._axes or {}
    return {name: axes[name] for name in data._layout.variables if name in axes}


def with_axes(data: Data, axes: Mapping[str, Axis]) -> Data:
    return replace(data, _axes=(axes_of(data) | dict(axes)) or None)


def shown_order(data: Arrays, variable: str) -> Ints:
    """A variable's categories as tables and figures list them: along its axis, if it has one."""
    axis = axes_of(data).get(variable)
    order = np.arange(data._layout.sizes[data._layout.position(variable)])
    if axis:
        on_axis = [at for at in axis.categories if at != HOLE]
        order[sorted(on_axis)] = on_axis  # missing values keep their place
    return order


def quantiles_of(data: Arrays) -> dict[int, Floats]:
    """By the variables' positions, the (n, 2·CELLS) mean quantile functions that leaders carry."""
    if data._quantiles is None:
        return {}
    tables = np.moveaxis(data._quantiles, 2, 0)
    return {v: table for v, table in enumerate(tables) if not np.isnan(table[:1]).any()}


def with_quantiles(leaders: Data, tables: Mapping[int, Floats]) -> Data:
    quantiles = np.full((len(leaders), 2 * CELLS, len(leaders.alpha)), np.nan)
    for v, table in tables.items():
        quantiles[..., v] = table
    return replace(leaders, _quantiles=quantiles if tables else None)


def with_row_names_checked(data: Data) -> Data:
    """The data, after one warning if R would take its units for other rows."""
    if not data._rows_in_r or is_default(data.units):
        return data
    warn_if_shifted(data.units, data._rows_in_r)
    return replace(data, _rows_in_r=0)


def has_own_weights(data: Arrays) -> bool:
    """Whether `weights=` is known to have replaced those of the data's type."""
    return bool(data._weight_rules)


def weight_of(data: Arrays) -> Floats:
    """(n,) each unit's weight over all variables."""
    return np.asarray(data.weights @ data.alpha)


def weightless(data: Arrays) -> Flags:
    return np.asarray(weight_of(data) == 0)
