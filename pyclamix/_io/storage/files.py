"""R's .rds and .RData files, without R."""

from __future__ import annotations

import gzip
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from pyclamix._io.rformat import serialize, unserialize
from pyclamix._io.storage.convert import to_python, to_value
from pyclamix._utils.errors import ClamixWarning, InputError, located
from pyclamix._utils.files import PathLike, expanded, write_atomically


@contextmanager
def reading_r(source: str) -> Iterator[None]:
    """Whatever goes wrong with an R file's content becomes an InputError that names the file.

    The format has no checksum and no schema, so much damage shows only when a value is used.
    """
    try:
        yield
    except (ClamixWarning, ImportError):  # a warning is raised if the user has asked for that
        raise
    except InputError as error:
        if (error.place or error.reason).startswith(source):
            raise
        with located(source):
            raise
    except MemoryError:
        raise InputError("it is damaged, or too large for the memory", place=source) from None
    except Exception as error:
        reason = f"the file is damaged, or an object in it is malformed ({error!r})"
        raise InputError(reason, place=source) from error


def read_either(
    path: PathLike, encoding: str | None = None, *, whole: bool = False, **options: bool
) -> tuple[Any, bool]:
    """A file's content, and whether it is a workspace. The keywords are as in `to_python`."""
    content = expanded(path).read_bytes()
    with reading_r(str(path)):
        value, workspace = unserialize(content, encoding)
        return to_python(value, str(path), whole=whole, **options), workspace


def read_rds(path: PathLike, *, encoding: str | None = None, row_names: bool = False) -> Any:
    """Read a file that R's `saveRDS` or `write_rds` wrote.

    One warning names what has no counterpart here, such as a function, and whatever else R would
    not get back from `write_rds`.

    Args:
        path: The file, in any of R's notations and compressions.
        encoding: For text in old files that do not name theirs.
        row_names: Give tables without row names of their own those that R shows, "1", "2", ...,
            instead of pandas' 0, 1, ... Then results on some of the rows can be joined back in R.

    Returns:
        The object: a SymData, a result, a DataFrame, an array, a dict or the like.

    Raises:
        InputError: If the file is damaged, a workspace, of a later format, or holds only
            something without a counterpart.

    Examples:
        >>> cx.r.write_rds("ages.rds", ages)
        >>> len(cx.r.read_rds("ages.rds"))
        175
    """
    content, workspace = read_either(path, encoding, whole=True, row_names=row_names)
    if workspace:
        raise InputError(
            f"{path} is a workspace, written by save()", remedy="read it with read_rdata"
        )
    return content


def read_rdata(
    path: PathLike, *, encoding: str | None = None, row_names: bool = False
) -> dict[str, Any]:
    """Read a workspace that R's `save` or `write_rdata` wrote. See `read_rds` for the arguments.

    Returns:
        The objects, by name.

    Raises:
        InputError: If the file is damaged, not a workspace, or of a later format.

    Examples:
        >>> cx.r.write_rdata("work.RData", {"ages": ages, "year": 2020})
        >>> cx.r.read_rdata("work.RData")["year"]
        2020
    """
    value, workspace = read_either(path, encoding, whole=True, row_names=row_names)
    if not workspace:
        raise InputError(
            f"{path} holds one object, written by saveRDS()", remedy="read it with read_rds"
        )
    return value


def _write(path: PathLike, content: bytes) -> None:
    # Most bytes are digits of doubles, on which higher levels gain little.
    write_atomically(path, gzip.compress(content, compresslevel=1, mtime=0))


def write_rds(path: PathLike, obj: Any) -> None:
    """Store one object for `read_rds` and R's `readRDS`. The file is whole or untouched.

    Args:
        path: The file.
        obj: Data, a result, a pandas or NumPy object, a scalar, or a dict or list of those.

    Raises:
        TypeError: If a part has no counterpart in R.

    Examples:
        >>> cx.r.write_rds("tree.rds", cx.hclustSO(ages[:5]))
        >>> cx.r.read_rds("tree.rds").merge.shape
        (4, 2)
    """
    if not isinstance(path, str) and not hasattr(path, "__fspath__"):
        raise TypeError("write_rds takes the path first and then the object, unlike R's saveRDS")
    _write(path, serialize(to_value(obj)))


def write_rdata(path: PathLike, objects: Mapping[str, Any]) -> None:
    """Store objects by name for `read_rdata` and R's `load`. The file is whole or untouched.

    Args:
        path: The file.
        objects: Anything that `write_rds` takes, by name.

    Raises:
        TypeError: If a part has no counterpart in R, or a name is not text.

    Examples:
        >>> cx.r.write_rdata("work.RData", {"ages": ages, "tree": cx.hclustSO(ages[:5])})
        >>> list(cx.r.read_rdata("work.RData"))
        ['ages', 'tree']
    """
    if not isinstance(objects, Mapping) or not all(isinstance(k, str) and k for k in objects):
        raise TypeError("write_rdata takes a path and then a mapping from names to objects")
    _write(path, serialize(to_value(dict(objects), "objects"), workspace=True))
