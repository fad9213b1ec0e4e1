"""The package's warnings."""

import sys
import warnings
from pathlib import Path
from types import FrameType

_PACKAGE = str(Path(__file__).parent)


class ClamixWarning(UserWarning):
    """The base of all of pyclamix's warnings."""


class DataWarning(ClamixWarning):
    """The input was accepted, but may not be what was meant."""


class DepartureWarning(ClamixWarning):
    """The result is R clamix's, and on this input clamix departs from the paper."""


class ConvergenceWarning(ClamixWarning):
    """The leaders method stopped before it had settled."""


def warn(message: str, category: type[ClamixWarning] = DataWarning) -> None:
    """Warn at the line of the user's code that called into the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
