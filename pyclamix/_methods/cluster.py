"""`cluster`: its arguments are checked here, once, and then go to the method's procedure."""

from __future__ import annotations

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

from pyclamix._criterion.dissimilarity import Type, resolve
from pyclamix._criterion.scales import advise_on_scales, with_alpha
from pyclamix._data.interface import check_data, in_memory
from pyclamix._data.layout import Alpha
from pyclamix._data.partitioned import AnyData
from pyclamix._io.neighbours.connect import graph_for
from pyclamix._methods import paper
from pyclamix._methods.regions import procedure as regions
from pyclamix._methods.regions.demands import check_demands
from pyclamix._results.clusters import ClusterResult
from pyclamix._results.details import Settings
from pyclamix._results.with_data import with_evidence
from pyclamix._utils.checks import check_choice, check_count
from pyclamix._utils.errors import Argument, InputError, warn
from pyclamix._utils.rng import RandomState

METHODS = ("paper", "best")


def cluster(
    data: AnyData,
    k: int | None = None,
    maxL: int | None = 20,
    type: Type = "d1",
    n_init: int = 10,
    random_state: RandomState = None,
    *,
    rules: str = "paper",
    max_iter: int = 1000,
    method: str = "paper",
    effort: float = 1.0,
    neighbours: Any = None,
    min_units: int | None = None,
    min_weight: float | Mapping[str, float] | None = None,
    compactness: float = 0.0,
    alpha: Alpha | str = None,
) -> ClusterResult:
    """Cluster the units from end to end.

    Args:
        data: The units.
        k: The number of clusters. By default the method "paper" takes the tree's highest jump
            among 3 or more clusters, and "best" searches 2 to 15 and takes the scree test's.
        maxL: Method "paper": the number of leaders, or as many as there are distinct units if
            those are fewer. With None, or with at most 5 units per leader, the tree is built on
            the units.
        type: "d1", "d1w", "d2" to "d6", "cramer", "wasserstein" or "chi2", or one of them per
            variable, by name.
        n_init: Method "paper": the number of leaders runs.
        random_state: As in `leaderSO`.
        rules: "paper", or "clamix" for R's partition and tree.
        max_iter: The most steps of a leaders run.
        method: "paper" is the paper's procedure: the best of several leaders runs, the tree on
            its leaders, and a cut. Its clusters can depend much on the seed. "best" searches for
            the k clusters with the least criterion, which nearly every seed finds.
        effort: Method "best": 1 makes four independent searches, 2 eight, and so on. Below 1
            they are shorter as well as fewer, but there are always two.
        neighbours: Which units touch, as any source of `find_neighbours`. Every cluster is then
            connected: "paper" cuts the tree of `hclustSO` on the units, and "best" searches on
            from that cut. It needs `k`. Its regions differ from seed to seed, but for a
            "sequence" of up to some thousand units they are the exact optimum.
        min_units: With `neighbours` and "best": the fewest units that a cluster may have.
        min_weight: Likewise the least weight, in every variable or by variable name.
        compactness: With `neighbours` and "best": the search minimises the unexplained share of
            the inertia plus this times the share of the pairs that lie across a border. With 0
            regions can be thin and winding; try 0.25 to 1.
        alpha: The variables' weights, in place of the data's. "balanced" gives each the same total
            inertia, except those whose alpha is 0. `result.leaders.alpha` has the numbers.

    Returns:
        The clusters, with their tree and descriptions.

    Raises:
        InputError: If there are fewer distinct units than k, an argument is faulty, the
            neighbours do not connect all units, or no clusters were found that reach the floors.

    Examples:
        >>> result = cx.cluster(ages, 4, method="best", random_state=0)
        >>> round(result.inertia.within, 3), result.found, result.searches
        (3703.018, 4, 4)
        >>> result.labels[["Chad", "Japan"]].nunique()
        2
        >>> runs = cx.cluster(ages, 3, method="best", neighbours="sequence", min_units=40)
        >>> runs.labels.is_monotonic_increasing, int(runs.labels.value_counts().min()) >= 40
        (True, True)
    """
    data = check_data(data)
    if alpha is not None:
        data = with_alpha(data, alpha, type)
    dissimilarity = resolve(data, type, rules)
    k = None if k is None else check_count("k", k, 1, len(data))
    settings = check_settings(method, maxL, n_init, max_iter, effort)
    if method == "best" and dissimilarity.clamix:
        reason = "'best' minimises the paper's criterion, so it cannot go with "
        raise InputError((reason, Argument("rules", rules)), parameter="method")
    if neighbours is None or method != "best":
        _refuse_demands(min_units, min_weight, compactness)
    advise_on_scales(data, dissimilarity)

    if neighbours is not None:
        data = in_memory(data, "clustering with neighbours")
        graph = graph_for(data, neighbours, rules)
        if method == "paper":
            result = regions.cut_tree(data, dissimilarity, graph, k, _without_leaders(settings))
        else:
            demands = check_demands(data, k, min_units, min_weight, compactness)
            result = regions.search(data, dissimilarity, graph, demands, settings, random_state)
    elif method == "paper":
        result = paper.run(data, dissimilarity, k, settings, random_state)
    else:
        from pyclamix._methods.search import procedure  # the other methods do without its kernels

        result = procedure.run(data, dissimilarity, k, settings, random_state)
    return with_evidence(data, result)


def _refuse_demands(min_units: Any, min_weight: Any, compactness: Any) -> None:
    given = {
        "min_units": min_units,
        "min_weight": min_weight,
        "compactness": None if compactness == 0 else compactness,
    }
    for name, value in given.items():
        if value is not None:
            needed = "needs ", Argument("neighbours"), " and ", Argument("method", "best")
            raise InputError(needed, parameter=name)


def _without_leaders(settings: Settings) -> Settings:
    """The tree of connected clusters is grown on the units."""
    for name in ("maxL", "n_init"):
        if getattr(settings, name) not in (None, getattr(Settings(), name)):
            warn(("has no effect with ", Argument("neighbours")), parameter=name)
    return settings._replace(maxL=None)


def check_settings(
    method: str, maxL: int | None = 20, n_init: int = 10, max_iter: int = 1000, effort: float = 1.0
) -> Settings:
    """The settings, with a warning for each that was changed but is not the method's."""
    settings = Settings(
        None if maxL is None else check_count("maxL", maxL, 2),
        check_count("n_init", n_init),
        check_count("max_iter", max_iter),
        _check_effort(effort),
    )
    check_choice("method", method, METHODS)
    unused = ("maxL", "n_init") if method == "best" else ("effort",)
    for name in unused:
        if getattr(settings, name) != getattr(Settings(), name):
            warn(("has no effect under ", Argument("method", method)), parameter=name)
    return settings


def _check_effort(effort: Any) -> float:
    if not isinstance(effort, Real) or not 0 < float(effort) < math.inf:
        raise InputError(f"must be a positive number, not {effort!r}", parameter="effort")
    return float(effort)
