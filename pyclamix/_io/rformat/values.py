"""R's values, just as R has them. Files and the live session both speak in these."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pyclamix._utils.errors import InputError

MISSING_INTEGER = -(2**31)
MISSING_DOUBLE = np.uint64(0x7FF00000000007A2).view(np.float64)  # a NaN that ends in 1954


@dataclass(slots=True)
class RValue:
    """`data` by `kind`:

    double: a float64 array. integer, logical: an int32 array, with MISSING_INTEGER for NA.
    character: a list of str or None. list, call: a sequence of RValues. symbol: a str.
    NULL: None. Any other kind describes something that we do not read, such as "a function".
    """

    kind: str
    data: Any = None
    attributes: dict[str, RValue] = field(default_factory=dict)

    def strings(self, attribute: str) -> list[str] | None:
        found = self.attributes.get(attribute)
        return None if found is None else as_names(found)

    @property
    def length(self) -> int | None:
        """The number of elements, if we read them."""
        return None if self.data is None else len(self.data)

    @property
    def item_names(self) -> list[str]:
        """A name for each item of a list or call, which is empty where it has none."""
        return self.strings("names") or [""] * len(self.data)

    @property
    def classes(self) -> list[str]:
        return self.strings("class") or []

    @property
    def fields(self) -> dict[str, RValue]:
        """A list's named items, without the NULLs."""
        names = self.strings("names") if self.kind == "list" else None
        if not names:
            return {}
        pairs = zip(names, self.data, strict=True)
        return {name: item for name, item in pairs if item.kind != "NULL"}

    def having(self, **attributes: RValue | Iterable[str | None] | None) -> RValue:
        """With the attributes that are not None, as values or as text.

        An underscore in a name is R's dot, and a last one is dropped.
        """
        merged = dict(self.attributes)
        for name, given in attributes.items():
            if given is not None:
                key = name.rstrip("_").replace("_", ".")
                merged[key] = given if isinstance(given, RValue) else strings(given)
        return RValue(self.kind, self.data, merged)


NULL = RValue("NULL")


@dataclass(frozen=True, eq=False)
class Records(Sequence[RValue]):
    """A list's items that are lists of vectors, and differ only in their numbers.

    They are held as a table per vector, with a row per item, so that NumPy handles them in bulk.
    """

    first: RValue
    tables: list[np.ndarray]

    def __len__(self) -> int:
        return len(self.tables[0])

    def __getitem__(self, at: Any) -> Any:
        pairs = zip(self.first.data, self.tables, strict=True)
        vectors = [RValue(like.kind, table[at], like.attributes) for like, table in pairs]
        return RValue("list", vectors, self.first.attributes)

    @staticmethod
    def alike(one: RValue, other: RValue) -> bool:
        """Whether `one` differs at most in its numbers from `other`, a list of vectors of them."""

        def outline(value: RValue) -> RValue:
            vectors = [RValue(x.kind, np.zeros(np.shape(x.data)), x.attributes) for x in value.data]
            return RValue("list", vectors, value.attributes)

        numeric = one.kind == "list" and all(isinstance(x.data, np.ndarray) for x in one.data)
        return numeric and identical(outline(one), outline(other))


def record_views(rows: np.ndarray, like: RValue, offsets: list[int], order: str) -> list[Any]:
    """Where the numbers of each of `like`'s vectors are, in a row of bytes per record."""
    return [
        rows[:, at : at + vector.data.nbytes].view(vector.data.dtype.newbyteorder(order))
        for vector, at in zip(like.data, offsets, strict=True)
    ]


def identical(one: RValue, other: RValue) -> bool:
    """R's `identical`, with numbers compared bit by bit."""
    if one.kind != other.kind or one.attributes.keys() != other.attributes.keys():
        return False
    if isinstance(one.data, np.ndarray):
        same = one.data.tobytes() == other.data.tobytes()
    elif one.kind in ("list", "call"):
        same = len(one.data) == len(other.data) and all(map(identical, one.data, other.data))
    else:
        same = one.data == other.data
    return same and all(identical(x, other.attributes[name]) for name, x in one.attributes.items())


def as_names(value: RValue) -> list[str] | None:
    """A vector as names. R's missing string reads as "NA"."""
    if value.kind == "character":
        return ["NA" if name is None else name for name in value.data]
    if "factor" in value.classes:
        levels = value.strings("levels") or []
        return [levels[at] if at >= 0 else "NA" for at in level_positions(value)]
    if value.kind in ("integer", "double"):
        return [f"{number:.15g}" for number in value.data]
    return None


def level_positions(factor: RValue) -> np.ndarray:
    """Each element's place among a factor's levels, or -1 for NA."""
    codes = as_floats(factor)
    levels = factor.strings("levels") or []
    if ((codes < 1) | (codes > len(levels))).any():
        raise InputError(f"a factor is damaged: it has codes outside its {len(levels)} level(s)")
    return np.nan_to_num(codes).astype(int) - 1


def doubles(numbers: Any) -> RValue:
    return _shaped("double", np.asarray(numbers, np.float64))


def integers(numbers: Any, kind: str = "integer") -> RValue:
    return _shaped(kind, np.asarray(numbers, np.int32))


def _shaped(kind: str, array: np.ndarray) -> RValue:
    value = RValue(kind, array.ravel(order="F"))
    return value.having(dim=integers(array.shape)) if array.ndim > 1 else value


def strings(texts: Iterable[str | None] | str) -> RValue:
    return RValue("character", [texts] if isinstance(texts, str) else list(texts))


def named_list(items: Mapping[str, RValue], class_: str | None = None) -> RValue:
    return RValue("list", list(items.values())).having(names=items, class_=class_)


def as_floats(value: RValue) -> np.ndarray:
    """A vector of numbers as floats, with NaN for NA."""
    if value.kind not in ("double", "integer", "logical"):
        raise InputError(f"expected numbers, but found {value.kind}")
    array = value.data
    if value.kind != "double":
        array = np.where(array == MISSING_INTEGER, np.nan, array)
    # R's NA is a signalling NaN, of which NumPy would warn at every later step.
    return np.where(np.isnan(array), np.nan, array)


def as_array(value: RValue) -> np.ndarray:
    """Like `as_floats`, in the vector's shape."""
    array = as_floats(value)
    dim = value.attributes.get("dim")
    return array if dim is None else array.reshape(dim.data.astype(int), order="F")


def deparse(value: RValue) -> str:
    """A call as text, for people to read."""
    if value.kind == "symbol":
        return str(value.data)
    if value.kind == "call":
        function, *arguments = map(deparse, value.data)
        if function in ("$", "::") and len(arguments) == 2:
            return function.join(arguments)
        tags = value.item_names[1:]
        listed = (
            f"{tag} = {text}" if tag else text for tag, text in zip(tags, arguments, strict=True)
        )
        return f"{function}({', '.join(listed)})"
    texts = as_names(value) or []
    if len(texts) != 1:
        return "..."
    return f'"{texts[0]}"' if value.kind == "character" else texts[0]
