"""A set of units: a few arrays, and the names of their rows and columns."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pyclamix._data import printing
from pyclamix._data.align import by_unit, is_default, new_names
from pyclamix._data.counts import (
    is_smoothed,
    normalise,
    to_counts,
    type_weights,
)
from pyclamix._data.layout import Layout
from pyclamix._data.parts import InParts
from pyclamix._data.row_names import warn_if_shifted
from pyclamix._data.symobject import SymObject
from pyclamix._data.symobjects import SymObjects, UnitName
from pyclamix._data.weights import (
    Alpha,
    WeightRule,
    check_alpha,
    reweighted,
)
from pyclamix._utils.arrays import Floats, frozen
from pyclamix._utils.checks import check_choice
from pyclamix._utils.errors import InputError, warn
from pyclamix._utils.wording import listing

if TYPE_CHECKING:
    from pyclamix._data.coding import Coding


# Rows of `SymData.sums`. The first five are Σ w·x^p over the positive x, for p = -2 ... 2.
G, H, POSITIVE, P, Q, W = range(6)

_BY_VARIABLE = ("weights", "_totals")
_BY_UNIT = ("values", "category_weights", "sums", "_pooled", *_BY_VARIABLE)


@dataclass(frozen=True, eq=False, repr=False)
class SymData(InParts):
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

    values: Floats
    weights: Floats
    _layout: Layout
    units: pd.Index
    alpha: Floats
    type: str
    category_weights: Floats | None = None
    sums: Floats | None = None
    coding: Coding | None = None
    _of_clusters: bool = False  # the units are leaders
    _totals: Floats | None = None  # (n, m) of the counts, where they are known
    _pooled: Floats | None = None  # (n, K) leaders' `_weighted_shares`, where their sums lack them
    _weight_rules: Mapping[str, WeightRule] | None = None  # by variable, after `weights=`
    _former_type: str | None = None  # before `as_symData` called it "gDist"
    _rows_in_r: int = 0  # if the units come from R's table without row names, its length

    def __post_init__(self) -> None:
        fields = {name: frozen(array) for name, array in self._arrays().items()}
        fields["alpha"] = frozen(check_alpha(self.alpha, self._layout))
        if isinstance(self.units, pd.Index):
            fields["units"] = self.units.view()  # an index can be renamed, so it is never shared
        for name in ("_totals", "_pooled"):  # dataclasses.replace may have brought other units
            if name in fields and len(fields[name]) != len(self.values):
                fields[name] = None
        self.__dict__.update(fields)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()

    def __len__(self) -> int:
        return len(self.values)

    def __sizeof__(self) -> int:
        return sum(array.nbytes for array in self._arrays().values()) + self.units.nbytes

    @property
    def variables(self) -> list[str]:
        """The variables' names."""
        return list(self._layout.variables)

    @property
    def categories(self) -> dict[str, list[str]]:
        """Each variable's category names."""
        return {variable: list(names) for variable, names, _ in self._layout}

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
        data = self if units is None else self._take(self._rows(units))._names_checked()
        if variables is None:
            return data
        layout = self._layout
        if isinstance(variables, slice):
            variables = layout.variables[variables]
        elif np.ndim(variables) and np.asarray(variables).dtype == bool:
            variables = np.array(layout.variables)[layout.in_order("variables", variables)].tolist()
        chosen = [layout.position(v) for v in (variables if np.ndim(variables) else [variables])]
        kept = Layout(
            tuple(layout.variables[v] for v in chosen), tuple(layout.categories[v] for v in chosen)
        )
        columns = np.r_[tuple(layout.slices[v] for v in chosen)]
        alpha = self.alpha[chosen]
        share = alpha / alpha.sum() if np.ptp(alpha) else np.full(len(alpha), 1 / len(alpha))
        changes: dict[str, Any] = {
            name: array[..., chosen if name in _BY_VARIABLE else columns]
            for name, array in data._arrays().items()
        }
        coding = self.coding and self.coding._only(kept.variables)
        alpha = share * math.fsum(self.alpha)
        return replace(data, _layout=kept, alpha=alpha, coding=coding, **changes)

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
    ) -> SymData:
        """A copy with other weights or names, which are checked. The arguments use the old names.

        Args:
            alpha: The variables' weights, in order or by name.
            weights: The units' weights, as in `create_symData`.
            units: The units' new names: all in order, or a mapping from some old ones.
            variables: The variables' new names, likewise.
            categories: By variable, the new names of its categories, likewise.

        Returns:
            The copy.

        Raises:
            InputError: If a weight is negative or missing, or names do not fit.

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
        layout = Layout(
            tuple(map(str, new_names("variables", variables, pd.Index(old.variables)))),
            tuple(names),
        )
        rules = data._weight_rules and {
            new: data._weight_rules[name]
            for new, name in zip(layout.variables, old.variables, strict=True)
        }
        return replace(
            data,
            alpha=self.alpha if alpha is None else check_alpha(alpha, old),
            units=new_names("units", units, self.units),
            coding=self.coding if layout == old else None,  # it names the records' own values
            _layout=layout,
            _weight_rules=rules,
            _rows_in_r=self._rows_in_r if units is None else 0,
        )

    def to_frames(self, what: str = "values") -> dict[str, pd.DataFrame]:
        """The numbers as tables.

        Args:
            what: "values" as they are clustered, "weights", or the "counts" that they were made
                from. A leader's counts are its units' distributions, pooled by their weights.

        Returns:
            A DataFrame per variable, with a row per unit and a column per category.

        Raises:
            InputError: If `what` is none of the three.

        Examples:
            >>> ages.to_frames("counts")["2020"].shape
            (175, 18)
        """
        check_choice("what", what, ("values", "weights", "counts"))
        table = self._cell_weights() if what == "weights" else self.values
        if what == "counts":
            table = self._counts()
            shares = (
                np.isclose(self._layout.totals(table), 1).all(axis=0).any() and (table % 1).any()
            )
            if (
                self._totals is None
                and not self._of_clusters
                and (shares or not self._knows_shares)
            ):
                warn(
                    f"this {self.type} data does not hold its totals, so these are not its counts "
                    "but its values times their weights"
                )
        return {
            variable: pd.DataFrame(table[:, columns].copy(), self.units.view(), list(names))
            for variable, names, columns in self._layout
        }

    def __repr__(self) -> str:
        return printing.as_text(self)

    def _repr_html_(self) -> str:
        return printing.as_html(self)

    def _arrays(self) -> dict[str, Floats]:
        return {name: getattr(self, name) for name in _BY_UNIT if getattr(self, name) is not None}

    def _cell_weights(self) -> Floats:
        if self.category_weights is not None:
            return self.category_weights
        return np.asarray(self._layout.spread(self.weights))

    @property
    def _made_as(self) -> str:
        """The data type that made the values."""
        return self._former_type or self.type

    @cached_property
    def _least_positive(self) -> float:
        return float(self.values.min(where=self.values > 0, initial=1.0))

    def _type_weights(self) -> Floats:
        """(n, m): the weights before `weights=` replaced them."""
        return self.weights if self._totals is None else type_weights(self._totals, self._made_as)

    @property
    def _knows_shares(self) -> bool:
        """Whether smoothing and weights by category can be undone. R's files may lack the means."""
        if self._of_clusters:
            return self._pooled is not None or not self._distorts_shares
        return self._totals is not None or not is_smoothed(self._made_as)

    @property
    def _distorts_shares(self) -> bool:
        """Whether Σ w·x differs from a cross-tabulation."""
        return is_smoothed(self._made_as) or self.category_weights is not None

    def _counts(self) -> Floats:
        if self._pooled is not None:
            return self._pooled
        if self.sums is not None:
            return self.sums[:, P]
        type = self._made_as if self._knows_shares else "gDist"
        totals = self.weights if self._totals is None else self._totals
        values = self.values
        if np.isnan(values).any():  # clamix's d2 leaves that in a category that no unit has
            values = np.nan_to_num(values)
        return to_counts(values, totals, self._layout, type)

    def _weighted_shares(self) -> Floats:
        """(n, K): what each unit adds to a cross-tabulation: its own shares times its weight."""
        counts, layout = self._counts(), self._layout
        if self._pooled is not None or self.sums is not None:
            return counts
        rules = self._weight_rules or {}
        by_category = [name in rules and rules[name].by_category for name in layout.variables]
        weights = np.where(by_category, self._type_weights(), self.weights)
        return normalise(counts, layout.totals(counts), layout) * layout.spread(weights)

    def _take(self, rows: Any) -> SymData:
        changes: dict[str, Any] = {name: array[rows] for name, array in self._arrays().items()}
        return replace(self, units=self.units[rows], **changes)

    def _names_checked(self) -> SymData:
        """The data, after one warning if R would take its units for other rows."""
        if not self._rows_in_r or is_default(self.units):
            return self
        warn_if_shifted(self.units, self._rows_in_r)
        return replace(self, _rows_in_r=0)

    def _rows(self, key: Any) -> Any:
        """Anything that picks units, as something that NumPy subscripts with."""
        if isinstance(key, slice):
            return key
        if isinstance(key, pd.Series) and pd.api.types.is_bool_dtype(key):
            key = by_unit("the mask", key, self.units)
        wanted = pd.Index(key if pd.api.types.is_list_like(key) else [key])
        if pd.api.types.is_bool_dtype(wanted):
            if len(wanted) != len(self) or wanted.hasnans:
                raise InputError(f"a mask needs True or False for each of the {len(self)} units")
            return wanted.to_numpy(bool)
        by_name = isinstance(key, pd.Index) and self.units.dtype.kind in "iu"
        by_name |= isinstance(key, UnitName) or (
            isinstance(key, list) and UnitName in map(type, key)
        )
        if wanted.dtype.kind in "iu" and not by_name:
            return wanted.to_numpy(np.int64)
        if len(wanted) and wanted.nlevels != self.units.nlevels:
            raise KeyError(f"these units have names such as {listing(self.units[:1])}; pass a list")
        as_text = self.units.dtype.kind in "iu" and wanted.inferred_type == "string"
        rows = (self.units.astype(str) if as_text else self.units).get_indexer_for(wanted)
        if (rows < 0).any():
            raise KeyError(
                f"no unit called {listing([name for name in wanted if name not in self.SOs])}"
            )
        return rows


def concatenate(parts: Sequence[SymData]) -> SymData:
    """The units of several SymData that have one layout."""
    first = parts[0]
    changes: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts]) for name in first._arrays()
    }
    filled = [part.units for part in parts if len(part)] or [first.units]
    return replace(first, units=filled[0].append(filled[1:]), **changes)
