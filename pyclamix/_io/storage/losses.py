"""What R would not get back, if what was read from it were written again."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pyclamix._io.rformat.values import (
    MISSING_INTEGER,
    Records,
    RValue,
    as_floats,
    integers,
)

_TOLERANCE = 1e-12  # times are read to the microsecond


def within(place: str, key: str) -> str:
    """The place of a list's item."""
    return f"{place}${key}" if place and not key.startswith("[[") else place + key


def losses(original: RValue, written: RValue, place: str) -> Iterator[str]:
    """Each part of `original` that `written` lacks or has otherwise. `place` is as "a$b[[2]]"."""
    is_list = original.kind == written.kind == "list"
    names, new_names = original.strings("names"), written.strings("names")
    by_name = is_list and names is not None and len(original.data) != len(written.data)
    lost = _lost_attributes(original, written, ignored="names" if by_name else None)
    whole = place or "the object"
    if lost:
        yield f"the attribute{'s' * (len(lost) > 1)} {', '.join(lost)} of {whole}"
    if by_name:
        items = dict(zip(new_names or [], written.data, strict=False))
        for name, item in original.fields.items():
            if name in items:
                yield from losses(item, items[name], within(place, name))
            elif "data.frame" not in original.classes:  # which names its own left-out columns
                yield f"{within(place, name)} (a field that was added in R)"
    elif is_list:
        yield from _losses_by_position(original, written, names, place)
    elif not lost and not _same_data(original, written):
        yield f"the exact type or value of {whole}"


def _losses_by_position(
    original: RValue, written: RValue, names: list[str] | None, place: str
) -> Iterator[str]:
    for at, (item, new) in enumerate(zip(original.data, written.data, strict=False)):
        yield from losses(item, new, within(place, (names and names[at]) or f"[[{at + 1}]]"))
        if isinstance(original.data, Records):  # all are alike
            break


def _lost_attributes(original: RValue, written: RValue, ignored: str | None) -> list[str]:
    kept = _attributes(written)
    return [
        name
        for name, item in _attributes(original).items()
        if name != ignored and (name not in kept or any(losses(item, kept[name], "")))
    ]


def _attributes(value: RValue) -> dict[str, RValue]:
    """Without ours, and with one spelling for what R takes as the same."""
    found = dict(value.attributes)
    found.pop("pyclamix", None)
    if value.strings("tzone") == [""]:
        del found["tzone"]
    rows = found.get("row.names")
    if rows and rows.kind == "integer" and len(rows.data) and rows.data[0] == MISSING_INTEGER:
        found["row.names"] = integers(np.arange(abs(rows.data[1])) + 1)
    return found


def _same_data(one: RValue, other: RValue) -> bool:
    kinds = {one.kind, other.kind}
    if kinds <= {"integer", "double"} or kinds == {"logical"}:
        a, b = as_floats(one), as_floats(other)
        return a.shape == b.shape and np.allclose(a, b, _TOLERANCE, 0, equal_nan=True)
    if kinds == {"call"}:
        return len(one.data) == len(other.data) and all(map(_same_data, one.data, other.data))
    return len(kinds) == 1 and (one.data is other.data or one.data == other.data)
