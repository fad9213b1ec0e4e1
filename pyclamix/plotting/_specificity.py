"""What sets the clusters apart, as tables of coloured cells."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.transforms import blended_transform_factory, offset_copy

from pyclamix._results.display import times
from pyclamix._utils.arrays import Floats
from pyclamix._utils.wording import shortened
from pyclamix.plotting import _style
from pyclamix.plotting._style import FONT, INK, TEXT, TITLE_FONT, Profiles

_LONGEST = 52  # characters in a row's name


def _size_in_inches(rows: Sequence[str], clusters: int) -> tuple[float, float]:
    longest_name = max(len(shortened(name, _LONGEST)) for name in rows)
    width = 1.5 + 0.07 * longest_name + 0.6 * max(clusters, 3)
    height = 1.0 + 0.19 * max(len(rows), 8)
    return min(width, 16), min(height, 16)


def _cells(
    ax: Axes | None,
    table: pd.DataFrame,
    rows: list[str],
    shades: Floats,
    values: Floats,
    write: Callable[[float], str],
    **look: Any,
) -> tuple[Axes, Any]:
    """Draw (rows, clusters) cells. Return the Axes and the colour bar."""
    clusters = table.cluster.unique()
    ax = _style.new_axes(ax, *_size_in_inches(rows, len(clusters)))
    x_edges = np.arange(len(clusters) + 1) - 0.5
    y_edges = np.arange(len(rows) + 1) - 0.5
    mesh = ax.pcolormesh(x_edges, y_edges, shades, edgecolors="white", linewidth=0.3, **look)
    bar = ax.figure.colorbar(mesh, ax=ax, fraction=0.07, aspect=22, shrink=min(1, 16 / len(rows)))
    bar.ax.tick_params(labelsize=FONT)
    _style.name_rows(ax, rows, most=_LONGEST)
    ax.spines[:].set_visible(False)
    width, height = _style.size_in_points(ax)
    _name_columns(ax, clusters, width)

    if width / len(clusters) > 22 and height / len(rows) > 8:  # a cell has room for its value
        for (row, column), value in np.ndenumerate(values):
            text, color = "", INK
            if not np.isnan(value):
                text = write(value)
                brightness = sum(mesh.to_rgba(shades[row, column])[:3])
                color = "white" if brightness < 1.55 else INK
            ax.text(column, row, text, ha="center", va="center", size=FONT - 1.5, color=color)
    return ax, bar


def _name_columns(ax: Axes, clusters: Sequence[Any], width: float) -> None:
    """Each gets its cluster's name, and a stripe in its colour."""
    count = len(clusters)
    names = [shortened(name, 12) for name in clusters]
    step, size = _style.fit_labels(count, width)
    upright = max(map(len, names)) * size * 0.9 > width / count
    ax.set_xticks(range(0, count, step), names[::step], size=size, rotation=90 * upright, **TEXT)
    ax.tick_params(axis="x", length=0, pad=9)
    ax.set_xlabel("cluster", fontsize=TITLE_FONT)
    points = offset_copy(ax.transAxes, ax.figure, y=-4, units="points")  # type: ignore[arg-type]
    under = blended_transform_factory(ax.transData, points)
    for at, color in enumerate(_style.colors_of(clusters)):
        ax.plot([at - 0.4, at + 0.4], [0, 0], color=color, lw=4, transform=under, clip_on=False,
                solid_capstyle="butt")  # fmt: skip
    ax.set_xlim(-0.5, count - 0.5)


def _by_cluster(table: pd.DataFrame, column: str) -> Floats:
    return np.column_stack([rows[column] for _, rows in table.groupby("cluster", sort=False)])


def specificity(profiles: Profiles, *, ax: Axes | None = None) -> Axes:
    """How far each cluster's distribution is from the whole set's, by variable.

    Args:
        profiles: The result of `cluster`, or the table that `profiles` gives.
        ax: Where to draw.

    Returns:
        The Axes.

    Raises:
        TypeError: If it is given neither a result nor its profiles.

    Examples:
        >>> result = cx.cluster(ages, 3, n_init=1, random_state=0)
        >>> ax = cx.plotting.specificity(result)
    """
    table = _style.table_of(profiles).drop_duplicates(["cluster", "variable"])
    values = _by_cluster(table, "specificity")
    rows = list(table.variable.unique())
    norm = Normalize(0, np.nanmax([*values.ravel(), 0.01]))
    ax, bar = _cells(ax, table, rows, values, values, "{:.2f}".format, cmap="Greys", norm=norm)
    bar.set_label("specificity", fontsize=TITLE_FONT)
    return ax


def _row_names(categories: pd.DataFrame) -> list[str]:
    if categories.variable.nunique() == 1:
        return list(categories.category)
    pairs = zip(categories.variable, categories.category, strict=True)
    return [f"{shortened(variable, 20)}: {shortened(category, 30)}" for variable, category in pairs]


def contrasts(
    profiles: Profiles, variables: str | Sequence[str] | None = None, *, ax: Axes | None = None
) -> Axes:
    """How many times larger or smaller each category's share is in a cluster than overall.

    Args:
        profiles: The result of `cluster`, or the table that `profiles` gives.
        variables: The variables to show. By default all.
        ax: Where to draw.

    Returns:
        The Axes.

    Raises:
        TypeError: If it is given neither a result nor its profiles.
        InputError: If a variable is unknown.

    Examples:
        >>> result = cx.cluster(ages, 3, n_init=1, random_state=0)
        >>> ax = cx.plotting.contrasts(result, "2020")
    """
    table = _style.table_of(profiles, variables)
    values = _by_cluster(table, "contrast")
    shades = np.clip(np.sign(values) * np.log2(np.abs(values)), -3, 3)
    categories = _style.one_cluster(table)
    rows = _row_names(categories)
    ax, bar = _cells(ax, table, rows, shades, values, times, cmap="PuOr_r", norm=Normalize(-3, 3))
    bar.set_ticks(range(-3, 4), labels=["1/8", "1/4", "1/2", "1", "×2", "×4", "×8"])
    bar.set_label("share in the cluster / overall", fontsize=TITLE_FONT)
    variable = categories.variable.to_numpy()
    for row in np.flatnonzero(variable[1:] != variable[:-1]):
        ax.axhline(row + 0.5, color=INK, linewidth=0.7)
    return ax
