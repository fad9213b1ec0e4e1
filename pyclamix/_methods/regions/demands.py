"""What a user may demand of regions: floors on their size, and compact shapes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyclamix._data.symdata import SymData
from pyclamix._utils.arrays import Floats, Ints
from pyclamix._utils.checks import check_count
from pyclamix._utils.errors import Argument, InputError
from pyclamix._utils.wording import listing, plain


class Demands(NamedTuple):
    """What the search must respect, checked."""

    k: int
    amounts: Floats  # (n, floors) what each unit counts towards each floor
    floors: Floats  # (floors,) all positive
    compactness: float
    asked: dict[str, Any]  # as the fields of `Settings`: None for what asks for nothing

    def are_met(self, labels: Ints) -> bool:
        """Whether all clusters reach all floors."""
        least = [np.bincount(labels, amount).min() for amount in self.amounts.T]
        return bool((least >= self.floors).all())


def _check_amount(name: str, value: Any) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise InputError(f"must be a number of at least 0, not {plain(value)!r}", parameter=name)
    return float(value)


def _least_weights(min_weight: Any, variables: list[str]) -> dict[str, float]:
    if not isinstance(min_weight, Mapping | pd.Series):
        least = 0.0 if min_weight is None else _check_amount("min_weight", min_weight)
        return dict.fromkeys(variables, least)
    given = {str(name): least for name, least in min_weight.items()}
    if unknown := [name for name in given if name not in variables]:
        reason = f"names {listing(unknown)}, but the variables are {listing(variables)}"
        raise InputError(reason, parameter="min_weight")
    return {name: _check_amount("min_weight", given.get(name, 0)) for name in variables}


def _as_argument(least_weights: dict[str, float]) -> float | dict[str, float]:
    """The shortest `min_weight` that asks for these."""
    if len(amounts := set(least_weights.values())) == 1:
        return amounts.pop()
    return {name: least for name, least in least_weights.items() if least}


def check_demands(
    data: SymData, k: int | None, min_units: Any, min_weight: Any, compactness: Any
) -> Demands:
    if k is None:
        hint = "see the cuts of the tree under ", Argument("method", "paper"), " for candidates"
        raise InputError(
            "must be given to search for connected clusters", parameter="k", remedy=hint
        )
    least_units = 1 if min_units is None else check_count("min_units", min_units)
    least_weights = _least_weights(min_weight, data.variables)
    # The first floor is on units, and one follows for each variable's weight. 0 stands for none.
    asked = np.array([least_units if least_units > 1 else 0, *least_weights.values()])
    amounts = np.column_stack([np.ones(len(data)), data.weights])
    # Weights that add up to a floor exactly may miss it by rounding.
    floors = np.append(asked[0], asked[1:] * (1 - 1e-12))
    for at in np.flatnonzero(k * floors > amounts.sum(axis=0)):
        whole = f"the units' weight in {data.variables[at - 1]!r} is" if at else "the units number"
        raise InputError(
            f"asks for {k:,} times {asked[at]:,.10g}, but {whole} {amounts[:, at].sum():,.10g}",
            parameter="min_weight" if at else "min_units",
            remedy=("lower it, or ", Argument("k")),
        )
    compactness = _check_amount("compactness", compactness)
    arguments = {
        "min_units": int(asked[0]) or None,
        "min_weight": _as_argument(least_weights) or None,
        "compactness": compactness or None,
    }
    return Demands(k, amounts[:, asked > 0].copy(), floors[asked > 0], compactness, arguments)
