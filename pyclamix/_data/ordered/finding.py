"""A variable's axis, and what users must be told of how it was found."""

from __future__ import annotations

import math

import numpy as np

from pyclamix._data.arrays import Arrays, axes_of
from pyclamix._data.ordered.axis import HOLE, Axis, placed_categories
from pyclamix._data.ordered.naming import Names
from pyclamix._utils.errors import DataWarning
from pyclamix._utils.wording import listing


def find_axis(data: Arrays, variable: str) -> tuple[Axis, list[DataWarning]]:
    """The axis, with finite edges, and the warnings that go with it."""
    names = Names(variable, data._layout.categories[data._layout.position(variable)])
    if given := axes_of(data).get(variable):
        axis = names.sorting(given)
        _warn_of_placed_missing(axis, names)
    elif bins := _bins(data, variable):
        axis = Axis(bins, tuple(range(len(bins) - 1)))
    else:
        axis = names.axis()
    return _closed(axis, names), names.warnings


def _bins(data: Arrays, variable: str) -> tuple[float, ...]:
    """The edges at which `aggregate` cut the variable. Its names have them rounded."""
    every = data.coding._classes if data.coding else ()
    return next((classes.edges for classes in every if str(classes.column) == variable), ())


def _warn_of_placed_missing(axis: Axis, names: Names) -> None:
    suspects = set(axis.categories) - {HOLE, *placed_categories(names)}
    if suspects:
        shown = listing([names[at] for at in sorted(suspects)])
        names.warn(
            f"{shown} may stand for missing values, but the edges give it a place on the axis",
            remedy="to leave it out of the distance, give edges for the other categories alone",
        )


def _closed(axis: Axis, names: Names) -> Axis:
    """An open class becomes as wide as the nearest class that has two ends."""
    edges = list(axis.edges)
    if len(edges) == 2 and edges[1] - edges[0] in (0, math.inf):
        return axis._replace(edges=(0.0, 1.0))  # a single class, in which all units are alike
    widths = np.diff(edges)[np.array(axis.categories) != HOLE]
    finite = [width for width in widths.tolist() if 0 < width < math.inf] or [1.0]
    closings = []
    if math.isinf(edges[0]):
        edges[0] = edges[1] - finite[0]
        if edges[0] < 0 < edges[1]:  # "under 1" before "1-4"
            edges[0] = 0.0
        closings.append(f"{names[axis.categories[0]]!r} is taken to begin at {edges[0]:g}")
    if math.isinf(edges[-1]):
        edges[-1] = edges[-2] + finite[-1]
        closings.append(f"{names[axis.categories[-1]]!r} is taken to end at {edges[-1]:g}")
    if closings:
        names.warn("the open class " + ", and ".join(closings))
    return axis._replace(edges=tuple(edges))
