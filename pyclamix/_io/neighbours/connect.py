"""Neighbours in any form as a connected graph on the units, or else what stands in its way."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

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
    pairs = connect(units, sources, link_islands, contiguity, key, match).pairs
    ends = (units[side].to_flat_index() for side in pairs.T)
    table = pd.DataFrame(dict(zip(("unit", "neighbour"), ends, strict=True)))
    table.attrs[forms.NAMED] = True
    return table


def graph_for(data: SymData, neighbours: Any, rules: str) -> Graph:
    """The `neighbours` of a method."""
    if rules == "clamix":
        remedy = "pass ", Argument("rules", "paper")
        raise InputError("clamix has no neighbours, so it has no rules for them", remedy=remedy)
    return connect(data.units, [neighbours])


def connect(
    units: pd.Index,
    sources: Sequence[Any],
    link_islands: bool = False,
    contiguity: str = "queen",
    key: str | None = None,
    match: str | None = None,
) -> Graph:
    pairs, polygons, doubts, numbered = [], None, [], False
    unknown: list[Any] = []
    listed = np.zeros(len(units), bool)
    for source in sources:
        if shapes.are_shapes(source):
            polygons = shapes.match(source, units, key, match)
            network, unit = shapes.touching(polygons, contiguity), polygons.unit
        else:
            network = _network(source, units)
            unit, doubt = numbering.units_of(network, units, match)
            doubts += [doubt] if doubt else []
            numbered |= numbering.by_position(network, len(units)) is not None
        listed[unit[unit >= 0]] = True
        unknown += [] if network.names is None else network.names[unit < 0].tolist()
        ends = unit[network.pairs]
        pairs.append(ends[np.minimum(*ends.T) >= 0])
    if match == "position" and not numbered and polygons is None:
        reason = f"is 'position', but no source numbers all {len(units):,} units from 0 or 1"
        raise InputError(reason, parameter="match")
    graph, unknown = Graph.of(len(units), np.vstack(pairs)), list(dict.fromkeys(unknown))

    links = np.empty((0, 2), np.int64)
    if link_islands:
        if polygons is None:
            raise InputError("needs polygons, to tell what is nearest", parameter="link_islands")
        graph = graph.with_pairs(links := shapes.links(graph, polygons))
    if parts := graph.separate_parts():
        if not len(graph.pairs):  # then no part is the mainland
            parts = list(np.arange(len(units))[:, None])
        raise _unconnected(parts, listed, units, unknown, polygons is not None, doubts)
    for doubt in doubts:
        reason = f"was matched by name, perhaps wrongly. {doubt}"
        warn(reason, parameter="neighbours", remedy=_ON_NUMBERS)
    if unknown:
        warn(
            f"has {counted(len(unknown), 'name')} that the data lacks, whose pairs were left "
            f"out: {listing(unknown)}",
            parameter="neighbours",
        )
    if len(links):
        named = [f"{plain(units[one])!r} to {plain(units[other])!r}" for one, other in links[:20]]
        more = f"; and {len(links) - 20:,} more" * (len(links) > 20)
        warn(
            f"linked {counted(len(links), 'island')} to the nearest unit: {'; '.join(named)}{more}"
        )
    return graph


def _network(source: Any, units: pd.Index) -> Network:
    if isinstance(source, str) and source == "sequence":
        numbering.check_sequence(units)
        return forms.of_sequence(len(units))
    if isinstance(source, str | os.PathLike) or "nb" in getattr(source, "r_class", ()):
        from pyclamix._io.neighbours.files import read_network

        return read_network(source, units)
    return forms.of_object(source, units)


def _unconnected(
    parts: list[Ints],
    listed: Flags,
    units: pd.Index,
    unknown: list[Any],
    has_shapes: bool,
    doubts: list[str],
) -> InputError:
    if not listed.any():
        return forms.refuse(
            f"names none of the {len(units):,} units: it has {listing(unknown, 4)}, and the data "
            f"{listing(units, 4)}",
            "call the units by the same names in both",
        )
    alone = np.array([part[0] for part in parts if len(part) == 1], np.int64)
    absent, islands = units[alone[~listed[alone]]], units[alone[listed[alone]]]
    groups = [part for part in parts if len(part) > 1]
    found = []
    if len(absent):
        lacks = "has no shape for" if has_shapes else "does not mention"
        found.append(f"It {lacks} {counted(len(absent), 'unit')}: {listing(absent)}")
    if len(islands):
        found.append(f"It has {counted(len(islands), 'island')}: {listing(islands)}")
    if groups:
        shown = [f"{len(part):,} units ({listing(units[part], 4)})" for part in groups[:5]]
        more = f"; and {len(groups) - 5:,} more" * (len(groups) > 5)
        found.append(f"It has {counted(len(groups), 'separate part')}: {'; '.join(shown)}{more}")
    if unknown:
        found.append(f"The data lacks {len(unknown):,} of its names: {listing(unknown)}")
    remedy: Words = (
        "correct any names that differ, or leave these units out, or give a pair for each in a "
        "second source. With polygons, ",
        Argument("link_islands", True),
        " links each island or part to its nearest unit. In Python, find_neighbours does both",
    )
    reason = ". ".join(["does not connect all units", *found, *doubts])
    return InputError(reason, parameter="neighbours", remedy=_ON_NUMBERS if doubts else remedy)
