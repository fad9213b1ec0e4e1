"""R's serialisation: what R writes is read rightly, and goes back to R whole or with a warning."""

import gzip
import io
import subprocess
import sys
import warnings
import zoneinfo
from datetime import timedelta, timezone
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import zstandard
from dateutil import tz
from hypothesis import given, settings, strategies as st

import pyclamix as cx
from pyclamix import r
from pyclamix._io.rformat import serialize, unserialize
from pyclamix._io.rformat.values import Records, RValue, identical
from pyclamix._io.storage.convert import to_value
from tests import made_up
from tests.conftest import ROOT
from tests.test_r_files import assert_same

# These come back without a warning, alone and inside lists.
WHOLE = [
    "rnorm(n)", "n:1", "-n:n + 0", "c(NA, sample(n))", "runif(n) > 0.5", "c(TRUE, NA)", "NA",
    "NULL",
    "c(Inf, NA, NaN, -0, 1e-310)", "numeric()", "character()", "list()", 'c("a", NA, "")',
    'list("a", "b")', 'c("\\u010d b\\n", "\\\\1?")', "as.character(n * 10^(-6:6))",
    "setNames(rnorm(n), letters[1:n])", 'factor(sample(c("b", "a", NA), n, TRUE), c("b", "a"))',
    "ordered(1:n)", "matrix(rnorm(2 * n), n)", "array(1:(4 * n), c(2, 2, n))",
    "matrix(1:(2 * n), n, dimnames = list(letters[1:n], 2:1))",
    'matrix(c(NA, rnorm(2 * n - 1)), n, dimnames = list(NULL, c("a", "b")))',
    'matrix(c("a", NA), 1, dimnames = list("x", NULL))',
    'matrix(c(TRUE, NA), 1, dimnames = list("x", NULL))',
    "table(a = rpois(20, 1), b = rpois(20, 2))", "table(rpois(20, n))",
    "as.Date('2020-02-29') + n", "as.Date(c('1600-01-01', NA, '9999-12-31'))",
    ".POSIXct(sample(1e9, n) + 1 / 8)", ".POSIXct(-n - 0.25, '')", ".POSIXct(c(NA, n), 'UTC')",
    ".POSIXct(n * 1e8, 'Europe/Ljubljana')", "data.frame(year = 2020:2016)",
    "iris[sample(150, n), ]",
    "mtcars[0, ]", "data.frame(day = .Date(1:n), text = letters[1:n], row.names = LETTERS[1:n])",
    "structure(data.frame(a = 1:n), class = c('tbl_df', 'tbl', 'data.frame'))",
    "hclust(dist(rnorm(n + 1)), 'average')", "as.dendrogram(hclust(dist(USArrests[0:n + 1, ])))",
    "as.POSIXlt('2020-01-02 03:04:05', 'Europe/Ljubljana')", "list(a = 1, a = 2, 3)",
    "c(a = 1, a = 2)", "data.frame(a = 1:n, a = n:1, check.names = FALSE)",
    "lapply(1:20, function(i) list(a = rnorm(n), b = c(i, 0L)))",
    "lapply(1:20, function(i) list(a = rnorm(2 + (i == 17))))",
]  # fmt: skip
# These have something that Python's counterpart does not hold.
PARTLY = [
    "ts(rnorm(n), start = 2000)", "dist(1:(n + 2))", "as.difftime(n, units = 'days')", "Titanic",
    "NA_character_", "NA_integer_", "factor('a')", "addNA(factor(c(1, NA)))", "scale(diag(n))",
    "structure(1:n, label = 'age')", "structure(list(a = 1), note = 'x')", "matrix(list(1, 2), 1)",
    "data.frame(a = I(list(1, 2)), b = I(c('a', 'b')))", "xtabs(~ cyl + am, mtcars)",
    "list(sum, 1i)",
    "setNames(1:2, c('a', NA))", "ftable(Titanic)", "lm(mpg ~ wt, mtcars)",
]  # fmt: skip
SAVE = "save(x, file = a)"
HOW = [
    SAVE,
    "save(x, file = a, ascii = TRUE)",
    # What save(ascii = NA) wrote until R 4.6 refused it: doubles as hexadecimal text.
    "cat('RDA3\\n', rawToChar(serialize(pairlist(x = x), NULL, ascii = NA)), file = a, sep = '')",
    "save(x, file = a, version = 2)",
    "save(x, file = a, compress = 'bzip2')",
]


