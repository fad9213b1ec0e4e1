"""Where an analysis was made, in Python or on the command line, and what follows for its page."""

from __future__ import annotations

import platform
from collections.abc import Callable, Sequence
from importlib import metadata
from typing import NamedTuple

from pyclamix import __version__
from pyclamix._data.building.contents import Contents
from pyclamix._utils.errors import Argument


class Run(NamedTuple):
    """What the command line knows of an analysis, beyond its data and its result."""

    command: str
    seed: int | None
    contents: Contents  # with what was left out
    warnings: Sequence[str]
    coded_sexes: bool  # the variables are the values of a column such as SEX


class Terms(NamedTuple):
    """The words in which a page gives advice, and points to what it has no room for."""

    spell: Callable[[Argument], str]
    restarts: str
    resampling: str
    all_units: str
    all_profiles: str


COMMAND_LINE = Terms(
    spell=Argument.as_option,
    restarts="--restarts 10",
    resampling="--resamples 20",
    all_units="The clusters file",
    all_profiles="profiles.csv",
)
PYTHON = Terms(
    spell=str,
    restarts="n_init=10",
    resampling="report(..., stability=stability(data, result))",
    all_units="membership(data, result)",
    all_profiles="result.profiles()",
)


def versions() -> dict[str, str]:
    found = {"pyclamix": __version__, "python": platform.python_version()}
    return found | {name: metadata.version(name) for name in ("numpy", "pandas", "numba")}
