"""R's serialisation format, as "R Internals" (section 1.8) lays it down. It knows only RValues.

In the order of reading:

    streams   decompresses a file, and gives its numbers and bytes in any of R's notations
    parser    makes values of those, and steps over what has none, such as functions
    codes     the types and flags that begin each item
    altrep    the vectors that R stores as a recipe, such as 1:1000
    values    `RValue` itself, and how to make and read one

`writer` goes the other way, from values to bytes.
"""

from pyclamix._io.rformat.parser import unserialize
from pyclamix._io.rformat.values import RValue
from pyclamix._io.rformat.writer import serialize

__all__ = ["RValue", "serialize", "unserialize"]
