"""How a cluster's distribution differs from the whole set's."""

from typing import NamedTuple

import numpy as np

from pyclamix._data.symobject import SymObject, as_symObject, in_order_of
from pyclamix._utils.arrays import Floats
from pyclamix._utils.checks import check_count
from pyclamix._utils.errors import InputError, warn

_SUMS_TO_ONE = 1e-8  # how far from 1 clamix lets a sum be


class SpecContrasts(NamedTuple):
    """What `specContrasts` returns.

    Attributes:
        specificity: Half the sum of the shares' absolute differences, from 0 to 1.
        contrasts: By category: how many times larger the cluster's share is, or, with a minus
            sign, how many times smaller. NaN where both shares are 0.

    Examples:
        >>> found = cx.specContrasts({"sex": [0.5, 0.5, 8]}, {"sex": [0.75, 0.25, 4]}, "sex")
        >>> found.contrasts
        array([ 1.5, -2. ])
    """

    specificity: float
    contrasts: Floats


def shares(values: Floats) -> Floats:
    """Distributions along the last axis; NaN where there is nothing to share out."""
    with np.errstate(all="ignore"):
        return values / values.sum(axis=-1, keepdims=True)


def compare_shares(whole: Floats, cluster: Floats) -> tuple[Floats, Floats]:
    """The specificity and the contrasts, along the last axis."""
    with np.errstate(all="ignore"):
        contrasts = np.where(cluster < whole, -whole / cluster, cluster / whole)
    return np.abs(whole - cluster).sum(axis=-1) / 2, contrasts


def specContrasts(rs: SymObject, rc: SymObject, j: int | str) -> SpecContrasts:
    """Compare a cluster's leader `rc` with the whole set's leader `rs` in one variable.

    `j` is the variable's name, or its number from 1. Both leaders are scaled to sum to 1.
    Where clamix leaves one unscaled, and so gives other numbers, this warns: for frequencies, the
    leaders of d2 to d6, and the sums of shares that `computeTotal` gives.

    Returns:
        The specificity and the contrasts.

    Raises:
        InputError: If the two have different numbers of categories.

    Examples:
        >>> found = cx.specContrasts({"sex": [0.5, 0.5, 8]}, {"sex": [0.75, 0.25, 4]}, "sex")
        >>> found.specificity
        0.25
    """
    whole = as_symObject(rs)
    cluster = in_order_of(whole, rc)
    key = j if isinstance(j, str) else check_count("j", j, 1, min(len(whole), len(cluster))) - 1
    ps, pc = (np.asarray(leader[key])[:-1] for leader in (whole, cluster))
    if len(ps) != len(pc):
        raise InputError(f"variable {j!r} has {len(ps)} categories in rs and {len(pc)} in rc")
    _warn_if_clamix_differs(ps, np.asarray(whole[key])[-1], pc, j)
    # clamix's d2 leaves NaN in a category that no unit has.
    specificity, contrasts = compare_shares(shares(np.nan_to_num(ps)), shares(np.nan_to_num(pc)))
    return SpecContrasts(float(specificity), contrasts)


def _warn_if_clamix_differs(ps: Floats, weight: float, pc: Floats, j: int | str) -> None:
    """clamix needs `pc` to be a distribution, and `ps` to be one or to sum to its weight."""
    whole_fits = any(abs(ps.sum() - total) <= _SUMS_TO_ONE * total for total in (1, weight))
    cluster_fits = abs(pc.sum() - 1) <= _SUMS_TO_ONE
    if not (whole_fits and cluster_fits):
        warn(
            f"R's specContrasts gives other numbers: the values of rs sum to {ps.sum():.9g} and "
            f"those of rc to {pc.sum():.9g}, and unlike clamix we scale both to 1",
            place=f"variable {j!r}",
            remedy="the two agree on the d1 leaders of shares, where the whole set's leader is "
            "tree.leaders[-1], not computeTotal",
        )
