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
from pyclamix._criterion.dissimilarity import Dissimilarity, resolve
from pyclamix._criterion.nearest import weightless
from pyclamix._data.entry import in_memory
from pyclamix._data.row_names import note_numbering
from pyclamix._data.symdata import SymData
from pyclamix._methods.methods import run
from pyclamix._results.clusters import ClusterResult, Settings
from pyclamix._results.own_data import own_data
from pyclamix._results.stability import DISSOLVED, RECOVERED, Stability
from pyclamix._utils.arrays import Flags, Ints
from pyclamix._utils.checks import check_count
from pyclamix._utils.errors import ClamixWarning, InputError
from pyclamix._utils.progress import progress
from pyclamix._utils.rng import RandomState, stream_for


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
    data, n_resamples = given._gathered(), check_count("n_resamples", n_resamples)
    dissimilarity = resolve(data, result.type, result.rules)
    labels, n, k = data._labels(codes), len(data), result.k
    stream, jaccard, places = stream_for(random_state), [], np.zeros((n, k))
    weighted = np.flatnonzero(~weightless(data))
    draws = (weighted[stream.sample(len(weighted), len(weighted)) - 1] for _ in range(n_resamples))
    # All come first, so that they are R's for a seed.
    packed = [np.packbits(np.bincount(rows, minlength=n) > 0) for rows in draws]
    with progress("stability", n_resamples, "resample") as show:
        for done, bits in enumerate(packed):
            drawn = np.unpackbits(bits, count=n).astype(bool)
            again = _again(data, drawn, result, dissimilarity, stream)
            cells = np.bincount(labels[drawn] * k + again[drawn], minlength=k * k).reshape(k, k)
            unions = cells.sum(axis=1, keepdims=True) + cells.sum(axis=0) - cells
            similarity = cells / np.maximum(unions, 1)
            jaccard.append(similarity.max(axis=1))
            places[np.arange(n), similarity.argmax(axis=0)[again]] += 1
            show(done + 1)
    found = _tables(pd.DataFrame(jaccard), places / n_resamples, labels, data.units)
    for table in (found.by_unit, found.destinations):
        note_numbering(table, data._rows_in_r)
    return found


def _again(
    data: SymData,
    drawn: Flags,
    result: ClusterResult,
    dissimilarity: Dissimilarity,
    random_state: RandomState,
) -> Ints:
    """All units' clusters, from 0, when only the drawn ones are clustered."""
    sample, labels = data._take(drawn), np.zeros(len(data), np.int64)
    settings = result._settings or _evident_settings(result)
    settings = settings if result.fit else settings._replace(maxL=None)
    k = len(result.tree.order) if result.method == "best" else result.k
    k = count_distinct(blocks_of(sample, dissimilarity), k)
    if k > 1:
        with warnings.catch_warnings(action="ignore", category=ClamixWarning):  # given before
            found = run(result.method, sample, dissimilarity, k, settings, random_state, brief=True)
            found = found.cut(min(k, result.k))
            labels[drawn] = found.labels - 1
            if not drawn.all():
                labels[~drawn] = found.predict(data._take(~drawn)) - 1
    return labels


def _evident_settings(result: ClusterResult) -> Settings:
    """Of a result in the first stored format, which did not keep them."""
    if result.fit is None or result.fit.criteria is None:
        return Settings(maxL=None)
    return Settings(maxL=len(result.fit.p), n_init=len(result.fit.criteria))


def _tables(jaccard: pd.DataFrame, shares: np.ndarray, labels: Ints, units: pd.Index) -> Stability:
    n, k = shares.shape
    clusters = pd.RangeIndex(1, k + 1, name="cluster")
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
    }).set_axis(units.view())  # fmt: skip
    return Stability(
        by_cluster, by_unit, pd.DataFrame(shares, units.view(), clusters), len(jaccard)
    )
