"""The compiled parser of long files gives what the csv module gives, or the same error."""

import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest

import pyclamix as cx
from pyclamix._io.sheets import delimited

RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(
    {
        "a": RNG.integers(0, 5000, 850),
        "b": RNG.random(850) * 10.0 ** RNG.integers(-6, 9, 850),
        "c": RNG.integers(0, 9, 850),
    },
    pd.Index([f"place {number}" for number in range(850)], name="place"),
)
PLAIN = TABLE.to_csv(lineterminator="\n")
FORMS = {
    "plain": PLAIN,
    "whole numbers": TABLE.round().astype(int).to_csv(lineterminator="\n"),
    "decimal commas": TABLE.to_csv(sep=";", decimal=",", lineterminator="\r\n"),
    "write.table": TABLE.to_csv(sep=" ", quoting=2, lineterminator="\n").split(" ", 1)[1],
    "titles and notes": f"Made up\n\n{PLAIN}\nSource: none\n",
    "trailing separators": PLAIN.replace("\n", ",\n"),
    "padded": PLAIN.replace(",", " , ").rstrip(),
}
LINES = [
    *["", ",,,", "007,1,2,3", "NA,1,2,3", "x,NA,2,3", "x,,2,", "x,1.000,2,3", "x,1 000,2,3"],
    *["x,1,2,03", "x,12 p,2,3", "x,:,2,3", "x,TRUE,2,3", "x,inf,2,3", "x,-1,2,3", "x,1e3,2,3"],
    *["x,1,2", "x,1,2,3,4", '"x\ny",1,2,3', '"x,1,2,3', '"x, y", 1,2,3', "North", "North,,,"],
    *["place 3,1,2,3", "x,12345678901234567890,2,3", "Cote\u0301 ,1,2,3"],
]


def outcome(read, path):
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            frame = read(path)
        except cx.InputError as error:
            return str(error)
    return frame.to_csv(), frame.dtypes.tolist(), [str(one.message) for one in caught]


def assert_parsers_agree(path, monkeypatch):
    def as_text(path):
        return cx.read_records(path, text=["a", "c"], where="c!=7")

    readers = (cx.read_table, cx.read_records, as_text)
    monkeypatch.setattr(delimited, "_PIECE", 9000)
    compiled = [outcome(read, path) for read in readers]
    monkeypatch.setattr(delimited, "_ends", lambda *_: None)
    assert compiled == [outcome(read, path) for read in readers]


@pytest.mark.parametrize("form", FORMS)
def test_forms(tmp_path, monkeypatch, form):
    (path := tmp_path / "t.csv").write_bytes(FORMS[form].encode())
    with monkeypatch.context() as patch:
        patch.delattr(delimited.grid, "cells_of")  # so only the compiled parser can read it
        table = cx.read_table(path)
    assert np.array_equal(table, TABLE.round() if form == "whole numbers" else TABLE)
    table.iloc[0, 0] = 1  # the table is the user's own
    assert_parsers_agree(path, monkeypatch)


@pytest.mark.parametrize("line", LINES)
@pytest.mark.parametrize("form", ["plain", "whole numbers"])
def test_an_odd_line_in_the_middle(tmp_path, monkeypatch, form, line):
    (path := tmp_path / "t.csv").write_text(
        FORMS[form].replace("place 500,", f"{line}\nplace 500,"), encoding="utf-8"
    )
    assert_parsers_agree(path, monkeypatch)


def test_reading_text_loads_nothing_heavy(tmp_path):
    (tmp_path / "t.csv").write_text(PLAIN)
    code = "import sys, pyclamix; pyclamix.read_table(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, tmp_path / "t.csv"], text=True)
    assert not {"numba", "matplotlib", "scipy", "charset_normalizer"} & set(loaded.split())
