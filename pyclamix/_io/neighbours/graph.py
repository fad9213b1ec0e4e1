"""An undirected graph on the positions 0 ... n - 1."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pyclamix._utils.arrays import Ints, starts_of


class Graph(NamedTuple):
    """Its pairs are distinct and sorted, each with the lower position first."""

    n: int
    pairs: Ints  # (pairs, 2)

    @staticmethod
    def of(n: int, pairs: Ints) -> Graph:
        """From pairs in any order and direction. A vertex's pair with itself says nothing."""
        one, other = np.asarray(pairs, np.int64).T
        codes = np.minimum(one, other) * n + np.maximum(one, other)
        codes = np.sort(codes[one != other])
        distinct = codes[np.diff(codes, prepend=-1) > 0]
        return Graph(n, np.column_stack(np.divmod(distinct, n)))

    def with_pairs(self, pairs: Ints) -> Graph:
        return Graph.of(self.n, np.vstack([self.pairs, pairs]))

    def contracted(self, labels: Ints) -> Graph:
        """The graph of the clusters that `labels` number from 0."""
        return Graph.of(int(labels.max()) + 1, labels[self.pairs])

    def components(self) -> Ints:
        """Each vertex's component. They are numbered from 0, in the order of their first vertex."""
        from scipy.sparse import coo_array, csgraph  # which takes a sixth of a second

        matrix = coo_array((np.ones(len(self.pairs)), self.pairs.T), shape=(self.n, self.n))
        return csgraph.connected_components(matrix, directed=False)[1]

    def separate_parts(self) -> list[Ints]:
        """The vertices of each component but the largest, from small to large."""
        component = self.components()
        order = np.argsort(component, kind="stable")
        parts = np.split(order, np.flatnonzero(np.diff(component[order])) + 1)
        del parts[int(np.argmax([len(part) for part in parts]))]
        return sorted(parts, key=len)

    def is_tree_or_ring(self) -> bool:
        """Of a connected graph. All ways to cut those into k connected parts cut as many pairs."""
        return len(self.pairs) == self.n - 1 or bool((np.bincount(self.pairs.ravel()) == 2).all())

    def path(self) -> Ints | None:
        """The vertices from end to end, if this connected graph is a path."""
        start, adjacent = self.adjacency()
        degree = np.diff(start)
        if len(self.pairs) != self.n - 1 or degree.max() > 2:
            return None
        both = np.add.reduceat(adjacent, start[:-1]).tolist()  # the sum of each one's neighbours
        first = int(degree.argmin())
        found = [first, both[first]]
        while len(found) < self.n:
            found.append(both[found[-1]] - found[-2])
        return np.array(found)

    def adjacency(self) -> tuple[Ints, Ints]:
        """Compressed rows: vertex i has the neighbours `adjacent[start[i] : start[i + 1]]`."""
        ends = self.pairs.ravel()
        start = starts_of(np.bincount(ends, minlength=self.n))
        return start, self.pairs[:, ::-1].ravel()[np.argsort(ends, kind="stable")]
