"""The methods of `cluster` without neighbours, by name, and the last step of all methods."""

from __future__ import annotations

from dataclasses import replace

from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._data.partitioned import AnyData
from pyclamix._methods import paper
from pyclamix._results.clusters import ClusterResult, Settings
from pyclamix._results.evidence import findings
from pyclamix._results.sample import weighted_sizes
from pyclamix._results.space import Space
from pyclamix._utils.errors import Argument, warn
from pyclamix._utils.rng import RandomState


def run(
    method: str,
    data: AnyData,
    dissimilarity: Dissimilarity,
    k: int | None,
    settings: Settings,
    random_state: RandomState,
    brief: bool = False,
) -> ClusterResult:
    if method == "paper":
        return paper.run(data, dissimilarity, k, settings, random_state, brief)
    from pyclamix._methods.search import procedure  # the paper's procedure need not load the search

    return procedure.run(data, dissimilarity, k, settings, random_state)


def with_evidence(data: AnyData, result: ClusterResult) -> ClusterResult:
    """The result, with what only the data can tell about it."""
    labels, dissimilarity = result._codes(data), result._dissimilarity
    sizes = weighted_sizes(data, labels, result.k)
    if empty := int((sizes == 0).sum()):
        warn(
            f"no unit has any weight in {empty} of the {result.k} clusters, whose leaders are 0",
            remedy=("lower ", Argument("k")),
        )
    found = findings.Evidence(
        result.k,
        findings.outliers_of(data, labels, sizes),
        findings.sampling_of(data, labels, sizes, result._leaves, dissimilarity),
    )
    # Leaders hide how densely their units lie.
    if result._searched and result._chosen and not data._template._of_clusters:
        finest = max(result._searched)
        partitions = {result.k: labels, finest: result.cut(finest)._codes(data)}
        space = Space.of(result._leaves.leaders, dissimilarity)
        found = found._replace(gaps=findings.find_gaps(data, partitions, space))
    return replace(result, _evidence=found)
