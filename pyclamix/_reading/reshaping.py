"""Sheets that are laid out for the eye: with headings between their rows, or units in columns."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from pyclamix._build.names import clean
from pyclamix._reading import numbers
from pyclamix._reading.sheet import Sheet, as_texts, is_blank
from pyclamix._utils.checks import listing
from pyclamix._utils.errors import InputError, warn


def without_sections(sheet: Sheet, long: bool) -> Sheet:
    """Rows with nothing but a heading become a column "section" of the rows below them."""
    own = [at for at in sheet.cells if at not in sheet.derived]
    if sheet.typed or len(own) < 3:
        return sheet
    sparse = is_blank(sheet.cells[own[-1]])
    if not sparse.any() or not (sparse := sparse & is_blank(sheet.cells[own[-2]])).any():
        return sheet
    filled = sum(~is_blank(sheet.cells[at][sparse]) for at in own)
    if not (rows := np.flatnonzero(sparse)[filled == 1]).size:
        return sheet
    cells = sheet.only(np.isin(np.arange(len(sparse)), rows)).as_written(own).cells[own]
    texts = pd.DataFrame({at: as_texts(cells[at]) for at in own})
    headings = texts.sum(axis=1)[(texts != "").sum(axis=1) == 1]
    lines = sheet.cells.index
    headings = headings[
        ~headings.map(numbers.is_number).astype(bool) & (headings.index < lines[-1])
    ]
    # One such row amid the others is rather a unit without counts, and so a gap.
    if not len(headings) or (len(headings) == 1 and not long and headings.index[0] - 1 in lines):
        return sheet
    warn(f"skipped the section heading(s) {listing(headings.tolist())}", place=sheet.source)
    section = headings.reindex(lines).ffill().astype(object)
    sheet = sheet.with_derived({"section": section}).only(~lines.isin(headings.index))
    return replace(sheet, lines=None)


def transposed(sheet: Sheet) -> Sheet:
    """With a row for each column of counts.

    The leading columns that name the rows become the header, joined by "/". Each row of the old
    header becomes a column without a name.
    """
    own = [at for at in sheet.cells if at not in sheet.derived]
    stub = _naming_columns(sheet, own)
    counted = own[len(stub) :]
    if not counted:
        raise InputError("has no columns of counts to turn into rows", place=sheet.source)
    sheet = sheet.as_written(stub)
    names = pd.DataFrame({at: as_texts(sheet.cells[at]) for at in stub})
    titles = [
        "/".join(filter(None, row)) for row in names.mask(names == "").ffill().fillna("").values
    ]
    levels = pd.DataFrame([sheet.levels[at] for at in counted]).map(clean)
    cells = np.hstack([levels.to_numpy(object), sheet.cells[counted].to_numpy(object).T])
    columns = pd.Index([int(sheet.position(at)[1:]) for at in counted], name="column")
    depth = levels.shape[1]
    frame = pd.DataFrame(cells, columns, dtype=object)
    return Sheet(sheet.source, [""] * depth + titles, frame, sheet.name, sheet.sep, stub=depth)


def _naming_columns(sheet: Sheet, own: list[int]) -> list[int]:
    """The first column, any of text after it, and as many more as it takes to tell rows apart."""
    stub = own[:1]
    for at in own[1:]:
        is_text = numbers.text_cells(sheet.cells[at], counts=True).mean() > 0.5
        if not is_text and not sheet.cells[stub].duplicated().any():
            break
        stub.append(at)
    return stub
