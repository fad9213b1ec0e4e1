"""Polygons: whose they are, which touch, and which are nearest. Needs the extra `geo`."""

from __future__ import annotations

import json
import os
import warnings
import zipfile
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._data.align import is_default
from pyclamix._data.lookup import count_found, positions
from pyclamix._io.neighbours.forms import Network
from pyclamix._io.neighbours.graph import Graph
from pyclamix._io.neighbours.numbering import doubt, row_numbers
from pyclamix._utils.arrays import Ints
from pyclamix._utils.errors import Argument, InputError, warn
from pyclamix._utils.extras import require
from pyclamix._utils.files import expanded
from pyclamix._utils.wording import listing

SUFFIXES = (".geojson", ".json", ".topojson", ".shp", ".gpkg", ".fgb", ".kml", ".gml")
_IN_ZIP = (*SUFFIXES, ".gdbtable", ".mif", ".map", ".sqlite")  # also Esri's and MapInfo's parts
_IDS = "feature_ids"  # in a frame's `attrs`: the column that we made of GeoJSON's numeric ids
# GDAL's: an open ring is an error next, ids are read apart, and only GeoJSON has the option.
_SETTLED_WARNINGS = "Non closed ring|Several features with id|.*does not support open option"
_INDEX = "the index"


class Shapes(NamedTuple):
    """The shapes that are not empty."""

    geometry: Any  # a GeoSeries
    names: pd.Index
    unit: Ints  # each shape's position among the units, or -1


def are_shapes(source: Any) -> bool:
    if isinstance(source, str | os.PathLike):
        return _map_in(expanded(source)) is not None
    return hasattr(type(source), "__geo_interface__")


def _map_in(path: Path) -> Path | None:
    """The file or its member that is a map. A .zip can as well hold a table of pairs."""
    if path.suffix.lower() != ".zip":
        return path if path.suffix.lower() in SUFFIXES else None
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        members = map(Path, archive.namelist())
        return next((member for member in members if member.suffix.lower() in _IN_ZIP), None)
    return None


def _numeric_ids(path: Path, member: Path) -> list[str | None]:
    """All ids of GeoJSON's features, if any is a number.

    GDAL takes such ids for its own row numbers, and makes up others for those that repeat.
    """

    def without_shape(item: dict[str, Any]) -> dict[str, Any]:
        return {key: item[key] for key in ("features", "id") if key in item}

    file = path if member == path else zipfile.Path(path, member.as_posix())
    with suppress(ValueError, KeyError, TypeError, AttributeError):  # JSON of another kind
        features = json.loads(file.read_bytes(), object_hook=without_shape)["features"]
        ids = [feature.get("id") for feature in features]
        if any(isinstance(one, int) for one in ids):
            return [None if one is None else str(one) for one in ids]
    return []


def _read_file(geopandas: Any, path: Path) -> Any:
    from shapely.errors import ShapelyError

    member = _map_in(path) or path
    is_json = member.suffix.lower().endswith("json")
    options = {"DATE_AS_STRING": "YES"} if is_json else {}  # 01-01-02 is a code, not a date
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", _SETTLED_WARNINGS)
            frame = geopandas.read_file(path, **options)
    except (RuntimeError, ValueError, ShapelyError) as error:
        raise InputError(f"cannot be read as a map ({error})", place=str(path)) from None
    ids = _numeric_ids(path, member) if is_json else []
    if ids and len(ids) == len(frame):
        title = "feature id" if "id" in frame else "id"
        frame[title] = ids
        frame.attrs[_IDS] = title
    return frame


def read(source: Any) -> Any:
    """A GeoDataFrame from a file or a GeoSeries."""
    geopandas = require("geopandas", "geo", "working with polygons")
    if isinstance(source, str | os.PathLike):
        path = expanded(source)
        if not path.exists():  # geopandas would also download
            raise FileNotFoundError(f"there is no file {source}")
        source = _read_file(geopandas, path)
    if isinstance(source, geopandas.GeoSeries):
        return geopandas.GeoDataFrame(geometry=source)
    if not isinstance(source, geopandas.GeoDataFrame):
        raise TypeError(f"expected a GeoDataFrame or a file of shapes, not {type(source).__name__}")
    return source


def match(source: Any, units: pd.Index, key: str | None, by: str | None = None) -> Shapes:
    """`by` is "name" or "position", if the user has said which."""
    frame = read(source)
    if by == "position" and key is None:
        if len(frame) != len(units):
            reason = f"is 'position', but there are {len(frame):,} shapes for {len(units):,} units"
            raise InputError(reason, parameter="match")
        names = units
    else:
        title, names = _names(frame, units, key)
        if key is None and by is None and title != units.name:
            _warn_of_row_numbers(title, names, units)
    filled = ~(frame.geometry.isna() | frame.geometry.is_empty).to_numpy()
    geometry = frame.geometry[filled].reset_index(drop=True)
    names = names[filled]
    invalid = ~geometry.is_valid  # simplified outlines often cross themselves
    geometry[invalid] = geometry[invalid].make_valid()
    flat = names[geometry.geom_type.str.contains("Point|Line").to_numpy()]
    if len(flat):
        raise InputError(
            f"the shapes must be polygons, but {listing(flat, 3)} are points or lines",
            remedy="buffer them, or for neighbours build a graph from them with libpysal",
        )
    unit = positions(names, units)
    repeated = names[pd.Index(unit).duplicated() & (unit >= 0)].unique()
    if len(repeated):
        warn(
            f"several shapes are called {listing(repeated)}, and count as parts of one unit",
            remedy="dissolve them, or rename those that are different places",
        )
    return Shapes(geometry, names, unit)


