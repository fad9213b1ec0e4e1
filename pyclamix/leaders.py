"""The leaders method: k-means for units that are described by distributions."""

from __future__ import annotations

from typing import Any

from pyclamix._criterion.block import count_distinct
from pyclamix._criterion.dissimilarity import Type, default_rules, resolve
from pyclamix._criterion.scales import advise_on_scales
from pyclamix._data.interface import check_data
from pyclamix._data.partitioned import AnyData
from pyclamix._methods.leaders.driver import Problem, given_start
from pyclamix._methods.leaders.run import RunOptions
from pyclamix._results.leaders import LeadersResult
from pyclamix._utils.checks import check_choice, check_count
from pyclamix._utils.errors import InputError
from pyclamix._utils.rng import RandomState, stream_for

__all__ = ["LeadersResult", "leaderSO"]


def leaderSO(
    dataset: AnyData,
    maxL: int,
    initial: Any = None,
    stabil: float = 1e-6,
    report: bool = False,
    interact: bool = False,
    type: Type = "d1",
    *,
    rules: str | None = None,
    init: str | None = None,
    n_init: int = 1,
    max_iter: int = 1000,
    random_state: RandomState = None,
) -> LeadersResult:
    """Partition the units into `maxL` clusters, each represented by its leader.

    Args:
        dataset: The units. Partitioned data needs `rules="paper"`.
        maxL: The number of clusters.
        initial: The partition to start from: a number from 1 to `maxL` for each unit. Or `maxL`
            leaders, or an earlier result with them: each unit then starts with its nearest.
        stabil: clamix's rules stop when no cluster's error fell by this much. The paper's
            stop when the partition is stable.
        report: Print each step's cluster sizes and errors.
        interact: Ask how many more steps to run, instead of stopping by the rule.
        type: "d1", "d1w", "d2" to "d6", "cramer", "wasserstein" or "chi2", or one of them per
            variable, by name.
        rules: "clamix" gives R's numbers, "paper" follows the paper where clamix does not. By
            default "clamix", but "paper" for the three types that clamix lacks.
        init: Without `initial`: "random" draws a partition as R does, and is the default under
            clamix's rules; "k-means++" spreads the leaders out, and is the paper's default.
        n_init: The number of runs. The one with the least criterion is returned.
        max_iter: The most steps of a run. One that ends here warns and is not `converged`.
        random_state: A seed or a NumPy generator. A seed gives what `set_seed(seed)` would,
            without touching the global stream, which is used by default.

    Returns:
        The partition, its leaders and their errors.

    Raises:
        InputError: If there are fewer distinct units than `maxL`, or `initial` does not fit.
        TypeError: If partitioned data meets clamix's rules.

    Examples:
        >>> fit = cx.leaderSO(ages, 4, rules="paper", n_init=5, random_state=0)
        >>> fit.converged, len(fit.clust), round(fit.criterion)
        (True, 175, 3703)
    """
    dataset = check_data(dataset)
    dissimilarity = resolve(dataset, type, default_rules(dataset, type) if rules is None else rules)
    count = check_count("maxL", maxL)
    n_init = check_count("n_init", n_init)
    max_iter = check_count("max_iter", max_iter)
    if not stabil >= 0:
        raise InputError(f"must be a number of at least 0, not {stabil!r}", parameter="stabil")
    if initial is not None and (n_init > 1 or init is not None):
        raise InputError(
            "fixes the start, so it cannot go with init or n_init", parameter="initial"
        )
    if init is not None:
        check_choice("init", init, ("random", "k-means++"))

    advise_on_scales(dataset, dissimilarity)
    problem = Problem(dataset, dissimilarity)
    if (distinct := count_distinct(problem.blocks, min(count, len(dataset)))) < count:
        raise InputError(
            f"is {count}, but the data has only {distinct} distinct units", parameter="maxL"
        )
    if initial is None:
        starts = problem.starts(count, init, stream_for(random_state))
    else:
        starts = iter([given_start(initial, dataset, count, dissimilarity)])
    options = RunOptions(n_init, max_iter, stabil, report, interact)
    return problem.runs(starts, count, options).fit
