"""`aggregate`: records to SymData."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._data.building.empty_units import settle_empty
from pyclamix._data.building.fit_coding import numbers_of
from pyclamix._data.building.from_records import (
    Columns,
    Request,
    column_names,
    count,
    encode,
    fit,
    request_of,
)
from pyclamix._data.building.from_tables import is_dask
from pyclamix._data.building.names import warn_of_look_alikes
from pyclamix._data.coding import Classes, Coding, Column
from pyclamix._data.layout import Alpha
from pyclamix._data.row_names import rows_numbered_by_r
from pyclamix._data.shards import LocalShards, Shards
from pyclamix._data.symdata import SymData
from pyclamix._data.totals.records import as_weights, total_records
from pyclamix._data.totals.report import CHOICES
from pyclamix._utils.arrays import Floats, Ints
from pyclamix._utils.checks import as_several, check_choice
from pyclamix._utils.errors import Argument, InputError, warn
from pyclamix._utils.wording import listing

# More names than these are identifiers, in which case may well count.
_MOST_NAMES_TO_COMPARE = 20_000


def aggregate(
    records: pd.DataFrame,
    unit: Columns = None,
    variables: Mapping[Any, Any] | Sequence[Column] | Coding | None = None,
    weight: Columns = None,
    *,
    missing: Any = None,
    type: str | None = None,
    alpha: Alpha = None,
    drop_empty: bool = False,
    totals: str = "warn",
) -> SymData:
    """Count each unit's records by category: household members, purchases, pupils.

    Args:
        records: A row per record. A Dask DataFrame gives a `PartitionedSymData`.
        unit: The column or columns that name a record's unit. The units come sorted by them.
            Without it, each row is a unit.
        variables: The columns to count, by default all others. A mapping gives each a rule:
            None takes its values as categories, in a Categorical's order or else sorted; names
            list the categories; edges such as [0, 20, 65, inf] make the classes [0,20),
            [20,65), [65,inf); a whole number makes that many classes by the records' quantiles.
            The `coding` of an earlier result applies its categories, and supplies its `unit`,
            `weight` and `type` where those are not given. A name such as "sex=gndr*",
            "sex=gndr:gndr13" or "sex=a+b" pools columns, as in a household grid, and skips
            missing slots.
        weight: The column with a record's weight, or several to multiply. `[]` means none.
        missing: Codes that stand for a missing value: for all variables, or by variable.
            Missing values are counted in a last category, "NA".
        type: As in `create_symData`; "pDist" by default.
        alpha: As in `create_symData`.
        drop_empty: Leave out units whose records all have weight 0, instead of refusing them.
        totals: Where the weights are counts, as in a published table, what to do about values
            and units that are sums of others: "warn", "drop" those that are proven, or "keep"
            not to look. A Dask DataFrame is not searched.

    Returns:
        A SymData, whose `coding` holds the categories.

    Raises:
        InputError: If a column is absent, or a value fits no category. It names the row.

    Examples:
        >>> people = pd.DataFrame({"home": [1, 1, 2], "age": [34, 4, 81]})
        >>> cx.aggregate(people, "home", {"age": [0, 18, 120]}).values
        array([[0.5, 0.5],
               [0. , 1. ]])
    """
    check_choice("totals", totals, CHOICES)
    if not is_dask(records) and not isinstance(records, pd.DataFrame):
        raise TypeError(f"records must be a DataFrame, not {records.__class__.__name__}")
    unit, variables, weight = map(_reusable, (unit, variables, weight))
    records = _spelt_as_named(records, unit, variables, weight)
    request = request_of(records.columns, unit, variables, weight, missing, type)
    if is_dask(records):
        if totals == "drop":
            raise InputError("cannot be found in partitioned records", parameter="totals")
        from pyclamix._data.building.dask_records import from_dask_records

        return from_dask_records(records, request, alpha, drop_empty)  # type: ignore[return-value]
    if not len(records):
        raise InputError("there are no records")
    _warn_of_multiplied_counts(records, request.weight)
    records = _without_totals(records, request, totals)
    coding = fit(LocalShards([records]), request, _order_statistics)
    data, empty = count(encode(records, coding), coding, alpha)
    if coding.unit:
        _warn_of_units_spelt_twice(data.units)
    else:
        data = replace(data, _rows_in_r=rows_numbered_by_r(records))
    return settle_empty(data, empty, drop_empty)


def _reusable(names: Any) -> Any:
    """Names are read more than once, which would use up an iterator such as `filter(...)`."""
    return list(names) if isinstance(names, Iterator) else names


def _spelt_as_named(records: Any, unit: Columns, variables: Any, weight: Columns) -> Any:
    """With a column renamed where it is the only one that differs from a name just in case."""
    listed = variables.keys() if hasattr(variables, "keys") else variables
    if isinstance(listed, str) or not isinstance(listed, Collection):
        listed = [listed]
    given = [*column_names(unit), *column_names(weight), *listed]
    names = {name for name in given if isinstance(name, str)}
    spellings = {}
    for name in names.difference(records.columns):
        alike = [title for title in records.columns if str(title).casefold() == name.casefold()]
        if len(alike) == 1 and alike[0] not in names:
            spellings[alike[0]] = name
    return records.rename(columns=spellings) if spellings else records


def _warn_of_units_spelt_twice(units: pd.Index) -> None:
    for names in getattr(units, "levels", [units]):
        if len(names) <= _MOST_NAMES_TO_COMPARE and names.inferred_type == "string":
            warn_of_look_alikes(names.tolist(), f"column {names.name!r}", "units")


def _looks_like_counts(weights: Floats) -> bool:
    """Counts are large and vary. Numbers with fractions must be larger still to pass for them."""
    whole = (weights == weights.round()).all()
    least_mean = 5 if whole else 50
    return weights.mean() > least_mean and len(np.unique(weights)) > 3


def _warn_of_multiplied_counts(records: pd.DataFrame, weight: Sequence[Column]) -> None:
    if len(weight) < 2:
        return
    sample = records.iloc[:5000]
    alike = [name for name in weight if _looks_like_counts(as_weights(sample, name))]
    if len(alike) > 1:
        warn(
            f"the weights {listing(alike)} look like counts, but are multiplied",
            remedy=(
                "for a variable of each, read a long table with ",
                Argument("category"),
                " and ",
                Argument("count", alike),
            ),
        )


def _without_totals(records: pd.DataFrame, request: Request, totals: str) -> pd.DataFrame:
    if totals == "drop" and not (request.unit and request.weight):
        warn((Argument("totals"), " needs ", Argument("unit"), " and ", Argument("weight")))
    if not request.weight:
        return records
    variables = request.variables
    if isinstance(variables, Coding):
        variables = [classes.column for classes in variables._classes]
    present = [name for name in as_several(variables) if name in records.columns]
    dropped = total_records(records, request.unit, present, request.weight, totals)
    if not dropped.any():
        return records
    rest = records[~dropped].copy()
    # A total that is left out is no category, though other categories without records are.
    for name in rest[present].select_dtypes("category"):
        left_out = set(records[name][dropped].dropna())
        totals_only = left_out - set(rest[name].unique())
        rest[name] = rest[name].cat.remove_categories(totals_only)
    return rest


def _order_statistics(parts: Shards[pd.DataFrame], classes: Classes, ranks: Ints) -> Floats:
    [numbers] = parts.collect(numbers_of, classes)
    return np.partition(numbers, ranks)[ranks]
