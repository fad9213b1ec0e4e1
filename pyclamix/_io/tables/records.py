"""Files of records: a row per person or purchase, for `aggregate`."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import chain, compress, filterfalse, product
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._data.building.fit_coding import warn_of_unmet_codes
from pyclamix._data.building.names import clean
from pyclamix._data.coding import without_codes
from pyclamix._io.sheets import numbers
from pyclamix._io.sheets.formats import Source, open_file
from pyclamix._io.sheets.sheet import FileOptions, Header, Sheet, as_texts, has_numeric_dtype
from pyclamix._io.tables import suspicions, where
from pyclamix._io.tables.where import Where
from pyclamix._utils.errors import Argument, InputError
from pyclamix._utils.wording import listing

Missing = Collection[Any] | Mapping[str, Collection[Any]]
# A line of digits that starts with 0, or has more than a float holds.
_IDENTIFIER = re.compile(r"^\s*(0\d+|\d{16,})\s*$", re.MULTILINE)


def read_records(
    path: Source,
    columns: Sequence[str] | None = None,
    *,
    text: Collection[str] = (),
    numeric: Collection[str] = (),
    missing: Missing = (),
    codes: bool = False,
    where: Where = None,
    sheet: str | None = None,
    header: Header = None,
    encoding: str | None = None,
    sep: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read a file of records, from any kind of file that `read_table` reads.

    A column of text becomes numbers if all of it can, unless it has leading zeros or more than
    15 digits, as identifiers do. Empty cells are missing; "NA" is missing only among numbers.
    In SPSS and Stata files, and in what haven read of them, the declared missing codes are
    missing, and a column whose values all have labels becomes a Categorical of the labels, in
    the order of their codes.

    Args:
        path: The file, or a DataFrame.
        columns: The columns to read, by name, position, run or pattern. By default all.
        text: Columns to keep as they are written, such as identifiers. Where SPSS or Stata
            labels only some of their values, those get the labels.
        numeric: Columns that must be numbers. They keep their codes instead of labels.
        missing: Further codes or labels that stand for a missing value: in all columns, or by
            column.
        codes: Keep the codes of SPSS and Stata instead of labels, and SPSS's missing codes too.
        where: As in `read_table`.
        sheet: As in `read_table`.
        header: As in `read_table`.
        encoding: As in `read_table`.
        sep: As in `read_table`.
        decimal: As in `read_table`.

    Returns:
        A row per record, ready for `aggregate`.

    Raises:
        InputError: With the line and column, if the file cannot be read without a guess.

    Examples:
        >>> pd.DataFrame({"home": ["01", "02"], "age": [34, 999]}).to_csv("people.csv", index=False)
        >>> cx.read_records("people.csv", missing={"age": [999]})
          home   age
        0   01  34.0
        1   02   NaN
    """
    options = FileOptions(encoding, sep, decimal, header, sheet, codes)
    found = sheet_of(path, where, options)
    suspicions.warn_of_last_record(found)
    return to_frame(found, columns, text, numeric, missing, decimal).reset_index(drop=True)


def sheet_of(path: Source, wanted: Where, options: FileOptions) -> Sheet:
    """The one sheet of a file, with only the wanted rows."""
    sheets = open_file(path, options)
    if not isinstance(sheets, list):
        raise InputError(f"{path} holds a symData, not records")
    if len(sheets) > 1:
        names = listing([sheet.name for sheet in sheets])
        raise InputError(
            f"{path} holds the tables {names}", remedy=("name the records with ", Argument("sheet"))
        )
    [sheet] = sheets
    return where.filtered(sheet, where.conditions(wanted, sheet), options.decimal)


