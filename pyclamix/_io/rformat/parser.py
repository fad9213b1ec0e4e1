"""R's serialisation to RValues. What has no RValue, such as a function, is stepped over."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from pyclamix._io.rformat import altrep, codes
from pyclamix._io.rformat.streams import BinaryStream, TextStream, open_stream
from pyclamix._io.rformat.values import NULL, Records, RValue, named_list, record_views, strings
from pyclamix._utils.errors import Argument, InputError, warn

_PAIRS = (codes.PAIRLIST, codes.CALL, codes.DOTS)
_WITH_ATTRIBUTES = (codes.PAIRLIST_WITH_ATTRIBUTES, codes.CALL_WITH_ATTRIBUTES)
_ENVIRONMENT, _FUNCTION, _INTERNAL = "an environment", "a function", "an internal object"
_CONSTANTS = {
    codes.NULL: NULL,
    codes.MISSING_ARGUMENT: RValue("symbol", ""),
    codes.UNBOUND: RValue(_INTERNAL),
    **dict.fromkeys(
        [codes.GLOBAL_ENV, codes.BASE_ENV, codes.EMPTY_ENV, codes.BASE_NAMESPACE],
        RValue(_ENVIRONMENT),
    ),
}
TOO_DEEP = "its lists are nested too deeply for Python; sys.setrecursionlimit raises the limit"
WIDEST_EMPTY = 1_000_000  # rows or columns of a table without cells, for which no bytes vouch
_LONG_LIST = 16  # from this length, trying to read a list's items in bulk pays


class _Parser:
    def __init__(self, stream: BinaryStream | TextStream, encoding: str | None) -> None:
        self.stream = stream
        # The format's version is followed by two of R: the one that wrote, and the first to read.
        version, _, _ = (stream.integer() for _ in range(3))
        if version not in (2, 3):
            raise InputError(f"R's format version {version} is not known; 2 and 3 are")
        declared = stream.text(stream.integer()).decode() if version == 3 else None
        self.encodings = [name for name in (encoding, declared, "utf-8") if name]
        self.guessed = ""  # a text that none of the encodings fits
        self.references: list[RValue] = []  # symbols and environments, which are written once

    def item(self, flags: int | None = None) -> RValue:
        flags = self.stream.integer() if flags is None else flags
        code = flags & 0xFF
        if code in codes.NUMBERS:
            kind, dtype = codes.NUMBERS[code]
            value = RValue(kind, self.stream.numbers(dtype, self.length()))
        elif code == codes.STRINGS:
            value = strings(self.texts(self.length()))
        elif code == codes.LIST:
            count = self.length()
            records = self.records(count) if count >= _LONG_LIST else None
            value = RValue("list", records or [self.item() for _ in range(count)])
        elif code == codes.REFERENCE:
            return self.reference(flags)
        elif code in _CONSTANTS:
            return _CONSTANTS[code]
        elif code == codes.SYMBOL:
            return self.symbol()
        elif code in _PAIRS:
            tags, items, attributes = self.pairs(flags)
            kind = "call" if code == codes.CALL else "list"
            return RValue(kind, items, {"names": strings(tags)} | attributes)
        elif code == codes.ALTREP:
            name = self.item().data[0].data
            value = altrep.vector(name, self.item(), len(self.stream.content))
            flags |= codes.HAS_ATTRIBUTES  # they always follow, if only as NULL
        else:
            guessed = self.guessed  # text that is stepped over needs no warning
            value = RValue(self.skip(flags))
            self.guessed = guessed
            return value
        if flags & codes.HAS_ATTRIBUTES:
            value.attributes = self.attributes()
            _check_shape(value, flags)
        return value

    def symbol(self) -> RValue:
        self.references.append(RValue("symbol", self.text() or ""))
        return self.references[-1]

    def reference(self, flags: int) -> RValue:
        number = flags >> 8 or self.stream.integer()  # it follows if the flags have no room for it
        if number < 1:  # Python would count from the end
            raise ValueError("a reference to nothing")
        return self.references[number - 1]

    def length(self) -> int:
        length = self.stream.integer()
        if length == -1:  # a long vector
            return (self.stream.integer() << 32) + self.stream.integer() % 2**32
        if length < 0:
            raise ValueError("a negative length")
        return length

    def texts(self, count: int) -> list[str | None]:
        return [self.text() for _ in range(count)]

    def text(self) -> str | None:
        flags, size = self.stream.integer(), self.stream.integer()
        if flags & 0xFF != codes.CHAR:
            raise ValueError("expected a string")
        if size == -1:
            return None
        content = self.stream.text(size)
        if flags & codes.ASCII:
            return content.decode("ascii")
        marked = ["utf-8"] * bool(flags & codes.UTF8)
        # What R marks as Latin-1 can hold the further characters of Windows-1252.
        marked += ["cp1252", "latin-1"] * bool(flags & codes.LATIN1)
        for encoding in marked or self.encodings:
            with suppress(UnicodeDecodeError, LookupError):
                return content.decode(encoding)
        self.guessed = content.decode("cp1252", errors="replace")
        return self.guessed

    def pairs(self, flags: int) -> tuple[list[str], list[RValue], dict[str, RValue]]:
        """A linked list's tags, items and attributes. In a loop, as a workspace is a long one."""
        tags, items, attributes = [], [], dict[str, RValue]()
        while flags & 0xFF in _PAIRS:
            if flags & codes.HAS_ATTRIBUTES:
                attributes |= self.attributes()
            tags.append(self.item().data if flags & codes.HAS_TAG else "")
            items.append(self.item())
            flags = self.stream.integer()
        if flags & 0xFF != codes.NULL:
            return [*tags, ""], [*items, self.item(flags)], attributes
        return tags, items, attributes

    def attributes(self) -> dict[str, RValue]:
        tags, items, _ = self.pairs(self.stream.integer())
        if not all(tag and isinstance(tag, str) for tag in tags):
            raise ValueError("an attribute without a name")
        return dict(zip(tags, items, strict=True))

    def records(self, count: int) -> Sequence[RValue] | None:
        """A list's items, if they begin with a list: in bulk where only their numbers differ.

        The first item may define symbols, so the bytes of the second are the pattern.
        """
        stream = self.stream
        if not isinstance(stream, BinaryStream):
            return None
        items = [self.item()]
        start = stream.at
        known = len(self.references)
        offsets = []  # of each vector's numbers in the second item, or 0 for anything else
        flags = stream.integer()
        if flags & 0xFF == codes.LIST:
            fields = []
            for _ in range(self.length()):
                plain = stream.integer() & 0xFF in codes.NUMBERS
                offsets.append(stream.at + 4 - start if plain else 0)  # after the length
                stream.at -= 4
                fields.append(self.item())
            attributes = self.attributes() if flags & codes.HAS_ATTRIBUTES else {}
            items.append(RValue("list", fields, attributes))
            _check_shape(items[1], flags)
        else:
            items.append(self.item(flags))
        if offsets and all(offsets) and known == len(self.references) and Records.alike(*items):
            records = _in_bulk(stream, start, count, items, offsets)
            if records:
                return records
        return items + [self.item() for _ in range(count - 2)]

    def skip(self, flags: int) -> str:
        """Step over an item, and say what it was."""
        code, stream = flags & 0xFF, self.stream
        what = _INTERNAL
        parts = 0  # the items inside it, without its attributes
        if code in (codes.CLOSURE, codes.PROMISE):
            what = _FUNCTION if code == codes.CLOSURE else _INTERNAL
            parts = 2 + bool(flags & codes.HAS_TAG)
        elif code in (codes.NAMESPACE, codes.PACKAGE, codes.PERSISTENT):
            stream.integer()
            self.texts(stream.integer())
            what = _ENVIRONMENT
            self.references.append(RValue(what))
        elif code == codes.ENVIRONMENT:
            stream.integer()
            what = _ENVIRONMENT
            self.references.append(RValue(what))
            parts = 4  # its parent, its variables in two forms, and its attributes
        elif code in (codes.POINTER, codes.WEAK_REFERENCE):
            self.references.append(RValue(what))
            parts = 2 * (code == codes.POINTER)
        elif code in (codes.SPECIAL, codes.BUILTIN):
            stream.text(stream.integer())
            what = _FUNCTION
        elif code == codes.CHAR:
            stream.text(max(stream.integer(), 0))
        elif code == codes.COMPLEX:
            stream.numbers("f8", 2 * self.length())
            what = "a complex vector"
        elif code == codes.RAW:
            stream.advance(self.length())
            what = "a raw vector"
        elif code == codes.EXPRESSION:
            what, parts = "an expression", self.length()
        elif code == codes.BYTECODE:
            stream.integer()
            self.skip_bytecode()
        elif code == codes.S4:
            what = "an S4 object"
        else:
            raise ValueError(f"unknown type {code}")
        for _ in range(parts + bool(flags & codes.HAS_ATTRIBUTES)):
            self.item()
        return what

    def skip_bytecode(self) -> None:
        self.item()
        for _ in range(self.stream.integer()):
            code = self.stream.integer()
            if code == codes.BYTECODE:
                self.skip_bytecode()
            else:
                self.skip_compiled_call(code)

    def skip_compiled_call(self, code: int) -> None:
        while code in (codes.PAIRLIST, codes.CALL, *_WITH_ATTRIBUTES, codes.REPEAT_DEFINITION):
            if code == codes.REPEAT_DEFINITION:
                _, code = self.stream.integer(), self.stream.integer()
            if code in _WITH_ATTRIBUTES:
                self.item()
            self.item()
            self.skip_compiled_call(self.stream.integer())
            code = self.stream.integer()
        if code == codes.REPEAT_USE:
            self.stream.integer()
        else:
            self.item()


