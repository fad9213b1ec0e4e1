"""What the clusters are: a card for each, and their distributions side by side."""

from __future__ import annotations

import re
from html import escape
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._data.arrays import weight_of
from pyclamix._data.counts import counts_of
from pyclamix._report import charts, markup
from pyclamix._report.members import Members
from pyclamix._report.origin import Terms
from pyclamix._results.clusters import ClusterResult
from pyclamix._results.contrasts import shares
from pyclamix._results.display import (
    MOST_CLUSTERS,
    cluster_color,
    grid,
    most_telling,
    times,
    traits,
    widest_share,
)
from pyclamix._utils.wording import counted, shortened

MOST_CATEGORIES = 120
_SUPPLEMENTARY = " (supplementary)"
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
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)  # popMale has two
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def sexes(categories: dict[str, list[str]], coded: bool) -> tuple[str, str] | None:
    """The men's and the women's ages, if two variables are those. `coded`: as 1 and 2."""
    ages = {name: [re.findall(r"\d+", age) for age in found] for name, found in categories.items()}
    for men, women in permutations(ages, 2):
        numeric = sum(map(bool, ages[men]))
        are_ages = ages[men] == ages[women] and numeric >= max(3, 0.8 * len(ages[men]))
        if are_ages and _is_sex(men, women, 0, coded) and _is_sex(women, men, 1, coded):
            return men, women
    return None


def _pyramids(result: ClusterResult, sides: tuple[str, str]) -> dict[int, str]:
    leaders = result.leaders[:, list(sides)]
    counts = counts_of(leaders)
    names = leaders.categories[sides[0]]
    # Files list ages in any order, such as that of the alphabet.
    order = np.argsort(list(map(_age, names)), kind="stable")
    ages = sorted(names, key=_age)
    own = np.nan_to_num(shares(counts[:MOST_CLUSTERS]))
    own = own.reshape(-1, 2, len(ages))[..., order]
    overall = shares(counts.sum(axis=0)).reshape(2, -1)[:, order]
    widest = max(own.max(), overall.max())
    images = {}
    for cluster, pyramid in enumerate(own, start=1):
        svg = charts.pyramid(pyramid, overall, ages, sides, cluster, widest)
        images[cluster] = markup.image(svg, f"The population pyramid of cluster {cluster}")
    return images


def _age(name: str) -> float:
    """To sort by: "under 5" comes before 5, and a name without a number last."""
    below = re.search(r"<|_LT|under|less", name, re.IGNORECASE)
    number = re.search(r"\d+", name)
    if number is None:
        return np.inf
    return int(number[0]) - 0.5 * bool(below)


def _traits(profiles: pd.DataFrame, cluster: int, count: int) -> str:
    """A table of `count` categories, and then of two supplementary ones."""
    active = traits(profiles, cluster, count)
    supplementary = traits(profiles, cluster, 2, supplementary=True)
    rows = []
    for trait in active + supplementary:
        name = f"{trait.variable}: {trait.category}" + _SUPPLEMENTARY * trait.supplementary
        rows.append((name, f"{trait.share:.1%}", f"{trait.overall:.1%}", times(trait.contrast)))
    return markup.table(["differs most in", "here", "overall", "contrast"], rows) if rows else ""


def cards(
    result: ClusterResult, profiles: pd.DataFrame, members: Members, coded_sexes: bool, terms: Terms
) -> str:
    sizes = result.inertia.by_cluster["units"]
    weights = shares(weight_of(result.leaders))
    occurring = profiles[profiles.overall > 0]
    pyramids, note = {}, ""
    if sides := sexes(result.leaders.categories, coded_sexes):
        pyramids = _pyramids(result, sides)
        note = "Bars are shares of both sexes together. The outline is that of all units. "
    sections = ""
    for cluster, size in sizes.head(MOST_CLUSTERS).items():
        table = _traits(occurring, cluster, 3 if sides else 5)
        portion = f"{size / sizes.sum():.1%} of the units, {weights[cluster - 1]:.1%} of the weight"
        sections += (
            f'<section class="card" style="border-top-color: {cluster_color(cluster)}">'
            f"<h3>Cluster {cluster}</h3><p>{counted(size, 'unit')}: {portion}</p>"
            f"{pyramids.get(cluster, '')}{table}{members.examples(cluster)}</section>"
        )
    if result.k > MOST_CLUSTERS:
        note += f"These are the first {MOST_CLUSTERS} of {result.k} clusters; "
        note += f"{terms.all_profiles} has all."
    return f'<div class="cards">{sections}</div>{markup.paragraph(note, "quiet")}'


def _bar(cell: Any, widest: float) -> str:
    bar = f"width:{cell.share / widest:.1%};background:{cluster_color(cell.cluster)}"
    contrast = "" if np.isnan(cell.contrast) else times(cell.contrast)
    return (
        f'<td><div><b style="{bar}"></b><u style="left:{cell.overall / widest:.1%}"></u></div>'
        f"{cell.share:.1%} <span>{contrast}</span></td>"
    )


def _bars(rows: pd.DataFrame, widest: float) -> str:
    """One variable for a few clusters: a row for each category, and a column for each cluster."""
    head = ""
    columns = []
    for cluster, own in rows.groupby("cluster"):
        specificity = own.specificity.iloc[0]
        head += f"<th>cluster {cluster}<br><span>specificity {specificity:.2f}</span></th>"
        columns.append(own.head(MOST_CATEGORIES).fillna({"share": 0}).itertuples())
    body = ""
    for cells in zip(*columns, strict=True):
        category = escape(shortened(cells[0].category))
        bars = "".join(_bar(cell, widest) for cell in cells)
        body += f"<tr><th>{category}</th>{bars}</tr>"
    return f'<div class="wide"><table class="bars"><tr><th></th>{head}</tr>{body}</table></div>'


def distributions(profiles: pd.DataFrame, terms: Terms) -> str:
    table = most_telling(profiles)
    _, across = grid(table.cluster.max())
    content = ""
    for variable, rows in table.groupby("variable", sort=False):
        title = variable + _SUPPLEMENTARY * bool(rows.supplementary.iloc[0])
        content += f"<h3>{escape(title)}</h3>"
        widest = widest_share(rows)
        for _, band in rows.groupby((rows.cluster - 1) // across):
            content += _bars(band, widest)
    caption = (
        "Each cluster's shares (bars) against those of all units (marks), and the contrast: how "
        "many times larger or smaller they are. The specificity is the share of a cluster that "
        "would have to change category for it to look like all units."
    )
    most_categories = table.groupby(["cluster", "variable"]).size().max()
    if len(table) < len(profiles) or most_categories > MOST_CATEGORIES:
        caption += " Not all clusters, variables or categories fit here; "
        caption += f"{terms.all_profiles} has them all."
    return markup.figure(content, caption)
