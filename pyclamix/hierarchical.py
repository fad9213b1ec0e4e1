"""The generalised Ward method, and cutting its trees."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._criterion import departures
from pyclamix._criterion.dissimilarity import Type, default_rules, resolve
from pyclamix._criterion.scales import advise_on_scales
from pyclamix._data.interface import in_memory
from pyclamix._data.symdata import SymData
from pyclamix._io.neighbours.connect import graph_for
from pyclamix._methods.tree import agglomeration, driver
from pyclamix._results.merges import cut_merges
from pyclamix._results.tree import Tree, left_to_right
from pyclamix._utils.arrays import Ints
from pyclamix._utils.checks import check_choice, check_count
from pyclamix._utils.errors import InputError

__all__ = ["Tree", "cutree", "dissimilarity_matrix", "hclustSO"]


def hclustSO(
    dataset: SymData, type: Type = "d1", *, rules: str | None = None, neighbours: Any = None
) -> Tree:
    """Join, step by step, the two clusters whose union raises the criterion least.

    Args:
        dataset: At least two units, or the `leaders_symData` of `leaderSO`.
        type: "d1", "d1w", "d2" to "d6", "cramer", "wasserstein" or "chi2", or one of them per
            variable, by name.
        rules: "clamix" gives R's numbers, "paper" follows the paper where clamix does not. By
            default "clamix", but "paper" with `neighbours` or a type that clamix lacks.
        neighbours: Which units touch, as any source of `find_neighbours`. Only clusters that
            touch are then joined, so all are connected, and a height can be below the last.

    Returns:
        The tree.

    Raises:
        InputError: If there are too few or too many units, an argument is not valid, or the
            neighbours do not connect all units.

    Examples:
        >>> cx.hclustSO(ages[:4]).height.round(1)
        array([  5.8,  16.8, 149.6])
        >>> cx.hclustSO(ages[:4], neighbours="sequence").order
        array([1, 2, 3, 4])
    """
    data = in_memory(dataset, "the tree")
    if rules is None:
        rules = default_rules(data, type) if neighbours is None else "paper"
    dissimilarity = resolve(data, type, rules)
    if len(data) < 2:
        raise InputError("a tree needs at least 2 units, but the data has 1")
    graph = None if neighbours is None else graph_for(data, neighbours, rules)
    advise_on_scales(data, dissimilarity)
    tree = driver.grow(data, dissimilarity, graph)
    driver.advise(data, dissimilarity)
    return tree


def dissimilarity_matrix(data: SymData, type: Type = "d1", *, rules: str = "paper") -> pd.DataFrame:
    """D between all pairs of units: what joining the two would add to the criterion.

    The result is square and symmetric, with the units' names on both axes. D is like a squared
    distance, and grows with the units' weights.

    Args:
        data: The units.
        type: As in `hclustSO`.
        rules: "paper", or "clamix" for R's numbers.

    Returns:
        The matrix.

    Raises:
        InputError: If it would be too large, or an argument is not valid.

    Examples:
        >>> cx.dissimilarity_matrix(ages[:3]).shape
        (3, 3)
    """
    data = in_memory(data, "a dissimilarity matrix")
    dissimilarity = resolve(data, type, rules)
    advise_on_scales(data, dissimilarity)
    matrix = agglomeration.pairwise(data, dissimilarity)
    departures.report(departures.of_data(data, dissimilarity, tree=True))
    return pd.DataFrame(matrix, index=data.units.view(), columns=data.units.view(), copy=False)


def cutree(
    tree: Tree,
    k: int | Sequence[int] | None = None,
    h: float | Sequence[float] | None = None,
    *,
    order: str = "data",
) -> Ints:
    """Each unit's cluster, numbered from 1.

    Args:
        tree: The result of `hclustSO`.
        k: The number of clusters. The last k - 1 merges are undone, whatever their heights.
        h: Instead, a height: the first merge above it is undone, and so are all later ones.
        order: "data" numbers the clusters as R does, in the order in which the units first reach
            them. "dendrogram" numbers them from left to right.

    Returns:
        (n,) for one `k` or `h`, and (n, their number) for several.

    Raises:
        InputError: If neither `k` nor `h` is given, or `k` is not from 1 to n.

    Examples:
        >>> tree = cx.hclustSO(ages[:6])
        >>> cx.cutree(tree, k=3)
        array([1, 2, 3, 1, 2, 2])
        >>> cx.cutree(tree, k=3, order="dendrogram")
        array([1, 3, 2, 1, 3, 3])
    """
    if not isinstance(tree, Tree):
        raise TypeError(f"cutree needs the result of hclustSO, not {type(tree).__name__}")
    as_in_r = check_choice("order", order, ("data", "dendrogram")) == "data"
    n = len(tree.order)
    if k is not None:  # as in R, k wins over h
        counts = [check_count("k", count, 1, n) for count in np.ravel(k)]
    elif h is None or np.isnan(h).any():
        raise InputError("cutree needs a number of clusters k, or a height h")
    else:
        passed = np.searchsorted(np.maximum.accumulate(tree.height), np.ravel(h), side="right")
        counts = (n - passed).tolist()
    cuts = [1 + (cut_merges(tree.merge, c) if as_in_r else left_to_right(tree, c)) for c in counts]
    return np.column_stack(cuts) if len(cuts) != 1 else cuts[0]
