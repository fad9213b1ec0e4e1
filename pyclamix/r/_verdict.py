"""Why R's results are not ours: ties, another start, a known cause, or a fault."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyclamix._data.arrays import weight_of
from pyclamix._data.interface import layout_of
from pyclamix._data.objects import stack
from pyclamix._data.symdata import SymData
from pyclamix._utils.rng import SAMPLE_KINDS
from pyclamix.r._comparison import Side
from pyclamix.r._equivalence import assignment_fault, fit_fault, replay, tree_fault
from pyclamix.r._fields import differences_among, givens, side_by_side
from pyclamix.r._script import Outcome, Script
from pyclamix.r._ties import TieSearch
from pyclamix.r._tolerance import agree

WEIGHTLESS = "a listed failure: clamix divides 0 by 0 where units have no weight in a variable"
_TIE = "a tie: R's result was reached here too, by deciding only between equally good choices"
_UNKNOWN = "none is known: this may be a fault in pyclamix, please report it with your data"
_OTHER_INPUT = (
    "the saved result comes from other data or settings (data type, alpha, type, start, stabil)"
)
_OTHER_START = (
    "The script may have had another seed, drawn other random numbers after set.seed, kept the "
    "best of several runs (n_init, --restarts), or started from a partition (initial, --initial)"
)
_OLD_CLAMIX = (
    "the saved result comes from clamix 0.1 to 1.01 (before October 2016). Its dissimilarity "
    '"euclid" is today\'s "d1w", but today\'s heights and errors are twice as large, and it added '
    'a category "NA" to each variable. The manual\'s page on the R bridge has the translation'
)


class Verdict(NamedTuple):
    """The fields of a `Comparison` that is not `ok`."""

    reason: str
    equivalent: bool = False
    valid: bool = False


_BY_TIES = Verdict(_TIE, equivalent=True, valid=True)


def judge(script: Script, ours: Outcome, rules: str, theirs: Side, *, saved: bool) -> Verdict:
    """R's results are first held against clamix's rules, and only then against the paper's."""
    if script.data.category_weights is not None:
        return Verdict("clamix has no weights by category")
    as_clamix = ours if rules == "clamix" else script.run_here("clamix")
    verdict = _against_clamix(script, as_clamix.side, theirs, saved)
    if saved and not verdict.valid and _from_old_clamix(script.data, as_clamix.side, theirs):
        return Verdict(_OLD_CLAMIX)
    if saved and not verdict.equivalent:
        verdict = _under_the_other_sample_kind(script, theirs) or verdict
    if rules == "clamix" or not verdict.equivalent:
        return verdict
    if as_clamix.departures:
        listed = "; ".join(as_clamix.departures)
        return Verdict(f"a listed departure of clamix from the paper: {listed}")
    # The paper's rules round otherwise, so our result must be one of the tied ones too.
    if _against_clamix(script, as_clamix.side, ours.side, saved=False).equivalent:
        return _BY_TIES
    return Verdict("R's result is that of rules='clamix', and the paper's give another")


def _against_clamix(script: Script, ours: Side, theirs: Side, saved: bool) -> Verdict:
    """`ours` follows clamix's rules. It may also be equal to `theirs`."""
    data = script.data
    cause = _OTHER_INPUT if saved else _UNKNOWN
    if not data.weights.all():
        cause = WEIGHTLESS
    if unlike := differences_among(givens(ours, theirs)):
        return Verdict(f"R had other settings or names: {unlike[0]}")
    unproven = _unproven(script, ours, theirs)
    if theirs.fit and unproven and (fault := fit_fault(data, script.type, theirs.fit)):
        return Verdict(f"{cause}. No tie was found to explain it: {fault}")
    if theirs.tree and (fault := tree_fault(_leaves(data, ours, theirs), script.type, theirs.tree)):
        if ours.fit and not theirs.fit:
            fault += ". Save the leaderSO result too: R's tree may be right for other leaders"
        return Verdict(f"{cause}. No tie explains it: {fault}")
    if unproven is None:
        return _BY_TIES
    reason = f"R's leaders are a fixed point with the right errors, but {unproven}"
    return Verdict(f"{reason}. {_OTHER_START}" if saved else reason, valid=True)


def _unproven(script: Script, ours: Side, theirs: Side) -> str | None:
    """Why R's leaders are not known to come from the script's start; None if they are."""
    if theirs.fit is None or side_by_side(script.data, ours, theirs._replace(tree=None)).ok:
        return None
    if assignment_fault(script.data, script.type, theirs.fit):
        return "no run of clamix ends so"
    if fault := script.start_fault():
        return fault
    search = TieSearch(script.data, script.type, len(theirs.fit.p), script.stabil)
    if search.reaches(script.starts(), theirs.fit):
        return None
    start = "this seed" if script.initial is None else "this start"
    if search.gave_up:
        return f"{start} meets too many ties to try all, and those tried do not lead to them"
    return f"{start} does not lead to them, however its ties fall"


def _under_the_other_sample_kind(script: Script, theirs: Side) -> Verdict | None:
    """R changed its `sample` in 3.6.0, and a script does not tell which one it had."""
    if script.maxL is None or script.initial is not None:
        return None
    [kind] = set(SAMPLE_KINDS) - {script.sample_kind}
    other = replace(script, sample_kind=kind)
    if not _against_clamix(other, other.run_here("clamix").side, theirs, saved=True).equivalent:
        return None
    releases = "before 3.6.0" if kind == "Rounding" else "since 3.6.0"
    reason = (
        f"this seed gives R's result with the sample of R {releases}: "
        f"compare again with sample_kind={kind!r} (--sample-kind {kind})"
    )
    return Verdict(reason, valid=True)


def _leaves(data: SymData, ours: Side, theirs: Side) -> SymData:
    """What R's tree was built on."""
    fit = theirs.fit or ours.fit
    return data if fit is None else fit.leaders_symData


def _from_old_clamix(data: SymData, ours: Side, theirs: Side) -> bool:
    """Whether the results bear a mark of clamix before 1.02: a category "NA", or half of D."""
    fit, tree, _ = theirs
    leaders = fit.leaders_symData if fit else None
    if leaders is None and tree and tree.leaders is not None:
        leaders = stack(tree.leaders)
    if leaders is not None and np.array_equal(layout_of(leaders).sizes, layout_of(data).sizes + 1):
        last_categories = layout_of(leaders).start[1:] - 1
        return not leaders.values[:, last_categories].any()
    if fit and not fit_fault(data, "d1w", replace(fit, p=2 * fit.p, R=2 * fit.R)):
        return bool(fit.p.any())  # errors of 0 are their own halves
    leaves = _leaves(data, ours, theirs)
    if tree is None or not tree.height.any() or np.isnan(leaves.values).any():
        return False
    heights = (replay(leaves, name, tree.merge)[0] for name in ("d1w", "d1"))
    return any(agree(own, 2 * tree.height, weight_of(data).sum()) for own in heights)
