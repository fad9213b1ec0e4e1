"""The results of the two methods and of `cluster`, to and from R's lists."""

from __future__ import annotations

import json
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._criterion.groups import Groups
from pyclamix._data.arrays import take
from pyclamix._data.interface import layout_of
from pyclamix._data.layout import numbered
from pyclamix._data.objects import stack
from pyclamix._data.row_names import index_names
from pyclamix._data.symdata import SymData
from pyclamix._io.rformat.values import (
    NULL,
    RValue,
    as_array,
    as_names,
    deparse,
    doubles,
    integers,
    named_list,
    strings,
)
from pyclamix._io.rformat.writer import is_writable
from pyclamix._io.storage import plain
from pyclamix._io.storage.data import read_data, read_units, write_data, write_units
from pyclamix._io.storage.extras import extras_of, with_extras
from pyclamix._results.clusters import ClusterResult, details_of
from pyclamix._results.details import Best, Details, Restart, Settings
from pyclamix._results.evidence.findings import Evidence, Gaps, Sampling
from pyclamix._results.inertia import Inertia
from pyclamix._results.leaders import LeadersResult
from pyclamix._results.stability import Stability
from pyclamix._results.tree import Tree, check_tree
from pyclamix._utils.arrays import Ints, frozen
from pyclamix._utils.errors import InputError

LEADERS_FIELDS = {"clust", "leaders_symData", "R", "p"}
CLUSTERS_CLASS = "pyclamix_clusters"
STABILITY_CLASS = "pyclamix_stability"
_STABILITY = ("by_cluster", "by_unit", "destinations")
INERTIA_CLASS = "pyclamix_inertia"


class _Call(str):
    """The text of a tree's call that was read from R, with the call itself to write back."""

    value: RValue


def _whole(value: RValue) -> Ints:
    numbers = as_array(value)
    if not (numbers == np.round(numbers)).all():
        raise InputError("expected whole numbers without NA")
    return frozen(numbers, np.int64)


def _optional(value: Any) -> RValue | None:
    """One of the fields that R's results lack."""
    if value is None:
        return None
    if isinstance(value, dict):
        return strings(value.values()).having(names=strings(value))
    return plain.write_column(pd.Series(np.ravel(value)))


def _read_optional(fields: dict[str, RValue], *names: str) -> dict[str, Any]:
    found = {name: plain.read_vector(fields[name]) for name in names if name in fields}
    return {name: dict(x) if isinstance(x, pd.Series) else x for name, x in found.items()}


def read_fit(value: RValue) -> LeadersResult:
    fields, extras = value.fields, extras_of(value)
    arrays = {k: frozen(as_array(extras[k])) for k in ("criteria", "agreement") if k in extras}
    return LeadersResult(
        _whole(fields["clust"]),
        read_data(fields["leaders_symData"], of_clusters=True, made_in_r=not extras),
        frozen(as_array(fields["R"])),
        frozen(as_array(fields["p"])),
        **arrays,
        **_read_optional(extras, "converged", "n_iter", "type", "rules"),
    )


def write_fit(fit: LeadersResult) -> RValue:
    fields = {
        "clust": integers(np.asarray(fit.clust)),
        "leaders_symData": write_data(fit.leaders_symData),
        "R": doubles(fit.R),
        "p": doubles(fit.p),
    }
    extras = ("converged", "n_iter", "criteria", "agreement", "type", "rules")
    return with_extras(named_list(fields), 1, **{k: _optional(getattr(fit, k)) for k in extras})


def _read_call(value: RValue) -> str:
    if not is_writable(value):
        return deparse(value)
    call = _Call(deparse(value))
    call.value = value
    return call


def _has_template(data: SymData) -> bool:
    """Whether a tree's leaders have more to them than R's list of symObjects says."""
    named = any(names != numbered("", len(names)) for names in layout_of(data).categories)
    equal_alpha = (data.alpha == 1 / len(data.alpha)).all()
    return named or data.type != "gDist" or not equal_alpha or data.coding is not None


