"""Whether some rows add up to another, and how unlikely it is that they do so by chance.

Evidence is counted in bits: 20 bits are odds of a million to one. Rows of small or coarsely
rounded counts often add up by chance, and so give few bits.
"""

from __future__ import annotations

import math

import numpy as np

from pyclamix._utils.arrays import Floats, Ints

# The share of a total that may differ from its parts, as where an office perturbs small counts.
NEAR = 0.005
_FOR_LIKE_SHARES = 10  # bits: enough for a doubt, but not for a proof
_SAMPLE = 500  # rows
_MOST_CELLS = 200  # that count as evidence: the largest ones


def resolution(numbers: Floats) -> float:
    """The step to which positive numbers were rounded: 1 for counts, 100 or 0.1 for estimates."""
    for digits in range(7):
        scaled = numbers * 10**digits
        whole = scaled.round()
        if np.allclose(scaled, whole, rtol=1e-13, atol=0) and whole.max() < 2**53:
            return float(np.gcd.reduce(whole.astype(np.int64))) / 10**digits
    return 1e-9 * float(np.median(numbers))  # not rounded, but a step must be positive


def _without_gaps(values: Floats) -> Floats:
    """Only the cells that no row lacks, if enough are left. Otherwise a gap stands for none."""
    gaps = np.isnan(values)
    complete = ~gaps[~gaps.all(axis=1)].any(axis=0)
    enough = complete.sum() >= max(3, values.shape[1] / 5)
    return np.nan_to_num(values[:, complete] if enough else values)


class Rows:
    """Rows of counts, in which NaN is a gap."""

    def __init__(self, values: Floats) -> None:
        self.values = values
        self.sizes = values.sum(axis=1)
        if np.isnan(self.sizes).any():
            self.values = _without_gaps(values)
            self.sizes = self.values.sum(axis=1)
        sample = self.values[:: len(values) // _SAMPLE + 1]
        self.largest_cells: Ints = np.argsort(-sample.sum(axis=0))
        positive = sample[sample > 0] if sample.any() else np.ones(1)
        self.step = resolution(positive)
        # Where the same few numbers recur, as the weights of a survey do, a match proves little.
        _, times = np.unique(positive, return_counts=True)
        recurrence = (times * (times - 1)).sum() / len(positive) ** 2
        self._most_bits_per_cell = -math.log2(max(recurrence, 2**-50))

    def most_rounding(self, parts: Ints | int) -> Floats | float:
        """How far rounding can move a total from so many parts."""
        # Half a step for each part and for the total, and a little for floating-point error.
        return self.step * (parts + 1.001) / 2

    def _add_up(self, total: Floats, parts: Floats) -> bool:
        errors = np.abs(total - parts.sum(axis=0))
        # Rounding errors mostly cancel out, except those of counts that vanish in the rounding.
        vanishing = (parts <= self.step).sum(axis=0)
        likely = self.step * (1.5 * math.sqrt(len(parts) + 1) + vanishing / 2)
        rounding = np.minimum(likely, self.most_rounding(len(parts)))
        share = errors.sum() / total.sum()
        # Any counts of 0 to 3 would pass for rounded sums, though nobody rounds to such numbers.
        may_be_rounded = self.step > 1 or share <= 0.3
        return bool(share <= NEAR or (may_be_rounded and (errors <= rounding).all()))

    def bits(self, total: Floats, rows: Ints, *, chosen: bool) -> float:
        """The evidence that the `rows` add up to a total; -inf if they do not.

        Rows that were `chosen` to be as large as the total get less credit for being so.
        """
        size = total.sum()
        off = abs(size - self.sizes[rows].sum())
        rounding = self.most_rounding(len(rows))
        if off > NEAR * size + rounding * len(total):
            return -math.inf  # known without copying the rows
        parts = self.values[rows]
        if not self._add_up(total, parts):
            return -math.inf
        by_chance = size / len(rows) if chosen else size  # how far off the sizes could have been
        bits_of_size = max(math.log2(by_chance / (2 * off + self.step)), 0)
        bits = bits_of_size + self._bits_of_shape(total, parts)
        bits = min(bits, np.count_nonzero(total) * self._most_bits_per_cell)
        # Parts fall short of a total that has unknown cases. If they exceed it as far as sampling
        # would, they only have the same share, as AA and aa together have that of Aa.
        excess = (parts.sum(axis=0) - total - rounding).clip(0)
        if (excess**2).sum() > 0.01 * size:
            return min(bits, _FOR_LIKE_SHARES)
        if chosen:
            return bits
        # Ordinary tables seldom have a row that dwarfs all others.
        dwarfing = size / (2 * self.sizes[rows].max())
        return bits + 3 * math.log2(max(dwarfing, 1))

    def _bits_of_shape(self, total: Floats, parts: Floats) -> float:
        """How much closer the total is to the parts' sum than these are to one another.

        An unrelated row would stray from the parts' common distribution at least as they do.
        """
        sums = parts.sum(axis=0)
        cells = np.argsort(-total)[: min(np.count_nonzero(total), _MOST_CELLS)]
        in_proportion = np.outer(parts.sum(axis=1), sums[cells] / sums.sum())
        straying = ((parts[:, cells] - in_proportion) ** 2).sum(axis=0)
        rounding_variance = self.step**2 / 12  # of an error that is uniform over one step
        errors = (total - sums)[cells] ** 2 + rounding_variance
        scale = total[cells]
        ratio = (errors / scale).sum() / ((straying / scale).sum() + 1e-300)
        if not ratio < 1:
            return 0.0
        # One cell is spent on the size. Neighbouring cells vary together, so many count as few.
        independent = min(len(cells) - 1, 1.5 * math.sqrt(len(cells)))
        # The Chernoff bound on a chi-squared variable.
        bits = independent / 2 * (ratio - 1 - math.log(ratio)) / math.log(2)
        if np.abs(total - sums).max() > self.step / 2:
            return bits
        # An exact sum also beats the rounding, or the last digit, of each cell on its own.
        filled = np.count_nonzero(parts[:, cells], axis=0)
        noise = np.minimum(straying / self.step**2, filled / 12)
        return max(bits, np.log2(1 + 2 * math.pi * noise).sum() / 2)
