"""The options with which a sheet may be read, the likeliest first."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pyclamix._reading import reshaping
from pyclamix._reading.inspection import distributions, structure
from pyclamix._reading.inspection.structure import YEAR, Dimension, are_years
from pyclamix._reading.sheet import Sheet, natural_key
from pyclamix._utils.arrays import Floats

Arguments = dict[str, Any]
_FEW = 3  # values, as of sex with its total, which make variables rather than units
_MOST_TURNED = 2000  # rows that could be categories


class Candidate(NamedTuple):
    arguments: Arguments  # of `read_tables`; or with "variables", of `aggregate`
    uses_all_amounts: bool = False


def candidates(sheet: Sheet, decimal: str | None) -> Iterator[Candidate]:
    table = _Table(sheet, decimal)
    # In a table, some columns tell the rows apart. Records repeat one another.
    are_records = bool(sheet.labels) or not table.amounts
    if not are_records:
        turned = len(table.amounts) > _FEW and len(sheet.cells) <= _MOST_TURNED
        only_categories = all(one.is_scale or one.is_time for one in table.dimensions)
        if turned and only_categories and any(one.is_scale for one in table.dimensions):
            yield from _turned(sheet, decimal)
        yield from table.candidates()
        if turned:
            yield from _turned(sheet, decimal)
    yield from table.as_records()


def _turned(sheet: Sheet, decimal: str | None) -> Iterator[Candidate]:
    for candidate in _Table(reshaping.transposed(sheet), decimal).candidates():
        yield Candidate({"transpose": True} | candidate.arguments)


class _Table:
    def __init__(self, sheet: Sheet, decimal: str | None) -> None:
        self.sheet = sheet
        columns, self.amounts = structure.split(sheet, decimal)
        self.keys = [structure.of_column(sheet, at) for at in columns]
        self.dimensions = structure.dimensions_of(sheet, self.keys)

    def candidates(self) -> Iterator[Candidate]:
        if not self.amounts:
            return
        finest = distributions.without_totals(self.sheet, self.amounts)
        families = distributions.families(self.sheet, self.amounts, finest)
        # Columns of years are no categories, and a scale among the rows is.
        titles = [self.sheet.header[at] for at in self.amounts]
        has_scale = any(one.is_scale for one in self.dimensions)
        long_first = has_scale or (not families and (are_years(titles) or len(finest) < 3))
        long = self._long(self.dimensions, finest, families)
        yield from [next(long)] if long_first and len(self.dimensions) > 1 else []
        for family in families[:2]:
            used = {at for group in family for at in group.columns}
            yield from self._wide(distributions.as_option(self.sheet, family), used >= set(finest))
        yield from long if long_first else []
        if len(self.amounts) > 1:
            yield from self._wide([distributions.as_columns(self.sheet, (*self.amounts,))], True)
        yield from long
        # A name in each row, such as a candidate's, may hide a long table of seats by parties.
        coarse = [key for key in self.keys if key.size <= len(self.sheet.cells) / 2]
        yield from self._long(structure.dimensions_of(self.sheet, coarse), finest, families)

    def _wide(self, columns: list[str], uses_all_amounts: bool) -> Iterator[Candidate]:
        unit, *rest = _by_likeness_to_units(self.dimensions) or [None]
        named = {"unit": self._named(unit) if unit else False, "columns": columns}
        yield Candidate(named | self._roles(rest), uses_all_amounts)

    def _long(
        self, dimensions: list[Dimension], finest: list[int], families: list[Any]
    ) -> Iterator[Candidate]:
        if len(dimensions) < 2:
            return
        counts = self._counts(finest, families)
        units = _by_likeness_to_units(dimensions)
        for unit in units[:2]:
            rest = [one for one in units if one is not unit]
            rest.sort(key=lambda one: (not one.is_scale, one.is_time))
            for category in rest[: 2 if unit is units[0] else 1]:
                named = {"unit": self._named(unit), "category": self._named(category)}
                named["count"] = [self.sheet.address(at) for at in counts]
                others = [one for one in rest if one is not category]
                yield Candidate(named | self._roles(others), set(counts) >= set(finest))

    def _counts(self, finest: list[int], families: list[Any]) -> list[int]:
        """A long table's: the latest year, or those that add up to a total, or whole numbers."""
        titles = self.sheet.header
        if are_years([titles[at] for at in finest]):
            return [max(reversed(finest), key=lambda at: YEAR.findall(titles[at]))]
        if families and len(families[0][0].columns) <= _FEW:
            return list(families[0][0].columns)
        whole = [at for at in finest if not (self.amounts[at] % 1 > 0).any()] or finest
        return whole if len(whole) == 2 else whole[:1]

    def _named(self, dimension: Dimension) -> list[str]:
        return [self.sheet.address(at) for at in dimension.columns]

    def _roles(self, further: list[Dimension]) -> Arguments:
        """A further dimension gives the variables, or is held at one of its values."""
        roles: Arguments = {"by": [], "where": []}
        for one in further:
            if one.size <= _FEW and not one.is_time and not roles["by"]:
                roles["by"] = self._named(one)
                continue
            # Its total, if it has one, has the largest sum.
            amounts: Floats = np.nan_to_num(list(self.amounts.values())[-1])
            row = int(np.argmax(one.codes == np.bincount(one.codes, amounts).argmax()))
            for at in one.columns:
                key = structure.of_column(self.sheet, at)
                value = _latest(key) if one.is_time else key.names[key.codes[row]]
                roles["where"].append(f"{self.sheet.address(at)}={value}")
        return roles

    def as_records(self) -> Iterator[Candidate]:
        """The first column as the unit, and the next few that have few values as variables."""
        unit, *others = (structure.of_column(self.sheet, at) for at in self.sheet.cells)
        few = [self._named(one)[0] for one in others if 1 < one.size <= 20]
        if few:
            yield Candidate({"unit": self._named(unit), "variables": few[:3]})


def _by_likeness_to_units(dimensions: list[Dimension]) -> list[Dimension]:
    """Many names make units. Failing that, years do; a scale hardly."""

    def likeness(one: Dimension) -> tuple[bool, bool, bool, int]:
        return not one.is_scale, one.size > _FEW, not one.is_time, one.size

    return sorted(dimensions, key=likeness, reverse=True)


def _latest(time: Dimension) -> str:
    """The last period that has most of the rows."""
    rows = np.bincount(time.codes)
    complete = [time.names[at] for at in np.flatnonzero(rows >= 0.7 * rows.max())]
    return max(complete, key=lambda name: (YEAR.findall(name), natural_key(name)))
