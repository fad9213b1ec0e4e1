"""Compile kernels in a child process while this one does other work.

numba's compiler holds the GIL, so a thread would not help. The child only fills the cache: if it
fails, the kernels are compiled here as usual.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from typing import Any, BinaryIO

from pyclamix._kernels.jit import signature_of
from pyclamix._utils.threads import thread_count

Call = tuple[Any, tuple[Any, ...]]  # a kernel, and arguments of the types that it will be given

_PATIENCE = 60  # seconds, after which a kernel is compiled here after all
_CHILD = """
import pickle, sys
sys.path[:] = pickle.load(sys.stdin.buffer)
from pyclamix._kernels.warmup import _compile_and_exit
_compile_and_exit(sys.stdin.buffer)
"""


@contextmanager
def compiling(*calls: Call) -> Iterator[None]:
    """Start to compile those of the kernels that are not cached. Leaving ends the child.

    Inside, the first call of such a kernel waits for the child instead of repeating its work.
    """
    typed = [(kernel, signature_of(arguments)) for kernel, arguments in calls]
    missing = [(kernel, signature) for kernel, signature in typed if kernel.is_uncached(signature)]
    with ExitStack() as cleanup:
        if missing and thread_count() > 1 and sys.executable:
            with suppress(OSError):  # the system gives us no process
                _start(missing, cleanup)
        yield


def _start(missing: list[Call], cleanup: ExitStack) -> None:
    # -P keeps the user's working folder out of the child's import path.
    command = [sys.executable, "-P", "-c", _CHILD]
    nowhere = subprocess.DEVNULL
    child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=nowhere, stderr=nowhere)
    cleanup.callback(child.wait)
    cleanup.callback(child.kill)  # a cache that it leaves half written is noticed, and repaired
    assert child.stdin is not None
    with child.stdin as pipe:
        pickle.dump(sys.path, pipe)
        pickle.dump([(k.__module__, k.__name__, signature) for k, signature in missing], pipe)

    def wait() -> None:
        with suppress(subprocess.TimeoutExpired):
            child.wait(_PATIENCE)

    for kernel, _ in missing:
        kernel.wait = wait  # which returns at once after the child has ended


def _compile_and_exit(pipe: BinaryIO) -> None:
    for module, name, signature in pickle.load(pipe):
        getattr(import_module(module), name).compiled.compile(signature)
    os._exit(0)  # the parent may be waiting, and an orderly exit takes tenths of a second
