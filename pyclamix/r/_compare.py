"""Running R clamix and pyclamix on one input."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pandas as pd

from pyclamix._criterion.dissimilarity import Type, resolve
from pyclamix._data.interface import in_memory, public_labels
from pyclamix._data.symdata import SymData
from pyclamix._methods.leaders.driver import given_start
from pyclamix._utils.checks import check_count
from pyclamix._utils.errors import Argument, InputError
from pyclamix.r import _live
from pyclamix.r._comparison import Comparison, Side
from pyclamix.r._fields import side_by_side
from pyclamix.r._saved import read_saved
from pyclamix.r._script import Script
from pyclamix.r._verdict import WEIGHTLESS, judge


def compare(
    data: SymData,
    maxL: int | None = None,
    type: Type = "d1",
    seed: int = 1,
    rules: str = "clamix",
    *,
    sample_kind: str = "Rejection",
    n_init: int = 1,
    initial: Any = None,
    stabil: float = 1e-6,
    saved: Any = None,
    timeout: float = _live.TIME_LIMIT,
) -> Comparison:
    """Run R clamix and pyclamix on the same data, and report how far they agree.

    Args:
        data: The units.
        maxL: If given, both sides find this many leaders from the same start, and then build
            the tree on them. Otherwise they build the tree on the units.
        type: The dissimilarity. R takes only one, so if it is given by variable, all are equal.
        seed: What R's `set.seed` gets.
        rules: pyclamix's rules. With "paper", the report shows what the departures change.
        sample_kind: As in `set_seed`.
        n_init: The runs of `leaderSO` after the one `set.seed`, of which the first with the
            least `sum(p)` is kept.
        initial: The start, instead of a random one. As in `leaderSO`.
        stabil: As in `leaderSO`.
        saved: Instead of running R: a file that R saved, or what was read from one. It holds a
            leaderSO result, a tree, or both. The report lists its other objects as ignored.
        timeout: The seconds that R gets for each method. If it needs more, or fails, the report
            says so and is not `ok`.

    Returns:
        The report. Its `equivalent` is the verdict that allows for R's machine.

    Raises:
        InputError: If R cannot take the data or `type`, or `saved` or `initial` does not fit.
        ImportError: Without `saved`, if R, rpy2 or clamix is missing.

    Examples:
        >>> cx.r.write_rds("tree.rds", cx.hclustSO(ages[:20]))  # in place of R's saveRDS
        >>> cx.r.compare(ages[:20], saved="tree.rds").equivalent
        True
        >>> cx.r.compare(ages[:20], type="d3", saved="tree.rds").equivalent
        False
    """
    data = in_memory(data, "a comparison with R")
    type = _live.single_type(data, type, rules)
    if maxL is not None:
        maxL = check_count("maxL", maxL)
    theirs, ignored = (None, []) if saved is None else read_saved(saved, len(data), maxL)
    if theirs is not None and theirs.fit is not None:
        maxL = len(theirs.fit.p)
    if maxL is None and (initial is not None or n_init != 1):
        raise InputError(
            "is for the leaders method",
            parameter="n_init" if initial is None else "initial",
            remedy=("give ", Argument("maxL"), " too"),
        )
    if maxL is not None and initial is not None:
        # R starts only from a partition, so leaders are turned into the one that they give.
        start = given_start(initial, data, maxL, resolve(data, type, rules))
        initial = public_labels(data, start) + 1
    n_init = check_count("n_init", n_init)
    script = Script(data, type, maxL, seed, sample_kind, n_init, initial, stabil)

    script.run_here(rules)  # so that the time is not that of compiling
    ours = script.run_here(rules)
    if theirs is None:
        try:
            theirs = script.run_in_r(timeout)
        except (TimeoutError, _live.ClamixFailed) as error:
            return _without_r(script, ours.side, error)
    report = replace(side_by_side(data, ours.side, theirs), _ignored=ignored)
    if report.ok:
        return report
    verdict = judge(script, ours, rules, theirs, saved=saved is not None)
    return replace(report, **verdict._asdict())


def _without_r(script: Script, ours: Side, error: Exception) -> Comparison:
    if fault := script.start_fault():
        reason = f"{fault}; try another seed" if script.initial is None else fault
    elif isinstance(error, TimeoutError) and script.run_here("clamix").cycles:
        reason = "clamix cycles without end on this input"
    elif not script.data.weights.all():
        reason = WEIGHTLESS
    else:
        reason = str(error)
    table = pd.DataFrame(columns=["deviation", "agrees"])
    nothing = Side(None, None, None)
    return Comparison(False, table, None, None, "R gave no result", reason, nothing, ours)
