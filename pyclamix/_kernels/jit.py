"""The decorators that every kernel is compiled with.

Kernels are plain loops over arrays, numbers and named tuples of them. They must not allocate,
and closures, `with` and array expressions are not compiled.

`compiler.py` compiles them quickly, by way of numba's private parts. Whenever that fails, at an
import or at a kernel's first call, `fallback.py` takes over.
"""

import re
import threading
import warnings
import zlib
from collections.abc import Callable
from functools import cache, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from pyclamix._kernels import fallback
from pyclamix._utils.errors import CompilerWarning

F = TypeVar("F", bound=Callable[..., Any])

_IMPORT = re.compile(r"^ *from pyclamix\._kernels(\.\w+| import \([^)]*| import .*)", re.MULTILINE)

_given_up = threading.Lock()  # taken for good by the first thread that sees the compiler fail


if numba.config.DISABLE_JIT:
    raise ImportError(
        "pyclamix cannot run while NUMBA_DISABLE_JIT is set, because its loops use vector "
        "instructions that exist only in compiled code; unset it"
    )


def _give_up(error: Exception) -> None:
    if _given_up.acquire(blocking=False):
        cause = str(error).strip().partition("\n")[0]
        warnings.warn(
            f"pyclamix's quick way of compiling fails with numba {numba.__version__} "
            f"({type(error).__name__}: {cause}). Results are the same, but take longer; "
            "upgrade pyclamix, or install an earlier numba",
            CompilerWarning,
            stacklevel=1,
        )


def _with_compiler(action: Callable[[Any], Any]) -> Any:
    """`action(compiler)`, or None if the compiler fails or has failed before."""
    if _given_up.locked():
        return None
    try:
        from pyclamix._kernels import compiler

        return action(compiler)
    except Exception as error:
        _give_up(error)
        return None


def signature_of(args: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(map(numba.typeof, args))


class Kernel:
    """A function that is compiled at its first call with each kind of arguments."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self._function = function
        self.wait: Callable[[], None] | None = None  # for a process that is filling its cache
        self.compiled = _with_compiler(lambda compiler: compiler.make_kernel(function))

    def __call__(self, *args: Any) -> Any:
        if (wait := self.wait) is not None:
            self.wait = None
            wait()
        if (compiled := self.compiled) is not None:
            try:
                return compiled(*args)
            except Exception:
                # The error may be a signal handler's, such as a timeout. Then the kernel may have
                # run already, and must not add to its arrays a second time.
                if self._compiles(compiled, signature_of(args)):
                    raise
        return fallback.compiled(self._function, signature_of(args))(*args)

    def _compiles(self, compiled: Any, signature: tuple[Any, ...]) -> bool:
        """Whether the quick way works for these types. If not, it is given up."""
        try:
            if signature not in compiled.signatures:
                compiled.compile(signature)
        except Exception as error:
            fallback.compiled(self._function, signature)  # raises if the fault is the kernel's own
            self.compiled = None
            _give_up(error)
            return False
        return True

    def is_uncached(self, signature: tuple[Any, ...]) -> bool:
        """Whether a call with these types would compile it, and then put it into a cache."""
        if self.compiled is None:
            return False
        return bool(_with_compiler(lambda compiler: compiler.cache_lacks(self.compiled, signature)))


@cache
def _checksum(file: Path) -> int:
    """Of a file and of the kernels' files that it imports, whose code its kernels include."""
    source = file.read_text(encoding="utf-8")
    names = [name for found in _IMPORT.findall(source) for name in re.findall(r"\w+", found)]
    files = [Path(__file__).with_name(f"{name}.py") for name in names]
    imported = [_checksum(path) for path in files if path.is_file()]
    return zlib.crc32(f"{source}{imported}".encode())


def kernel(function: F) -> F:
    """Compile an entry point: it releases the GIL, and is cached where a folder is writable."""
    # The name decides the cache's file. numba itself would watch only the kernel's own source.
    function.__qualname__ += f"_{_checksum(Path(function.__code__.co_filename)):08x}"
    return cast(F, Kernel(function))


def _make_callable(function: F, *, inline: bool) -> F:
    fallback.make_callable(function, inline=inline)
    _with_compiler(lambda compiler: compiler.make_callable(function, inline=inline))
    return function


def inline(function: F) -> F:
    """Let kernels include a function. From Python it stays an ordinary function."""
    return _make_callable(function, inline=True)


def routine(function: F) -> F:
    """Like `inline`, for a large function that kernels call instead of copying."""
    return _make_callable(function, inline=False)
