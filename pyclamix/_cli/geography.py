"""--neighbours and --map."""

from __future__ import annotations

from typing import Any

from pyclamix._cli.settings import Settings
from pyclamix._data.interface import unit_names
from pyclamix._data.partitioned import AnyData
from pyclamix._data.symdata import SymData
from pyclamix._io.neighbours import shapes as polygons
from pyclamix._io.neighbours.connect import find_neighbours
from pyclamix._report import ExtraFigure
from pyclamix._results.clusters import ClusterResult
from pyclamix._utils.errors import InputError, located


def neighbours(data: SymData, settings: Settings) -> Any:
    sources, link, key = settings.neighbours, settings.link_islands, settings.map_key
    if not sources and link:
        raise InputError("--link-islands needs --neighbours")
    if not sources or (sources == ["sequence"] and not link):  # which needs no distinct names
        return sources[0] if sources else None
    return find_neighbours(data, *sources, link_islands=link, key=key)


def shapes(data: AnyData, settings: Settings) -> Any:
    """The map's, checked before the work of clustering."""
    if settings.map is None:
        return None
    frame = polygons.read(settings.map)
    with located(settings.map):
        polygons.match(frame, unit_names(data), settings.map_key)
    return frame


def figures(result: ClusterResult, shapes: Any, settings: Settings) -> list[ExtraFigure]:
    if shapes is None:
        return []
    from pyclamix import plotting

    def draw(figure: Any) -> None:
        plotting.map(result, shapes, key=settings.map_key, ax=figure.add_subplot())

    return [((9.5, 5.5), draw, "The clusters on the map, with their numbers of units.")]
