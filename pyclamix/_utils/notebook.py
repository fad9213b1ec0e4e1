"""The HTML that a notebook shows for an object. Whatever is given as text stays text.

Styles are set on the elements, since an untrusted notebook drops style sheets. Text takes its
colour from the notebook's theme.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape

# Without these classes, MathJax would set the "5-" of a name such as "$5-$10" as a formula.
_NO_FORMULAS = "tex2jax_ignore mathjax_ignore"


def output(headline: str, tables: Iterable[str], notes: Iterable[str]) -> str:
    """`tables` are HTML already."""
    paragraphs = "".join(f'<p style="margin:0.3em 0">{escape(note)}</p>' for note in notes)
    head = f'<p style="margin:0.3em 0"><b>{escape(headline)}</b></p>'
    return f'<div class="{_NO_FORMULAS}">{head}{"".join(tables)}{paragraphs}</div>'


def table(
    header: Sequence[str], rows: Iterable[Sequence[str]], align: str, colors: Sequence[str] = ()
) -> str:
    """`align` has an "l" or "r" for each column. `colors` put a square before each row."""
    sides = ["left" if letter == "l" else "right" for letter in align]

    def line(tag: str, texts: Sequence[str], mark: str = "") -> str:
        first, *others = map(escape, texts)
        cells = zip(sides, [mark + first, *others], strict=True)
        row = "".join(f'<{tag} style="text-align:{side}">{text}</{tag}>' for side, text in cells)
        return f"<tr>{row}</tr>"

    marks = (f'<span style="color:{color}">■</span>&nbsp;' for color in colors)
    head = f"<thead>{line('th', header)}</thead>" if header else ""
    body = "".join(line("td", texts, next(marks, "")) for texts in rows)
    return f'<table style="margin:0.5em 0;table-layout:auto">{head}<tbody>{body}</tbody></table>'
