"""The forms in which users have neighbours, each as a list of names and pairs of them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._data.align import is_default
from pyclamix._data.lookup import count_found, positions
from pyclamix._utils.arrays import Ints
from pyclamix._utils.errors import InputError, Words, warn
from pyclamix._utils.wording import listing, plain


class Network(NamedTuple):
    """Neighbours as their source has them, before they are matched with the units."""

    names: pd.Index | None  # None where the vertices are the units, in their order
    pairs: Ints  # (pairs, 2) positions in `names`
    has_rows: bool = True  # whether `names` stand in an order of the source's own
    named: bool = False  # whether `names` are known to be the units' names, and no row numbers


NAMED = "names_units"  # marks the pairs of `find_neighbours`, in their `attrs`
_NO_PAIR = "put 0 where two units do not touch"


def refuse(reason: str, remedy: Words | None = None) -> InputError:
    return InputError(reason, parameter="neighbours", remedy=remedy)


def caution(reason: str, remedy: str | None = None) -> None:
    warn(reason, parameter="neighbours", remedy=remedy)


def of_sequence(n: int) -> Network:
    return Network(None, np.column_stack([np.arange(n - 1), np.arange(1, n)]))


def of_ends(one: Any, other: Any, listed: Iterable[Any] = ()) -> Network:
    """From the two names of each pair, and further names. A lone name has no neighbour."""
    columns = [pd.Series(column) for column in (one, other, list(listed)) if len(column)]
    if not columns:
        raise refuse("has no pairs")
    codes, names = pd.factorize(pd.concat(columns, ignore_index=True))
    pairs = codes[: 2 * len(one)].reshape(2, -1).T
    if names.dtype in (object, "category"):
        names = pd.Index(names.tolist())  # so that numbers and tuples get an index of their kind
    complete = (pairs >= 0).all(axis=1)  # a missing name has the code -1
    return Network(names, pairs[complete], has_rows=False)


def of_mapping(given: Mapping[Any, Any] | pd.Series, units: pd.Index) -> Network:
    one, other = [], []
    for name, entry in given.items():
        several = pd.api.types.is_list_like(entry)
        # Where units have several levels, a tuple can be one name.
        if isinstance(entry, tuple) and units.nlevels > 1 and entry:
            several = isinstance(entry[0], tuple)
        if isinstance(entry, Mapping):  # weights, by neighbour
            if any(isinstance(x, Real) and not 0 <= float(x) < np.inf for x in entry.values()):
                raise refuse(
                    f"has missing, infinite or negative weights for {plain(name)!r}", _NO_PAIR
                )
            entry = [neighbour for neighbour, weight in entry.items() if weight != 0]
        for neighbour in entry if several else [entry]:
            one.append(name)
            other.append(neighbour)
    return of_ends(one, other, given.keys())


def of_matrix(matrix: Any, n: int, names: pd.Index | None = None) -> Network:
    """From an adjacency matrix, dense or sparse. Whatever is not 0 is a pair."""
    if matrix.shape != (n, n):
        raise refuse(
            f"is a matrix of the shape {matrix.shape}, but there are {n:,} units",
            "give it a row and a column for each unit, in their order",
        )
    values = matrix.tocoo().data if hasattr(matrix, "tocoo") else matrix
    if values.dtype.kind not in "biuf" or not (np.isfinite(values) & (values >= 0)).all():
        raise refuse("is a matrix with missing, infinite or negative entries, or text", _NO_PAIR)
    pairs = np.column_stack(matrix.nonzero())
    all_touch = (pairs[:, 0] != pairs[:, 1]).sum() == n * (n - 1)
    if all_touch and len(np.unique(values)) > 2:
        caution(
            "is a matrix in which every unit touches every other, as if it held distances", _NO_PAIR
        )
    return Network(names, pairs)


def lists_titles(table: pd.DataFrame) -> bool:
    """Whether the first column names the rows of a square matrix, as the titles do its columns."""
    if not len(table) == table.shape[1] - 1 > 1:
        return False
    return _columns_of(pd.Index(table.iloc[:, 0]), table.columns[1:]) is not None


def _columns_of(rows: pd.Index, titles: pd.Index) -> Ints | None:
    """Each row's column, if the titles are the rows' names, or what R writes in their place."""
    rows, titles = (pd.Index([str(name) for name in axis]) for axis in (rows, titles))
    if len(rows) > 2 and list(titles) == [f"V{at + 1}" for at in range(len(rows))]:
        return np.arange(len(rows))
    # R puts an X before a title that begins with a digit.
    for spelt in (titles, titles.str.replace(r"^X(?=\d)", "", regex=True)):
        if spelt.is_unique and count_found(rows, spelt) == len(rows):
            return positions(rows, spelt)
    return None


def _of_square(table: pd.DataFrame, units: pd.Index) -> Network | None:
    """From an adjacency matrix with names on either side or both. None for any other table."""
    if lists_titles(table):
        table = table.set_index(table.columns[0])
    if not len(table) == table.shape[1] > 2:
        return None
    names, titles = table.index, table.columns
    columns = _columns_of(names, titles)
    # Row numbers are names where the titles are these very numbers, and not a file's text.
    unnamed = is_default(names) and (columns is None or titles.dtype.kind not in "iu")
    if unnamed and count_found(titles, units) > 2:
        names = titles
    elif columns is not None:
        table = table.iloc[:, columns]
    elif not (is_default(titles) and count_found(names, units) > 2):
        return None
    cells = table.apply(pd.to_numeric, errors="coerce")
    return of_matrix(cells.to_numpy(float), len(table), names)


def of_table(table: pd.DataFrame, units: pd.Index) -> Network:
    """From two columns of names, or an adjacency matrix with names."""
    square = _of_square(table, units)
    if square is not None:
        return square
    titles = table.columns.astype(str)
    if len(titles) < 2:
        raise refuse(f"needs two columns of names, but has only {listing(titles)}")
    one, other = 0, 1
    if len(titles) > 2:
        found = np.array([count_found(pd.Index(column), units) for _, column in table.items()])
        names_units = 2 * found > found.max()
        if names_units.sum() != 2:
            raise refuse(
                f"has the columns {listing(titles)}", "keep only the two that name the units"
            )
        one, other = np.flatnonzero(names_units).tolist()
        distinct = table.iloc[:, one].to_numpy() != table.iloc[:, other].to_numpy()
        _warn_of_no_pairs(table.iloc[:, ~names_units][distinct])
    network = of_ends(table.iloc[:, one], table.iloc[:, other])
    return network._replace(named=NAMED in table.attrs)


def _warn_of_no_pairs(values: pd.DataFrame) -> None:
    """Beside a pair's names, a weight of 0 or an infinite distance suggests that it is none."""
    for title, column in values.select_dtypes(["number", "bool"]).items():
        odd = column[(column == 0) | (column == np.inf)]
        if len(odd):
            caution(
                f"counts every row as a pair, also where {plain(title)!r} is {odd.iloc[0]:g}",
                "leave out the rows of units that do not touch",
            )


