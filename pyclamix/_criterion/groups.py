"""All that is needed to describe clusters, and to join them, without their units."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from pyclamix._criterion.block import Block, Errors, blocks_of
from pyclamix._criterion.dissimilarity import Dissimilarity
from pyclamix._criterion.labels import leaders_of, sizes_of
from pyclamix._data.interface import split_by_part
from pyclamix._data.partitioned import AnyData
from pyclamix._data.shards import Shards
from pyclamix._data.symdata import SymData
from pyclamix._utils.arrays import Floats, Ints, Labels


class Groups(NamedTuple):
    """L clusters under the paper's rules, whatever those of the dissimilarity that is passed."""

    leaders: SymData  # with their sums
    errors: Floats  # (L, m) by variable
    sizes: Ints  # (L,) units

    @staticmethod
    def of(
        data: AnyData, labels: Shards[Labels], names: pd.Index, dissimilarity: Dissimilarity
    ) -> Groups:
        dissimilarity = dissimilarity.under_paper_rules(data)
        blocks = blocks_of(data, dissimilarity)
        leaders = leaders_of(data, blocks, labels, names, dissimilarity)
        values = dissimilarity.from_sums(dissimilarity.sums_of(leaders))[0]
        errors = Errors.of_parts(blocks.collect(Block.errors, labels, values))
        return Groups(leaders, errors.by_variable, sizes_of(labels, len(names)))

    def joined(self, labels: Ints, names: pd.Index, dissimilarity: Dissimilarity) -> Groups:
        """The unions of the groups that have the same label, from 0."""
        parts = split_by_part(self.leaders, labels.astype(np.int32))
        leaders, errors, _ = Groups.of(self.leaders, parts, names, dissimilarity)
        np.add.at(errors, labels, self.errors)
        return Groups(leaders, errors, np.bincount(labels, self.sizes).astype(np.int64))

    def between(self, dissimilarity: Dissimilarity) -> Floats:
        """(L, m): how much each group's error rises if the leader of all units replaces its own."""
        sums = dissimilarity.sums_of(self.leaders)
        overall = dissimilarity.from_sums(sums.sum(axis=0, keepdims=True))[0]
        each = np.arange(len(self.sizes), dtype=np.int32)
        block = Block(self.leaders, 0, dissimilarity.under_paper_rules(self.leaders))
        return block.errors(each, overall.repeat(len(each), axis=0)).by_variable

    def total(self, dissimilarity: Dissimilarity) -> float:
        """The inertia of all their units."""
        return float(self.errors.sum() + self.between(dissimilarity).sum())


def cluster_names(k: int) -> pd.RangeIndex:
    return pd.RangeIndex(1, k + 1, name="cluster")
