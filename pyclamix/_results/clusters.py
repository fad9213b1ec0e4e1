"""What `cluster` returns.

Other packages read a result's inner parts through the functions below the class.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pyclamix._criterion.dissimilarity import Dissimilarity, resolve
from pyclamix._criterion.groups import Groups, cluster_names
from pyclamix._criterion.labels import adjusted_rand, to_user
from pyclamix._criterion.nearest import Targets
from pyclamix._data.building import new_units
from pyclamix._data.interface import label_parts, renumber, renumbered, split_by_part
from pyclamix._data.partitioned import AnyData, PartitionedLabels
from pyclamix._data.shards import Shards
from pyclamix._data.symdata import SymData
from pyclamix._results.cuts import candidate_cuts, highest_jump
from pyclamix._results.details import Best, Details
from pyclamix._results.display import clusters_in_notebook
from pyclamix._results.evidence import verdicts
from pyclamix._results.inertia import Inertia, inertia_of
from pyclamix._results.leaders import LeadersResult
from pyclamix._results.merges import cut_merges
from pyclamix._results.profiles import profiles_of
from pyclamix._results.sample import count_weighted
from pyclamix._results.tree import CONSTRAINED, Tree, left_to_right, numbered_leaves, turned
from pyclamix._utils import notebook
from pyclamix._utils.arrays import Ints, Labels
from pyclamix._utils.checks import check_count
from pyclamix._utils.errors import InputError, joined

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class ClusterResult:
    """What `cluster` returns. It does not hold the data.

    Attributes:
        k: The number of clusters.
        tree: Under the method "paper", the tree on the leaders, or on the units if the leaders
            were skipped. Under "best", the tree on the clusters.
        fit: The best run of the leaders method, or None if there was none.
        cuts: The candidates, by k from 2 to at most 50: the `height` of the merge that would
            leave k - 1 clusters, its `jump` from the merge before, the share of the inertia
            `explained`, and the `calinski_harabasz` index. Where "best" chose k, each row is
            that of the best partition, the height is the criterion's fall from k - 1, and
            `scree_ratio` is what the choice went by. Below a tree's lowest merge lies no
            height to jump from, so that jump is NaN.
        type: The dissimilarity.
        rules: "paper" or "clamix". Inertia, leaders and profiles always follow the paper.
        method: "paper" or "best".

    Examples:
        >>> result = cx.cluster(ages, 4, method="best", random_state=0)
        >>> sorted(result.labels.value_counts()) == sorted(result.inertia.by_cluster["units"])
        True
    """

    k: int
    tree: Tree
    fit: LeadersResult | None
    cuts: pd.DataFrame
    type: str | dict[str, str]
    rules: str
    _details: Details
    method: str = "paper"

    @cached_property
    def _dissimilarity(self) -> Dissimilarity:
        return resolve(self._details.leaves.leaders, self.type, "paper")

    @cached_property
    def _cluster_of_leaf(self) -> Ints:
        return left_to_right(self.tree, self.k) + 1

    @cached_property
    def _clusters(self) -> Groups:
        names = cluster_names(self.k)
        return self._details.leaves.joined(self._cluster_of_leaf - 1, names, self._dissimilarity)

    @property
    def labels(self) -> pd.Series:
        """Each unit's cluster, 1 to k from left to right in the dendrogram.

        A Series by unit, or `PartitionedLabels` for partitioned data.
        """
        return renumbered(self._details.leaf_of_unit, self._cluster_of_leaf)

    @property
    def leaders(self) -> SymData:
        """The leaders of the k clusters, called 1 to k."""
        return self._clusters.leaders

    @property
    def inertia(self) -> Inertia:
        """The inertia of the units within and between the k clusters."""
        return inertia_of(self._clusters, self._dissimilarity)

    @property
    def connected(self) -> bool:
        """Whether `neighbours` were given, so that the clusters of every cut are connected."""
        return self.tree.method == CONSTRAINED

    @property
    def _best(self) -> Best | None:
        return (self._details.searched or {}).get(self.k)

    @property
    def searches(self) -> int | None:
        """How many searches were made for this k. None if there were none.

        They are independent, but with over 20,000 distinct units they share one summary of those.
        It is 1 where the optimum was computed exactly, as for a sequence of neighbours.
        """
        return None if self._best is None else self._best.searches

    @property
    def found(self) -> int | None:
        """How many of the `searches` ended at this very partition.

        The best one goes on by crossing with the others' results. If that improves it, this is 1.
        It is 0 if, on large data, a plain leaders run did better than all.
        """
        return None if self._best is None else self._best.found

    @cached_property
    def agreement(self) -> float | None:
        """How well the other leaders runs agree on the final clusters. None if there were none.

        Each run's leaders get their own tree, which is cut at this k. This is the mean of those
        partitions' adjusted Rand index with `labels`: 1 if all are equal, 0 by chance.
        """
        if not self._details.restarts:
            return None
        # Products with rows of the identity matrix add up the leaves of each cluster.
        own = np.eye(self.k)[self._cluster_of_leaf - 1]
        indices = []
        for table, merge in self._details.restarts:
            k = min(self.k, len(table))
            other = np.eye(k)[cut_merges(merge, k)]
            indices.append(adjusted_rand(other.T @ table @ own))
        return float(np.mean(indices))

    @property
    def structure(self) -> verdicts.Structure:
        """What the units form: "groups", "continuum", "noise" or "unknown".

        "noise": apart from any outliers, they differ no more than samples of one distribution.
        "groups": gaps part some clusters. "continuum": none do, though the units are enough.
        Those two take the method "best" without a given k. All cuts of a result have one verdict.
        """
        return verdicts.structure(self)

    @property
    def outliers(self) -> list[Any] | None:
        """The units in clusters of at most five, and of at most a tenth of the largest.

        Units without weight do not count. None for a `cut` at another k, which lacks the data.
        """
        if self._details.evidence is None or self._details.evidence.k != self.k:
            return None
        return list(self._details.evidence.outliers.tolist())

    @property
    def noise_share(self) -> float | None:
        """The share of the inertia that sampling alone would give. None if the cases are unknown.

        It is about 1 for samples of one distribution, and may lie above that by chance.
        """
        return None if self._details.evidence is None else self._details.evidence.sampling.share

    def cut(self, k: int) -> ClusterResult:
        """The same clustering with `k` clusters. Nothing is fitted again.

        Under the method "best" this is the best partition for `k`, if that was searched.
        Otherwise it is a cut of the tree, and its `found` is None.

        Returns:
            A new result.

        Raises:
            InputError: If `k` was not searched, and the tree has fewer leaves.

        Examples:
            >>> cx.cluster(ages, random_state=0).cut(2).labels.nunique()
            2
        """
        searched = self._details.searched or {}
        k = check_count("k", k, 1, max([len(self.tree.order), *searched]))
        result = replace(self, k=k, cuts=self.cuts.copy())
        if k not in searched:
            return result
        best = searched[k]
        result = with_details(result, leaves=best.leaves, leaf_of_unit=best.leaf_of_unit)
        return replace(result, tree=best.tree)

    def members(self, cluster: int) -> list[Any]:
        """The units of a cluster.

        Returns:
            Their names, in the order of the data.

        Raises:
            InputError: If there is no such cluster.

        Examples:
            >>> cx.cluster(ages[:6], 3).members(1)
            ['Afghanistan', 'Angola']
        """
        number = check_count("cluster", cluster, 1, self.k)
        labels = self.labels
        labels = labels.compute() if isinstance(labels, PartitionedLabels) else labels
        return list(labels.index[labels == number].tolist())

    def subtree(self, cluster: int) -> Tree:
        """A cluster's branch of `tree`.

        Returns:
            The tree on its leaves, which are units or leaders as in the whole tree.

        Raises:
            InputError: If there is no such cluster, or it is a single leaf, as every cluster is
                under the method "best".

        Examples:
            >>> cx.cluster(ages[:6], 3).subtree(1).labels
            ['Afghanistan', 'Angola']
        """
        node = self.tree.nodes(self.k).iloc[check_count("cluster", cluster, 1, self.k) - 1]
        if node < 0:
            pairs = ", neighbours=find_neighbours(data, neighbours)" * self.connected
            remedy = f"grow one with hclustSO(data[result.labels == {cluster}]{pairs})"
            raise InputError(
                f"cluster {cluster} is a single leaf of the tree, so it has no branch",
                remedy=remedy if self._details.leaves.sizes[-node - 1] > 1 else None,
            )
        return self.tree.subtree(node)

    def reorder(self, clusters: Sequence[int]) -> ClusterResult:
        """Turn the tree's branches so that the clusters stand in this order.

        Args:
            clusters: The present numbers 1 to k, from left to right.

        Returns:
            The same clusters, numbered anew from left to right.

        Raises:
            InputError: If branches would have to cross, or a cluster is missing.

        Examples:
            >>> cx.cluster(ages[:6], 3).reorder([3, 2, 1]).members(3)
            ['Afghanistan', 'Angola']
        """
        tree = turned(self.tree, self._cluster_of_leaf - 1, clusters)
        searched = self._details.searched
        if searched:  # its leaves are named by their numbers, and `cut` must find it again
            tree, k = numbered_leaves(tree), len(tree.order)
            searched = {**searched, k: searched[k]._replace(tree=tree)}
        return with_details(replace(self, tree=tree, cuts=self.cuts.copy()), searched=searched)

    def predict(self, new_data: Any) -> pd.Series:
        """The cluster of each new unit: that of its nearest leaf of the tree.

        Args:
            new_data: A SymData, tables by variable name, or records if the fitted data came
                from `aggregate`. Partitioned data gives `PartitionedLabels`. Names are matched by
                name, and arrays by position. The units get the fitted type and, where `weights=`
                followed a rule, the fitted weights; where it did not, this warns. The edges of
                ordered classes, and the overall shares of "chi2", are the fitted ones.

        Returns:
            A Series by unit.

        Raises:
            InputError: If the variables or categories do not fit, or the clusters are `connected`.

        Examples:
            >>> result = cx.cluster(ages, 4, method="best", random_state=0)
            >>> result.predict(cx.datasets.world_ages()).equals(result.labels)
            True
        """
        if self.connected:
            raise InputError(
                "connected clusters cannot be predicted: a unit's region depends on where it lies, "
                "and often is not the one with the nearest leader",
                remedy="add the new units and their neighbours, and cluster again",
            )
        leaders = self._details.leaves.leaders
        rules = self.rules
        if rules == "clamix" and self.fit:
            leaders = self.fit.leaders_symData[self.tree.labels]
        elif self._details.leaf_units is not None:
            leaders = self._details.leaf_units
        else:
            rules = "paper"  # where the leaves are distributions, both rules find the unit itself
        data = new_units.like_fitted(new_data, leaders, raw=rules == "clamix")
        leaves = Targets(leaders, resolve(data, self.type, rules, leaders)).nearest(data)
        return to_user(leaves, self._cluster_of_leaf, data, named=True)

    def profiles(self, supplementary: Any = None) -> pd.DataFrame:
        """Each cluster's distributions, with specificity and contrasts: see `profiles`.

        Returns:
            A table with a row per cluster and category.

        Raises:
            InputError: If a supplementary variable lacks some unit.

        Examples:
            >>> result = cx.cluster(ages, 3, n_init=1, random_state=0)
            >>> result.profiles().shape
            (162, 8)
        """
        return profiles_of(
            self.leaders, None if supplementary is None else self.labels, supplementary
        )

    def plot(self) -> Figure:
        """An overview: the dendrogram, the candidate cuts and the clusters' distributions.

        Returns:
            The matplotlib Figure.

        Examples:
            >>> result = cx.cluster(ages, 3, n_init=1, random_state=0)
            >>> result.plot().savefig("clusters.png")
        """
        from pyclamix import plotting

        return plotting.overview(self)

    def _headline(self) -> str:
        through = f" through {len(self.tree.order)} leaders" if self.fit else ""
        how = f"{self.rules} rules" if self.method == "paper" else "best method"
        return (
            f"{self.k} {'connected ' * self.connected}cluster{'s' * (self.k > 1)} "
            f"of {len(self._details.leaf_of_unit):,} units{through} "
            f"({self.type}, {how}), {self.inertia.explained:.1%} of the inertia explained"
        )

    def _notes(self) -> list[str]:
        notes = [
            verdicts.on_seeds(self),
            verdicts.on_sampling(self),
            verdicts.on_outliers(self),
            verdicts.on_k(self) if self.method == "best" else "",
        ]
        return [joined(note, str) for note in notes if note]

    def __repr__(self) -> str:
        sizes = ", ".join(map(str, self.inertia.by_cluster["units"]))
        return "\n".join([self._headline(), f"sizes: {sizes}", *self._notes()])

    def _repr_html_(self) -> str:
        sizes = self.inertia.by_cluster["units"]
        table = clusters_in_notebook(self.leaders, sizes, self.profiles())
        return notebook.output(self._headline(), [table], self._notes())


def new_result(
    tree: Tree, dissimilarity: Dissimilarity, details: Details, fit: LeadersResult | None = None
) -> ClusterResult:
    """A result with all units in one cluster, and no `cuts` yet. Its `cut` gives any other k."""
    method = "best" if details.searched else "paper"
    type = dissimilarity.type
    rules = dissimilarity.rules
    return ClusterResult(1, tree, fit, pd.DataFrame(), type, rules, details, method)


def details_of(result: ClusterResult) -> Details:
    return result._details


def with_details(result: ClusterResult, **changes: Any) -> ClusterResult:
    return replace(result, _details=result._details._replace(**changes))


def labels_in_parts(result: ClusterResult, data: AnyData) -> Shards[Labels]:
    """The clusters from 0, in the parts of the very data that was clustered."""
    leaves = result._details.leaf_of_unit
    parts = label_parts("result", leaves, data) or split_by_part(data, np.asarray(leaves))
    return parts.keep(renumber, result._cluster_of_leaf.astype(np.int32) - 1)


def cut_at(result: ClusterResult, data: AnyData, k: int | None) -> ClusterResult:
    """A new result with its tree's `cuts`, cut at `k` or else where the paper's rule says."""
    leaves = result._details.leaves
    table = candidate_cuts(result.tree, leaves, count_weighted(data), result._dissimilarity)
    result = replace(result, cuts=table)
    if k is None:
        k = highest_jump(table, leaves, result._dissimilarity)
        result = with_details(result, chosen=k)
    return result.cut(k)


def shown_cuts(result: ClusterResult) -> pd.DataFrame:
    """The `cuts` that figures draw."""
    table = result.cuts.loc[: max(15, result.k + 3)].replace(np.inf, np.nan)
    if result._details.evidence is None:  # stored when the lowest merge still jumped from 0
        table["jump"] = table["jump"].drop(len(result.tree.order), errors="ignore")
    return table
