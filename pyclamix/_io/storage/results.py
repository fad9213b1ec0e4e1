"""The results of the two methods and of `cluster`, to and from R's lists."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pyclamix._criterion.groups import Groups
from pyclamix._criterion.transform import TRANSFORMED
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
from pyclamix._io.storage.data import read_data, read_units, version_of, write_data, write_units
from pyclamix._io.storage.extras import extras_of, own_object, with_extras
from pyclamix._results.clusters import ClusterResult, details_of
from pyclamix._results.details import Best, Details, Restart, Settings
from pyclamix._results.evidence.findings import Evidence, Gaps, Sampling
from pyclamix._results.inertia import Inertia
from pyclamix._results.leaders import LeadersResult
from pyclamix._results.merges import check_tree
from pyclamix._results.stability import Stability
from pyclamix._results.tree import Tree
from pyclamix._utils.arrays import Floats, Ints, frozen
from pyclamix._utils.errors import InputError

LEADERS_FIELDS = {"clust", "leaders_symData", "R", "p"}
CLUSTERS_CLASS = "pyclamix_clusters"
STABILITY_CLASS = "pyclamix_stability"
INERTIA_CLASS = "pyclamix_inertia"
_STABILITY_TABLES = ("by_cluster", "by_unit", "destinations")
_INERTIA_NUMBERS = ("total", "within", "between")
_INERTIA_TABLES = ("by_variable", "by_cluster")


class _Call(str):
    """The text of a tree's call that was read from R, with the call itself to write back."""

    value: RValue


def _whole(value: RValue) -> Ints:
    numbers = as_array(value)
    if not (numbers == np.round(numbers)).all():
        raise InputError("expected whole numbers without NA")
    return frozen(numbers, np.int64)


def _floats(value: RValue) -> Floats:
    return frozen(as_array(value))


def _optional(value: Any) -> RValue | None:
    """One of the fields that R's results lack."""
    if value is None:
        return None
    if isinstance(value, dict):
        return strings(value.values()).having(names=value)
    return plain.write_column(pd.Series(np.ravel(value)))


def _write_optional(result: Any, *names: str) -> dict[str, Any]:
    return {name: _optional(getattr(result, name)) for name in names}


def _read_plain(value: RValue) -> Any:
    found = plain.read_vector(value)
    return dict(found) if isinstance(found, pd.Series) else found


def _read_field(
    fields: dict[str, RValue], name: str, read: Callable[[RValue], Any] = _read_plain
) -> Any:
    """None if the field is not there."""
    return read(fields[name]) if name in fields else None


def _read_optional(fields: dict[str, RValue], *names: str) -> dict[str, Any]:
    """Those of the fields that are there, as keywords."""
    return {name: _read_plain(fields[name]) for name in names if name in fields}


def _read_table(value: RValue) -> pd.DataFrame:
    return plain.read_frame(value, left_out=[], path="")


def _write_tables(result: Any, names: tuple[str, ...]) -> dict[str, RValue]:
    return {name: plain.write_frame(getattr(result, name)) for name in names}


def _version(type: str | dict[str, str] | None, leaders: SymData | None) -> int:
    """The lowest format that knows a result's dissimilarity, and holds its leaders."""
    types = type.values() if isinstance(type, dict) else [type]
    if not set(types).isdisjoint(TRANSFORMED):
        return 3
    return 1 if leaders is None else version_of(leaders)


def read_fit(value: RValue) -> LeadersResult:
    fields, extras = value.fields, extras_of(value)
    criteria = _read_field(extras, "criteria", _floats)
    agreement = _read_field(extras, "agreement", _floats)
    return LeadersResult(
        _whole(fields["clust"]),
        read_data(fields["leaders_symData"], of_clusters=True, made_in_r=not extras),
        _floats(fields["R"]),
        _floats(fields["p"]),
        criteria=criteria,
        agreement=agreement,
        **_read_optional(extras, "converged", "n_iter", "type", "rules"),
    )


def write_fit(fit: LeadersResult) -> RValue:
    fields = {
        "clust": integers(fit.clust),
        "leaders_symData": write_data(fit.leaders_symData),
        "R": doubles(fit.R),
        "p": doubles(fit.p),
    }
    extras = _write_optional(fit, "converged", "n_iter", "criteria", "agreement", "type", "rules")
    return with_extras(named_list(fields), _version(fit.type, fit.leaders_symData), **extras)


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
    return named or data.type != "gDist" or not equal_alpha or bool(data.coding or data.edges)


def _read_nodes(value: RValue, template: RValue | None) -> SymData:
    """A tree's leaders. The template applies unless R has changed their categories."""
    data = replace(read_units(value), _of_clusters=True)
    if template is None:
        return data
    like = read_data(template)
    if not np.array_equal(layout_of(like).sizes, layout_of(data).sizes):
        return data
    return replace(like, values=data.values, weights=data.weights, units=data.units)


