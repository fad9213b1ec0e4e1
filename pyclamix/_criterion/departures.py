"""Warnings about a call's rules, given only when its input makes them matter."""

from collections.abc import Iterator

import numpy as np

from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._data.arrays import least_positive, quantiles_of, weightless
from pyclamix._data.counts import FREQUENCY_TYPES
from pyclamix._data.interface import are_leaders, parts_of
from pyclamix._data.partitioned import AnyData
from pyclamix._data.symdata import SymData
from pyclamix._utils.arrays import Floats
from pyclamix._utils.errors import Argument, DepartureWarning, warn
from pyclamix._utils.wording import listing

LAGGING = "it stopped while units were still moving, so the leaders lag the partition"
EMPTY_CLUSTER = (
    "it fills an empty cluster with the unit farthest from its farthest leader, "
    "and may return one empty"
)

_NEED_SUMS = {"d2", "d4", "d6"}  # their leaders alone do not tell how clusters merge


def of_data(data: SymData, dissimilarity: Dissimilarity, *, tree: bool) -> list[str]:
    """The departures that follow from the input alone."""
    if not dissimilarity.clamix:
        return []
    found = []
    for v in np.flatnonzero(data.alpha):
        name = dissimilarity.types[v]
        values = data.values[:, dissimilarity.layout.slices[v]]
        if tree and name == "d6":
            found.append("its d6 heights square u*z, so they are not rises of the criterion")
        if name not in ("d1", "d1w") and not values.min() > 0:
            found.append(
                f"under {name} it replaces divisions by zeros in the data with a penalty of 1e6 "
                "or with 0 (the KT data types avoid zeros)"
            )
        if tree and are_leaders(data) and name in _NEED_SUMS:
            found.append(f"its {name} tree on leaders treats each as one unit and loses its sums")
        if weightless(data).any():
            found.append("it puts units without weight into any cluster, not the nearest")
        found += _of_frequencies(name, values, data.weights[:, v], data.type)
    return found


def _of_frequencies(name: str, values: Floats, weights: Floats, data_type: str) -> Iterator[str]:
    """clamix's d1w is made for frequencies, and its other types for shares."""
    if name == "d1w":
        if not np.allclose(values.sum(axis=1), weights):
            yield "its d1w divides values by their weight, but these are not frequencies"
    elif data_type in FREQUENCY_TYPES:
        totals = values.sum(axis=1)
        if not np.allclose(totals[totals > 0], 1):
            yield f"under {name} it compares raw frequencies, not distributions"


def report(departures: list[str]) -> None:
    if departures:
        found = tuple(dict.fromkeys(departures))
        warning = DepartureWarning(
            "This is R clamix's result, and here clamix departs from the paper: "
            + "; ".join(found),
            remedy=("pass ", Argument("rules", "paper"), " for the paper's"),
        )
        warning.departures = found
        warn(warning)


def _zeros(part: SymData) -> Floats:
    """About how many units have a zero, by category."""
    step = len(part) // 1000 + 1
    return step * (part.values[::step] == 0).sum(axis=0, dtype=float)


def _tiny_values(part: SymData, least: Floats) -> Floats:
    """(2, K): the least and the largest of the positive values below `least`; NaN for none."""
    if least_positive(part) >= least.max():
        return np.full((2, len(least)), np.nan)
    tiny = np.where((part.values > 0) & (part.values < least), part.values, np.nan)
    return np.array([np.fmin.reduce(tiny), np.fmax.reduce(tiny)])


def advise_on_tiny_values(data: AnyData, dissimilarity: Dissimilarity) -> None:
    layout = dissimilarity.on_shares.layout
    least = dissimilarity.on_shares.least_values
    if dissimilarity.clamix or not least.any():
        return
    found = np.vstack(parts_of(data).collect(_tiny_values, least))
    low, high = np.fmin.reduce(found), np.fmax.reduce(found)
    for (variable, _, columns), type in zip(layout, dissimilarity.types, strict=True):
        several = (low < high)[columns].any()  # different tiny values in one category
        some = (low > 0)[columns].any()
        if (several and type in ("d2", "d4")) or (some and type == "d6"):
            warn(
                f"under {type}, positive values below {least[columns][0]:g} count as that much",
                place=f"variable {variable!r}",
                remedy="round them to 0, or use a KT type",
            )


def advise_on_zeros(data: AnyData, dissimilarity: Dissimilarity) -> None:
    """The paper's d4 to d6 ignore a unit's zeros, which is harmless only while those are few."""
    advise_on_tiny_values(data, dissimilarity)
    metric = dissimilarity.metric
    layout = dissimilarity.on_shares.layout
    ignoring = (metric.a > 0) & (metric.alpha > 0)
    if dissimilarity.clamix or not ignoring.any():
        return
    zeros = layout.totals(np.sum(parts_of(data).collect(_zeros), axis=0)) / len(data)
    many = ignoring & (zeros > layout.sizes / 3)
    if names := [layout.variables[v] for v in np.flatnonzero(many)]:
        warn(
            f"over a third of the values of {listing(names)} are zeros, which d4, d5 and d6 "
            "ignore; consider the KT types (pDist.KT, rDist.KT), or d3"
        )


def advise_on_leaders(data: SymData, dissimilarity: Dissimilarity) -> None:
    lossy = _NEED_SUMS & set(dissimilarity.types)
    if lossy and are_leaders(data) and not dissimilarity.clamix and data.sums is None:
        warn(
            f"these leaders do not carry their clusters' sums, so a tree on them is not exact "
            f"under {', '.join(sorted(lossy))}; find them with leaderSO(..., rules='paper')"
        )
    needed = [v for v, name in enumerate(dissimilarity.types) if name == "wasserstein"]
    if are_leaders(data) and not set(needed) <= set(quantiles_of(data)):
        warn(
            "these leaders do not carry their clusters' mean quantile functions, so a tree on them "
            "is not exact under wasserstein; find them with leaderSO(..., type='wasserstein')"
        )
