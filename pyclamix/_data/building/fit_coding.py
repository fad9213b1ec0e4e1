"""Finding the categories of records, from small summaries of their parts."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._data.building.names import clean, warn_of_look_alikes
from pyclamix._data.building.titles import Titles
from pyclamix._data.coding import Classes, Column, as_numbers, as_text
from pyclamix._data.shards import Shards
from pyclamix._utils.arrays import Floats, Ints
from pyclamix._utils.checks import check_count
from pyclamix._utils.errors import Argument, InputError, warn
from pyclamix._utils.wording import listing, plain

MOST_CATEGORIES = 10_000

# Gives the values at some ranks, from 0, among a variable's numbers.
OrderStatistics = Callable[[Shards[pd.DataFrame], Classes, Ints], Floats]


class _Seen(NamedTuple):
    """What one part of the records holds in one column."""

    values: list[Any]
    declared: bool  # the values are a Categorical's categories, in its order
    ordered: bool
    records: int
    has_na: bool
    codes: list[str]  # the missing-value codes that occur


def numbers_of(records: pd.DataFrame, classes: Classes) -> Floats:
    numbers = as_numbers(classes.cells(records), classes.missing)
    return numbers[~np.isnan(numbers)]


def _see(records: pd.DataFrame, variables: list[tuple[Classes, bool]]) -> list[_Seen]:
    seen = []
    for classes, numeric in variables:
        column = classes.cells(records)
        if numeric:
            count = len(numbers_of(records, classes))
            coded = column[np.isnan(as_numbers(column, classes.missing))] if classes.missing else []
            codes = [as_text(value) for value in pd.unique(coded)] if len(coded) else []
            seen.append(_Seen([], False, False, count, count < len(column), codes))
            continue
        found = column.drop_duplicates()
        if len(found) > MOST_CATEGORIES:
            raise InputError(
                f"column {classes.column!r} has over {MOST_CATEGORIES:,} different values",
                remedy="cut it into bins: give it edges or a number of quantile classes",
            )
        has_na = any(pd.isna(value) or as_text(value) in classes.missing for value in found)
        declared = isinstance(column.dtype, pd.CategoricalDtype)
        values = list(column.cat.categories if declared else found.dropna())
        codes = [as_text(value) for value in values if as_text(value) in classes.missing]
        ordered = declared and column.cat.ordered
        seen.append(_Seen(values, declared, ordered, len(column), has_na, codes))
    return seen


def _in_order(column: Column, parts: list[_Seen]) -> list[str]:
    lists = [[as_text(value) for value in part.values] for part in parts]
    if all(part.declared for part in parts) and all(names == lists[0] for names in lists):
        return lists[0]
    if all(part.ordered for part in parts):
        order = TopologicalSorter({name: () for names in lists for name in names})
        for earlier, later in (pair for names in lists for pair in pairwise(names)):
            order.add(later, earlier)
        try:
            return list(order.static_order())
        except CycleError:
            raise InputError(
                f"the partitions order the categories of {column!r} differently"
            ) from None
    values = {as_text(value): plain(value) for part in parts for value in part.values}

    def numbers_first(name: str) -> tuple[bool, Any]:
        return (False, values[name]) if isinstance(values[name], Real) else (True, name)

    return sorted(values, key=numbers_first)


def _requested(column: Column, rule: Any, missing: Any) -> Classes:
    """As much of a variable's classes as its rule says."""
    codes = missing if pd.api.types.is_list_like(missing) else [missing]
    classes = Classes(plain(column), missing=tuple(as_text(c) for c in codes if c is not None))
    if rule is None or isinstance(rule, Integral):
        return classes
    if isinstance(rule, pd.CategoricalDtype):
        return replace(classes, values=tuple(map(as_text, rule.categories)))
    if not pd.api.types.is_list_like(rule):
        raise InputError(
            f"variable {column!r} needs None, edges, category names or a number of quantile "
            f"classes, not {rule!r}"
        )
    if len(rule) and all(isinstance(entry, str | bool) for entry in rule):
        return replace(classes, values=tuple(dict.fromkeys(map(str, rule))))
    edges = pd.to_numeric(list(rule), errors="coerce").astype(float)
    if len(edges) < 2 or not (edges[1:] > edges[:-1]).all():
        raise InputError(f"the edges of {column!r} must be two or more rising numbers, not {rule}")
    return replace(classes, edges=tuple(edges.tolist()))


