"""The made-up tables to which R's answers belong.

They are stored, because NumPy draws them with the system's logarithm, whose last bit differs
between Linux and Windows. The recorded heights would show that.
"""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from tests import made_up

STORED = Path(__file__).with_name("inputs.json")
RECIPES = {
    "dense": lambda: made_up.dense(24, 1, sizes=(3, 9, 5), groups=4),
    "zeros": lambda: made_up.sparse(24, 2),
    "weighted households": lambda: made_up.households(45, 3),
    "households": lambda: made_up.households(45, 3, weighted=False),
    "many households": lambda: made_up.households(500, 4),
}


@cache
def _stored() -> dict[str, dict[str, list[list[float]]]]:
    return json.loads(STORED.read_text())


def tables(name: str) -> dict[str, pd.DataFrame]:
    return {variable: made_up.named(np.array(rows)) for variable, rows in _stored()[name].items()}


def draw_and_store() -> None:
    lines = []
    for name, recipe in RECIPES.items():
        counts = {variable: table.to_numpy().tolist() for variable, table in recipe().items()}
        lines.append(f"{json.dumps(name)}: {json.dumps(counts, separators=(',', ':'))}")
    STORED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    _stored.cache_clear()
