"""Whether R's names and ours mean the same units, variables or categories."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from pyclamix._data.row_names import index_names
from pyclamix._io.storage.plain import unique


def as_texts(names: Sequence[Any]) -> list[str]:
    return index_names(pd.Index(list(names)))


def same_names(ours: Sequence[Any], theirs: Sequence[Any]) -> bool | None:
    """None if one side has no names, only positions."""
    here, in_r = as_texts(ours), as_texts(theirs)
    if len(here) != len(in_r):
        return False
    spellings = [here, unique(map(_syntactic, here))]
    if all(type(name) is int for name in ours):  # row numbers, which R counts from 1
        spellings.append([str(name + 1) for name in ours])
    if in_r in spellings:
        return True
    # Row numbers of which some were changed or moved are no other kind of name.
    related = any(
        sorted(names) == sorted(in_r) or any(map(str.__eq__, names, in_r)) for names in spellings
    )
    return None if (_only_count(here) or _only_count(in_r)) and not related else False


def _syntactic(name: str) -> str:
    """R's `make.names`, by which `read.csv` turns the column 0-4 into X0.4."""
    prefix = "" if re.match(r"[^\W\d_]|\.(?!\d)", name) else "X"
    return prefix + re.sub(r"[^\w.]", ".", name)


def _only_count(names: list[str]) -> bool:
    """As do 0, 1, ... or 1, 2, ... or V1, V2, ..."""
    return any(
        names == [f"{prefix}{number}" for number in range(first, first + len(names))]
        for prefix, first in [("", 0), ("", 1), ("V", 1), ("X", 1), ("X", 0)]
    )
