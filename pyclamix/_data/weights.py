"""Units' weights that replace those of the data type."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._data.align import table_by_unit
from pyclamix._data.arrays import Data, WeightRule
from pyclamix._data.cells import category_names, check_scale, checked_numbers
from pyclamix._data.counts import FREQUENCY_TYPES, cell_weights, made_as, weighted_by_category
from pyclamix._data.layout import Layout, Numbered
from pyclamix._utils.arrays import Floats
from pyclamix._utils.errors import InputError
from pyclamix._utils.wording import listing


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
    table = _as_table(table, units, names)
    shape = np.shape(table)
    if shape[1:] not in [(), (1,), (len(names),)]:
        raise InputError(f"{what} must have 1 or {len(names)} columns, not the shape {shape}")
    by_category = shape[1:] == (len(names),) and len(names) > 1
    if by_category and isinstance(table, pd.DataFrame):
        table = _in_category_order(what, table, names)
    table = table_by_unit(what, table, units)
    return checked_numbers(what, table, units, names if by_category else ())


def _as_table(given: Any, units: pd.Index, names: tuple[str, ...]) -> Any:
    """Weights that are the same for all units, a number or one per category, repeated for each."""
    if isinstance(given, Mapping):
        given = pd.Series(given)
    if np.ndim(given) == 0:
        return np.full(len(units), given)
    if not isinstance(given, pd.Series) or len(given) != len(names):
        return given
    names_categories = sorted(map(str, given.index)) == sorted(names)
    if not names_categories or given.index.isin(units).all():
        return given
    return pd.DataFrame(np.tile(given.to_numpy(), (len(units), 1)), units, given.index)


def _in_category_order(what: str, table: pd.DataFrame, names: tuple[str, ...]) -> pd.DataFrame:
    given = category_names(table)
    # Numbered names mean that the counts came as an array, so only positions can match.
    if given == names or isinstance(names, Numbered):
        return table
    if sorted(given) == sorted(names) and len(set(names)) == len(names):
        return table.iloc[:, [given.index(name) for name in names]]
    if not isinstance(table.columns, pd.RangeIndex):
        raise InputError(f"{what} has the columns {listing(given)}, not {listing(names)}")
    return table


def reweighted(data: Data, given: Any) -> Data:
    """The data with the weights of the argument `weights`, in the variables that it names."""
    layout = data._layout
    if data.sums is not None:
        raise InputError(
            "cannot be replaced: these leaders keep their units' sums", parameter="weights"
        )
    tables = [
        cell_weights(data)[:, layout.slices[v]] if by_category else data.weights[:, [v]]
        for v, by_category in enumerate(weighted_by_category(data))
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
    if totals is None and made_as(data) in ("pDist", *FREQUENCY_TYPES):
        totals = data.weights  # under these types, the weights that are replaced are the totals
    rules = find_rules(tables, data.weights if totals is None else totals)
    by_name = dict(zip(layout.variables, rules, strict=True))
    return replace(
        data, weights=weights, category_weights=cells, _totals=totals, _weight_rules=by_name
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
