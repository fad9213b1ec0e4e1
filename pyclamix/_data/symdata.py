"""A set of units as users see it: as a whole, and one by one in clamix's shape."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, overload

import numpy as np
import pandas as pd

from pyclamix._data.align import is_default, new_names
from pyclamix._data.arrays import (
    BY_VARIABLE,
    Arrays,
    arrays_of,
    axes_of,
    quantiles_of,
    take,
    with_axes,
    with_row_names_checked,
)
from pyclamix._data.counts import (
    cell_weights,
    counts_of,
    knows_shares,
)
from pyclamix._data.layout import Alpha, Layout, check_alpha
from pyclamix._data.ordered.axis import CELLS, CUTS, given_axes
from pyclamix._data.printing import SHOWN, outline, title
from pyclamix._data.selection import UnitName, chosen_rows, chosen_variables, rows_called
from pyclamix._data.symobject import CHANGE_THE_DATA, SymObject
from pyclamix._data.weights import reweighted
from pyclamix._utils import notebook
from pyclamix._utils.arrays import Floats
from pyclamix._utils.checks import check_choice
from pyclamix._utils.errors import InputError, warn
from pyclamix._utils.wording import listing, plain


@dataclass(frozen=True, eq=False, repr=False)
class SymData(Arrays):
    """n units, each described by m distributions with K categories in all.

    Build one with `create_symData`, `aggregate` or `as_symData`. Its arrays are read-only, and
    its fields cannot be assigned to: `replace` gives a changed copy.

    Attributes:
        values: (n, K) all variables' values side by side.
        weights: (n, m) each unit's weight in each variable.
        units: The units' names, a pandas Index.
        alpha: (m,) the variables' weights.
        type: "pDist", "rDist", "pDist.KT", "rDist.KT", "fDist" or "gDist".
        category_weights: (n, K), or None. Where given, `weights` holds their means.
        sums: (n, 6, K) for leaders under the paper's rules, else None: each cluster's G, H,
            weight of positive values, P, Q and W.
        coding: How `aggregate` turned records into these categories, or None.

    Examples:
        >>> len(ages), ages.variables, ages.type
        (175, ['1960', '1990', '2020'], 'pDist')
    """

    @property
    def variables(self) -> list[str]:
        """The variables' names."""
        return list(self._layout.variables)

    @property
    def categories(self) -> dict[str, list[str]]:
        """Each variable's category names."""
        return {variable: list(names) for variable, names, _ in self._layout}

    @property
    def edges(self) -> dict[str, list[float]]:
        """The classes' edges, by variable: those that were given, and in leaders those used."""
        return {variable: list(axis.edges) for variable, axis in axes_of(self).items()}

    @property
    def SOs(self) -> SymObjects:
        """The units as SymObjects, by name or by position from 0. Each is made on demand."""
        return SymObjects(self)

    @property
    def so(self) -> SymObject:
        """A SymObject of zeros."""
        return SymObject({name: vector.to_numpy() for name, vector in self.namedSO.items()})

    @property
    def namedSO(self) -> SymObject:
        """A SymObject of zeros whose vectors carry the category names, and then "num"."""
        return SymObject({v: pd.Series(0.0, index=[*names, "num"]) for v, names, _ in self._layout})

    def subset(self, units: Any = None, variables: Any = None) -> SymData:
        """Some of the units, some of the variables, or both; also `data[units, variables]`.

        Args:
            units: Names, positions from 0, a slice or a mask. Whole numbers are positions,
                except in a pandas Index where the units are named by whole numbers.
            variables: Names, positions or a slice. Their alpha is rescaled to the former sum.

        Returns:
            The chosen part, as data of its own.

        Raises:
            KeyError: If a name is unknown.

        Examples:
            >>> ages.subset(["Chad", "Japan"], "2020").values.shape
            (2, 18)
        """
        data = self
        if units is not None:
            data = with_row_names_checked(take(self, chosen_rows(units, self.units)))
        if variables is None:
            return data
        return data._with_variables(chosen_variables(variables, self._layout))

    def _with_variables(self, chosen: list[int]) -> SymData:
        old = self._layout
        layout = Layout(
            tuple(old.variables[v] for v in chosen), tuple(old.categories[v] for v in chosen)
        )
        columns = np.r_[tuple(old.slices[v] for v in chosen)]
        arrays = {
            name: array[..., chosen if name in BY_VARIABLE else columns]
            for name, array in arrays_of(self).items()
        }
        alpha = self.alpha[chosen]
        # Equal weights, which may all be 0, become exactly those of data built with these alone.
        shares = alpha / alpha.sum() if np.ptp(alpha) else np.full(len(alpha), 1 / len(alpha))
        alpha = shares * math.fsum(self.alpha)
        coding = self.coding and self.coding._only(layout.variables)
        return replace(self, _layout=layout, alpha=alpha, coding=coding, **arrays)

    def __getitem__(self, key: Any) -> SymData:
        return self.subset(*key) if isinstance(key, tuple) else self.subset(key)

    def replace(
        self,
        *,
        alpha: Alpha = None,
        weights: Any = None,
        units: Any = None,
        variables: Any = None,
        categories: Mapping[Any, Any] | None = None,
        edges: Any = None,
    ) -> SymData:
        """A copy with other weights, names or edges. The arguments use the variables' old names.

        Args:
            alpha: The variables' weights, in order or by name.
            weights: The units' weights, as in `create_symData`.
            units: The units' new names: all in order, or a mapping from some old ones.
            variables: The variables' new names, likewise.
            categories: By variable, the new names of its categories, likewise.
            edges: The edges of ordered classes, as in `create_symData`.

        Returns:
            The copy.

        Raises:
            InputError: If a weight is negative or missing, or names or edges do not fit.

        Examples:
            >>> changed = ages.replace(alpha=[0, 0, 1], weights=1, units={"Chad": "Tchad"})
            >>> float(changed.SOs["Tchad"]["2020"][-1])
            1.0
        """
        data = self if weights is None else reweighted(self, weights)
        old = self._layout
        names = list(old.categories)
        for variable, new in (categories or {}).items():
            v = old.position(variable)
            names[v] = tuple(map(str, new_names("categories", new, pd.Index(names[v]))))
        if edges is not None:
            data = data._with_edges(edges, Layout(old.variables, tuple(names)))
        variables = new_names("variables", variables, pd.Index(old.variables))
        layout = Layout(tuple(map(str, variables)), tuple(names))
        new_name = dict(zip(old.variables, layout.variables, strict=True))
        return replace(
            data,
            alpha=self.alpha if alpha is None else check_alpha(alpha, old),
            units=new_names("units", units, self.units),
            coding=self.coding if layout == old else None,  # it names the records' own values
            _layout=layout,
            _weight_rules=_renamed(data._weight_rules, new_name),
            _axes=_renamed(data._axes, new_name),
            _rows_in_r=self._rows_in_r if units is None else 0,
        )

    def _with_edges(self, edges: Any, layout: Layout) -> SymData:
        axes = given_axes(edges, layout)
        if any(layout.variables[v] in axes for v in quantiles_of(self)):
            reason = "cannot be replaced: these leaders keep their mean quantile functions"
            raise InputError(reason, parameter="edges")
        return with_axes(self, axes)

    def to_frames(self, what: str = "values") -> dict[str, pd.DataFrame]:
        """The numbers as tables.

        Args:
            what: "values" as they are clustered, "weights", or the "counts" that they were made
                from. A leader's counts are its units' distributions, pooled by their weights.
                Leaders that were found under "wasserstein" also have their mean "quantiles":
                a column for each of 64 ranges of probability, named by its middle.

        Returns:
            A DataFrame per variable, with a row per unit and a column per category.

        Raises:
            InputError: If `what` is none of these, or the data has no quantiles.

        Examples:
            >>> ages.to_frames("counts")["2020"].shape
            (175, 18)
        """
        check_choice("what", what, ("values", "weights", "counts", "quantiles"))
        if what == "quantiles":
            return self._quantile_frames()
        if what == "counts":
            table = counts_of(self)
            self._warn_unless_counts(table)
        else:
            table = cell_weights(self) if what == "weights" else self.values
        return {
            variable: pd.DataFrame(table[:, columns].copy(), self.units.view(), list(names))
            for variable, names, columns in self._layout
        }

    def _quantile_frames(self) -> dict[str, pd.DataFrame]:
        if not (tables := quantiles_of(self)):
            raise InputError(
                "only the leaders that cluster or leaderSO find under 'wasserstein' have quantiles"
            )
        middles = pd.Index((CUTS[:-1] + CUTS[1:]) / 2, name="probability")
        frames = {}
        for v, table in tables.items():
            variable = self.variables[v]
            means = self.edges[variable][0] + table[:, :CELLS]
            frames[variable] = pd.DataFrame(means, self.units.view(), middles)
        return frames

    def _warn_unless_counts(self, table: Floats) -> None:
        if self._totals is not None or self._of_clusters:
            return
        sums_to_one = np.isclose(self._layout.totals(table), 1).all(axis=0)  # by variable
        are_shares = sums_to_one.any() and (table % 1).any()
        if are_shares or not knows_shares(self):
            warn(
                f"this {self.type} data does not hold its totals, so these are not its counts "
                "but its values times their weights"
            )

    def __repr__(self) -> str:
        return f"{outline(self, len(self))}\n  units: {listing(self.units, SHOWN)}"

    def _repr_html_(self) -> str:
        head = take(self, slice(SHOWN))
        frames = head.to_frames()
        for v, frame in enumerate(frames.values()):
            frame.insert(frame.shape[1], "weight", head.weights[:, v], allow_duplicates=True)
        table = pd.concat(frames, axis=1).to_html(max_cols=24, float_format="{:.4g}".format)
        rest = [f"and {len(self) - SHOWN:,} more units"] if len(self) > SHOWN else []
        return notebook.output(title(self, len(self)), [table], rest)


