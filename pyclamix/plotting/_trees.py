"""Dendrograms, laid out as R's."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress
from typing import Any, Literal, overload

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Rectangle

from pyclamix._data.align import by_unit
from pyclamix._results.clusters import ClusterResult
from pyclamix._results.display import Nodes, cluster_color, nodes_of
from pyclamix._results.tree import left_to_right
from pyclamix._utils.arrays import Floats, Ints
from pyclamix._utils.checks import check_choice, check_count
from pyclamix._utils.errors import InputError
from pyclamix._utils.wording import shortened
from pyclamix.hierarchical import Tree, cutree
from pyclamix.plotting import _style
from pyclamix.plotting._style import FONT, INK, TEXT, TITLE_FONT

MOST_LABELS = 100  # by default; they fill the widest figure


def _cut(source: Tree | ClusterResult, k: int | None, h: float | None) -> tuple[Tree, Ints | None]:
    """The tree, and its leaves' clusters as the source numbers them."""
    cuts_anew = k is not None or h is not None
    if isinstance(source, Tree):
        return source, cutree(source, k, h) if cuts_anew else None
    if not isinstance(source, ClusterResult):
        raise TypeError(f"expected a tree or the result of cluster(), not {type(source).__name__}")
    if cuts_anew:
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
    n = len(tree.order)
    names = _names(tree, labels)
    width = min(max(6.5, 0.14 * n), 15) if names else 9
    ax = _style.new_axes(ax, width, 5)
    if check_choice("scale", scale, ("auto", "linear", "log")) == "auto":
        scale = _fitting_scale(tree.height)
    ax.set_yscale(scale)

    nodes = nodes_of(tree, np.zeros(n, int) if clusters is None else clusters, np.ones(n, int))
    y = _node_heights(nodes.children, tree.height, hang, scale == "log")
    _draw_branches(ax, nodes, y)
    ax.set_xlim(0.4 - n / 200, n + 0.6 + n / 200)
    ax.margins(y=0.03)
    ax.autoscale_view(scalex=False)
    _dress(ax, scale)

    if names:
        step, size = _style.fit_labels(n, _style.size_in_points(ax)[0])
        shown = {leaf: shortened(names[leaf], 28) for leaf in tree.order[::step] - 1}
        longest_name = max(map(len, shown.values()))
        _make_room_below(ax, 4 + 0.62 * size * longest_name)
        for leaf, name in shown.items():
            ax.annotate(
                name, (nodes.x[leaf], y[leaf]), (0, -2), textcoords="offset points",
                rotation=90, ha="center", va="top", fontsize=size, **TEXT,
            )  # fmt: skip
    if clusters is not None:
        _number_clusters(ax, clusters[tree.order - 1])
    return ax


def _fitting_scale(heights: Floats) -> str:
    real = heights[heights >= _lowest(heights)]
    crowded = len(real) and np.median(real) < 1e-3 * heights.max()
    return "log" if crowded else "linear"


def _names(tree: Tree, labels: bool | Sequence[Any] | None) -> list[Any]:
    if labels is None:
        labels = len(tree.labels) <= MOST_LABELS
    if isinstance(labels, bool):
        return tree.labels if labels else []
    if hasattr(labels, "keys"):
        return list(by_unit("labels", labels, pd.Index(tree.labels)))
    if len(labels) != len(tree.order):
        raise InputError(
            f"has {len(labels)} names for {len(tree.order)} leaves", parameter="labels"
        )
    return list(labels)


def _node_heights(children: Ints, heights: Floats, hang: float, log: bool) -> Floats:
    """Where each leaf ends, and then where each merge is drawn."""
    if log:  # which has no 0
        heights = np.maximum(heights, _lowest(heights) / 2)
    if hang < 0:
        ends = np.full(len(heights), heights.min() / 2 if log else 0.0)
    elif log:
        ends = heights / max(heights.max() / heights.min(), 10) ** hang
    else:
        ends = heights - hang * (np.ptp(heights) or heights.max() or 1.0)
    # The leaves have the lowest numbers, and the children of a merge stand in its row.
    merge_of_leaf = np.argsort(children.ravel())[: len(heights) + 1] // 2
    return np.append(ends[merge_of_leaf], heights)


