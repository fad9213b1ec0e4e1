"""Writes api.md from the docstrings: `make api`."""

import inspect
import re
from pathlib import Path
from typing import Any

import pyclamix as cx

PAGE = Path(__file__).with_suffix(".md")
INTRODUCTION = """# API reference

All that is public. Names that start with an underscore may change in any release. Result classes
are there to be read and to name types, not to be constructed. `make api` writes this page from
the docstrings.

`deltas`, `ts`, `zs` and `Ds` are described in [From R to Python](from-r.md#the-internals).
"""


def _signature(function: Any) -> str:
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]
    return str(inspect.Signature(parameters))


def _text(thing: Any) -> str:
    text = inspect.cleandoc(thing.__doc__ or "")
    text = re.sub(r"\n {8}", " ", text)
    text = re.sub(r"^(Args|Attributes|Returns):$", r"\1:\n", text, flags=re.MULTILINE)
    return re.sub(
        r"^ {4}(?:(\w+): )?", lambda m: f"- `{m[1]}`: " if m[1] else "", text, flags=re.MULTILINE
    )


def _entry(name: str, thing: Any) -> list[str]:
    called = inspect.isfunction(thing) or thing.__module__.endswith("estimators")
    blocks = [f"### {name}", *([f"`{name}{_signature(thing)}`"] if called else []), _text(thing)]
    for member, value in vars(thing).items() if inspect.isclass(thing) else []:
        if not member.startswith("_") and isinstance(value, property):
            blocks.append(f"**`.{member}`**: {_text(value)}")
        elif not member.startswith("_") and inspect.isfunction(value):
            blocks.append(f"**`.{member}{_signature(value)}`**: {_text(value)}")
    return blocks


def page() -> str:
    blocks = [INTRODUCTION.strip()]
    for module in (cx, cx.plotting, cx.r, cx.datasets, cx.estimators):
        blocks.append(f"## {module.__name__}")
        for name in sorted(module.__all__, key=str.lower):
            if callable(thing := getattr(module, name)):
                blocks += _entry(name, thing)
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
