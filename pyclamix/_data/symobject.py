"""One unit or leader, in clamix's shape."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pyclamix._data.align import is_default
from pyclamix._data.layout import numbered
from pyclamix._utils.checks import check_count
from pyclamix._utils.errors import InputError, warn
from pyclamix._utils.wording import listing

CHANGE_THE_DATA = (
    "data.replace(alpha=, weights=, units=, ...) gives changed data, and as_symData builds data "
    "from changed symObjects"
)


class _Probe:
    """Measures how many references an object has while only the interpreter's stack holds it."""

    references = 0

    def __setitem__(self, key: Any, value: Any) -> None:
        _Probe.references = sys.getrefcount(self)


_Probe()[0] = 0


def _warn_if_chained(references: int, target: Any) -> None:
    """Warn of an assignment to something that nobody holds, as pandas does."""
    # From Python 3.14 on, a local variable may not count as a reference.
    if references <= _Probe.references and not any(
        target is value for value in sys._getframe(2).f_locals.values()
    ):
        warn("this assignment changes a copy of the unit, not the data", remedy=CHANGE_THE_DATA)


class _CopiedVector(np.ndarray):
    """A plain array, except that it notices a chained assignment."""

    def __setitem__(self, key: Any, value: Any) -> None:
        if self.__dict__:  # not a slice or a result, which share only the class
            in_place = np.may_share_memory(self, value)  # the slice in `v[:2] *= 2` holds v
            _warn_if_chained(sys.getrefcount(self) - in_place, self)
        super().__setitem__(key, value)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else np.asarray(array)

    def __reduce__(self) -> Any:
        return np.asarray(self).__reduce__()

    def __repr__(self) -> str:
        return repr(np.asarray(self))


class SymObject(Mapping[str, Any]):
    """One vector per variable: the values of its categories, and then its weight.

    Subscript it by a variable's name, or by its position from 0. The vectors are NumPy arrays,
    or pandas Series where R's have names (`namedSO`, `computeTotal`). A SymObject owns its
    vectors: changing them does not change the data that it came from, and an assignment
    such as `data.SOs[0]["age"][-1] = 1` warns of that. `SymData.replace` changes data.

    Examples:
        >>> unit = cx.SymObject({"sex": [0.25, 0.75, 4]})
        >>> unit["sex"]
        array([0.25, 0.75, 4.  ])
    """

    _is_copy = False  # of a unit in a SymData

    def __init__(self, vectors: Mapping[str, ArrayLike] | Iterable[ArrayLike]) -> None:
        if not isinstance(vectors, Mapping):
            listed = list(vectors)
            vectors = dict(zip(numbered("V", len(listed)), listed, strict=True))
        self._vectors = {str(name): _vector(name, vector) for name, vector in vectors.items()}

    @classmethod
    def _copied(cls, vectors: Mapping[str, Any]) -> "SymObject":
        unit = cls({})
        unit._is_copy = True
        for name, vector in vectors.items():
            unit._vectors[name] = vector.view(_CopiedVector)
            unit._vectors[name].variable = name
        return unit

    def _name(self, key: str | int) -> str:
        if isinstance(key, int | np.integer):
            return list(self._vectors)[key]
        if key not in self._vectors:
            raise KeyError(f"no variable {key!r}; there are {listing(self._vectors)}")
        return key

    def __getitem__(self, key: str | int) -> Any:
        return self._vectors[self._name(key)]

    def __setitem__(self, key: str | int, vector: ArrayLike) -> None:
        if self._is_copy:
            _warn_if_chained(sys.getrefcount(self), self)
        self._vectors[self._name(key)] = _vector(key, vector)

    def __iter__(self) -> Iterator[str]:
        return iter(self._vectors)

    def __len__(self) -> int:
        return len(self._vectors)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, SymObject)
            and list(self) == list(other)
            and all(np.array_equal(self[name], other[name], equal_nan=True) for name in self)
        )

    def __repr__(self) -> str:
        title = f"symObject with {len(self)} variables (the categories, then the weight)"
        return "\n".join([title, *self._lines()])

    def _lines(self) -> list[str]:
        lines = []
        for name, vector in self.items():
            if isinstance(vector, pd.Series):
                cells = [f"{label}={value:.7g}" for label, value in vector.items()]
            else:
                cells = [f"{value:.7g}" for value in vector]
            lines.append(f"{name}: {' '.join(cells)}")
        return lines


def _vector(name: object, given: ArrayLike) -> Any:
    vector = np.array(given, dtype=float)
    if vector.ndim != 1 or len(vector) < 2:
        raise InputError(f"variable {name!r} needs a vector: its categories, and then its weight")
    return pd.Series(vector, index=given.index) if isinstance(given, pd.Series) else vector


def as_symObject(given: Any) -> SymObject:
    return given if isinstance(given, SymObject) else SymObject(given)


def in_order_of(model: SymObject, given: Any) -> SymObject:
    """An object with its variables and categories in the model's order, where names tell it."""
    other = as_symObject(given)
    vectors = {name: other[name] for name in (model if set(model) == set(other) else other)}
    for name, vector in vectors.items():
        like = model.get(name)
        if isinstance(vector, pd.Series) and isinstance(like, pd.Series) and like.index.is_unique:
            mine, wanted = vector.index[:-1], like.index[:-1]
            if len(mine) == len(wanted) and wanted.isin(mine).all():
                vectors[name] = vector.iloc[[*mine.get_indexer(wanted), -1]]
            elif len(mine) == len(wanted):
                warn(
                    f"{listing(mine)} were matched with {listing(wanted)} by position",
                    place=f"variable {name!r}",
                )
    return SymObject(vectors)


def empty_symObject(nCats: int | Iterable[int] | Mapping[str, int]) -> SymObject:
    """A SymObject of zeros, given each variable's number of categories.

    The variables are called V1, V2, ... unless `nCats` is a mapping that names them.

    Returns:
        For k categories a vector of k + 1 zeros, the last being the weight.

    Raises:
        InputError: If a number is below 1.

    Examples:
        >>> cx.empty_symObject({"sex": 2})["sex"]
        array([0., 0., 0.])
    """
    if isinstance(nCats, pd.Series) and not is_default(nCats.index):
        nCats = dict(nCats)
    if isinstance(nCats, Mapping):
        return SymObject({name: np.zeros(check_count("nCats", k) + 1) for name, k in nCats.items()})
    counts = nCats if isinstance(nCats, Iterable) else [nCats]
    return SymObject([np.zeros(check_count("nCats", k) + 1) for k in counts])
