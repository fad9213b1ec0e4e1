"""Which columns belong to which variable."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._utils.arrays import Floats, Ints, starts_of
from pyclamix._utils.errors import InputError, warn
from pyclamix._utils.wording import listing


@dataclass(frozen=True)
class Layout:
    """The variables and their categories, in the order of the columns."""

    variables: tuple[str, ...]
    categories: tuple[tuple[str, ...], ...]

    def __post_init__(self) -> None:
        if not self.variables:
            raise InputError("the data needs at least one variable")
        if len(set(self.variables)) < len(self.variables):
            raise InputError(f"variable names must differ, but are {listing(self.variables)}")
        for variable, names in zip(self.variables, self.categories, strict=True):
            if not names:
                raise InputError(f"variable {variable!r} has no categories")

    def __getstate__(self) -> dict[str, Any]:
        return {"variables": self.variables, "categories": self.categories}

    @cached_property
    def sizes(self) -> Ints:
        return np.array([len(names) for names in self.categories], dtype=np.int64)

    @cached_property
    def start(self) -> Ints:
        """Each variable's first column, and then the number of columns."""
        return starts_of(self.sizes)

    @cached_property
    def slices(self) -> tuple[slice, ...]:
        return tuple(map(slice, self.start[:-1].tolist(), self.start[1:].tolist()))

    def __iter__(self) -> Iterator[tuple[str, tuple[str, ...], slice]]:
        return zip(self.variables, self.categories, self.slices, strict=True)

    def position(self, variable: str | int) -> int:
        """Where a variable is, given by name or by position from 0."""
        count = len(self.variables)
        if isinstance(variable, int | np.integer) and -count <= variable < count:
            return int(variable) % count
        variable = str(variable)
        if variable not in self.variables:
            raise KeyError(f"no variable {variable!r}; there are {listing(self.variables)}")
        return self.variables.index(variable)

    def spread(self, by_variable: np.ndarray) -> Any:
        """(..., m) to (..., K): each variable's entry, for each of its categories."""
        return np.repeat(by_variable, self.sizes, axis=-1)

    def totals(self, by_category: Floats) -> Floats:
        """(..., K) to (..., m): the sum over each variable's categories."""
        return np.add.reduceat(by_category, self.start[:-1], axis=-1)

    def in_order(self, name: str, given: Any) -> list[Any]:
        """An argument with one entry per variable, by name or by position, as a list."""
        given = _labelled(name, given, self.variables)
        if not hasattr(given, "keys"):
            if len(given) != len(self.variables):
                raise InputError(
                    f"needs one entry for each of the {len(self.variables)} variables "
                    f"({listing(self.variables)}), but has {len(given)}",
                    parameter=name,
                )
            return list(given)
        entries = {str(key): value for key, value in given.items()}
        if set(entries) != set(self.variables) or len(entries) != len(given):
            raise InputError(
                f"must name each of the variables {listing(self.variables)} once, "
                f"but names {listing([str(key) for key, _ in given.items()])}",
                parameter=name,
            )
        return [entries[variable] for variable in self.variables]


def _labelled(name: str, given: Any, variables: tuple[str, ...]) -> Any:
    """A pandas object as a Series by variable, or as a list if its labels only count."""
    if isinstance(given, pd.DataFrame) and 1 in given.shape:
        across = len(given) == 1 and (given.shape[1] > 1 or str(given.columns[0]) in variables)
        given = given.iloc[0] if across else given.iloc[:, 0]
    if not isinstance(given, pd.Series) or given.index.dtype.kind not in "iu":
        return given
    if set(map(str, given.index)) & set(variables):
        counts = given.index.equals(pd.RangeIndex(len(given)))
        if not counts or set(map(str, given.index)) == set(variables):
            return given
    elif not given.index.equals(pd.RangeIndex(len(given))):
        warn(
            f"has the labels {listing(given.index)}, not {listing(variables)}, "
            "so it was matched by position",
            parameter=name,
        )
    return given.tolist()


class Numbered(tuple[str, ...]):
    """Names that we gave to what came without any. They stand for positions, not for codes."""


def numbered(prefix: str, count: int) -> Numbered:
    """V1, V2, ..."""
    return Numbered(f"{prefix}{number}" for number in range(1, count + 1))


Alpha = Sequence[float] | Mapping[str, float] | Floats | None
BALANCED = "balanced"  # the alpha that gives each variable the same total inertia


def check_alpha(alpha: Alpha, layout: Layout) -> Floats:
    if alpha is None:
        return np.full(len(layout.variables), 1 / len(layout.variables))
    if isinstance(alpha, str) and alpha == BALANCED:
        reason = f"cannot be {BALANCED!r} here, because that depends on the dissimilarity"
        raise InputError(reason, parameter="alpha", remedy="pass it to cluster")
    entries = layout.in_order(
        "alpha", alpha if hasattr(alpha, "keys") else np.ravel(alpha).tolist()
    )
    values = np.array(pd.to_numeric(entries, errors="coerce"), dtype=float)
    if not (np.isfinite(values).all() and (values >= 0).all() and values.any()):
        raise InputError(
            f"must be finite, not negative and not all 0, but is {listing(entries)}",
            parameter="alpha",
        )
    return values
