"""Who is in the clusters: their typical and borderline units, and a list to search."""

from __future__ import annotations

from html import escape
from typing import NamedTuple

import numpy as np
import pandas as pd

from pyclamix._data.arrays import concatenate, take, weight_of
from pyclamix._data.interface import bounds_of, gathered, parts_of
from pyclamix._data.partitioned import AnyData
from pyclamix._data.row_names import index_names
from pyclamix._data.shards import Shards
from pyclamix._data.symdata import SymData
from pyclamix._report import markup
from pyclamix._report.origin import Terms
from pyclamix._results.clusters import ClusterResult
from pyclamix._results.membership import BORDER, membership, membership_of_some
from pyclamix._results.stability import Stability
from pyclamix._utils.arrays import Labels, ceil_div

MOST_LISTED = 5000
_MOST_WORK = 2e6  # units × clusters that are measured for the list
_EXAMPLES = 5


class Members(NamedTuple):
    table: pd.DataFrame  # of `membership`, with the column `name`; the most typical units first
    units: int  # in the data
    # A region's units are often more like another's leader, which may lie anywhere on the map.
    # Beside a map, "borderline" and "near" would read as geography, so regions show no margins.
    regions: bool

    def examples(self, cluster: int) -> str:
        """As HTML."""
        table = self.table
        own = table[(table.cluster == cluster) & (table.weight > 0)]
        is_borderline = (own.margin < BORDER) & (not self.regions)
        kinds = {"Typical": own.name[~is_borderline].head(_EXAMPLES)}
        if own.weight.nunique() > 1:
            kinds["Largest"] = own.nlargest(_EXAMPLES, "weight").name
        border = own[is_borderline].nsmallest(_EXAMPLES, "margin")
        kinds["Borderline"] = [
            f"{unit.name} (near {unit.next_nearest})" for unit in border.itertuples()
        ]
        return "".join(
            f'<p class="quiet"><b>{kind}:</b> {escape("; ".join(names))}</p>'
            for kind, names in kinds.items()
            if len(names)
        )


def _candidates(part: SymData, labels: Labels, most: int) -> tuple[SymData, Labels]:
    """Of each cluster, at most about `most` units: the heaviest, and others at even steps."""
    weights = weight_of(part)
    chosen = np.zeros(len(part), bool)
    for cluster in np.flatnonzero(np.bincount(labels)):
        own = np.flatnonzero(labels == cluster)
        last = min(most // 8, len(own) - 1)
        heaviest = np.argpartition(-weights[own], last)[: last + 1]
        chosen[own[heaviest]] = True
        chosen[own[:: ceil_div(len(own), most)]] = True
    return take(part, chosen), labels[chosen]


def find(
    data: AnyData, labels: Shards[Labels], result: ClusterResult, stability: Stability | None
) -> Members:
    if len(data) <= MOST_LISTED:
        table = membership(gathered(data), result, stability)
    else:
        table = _of_a_sample(data, labels, result)
    table = table.assign(name=index_names(table.index)).reset_index(drop=True)
    table = table.sort_values(["cluster", "distance"], kind="stable")
    return Members(table, len(data), result.connected)


def _of_a_sample(data: AnyData, labels: Shards[Labels], result: ClusterResult) -> pd.DataFrame:
    """The rows of `membership` that are worth listing, without measuring every unit."""
    most = max(int(_MOST_WORK / result.k**2 / len(bounds_of(data)) / 10), 8)
    parts, own = zip(*parts_of(data).collect(_candidates, labels, most), strict=True)
    table = membership_of_some(concatenate(parts), np.concatenate(own), result)
    return _extremes(table, result) if len(table) > MOST_LISTED else table


def _extremes(table: pd.DataFrame, result: ClusterResult) -> pd.DataFrame:
    """Each cluster's most typical, largest and most borderline units: a third of the list each."""
    by_cluster = table.groupby("cluster")
    rank = np.fmin(
        by_cluster.distance.rank("first"), by_cluster.weight.rank("first", ascending=False)
    )
    if not result.connected:
        rank = np.fmin(rank, by_cluster.margin.rank("first"))
    each = max(MOST_LISTED // (3 * result.k), 1)
    return table[rank <= each]


def _weight(weight: float) -> str:
    return f"{weight:,.0f}" if weight >= 1000 else f"{weight:.4g}"


def _margin(margin: float) -> str:
    if np.isnan(margin):
        return ""
    return f"{margin:.2f}" + " borderline" * (margin < BORDER)


def listing(members: Members, k: int, terms: Terms) -> str:
    table, units, regions = members
    columns = {
        "unit": table.name,
        "cluster": map(str, table.cluster),
        "weight": map(_weight, table.weight),
    }
    note = "Within a cluster, the most typical units come first."
    if k > 1 and not regions:
        columns["next nearest"] = table.next_nearest.astype("string").fillna("")
        columns["margin"] = map(_margin, table.margin)
        note += (
            " The margin is 1 at the cluster's own leader and larger beyond it, 0 where the next "
            "nearest leader is as near, and negative where that is nearer."
        )
    if len(table) < units:
        kinds = "most typical" if regions else "most typical and most borderline"
        note += (
            f" Of the {units:,} units, this lists {len(table):,}: each cluster's largest, "
            f"and the {kinds} of a sample. {terms.all_units} has them all."
        )
    elif "stays" in table:
        columns["stays"] = map("{:.0%}".format, table.stays)
        note += " “Stays” is the share of the resamples that keep a unit in its cluster."
    options = markup.each("option", map(str, range(1, k + 1)))
    head = markup.rows("th", [columns])
    body = markup.rows("td", zip(*columns.values(), strict=True))
    return (
        f'{markup.paragraph(note, "quiet")}<p id="filters" hidden>'
        '<label>Find <input type="search" id="find"></label> '
        f'<label>in cluster <select id="cluster"><option value="">any</option>{options}</select>'
        '</label> <output id="count"></output></p>'
        f'<div class="list"><table id="members"><thead>{head}</thead>'
        f"<tbody>{body}</tbody></table></div>"
    )
