"""A result beside its data: that they belong together, and what only the data can tell."""

from __future__ import annotations

import numpy as np

from pyclamix._criterion.groups import Groups
from pyclamix._criterion.labels import from_user
from pyclamix._data.conform import conformed
from pyclamix._data.interface import are_leaders, check_data, mapped
from pyclamix._data.partitioned import AnyData
from pyclamix._data.shards import Shards
from pyclamix._results.clusters import ClusterResult, labels_in_parts, with_details
from pyclamix._results.evidence import findings
from pyclamix._results.sample import weighted_sizes
from pyclamix._results.space import Space
from pyclamix._utils.arrays import Labels
from pyclamix._utils.errors import Argument, InputError, warn


def own_data(data: AnyData, result: ClusterResult) -> tuple[AnyData, Shards[Labels]]:
    """The data with the result's order of variables, and its units' clusters from 0."""
    if not isinstance(result, ClusterResult):
        raise TypeError(f"expected the result of cluster(), not {type(result).__name__}")
    data = mapped(check_data(data), conformed, result.leaders, "the data")
    codes, names = from_user("result", result.labels, data)
    groups = Groups.of(data, codes, names, result._dissimilarity)
    inertia = result.inertia
    same_errors = np.isclose(groups.errors.sum(), inertia.within, 1e-6, 1e-12 * inertia.total)
    if not (same_errors and np.allclose(groups.leaders.values, result.leaders.values, 1e-6, 1e-12)):
        raise InputError("comes from other data, or from other weights", parameter="result")
    return data, codes


def with_evidence(data: AnyData, result: ClusterResult) -> ClusterResult:
    """The result, with what only the data can tell about it."""
    details = result._details
    dissimilarity = result._dissimilarity
    labels = labels_in_parts(result, data)
    sizes = weighted_sizes(data, labels, result.k)
    if empty := int((sizes == 0).sum()):
        warn(
            f"no unit has any weight in {empty} of the {result.k} clusters, whose leaders are 0",
            remedy=("lower ", Argument("k")),
        )
    evidence = findings.Evidence(
        result.k,
        findings.outliers_of(data, labels, sizes),
        findings.sampling_of(data, labels, sizes, details.leaves, dissimilarity),
    )
    # Gaps are sought where a search chose k, but not among leaders, which hide how densely their
    # units lie.
    if details.searched and details.chosen and not are_leaders(data):
        finest = max(details.searched)
        partitions = {result.k: labels, finest: labels_in_parts(result.cut(finest), data)}
        space = Space.of(details.leaves.leaders, dissimilarity)
        evidence = evidence._replace(gaps=findings.find_gaps(data, partitions, space))
    return with_details(result, evidence=evidence)
