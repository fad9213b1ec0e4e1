"""Telling the kinds of file apart, and opening each as sheets."""

from __future__ import annotations

import codecs
import re
import zipfile
from contextlib import suppress
from dataclasses import replace
from itertools import filterfalse
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from pyclamix._data.coding import as_decimals
from pyclamix._io.sheets import containers, delimited, pcaxis, workbooks
from pyclamix._io.sheets.sheet import FileOptions, Sheet, from_frame
from pyclamix._utils.errors import Argument, InputError, warn
from pyclamix._utils.extras import require
from pyclamix._utils.files import PathLike, expanded
from pyclamix._utils.limits import check_file

if TYPE_CHECKING:
    from pyclamix._data.symdata import SymData

Source: TypeAlias = PathLike | pd.DataFrame

# How each kind of file starts. This counts for more than the suffix, because files get renamed.
_STARTS = {
    "workbook": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "Parquet": rb"PAR1",
    "SPSS": rb"\$FL[23]",
    "SPSS portable": rb".{0,60}SPSS PORT FILE|.{400,500}SPSSPORT",
    "Stata": rb"<stata_dta>",
    "SAS": rb"\0{12}\xc2\xea\x81\x60",
    "SAS transport": rb"HEADER RECORD\*{7}LIB",
    "R": rb"RD[XAB][23]\n|X\n\0\0\0[\2\3]",
    "PC-Axis": rb'(\xef\xbb\xbf)?\s*(CHARSET|AXIS-VERSION)\s*=\s*"',
    "gzip": rb"\x1f\x8b",
    "bz2": rb"BZh\d1AY",
    "lzma": rb"\xfd7zXZ",
}
_COMPRESSED = ("gzip", "bz2", "lzma")
_SUFFIXES = {
    ".rds": "R",
    ".rda": "R",
    ".rdata": "R",
    ".sav": "SPSS",
    ".zsav": "SPSS",
    ".por": "SPSS portable",
    ".dta": "Stata",
    ".parquet": "Parquet",
    ".pq": "Parquet",
    ".px": "PC-Axis",
}
# The starts of files that are not read. The error names them, which is better than "no text".
_UNREAD = {
    "a PDF document": rb"%PDF-",
    "a web page (HTML)": rb"(?i:(\xef\xbb\xbf)?\s*<(!doctype html|html|table|head|meta)\b)",
    "an XML file": rb"(\xef\xbb\xbf)?\s*<\?xml",
    "a JSON file": rb'(\xef\xbb\xbf)?\s*(\[\s*)?(\{\s*"[^"]*"\s*:|\[\s*\[\s*["\d])',
    "an RTF document": rb"\{\\rtf",
    "an SQLite database": rb"SQLite format 3",
    "an Access database": rb"\x00\x01\x00\x00Standard (Jet|ACE)",
    "a dBase file": rb"[\x03\x30\x83\x8b].[\x01-\x0c][\x01-\x1f].{8}\0\0",
    "a shapefile": rb"\0\0\x27\x0a",
    "an Arrow or Feather file": rb"ARROW1|FEA1",
    "an HDF5 file": rb"\x89HDF",
    "a NetCDF file": rb"CDF[\1\2\5]",
    "a MATLAB file": rb"MATLAB \d",
    "a NumPy file": rb"\x93NUMPY",
    "a Python pickle": rb"\x80[\2-\5]",
    "an image": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a",
    "a 7z archive": rb"7z\xbc\xaf",
    "a RAR archive": rb"Rar!\x1a",
    "a tar archive": rb".{257}ustar[\0 ]",
    "a Zstandard file": rb"\x28\xb5\x2f\xfd",
}
_READSTAT = {
    "SPSS": "read_sav",
    "SPSS portable": "read_por",
    "Stata": "read_dta",
    "SAS": "read_sas7bdat",
    "SAS transport": "read_xport",
}
_UNICODE_STATA = rb"<stata_dta><header><release>(11[89]|12)"  # from Stata 14 on
# The options that have an effect on a kind of file, besides those for any file.
_OPTIONS = {
    "text": ("encoding", "sep", "header"),
    "workbook": ("header", "sheet"),
    "R": ("encoding", "sheet"),
    **dict.fromkeys(["PC-Axis", "SPSS", "Stata", "SAS", "SAS transport"], ("encoding",)),
}
_OPTIONS_FOR_ANY = ("decimal", "codes")  # any file may hold numbers as text


def _recognised(start: bytes, starts: dict[str, bytes]) -> str | None:
    for kind, pattern in starts.items():
        if re.match(pattern, start, re.DOTALL):
            return kind
    return None


def _kind_of(path: Path, source: str) -> str:
    with path.open("rb") as file:
        start = file.read(600)  # the mark of SPSS portable comes last, after up to 500 bytes
    # To pathlib, R's workspace ".RData" is a name without a suffix.
    by_name = "R" if path.name.lower() == ".rdata" else _SUFFIXES.get(path.suffix.lower())
    kind = _recognised(start, _STARTS) or by_name
    if kind in _COMPRESSED and by_name == "R":  # R compresses its files, and their reader knows it
        return "R"
    if start.startswith(b"PK") and kind == "workbook" and zipfile.is_zipfile(path):
        return _kind_of_zip(path, source)
    if kind:
        return kind
    if what := _recognised(start, _UNREAD):
        raise _unread(source, what)
    return "text"


def _kind_of_zip(path: Path, source: str) -> str:
    """Excel, OpenDocument and Word files are zip archives too."""
    entries = {name.partition("/")[0] for name in containers.names_in_zip(path, source)}
    if entries >= {"word", "[Content_Types].xml"}:
        raise _unread(source, "a Word document")
    if entries & {"[Content_Types].xml", "mimetype", "xl"}:
        return "workbook"
    return "zip"


