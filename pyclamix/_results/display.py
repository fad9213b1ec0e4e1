"""What figures and the report show alike: colours, contrasts as text, and how much."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pyclamix._utils.checks import check_count

MOST_CLUSTERS, MOST_VARIABLES = 24, 8  # whose distributions an overview shows

# Okabe and Ito's colours, and then Paul Tol's: both sets are made for colour-blind readers.
_COLORS = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#332288", "#999933"),
    *("#882255", "#44AA99", "#DDCC77", "#117733", "#AA4499", "#88CCEE", "#CC6677", "#663333"),
    *("#BBCC33", "#225555", "#EE8866", "#777777"),
)


def cluster_color(cluster: int) -> str:
    """The colour of the cluster with this number, from 1. After 20 the colours repeat.

    Returns:
        A colour as matplotlib and CSS take it.

    Raises:
        InputError: If the number is below 1.

    Examples:
        >>> cx.plotting.cluster_color(1)
        '#0072B2'
    """
    return _COLORS[(check_count("cluster", cluster) - 1) % len(_COLORS)]


def times(contrast: float) -> str:
    """A contrast as text: ×2 is twice the share, 1/2 half of it."""
    if np.isinf(contrast):
        return "none"
    size = abs(contrast)
    digits = f"{size:.1f}" if size < 9.95 else f"{size:.0f}" if size < 999.5 else "999+"
    return ("×" if contrast > 0 or digits == "1.0" else "1/") + digits


def most_telling(profiles: pd.DataFrame) -> pd.DataFrame:
    """The profiles, cut down to the first clusters and the most specific variables."""
    ranked = profiles.groupby("variable").specificity.mean().nlargest(MOST_VARIABLES)
    return profiles[profiles.variable.isin(ranked.index) & (profiles.cluster <= MOST_CLUSTERS)]