def _there_and_back(R, folder, code, seed=1, how=SAVE):
    """Whether R gets back what it wrote, and the warnings on the way."""
    paths = {"a": str(folder / "a.RData"), "b": str(folder / "b.RData")}
    R(f"set.seed({seed}); n <- sample(2:9, 1); x <- {code}; {how}", **paths)
    with warnings.catch_warnings(record=True, action="always") as caught:
        r.write_rdata(paths["b"], r.read_rdata(paths["a"]))
    assert all(isinstance(warning.message, cx.DataWarning) for warning in caught)
    check = """A <- mget(load(a)); B <- mget(load(b))
        isTRUE(try(all.equal(A, B, tolerance = 1e-12), TRUE))"""
    return R(check, **paths), [str(warning.message) for warning in caught]


@pytest.mark.base_r
@pytest.mark.parametrize("code", WHOLE)
def test_r_gets_back_what_it_wrote(R, tmp_path, code):
    assert _there_and_back(R, tmp_path, code) == (True, [])


@pytest.mark.base_r
@pytest.mark.parametrize("code", PARTLY)
def test_or_the_user_a_warning(R, tmp_path, code):
    [message] = _there_and_back(R, tmp_path, code)[1]
    assert "left out" in message


def _nested(leaves):
    forms = ["list({})", "structure(list({}), class = 'mine')"]
    items = st.tuples(st.sampled_from(["", "a = ", "`b c` = "]), leaves).map("".join)
    listed = st.lists(items, min_size=1, max_size=3).map(", ".join)
    return st.builds(str.format, st.sampled_from(forms), listed)


@pytest.mark.base_r
@settings(max_examples=4 * settings().max_examples)
@given(
    code=st.recursive(st.sampled_from(WHOLE + PARTLY), _nested, max_leaves=5),
    seed=st.integers(0, 10**6),
    how=st.sampled_from(HOW),
)
def test_generated_objects_survive_or_warn(R, tmp_path, code, seed, how):
    equal, warned = _there_and_back(R, tmp_path, code, seed, how)
    assert equal or (warned and any(part in code for part in PARTLY))


@pytest.mark.live
@pytest.mark.parametrize("table", ["as.data.frame(m)", "m"])
def test_clamixs_objects_go_back_whole(R, tmp_path, table):
    code = f"""local({{
        m <- matrix(rpois(60, 5) + 1L, 20, dimnames = list(letters[1:20], c("x", "y", "z")))
        data <- clamix::create.symData(list(A = {table}, B = {table}), "fDist")
        fit <- clamix::leaderSO(data, 3, report = FALSE, interact = FALSE)
        again <- clamix::as.symData(data$SOs, lapply(data$namedSO, names))
        names(again$so) <- c("A", "B")  # which as.symData leaves out, and we always write
        list(data, fit, clamix::hclustSO(data), again, clamix::computeTotal(data))
    }})"""
    assert _there_and_back(R, tmp_path, code) == (True, [])


@pytest.mark.base_r
def test_a_changed_dendrogram_warns(R, tmp_path):
    tree = R("as.dendrogram(hclust(dist(c(1, 2, 5))))")
    tree["[[1]]"] = 7
    with pytest.warns(cx.DataWarning, match="changed.*members"):
        r.write_rds(tmp_path / "x.rds", tree)


@pytest.mark.base_r
def test_descending_ranges_and_deferred_strings(R):
    assert R("10:1").tolist() == list(range(10, 0, -1))
    assert R("(2^31 + 2):2^31").tolist() == [2**31 + 2, 2**31 + 1, 2**31]
    assert list(R("m <- diag(5); colnames(m) <- 5:1; m")) == list("54321")
    numbers = "c(1e5, 123456, 1e-5, 0.1 + 0.2, 1 / 3, -1e15, 1e22, 1234.5e10, 0, NA, NaN, -Inf)"
    for scipen in (0, 1, 100, -3):
        for x in (numbers, "c(100000L, NA)"):
            code = (
                f"old <- options(scipen = {scipen}); on.exit(options(old)); x <- as.character({x})"
            )
            assert R(code) == R(f"{code}; x[seq_along(x)] <- x; c(x, NULL)")


@pytest.mark.base_r
def test_a_symdata_that_lost_its_class(R, data):
    assert_same(R("unclass(x)", x=data), data)
    assert_same(R("lapply(x, identity)", x=data), data)
    assert R("list(SOs = 1, so = 2, alpha = 3)") == {"SOs": 1, "so": 2, "alpha": 3}


@pytest.mark.base_r
def test_local_time_is_rs_local_time(R):
    code = ".POSIXct(1.6e9, '')"
    assert R(code) == pd.Timestamp(1.6e9, unit="s", tz="UTC")
    assert R(code).strftime("%H:%M") == R(f"format({code}, '%H:%M')")


