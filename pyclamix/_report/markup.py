"""Pieces of HTML. Whatever they are given as text stays text."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Sequence
from html import escape


def paragraph(text: str, kind: str = "") -> str:
    return f'<p class="{kind}">{escape(text)}</p>' if text else ""


def each(tag: str, texts: Iterable[str]) -> str:
    """An element for each text."""
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)


def rows(tag: str, lines: Iterable[Iterable[str]]) -> str:
    return "".join(f"<tr>{each(tag, cells)}</tr>" for cells in lines)


def table(header: Sequence[str], lines: Iterable[Sequence[str]]) -> str:
    return f'<div class="wide"><table>{rows("th", [header])}{rows("td", lines)}</table></div>'


def image(svg: str, description: str) -> str:
    encoded = base64.b64encode(svg.encode()).decode()
    return f'<img src="data:image/svg+xml;base64,{encoded}" alt="{escape(description)}">'


def figure(content: str, caption: str) -> str:
    return f"<figure>{content}<figcaption>{escape(caption)}</figcaption></figure>"


def drawing(svg: str, caption: str) -> str:
    """A figure whose caption also describes its image."""
    return figure(image(svg, caption), caption)
