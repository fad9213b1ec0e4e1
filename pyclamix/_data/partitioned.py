"""Units that stay in Dask's partitions, and their labels."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

import numpy as np
import pandas as pd

from pyclamix._data.arrays import concatenate
from pyclamix._data.printing import outline
from pyclamix._data.shards import Shards, itself
from pyclamix._data.symdata import SymData
from pyclamix._utils.arrays import Floats, Ints
from pyclamix._utils.files import PathLike, write_folder

if TYPE_CHECKING:
    from pyclamix._data.coding import Coding
    from pyclamix._data.symobject import SymObject


@dataclass(frozen=True, eq=False, repr=False)
class PartitionedSymData:
    """A SymData whose units stay in Dask's partitions.

    It has a SymData's `variables`, `categories`, `edges`, `alpha`, `type`, `coding`, `so` and
    `namedSO`.

    Examples:
        >>> import dask.dataframe as dd
        >>> table = dd.from_pandas(pd.DataFrame([[9, 1], [8, 2], [1, 9]]), npartitions=2)
        >>> data = cx.create_symData({"v": table})
        >>> len(data), data.npartitions
        (3, 2)
    """

    _parts: Shards[SymData]
    _sizes: tuple[int, ...]
    _template: SymData  # without units

    def __len__(self) -> int:
        return sum(self._sizes)

    if TYPE_CHECKING:
        variables: list[str] = NotImplemented
        alpha: Floats = NotImplemented
        type: str = NotImplemented
        coding: Coding | None = NotImplemented
        namedSO: SymObject = NotImplemented
    else:

        def __getattr__(self, name: str) -> Any:
            if name in _SHARED:
                return getattr(self._template, name)
            if name in _OF_UNITS:
                raise AttributeError(needs_gathering(f"`{name}`"))
            raise AttributeError(f"PartitionedSymData has no attribute {name!r}")

    def __getitem__(self, key: Any) -> NoReturn:
        raise TypeError(needs_gathering("subsetting"))

    @property
    def npartitions(self) -> int:
        """The number of partitions."""
        return len(self._sizes)

    def compute(self) -> SymData:
        """Gather all units into this process.

        Returns:
            The same data in memory.

        Examples:
            >>> import dask.dataframe as dd
            >>> table = dd.from_pandas(pd.DataFrame([[9, 1], [8, 2], [1, 9]]), npartitions=2)
            >>> data = cx.create_symData({"v": table})
            >>> data.compute().weights.ravel()
            array([10., 10., 10.])
        """
        return concatenate(self._parts.collect(itself))

    def __repr__(self) -> str:
        return f"{outline(self._template, len(self))}\n  in {self.npartitions:,} partitions"


_SHARED = {"variables", "categories", "edges", "alpha", "type", "coding", "so", "namedSO"}
_OF_UNITS = {"SOs", "values", "weights", "units", "subset", "to_frames", "category_weights"}
AnyData = SymData | PartitionedSymData
SomeData = TypeVar("SomeData", bound=AnyData)  # where a function returns the kind that it gets


def needs_gathering(what: str) -> str:
    return (
        f"{what} needs all units in one process, but this data is partitioned: work on the "
        "leaders that leaderSO or cluster give, or call .compute() if the data fits in memory"
    )


def _named(labels: Ints, part: SymData) -> pd.Series:
    return pd.Series(labels, index=part.units, name="cluster")


@dataclass(frozen=True, eq=False, repr=False)
class PartitionedLabels:
    """Cluster numbers that stay with their partitions. `np.asarray` gathers them.

    Examples:
        >>> import dask.dataframe as dd
        >>> table = dd.from_pandas(pd.DataFrame([[9, 1], [8, 2], [1, 9]]), npartitions=2)
        >>> data = cx.create_symData({"v": table})
        >>> labels = cx.cluster(data, 2).labels
        >>> np.asarray(labels)
        array([1, 1, 2])
    """

    _parts: Shards[Ints]
    _data: PartitionedSymData

    def __len__(self) -> int:
        return len(self._data)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Ints:
        return np.asarray(np.concatenate(self._parts.collect(itself)), dtype=dtype)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> NoReturn:
            raise AttributeError(f"partitioned labels have no {name!r}; .compute() gives a Series")

    def compute(self) -> pd.Series:
        """Gather the labels as a Series by unit.

        Returns:
            The labels in memory.

        Examples:
            >>> import dask.dataframe as dd
            >>> table = dd.from_pandas(pd.DataFrame([[9, 1], [8, 2], [1, 9]]), npartitions=2)
            >>> data = cx.create_symData({"v": table})
            >>> labels = cx.cluster(data, 2).labels
            >>> labels.compute().tolist()
            [1, 1, 2]
        """
        parts = self._parts.collect(_named, self._data._parts)
        return pd.concat([part for part in parts if len(part)])

    def to_dask(self) -> Any:
        """A Dask DataFrame with the columns `unit` and `cluster`.

        Units that are named by several columns keep those columns instead of `unit`.

        Returns:
            The labels, still in their partitions.

        Examples:
            >>> import dask.dataframe as dd
            >>> table = dd.from_pandas(pd.DataFrame([[9, 1], [8, 2], [1, 9]]), npartitions=2)
            >>> data = cx.create_symData({"v": table})
            >>> labels = cx.cluster(data, 2).labels
            >>> list(labels.to_dask().columns)
            ['unit', 'cluster']
        """
        return self._parts.keep(_as_table, self._data._parts).as_frame()

    def to_parquet(self, path: PathLike) -> None:
        """Write `to_dask()` as a new folder of Parquet files, one per partition.

        The workers must share this file system.

        Raises:
            FileExistsError: If the folder exists and is not empty.

        Examples:
            >>> import dask.dataframe as dd
            >>> table = dd.from_pandas(pd.DataFrame([[9, 1], [8, 2], [1, 9]]), npartitions=2)
            >>> data = cx.create_symData({"v": table})
            >>> labels = cx.cluster(data, 2).labels
            >>> labels.to_parquet("labels")
        """
        write = partial(self.to_dask().to_parquet, write_index=False)
        write(str(path)) if "://" in str(path) else write_folder(path, write)

    def __repr__(self) -> str:
        return f"cluster labels of {len(self):,} units in {self._data.npartitions:,} partitions"


def _as_table(labels: Ints, part: SymData) -> pd.DataFrame:
    return with_unit_columns(_named(labels, part))


def with_unit_columns(table: pd.Series | pd.DataFrame) -> pd.DataFrame:
    """The units' names as columns, since Dask has no index of several levels."""
    return (table.rename_axis("unit") if table.index.nlevels == 1 else table).reset_index()
