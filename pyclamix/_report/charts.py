"""The report's charts, as SVG."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._results.clusters import ClusterResult, details_of
from pyclamix._results.display import cluster_color, nodes_of
from pyclamix._results.projection import Page, Projection
from pyclamix._results.tree import left_to_right
from pyclamix._utils.arrays import Floats, ceil_div
from pyclamix._utils.wording import shortened

MOST_BRANCHES = 60
_INK, _FAINT = "#222", "#ddd"
_BOLD = 'font-weight="bold"'
_RING = 'fill="none" stroke="#D55E00" stroke-width="2"'
_HALO = 'stroke="white" stroke-width="3" paint-order="stroke"'


def _svg(width: float, height: float, parts: Sequence[str]) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="system-ui, sans-serif" font-size="11">'
        f"{''.join(parts)}</svg>"
    )


def _text(x: float, y: float, text: object, anchor: str = "middle", more: str = "") -> str:
    content = escape(shortened(text, 40))
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {more}>{content}</text>'


def _line(points: Iterable[tuple[float, float]], color: str = _INK, width: float = 1) -> str:
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    return f'<polyline points="{path}" fill="none" stroke="{color}" stroke-width="{width}"/>'


def _circle(x: float, y: float, radius: str, look: str) -> str:
    return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius}" {look}/>'


def _gridline(left: float, right: float, y: float, label: str) -> str:
    return _line([(left, y), (right, y)], _FAINT) + _text(left - 4, y + 4, label, "end")


def _ticks(top: float) -> Floats:
    """Round numbers from 0 to about `top`."""
    power = 10 ** np.floor(np.log10(top / 4))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= top / 5)
    return np.arange(0, top * (1 + 1e-9), step)  # with `top` itself, if that is round


def _number(tick: float, top: float) -> str:
    return f"{tick:,.7g}" if 1 <= top < 1e7 else f"{tick:.3g}"


def pyramid(
    shares: Floats,
    overall: Floats,
    ages: Sequence[str],
    sides: Sequence[str],
    cluster: int,
    widest: float,
) -> str:
    """(2, ages) shares of both sides together, under the outline of those of all units."""
    middle, half = 250, 140  # the axis, and the length of the widest share
    step = min(12.0, 260 / len(ages))
    bottom = 18 + step * len(ages)
    parts = []
    for tick in _ticks(widest):
        length = half * tick / widest
        for x in {middle - length, middle + length}:
            parts.append(_line([(x, 16), (x, bottom)], _FAINT))
            parts.append(_text(x, bottom + 13, f"{tick * 100:g}%"))
    lengths = shares * half / widest
    overall_lengths = overall * half / widest
    for side, sign in enumerate((-1, 1)):
        look = f'fill="{cluster_color(cluster)}" opacity="{0.8 - 0.2 * sign}"'
        outline = []
        for at, length in enumerate(lengths[side]):
            x = middle - length if sign < 0 else middle
            y = bottom - step * (at + 1)
            size = f'width="{length:.1f}" height="{step * 0.88:.1f}"'
            parts.append(f'<rect x="{x:.1f}" y="{y:.1f}" {size} {look}/>')
            edge = middle + sign * overall_lengths[side, at]
            outline += [(edge, y + step), (edge, y)]
        parts.append(_line(outline))
        parts.append(_text(middle + sign * half / 2, 11, shortened(sides[side], 20)))
    every = int(np.ceil(11 / step))  # a line of text is 11 high
    for at in range(0, len(ages), every):
        y = bottom - step * (at + 0.5) + 3
        parts.append(_text(middle - half - 6, y, shortened(ages[at], 16), "end"))
    return _svg(405, round(bottom + 18), parts)


def by_k(values: pd.Series, chosen: int, title: str, percent: bool) -> str:
    """A line over the candidate numbers of clusters, with the chosen one ringed."""
    values = values.dropna()
    ks, top = values.index, values.max()
    if len(values) < 2 or top <= 0:
        return ""
    scale = [min(values.min(), 0), top], [150, 28]  # from values to y
    xs = np.interp(ks, ks[[0, -1]], [68, 295])
    ys = np.interp(values, *scale)
    parts = [_text(180, 12, title, more=_BOLD), _text(180, 182, "clusters")]
    for tick in _ticks(top):
        label = f"{tick:.0%}" if percent else _number(tick, top)
        parts.append(_gridline(60, 302, np.interp(tick, *scale), label))
    parts.append(_line(zip(xs, ys, strict=True)))
    named = ks[:: ceil_div(len(ks), 14)]
    for k, x, y in zip(ks, xs, ys, strict=True):
        parts.append(_circle(x, y, "2.5", f'fill="{_INK}"'))
        if k == chosen:
            parts.append(_circle(x, y, "7", _RING))
        if k in named:
            parts.append(_text(x, 167, k))
    return _svg(310, 188, parts)


def projection(view: Projection) -> str:
    """The units and their leaders on two axes that have one scale."""
    everything = np.vstack([view.points, view.leaders])
    low, high = np.nanmin(everything, axis=0), np.nanmax(everything, axis=0)
    extent = high - low
    scale = 1 / max((extent / [620, 400]).max(), 1e-300)  # all units may lie at one point
    width = 720
    height = round(max(extent[1] * scale, 130)) + 70
    middle = np.array([width / 2 + 10, height / 2 - 10])
    places, leaders, (x0, y0) = (
        middle + (points - (low + high) / 2) * [scale, -scale]
        for points in (view.points, view.leaders, np.zeros(2))
    )
    parts = [
        _line([(24, y0), (width, y0)], _FAINT),
        _line([(x0, 0), (x0, height - 22)], _FAINT),
        _text(middle[0], height - 5, view.axis_title(0)),
        _text(-middle[1], 12, view.axis_title(1), more='transform="rotate(-90)"'),
    ]
    radii = np.sqrt(view.areas(600) / np.pi)
    for row in view.heavy_first():
        x, y = places[row]
        look = f'fill="{cluster_color(view.clusters[row])}a6"'  # a6 makes the colour translucent
        parts.append(_circle(x, y, f"{radii[row]:.1f}", look))
    for number, (x, y) in enumerate(leaders, start=1):
        if not np.isnan(x):
            look = f'fill="white" stroke="{cluster_color(number)}" stroke-width="2"'
            parts.append(f'<path d="M{x:.1f},{y - 10:.1f}l10,10l-10,10l-10,-10z" {look}/>')
            parts.append(_text(x, y + 3.5, number, more='font-weight="bold" font-size="10"'))
    page = Page(places, radii, leaders, width, font=11)
    for row, text, shift in view.labels(page, most=12):
        x, y = places[row]
        parts.append(_text(x + shift, y + 4, text, "start" if shift > 0 else "end", _HALO))
    return _svg(width, height, parts)


def dendrogram(result: ClusterResult) -> str:
    """The top of the tree, coloured by cluster. Each end shows how many units hang from it."""
    tree = result.tree
    n = len(tree.order)
    nodes = nodes_of(tree, left_to_right(tree, result.k) + 1, details_of(result).leaves.sizes)
    first = max(n - MOST_BRANCHES, 0)  # of the merges that are shown
    below = nodes.children[first:]
    ends = below[below < n + first]  # leaves, and merges that are not shown
    ends = ends[nodes.x[ends].argsort()]
    width = min(940, 150 + 60 * len(ends))
    top = max(tree.height[first:].max(), 1e-300)  # all heights may be 0
    x = np.empty(len(nodes.x))
    x[ends] = 80 + (width - 90) * (np.arange(len(ends)) + 0.5) / len(ends)
    y = np.full(len(x), 220.0)
    parts = []
    for tick in _ticks(top):
        parts.append(_gridline(76, width, 220 - 205 * tick / top, _number(tick, top)))
    for merge, children in enumerate(below, start=n + first):
        x[merge] = x[children].mean()
        y[merge] -= 205 * tree.height[merge - n] / top
        for node in children:
            cluster = nodes.clusters[node]
            corners = [(x[node], y[node]), (x[node], y[merge]), (x[merge], y[merge])]
            parts.append(_line(corners, cluster_color(cluster) if cluster else _INK, 1.6))
    for cluster, own in pd.Series(x[ends]).groupby(nodes.clusters[ends]):
        if cluster:
            band = [(own.min() - 6, 226), (own.max() + 6, 226)]
            parts.append(_line(band, cluster_color(cluster), 5))
            parts.append(_text(sum(own) / len(own), 242, cluster, more=_BOLD))
    for across, size in zip(x[ends] + 4, nodes.sizes[ends], strict=True):
        upright = f'transform="rotate(-90 {across:.1f} 250)" fill="#555"'
        parts.append(_text(across, 250, f"{size:,}", "end", upright))
    return _svg(width, 300, parts)


def on_map(result: ClusterResult, shapes: Any, key: str | None) -> str:
    """The one chart that matplotlib draws."""
    import matplotlib
    from matplotlib.figure import Figure

    from pyclamix import plotting

    figure = Figure(figsize=(9.5, 5.5), layout="constrained")
    svg = io.StringIO()
    # The browser sets the text, in scripts that matplotlib's own font lacks too.
    style: Any = {"svg.fonttype": "none", "svg.hashsalt": "pyclamix"}
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        plotting.map(result, shapes, key=key, ax=figure.add_subplot())
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return svg.getvalue()
