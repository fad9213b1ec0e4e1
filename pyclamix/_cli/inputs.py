"""From the command line's settings to SymData, and to its neighbours and its map."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from pyclamix._cli import records
from pyclamix._cli.settings import (
    Settings,
    assignments,
    by_variable,
    missing_codes,
    names,
    number,
    spelt_as,
)
from pyclamix._criterion.dissimilarity import Type, types_of
from pyclamix._criterion.scales import with_alpha
from pyclamix._criterion.transform import ORDERED
from pyclamix._data.arrays import with_axes
from pyclamix._data.building.aggregate import aggregate
from pyclamix._data.building.create import create_symData
from pyclamix._data.building.empty_units import settle_empty
from pyclamix._data.counts import DATA_TYPES
from pyclamix._data.interface import layout_of, mapped, unit_names
from pyclamix._data.layout import BALANCED, Alpha, Layout, check_alpha
from pyclamix._data.ordered.axis import given_axes
from pyclamix._data.symdata import SymData
from pyclamix._io.neighbours import shapes as polygons
from pyclamix._io.neighbours.connect import find_neighbours
from pyclamix._io.sheets.formats import examined
from pyclamix._io.tables import read
from pyclamix._io.tables.roles import Selection
from pyclamix._utils.checks import check_choice
from pyclamix._utils.errors import Argument, InputError, located, warn
from pyclamix._utils.limits import TREE_UNITS, check_tree
from pyclamix._utils.wording import listing


def _supplementary(settings: Settings, variables: list[str]) -> list[str]:
    given = [spelt_as(name, variables) for name in names(settings.supplementary)]
    # A pooled variable is given as NAME=COLUMNS.
    aside = [name if name in variables else name.partition("=")[0] for name in given]
    if unknown := [name for name in aside if name not in variables]:
        raise InputError(
            f"--supplementary names {listing(unknown)}, not one of {listing(variables)}"
        )
    return aside


def dissimilarity(settings: Settings, variables: list[str]) -> Type:
    given = by_variable("--type", settings.type, str, variables)
    if isinstance(given, dict):
        return dict.fromkeys(_supplementary(settings, variables), "d1") | given
    return given[0] if len(given) == 1 else given


def common_dissimilarity(settings: Settings, data: SymData) -> str:
    """The one type of all variables, as R clamix needs it."""
    given = dissimilarity(settings, data.variables)
    types = [given] if isinstance(given, str) else layout_of(data).in_order("type", given)
    if len(set(types)) > 1:
        raise InputError(f"R clamix takes one --type for all variables, not {listing(types)}")
    return types[0]


def _alpha(settings: Settings, variables: list[str], stored: Any = None) -> Any:
    """Supplementary variables get alpha 0. The others keep the `stored` one, unless given anew."""
    aside = _supplementary(settings, variables)
    active = tuple(name for name in variables if name not in aside)
    if not active:
        raise InputError("--supplementary leaves no variable to cluster by")
    given: Alpha = None
    if settings.alpha and settings.alpha != BALANCED:
        given = by_variable("--alpha", settings.alpha, partial(number, "--alpha"), variables)
    elif stored is not None:
        given = [stored[variables.index(name)] for name in active]
    layout = Layout(active, (("",),) * len(active))  # of which only the variables matter
    alpha = check_alpha(given, layout)
    return dict.fromkeys(aside, 0.0) | dict(zip(active, alpha, strict=True))


def scaled(data: SymData, settings: Settings) -> SymData:
    """The data with the --edges, and then with the balanced --alpha, which depends on those."""
    type = dissimilarity(settings, data.variables)
    if settings.edges:
        axes = given_axes(_edges(settings.edges, data.variables), layout_of(data))
        if not set(types_of(data, type)) & set(ORDERED):
            warn((Argument("edges"), " has no effect but under cramer and wasserstein"))
        data = mapped(data, with_axes, axes)
    return with_alpha(data, BALANCED, type) if settings.alpha == BALANCED else data


def _edges(given: list[str], variables: list[str]) -> dict[str, list[float]]:
    """Edges without a name are for all variables that have none of their own."""
    named = assignments("--edges", [entry if "=" in entry else f"*={entry}" for entry in given])
    texts = dict.fromkeys(variables, named.pop("*")) if "*" in named else {}
    texts |= {spelt_as(name, variables): text for name, text in named.items()}
    return {
        name: [number("--edges", edge) for edge in names([text])] for name, text in texts.items()
    }


class Input(NamedTuple):
    data: SymData
    order: pd.Index | None = None  # the units as the file lists them, where `data` has them sorted


def load(settings: Settings) -> Input:
    if settings.data_type is not None:
        check_choice("data_type", settings.data_type, DATA_TYPES)
    unit = settings.unit or None
    selection = Selection(
        unit=False if unit == ["none"] else unit,
        columns=settings.columns or None,
        where=settings.where,
        category=settings.category,
        count=settings.count,
        by=settings.by,
        totals=settings.totals or "warn",
        gaps=settings.gaps or "refuse",
        transpose=settings.transpose,
        duplicates=settings.duplicates or "refuse",
        missing=missing_codes(settings.missing) or (),
    )
    is_folder = settings.files[0].is_dir()
    if settings.scheduler and not is_folder:
        raise InputError("--scheduler is for a folder of Parquet records")
    if settings.variables or settings.bins:
        return _from_records(settings, selection.totals)
    if settings.weight or is_folder:
        raise InputError(
            "--weight and folders are for records: name their columns with --variables"
        )
    return Input(_from_tables(settings, selection))


def _fewest_rows(given: Path) -> int:
    """The lines under a text file's header, if its start shows a row on each line; else 0."""
    if not given.is_file():
        return 0
    path, kind = examined(given)
    if kind != "text":
        return 0
    with path.open("rb") as file:
        start = file.readlines(1 << 16)
        for line in start:
            if not line.strip(b"\r\n\t ,;") or line.count(b'"') % 2:  # blank, or a cell goes on
                return 0
        blocks = iter(lambda: file.read(1 << 24), b"")
        return len(start) - 1 + sum(block.count(b"\n") for block in blocks)


