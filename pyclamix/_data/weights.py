"""The variables' weights, and units' weights that replace those of the data type."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._data.align import table_by_unit
from pyclamix._data.cells import category_names, check_scale, checked_numbers
from pyclamix._data.counts import FREQUENCY_TYPES
from pyclamix._data.layout import Layout, Numbered
from pyclamix._utils.arrays import Floats
from pyclamix._utils.errors import InputError
from pyclamix._utils.wording import listing

if TYPE_CHECKING:
    from pyclamix._data.symdata import SymData

Alpha = Sequence[float] | Mapping[str, float] | Floats | None


def check_alpha(alpha: Alpha, layout: Layout) -> Floats:
    if alpha is None:
        return np.full(len(layout.variables), 1 / len(layout.variables))
    entries = layout.in_order(
        "alpha", alpha if hasattr(alpha, "keys") else np.ravel(alpha).tolist()
    )
    values = np.array(pd.to_numeric(entries, errors="coerce"), dtype=float)
    if not (np.isfinite(values).all() and (values >= 0).all() and values.any()):
        raise InputError(
            f"must be finite, not negative and not all 0, but is {listing(entries)}",
            parameter="alpha",
        )
    return values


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


def by_variable(given: Any, variables: Sequence[str]) -> Mapping[Any, Any]:
    """The `weights` argument as each variable's own."""
    if isinstance(given, Mapping):
        return given
    if hasattr(given, "columns"):
        return {name: given[name] for name in given.columns}
    if isinstance(given, pd.Series) and sorted(map(str, given.index[:1000])) == sorted(variables):
        return dict(given)
    if isinstance(given, np.ndarray) and given.ndim == 2 and given.shape[1] == len(variables):
        return dict(zip(variables, given.T, strict=True))
    if isinstance(given, list | tuple) and len(given) == len(variables) and np.ndim(given[0]):
        return dict(zip(variables, given, strict=True))
    if len(getattr(given, "shape", ())) > 1 and given.shape[1] > 1 and len(variables) > 1:
        raise InputError(
            f"needs a column for each of the {len(variables)} variables", parameter="weights"
        )
    return dict.fromkeys(variables, given)


def weight_tables(given: Any, layout: Layout, units: pd.Index) -> dict[int, Floats]:
    """The `weights` argument by the variables' positions: (n, 1), or (n, k) by category."""
    tables = {}
    for variable, table in by_variable(given, layout.variables).items():
        if str(variable) not in layout.variables:
            raise InputError(
                f"names {variable!r}, not one of {listing(layout.variables)}", parameter="weights"
            )
        v = layout.position(str(variable))
        tables[v] = _weight_table(f"weights of {variable!r}", table, units, layout.categories[v])
    return tables


def _weight_table(what: str, table: Any, units: pd.Index, names: tuple[str, ...]) -> Floats:
    if isinstance(table, Mapping):
        table = pd.Series(table)
    if np.ndim(table) == 0:
        table = np.full(len(units), table)
    if isinstance(table, pd.Series) and not table.index.equals(units) and len(table) == len(names):
        by_category = sorted(map(str, table.index)) == sorted(names)
        if by_category and not table.index.isin(units).all():  # the same for every unit
            table = pd.DataFrame(np.tile(table.to_numpy(), (len(units), 1)), units, table.index)
    shape = np.shape(table)
    if len(shape) > 2 or shape[1:] not in [(), (1,), (len(names),)]:
        raise InputError(f"{what} must have 1 or {len(names)} columns, not the shape {shape}")
    by_category = shape[1:] == (len(names),) and len(names) > 1
    if by_category and isinstance(table, pd.DataFrame) and category_names(table) != names:
        given = category_names(table)
        if isinstance(names, Numbered):
            pass  # the counts came as an array, so only positions can match
        elif sorted(given) == sorted(names) and len(set(names)) == len(names):
            table = table.iloc[:, [given.index(name) for name in names]]
        elif not isinstance(table.columns, pd.RangeIndex):
            raise InputError(f"{what} has the columns {listing(given)}, not {listing(names)}")
    table = table_by_unit(what, table, units)
    return checked_numbers(what, table, units, names if by_category else ())


def reweighted(data: SymData, given: Any) -> SymData:
    layout, rules = data._layout, data._weight_rules or {}
    if data.sums is not None:
        raise InputError(
            "cannot be replaced: these leaders keep their units' sums", parameter="weights"
        )
    tables = [
        data._cell_weights()[:, columns]
        if name in rules and rules[name].by_category
        else data.weights[:, [v]]
        for v, (name, _, columns) in enumerate(layout)
    ]
    filled = layout.totals(np.nan_to_num(data.values)) > 0  # else there is nothing to weigh
    for v, table in weight_tables(given, layout, data.units).items():
        tables[v] = table * filled[:, [v]]
    weights = np.column_stack([table.mean(axis=1) for table in tables])
    check_scale("weight", weights, layout, data.units)
    cells = None
    if any(table.shape[1] > 1 for table in tables):
        shapes = ((len(data), k) for k in layout.sizes)
        cells = np.hstack(list(map(np.broadcast_to, tables, shapes)))
    totals = data._totals
    if totals is None and data._made_as in ("pDist", *FREQUENCY_TYPES):
        totals = data.weights
    found = dict(
        zip(
            layout.variables,
            find_rules(tables, data.weights if totals is None else totals),
            strict=True,
        )
    )
    return replace(
        data, weights=weights, category_weights=cells, _totals=totals, _weight_rules=found
    )


def find_rules(tables: list[Floats], totals: Floats) -> list[WeightRule]:
    """Each variable's rule, given its weights and (n, m) the counts' totals."""
    on_totals = [np.array_equal(table, totals[:, [v]]) for v, table in enumerate(tables)]
    for scaled in (on_totals, [False] * len(tables), [True] * len(tables)):
        bases = np.where(scaled, totals, totals > 0)
        with np.errstate(all="ignore"):
            ratios = np.hstack([table / bases[:, [v]] for v, table in enumerate(tables)])
        if (factors := _common_row(ratios)) is not None:
            pieces = np.split(factors, np.cumsum([table.shape[1] for table in tables])[:-1])
            return [
                WeightRule(len(piece) > 1, tuple(piece.tolist()), flag)
                for piece, flag in zip(pieces, scaled, strict=True)
            ]
    return [WeightRule(table.shape[1] > 1, (), False) for table in tables]


def _common_row(table: Floats) -> Floats | None:
    """The row of which all rows are multiples, if there is one. Only finite cells count."""
    known = np.isfinite(table)
    table = np.where(known, table, 0.0)
    whole = known.all(axis=1) & table.any(axis=1)
    if not whole.any():
        return None
    row = table[whole.argmax()] / table[whole.argmax()].max()
    expected = known * row
    scales = table.sum(axis=1) / np.maximum(expected.sum(axis=1), 1e-300)
    return row if np.allclose(table, scales[:, None] * expected, rtol=1e-9, atol=0) else None
