"""The columns of a wide table that form distributions: they add up to something, or are a scale."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pyclamix._build.names import band, matching
from pyclamix._build.totals.evidence import Rows
from pyclamix._build.totals.find import FOR_A_RUN, find_totals
from pyclamix._build.totals.runs import runs_adding_up
from pyclamix._reading.inspection.structure import are_years
from pyclamix._reading.sheet import Sheet
from pyclamix._utils.arrays import Floats

_WHOLES = (1, 100, 1000, 24, 24 * 60)  # what shares add up to, and the hours and minutes of a day
_MOST_TOTALS = 60  # the largest columns
_WIDEST_BLOCK = 4  # of columns that repeat, such as a count and its per cent


class Group(NamedTuple):
    columns: tuple[int, ...]
    kind: str  # "counts" add up to a column, "shares" to a constant; "ranges" are only named so
    total: int | None = None


def _sample(amounts: dict[int, Floats]) -> Floats:
    """A row for each column."""
    return np.array([values[:: len(values) // 300 + 1] for values in amounts.values()])


def without_totals(sheet: Sheet, amounts: dict[int, Floats]) -> list[int]:
    totals = find_totals(_sample(amounts), [sheet.header[at] for at in amounts]).proven
    return [at for row, at in enumerate(amounts) if row not in totals]


def _adding_up(amounts: dict[int, Floats], finest: list[int]) -> Iterator[Group]:
    columns, sample = np.array(list(amounts)), _sample(amounts)
    rows = Rows(np.vstack([sample, np.outer(_WHOLES, np.nansum(sample, axis=0) > 0)]))
    every = np.arange(len(columns))
    sequences = [every[np.isin(columns, finest)]]
    sequences += [
        every[start::step] for step in range(1, _WIDEST_BLOCK + 1) for start in range(step)
    ]
    largest = np.argsort(-rows.sizes[every], kind="stable")[:_MOST_TOTALS]
    for total in [*sorted(largest), *range(len(columns), len(rows.sizes))]:
        for sequence in sequences:
            for run in runs_adding_up(rows, sequence, total, FOR_A_RUN):
                parts = tuple(columns[run].tolist())
                is_constant = total >= len(columns) or np.ptp(rows.values[total]) == 0
                yield (
                    Group(parts, "shares")
                    if is_constant
                    else Group(parts, "counts", columns[total])
                )


def _scales(sheet: Sheet, columns: list[int]) -> Iterator[Group]:
    """Runs of titles whose numbers rise, as in 0-4, 5-9, 10 and over."""
    runs: list[list[int]] = [[]]
    last = -1
    for at in columns:
        title = sheet.header[at]
        digits = re.search(r"\d+", title)
        low = one.low if (one := band(title)) else int(digits[0]) if digits else -1
        if low < last:
            runs.append([])
        runs[-1] += [at] * (low >= 0)
        last = low
    for run in runs:
        titles = [sheet.header[at] for at in run]
        like_ranges = sum(bool(band(title)) or title.isdigit() for title in titles)
        if len(run) > 2 and 2 * like_ranges > len(run) and not are_years(titles):
            yield Group(tuple(run), "ranges")


def families(sheet: Sheet, amounts: dict[int, Floats], finest: list[int]) -> list[list[Group]]:
    """Sets of groups that are alike and could be a variable each. The most detailed come first."""
    found: list[list[Group]] = []
    groups = [*_adding_up(amounts, finest), *_scales(sheet, list(amounts))]
    for group in {group.columns: group for group in reversed(groups)}.values():
        for family in found:
            alike = (family[0].kind, len(family[0].columns)) == (group.kind, len(group.columns))
            if alike and not any(set(one.columns) & set(group.columns) for one in family):
                family.append(group)
                break
        else:
            found.append([group])
    found = [_without_total_groups(sorted(family), amounts) for family in found]

    def detail(family: list[Group]) -> tuple[float, int]:
        # Men and women by 18 ages are as good as 36 columns, but many pairs are not.
        categories = len(family[0].columns) * min(len(family), 2)
        return categories * {"counts": 1, "shares": 0.99, "ranges": 0.6}[family[0].kind], len(
            family
        )

    return sorted(found, key=detail, reverse=True)


def _without_total_groups(family: list[Group], amounts: dict[int, Floats]) -> list[Group]:
    cells = [_sample({at: amounts[at] for at in group.columns}).ravel() for group in family]
    totals = find_totals(np.array(cells), [""] * len(family)).proven
    return [group for row, group in enumerate(family) if row not in totals]


def as_option(sheet: Sheet, family: list[Group]) -> list[str]:
    """The groups as `columns` takes them."""
    if len(family) == 1:
        return [as_columns(sheet, family[0].columns)]
    entries = []
    for number, group in enumerate(family, start=1):
        titles = [sheet.header[at] for at in group.columns]
        start = re.sub(r"[^\W_]*$", "", os.path.commonprefix(titles))  # noqa: RUF071
        matched = set(matching(f"{start}*", sheet.header)) - {group.total}
        name = start or (sheet.header[group.total] if group.total is not None else "")
        name = re.sub(r"[\W_]+", " ", name).strip() or f"V{number}"
        chosen = f"{start}*" if matched == set(group.columns) else as_columns(sheet, group.columns)
        entries.append((name, chosen))
    distinct = len(dict(entries)) == len(entries)
    return [f"{name if distinct else n}={chosen}" for n, (name, chosen) in enumerate(entries, 1)]


def as_columns(sheet: Sheet, columns: tuple[int, ...]) -> str:
    first, last = columns[0], columns[-1]
    if last - first + 1 == len(columns):
        return f"{sheet.address(first)}:{sheet.address(last)}"
    return ",".join(map(sheet.position, columns))
