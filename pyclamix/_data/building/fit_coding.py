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
from pyclamix._utils.checks import as_several, check_count
from pyclamix._utils.errors import Argument, InputError, warn
from pyclamix._utils.wording import listing, plain

MOST_CATEGORIES = 10_000

# Gives the values at some ranks, from 0, among a variable's numbers.
OrderStatistics = Callable[[Shards[pd.DataFrame], Classes, Ints], Floats]


class Pooled(NamedTuple):
    """A variable with the columns that it pools. It has none if it is a column itself."""

    name: Any
    slots: tuple[Column, ...]


class _Variable(NamedTuple):
    """What the arguments say of a variable, before the records are seen."""

    classes: Classes
    quantiles: Any = None  # the number of classes to cut it into


class _Seen(NamedTuple):
    """What one part of the records holds of one variable."""

    records: int  # of a numeric variable, only those that have a number
    has_na: bool
    codes: list[str]  # the missing-value codes that occur
    values: Sequence[Any] = ()
    declared: bool = False  # the values are a Categorical's categories, in its order
    ordered: bool = False


def fit_classes(
    parts: Shards[pd.DataFrame],
    columns: Sequence[Any],
    rules: Any,
    missing: Any,
    order_statistics: OrderStatistics,
) -> tuple[Classes, ...]:
    """`rules` and `missing` are `aggregate`'s `variables` and `missing`."""
    variables = _read_arguments(rules, missing, columns)
    by_part = parts.collect(_see, variables)
    by_variable = list(zip(*by_part, strict=True))
    if by_variable and not any(part.records or part.has_na for part in by_variable[0]):
        raise InputError("there are no records")
    fitted = []
    codes: list[str] = []
    met: set[str] = set()
    for (classes, quantiles), seen in zip(variables, by_variable, strict=True):
        if quantiles is not None:
            ranks = _ranks(classes.column, quantiles, seen)
            classes = _cut_at(classes, order_statistics(parts, classes, ranks))
        elif not classes.edges and not classes.values:
            classes = _with_values(classes, seen)
        has_na = any(part.has_na for part in seen)
        fitted.append(replace(classes, has_na=has_na))
        if not classes.slots:  # a slot with a code counts as empty, so the code is never seen
            codes += classes.missing
        for part in seen:
            met.update(part.codes)
    warn_of_unmet_codes(codes, met, None)
    return tuple(fitted)


def warn_of_unmet_codes(codes: Iterable[str], met: Collection[str], place: str | None) -> None:
    unmet = [code for code in dict.fromkeys(codes) if code not in met]
    if unmet:
        warn((Argument("missing"), f" has {listing(unmet)}, which no record has"), place=place)


# What the arguments say


def _read_arguments(rules: Any, missing: Any, columns: Sequence[Any]) -> list[_Variable]:
    if not isinstance(rules, Mapping):
        rules = dict.fromkeys(as_several(rules))
    pooled = [_pooled(given, columns) for given in rules]
    names = [variable.name for variable in pooled]
    if len(set(map(str, names))) < len(set(map(str, rules))):
        raise InputError(f"names a variable twice: {listing(rules)}", parameter="variables")
    if not isinstance(missing, Mapping):
        missing = dict.fromkeys(names, missing)
    for name in missing:
        if name not in names:
            reason = f"names {name!r}, which is not among the variables"
            raise InputError(reason, parameter="missing")
    return [
        _read_rule(variable, rule, missing.get(variable.name))
        for variable, rule in zip(pooled, rules.values(), strict=True)
    ]


def _pooled(variable: Any, columns: Sequence[Any]) -> Pooled:
    """Reads "sex=gndr*", "sex=gndr:gndr4" and "sex=a+b", unless a column is called so."""
    if isinstance(variable, Pooled):
        return variable
    name, _, chosen = str(variable).partition("=")
    if variable in columns or not chosen:
        return Pooled(variable, ())
    titles = Titles("the table of records", list(map(clean, columns)))
    slots = tuple(plain(columns[at]) for at in titles.pooled(chosen))
    return Pooled(name.strip(), slots)


def _read_rule(variable: Pooled, rule: Any, missing: Any) -> _Variable:
    name, slots = variable
    codes = tuple(as_text(code) for code in as_several(missing) if code is not None)
    classes = Classes(plain(name), missing=codes, slots=slots)
    if rule is None or isinstance(rule, Integral):
        return _Variable(classes, rule)
    if isinstance(rule, pd.CategoricalDtype):
        values = tuple(map(as_text, rule.categories))
        return _Variable(replace(classes, values=values))
    if not pd.api.types.is_list_like(rule):
        raise InputError(
            f"variable {name!r} needs None, edges, category names or a number of quantile "
            f"classes, not {rule!r}"
        )
    if len(rule) and all(isinstance(entry, str | bool) for entry in rule):
        values = tuple(dict.fromkeys(map(str, rule)))
        return _Variable(replace(classes, values=values))
    edges = pd.to_numeric(list(rule), errors="coerce").astype(float)
    if len(edges) < 2 or not (edges[1:] > edges[:-1]).all():
        raise InputError(f"the edges of {name!r} must be two or more rising numbers, not {rule}")
    return _Variable(replace(classes, edges=tuple(edges.tolist())))


