"""Figures. Each function takes and returns matplotlib's Axes or Figure, and shows nothing.

A cluster has one colour in all of them.
"""

from pyclamix._results.display import cluster_color
from pyclamix.plotting._diagnostics import comparison, cuts, overview
from pyclamix.plotting._distributions import distributions, pyramids, supplementary
from pyclamix.plotting._maps import map
from pyclamix.plotting._projection import projection
from pyclamix.plotting._specificity import contrasts, specificity
from pyclamix.plotting._trees import dendrogram, rect_hclust

__all__ = [
    "cluster_color",
    "comparison",
    "contrasts",
    "cuts",
    "dendrogram",
    "distributions",
    "map",
    "overview",
    "projection",
    "pyramids",
    "rect_hclust",
    "specificity",
    "supplementary",
]
