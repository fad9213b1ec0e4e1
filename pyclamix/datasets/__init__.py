"""Data sets: one that ships with the package, and clamix's three, which are fetched once."""

from __future__ import annotations

import os
from importlib.resources import files
from pathlib import Path
from typing import Any

import pandas as pd

from pyclamix._utils.checks import check_choice
from pyclamix._utils.errors import InputError, warn
from pyclamix._utils.files import expanded

__all__ = ["TIMSSSlo", "load", "popul06f", "popul06m", "world_ages"]

_URL = (
    "https://raw.githubusercontent.com/r-forge/clamix/"
    "a67308a285845358615b8914d0479a56edd1240a/pkg/data/"
)
_SHA256 = {
    "popul06f": "49f2b8627a87bcaec0bc55248893da4dcd273e8269a915fb8d29c54b3a2b4539",
    "popul06m": "4321b2d1508e98da87318e8e06fde5d2af68f8c5d7ecde0c008e5d59bdd55dc9",
    "TIMSSSlo": "1932e97b8a2908ccd7f1419832831e2b4646fad6234874fea9c17bcb7ee7b454",
}


def world_ages() -> dict[str, pd.DataFrame]:
    """The population of countries by five-year age group, in thousands, in 1960, 1990 and 2020.

    The result has a table for each year, ready for `create_symData`.

    Source: United Nations, Department of Economic and Social Affairs, Population Division
    (2022), World Population Prospects 2022, table POP/02-1, under CC BY 3.0 IGO. The extract
    keeps the countries and areas with at least 500,000 people in 2020, and pools ages from 85.

    Returns:
        By year, a DataFrame of 175 countries by 18 age groups.

    Examples:
        >>> cx.datasets.world_ages()["2020"].shape
        (175, 18)
    """
    with files(__name__).joinpath("world_ages.csv").open(encoding="utf-8") as file:
        table = pd.read_csv(file, index_col="country", keep_default_na=False)
    return {str(year): rows.drop(columns="year") for year, rows in table.groupby("year")}


def load(name: str) -> Any:
    """One of clamix's data sets by name: "popul06f", "popul06m" or "TIMSSSlo".

    It is looked for as `<name>.rda` in the folder that the environment variable PYCLAMIX_DATA
    names, then in an installed R clamix, and otherwise downloaded once to the user's cache.
    If that variable names no folder, a warning says so first.

    Returns:
        A DataFrame, or for TIMSSSlo one for each variable.

    Raises:
        OSError: If it is not on this machine, and cannot be downloaded.

    Examples:
        >>> cx.datasets.load("popul06m").shape
        (224, 17)
    """
    from pyclamix import r
    from pyclamix.r._installation import clamix_data_set

    check_choice("name", name, _SHA256)
    folder = _own_folder()
    if folder and (path := folder / f"{name}.rda").is_file():
        objects = r.read_rdata(path)
        if name not in objects:
            raise InputError(f"{path} does not hold an object called {name}")
        return objects[name]
    installed = clamix_data_set(name)
    if installed is not None:
        return installed
    return r.read_rdata(_download(name))[name]


def _own_folder() -> Path | None:
    given = os.environ.get("PYCLAMIX_DATA")
    if not given:
        return None
    folder = expanded(given)
    if not folder.is_dir():
        warn(
            f"PYCLAMIX_DATA names {folder.absolute()}, which is not a folder, so the data is taken "
            "from R's clamix or else downloaded",
            remedy="correct or unset that environment variable",
        )
    return folder


def _download(name: str) -> str:
    import pooch

    file = f"{name}.rda"
    try:
        return str(pooch.retrieve(_URL + file, _SHA256[name], file, pooch.os_cache("pyclamix")))
    except (OSError, ValueError) as error:  # pooch's own ValueError is for the checksum
        cause = "its checksum is wrong" if type(error) is ValueError else type(error).__name__
        raise OSError(
            f"could not download {file} ({cause}). Get it from {_URL}{file} and put it in a "
            "folder that the environment variable PYCLAMIX_DATA names, or install clamix in R"
        ) from None


def popul06f() -> pd.DataFrame:
    """Women in 224 countries by 17 age groups in 2006 (US Census Bureau, through clamix).

    Returns:
        A DataFrame of counts.

    Raises:
        OSError: If it is not on this machine, and cannot be downloaded.

    Examples:
        >>> cx.datasets.popul06f().shape
        (224, 17)
    """
    return load("popul06f")


def popul06m() -> pd.DataFrame:
    """Men in 224 countries by 17 age groups in 2006 (US Census Bureau, through clamix).

    Returns:
        A DataFrame of counts.

    Raises:
        OSError: If it is not on this machine, and cannot be downloaded.

    Examples:
        >>> cx.datasets.popul06m().shape
        (224, 17)
    """
    return load("popul06m")


def TIMSSSlo() -> dict[str, pd.DataFrame]:
    """93 Slovenian teachers and their students in 5 tables (IEA TIMSS 2008, through clamix).

    Returns:
        A DataFrame of counts for each variable.

    Raises:
        OSError: If it is not on this machine, and cannot be downloaded.

    Examples:
        >>> len(cx.datasets.TIMSSSlo())
        5
    """
    return load("TIMSSSlo")
