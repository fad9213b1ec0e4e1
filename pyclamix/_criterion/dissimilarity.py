"""From a `type`, a rule set and a SymData to what the kernels take, and back to leaders."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pyclamix._criterion.transform import TRANSFORMED, Transform
from pyclamix._data.arrays import POSITIVE, P, Q, W, least_positive
from pyclamix._data.counts import FREQUENCY_TYPES, cell_weights, normalise, row_totals
from pyclamix._data.interface import are_leaders, layout_of, parts_of, template_of
from pyclamix._data.layout import Layout
from pyclamix._data.partitioned import AnyData
from pyclamix._data.symdata import SymData
from pyclamix._kernels import formulas
from pyclamix._kernels.lanes import WIDTH
from pyclamix._kernels.state import ClamixMetric, Metric, PaperMetric, Units
from pyclamix._utils.arrays import Flags, Floats, Ints, frozen, round_up, rounded_bits, starts_of
from pyclamix._utils.checks import check_choice
from pyclamix._utils.errors import Argument, InputError
from pyclamix._utils.wording import plain

RULES = ("clamix", "paper")
# name: (clamix's formulas, a, b) for δ = (x - t)² / (x^a t^b)
TYPES = {
    "d1": (formulas.D1, 0, 0),
    "d1w": (formulas.D1W, 0, 0),
    "d2": (formulas.D2, 0, 2),
    "d3": (formulas.D3, 0, 1),
    "d4": (formulas.D4, 2, 0),
    "d5": (formulas.D5, 1, 0),
    "d6": (formulas.D6, 1, 1),
}
# With the types that clamix lacks, which the kernels know as d1.
ALL_TYPES = TYPES | dict.fromkeys(TRANSFORMED, TYPES["d1"])
Type = str | Mapping[str, str] | Sequence[str]

# Under the paper's rules, smaller positive values count as these, because their powers would
# overflow. Only d6 changes by more than rounding, or several such values in one category.
_LEAST_VALUE = {"d2": 1e-60, "d3": 1e-60, "d4": 1e-60, "d5": 1e-120, "d6": 1e-120}


def types_of(data: AnyData, type: Type) -> tuple[str, ...]:
    """A call's `type`, checked, for each variable."""
    layout = layout_of(data)
    if pd.api.types.is_list_like(type):
        given = layout.in_order("type", type)
    else:
        given = [type] * len(layout.variables)
    return tuple(check_choice("type", name, ALL_TYPES) for name in given)


def default_rules(data: AnyData, type: Type) -> str:
    """Of a function that has clamix's name: clamix's, unless clamix lacks the type."""
    return "clamix" if set(types_of(data, type)) <= set(TYPES) else "paper"


def resolve(data: AnyData, type: Type, rules: str, fitted: SymData | None = None) -> Dissimilarity:
    """Check a call's `type` and `rules` against its data.

    A transform gets its axes and overall shares from the data, or from leaders `fitted` earlier.
    """
    template = template_of(data)
    check_choice("rules", rules, RULES)
    types = types_of(data, type)
    transformed = [name for name in types if name in TRANSFORMED]
    if rules == "clamix" and transformed:
        reason = f"clamix has no type {transformed[0]!r}"
        raise InputError(reason, remedy=("pass ", Argument("rules", "paper")))
    if rules == "clamix" and template.category_weights is not None:
        remedy = "pass ", Argument("rules", "paper"), " for this data"
        raise InputError("clamix has no weights by category", remedy=remedy)
    of_sums = rules == "paper" and template.sums is not None
    if are_leaders(template) and not of_sums:
        _refuse_undefined(template, types, rules)
    on_shares = Dissimilarity(layout_of(data), tuple(data.alpha), types, rules == "clamix", of_sums)
    if not transformed:
        return on_shares
    model = data if fitted is None else fitted
    transform = Transform(template_of(model), types, _overall_shares(model, on_shares.on(model)))
    return replace(on_shares, layout=transform.layout, transform=transform)


