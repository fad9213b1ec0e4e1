"""Dendrograms, laid out as R's."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, overload

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Rectangle

from pyclamix._data.align import by_unit
from pyclamix._results.clusters import ClusterResult
from pyclamix._results.tree import left_to_right
from pyclamix._utils.arrays import Floats, Ints
from pyclamix._utils.checks import check_choice, check_count
from pyclamix._utils.errors import InputError
from pyclamix._utils.wording import shortened
from pyclamix.hierarchical import Tree, cutree
from pyclamix.plotting import _style
from pyclamix.plotting._style import FONT, INK, TEXT, cluster_color

MOST_LABELS = 100  # by default; they fill the widest figure


def _cut(source: Tree | ClusterResult, k: int | None, h: float | None) -> tuple[Tree, Ints | None]:
    """The tree, and its leaves' clusters as the source numbers them."""
    if not isinstance(source, Tree | ClusterResult):
        raise TypeError(f"expected a tree or the result of cluster(), not {type(source).__name__}")
    if isinstance(source, Tree):
        return source, None if k is None and h is None else cutree(source, k, h)
    if k is not None or h is not None:
        source = source.cut(int(cutree(source.tree, k, h).max()))
    return source.tree, left_to_right(source.tree, source.k) + 1


def _lowest(heights: Floats) -> float:
    """The least height that is more than a rounding error."""
    real = heights[heights > 1e-14 * heights.max()]
    return float(real.min()) if len(real) else 1.0


def dendrogram(
    tree: Tree | ClusterResult,
    k: int | None = None,
    *,
    hang: float = 0.1,
    labels: bool | Sequence[Any] | None = None,
    scale: str = "auto",
    ax: Axes | None = None,
) -> Axes:
    """The tree, with its leaves at 1, 2, ... in R's order.

    Args:
        tree: The result of `hclustSO` or of `cluster`.
        k: Colour and number this many clusters. The result of `cluster` brings its own.
        hang: How far a leaf hangs below its merge, as a share of the axis. With a negative
            value all leaves reach the bottom.
        labels: The leaves' names, or False for none. By default the tree's, if it has at most
            100. Where not all fit, every second, third, ... is shown.
        scale: Of the heights: "linear" as in R, "log", or "auto", which is "log" where half of
            the merges would lie within a thousandth of the axis.
        ax: Where to draw.

    Returns:
        The Axes.

    Raises:
        InputError: If `k`, `labels` or `scale` does not fit the tree.

    Examples:
        >>> ax = cx.plotting.dendrogram(cx.hclustSO(ages[:20]), k=3, hang=-1)
    """
    tree, clusters = _cut(tree, k, None)
    n, heights = len(tree.order), tree.height
    names = _names(tree, labels)
    ax = _style.new_axes(ax, min(max(6.5, 0.14 * n), 15) if names else 9, 5)
    if check_choice("scale", scale, ("auto", "linear", "log")) == "auto":
        real = heights[heights >= _lowest(heights)]
        scale = "log" if len(real) and np.median(real) < 1e-3 * heights.max() else "linear"
    ax.set_yscale(scale)

    # Nodes are numbered as in a linkage matrix: the leaves, and then the merges.
    linkage = tree.to_linkage()
    children, sizes = linkage[:, :2].astype(int), np.append(np.ones(n), linkage[:, 3])
    x, y = np.empty(2 * n - 1), np.empty(2 * n - 1)
    x[tree.order - 1] = np.arange(1, n + 1)
    y[n:] = np.maximum(heights, _lowest(heights) / 2) if scale == "log" else heights
    for step, pair in enumerate(children):
        x[n + step] = x[pair].mean()
    steps, sides = np.nonzero(children < n)
    y[children[steps, sides]] = _leaf_ends(y[n:], hang, scale == "log")[steps]

    member = np.zeros(2 * n - 1, int)  # a node's cluster; 0 above the cut
    if clusters is not None:
        member[:n] = clusters
        for step in range(n - clusters.max()):
            member[n + step] = member[children[step, 0]]
    below, above = children.ravel(), np.repeat(np.arange(n, 2 * n - 1), 2)
    corners = np.stack([x[below], y[below], x[below], y[above], x[above], y[above]], axis=1)
    colors = [cluster_color(c) if c else INK for c in member[below]]
    widths = np.clip(_style.size_in_points(ax)[0] / n / 3 * np.sqrt(sizes[above] / 2), 0.3, 1.2)
    ax.add_collection(LineCollection(list(corners.reshape(-1, 3, 2)), colors=colors, lw=widths))
    ax.set_xlim(0.4 - n / 200, n + 0.6 + n / 200)
    ax.margins(y=0.03)
    ax.autoscale_view(scalex=False)
    _dress(ax, scale)

    if names:
        step, size = _style.fit_labels(n, _style.size_in_points(ax)[0])
        shown = {leaf: shortened(names[leaf], 28) for leaf in tree.order[::step] - 1}
        _make_room_below(ax, 4 + 0.62 * size * max(map(len, shown.values())))
        for leaf, name in shown.items():
            _hang(ax, name, x[leaf], y[leaf], size)
    if clusters is not None:
        _number_clusters(ax, clusters, x[:n])
    return ax


