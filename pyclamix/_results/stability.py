"""What `stability` returns."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

DISSOLVED, RECOVERED = 0.5, 0.75  # Hennig's bounds on the Jaccard similarity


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
