"""How a SymData looks in a terminal and in a notebook."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING

import pandas as pd

from pyclamix._utils.wording import listing

if TYPE_CHECKING:
    from pyclamix._data.partitioned import PartitionedSymData
    from pyclamix._data.symdata import SymData

_SHOWN = 5


def title(data: SymData | PartitionedSymData) -> str:
    return f"symData: {len(data):,} units x {len(data.variables)} variables, type {data.type}"


def outline(data: SymData | PartitionedSymData) -> str:
    lines = [title(data)]
    for (variable, names, _), alpha in zip(data._layout, data.alpha, strict=True):
        lines.append(f"  {variable} (alpha {alpha:.4g}), {len(names)} categories: ")
        lines[-1] += listing(names, _SHOWN)
    return "\n".join(lines)


def as_text(data: SymData) -> str:
    return f"{outline(data)}\n  units: {listing(data.units, _SHOWN)}"


def as_html(data: SymData) -> str:
    head = data._take(slice(_SHOWN))
    frames = head.to_frames()
    for v, frame in enumerate(frames.values()):
        frame.insert(frame.shape[1], "weight", head.weights[:, v], allow_duplicates=True)
    table = pd.concat(frames, axis=1).to_html(max_cols=24, float_format="{:.4g}".format)
    rest = f"<p>and {len(data) - _SHOWN:,} more units</p>" if len(data) > _SHOWN else ""
    return f"<div><p><b>{escape(title(data))}</b></p>{table}{rest}</div>"
