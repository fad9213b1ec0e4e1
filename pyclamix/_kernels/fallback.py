"""Compiling through numba's documented interface alone, for when `compiler.py` fails.

The results are the same. Compiling takes about twice as long. Calls are slower too: their
arguments' types are found in Python, and numba counts the references to their arrays.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from types import FunctionType
from typing import Any

import numba
from numba.extending import register_jitable

OPTIONS = {"error_model": "numpy"}  # and no fastmath, because R's rounding decides ties

_inlined: dict[Any, bool] = {}  # by each function that kernels may call


def make_callable(function: Callable[..., Any], *, inline: bool) -> None:
    _inlined[function] = inline


def _copy(function: Any) -> Any:
    """A copy that calls copies too, since `compiler.py` may have claimed the originals."""
    names = dict(function.__globals__)
    for name in function.__code__.co_names:
        if isinstance(called := names.get(name), FunctionType) and called in _inlined:
            names[name] = _callable_copy(called)
    copy = FunctionType(function.__code__, names, argdefs=function.__defaults__)
    copy.__qualname__ = f"{function.__qualname__}_fallback"  # which names its cache file
    return copy


@cache
def _callable_copy(function: Any) -> Any:
    return register_jitable(forceinline=_inlined[function], **OPTIONS)(_copy(function))


@cache
def compiled(function: Callable[..., Any], signature: tuple[Any, ...]) -> Any:
    """The function as a kernel for arguments of these types."""
    jit = partial(numba.njit, [signature], nogil=True, **OPTIONS)
    copy = _copy(function)
    for is_damaged in (False, True):
        with suppress(Exception):  # the cache may be damaged, full or read-only
            if is_damaged:
                numba.njit(cache=True)(copy).recompile()  # this empties the cache's index
            kernel = jit(cache=True)(copy)
            if kernel.signatures == [signature]:  # else the index points at another's file
                return kernel
    return jit()(copy)
