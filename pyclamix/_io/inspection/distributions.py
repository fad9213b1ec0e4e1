"""The columns of a wide table that form distributions: they add up to something, or are a scale."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pyclamix._data.building.names import matching
from pyclamix._data.totals.evidence import Rows
from pyclamix._data.totals.find import find_totals
from pyclamix._data.totals.runs import runs_adding_up
from pyclamix._io.inspection.structure import is_scale, is_whole, lower_end
from pyclamix._io.sheets.sheet import Sheet
from pyclamix._utils.arrays import Floats

_WHOLES = (1, 100, 1000, 24, 24 * 60)  # what shares add up to, and the hours and minutes of a day
# By kind of group: the factor on its number of categories, when families are ranked.
_TRUST = {"counts": 1, "shares": 0.99, "fractions": 0.98, "ranges": 0.6}
_MOST_TOTALS = 60  # the largest columns
_WIDEST_BLOCK = 4  # of columns that repeat, such as a count and its per cent


class Group(NamedTuple):
    columns: tuple[int, ...]
    # "counts" and "fractions" add up to a column, "shares" to a constant; "ranges" are named so
    kind: str
    total: int = 0  # the column that counts add up to


def _sample(amounts: dict[int, Floats]) -> Floats:
    """A row for each column, with up to 300 of its numbers."""
    return np.array([values[:: len(values) // 300 + 1] for values in amounts.values()])


def without_totals(sheet: Sheet, amounts: dict[int, Floats]) -> list[int]:
    """The columns that neither are totals nor look like them."""
    if len(amounts) < 3:
        return list(amounts)
    proven, suspected, _ = find_totals(_sample(amounts), sheet.titles(amounts))
    return [at for row, at in enumerate(amounts) if row not in proven + suspected]


def _adding_up(amounts: dict[int, Floats], finest: list[int]) -> Iterator[Group]:
    """The runs of columns that add up to another column, or to a constant."""
    columns = np.array(list(amounts))
    sample = _sample(amounts)
    constants = np.outer(_WHOLES, np.nansum(sample, axis=0) > 0)  # 0 for a unit without numbers
    rows = Rows(np.vstack([sample, constants]))
    every = np.arange(len(columns))
    whole = np.array([is_whole(row) for row in sample])
    # Runs are sought among the columns that are no totals, and among every first to fourth.
    sequences = [every[np.isin(columns, finest)]]
    for step in range(1, _WIDEST_BLOCK + 1):
        sequences += [every[columns % step == start] for start in range(step)]
    largest = np.argsort(-rows.sizes[every], kind="stable")[:_MOST_TOTALS]
    # Per cents are so small beside counts that they would pass among them.
    of_counts = [sequence[whole[sequence]] for sequence in sequences]
    for total in largest:
        kind = "counts" if whole[total] else "fractions"
        for run in runs_adding_up(rows, of_counts if whole[total] else sequences, total):
            yield Group(tuple(columns[run]), kind, columns[total])
    for constant in range(len(columns), len(rows.sizes)):
        for run in runs_adding_up(rows, sequences, constant):
            yield Group(tuple(columns[run]), "shares")


def _scales(sheet: Sheet, columns: list[int]) -> Iterator[Group]:
    """Runs of titles whose numbers rise, as in 0-4, 5-9, 10 and over."""
    lows = pd.Series([lower_end(sheet.header[at]) for at in columns], columns, float)
    starts_run = ~lows.diff().ge(0)  # also at a title without a number
    for _, run in lows.groupby(starts_run.cumsum()):
        titles = sheet.titles(run.index)
        # "Under 1" and "1 to 4" may have the same number.
        if run.nunique() >= max(len(run) - 1, 3) and is_scale(titles):
            yield Group(tuple(run.index), "ranges")


def families(sheet: Sheet, amounts: dict[int, Floats], finest: list[int]) -> list[list[Group]]:
    """Sets of groups that are alike and could be a variable each. The most detailed come first."""
    if len(amounts) < 2:
        return []
    groups = [*_scales(sheet, list(amounts)), *_adding_up(amounts, finest)]
    # Columns that are both a scale and parts of a sum count as the latter, which comes last.
    distinct = {group.columns: group for group in groups}
    alike: dict[tuple[str, int], list[Group]] = {}
    for group in sorted(distinct.values()):
        family = alike.setdefault((group.kind, len(group.columns)), [])
        if not any(set(one.columns) & set(group.columns) for one in family):
            family.append(group)
    found = [_without_total_groups(family, amounts) for family in alike.values()]
    return sorted(found, key=_detail, reverse=True)


def _detail(family: list[Group]) -> tuple[float, int]:
    """Men and women by 18 ages are as good as 36 columns, but many pairs are not."""
    categories = len(family[0].columns) * min(len(family), 2)
    return categories * _TRUST[family[0].kind], len(family)


def _without_total_groups(family: list[Group], amounts: dict[int, Floats]) -> list[Group]:
    cells = [_sample({at: amounts[at] for at in group.columns}).ravel() for group in family]
    totals = find_totals(np.array(cells), [""] * len(family)).proven
    return [group for row, group in enumerate(family) if row not in totals]


def as_option(sheet: Sheet, family: list[Group]) -> list[str]:
    """The groups as `columns` takes them. Each is named after its titles' start, or its total."""
    if len(family) == 1:
        return [as_columns(sheet, family[0].columns)]
    entries: dict[str, str] = {}
    for group in family:
        titles = sheet.titles(group.columns)
        # What the titles share, up to the end of a word.
        start = re.sub(r"[^\W_]*$", "", os.path.commonprefix(titles))  # noqa: RUF071
        name = start or sheet.header[group.total or group.columns[0]]
        name = re.sub(r"[\W_]+", " ", name).strip()
        if not name or name in entries:
            name += str(len(entries) + 1)
        # A pattern leaves the start out of the categories' names.
        fits = set(matching(f"{start}*", sheet.header)) - {group.total} == set(group.columns)
        entries[name] = f"{start}*" if fits else as_columns(sheet, group.columns)
    return [f"{name}={chosen}" for name, chosen in entries.items()]


def as_columns(sheet: Sheet, columns: Sequence[int]) -> str:
    """One run by its names; several, or names with line breaks, by their positions."""
    runs = np.split(columns, np.flatnonzero(np.diff(columns) > 1) + 1)
    named = f"{sheet.address(columns[0])}:{sheet.address(columns[-1])}"
    if len(runs) == 1 and named.isprintable():
        return named
    ends = (dict.fromkeys([run[0], run[-1]]) for run in runs)
    return ",".join(":".join(map(sheet.position, pair)) for pair in ends)