def read_tree(value: RValue) -> Tree:
    fields, extras = value.fields, extras_of(value)
    merge = _whole(fields["merge"])
    order = _whole(fields["order"])
    height = _floats(fields["height"])
    check_tree(merge, height, order)
    names = as_names(fields.get("labels", NULL))
    leaders = None
    if "leaders" in fields:
        leaders = _read_nodes(fields["leaders"], extras.get("template")).SOs
    labels = plain.restore_index(names, len(order), extras.get("units")).tolist()
    method = _read_field(fields, "method")
    dist_method = _read_field(fields, "dist.method")
    call = _read_field(fields, "call", _read_call)
    tree = Tree(merge, height, order, labels, leaders, method, dist_method, call)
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
        "call": call.having(names=["", "dataset"]),
        "dist.method": _optional(tree.dist_method) or NULL,
    }
    extras = _write_optional(tree, "call", "type", "rules")
    if isinstance(tree.call, _Call):
        fields["call"] = tree.call.value
        del extras["call"]
    leaders = None if tree.leaders is None else stack(tree.leaders)
    if leaders is not None:
        fields["leaders"] = write_units(leaders)
        if _has_template(leaders):
            extras["template"] = write_data(take(leaders, slice(1)))
    value = named_list(fields, "hclust")
    return with_extras(
        value, _version(tree.type, leaders), units=plain.index_extra(units), **extras
    )


def _read_leaves(extras: dict[str, RValue]) -> tuple[Groups, pd.Series]:
    errors = as_array(extras["leaf_errors"])
    sizes = _whole(extras["leaf_sizes"])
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
    # Files that do not tell could have had a summary from 20,000 units on.
    stated = {"on_summary": len(units) > 20_000}
    stated |= _read_optional(fields, "found", "searches", "on_summary")
    return Best(read_tree(fields["tree"]), leaves, leaf_of_unit.set_axis(units), **stated)


def _write_best(best: Best) -> RValue:
    unnamed = pd.Series(np.asarray(best.leaf_of_unit))  # the result has the units' names
    fields = {
        "tree": write_tree(best.tree),
        **_write_leaves(best.leaves, unnamed),
        "found": integers(best.found),
        "searches": integers(best.searches),
        "on_summary": plain.write_column(pd.Series([best.on_summary])),
    }
    return named_list(fields)


def _read_evidence(value: RValue) -> Evidence:
    findings = json.loads(value.fields["findings"].data[0])
    return Evidence(
        findings["k"],
        _read_table(value.fields["outliers"]).index,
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


def _read_settings(value: RValue) -> Settings:
    return Settings(**json.loads(value.data[0]))


def read_clusters(value: RValue) -> ClusterResult:
    fields, extras = value.fields, extras_of(value)
    leaves, leaf_of_unit = _read_leaves(extras)
    searched = [_read_best(x.fields, leaf_of_unit.index) for x in _items(extras, "searched")]
    restarts = [Restart(*map(_whole, x.data)) for x in _items(extras, "restarts")]
    tree = read_tree(fields["tree"])
    fit = _read_field(fields, "fit", read_fit)
    cuts = _read_table(fields["cuts"])
    details = Details(
        leaves,
        leaf_of_unit,
        leaf_units=_read_field(extras, "leaf_units", read_data),
        settings=_read_field(extras, "settings", _read_settings),
        chosen=_read_field(extras, "chosen"),
        borderline=_read_field(extras, "borderline"),
        restarts=tuple(restarts),
        evidence=_read_field(extras, "evidence", _read_evidence),
        searched={len(best.tree.order): best for best in searched} or None,
    )
    stated = _read_optional(fields, "k") | _read_optional(extras, "type", "rules", "method")
    return ClusterResult(tree=tree, fit=fit, cuts=cuts, _details=details, **stated)


def _items(extras: dict[str, RValue], name: str) -> list[RValue]:
    return extras[name].data if name in extras else []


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
    extras = {"type": _optional(result.type), "rules": strings(result.rules)}
    if result.method != "paper":
        extras["method"] = strings(result.method)
    extras |= _write_details(details)
    in_format_1 = result.method == "paper" and not result.connected
    version = max(1 if in_format_1 else 2, _version(result.type, result.leaders))
    return with_extras(named_list(fields, CLUSTERS_CLASS), version, **extras)


def _write_details(details: Details) -> dict[str, RValue]:
    extras = {}
    if details.settings:
        extras["settings"] = strings(json.dumps(details.settings._asdict()))
    extras |= _write_optional(details, "chosen", "borderline")
    if details.evidence:
        extras["evidence"] = _write_evidence(details.evidence)
    if details.leaf_units is not None:
        extras["leaf_units"] = write_data(details.leaf_units)
    if details.restarts:
        runs = [RValue("list", list(map(integers, run))) for run in details.restarts]
        extras["restarts"] = RValue("list", runs)
    if details.searched:
        extras["searched"] = RValue("list", list(map(_write_best, details.searched.values())))
    return extras | _write_leaves(details.leaves, details.leaf_of_unit)


def read_stability(value: RValue) -> Stability:
    fields = value.fields
    by_cluster, by_unit, destinations = (_read_table(fields[name]) for name in _STABILITY_TABLES)
    by_unit = by_unit.astype({"elsewhere": "Int64"})  # also where it has no NA
    return Stability(by_cluster, by_unit, destinations, **_read_optional(fields, "n_resamples"))


def write_stability(stability: Stability) -> RValue:
    fields = _write_tables(stability, _STABILITY_TABLES)
    fields["n_resamples"] = integers(stability.n_resamples)
    return own_object(fields, STABILITY_CLASS)


def read_inertia(value: RValue) -> Inertia:
    fields = value.fields
    numbers = {name: float(as_array(fields[name])[0]) for name in _INERTIA_NUMBERS}
    tables = {name: _read_table(fields[name]) for name in _INERTIA_TABLES}
    return Inertia(**numbers, **tables)


def write_inertia(inertia: Inertia) -> RValue:
    numbers = {name: doubles(getattr(inertia, name)) for name in _INERTIA_NUMBERS}
    return own_object(numbers | _write_tables(inertia, _INERTIA_TABLES), INERTIA_CLASS)
