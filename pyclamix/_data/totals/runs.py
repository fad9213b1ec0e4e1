"""Runs of rows that are about as large as a total. They are guesses, which are then tested."""

from __future__ import annotations

import numpy as np

from pyclamix._data.totals.evidence import NEAR, Rows
from pyclamix._utils.arrays import Floats, Ints, starts_of

_CHECKED_CELLS = 12  # the largest ones, by which runs are ruled out
_MOST_ROWS = 20_000  # to add up for one sequence, in all its runs
_FOR_A_RUN = 24  # bits


def nearest(reach: Floats, wanted: Floats) -> Ints:
    """The positions in rising sums that come closest to the wanted ones."""
    above = np.searchsorted(reach, wanted).clip(1, len(reach) - 1)
    return above - (reach[above] - wanted > wanted - reach[above - 1])


def possible_runs(rows: Rows, sequence: Ints, totals: Ints, starts: Ints) -> dict[int, int]:
    """From each start, the run that is nearest to its total in size, unless a cell rules it out.

    Returns the runs' ends in the sequence, by their starts.
    """
    reach = starts_of(rows.sizes[sequence])
    ends = nearest(reach, reach[starts] + rows.sizes[totals])
    left = np.flatnonzero(ends > starts)
    for cell in rows.largest_cells[:_CHECKED_CELLS]:
        if not len(left):
            break
        reach = starts_of(rows.values[sequence, cell])
        total = rows.values[totals[left], cell]
        errors = np.abs(reach[ends[left]] - reach[starts[left]] - total)
        rounding = rows.most_rounding(ends[left] - starts[left])
        left = left[errors <= rounding + 4 * NEAR * total]
    return dict(zip(starts[left].tolist(), ends[left].tolist(), strict=True))


def runs_adding_up(rows: Rows, sequences: list[Ints], total: int) -> list[Ints]:
    """The runs, anywhere in some sequences, that add up to a row beyond chance."""
    runs = []
    for sequence in sequences:
        others = sequence[sequence != total]
        ends = possible_runs(rows, others, np.full(len(others), total), np.arange(len(others)))
        possible = [others[start:end] for start, end in ends.items() if end - start > 1]
        runs += possible[: 1 + _MOST_ROWS // len(rows.sizes)]
    tested = [(run, rows.bits(rows.values[total], run, chosen=True)) for run in runs]
    best = np.zeros(len(rows.sizes))  # the most bits of a run that holds each row
    for run, bits in tested:
        best[run] = np.maximum(best[run], bits)
    # A sum that is only near is a coincidence, if some of its rows are in an exact one.
    return [run for run, bits in tested if bits >= max(_FOR_A_RUN, 0.8 * best[run].max())]
