"""Neighbours in any form as a connected graph on the units, or else what stands in its way."""

from __future__ import annotations

import os
from collections.abc import Sequence, Sized
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._data.interface import in_memory
from pyclamix._data.symdata import SymData
from pyclamix._io.neighbours import forms, numbering, shapes
from pyclamix._io.neighbours.forms import Network
from pyclamix._io.neighbours.graph import Graph
from pyclamix._utils.arrays import Flags, Ints
from pyclamix._utils.checks import check_choice
from pyclamix._utils.errors import Argument, InputError, Words, warn
from pyclamix._utils.wording import counted, listing, plain

_ON_NUMBERS = (
    "if it counts rows, put the units' names in place of its numbers. In Python, find_neighbours "
    "takes match='position' for a source with just the data's rows, or match='name' for true ids"
)


class _Pooled(NamedTuple):
    """What all the sources say about the units."""

    graph: Graph
    listed: Flags  # the units that some source names
    unknown: list[Any]  # the names that the data lacks
    doubts: list[str]  # why numbers may have been matched wrongly
    polygons: shapes.Shapes | None


def find_neighbours(
    data: SymData,
    *sources: Any,
    link_islands: bool = False,
    contiguity: str = "queen",
    key: str | None = None,
    match: str | None = None,
) -> pd.DataFrame:
    """The pairs of units that touch, from one or more sources, checked for `neighbours=`.

    `hclustSO` and `cluster` take any one source directly. This function pools several, links
    islands, and shows what was read. A pair counts in both directions.

    Args:
        data: The units.
        *sources: Pairs of names (a DataFrame, a list, or a file that `read_records` reads); a
            mapping from each name to its neighbours; an adjacency matrix, dense or SciPy's
            sparse; a libpysal graph; a GAL or Pajek file; R's `nb`, also in a file; polygons (a
            GeoDataFrame or a file); or "sequence", where each unit touches the next.
        link_islands: Link each island or separate part to its nearest unit, and name the links
            in a warning. One of the sources must be polygons.
        contiguity: Polygons touch if they share a point ("queen") or a stretch of border ("rook").
        key: The polygons' column with the units' names. By default the one that has the most.
        match: For sources that number all units from 0 or 1: "name" if the numbers are the units'
            names, or "position" if they count the data's rows. By "position", polygons without
            a `key` are taken row by row. By default a warning says where it is in doubt.

    Returns:
        A row per pair, with the columns `unit` and `neighbour`.

    Raises:
        InputError: If the pairs do not connect all units. It names the islands, the separate
            parts and the names that did not match.

    Examples:
        >>> three = ages[["Spain", "France", "Portugal"]]
        >>> cx.find_neighbours(three, {"Spain": ["France"]}, [("Portugal", "Spain")])
            unit neighbour
        0  Spain    France
        1  Spain  Portugal
    """
    units = in_memory(data, "neighbours").units
    check_choice("contiguity", contiguity, ("queen", "rook"))
    if match is not None:
        check_choice("match", match, ("name", "position"))
    if not sources:
        raise InputError("find_neighbours needs a source of neighbours after the data")
    pooled = _pool(units, sources, contiguity, key, match)
    one, other = _connect(units, pooled, link_islands).pairs.T
    names = units.to_flat_index()
    table = pd.DataFrame({"unit": names[one], "neighbour": names[other]})
    table.attrs[forms.NAMED] = True
    return table


def graph_for(data: SymData, neighbours: Any, rules: str) -> Graph:
    """The `neighbours` of a method."""
    if rules == "clamix":
        remedy = "pass ", Argument("rules", "paper")
        raise InputError("clamix has no neighbours, so it has no rules for them", remedy=remedy)
    return _connect(data.units, _pool(data.units, [neighbours]))


