"""The total inertia and its parts."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pandas as pd

from pyclamix._criterion.dissimilarity import Dissimilarity, Type, resolve
from pyclamix._criterion.groups import Groups
from pyclamix._criterion.labels import from_user
from pyclamix._criterion.scales import advise_on_axes
from pyclamix._data.interface import check_data
from pyclamix._data.partitioned import AnyData


@dataclass(frozen=True, eq=False, repr=False)
class Inertia:
    """What `inertia` returns. `total` is `within` plus `between`.

    Attributes:
        total: The sum of the units' dissimilarities to the leader of all units.
        within: The same to their own clusters' leaders: the criterion.
        between: What the clusters explain. Under d1 it is the weighted dissimilarity of their
            leaders to the leader of all (Huygens' theorem). Under the others it is the rise of
            the criterion when all clusters are joined: the sum of the tree's heights above them.
        by_variable: The three, with a row per variable.
        by_cluster: The number of `units` and the three, with a row per cluster.

    Examples:
        >>> cx.inertia(ages, [1] * 175).by_variable.columns.tolist()
        ['total', 'within', 'between']
    """

    total: float
    within: float
    between: float
    by_variable: pd.DataFrame
    by_cluster: pd.DataFrame

    @property
    def explained(self) -> float:
        """`between` as a share of `total`."""
        return self.between / self.total if self.total else 0.0

    def __repr__(self) -> str:
        return (
            f"inertia: total {self.total:.7g} = within {self.within:.7g} + between "
            f"{self.between:.7g} ({self.explained:.1%} explained)"
        )


def inertia(data: AnyData, labels: Any, type: Type = "d1") -> Inertia:
    """Split the data's inertia by a partition, under the paper's rules.

    Args:
        data: The units.
        labels: Each unit's cluster, by any names. A Series is matched by unit.
        type: The dissimilarity, or one per variable.

    Returns:
        The total, within and between inertia, also by variable and by cluster.

    Raises:
        InputError: If the labels do not give every unit a cluster.

    Examples:
        >>> result = cx.cluster(ages, 3, n_init=1, random_state=0)
        >>> round(cx.inertia(ages, result.labels).explained - result.inertia.explained, 9) == 0
        True
    """
    data = check_data(data)
    dissimilarity = resolve(data, type, "paper")
    advise_on_axes(data, dissimilarity)
    groups = Groups.of(data, *from_user("labels", labels, data), dissimilarity)
    return inertia_of(groups, dissimilarity)


def inertia_of(groups: Groups, dissimilarity: Dissimilarity) -> Inertia:
    within = groups.errors
    between = groups.between(dissimilarity)
    parts = {"total": within + between, "within": within, "between": between}
    by_variable = pd.DataFrame(
        {name: part.sum(axis=0) for name, part in parts.items()},
        index=pd.Index(groups.leaders.variables, name="variable"),
    )
    by_cluster = pd.DataFrame(
        {"units": groups.sizes} | {name: part.sum(axis=1) for name, part in parts.items()},
        index=groups.leaders.units.rename("cluster"),
    )
    total, inside, outside = (float(part.sum()) for part in parts.values())
    return Inertia(total, inside, outside, by_variable, by_cluster)
