"""The vectors that R stores as a recipe (ALTREP), written out."""

from __future__ import annotations

import math

import numpy as np

from pyclamix._rformat.values import MISSING_INTEGER, RValue, strings


def expand(name: str, state: RValue) -> RValue:
    """The vector, without attributes, of the ALTREP class `name`."""
    if name in ("compact_intseq", "compact_realseq"):
        count, first, step = state.data
        numbers = first + step * np.arange(int(count))
        if name == "compact_realseq":
            return RValue("double", numbers.astype(np.float64))
        return RValue("integer", numbers.astype(np.int32))
    if name.startswith("wrap_"):
        return RValue(state.data[0].kind, state.data[0].data)
    if name != "deferred_string":
        return RValue(f"a vector that only its R package can read, of class {name}")
    source, scipen = state.data
    if source.kind == "integer":
        return strings(None if x == MISSING_INTEGER else str(x) for x in source.data.tolist())
    missing = np.isnan(source.data) & (source.data.view(np.uint64) & 0xFFFFFFFF == 1954)
    # R keeps the options that were in force: scipen, and as its attribute any other decimal mark.
    mark = (scipen.strings("OutDec") or ["."])[0]
    return strings(
        None if gap else _as_character(x, int(scipen.data[0])).replace(".", mark)
        for x, gap in zip(source.data.tolist(), missing, strict=True)
    )


def _as_character(number: float, scipen: int) -> str:
    """R's `as.character`: 15 digits, fixed unless that is over `scipen` characters longer."""
    if not math.isfinite(number):
        return "NaN" if math.isnan(number) else "Inf" if number > 0 else "-Inf"
    mantissa, exponent = f"{number + 0.0:.14e}".split("e")
    whole, decimals = mantissa.rstrip("0").split(".")
    scientific = f"{whole}.{decimals}".rstrip(".") + f"e{exponent}"
    fixed = f"{number + 0.0:.{max(len(decimals) - int(exponent), 0)}f}"
    return fixed if len(fixed) <= len(scientific) + scipen else scientific
