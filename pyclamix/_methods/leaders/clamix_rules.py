"""One run of the leaders method as R clamix makes it.

A step computes the leaders of the last partition from all its units, and then assigns the units
anew. The run ends when no cluster's error falls by `stabil`, so its leaders can be those of the
partition before the one that it returns.
"""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from pyclamix._criterion import departures
from pyclamix._criterion.block import Block, Errors, ScreenedBlock
from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._data.shards import LocalShards, Shards
from pyclamix._kernels.sums import add_clamix_sums
from pyclamix._methods.leaders.clamix_refill import Refiller
from pyclamix._methods.leaders.run import Monitor, Run
from pyclamix._utils.arrays import Floats, Ints, Labels


def leaders_of(
    blocks: list[Block] | list[ScreenedBlock], labels: list[Labels], count: int
) -> tuple[Floats, Floats]:
    """The clusters' leaders and weights. On one thread: R's rounding follows the units' order."""
    dissimilarity, metric = blocks[0].dissimilarity, blocks[0].metric
    sums, weights = np.zeros((count, 2, metric.padded[-1])), np.zeros((count, len(metric.alpha)))
    for block, own in zip(blocks, labels, strict=True):
        add_clamix_sums(block.units, own, metric, sums, weights)
    sums = sums[:, :, dissimilarity.unpadded]
    return dissimilarity.leaders(sums[:, 0], sums[:, 1]), weights


def has_settled(before: Floats, after: Floats, stabil: float) -> bool:
    """clamix's stopping rule, on the clusters' errors in two steps."""
    return not (before - after >= stabil).any()


def _assign(block: ScreenedBlock, leaders: Floats) -> tuple[Labels, Errors]:
    labels = block.nearest(leaders)
    return labels, block.errors(labels, leaders)


def _sizes(labels: list[Labels], count: int) -> Ints:
    return np.asarray(sum(np.bincount(own, minlength=count) for own in labels))


def run(
    blocks: Shards[ScreenedBlock],
    start: Shards[Labels],
    count: int,
    dissimilarity: Dissimilarity,
    stabil: float,
    monitor: Monitor,
) -> Run:
    assert isinstance(blocks, LocalShards) and isinstance(start, LocalShards)
    labels, found = start.values, []
    refiller = cache(partial(Refiller, blocks))  # most runs never need one
    if not (sizes := _sizes(labels, count)).all():
        compared = dissimilarity.compared(*leaders_of(blocks.values, labels, count))
        labels = refiller().refill(labels, compared, sizes, known=sizes > 0)
        found.append(departures.EMPTY_CLUSTER)

    best, last, seen = None, None, set()
    for step in range(1, monitor.max_iter + 1):
        leaders, weights = leaders_of(blocks.values, labels, count)
        compared = dissimilarity.compared(leaders, weights)
        assigned, parts = blocks.exchange(_assign, compared)
        assert isinstance(assigned, LocalShards)
        errors, sizes = Errors.of_parts(parts), _sizes(assigned.values, count)
        monitor.show(step, sizes, partial(Errors.of_parts, parts))
        if not sizes.all() and not found:
            found.append(departures.EMPTY_CLUSTER)

        current = Run(assigned, leaders, errors, step, weights=weights)
        units_moved = not all(map(np.array_equal, labels, assigned.values))
        current.departures = [*found, departures.LAGGING] if units_moved else found
        if best is None or current.criterion < best.criterion:
            best = current
        settled = last is not None and has_settled(last.errors.p, errors.p, stabil)
        verdict = monitor.verdict(step, settled)
        # The leaders decide all that follows, so meeting them again means an endless cycle.
        state = hash(leaders.tobytes() + weights.tobytes())
        if verdict is None and state in seen and not monitor.interact:
            return replace(
                best, steps=step, trouble="it cycles; this is its best step", cycles=True
            )
        if verdict is not None:
            chosen = best if verdict and step == monitor.max_iter else current
            return replace(chosen, steps=step, trouble=verdict)
        seen.add(state)
        last, labels = current, assigned.values
        if not sizes.all():
            labels = refiller().refill(labels, compared, sizes, known=np.ones(count, bool))
    raise AssertionError("the monitor ends a run at max_iter")
