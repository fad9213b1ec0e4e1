"""Files of neighbours: tables of pairs, GeoDa's GAL, Pajek's networks and R's `nb`."""

from __future__ import annotations

import re
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._data.layout import numbered
from pyclamix._data.lookup import count_found
from pyclamix._io.neighbours import forms
from pyclamix._io.neighbours.forms import Network
from pyclamix._io.sheets.sheet import FileOptions
from pyclamix._io.sheets.text import decode
from pyclamix._io.storage import plain
from pyclamix._io.storage.files import read_either, reading_r
from pyclamix._io.storage.lists import RList
from pyclamix._io.tables.records import read_records, sheet_of, to_frame
from pyclamix._utils.errors import InputError, located, warn
from pyclamix._utils.files import expanded

Line = tuple[int, list[str]]  # its number, and its words
_WORD = re.compile(r'"([^"]*)"|(\S+)')


def read_network(source: Any, units: pd.Index) -> Network:
    """From a path, or an `nb` that `read_rds` has read."""
    if isinstance(source, RList):
        return _nb(source)
    path = expanded(source)
    if not path.is_file():
        raise FileNotFoundError(f'there is no file {source}, and it is not the word "sequence"')
    suffix = path.suffix.lower()
    if suffix == ".gwt":
        remedy = "save the neighbours as GAL, or as a CSV of pairs"
        raise InputError(f"{path} is a GWT file, which pyclamix does not read", remedy=remedy)
    if suffix in (".gal", ".net", ".paj"):
        lines = _lines(decode(path.read_bytes(), None, str(path)))
        with located(str(path)):
            if not lines:
                raise InputError("it is empty")
            return _gal(lines) if suffix == ".gal" else _pajek(lines)
    if suffix in (".rds", ".rda", ".rdata"):
        content, workspace = read_either(path, whole=True)
        with reading_r(str(path)):
            if network := _among(content if workspace else {"": content}, units):
                return network
    return _table(path, units)


def _among(objects: dict[str, Any], units: pd.Index) -> Network | None:
    """The `nb` among an R file's objects, or else its only object if that is a square matrix."""
    found = [name for name, value in objects.items() if "nb" in getattr(value, "r_class", ())]
    if len(found) > 1:
        remedy = "pick one from what r.read_rdata returns"
        raise InputError(f"it holds several nb: {', '.join(found)}", remedy=remedy)
    if found:
        return _nb(objects[found[0]])
    only: Any = next(iter(objects.values())) if len(objects) == 1 else None
    is_square = getattr(only, "ndim", 0) == 2 and len(only) == only.shape[1] > 2
    return forms.of_object(only, units) if is_square else None


def _table(path: Path, units: pd.Index) -> Network:
    sheet = sheet_of(path, None, FileOptions())
    if not sheet.header[0] and len(sheet.cells) == len(sheet.header) - 1:
        # Under a blank corner, `read_records` takes numbers for row numbers, and drops them.
        titles = ["rows", *sheet.header[1:]]
        square = sheet.as_written([0]).cells.set_axis(titles, axis=1)
        if forms.lists_titles(square):
            numbers = to_frame(sheet, titles[1:], (), (), (), None)
            with located(str(path)):
                return forms.of_table(numbers.set_axis(pd.Index(square.iloc[:, 0])), units)
    table = read_records(path)
    if units.dtype.kind not in "iuf":  # then a code such as 01 must stay text
        table = read_records(path, text=list(table))
    if table.shape[1] == 2 and count_found(table.columns, units):  # no header, but a pair
        if list(table) == ["0", "1"]:
            warn(
                "its first line, 0 and 1, was read as a pair, but could be pandas' default header",
                place=str(path),
                remedy="give the columns names",
            )
        first = pd.DataFrame([table.columns], columns=table.columns)
        table = pd.concat([first, table.astype("string")], ignore_index=True)
    with located(str(path)):
        return forms.of_table(table, units)


