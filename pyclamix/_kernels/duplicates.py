"""Units whose features are equal, bit for bit, need to be screened only once.

Survey data is mostly such duplicates. Their weights may differ by a factor, because each unit's
features are divided by its total weight.
"""

from typing import Any, NamedTuple

from numba import uint64

from pyclamix._kernels.jit import inline, kernel
from pyclamix._kernels.lanes import WIDE
from pyclamix._utils.arrays import Labels

_TRIAL = 2048  # units, after which the search is given up if hardly any are duplicates


class Duplicates(NamedTuple):
    """Sets of duplicates. All three arrays are empty if every unit is screened by itself."""

    set_of: Labels  # by unit
    following: Labels  # by unit: another of its set, or -1
    first: Labels  # by set: where the chain of `following` starts


@inline
def _equal(words: Any, i: int, j: int) -> bool:
    for f in range(words.shape[1]):
        if (
            words[uint64(i // WIDE), f, uint64(i % WIDE)]
            != words[uint64(j // WIDE), f, uint64(j % WIDE)]
        ):
            return False
    return True


@kernel
def find_duplicates(words: Any, table: Labels, duplicates: Duplicates) -> int:
    """Fill `duplicates` and return the number of sets, or 0 if it is not worth it.

    `words` are the features as uint32. `table` is scratch: -1s, a power of two above 2n long.
    """
    set_of, following, first = duplicates
    sets = 0
    for i in range(len(set_of)):
        if i == _TRIAL and sets > 0.9 * _TRIAL:
            return 0
        key = uint64(0)
        for f in range(words.shape[1]):
            key = key * uint64(33) + uint64(words[uint64(i // WIDE), f, uint64(i % WIDE)])
        at = (key * uint64(0x9E3779B97F4A7C15) >> uint64(32)) & uint64(len(table) - 1)
        while table[at] >= 0 and not _equal(words, i, first[table[at]]):
            at = (at + uint64(1)) & uint64(len(table) - 1)
        if table[at] < 0:
            table[at] = sets
            first[sets] = i
            following[i] = -1
            sets += 1
        else:
            head = first[table[at]]
            following[i] = following[head]
            following[head] = i
        set_of[i] = table[at]
    for s in range(sets):  # a set's features move forward, never over ones still needed
        for f in range(words.shape[1]):
            words[s // WIDE, f, s % WIDE] = words[first[s] // WIDE, f, first[s] % WIDE]
    return sets