def read_tree(value: RValue) -> Tree:
    fields, extras = value.fields, extras_of(value)
    merge, order = _whole(fields["merge"]), _whole(fields["order"])
    check_tree(merge, height := frozen(as_array(fields["height"])), order)
    names = as_names(fields.get("labels", NULL))
    leaders = None
    if "leaders" in fields:
        data = replace(read_units(fields["leaders"]), _of_clusters=True)
        if "template" in extras:
            like = read_data(extras["template"])
            if np.array_equal(layout_of(like).sizes, layout_of(data).sizes):
                data = replace(like, values=data.values, weights=data.weights, units=data.units)
        leaders = data.SOs
    tree = Tree(
        merge,
        height,
        order,
        plain.restore_index(names, len(order), extras.get("units")).tolist(),
        leaders,
        method=_read_optional(fields, "method").get("method"),
        dist_method=_read_optional(fields, "dist.method").get("dist.method"),
        call=_read_call(fields["call"]) if "call" in fields else None,
    )
    return replace(tree, **_read_optional(extras, "call", "type", "rules"))


def write_tree(tree: Tree) -> RValue:
    unnamed = tree.labels == list(range(len(tree.order)))
    units = pd.RangeIndex(len(tree.order)) if unnamed else pd.Index(tree.labels)
    # R's plot takes its captions from the call, so that must be one, but never of users' text.
    call = RValue("call", [RValue("symbol", "hclustSO"), RValue("symbol", "dataset")])
    fields = {
        "merge": integers(tree.merge),
        "height": doubles(tree.height),
        "order": integers(tree.order),
        "labels": NULL if unnamed else strings(index_names(units)),
        "method": _optional(tree.method) or NULL,
        "call": call.having(names=strings(["", "dataset"])),
        "dist.method": _optional(tree.dist_method) or NULL,
    }
    extras = {name: _optional(getattr(tree, name)) for name in ("call", "type", "rules")}
    if isinstance(tree.call, _Call):
        fields["call"], extras["call"] = tree.call.value, None
    if tree.leaders is not None:
        fields["leaders"] = write_units(stack(tree.leaders))
    if tree.leaders is not None and _has_template(stack(tree.leaders)):
        extras["template"] = write_data(take(stack(tree.leaders), slice(1)))
    value = named_list(fields).having(class_=strings("hclust"))
    return with_extras(value, 1, units=plain.index_extra(units), **extras)


def _read_leaves(extras: dict[str, RValue]) -> tuple[Groups, pd.Series]:
    errors, sizes = as_array(extras["leaf_errors"]), _whole(extras["leaf_sizes"])
    leaf_of_unit = pd.Series(plain.read_vector(extras["leaf_of_unit"]), name="cluster") - 1
    return Groups(read_data(extras["leaves"]), errors, sizes), leaf_of_unit


def _write_leaves(leaves: Groups, leaf_of_unit: pd.Series) -> dict[str, RValue]:
    return {
        "leaves": write_data(leaves.leaders),
        "leaf_errors": doubles(leaves.errors),
        "leaf_sizes": doubles(leaves.sizes),
        "leaf_of_unit": plain.write_series(leaf_of_unit.astype(np.int64) + 1),
    }


def _read_best(fields: dict[str, RValue], units: pd.Index) -> Best:
    leaves, leaf_of_unit = _read_leaves(fields)
    counts = _read_optional(fields, "found", "searches")
    # Files that do not tell could have had a summary from 20,000 units on.
    on_summary = _read_optional(fields, "on_summary").get("on_summary", len(units) > 20_000)
    tree = read_tree(fields["tree"])
    return Best(tree, leaves, leaf_of_unit.set_axis(units), **counts, on_summary=on_summary)


def _write_best(best: Best) -> RValue:
    unnamed = pd.Series(np.asarray(best.leaf_of_unit))  # the result has the units' names
    fields = {
        "found": integers(best.found),
        "searches": integers(best.searches),
        "on_summary": plain.write_column(pd.Series([best.on_summary])),
    }
    return named_list(
        {"tree": write_tree(best.tree)} | _write_leaves(best.leaves, unnamed) | fields
    )


def _read_evidence(value: RValue) -> Evidence:
    findings = json.loads(value.fields["findings"].data[0])
    return Evidence(
        findings["k"],
        plain.read_frame(value.fields["outliers"], [], "outliers").index,
        Sampling(**findings["sampling"]),
        tuple(Gaps(**gaps) for gaps in findings["gaps"]),
    )


def _write_evidence(evidence: Evidence) -> RValue:
    findings = {
        "k": evidence.k,
        "sampling": evidence.sampling._asdict(),
        "gaps": [gaps._asdict() for gaps in evidence.gaps],
    }
    outliers = plain.write_frame(pd.DataFrame({"outlier": True}, evidence.outliers))
    return named_list({"findings": strings(json.dumps(findings)), "outliers": outliers})


