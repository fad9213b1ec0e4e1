"""The page: a section for each question that a reader has."""

from __future__ import annotations

import base64
import hashlib
from html import escape
from importlib.resources import files
from typing import Any, NamedTuple

from pyclamix._data.building.contents import Contents
from pyclamix._data.partitioned import AnyData
from pyclamix._report import charts, clusters, markup, members, wording
from pyclamix._results.clusters import ClusterResult, labels_in_parts, shown_cuts
from pyclamix._results.display import cut_titles
from pyclamix._results.evidence import verdicts
from pyclamix._results.projection import project
from pyclamix._results.stability import Stability
from pyclamix._utils.wording import counted


class Analysis(NamedTuple):
    """What a command found, and how the report is to present it."""

    data: AnyData
    result: ClusterResult
    contents: Contents
    stability: Stability | None
    title: str
    credit: str = ""
    shapes: Any = None  # for a map


def _resamples(stability: Stability | None) -> str:
    if stability is None:
        return ""
    rows = [
        (
            str(cluster.Index),
            f"{cluster.units:,}",
            f"{cluster.jaccard:.2f}",
            f"{cluster.dissolved:.0%}",
            wording.grade(cluster.jaccard),
        )
        for cluster in stability.by_cluster.itertuples()
    ]
    return markup.figure(
        markup.table(["cluster", "units", "Jaccard", "dissolved", "verdict"], rows),
        f"The units were clustered again in {counted(stability.n_resamples, 'resample')}. Jaccard "
        "is a cluster's mean overlap with the most similar new one (Hennig, 2007); at 0.5 or "
        "less it counts as dissolved. A stable cluster need not be a distinct group.",
    )


def _cuts(result: ClusterResult) -> str:
    table = shown_cuts(result)
    images = ""
    for name, title in cut_titles(table).items():
        if svg := charts.by_k(table[name], result.k, title, percent=name == "explained"):
            images += markup.image(svg, f"The {title} by the number of clusters")
    what = "The best partitions found" if "scree_ratio" in table else "The cuts of the tree"
    caption = f"{what}, by k. This report's is ringed where it has a value."
    return markup.figure(f'<div class="row">{images}</div>', caption) if images else ""


def _projection(data: AnyData, result: ClusterResult) -> str:
    view = project(data, labels_in_parts(result, data), result)
    sampling = view.sampling()
    who = f"A {sampling}" if sampling else "The units"
    shown = view.shares.sum()
    caption = (
        f"{who} on the first two principal axes, coloured by cluster and sized by weight. The "
        f"diamonds are the leaders. The axes show {view.part(shown)}"
    )
    if shown < 0.9995:  # which prints as less than 100.0%
        caption += ", so units that lie together here may be apart in other directions"
    image = markup.image(charts.projection(view), "The units on two principal axes")
    return markup.figure(image, caption + ".")


def _tree(result: ClusterResult) -> str:
    if result.k == 1 and result.method != "paper":
        return ""
    count = len(result.tree.order)
    leaves = "units" if result.method == "paper" else "clusters"
    if result.fit:
        leaves = "leaders"
    top = "The top of the tree" if count > charts.MOST_BRANCHES else "The tree"
    caption = (
        f"{top} on {count:,} {leaves}, with the clusters' numbers, and the units below each end."
    )
    return markup.drawing(charts.dendrogram(result), caption)


def _map(result: ClusterResult, shapes: Any, key: str | None) -> str:
    if shapes is None:
        return ""
    svg = charts.on_map(result, shapes, key)
    return markup.drawing(svg, "The clusters on the map, with their numbers of units.")


def _fit(result: ClusterResult) -> str:
    rows = [
        (str(name), f"{total:,.6g}", f"{within:,.6g}", f"{between / total:.1%}" if total else "–")
        for name, total, within, between in result.inertia.by_variable.itertuples()
    ]
    return markup.table(["variable", "total inertia", "within clusters", "explained"], rows)


def _file(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def page(analysis: Analysis, record: dict[str, Any]) -> str:
    """`record` is what settings.json holds."""
    data, result, contents, stability, title, credit, shapes = analysis
    options = record["options"]
    profiles = result.profiles()
    listed = members.find(data, result)
    repeatability = [wording.on_seeds(result), wording.on_samples(result, stability)]
    evidence = [verdicts.on_sampling(result), verdicts.on_outliers(result), wording.on_k(result)]
    answers = filter(None, repeatability + evidence)
    coded_sexes = any("sex" in column.casefold() for column in options["by"])
    units, *details = contents.lines(most_categories=40)
    warnings = markup.each("li", record["warnings"])
    versions = ", ".join(f"{name} {version}" for name, version in record["versions"].items())
    script = _file("search.js")
    # By its digest, the browser runs our script and no other, whatever the units are called.
    digest = hashlib.sha256(script.encode()).digest()
    return _file("page.html").format(
        script_digest=base64.b64encode(digest).decode(),
        title=escape(title),
        style=_file("style.css"),
        units=escape(units),
        credit=escape(credit),
        details=markup.each("li", details + wording.axes(result)),
        warnings=f'<ul class="warnings">{warnings}</ul>' if warnings else "",
        headline=escape(wording.headline(result)),
        answers=markup.each("li", answers),
        cards=clusters.cards(result, profiles, listed, coded_sexes),
        map=_map(result, shapes, options["map_key"]),
        members=members.listing(listed, result.k, stability),
        repeatability="".join(map(markup.paragraph, repeatability)),
        resamples=_resamples(stability),
        k_clusters=f"{result.k} clusters" if result.k > 1 else "1 cluster",
        evidence="".join(map(markup.paragraph, evidence)),
        projection=_projection(data, result),
        cuts=_cuts(result),
        tree=_tree(result),
        fit=_fit(result),
        distributions=clusters.distributions(profiles),
        command=escape(record["command"]),
        seed=record["seed"],
        versions=escape(versions),
        script=script,
    )
