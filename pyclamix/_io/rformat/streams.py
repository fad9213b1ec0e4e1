"""Numbers and bytes from a file in any of R's compressions and notations."""

from __future__ import annotations

import bz2
import gzip
import lzma
import re
import struct
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pyclamix._io.rformat.values import MISSING_DOUBLE, MISSING_INTEGER
from pyclamix._utils.errors import InputError

_ESCAPE = re.compile(rb"\\([0-7]{1,3}|.)")
_CONTROL = dict(zip(b"ntvbrfa", b"\n\t\v\b\r\f\a", strict=True))


def _unzstd(content: bytes) -> bytes:
    import zstandard

    frames = []
    while content:
        decompressor = zstandard.ZstdDecompressor().decompressobj()
        frames.append(decompressor.decompress(content))
        if not decompressor.eof:
            raise EOFError
        content = decompressor.unused_data
    return b"".join(frames)


_COMPRESSIONS: dict[bytes, Callable[[bytes], bytes]] = {
    b"\x1f\x8b": gzip.decompress,
    b"BZh": bz2.decompress,
    b"\xfd7zXZ": lzma.decompress,
    b"\x28\xb5\x2f\xfd": _unzstd,
}


class _Stream:
    """Bytes or words, with the position of the next one."""

    content: Sequence[Any]
    at: int

    def advance(self, size: int) -> int:
        """Step over some, and return where they began."""
        start = self.at
        self.at += size
        if not start <= self.at <= len(self.content):
            raise EOFError
        return start

    def take(self, size: int) -> Any:
        return self.content[self.advance(size) : self.at]


class BinaryStream(_Stream):
    """`order` is ">" for R's default notation, XDR, and "<" for its native one."""

    content: bytes

    def __init__(self, content: bytes, start: int, order: str) -> None:
        self.content, self.at, self.order = content, start, order
        self._unpack = struct.Struct(f"{order}i").unpack_from

    def integer(self) -> int:
        self.at += 4
        return self._unpack(self.content, self.at - 4)[0]

    def numbers(self, dtype: str, count: int) -> np.ndarray:
        start = self.advance(count * np.dtype(dtype).itemsize)
        return np.frombuffer(self.content, self.order + dtype, count, start).astype(dtype)

    text = _Stream.take


class TextStream(_Stream):
    """What `ascii = TRUE` and `ascii = NA` write: a word per line, with blanks escaped."""

    def __init__(self, content: bytes, start: int) -> None:
        self.content, self.at = content[start:].split(), 0

    def integer(self) -> int:
        [word] = self.take(1)
        return MISSING_INTEGER if word == b"NA" else int(word)

    def numbers(self, dtype: str, count: int) -> np.ndarray:
        if dtype == "i4":
            return np.array([self.integer() for _ in range(count)], dtype)
        return np.array([_double(word.decode()) for word in self.take(count)], dtype)

    def text(self, size: int) -> bytes:
        text = _ESCAPE.sub(_unescaped, self.take(1)[0]) if size else b""
        if len(text) != size:
            raise EOFError
        return text


def _double(word: str) -> float:
    if word == "NA":
        return MISSING_DOUBLE
    return float.fromhex(word) if "x" in word else float(word)


def _unescaped(escape: re.Match[bytes]) -> bytes:
    code = escape[1]
    return bytes([int(code, 8) if code.isdigit() else _CONTROL.get(code[0], code[0])])


def open_stream(content: bytes) -> tuple[BinaryStream | TextStream, bool]:
    """The stream, and whether it is a workspace (`save`) and not one object (`saveRDS`)."""
    for magic, decompress in _COMPRESSIONS.items():
        if content.startswith(magic):
            try:
                content = decompress(content)
            except (MemoryError, ImportError):
                raise
            except Exception as error:  # each library has errors of its own
                raise EOFError from error
    head = re.match(rb"(RD[XAB][23]\r?\n)?([XAB])\r?\n", content)
    if head is None:
        raise InputError("this is not an R data file (.rds, .rda or .RData)")
    workspace, notation = head.groups()
    if notation == b"A":
        return TextStream(content, head.end()), bool(workspace)
    return BinaryStream(content, head.end(), ">" if notation == b"X" else "<"), bool(workspace)
