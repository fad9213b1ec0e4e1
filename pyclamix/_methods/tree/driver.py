"""From checked data to its tree."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from pyclamix._criterion import departures
from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._data.arrays import as_leaders
from pyclamix._data.counts import cell_weights
from pyclamix._data.symdata import SymData
from pyclamix._io.neighbours.graph import Graph
from pyclamix._kernels.agglomerate import Merges
from pyclamix._methods.tree.agglomeration import merge_all
from pyclamix._results.merges import leaf_order, step_sums
from pyclamix._results.tree import CONSTRAINED, Tree
from pyclamix._utils.arrays import Ints, frozen


def grow(data: SymData, dissimilarity: Dissimilarity, graph: Graph | None = None) -> Tree:
    """The tree in which any clusters may merge, or only those that touch in a connected graph."""
    if graph is None:
        return as_tree(merge_all(data, dissimilarity), data, dissimilarity)
    from pyclamix._methods.tree.constrained import (
        merge_neighbours,  # so that others do not load its kernel
    )

    tree = as_tree(merge_neighbours(data, dissimilarity, graph), data, dissimilarity)
    call = f"hclustSO(dataset, type={dissimilarity.type!r}, neighbours=neighbours)"
    return replace(tree, method=CONSTRAINED, call=call)


def advise(data: SymData, dissimilarity: Dissimilarity) -> None:
    """The warnings that a tree on this data calls for."""
    departures.report(departures.of_data(data, dissimilarity, tree=True))
    departures.advise_on_zeros(data, dissimilarity)
    departures.advise_on_leaders(data, dissimilarity)


def as_tree(merges: Merges, data: SymData, dissimilarity: Dissimilarity) -> Tree:
    # A slot holds its unit when it first takes part, and afterwards the union of its last merge.
    slots = merges.slots.ravel()
    nodes = -slots - 1
    by_slot = np.argsort(slots, kind="stable")
    again = np.flatnonzero(np.diff(slots[by_slot]) == 0)
    nodes[by_slot[again + 1]] = by_slot[again] // 2 + 1
    rows = nodes.reshape(-1, 2)  # R's `merge`
    leaders = _leaders(merges, rows, data, dissimilarity)
    return Tree(
        merge=frozen(rows, np.int64),
        height=frozen(merges.height),
        order=frozen(leaf_order(rows), np.int64),
        labels=data.units.tolist(),
        leaders=leaders.SOs,
        call=f"hclustSO(dataset, type={dissimilarity.type!r}, rules={dissimilarity.rules!r})",
        type=dissimilarity.type,
        rules=dissimilarity.rules,
    )


def _leaders(merges: Merges, rows: Ints, data: SymData, dissimilarity: Dissimilarity) -> SymData:
    """Those of the steps, by category."""
    values, weights = merges.leader, merges.w
    if transform := dissimilarity.transform:
        shares = dissimilarity.on_shares.on(data).units(data).x
        cells = cell_weights(data)
        sums, of_cells = step_sums(rows, np.stack([cells * shares, cells], axis=1)).swapaxes(0, 1)
        values = transform.values(sums / np.where(of_cells > 0, of_cells, 1.0), values)
        weights = step_sums(rows, data.weights)
        data = transform.with_axes(data)
    values, data_type = dissimilarity.as_stored(values, weights, data.type)
    return replace(as_leaders(data, values, weights, pd.RangeIndex(len(rows))), type=data_type)