def _unread(source: str, what: str) -> InputError:
    return InputError(
        f"{source} is {what}, which pyclamix does not read",
        remedy="unpack it, or save its table as CSV",
    )


def examined(given: PathLike) -> tuple[Path, str]:
    """A file and its kind, unless it is absent or too large."""
    path = expanded(given)
    if path.is_dir():
        raise IsADirectoryError(f"{given} is a folder, not a file")
    if not path.exists():
        raise FileNotFoundError(f"{given}: no such file")
    kind = _kind_of(path, str(given))
    check_file(str(given), path.stat().st_size, kind)
    return path, kind


def open_file(
    given: Source, options: FileOptions, *, name: str | None = None, long: bool = False
) -> list[Sheet] | SymData:
    """A file's sheets, or the symData in an R file. `long` asks for a matrix as a long table."""
    if isinstance(given, pd.DataFrame):
        source = "the DataFrame" if name is None else f"the DataFrame {name!r}"
        options.warn_unless_among(_OPTIONS_FOR_ANY, source, "it")
        return [from_frame(source, name or "V1", given)]
    path, kind = examined(given)
    return _open(path, kind, str(path), name or path.stem, options, long)


def _open(
    path: Path, kind: str, source: str, name: str, options: FileOptions, long: bool, depth: int = 0
) -> list[Sheet] | SymData:
    """`source` names the file in messages, `name` its sheet, and `depth` counts its packings."""
    if kind == "zip" or kind in _COMPRESSED:
        return _unpack(path, kind, source, name, options, long, depth)
    used = _OPTIONS.get(kind, ()) + _OPTIONS_FOR_ANY
    options.warn_unless_among(used, source, f"{kind} files")
    if kind == "R":
        from pyclamix._io.sheets import r_files  # which brings all of the stored classes
        from pyclamix._io.storage.files import reading_r

        content = path.read_bytes()  # outside, since a failure to read is no damage
        with reading_r(source):
            return r_files.read(content, source, name, options, long)
    if kind == "workbook":
        return workbooks.read(path, source, name, options)
    if kind == "Parquet":
        require("pyarrow", "files", f"reading {source}")
        with containers.damage(source, kind):
            frame = pd.read_parquet(path)
        return [from_frame(source, name, frame)]
    if kind in _READSTAT:
        return [_read_with_readstat(path, kind, source, name, options)]
    content = path.read_bytes()
    if kind == "PC-Axis":
        with containers.damage(source, kind):
            return [pcaxis.read(content, source, name, options)]
    return [delimited.read(content, source, name, options)]


def _unpack(
    path: Path, kind: str, source: str, name: str, options: FileOptions, long: bool, depth: int
) -> list[Sheet] | SymData:
    if depth > 1:
        raise InputError(f"{source} is packed more than twice", remedy="unpack it")
    members = [name]  # a compressed a.csv.gz has the stem a.csv
    if kind == "zip":
        members, sheet = containers.members(path, source, options.sheet)
        options = replace(options, sheet=sheet)
    sheets = []
    for member in members:
        place = f"{source}, file {member!r}" if kind == "zip" else source
        with containers.unpacked(path, place, kind, member) as copy:
            stem = PurePosixPath(member).stem
            found = _open(copy, _kind_of(copy, place), place, stem, options, long, depth + 1)
        if not isinstance(found, list):
            return found
        sheets += found
    return sheets


def _iconv_name(encoding: str) -> str:
    """ReadStat knows encodings by iconv's names, which lack Python's "latin-1" and "euc_jp"."""
    with suppress(LookupError):
        standard = codecs.lookup(encoding).name.replace("_", "-")
        return {"mac-roman": "macintosh", "utf-8-sig": "utf-8"}.get(standard, standard)
    return encoding


def _warn_of_code_page(path: Path, sheet: Sheet) -> None:
    """Up to version 13, Stata names no encoding, and ReadStat takes it to be Windows-1252."""
    with path.open("rb") as file:
        if re.match(_UNICODE_STATA, file.read(40)):
            return
    worded = [*sheet.cells.select_dtypes(exclude="number"), *sheet.labels]
    for at in worded:
        for text in filterfalse(str.isascii, sheet.names(at)[1]):
            warn(
                f"it names no encoding; read as Windows-1252 it holds {text!r}",
                place=sheet.source,
                remedy=("name another with ", Argument("encoding")),
            )
            return


def _read_with_readstat(
    path: Path, kind: str, source: str, name: str, options: FileOptions
) -> Sheet:
    """An SPSS, Stata or SAS file. Its declared missing codes arrive as NaN."""
    pyreadstat = require("pyreadstat", "files", f"reading {source}")
    read = getattr(pyreadstat, _READSTAT[kind])
    arguments: dict[str, Any] = {}
    if kind == "SPSS":
        arguments["user_missing"] = options.codes
    if options.encoding and kind != "SPSS portable":
        arguments["encoding"] = _iconv_name(options.encoding)
    with containers.damage(source, kind):
        frame, meta = read(str(path), **arguments)
    for title, stored_as in meta.readstat_variable_types.items():
        if stored_as == "float" and frame[title].dtype == float:  # four bytes, and no date
            frame[title] = as_decimals(frame[title].astype("float32"))
    sheet = from_frame(source, name, frame)
    if not options.codes:
        for title, by_value in meta.variable_value_labels.items():
            sheet.labels[frame.columns.get_loc(title)] = by_value
    if kind == "Stata" and not options.encoding:
        _warn_of_code_page(path, sheet)
    return sheet
