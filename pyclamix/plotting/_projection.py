"""The units and their leaders on the first two principal axes."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from pyclamix._data.partitioned import AnyData
from pyclamix._results.clusters import ClusterResult
from pyclamix._results.projection import Page, Projection, project
from pyclamix._results.with_data import own_data
from pyclamix._utils.checks import check_count
from pyclamix.plotting import _style
from pyclamix.plotting._style import FONT, HALO, INK, TEXT, TITLE_FONT

_LARGEST_AREA, _LEADER_AREA = 400.0, 85.0  # square points


def projection(
    data: AnyData, result: ClusterResult, *, names: int = 10, ax: Axes | None = None
) -> Axes:
    """The units on the first two principal axes of the space in which they were clustered.

    Their colour is their cluster's, and their area grows with their weight. The numbered diamonds
    are the leaders. Of over 5,000 units it draws a sample, and units without weight are left out.
    Under d2 to d6, the space is that of the dissimilarity near the mean of all units.

    Args:
        data: The units that were clustered, in memory or partitioned.
        result: What `cluster` gave for them.
        names: The most units to name: each cluster's heaviest and outermost, where there is room.
        ax: Where to draw.

    Returns:
        The Axes.

    Raises:
        InputError: If the result does not come from this data.

    Examples:
        >>> result = cx.cluster(ages, 3, n_init=1, random_state=0)
        >>> cx.plotting.projection(ages, result).get_xlabel()
        'axis 1 (about 76.5% of the inertia)'
    """
    names = check_count("names", names, 0)
    data, labels = own_data(data, result)
    view = project(data, labels, result)
    ax = _style.new_axes(ax, 7, 5)
    ax.axhline(0, color="#cccccc", linewidth=0.6, zorder=0)
    ax.axvline(0, color="#cccccc", linewidth=0.6, zorder=0)
    _draw_units(ax, view)
    _draw_leaders(ax, view)
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.08)
    ax.set_xlabel(view.axis_title(0), fontsize=TITLE_FONT)
    ax.set_ylabel(view.axis_title(1), fontsize=TITLE_FONT)
    if sampling := view.sampling():
        ax.set_title(f"a {sampling}", fontsize=TITLE_FONT, loc="right")
    _name_units(ax, view, names)
    return ax


def _draw_units(ax: Axes, view: Projection) -> None:
    heavy_first = view.heavy_first()
    x, y = view.points[heavy_first].T
    colors = _style.colors_of(view.clusters[heavy_first].tolist())
    areas = view.areas(_LARGEST_AREA)[heavy_first]
    ax.scatter(x, y, areas, colors, alpha=0.65, linewidths=0)


def _draw_leaders(ax: Axes, view: Projection) -> None:
    numbers = np.flatnonzero(~np.isnan(view.leaders[:, 0])) + 1
    x, y = view.leaders[numbers - 1].T
    colors = _style.colors_of(numbers.tolist())
    ax.scatter(x, y, _LEADER_AREA, "white", marker="D", edgecolors=colors, linewidths=1.5, zorder=4)
    for number, across, up in zip(numbers, x, y, strict=True):
        ax.text(
            across, up, str(number), ha="center", va="center_baseline", size=FONT - 1.5,
            weight="bold", color=INK, zorder=5,
        )  # fmt: skip


def _name_units(ax: Axes, view: Projection, most: int) -> None:
    ax.apply_aspect()
    low, high = ax.viewLim.get_points()
    size = _style.size_in_points(ax)
    places, leaders = (
        (points - low) / (high - low) * size for points in (view.points, view.leaders)
    )
    radii = np.sqrt(view.areas(_LARGEST_AREA)) / 2  # matplotlib's area is that of a square
    page = Page(places, radii, leaders, size[0], FONT)
    for row, text, shift in view.labels(page, most):
        ax.annotate(
            text,
            view.points[row],
            (shift, 0),
            textcoords="offset points",
            ha="left" if shift > 0 else "right",
            va="center",
            size=FONT,
            color=INK,
            path_effects=HALO,
            **TEXT,
        )
