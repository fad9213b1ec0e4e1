"""`aggregate` for a Dask DataFrame. It gives the very units, order and numbers of pandas'."""

from __future__ import annotations

from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd

from pyclamix._data.building.dask_parts import Outline, assemble, counts_rows, outlined
from pyclamix._data.building.fit_coding import numbers_of
from pyclamix._data.building.from_records import Request, count, encode, fit
from pyclamix._data.coding import Classes, Coding
from pyclamix._data.dask_shards import DaskShards
from pyclamix._data.layout import Alpha
from pyclamix._data.partitioned import PartitionedSymData
from pyclamix._data.shards import LocalShards, Shards
from pyclamix._data.symdata import SymData
from pyclamix._utils.arrays import Floats, Ints
from pyclamix._utils.errors import InputError, located

_SIGN = np.uint64(1 << 63)  # a float64's sign bit
_SAMPLE = 100  # unit names that stand for a partition's


def _sorted_keys(records: pd.DataFrame, classes: Classes) -> np.ndarray:
    """A variable's numbers as unsigned integers that have the same order."""
    numbers = numbers_of(records, classes) + 0.0  # which turns -0 into 0
    words = numbers.view(np.uint64)
    return np.sort(np.where(words & _SIGN, ~words, words | _SIGN))


def _order_statistics(parts: Shards[pd.DataFrame], classes: Classes, ranks: Ints) -> Floats:
    """Exact, without gathering: each round of counting fixes one more byte of the answers."""
    keys = parts.keep(_sorted_keys, classes)
    found = np.zeros(len(ranks), np.uint64)
    for shift in range(56, -1, -8):
        next_bytes = np.arange(256, dtype=np.uint64) << np.uint64(shift)
        probes = found[:, None] + next_bytes
        below = np.sum(keys.collect(np.searchsorted, probes), axis=0)
        last_not_above = (below <= ranks[:, None]).sum(axis=1) - 1
        found = probes[np.arange(len(ranks)), last_not_above]
    return np.where(found & _SIGN, found ^ _SIGN, ~found).view(np.float64)


class _Survey(NamedTuple):
    rows: int
    unnamed: bool
    sample: np.ndarray  # of the first unit column, evenly spaced in sorted order
    meta: pd.DataFrame  # of the encoded records


def _survey(records: pd.DataFrame, number: int, coding: Coding) -> _Survey:
    with located(f"partition {number}"):
        encoded = encode(records, coding)
    sample = np.empty(0)
    if coding.unit and len(records):
        stride = len(records) // 20_000 + 1  # so that few are sorted
        keys = encoded["u0"].iloc[::stride].sort_values()
        evenly_spaced = np.linspace(0, len(keys) - 1, _SAMPLE).astype(int)
        sample = keys.to_numpy()[evenly_spaced]
    return _Survey(len(records), counts_rows(records.index), sample, encoded.iloc[:0].copy())


def _fences(surveys: list[_Survey]) -> np.ndarray:
    """Values of the first unit column that divide the records about evenly."""
    keys = np.concatenate([survey.sample for survey in surveys])
    order = np.argsort(keys, kind="stable")
    weights = np.repeat([survey.rows for survey in surveys], _SAMPLE)
    reach = np.cumsum(weights[order])
    shares = np.arange(1, len(surveys)) / len(surveys)
    return np.unique(keys[order][np.searchsorted(reach, shares * reach[-1])])


def _addressed(records: pd.DataFrame, coding: Coding, offset: int, fences: Any) -> pd.DataFrame:
    """The encoded records, each with the part that it goes to and its position among all."""
    encoded = encode(records, coding).reset_index(drop=True)
    codes, keys = pd.factorize(encoded["u0"])
    part = np.searchsorted(fences, keys.to_numpy(), side="right")[codes]
    return encoded.assign(part=part, position=np.arange(offset, offset + len(encoded)))


def _count_shuffled(encoded: pd.DataFrame, coding: Coding, alpha: Alpha) -> tuple[SymData, Outline]:
    # In the records' own order, so that weights add up to the last bit as they do in memory.
    order = np.argsort(encoded["position"].to_numpy())
    return outlined(*count(encoded.take(order), coding, alpha))


def _count_rows(
    records: pd.DataFrame, offset: int | None, coding: Coding, alpha: Alpha
) -> tuple[SymData, Outline]:
    if offset is not None:
        records = records.set_axis(pd.RangeIndex(offset, offset + len(records)))
    return outlined(*count(encode(records, coding), coding, alpha))


def from_dask_records(
    records: Any, request: Request, alpha: Alpha, drop_empty: bool
) -> PartitionedSymData:
    if not isinstance(records, dd.DataFrame):
        raise TypeError(f"records must be a DataFrame, not {type(records).__name__}")
    parts: DaskShards[pd.DataFrame] = DaskShards(records.to_delayed())
    coding = fit(parts, request, _order_statistics)
    surveys = parts.collect(_survey, LocalShards(range(records.npartitions)), coding)
    filled = [part for part, survey in zip(parts.parts, surveys, strict=True) if survey.rows]
    surveys = [survey for survey in surveys if survey.rows]
    if not surveys:
        raise InputError("there are no records")
    offsets = list(accumulate((survey.rows for survey in surveys), initial=0))[:-1]

    if not coding.unit:
        numbering = LocalShards(offsets) if all(survey.unnamed for survey in surveys) else None
        counted = DaskShards(filled).exchange(_count_rows, numbering, coding, alpha)
        return assemble(*counted, drop_empty)

    # All records of a unit go to one partition, and the partitions hold rising ranges of units.
    fences = _fences(surveys)
    address = dask.delayed(partial(_addressed, coding=coding, fences=fences))
    addressed = [address(part, offset=offset) for part, offset in zip(filled, offsets, strict=True)]
    meta = surveys[0].meta.reset_index(drop=True).assign(part=0, position=0)
    encoded = dd.from_delayed(addressed, meta=meta, verify_meta=False)
    if len(fences):
        encoded = encoded.set_index("part", divisions=list(range(len(fences) + 2)))
    else:
        encoded = encoded.repartition(npartitions=1)
    counted = DaskShards(encoded.to_delayed()).exchange(_count_shuffled, coding, alpha)
    return assemble(*counted, drop_empty)