def _in_bulk(
    stream: BinaryStream, start: int, count: int, items: list[RValue], offsets: list[int]
) -> Records | None:
    """All items of a list, if each further one has the second's bytes but for its numbers.

    The stream has just read the second, which began at `start`.
    """
    first, second = items
    size = stream.at - start
    end = start + (count - 1) * size
    if end > len(stream.content):
        return None
    rows = np.frombuffer(stream.content, np.uint8, end - start, start).reshape(-1, size)
    views = record_views(rows, second, offsets, stream.order)
    fixed = np.ones(size, bool)
    for offset, view in zip(offsets, views, strict=True):
        fixed[offset : offset + view[0].nbytes] = False
    if (rows[:, fixed] != rows[0, fixed]).any():
        return None
    stream.at = end
    pairs = zip(first.data, views, strict=True)
    return Records(first, [np.vstack([vector.data, view]) for vector, view in pairs])


def _check_shape(value: RValue, flags: int) -> None:
    """R sets names and dimensions only if they fit the vector, so any others are damage."""
    if value.length is None or flags & codes.IS_S4:  # whose slots can have any name and content
        return
    attributes = value.attributes
    if attributes.get("names", value).length not in (value.length, None):
        raise ValueError("the names do not fit the vector")
    if "dim" not in attributes:
        return
    shape = attributes["dim"].data.tolist()
    if min(shape) < 0 or math.prod(shape) != value.length:
        raise ValueError("the dimensions do not fit the vector")
    if value.length == 0 and max(shape) > WIDEST_EMPTY:
        raise ValueError("an empty array is implausibly wide")
    if "dimnames" in attributes:
        for names, size in zip(attributes["dimnames"].data, shape, strict=True):
            if names.length not in (size, None):
                raise ValueError("the dimnames do not fit the dimensions")


def unserialize(content: bytes, encoding: str | None = None) -> tuple[RValue, bool]:
    """The value, and whether it is a workspace, which comes as a named list."""
    try:
        stream, workspace = open_stream(content)
        parser = _Parser(stream, encoding)
        value = parser.item()
        if stream.at != len(stream.content):
            raise ValueError("more follows the object")
        if workspace and value.kind not in ("list", "NULL"):
            raise ValueError("a workspace is a list")
    except (InputError, ImportError, MemoryError):
        raise
    except RecursionError:
        raise InputError(TOO_DEEP) from None
    except Exception as error:  # any item can stand where another was expected
        raise InputError("the file is damaged or cut short") from error
    if parser.guessed:
        warn(
            "the file does not say how its text is encoded; read as Windows-1252 it holds "
            f"{parser.guessed!r}",
            remedy=("if that is wrong, pass ", Argument("encoding", "cp1250"), " or the like"),
        )
    if workspace and value.kind == "NULL":  # an empty one
        value = named_list({})
    return value, workspace
