"""The results that R saved, wherever they stand in a file."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from typing import Any

from pyclamix._storage.files import read_either
from pyclamix._tree.tree import check_tree
from pyclamix._utils.errors import Argument, InputError, located
from pyclamix.hierarchical import Tree
from pyclamix.leaders import LeadersResult
from pyclamix.r._comparison import Side


def saved_side(saved: Any, units: int, maxL: int | None) -> Side:
    """The leaders and the tree in a file or an object, if they are of that many units."""
    name = "saved"
    if isinstance(saved, str | os.PathLike):
        name, saved = str(saved), read_either(saved)[0]
    found = list(_results_in(saved))
    fits = [item for item in found if isinstance(item, LeadersResult)]
    trees = [item for item in found if isinstance(item, Tree)]
    if not found or len(fits) > 1 or len(trees) > 1:
        raise InputError(
            f"{name} must hold one leaderSO result, one tree, or one of each, "
            f"but holds {len(fits)} and {len(trees)}"
        )
    for fit in fits:
        if len(fit.clust) != units or maxL not in (None, len(fit.p)):
            raise InputError(
                f"{name} has {len(fit.p)} leaders of {len(fit.clust)} units, "
                f"but the data has {units} units and maxL is {maxL}"
            )
    leaves = len(fits[0].p) if fits else maxL or units
    for tree in trees:
        with located(name):
            check_tree(tree.merge, tree.height, tree.order)
        if len(tree.order) != leaves:
            raise InputError(
                f"the tree in {name} has {len(tree.order)} leaves, not {leaves}",
                remedy=("for a tree on leaders, give ", Argument("maxL")),
            )
    return Side(next(iter(fits), None), next(iter(trees), None), None)


def _results_in(saved: Any) -> Iterator[LeadersResult | Tree]:
    if isinstance(saved, LeadersResult | Tree):
        yield saved
    elif isinstance(saved, dict | list | tuple):
        for item in saved.values() if isinstance(saved, Mapping) else saved:
            yield from _results_in(item)
