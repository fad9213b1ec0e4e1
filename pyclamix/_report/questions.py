"""The page: a section for each question that a reader has."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from typing import Any

from pyclamix._data.building.contents import Contents
from pyclamix._data.partitioned import AnyData
from pyclamix._report import charts, clusters, markup, members, wording
from pyclamix._results.clusters import ClusterResult, labels_in_parts, shown_cuts
from pyclamix._results.evidence import verdicts
from pyclamix._results.projection import project
from pyclamix._results.stability import Stability
from pyclamix._utils.wording import counted

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def _samples(stability: Stability | None) -> str:
    if stability is None:
        return ""
    rows = [
        (
            str(x.Index),
            f"{x.units:,}",
            f"{x.jaccard:.2f}",
            f"{x.dissolved:.0%}",
            wording.grade(x.jaccard),
        )
        for x in stability.by_cluster.itertuples()
    ]
    return markup.figure(
        markup.table(["cluster", "units", "Jaccard", "dissolved", "verdict"], rows),
        f"The units were clustered again in {counted(stability.n_resamples, 'resample')}. Jaccard "
        "is a cluster's mean overlap with the most similar new one (Hennig, 2007); at 0.5 or "
        "less it counts as dissolved. A stable cluster need not be a distinct group.",
    )


def _cuts(result: ClusterResult) -> str:
    table = shown_cuts(result)
    rule = ("scree_ratio", "scree ratio") if "scree_ratio" in table else ("jump", "jump in height")
    panels = [
        rule,
        ("explained", "inertia explained"),
        ("calinski_harabasz", "Calinski–Harabasz index"),
    ]
    drawings = [
        markup.image(svg, f"The {title} by the number of clusters")
        for name, title in panels
        if (svg := charts.by_k(table[name], result.k, title, percent=name == "explained"))
    ]
    what = "The best partitions found" if "scree_ratio" in table else "The cuts of the tree"
    caption = f"{what}, by k. This report's is ringed where it has a value."
    row = f'<div class="row">{"".join(drawings)}</div>'
    return markup.figure(row, caption) if drawings else ""


def _projection(data: AnyData, result: ClusterResult) -> str:
    view = project(data, labels_in_parts(result, data), result)
    who = "The units"
    if len(view.names) < view.units:
        who = f"A sample of {len(view.names):,} of the {view.units:,} units"
    caption = (
        f"{who} on the first two principal axes, coloured by cluster and sized by weight. The "
        f"diamonds are the leaders. The axes show {view.part(view.shares.sum())}"
    )
    if view.shares.sum() < 0.9995:
        caption += ", so units that lie together here may be apart in other directions"
    svg = charts.projection(view)
    return markup.figure(markup.image(svg, "The units on two principal axes"), caption + ".")


def _tree(result: ClusterResult) -> str:
    count = len(result.tree.order)
    leaves = "leaders" if result.fit else "units" if result.method == "paper" else "clusters"
    top = "The top of the tree" if count > charts.MOST_BRANCHES else "The tree"
    caption = (
        f"{top} on {count:,} {leaves}, with the clusters' numbers, and the units below each end."
    )
    return markup.figure(markup.image(charts.dendrogram(result), caption), caption)


def _fit(result: ClusterResult) -> str:
    rows = [
        (str(name), f"{total:,.6g}", f"{within:,.6g}", f"{between / total:.1%}" if total else "–")
        for name, total, within, between in result.inertia.by_variable.itertuples()
    ]
    return markup.table(["variable", "total inertia", "within clusters", "explained"], rows)


def page(
    data: AnyData,
    result: ClusterResult,
    contents: Contents,
    record: dict[str, Any],
    title: str,
    credit: str,
    extra_figures: Sequence[markup.ExtraFigure] = (),
    stability: Stability | None = None,
) -> str:
    profiles, listed = result.profiles(), members.find(data, result)
    seed, sample, k = (
        wording.on_seeds(result),
        wording.on_samples(result, stability),
        wording.on_k(result),
    )
    coded_sexes = any("sex" in column.casefold() for column in record["options"]["by"])
    evidence = [verdicts.on_sampling(result), verdicts.on_outliers(result), k]
    answers = "".join(f"<li>{escape(x)}</li>" for x in (seed, sample, *evidence) if x)
    tree = _tree(result) if result.k > 1 or result.method == "paper" else ""
    units, *details = map(escape, contents.lines(most_categories=40))
    notes = "".join(f"<li>{escape(line)}</li>" for line in record["warnings"])
    versions = ", ".join(f"{name} {version}" for name, version in record["versions"].items())
    style, script = (
        files(__package__).joinpath(name).read_text(encoding="utf-8")
        for name in ("style.css", "search.js")
    )
    # The browser runs our script and no other, whatever the units are called.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"{_POLICY}; script-src 'sha256-{digest}'"
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<title>Clusters of {escape(title)}</title>
<style>{style}</style>
</head>
<body>
<h1>Clusters of {escape(title)}</h1>
<p>{units} {escape(credit)}</p>
<ul class="quiet">{"".join(f"<li>{line}</li>" for line in details)}</ul>
{f'<ul class="warnings">{notes}</ul>' if notes else ""}
<p>{escape(wording.headline(result))}.</p>
<ul class="answers">{answers}</ul>
<h2>What are the clusters?</h2>
{clusters.cards(result, profiles, listed.examples(), coded_sexes)}
{"".join(markup.drawn(*figure) for figure in extra_figures)}
<h2>Who is in them?</h2>
{members.listing(listed, result.k, stability)}
<h2>Would another seed or sample give the same?</h2>
{markup.paragraph(seed)}{markup.paragraph(sample)}{_samples(stability)}
<h2>Why {result.k} cluster{"s" * (result.k > 1)}?</h2>
{"".join(map(markup.paragraph, evidence))}{_projection(data, result)}
{_cuts(result)}{tree}{_fit(result)}
<h2>All distributions</h2>
{clusters.distributions(profiles)}
<h2>To repeat this run</h2>
<pre>{escape(record["command"])}</pre>
<p class="quiet">Seed {record["seed"]}; {escape(versions)}.</p>
<script>{script}</script>
</body>
</html>
"""
