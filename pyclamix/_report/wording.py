"""A result in words, for the terminal and the report."""

from __future__ import annotations

import textwrap
from numbers import Real
from typing import Any

import pandas as pd

from pyclamix._criterion.dissimilarity import types_of
from pyclamix._criterion.transform import ORDERED
from pyclamix._data.arrays import axes_of, has_own_weights
from pyclamix._data.building.contents import Contents
from pyclamix._data.symdata import SymData
from pyclamix._report.origin import COMMAND_LINE, Terms
from pyclamix._results.clusters import ClusterResult, details_of
from pyclamix._results.display import DIFFERENCES, MOST_LINES, differences
from pyclamix._results.evidence import verdicts
from pyclamix._results.stability import Stability, grade
from pyclamix._utils.errors import Argument, joined
from pyclamix._utils.wording import counted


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


def _demands(result: ClusterResult) -> dict[str, Any]:
    """What regions had to meet, by the names of the arguments."""
    stored = details_of(result).settings
    names = ("min_units", "min_weight", "compactness")
    return {name: value for name in names if (value := getattr(stored, name, None))}


def headline(result: ClusterResult, terms: Terms, between: str = " ") -> str:
    """What was found, and in a second sentence the demands that it had to meet."""
    found = str(result).splitlines()[0]
    demands = []
    for name, value in _demands(result).items():
        amount = f"{value:,.10g}" if isinstance(value, Real) else value
        demands.append(f"{terms.spell(Argument(name))} {amount}")
    if not demands:
        return found
    listed = ", ".join([*demands[:-2], " and ".join(demands[-2:])])
    return f"{found}.{between}Besides the data, {listed} shaped these regions"


def on_seeds(result: ClusterResult, terms: Terms) -> str:
    if result.k == 1:
        return "One cluster holds all units, whatever the seed or the sample."
    if text := joined(verdicts.on_seeds(result), terms.spell):
        return text
    if result.fit is None:
        return "Nothing was drawn at random, so every seed gives these clusters."
    remedy = terms.restarts if result.rules == "clamix" else terms.spell(Argument("method", "best"))
    return f"One run cannot tell whether another seed would give the same; use {remedy}."


def on_k(result: ClusterResult) -> str:
    return verdicts.on_k(result) or f"k = {result.k} was given, not found in the data."


def on_samples(result: ClusterResult, stability: Stability | None, terms: Terms) -> str:
    if result.k == 1:
        return ""
    if result.connected:
        return "Regions are not resampled: leaving units out would tear the map apart."
    if stability is None:
        possible = isinstance(details_of(result).leaf_of_unit, pd.Series)
        remedy = f"{terms.resampling} does that" if possible else "it takes data in memory"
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


def settings(result: ClusterResult) -> list[str]:
    """Those that the result knows of, and that had a say in it."""
    leaders = result.leaders
    known: dict[str, Any] = {name: getattr(result, name) for name in ("method", "type", "rules")}
    known["alpha"] = dict(zip(leaders.variables, leaders.alpha.tolist(), strict=True))
    if stored := details_of(result).settings:
        if result.method == "best":
            known["effort"] = stored.effort
        elif result.fit:
            known |= {"maxL": stored.maxL, "n_init": stored.n_init}
    return [str(Argument(name, value)) for name, value in (known | _demands(result)).items()]


def weighting(data: SymData) -> str:
    own = ", and weights of its own" if has_own_weights(data) else ""
    return f"The data has the type {data.type}{own}."


def summary(result: ClusterResult, stability: Stability | None) -> str:
    """For the terminal."""
    profiles = result.profiles()
    sizes = result.inertia.by_cluster["units"]
    lines = [headline(result, COMMAND_LINE, "\n"), ""]
    lines.append(f"cluster      units  {DIFFERENCES}")
    for cluster, size in sizes.head(MOST_LINES).items():
        lines.append(f"{cluster:>7} {size:>10,}  {differences(profiles, cluster)}")
    if result.k > MOST_LINES:
        lines.append(f"and {result.k - MOST_LINES} more")
    lines.append("")
    answers = [
        *axes(result),
        on_seeds(result, COMMAND_LINE),
        on_samples(result, stability, COMMAND_LINE) if stability else "",
        verdicts.on_sampling(result),
        verdicts.on_outliers(result),
        verdicts.on_k(result),
    ]
    for answer in answers:
        lines += textwrap.wrap(answer, 100, break_on_hyphens=False)
    return "\n".join(lines)
