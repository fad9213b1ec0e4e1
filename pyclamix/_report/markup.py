"""Pieces of HTML. Whatever they are given as text stays text."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import Any

# A matplotlib figure's size in inches, what draws it, and its caption.
ExtraFigure = tuple[tuple[float, float], Callable[[Any], Any], str]


def paragraph(text: str, kind: str = "") -> str:
    return f'<p class="{kind}">{escape(text)}</p>' if text else ""


def row(tag: str, cells: Iterable[str], attributes: str = "") -> str:
    return f"<tr{attributes}>" + "".join(f"<{tag}>{escape(x)}</{tag}>" for x in cells) + "</tr>"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    body = "".join(row("td", cells) for cells in rows)
    return f'<div class="wide"><table>{row("th", header)}{body}</table></div>'


def image(svg: str | bytes, description: str) -> str:
    encoded = base64.b64encode(svg.encode() if isinstance(svg, str) else svg).decode()
    return f'<img src="data:image/svg+xml;base64,{encoded}" alt="{escape(description)}">'


def figure(content: str, caption: str) -> str:
    return f"<figure>{content}<figcaption>{escape(caption)}</figcaption></figure>"


def drawn(size: tuple[float, float], draw: Callable[[Any], Any], caption: str) -> str:
    """An `ExtraFigure`."""
    import matplotlib
    from matplotlib.figure import Figure

    canvas, svg = Figure(figsize=size, layout="constrained"), io.BytesIO()
    # The browser sets the text, in scripts that matplotlib's own font lacks too.
    style: Any = {"svg.fonttype": "none", "svg.hashsalt": "pyclamix"}
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        draw(canvas)
        canvas.savefig(svg, format="svg", metadata={"Date": None})
    return figure(image(svg.getvalue(), caption), caption)
