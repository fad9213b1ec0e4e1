"""What the clusters are: a card for each, and their distributions side by side."""

from __future__ import annotations

import re
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._data.arrays import weight_of
from pyclamix._data.counts import counts_of
from pyclamix._report import charts, markup, wording
from pyclamix._results.clusters import ClusterResult
from pyclamix._results.contrasts import shares
from pyclamix._results.display import MOST_CLUSTERS, cluster_color, most_telling, times
from pyclamix._utils.wording import shortened

MOST_CATEGORIES = 120
_ACROSS = 6  # clusters side by side
_SEXES = (
    "m|h|men|man|males?|boys|hommes|hombres|homens|männer|männlich|mannen|män|mænd|menn|miehet|"
    "maschi|moški|muži|mężczyźni|мужчины|男",
    "f|w|k|v|women|woman|females?|girls|femmes|mujeres|mulheres|frauen|weiblich|vrouwen|kvinnor|"
    "kvinder|kvinner|naiset|femmine|ženske|ženy|kobiety|женщины|女",
)


def _is_sex(name: str, other: str, sex: int, coded: bool) -> bool:
    """Whether a variable's name, in what it does not share with the other's, names that sex."""
    own = set(_words(name)) - set(_words(other))
    if name[:-1] == other[:-1]:  # popm, popf
        own.add(name[-1].casefold())
    codes = f"|{sex + 1}" if coded or "sex" in _words(name) else ""
    return any(re.fullmatch(_SEXES[sex] + codes, word) for word in own)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def sexes(categories: dict[str, list[str]], coded: bool) -> tuple[str, str] | None:
    """The men's and the women's ages, if two variables are those. `coded`: as 1 and 2."""
    ages = {name: [re.findall(r"\d+", age) for age in found] for name, found in categories.items()}
    for men, women in ((a, b) for a in ages for b in ages if a != b and ages[a] == ages[b]):
        numeric = sum(map(bool, ages[men])) >= max(3, 0.8 * len(ages[men]))
        if numeric and _is_sex(men, women, 0, coded) and _is_sex(women, men, 1, coded):
            return men, women
    return None


def _pyramids(result: ClusterResult, sides: tuple[str, str]) -> list[str]:
    leaders = result.leaders[:, list(sides)]
    counts, ages = counts_of(leaders), leaders.categories[sides[0]]
    # Files list ages in any order, such as that of the alphabet.
    order = np.argsort([_age(name) for name in ages], kind="stable")
    own = np.nan_to_num(shares(counts[:MOST_CLUSTERS])).reshape(-1, 2, len(ages))[..., order]
    overall, ages = shares(counts.sum(axis=0)).reshape(2, -1)[:, order], [ages[at] for at in order]
    return [
        markup.image(
            charts.pyramid(pyramid, overall, ages, sides, cluster, max(own.max(), overall.max())),
            f"The population pyramid of cluster {cluster}",
        )
        for cluster, pyramid in enumerate(own, start=1)
    ]


def _age(name: str) -> float:
    below = re.search(r"<|_LT|under|less", name, re.IGNORECASE)
    number = re.search(r"\d+", name)
    return np.inf if number is None else int(number[0]) - 0.5 * bool(below)


def cards(
    result: ClusterResult, profiles: pd.DataFrame, examples: dict[int, str], coded_sexes: bool
) -> str:
    sizes, leaders = result.inertia.by_cluster["units"], result.leaders
    weights = shares(weight_of(leaders))
    sides = sexes(leaders.categories, coded_sexes)
    pyramids, parts = _pyramids(result, sides) if sides else [], []
    for cluster, size in sizes.head(MOST_CLUSTERS).items():
        rows = [
            (
                f"{row.variable}: {row.category}" + " (supplementary)" * row.supplementary,
                f"{row.share:.1%}",
                f"{row.overall:.1%}",
                times(row.contrast),
            )
            for count, aside in [(3 if sides else 5, False), (2, True)]
            for row in wording.traits(
                profiles[profiles.overall > 0], cluster, count, aside
            ).itertuples()
        ]
        parts.append(
            f'<section class="card" style="border-top-color: {cluster_color(cluster)}">'
            f"<h3>Cluster {cluster}</h3><p>{size:,} unit{'s' * (size != 1)}: "
            f"{size / sizes.sum():.1%} of the units, {weights[cluster - 1]:.1%} of the weight</p>"
            f"{pyramids[cluster - 1] if pyramids else ''}"
            f"{markup.table(['differs most in', 'here', 'overall', 'contrast'], rows) * bool(rows)}"
            f"{examples.get(cluster, '')}</section>"
        )
    note = "Bars are shares of both sexes together. The outline is that of all units. " * bool(
        sides
    )
    if result.k > MOST_CLUSTERS:
        note += f"These are the first {MOST_CLUSTERS} of {result.k} clusters; profiles.csv has all."
    return f'<div class="cards">{"".join(parts)}</div>{markup.paragraph(note, "quiet")}'


def _bar(cell: Any, widest: float) -> str:
    bar = f"width:{cell.share / widest:.1%};background:{cluster_color(cell.cluster)}"
    contrast = "" if np.isnan(cell.contrast) else times(cell.contrast)
    return (
        f'<td><div><b style="{bar}"></b><u style="left:{cell.overall / widest:.1%}"></u></div>'
        f"{cell.share:.1%} <span>{contrast}</span></td>"
    )


def _bars(rows: pd.DataFrame, widest: float) -> str:
    """One variable for a few clusters: a row for each category, and a column for each cluster."""
    columns = [own.head(MOST_CATEGORIES) for _, own in rows.groupby("cluster")]
    head = "".join(
        f"<th>cluster {own.cluster.iloc[0]}<br>"
        f"<span>specificity {own.specificity.iloc[0]:.2f}</span></th>"
        for own in columns
    )
    lines = [f"<tr><th></th>{head}</tr>"]
    for cells in zip(*(own.fillna({"share": 0}).itertuples() for own in columns), strict=True):
        bars = "".join(_bar(cell, widest) for cell in cells)
        lines.append(f"<tr><th>{escape(shortened(cells[0].category))}</th>{bars}</tr>")
    return f'<div class="wide"><table class="bars">{"".join(lines)}</table></div>'


def distributions(profiles: pd.DataFrame) -> str:
    table, parts = most_telling(profiles), []
    for variable, rows in table.groupby("variable", sort=False):
        widest = np.nanmax([*rows.share, *rows.overall, 0.01])
        title = f"{variable}{' (supplementary)' * bool(rows.supplementary.iloc[0])}"
        across = -(-rows.cluster.max() // -(-rows.cluster.max() // _ACROSS))
        bands = (_bars(band, widest) for _, band in rows.groupby((rows.cluster - 1) // across))
        parts.append(f"<h3>{escape(title)}</h3>{''.join(bands)}")
    caption = (
        "Each cluster's shares (bars) against those of all units (marks), and the contrast: how "
        "many times larger or smaller they are. The specificity is the share of a cluster that "
        "would have to change category for it to look like all units."
    )
    if (
        len(table) < len(profiles)
        or table.groupby(["cluster", "variable"]).size().max() > MOST_CATEGORIES
    ):
        caption += " Not all clusters, variables or categories fit here; profiles.csv has them all."
    return markup.figure("".join(parts), caption)
