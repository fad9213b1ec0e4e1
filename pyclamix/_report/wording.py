"""A result in words, for the terminal and the report."""

from __future__ import annotations

import textwrap
from numbers import Real

import numpy as np
import pandas as pd

from pyclamix._data.building.contents import Contents
from pyclamix._data.row_names import index_names
from pyclamix._data.symdata import SymData
from pyclamix._results.clusters import ClusterResult, details_of
from pyclamix._results.evidence import verdicts
from pyclamix._results.stability import Stability
from pyclamix._utils.errors import Argument, Words, joined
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


def headline(result: ClusterResult, between: str = " ") -> str:
    """What was found, and in a second sentence the demands that it had to meet."""
    demands = [
        _spelt((Argument(name), f" {value:,.10g}" if isinstance(value, Real) else f" {value}"))
        for name in ("min_units", "min_weight", "compactness")
        if (value := getattr(details_of(result).settings, name, None))
    ]
    listed = ", ".join([*demands[:-2], " and ".join(demands[-2:])])
    shaped = f".{between}Besides the data, {listed} shaped these regions"
    return str(result).splitlines()[0] + shaped * bool(demands)


def _spelt(words: Words) -> str:
    return joined(words, Argument.as_option)


def on_seeds(result: ClusterResult) -> str:
    if result.k == 1:
        return "One cluster holds all units, whatever the seed or the sample."
    if text := _spelt(verdicts.on_seeds(result)):
        return text
    if result.fit is None:
        return "Nothing was drawn at random, so every seed gives these clusters."
    remedy = "--restarts 10" if result.rules == "clamix" else "--method best"
    return f"One run cannot tell whether another seed would give the same; use {remedy}."


def on_k(result: ClusterResult) -> str:
    return verdicts.on_k(result) or f"k = {result.k} was given, not found in the data."


def grade(jaccard: float) -> str:
    """In the bands that Hennig suggests."""
    return "stable" if jaccard >= 0.75 else "doubtful" if jaccard >= 0.6 else "unstable"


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
    text = (
        f"In {counted(stability.n_resamples, 'resample')} of the units, {stable} of {len(jaccard)} "
        f"clusters {'is' if stable == 1 else 'are'} stable (Jaccard {jaccard.min():.2f} to "
        f"{jaccard.max():.2f})"
    )
    text += f"; do not rely on {', '.join(weak)}." if weak and stable else "."
    if stable and result.structure != "groups":
        text += " That does not make them groups: cuts through noise or a continuum recur too."
    return text


def traits(
    profiles: pd.DataFrame, cluster: int, count: int, supplementary: bool = False
) -> pd.DataFrame:
    """The categories in which a cluster differs most from all units, in percentage points."""
    own = profiles[(profiles.cluster == cluster) & (profiles.supplementary == supplementary)]
    gaps = (own.share - own.overall).abs()
    return own.loc[gaps[gaps > 1e-12].nlargest(count).index]


def heaviest(data: SymData, result: ClusterResult, cluster: int, count: int) -> list[str]:
    """The names of a cluster's units of the largest weight."""
    rows = np.flatnonzero(result.labels.to_numpy() == cluster)
    order = np.argsort(-data.weights[rows] @ data.alpha, kind="stable")
    return index_names(data.units[rows[order[:count]]])


def summary(result: ClusterResult, stability: Stability | None) -> str:
    profiles, sizes = result.profiles(), result.inertia.by_cluster["units"]
    lines = [
        headline(result, "\n"),
        "",
        f"cluster {'units':>10}  differs most in (its share, and overall)",
    ]
    for cluster, size in sizes.head(MOST_LINES).items():
        differences = (
            f"{shortened(row.variable, 20)} {shortened(row.category)} "
            f"({row.share:.1%}, {row.overall:.1%})"
            for row in traits(profiles, cluster, 2).itertuples()
        )
        lines.append(f"{cluster:>7} {size:>10,}  {'; '.join(differences)}")
    if result.k > MOST_LINES:
        lines.append(f"and {result.k - MOST_LINES} more")
    answers = [
        on_seeds(result),
        stability and on_samples(result, stability),
        verdicts.on_sampling(result),
        verdicts.on_outliers(result),
        verdicts.on_k(result),
    ]
    return "\n".join(
        [
            *lines,
            "",
            *(textwrap.fill(text, 100, break_on_hyphens=False) for text in answers if text),
        ]
    )