def _renamed(by_variable: Mapping[str, Any] | None, new_name: Mapping[str, str]) -> Any:
    if not by_variable:
        return None
    return {new: by_variable[old] for old, new in new_name.items() if old in by_variable}


class SymObjects(Sequence[SymObject]):
    """A SymData's units as a sequence of SymObjects, which also takes their names."""

    def __init__(self, data: SymData) -> None:
        self._data = data

    def __len__(self) -> int:
        return len(self._data)

    @overload
    def __getitem__(self, key: int | str) -> SymObject: ...
    @overload
    def __getitem__(self, key: slice | list[Any] | np.ndarray) -> SymObjects: ...
    def __getitem__(self, key: Any) -> SymObject | SymObjects:
        data = self._data
        if isinstance(key, slice | list | range | np.ndarray | pd.Series | pd.Index):
            return SymObjects(data.subset(key))
        if isinstance(key, int | np.integer) and not isinstance(key, UnitName):
            if not -len(data) <= key < len(data):
                hint = f"; the unit with this name is ['{key}']" if key in data.units else ""
                raise IndexError(f"position {key} is beyond the {len(data):,} units{hint}")
            row = int(key)
        elif len(rows := rows_called(key, data.units)) == 1:
            row = rows[0]
        elif len(rows):
            raise KeyError(f"{len(rows)} units are called {plain(key)!r}; use a position")
        else:
            raise KeyError(f"no unit called {plain(key)!r}; there are {listing(data.units)}")
        return SymObject._copied({
            variable: np.append(data.values[row, columns], data.weights[row, v])
            for v, (variable, _, columns) in enumerate(data._layout)
        })  # fmt: skip

    def __setitem__(self, key: Any, unit: Any) -> None:
        raise TypeError(f"a SymData's units cannot be assigned to; {CHANGE_THE_DATA}")

    def __iter__(self) -> Iterator[SymObject]:
        return (self[row] for row in range(len(self)))

    def __contains__(self, key: object) -> bool:
        if isinstance(key, SymObject):
            return super().__contains__(key)
        return len(rows_called(key, self._data.units)) > 0

    def keys(self) -> list[Any]:
        """The units' names. Each subscripts its unit, even if it is a whole number."""
        units = self._data.units
        if is_default(units):
            return list(units)
        return [UnitName(name) if type(name) is int else name for name in units.tolist()]

    def __repr__(self) -> str:
        lines = [f"{len(self):,} symObjects (the categories, then the weight)"]
        for name, unit in zip(self._data.units[:SHOWN], self, strict=False):
            lines += [f"{plain(name)!r}", *(f"  {line}" for line in unit._lines())]
        if len(self) > SHOWN:
            lines.append(f"and {listing(self._data.units[SHOWN:], SHOWN)}")
        return "\n".join(lines)