@pytest.mark.parametrize(
    "zone", [None, "UTC", "Europe/Ljubljana", *(timezone(timedelta(hours=h)) for h in (-2, 5.5))]
)
def test_time_zones_are_kept(tmp_path, zone):
    times = pd.date_range("2020-03-28 00:00:00.25", periods=3, tz=zone, unit="us")
    series = pd.Series(times, pd.Index([5, 6, 7]))
    r.write_rds(tmp_path / "x.rds", [series, series.to_frame("t")])
    assert_same(r.read_rds(tmp_path / "x.rds"), [series, series.to_frame("t")])


def test_a_zone_without_a_name_warns(tmp_path):
    places = (Path(folder, "Europe/Ljubljana") for folder in zoneinfo.TZPATH)
    rules = next(filter(Path.is_file, places)).read_bytes()
    time = pd.Timestamp("2020-07-01", tz=tz.tzfile(io.BytesIO(rules)))
    with pytest.warns(cx.DataWarning, match="no name for the time zone"):
        r.write_rds(tmp_path / "x.rds", time)
    assert r.read_rds(tmp_path / "x.rds") == time


def test_zstd(data, tmp_path):
    packed = zstandard.ZstdCompressor(write_content_size=False).compress(serialize(to_value(data)))
    (tmp_path / "x.rds").write_bytes(packed)
    assert_same(r.read_rds(tmp_path / "x.rds"), data)
    (tmp_path / "x.rds").write_bytes(packed[:-9])
    with pytest.raises(cx.InputError, match="damaged"):
        r.read_rds(tmp_path / "x.rds")


def test_a_workspace_opens_without_assertions():
    code = """import pathlib, sys; from pyclamix._io.rformat import unserialize
print(unserialize(pathlib.Path(sys.argv[1]).read_bytes())[0].strings("names")[0])"""
    command = [sys.executable, "-O", "-c", code, ROOT / "tests/stored/format1.RData"]
    assert subprocess.check_output(command, cwd=ROOT, text=True).strip() == "named"


def test_units_in_bulk_equal_units_one_by_one(data):
    units = to_value(data.SOs)
    content = serialize(units)
    assert content == serialize(RValue("list", list(units.data), units.attributes))
    read = unserialize(content)[0]
    assert isinstance(read.data, Records) and identical(read, units)


@pytest.mark.parametrize("odd", [0, 1, 2, 39])
def test_one_unit_with_other_names_is_not_read_in_bulk(data, odd):
    units = list(to_value(data.SOs).data)
    units[odd] = units[odd].having(names=RValue("character", ["B", "A"]))
    value = RValue("list", units)
    assert identical(unserialize(serialize(value))[0], value)


@given(st.integers(0, 10**6), st.integers(1, 255))
def test_damage_is_noticed(at, flip):
    content = bytearray(serialize(to_value(cx.create_symData(made_up.dense(17, 1, (2,))))))
    with pytest.raises(cx.InputError):
        unserialize(bytes(content[: at % len(content)]))
    packed = bytearray(gzip.compress(content))
    packed[10 + at % (len(packed) - 20)] ^= flip
    with pytest.raises(cx.InputError, match="damaged"):
        unserialize(bytes(packed))


def test_an_encoding_and_an_inertia_are_stored_in_format_2(data, tmp_path):
    stored = {
        "encoding": cx.makeEnc([0.1, 2, 3, np.inf], "čas", 4),
        "inertia": cx.inertia(data, np.arange(40) % 3),
        "of_result": cx.cluster(data, 3).inertia,
    }
    r.write_rdata(tmp_path / "x.RData", stored)
    assert_same(r.read_rdata(tmp_path / "x.RData"), stored)
    for item in stored.values():
        assert to_value(item).attributes["pyclamix"].fields["version"].data == [2]


@pytest.mark.base_r
@pytest.mark.parametrize("mark", [".", ",", "'"])
def test_deferred_strings_keep_their_decimal_mark(R, tmp_path, mark):
    path = tmp_path / "strings.rds"
    code = """before <- options(OutDec = mark); on.exit(options(before))
        saveRDS(as.character(c(1.5, -2.25e-20, 3, NA)), path, compress = FALSE)"""
    R(code, mark=mark, path=str(path))
    assert b"deferred_string" in path.read_bytes()
    assert r.read_rds(path) == [f"1{mark}5", f"-2{mark}25e-20", "3", None]


def test_a_single_date_stays_a_date(tmp_path):
    """With pandas 2, it went back to R as a POSIXct."""
    cx.r.write_rds(tmp_path / "day.rds", pd.Timestamp("2020-02-29").as_unit("s"))
    stored = gzip.decompress((tmp_path / "day.rds").read_bytes())
    assert b"Date" in stored and b"POSIXct" not in stored
