"""What the leaders method returns."""

from __future__ import annotations

from dataclasses import dataclass

from pyclamix._data.symdata import SymData
from pyclamix._utils.arrays import Floats, Ints


@dataclass(frozen=True, eq=False, repr=False)
class LeadersResult:
    """What `leaderSO` returns, for n units and L leaders.

    The fields after `p` are None in a result that was computed by R, which does not keep them.

    Attributes:
        clust: (n,) each unit's cluster, 1 to L; `PartitionedLabels` for partitioned data.
        leaders_symData: The leaders, called L1, L2, ..., ready for `hclustSO`.
        R: (L,) the largest dissimilarity of a unit to its leader.
        p: (L,) the sum of those dissimilarities.
        converged: Whether the run met its stopping rule.
        n_iter: The number of steps that it took.
        criteria: (n_init,) every run's criterion.
        agreement: (n_init,) every run's adjusted Rand index with the returned partition.
        type: The dissimilarity.
        rules: "clamix" or "paper".

    Examples:
        >>> fit = cx.leaderSO(ages, 4, rules="paper", random_state=0)
        >>> fit.leaders_symData.units.tolist()
        ['L1', 'L2', 'L3', 'L4']
    """

    clust: Ints
    leaders_symData: SymData
    R: Floats
    p: Floats
    converged: bool | None = None
    n_iter: int | None = None
    criteria: Floats | None = None
    agreement: Floats | None = None
    type: str | dict[str, str] | None = None
    rules: str | None = None

    @property
    def criterion(self) -> float:
        """The clustering's total error, the sum of `p`."""
        return float(self.p.sum())

    def __repr__(self) -> str:
        text = f"{len(self.p)} leaders of {len(self.clust):,} units, criterion {self.criterion:.7g}"
        if self.n_iter is not None:
            state = "converged" if self.converged else "not converged"
            text += f" ({self.type}, {self.rules} rules, {state} after {self.n_iter} steps)"
        return text
