"""When two numbers agree, and when two dissimilarities are tied."""

from __future__ import annotations

from typing import Any

import numpy as np

from pyclamix._data.symdata import SymData
from pyclamix._utils.arrays import Flags, Floats

TOLERANCE = 1e-9
# Rounding moves a dissimilarity by about 1e-15 of itself, so a tie needs far less than that.
_TIE = 1e-12
_ROUNDING = 1e-13  # a bound for the relative error of a leader


def with_weights(units: SymData) -> Floats:
    """All their numbers, a row per unit."""
    return np.hstack([units.values, units.weights])


def _noise(size: Any, among: Any, weight: Any) -> Any:
    """How far the rounding of leaders can move dissimilarities of this size.

    They are weighted squares of differences, so the error of their root is absolute, and one that
    is truly 0 may come out as 1e-33. Their scale is the weight, or the largest `among` them if
    that is less. The largest alone would not do, since a penalty can make it huge.
    """
    among = np.atleast_1d(among)
    largest = np.abs(among).max(axis=0, where=np.isfinite(among), initial=0)
    return _ROUNDING * np.sqrt(size) * np.sqrt(np.minimum(largest, weight))


def deviations(ours: Any, theirs: Any, weight: float = 0.0) -> Floats:
    """Relative, by entry. NaN agrees with NaN only.

    For dissimilarities, give the `weight` of all units: noise near 0 then counts as small.
    """
    a = np.ravel(ours).astype(float)
    b = np.ravel(theirs).astype(float)
    if a.shape != b.shape:
        return np.array([np.inf])
    with np.errstate(all="ignore"):
        noise = _noise(np.maximum(np.abs(a), np.abs(b)), a, weight)
        relative = np.abs(a - b) / np.maximum(np.abs(b), noise / TOLERANCE)
    relative[np.isnan(relative)] = np.inf
    same = (a == b) | (np.isnan(a) & np.isnan(b))
    return np.where(same, 0.0, relative)


def agree(ours: Any, theirs: Any, weight: float = 0.0) -> bool:
    return bool(deviations(ours, theirs, weight).max() <= TOLERANCE)


def tied(values: Any, best: Any, weight: Any = 0.0) -> Flags:
    """Where dissimilarities equal the `best` one but for rounding.

    In a table, each column has its own best one and its own weight.
    """
    with np.errstate(all="ignore"):
        size = np.maximum(values, best)
        allowed = np.maximum(_TIE * size, _noise(size, values, weight))
        close = np.abs(values - best) <= allowed
    return (values == best) | (close & np.isfinite(size))
