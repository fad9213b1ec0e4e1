"""Figures for judging a result: its cuts, its overview, and its agreement with R."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from pyclamix._results.clusters import ClusterResult, shown_cuts
from pyclamix._results.display import cut_titles, most_telling
from pyclamix._utils.arrays import Floats
from pyclamix._utils.errors import InputError
from pyclamix.plotting import _style
from pyclamix.plotting._distributions import distributions, size_of_distributions
from pyclamix.plotting._style import FONT, INK, TITLE_FONT
from pyclamix.plotting._trees import dendrogram

if TYPE_CHECKING:
    from pyclamix.r import Comparison

_ALERT = "#D55E00"


def cuts(result: ClusterResult, *, fig: Figure | None = None) -> Figure:
    """The candidate cuts by their jump, explained inertia and Calinski–Harabasz index.

    The chosen number of clusters is ringed.

    Returns:
        The Figure.

    Raises:
        TypeError: If `result` is not the result of `cluster`.

    Examples:
        >>> result = cx.cluster(ages, 3, n_init=1, random_state=0)
        >>> len(cx.plotting.cuts(result).axes)
        3
    """
    if not isinstance(result, ClusterResult):
        raise TypeError(f"expected the result of cluster(), not {type(result).__name__}")
    figure = _style.new_figure(fig, 8.5, 2.4)
    table = shown_cuts(result)
    panels = figure.subplots(1, 3)
    for ax, (column, title) in zip(panels, cut_titles(table).items(), strict=True):
        values = table[column]
        _style.tidy(ax).plot(table.index, values, "o-", color=INK, ms=3, lw=0.9)
        if pd.notna(chosen := values.get(result.k)):
            ax.plot(result.k, chosen, "o", ms=9, mfc="none", mec=INK, clip_on=False)
        ax.set_title(title, fontsize=TITLE_FONT, loc="right")
        ax.set_xlabel("clusters", fontsize=FONT)
        ax.yaxis.get_offset_text().set_fontsize(FONT)
        ax.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1))
        if column == "explained":
            ax.yaxis.set_major_formatter(PercentFormatter(1))
    return figure


def overview(result: ClusterResult, *, fig: Figure | None = None) -> Figure:
    """The dendrogram, the candidate cuts and the clusters' distributions: `result.plot()`.

    It shows the distributions of the first 24 clusters, in the 8 most specific variables.

    Returns:
        The Figure.

    Examples:
        >>> result = cx.cluster(ages, 3, n_init=1, random_state=0)
        >>> cx.plotting.overview(result).savefig("overview.png")
    """
    table = most_telling(result.profiles())
    width, height = size_of_distributions(table)
    figure = _style.new_figure(fig, max(width, 8.5), 5.8 + height)
    parts: Any = figure.subfigures(3, 1, height_ratios=[3.7, 2.1, height])
    dendrogram(result, ax=parts[0].add_subplot())
    cuts(result, fig=parts[1])
    distributions(table, fig=parts[2])
    return figure


def comparison(report: Comparison, *, fig: Figure | None = None) -> Figure:
    """R against Python: the heights (or else the clusters' errors), and every deviation.

    Returns:
        The Figure.

    Raises:
        InputError: If R gave no result.

    Examples:
        >>> report = cx.r.compare(ages[:9], saved=cx.hclustSO(ages[:9]))
        >>> len(cx.plotting.comparison(report).axes)
        2
    """
    from pyclamix.r._comparison import headline
    from pyclamix.r._fields import quantities

    pairs = quantities(report.python, report.r)
    if not pairs:
        raise InputError(f"there is nothing to draw: {report.first_difference} ({report.reason})")
    figure = _style.new_figure(fig, 8, 3.4)
    left, right = map(_style.tidy, figure.subplots(1, 2))
    name = "heights" if "heights" in pairs else "p"
    _draw_pairs(left, name, *pairs[name], INK if report.ok else _ALERT)
    _draw_deviations(right, report.table)
    title = headline(report).replace("DISAGREE", "disagree")
    figure.suptitle(title, size=FONT + 2)
    return figure


def _draw_pairs(ax: Axes, name: str, ours: Floats, theirs: Floats, color: str) -> None:
    # Rounding errors around 0 would stretch the log scale.
    shown = (ours > 1e-14 * ours.max()) & (theirs > 1e-14 * theirs.max())
    if shown.any():
        least = np.minimum(ours, theirs)[shown].min()
        greatest = max(ours.max(), theirs.max())
        diagonal = least / 2, greatest * 2
        ax.loglog(diagonal, diagonal, color="#999999", linewidth=0.8)
        ax.loglog(theirs[shown], ours[shown], "o", ms=3.5, color=color)
        ax.minorticks_off()
    ax.set_xlabel(f"{name} in R clamix", fontsize=TITLE_FONT)
    ax.set_ylabel(f"{name} in pyclamix", fontsize=TITLE_FONT)


def _draw_deviations(ax: Axes, table: pd.DataFrame) -> None:
    from pyclamix.r._tolerance import TOLERANCE

    floor, ceiling = 1e-17, 1e3  # these stand for 0 and infinity, which a log scale lacks
    for row, (_, deviation, agrees) in enumerate(table.itertuples()):
        marker, color = ("o", INK) if agrees else ("X", _ALERT)
        ax.semilogx(np.clip(deviation, floor, ceiling), row, marker=marker, color=color)
    ax.axvline(TOLERANCE, color="#999999", linestyle="--", linewidth=0.8)
    ax.set_xlim(floor / 10, ceiling * 10)
    ax.set_xticks([floor, 1e-13, TOLERANCE, 1e-5, 1], ["0", "1e-13", "1e-9", "1e-5", "1"])
    ax.minorticks_off()
    _style.name_rows(ax, table.index)
    ax.set_xlabel("largest relative deviation (dashed: the tolerance)", fontsize=TITLE_FONT)