def read_clusters(value: RValue) -> ClusterResult:
    fields, extras = value.fields, extras_of(value)
    leaves, leaf_of_unit = _read_leaves(extras)
    searched = [_read_best(x.fields, leaf_of_unit.index) for x in _items(extras, "searched")]
    restarts = [Restart(*map(_whole, x.data)) for x in _items(extras, "restarts")]
    settings = extras.get("settings")
    details = Details(
        leaves,
        leaf_of_unit,
        settings=None if settings is None else Settings(**json.loads(settings.data[0])),
        leaf_units=read_data(extras["leaf_units"]) if "leaf_units" in extras else None,
        restarts=tuple(restarts),
        searched={len(best.tree.order): best for best in searched} or None,
        evidence=_read_evidence(extras["evidence"]) if "evidence" in extras else None,
        **_read_optional(extras, "chosen", "borderline"),
    )
    return ClusterResult(
        tree=read_tree(fields["tree"]),
        fit=read_fit(fields["fit"]) if "fit" in fields else None,
        cuts=plain.read_frame(fields["cuts"], [], "cuts"),
        _details=details,
        **_read_optional(fields, "k"),
        **_read_optional(extras, "type", "rules", "method"),
    )


def _items(extras: dict[str, RValue], name: str) -> list[RValue]:
    return extras[name].data if name in extras else []


def _as_list(items: list[RValue]) -> RValue | None:
    return RValue("list", items) if items else None


def write_clusters(result: ClusterResult) -> RValue:
    details = details_of(result)
    if not isinstance(details.leaf_of_unit, pd.Series):
        raise TypeError(
            "the labels of partitioned data do not go into one R object: store result.tree and "
            "result.leaders, and write the labels with result.labels.to_parquet"
        )
    fields = {
        "k": integers(result.k),
        "labels": plain.write_series(result.labels),
        "leaders": write_data(result.leaders),
        "tree": write_tree(result.tree),
        "fit": NULL if result.fit is None else write_fit(result.fit),
        "cuts": plain.write_frame(result.cuts),
    }
    settings, by_paper = details.settings, result.method == "paper"
    return with_extras(
        named_list(fields).having(class_=strings(CLUSTERS_CLASS)),
        version=1 if by_paper and not result.connected else 2,
        type=_optional(result.type),
        rules=strings(result.rules),
        method=None if by_paper else strings(result.method),
        settings=None if settings is None else strings(json.dumps(settings._asdict())),
        chosen=_optional(details.chosen),
        borderline=_optional(details.borderline),
        evidence=details.evidence and _write_evidence(details.evidence),
        leaf_units=None if details.leaf_units is None else write_data(details.leaf_units),
        restarts=_as_list([RValue("list", list(map(integers, x))) for x in details.restarts]),
        searched=_as_list([_write_best(best) for best in (details.searched or {}).values()]),
        **_write_leaves(details.leaves, details.leaf_of_unit),
    )


def read_stability(value: RValue) -> Stability:
    fields = value.fields
    by_cluster, by_unit, destinations = (plain.read_frame(fields[x], [], x) for x in _STABILITY)
    by_unit = by_unit.astype({"elsewhere": "Int64"})
    return Stability(by_cluster, by_unit, destinations, **_read_optional(fields, "n_resamples"))


def write_stability(stability: Stability) -> RValue:
    fields = {name: plain.write_frame(getattr(stability, name)) for name in _STABILITY}
    fields["n_resamples"] = integers(stability.n_resamples)
    return with_extras(named_list(fields).having(class_=strings(STABILITY_CLASS)), version=2)


def read_inertia(value: RValue) -> Inertia:
    fields = value.fields
    numbers = {name: float(as_array(fields[name])[0]) for name in ("total", "within", "between")}
    return Inertia(
        **numbers,
        by_variable=plain.read_frame(fields["by_variable"], [], "by_variable"),
        by_cluster=plain.read_frame(fields["by_cluster"], [], "by_cluster"),
    )


def write_inertia(inertia: Inertia) -> RValue:
    fields = {name: doubles(getattr(inertia, name)) for name in ("total", "within", "between")}
    fields["by_variable"] = plain.write_frame(inertia.by_variable)
    fields["by_cluster"] = plain.write_frame(inertia.by_cluster)
    return with_extras(named_list(fields).having(class_=strings(INERTIA_CLASS)), version=2)
