"""The Python containers for R's lists, where a plain dict or list would lose something."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from pyclamix._io.rformat import RValue


class Original(NamedTuple):
    """An S3 object that has more to it than its items show, such as a dendrogram."""

    value: RValue
    items: RValue  # what its items gave when they were read: tells whether they have changed
    losses: list[str]


class RList(dict[str, Any]):
    """An R list that a plain dict would not hold whole. It is written back as it was read.

    Attributes:
        r_names: R's name for each key that differs from it: a repeated name `a` has the key
            `a.1`, and a blank one `[[2]]`, after its position.
        r_class: Its S3 classes.

    Examples:
        >>> cx.r.write_rds("notes.rds", cx.r.RList({"year": 2020}, r_class=["notes"]))
        >>> cx.r.read_rds("notes.rds").r_class
        ['notes']
    """

    _original: Original | None = None

    def __init__(
        self, items: Any = (), r_names: dict[str, str] | None = None, r_class: Iterable[str] = ()
    ) -> None:
        super().__init__(items)
        self.r_names, self.r_class = r_names or {}, list(r_class)


class CharacterVector(list[str | None]):
    """A character vector that would pass for a list: it is empty, or has an NA."""


class StringList(list[Any]):
    """A list that would pass for a character vector: all its items are strings."""


def is_character(items: list[Any] | tuple[Any, ...]) -> bool:
    """Whether a Python sequence is written as a character vector."""
    if isinstance(items, CharacterVector):
        return all(item is None or isinstance(item, str) for item in items)
    texts = len(items) > 1 and all(isinstance(item, str) for item in items)
    return texts and not isinstance(items, StringList)
