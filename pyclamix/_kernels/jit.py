"""The decorators that every kernel is compiled with."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

# No fastmath, because R's rounding decides ties. Kernels never allocate, so they need no
# reference counting (`_nrt`), which would cost more than their arithmetic.
_OPTIONS = {"error_model": "numpy", "_nrt": False}

# numba watches only a kernel's own file, but kernels include each other's code.
_SOURCES = zlib.crc32(b"".join(p.read_bytes() for p in sorted(Path(__file__).parent.glob("*.py"))))


class _QuietCache(FunctionCache):
    """A cache that costs only compile time when its disk is full or its files are damaged."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def kernel(function: F) -> F:
    """Compile an entry point: it releases the GIL, and is cached where a folder is writable."""
    function.__qualname__ += f"_{_SOURCES:08x}"
    compiled: Any = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    with suppress(RuntimeError):  # numba found no writable folder
        compiled._cache = _QuietCache(function)
    return cast(F, compiled)


def inline(function: F) -> F:
    """Let kernels include a function. From Python it stays an ordinary function."""
    return cast(F, register_jitable(forceinline=True, **_OPTIONS)(function))


def routine(function: F) -> F:
    """Like `inline`, for a large function that kernels call instead of copying."""
    return cast(F, register_jitable(**_OPTIONS)(function))


def spliced(function: F) -> F:
    """Like `inline`, but before types are known, so that its own calls are optimised only once."""
    return cast(F, numba.njit(inline="always", **_OPTIONS)(function))
