"""Choosing rows by conditions such as year=2020, age!=999 and name!~Total.*."""

from __future__ import annotations

import operator
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._data.building import ledger
from pyclamix._data.building.names import clean, matching
from pyclamix._io.sheets import numbers
from pyclamix._io.sheets.sheet import Sheet, as_texts
from pyclamix._utils.arrays import Flags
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
    """A column's name may hold a sign such as <, so the header decides where a condition splits."""
    if isinstance(where, Mapping):
        listed = {k: v if pd.api.types.is_list_like(v) else [v] for k, v in where.items()}
        if empty := [name for name, values in listed.items() if not len(values)]:
            raise InputError(f"lists no value for {listing(empty)}", parameter="where")
        return [Condition(k, "=", clean(value)) for k, values in listed.items() for value in values]
    found = []
    for text in [where] if isinstance(where, str) else where or []:
        signs = [(sign.start(), sign[0]) for sign in _RELATION.finditer(text)]
        signs += [(text.index("="), "=")] if "=" in text else []
        splits = [Condition(text[:at].strip(), s, clean(text[at + len(s) :])) for at, s in signs]
        if not splits:
            reason = f"takes COLUMN=VALUE, or one of != < <= > >= ~ !~ for the =, not {text!r}"
            raise InputError(reason, parameter="where")
        known = [split for split in splits if sheet.find(split.column)]
        best = max(known, key=lambda split: len(split.column), default=splits[0])
        if not known and len(matched := matching(best.column, sheet.header)) == 1:
            best = best._replace(column=sheet.header[next(iter(matched))])
        found.append(best)
    return found


def _in_order(condition: Condition, sheet: Sheet, at: int, decimal: str | None) -> Flags:
    """Numbers are compared as numbers, and anything else, such as ISO dates, as text."""
    holds = ORDERS[condition.relation]
    try:
        bound = float(condition.value)
    except ValueError:
        if not numbers.text_cells(sheet.cells[at]).any():
            reason = f"compares the numbers in {condition.column!r} with {condition.value!r}"
            raise InputError(reason, parameter="where", place=sheet.source) from None
        texts = as_texts(sheet.cells[at])
        return (holds(texts, condition.value) & (texts != "")).to_numpy()
    if (text := numbers.text_cells(sheet.cells[at], counts=True)).any():
        values = listing(as_texts(sheet.cells[at][text]).unique())
        reason = f" leaves out the rows with {values} in {condition.column!r}, which are no numbers"
        warn((Argument("where"), reason), place=sheet.source)
        sheet = sheet.having({at: sheet.cells[at].astype(object).mask(text)})
    mark = decimal or numbers.decimal_mark(sheet, [at])
    return holds(numbers.parse(sheet, at, mark, counts=True), bound)


def _matches(condition: Condition, sheet: Sheet, at: int) -> Flags:
    """The cells that, or whose label, equal a value or match an expression in whole."""
    try:
        literal = condition.relation.endswith("=")
        expression = re.compile(re.escape(condition.value) if literal else condition.value, re.S)
    except re.error as error:
        reason = f"has a faulty regular expression, {condition.value!r}: {error}"
        raise InputError(reason, parameter="where") from None
    codes, spellings = sheet.spellings(at)
    return np.array([any(map(expression.fullmatch, texts)) for texts in spellings], bool)[codes]


def passing(
    sheet: Sheet, wanted: list[Condition], decimal: str | None = None
) -> tuple[Flags, list[Condition]]:
    """The rows that pass, and the conditions whose value no row has.

    Several = and ~ on one column are alternatives. All else must hold together.
    """
    passed, unmatched = np.ones(len(sheet.cells), bool), []
    alternatives: dict[int, Any] = {}
    for condition in wanted:
        at = sheet.column(condition.column)
        if condition.relation in ORDERS:
            passed &= _in_order(condition, sheet, at, decimal)
            continue
        if not (matches := _matches(condition, sheet, at)).any():
            unmatched.append(condition)
        if condition.relation.startswith("!"):
            passed &= ~matches
        else:
            alternatives[at] = alternatives.get(at, False) | matches
    return np.logical_and.reduce([passed, *alternatives.values()]), unmatched


def unmatched_words(condition: Condition, sheet: Sheet) -> str:
    values = listing(sheet.names(sheet.column(condition.column))[1])
    return f"no row has {condition.value!r} in column {condition.column!r}, only {values}"


def chosen(sheet: Sheet, wanted: list[Condition], decimal: str | None = None) -> Sheet:
    if not wanted:
        return sheet
    named = [sheet.column(one.column) for one in wanted if one.relation not in ORDERS]
    sheet = sheet.as_written(named)
    passed, unmatched = passing(sheet, wanted, decimal)
    if not passed.any():
        together = f"no row has {' and '.join(''.join(one) for one in wanted)}"
        fatal = [one for one in unmatched if not one.relation.startswith("!")]
        raise InputError(
            unmatched_words(fatal[0], sheet) if fatal else together, place=sheet.source
        )
    for condition in unmatched:
        warn(unmatched_words(condition, sheet), place=sheet.source)
    ledger.left_out("rows", (~passed).sum(), len(passed), "by the conditions")
    return sheet.only(passed)
