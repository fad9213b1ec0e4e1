"""The bytes of a delimited text file to rows of cells."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from pyclamix._io.sheets.grid import Row
from pyclamix._utils.errors import Argument, InputError, warn

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_OTHER_SCRIPTS = [
    *["cp1251", "koi8_r", "cp866", "cp1253", "cp1255", "cp1256"],
    *["gb18030", "big5", "cp949", "cp932", "euc_jp"],
]
_SEPARATORS = "\t;|,"  # on a tie the first wins: decimal commas mimic a comma-separated file


def _encoding(content: bytes) -> str | None:
    """The encoding that the bytes give away."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark: the ASCII characters put zeros in every other byte.
    start = content[:2000]
    even = start[::2].count(0)
    odd = start[1::2].count(0)
    if max(even, odd) > len(start) / 8 + 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _legacy_page(content: bytes) -> str:
    """The likeliest code page. A Latin one shows in a few accents, any other in whole words."""
    lines = (line for line in content[:2_000_000].splitlines() if not line.isascii())
    # The second byte of an East Asian character may be ASCII from @ on. A bar is a separator.
    words = re.findall(rb"[A-Za-z]*[\x80-\xff][@-{}-\xff]*", b"\n".join(lines))
    sample = b" ".join(islice(dict.fromkeys(words), 1000))
    high_bytes = len(re.findall(rb"[\x80-\xff]", sample))
    is_mostly_ascii = high_bytes < 0.6 * len(sample.replace(b" ", b""))
    if is_mostly_ascii or not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    import charset_normalizer

    best = charset_normalizer.from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else "cp1252"


def _word_at(content: bytes, position: int) -> bytes:
    """The part of a cell that is near a byte."""
    boundary = rb'[\t;|,"\r\n]'
    before = content[max(0, position - 20) : position]
    after = content[position : position + 20]
    return re.split(boundary, before)[-1] + re.split(boundary, after)[0]


def decode(content: bytes, encoding: str | None, source: str) -> str:
    known = _encoding(content) or encoding
    if known is None and b"\0" in content:
        raise InputError(f"{source} is not a text file, nor any other kind that pyclamix reads")
    try:
        # Without the byte-order mark, and the Ctrl-Z with which DOS ends a file.
        return content.decode(known or "utf-8").lstrip("\ufeff").rstrip("\x1a")
    except LookupError:
        raise InputError(f"there is no encoding called {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        word = _word_at(content, error.start)
    place = f"{source}, line {line}"
    if known:
        raise InputError(f"{place}: the bytes {word!r} are not valid {known}")
    lenient = content.decode(errors="replace")
    valid_beyond_ascii = re.findall("[^\0-\x7f\ufffd]", lenient)
    if len(valid_beyond_ascii) >= lenient.count("\ufffd"):
        raise InputError(f"{place}: the file is UTF-8 elsewhere, but {word!r} is not")
    # No byte tells one code page from another for certain, so the user gets to see the choice.
    chosen = _legacy_page(content)
    pages = dict.fromkeys([chosen, "cp1252", "cp1250", "cp1251"])
    readings = ", ".join(f"{word.decode(page, 'replace')!r} in {page}" for page in pages)
    reason = f"{place} is not UTF-8: {readings}"
    try:
        text = content.decode(chosen)
    except UnicodeDecodeError:
        raise InputError(reason, remedy=("say which with ", Argument("encoding"))) from None
    warn(f"{reason}. Read as {chosen}", remedy=("name another with ", Argument("encoding")))
    return text


def as_utf8(content: bytes, encoding: str | None, source: str) -> bytes:
    if encoding is None and content.isascii() and b"\0" not in content:  # nothing to decode
        return content.rstrip(b"\x1a")
    return decode(content, encoding, source).encode()


def rows_of(text: str, sep: str, faults: dict[int, InputError] | None = None) -> Iterator[Row]:
    """With `faults`, a line with a stray quotation mark is noted there and left out."""
    # R's write.table escapes a quote with a backslash, where all others double it.
    has_escaped_quote = re.search(r'\\"(?![\t;|, ]|\r?$)', text, re.MULTILINE)
    if has_escaped_quote and '""' not in text.replace('\\"', ""):
        text = text.replace('\\"', '""')
    if sep != " " and '" ' in text:  # the csv module refuses spaces after a closing quote
        text = re.sub(rf'" +(?={re.escape(sep)}|\r?$)', '"', text, flags=re.MULTILINE)
    lines = io.StringIO(text, newline="")
    reader = csv.reader(
        map(str.strip, lines) if sep == " " else lines,
        delimiter=sep,
        skipinitialspace=True,
        strict=True,
    )
    line = 1
    while True:
        try:
            yield line, next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            reason = f"a quotation mark is misplaced or left open ({error})"
            fault = InputError(reason, place=f"line {line}")
            if faults is None or reader.line_num > line:  # an open quote swallows further lines
                raise fault from None
            faults[line] = fault
        line = reader.line_num + 1


def _fit(sample: str, sep: str) -> tuple[int, int]:
    """How many rows of the sample have the commonest number of cells, and how many there are."""
    widths: Counter[int] = Counter()
    with suppress(ValueError):  # the wrong separator, a faulty line or the sample's end
        for _, cells in islice(rows_of(sample, sep), 200):
            widths[len(cells)] += any(cells)
    several = [width for width in widths if width > 1]
    commonest = max(several, key=lambda width: (widths[width], width), default=0)
    fitting = widths[commonest]
    if commonest > 2 and widths[commonest - 1]:  # R's header is one cell short
        fitting += 1
    return fitting, widths.total()


def separator(sample: str) -> str:
    """The one that cuts the most rows into equally many cells."""
    fitting = {sep: _fit(sample, sep)[0] for sep in _SEPARATORS}
    best = max(fitting, key=lambda sep: fitting[sep])
    if not re.match(r'\s*("|\S+ +\S)', sample):  # one column, whose values hold spaces
        return best
    # Names hold spaces too, so a space must fit far better than the others, and nearly all rows.
    spaced, rows = _fit(sample, " ")
    if spaced > 2 * fitting[best] and spaced >= max(2, 0.8 * rows - 1):
        return " "
    return best
