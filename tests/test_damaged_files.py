"""Damaged R and PC-Axis files are read or refused by name, and never exhaust the memory.

For a longer run: python -m tests.test_damaged_files MUTATIONS SEED [FILE ...]
"""

import gzip
import json
import random
import re
import struct
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

import pyclamix as cx
from pyclamix._io.rformat import RValue, serialize
from pyclamix._io.rformat.values import MISSING_INTEGER, doubles, integers, named_list, strings

ROOT = Path(__file__).parent.parent
UNITS = cx.create_symData({"v": pd.DataFrame(np.arange(8).reshape(4, 2) + 1, list("ABCD"))})
SPARE_MEMORY = 1 << 30
ODD_NUMBERS = [0, 1, 2, 3, -1, -2, 13, 14, 16, 19, 238, 254, 255, 10**5, 10**9, 2**31 - 1, -(2**31)]
PX = (
    'CHARSET="ANSI";\nCODEPAGE="windows-1250";\nNOTE="a; b";\nSTUB="u";\nHEADING="age";\n'
    'VALUES("u")="Č","B","C";\nVALUES("age")="y","o";\nCODES("u")="1","2","3";\n'
)


def _reading(read):
    return {
        "read": read,
        "read_table": cx.read_table,
        "read_tables": cx.read_tables,
        "read_records": cx.read_records,
        "find_neighbours": lambda path: cx.find_neighbours(UNITS, path),
    }


READERS = {
    ".rds": _reading(lambda path: cx.r.read_rds(path, row_names=True)),
    ".rdata": _reading(cx.r.read_rdata),
    ".px": {
        "read_table": lambda path: cx.read_table(path, unit="u", category="age", gaps="zero"),
        "read_records": cx.read_records,
    },
}


def mutated(content, chance):
    """With one piece cut, dropped, repeated or changed. Sizes and types are hit most."""
    at = chance.randrange(len(content))
    way = chance.choice(["cut", "drop", "repeat", "byte", "bit", "bit", *["number"] * 6])
    if way == "cut":
        return content[:at]
    if way in ("drop", "repeat"):
        end = at + chance.choice([1, 4, 8, 16])
        return content[:at] + content[at:end] * 2 * (way == "repeat") + content[end:]
    if way != "number":
        change = chance.randrange(1, 256) if way == "byte" else 1 << chance.randrange(8)
        return content[:at] + bytes([content[at] ^ change]) + content[at + 1 :]
    number = chance.choice(ODD_NUMBERS)
    if b"\0" not in content and content.count(b"\n") > 5:  # text
        found = chance.choice(list(re.finditer(rb"-?\d+", content)))
        return content[: found.start()] + b"%d" % number + content[found.end() :]
    order = "<" if re.match(rb"(RDB.\n)?B\n", content) else ">"
    small = rb"(?s)[^\0]\0\0\0" if order == "<" else rb"(?s)\0\0\0[^\0]"
    at = chance.choice([found.start() for found in re.finditer(small, content)] or [at])
    return content[:at] + struct.pack(f"{order}i", number) + content[at + 4 :]


def outcome(read, path):
    try:
        read(path)
    except cx.InputError as error:
        if isinstance(error.__context__, MemoryError) or isinstance(error.__cause__, MemoryError):
            return "ran out of memory"
        # Pairs that were read, but do not connect the units, are no fault of one source.
        named = path.name in str(error) or error.parameter == "neighbours"
        return "refused" if named else f"no name in {error}"
    except Exception as error:
        return repr(error)
    return "read"


def cap_memory():
    try:
        import resource
    except ImportError:  # Windows
        return
    if sys.platform == "linux":  # macOS does not enforce the limit
        most = psutil.Process().memory_info().vms + SPARE_MEMORY
        resource.setrlimit(resource.RLIMIT_AS, (most, most))


def outcomes(samples, mutations, seed):
    """How often each outcome came, when every reader got each mutation of the (name, content)."""
    chance, found = random.Random(seed), Counter()
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for number in range(-len(samples), mutations):
            name, content = samples[number % len(samples)]
            path = Path(folder, name)
            if number == 0:  # the sound files have loaded the libraries and started their threads
                cap_memory()
                found.clear()
            path.write_bytes(content if number < 0 else mutated(content, chance))
            for reader, read in READERS[path.suffix.lower()].items():
                result = outcome(read, path)
                expected = result in ("read", "refused")
                found[result if expected else f"{name}, {number}, {reader}: {result}"] += 1
    return found


