"""The package's errors and warnings. They keep their facts apart from their wording."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType
from typing import Any, NamedTuple

from pyclamix._utils.shell import quoted

_PACKAGE = str(Path(__file__).parent.parent)


class Argument(NamedTuple):
    """An argument that a message names. The command line spells it as an option."""

    name: str
    value: Any = None

    def __str__(self) -> str:
        return self.name if self.value is None else f"{self.name}={self.value!r}"

    def as_option(self) -> str:
        """As it is typed on the command line."""
        option = "--clusters" if self.name == "k" else "--" + self.name.replace("_", "-")
        value = self.value
        if value is None or value is True:
            return option
        if isinstance(value, list | tuple):
            value = ",".join(map(str, value))
        return f"{option} {'none' if value is False else quoted(str(value))}"


# Text, or its pieces where it names arguments: ("pass ", Argument("drop_empty", True)).
Words = str | tuple[str | Argument, ...]


class _Facts(Exception):
    def __init__(
        self,
        reason: Words,
        *,
        parameter: str | None = None,
        place: str | None = None,
        remedy: Words | None = None,
    ) -> None:
        self.parameter = parameter
        self.place = place
        self._reason = reason
        self._remedy = remedy
        super().__init__(self._worded(str))

    @property
    def reason(self) -> str:
        return joined(self._reason, str)

    @property
    def remedy(self) -> str | None:
        return None if self._remedy is None else joined(self._remedy, str)

    def _worded(self, spell: Callable[[Argument], str]) -> str:
        place = f"{self.place}: " if self.place else ""
        subject = f"{spell(Argument(self.parameter))} " if self.parameter else ""
        remedy = f"; {joined(self._remedy, spell)}" if self._remedy else ""
        return place + subject + joined(self._reason, spell) + remedy

    def __str__(self) -> str:
        return self._worded(str)


def joined(words: Words, spell: Callable[[Argument], str]) -> str:
    return "".join(spell(word) if isinstance(word, Argument) else word for word in words)


class InputError(_Facts, ValueError):
    """Input that cannot be used. It reads "place: parameter reason; remedy".

    Attributes:
        parameter: The argument that is at fault, or None.
        place: The file, line, variable or unit, or None.
        reason: What is wrong.
        remedy: What to do about it, or None.

    Examples:
        >>> try:
        ...     cx.set_seed(1.5)
        ... except cx.InputError as error:
        ...     print(error.parameter)
        seed
    """


class ClamixWarning(_Facts, UserWarning):
    """The base of all warnings about input and results. It has an `InputError`'s attributes.

    Examples:
        >>> import warnings
        >>> with warnings.catch_warnings(action="ignore", category=cx.ClamixWarning):
        ...     tree = cx.hclustSO(ages, "d6")
    """


class DataWarning(ClamixWarning):
    """The input was accepted, but may not be what was meant.

    Examples:
        >>> import warnings
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     data = cx.create_symData([[[1, 2], [0, 0]]], drop_empty=True)
        >>> caught[0].message.reason
        'left out 1 unit(s) without any counts: 1'
    """


class DepartureWarning(ClamixWarning):
    """The result is R clamix's, and on this input clamix departs from the paper.

    Attributes:
        departures: Each way in which it does.

    Examples:
        >>> import warnings
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     tree = cx.hclustSO(ages[:5], "d6")
        >>> caught[0].message.departures[0]
        'its d6 heights square u*z, so they are not rises of the criterion'
    """

    departures: tuple[str, ...] = ()


class ConvergenceWarning(ClamixWarning):
    """The leaders method stopped before it had settled.

    Attributes:
        cycles: Whether it would never have.

    Examples:
        >>> import warnings
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     fit = cx.leaderSO(ages, 9, rules="paper", max_iter=1, random_state=0)
        >>> caught[0].message.cycles
        False
    """

    cycles: bool = False


class CompilerWarning(UserWarning):
    """Kernels are compiled the slow way. It is no ClamixWarning, as it says nothing of a call."""


def worded(problem: BaseException, spell: Callable[[Argument], str]) -> str:
    """The message of any error or warning, with arguments as `spell` writes them."""
    return problem._worded(spell) if isinstance(problem, _Facts) else str(problem)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put a wider place, such as the file, before that of an InputError."""
    try:
        yield
    except InputError as error:
        error.place = f"{place}, {error.place}" if error.place else place
        error.args = (str(error),)
        raise


def warn(warning: ClamixWarning | Words, **facts: Any) -> None:
    """Warn at the line of the user's code that called into the package.

    Anything but a warning is the reason of a DataWarning, which has the other `facts` too.
    """
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame = frame.f_back
        level = level + 1
    if not isinstance(warning, ClamixWarning):
        warning = DataWarning(warning, **facts)
    warnings.warn(warning, stacklevel=level)
