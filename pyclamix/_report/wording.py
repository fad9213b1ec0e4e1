"""A result in words, for the terminal and the report."""

from __future__ import annotations

import textwrap
from numbers import Real
from typing import Any

import pandas as pd

from pyclamix._criterion.dissimilarity import types_of
from pyclamix._criterion.transform import ORDERED
from pyclamix._data.arrays import axes_of
from pyclamix._data.building.contents import Contents
from pyclamix._results.clusters import ClusterResult, details_of
from pyclamix._results.evidence import verdicts
from pyclamix._results.stability import Stability
from pyclamix._utils.errors import Argument, joined
from pyclamix._utils.wording import counted, shortened

MOST_LINES = 20


def what_was_read(contents: Contents) -> str:
    first, *details = contents.lines(most_categories=6)
    indented = (
        textwrap.fill(
            line, 100, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False
        )
        for line in details
    )
    return "\n".join([first, *indented])


def axes(result: ClusterResult) -> list[str]:
    """For each variable with ordered classes: which are first and last, and all their edges."""
    lines = []
    types = dict(zip(result.leaders.variables, types_of(result.leaders, result.type), strict=True))
    for variable, axis in axes_of(result.leaders).items():
        if types[variable] in ORDERED:
            names = result.leaders.categories[variable]
            first, last = names[axis.categories[0]], names[axis.categories[-1]]
            edges = ", ".join(f"{edge:g}" for edge in axis.edges)
            lines.append(f"{variable} is ordered from {first!r} to {last!r}, with edges {edges}.")
    return lines


def headline(result: ClusterResult, between: str = " ") -> str:
    """What was found, and in a second sentence the demands that it had to meet."""
    found = str(result).splitlines()[0]
    demands = []
    for name in ("min_units", "min_weight", "compactness"):
        if value := getattr(details_of(result).settings, name, None):
            amount = f"{value:,.10g}" if isinstance(value, Real) else value
            demands.append(f"{Argument(name).as_option()} {amount}")
    if not demands:
        return found
    listed = ", ".join([*demands[:-2], " and ".join(demands[-2:])])
    return f"{found}.{between}Besides the data, {listed} shaped these regions"


def on_seeds(result: ClusterResult) -> str:
    if result.k == 1:
        return "One cluster holds all units, whatever the seed or the sample."
    if text := joined(verdicts.on_seeds(result), Argument.as_option):
        return text
    if result.fit is None:
        return "Nothing was drawn at random, so every seed gives these clusters."
    remedy = "--restarts 10" if result.rules == "clamix" else "--method best"
    return f"One run cannot tell whether another seed would give the same; use {remedy}."


def on_k(result: ClusterResult) -> str:
    return verdicts.on_k(result) or f"k = {result.k} was given, not found in the data."


def grade(jaccard: float) -> str:
    """In the bands that Hennig suggests."""
    if jaccard >= 0.75:
        return "stable"
    return "doubtful" if jaccard >= 0.6 else "unstable"


def on_samples(result: ClusterResult, stability: Stability | None) -> str:
    if result.k == 1:
        return ""
    if result.connected:
        return "Regions are not resampled: leaving units out would tear the map apart."
    if stability is None:
        possible = isinstance(details_of(result).leaf_of_unit, pd.Series)
        remedy = "--resamples 20 does that" if possible else "it takes data in memory"
        return f"Whether another sample would give the same was not tried; {remedy}."
    jaccard = stability.by_cluster["jaccard"]
    weak = [str(cluster) for cluster, value in jaccard.items() if grade(value) != "stable"]
    stable = len(jaccard) - len(weak)
    resamples = counted(stability.n_resamples, "resample")
    verb = "is" if stable == 1 else "are"
    text = (
        f"In {resamples} of the units, {stable} of {len(jaccard)} clusters {verb} stable "
        f"(Jaccard {jaccard.min():.2f} to {jaccard.max():.2f})"
    )
    text += f"; do not rely on {', '.join(weak)}." if weak and stable else "."
    if stable and result.structure != "groups":
        text += " That does not make them groups: cuts through noise or a continuum recur too."
    return text


def traits(
    profiles: pd.DataFrame, cluster: int, count: int, supplementary: bool = False
) -> list[Any]:
    """The rows of the categories in which a cluster differs most, in percentage points."""
    own = profiles[(profiles.cluster == cluster) & (profiles.supplementary == supplementary)]
    gaps = (own.share - own.overall).abs()
    largest = gaps[gaps > 1e-12].nlargest(count)  # less is only rounding
    return list(own.loc[largest.index].itertuples())


def summary(result: ClusterResult, stability: Stability | None) -> str:
    profiles = result.profiles()
    sizes = result.inertia.by_cluster["units"]
    lines = [headline(result, "\n"), ""]
    lines.append("cluster      units  differs most in (its share, and overall)")
    for cluster, size in sizes.head(MOST_LINES).items():
        differences = "; ".join(
            f"{shortened(trait.variable, 20)} {shortened(trait.category)} "
            f"({trait.share:.1%}, {trait.overall:.1%})"
            for trait in traits(profiles, cluster, 2)
        )
        lines.append(f"{cluster:>7} {size:>10,}  {differences}")
    if result.k > MOST_LINES:
        lines.append(f"and {result.k - MOST_LINES} more")
    lines.append("")
    answers = [
        *axes(result),
        on_seeds(result),
        on_samples(result, stability) if stability else "",
        verdicts.on_sampling(result),
        verdicts.on_outliers(result),
        verdicts.on_k(result),
    ]
    for answer in answers:
        lines += textwrap.wrap(answer, 100, break_on_hyphens=False)
    return "\n".join(lines)
