"""The clusters' distributions, as small multiples."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pyclamix._data.arrays import shown_order
from pyclamix._data.counts import counts_of
from pyclamix._data.interface import are_leaders, in_memory, layout_of
from pyclamix._data.objects import as_units
from pyclamix._data.symdata import SymData
from pyclamix._data.symobject import SymObject
from pyclamix._results import contrasts
from pyclamix._results.clusters import ClusterResult
from pyclamix._results.display import grid, widest_share
from pyclamix._utils.errors import InputError
from pyclamix._utils.wording import listing, shortened
from pyclamix.plotting import _style
from pyclamix.plotting._style import FONT, INK, TEXT, TITLE_FONT, Profiles

MOST_PANELS = 400
_ROW = 0.135  # inches for a category


def _heights(table: pd.DataFrame) -> list[float]:
    """Inches for each variable's panels."""
    categories = _style.one_cluster(table).groupby("variable", sort=False).size()
    return list(_ROW * categories.clip(3, 45))


def size_of_distributions(table: pd.DataFrame) -> tuple[float, float]:
    """In inches. A band is a row of clusters, with a panel for each variable."""
    bands, across = grid(table.cluster.nunique())
    heights = _heights(table)
    longest_name = max(len(shortened(name)) for name in table.category.unique())
    margin = 0.6 + 0.07 * longest_name
    band = sum(heights) + 0.33 * len(heights) + 0.3
    return margin + 1.55 * max(across, 2), 0.35 + bands * band


def distributions(
    profiles: Profiles, variables: str | Sequence[str] | None = None, *, fig: Figure | None = None
) -> Figure:
    """Each cluster's distributions as bars, with the whole set's shares marked on them.

    Args:
        profiles: The result of `cluster`, or the table that `profiles` gives.
        variables: The variables to show. By default all.
        fig: Where to draw.

    Returns:
        The Figure.

    Raises:
        InputError: If a variable is unknown, or there would be over 400 panels.

    Examples:
        >>> result = cx.cluster(ages, 3, n_init=1, random_state=0)
        >>> len(cx.plotting.distributions(result, "2020").axes)
        3
    """
    table = _style.table_of(profiles, variables)
    clusters = table.cluster.unique()
    variable_count = len(table.variable.unique())
    if len(clusters) * variable_count > MOST_PANELS:
        raise InputError(
            f"{len(clusters)} clusters by {variable_count} variables are too many panels for one "
            "figure; choose some variables, or some rows of the table"
        )
    width, height = size_of_distributions(table)
    figure = _style.new_figure(fig, width, height)
    shrink = min(1.0, figure.bbox.height / figure.dpi / height)  # the caller's may be lower
    bands, across = grid(len(clusters))
    heights = _heights(table)
    axes = figure.subplots(
        bands * variable_count, across, squeeze=False, height_ratios=heights * bands
    )
    for ax in axes.flat:
        ax.set_visible(False)  # the last band may have spare ones
    colors = _style.colors_of(clusters)
    for row, (variable, rows) in enumerate(table.groupby("variable", sort=False)):
        widest = widest_share(rows) * 1.08
        room = 72 * heights[row] * shrink
        for at, cluster in enumerate(clusters):
            band, column = divmod(at, across)
            ax = axes[band * variable_count + row, column]
            _bars(ax, rows[rows.cluster == cluster], colors[at], widest, room)
            if row == 0:
                ax.set_title(_style.title_of(cluster), fontsize=TITLE_FONT, **TEXT)
            if column > 0:
                ax.tick_params(labelleft=False)
            else:
                letters = int(heights[row] * 13) + 3
                ax.set_ylabel(shortened(variable, letters), fontsize=TITLE_FONT, **TEXT)
    figure.align_ylabels(axes[:, 0])
    mark = Line2D([], [], color=INK, marker="|", markersize=7, linestyle="")
    figure.legend([mark], ["all units"], loc="outside lower right", fontsize=FONT, frameon=False)
    return figure


def _bars(ax: Axes, rows: pd.DataFrame, color: str, widest: float, room: float) -> None:
    ax.set_visible(True)
    places = np.arange(len(rows))
    ax.barh(places, rows.share.fillna(0), height=0.78, color=color)
    ax.vlines(rows.overall, places - 0.45, places + 0.45, color=INK, linewidth=1.1)
    ax.set_xlim(0, widest)
    _style.percent_axis(_style.tidy(ax))
    _style.name_rows(ax, list(rows.category), room)