def _names(tree: Tree, labels: bool | Sequence[Any] | None) -> list[Any]:
    if labels is None or isinstance(labels, bool):
        return tree.labels if labels or (labels is None and len(tree.labels) <= MOST_LABELS) else []
    if hasattr(labels, "keys"):
        return list(by_unit("labels", labels, pd.Index(tree.labels)))
    if len(labels) != len(tree.order):
        raise InputError(
            f"has {len(labels)} names for {len(tree.order)} leaves", parameter="labels"
        )
    return list(labels)


def _leaf_ends(tops: Floats, hang: float, log: bool) -> Floats:
    if hang < 0:
        return np.full(len(tops), tops.min() / 2 if log else 0.0)
    if log:
        return tops / max(tops.max() / tops.min(), 10) ** hang
    return tops - hang * (np.ptp(tops) or tops.max() or 1.0)


def _dress(ax: Axes, scale: str) -> None:
    ax.set_xticks([])
    ax.spines["bottom"].set_visible(False)
    ax.set_ylabel("height" if scale == "linear" else "height (log scale)", fontsize=FONT + 1)
    bottom, top = ax.get_ylim()
    bottom = max(bottom, 0)  # leaves may hang below 0, but no height is negative
    fine = scale == "log" and top < 100 * bottom
    for minor in (False, True):
        ticks: Any = ax.get_yticks(minor=minor) if fine or not minor else []
        ax.set_yticks([tick for tick in ticks if bottom <= tick <= top], minor=minor)
    ax.spines["left"].set_bounds(bottom, top)


def _make_room_below(ax: Axes, points: float) -> None:
    """Keep the labels inside the Axes, as R does, so that boxes can enclose them."""
    share = min(points / _style.size_in_points(ax)[1], 0.5)
    scale = ax.yaxis.get_transform()
    bottom, top = scale.transform(np.array(ax.get_ylim()))
    lower = bottom - (top - bottom) * share / (1 - share)
    ax.set_ylim(bottom=scale.inverted().transform(np.array([lower]))[0])


def _hang(ax: Axes, text: str, x: float, y: float, size: float) -> None:
    place: dict[str, Any] = {"xytext": (0, -2), "textcoords": "offset points"}
    ax.annotate(text, (x, y), rotation=90, ha="center", va="top", fontsize=size, **place, **TEXT)


