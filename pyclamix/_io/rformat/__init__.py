"""R's serialisation format, as "R Internals" (section 1.8) lays it down. It knows only RValues."""

from pyclamix._io.rformat.parser import unserialize
from pyclamix._io.rformat.values import RValue
from pyclamix._io.rformat.writer import serialize

__all__ = ["RValue", "serialize", "unserialize"]
