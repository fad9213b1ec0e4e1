import numpy as np
import pandas as pd
import pytest

import pyclamix as cx


def test_bounds_and_labels(capsys):
    encoding = cx.makeEnc([*range(1, 11), np.nan], "x", 5)
    assert encoding.bounds == (0, 2, 4, 6, 10)
    assert encoding.labels == ["[0]", "(0,2]", "(2,4]", "(4,6]", "(6,10]", "NA"]
    assert capsys.readouterr().out == ""
    with pytest.raises(ValueError, match="at least 4 values"):
        cx.makeEnc([1, 2], "x", 5)


def test_numbers_and_columns():
    encoding = cx.makeEnc(range(1, 11), "x", 5)
    assert [cx.encodeSO(x, encoding, 0) for x in (-1, 2, 2.1, 10, 11, None)] == [1, 2, 3, 5, 6, 0]
    column = pd.Series([2, None, 7], index=list("abc"), dtype="Int64")
    assert cx.encodeSO(column, encoding, 9).to_dict() == {"a": 2, "b": 9, "c": 5}
    assert cx.encodeSO([2, np.nan], encoding, None).tolist() == [2, None]
    by_hand = {"vowel": lambda x: x in "aeiou", "other": lambda x: True}
    assert cx.encodeSO(["b", "e"], by_hand, 0).tolist() == [2, 1]


def test_bounds_are_exact():
    values = np.random.RandomState(0).uniform(1e3, 1e6, 90)
    assert (
        np.bincount(cx.encodeSO(values, cx.makeEnc(values, "x", 10), 0)).tolist()
        == [0, 0] + [10] * 9
    )


@pytest.mark.base_r
@pytest.mark.parametrize("name", ["Age", 'x"); stop("run', "čas`\\\n"])
def test_r_runs_the_source(R, tmp_path, name):
    values = np.random.RandomState(0).lognormal(0, 9, 200)
    encoding = cx.makeEnc(values, name, 12, tmp_path / "enc.R")
    codes = R(
        """source(path, local = TRUE); tests <- get(paste0("enc", name))
        sapply(values, function(x) unname(which(sapply(tests, function(test) test(x)))[1]))""",
        path=str(tmp_path / "enc.R"),
        name=name,
        values=values,
    )
    assert np.array_equal(codes, cx.encodeSO(values, encoding, 0))
