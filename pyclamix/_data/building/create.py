"""`create_symData`: tables of counts to SymData."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pyclamix._data.arrays import with_axes
from pyclamix._data.building.empty_units import settle_empty
from pyclamix._data.building.from_tables import build, is_dask, named_tables
from pyclamix._data.counts import DATA_TYPES
from pyclamix._data.interface import layout_of, mapped
from pyclamix._data.layout import Alpha, numbered
from pyclamix._data.ordered.axis import given_axes
from pyclamix._data.partitioned import AnyData
from pyclamix._data.symdata import SymData
from pyclamix._utils.checks import check_choice


def create_symData(
    datalist: Mapping[str, Any] | Sequence[Any],
    type: str = "pDist",
    alpha: Alpha = None,
    *,
    weights: Any = None,
    drop_empty: bool = False,
    edges: Any = None,
) -> SymData:
    """Describe units by distributions, given one table of counts per variable.

    Args:
        datalist: DataFrames or arrays by variable name, each with a row per unit and a column
            per category. The units are named after the first table's rows. Dask DataFrames
            give a `PartitionedSymData`.
        type: With counts f, their total n and k categories: "pDist" has values f/n and weight
            n, "rDist" the same with weight 1, "fDist" (or "gDist") values f and weight n.
            "pDist.KT" and "rDist.KT" avoid zeros with values (f + 1/k) / (n + 1).
        alpha: The variables' weights, in order or by name. 1/m each by default; not rescaled.
        weights: Replaces the weights that `type` gives. One number per unit; a table with a
            column per variable; or by variable, a number per unit or a table with a number
            per unit and category. The last needs `rules="paper"` later on. A unit without
            any weight shapes no cluster, and joins the nearest.
        drop_empty: Leave out units without any count, with a warning, instead of refusing them.
        edges: For the dissimilarities "cramer" and "wasserstein": the edges of the classes, by
            variable or the same for all. There is one more than there are categories, not
            counting those of missing values. By default they are read from names such as "5-9".

    Returns:
        A SymData.

    Raises:
        InputError: If a count is missing, negative or infinite, a unit has no counts, or the tables
            differ in length. It names the variable, unit and category.

    Examples:
        >>> data = cx.create_symData({"sex": pd.DataFrame({"m": [1, 3], "f": [3, 2]})})
        >>> data.values
        array([[0.25, 0.75],
               [0.6 , 0.4 ]])
        >>> data.weights.ravel()
        array([4., 5.])
    """
    check_choice("type", type, DATA_TYPES)
    tables = named_tables(datalist)
    data: AnyData
    if any(map(is_dask, tables.values())):
        from pyclamix._data.building.dask_tables import from_dask_tables

        data = from_dask_tables(tables, type, alpha, weights, drop_empty)
    else:
        data, empty = build(tables, type, alpha, weights)
        if not isinstance(datalist, Mapping):
            # The same names again, but marked as standing for positions.
            layout = replace(data._layout, variables=numbered("V", len(tables)))
            data = replace(data, _layout=layout)
        data = settle_empty(data, empty, drop_empty)
    if edges is not None:
        data = mapped(data, with_axes, given_axes(edges, layout_of(data)))
    return data  # type: ignore[return-value]