# What each part of the records holds


def numbers_of(records: pd.DataFrame, classes: Classes) -> Floats:
    numbers = as_numbers(classes.cells(records), classes.missing)
    return numbers[~np.isnan(numbers)]


def _see(records: pd.DataFrame, variables: list[_Variable]) -> list[_Seen]:
    seen = []
    for classes, quantiles in variables:
        see = _see_numbers if classes.edges or quantiles is not None else _see_values
        seen.append(see(classes.cells(records), classes))
    return seen


def _see_numbers(column: pd.Series, classes: Classes) -> _Seen:
    gaps = np.isnan(as_numbers(column, classes.missing))
    codes = pd.unique(column[gaps]) if classes.missing else []
    absent = int(gaps.sum())
    return _Seen(len(column) - absent, absent > 0, list(map(as_text, codes)))


def _see_values(column: pd.Series, classes: Classes) -> _Seen:
    found = column.drop_duplicates()
    if len(found) > MOST_CATEGORIES:
        raise InputError(
            f"column {classes.column!r} has over {MOST_CATEGORIES:,} different values",
            remedy="cut it into bins: give it edges or a number of quantile classes",
        )
    has_na = any(pd.isna(value) or as_text(value) in classes.missing for value in found)
    declared = isinstance(column.dtype, pd.CategoricalDtype)
    values = list(column.cat.categories if declared else found.dropna())
    codes = [name for name in map(as_text, values) if name in classes.missing]
    ordered = declared and column.cat.ordered
    return _Seen(len(column), has_na, codes, values, declared, ordered)


# Classes by quantiles


def _ranks(column: Column, quantiles: Any, seen: Sequence[_Seen]) -> Ints:
    """The rank, from 0, of each class's largest number."""
    count = check_count(f"the number of classes of {column!r}", quantiles, 2, 1000)
    total = sum(part.records for part in seen)
    if not total:
        raise InputError(f"column {column!r} has no numbers to take quantiles of")
    return (total - 1) * np.arange(1, count + 1) // count


def _cut_at(classes: Classes, quantiles: Floats) -> Classes:
    # The last is the maximum, above which a class would be empty.
    inner = np.unique(quantiles)[:-1].tolist()
    if not inner:
        warn(f"all quantiles of {classes.column!r} tie, so it has one class; give it edges")
    return replace(classes, edges=(-np.inf, *inner, np.inf), closed="right")


# Values as categories


def _with_values(classes: Classes, seen: Sequence[_Seen]) -> Classes:
    filled = [part for part in seen if part.records]
    if not filled:
        raise InputError(f"variable {classes.column!r} pools only missing values")
    names = _in_order(classes.column, filled)
    values = tuple(name for name in dict.fromkeys(names) if name not in classes.missing)
    warn_of_look_alikes(values, f"column {classes.column!r}")
    are_numbers = {isinstance(value, Real) for part in seen for value in part.values}
    if classes.slots and len(are_numbers) > 1:
        warn(
            f"{classes.column!r} pools numbers with text, as {listing(values)}",
            remedy=("if only some columns have labels, read them with ", Argument("codes", True)),
        )
    return replace(classes, values=values)


def _in_order(column: Column, parts: list[_Seen]) -> list[str]:
    """The values' names: in a Categorical's order, or else numbers by size and then texts."""
    lists = [list(map(as_text, part.values)) for part in parts]
    if all(part.declared for part in parts) and all(names == lists[0] for names in lists):
        return lists[0]
    if all(part.ordered for part in parts):
        return _common_order(column, lists)
    values = {as_text(value): plain(value) for part in parts for value in part.values}

    def numbers_first(name: str) -> tuple[bool, Any]:
        if isinstance(values[name], Real):
            return False, values[name]
        return True, name

    return sorted(values, key=numbers_first)


def _common_order(column: Column, lists: list[list[str]]) -> list[str]:
    """All names, in an order that agrees with each of the lists."""
    order = TopologicalSorter({name: () for names in lists for name in names})
    for names in lists:
        for earlier, later in pairwise(names):
            order.add(later, earlier)
    try:
        return list(order.static_order())
    except CycleError:
        raise InputError(f"the partitions order the categories of {column!r} differently") from None