def supplementary(result: ClusterResult, values: Any, *, fig: Figure | None = None) -> Figure:
    """Variables that took no part in the clustering, such as the country, by cluster.

    Args:
        result: The result of `cluster`.
        values: Anything that `profiles` takes as `supplementary`, or the name of a variable
            whose alpha was 0.
        fig: Where to draw.

    Returns:
        The Figure.

    Raises:
        InputError: If the values lack some unit.

    Examples:
        >>> result = cx.cluster(ages, 3, n_init=1, random_state=0)
        >>> large = pd.Series(ages.weights[:, 2] > 50_000, ages.units, name="over 50 million")
        >>> figure = cx.plotting.supplementary(result, large)
    """
    if isinstance(values, str):
        return distributions(result, values, fig=fig)
    table = result.profiles(values)
    took_part = table.variable.isin(result.leaders.variables)
    return distributions(table[~took_part], fig=fig)


def pyramids(
    data: SymData | ClusterResult | SymObject | Sequence[SymObject],
    left: str | int | None = None,
    right: str | int | None = None,
    *,
    fig: Figure | None = None,
) -> Figure:
    """A population pyramid for each cluster or unit, as shares of both sides together.

    Args:
        data: The result of `cluster`, or a few leaders or units: a SymData or SymObjects.
        left: The variable on the left, by name or position. Both sides must be named unless
            the data has just two variables.
        right: The variable on the right. It must have as many categories.
        fig: Where to draw.

    Returns:
        The Figure.

    Raises:
        InputError: If the sides differ in their number of categories, or there are over 60 units.

    Examples:
        >>> len(cx.plotting.pyramids(ages[["Chad", "Japan"]], "1960", "2020").axes)
        2
    """
    units = _two_sides(data, left, right)
    orders = [shown_order(units, variable) for variable in units.variables]
    if len(units.edges) < 2:  # an axis on one side only would set unlike rows side by side
        orders = [np.arange(len(order)) for order in orders]
    ages = [layout_of(units).categories[0][at] for at in orders[0]]
    shares = np.nan_to_num(contrasts.shares(counts_of(units)))
    widest = 1.08 * shares.max()
    bands, across = grid(len(units), 5)
    height = _ROW * min(max(len(ages), 8), 30)
    figure = _style.new_figure(fig, 0.8 + 2.0 * across, 0.2 + bands * (height + 0.7))
    room = 72 * height if fig is None else None
    titles, colors = _titles_and_colors(units)
    for at, both in enumerate(shares):
        ax = _style.tidy(figure.add_subplot(bands, across, at + 1))
        on_left, on_right = np.take_along_axis(both.reshape(2, -1), np.array(orders), axis=1)
        ax.barh(range(len(ages)), -on_left, height=0.85, color=colors[at])
        ax.barh(range(len(ages)), on_right, height=0.85, color=colors[at], alpha=0.6)
        ax.axvline(0, color="white", linewidth=0.8)
        ax.set_xlim(-widest, widest)
        _style.percent_axis(ax, 4, symmetric=True)
        _style.name_rows(ax, ages, room)
        ax.invert_yaxis()
        ax.tick_params(labelleft=at % across == 0)
        ax.set_title(titles[at], fontsize=TITLE_FONT, **TEXT)
        for side, variable, x in zip(("left", "right"), units.variables, (0.03, 0.97), strict=True):
            label = shortened(variable, 10)
            ax.text(x, 0.99, label, transform=ax.transAxes, ha=side, va="top", size=FONT, **TEXT)
    figure.supxlabel("share of both sides together", fontsize=FONT)
    return figure


def _two_sides(data: Any, left: str | int | None, right: str | int | None) -> SymData:
    """The units or leaders, with only the left and the right variable."""
    units = data.leaders if isinstance(data, ClusterResult) else as_units(data)
    units = in_memory(units, "a pyramid")
    if left is not None and right is not None:
        units = units.subset(variables=[left, right])
    elif len(units.variables) != 2 or left is not None or right is not None:
        raise InputError(
            f"a pyramid needs a left and a right variable, of {listing(units.variables)}"
        )
    on_left, on_right = layout_of(units).sizes
    if on_left != on_right or len(units) > 60:
        raise InputError(
            f"pyramids need two variables with equally many categories (here {on_left} and "
            f"{on_right}) and at most 60 units (here {len(units):,})"
        )
    return units


def _titles_and_colors(units: SymData) -> tuple[list[str], list[str]]:
    names = list(units.units)
    if not are_leaders(units):
        return [shortened(name, 24) for name in names], ["#666666"] * len(names)
    if units.sums is None and units.units.dtype.kind == "i":  # a tree's leaders
        names = [f"merge {row + 1}" for row in names]
    return list(map(_style.title_of, names)), _style.colors_of(names)
