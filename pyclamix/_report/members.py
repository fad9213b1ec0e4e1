"""Who is in the clusters: their typical and borderline units, and a list to search."""

from __future__ import annotations

from html import escape
from typing import NamedTuple

import numpy as np
import pandas as pd

from pyclamix._data.arrays import concatenate, take, weight_of
from pyclamix._data.interface import bounds_of, parts_of
from pyclamix._data.partitioned import AnyData
from pyclamix._data.row_names import index_names
from pyclamix._data.symdata import SymData
from pyclamix._report import markup
from pyclamix._results.clusters import ClusterResult, labels_in_parts
from pyclamix._results.margins import BORDER, margins_of
from pyclamix._results.stability import Stability
from pyclamix._utils.arrays import Labels

MOST_LISTED = 5000
_MOST_WORK = 2e6  # units × clusters that are measured for the list
_EXAMPLES = 5


class Members(NamedTuple):
    table: pd.DataFrame  # name, cluster, weight, distance, other, margin; most typical first
    units: int  # in the data
    # A region's units are often more like another's leader, which may lie anywhere on the map.
    # Beside a map, "borderline" and "near" would read as geography, so regions show no margins.
    regions: bool

    def examples(self) -> dict[int, str]:
        """By cluster, as HTML."""
        found = {}
        for cluster, members in self.table.groupby("cluster"):
            own = members[members.weight > 0]
            border = own[own.margin < BORDER].nsmallest(_EXAMPLES, "margin")
            weights_differ = own.weight.nunique() > 1
            kinds = {
                "Typical": own.name[self.regions | ~(own.margin < BORDER)].head(_EXAMPLES),
                "Largest": own.nlargest(_EXAMPLES, "weight").name if weights_differ else [],
                "Borderline": [f"{x.name} (near {x.other})" for x in border.itertuples()],
            }
            if self.regions:
                del kinds["Borderline"]
            found[cluster] = "".join(
                f'<p class="quiet"><b>{kind}:</b> {escape("; ".join(names))}</p>'
                for kind, names in kinds.items()
                if len(names)
            )
        return found


def _candidates(part: SymData, labels: Labels, most: int) -> tuple[SymData, Labels]:
    """Of each cluster, at most about `most` units: the heaviest, and others at even steps."""
    weights, rows = weight_of(part), [np.arange(0)]
    for cluster in np.flatnonzero(np.bincount(labels)):
        own = np.flatnonzero(labels == cluster)
        heaviest = np.argpartition(-weights[own], min(most // 8, len(own) - 1))[: most // 8 + 1]
        rows += [own[:: -(-len(own) // most)], own[heaviest]]
    chosen = np.unique(np.concatenate(rows))
    return take(part, chosen), labels[chosen]


def find(data: AnyData, result: ClusterResult) -> Members:
    most = max(int(_MOST_WORK / result.k**2 / len(bounds_of(data)) / 10), 8)
    most = len(data) if len(data) <= MOST_LISTED else most
    parts, labels = zip(
        *parts_of(data).collect(_candidates, labels_in_parts(result, data), most), strict=True
    )
    units, own = concatenate(parts), np.concatenate(labels)
    found = margins_of(units, own, result)
    table = pd.DataFrame({
        "row": np.arange(len(units)),
        "cluster": own + 1,
        "weight": weight_of(units),
        "distance": found.distance,
        "other": found.other + 1,
        "margin": found.margin,
    })  # fmt: skip
    if len(table) > MOST_LISTED:
        by_cluster, each = table.groupby("cluster"), max(MOST_LISTED // (3 * result.k), 1)
        extremes = ["distance", "weight"] + ["margin"] * (not result.connected)
        ranks = (by_cluster[x].rank("first", x != "weight") for x in extremes)
        table = table[np.fmin.reduce(list(ranks)) <= each]
    table = table.assign(name=index_names(units.units[table.row]))
    table = table.sort_values(["cluster", "distance"], kind="stable")
    return Members(table, len(data), result.connected)


def listing(members: Members, k: int, stability: Stability | None) -> str:
    table, header = members.table, ["unit", "cluster", "weight"]
    columns = [
        table.name,
        map(str, table.cluster),
        (f"{x:,.0f}" if x >= 1000 else f"{x:.4g}" for x in table.weight),
    ]
    note = "Within a cluster, the most typical units come first."
    if not members.regions:
        header += ["next nearest", "margin"]
        columns += [
            ("" if np.isnan(x.margin) else str(x.other) for x in table.itertuples()),
            (
                "" if np.isnan(x) else f"{x:.2f}" + " borderline" * (x < BORDER)
                for x in table.margin
            ),
        ]
        note += (
            " The margin is 1 at the cluster's own leader and larger beyond it, 0 where the next "
            "nearest leader is as near, and negative where that is nearer."
        )
    if stability is not None and len(table) == members.units:
        header.append("stays")
        columns.append(f"{share:.0%}" for share in stability.by_unit.stays.iloc[table.row])
        note += " “Stays” is the share of the resamples that keep a unit in its cluster."
    if len(table) < members.units:
        kinds = "most typical" if members.regions else "most typical and most borderline"
        note += (
            f" Of the {members.units:,} units, this lists {len(table):,}: each cluster's largest, "
            f"and the {kinds} of a sample. The clusters file has them all."
        )
    options = "".join(f"<option>{cluster}</option>" for cluster in range(1, k + 1))
    rows = "".join(markup.row("td", cells) for cells in zip(*columns, strict=True))
    return (
        f'{markup.paragraph(note, "quiet")}<p id="filters" hidden>'
        '<label>Find <input type="search" id="find"></label> '
        f'<label>in cluster <select id="cluster"><option value="">any</option>{options}</select>'
        '</label> <output id="count"></output></p>'
        f'<div class="list"><table id="members"><thead>{markup.row("th", header)}</thead>'
        f"<tbody>{rows}</tbody></table></div>"
    )