def _draw_branches(ax: Axes, nodes: Nodes, y: Floats) -> None:
    """A line goes up from each node, and then across to its merge. Large branches are thicker."""
    x, n = nodes.x, len(nodes.children) + 1
    below = nodes.children.ravel()
    above = np.repeat(np.arange(n, len(x)), 2)
    corners = np.stack([x[below], y[below], x[below], y[above], x[above], y[above]], axis=1)
    colors = [cluster_color(cluster) if cluster else INK for cluster in nodes.clusters[below]]
    per_leaf = _style.size_in_points(ax)[0] / n
    widths = np.clip(per_leaf / 3 * np.sqrt(nodes.sizes[above] / 2), 0.3, 1.2)
    ax.add_collection(LineCollection(list(corners.reshape(-1, 3, 2)), colors=colors, lw=widths))


def _dress(ax: Axes, scale: str) -> None:
    ax.set_xticks([])
    ax.spines["bottom"].set_visible(False)
    ax.set_ylabel("height" if scale == "linear" else "height (log scale)", fontsize=TITLE_FONT)
    ax.yaxis.get_offset_text().set_horizontalalignment("right")  # a 1e9, clear of the clusters
    bottom, top = ax.get_ylim()
    bottom = max(bottom, 0)  # leaves may hang below 0, but no height is negative
    fine = scale == "log" and top < 100 * bottom  # so few powers of ten need minor ticks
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


def _number_clusters(ax: Axes, standing: Ints) -> None:
    """A numbered band above each cluster, so that colour is not the only key.

    `standing` has the leaves' clusters from left to right.
    """
    points_per_leaf = _style.size_in_points(ax)[0] * 0.8 / len(standing)
    above: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "clip_on": False}
    taken_up_to = -np.inf
    for cluster in dict.fromkeys(standing):
        places = np.flatnonzero(standing == cluster) + 1
        left, right = places[0] - 0.35, places[-1] + 0.35
        color = cluster_color(cluster)
        ax.add_patch(Rectangle((left, 1.01), right - left, 0.015, lw=0, facecolor=color, **above))
        middle = (left + right) / 2
        half_of_text = 0.35 * FONT * len(str(cluster)) / points_per_leaf
        if middle - half_of_text > taken_up_to:
            ax.text(middle, 1.035, str(cluster), ha="center", va="bottom", fontsize=FONT, **above)
            taken_up_to = middle + half_of_text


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
    count = int(clusters.max())
    if which is not None:
        which = [check_count("which", box, 1, count) for box in np.ravel(which)]
    ax = _with_dendrogram(ax, tree)
    bottom = ax.get_ylim()[0]
    height = _level_of_cut(ax, tree.height, len(clusters) - count) - bottom
    standing = clusters[tree.order - 1]
    boxed = []
    for number, cluster in enumerate(dict.fromkeys(standing.tolist()), start=1):
        if which is None or number in which:
            places = np.flatnonzero(standing == cluster) + 1
            box = Rectangle((places[0] - 0.4, bottom), len(places) - 0.2, height)
            box.set(fill=False, edgecolor=cluster_color(cluster), linewidth=1.1, clip_on=False)
            ax.add_artist(box)
            boxed.append(cluster)
    if not return_members:
        return ax
    if isinstance(source, ClusterResult):  # whose leaves can be leaders
        result = source.cut(count)
        return ax, {cluster: result.members(cluster) for cluster in boxed}
    return ax, {cluster: list(compress(tree.labels, clusters == cluster)) for cluster in boxed}


def _with_dendrogram(ax: Axes | None, tree: Tree) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.gca() if pyplot.get_fignums() else None
    if ax is None or not ax.collections:
        return dendrogram(tree, ax=ax)
    return ax


def _level_of_cut(ax: Axes, heights: Floats, kept: int) -> float:
    """Midway between the merges that a cut keeps and those that it undoes."""
    bottom, top = ax.get_ylim()
    inside = max(heights[:kept].max(initial=0), bottom)
    outside = max(heights[kept:].min(initial=top), inside)
    if ax.get_yscale() == "log":
        return np.sqrt(inside * outside)
    return (inside + outside) / 2
