"""The vectors that R stores as a recipe (ALTREP)."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from pyclamix._io.rformat.values import MISSING_INTEGER, RValue

# A few bytes can stand for billions of numbers, in a sound file as in a damaged one.
LONGEST_SEQUENCE = 50_000_000


class Recipe(RValue):
    """A vector that is written out only if its elements are asked for."""

    def __init__(self, kind: str, length: int | None, write: Callable[[], Any]) -> None:
        self.kind, self.attributes = kind, {}
        self._length, self._write = length, write

    @property
    def length(self) -> int | None:
        return self._length

    @cached_property
    def data(self) -> Any:
        return self._write()


def vector(name: str, state: RValue, file_size: int) -> RValue:
    """The vector, without attributes, of the ALTREP class `name`."""
    if name in ("compact_intseq", "compact_realseq"):
        return _sequence("integer" if name == "compact_intseq" else "double", state, file_size)
    if name != "deferred_string" and not name.startswith("wrap_"):
        return RValue(f"a vector that only its R package can read, of class {name}")
    source = state.data[0]
    if name == "deferred_string" and source.kind in ("integer", "double"):
        return Recipe("character", source.length, partial(_as_strings, source, state.data[1]))
    return Recipe(source.kind, source.length, partial(getattr, source, "data"))


def _sequence(kind: str, state: RValue, file_size: int) -> RValue:
    count, first, step = state.data.tolist()
    last = first + step * (count - 1)
    overflows = kind == "integer" and max(abs(first), abs(last)) >= 2**31
    if count < 0 or count % 1 or first % 1 or abs(step) != 1 or overflows:
        raise ValueError("R makes no such sequence")
    # A column of a table that is really so long comes with other columns, which fill the file.
    if count > max(LONGEST_SEQUENCE, file_size):
        return Recipe(f"a sequence of {count:,.0f} numbers", int(count), list)
    return Recipe(kind, int(count), partial(_numbers, kind, int(count), first, step))


def _numbers(kind: str, count: int, first: float, step: float) -> np.ndarray:
    numbers = first + step * np.arange(count, dtype=np.float64)
    return numbers.astype(np.int32) if kind == "integer" else numbers


def _as_strings(source: RValue, scipen: RValue) -> list[str | None]:
    if source.kind == "integer":
        return [None if x == MISSING_INTEGER else str(x) for x in source.data.tolist()]
    # R's NA is the NaN whose low word is 1954.
    missing = np.isnan(source.data) & (source.data.view(np.uint64) & 0xFFFFFFFF == 1954)
    # R keeps the options that were in force: scipen, and as its attribute any other decimal mark.
    mark = (scipen.strings("OutDec") or ["."])[0]
    return [
        None if gap else _as_character(x, int(scipen.data[0])).replace(".", mark)
        for x, gap in zip(source.data.tolist(), missing, strict=True)
    ]


def _as_character(number: float, scipen: int) -> str:
    """R's `as.character`: 15 digits, fixed unless that is over `scipen` characters longer."""
    if not math.isfinite(number):
        return {math.inf: "Inf", -math.inf: "-Inf"}.get(number, "NaN")
    number += 0.0  # which turns -0 into 0
    mantissa, exponent = f"{number:.14e}".split("e")
    whole, decimals = mantissa.rstrip("0").split(".")
    scientific = f"{whole}.{decimals}".rstrip(".") + f"e{exponent}"
    fixed = f"{number:.{max(len(decimals) - int(exponent), 0)}f}"
    return fixed if len(fixed) <= len(scientific) + scipen else scientific
