"""How far a result can be trusted, in words, for its repr, the summary and the report."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np

from pyclamix._results.cuts import MOST_CLUSTERS
from pyclamix._results.details import Best
from pyclamix._results.evidence.findings import Gaps
from pyclamix._utils.errors import Argument, Words
from pyclamix._utils.wording import listing

Result = Any  # a ClusterResult, whose module imports this one
Structure = Literal["groups", "continuum", "noise", "unknown"]

_CHOICE = "k is a choice and not a finding."
_NOT_TESTED = "Whether the units differ by more than sampling could not be tested"

AGREED = 0.95  # an adjusted Rand index from which restarts differ in a few units only
# With fewer units, in all or in one cluster, a gap that is there would often not be seen.
LEAST_UNITS, LEAST_IN_CLUSTER = 60, 10


def on_seeds(result: Result) -> Words:
    """Whether another seed would give the same clusters. Nothing if no chance was involved."""
    if result._best is not None:
        return _on_searches(result._best)
    if result.method == "best" and result.k > 1:
        leaves = len(result.tree.order)
        return f"This k was not searched: it is a cut of the tree on {leaves} clusters."
    if result.agreement is None or result.k == 1:
        return ()
    others = len(result._details.restarts)
    who = f"The other {others} restarts agree" if others > 1 else "The other restart agrees"
    index = "a mean adjusted Rand index" if others > 1 else "an adjusted Rand index"
    text = f"{who} with these clusters at {index} of {result.agreement:.2f}"
    if round(result.agreement, 2) >= AGREED:
        return text + "."
    if result.rules == "clamix":  # which the best method does not follow
        return f"{text}, so they depend on the seed."
    return f"{text}, so they depend on the seed; use ", Argument("method", "best"), "."


def _on_searches(best: Best) -> Words:
    found = best.found
    searches = best.searches
    if searches == 1:
        return "This is the exact optimum, whatever the seed."
    if found == 0:
        return (
            f"A leaders run did better than all {searches} searches, which saw a summary of the "
            "units. Another seed may draw other borders."
        )
    if best.on_summary:
        return (
            f"{found} of {searches} searches ended at this partition, but they share one summary "
            "of the units. Another seed has another, and may draw other borders."
        )
    text = f"{found} of {searches} independent searches ended at this partition"
    if found > 1:
        return text + "."
    return f"{text}, so another seed may give another; try a higher ", Argument("effort"), "."


def on_sampling(result: Result) -> str:
    """Whether the units differ by more than sampling would make them."""
    evidence = result._details.evidence
    if evidence is None:
        return ""
    finding, share, p_value = evidence.sampling
    if finding == "no counts":
        return f"{_NOT_TESTED}: their numbers do not look like counts of cases."
    if finding == "too alike":
        return f"{_NOT_TESTED}: they are more alike than counts of independent cases can be."
    if finding == "too few":
        text = f"{_NOT_TESTED}: there are too few units, or too few cases in each."
    elif finding == "more than noise":
        text = "Taken as counts of independent cases, the units differ beyond chance."
    else:
        who = "The"
        if finding == "noise but for outliers":
            who = f"Apart from the outliers at k = {evidence.k}, the"
        text = f"{who} units differ no more than samples of one distribution (p = {p_value:.2f})."
    return text if share is None else f"{text} Sampling alone would give {_part(share)}."


def _part(share: float) -> str:
    if share < 0.001:
        return "under 0.1% of the inertia"
    if share > 1:
        return f"all of the inertia (on average {share:.0%} of it)"
    return f"about {share:.{1 if share < 0.03 else 0}%} of the inertia"


def on_outliers(result: Result) -> str:
    if not (names := result.outliers):
        return ""
    if len(names) == 1:
        return f"Unit {listing(names)} is an outlier: its cluster is too small to count as a group."
    return (
        f"{len(names)} units are outliers, in clusters too small to count as groups: "
        f"{listing(names)}."
    )


def structure(result: Result) -> Structure:
    evidence = result._details.evidence
    if evidence is None:
        return "unknown"
    if evidence.sampling.finding in ("noise", "noise but for outliers"):
        return "noise"
    if any(gaps.groups > 1 for gaps in evidence.gaps):
        return "groups"
    return "continuum" if evidence.gaps and not _doubt(result) else "unknown"


def _doubt(result: Result) -> str:
    """Why finding no gap does not show a continuum, if there is a reason."""
    evidence = result._details.evidence
    if evidence is None:
        return "this result was stored without its evidence"
    if not evidence.gaps:
        return "leaders do not show how densely their units lie"
    chosen = evidence.gaps[0]
    share = result.noise_share
    ratio = result.cuts.scree_ratio[result._details.chosen]
    if chosen.units < LEAST_UNITS:
        return f"that takes {LEAST_UNITS} units with weight in all variables, and these are too few"
    if chosen.clusters < 2:
        return "this k sets apart only outliers"
    if share is not None and share > 0.5:
        return "sampling would fill any gaps"
    if chosen.blur > 0.1 or np.isinf(ratio):
        return "the units may have few cases each, and those leave gaps by themselves"
    if chosen.smallest < LEAST_IN_CLUSTER:
        return "a cluster is too small to show a gap"
    if ratio < 1:
        last = result.cuts.scree_ratio.last_valid_index()
        return (
            f"the criterion does not level off up to k = {last}, so there may be more groups than "
            "were searched for"
        )
    return ""


def on_k(result: Result) -> str:
    """Why this k, and whether its clusters are groups. Nothing if it was given."""
    chosen = result._details.chosen
    evidence = result._details.evidence
    if chosen is None:
        return ""
    if result.k != chosen:
        return f"k = {result.k} was asked for; the rule chose {chosen}."
    if result.method == "paper":
        return _on_jump(result)
    ratio = result.cuts.scree_ratio[chosen]
    verdict = structure(result)
    if np.isnan(ratio):
        return f"There are too few units to compare numbers of clusters: {_CHOICE}"
    if verdict == "groups":
        return _on_groups(ratio, evidence.gaps[0], evidence.gaps[-1])
    prefers = f"The scree test prefers k = {chosen} ({_score(ratio)})"
    if verdict == "noise":
        return f"{prefers}, but it would name one for any noise: {_CHOICE}"
    if verdict == "continuum":
        return (
            f"{prefers}, but no gap parts these clusters, nor those of k = "
            f"{evidence.gaps[-1].k}. At that scale the units are more a continuum than "
            f"groups: {_CHOICE}"
        )
    return f"{prefers}. It cannot tell groups from a continuum: {_doubt(result)}."


def _on_jump(result: Result) -> str:
    if result.k == 2:
        return "The tree has no cut into more than 2 clusters that lowers the criterion."
    if np.isnan(result.cuts.jump[result.k]):
        return f"As in the paper, k = 2 is skipped, which leaves only 3: {_CHOICE}"
    return (
        f"The tree's height jumps most at k = {result.k} among 3 to "
        f"{result.cuts.jump.last_valid_index()}; as in the paper, k = 2 is skipped. This rule "
        "names a k whether or not the units form groups."
    )


def _score(ratio: float) -> str:
    return "an exact fit" if np.isinf(ratio) else f"ratio {ratio:.1f}"


def _on_groups(ratio: float, chosen: Gaps, finest: Gaps) -> str:
    score = _score(ratio)
    prefers = f"The scree test prefers k = {chosen.k} ({score})"
    if chosen.groups < 2:
        text = f"{prefers}, but those clusters are not the groups."
    elif chosen.groups < chosen.clusters:
        text = (
            f"{prefers}, but gaps part its clusters into only {chosen.groups} distinct groups. "
            "The other borders are a choice."
        )
    else:
        text = f"The scree test finds {chosen.groups} distinct groups ({score}), parted by gaps."
    if finest.groups > chosen.groups:
        text += (
            f" Finer clusters show more: at k = {finest.k}, gaps part {finest.groups} distinct "
            "groups."
        )
    # Of more groups than clusters, some share a cluster, which can hide a gap or two.
    if finest.groups >= MOST_CLUSTERS - 2 and not np.isinf(ratio):
        text += " There may be more groups than were searched for: try a larger k."
    return text
