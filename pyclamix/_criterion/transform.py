"""The one step that turns "cramer", "wasserstein" and "chi2" into d1.

The kernels see only its columns. Users see only the categories: the leaders that they get hold
pooled shares, and remember their axes and, under "wasserstein", their mean quantile functions.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from pyclamix._criterion.coordinates import Cramer, Ordered, Rescaled, Wasserstein, chi_square
from pyclamix._data.arrays import P, W, quantiles_of, with_axes, with_quantiles
from pyclamix._data.counts import weighted_by_category
from pyclamix._data.interface import layout_of
from pyclamix._data.layout import Layout, numbered
from pyclamix._data.ordered.finding import find_axis
from pyclamix._data.symdata import SymData
from pyclamix._kernels.state import Units
from pyclamix._utils.arrays import Floats, frozen
from pyclamix._utils.errors import DataWarning, InputError
from pyclamix._utils.wording import listing

ORDERED: dict[str, type[Ordered]] = {"cramer": Cramer, "wasserstein": Wasserstein}
TRANSFORMED = (*ORDERED, "chi2")

Coordinates = Rescaled | Ordered


class Transform:
    """Each variable's coordinates, fitted to one set of units."""

    def __init__(self, template: SymData, types: Sequence[str], overall: Floats) -> None:
        """`overall` has the (K,) shares of all those units together."""
        self._template = template
        self._own_units: Units | None = None
        self.source = layout_of(template)
        self.changed = [type in TRANSFORMED for type in types]
        self.warnings: list[DataWarning] = []  # for the public functions to give, once
        self.coordinates = [
            self._fitted(v, type, overall[self.source.slices[v]]) for v, type in enumerate(types)
        ]
        columns = tuple(numbered("", own.width) for own in self.coordinates)
        self.layout = Layout(self.source.variables, columns)
        self.scales = np.array([own.scale for own in self.coordinates])  # factors of alpha

    def _fitted(self, v: int, type: str, overall: Floats) -> Coordinates:
        if type not in ORDERED:
            return chi_square(overall) if type == "chi2" else Rescaled(np.ones(len(overall)))
        variable = self.source.variables[v]
        place = f"variable {variable!r}"
        if weighted_by_category(self._template)[v]:
            reason = f"{type!r} compares whole distributions, so it takes no weights by category"
            raise InputError(reason, place=place, remedy="give this variable one weight per unit")
        axis, warnings = find_axis(self._template, variable)
        self.warnings += warnings
        missing = [at for at in np.flatnonzero(overall) if at not in axis.categories]
        if missing:
            names = listing([self.source.categories[v][at] for at in missing])
            reason = (
                f"missing values have no place on the axis, so {names} "
                f"({overall[missing].sum():.2%} of the weight) is left out of the distance, "
                "and each unit counts by its other cases"
            )
            self.warnings.append(DataWarning(reason, place=place))
        return ORDERED[type](axis, overall)

    def __iter__(self) -> Iterator[tuple[Coordinates, slice, slice]]:
        """By variable: its coordinates, its categories' columns, and its own."""
        return zip(self.coordinates, self.source.slices, self.layout.slices, strict=True)

    def units(self, data: SymData, on_shares: Callable[[SymData], Units]) -> Units:
        """Those that it was fitted to are transformed once, however many passes ask for them."""
        if data is not self._template:
            return self.applied(on_shares(data), quantiles_of(data))
        if self._own_units is None:
            self._own_units = self.applied(on_shares(data), quantiles_of(data))
        return self._own_units

    def applied(self, plain: Units, quantiles: Mapping[int, Floats]) -> Units:
        """To the units' shares. Leaders may bring their `quantiles`, which shares do not tell."""
        x = np.empty((len(plain.x), self.layout.start[-1]))
        w = np.empty(plain.w.shape)
        cell_w = np.empty((len(plain.cell_w), x.shape[1]))
        for v, (own, old, new) in enumerate(self):
            x[:, new], w[:, v] = own.of(plain.x[:, old], plain.w[:, v])
            if isinstance(own, Wasserstein) and v in quantiles:
                x[:, new] = own.from_lines(quantiles[v])
            if len(cell_w):
                cell_w[:, new] = w[:, [v]] if isinstance(own, Ordered) else plain.cell_w[:, old]
        x = frozen(x)
        return Units(x, frozen(w), frozen(cell_w), x)

    def sums(self, leaders: SymData, units: Units) -> Floats:
        """The leaders' sums by column, given the leaders as `units`. d1 reads only P and W."""
        assert leaders.sums is not None
        sums = np.zeros((len(leaders), 6, units.x.shape[1]))
        sums[:, P] = units.cell_w * units.x
        sums[:, W] = units.cell_w
        for changed, (_, old, new) in zip(self.changed, self, strict=True):
            if not changed:
                sums[..., new] = leaders.sums[..., old]
        return sums

    def values(self, pooled: Floats, points: Floats) -> Floats:
        """(L, K) for users: the `pooled` shares of transformed variables, and else the `points`."""
        values = pooled.copy()
        for changed, (_, old, new) in zip(self.changed, self, strict=True):
            if not changed:
                values[:, old] = points[:, new]
        return values

    @property
    def has_quantiles(self) -> bool:
        return any(isinstance(own, Wasserstein) for own in self.coordinates)

    def with_axes(self, leaders: SymData) -> SymData:
        """The leaders with the fitted axes, which new units then get too."""
        pairs = zip(self.source.variables, self.coordinates, strict=True)
        return with_axes(leaders, {name: c.axis for name, c in pairs if isinstance(c, Ordered)})

    def with_quantiles(self, leaders: SymData, points: Floats) -> SymData:
        """The leaders with the mean quantile functions that their `points` stand for."""
        lines = {}
        for v, (own, _, new) in enumerate(self):
            if isinstance(own, Wasserstein):
                lines[v] = own.to_lines(points[:, new])
        return with_quantiles(leaders, lines)
