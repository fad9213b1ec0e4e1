"""Sizes that are refused at once, rather than after hours or by the system's memory killer."""

import psutil

from pyclamix._utils.errors import Argument, InputError, Words

TREE_UNITS = 250_000
TREE_WORK = 4e12  # units² × categories
MATRIX_UNITS = 30_000
MATRIX_WORK = 2e11  # likewise
TEXT_BYTES = 2e9

_USE_LEADERS = ("reduce the units with leaderSO first, as cluster does with ", Argument("maxL", 20))


def _memory() -> float:
    return float(psutil.virtual_memory().total)


def check_memory(needed: float, what: str, advice: Words) -> None:
    if needed > _memory():
        raise InputError(
            f"{what} needs about {needed / 1e9:,.1f} GB of memory, and this machine has "
            f"{_memory() / 1e9:,.1f} GB",
            remedy=advice,
        )


def check_tree(units: int, categories: int) -> None:
    most = int(min(TREE_UNITS, (TREE_WORK / categories) ** 0.5))
    if units > most:
        raise InputError(
            f"a tree of {units:,} units could take hours (the limit with {categories:,} "
            f"categories is {most:,} units)",
            remedy=_USE_LEADERS,
        )
    check_memory(80 * units * categories, f"a tree of {units:,} units", _USE_LEADERS)


def check_matrix(units: int, categories: int) -> None:
    what = f"a dissimilarity matrix of {units:,} units"
    most = int(min(MATRIX_UNITS, (MATRIX_WORK / categories) ** 0.5))
    if units > most:
        raise InputError(
            f"{what} is too large ({8 * units**2 / 1e9:,.1f} GB of memory; the limit with "
            f"{categories:,} categories is {most:,} units)",
            remedy=_USE_LEADERS,
        )
    check_memory(12 * units**2, what, _USE_LEADERS)


def check_file(name: str, size: int, kind: str) -> None:
    """A file takes a multiple of its bytes while it is read: a workbook's are compressed."""
    advice = "save the records as a folder of Parquet files, which Dask reads in parts"
    factor = {"text": 10, "workbook": 25, "PC-Axis": 25}.get(kind)
    if factor and size > TEXT_BYTES:
        raise InputError(f"{name} is larger than {TEXT_BYTES / 1e9:g} GB", remedy=advice)
    check_memory(size * (factor or 3), f"reading {name}", advice)