def _nb(nb: RList) -> Network:
    """The regions' names are an attribute, which only R's original of the list still has."""
    lists = nb["neighbours"] if "listw" in nb.r_class else nb
    original = nb._original or lists._original
    ids = original.value.attributes.get("region.id") if original else None
    names = pd.Series(plain.read_vector(ids)) if ids else None
    return forms.of_nb(lists.values(), names)


def _lines(text: str) -> list[Line]:
    """Without the blank ones and Pajek's comments."""
    lines = []
    for number, line in enumerate(text.splitlines(), start=1):
        words = [quoted or bare for quoted, bare in _WORD.findall(line)]
        if words and not line.lstrip().startswith("%"):
            lines.append((number, words))
    return lines


def _count(line: Line, at: int, what: str, least: int = 0, most: float = np.inf) -> int:
    """The whole number that is a line's word `at`."""
    number, words = line
    if at >= len(words) or not words[at].isdecimal() or not least <= int(words[at]) <= most:
        raise InputError(f"expected {what}, not {' '.join(words)[:60]!r}", place=f"line {number}")
    return int(words[at])


def _gal(lines: list[Line]) -> Network:
    """A header with the number of units; then for each "id count", and a line of neighbours."""
    # The header is "n", or "0 n file key".
    _, header = lines[0]
    n = _count(lines[0], int(len(header) > 1), "the number of units")
    names, one, other = [], [], []
    rest = iter(lines[1:])
    for line in rest:
        number, words = line
        count = _count(line, max(len(words) - 1, 1), "an id and its number of neighbours")
        name = " ".join(words[:-1])
        neighbours = next(rest, (0, []))[1] if count else []
        if len(neighbours) != count:
            raise InputError(
                f"{name!r} should have {count} neighbours, but {len(neighbours)} follow",
                place=f"line {number}",
                remedy="ids in a GAL file cannot contain spaces" if " " in name else None,
            )
        names.append(name)
        one += [name] * count
        other += neighbours
    if len(set(names)) != n or len(names) != n:
        raise InputError(f"its header announces {n:,} units, but {len(set(names)):,} follow")
    index = pd.Index(names + other).unique()
    return Network(index, np.column_stack([index.get_indexer(end) for end in (one, other)]))


def _pajek(lines: list[Line]) -> Network:
    """Numbered vertices with their labels, then edges, arcs, lists of either, or a matrix."""
    names: list[str] = []
    pairs: list[tuple[int, int]] = []
    section = ""
    for line in lines:
        _, words = line
        if words[0].startswith("*"):
            section = words[0].lower()
            row = 0
            if section == "*network" and names:
                raise InputError("it holds several networks", remedy="save one as a .net file")
            if section == "*vertices" and names:  # of a partition or a vector
                section = ""
            elif section == "*vertices":
                names = list(numbered("", _count(line, 1, "the number of vertices")))
        elif section == "*vertices":
            [vertex] = _vertices(line, 1, len(names))
            if len(words) > 1:
                names[vertex] = words[1]
        elif section in ("*edges", "*arcs"):
            # What follows a pair is its value, such as a dissimilarity: even 0 is a link.
            one, other = _vertices(line, 2, len(names))
            pairs.append((one, other))
        elif section in ("*edgeslist", "*arcslist"):
            one, *others = _vertices(line, len(words), len(names))
            pairs += product([one], others)
        elif section == "*matrix":
            pairs += _matrix_pairs(line, row, len(names))
            row += 1
    if not names:
        raise InputError("it has no line *Vertices, so it is no Pajek network")
    return Network(pd.Index(names), np.array(pairs, np.int64).reshape(-1, 2))


def _vertices(line: Line, count: int, n: int) -> list[int]:
    """The positions, from 0, of the vertices that a line's first words number."""
    what = f"a vertex from 1 to {n}"
    return [_count(line, at, what, 1, n) - 1 for at in range(count)]


def _matrix_pairs(line: Line, row: int, n: int) -> list[tuple[int, int]]:
    number, words = line
    values = pd.to_numeric(words, errors="coerce")
    if len(values) != n or row >= n or not np.isfinite(values).all():
        raise InputError(f"expected {n} rows of {n} finite numbers", place=f"line {number}")
    return [(row, other) for other in np.flatnonzero(values).tolist()]
