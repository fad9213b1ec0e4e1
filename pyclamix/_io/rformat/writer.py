"""RValues to R's serialisation: version 3, which R reads since 3.5.0, in XDR notation."""

from __future__ import annotations

import struct
from collections.abc import Iterable

import numpy as np

from pyclamix._io.rformat import codes
from pyclamix._io.rformat.values import Records, RValue, record_views
from pyclamix._utils.errors import InputError

_WORD, _TWO_WORDS = struct.Struct(">i").pack, struct.Struct(">ii").pack
# The format's version; the R that wrote, as 4.2.2; the first that reads, 3.5.0; and the encoding.
_HEADER = b"X\n" + struct.pack(">4i", 3, 0x040202, 0x030500, 5) + b"UTF-8"
_TYPES = {
    "logical": codes.LOGICAL,
    "integer": codes.INTEGER,
    "double": codes.DOUBLE,
    "character": codes.STRINGS,
    "list": codes.LIST,
}


def _char(text: str | None) -> bytes:
    if text is None:
        return _TWO_WORDS(codes.CHAR, -1)
    if "\0" in text:
        raise InputError(f"R's strings cannot hold the NUL character in {text!r}")
    content = text.encode()
    flags = codes.CHAR | (codes.ASCII if text.isascii() else codes.UTF8)
    return _TWO_WORDS(flags, len(content)) + content


class _Writer:
    def __init__(self, head: bytes) -> None:
        self.out = bytearray(head)
        self.symbols: dict[str, int] = {}  # each is written once, and then by its number

    def item(self, value: RValue) -> list[int]:
        """Write a value. For a list, return where each of its items begins."""
        starts = []
        if value.kind == "NULL":
            self.out += _WORD(codes.NULL)
        elif value.kind == "symbol":
            self.symbol(value.data)
        elif value.kind == "call":
            self.pairs(codes.CALL, value.item_names, value.data)
        else:
            code = _TYPES[value.kind]
            flags = code | codes.HAS_ATTRIBUTES * bool(value.attributes)
            flags |= codes.IS_OBJECT * ("class" in value.attributes)
            self.out += _TWO_WORDS(flags, len(value.data))
            if value.kind == "character":
                self.out += b"".join(map(_char, value.data))
            elif code in codes.NUMBERS:
                _, dtype = codes.NUMBERS[code]
                self.out += value.data.astype(">" + dtype).tobytes()
            elif isinstance(value.data, Records) and len(value.data) > 2:
                self.records(value.data)
            else:
                for item in value.data:
                    starts.append(len(self.out))
                    self.item(item)
            if value.attributes:
                self.pairs(codes.PAIRLIST, value.attributes, value.attributes.values())
        return starts

    def symbol(self, name: str) -> None:
        if not name:
            self.out += _WORD(codes.MISSING_ARGUMENT)
        elif name in self.symbols:
            self.out += _WORD(self.symbols[name] << 8 | codes.REFERENCE)
        else:
            self.symbols[name] = len(self.symbols) + 1
            self.out += _WORD(codes.SYMBOL) + _char(name)

    def pairs(self, code: int, tags: Iterable[str], items: Iterable[RValue]) -> None:
        for tag, item in zip(tags, items, strict=True):
            self.out += _WORD(code | codes.HAS_TAG * bool(tag))
            if tag:
                self.symbol(tag)
            self.item(item)
            code = codes.PAIRLIST
        self.out += _WORD(codes.NULL)

    def records(self, records: Records) -> None:
        """The first may define symbols. The later ones are the second, with other numbers."""
        self.item(records[0])
        start = len(self.out)
        offsets = [at + 8 - start for at in self.item(records[1])]  # after the type and length
        rows = np.tile(np.frombuffer(self.out[start:], np.uint8), (len(records) - 2, 1))
        views = record_views(rows, records.first, offsets, ">")
        for view, table in zip(views, records.tables, strict=True):
            view[:] = table[2:]
        self.out += rows.data


def is_writable(value: RValue) -> bool:
    """Whether a value that was read can be written whole: no part of it was stepped over."""
    if value.kind not in (*_TYPES, "NULL", "symbol", "call"):
        return False
    if value.kind == "call" and value.attributes.keys() != {"names"}:
        return False
    items = value.data if value.kind in ("list", "call") else []
    return all(map(is_writable, [*items, *value.attributes.values()]))


def serialize(value: RValue, *, workspace: bool = False) -> bytes:
    """The uncompressed content of a file. A workspace is given as a named list."""
    writer = _Writer(b"RDX3\n" * workspace + _HEADER)
    if workspace:
        writer.pairs(codes.PAIRLIST, value.item_names, value.data)
    else:
        writer.item(value)
    return bytes(writer.out)
