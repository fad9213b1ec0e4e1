"""Checks of arguments."""

from __future__ import annotations

from collections.abc import Iterable
from numbers import Real
from typing import Any

import pandas as pd

from pyclamix._utils.errors import InputError
from pyclamix._utils.wording import listing, plain


def check_choice(name: str, value: Any, choices: Iterable[str]) -> str:
    options = list(choices)
    if not isinstance(value, str) or value not in options:
        raise InputError(
            f"must be one of {listing(options, len(options))}, not {value!r}", parameter=name
        )
    return value


def check_count(name: str, value: Any, least: int = 1, most: int | None = None) -> int:
    """A whole number; as in R, 20.0 is one."""
    whole = isinstance(value, Real) and not isinstance(value, bool) and float(value).is_integer()
    if not whole or value < least or (most is not None and value > most):
        bounds = f"of at least {least}" if most is None else f"from {least} to {most}"
        raise InputError(f"must be a whole number {bounds}, not {plain(value)!r}", parameter=name)
    return int(value)


def as_several(given: Any) -> Any:
    """An argument that takes one name or several, as several."""
    return given if pd.api.types.is_list_like(given) else [given]
