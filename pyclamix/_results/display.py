"""What figures, the report and a notebook show alike: colours, texts, amounts and places."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._data.arrays import weight_of
from pyclamix._data.symdata import SymData
from pyclamix._results.contrasts import shares
from pyclamix._results.merges import children_of
from pyclamix._results.tree import Tree
from pyclamix._utils import notebook
from pyclamix._utils.arrays import Floats, Ints, ceil_div
from pyclamix._utils.checks import check_count
from pyclamix._utils.wording import shortened

MOST_CLUSTERS, MOST_VARIABLES = 24, 8  # whose distributions an overview shows
MOST_LINES = 20  # of clusters, in a summary
DIFFERENCES = "differs most in (its share, and overall)"

# Okabe and Ito's colours, and then Paul Tol's: both sets are made for colour-blind readers.
_COLORS = (
    "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#332288", "#999933",
    "#882255", "#44AA99", "#DDCC77", "#117733", "#AA4499", "#88CCEE", "#CC6677", "#663333",
    "#BBCC33", "#225555", "#EE8866", "#777777",
)  # fmt: skip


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
    if size < 9.95:  # which would round to 10.0
        digits = f"{size:.1f}"
    elif size < 999.5:
        digits = f"{size:.0f}"
    else:
        digits = "999+"
    return f"×{digits}" if contrast > 0 or digits == "1.0" else f"1/{digits}"


def traits(
    profiles: pd.DataFrame, cluster: int, count: int, supplementary: bool = False
) -> list[Any]:
    """The rows of the categories in which a cluster differs most, in percentage points."""
    own = profiles[(profiles.cluster == cluster) & (profiles.supplementary == supplementary)]
    gaps = (own.share - own.overall).abs()
    largest = gaps[gaps > 1e-12].nlargest(count)  # less is only rounding
    return list(own.loc[largest.index].itertuples())


def differences(profiles: pd.DataFrame, cluster: int) -> str:
    """A cluster's two main traits, for a summary's column `DIFFERENCES`."""
    return "; ".join(
        f"{shortened(trait.variable, 20)} {shortened(trait.category)} "
        f"({trait.share:.1%}, {trait.overall:.1%})"
        for trait in traits(profiles, cluster, 2)
    )


def clusters_in_notebook(leaders: SymData, sizes: pd.Series, profiles: pd.DataFrame) -> str:
    """An HTML table of the first clusters."""
    weights = shares(weight_of(leaders))
    shown = sizes.head(MOST_LINES)
    rows = [
        (str(cluster), f"{size:,}", f"{weights[cluster - 1]:.1%}", differences(profiles, cluster))
        for cluster, size in shown.items()
    ]
    if len(sizes) > MOST_LINES:
        rows.append(("…", "", "", f"and {len(sizes) - MOST_LINES} more"))
    colors = list(map(cluster_color, shown.index))
    return notebook.table(["cluster", "units", "weight", DIFFERENCES], rows, "lrrl", colors)


def most_telling(profiles: pd.DataFrame) -> pd.DataFrame:
    """The profiles, cut down to the first clusters and the most specific variables."""
    ranked = profiles.groupby("variable").specificity.mean().nlargest(MOST_VARIABLES)
    return profiles[profiles.variable.isin(ranked.index) & (profiles.cluster <= MOST_CLUSTERS)]


def widest_share(profiles: pd.DataFrame) -> float:
    """The end of an axis for these shares. It is never 0."""
    return np.nanmax([*profiles.share, *profiles.overall, 0.01])


def grid(panels: int, most_across: int = 6) -> tuple[int, int]:
    """Rows and columns for this many panels, filled evenly."""
    rows = ceil_div(panels, most_across)
    return rows, ceil_div(panels, rows)


def cut_titles(cuts: pd.DataFrame) -> dict[str, str]:
    """The columns of a result's `cuts` that are drawn. The first is what k is chosen by."""
    rule = {"scree_ratio": "scree ratio"} if "scree_ratio" in cuts else {"jump": "jump in height"}
    return rule | {"explained": "inertia explained", "calinski_harabasz": "Calinski–Harabasz index"}


class Nodes(NamedTuple):
    """A dendrogram's nodes, numbered as in a linkage matrix: the n leaves, and then the merges."""

    children: Ints  # (n - 1, 2) by merge
    x: Floats  # the leaves stand at 1 to n, and a merge midway between its children
    clusters: Ints  # 0 above the cut
    sizes: Ints


def nodes_of(tree: Tree, leaf_clusters: Ints, leaf_sizes: Ints) -> Nodes:
    children = children_of(tree.merge)
    x = (np.argsort(tree.order) + 1).tolist()
    clusters, sizes = leaf_clusters.tolist(), leaf_sizes.tolist()
    for one, other in children.tolist():
        x.append((x[one] + x[other]) / 2)
        clusters.append(clusters[one] if clusters[one] == clusters[other] else 0)
        sizes.append(sizes[one] + sizes[other])
    return Nodes(children, np.array(x), np.array(clusters), np.array(sizes))
