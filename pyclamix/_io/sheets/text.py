"""The bytes of a delimited text file to rows of cells."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from pyclamix._utils.errors import Argument, InputError, warn

Row = tuple[int, list[str]]  # the line on which it starts, and its cells

_MARKS = [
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
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > len(content[:2000]) / 8 + 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _legacy_page(content: bytes) -> str:
    """The likeliest code page. A Latin one shows in a few accents, any other in whole words."""
    lines = (line for line in content[:2_000_000].splitlines() if not line.isascii())
    words = dict.fromkeys(re.findall(rb"[A-Za-z]*[\x80-\xff][@-{}-\xff]*", b"\n".join(lines)))
    sample = b" ".join(islice(words, 1000))
    high = len(re.findall(rb"[\x80-\xff]", sample))
    if not re.search(rb"[\x80-\xff]{3}", sample) or high < 0.6 * len(sample.replace(b" ", b"")):
        return "cp1252"
    import charset_normalizer

    best = charset_normalizer.from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else "cp1252"


def decode(content: bytes, encoding: str | None, source: str) -> str:
    known = _encoding(content) or encoding
    if known is None and b"\0" in content:
        raise InputError(f"{source} is not a text file, nor any other kind that pyclamix reads")
    try:
        return content.decode(known or "utf-8").lstrip("\ufeff").rstrip("\x1a")
    except LookupError:
        raise InputError(f"there is no encoding called {encoding!r}") from None
    except UnicodeDecodeError as error:
        place = f"{source}, line {content.count(10, 0, error.start) + 1}"
        word = re.split(rb'[\t;|,"\r\n]', content[max(0, error.start - 20) : error.start])[-1]
        word += re.split(rb'[\t;|,"\r\n]', content[error.start : error.start + 20])[0]
    if known:
        raise InputError(f"{place}: the bytes {word!r} are not valid {known}")
    lenient = content.decode(errors="replace")
    if len(re.findall("[^\0-\x7f\ufffd]", lenient)) >= lenient.count("\ufffd"):
        raise InputError(f"{place}: the file is UTF-8 elsewhere, but {word!r} is not")
    # No byte tells one code page from another for certain, so the user gets to see the choice.
    chosen = _legacy_page(content)
    pages = {page: word.decode(page, "replace") for page in (chosen, "cp1252", "cp1250", "cp1251")}
    reason = f"{place} is not UTF-8: " + ", ".join(f"{t!r} in {page}" for page, t in pages.items())
    try:
        text = content.decode(chosen)
    except UnicodeDecodeError:
        raise InputError(reason, remedy=("say which with ", Argument("encoding"))) from None
    warn(f"{reason}. Read as {chosen}", remedy=("name another with ", Argument("encoding")))
    return text


def as_utf8(content: bytes, encoding: str | None, source: str) -> bytes:
    plain = encoding is None and content.isascii() and b"\0" not in content
    return content.rstrip(b"\x1a") if plain else decode(content, encoding, source).encode()


def rows_of(text: str, sep: str, faults: dict[int, InputError] | None = None) -> Iterator[Row]:
    """With `faults`, a line with a stray quotation mark is noted there and left out."""
    # R's write.table escapes a quote with a backslash, where all others double it.
    if re.search(r'\\"(?![\t;|, ]|\r?$)', text, re.MULTILINE) and '""' not in text.replace(
        '\\"', ""
    ):
        text = text.replace('\\"', '""')
    if sep != " " and '" ' in text:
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
            if faults is None or reader.line_num > line:
                raise fault from None
            faults[line] = fault
        line = reader.line_num + 1


def _fit(sample: str, sep: str) -> tuple[int, int]:
    """How many rows of the sample have the commonest number of cells, and how many there are."""
    widths: Counter[int] = Counter()
    try:
        for _, cells in islice(rows_of(sample, sep), 200):
            widths[len(cells)] += any(cells)
    except ValueError:  # the wrong separator, a faulty line or the sample's end: judge the rest
        pass
    several = {width: rows for width, rows in widths.items() if width > 1}
    width = max(several, key=lambda width: (several[width], width), default=0)
    return widths[width] + min(widths[width - 1], 1) * (width > 2), widths.total()


def separator(text: str) -> str:
    fits = {sep: _fit(text, sep) for sep in _SEPARATORS + " "}
    best = max(_SEPARATORS, key=lambda sep: fits[sep][0])
    spaced, rows = fits[" "]
    if not re.match(r'\s*("|\S+ +\S)', text):  # one column, whose values hold spaces
        return best
    return " " if spaced > 2 * fits[best][0] and spaced >= max(2, 0.8 * rows - 1) else best
