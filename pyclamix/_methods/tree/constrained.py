"""Drives the kernel that merges only clusters that touch."""

import numpy as np

from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._data.arrays import weightless
from pyclamix._data.symdata import SymData
from pyclamix._io.neighbours.graph import Graph
from pyclamix._kernels.agglomerate import Merges
from pyclamix._kernels.contiguous import MERGED, Edges, merge_touching
from pyclamix._methods.tree.agglomeration import empty_merges, singletons
from pyclamix._utils import limits
from pyclamix._utils.progress import progress

_SLICE = 5e6  # categories compared in one call of the kernel: some hundredths of a second


def merge_neighbours(data: SymData, dissimilarity: Dissimilarity, graph: Graph) -> Merges:
    n = len(data)
    width = dissimilarity.width
    pairs = graph.pairs
    needed = 56 * n * width + 80 * len(pairs)
    limits.check_memory(needed, f"a tree of {n:,} units", "use fewer units or categories")
    units = dissimilarity.units(data)
    if (no_weight := weightless(data)).any():
        # Such a unit has D = 0 to every neighbour. Ties go to the earlier pair, so to the nearest.
        tied = np.flatnonzero(no_weight[pairs].any(axis=1))
        gaps = (units.x[pairs[tied, 0]] - units.x[pairs[tied, 1]]) ** 2
        distance = np.zeros(len(pairs))
        distance[tied] = gaps @ dissimilarity.layout.spread(dissimilarity.metric.alpha)
        pairs = pairs[np.argsort(distance, kind="stable")]
    clusters = singletons(units, dissimilarity)
    edges = Edges(
        slot=pairs.flatten(),
        following=np.empty(2 * len(pairs), np.int64),
        first=np.full(n, -1),
        size=np.ones(n, np.int64),
        met=np.full(n, -1),
        height=np.empty(len(pairs)),
        joint_size=np.empty(len(pairs), np.int64),
        place=np.empty(len(pairs), np.int64),
        heap=np.empty(len(pairs), np.int64),
        counters=np.zeros(3, np.int64),
        all_ward=bool(clusters.ward.all()),
    )
    merges = empty_merges(units)
    work = 1 + int(_SLICE / (width + 16))
    with progress("tree", n - 1, "merge") as show:
        while edges.counters[MERGED] < n - 1:
            merge_touching(clusters, dissimilarity.metric, edges, (*merges,), work)
            show(int(edges.counters[MERGED]))
    return merges
