"""How well clusters come back when the units are resampled.

References:
    C. Hennig (2007). Cluster-wise assessment of cluster stability. Computational Statistics and
    Data Analysis 52, 258-271.
"""

from __future__ import annotations

import warnings

import numpy as np
import pandas as pd

from pyclamix._criterion.block import blocks_of, count_distinct
from pyclamix._criterion.dissimilarity import resolve
from pyclamix._criterion.groups import cluster_names
from pyclamix._data.arrays import take, weightless
from pyclamix._data.interface import gathered, in_memory, noting_rows, public_labels
from pyclamix._data.symdata import SymData
from pyclamix._methods import paper
from pyclamix._results.clusters import ClusterResult, details_of
from pyclamix._results.details import Settings
from pyclamix._results.stability import DISSOLVED, RECOVERED, Stability
from pyclamix._results.with_data import own_data
from pyclamix._utils.arrays import Flags, Floats, Ints
from pyclamix._utils.checks import check_count
from pyclamix._utils.errors import ClamixWarning, InputError
from pyclamix._utils.progress import progress
from pyclamix._utils.rng import RandomState, RStream, stream_for


def stability(
    data: SymData,
    result: ClusterResult,
    n_resamples: int = 100,
    *,
    random_state: RandomState = None,
) -> Stability:
    """Resample the units and cluster them again, by the result's own method, settings and k.

    As in R's `fpc::clusterboot`, a resample is a bootstrap sample in which a unit that was drawn
    several times counts once, and a cluster of which no unit was drawn has the similarity 0.
    Units without weight are never drawn. For `by_unit`, the units that were not drawn are
    predicted, and each new cluster stands for the original one that it is most similar to.
    Each resample has the result's alpha and edges, but under "chi2" its own overall shares.

    Args:
        data: The units that were clustered, in memory.
        result: What `cluster` gave for them.
        n_resamples: Each takes about as long as that call.
        random_state: As in `leaderSO`.

    Returns:
        How stable each cluster and each unit is.

    Raises:
        InputError: If the result does not come from this data, or has connected clusters.

    Examples:
        >>> result = cx.cluster(ages, 2, method="best", random_state=0)
        >>> bool(cx.stability(ages, result, 5, random_state=0).by_cluster["jaccard"].min() > 0.5)
        True
    """
    given, codes = own_data(in_memory(data, "stability"), result)
    if result.connected:
        raise InputError(
            "has connected clusters, and a resample would tear holes in their map",
            parameter="result",
            remedy="compare the regions of several seeds or years with compare_clusterings",
        )
    data = gathered(given)
    n_resamples = check_count("n_resamples", n_resamples)
    labels = public_labels(data, codes)
    n = len(data)
    k = result.k
    stream = stream_for(random_state)
    # All resamples are drawn before any is clustered, so that they are R's for a seed.
    resamples = [np.packbits(_bootstrap(data, stream)) for _ in range(n_resamples)]
    jaccard = []
    places = np.zeros((n, k))
    with progress("stability", n_resamples, "resample") as show:
        for done, bits in enumerate(resamples, start=1):
            drawn = np.unpackbits(bits, count=n).astype(bool)
            again = _clustered_again(data, drawn, result, stream)
            similarity = _jaccard(labels[drawn], again[drawn], k)
            jaccard.append(similarity.max(axis=1))
            stands_for = similarity.argmax(axis=0)  # by new cluster, the most similar old one
            places[np.arange(n), stands_for[again]] += 1
            show(done)
    return _tables(pd.DataFrame(jaccard), places / n_resamples, labels, data)


def _bootstrap(data: SymData, stream: RStream) -> Flags:
    """Which units a bootstrap sample of those with weight includes."""
    weighted = np.flatnonzero(~weightless(data))
    rows = weighted[stream.sample(len(weighted), len(weighted)) - 1]
    return np.bincount(rows, minlength=len(data)) > 0


def _jaccard(old: Ints, new: Ints, k: int) -> Floats:
    """(k, k): the units that an old and a new cluster share, over those that either has."""
    shared = np.bincount(old * k + new, minlength=k * k).reshape(k, k)
    either = shared.sum(axis=1, keepdims=True) + shared.sum(axis=0) - shared
    return shared / np.maximum(either, 1)


def _clustered_again(data: SymData, drawn: Flags, result: ClusterResult, stream: RStream) -> Ints:
    """All units' clusters, from 0, when only the drawn ones are clustered."""
    sample = take(data, drawn)
    dissimilarity = resolve(sample, result.type, result.rules)
    labels = np.zeros(len(data), np.int64)
    settings = details_of(result).settings or _evident_settings(result)
    # A result of "best" may be a cut of the tree on the clusters that were searched for.
    wanted = len(result.tree.order) if result.method == "best" else result.k
    k = count_distinct(blocks_of(sample, dissimilarity), wanted)
    if k == 1:
        return labels
    with warnings.catch_warnings(action="ignore", category=ClamixWarning):  # given before
        if result.method == "best":
            from pyclamix._methods.search import procedure  # as late as in `cluster`

            found = procedure.run(sample, dissimilarity, k, settings, stream)
        elif result.fit:  # even if `cluster` would skip the leaders for so few units
            found = paper.tree_on_leaders(
                paper.run_leaders(sample, dissimilarity, k, settings, stream), settings
            )
        else:
            found = paper.tree_on_units(sample, dissimilarity, k, settings)
        found = found.cut(min(k, result.k))
        labels[drawn] = found.labels - 1
        if not drawn.all():
            labels[~drawn] = found.predict(take(data, ~drawn)) - 1
    return labels


def _evident_settings(result: ClusterResult) -> Settings:
    """Of a result in the first stored format, which did not keep them."""
    if result.fit is None or result.fit.criteria is None:
        return Settings(maxL=None)
    return Settings(maxL=len(result.fit.p), n_init=len(result.fit.criteria))


def _tables(jaccard: pd.DataFrame, shares: np.ndarray, labels: Ints, data: SymData) -> Stability:
    n, k = shares.shape
    clusters = cluster_names(k)
    by_cluster = pd.DataFrame({
        "units": np.bincount(labels, minlength=k),
        "jaccard": jaccard.mean(),
        "dissolved": (jaccard <= DISSOLVED).mean(),
        "recovered": (jaccard > RECOVERED).mean(),
    }).set_axis(clusters)  # fmt: skip
    others = shares.copy()
    others[np.arange(n), labels] = 0
    by_unit = pd.DataFrame({
        "cluster": labels + 1,
        "stays": shares[np.arange(n), labels],
        "elsewhere": pd.arrays.IntegerArray(others.argmax(axis=1) + 1, ~others.any(axis=1)),
        "elsewhere_share": others.max(axis=1),
    }).set_axis(data.units.view())  # fmt: skip
    destinations = pd.DataFrame(shares, data.units.view(), clusters)
    return Stability(
        by_cluster, noting_rows(data, by_unit), noting_rows(data, destinations), len(jaccard)
    )
