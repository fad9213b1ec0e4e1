"""A part of the units, ready for the kernels, and the passes that can be made over it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._data.interface import offsets_of, parts_of
from pyclamix._data.partitioned import AnyData
from pyclamix._data.shards import Shards
from pyclamix._data.symdata import SymData
from pyclamix._kernels import assign, distance, sums
from pyclamix._kernels.duplicates import Duplicates, find_duplicates
from pyclamix._kernels.lanes import WIDE
from pyclamix._kernels.state import Units
from pyclamix._utils.arrays import (
    Floats,
    Ints,
    Labels,
    Singles,
    aligned_zeros,
    ceil_div,
    frozen,
    round_up,
    rounded_bits,
    starts_of,
)
from pyclamix._utils.limits import check_memory


def _odd_factors(count: int) -> np.ndarray:
    return pd.util.hash_array(np.arange(1, count + 1)) | np.uint64(1)


def hash_rows(table: np.ndarray) -> np.ndarray:
    """A uint64 for each row of a table of 64-bit numbers."""
    return pd.util.hash_array(table.ravel()).reshape(table.shape) @ _odd_factors(table.shape[1])


class Errors(NamedTuple):
    """How far units are from their leaders."""

    by_variable: Floats  # (L, m) sums
    radius: Floats  # (L,) the largest

    @staticmethod
    def of_parts(parts: list[Errors]) -> Errors:
        sums, radii = zip(*parts, strict=True)
        return Errors(np.sum(sums, axis=0), np.max(radii, axis=0))

    @property
    def p(self) -> Floats:
        return np.asarray(self.by_variable.sum(axis=1))


class Block:
    """Consecutive units. Its methods change nothing."""

    def __init__(self, data: SymData, offset: int, dissimilarity: Dissimilarity) -> None:
        self.data = data
        self.offset = offset
        self.dissimilarity = dissimilarity
        self.units = dissimilarity.units(data)
        self.metric = dissimilarity.metric

    def __len__(self) -> int:
        return len(self.data)

    def __sizeof__(self) -> int:  # Dask places tasks and frees memory by this size
        transformed = self.units.x.nbytes if self.dissimilarity.transform else 0
        return self.data.__sizeof__() + transformed

    def in_one_cluster(self) -> Labels:
        return np.zeros(len(self), np.int32)

    def has_zeros(self) -> bool:
        """Whether a cluster of these units could lack a category."""
        x, w, cell_w, _ = self.units
        return not all(array.min(initial=1) > 0 for array in (x, w, cell_w))

    def distinct(self, enough: int) -> np.ndarray:
        """Hashes of the different units, ignoring the last 8 bits; at most `enough` of them."""
        counted = self.dissimilarity.layout.spread(self.metric.alpha > 0)
        # The first few units usually are enough, so ever longer runs are looked at.
        found = np.empty(0, np.uint64)
        begin = 0
        end = 4 * enough
        while begin < len(self) and len(found) < enough:
            words = rounded_bits(self.units.x[begin:end, counted], 8)
            found = np.union1d(found, hash_rows(words))
            begin = end
            end = 4 * end
        return found[:enough]

    def distances(self, leaders: Floats, like_r: bool = False, rows: Ints | None = None) -> Floats:
        """(L, n): d from the leaders to all units, or to those in `rows`."""
        units = self.units
        if rows is not None:
            units = Units(*(frozen(array[rows]) if len(array) else array for array in units))
        out = np.empty((len(leaders), len(units.x)))
        distance.distances(units, frozen(leaders), self.metric, like_r, out)
        return out

    def own_distances(self, labels: Labels, leaders: Floats) -> tuple[Floats, Errors]:
        """Each unit's d to its own leader, and the clusters' errors."""
        by_unit = np.empty(len(self))
        errors = Errors(np.zeros((len(leaders), len(self.metric.alpha))), np.zeros(len(leaders)))
        distance.own_distances(self.units, labels, frozen(leaders), self.metric, by_unit, *errors)
        return by_unit, errors

    def errors(self, labels: Labels, leaders: Floats) -> Errors:
        return self.own_distances(labels, leaders)[1]

    def moves(self, old: Labels | None, new: Labels, count: int) -> tuple[Floats, Ints]:
        """The change in the clusters' sums and sizes, under the paper's rules."""
        of_sums = np.zeros((count, 2, 3, self.metric.padded[-1]))
        of_sizes = np.zeros(count, np.int64)
        before = np.full(len(new), -1, np.int32) if old is None else old
        sums.move_units(self.units, before, new, self.metric, of_sums, of_sizes)
        return of_sums, of_sizes

    def moments(self, labels: Labels, count: int) -> Floats:
        """(L, 6, columns): the rows of `SymData.sums` for the clusters."""
        if self.data.sums is not None:
            own = self.dissimilarity.sums_of(self.data)
            totals = np.zeros((count, *own.shape[1:]))
            np.add.at(totals, labels, own)
            return totals
        totals = np.zeros((count, 6, self.metric.padded[-1]))
        sums.add_moments(self.units, labels, self.metric, totals)
        return totals[:, :, self.dissimilarity.unpadded]


class ScreenedBlock(Block):
    """A block that can also find its units' nearest leaders.

    `leader_zeros`: the leaders may have zeros that δ divides by.
    """

    def __init__(
        self, data: SymData, offset: int, dissimilarity: Dissimilarity, leader_zeros: bool
    ):
        super().__init__(data, offset, dissimilarity)
        self.leader_zeros = leader_zeros
        x = self.units.x
        metric = self.metric
        # `_kernels/assign.py` explains the columns of the features.
        shared = (metric.a == 0) & (metric.b < 2) & (len(self.units.cell_w) == 0)
        widths = np.where(shared, 1, dissimilarity.layout.sizes)
        squares = x.shape[1] + starts_of(widths)
        # Any centre gives the same labels. One amid the units makes the screen more precise.
        sample = x[:: len(x) // 256 + 1]
        centre = sample.sum(axis=0) / max(len(sample), 1)
        centre = np.where(centre > 0, centre, 1e-3)
        columns = squares[-1] + 1 + leader_zeros * x.shape[1]
        features = aligned_zeros((ceil_div(len(x), WIDE), columns, WIDE), np.float32)
        assign.unit_features(self.units, metric, assign.Screen(features, centre, squares))
        self.duplicates = _find_duplicates(features, len(x))
        if len(self.duplicates.first):
            features = features[: ceil_div(len(self.duplicates.first), WIDE)]
            if dissimilarity.clamix and leader_zeros:
                _chain_equal_values(self.duplicates, x)
        self.screen = assign.Screen(features, centre, squares)

    def __sizeof__(self) -> int:
        return super().__sizeof__() + self.screen.features.nbytes

    def nearest(self, leaders: Floats, sign: float = 1.0) -> Labels:
        """Each unit's nearest leader, the first on a tie. With `sign` -1, its farthest."""
        # Equal leaders tie for every unit, which the screen could not decide.
        first_of = {leaders[c].tobytes(): c for c in reversed(range(len(leaders)))}
        if len(first_of) < len(leaders):
            distinct = np.array(sorted(first_of.values()), np.int32)
            return distinct[self.nearest(leaders[distinct], sign)]
        rows = round_up(len(leaders), assign.GROUP)
        scoring = assign.Scoring(
            np.zeros((self.screen.features.shape[1], rows), np.float32),
            np.zeros(self.screen.squares[-1] + 1, np.float32),
            np.empty((rows + 1, WIDE), np.float32),
            np.empty((len(leaders), len(self.metric.alpha))),
            sign,
        )
        labels = np.empty(len(self), np.int32)
        by_lane = np.empty_like(self.duplicates.first) if len(self.duplicates.first) else labels
        screening = self.screen, self.duplicates, scoring, by_lane
        assign.assign(self.units, frozen(leaders), self.metric, *screening, labels)
        return labels