def unpacked(path):
    """Compression has a checksum, which would catch every mutation before the parser does."""
    content = path.read_bytes()
    return path.name, gzip.decompress(content) if content[:2] == b"\x1f\x8b" else content


def samples():
    files = [*(ROOT / "tests/stored/sound").iterdir(), *(ROOT / "tests/offices").glob("*.rds")]
    return [
        *map(unpacked, sorted([*files, ROOT / "tests/stored/clamix_1.01.RData"])),
        ("plain.px", (PX + 'DATA=\n10 2\n".." 4\n5 70;').encode("cp1250")),
        ("keyed.px", (PX + 'KEYS("u")=CODES;\nDATA=\n"1",1 2\n"3",5 7;').encode("cp1250")),
    ]


def test_mutated_files_are_read_or_refused_by_name():
    command = [sys.executable, "-m", "tests.test_damaged_files", "300", "0"]
    found = json.loads(subprocess.check_output(command, cwd=ROOT))
    assert set(found) == {"read", "refused"}


def frame(rows, **columns):
    row_names = integers([MISSING_INTEGER, -rows])
    return named_list(columns).having(class_=strings("data.frame"), row_names=row_names)


def factor(*codes):
    return integers(codes).having(levels=strings(["a", "b"]), class_=strings("factor"))


FOUR = doubles([1, 2, 3, 4])
MALFORMED = {
    "too many cells": FOUR.having(dim=integers([2, 10**9])),
    "negative sizes": FOUR.having(dim=integers([-2, -2])),
    "a size for NumPy to infer": FOUR.having(dim=integers([-1, 2])),
    "a vast empty array": doubles([]).having(dim=integers([0, 2, 2 * 10**9])),
    "few dimnames": doubles(np.eye(2)).having(dimnames=RValue("list", [strings("a")] * 2)),
    "few names": FOUR.having(names=strings(["a", "b"])),
    "too many rows": frame(2 * 10**9, a=FOUR),
    "rows without columns": frame(2 * 10**9),
    "a short column": frame(4, a=FOUR, b=doubles([1, 2])),
    "a code above the levels": frame(2, u=factor(1, 3), a=doubles([1, 2])),
    "a code of zero": frame(2, u=factor(1, 0), a=doubles([1, 2])),
}


@pytest.mark.parametrize("read", [cx.r.read_rds, cx.read_table, cx.read_records])
@pytest.mark.parametrize("fault", MALFORMED)
def test_attributes_that_do_not_fit_are_damage(tmp_path, fault, read):
    (tmp_path / "x.rds").write_bytes(serialize(MALFORMED[fault]))
    with pytest.raises(cx.InputError, match="x.rds.*damaged"):
        read(tmp_path / "x.rds")


def with_sequence(value, count, step=1):
    """The bytes of a value, with the ALTREP sequence from 1 in place of the vector FOUR."""
    header = len(serialize(RValue("NULL"))) - 4
    name = b"compact_intseq"
    recipe = struct.pack(">5i", 238, 2, 1, 0x40009, len(name)) + name
    recipe += struct.pack(">3i3di", 254, 14, 3, count, 1, step, 254)
    return value.replace(serialize(FOUR)[header:], recipe)


def test_a_vast_sequence_is_left_out_and_the_rest_is_read(tmp_path):
    workspace = serialize(named_list({"m": doubles([[1, 5], [7, 2]]), "big": FOUR}), workspace=True)
    (path := tmp_path / "x.RData").write_bytes(with_sequence(workspace, 2e9))
    assert cx.read_records(path, sheet="m").to_numpy().tolist() == [[1, 5], [7, 2]]
    with pytest.warns(cx.DataWarning, match=r"big \(a sequence of 2,000,000,000 numbers"):
        assert list(cx.r.read_rdata(path)) == ["m"]


@pytest.mark.parametrize(("count", "step"), [(2e9, 1), (4e7, 1), (4.5, 1), (4, 3), (np.nan, 1)])
def test_a_damaged_sequence_in_a_table_is_refused(tmp_path, count, step):
    table = serialize(frame(4, a=FOUR))
    (path := tmp_path / "x.rds").write_bytes(with_sequence(table, 4))
    assert cx.r.read_rds(path)["a"].tolist() == [1, 2, 3, 4]
    path.write_bytes(with_sequence(table, count, step))
    with pytest.raises(cx.InputError, match="x.rds.*damaged"):
        cx.r.read_rds(path)


if __name__ == "__main__":
    mutations, seed, *files = sys.argv[1:]
    chosen = [unpacked(Path(file)) for file in files] or samples()
    print(json.dumps(outcomes(chosen, int(mutations), int(seed)), indent=1))
