"""The array types that recur, and small tools for arrays."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Labels = NDArray[np.int32]  # cluster numbers from 0, inside the package
Flags = NDArray[np.bool_]


def frozen(array: Any, dtype: Any = np.float64) -> Any:
    """A read-only C-ordered view, or copy if it must be."""
    view = np.ascontiguousarray(array, dtype=dtype).view()
    view.flags.writeable = False
    return view


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> Any:
    """Zeros that start on a cache line, so that no load of lanes straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    room = np.zeros(size + 64, np.uint8)
    skip = -room.ctypes.data % 64
    return room[skip : skip + size].view(dtype).reshape(shape)


def ceil_div(count: Any, size: int) -> Any:
    """How many pieces of this size it takes to hold `count`, which may be an array."""
    return -(-count // size)


def round_up(count: Any, size: int) -> Any:
    return ceil_div(count, size) * size


def starts_of(sizes: Any) -> Any:
    """Where each of some consecutive pieces begins, and then where the last one ends."""
    return np.concatenate([[0], np.cumsum(sizes)])


def rounded_bits(numbers: Floats, bits: int) -> np.ndarray:
    """The numbers' bit patterns, rounded so that their last `bits` are 0."""
    words = (numbers + 0.0).view(np.uint64)  # adding 0 turns -0 into 0
    words += np.uint64(1 << (bits - 1))
    return np.asarray(words >> np.uint64(bits) << np.uint64(bits))
