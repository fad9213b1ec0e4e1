"""Files that hold others: compressed files and archives, and the choice among several parts."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from pyclamix._utils.errors import Argument, ClamixWarning, InputError, warn
from pyclamix._utils.limits import check_file
from pyclamix._utils.wording import listing

_FOLDER_OR_HIDDEN = r"/$|(^|/)(__|\.)"  # such as __MACOSX/ and .DS_Store
_NOTES = r"readme|metadata|notes|licen[sc]e|\.pdf\Z"


@contextmanager
def damage(source: str, kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a file's content into an InputError."""
    try:
        yield
    except (MemoryError, InputError, ClamixWarning):
        raise
    except Exception as error:  # each library has exceptions of its own
        raise InputError(f"{source} is damaged, protected or no {kind} file ({error})") from error


def chosen_parts(source: str, found: Collection[str], name: str | None) -> list[str]:
    """The parts that the option `sheet` names, as "a" or "a,b"; without it, all."""
    if name is None:
        return list(found)
    if name in found:  # even if it holds a comma
        return [name]
    names = name.split(",")
    if absent := [one for one in names if one not in found]:
        raise InputError(f"{source} holds no {listing(absent)}, only {listing(found, 20)}")
    return names


def names_in_zip(path: Path, source: str) -> list[str]:
    with damage(source, "zip"), zipfile.ZipFile(path) as archive:
        return archive.namelist()


def members(path: Path, source: str, sheet: str | None) -> tuple[list[str], str | None]:
    """The files to read in a .zip, and what is left of the option `sheet` for them."""
    files = [file for file in names_in_zip(path, source) if not re.search(_FOLDER_OR_HIDDEN, file)]
    if sheet is not None and (sheet in files or set(sheet.split(",")) <= set(files)):
        return chosen_parts(source, files, sheet), None
    tables = [file for file in files if not re.search(_NOTES, file.lower())] or files
    if len(tables) != 1:
        raise InputError(
            f"{source} holds {listing(files, 20) or 'no files'}",
            remedy=("name the table with ", Argument("sheet", tables[0] if tables else None)),
        )
    if len(files) > 1:
        others = listing([file for file in files if file not in tables])
        warn(f"read {tables[0]!r}, and left out {others} as notes", place=source)
    return tables, sheet


@contextmanager
def unpacked(path: Path, source: str, kind: str, member: str) -> Iterator[Path]:
    """A temporary copy of what a zip, gzip, bz2 or lzma file holds: some readers need a file."""
    with TemporaryDirectory() as folder:
        # Of a name in an archive, only a harmless suffix is used: it may tell the kind of file.
        suffix = PurePosixPath(member).suffix[:12].replace("\\", "")
        copy = Path(folder, "content" + suffix)
        with damage(source, kind), ExitStack() as stack, copy.open("wb") as target:
            if kind == "zip":
                archive = stack.enter_context(zipfile.ZipFile(path))
                check_file(source, archive.getinfo(member).file_size, "text")
                packed = stack.enter_context(archive.open(member))
            else:
                packed = stack.enter_context(import_module(kind).open(path))
            # In blocks, so that a file that unpacks to too much is refused on the way.
            while block := packed.read(1 << 24):
                target.write(block)
                check_file(source, target.tell(), "text")
        yield copy
