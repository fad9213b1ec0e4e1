"""clamix's classes of about equal size for a numeric variable."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pyclamix._utils.arrays import Floats
from pyclamix._utils.checks import check_count
from pyclamix._utils.errors import InputError
from pyclamix._utils.files import PathLike, expanded, write_atomically

Test = Callable[[Any], bool]


@dataclass(frozen=True)
class Encoding:
    """What `makeEnc` returns. `str` gives it as R source.

    Attributes:
        name: The variable's name.
        bounds: Each class's largest value. A last class, "NA", takes what exceeds them all.

    Examples:
        >>> cx.makeEnc(range(1, 11), "age", 3).labels
        ['[0]', '(0,5]', '(5,10]', 'NA']
    """

    name: str
    bounds: tuple[float, ...]

    @property
    def labels(self) -> list[str]:
        """The classes' names, as clamix gives them."""
        return ["[0]", *(f"({a:.7g},{b:.7g}]" for a, b in pairwise(self.bounds)), "NA"]

    def __len__(self) -> int:
        return len(self.bounds) + 1

    def __str__(self) -> str:
        tests = [f"x<={_r_number(bound)}" for bound in self.bounds] + ["TRUE"]
        rows = (f'  "{a}" = function(x) {b}' for a, b in zip(self.labels, tests, strict=True))
        classes = "list(\n" + ",\n".join(rows) + " )"
        name = f"enc{self.name}"
        if re.fullmatch(r"[A-Za-z0-9._]+", name):
            return f"{name} <- {classes}\n"
        return f"assign({_r_string(name)}, {classes})\n"


def _r_number(value: float) -> str:
    """R can misread a decimal fraction by one bit, but never a hexadecimal one."""
    if np.isinf(value):
        return "Inf" if value > 0 else "-Inf"
    if value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return value.hex()


def _r_string(text: str) -> str:
    safe = (c if c.isascii() and (c.isalnum() or c == " ") else f"\\U{{{ord(c):x}}}" for c in text)
    return f'"{"".join(safe)}"'


def _numbers(what: str, values: Any) -> Floats:
    column = pd.Series(values if isinstance(values, pd.Series) else np.ravel(values))
    try:
        return pd.to_numeric(column).to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must hold numbers: {error}") from None


def makeEnc(var: ArrayLike, name: str, k: int, file: PathLike = "") -> Encoding:
    """`k` classes for a numeric variable: x <= 0, and k - 1 with about equally many values.

    Args:
        var: The values. Missing ones are ignored.
        name: The variable's name.
        k: The number of classes, at least 2.
        file: Where to add R source that defines the encoding as `enc<name>`. As in R, what the
            file already holds stays.

    Returns:
        The classes, for `encodeSO`.

    Raises:
        InputError: If the values are not numbers, or fewer than k - 1.

    Examples:
        >>> cx.makeEnc(range(1, 11), "age", 5).bounds
        (0.0, 2.0, 4.0, 6.0, 10.0)
    """
    values = _numbers("var", var)
    values = np.sort(values[~np.isnan(values)])
    k = check_count("k", k, 2)
    if len(values) < k - 1:
        raise InputError(f"{k} classes need at least {k - 1} values, but var has {len(values)}")
    class_size = len(values) // (k - 1)  # the last class also takes the remainder
    inner = values[class_size * np.arange(1, k - 1) - 1]
    encoding = Encoding(str(name), (0.0, *inner.tolist(), float(values[-1])))
    if file:
        path = expanded(file)
        earlier = path.read_bytes() if path.is_file() else b""
        if earlier and not earlier.endswith(b"\n"):
            earlier += b"\n"
        write_atomically(path, earlier + str(encoding).encode("ascii"))
    return encoding


def encodeSO(
    x: Any, encoding: Encoding | Mapping[str, Test] | Sequence[Test], codeNA: Any = np.nan
) -> Any:
    """The number, from 1, of the first class that accepts `x`.

    Args:
        x: A value, or a whole column, which gives an array or a Series.
        encoding: The result of `makeEnc`, or tests of a value, in a list or by class name.
        codeNA: What a missing value gives.

    Returns:
        A number for a value; an array or Series for a column.

    Raises:
        InputError: If no class accepts a value.

    Examples:
        >>> cx.encodeSO([0, 3, 9], cx.makeEnc(range(1, 11), "age", 3))
        array([1, 2, 3])
    """
    values = np.ravel(x if isinstance(encoding, Encoding) else np.asarray(x, dtype=object))
    missing = pd.isna(values)
    codes = np.zeros(len(values), np.int64)
    if isinstance(encoding, Encoding):
        # The first bound, 0, can exceed later ones, whose classes then get nothing.
        reach = np.maximum.accumulate(encoding.bounds)
        codes[~missing] = np.searchsorted(reach, _numbers("x", values[~missing])) + 1
    else:
        tests = list(encoding.values() if isinstance(encoding, Mapping) else encoding)
        codes[~missing] = [_first_class(value, tests) for value in values[~missing]]
    if np.ndim(x) == 0:
        return codeNA if missing[0] else int(codes[0])
    if missing.any():
        fill = codeNA if isinstance(codeNA, int | float) else np.array(codeNA, dtype=object)
        codes = np.where(missing, fill, codes)
    if isinstance(x, pd.Series):
        return pd.Series(codes, index=x.index, name=x.name)
    return codes.reshape(np.shape(x))


def _first_class(value: Any, tests: list[Test]) -> int:
    for number, accepts in enumerate(tests, start=1):
        if accepts(value):
            return number
    raise InputError(f"no class of the encoding accepts {value!r}")