def check_tree_size(settings: Settings) -> None:
    """Refuse a tree on too many units before they are read, where each line of a file is one."""
    reshapes = settings.category or settings.by or settings.transpose or settings.duplicates
    drops = settings.where or settings.drop_empty or "drop" in (settings.totals, settings.gaps)
    groups = settings.unit and (settings.variables or settings.bins)
    if reshapes or drops or groups:
        return
    rows = _fewest_rows(settings.files[0])
    if rows > TREE_UNITS + 100:  # titles and notes are lines too
        check_tree(rows, 1)


def _from_tables(settings: Settings, selection: Selection) -> SymData:
    found = read.load(settings.files, selection, settings.reading())
    if not isinstance(found, SymData):
        alpha = _alpha(settings, list(found))
        return create_symData(
            found, settings.data_type or "pDist", alpha, drop_empty=settings.drop_empty
        )
    if settings.data_type not in (None, found.type):
        raise InputError(
            f"{settings.files[0]} holds a symData of type {found.type}, whatever --data-type says"
        )
    if settings.drop_empty:
        found = settle_empty(found, found.weights == 0, drop_empty=True)
    alpha = _alpha(settings, found.variables, found.alpha)
    return replace(found, alpha=alpha)


def _from_records(settings: Settings, totals: str) -> Input:
    if len(settings.files) > 1 or settings.columns:
        raise InputError("records come in one file or folder, and their columns in --variables")
    if settings.category or settings.by or settings.transpose or settings.duplicates:
        raise InputError(
            "--category, --by, --transpose and --duplicates are for tables, "
            "and --variables and --bins for records"
        )
    [path] = settings.files
    numbers = None
    if path.is_dir():
        frame, request = records.from_folder(settings)
    else:
        frame, request, numbers = records.from_file(settings)
    with located(str(path)):
        data = aggregate(
            frame,
            request.unit,
            request.rules(),
            request.weight,
            missing=request.missing,
            type=settings.data_type,
            alpha=_alpha(settings, list(request.sources)),
            drop_empty=settings.drop_empty,
            totals=totals,
        )
    if numbers is None:
        return Input(data)
    if not request.unit:
        row_numbers = pd.Index(numbers[data.units].to_numpy())
        return Input(replace(data, units=row_numbers))
    units = frame[request.unit].drop_duplicates()
    return Input(data, units.set_index(request.unit).index)


def neighbours(data: SymData, settings: Settings) -> Any:
    sources, link = settings.neighbours, settings.link_islands
    if link and not sources:
        raise InputError("--link-islands needs --neighbours")
    if not sources:
        return None
    if sources == ["sequence"] and not link:  # which needs no distinct names
        return "sequence"
    return find_neighbours(data, *sources, link_islands=link, key=settings.map_key)


def shapes(data: SymData, settings: Settings) -> Any:
    """The map's, checked before the work of clustering."""
    if settings.map is None:
        return None
    frame = polygons.read(settings.map)
    with located(settings.map):
        polygons.match(frame, unit_names(data), settings.map_key)
    return frame
