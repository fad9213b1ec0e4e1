"""The original clamix, in an R session that rpy2 embeds."""

from __future__ import annotations

import logging
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from pyclamix._criterion.dissimilarity import TYPES, Type, resolve, types_of
from pyclamix._data.align import by_unit
from pyclamix._data.interface import in_memory
from pyclamix._data.symdata import SymData
from pyclamix._io.rformat import serialize, unserialize
from pyclamix._io.storage.convert import to_python, to_value
from pyclamix._results.leaders import LeadersResult
from pyclamix._utils.checks import check_choice, check_count
from pyclamix._utils.errors import InputError
from pyclamix._utils.rng import SAMPLE_KINDS, fresh_seed
from pyclamix.hierarchical import Tree
from pyclamix.r._installation import GET_CLAMIX, rpy2_fault

TIME_LIMIT = 900.0

_ONE_AT_A_TIME = threading.RLock()  # R has one thread


class ClamixFailed(RuntimeError):
    """The original stopped with an error."""


def _is_news(record: logging.LogRecord) -> bool:
    """An rpy2 without its compiled part says so twice, and then works all the same."""
    return not record.getMessage().startswith(
        ("Error importing in API mode", "Trying to import in ABI mode")
    )


@cache
def _r() -> Any:
    """rpy2's low-level interface, which no converter of the user's has a say in."""
    r_runs_already = sys.modules.get("rpy2.robjects") is not None
    if not r_runs_already and (fault := rpy2_fault()):
        raise ImportError(f"rpy2 {fault}")
    logging.getLogger("rpy2.rinterface_lib.openrlib").addFilter(_is_news)
    libraries = os.environ.get("LD_LIBRARY_PATH")
    try:
        import rpy2.robjects  # noqa: F401  (starts R)
        from rpy2 import rinterface
    except Exception as error:  # a mismatch shows as ImportError, OSError, ffi.error and more
        raise ImportError(
            f"rpy2 could not start R ({error}); `pyclamix doctor` says what to do"
        ) from error
    finally:
        # rpy2 puts R's folders there. Child processes, such as Dask's workers, would then load
        # the system's libpython instead of their own.
        os.environ.pop("LD_LIBRARY_PATH", None)
        if libraries is not None:
            os.environ["LD_LIBRARY_PATH"] = libraries
    return rinterface


def _send(given: Any) -> Any:
    """Values travel in R's own serialisation, never as code."""
    raw = _r().ByteSexpVector.from_memoryview(memoryview(serialize(to_value(given))))
    return _r().baseenv["unserialize"](raw)


def to_r(obj: Any) -> Any:
    """Hand an object to your own rpy2 code.

    Args:
        obj: Anything that `write_rds` takes.

    Returns:
        The rpy2 object that `readRDS` would give for it.

    Raises:
        ImportError: If rpy2 cannot start R.
        TypeError: If a part has no counterpart in R.

    Examples:
        >>> list(cx.r.to_r(ages).rclass)  # doctest: +SKIP
        ['symData']
    """
    with _ONE_AT_A_TIME:
        sent = _send(obj)
        from rpy2 import robjects

        return robjects.default_converter.rpy2py(sent)


def from_r(obj: Any) -> Any:
    """Take an object from your own rpy2 code.

    Args:
        obj: An rpy2 object.

    Returns:
        What `read_rds` would give for it.

    Raises:
        ImportError: If rpy2 cannot start R.
        InputError: If it has no counterpart here, as a function has not.
        TypeError: If it is not an rpy2 object.

    Examples:
        >>> len(cx.r.from_r(cx.r.to_r(ages)))  # doctest: +SKIP
        175
    """
    with _ONE_AT_A_TIME:
        if not isinstance(obj, _r().Sexp):
            raise TypeError(f"from_r takes an rpy2 object, not {type(obj).__name__}")
        # Through a file, because rpy2 3.5 hands out raw vectors byte by byte. In a list,
        # because R would evaluate an argument that is a call.
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "object.rds")
            _r().baseenv["saveRDS"](_r().ListSexpVector([obj]), _send(str(path)), compress=False)
            value = unserialize(path.read_bytes())[0].data[0]
    return to_python(value, "the R object")


@cache
def _runner() -> Any:
    source = files(__package__).joinpath("session.R").read_text(encoding="utf-8")
    return _r().baseenv["eval"](_r().parse(source), _r().baseenv)


@contextmanager
def _interruptible() -> Iterator[None]:
    """Let Ctrl-C stop R, and pass it on to Python once R has returned.

    While R runs, Python's handler runs only inside rpy2's callbacks, which swallow its exception.
    """
    previous = signal.getsignal(signal.SIGINT)
    if not callable(previous) or threading.current_thread() is not threading.main_thread():
        yield
        return
    library = _r().openrlib.rlib
    pressed = []
    flag = "UserBreak" if os.name == "nt" else "R_interrupts_pending"

    def stop_r(*arguments: Any) -> None:
        pressed.append(arguments)
        setattr(library, flag, 1)

    signal.signal(signal.SIGINT, stop_r)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        setattr(library, flag, 0)
        if pressed:
            previous(*pressed[0])


