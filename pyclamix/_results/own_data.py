"""Making sure that a result and the data that comes with it belong together."""

from __future__ import annotations

import numpy as np

from pyclamix._criterion.dissimilarity import resolve
from pyclamix._criterion.groups import Groups
from pyclamix._criterion.labels import from_user
from pyclamix._data.conform import conformed
from pyclamix._data.entry import check_data
from pyclamix._data.partitioned import AnyData
from pyclamix._data.shards import Shards
from pyclamix._results.clusters import ClusterResult
from pyclamix._utils.arrays import Labels
from pyclamix._utils.errors import InputError


def own_data(data: AnyData, result: ClusterResult) -> tuple[AnyData, Shards[Labels]]:
    """The data with the result's order of variables, and its units' clusters from 0."""
    if not isinstance(result, ClusterResult):
        raise TypeError(f"expected the result of cluster(), not {type(result).__name__}")
    data = check_data(data)._mapped(conformed, result.leaders, "the data")
    codes, names = from_user("result", result.labels, data)
    groups = Groups.of(data, codes, names, resolve(data, result.type, result.rules))
    inertia = result.inertia
    same_errors = np.isclose(groups.errors.sum(), inertia.within, 1e-6, 1e-12 * inertia.total)
    if not (same_errors and np.allclose(groups.leaders.values, result.leaders.values, 1e-6, 1e-12)):
        raise InputError("comes from other data, or from other weights", parameter="result")
    return data, codes