def to_frame(
    sheet: Sheet,
    columns: Sequence[str] | None,
    text: Collection[str],
    numeric: Collection[str],
    missing: Missing,
    decimal: str | None,
    *,
    identifiers: Collection[str] = (),
    weights: Collection[str] = (),
) -> pd.DataFrame:
    """The records, indexed by their line in the file.

    `identifiers` keep their codes, and `weights` may have flags and gaps, as counts do.
    """
    if columns is None:
        sheet, columns = _with_all_titled(sheet)
    chosen = list(dict.fromkeys(sheet.columns(columns)))
    as_text = sheet.columns(list(text))
    as_numbers = sheet.columns(list(numeric))
    suspicions.warn_of_first_record(sheet, [at for at in chosen if at not in as_numbers])
    undecided = [at for at in chosen if at not in as_text + as_numbers]
    sheet = _with_texts_as_written(sheet, [at for at in chosen if at in as_text], undecided)

    codes_by_column = _codes_by_column(sheet, missing, chosen)
    met: set[str] = set()  # the codes that occur
    sheet = sheet.having({at: _masked(sheet, at, own, met) for at, own in codes_by_column.items()})
    unlabelled = sheet.columns(list(identifiers))
    flagged = sheet.columns(list(weights))
    sheet = replace(sheet, labels={at: x for at, x in sheet.labels.items() if at not in unlabelled})

    if not sheet.typed:
        as_numbers += [at for at in undecided if _reads_as_numbers(sheet.cells[at])]
    mark = decimal or numbers.decimal_mark(sheet, set(as_numbers) & set(chosen))
    flags: Counter[str] = Counter()
    frame = {}
    for at in chosen:
        # SPSS has no integers, so its identifiers come as floats.
        if at in as_numbers or (at in unlabelled and sheet.cells[at].dtype == float):
            suspicions.warn_of_labelled_numbers(sheet, at)
            values = numbers.parse(sheet, at, mark, counts=at in flagged, flags=flags)
            # A code that is spelt in yet another way shows only now, as a number.
            codes = codes_by_column.get(at, [])
            met.update(compress(codes, np.isin(pd.to_numeric(codes, "coerce"), values)))
            column = _narrowed(without_codes(values, codes))
        else:
            column = _categories(sheet, at, partly_labelled=at in as_text)
        frame[sheet.address(at)] = column
    numbers.warn_of_flags(flags, sheet.source)
    warn_of_unmet_codes(chain(*codes_by_column.values()), met, sheet.source)
    return pd.DataFrame(frame, index=sheet.cells.index)


def _with_all_titled(sheet: Sheet) -> tuple[Sheet, list[str]]:
    """With a title for each column; and the titles, but for that of R's or pandas' row numbers."""
    titles = [title or f"column {at + 1}" for at, title in enumerate(sheet.header)]
    is_numbered = not sheet.header[0] and numbers.are_row_numbers(sheet.cells[0])
    return replace(sheet, header=titles), titles[1:] if is_numbered else titles


def _with_texts_as_written(sheet: Sheet, texts: list[int], undecided: list[int]) -> Sheet:
    """Where the file has numbers such as 007, the undecided columns may be identifiers."""
    if undecided and sheet.parsed and sheet.parsed.has_padded_numbers:
        texts = texts + undecided
    return sheet.as_written(texts)


def _codes_by_column(sheet: Sheet, missing: Missing, chosen: list[int]) -> dict[int, list[str]]:
    by_name = missing if isinstance(missing, Mapping) else {"*": missing}
    by_column: dict[int, list[str]] = {}
    for name, codes in by_name.items():
        columns = chosen if name == "*" else sheet.columns(name)
        for at, code in product(columns, codes):
            by_column.setdefault(at, []).append(clean(code))
    return by_column


def _masked(sheet: Sheet, at: int, codes: list[str], met: set[str]) -> pd.Series:
    """A column without these codes, 9 also as 9.0 or 9,00, and without the values so labelled.

    The codes that it holds, or that its labels know, are added to `met`.
    """
    labels = sheet.labels.get(at, {})
    met.update(map(clean, chain(labels, labels.values())))
    positions, spellings = sheet.spellings(at)
    hits = [{text, re.sub(r"[.,]00?$", "", text), label} & {*codes} for text, label in spellings]
    met.update(*hits)
    is_code = np.array(list(map(bool, hits)))[positions]
    return sheet.cells[at].mask(is_code)


def _reads_as_numbers(column: pd.Series) -> bool:
    if has_numeric_dtype(column):
        return bool(column.notna().any())
    if numbers.only_digits(column):
        values = column.tolist()
    else:
        values = list(filterfalse(numbers.is_missing, column.unique()))
        if not values or not all(map(numbers.is_number, values)):
            return False
    return not _IDENTIFIER.search("\n".join(map(str, values)))


def _narrowed(values: np.ndarray) -> np.ndarray:
    """As integers, if they all are."""
    # Beyond 2**53 every float is whole, whatever it was meant to be.
    whole = (np.abs(values) < 2**53).all() and (values == np.round(values)).all()
    return values.astype(np.int64) if whole else values


def _categories(sheet: Sheet, at: int, partly_labelled: bool) -> Any:
    """A column that is not read as numbers: a Categorical if it has labels, else its values."""
    column = sheet.cells[at]
    labels = sheet.labels.get(at, {})
    if sheet.typed and pd.api.types.infer_dtype(column) != "string":
        codes = sorted(column.dropna().unique()) if labels else []
        if not codes or not (partly_labelled or all(code in labels for code in codes)):
            return column.array
    elif not labels:
        texts = as_texts(column)
        return texts.mask(texts == "").infer_objects().array
    else:
        codes = sorted(code for code in column.dropna().unique() if code != "")
    names = [clean(labels.get(code, code)) for code in codes]
    for n in np.flatnonzero(pd.Index(names).duplicated(keep=False)):  # codes that share a label
        names[n] += f" ({clean(codes[n])})"
    return pd.Categorical.from_codes(pd.Index(codes).get_indexer(column), names)
