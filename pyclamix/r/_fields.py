"""Two sets of results, compared field by field."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._data.arrays import weight_of
from pyclamix._data.counts import FREQUENCY_TYPES
from pyclamix._data.objects import stack
from pyclamix._data.symdata import SymData
from pyclamix._results.leaders import LeadersResult
from pyclamix._utils.arrays import Floats
from pyclamix._utils.wording import listing, plain
from pyclamix.hierarchical import Tree
from pyclamix.r._comparison import Comparison, Side
from pyclamix.r._names import as_texts, same_names
from pyclamix.r._tolerance import TOLERANCE, agree, deviations, with_weights


class Field(NamedTuple):
    name: str
    equal: bool | None  # None if one side lacks it
    difference: str  # which counts only if it is not equal


def side_by_side(data: SymData, ours: Side, theirs: Side) -> Comparison:
    """Where the two differ, without a reason, and with no verdict beyond `ok`."""
    fields = {
        field.name: field for field in (*_structure(data, ours, theirs), *givens(ours, theirs))
    }
    differences = [field.difference for field in fields.values() if field.equal is False]
    rows = {}
    for name, mine, other in quantities(ours, theirs):
        off = deviations(mine, other, 0.0 if "leaders" in name else weight_of(data).sum())
        rows[name] = (off.max(), off.max() <= TOLERANCE)
        if off.max() > TOLERANCE:
            differences.append(_number_difference(name, mine, other, off))
    equal = {name: field.equal for name, field in fields.items()}
    ok = not differences
    return Comparison(
        ok=ok,
        table=pd.DataFrame.from_dict(rows, orient="index", columns=["deviation", "agrees"]),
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


def quantities(ours: Side, theirs: Side) -> Iterator[tuple[str, Floats, Floats]]:
    """The name and both sides' values of each number that both have."""
    if ours.fit and theirs.fit:
        yield "criterion", np.array([ours.fit.criterion]), np.array([theirs.fit.criterion])
        yield "p", ours.fit.p, theirs.fit.p
        yield "R", ours.fit.R, theirs.fit.R
        yield (
            "leaders",
            with_weights(ours.fit.leaders_symData),
            with_weights(theirs.fit.leaders_symData),
        )
    if ours.tree and theirs.tree:
        yield "heights", ours.tree.height, theirs.tree.height
        if ours.tree.leaders is not None and theirs.tree.leaders is not None:
            yield (
                "tree leaders",
                with_weights(stack(ours.tree.leaders)),
                with_weights(stack(theirs.tree.leaders)),
            )


def givens(ours: Side, theirs: Side) -> Iterator[Field]:
    """The settings and names that a result takes from its input. No seed or tie changes them."""
    if ours.fit and theirs.fit:
        here, in_r = ours.fit.leaders_symData, theirs.fit.leaders_symData
        alphas = f"alpha is {listing(in_r.alpha)} in R and {listing(here.alpha)} here"
        yield Field("alpha", agree(here.alpha, in_r.alpha), alphas)
        yield _setting("data type", _data_type(here), _data_type(in_r))
        yield _names("variables", here.variables, in_r.variables)
        yield _categories("categories", here, in_r)
        yield _names("leaders' names", here.units.tolist(), in_r.units.tolist())
        if theirs.fit.type is not None:  # R does not record it, but a file of pyclamix does
            yield _setting("type", ours.fit.type, theirs.fit.type)
    if ours.tree and theirs.tree:
        yield _names("labels", ours.tree.labels, theirs.tree.labels)
        yield _setting("method", ours.tree.method, theirs.tree.method)
        yield _setting("dist.method", ours.tree.dist_method, theirs.tree.dist_method)
        if ours.tree.leaders is None or theirs.tree.leaders is None:
            yield Field("tree leaders", None, "")
        else:
            here, in_r = stack(ours.tree.leaders), stack(theirs.tree.leaders)
            yield _names("tree's variables", here.variables, in_r.variables)
            yield _setting("tree's numbers of categories", _sizes(here), _sizes(in_r))
        if theirs.tree.type is not None:
            yield _setting("tree's type", ours.tree.type, theirs.tree.type)


def _structure(data: SymData, ours: Side, theirs: Side) -> Iterator[Field]:
    if ours.fit and theirs.fit:
        yield _partitions(data, ours.fit, theirs.fit)
    if ours.tree and theirs.tree:
        yield _merges(data, ours.tree, theirs.tree)
        yield _order(ours.tree, theirs.tree)


def _partitions(data: SymData, ours: LeadersResult, theirs: LeadersResult) -> Field:
    differs = ours.clust != theirs.clust
    unit = int(np.argmax(differs))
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
    step = int(np.argmax(differs | off))
    difference = (
        f"merge {step + 1}: R joins {tuple(theirs.merge[step].tolist())} at "
        f"{theirs.height[step]:.10g}, we join {tuple(ours.merge[step].tolist())} at "
        f"{ours.height[step]:.10g}"
    )
    return Field("merges", not differs.any(), difference)


def _order(ours: Tree, theirs: Tree) -> Field:
    differs = ours.order != theirs.order
    at = int(np.argmax(differs))
    difference = f"order, number {at + 1}, is {theirs.order[at]} in R and {ours.order[at]} here"
    return Field("order", not differs.any(), difference)


def _number_difference(name: str, ours: Floats, theirs: Floats, off: Floats) -> str:
    if ours.size != theirs.size:
        return f"{name} has {theirs.size:,} numbers in R and {ours.size:,} here"
    at = int(np.argmax(off > TOLERANCE))
    here, in_r = np.ravel(ours)[at], np.ravel(theirs)[at]
    which = name if ours.size == 1 else f"{name}, number {at + 1},"
    return f"{which} is {in_r:.10g} in R and {here:.10g} here"


def _setting(name: str, ours: Any, theirs: Any) -> Field:
    equal = None if theirs is None else ours == theirs
    return Field(name, equal, f"the {name}: {theirs!r} in R and {ours!r} here")


def _data_type(data: SymData) -> str:
    return "fDist" if data.type in FREQUENCY_TYPES else data.type  # "gDist" is its older name


def _sizes(data: SymData) -> list[int]:
    return [len(names) for names in data.categories.values()]


def _names(name: str, ours: Sequence[Any], theirs: Sequence[Any]) -> Field:
    here, in_r = as_texts(ours), as_texts(theirs)
    unlike = (at for at, pair in enumerate(zip(here, in_r, strict=False)) if pair[0] != pair[1])
    at = next(unlike, 0)
    difference = (
        f"the {name}, from number {at + 1}, are {listing(in_r[at:], 3)} in R "
        f"and {listing(here[at:], 3)} here (data.replace renames ours)"
    )
    return Field(name, same_names(ours, theirs), difference)


def _categories(name: str, ours: SymData, theirs: SymData) -> Field:
    """The variable that matches worst speaks for all."""
    pairs = zip(ours.categories.items(), theirs.categories.values(), strict=False)
    fields = [_names(f"{name} of {variable!r}", here, in_r) for (variable, here), in_r in pairs]
    worst = min(fields, key=lambda field: [False, None, True].index(field.equal))
    return worst._replace(name=name)
