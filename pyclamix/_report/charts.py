"""The report's charts, as SVG."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

import numpy as np
import pandas as pd

from pyclamix._results.clusters import ClusterResult, details_of
from pyclamix._results.display import cluster_color
from pyclamix._results.projection import Page, Projection
from pyclamix._results.tree import left_to_right
from pyclamix._utils.arrays import Floats
from pyclamix._utils.wording import shortened

MOST_BRANCHES = 60
_INK, _FAINT = "#222", "#ddd"
_RING = 'fill="none" stroke="#D55E00" stroke-width="2"'


def _svg(width: float, height: float, parts: Sequence[str]) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="system-ui, sans-serif" font-size="11">'
        f"{''.join(parts)}</svg>"
    )


def _text(x: float, y: float, text: object, anchor: str = "middle", more: str = "") -> str:
    content = escape(shortened(text, 40))
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {more}>{content}</text>'


def _line(points: Sequence[tuple[float, float]], color: str = _INK, width: float = 1) -> str:
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    return f'<polyline points="{path}" fill="none" stroke="{color}" stroke-width="{width}"/>'


def _ticks(top: float) -> Floats:
    """Round numbers from 0 to about `top`."""
    power = 10 ** np.floor(np.log10(top / 4))
    step = next(power * m for m in (1, 2, 5, 10) if power * m >= top / 5)
    return np.arange(0, top * (1 + 1e-9), step)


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
    step, middle, half = min(12.0, 260 / len(ages)), 250, 140
    bottom, parts = 18 + step * len(ages), []
    for tick in _ticks(widest):
        for x in {middle - half * tick / widest, middle + half * tick / widest}:
            parts += [
                _line([(x, 16), (x, bottom)], _FAINT),
                _text(x, bottom + 13, f"{tick * 100:g}%"),
            ]
    for sign, own, whole, side in zip((-1, 1), shares, overall, sides, strict=True):
        outline = []
        for at, (share, usual) in enumerate(
            zip(own * half / widest, whole * half / widest, strict=True)
        ):
            y = bottom - step * (at + 1)
            parts.append(
                f'<rect x="{middle - share * (sign < 0):.1f}" y="{y:.1f}" width="{share:.1f}" '
                f'height="{step * 0.88:.1f}" fill="{cluster_color(cluster)}" '
                f'opacity="{0.8 - 0.2 * sign}"/>'
            )
            outline += [(middle + sign * usual, y + step), (middle + sign * usual, y)]
        parts += [_line(outline), _text(middle + sign * half / 2, 11, shortened(side, 20))]
    for at in range(0, len(ages), int(np.ceil(11 / step))):
        parts.append(
            _text(middle - half - 6, bottom - step * (at + 0.5) + 3, shortened(ages[at], 16), "end")
        )
    return _svg(405, round(bottom + 18), parts)


def by_k(values: pd.Series, chosen: int, title: str, percent: bool = False) -> str:
    """A line over the candidate numbers of clusters, with the chosen one ringed."""
    values = values.replace(np.inf, np.nan).dropna()
    if len(values) < 2 or not values.max() > 0:
        return ""
    low, top = min(values.min(), 0), values.max()
    xs = np.interp(values.index, [values.index[0], values.index[-1]], [68, 295])
    ys = np.interp(values, [low, top], [150, 28])
    parts = [_text(180, 12, title, more='font-weight="bold"'), _text(180, 182, "clusters")]
    for tick in _ticks(top):
        y = float(np.interp(tick, [low, top], [150, 28]))
        label = f"{tick:.0%}" if percent else _number(tick, top)
        parts += [_line([(60, y), (302, y)], _FAINT), _text(56, y + 4, label, "end")]
    parts.append(_line(list(zip(xs, ys, strict=True))))
    for at, (k, x, y) in enumerate(zip(values.index, xs, ys, strict=True)):
        parts.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="2.5" fill="{_INK}"/>')
        if k == chosen:
            parts.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="7" {_RING}/>')
        if at % -(-len(values) // 14) == 0:
            parts.append(_text(x, 167, k))
    return _svg(310, 188, parts)


def projection(view: Projection) -> str:
    """The units and their leaders on two axes that have one scale."""
    everything = np.vstack([view.points, view.leaders])
    low, high = np.nanmin(everything, axis=0), np.nanmax(everything, axis=0)
    scale = 1 / max(((high - low) / [620, 400]).max(), 1e-300)
    width, height = 720, round(max((high - low)[1] * scale, 130)) + 70
    middle = np.array([width / 2 + 10, height / 2 - 10])
    places, leaders, origin = (
        middle + (points - (low + high) / 2) * [scale, -scale]
        for points in (view.points, view.leaders, np.zeros(2))
    )
    parts = [
        _line([(24, origin[1]), (width, origin[1])], _FAINT),
        _line([(origin[0], 0), (origin[0], height - 22)], _FAINT),
        _text(middle[0], height - 5, view.axis_title(0)),
        _text(-middle[1], 12, view.axis_title(1), more='transform="rotate(-90)"'),
    ]
    radii = np.sqrt(view.areas(600) / np.pi)
    for row in np.argsort(-view.weights, kind="stable"):  # so that heavy units hide no others
        (x, y), color = places[row], cluster_color(view.clusters[row])
        # Two more digits make the colour translucent.
        parts.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radii[row]:.1f}" fill="{color}a6"/>')
    for number, (x, y) in enumerate(leaders, start=1):
        if not np.isnan(x):
            look = f'fill="white" stroke="{cluster_color(number)}" stroke-width="2"'
            parts.append(f'<path d="M{x:.1f},{y - 10:.1f}l10,10l-10,10l-10,-10z" {look}/>')
            parts.append(_text(x, y + 3.5, number, more='font-weight="bold" font-size="10"'))
    halo = 'stroke="white" stroke-width="3" paint-order="stroke"'
    for row, text, shift in view.labels(Page(places, radii, leaders, width, 11), 12):
        x, y = places[row]
        parts.append(_text(x + shift, y + 4, text, "start" if shift > 0 else "end", halo))
    return _svg(width, height, parts)


def dendrogram(result: ClusterResult) -> str:
    """The top of the tree, coloured by cluster. Each end shows how many units hang from it."""
    tree, clusters = result.tree, left_to_right(result.tree, result.k) + 1
    linkage, n = tree.to_linkage(), len(tree.order)
    children = linkage[:, :2].astype(int)
    first, sizes, cluster = (
        np.argsort(tree.order).tolist(),
        details_of(result).leaves.sizes.tolist(),
        clusters.tolist(),
    )
    for one, other in children.tolist():
        first.append(first[one])
        sizes.append(sizes[one] + sizes[other])
        cluster.append(cluster[one] if cluster[one] == cluster[other] else 0)
    shown = range(max(n - MOST_BRANCHES, 0), n - 1)
    ends = sorted(
        (node for node in children[shown].ravel() if node < n + shown[0]), key=first.__getitem__
    )
    width, top = min(940, 150 + 60 * len(ends)), max(tree.height[shown].max(), 1e-300)
    place = {
        node: (80 + (width - 90) * (at + 0.5) / len(ends), 220.0) for at, node in enumerate(ends)
    }
    parts = []
    for tick in _ticks(top):
        y = 220 - 205 * tick / top
        parts += [
            _line([(76, y), (width, y)], _FAINT),
            _text(72, y + 4, _number(tick, top), "end"),
        ]
    for step in shown:
        x, y = (
            sum(place[node][0] for node in children[step]) / 2,
            220 - 205 * tree.height[step] / top,
        )
        for node in children[step]:
            color = cluster_color(cluster[node]) if cluster[node] else _INK
            parts.append(_line([place[node], (place[node][0], y), (x, y)], color, 1.6))
        place[n + step] = x, y
    for number, members in pd.Series(ends).groupby([cluster[node] for node in ends]):
        xs = [place[node][0] for node in members]
        if number:
            parts.append(_line([(xs[0] - 6, 226), (xs[-1] + 6, 226)], cluster_color(number), 5))
            parts.append(_text(sum(xs) / len(xs), 242, number, more='font-weight="bold"'))
    for node in ends:
        x = place[node][0] + 4
        parts.append(
            _text(
                x,
                250,
                f"{sizes[node]:,}",
                "end",
                f'transform="rotate(-90 {x:.1f} 250)" fill="#555"',
            )
        )
    return _svg(width, 300, parts)
