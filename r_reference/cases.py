"""The tasks that both sides get."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from r_reference import inputs

TYPES = ["d1", "d1w", "d2", "d3", "d4", "d5", "d6"]
DATA_TYPES = ["pDist", "rDist", "pDist.KT", "rDist.KT", "fDist"]


@dataclass(frozen=True)
class Case:
    task: str  # a function of driver.R
    input: str = "dense"
    data_type: str = "pDist"
    type: str = "d1"
    alpha: tuple[float, ...] | None = None
    maxL: int = 0
    seed: int = 1
    sample_kind: str = "Rejection"

    @property
    def name(self) -> str:
        return " ".join(str(value) for value in vars(self).values() if value)

    def arguments(self) -> dict[str, object]:
        alpha = None if self.alpha is None else np.array(self.alpha)
        return vars(self) | {"tables": inputs.tables(self.input), "alpha": alpha}


def _data_type(type: str) -> str:
    return "fDist" if type == "d1w" else "pDist"


UNEQUAL = (0.5, 2.0, 0.25)
CASES = [
    *(Case("tree", "dense", data_type, type) for data_type, type in product(DATA_TYPES, TYPES)),
    *(
        Case("tree", input, _data_type(type), type, UNEQUAL if input == "zeros" else None)
        for input, type in product(["zeros", "households", "weighted households"], TYPES)
    ),
    *(
        Case("leaders", "dense", data_type, type, UNEQUAL, maxL=4, seed=3)
        for data_type, type in product(DATA_TYPES, TYPES)
    ),
    # With so many leaders for so few units, clusters run empty.
    *(Case("leaders", "households", "pDist.KT", type, maxL=10, seed=5) for type in TYPES),
    # From most other starts R cycles for ever here, under some type.
    *(Case("leaders", "zeros", _data_type(type), type, maxL=3, seed=74) for type in TYPES),
    Case("leaders", "many households", maxL=12, seed=42),
    Case("leaders", "many households", type="d3", maxL=7, seed=2016, sample_kind="Rounding"),
    *(
        Case("internals", input, _data_type(type), type, UNEQUAL)
        for input, type in product(["dense", "zeros"], TYPES)
    ),
    *(Case("objects", "zeros", data_type) for data_type in DATA_TYPES),
    Case("contrasts", "zeros"),
    Case("encoding", "zeros", maxL=4),
    *(
        Case("sample", seed=s, sample_kind=k)
        for s, k in product([42, -7], ["Rejection", "Rounding"])
    ),
]
