"""Sheets that are laid out for the eye: with headings between their rows, or units in columns."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from pyclamix._io.sheets import numbers
from pyclamix._io.sheets.sheet import Sheet, as_texts, is_blank
from pyclamix._io.tables.suspicions import is_id_title
from pyclamix._utils.errors import InputError, warn
from pyclamix._utils.wording import listing


def without_sections(sheet: Sheet, long: bool) -> Sheet:
    """Rows with nothing but a heading become a column "section" of the rows below them."""
    own = sheet.own
    if sheet.typed or len(own) < 3:
        return sheet
    sparse = sheet
    for at in own[-2:]:  # which rules out most rows at little cost
        sparse = sparse.only(is_blank(sparse.cells[at]))
    if sparse.cells.empty:
        return sheet
    texts = sparse.as_written(own).cells[own].apply(as_texts)
    lines = sheet.cells.index
    is_lone = (texts != "").sum(axis=1) == 1
    lone_cells = texts[is_lone].max(axis=1)  # any text is greater than the empty ones
    is_number = lone_cells.map(numbers.is_number).astype(bool)
    headings = lone_cells[~is_number & (lone_cells.index < lines[-1])]
    if headings.empty:
        return sheet
    # One such row amid the others is rather a unit without counts, and so a gap.
    if len(headings) == 1 and not long and headings.index[0] - 1 in lines:
        return sheet
    warn(f"skipped the section heading(s) {listing(headings.tolist())}", place=sheet.source)
    section = headings.reindex(lines).ffill().astype(object)
    sheet = sheet.with_derived({"section": section}).only(~lines.isin(headings.index))
    return replace(sheet, unfiltered=None)  # headings do not count when rows are numbered


def transposed(sheet: Sheet) -> Sheet:
    """With a row for each column of counts.

    The leading columns that name the rows become the header, joined by "/". Each row of the old
    header becomes a column without a name.
    """
    stub = _naming_columns(sheet)
    rest = sheet.own[len(stub) :]
    counted = [at for at in rest if not numbers.holds_words(sheet.cells[at])]
    if not counted:
        raise InputError("has no columns of counts to turn into rows", place=sheet.source)
    sheet.warn_of_remarks([at for at in rest if at not in counted])
    names = sheet.as_written(stub).cells[stub].apply(as_texts)
    # A name is often written only once above its rows.
    names = names.mask(names == "").ffill()
    titles = ["/".join(row.dropna()) for _, row in names.iterrows()]
    levels = pd.DataFrame([sheet.levels[at] for at in counted]).to_numpy(object)
    cells = np.hstack([levels, sheet.cells[counted].to_numpy(object).T])
    columns = pd.Index([sheet.position(at) for at in counted], name="column")
    depth = levels.shape[1]
    frame = pd.DataFrame(cells, columns, dtype=object)
    return Sheet(sheet.source, [""] * depth + titles, frame, sheet.name, sheet.sep, stub=depth)


def _naming_columns(sheet: Sheet) -> list[int]:
    """The first column, and the next ones while they hold text, codes, years or ages."""
    stub = [0]
    for at in sheet.own[1:]:
        column = sheet.cells[at]
        # Years and ages repeat, and the columns so far do not tell the rows apart without them.
        is_needed = sheet.cells[stub].duplicated().any() and 2 * column.nunique() <= len(column)
        if not (is_needed or numbers.is_text(column) or is_id_title(sheet.header[at])):
            break
        stub.append(at)
    return stub
