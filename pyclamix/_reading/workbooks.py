"""Spreadsheets as sheets."""

from __future__ import annotations

import re
import zipfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from pyclamix._reading import grid
from pyclamix._reading.containers import chosen, damage
from pyclamix._reading.numbers import is_count
from pyclamix._reading.sheet import Options, Sheet, without_truth
from pyclamix._utils.checks import listing
from pyclamix._utils.errors import Argument, InputError, warn
from pyclamix._utils.extras import require


def _rows(sheet: Any) -> list[list[Any]]:
    """The cells. A name that is merged over several rows stands in each; a count does not."""
    rows = [list(map(without_truth, row)) for row in sheet.to_python(skip_empty_area=False)]
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or []:
        cells = rows[top][left:] if top < len(rows) else []
        naming = cells and (left == 0 or any(cell != "" and not is_count(cell) for cell in cells))
        for row in rows[top + 1 : bottom + 1] if naming and left == right else []:
            if any(cell != "" for cell in row):
                row[left] = cells[0]
    return rows


def _hidden_parts(path: Path, name: str) -> tuple[list[int], int]:
    """The hidden rows of an .xlsx sheet, and whether it has hidden columns. calamine omits them."""
    try:
        with zipfile.ZipFile(path) as archive:
            book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
            links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            ids = [s.attrib.values() for s in book.iterfind(".//{*}sheet") if s.get("name") == name]
            [target] = [link.attrib["Target"] for link in links if link.get("Id") in ids[0]]
            content = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    except (zipfile.BadZipFile, KeyError, ValueError, IndexError):  # another kind of workbook
        return [], 0
    tags = re.findall(rb'<(?:\w+:)?(row|col)( [^>]*?hidden="(?:1|true)"[^>]*)>', content)
    rows = re.findall(rb' r="(\d+)"', b"".join(rest for tag, rest in tags if tag == b"row"))
    return list(map(int, rows)), sum(tag == b"col" for tag, _ in tags)


def read(path: Path, source: str, name: str, options: Options) -> list[Sheet]:
    calamine = require("python_calamine", "files", f"reading {source}")
    with damage(source, "spreadsheet"), path.open("rb") as file:
        book = calamine.CalamineWorkbook.from_filelike(file)
    titles = chosen(source, book.sheet_names, options.sheet)
    with damage(source, "spreadsheet"):
        grids = {title: rows for title in titles if (rows := _rows(book.get_sheet_by_name(title)))}
    if not grids:
        raise InputError(f"{source} is empty")
    notes = [title for title, rows in grids.items() if not any(any(map(is_count, r)) for r in rows)]
    if 0 < len(notes) < len(grids):
        warn(f"left out the sheets {listing(notes)}, which hold no numbers", place=source)
        grids = {title: rows for title, rows in grids.items() if title not in notes}
    visible = calamine.SheetVisibleEnum.Visible
    hidden = [s.name for s in book.sheets_metadata if s.visible != visible and s.name in grids]
    if hidden and options.sheet is None:
        remedy = ("choose sheets with ", Argument("sheet"))
        warn(f"the hidden sheet(s) {listing(hidden)} are read too", place=source, remedy=remedy)

    sheets, alone = [], len(grids) == 1 and options.sheet is None
    for title, rows in grids.items():
        place = f"{source}, sheet {title!r}"
        layout = grid.find_layout(place, list(enumerate(rows, 1)), None, options.header_lines())
        sheets.append(grid.to_sheet(layout, name if alone else title, grid.cells_of(layout)))
        hidden_rows, hidden_columns = _hidden_parts(path, title)
        if hidden_rows := [row for row in hidden_rows if row in sheets[-1].cells.index]:
            warn(f"the hidden row(s) {listing(hidden_rows)} are read too", place=place)
        if hidden_columns:
            warn("it has hidden columns, which are read too", place=place)
    return sheets
