"""The results that R saved, wherever they stand in a file."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from pyclamix._io.storage.files import read_either
from pyclamix._io.storage.losses import within
from pyclamix._io.storage.results import LEADERS_FIELDS
from pyclamix._results.leaders import LeadersResult
from pyclamix._results.merges import check_tree
from pyclamix._utils.errors import Argument, InputError, located
from pyclamix._utils.wording import listing
from pyclamix.hierarchical import Tree
from pyclamix.r._comparison import Side

T = TypeVar("T")
_TREE_FIELDS = {"merge", "height", "order"}
_HOW_TO_CHOOSE = (
    "in R, save only what is to be compared, as in save(fit, tree, file = ...); "
    "or read the file, and pass those objects as saved"
)


def read_saved(saved: Any, units: int, maxL: int | None) -> tuple[Side, list[str]]:
    """The leaders and the tree in a file or an object, and the names of its other objects."""
    source = "saved"
    if isinstance(saved, str | os.PathLike):
        source = str(saved)
        saved, _ = read_either(saved, strict=True)
    with located(source):
        objects = dict(_objects_in(saved, ""))
        fit = _only(LeadersResult, "leaderSO result", objects)
        tree = _only(Tree, "tree", objects)
        if fit is None and tree is None:
            raise InputError("it holds neither a leaderSO result nor a tree of class hclust")
        if fit is not None:
            _check_fit(fit, units, maxL)
        if tree is not None:
            _check_tree(tree, units, len(fit.p) if fit else maxL)
    ignored = [name for name, item in objects.items() if item is not fit and item is not tree]
    return Side(fit, tree, None), ignored


def _objects_in(saved: Any, place: str) -> Iterator[tuple[str, Any]]:
    """Each result with its place in R's notation. A list without a result is one object."""
    items: dict[str, Any] = {}
    if isinstance(saved, Mapping):
        items = {str(key): item for key, item in saved.items()}
    elif isinstance(saved, list | tuple):
        items = {f"[[{at}]]": item for at, item in enumerate(saved, start=1)}
    inner = [pair for key, item in items.items() for pair in _objects_in(item, within(place, key))]
    if any(isinstance(item, LeadersResult | Tree) for _, item in inner):
        yield from inner
        return
    # A list with a class of its own is no damaged result: agnes has a tree's fields too.
    if not getattr(saved, "r_class", None):
        _refuse_remains(set(items), place or "it")
    yield place, saved


def _refuse_remains(fields: set[str], name: str) -> None:
    """What is left of a result must not pass for another object, which would go unchecked.

    Any list may have a `p` or a `height`, so one of its fields must be a telling one.
    """
    if not fields & {"clust", "leaders_symData", "merge"}:
        return
    missing = sorted(LEADERS_FIELDS - fields)
    if missing and len(fields & LEADERS_FIELDS) > 1:
        raise InputError(f"{name} is a leaderSO result without {listing(missing)}")
    if len(fields & _TREE_FIELDS) > 1:
        raise InputError(f"{name} has the fields of a tree, but not the class hclust")


def _only(kind: type[T], what: str, objects: dict[str, Any]) -> T | None:
    found = {name: item for name, item in objects.items() if isinstance(item, kind)}
    if len(found) > 1:
        raise InputError(f"it holds more than one {what}: {listing(found)}", remedy=_HOW_TO_CHOOSE)
    return next(iter(found.values()), None)


def _check_fit(fit: LeadersResult, units: int, maxL: int | None) -> None:
    counts = len(fit.leaders_symData), len(fit.p), len(fit.R)
    if len(set(counts)) > 1:
        raise InputError(f"its leaders, p and R differ in length: {listing(counts)}")
    if len(fit.clust) != units:
        raise InputError(f"its partition has {len(fit.clust):,} units, but the data has {units:,}")
    if maxL not in (None, len(fit.p)):
        raise InputError(f"it has {len(fit.p)} leaders, not {maxL}")


def _check_tree(tree: Tree, units: int, leaders: int | None) -> None:
    check_tree(tree.merge, tree.height, tree.order)
    leaves = len(tree.order)
    expected = leaders or units
    if leaves == expected:
        return
    fault = f"its tree has {leaves:,} leaves, not {expected:,}"
    if leaders is None:
        raise InputError(fault, remedy=("for a tree on leaders, give ", Argument("maxL")))
    if leaves == units:
        alone = "a tree on the units is compared by itself, without a leaderSO result or "
        raise InputError(fault, remedy=(alone, Argument("maxL")))
    raise InputError(fault)
