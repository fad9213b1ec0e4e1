"""What all figures share: colours, text that stays text, and where they are drawn."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, MaxNLocator

from pyclamix._results.clusters import ClusterResult
from pyclamix._results.display import cluster_color
from pyclamix._utils.arrays import Floats
from pyclamix._utils.errors import InputError
from pyclamix._utils.wording import listing, shortened

INK = "#222222"
FONT = 8.0  # points
TITLE_FONT = 9.0  # of panels and axes
SMALLEST_FONT = 5.5
TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}  # a $ in a name is a dollar
HALO = [withStroke(linewidth=2, foreground="white")]  # keeps text legible on any colour

Profiles: TypeAlias = ClusterResult | pd.DataFrame


def colors_of(clusters: Sequence[Any]) -> list[str]:
    """By number if the clusters are numbered from 1, so that a subset keeps its colours."""
    numbered = all(pd.api.types.is_integer(name) and name > 0 for name in clusters)
    numbers = clusters if numbered else range(1, len(clusters) + 1)
    return list(map(cluster_color, numbers))


def title_of(cluster: Any) -> str:
    return f"cluster {cluster}" if pd.api.types.is_integer(cluster) else shortened(cluster, 20)


def new_figure(fig: Any, width: float, height: float) -> Figure:
    """The caller's figure, or a new one of this many inches."""
    if fig is not None:
        return fig
    from matplotlib import pyplot

    return pyplot.figure(figsize=(width, height), layout="constrained")


def new_axes(ax: Axes | None, width: float, height: float) -> Axes:
    if ax is None:
        ax = new_figure(None, width, height).add_subplot()
    return tidy(ax)


def tidy(ax: Axes) -> Axes:
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=FONT)
    return ax


def size_in_points(ax: Axes) -> Floats:
    """The width and the height."""
    return np.array(ax.get_window_extent().size) * 72 / ax.figure.dpi


def fit_labels(count: int, room: float) -> tuple[int, float]:
    """Every how-manieth of `count` labels fits in `room` points, and in which font size."""
    pitch = 0.72 * room / count  # a line's height, with a margin for the layout engine
    step = math.ceil(SMALLEST_FONT / pitch)
    return step, min(FONT, pitch * step)


def name_rows(ax: Axes, names: Sequence[Any], room: float | None = None, most: int = 32) -> None:
    """Label the rows 0, 1, ... from the top down, in `room` points or else the Axes' height."""
    if room is None:
        room = size_in_points(ax)[1]
    step, size = fit_labels(len(names), room)
    labels = [shortened(name, most) for name in names[::step]]
    ax.set_yticks(range(0, len(names), step), labels, fontsize=size, **TEXT)
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(len(names) - 0.4, -0.6)


def percent_axis(ax: Axes, ticks: int = 3, **options: Any) -> None:
    ax.xaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10], **options))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{abs(share) * 100:.3g}%"))


def table_of(profiles: Profiles, variables: str | Sequence[str] | None = None) -> pd.DataFrame:
    """The table that `profiles` gives, for some of its variables."""
    table = profiles.profiles() if isinstance(profiles, ClusterResult) else profiles
    if not isinstance(table, pd.DataFrame) or "specificity" not in table:
        raise TypeError("expected the result of cluster(), or the table that profiles() gives")
    if variables is None:
        return table
    names = [variables] if isinstance(variables, str) else variables
    known = table.variable.unique()
    if unknown := [name for name in names if name not in known]:
        raise InputError(f"no variable {listing(unknown)}; there are {listing(known)}")
    return pd.concat([table[table.variable == name] for name in names])


def one_cluster(table: pd.DataFrame) -> pd.DataFrame:
    """The first cluster's profiles, which have a row for each category."""
    return table[table.cluster == table.cluster.iloc[0]]
