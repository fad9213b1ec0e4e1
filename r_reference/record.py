"""Runs the cases through the original, and as a program records its answers."""

import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from pyclamix import r
from r_reference import inputs
from r_reference.cases import CASES

RECORDING = Path(__file__).with_name("answers.json")


@cache
def _driver() -> Any:
    from rpy2 import robjects

    return robjects.r["source"](
        str(Path(__file__).with_name("driver.R")), local=robjects.r("new.env()")
    )[0]


def ask(arguments: dict[str, Any], seconds: float = 30) -> dict[str, Any] | str:
    """clamix's answers, or R's error message."""
    case = r.to_r(arguments)
    return r.from_r(_driver()(case, seconds))


def main() -> None:
    from rpy2 import robjects

    inputs.draw_and_store()
    lines = []
    for case in CASES:
        answers = ask(case.arguments())
        if isinstance(answers, str):
            raise SystemExit(f"{case.name}: {answers}")
        numbers = {name: np.ravel(value).tolist() for name, value in answers.items()}
        lines.append(f"{json.dumps(case.name)}: {json.dumps(numbers, separators=(',', ':'))}")
    versions = {
        "R": robjects.r("format(getRversion())")[0],
        "clamix": robjects.r('getNamespaceVersion("clamix")')[0],
        "architecture": robjects.r("R.version$arch")[0],
    }
    body = ",\n".join(lines)
    RECORDING.write_text(f'{{"versions": {json.dumps(versions)}, "cases": {{\n{body}\n}}}}\n')
    print(f"Recorded {len(lines)} cases with {versions}")


if __name__ == "__main__":
    main()
