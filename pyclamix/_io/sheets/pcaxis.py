"""PC-Axis files, as PxWeb serves them: keywords, and then the numbers of one array."""

from __future__ import annotations

import codecs
import math
import re
from contextlib import suppress

import numpy as np
import pandas as pd

from pyclamix._io.sheets import text
from pyclamix._io.sheets.sheet import FileOptions, Sheet, as_texts, from_array
from pyclamix._utils.errors import InputError
from pyclamix._utils.limits import check_memory

# KEYWORD[language]("dimension")=values; for any keyword but DATA
_STATEMENT = re.compile(
    r"(?!\s*DATA\s*=)"
    r'\s*([\w.-]+)\s*(\[[^\]]*\])?\s*(?:\(((?:"[^"]*"|[^")])*)\))?\s*=((?:"[^"]*"|[^";])*);'
)
_DATA = re.compile(r"(?:^|(?<=;))\s*DATA\s*=", re.MULTILINE)
Keywords = dict[tuple[str, str], list[str]]  # by keyword and dimension, which may be empty


def _strings(values: str) -> list[str]:
    """Quoted values between commas. A long one is cut into several quoted pieces."""
    entries = re.findall(r'(?:"[^"]*"\s*)+', values)
    return ["".join(re.findall('"([^"]*)"', entry)) for entry in entries] or [values.strip()]


def _encoding(content: bytes) -> str | None:
    """The declared code page, unless the file has since been saved as UTF-8."""
    with suppress(UnicodeDecodeError):
        content.decode()
        return None
    declared = re.search(rb'CODEPAGE\s*=\s*"([\w-]+)"', content)
    if not declared:
        return None
    try:
        page = codecs.lookup(declared[1].decode()).name
    except LookupError:
        return None
    # These bytes are control characters in ISO 8859, and letters and signs in Windows' page.
    if page in ("iso8859-1", "iso8859-15") and re.search(rb"[\x80-\x9f]", content):
        return "cp1252"
    return None if page == "utf-8" else page


def _keywords(content: str, source: str) -> tuple[Keywords, str]:
    """Those in the file's first language, and the text after DATA=."""
    keywords = {}
    at = 0
    while match := _STATEMENT.match(content, at):
        keyword, language, dimension, values = match.groups("")
        if not language:
            keywords[keyword.upper(), _strings(dimension)[0]] = _strings(values)
        at = match.end()
    # DATA follows the last statement, unless a stray quotation mark in a note has led us astray.
    data = _DATA.match(content, at) or _DATA.search(content)
    if data is None:
        raise InputError(f"{source} is a PC-Axis file without DATA")
    if not content.rstrip().endswith(";"):
        raise InputError(f"{source} is cut short: its DATA does not end with a semicolon")
    return keywords, content[data.end() :]


def _keyed(tokens: list[str], keywords: Keywords, shape: list[int]) -> np.ndarray:
    """With KEYS, each row of numbers starts with its names, and rows of zeros are left out."""
    stub = keywords["STUB", ""]
    depth = len(stub)
    row_shape = shape[depth:]
    cells = np.full(shape, "0", dtype=object)
    # KEYS says for each dimension whether the rows have its VALUES or its CODES.
    known = {name: keywords[keywords["KEYS", name][0].upper(), name] for name in stub}
    rows = np.array(tokens, dtype=object).reshape(-1, depth + math.prod(row_shape))
    as_listed = [name for keyword, name in keywords if keyword == "KEYS"]
    for order in (stub, as_listed):
        at = [pd.Index(known[name]).get_indexer(rows[:, order.index(name)]) for name in stub]
        if np.min(at) >= 0:  # in this order, all keys are known
            keys = pd.MultiIndex.from_arrays(rows.T[:depth])
            if keys.has_duplicates:
                raise ValueError(f"it has two rows for {keys[keys.duplicated()][0]}")
            cells[tuple(at)] = rows[:, depth:].reshape(-1, *row_shape)
            return cells
    raise ValueError("a key is not among the values")


def _as_numbers(cells: pd.Series) -> pd.Series:
    """The format has decimal points, a dash for nil, and dots for what is unknown or withheld.

    Other text stays, for the error that names its place.
    """
    written = as_texts(cells).replace("-", "0")
    is_no_number = pd.to_numeric(written, errors="coerce").isna()
    is_text = is_no_number & ~written.str.fullmatch(r"[.:]*")
    exact = written.mask(is_no_number).astype(float)
    return exact.mask(is_text, written)


def read(content: bytes, source: str, name: str, options: FileOptions) -> Sheet:
    """The caller puts the file's name before any error that lacks it."""
    decoded = text.decode(content, options.encoding or _encoding(content), source)
    keywords, data = _keywords(decoded, source)
    dimensions = keywords.get(("STUB", ""), []) + keywords.get(("HEADING", ""), [])
    if not dimensions or any(("VALUES", title) not in keywords for title in dimensions):
        raise InputError(f"{source} is a PC-Axis file that lacks STUB, HEADING or their VALUES")
    margins = {title: keywords["VALUES", title] for title in dimensions}
    shape = [len(values) for values in margins.values()]
    size = math.prod(shape)
    check_memory(100 * size, f"reading {source}", "download a smaller selection")
    tokens = [token.strip('"') for token in re.findall(r'"[^"]*"|[^\s,;"]+', data)]
    if any(keyword == "KEYS" for keyword, _ in keywords):
        cells = _keyed(tokens, keywords, shape)
    elif len(tokens) == size:
        cells = np.array(tokens, object).reshape(shape)
    else:
        raise ValueError(f"its {len(tokens):,} cells do not fill a table of the sizes {shape}")
    sheet = from_array(source, name, margins, cells, "value")
    count = len(shape)  # the last column
    sheet = sheet.having({count: _as_numbers(sheet.cells[count])})
    positions = np.unravel_index(np.arange(size), shape)
    code_columns = {}
    for title, length, at in zip(dimensions, shape, positions, strict=True):
        codes = keywords.get(("CODES", title), [])
        if len(codes) == length:
            code_columns[f"{title} code"] = np.array(codes, dtype=object)[at]
    return sheet.with_derived(code_columns)
