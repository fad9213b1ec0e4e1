"""Totals among weighted records, which are often a published table in its long form."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pyclamix._data.building import ledger
from pyclamix._data.coding import Column, as_text, column_of
from pyclamix._data.totals.report import total_columns, total_rows
from pyclamix._utils.arrays import Flags, Floats, Ints

# Limits on the time and memory of the search. Each column's values make a table by unit.
MOST_OTHER_COLUMNS = 30
_MOST_VALUES = 1000
_MOST_CELLS = 3e7


def as_weights(records: pd.DataFrame, name: Column) -> Floats:
    """With 0 for what is no weight: `encode` refuses that, with its place."""
    numbers = pd.to_numeric(column_of(records, name), errors="coerce")
    numbers = numbers.to_numpy(dtype=float, na_value=np.nan)
    return np.where((numbers > 0) & (numbers < np.inf), numbers, 0.0)


def _units(records: pd.DataFrame, unit: Sequence[Column]) -> Ints:
    """Each record's unit, numbered in the order of the file."""
    names = [column_of(records, name).array for name in unit]
    return records.groupby(names, sort=False, dropna=False, observed=True).ngroup().to_numpy()


def _may_be_counts(records: pd.DataFrame, unit: Sequence[Column], weight: Sequence[Column]) -> bool:
    """Judged by the first units: counts vary within a unit, as most survey weights do not."""
    first = column_of(records, unit[0])
    first_names = first.iloc[:5000].unique()[:100]
    sample = records[first.isin(first_names).to_numpy()]
    units = _units(sample, unit)
    sizes = np.bincount(units)
    # The search would slow a large survey down, whose households have few and uneven rows.
    if len(records) > 50_000 and np.median(sizes) < 8 and np.bincount(sizes).max() < len(sizes) / 2:
        return False
    weights = (pd.Series(as_weights(sample, name)).groupby(units) for name in weight)
    return any((own.nunique() > 1).mean() > 0.3 for own in weights)


def total_records(
    records: pd.DataFrame,
    unit: Sequence[Column],
    variables: Sequence[Column],
    weight: Sequence[Column],
    choice: str,
) -> Flags:
    """The records to drop: those of a total among a column's values before binning, or units."""
    totals = np.zeros(len(records), bool)
    drop = choice == "drop"
    if choice == "keep" or not unit or not _may_be_counts(records, unit, weight):
        return totals
    units = _units(records, unit)
    weights = np.prod([as_weights(records, name) for name in weight], axis=0)
    count = units.max() + 1
    others = _other_columns(records, [*unit, *variables, *weight])

    def table(codes: Ints, size: int) -> Floats:
        """Units by values, without the records that are known to be totals."""
        sums = np.bincount(units * size + codes, np.where(totals, 0, weights), count * size)
        return np.asarray(sums, float).reshape(count, size)

    # Other columns come first: "Total votes" is a candidate, but shares its party with write-ins.
    coded = {}
    most_values = min(_MOST_VALUES, _MOST_CELLS / count)
    for name in [*others, *variables]:
        try:
            codes, values = pd.factorize(column_of(records, name), use_na_sentinel=False)
        except TypeError:  # lists or the like
            continue
        if len(values) <= most_values:
            names = ["NA" if pd.isna(value) is True else as_text(value) for value in values]
            sample = table(codes, len(values))[:: count // 2000 + 1]  # at most 2,000 units
            found = total_columns(
                [sample], names, what="value", place=f"column {name!r}", drop=drop
            )
            totals |= found[codes]
            coded[name] = codes, len(values)
    tables = [table(*coded[name]) for name in variables if name in coded]
    if tables:
        _, firsts = np.unique(units, return_index=True)  # each unit's first record
        found = total_rows(
            np.hstack(tables),
            _unit_names(records, unit, firsts),
            lambda: (records[name].iloc[firsts].astype(str) for name in others[:8]),
            what="unit",
            place=None,
            drop=drop,
        )
        totals |= found[units]
    totals &= drop
    if totals.any():
        share = weights[totals].sum() / weights.sum()
        ledger.left_out("records", totals.sum(), len(totals), "as totals", share)
    return totals


def _other_columns(records: pd.DataFrame, used: list[Column]) -> list[Column]:
    """The unused columns that have a name of their own; none if they are too many."""
    others = records.columns.drop_duplicates(keep=False).difference(used, sort=False)
    return list(others) if len(others) <= MOST_OTHER_COLUMNS else []


def _unit_names(records: pd.DataFrame, unit: Sequence[Column], rows: Ints) -> list[str]:
    columns = (map(as_text, column_of(records, name).iloc[rows]) for name in unit)
    return list(map(" ".join, zip(*columns, strict=True)))