def of_nb(lists: Iterable[Any], names: Iterable[Any] | None) -> Network:
    """From spdep's `nb`: for each region its neighbours' numbers from 1, or a lone 0."""
    numbers = [np.atleast_1d(np.asarray(entry)) for entry in lists]
    n = len(numbers)
    index = pd.RangeIndex(1, n + 1) if names is None else pd.Index(list(names))
    other = np.concatenate([*numbers, np.empty(0, np.int64)])
    if len(index) != n or not np.isin(other, np.arange(n + 1)).all():
        raise refuse(f"is a faulty nb: it must name {n:,} regions, and number them from 1")
    one = np.repeat(np.arange(n), [len(entry) for entry in numbers])
    pairs = np.column_stack([one, other.astype(np.int64) - 1])
    return Network(index, pairs[other > 0])


def of_object(source: Any, units: pd.Index) -> Network:
    """Anything but files, polygons and the lists that `read_rds` gives."""
    if isinstance(source, pd.DataFrame):
        return of_table(source, units)
    if hasattr(source, "tocoo"):  # SciPy's; one of its formats is also a mapping
        return of_matrix(source, len(units))
    if isinstance(source, Mapping | pd.Series):
        return of_mapping(source, units)
    if isinstance(getattr(source, "neighbors", None), Mapping):  # libpysal's W and Graph
        return of_mapping(source.neighbors, units)
    if "nb" in getattr(source, "rclass", ()):  # rpy2's
        nb = source.rx2("neighbours") if "listw" in source.rclass else source
        return of_nb(nb, nb.slots["region.id"] if "region.id" in nb.list_attrs() else None)
    if isinstance(source, np.ndarray) and source.ndim == 2 and source.shape[1] != 2:
        return of_matrix(source, len(units))
    if not pd.api.types.is_list_like(source):
        raise TypeError(f"neighbours cannot be given as {type(source).__name__}")
    return _of_pairs(list(source))


def _of_pairs(pairs: list[Any]) -> Network:
    if not all(pd.api.types.is_list_like(pair) and len(pair) == 2 for pair in pairs):
        raise refuse(
            "is a list of something else than pairs of names",
            "give lists of neighbours as a mapping from each unit's name",
        )
    return of_ends([one for one, _ in pairs], [other for _, other in pairs])
