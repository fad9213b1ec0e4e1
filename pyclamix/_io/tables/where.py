"""Choosing rows by conditions such as year=2020, age!=999 and name!~Total.*."""

from __future__ import annotations

import operator
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pyclamix._data.building import ledger
from pyclamix._data.building.names import clean, matching
from pyclamix._io.sheets import numbers
from pyclamix._io.sheets.sheet import Sheet, as_texts
from pyclamix._utils.arrays import Flags
from pyclamix._utils.checks import as_several
from pyclamix._utils.errors import Argument, InputError, warn
from pyclamix._utils.wording import listing

Where = Mapping[str, Any] | str | Sequence[str] | None

ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_RELATION = re.compile("!=|!~|<=|>=|[=~<>]")


class Condition(NamedTuple):
    column: str
    relation: str
    value: str


def conditions(where: Where, sheet: Sheet) -> list[Condition]:
    """The option `where`, in any of its forms."""
    if isinstance(where, Mapping):
        return _from_mapping(where)
    if isinstance(where, str):
        where = [where]
    return [_from_text(text, sheet) for text in where or []]


def _from_mapping(where: Mapping[str, Any]) -> list[Condition]:
    found = []
    empty = []
    for column, given in where.items():
        values = as_several(given)
        if not len(values):
            empty.append(column)
        found += [Condition(column, "=", clean(value)) for value in values]
    if empty:
        raise InputError(f"lists no value for {listing(empty)}", parameter="where")
    return found


def _from_text(text: str, sheet: Sheet) -> Condition:
    """A column's name may hold a sign such as <, so the header decides where a condition splits."""
    signs = [(sign.start(), sign[0]) for sign in _RELATION.finditer(text)]
    if "=" in text:  # in a<=1, the column may be called a<
        signs.append((text.index("="), "="))
    if not signs:
        raise InputError(
            f"takes COLUMN=VALUE, or one of != < <= > >= ~ !~ for the =, not {text!r}",
            parameter="where",
        )
    splits = [Condition(text[:at].strip(), s, clean(text[at + len(s) :])) for at, s in signs]
    known = [split for split in splits if sheet.find(split.column)]
    if known:
        return max(known, key=lambda split: len(split.column))
    first = splits[0]
    matched = matching(first.column, sheet.header)  # as a pattern
    if len(matched) != 1:
        return first
    [at] = matched
    return first._replace(column=sheet.header[at])


def _in_order(condition: Condition, sheet: Sheet, at: int, decimal: str | None) -> Flags:
    """Numbers are compared as numbers, and anything else, such as ISO dates, as text."""
    holds = ORDERS[condition.relation]
    column = sheet.cells[at]
    try:
        bound = float(condition.value)
    except ValueError:
        if not numbers.text_cells(column).any():
            raise InputError(
                f"compares the numbers in {condition.column!r} with {condition.value!r}",
                parameter="where",
                place=sheet.source,
            ) from None
        texts = as_texts(column)
        return (holds(texts, condition.value) & (texts != "")).to_numpy()
    is_text = numbers.text_cells(column, counts=True)
    if is_text.any():
        values = listing(as_texts(column[is_text]).unique())
        reason = f" leaves out the rows with {values} in {condition.column!r}, which are no numbers"
        warn((Argument("where"), reason), place=sheet.source)
        sheet = sheet.having({at: column.astype(object).mask(is_text)})
    mark = decimal or numbers.decimal_mark(sheet, [at])
    return holds(numbers.parse(sheet, at, mark, counts=True), bound)


def _matches(condition: Condition, sheet: Sheet, at: int) -> Flags:
    """The cells that, or whose label, equal a value or match an expression in whole."""
    pattern = condition.value
    if condition.relation.endswith("="):
        pattern = re.escape(pattern)
    try:
        expression = re.compile(pattern, re.DOTALL)
    except re.error as error:
        raise InputError(
            f"has a faulty regular expression, {condition.value!r}: {error}", parameter="where"
        ) from None
    codes, spellings = sheet.spellings(at)
    return np.array([any(map(expression.fullmatch, texts)) for texts in spellings], bool)[codes]


def passing(
    sheet: Sheet, wanted: list[Condition], decimal: str | None = None
) -> tuple[Flags, list[Condition]]:
    """The rows that pass, and the conditions whose value no row has.

    Several = and ~ on one column are alternatives. All else must hold together.
    """
    passed = np.ones(len(sheet.cells), bool)
    unmatched = []
    alternatives: dict[int, Any] = {}
    for condition in wanted:
        at = sheet.column(condition.column)
        if condition.relation in ORDERS:
            passed &= _in_order(condition, sheet, at, decimal)
            continue
        matches = _matches(condition, sheet, at)
        if not matches.any():
            unmatched.append(condition)
        if condition.relation.startswith("!"):
            passed &= ~matches
        else:
            alternatives[at] = alternatives.get(at, False) | matches
    return np.logical_and.reduce([passed, *alternatives.values()]), unmatched


def unmatched_words(condition: Condition, sheet: Sheet) -> str:
    values = listing(sheet.names(sheet.column(condition.column))[1])
    return f"no row has {condition.value!r} in column {condition.column!r}, only {values}"


def filtered(sheet: Sheet, wanted: list[Condition], decimal: str | None = None) -> Sheet:
    """With only the rows that pass, of which there must be some."""
    if not wanted:
        return sheet
    named = [sheet.column(one.column) for one in wanted if one.relation not in ORDERS]
    sheet = sheet.as_written(named)
    passed, unmatched = passing(sheet, wanted, decimal)
    if not passed.any():
        for condition in unmatched:
            if not condition.relation.startswith("!"):  # the likely cause
                raise InputError(unmatched_words(condition, sheet), place=sheet.source)
        together = " and ".join(map("".join, wanted))
        raise InputError(f"no row has {together}", place=sheet.source)
    for condition in unmatched:
        warn(unmatched_words(condition, sheet), place=sheet.source)
    ledger.left_out("rows", (~passed).sum(), len(passed), "by the conditions")
    return sheet.only(passed)
