"""Clusters on a map."""

from __future__ import annotations

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from pyclamix._data.partitioned import PartitionedLabels
from pyclamix._io.neighbours.shapes import match
from pyclamix._results.clusters import ClusterResult
from pyclamix._utils.errors import InputError, warn
from pyclamix._utils.wording import counted, listing, shortened
from pyclamix.plotting import _style
from pyclamix.plotting._style import FONT, INK, TEXT

MOST_IN_LEGEND = 20  # as many as there are colours
_NO_UNIT: dict[str, Any] = {"facecolor": "white", "edgecolor": INK, "hatch": "/////", "lw": 0.4}


def map(
    result: ClusterResult | pd.Series,
    shapes: Any,
    *,
    key: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Each unit's shape in the colour of its cluster. Needs the extra `geo`.

    Shapes without a unit are hatched, and units without a shape are named under the map. A
    warning counts both.

    Args:
        result: The result of `cluster`, or a Series of any clusters by unit.
        shapes: A GeoDataFrame, or a file that geopandas reads. It is drawn in its own projection.
        key: Its column with the units' names. By default the one that has the most.
        ax: Where to draw.

    Returns:
        The Axes.

    Raises:
        InputError: If no column of the shapes names the units, or a label is missing.

    Examples:
        >>> import geopandas, shapely
        >>> boxes = [shapely.box(x, 0, x + 1, 1) for x in range(6)]
        >>> shapes = geopandas.GeoSeries(boxes, index=ages.units[:6])
        >>> ax = cx.plotting.map(cx.cluster(ages[:6], 3), shapes)
    """
    labels = _labels(result)
    codes, clusters = pd.factorize(labels, sort=True)
    geometry, names, unit = match(shapes, labels.index, key)
    colors, sizes = _style.colors_of(clusters.tolist()), np.bincount(codes)
    cluster = np.where(unit >= 0, codes[unit], -1)

    left, bottom, right, top = geometry.total_bounds
    stretch = 1.0
    if geometry.crs and geometry.crs.is_geographic:
        stretch = 1 / max(np.cos(np.radians((bottom + top) / 2)), 0.1)
    height = 7.5 * stretch * (top - bottom) / ((right - left) or 1)
    ax = _style.new_axes(ax, 9, np.clip(height + 0.5, 3.5, 8))
    ax.set_axis_off()
    ax.set_aspect(stretch, adjustable="datalim")  # a shrunken box would mislead the layout
    # One outline per cluster keeps a vector file small, and parts clusters of the same colour.
    areas = geometry[cluster >= 0].to_frame("geometry").dissolve(cluster[cluster >= 0]).geometry
    inner_points, thin = geometry.representative_point().union_all(), (top - bottom) / 1000
    for code, area in areas.items():
        outline = _outline(area, inner_points, thin)
        ax.add_artist(PathPatch(outline, facecolor=colors[code], edgecolor="white", lw=0.4))
    ax.update_datalim([(left, bottom), (right, top)])
    ax.margins(0.01)
    ax.autoscale_view()
    halo = [withStroke(linewidth=2, foreground="white")]
    for code, area in areas.items():  # so that colour is not the only key
        largest = max(getattr(area, "geoms", [area]), key=lambda piece: piece.area)
        x, y = largest.representative_point().coords[0][:2]
        place: dict[str, Any] = {"ha": "center", "va": "center", "path_effects": halo}
        ax.text(x, y, shortened(clusters[code], 12), fontsize=FONT, color=INK, **place, **TEXT)

    handles = [
        Patch(color=color, label=f"{_style.title_of(name)} ({size:,})")
        for name, color, size in zip(clusters, colors, sizes, strict=True)
        if len(clusters) <= MOST_IN_LEGEND
    ]
    notes = []
    if (unit < 0).any():
        outline = _outline(geometry[unit < 0].union_all(), inner_points, thin)
        ax.add_artist(PathPatch(outline, **_NO_UNIT))
        handles.append(Patch(label=f"no unit ({(unit < 0).sum():,})", **_NO_UNIT))
        lone = names[unit < 0]
        notes.append(f"{counted(len(lone), 'shape')} without a unit: {listing(lone, 4)}")
    if len(lone := labels.index.delete(unit[unit >= 0])):
        notes.append(f"{counted(len(lone), 'unit')} without a shape: {listing(lone, 4)}")
    if handles:
        legend = ax.legend(
            handles=handles,
            loc="center left",
            bbox_to_anchor=(1, 0.5),
            frameon=False,
            fontsize=FONT,
        )
        for text in legend.get_texts():
            text.set(**TEXT)
    if notes:
        width = max(int(_style.size_in_points(ax)[0] / (0.55 * FONT)), 30)
        lines = "\n".join(textwrap.fill(note, width) for note in notes)
        ax.text(0, 0, lines, transform=ax.transAxes, va="top", fontsize=FONT - 1, **TEXT)
        warn(f"the map has {', and '.join(notes)}")
    return ax


def _outline(area: Any, inner_points: Any, thin: float) -> Path:
    """An area's rings, without the slivers that simplified shapes leave between each other."""
    import shapely

    rings = []
    for piece in shapely.get_parts(shapely.get_parts(shapely.normalize(area))):
        if piece.geom_type == "Polygon":  # mending an invalid one can leave lines
            rings.append(piece.exterior)
            for ring in piece.interiors:
                hole = shapely.Polygon(ring)
                if hole.area > thin * hole.length or hole.intersects(inner_points):
                    rings.append(ring)
    paths = (Path(shapely.get_coordinates(ring), closed=True) for ring in rings)
    return Path.make_compound_path(*paths)


def _labels(result: Any) -> pd.Series:
    labels = result.labels if isinstance(result, ClusterResult) else result
    if isinstance(labels, PartitionedLabels):
        labels = labels.compute()
    if not isinstance(labels, pd.Series | dict):
        raise TypeError(
            "expected the result of cluster(), or clusters by unit such as "
            f"pd.Series(cutree(tree, k), tree.labels), not {type(result).__name__}"
        )
    labels = pd.Series(labels)
    if labels.hasnans:
        raise InputError(
            f"has no cluster for {listing(labels.index[labels.isna()])}", parameter="result"
        )
    return labels
