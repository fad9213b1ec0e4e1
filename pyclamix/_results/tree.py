"""A tree as R's `hclust` has it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._data.align import new_names
from pyclamix._data.arrays import take
from pyclamix._data.interface import in_memory
from pyclamix._data.objects import stack
from pyclamix._data.symdata import SymData, SymObjects
from pyclamix._data.symobject import SymObject
from pyclamix._results.merges import (
    children_of,
    cut_merges,
    leaf_order,
    step_sums,
    tops_of,
)
from pyclamix._results.tree_leaves import rows_of_leaves
from pyclamix._utils.arrays import Floats, Ints, frozen
from pyclamix._utils.checks import check_count
from pyclamix._utils.errors import Argument, InputError, warn
from pyclamix._utils.wording import listing

CONSTRAINED = "constrained adapted ward"  # the method of a tree that joins only neighbours


@dataclass(frozen=True, eq=False, repr=False)
class Tree:
    """What `hclustSO` returns for n units: R's `hclust` object.

    A node has its number in `merge`. The methods that take one also take a cluster's number
    from `cutree`, together with its `k`.

    Attributes:
        merge: (n - 1, 2) what each step joined: -i is unit i, +j the result of step j, from 1.
        height: (n - 1,) D of each step. Under d2 to d6, or with neighbours, it can fall.
        order: (n,) the units from left to right in the dendrogram, from 1.
        labels: The units' names, a list.
        leaders: A SymObject for each step; the last one is the leader of all units. None in
            a tree from R's own `hclust`.
        method: "adapted ward", or with neighbours "constrained adapted ward".
        dist_method: "squared euclidean".
        call: How the tree was asked for, as text.
        type: The dissimilarity; None in a tree that was computed by R.
        rules: "clamix" or "paper"; None in a tree that was computed by R.

    Examples:
        >>> cx.hclustSO(ages[:4]).merge.shape
        (3, 2)
    """

    merge: Ints
    height: Floats
    order: Ints
    labels: list[Any]
    leaders: SymObjects | None = None
    method: str | None = "adapted ward"
    dist_method: str | None = "squared euclidean"
    call: str | None = None
    type: str | dict[str, str] | None = None
    rules: str | None = None

    def to_linkage(self) -> Floats:
        """The (n - 1, 4) matrix that `scipy.cluster.hierarchy` takes, with the same heights.

        SciPy's own Ward heights are √(2·D).

        Returns:
            A row per step: its two nodes as SciPy numbers them, its height and its size.

        Examples:
            >>> cx.hclustSO(ages[:4]).to_linkage()[:, 3]
            array([2., 2., 4.])
        """
        children = children_of(self.merge)
        sizes = step_sums(self.merge, np.ones(len(self.order)))
        return np.column_stack([children, self.height, sizes])

    def nodes(self, k: int) -> pd.Series:
        """The nodes at the top of the k clusters of a cut.

        Returns:
            The nodes from left to right, by the clusters' numbers from `cutree`.

        Raises:
            InputError: If `k` is not from 1 to n.

        Examples:
            >>> cx.hclustSO(ages[:6]).nodes(3).to_dict()
            {1: 2, 3: -3, 2: 3}
        """
        n = len(self.order)
        tops = tops_of(self.merge, check_count("k", k, 1, n))
        labels, top_of_cluster = pd.factorize(tops)
        standing = pd.unique(labels[self.order - 1])  # the clusters from left to right
        top = top_of_cluster[standing]
        nodes = np.where(top < n, -top - 1, top - n + 1)  # from SciPy's numbers to R's
        return pd.Series(nodes, pd.Index(standing + 1, name="cluster"), name="node")

    def members(self, node: int, *, k: int | None = None) -> list[Any]:
        """The units under a node, or with `k` those of a cluster.

        Returns:
            Their names, from left to right.

        Raises:
            InputError: If there is no such node or cluster.

        Examples:
            >>> tree = cx.hclustSO(ages[:6])
            >>> tree.members(1)
            ['Albania', 'Armenia']
            >>> tree.members(2, k=3)
            ['Argentina', 'Albania', 'Armenia']
        """
        inside = np.isin(-self.order, self._below(self._node(node, k)))
        return [self.labels[leaf - 1] for leaf in self.order[inside]]

    def leader(self, node: int, *, k: int | None = None, data: SymData | None = None) -> SymObject:
        """The leader of a node, or with `k` that of a cluster.

        A single unit is its own leader. The tree does not hold the units, so that needs its `data`.
        For a subtree, that of the whole tree will do.

        Returns:
            The leader, with its weight.

        Raises:
            InputError: If there is no such node or cluster, the tree lacks its leader, or its
                leaders do not come from this data.

        Examples:
            >>> tree = cx.hclustSO(ages[:6])
            >>> tree.leader(1, k=2)["2020"][:3].round(3)
            array([0.169, 0.148, 0.128])
        """
        node = self._node(node, k)
        if node > 0:
            if self.leaders is None:
                raise InputError("this tree is from R's own hclust, so it has no leaders")
            return self.leaders[node - 1]
        if data is None:
            raise InputError(
                f"this is the single unit {self.labels[-node - 1]!r}, which is its own leader",
                remedy=("pass the tree's ", Argument("data"), " to get it"),
            )
        rows = rows_of_leaves(self, in_memory(data, "a unit's leader"))
        return data.SOs[int(rows[-node - 1])]

    def subtree(self, node: int, *, k: int | None = None) -> Tree:
        """The branch under a node, or with `k` that of a cluster.

        Returns:
            A tree of its units, which keep their order in the data and in the dendrogram.

        Raises:
            InputError: If there is no such node or cluster, or it is a single unit.

        Examples:
            >>> cx.hclustSO(ages[:6]).subtree(1, k=2).labels
            ['Afghanistan', 'Angola']
        """
        node = self._node(node, k)
        if node < 0:
            raise InputError(f"this is the single unit {self.labels[-node - 1]!r}, not a branch")
        below = np.sort(self._below(node))
        leaves = -below[below < 0][::-1]
        steps = below[below > 0]
        # Both are sorted, so a leaf's or step's place among them is its new number.
        old = self.merge[steps - 1]
        as_leaf = -1 - leaves.searchsorted(-old)
        as_step = 1 + steps.searchsorted(old)
        merge = np.where(old < 0, as_leaf, as_step)
        order = 1 + leaves.searchsorted(self.order[np.isin(self.order, leaves)])
        leaders = None
        if self.leaders is not None:
            kept = take(stack(self.leaders), steps - 1)
            leaders = replace(kept, units=pd.RangeIndex(len(steps))).SOs
        return replace(
            self,
            merge=frozen(merge, np.int64),
            height=frozen(self.height[steps - 1]),
            order=frozen(order, np.int64),
            labels=[self.labels[leaf - 1] for leaf in leaves],
            leaders=leaders,
        )

    def reorder(self, clusters: Sequence[int]) -> Tree:
        """Turn branches so that the clusters of a cut stand in this order, from left to right.

        Args:
            clusters: The numbers 1 to k, as `cutree` gives them.

        Returns:
            The same tree with another `order`, and with the sides of `merge` to match.

        Raises:
            InputError: If branches would have to cross. It names the clusters that must stay
                side by side.

        Examples:
            >>> tree = cx.hclustSO(ages[:6])
            >>> list(tree.reorder([2, 1]).nodes(2).index)
            [2, 1]
        """
        k = check_count("the number of clusters", np.size(clusters), 1, len(self.order))
        return turned(self, cut_merges(self.merge, k), clusters)

    def relabel(self, labels: Any) -> Tree:
        """Give the leaves other names.

        Args:
            labels: All names in the order of the data, or a mapping or Series from some old ones.
                A name that several leaves get, such as their group's, causes a warning.

        Returns:
            The same tree with these `labels`.

        Raises:
            InputError: If a name is unknown or missing, or their number is wrong.

        Examples:
            >>> cx.hclustSO(ages[:3]).relabel({"Albania": "AL"}).labels
            ['Afghanistan', 'AL', 'Algeria']
        """
        old = pd.Index(self.labels)
        names = new_names("labels", labels, old).to_flat_index()
        if names.hasnans:
            raise InputError(f"has no name for {listing(old[names.isna()])}", parameter="labels")
        # Leaves that shared their name before may go on doing so.
        distinct = names[~pd.DataFrame({"old": old.to_flat_index(), "new": names}).duplicated()]
        if len(repeated := distinct[distinct.duplicated()].unique()):
            warn(
                f"gives several leaves the name {listing(repeated)}",
                parameter="labels",
                remedy="they can no longer be told apart, or matched with units, by name",
            )
        return replace(self, labels=names.tolist())

    def _node(self, node: int, k: int | None) -> int:
        n = len(self.order)
        if k is not None:
            return int(self.nodes(k)[check_count("cluster", node, 1, k)])
        if check_count("node", node, -n, n - 1) == 0:
            raise InputError("cannot be 0: -i is unit i and +j step j, from 1", parameter="node")
        return int(node)

    def _below(self, node: int) -> Ints:
        """A node and all under it."""
        found = [node]
        for above in found:  # which grows meanwhile
            found += self.merge[above - 1].tolist() if above > 0 else []
        return np.array(found)

    def __repr__(self) -> str:
        how = f" ({self.type}, {self.rules} rules)" if self.type else ""
        return (
            f"{self.method or 'hclust'} tree of {len(self.order):,} units{how}, "
            f"heights {self.height.min():.4g} to {self.height.max():.4g}"
        )


def turned(tree: Tree, labels: Ints, wanted: Sequence[int]) -> Tree:
    """The tree with the clusters of a cut (`labels`, from 0) in the `wanted` order (from 1)."""
    n = len(labels)
    k = int(labels.max()) + 1
    numbers = [check_count("clusters", number, 1, k) for number in np.ravel(wanted)]
    if sorted(numbers) != list(range(1, k + 1)):
        raise InputError(f"must list each of 1 to {k} once, not {numbers}", parameter="clusters")
    rank = np.argsort(numbers)[labels]
    # Each node's wanted place is that of its leftmost leaf. Inside a cluster nothing moves.
    place = (rank * n + np.argsort(tree.order)).tolist()
    spans = [(r, r, 1) for r in rank.tolist()]  # first and last rank, and the number of clusters
    merge = tree.merge.copy()
    for step, (left, right) in enumerate(children_of(tree.merge).tolist()):
        if place[right] < place[left]:
            merge[step] = merge[step, ::-1]
            left, right = right, left
        place.append(place[left])
        first = spans[left][0]
        last = max(spans[left][1], spans[right][1])
        count = spans[left][2] + spans[right][2] if step >= n - k else 1
        spans.append((first, last, count))
        if last - first >= count:  # a cluster from another branch has a rank in between
            below = tree._below(step + 1)
            together = np.unique(labels[-below[below < 0] - 1]) + 1
            raise InputError(
                f"cannot stand in this order without branches crossing: {listing(together, 20)} "
                "form a branch, so no other cluster can stand between them",
                parameter="clusters",
            )
    order = leaf_order(merge)
    return replace(tree, merge=frozen(merge, np.int64), order=frozen(order, np.int64))


def left_to_right(tree: Tree, k: int) -> Ints:
    """Each leaf's cluster, from 0, numbered as they stand in the dendrogram."""
    labels = np.empty(len(tree.order), np.int64)
    labels[tree.order - 1] = pd.factorize(cut_merges(tree.merge, k)[tree.order - 1])[0]
    return labels


def numbered_leaves(tree: Tree) -> Tree:
    """A tree on clusters, with the numbers that they get from left to right as its labels."""
    return replace(tree, labels=(np.argsort(tree.order) + 1).tolist())
