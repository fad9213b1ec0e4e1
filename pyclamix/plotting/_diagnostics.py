"""Figures for judging a result: its cuts, its overview, and its agreement with R."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from pyclamix._results.clusters import ClusterResult, shown_cuts
from pyclamix._results.display import most_telling
from pyclamix._utils.errors import InputError
from pyclamix.plotting import _style
from pyclamix.plotting._distributions import distributions, size_of_distributions
from pyclamix.plotting._style import FONT, INK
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
    titles = {
        "jump": "jump in height",
        "explained": "inertia explained",
        "calinski_harabasz": "Calinski–Harabasz index",
    }
    if "scree_ratio" in table:  # what the best method goes by
        titles = {"scree_ratio": "scree ratio"} | {name: titles[name] for name in list(titles)[1:]}
    for ax, (column, title) in zip(figure.subplots(1, 3), titles.items(), strict=True):
        _style.tidy(ax).plot(table.index, table[column], "o-", color=INK, ms=3, lw=0.9)
        for k, value in table[column][table.index == result.k].dropna().items():
            ax.plot(k, value, "o", ms=9, mfc="none", mec=INK, clip_on=False)
        ax.set_title(title, fontsize=FONT + 1, loc="right")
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
    from pyclamix.r._tolerance import TOLERANCE

    pairs = {name: (ours, theirs) for name, ours, theirs in quantities(report.python, report.r)}
    if not pairs:
        raise InputError(f"there is nothing to draw: {report.first_difference} ({report.reason})")
    figure = _style.new_figure(fig, 8, 3.4)
    left, right = map(_style.tidy, figure.subplots(1, 2))
    name = "heights" if "heights" in pairs else "p"
    ours, theirs = pairs[name]
    shown = (ours > 1e-14 * ours.max()) & (theirs > 1e-14 * theirs.max())
    if shown.any():
        ends = min(ours[shown].min(), theirs[shown].min()) / 2, max(ours.max(), theirs.max()) * 2
        left.loglog(ends, ends, color="#999999", linewidth=0.8)
        left.loglog(theirs[shown], ours[shown], "o", ms=3.5, color=INK if report.ok else _ALERT)
        left.minorticks_off()
    left.set_xlabel(f"{name} in R clamix", fontsize=FONT + 1)
    left.set_ylabel(f"{name} in pyclamix", fontsize=FONT + 1)

    floor, ceiling = 1e-17, 1e3
    for row, (_, deviation, agrees) in enumerate(report.table.itertuples()):
        look = {"marker": "o", "color": INK} if agrees else {"marker": "X", "color": _ALERT}
        right.semilogx(np.clip(deviation, floor, ceiling), row, **look)
    right.axvline(TOLERANCE, color="#999999", linestyle="--", linewidth=0.8)
    right.set_xlim(floor / 10, ceiling * 10)
    right.set_xticks([floor, 1e-13, TOLERANCE, 1e-5, 1], ["0", "1e-13", "1e-9", "1e-5", "1"])
    right.minorticks_off()
    _style.name_rows(right, list(report.table.index))
    right.set_xlabel("largest relative deviation (dashed: the tolerance)", fontsize=FONT + 1)
    figure.suptitle(headline(report).replace("DISAGREE", "disagree"), size=FONT + 2)
    return figure
