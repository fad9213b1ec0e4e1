"""Clusters on a map."""

from __future__ import annotations

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from pyclamix._data.partitioned import PartitionedLabels
from pyclamix._io.neighbours.shapes import match
from pyclamix._results.clusters import ClusterResult
from pyclamix._utils.errors import InputError, warn
from pyclamix._utils.wording import counted, listing, shortened
from pyclamix.plotting import _style
from pyclamix.plotting._style import FONT, HALO, INK, TEXT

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
    geometry, names, unit_of_shape = match(shapes, labels.index, key)
    has_unit = unit_of_shape >= 0
    drawn_units = unit_of_shape[has_unit]
    colors = _style.colors_of(clusters.tolist())

    ax = _map_axes(ax, geometry)
    _, bottom, _, top = geometry.total_bounds
    thin = (top - bottom) / 1000
    inner_points = geometry.representative_point().union_all()
    # One outline per cluster keeps a vector file small, and parts clusters of the same colour.
    areas = geometry[has_unit].to_frame("geometry").dissolve(codes[drawn_units]).geometry
    for code, area in areas.items():
        outline = _outline(area, inner_points, thin)
        ax.add_artist(PathPatch(outline, facecolor=colors[code], edgecolor="white", lw=0.4))
        _name_area(ax, area, clusters[code])

    handles = []
    if len(clusters) <= MOST_IN_LEGEND:
        for cluster, color, size in zip(clusters, colors, np.bincount(codes), strict=True):
            handles.append(Patch(color=color, label=f"{_style.title_of(cluster)} ({size:,})"))
    lone_shapes = names[~has_unit]
    if len(lone_shapes):
        outline = _outline(geometry[~has_unit].union_all(), inner_points, thin)
        ax.add_artist(PathPatch(outline, **_NO_UNIT))
        handles.append(Patch(label=f"no unit ({len(lone_shapes):,})", **_NO_UNIT))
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
    _note_unmatched(ax, lone_shapes, labels.index.delete(drawn_units))
    return ax


def _map_axes(ax: Axes | None, geometry: Any) -> Axes:
    """Axes that hold all shapes, undistorted."""
    left, bottom, right, top = geometry.total_bounds
    stretch = 1.0
    if geometry.crs and geometry.crs.is_geographic:  # a degree east shrinks towards the poles
        latitude = np.radians((bottom + top) / 2)
        stretch = 1 / max(np.cos(latitude), 0.1)
    height = 7.5 * stretch * (top - bottom) / ((right - left) or 1)
    ax = _style.new_axes(ax, 9, np.clip(height + 0.5, 3.5, 8))
    ax.set_axis_off()
    ax.set_aspect(stretch, adjustable="datalim")  # a shrunken box would mislead the layout
    ax.update_datalim([(left, bottom), (right, top)])
    ax.margins(0.01)
    ax.autoscale_view()
    return ax


def _name_area(ax: Axes, area: Any, cluster: Any) -> None:
    """So that colour is not the only key."""
    pieces = getattr(area, "geoms", [area])
    point = max(pieces, key=lambda piece: piece.area).representative_point()
    name = shortened(cluster, 12)
    ax.text(
        point.x, point.y, name, ha="center", va="center", fontsize=FONT, color=INK,
        path_effects=HALO, **TEXT,
    )  # fmt: skip


def _note_unmatched(ax: Axes, shapes: pd.Index, units: pd.Index) -> None:
    notes = [
        f"{counted(len(names), kind)} without a {lacking}: {listing(names, 4)}"
        for names, kind, lacking in [(shapes, "shape", "unit"), (units, "unit", "shape")]
        if len(names)
    ]
    if notes:
        letters = int(_style.size_in_points(ax)[0] / (0.55 * FONT))
        lines = "\n".join(textwrap.fill(note, max(letters, 30)) for note in notes)
        ax.text(0, 0, lines, transform=ax.transAxes, va="top", fontsize=FONT - 1, **TEXT)
        warn(f"the map has {', and '.join(notes)}")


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
