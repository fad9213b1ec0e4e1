"""Two sets of results, compared field by field."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._data.arrays import weight_of
from pyclamix._data.counts import FREQUENCY_TYPES
from pyclamix._data.interface import layout_of
from pyclamix._data.objects import stack
from pyclamix._data.row_names import index_names
from pyclamix._data.symdata import SymData
from pyclamix._io.storage.plain import unique
from pyclamix._results.leaders import LeadersResult
from pyclamix._utils.arrays import Floats
from pyclamix._utils.wording import listing, plain
from pyclamix.hierarchical import Tree
from pyclamix.r._comparison import Comparison, Side
from pyclamix.r._tolerance import TOLERANCE, agree, deviations, with_weights


class Field(NamedTuple):
    name: str
    equal: bool | None  # None if one side lacks it
    difference: str  # which counts only if it is not equal


def side_by_side(data: SymData, ours: Side, theirs: Side) -> Comparison:
    """Where the two differ, without a reason, and with no verdict beyond `ok`."""
    fields = [*_structure(data, ours, theirs), *givens(ours, theirs)]
    equal = {field.name: field.equal for field in fields}
    differences = differences_among(fields)
    rows = {}
    for name, (here, in_r) in quantities(ours, theirs).items():
        weight = 0.0 if "leaders" in name else weight_of(data).sum()  # they are no dissimilarities
        off = deviations(here, in_r, weight)
        agrees = off.max() <= TOLERANCE
        rows[name] = off.max(), agrees
        if not agrees:
            differences.append(_number_difference(name, here, in_r, off))
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["deviation", "agrees"])
    ok = not differences
    return Comparison(
        ok=ok,
        table=table,
        partitions_equal=equal.get("partitions"),
        merges_equal=equal.get("merges"),
        first_difference=next(iter(differences), None),
        reason=None,
        r=theirs,
        python=ours,
        equivalent=ok,
        valid=ok,
        _fields=equal,
    )


def differences_among(fields: Iterable[Field]) -> list[str]:
    return [field.difference for field in fields if field.equal is False]


def quantities(ours: Side, theirs: Side) -> dict[str, tuple[Floats, Floats]]:
    """By name, our and R's values of each number that both have."""
    here, in_r = _numbers(ours), _numbers(theirs)
    return {name: (here[name], in_r[name]) for name in here if name in in_r}


def _numbers(side: Side) -> dict[str, Floats]:
    numbers = {}
    if fit := side.fit:
        numbers["criterion"] = np.array([fit.criterion])
        numbers["p"] = fit.p
        numbers["R"] = fit.R
        numbers["leaders"] = with_weights(fit.leaders_symData)
    if tree := side.tree:
        numbers["heights"] = tree.height
        if tree.leaders is not None:
            numbers["tree leaders"] = with_weights(stack(tree.leaders))
    return numbers


def givens(ours: Side, theirs: Side) -> Iterator[Field]:
    """The settings and names that a result takes from its input. No seed or tie changes them."""
    if ours.fit and theirs.fit:
        yield from _givens_of_fit(ours.fit, theirs.fit)
    if ours.tree and theirs.tree:
        yield from _givens_of_tree(ours.tree, theirs.tree)


def _givens_of_fit(ours: LeadersResult, theirs: LeadersResult) -> Iterator[Field]:
    here, in_r = ours.leaders_symData, theirs.leaders_symData
    alphas = f"alpha is {listing(in_r.alpha)} in R and {listing(here.alpha)} here"
    yield Field("alpha", agree(here.alpha, in_r.alpha), alphas)
    yield _setting("data type", _data_type(here), _data_type(in_r))
    yield _names("variables", here.variables, in_r.variables)
    yield _categories(here, in_r)
    yield _names("leaders' names", here.units.tolist(), in_r.units.tolist())
    if theirs.type is not None:  # R does not record it, but a file of pyclamix does
        yield _setting("type", ours.type, theirs.type)


def _givens_of_tree(ours: Tree, theirs: Tree) -> Iterator[Field]:
    yield _names("labels", ours.labels, theirs.labels)
    yield _setting("method", ours.method, theirs.method)
    yield _setting("dist.method", ours.dist_method, theirs.dist_method)
    if ours.leaders is None or theirs.leaders is None:
        yield Field("tree leaders", None, "")
    else:
        here, in_r = stack(ours.leaders), stack(theirs.leaders)
        yield _names("tree's variables", here.variables, in_r.variables)
        yield _setting("tree's numbers of categories", _sizes(here), _sizes(in_r))
    if theirs.type is not None:
        yield _setting("tree's type", ours.type, theirs.type)


def _structure(data: SymData, ours: Side, theirs: Side) -> Iterator[Field]:
    if ours.fit and theirs.fit:
        yield _partitions(data, ours.fit, theirs.fit)
    if ours.tree and theirs.tree:
        yield _merges(data, ours.tree, theirs.tree)
        yield _order(ours.tree, theirs.tree)


