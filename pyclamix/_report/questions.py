"""The page: a section for each question that a reader has."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Iterator
from html import escape
from importlib.resources import files
from typing import Any, NamedTuple

from pyclamix._data.building.contents import contents_of
from pyclamix._data.interface import template_of
from pyclamix._data.partitioned import AnyData
from pyclamix._data.shards import Shards
from pyclamix._report import charts, clusters, markup, members, wording
from pyclamix._report.origin import COMMAND_LINE, PYTHON, Run, versions
from pyclamix._results.clusters import ClusterResult, shown_cuts
from pyclamix._results.display import cut_titles
from pyclamix._results.evidence import verdicts
from pyclamix._results.projection import project
from pyclamix._results.stability import GRADES, Stability, grades
from pyclamix._utils.arrays import Labels
from pyclamix._utils.wording import counted


class Analysis(NamedTuple):
    """The arguments of `report`, with each unit's cluster."""

    data: AnyData
    labels: Shards[Labels]  # from 0, in the parts of the data
    result: ClusterResult
    stability: Stability | None
    title: str
    credit: str
    shapes: Any
    key: str | None


def _resamples(stability: Stability | None) -> str:
    if stability is None:
        return ""
    return markup.figure(
        markup.table(GRADES, grades(stability)),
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


def _projection(data: AnyData, labels: Shards[Labels], result: ClusterResult) -> str:
    view = project(data, labels, result)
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


def _contents(data: AnyData, run: Run | None) -> Iterator[str]:
    """Only the command line knows what was left out of the files."""
    lines = run.contents.lines if run else contents_of(data).lines_on_what_was_kept
    return lines(most_categories=40)


def _origin(data: AnyData, result: ClusterResult, run: Run | None) -> str:
    """Only the command line knows all that it takes to repeat an analysis."""
    software = ", ".join(f"{name} {version}" for name, version in versions().items())
    if run:
        heading, code = "To repeat this run", run.command
        note = f"Seed {run.seed}; {software}."
    else:
        heading, code = "Settings", "\n".join(wording.settings(result))
        note = f"{wording.weighting(template_of(data))} A result does not keep its seed. "
        note += f"This report was written with {software}."
    return f"<h2>{heading}</h2>\n<pre>{escape(code)}</pre>\n{markup.paragraph(note, 'quiet')}"


def page(analysis: Analysis, run: Run | None) -> str:
    data, labels, result, stability, title, credit, shapes, key = analysis
    terms = COMMAND_LINE if run else PYTHON
    profiles = result.profiles()
    listed = members.find(data, labels, result, stability)
    repeatability = [wording.on_seeds(result, terms), wording.on_samples(result, stability, terms)]
    evidence = [verdicts.on_sampling(result), verdicts.on_outliers(result), wording.on_k(result)]
    answers = filter(None, repeatability + evidence)
    units, *details = _contents(data, run)
    on_map = _map(result, shapes, key)  # before the warnings are listed, as it may add one
    warnings = markup.each("li", run.warnings) if run else ""
    coded_sexes = run is not None and run.coded_sexes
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
        headline=escape(wording.headline(result, terms)),
        answers=markup.each("li", answers),
        cards=clusters.cards(result, profiles, listed, coded_sexes, terms),
        map=on_map,
        members=members.listing(listed, result.k, terms),
        repeatability="".join(map(markup.paragraph, repeatability)),
        resamples=_resamples(stability),
        k_clusters=f"{result.k} clusters" if result.k > 1 else "1 cluster",
        evidence="".join(map(markup.paragraph, evidence)),
        projection=_projection(data, labels, result),
        cuts=_cuts(result),
        tree=_tree(result),
        fit=_fit(result),
        distributions=clusters.distributions(profiles, terms),
        origin=_origin(data, result, run),
        script=script,
    )
