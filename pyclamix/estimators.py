"""scikit-learn estimators for both methods. Their labels count from 0."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from pyclamix._criterion.block import Block
from pyclamix._criterion.dissimilarity import Type, resolve, types_of
from pyclamix._criterion.labels import to_user
from pyclamix._criterion.nearest import Targets
from pyclamix._criterion.scales import with_alpha
from pyclamix._criterion.transform import ORDERED
from pyclamix._data.align import is_default
from pyclamix._data.building.from_tables import build
from pyclamix._data.cells import category_names, checked_numbers
from pyclamix._data.counts import DATA_TYPES
from pyclamix._data.layout import Alpha, numbered
from pyclamix._data.symdata import SymData
from pyclamix._methods.cluster import check_settings, cluster
from pyclamix._results.merges import children_of
from pyclamix._utils.arrays import Floats, Ints
from pyclamix._utils.checks import check_choice, check_count
from pyclamix._utils.errors import InputError
from pyclamix._utils.extras import require
from pyclamix._utils.rng import RandomState
from pyclamix.hierarchical import cutree, hclustSO
from pyclamix.leaders import leaderSO

require("sklearn", "sklearn", "pyclamix.estimators")

from sklearn import base  # noqa: E402
from sklearn.utils import validation  # noqa: E402

__all__ = ["HierarchicalClustering", "LeadersClustering"]

Variables = Sequence[int] | Mapping[str, Sequence[str | int]] | None


def _is_reordering(labels: pd.Index, others: Any) -> bool:
    same = len(labels) == len(others) and labels.is_unique and others.is_unique
    return bool(same and labels.isin(others).all())


def _factors(sample_weight: Any, rows: int) -> Floats:
    """`sample_weight` as a column, checked."""
    weights = np.asarray(sample_weight)
    weights = np.full(rows, weights) if weights.ndim == 0 else weights
    if weights.shape != (rows,):
        raise InputError(
            f"has the shape {weights.shape}, for {rows} rows", parameter="sample_weight"
        )
    return checked_numbers("sample_weight", weights, pd.RangeIndex(rows), ())


class _Clusterer(base.ClusterMixin, base.BaseEstimator):
    variables: Variables
    type: Type
    data_type: str
    alpha: Alpha | str
    edges: Any

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = tags.input_tags.sparse = True
        return tags

    def _columns(self, width: int) -> dict[str, list[int]]:
        if isinstance(self.variables, Mapping):
            names = list(getattr(self, "feature_names_in_", []))
            known: dict[Any, int] = {name: at for at, name in enumerate(names)}
            known |= {at: at for at in range(width)}
            if odd := [c for group in self.variables.values() for c in group if c not in known]:
                raise InputError(
                    f"names the column {odd[0]!r}, which X does not have", parameter="variables"
                )
            return {name: [known[c] for c in group] for name, group in self.variables.items()}
        sizes = [width] if self.variables is None else list(self.variables)
        if sum(check_count("each of variables", size) for size in sizes) != width:
            raise InputError(
                f"has {sum(sizes)} categories in all, but X {width} columns", parameter="variables"
            )
        groups = np.split(np.arange(width), np.cumsum(sizes)[:-1])
        return dict(zip(numbered("V", len(sizes)), map(list, groups), strict=True))

    def _by_labels(self, X: Any, sample_weight: Any, fitting: bool) -> tuple[Any, Any]:
        """scikit-learn checks only columns that are named by text, and never an index."""
        if fitting:
            self._fitted_columns = X.columns if isinstance(X, pd.DataFrame) else None
        if not isinstance(X, pd.DataFrame):
            return X, sample_weight
        numbered = self._fitted_columns is not None and not hasattr(self, "feature_names_in_")
        if not fitting and numbered and _is_reordering(X.columns, self._fitted_columns):
            X = X[self._fitted_columns]
        # An index that only counts rows says nothing: X may have been shuffled and keep its own.
        labelled = isinstance(sample_weight, pd.Series) and not is_default(sample_weight.index)
        if labelled and _is_reordering(sample_weight.index, X.index):
            sample_weight = sample_weight.loc[X.index]
        return X, sample_weight

    def _data(self, X: Any, sample_weight: Any = None, *, fitting: bool) -> SymData:
        """Rows without counts stay, with weight 0: scikit-learn wants a label for each."""
        X, sample_weight = self._by_labels(X, sample_weight, fitting)
        counts = validation.validate_data(self, X, reset=fitting, dtype=float, accept_sparse="csr")
        counts = counts.toarray() if hasattr(counts, "toarray") else counts
        validation.check_non_negative(counts, type(self).__name__)
        columns = self._columns(counts.shape[1])
        tables = {name: counts[:, at] for name, at in columns.items()}
        data_type = check_choice("data_type", self.data_type, DATA_TYPES)
        data, _ = build(tables, data_type, None, None)
        if sample_weight is not None:
            factors = _factors(sample_weight, len(data))
            if not factors.any():
                reason = "must have at least one weight that is not zero"
                raise InputError(reason, parameter="sample_weight")
            data = replace(data, weights=data.weights * factors)
        if not fitting:
            return data
        data = data.replace(categories=self._class_names(data, columns), edges=self.edges)
        return data if self.alpha is None else with_alpha(data, self.alpha, self.type)

    def _class_names(self, data: SymData, columns: dict[str, list[int]]) -> dict[str, list[str]]:
        """The column names of the variables whose edges may follow from them."""
        if self._fitted_columns is None:
            return {}
        names = category_names(pd.DataFrame(columns=self._fitted_columns))
        typed = zip(data.variables, columns.values(), types_of(data, self.type), strict=True)
        return {name: [names[at] for at in own] for name, own, type in typed if type in ORDERED}


class LeadersClustering(base.ClassNamePrefixFeaturesOutMixin, base.TransformerMixin, _Clusterer):
    """The leaders method under the paper's rules. X holds counts, a column per category.

    Args:
        n_clusters: The number of leaders.
        variables: How the columns form variables: their numbers of categories from left to
            right, or their columns by variable name. By default all form one.
        type: The dissimilarity, or one per variable.
        data_type: The `type` of `create_symData`.
        alpha: The variables' weights, or "balanced" as in `cluster`.
        n_init: The number of runs, for the method "paper".
        max_iter: The most steps of a run.
        random_state: A seed or a NumPy generator. None draws from `numpy.random`'s global state.
        method: "paper" takes the best of `n_init` runs. "best" searches as `cluster` does.
        effort: As in `cluster`, for the method "best".
        edges: As in `create_symData`. By default they follow from a DataFrame's column names.

    Attributes:
        labels_: (n,) each row's cluster.
        cluster_centers_: (n_clusters, K) the leaders, with the columns in the variables' order.
            Under "cramer", "wasserstein" and "chi2" they are the pooled shares.
        inertia_: The criterion.
        n_iter_: The steps of the best run.
        result_: The `LeadersResult`.

    Examples:
        >>> X = [[9, 1], [8, 2], [1, 9]]
        >>> model = cx.estimators.LeadersClustering(2, method="best").fit(X)
        >>> model.labels_
        array([0, 0, 1])
    """

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        variables: Variables = None,
        type: Type = "d1",
        data_type: str = "pDist",
        alpha: Alpha | str = None,
        n_init: int = 10,
        max_iter: int = 1000,
        random_state: RandomState = None,
        method: str = "paper",
        effort: float = 1.0,
        edges: Any = None,
    ) -> None:
        self.method = method
        self.effort = effort
        self.n_clusters = n_clusters
        self.variables = variables
        self.type = type
        self.data_type = data_type
        self.alpha = alpha
        self.edges = edges
        self.n_init = n_init
        self.max_iter = max_iter
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Find the leaders. `sample_weight` multiplies the weights that `data_type` gives.

        Returns:
            The estimator itself.

        Raises:
            ValueError: If X is not counts, or has too few distinct rows.

        Examples:
            >>> X = [[9, 1], [8, 2], [1, 9]]
            >>> model = cx.estimators.LeadersClustering(2, method="best").fit(X)
            >>> model.cluster_centers_[0].round(2)
            array([0.85, 0.15])
        """
        data = self._data(X, sample_weight, fitting=True)
        count = check_count(
            f"with n_samples={len(data)}, n_clusters", self.n_clusters, 1, len(data)
        )
        # For scikit-learn, None stands for NumPy's global state, and not for that of `set_seed`.
        seed = (
            validation.check_random_state(None) if self.random_state is None else self.random_state
        )
        shared: dict[str, Any] = {"type": self.type, "rules": "paper", "max_iter": self.max_iter}
        check_settings(self.method, n_init=self.n_init, max_iter=self.max_iter, effort=self.effort)
        if self.method == "best" and count > 1:
            found = cluster(
                data, count, method="best", effort=self.effort, random_state=seed, **shared
            )
            result = leaderSO(data, count, found.labels, **shared)  # it starts where it ends
        else:
            result = leaderSO(data, count, n_init=self.n_init, random_state=seed, **shared)
        self.result_ = result
        sums = result.leaders_symData.sums
        assert sums is not None
        dissimilarity = resolve(result.leaders_symData, self.type, "paper")
        self.cluster_centers_ = dissimilarity.on_shares.from_sums(sums)[0]
        self.labels_ = result.clust - 1
        self.inertia_ = result.criterion
        self.n_iter_ = result.n_iter
        self._n_features_out = self.n_clusters
        return self

    def _like_fitted(self, X: Any) -> tuple[SymData, Targets]:
        """New rows, and the leaders with the fitted alpha, edges and overall shares."""
        validation.check_is_fitted(self)
        leaders = self.result_.leaders_symData
        data = self._data(X, fitting=False).replace(alpha=leaders.alpha)
        return data, Targets(leaders, resolve(data, self.type, "paper", leaders))

    def predict(self, X: Any) -> Ints:
        """Each row's nearest leader.

        Returns:
            (n,) clusters, from 0.

        Raises:
            ValueError: If X is not counts in the fitted columns.

        Examples:
            >>> X = [[9, 1], [8, 2], [1, 9]]
            >>> model = cx.estimators.LeadersClustering(2, method="best").fit(X)
            >>> model.predict([[2, 7]])
            array([1])
        """
        data, targets = self._like_fitted(X)
        return np.array(to_user(targets.nearest(data), np.arange(len(self.cluster_centers_)), data))

    def transform(self, X: Any) -> Floats:
        """(n, n_clusters): each row's dissimilarity to each leader.

        Under d2, d3 and d6, a leader that lacks one of the row's categories is infinitely far.
        Such an entry is instead the row's least finite one, plus its dissimilarity to that leader
        with its zeros replaced by a tenth of the overall leader. So the nearest leader stays.

        Returns:
            The dissimilarities, all finite.

        Raises:
            ValueError: If X is not counts in the fitted columns.

        Examples:
            >>> X = [[9, 1], [8, 2], [1, 9]]
            >>> model = cx.estimators.LeadersClustering(2, method="best").fit(X)
            >>> model.transform([[1, 9]]).round(2)
            array([[11.25,  0.  ]])
        """
        data, targets = self._like_fitted(X)
        found = targets.distances(Block(data, 0, targets.dissimilarity))
        table = np.tile(2 * found.max(axis=0), (self.n_clusters, 1))  # for leaders without weight
        table[targets.numbers] = found
        return table.T

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Minus the criterion of the rows against the fitted leaders.

        Returns:
            A finite number; higher is better.

        Raises:
            ValueError: If X is not counts in the fitted columns, or the weights do not fit it.

        Examples:
            >>> X = [[9, 1], [8, 2], [1, 9]]
            >>> model = cx.estimators.LeadersClustering(2, method="best").fit(X)
            >>> round(model.score(X), 2)
            -0.1
        """
        validation.check_is_fitted(self)
        sample_weight = self._by_labels(X, sample_weight, fitting=False)[1]
        errors = self.transform(X).min(axis=1)
        if sample_weight is not None:
            errors = errors * _factors(sample_weight, len(errors))[:, 0]
        return -float(errors.sum())


class HierarchicalClustering(_Clusterer):
    """The generalised Ward method under the paper's rules. X holds counts.

    Args:
        n_clusters: The number of clusters to cut the tree into.
        variables: As in `LeadersClustering`.
        type: The dissimilarity, or one per variable.
        data_type: The `type` of `create_symData`.
        alpha: The variables' weights, or "balanced" as in `cluster`.
        edges: As in `LeadersClustering`.

    Attributes:
        labels_: (n,) each row's cluster.
        children_: (n - 1, 2) the merges, numbered as by `AgglomerativeClustering`.
        distances_: (n - 1,) their heights.
        tree_: The `Tree`.

    Examples:
        >>> X = [[9, 1], [8, 2], [1, 9]]
        >>> cx.estimators.HierarchicalClustering(2).fit_predict(X)
        array([0, 0, 1])
    """

    def __init__(
        self,
        n_clusters: int = 2,
        *,
        variables: Variables = None,
        type: Type = "d1",
        data_type: str = "pDist",
        alpha: Alpha | str = None,
        edges: Any = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.variables = variables
        self.type = type
        self.data_type = data_type
        self.alpha = alpha
        self.edges = edges

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Build and cut the tree. `sample_weight` multiplies the weights of `data_type`.

        A row of weight 0 adds nothing to any cluster, and joins that of its nearest row.

        Returns:
            The estimator itself.

        Raises:
            ValueError: If X is not counts, or has too few rows.

        Examples:
            >>> X = [[9, 1], [8, 2], [1, 9]]
            >>> cx.estimators.HierarchicalClustering(2).fit(X).children_.tolist()
            [[0, 1], [3, 2]]
        """
        data = self._data(X, sample_weight, fitting=True)
        if len(data) < 2:
            raise InputError("a tree needs at least 2 rows, but n_samples=1")
        count = check_count("n_clusters", self.n_clusters, 1, len(data))
        self.tree_ = hclustSO(data, self.type, rules="paper")
        self.labels_ = cutree(self.tree_, count) - 1
        self.children_ = children_of(self.tree_.merge)
        self.distances_ = self.tree_.height.copy()
        return self