def _partitions(data: SymData, ours: LeadersResult, theirs: LeadersResult) -> Field:
    differs = ours.clust != theirs.clust
    unit = differs.argmax()
    difference = (
        f"unit {plain(data.units[unit])!r} is in R's cluster {theirs.clust[unit]} and in our "
        f"{ours.clust[unit]} ({differs.sum():,} of {len(data):,} units differ)"
    )
    if np.array_equal(pd.factorize(ours.clust)[0], pd.factorize(theirs.clust)[0]):
        difference += "; the clusters are the same, under other numbers"
    return Field("partitions", not differs.any(), difference)


def _merges(data: SymData, ours: Tree, theirs: Tree) -> Field:
    differs = (ours.merge != theirs.merge).any(axis=1)
    off = deviations(ours.height, theirs.height, weight_of(data).sum()) > TOLERANCE
    step = np.argmax(differs | off)
    difference = f"merge {step + 1}: R joins {_merge(theirs, step)}, we join {_merge(ours, step)}"
    return Field("merges", not differs.any(), difference)


def _merge(tree: Tree, step: Any) -> str:
    return f"{tuple(tree.merge[step].tolist())} at {tree.height[step]:.10g}"


def _order(ours: Tree, theirs: Tree) -> Field:
    differs = ours.order != theirs.order
    at = differs.argmax()
    difference = f"order, number {at + 1}, is {theirs.order[at]} in R and {ours.order[at]} here"
    return Field("order", not differs.any(), difference)


def _number_difference(name: str, ours: Floats, theirs: Floats, off: Floats) -> str:
    if ours.size != theirs.size:
        return f"{name} has {theirs.size:,} numbers in R and {ours.size:,} here"
    at = np.argmax(off > TOLERANCE)
    which = name if ours.size == 1 else f"{name}, number {at + 1},"
    return f"{which} is {theirs.flat[at]:.10g} in R and {ours.flat[at]:.10g} here"


def _setting(name: str, ours: Any, theirs: Any) -> Field:
    equal = None if theirs is None else ours == theirs
    return Field(name, equal, f"the {name}: {theirs!r} in R and {ours!r} here")


def _data_type(data: SymData) -> str:
    return "fDist" if data.type in FREQUENCY_TYPES else data.type  # "gDist" is its older name


def _sizes(data: SymData) -> list[int]:
    return layout_of(data).sizes.tolist()


def _categories(ours: SymData, theirs: SymData) -> Field:
    """The variable that matches worst speaks for all."""
    pairs = zip(ours.categories.items(), theirs.categories.values(), strict=False)
    fields = [_names(f"categories of {variable!r}", here, in_r) for (variable, here), in_r in pairs]
    worst = min(fields, key=lambda field: [False, None, True].index(field.equal))
    return worst._replace(name="categories")


def _names(name: str, ours: Sequence[Any], theirs: Sequence[Any]) -> Field:
    here = index_names(pd.Index(list(ours)))
    in_r = index_names(pd.Index(list(theirs)))
    spellings = [here, unique(map(_syntactic, here))]
    if all(type(one) is int for one in ours):  # row numbers, which R counts from 1
        spellings.append([str(row + 1) for row in ours])
    unlike = (at for at, pair in enumerate(zip(here, in_r, strict=False)) if pair[0] != pair[1])
    at = next(unlike, 0)
    difference = (
        f"the {name}, from number {at + 1}, are {listing(in_r[at:], 3)} in R "
        f"and {listing(here[at:], 3)} here (data.replace renames ours)"
    )
    return Field(name, _same_names(spellings, in_r), difference)


def _same_names(spellings: list[list[str]], in_r: list[str]) -> bool | None:
    """Whether R's names are ours, or a way in which R spells those. The first spelling is our own.

    None if one side has no names, only positions.
    """
    here = spellings[0]
    if in_r in spellings:
        return True
    if len(here) != len(in_r):
        return False
    # Row numbers of which some were changed or moved are no other kind of name.
    for names in spellings:
        if sorted(names) == sorted(in_r) or any(map(str.__eq__, names, in_r)):
            return False
    return None if _only_count(here) or _only_count(in_r) else False


def _syntactic(name: str) -> str:
    """R's `make.names`, by which `read.csv` turns the column 0-4 into X0.4."""
    prefix = "" if re.match(r"[^\W\d_]|\.(?!\d)", name) else "X"
    return prefix + re.sub(r"[^\w.]", ".", name)


def _only_count(names: list[str]) -> bool:
    """As do 0, 1, ... or 1, 2, ... or V1, V2, ..."""
    return any(
        names == [f"{prefix}{number}" for number in range(first, first + len(names))]
        for prefix, first in [("", 0), ("", 1), ("V", 1), ("X", 1), ("X", 0)]
    )
