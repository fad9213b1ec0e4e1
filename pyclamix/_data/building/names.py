"""What the names of columns and categories say: patterns, look-alikes and bands."""

from __future__ import annotations

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime, time
from itertools import combinations
from typing import Any, NamedTuple

import pandas as pd

from pyclamix._data.coding import as_text
from pyclamix._utils.errors import warn
from pyclamix._utils.wording import listing


def clean(cell: Any) -> str:
    """A cell as text: trimmed, in one Unicode form, and empty if it is missing."""
    if not isinstance(cell, str):
        if isinstance(cell, datetime) and cell is not pd.NaT and cell.time() == time():
            cell = cell.date()
        cell = "" if pd.isna(cell) is True else as_text(cell)
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell)
    return cell.strip()


def is_pattern(text: str) -> bool:
    return "*" in text or "?" in text


def matching(pattern: str, names: Sequence[str]) -> dict[int, str]:
    """The names that * and ? match, with what they stood for. Case counts where it can."""
    pattern = re.sub(r"\*+", "*", pattern)  # a run of stars says no more than one
    expression = ""
    for piece in re.split(r"([*?]+)", pattern):
        if is_pattern(piece):
            expression += f"({piece.replace('?', '.').replace('*', '.*')})"
        else:
            expression += re.escape(piece)
    for flags in (re.DOTALL, re.DOTALL | re.IGNORECASE):
        found = {}
        for at, name in enumerate(names):
            if match := re.fullmatch(expression, name, flags):
                found[at] = " ".join(match.groups()).strip()
        if found:
            return found
    return {}


def warn_of_look_alikes(names: Iterable[str], place: str, what: str = "categories") -> None:
    alike = defaultdict(list)
    for name in names:
        folded = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
        alike[folded.rstrip(".。") or folded].append(name)
    groups = [listing(group) for group in alike.values() if len(group) > 1]
    if groups:
        warn(
            f"the {what} {'; '.join(groups[:5])} differ only in case, width, spaces or a full "
            "stop, and are counted apart",
            place=place,
            remedy="if they are one, spell them alike",
        )


YEAR = re.compile(r"(?<!\d)(?:1[89]|20)\d\d(?!\d)")


def are_years(names: Sequence[str]) -> bool:
    """Also as in 2020-Q1 or POP2020."""
    sample = names[:100]
    with_year = sum(bool(YEAR.search(name)) for name in sample)
    return with_year > 0.8 * len(sample)


class Band(NamedTuple):
    prefix: str  # bands are comparable only under one prefix, such as "men/"
    low: float
    high: float


_UNIT = r"(?: ?(?:years?|yrs?|jahre|años|ans)(?: old)?)?"
_OR_MORE = r"(?:\+|plus|(?:and|or|&) (?:over|older|more|above)|und mehr|y más)"
_BANDS = [
    rf"(?P<low>\d+) ?(?:-|–|to|bis|a|à) ?(?P<high>\d+){_UNIT}",
    rf"(?P<low>\d+){_UNIT} ?{_OR_MORE}{_UNIT}",
    rf"(?:_ge|>=|≥|over )(?P<low>\d+){_UNIT}",
    rf"(?:_lt|<|under |less than |unter ) ?(?P<below>\d+){_UNIT}",
]


def band(name: str) -> Band | None:
    """The range that a name such as 5-9, 65 and over or Y_LT5 stands for."""
    for form in _BANDS:
        if match := re.fullmatch(rf"(?P<prefix>.*?)(?<![\d.,]){form}", name.casefold()):
            ends = match.groupdict()
            low = float(ends.get("low", 0))
            high = float(ends.get("high", math.inf))
            if "below" in ends:
                high = float(ends["below"]) - 1
            # The US Census parts a name's levels by "!!". The last level belongs to the band.
            prefix = match["prefix"].rpartition("!!")[0] or match["prefix"]
            prefix = re.sub(r"(selected )?\baged?\b( categories)?|\W", "", prefix)
            return Band(prefix, low, high)
    return None


def overlapping(names: Sequence[str]) -> list[tuple[int, int]]:
    """Pairs of bands that share more than an edge."""
    # All pairs are compared, so only the first names are looked at.
    bands = [(at, one) for at, one in enumerate(map(band, names[:300])) if one]
    rising = [(at, one) for at, one in bands if one.low < one.high]
    if len(bands) - len(rising) > 2:  # scores, or dates
        return []
    pairs = []
    for (at, one), (to, other) in combinations(rising, 2):
        if one.prefix == other.prefix and one.low < other.high and other.low < one.high:
            pairs.append((at, to))
    return pairs