def _number_clusters(ax: Axes, clusters: Ints, x: Floats) -> None:
    """A numbered band above each cluster, so that colour is not the only key."""
    room, free = _style.size_in_points(ax)[0] * 0.8 / len(x), -np.inf
    for cluster in dict.fromkeys(clusters[np.argsort(x)]):
        left, right = x[clusters == cluster].min() - 0.35, x[clusters == cluster].max() + 0.35
        above: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "clip_on": False}
        band = Rectangle((left, 1.01), right - left, 0.015, lw=0, **above)
        ax.add_patch(band).set_facecolor(cluster_color(cluster))
        middle, half = (left + right) / 2, 0.35 * FONT * len(str(cluster)) / room
        if middle - half > free:
            ax.text(middle, 1.035, str(cluster), ha="center", va="bottom", fontsize=FONT, **above)
            free = middle + half


@overload
def rect_hclust(
    tree: Tree | ClusterResult,
    k: int | None = ...,
    h: float | None = ...,
    *,
    which: Sequence[int] | None = ...,
    ax: Axes | None = ...,
    return_members: Literal[False] = ...,
) -> Axes: ...
@overload
def rect_hclust(
    tree: Tree | ClusterResult,
    k: int | None = ...,
    h: float | None = ...,
    *,
    which: Sequence[int] | None = ...,
    ax: Axes | None = ...,
    return_members: Literal[True],
) -> tuple[Axes, dict[int, list[Any]]]: ...
def rect_hclust(
    tree: Tree | ClusterResult,
    k: int | None = None,
    h: float | None = None,
    *,
    which: Sequence[int] | None = None,
    ax: Axes | None = None,
    return_members: bool = False,
) -> Axes | tuple[Axes, dict[int, list[Any]]]:
    """Boxes around the clusters of a cut, like R's `rect.hclust`.

    Args:
        tree: The result of `hclustSO` or of `cluster`.
        k: The number of clusters.
        h: Instead, the height of the cut.
        which: Only these boxes, counted from 1 at the left.
        ax: The dendrogram. By default pyplot's current Axes, where one is drawn if it is empty.
        return_members: Also return who is in the boxes.

    Returns:
        The Axes. With `return_members` also a dict from each box's cluster, from left to right,
        to the names of its units, in the order of the data as in R.

    Raises:
        InputError: If a plain tree comes without `k` or `h`, or `which` names no box.

    Examples:
        >>> ax, boxes = cx.plotting.rect_hclust(cx.hclustSO(ages[:6]), k=3, return_members=True)
        >>> boxes[1]
        ['Afghanistan', 'Angola']
    """
    source = tree
    tree, clusters = _cut(tree, k, h)
    if clusters is None:
        raise InputError("rect_hclust needs a number of clusters k, or a height h")
    if which is not None:
        which = [check_count("which", box, 1, int(clusters.max())) for box in np.ravel(which)]
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.gca() if pyplot.get_fignums() else None
    if ax is None or not ax.collections:
        ax = dendrogram(tree, ax=ax)
    (bottom, top), kept = ax.get_ylim(), len(clusters) - clusters.max()
    inside = max(tree.height[:kept].max(initial=0), bottom)
    outside = max(tree.height[kept:].min(initial=top), inside)
    level = np.sqrt(inside * outside) if ax.get_yscale() == "log" else (inside + outside) / 2
    standing, boxed = clusters[tree.order - 1], []
    for number, cluster in enumerate(dict.fromkeys(standing), start=1):
        if which is None or number in which:
            places = np.flatnonzero(standing == cluster) + 1
            box = Rectangle((places[0] - 0.4, bottom), len(places) - 0.2, level - bottom)
            box.set(fill=False, edgecolor=cluster_color(cluster), linewidth=1.1, clip_on=False)
            ax.add_artist(box)
            boxed.append(int(cluster))
    if not return_members:
        return ax
    if isinstance(source, ClusterResult):  # whose leaves can be leaders
        result = source.cut(int(clusters.max()))
        return ax, {cluster: result.members(cluster) for cluster in boxed}
    return ax, {c: [tree.labels[leaf] for leaf in np.flatnonzero(clusters == c)] for c in boxed}