def _weighted_sums(part: SymData, on_shares: Dissimilarity) -> Floats:
    """(2, K): Σw·x and Σw."""
    weights = cell_weights(part)
    return np.array([(weights * on_shares.units(part).x).sum(axis=0), weights.sum(axis=0)])


def _overall_shares(data: AnyData, on_shares: Dissimilarity) -> Floats:
    """(K,) those of all units together. Leaders with their sums give those of their units."""
    sums, weights = np.sum(parts_of(data).collect(_weighted_sums, on_shares), axis=0)
    shares = sums / np.where(weights > 0, weights, 1.0)
    # The last bits depend on how the units are partitioned, and must not steer a search.
    return rounded_bits(shares, 12).view(np.float64)


def _refuse_undefined(leaders: SymData, types: tuple[str, ...], rules: str) -> None:
    for (variable, names, columns), name in zip(layout_of(leaders), types, strict=True):
        undefined = np.argwhere(np.isnan(leaders.values[:, columns]))
        if len(undefined) and (name, rules) != ("d2", "clamix"):
            row, column = undefined[0]
            raise InputError(
                "clamix's d2 left this leader undefined (NaN)",
                place=f"variable {variable!r}, unit {plain(leaders.units[row])!r}, "
                f"category {names[column]!r}",
                remedy="go on with type='d2' and rules='clamix', or compute the leaders with "
                "rules='paper'",
            )