def _pool(
    units: pd.Index,
    sources: Sequence[Any],
    contiguity: str = "queen",
    key: str | None = None,
    match: str | None = None,
) -> _Pooled:
    pairs = []
    listed = np.zeros(len(units), bool)
    unknown: list[Any] = []
    doubts = []
    polygons = None
    numbered = False  # whether some source can be matched by position
    for source in sources:
        if shapes.are_shapes(source):
            polygons = shapes.match(source, units, key, match)
            network = shapes.touching(polygons, contiguity)
            unit = polygons.unit
            numbered = True
        else:
            network = _network(source, units)
            unit, doubt = numbering.units_of(network, units, match)
            if doubt:
                doubts.append(doubt)
            numbered |= numbering.by_position(network, len(units)) is not None
        listed[unit[unit >= 0]] = True
        if network.names is not None:
            unknown += network.names[unit < 0].tolist()
        ends = unit[network.pairs]
        pairs.append(ends[np.minimum(*ends.T) >= 0])
    if match == "position" and not numbered:
        reason = f"is 'position', but no source numbers all {len(units):,} units from 0 or 1"
        raise InputError(reason, parameter="match")
    graph = Graph.of(len(units), np.vstack(pairs))
    return _Pooled(graph, listed, list(dict.fromkeys(unknown)), doubts, polygons)


def _connect(units: pd.Index, pooled: _Pooled, link_islands: bool = False) -> Graph:
    graph, _, unknown, doubts, polygons = pooled
    links: Ints | list[Any] = []
    if link_islands:
        if polygons is None:
            raise InputError("needs polygons, to tell what is nearest", parameter="link_islands")
        links = shapes.links(graph, polygons)
        graph = graph.with_pairs(links)
    parts = graph.separate_parts()
    if parts:
        if not len(graph.pairs):  # then no part is the mainland
            parts = list(np.arange(len(units))[:, None])
        raise _unconnected(units, pooled, parts)
    for doubt in doubts:
        forms.caution(f"was matched by name, perhaps wrongly. {doubt}", _ON_NUMBERS)
    if unknown:
        forms.caution(
            f"has {counted(len(unknown), 'name')} that the data lacks, whose pairs were left "
            f"out: {listing(unknown)}"
        )
    if len(links):
        shown = [f"{plain(units[one])!r} to {plain(units[other])!r}" for one, other in links[:20]]
        warn(f"linked {counted(len(links), 'island')} to the nearest unit: {_first(shown, links)}")
    return graph


def _first(shown: list[str], among: Sized) -> str:
    """The texts for the first few of some things, and how many more there are."""
    more = len(among) - len(shown)
    return "; ".join(shown) + f"; and {more:,} more" * (more > 0)


def _network(source: Any, units: pd.Index) -> Network:
    if isinstance(source, str) and source == "sequence":
        numbering.check_sequence(units)
        return forms.of_sequence(len(units))
    if isinstance(source, str | os.PathLike) or "nb" in getattr(source, "r_class", ()):
        from pyclamix._io.neighbours.files import read_network  # which loads all the readers

        return read_network(source, units)
    return forms.of_object(source, units)


def _unconnected(units: pd.Index, pooled: _Pooled, parts: list[Ints]) -> InputError:
    _, listed, unknown, doubts, polygons = pooled
    if not listed.any():
        return forms.refuse(
            f"names none of the {len(units):,} units: it has {listing(unknown, 4)}, and the data "
            f"{listing(units, 4)}",
            "call the units by the same names in both",
        )
    alone = np.array([part[0] for part in parts if len(part) == 1], np.int64)
    absent = units[alone[~listed[alone]]]
    islands = units[alone[listed[alone]]]
    groups = [part for part in parts if len(part) > 1]
    found = []
    if len(absent):
        lacks = "has no shape for" if polygons else "does not mention"
        found.append(f"It {lacks} {counted(len(absent), 'unit')}: {listing(absent)}")
    if len(islands):
        found.append(f"It has {counted(len(islands), 'island')}: {listing(islands)}")
    if groups:
        shown = [f"{len(part):,} units ({listing(units[part], 4)})" for part in groups[:5]]
        found.append(f"It has {counted(len(groups), 'separate part')}: {_first(shown, groups)}")
    if unknown:
        found.append(f"The data lacks {len(unknown):,} of its names: {listing(unknown)}")
    remedy: Words = (
        "correct any names that differ, or leave these units out, or give a pair for each in a "
        "second source. With polygons, ",
        Argument("link_islands", True),
        " links each island or part to its nearest unit. In Python, find_neighbours does both",
    )
    reason = ". ".join(["does not connect all units", *found, *doubts])
    return forms.refuse(reason, _ON_NUMBERS if doubts else remedy)