class Pooled(NamedTuple):
    """A variable with the columns that it pools. It has none if it is a column itself."""

    name: Any
    slots: tuple[Column, ...]


def slots_of(variable: Any, columns: Sequence[Any]) -> Pooled:
    """Reads "sex=gndr*", "sex=gndr:gndr4" and "sex=a+b", unless a column is called so."""
    if isinstance(variable, Pooled):
        return variable
    name, _, chosen = str(variable).partition("=")
    if variable in columns or not chosen:
        return Pooled(variable, ())
    found = Titles("the table of records", list(map(clean, columns))).pooled(chosen)
    return Pooled(name.strip(), tuple(plain(columns[at]) for at in found))


def warn_of_unmet_codes(codes: Iterable[str], met: Collection[str], place: str | None) -> None:
    if unmet := [code for code in dict.fromkeys(codes) if code not in met]:
        warn((Argument("missing"), f" has {listing(unmet)}, which no record has"), place=place)


def _warn_of_codes_beside_labels(classes: Classes, parts: Sequence[_Seen]) -> None:
    are_numbers = {isinstance(value, Real) for part in parts for value in part.values}
    if classes.slots and len(are_numbers) > 1:
        warn(
            f"{classes.column!r} pools numbers with text, as {listing(classes.values)}",
            remedy=("if only some columns have labels, read them with ", Argument("codes", True)),
        )


def fit_classes(
    parts: Shards[pd.DataFrame],
    columns: Sequence[Any],
    variables: Any,
    missing: Any,
    order_statistics: OrderStatistics,
) -> tuple[Classes, ...]:
    variables, missing = (
        dict(given)
        if isinstance(given, pd.Series) and given.index.inferred_type == "string"
        else given
        for given in (variables, missing)
    )
    if not isinstance(variables, Mapping):
        variables = dict.fromkeys(
            variables if pd.api.types.is_list_like(variables) else [variables]
        )
    pooled = {given: slots_of(given, columns) for given in variables}
    if len({str(name) for name, _ in pooled.values()}) < len(set(map(str, pooled))):
        raise InputError(f"names a variable twice: {listing(pooled)}", parameter="variables")
    variables = {pooled[given][0]: rule for given, rule in variables.items()}
    if not isinstance(missing, Mapping):
        missing = dict.fromkeys(variables, missing)
    if stray := [name for name in missing if name not in variables]:
        raise InputError(
            f"names {stray[0]!r}, which is not among the variables", parameter="missing"
        )
    requests = []
    for (column, rule), (_, slots) in zip(variables.items(), pooled.values(), strict=True):
        classes = replace(_requested(column, rule, missing.get(column)), slots=slots)
        requests.append((classes, bool(classes.edges) or isinstance(rule, Integral)))

    fitted = []
    by_variable = list(zip(*parts.collect(_see, requests), strict=True))
    if by_variable and not any(part.records or part.has_na for part in by_variable[0]):
        raise InputError("there are no records")
    for (classes, numeric), rule, seen in zip(
        requests, variables.values(), by_variable, strict=True
    ):
        classes = replace(classes, has_na=any(part.has_na for part in seen))
        if isinstance(rule, Integral):
            count = check_count(f"the number of classes of {classes.column!r}", rule, 2, 1000)
            total = sum(part.records for part in seen)
            if not total:
                raise InputError(f"column {classes.column!r} has no numbers to take quantiles of")
            # The last rank is the maximum, above which a class would be empty.
            ranks = (total - 1) * np.arange(1, count + 1) // count
            inner = np.unique(order_statistics(parts, classes, ranks))[:-1]
            if not len(inner):
                warn(f"all quantiles of {classes.column!r} tie, so it has one class; give it edges")
            classes = replace(classes, edges=(-np.inf, *inner.tolist(), np.inf), closed="right")
        elif not numeric and not classes.values:
            names = _in_order(classes.column, [part for part in seen if part.records])
            kept = (name for name in dict.fromkeys(names) if name not in classes.missing)
            classes = replace(classes, values=tuple(kept))
            warn_of_look_alikes(classes.values, f"column {classes.column!r}")
            _warn_of_codes_beside_labels(classes, seen)
        fitted.append(classes)
    met = {code for seen in by_variable for part in seen for code in part.codes}
    warn_of_unmet_codes((c for one in fitted if not one.slots for c in one.missing), met, None)
    return tuple(fitted)
