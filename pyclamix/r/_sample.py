"""R's `sample`. It picks among algorithms, each of which uses the random stream in its own way."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._data.symdata import SymObjects
from pyclamix._utils.arrays import Floats, Ints
from pyclamix._utils.checks import check_count
from pyclamix._utils.errors import Argument, InputError, warn
from pyclamix._utils.rng import RStream, stream_for
from pyclamix._utils.wording import plain

_LARGEST_INTEGER = 2**31 - 1
# The sizes above which R changes its algorithm.
_REDRAW_ABOVE = 10**7
_ALIAS_ABOVE = 200


def sample(x: Any, size: float | None = None, replace: bool = False, prob: Any = None) -> Any:
    """Draw what R's `sample` draws, from the stream that `set_seed` starts. It needs no R.

    Args:
        x: A number n, to draw from 1 to n. Or the items to draw from: a list, a range, an array,
            a Series, an Index or a SymData's `SOs`. As in R, a single item that is a number n
            also stands for 1 to n, which causes a warning.
        size: The number of draws. By default the number of items. As in R, a fraction is cut off.
        replace: Whether an item can be drawn again.
        prob: A weight for each item, in the items' order.

    Returns:
        The items that were drawn, in a container of the kind of `x`. For a number or a range, an
        array. Numbers from 1 to n are R's: subtract 1 to use them as subscripts.

    Raises:
        InputError: If there are too few items, or `prob` does not fit them.
        TypeError: If `x` is a table, a mapping or the like.

    Examples:
        >>> cx.set_seed(42)
        >>> cx.r.sample(10, 4)
        array([ 1,  5, 10,  8])
        >>> subsample = ages[cx.r.sample(len(ages), 50) - 1]
    """
    if isinstance(x, Real):
        n = check_count("x", x, 1, _LARGEST_INTEGER)
        return _positions(n, size, replace, prob) + 1
    items = _as_items(x)
    first = next(iter(items), None)
    if len(items) == 1 and isinstance(first, Real) and float(first) > 1:
        warn(f"holds only {plain(first)!r}, so as in R the draws are from 1 to that", parameter="x")
        return sample(first, size, replace, prob)
    drawn = _positions(len(items), size, replace, prob)
    if isinstance(items, list | tuple):
        return type(items)(items[at] for at in drawn)
    return items.iloc[drawn] if isinstance(items, pd.Series) else items[drawn]


def _as_items(x: Any) -> Any:
    if isinstance(x, range):
        return np.arange(x.start, x.stop, x.step)
    if isinstance(x, np.ndarray):
        return x.ravel(order="F")  # R runs through a matrix column by column
    if isinstance(x, list | tuple | pd.Series | pd.Index | pd.Categorical | SymObjects):
        return x
    raise TypeError(
        f"sample takes a number or a sequence, not a {type(x).__name__}; "
        "to draw rows or units, subscript with sample(len(x), size) - 1"
    )


def _checked_size(size: float, available: int, replace: bool) -> int:
    if isinstance(size, float | np.floating):
        size = np.floor(size)
    size = check_count("size", size, 0)
    if size > available and not (replace and available):
        raise InputError(
            f"is {size:,}, but only {available:,} items can be drawn",
            parameter="size",
            remedy=("pass ", Argument("replace", True)) if available else None,
        )
    return size


def _positions(n: int, size: float | None, replace: bool, prob: Any) -> Ints:
    """The positions that are drawn, from 0."""
    chances = None if prob is None else _chances(prob, n)
    available = n if chances is None else int(np.count_nonzero(chances))
    size = _checked_size(n if size is None else size, available, replace)
    stream = stream_for(None)
    if chances is None and replace:
        return stream.sample(n, size) - 1
    if chances is None:
        redraws = n > _REDRAW_ABOVE and size <= n / 2
        return _by_redrawing(stream, n, size) if redraws else _by_shuffling(stream, n, size)
    if not replace:
        return _weighted_without_replacement(stream, chances, size)
    if np.count_nonzero(n * chances > 0.1) > _ALIAS_ABOVE:  # R counts only the likely items
        return _by_aliases(stream, chances, size)
    order = _falling_order(chances)
    return order[_first_to_reach(chances[order], stream.uniform(size))]


def _chances(prob: Any, n: int) -> Floats:
    if isinstance(prob, Mapping) or np.shape(prob) != (n,):
        raise InputError(f"must list a weight for each of the {n:,} items", parameter="prob")
    weights = np.asarray(prob, dtype=float)
    usable = np.isfinite(weights) & (weights >= 0)
    if not usable.all():
        bad = usable.argmin()
        raise InputError(
            f"must be finite and not negative, but its entry {bad + 1} is {weights[bad]}",
            parameter="prob",
        )
    if not weights.any():
        raise InputError("must have a positive entry", parameter="prob")
    return weights / weights.cumsum()[-1]  # unlike `sum`, it adds in R's order


def _by_shuffling(stream: RStream, n: int, size: int) -> Ints:
    """The last item that is left takes the place of the one that was drawn."""
    moved: dict[int, int] = {}  # by place, the item that has come to stand there
    drawn = []
    for count, place in enumerate(stream.below_falling_bounds(n, size)):
        last = n - 1 - count
        drawn.append(moved.get(place, place))
        moved[place] = moved.get(last, last)
    return np.array(drawn, np.int64)


def _by_redrawing(stream: RStream, n: int, size: int) -> Ints:
    """Draws with replacement, of which the repeated ones do not count."""
    drawn = np.empty(0, np.int64)
    while missing := size - len(drawn):
        drawn = pd.unique(np.append(drawn, stream.sample(n, missing) - 1))
    return drawn


def _first_to_reach(chances: Floats, levels: Any) -> Any:
    """Where the running sum first reaches each level. The last item takes what rounding leaves."""
    return np.searchsorted(chances[:-1].cumsum(), levels)


def _weighted_without_replacement(stream: RStream, chances: Floats, size: int) -> Ints:
    left = _falling_order(chances)
    total = 1.0  # of the chances that are left
    drawn = []
    for level in stream.uniform(size):
        at = _first_to_reach(chances[left], total * level)
        drawn.append(left[at])
        total -= chances[left[at]]
        left = np.delete(left, at)
    return np.array(drawn, np.int64)


def _falling_order(chances: Floats) -> Ints:
    """The likeliest item first. By R's heapsort, which decides the order of equal ones."""
    keys = chances.tolist()
    heap = list(range(len(chances)))

    def sink(item: int, place: int, end: int) -> None:
        while (child := 2 * place + 1) < end:
            if child + 1 < end and keys[heap[child + 1]] < keys[heap[child]]:
                child += 1
            if keys[item] <= keys[heap[child]]:
                break
            heap[place] = heap[child]
            place = child
        heap[place] = item

    for place in reversed(range(len(heap) // 2)):
        sink(heap[place], place, len(heap))
    for end in reversed(range(1, len(heap))):
        item = heap[end]
        heap[end] = heap[0]
        sink(item, 0, end)
    return np.array(heap, np.int64)


def _by_aliases(stream: RStream, chances: Floats, size: int) -> Ints:
    """Walker's method: n equal slots, each shared by its own item and one other, its alias."""
    n = len(chances)
    own_share = chances * n
    alias = np.arange(n)
    short = np.flatnonzero(own_share < 1).tolist()
    donors = np.flatnonzero(own_share >= 1).tolist()  # the last gives first
    for item in short:  # which grows, as donors fall short themselves
        if not donors:
            break
        donor = alias[item] = donors[-1]
        own_share[donor] += own_share[item] - 1
        if own_share[donor] < 1:
            short.append(donors.pop())
    if stream.rounds:  # one number gives both the slot and the level within it
        levels, slots = np.modf(stream.uniform(size) * n)
    else:
        pairs = [(stream.sample(n, 1)[0] - 1, stream.uniform(1)[0]) for _ in range(size)]
        slots, levels = np.reshape(pairs, (size, 2)).T
    slots = slots.astype(np.int64)
    return np.where(levels < own_share[slots], slots, alias[slots])