def single_type(data: SymData, type: Type, rules: str = "clamix") -> str:
    """The one dissimilarity that R takes for all variables."""
    if lacking := [name for name in types_of(data, type) if name not in TYPES]:
        raise InputError(f"cannot be {lacking[0]!r}, which R clamix lacks", parameter="type")
    resolved = resolve(data, type, rules).type
    if not isinstance(resolved, str):
        listed = ", ".join(f"{variable} has {name}" for variable, name in resolved.items())
        raise InputError(
            f"must be the same for all variables, because R clamix takes only one, but {listed}",
            parameter="type",
            remedy="compare the variables of each type by themselves",
        )
    return resolved


def run(
    name: str,
    arguments: dict[str, Any],
    timeout: float,
    seed: int | None = None,
    sample_kind: str = "Rejection",
    n_init: int = 1,
) -> tuple[Any, float]:
    """The result of one of clamix's functions, and the seconds that it took.

    `n_init` is for leaderSO: the best of that many runs is returned.
    """
    if not timeout > 0:
        raise InputError(f"timeout must be a positive number of seconds, not {timeout!r}")
    data = arguments["dataset"]
    if in_memory(data, "R clamix").category_weights is not None:
        raise InputError("R clamix has no weights by category, so it cannot cluster this data")
    arguments = arguments | {"type": single_type(data, arguments["type"])}
    check_choice("sample_kind", sample_kind, SAMPLE_KINDS)
    if seed is not None:
        seed = check_count("seed", seed, 1 - 2**31, 2**31 - 1)  # R's integers
    with _ONE_AT_A_TIME:
        sent = [_send(given) for given in (name, arguments, seed, sample_kind, n_init, timeout)]
        with _interruptible():
            returned = _runner()(*sent)
        outcome = from_r(returned)
    if "missing" in outcome:
        raise ImportError(f"R could not load clamix. {GET_CLAMIX}")
    # R reports the end of its time as an error like any other.
    if "error" in outcome and outcome["seconds"] >= 0.99 * timeout:
        cause = "It may need longer (raise the timeout)"
        if name == "leaderSO":
            cause += ", or cycle for ever, as it can on data with zeros under d2, d4, d5 and d6"
        raise TimeoutError(f"R's {name} was stopped after {timeout:g} s. {cause}")
    if "value" not in outcome:
        raise ClamixFailed(f"R's {name} failed: {outcome.get('error', 'its result is faulty')}")
    return outcome["value"], outcome["seconds"]


def leaders_arguments(
    dataset: SymData, maxL: int, initial: Any, stabil: float, type: Type
) -> dict[str, Any]:
    start = {}
    if initial is not None:
        start["initial"] = np.asarray(by_unit("initial", initial, dataset.units))
    given = {"dataset": dataset, "maxL": check_count("maxL", maxL), "stabil": stabil, "type": type}
    return given | start | {"report": False, "interact": False}


def leaderSO(
    dataset: SymData,
    maxL: int,
    initial: Any = None,
    stabil: float = 1e-6,
    report: bool = False,
    interact: bool = False,
    type: Type = "d1",
    *,
    seed: int | None = None,
    sample_kind: str = "Rejection",
    timeout: float = TIME_LIMIT,
) -> LeadersResult:
    """Run R clamix's `leaderSO`, after `set.seed(seed, sample.kind = sample_kind)`.

    The other arguments are those of `pyclamix.leaderSO`. R's workspace and random state stay as
    they were, and Ctrl-C stops R.

    Returns:
        R's result.

    Raises:
        ImportError: If R, rpy2 or clamix is missing.
        InputError: If R cannot take the data or an argument.
        RuntimeError: If clamix stops with an error.
        TimeoutError: After `timeout` seconds.

    Examples:
        >>> in_r = cx.r.leaderSO(ages[:30], 3, seed=1)  # doctest: +SKIP
        >>> here = cx.leaderSO(ages[:30], 3, random_state=1)
        >>> np.array_equal(in_r.clust, here.clust)  # doctest: +SKIP
        True
    """
    if interact:
        raise InputError("an embedded R cannot ask questions, so interact must be False")
    arguments = leaders_arguments(dataset, maxL, initial, stabil, type) | {"report": bool(report)}
    seed = fresh_seed() if seed is None else seed
    return run("leaderSO", arguments, timeout, seed, sample_kind)[0]


def hclustSO(dataset: SymData, type: Type = "d1", *, timeout: float = TIME_LIMIT) -> Tree:
    """Run R clamix's `hclustSO`. Ctrl-C stops R.

    Returns:
        R's tree.

    Raises:
        ImportError: If R, rpy2 or clamix is missing.
        InputError: If R cannot take the data or `type`.
        RuntimeError: If clamix stops with an error.
        TimeoutError: After `timeout` seconds.

    Examples:
        >>> cx.r.hclustSO(ages[:10]).merge.shape  # doctest: +SKIP
        (9, 2)
    """
    return run("hclustSO", {"dataset": dataset, "type": type}, timeout)[0]
