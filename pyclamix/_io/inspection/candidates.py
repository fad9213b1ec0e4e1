"""The options with which a sheet may be read, the likeliest first."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._data.building.names import YEAR, are_years, band
from pyclamix._data.totals.find import CALLED_TOTAL
from pyclamix._io.inspection import distributions, structure
from pyclamix._io.inspection.structure import Dimension, is_scale, is_whole
from pyclamix._io.sheets.sheet import Sheet, natural_key
from pyclamix._io.tables import reshaping

Arguments = dict[str, Any]
_FEW = 3  # values, as of sex with its total, which make variables rather than units
_KINDS = ("scale", "names", "time")  # by their likeness to categories
_MOST_TURNED = 1000  # rows that could be categories


class Candidate(NamedTuple):
    arguments: Arguments  # of `read_tables`; or with "variables", of `aggregate`
    uses_all_amounts: bool = False  # but for totals
    finest_units: Sequence[str] = ()  # conditions that may leave out groups of units


def candidates(sheet: Sheet, decimal: str | None) -> Iterator[Candidate]:
    survey = _Survey(sheet, decimal)
    if sheet.labels or not survey.amounts:
        yield from survey.as_records()
        return
    may_turn = len(survey.amounts) > _FEW and len(sheet.cells) <= _MOST_TURNED
    kinds = {one.kind for one in survey.dimensions}
    has_few_rows = len(survey.amounts) > 5 * len(sheet.cells) and not survey.has_ranges
    if may_turn and (has_few_rows or ("scale" in kinds and "names" not in kinds)):
        yield from _turned(sheet, decimal)
    yield from survey.candidates()
    if may_turn and not survey.has_ranges:
        yield from islice(_turned(sheet, decimal), 1)
    if not survey.families and len(survey.dimensions) < 2:
        yield from survey.as_records()


def _turned(sheet: Sheet, decimal: str | None) -> Iterator[Candidate]:
    for candidate in _Survey(reshaping.transposed(sheet), decimal).candidates():
        yield Candidate({"transpose": True} | candidate.arguments)


class _Survey:
    """What a sheet's cells show of its structure, and the candidates that follow from it."""

    def __init__(self, sheet: Sheet, decimal: str | None) -> None:
        self.sheet = sheet
        columns, self.amounts = structure.split(sheet, decimal)
        self.keys = [structure.of_column(sheet, at) for at in columns]
        self.dimensions = structure.dimensions_of(self.keys)
        self.finest = distributions.without_totals(sheet, self.amounts)
        self.families = distributions.families(sheet, self.amounts, self.finest)
        # Counts are whole numbers, unless none is.
        self.counts = [at for at in self.finest if is_whole(self.amounts[at])] or self.finest
        # A band is no amount if it has a code such as -9, or much text.
        self.unread_bands = {at for at in sheet.own if band(sheet.header[at])} - {*self.amounts}
        self.has_ranges = is_scale(sheet.titles(self.finest))
        self.by_year = are_years(sheet.titles(self.finest))

    def candidates(self) -> Iterator[Candidate]:
        # A scale among the rows holds the categories. Columns of years do not, nor do one or two.
        has_scale = any(one.kind == "scale" for one in self.dimensions)
        is_long = has_scale or (not self.families and (self.by_year or len(self.finest) < 3))
        long = self._long(self.dimensions)  # each use takes what the one before has left
        if is_long:
            yield from islice(long, 1)
        for family in self.families[:2]:
            used = [at for group in family for at in group.columns]
            yield self._wide(distributions.as_option(self.sheet, family), used)
        if is_long:
            yield from long
        for used in (self.counts, self.finest):
            if len(used) > 1 and not (has_scale and self.by_year):
                yield self._wide([distributions.as_columns(self.sheet, used)], used)
        yield from long
        # A name in each row, such as a candidate's, may hide a long table of seats by parties.
        coarse = [key for key in self.keys if key.size <= len(self.sheet.cells) / 2]
        yield from self._long(structure.dimensions_of(coarse))

    def _wide(self, columns: list[str], used: list[int]) -> Candidate:
        units = _by_likeness_to_units(self.dimensions)
        named = {
            "unit": self.sheet.addresses(units[0].columns) if units else False,
            "columns": columns,
        }
        return self._candidate(named, units[1:], used)

    def _long(self, dimensions: list[Dimension]) -> Iterator[Candidate]:
        units = _by_likeness_to_units(dimensions)
        if len(units) < 2 or not self.finest:
            return
        second = units[1]
        may_be_unit = second.size > _FEW and second.kind != "scale"
        for unit in units[: 2 if may_be_unit else 1]:
            rest = [one for one in units if one is not unit]
            category, *rest = sorted(rest, key=lambda one: _KINDS.index(one.kind))
            columns = {"unit": unit.columns, "category": category.columns, "count": self._counted()}
            named = {role: self.sheet.addresses(chosen) for role, chosen in columns.items()}
            yield self._candidate(named, rest, columns["count"])

    def _counted(self) -> list[int]:
        """A long table's: the latest year, or a few that add up to a total, or one or two."""
        if self.by_year:
            return [max(reversed(self.finest), key=lambda at: YEAR.findall(self.sheet.header[at]))]
        if self.families and len(parts := self.families[0][0].columns) <= _FEW:
            return list(parts)
        return self.counts if len(self.counts) == 2 else self.counts[:1]

    def _candidate(self, named: Arguments, further: list[Dimension], used: list[int]) -> Candidate:
        """A further dimension gives the variables, is summed over, or is held at one value."""
        arguments: Arguments = named | {"by": [], "where": []}
        for one in further:
            key = structure.of_column(self.sheet, one.columns[-1])
            sums = np.bincount(key.codes, np.nan_to_num(self.amounts[self.counts[0]]))
            # Counts and their per cents are far apart, unlike men and women.
            are_parts = one.kind != "time" and sums.max() < 100 * sums.min()
            # A total is the largest, and as large as the others together.
            has_total = abs(sums.max() / sums.sum() - 0.5) < 0.02
            if are_parts and one.size <= _FEW and not arguments["by"]:
                arguments["by"] = self.sheet.addresses(one.columns)
            elif are_parts and not has_total and not any(map(CALLED_TOTAL.fullmatch, key.names)):
                arguments["duplicates"] = "sum"
            else:
                value = _latest(key) if one.kind == "time" else key.names[sums.argmax()]
                arguments["where"].append(f"{self.sheet.address(key.columns[0])}={value}")
        is_whole_table = set(used) >= {*self.finest, *self.unread_bands}
        return Candidate(arguments, is_whole_table, self._finest_codes(named["unit"]))

    def _finest_codes(self, unit: Any) -> list[str]:
        """Where most units have codes of one length, the others are often groups of them."""
        units = self.sheet.cells[self.sheet.column(unit[-1])].nunique() if unit else 0
        for key in self.keys:
            codes = pd.Index(key.names)
            lengths = codes.str.len().value_counts(normalize=True)
            # U1 to U99 only number the units.
            letters = codes.str.extract(r"^([A-Z]+)[A-Z\d_]*$", expand=False)
            are_codes = letters.notna().mean() > 0.9 and letters.nunique() > 1
            if are_codes and 0.7 * units < key.size <= units and 0.5 < lengths.max() < 1:
                return [f"{self.sheet.address(key.columns[0])}~.{{{lengths.idxmax()}}}"]
        return []

    def as_records(self) -> Iterator[Candidate]:
        """The first column as the unit, and the next few that have few values as variables."""
        sheet = self.sheet
        distinct = sheet.cells.nunique()
        most = min(20, len(sheet.cells) / 2)
        few = [at for at in sheet.own[1:] if 1 < distinct[at] <= most]
        if few:
            variables = sheet.addresses(few[:_FEW])
            yield Candidate({"unit": [sheet.address(0)], "variables": variables})


def _by_likeness_to_units(dimensions: list[Dimension]) -> list[Dimension]:
    """Many names make units. Failing that, years do; a scale hardly."""

    def likeness(one: Dimension) -> tuple[bool, bool, bool, int]:
        return one.kind != "scale", one.size > _FEW, one.kind == "names", one.size

    return sorted(dimensions, key=likeness, reverse=True)


def _latest(time: Dimension) -> str:
    """The last period that has most of the rows."""
    rows = np.bincount(time.codes)
    complete = [time.names[at] for at in np.flatnonzero(rows >= 0.7 * rows.max())]
    return max(complete, key=lambda name: (YEAR.findall(name), natural_key(name)))