def _find_duplicates(features: Singles, count: int) -> Duplicates:
    """Also moves each set's features to the lane with the set's number."""
    duplicates = Duplicates(*np.empty((3, count), np.int32))
    table = np.full(2 << count.bit_length(), -1, np.int32)
    sets = find_duplicates(features.view(np.uint32), table, duplicates)
    if not sets:
        return Duplicates(*np.empty((3, 0), np.int32))
    return duplicates._replace(first=duplicates.first[:sets])


def _chain_equal_values(duplicates: Duplicates, x: Floats) -> None:
    """Reorder each set's chain so that units with exactly equal values follow each other."""
    set_of, following, first = duplicates
    last_bits = (x.view(np.uint64) @ _odd_factors(x.shape[1])).astype(np.uint32)
    order = np.argsort(set_of.astype(np.int64) << 32 | last_bits)
    starts = np.diff(set_of[order], prepend=-1) != 0
    first[:] = order[starts]
    following[order] = np.roll(np.where(starts, -1, order), -1)


def _on_block(
    part: SymData,
    offset: int,
    dissimilarity: Dissimilarity,
    function: Callable[..., Any],
    *args: Any,
) -> Any:
    return function(Block(part, offset, dissimilarity), *args)


class _TemporaryBlocks(Shards[Block]):
    """Blocks that are built anew for each pass.

    Building one is cheap, whereas Dask would count a stored one as a second copy of the data and
    write it to disk when memory is short.
    """

    def __init__(self, data: AnyData, dissimilarity: Dissimilarity) -> None:
        self._parts = parts_of(data)
        self._shared = (offsets_of(data), dissimilarity)

    def exchange(self, function: Callable[..., Any], *args: Any) -> tuple[Shards[Any], list[Any]]:
        return self._parts.exchange(_on_block, *self._shared, function, *args)

    def collect(self, function: Callable[..., Any], *args: Any) -> list[Any]:
        return self._parts.collect(_on_block, *self._shared, function, *args)


def blocks_of(data: AnyData, dissimilarity: Dissimilarity) -> Shards[Block]:
    return _TemporaryBlocks(data, dissimilarity)


def screened_blocks_of(
    data: AnyData, dissimilarity: Dissimilarity, leader_zeros: bool | None = None
) -> Shards[ScreenedBlock]:
    """Unless told, this finds out whether leaders of these units can have zeros."""
    if dissimilarity.transform and isinstance(data, SymData):
        columns = dissimilarity.width
        what = f"a table of {len(data):,} units by {columns:,} transformed values"
        check_memory(12 * len(data) * columns, what, "use Dask, or a type with fewer values")
    if leader_zeros is None:
        leader_zeros = any(dissimilarity.divides) and any(
            blocks_of(data, dissimilarity).collect(Block.has_zeros)
        )
    return parts_of(data).keep(ScreenedBlock, offsets_of(data), dissimilarity, leader_zeros)


def count_distinct(blocks: Shards[Block] | Shards[ScreenedBlock], enough: int) -> int:
    """The number of different units, or `enough` if there are more."""
    return min(len(np.unique(np.concatenate(blocks.collect(Block.distinct, enough)))), enough)
