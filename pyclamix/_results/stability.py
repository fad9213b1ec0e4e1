"""What `stability` returns."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from pyclamix._data.row_names import index_names
from pyclamix._results.display import MOST_LINES, cluster_color
from pyclamix._utils import notebook
from pyclamix._utils.wording import counted, shortened

DISSOLVED, RECOVERED = 0.5, 0.75  # Hennig's bounds on the Jaccard similarity
GRADES = ("cluster", "units", "Jaccard", "dissolved", "verdict")


@dataclass(frozen=True, eq=False, repr=False)
class Stability:
    """What `stability` returns.

    Attributes:
        by_cluster: The number of `units`; `jaccard`, the mean Jaccard similarity with the most
            similar cluster of a resample; and the shares of the resamples in which the cluster
            was `dissolved` (at most 0.5) and `recovered` (above 0.75).
        by_unit: Its `cluster`; the share of the resamples in which it `stays` there; the cluster
            that it goes to most often `elsewhere`, if any; and that one's `elsewhere_share`.
        destinations: By unit and cluster: the share of the resamples that put it there.
        n_resamples: Their number.

    Examples:
        >>> result = cx.cluster(ages, 3, random_state=0, n_init=1)
        >>> cx.stability(ages, result, 5, random_state=0).by_unit.columns.tolist()
        ['cluster', 'stays', 'elsewhere', 'elsewhere_share']
    """

    by_cluster: pd.DataFrame
    by_unit: pd.DataFrame
    destinations: pd.DataFrame
    n_resamples: int

    def __repr__(self) -> str:
        return f"stability over {self.n_resamples} resamples\n{self.by_cluster.round(2)}"

    def _repr_html_(self) -> str:
        rows = grades(self)
        colors = [cluster_color(int(cluster)) for cluster in self.by_cluster.index[:MOST_LINES]]
        if len(rows) > MOST_LINES:
            rows[MOST_LINES:] = [("…", "", "", "", f"and {len(rows) - MOST_LINES} more")]
        headline = f"Stability over {counted(self.n_resamples, 'resample')}"
        notes = [self._on_units(), "A stable cluster need not be a distinct group."]
        return notebook.output(headline, [notebook.table(GRADES, rows, "lrrrl", colors)], notes)

    def _on_units(self) -> str:
        stays = self.by_unit["stays"]
        least = stays[stays < 1].nsmallest(5)
        if least.empty:
            return "Every unit stays in its cluster in every resample."
        units = zip(index_names(least.index), least, strict=True)
        listed = "; ".join(f"{shortened(name)} ({share:.0%})" for name, share in units)
        return f"These units stay in their cluster least often: {listed}."


def grade(jaccard: float) -> str:
    """In the bands that Hennig suggests."""
    if jaccard >= 0.75:
        return "stable"
    return "doubtful" if jaccard >= 0.6 else "unstable"


def grades(stability: Stability) -> list[tuple[str, ...]]:
    """For each cluster, the texts of the columns `GRADES`."""
    return [
        (
            str(cluster.Index),
            f"{cluster.units:,}",
            f"{cluster.jaccard:.2f}",
            f"{cluster.dissolved:.0%}",
            grade(cluster.jaccard),
        )
        for cluster in stability.by_cluster.itertuples()
    ]
