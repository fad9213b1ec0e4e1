"""Spreadsheets as sheets."""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
from collections import defaultdict
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from pyclamix._io.sheets import grid
from pyclamix._io.sheets.containers import chosen_parts, damage
from pyclamix._io.sheets.numbers import is_count
from pyclamix._io.sheets.sheet import FileOptions, Sheet, truth_as_text
from pyclamix._utils.errors import Argument, InputError, warn
from pyclamix._utils.extras import require
from pyclamix._utils.wording import listing

Range = tuple[tuple[int, int], tuple[int, int]]  # the row and column of two corners, from 0
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_HIDDEN_ROW = rb'<(?:\w+:)?row(?= [^>]*?hidden="(?:1|true)")[^>]* r="(\d+)"'
_HIDDEN_COLUMN = rb'<(?:\w+:)?col [^>]*?hidden="(?:1|true)"'


def _parts(path: Path) -> dict[str, bytes]:
    """The files in a zipped workbook. An .xls has none, though it can embed an archive."""
    with path.open("rb") as file:
        if file.read(2) != b"PK":
            return {}
        archive = zipfile.ZipFile(file)
        return {name: archive.read(name) for name in archive.namelist()}


def _errors_as_text(parts: dict[str, bytes]) -> io.BytesIO:
    """calamine reads an error such as #REF! as an empty cell, so it gets a copy that has text."""
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as archive:
        for name, part in parts.items():
            part = part.replace(b' t="e"', b' t="str"')  # Excel's type of cell
            archive.writestr(name, part.replace(b' office:string-value=""', b""))  # LibreOffice's
    copy.seek(0)
    return copy


def _merged_in_ods(content: bytes) -> dict[Any, list[Range]]:
    """By sheet, the cells that span several rows. calamine knows those of .xlsx and .xls only."""

    def count(element: ElementTree.Element, what: str) -> int:
        return int(element.get(f"{_ODS}number-{what}", 1))

    merged = defaultdict(list)
    for table in ElementTree.fromstring(content).iter(_ODS + "table"):
        top = 0
        for row in table.iter(_ODS + "table-row"):
            left = 0
            for cell in row:
                bottom = top + count(cell, "rows-spanned") - 1
                if bottom > top and count(cell, "columns-spanned") == 1:
                    merged[table.get(_ODS + "name")].append(((top, left), (bottom, left)))
                left += count(cell, "columns-repeated")
            top += count(row, "rows-repeated")
    return merged


def _is_filled(row: list[Any]) -> bool:
    return any(cell != "" for cell in row)


def _rows(sheet: Any, merged: dict[Any, list[Range]]) -> list[list[Any]]:
    """The cells. A name that is merged over several rows stands in each; a count does not."""
    rows = [list(map(truth_as_text, row)) for row in sheet.to_python(skip_empty_area=False)]
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or merged[sheet.name]:
        if left != right or top >= len(rows):
            continue
        cells = rows[top][left:]
        # In the first column it is a name, and elsewhere if it or a later cell is text.
        if cells and (left == 0 or any(cell != "" and not is_count(cell) for cell in cells)):
            for row in filter(_is_filled, rows[top + 1 : bottom + 1]):
                row[left] = cells[0]
    return rows


def _warn_of_hidden_cells(parts: dict[str, bytes], title: str, sheet: Sheet) -> None:
    """Only in .xlsx. calamine does not tell which rows and columns are hidden."""
    try:
        book = ElementTree.fromstring(parts["xl/workbook.xml"])
        links = ElementTree.fromstring(parts["xl/_rels/workbook.xml.rels"])
        [ids] = [s.attrib.values() for s in book.iterfind(".//{*}sheet") if s.get("name") == title]
        [target] = [link.attrib["Target"] for link in links if link.get("Id") in ids]
        content = parts[posixpath.join("/xl", target)[1:]]
    except (KeyError, ValueError):  # another kind of workbook
        return
    numbers = map(int, re.findall(_HIDDEN_ROW, content))
    if rows := [row for row in numbers if row in sheet.cells.index]:
        warn(f"the hidden row(s) {listing(rows)} are read too", place=sheet.source)
    if re.search(_HIDDEN_COLUMN, content):
        warn("it has hidden columns, which are read too", place=sheet.source)


def _may_be_a_table(rows: list[list[Any]]) -> bool:
    """It has a number below its first filled row."""
    filled = list(filter(_is_filled, rows))
    return any(any(map(is_count, row)) for row in filled[1:])


def _without_sheets_of_notes(grids: dict[str, Any], source: str) -> dict[str, Any]:
    """Unless none has numbers, as records of words have not."""
    tables = {title: rows for title, rows in grids.items() if _may_be_a_table(rows)}
    notes = [title for title in grids if title not in tables]
    if tables and notes:
        warn(f"left out the sheets {listing(notes)}, which hold no table of numbers", place=source)
    return tables or grids


def read(path: Path, source: str, name: str, options: FileOptions) -> list[Sheet]:
    calamine = require("python_calamine", "files", f"reading {source}")
    with damage(source, "spreadsheet"):
        parts = _parts(path)
        file = _errors_as_text(parts) if parts else io.BytesIO(path.read_bytes())
        book = calamine.CalamineWorkbook.from_filelike(file)
        merged = _merged_in_ods(parts.get("content.xml", b"<none/>"))
        grids = {}
        for title in chosen_parts(source, book.sheet_names, options.sheet):
            if rows := _rows(book.get_sheet_by_name(title), merged):
                grids[title] = rows
    if not grids:
        raise InputError(f"{source} is empty")
    grids = _without_sheets_of_notes(grids, source)
    visible = calamine.SheetVisibleEnum.Visible
    hidden = [s.name for s in book.sheets_metadata if s.visible != visible and s.name in grids]
    if hidden and options.sheet is None:
        warn(
            f"the hidden sheet(s) {listing(hidden)} are read too",
            place=source,
            remedy=("choose sheets with ", Argument("sheet")),
        )

    sheets = []
    is_named_as_file = len(grids) == 1 and options.sheet is None
    for title, rows in grids.items():
        place = f"{source}, sheet {title!r}"
        layout = grid.find_layout(place, list(enumerate(rows, 1)), None, options.header_lines())
        sheet = grid.to_sheet(layout, name if is_named_as_file else title, grid.cells_of(layout))
        _warn_of_hidden_cells(parts, title, sheet)
        sheets.append(sheet)
    return sheets
