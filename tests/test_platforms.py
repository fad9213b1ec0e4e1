"""What differs between Windows and other systems: quoting, paths, read-only files, code pages."""

import json
import os
import random
import stat
import string
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import pyclamix as cx
from pyclamix._cli.main import run
from pyclamix._utils import shell
from pyclamix._utils.errors import Argument
from tests import made_up
from tests.conftest import ROOT
from tests.shell import words_of

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows")
QUICK = ["-k2", "--resamples=0", "--seed=1"]
FOR_CMD = {
    r"data\1990.csv": r"data\1990.csv",
    "--seed=1": "--seed=1",
    "Žalec": "Žalec",
    "": '""',
    "<5:>64": '"<5:>64"',
    "a&b|c^(d)": '"a&b|c^(d)"',
    "#3,#4": '"#3,#4"',
    "it's": '"it\'s"',
    "my data\\": '"my data\\\\"',
    'say "a<b"': '"say ""a<b"""',
    'a\\"b': '"a\\\\""b"',
    "share in %": '"share in %"',
    "x%PATH%y": '"x"%"PATH%y"',
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("home").mkdir()
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    made_up.sparse(30, 1, (3,), most=900)["A"].to_csv("t.csv")


def drafts():
    return list(Path().rglob("*.part"))


@pytest.mark.parametrize(("word", "typed"), FOR_CMD.items())
def test_quoting_for_cmd(word, typed, monkeypatch):
    monkeypatch.setattr(shell, "WINDOWS", True)
    assert shell.quoted(word) == typed
    assert Argument("columns", word).as_option() == f"--columns {typed}"


def test_the_real_shell_gives_every_word_back():
    draw = random.Random(0)
    letters = string.punctuation.replace("%", "") + "ab č"
    words = [*FOR_CMD, *("".join(draw.choices(letters, k=6)) for _ in range(200))]
    assert words_of(shell.command(["pyclamix", *words])) == words


def test_recorded_and_offered_commands_run_in_the_real_shell():
    Path("my data").mkdir()
    path = Path("my data", "R&D (1990).csv")
    table = pd.read_csv("t.csv", index_col=0).set_axis(["<5", "5-64", ">64"], axis=1)
    table.assign(total=table.sum(axis=1)).rename_axis("town & country").to_csv(path)

    assert run(["cluster", str(path), "--columns", "<5:>64", *QUICK, "--out", "out"]) == 0
    first = Path("out/settings.json").read_bytes()
    Path("out/settings.json").unlink()
    assert run(words_of(json.loads(first)["command"])) == 0
    assert Path("out/settings.json").read_bytes() == first

    found = cx.inspect_file(path)
    options = found.readings[0]["options"]
    assert "town & country" in options
    assert words_of(found.splitlines()[-1]) == ["cluster", str(path), *options, "--out", "results"]


@pytest.mark.parametrize("command", [["cluster", "t.csv", *QUICK], ["demo"]], ids=lambda c: c[0])
def test_a_tilde_is_the_home_folder(command):
    assert run([*command, "--out", str(Path("~", "res"))]) == 0
    assert Path("home/res/report.html").is_file() and not Path("~").exists()


def test_a_name_that_only_starts_with_a_tilde_is_a_name():
    assert run(["cluster", "t.csv", *QUICK, "--out", "~old"]) == 0
    cx.r.write_rds("~copy.rds", cx.r.read_rds("~old/tree.rds"))
    assert {"~old", "~copy.rds"} <= {path.name for path in Path().iterdir()}


@on_windows
def test_a_missing_drive_is_named(capsys):
    drive = next(f"{letter}:" for letter in "QRSTUVW" if not Path(f"{letter}:\\").exists())
    assert run(["cluster", "t.csv", "--out", f"{drive}\\res"]) == 2
    assert capsys.readouterr().err == f"error: --out {drive}\\res: there is no drive {drive}\n"


def test_read_only_results_leave_no_draft():
    assert run(["cluster", "t.csv", *QUICK, "--out", "out"]) == 0
    Path("out/clusters.csv").chmod(stat.S_IREAD)
    assert run(["cluster", "t.csv", *QUICK, "-k3", "--out", "out"]) == 0
    assert pd.read_csv("out/clusters.csv").cluster.max() == 3 and drafts() == []


@on_windows
def test_a_read_only_file_that_cannot_be_replaced_is_kept_and_named():
    cx.r.write_rds("x.rds", 1.0)
    Path("x.rds").chmod(stat.S_IREAD)  # the draft gets this mode too
    # Being read-only is enough to stop Windows, but Wine must see the file open.
    with Path("x.rds").open(), pytest.raises(PermissionError, match="read-only.*'x.rds'"):
        cx.r.write_rds("x.rds", 2.0)
    assert cx.r.read_rds("x.rds") == 1 and drafts() == []


@on_windows
def test_a_result_that_is_open_elsewhere_stops_all_from_being_replaced(capsys):
    assert run(["cluster", "t.csv", *QUICK, "--out", "out"]) == 0
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    with Path("out/profiles.csv").open():
        assert run(["cluster", "t.csv", *QUICK, "-k3", "--out", "out"]) == 2
    error = capsys.readouterr().err
    assert "profiles.csv" in error and "open in another program" in error
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before
    assert drafts() == []


def test_a_failed_write_names_the_users_file_and_not_its_draft():
    Path("x.rds").mkdir()
    with pytest.raises(OSError) as caught:
        cx.r.write_rds("x.rds", 1.0)
    assert caught.value.filename == "x.rds" and drafts() == []


def test_redirected_output_keeps_every_letter():
    Path("č.csv").write_text("občina,moški,女\nČrnomelj,1,2\nŽalec,3,1\nPtuj,5,4\n", "utf-8")
    environment = os.environ | {"PYTHONPATH": str(ROOT), "LC_ALL": "C.UTF-8"}
    environment.pop("PYTHONIOENCODING", None)

    def inspect(file):
        command = [sys.executable, "-m", "pyclamix", "inspect", file]
        return subprocess.run(command, capture_output=True, env=environment)

    printed = inspect("č.csv").stdout.decode("utf-8")
    assert "Črnomelj" in printed and "女" in printed
    assert "ničesar.csv" in inspect("ničesar.csv").stderr.decode("utf-8")
