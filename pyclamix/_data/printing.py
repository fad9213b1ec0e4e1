"""How data looks in a terminal. `data` may be a template, and `count` is the number of units."""

from pyclamix._data.arrays import Arrays
from pyclamix._utils.wording import listing

SHOWN = 5  # units, or categories of a variable


def title(data: Arrays, count: int) -> str:
    return f"symData: {count:,} units x {len(data.alpha)} variables, type {data.type}"


def outline(data: Arrays, count: int) -> str:
    lines = [title(data, count)]
    for (variable, names, _), alpha in zip(data._layout, data.alpha, strict=True):
        shown = listing(names, SHOWN)
        lines.append(f"  {variable} (alpha {alpha:.4g}), {len(names)} categories: {shown}")
    return "\n".join(lines)