@dataclass(frozen=True)
class Dissimilarity:
    """One δ per variable, under one rule set."""

    layout: Layout  # of the columns that are compared: the categories, or else the transform's
    alpha: tuple[float, ...]
    types: tuple[str, ...]
    clamix: bool
    of_sums: bool  # the units are leaders that keep their clusters' sums
    transform: Transform | None = None

    @property
    def on_shares(self) -> Dissimilarity:
        """The same on the categories, with d1 in place of the transformed types."""
        if self.transform is None:
            return self
        return replace(self, layout=self.transform.source, transform=None)

    @property
    def width(self) -> int:
        """The number of columns that are compared."""
        return int(self.layout.start[-1])

    def under_paper_rules(self, data: AnyData) -> Dissimilarity:
        return replace(self, clamix=False).on(data) if self.clamix else self.on(data)

    def on(self, data: AnyData) -> Dissimilarity:
        """The same for other units with these variables."""
        of_sums = not self.clamix and template_of(data).sums is not None
        return self if of_sums == self.of_sums else replace(self, of_sums=of_sums)

    @property
    def rules(self) -> str:
        return "clamix" if self.clamix else "paper"

    @property
    def type(self) -> str | dict[str, str]:
        """The `type` argument that gives this dissimilarity."""
        if len(set(self.types)) == 1:
            return self.types[0]
        return dict(zip(self.layout.variables, self.types, strict=True))

    @cached_property
    def metric(self) -> Metric:
        kind, a, b = np.array([ALL_TYPES[name] for name in self.types], dtype=np.int64).T.copy()
        if not self.clamix:
            kind[kind == formulas.D1W] = formulas.D1  # the paper always compares distributions
        if self.of_sums:
            a[:] = 0  # 1 / x^a is already in the effective weights
        padded = starts_of(round_up(self.layout.sizes, WIDTH))
        start, padded, kind, a, b = (
            frozen(array, np.int64) for array in (self.layout.start, padded, kind, a, b)
        )
        of_rules = ClamixMetric if self.clamix else PaperMetric
        alpha = self.alpha if self.transform is None else self.transform.scales * self.alpha
        return of_rules(start, padded, frozen(alpha), kind, a, b, self.clamix)

    @property
    def rounding(self) -> float:
        """Per unit of weight: rounding gives equal units an error below this."""
        return float(1e-24 * (self.metric.alpha.sum() / np.sum(self.alpha)))

    @cached_property
    def unpadded(self) -> Ints:
        """Where the K categories are among the padded columns."""
        shift = self.layout.spread((self.metric.padded - self.metric.start)[:-1])
        return np.asarray(np.arange(len(shift)) + shift)

    @cached_property
    def divides(self) -> Flags:
        """(m,) whether a leader's zero is a special case."""
        return np.asarray((self.metric.b > 0) | (self.clamix & (self.metric.a > 0)))

    def units(self, data: SymData) -> Units:
        if self.transform:
            return self.transform.units(data, self.on_shares.units)
        x = data.values
        cell_w = data.category_weights
        if self.clamix:
            return Units(frozen(self.compared(x, data.weights)), data.weights, self._no_cells, x)
        if data.sums is not None:
            x, cell_w = map(frozen, self.from_sums(data.sums))
        elif data.type in FREQUENCY_TYPES:
            counts = x.copy()
            x = frozen(normalise(counts, row_totals(counts, self.layout), self.layout))
        least = self.least_values.max()
        if least and (x is not data.values or least_positive(data) < least):
            x = frozen(np.where(x > 0, np.maximum(x, self.least_values), x))
        return Units(x, data.weights, self._no_cells if cell_w is None else cell_w, x)

    @cached_property
    def least_values(self) -> Floats:
        """(K,) what smaller positive values count as."""
        return self.layout.spread(np.array([_LEAST_VALUE.get(name, 0.0) for name in self.types]))

    @cached_property
    def _no_cells(self) -> Floats:
        return np.asarray(frozen(np.empty((0, self.layout.start[-1]))))

    def compared(self, values: Floats, weights: Floats) -> Floats:
        """Units or leaders as clamix's δ sees them: d1w divides by the weight."""
        if "d1w" not in self.types:
            return values
        divided = np.array(self.types) == "d1w"
        return normalise(values.copy(), np.where(divided, weights, 1.0), self.layout)

    def leaders(self, numerator: Floats, denominator: Floats) -> Floats:
        """(L, K) from the two sums that the kernels add up."""
        leaders = np.empty(numerator.shape)
        formula = formulas.clamix_leader if self.clamix else formulas.paper_leader
        cases = self.metric.kind if self.clamix else self.metric.b
        alike = len(set(self.types)) == 1  # then all variables go in one step
        parts = [slice(None)] if alike else self.layout.slices
        with np.errstate(all="ignore"):
            for case, part in zip(cases, parts, strict=False):
                leaders[:, part] = formula(case, numerator[:, part], denominator[:, part])
        return leaders

    def sums_of(self, leaders: SymData) -> Floats:
        """(L, 6, columns): the sums that leaders carry, in the columns that are compared."""
        assert leaders.sums is not None
        if self.transform is None:
            return leaders.sums
        return self.transform.sums(leaders, self.units(leaders))

    def from_sums(self, sums: Floats) -> tuple[Floats, Floats]:
        """Each cluster's leader, and the effective weight with which it acts as one unit."""
        leaders, weights = np.empty((2, len(sums), sums.shape[2]))
        for name, columns in zip(self.types, self.layout.slices, strict=True):
            _, a, b = ALL_TYPES[name]
            # Σe, Σe·x and Σe·x², where e = w / x^a. The rows of `sums` rise by powers of x.
            weight = sums[:, POSITIVE - a if a else W, columns]
            first = sums[:, P - a, columns]
            second = sums[:, Q - a, columns]
            above, below = [(first, weight), (second, weight), (second, first)][b]
            with np.errstate(all="ignore"):
                leaders[:, columns] = t = formulas.paper_leader(b, above, below)
                weights[:, columns] = formulas.cluster_weight(b, weight, below, t)
        return leaders, weights

    def as_stored(self, leaders: Floats, weights: Floats, data_type: str) -> tuple[Floats, str]:
        """The values and data type under which leaders of such data are handed out."""
        if self.clamix or data_type not in FREQUENCY_TYPES:
            return leaders, data_type
        if set(self.types) == {"d1w"}:
            return leaders * self.layout.spread(weights), data_type
        return leaders, "pDist"
