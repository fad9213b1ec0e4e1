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
from pyclamix._criterion.labels import sizes_of
from pyclamix._data.shards import LocalShards, Shards
from pyclamix._kernels.sums import add_clamix_sums
from pyclamix._methods.leaders.clamix_refill import Refiller
from pyclamix._methods.leaders.run import Monitor, Run
from pyclamix._utils.arrays import Floats, Labels


def leaders_of(
    blocks: list[Block] | list[ScreenedBlock], labels: list[Labels], count: int
) -> tuple[Floats, Floats]:
    """The clusters' leaders and weights. On one thread: R's rounding follows the units' order."""
    dissimilarity = blocks[0].dissimilarity
    metric = blocks[0].metric
    sums = np.zeros((count, 2, metric.padded[-1]))
    weights = np.zeros((count, len(metric.alpha)))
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


def run(
    blocks: Shards[ScreenedBlock],
    start: Shards[Labels],
    count: int,
    dissimilarity: Dissimilarity,
    monitor: Monitor,
) -> Run:
    assert isinstance(blocks, LocalShards) and isinstance(start, LocalShards)
    refiller = cache(partial(Refiller, blocks))  # most runs never need one
    labels = start.values
    sizes = sizes_of(start, count)
    departed = []
    if not sizes.all():
        compared = dissimilarity.compared(*leaders_of(blocks.values, labels, count))
        labels = refiller().refill(labels, compared, sizes, known=sizes > 0)
        departed = [departures.EMPTY_CLUSTER]

    best = None
    last = None
    seen = set()
    step = 0
    while True:
        step += 1
        leaders, weights = leaders_of(blocks.values, labels, count)
        compared = dissimilarity.compared(leaders, weights)
        assigned, parts = blocks.exchange(_assign, compared)
        assert isinstance(assigned, LocalShards)
        errors = Errors.of_parts(parts)
        sizes = sizes_of(assigned, count)
        monitor.show(step, sizes, partial(Errors.of_parts, parts))
        if not sizes.all():
            departed = [departures.EMPTY_CLUSTER]
        units_moved = not all(map(np.array_equal, labels, assigned.values))
        current = Run(assigned, leaders, errors, step, weights=weights)
        current.departures = departed + [departures.LAGGING] * units_moved
        best = min(best or current, current, key=lambda run: run.criterion)

        settled = last is not None and has_settled(last.p, errors.p, monitor.options.stabil)
        verdict = monitor.verdict(step, settled)
        if verdict is not None:
            gave_up = verdict and step == monitor.options.max_iter
            return replace(best if gave_up else current, steps=step, trouble=verdict)
        # The leaders decide all that follows, so meeting them again means an endless cycle.
        state = hash(leaders.tobytes() + weights.tobytes())
        if state in seen and not monitor.interact:
            trouble = "it cycles; this is its best step"
            return replace(best, steps=step, trouble=trouble, cycles=True)
        seen.add(state)
        last = errors
        labels = assigned.values
        if not sizes.all():
            labels = refiller().refill(labels, compared, sizes, known=np.ones(count, bool))
