"""A progress bar that appears only when someone is watching and the wait is long."""

import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

DELAY = 1.5  # seconds


def _watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def progress(title: str, total: int, unit: str) -> Iterator[Callable[..., None]]:
    """Yield `show(done, note="")`."""
    begun, watched = time.monotonic(), _watched()
    bar: Any = None

    def show(done: int, note: str = "") -> None:
        nonlocal bar
        if not watched or time.monotonic() - begun < DELAY:
            return
        if bar is None:
            with warnings.catch_warnings(action="ignore"):  # a notebook without widgets gets text
                from tqdm.auto import tqdm
            bar = tqdm(desc=title, total=total, initial=done, unit=unit, leave=False, miniters=0)
        bar.set_postfix_str(note, refresh=False)
        bar.update(done - bar.n)

    try:
        yield show
    finally:
        if bar is not None:
            bar.close()