def _warn_of_row_numbers(title: Any, names: pd.Index, units: pd.Index) -> None:
    reason = doubt(Network(names, np.empty((0, 2), np.int64)), units)
    renumbered = is_default(units) and len(names) == len(units) and row_numbers(names) is not None
    if renumbered and not reason and (positions(names, units) != np.arange(len(units))).any():
        reason = "The units have only row numbers, and the shapes have them in another order"
    if reason:
        by = title if title == _INDEX else repr(title)
        remedy = "make sure that a column has the units' ids, and name it in "
        warn(
            f"the shapes were matched by {by}, perhaps wrongly. {reason}",
            remedy=(remedy, Argument("key")),
        )


def _names(frame: Any, units: pd.Index, key: str | None) -> tuple[Any, pd.Index]:
    """The column `key`, or else the column or index that names the most units, with its title."""
    columns = {
        title: pd.Index(column)
        for title, column in frame.items()
        if title != frame.geometry.name and pd.api.types.infer_dtype(column) != "mixed"
    }
    if key is not None:
        if key not in columns:
            raise InputError(f"is {key!r}, but the shapes have {listing(columns)}", parameter="key")
        columns = {key: columns[key]}
    elif is_default(units) or not is_default(frame.index):  # row numbers are no ids
        columns[_INDEX] = frame.index
    found = {title: count_found(names, units) for title, names in columns.items()}
    most = max(found.values(), default=0)
    if not most:
        has = f"looked in {listing(columns)}" if columns else "they have only their geometry"
        raise InputError(
            f"no column of the shapes names the units ({listing(units, 3)}); {has}",
            remedy="add a column with the units' names",
        )
    best = [title for title, count in found.items() if count == most]
    best = _without_feature_ids(best, frame)
    if len({positions(columns[title], units).tobytes() for title in best}) > 1:
        raise InputError(
            f"the shapes' columns {listing(best)} all name the units, in different orders",
            remedy=("choose one with ", Argument("key")),
        )
    title = units.name if units.name in best else best[0]
    return title, columns[title]


def _without_feature_ids(titles: list[Any], frame: Any) -> list[Any]:
    """GeoJSON's numeric ids often only count the rows, so they yield to an equally good column."""
    others = [title for title in titles if title != frame.attrs.get(_IDS)]
    return titles if others in ([], [_INDEX]) else others


def touching(shapes: Shapes, contiguity: str) -> Network:
    """Shapes that share a point ("queen"), or a stretch of border ("rook")."""
    import shapely

    geometry = shapes.geometry.to_numpy()
    pairs = shapely.STRtree(geometry).query(geometry, predicate="intersects").T
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    if contiguity == "rook":
        pairs = pairs[shapely.length(shapely.intersection(*geometry[pairs.T])) > 0]
    return Network(shapes.names, pairs)


def links(graph: Graph, shapes: Shapes) -> Ints:
    """(links, 2): pairs that join each separate part to its nearest unit, as far as shapes tell."""
    known = shapes.unit >= 0
    geometry = shapes.geometry.to_numpy()[known]
    unit = shapes.unit[known]
    in_degrees = bool(shapes.geometry.crs and shapes.geometry.crs.is_geographic)
    found = np.empty((0, 2), np.int64)
    while True:  # two islands can be nearest to each other, and are then a part
        new = {}
        for part in graph.with_pairs(found).separate_parts():
            inside = np.isin(unit, part)
            if inside.any() and not inside.all():
                one, other = _nearest(geometry[inside], geometry[~inside], in_degrees)
                pair = unit[inside][one], unit[~inside][other]
                new[frozenset(pair)] = pair
        if not new:
            return found
        found = np.vstack([found, list(new.values())])


def _nearest(some: Any, others: Any, in_degrees: bool) -> tuple[int, int]:
    import shapely

    # Away from the equator, a degree of longitude is shorter than one of latitude.
    latitude = shapely.total_bounds(some)[1::2].mean() if in_degrees else 0.0
    scale = np.array([max(np.cos(np.radians(latitude)), 0.01), 1.0])
    count = len(some)
    if in_degrees:  # the shorter way can lead across the date line
        turned = (shapely.transform(some, partial(np.add, [turn, 0])) for turn in (-360, 360))
        some = np.concatenate([some, *turned])
    index = shapely.STRtree(others)
    # Scaling leaves at least `scale[0]` of any distance, so the nearest lies within this reach.
    _, distances = index.query_nearest(some, return_distance=True)
    reach = distances.min() / scale[0]
    one, other = index.query(some, predicate="dwithin", distance=reach * 1.001)
    ends = (shapely.transform(end, lambda xy: xy * scale) for end in (some[one], others[other]))
    best = np.lexsort((other, one, shapely.distance(*ends)))[0]  # of equally near ones, the first
    return int(one[best]) % count, int(other[best])
