"""The stretch of numbers that a category's name stands for."""

from __future__ import annotations

import math
import re
import unicodedata
from typing import NamedTuple

# A minus is a sign unless it joins the number to a word, as in age-5.
_DIGITS = r"\d{1,3}(?:[, ]\d{3})+(?!\d)(?:\.\d+)?|\d+(?:[.,]\d+)?|\.\d+"
_NUMBER = rf"(?:(?<![^\W_])-)?(?:{_DIGITS})(?:e[-+]\d+)?"
_BRACKETED = r"[-+]?(?:inf|\d*\.?\d+(?:e[-+]?\d+)?)"  # as R's and pandas' cut write them
_TEXT = r"\D*?"
_TO = r"(?:-+?|\.\.+|_|~|to|through|and|bis|a|à|до)"
_UNDER = r"(?:<|lt|under|below|less than|fewer than|younger than|unter|menos de|moins de)"
_OVER = r"(?:>|gt|over|above|more than|older than|über|más de|plus de)"
_OR_MORE = (
    r"(?:\+|-$|plus|(?:and|or|&) (?:over|older|more|above|up|higher)|und (?:mehr|älter)|y m[áa]s|"
    r"(?:et|ou) plus)"
)
_OR_LESS = r"(?:and|or|&) (?:under|younger|less|fewer|below|lower)"
_WORD_START = r"(?<![^\W\d_])"

# The first form that fits counts. A group called `last` may be the last value inside the class,
# `after` the last one before it, `low` its beginning, and `end` its end.
_FORMS = [
    rf"{_TEXT}\[(?P<low>{_BRACKETED}) ?[,;] ?(?P<last>{_BRACKETED})\]",
    rf"{_TEXT}[\[(\]] ?(?P<low>{_BRACKETED}) ?[,;] ?(?P<end>{_BRACKETED}) ?[\])\[]",
    r"\[(?P<end>0)\]",  # makeEnc's first class, of all values up to 0
    rf"{_TEXT}(?P<low>{_NUMBER}){_TEXT}{_TO} ?{_UNDER} ?(?P<end>{_NUMBER}){_TEXT}",
    rf"{_TEXT}(?P<low>{_NUMBER}) ?(?:[^\W\d_]+ )??{_TO} ?(?P<last>{_NUMBER}){_TEXT}",
    rf"{_TEXT}(?:>=|≥|{_WORD_START}(?:ge|at least|ab)) ?(?P<low>{_NUMBER}){_TEXT}",
    rf"{_TEXT}(?:<=|≤|{_WORD_START}(?:le|up to|at most|bis)) ?(?P<last>{_NUMBER}){_TEXT}",
    rf"{_TEXT}(?:<|{_WORD_START}{_UNDER})[ _]?(?P<end>{_NUMBER}){_TEXT}",
    rf"{_TEXT}(?:>|{_WORD_START}{_OVER})[ _]?(?P<after>{_NUMBER}){_TEXT}",
    rf"{_TEXT}(?P<low>{_NUMBER}){_TEXT}{_OR_MORE}{_TEXT}",
    rf"{_TEXT}(?P<last>{_NUMBER}){_TEXT}{_OR_LESS}{_TEXT}",
    rf"{_TEXT}(?P<value>{_NUMBER}){_TEXT}",
]
_GRAMMAR = re.compile(rf"\b(?:{_OR_MORE}|{_OR_LESS}|{_UNDER}|{_TO}|old|inf)\b")


class Span(NamedTuple):
    """What a name says by itself. How it meets its neighbours depends on all names."""

    low: float
    high: float
    precision: float  # 1 for whole numbers, 0.1 for those with one decimal
    holds_high: bool  # as in 5-9, where the class may reach to 10
    lacks_low: bool  # as in "over 64", where the class may begin at 65
    unit: str  # the words after the first number, such as "month"
    words: frozenset[str]  # all of the name's

    @property
    def is_single(self) -> bool:
        return self.low == self.high


def span_of(name: str) -> Span | None:
    """None if the name has no number, or has numbers that make no class."""
    text = unicodedata.normalize("NFKC", name).casefold()
    text = " ".join(re.sub("[$€£¥%]", "", re.sub("[−–—]", "-", text)).split())
    # The US Census parts a name's levels by "!!". The last level is the class.
    text = text.rpartition("!!")[2]
    matches = (re.fullmatch(form, text) for form in _FORMS)
    if (match := next(filter(None, matches), None)) is None:
        return None
    written = {role: _plain(number) for role, number in match.groupdict().items()}
    ends = {role: float(number) for role, number in written.items()}
    low = ends.get("low", ends.get("after", ends.get("value", -math.inf)))
    high = ends.get("end", ends.get("last", ends.get("value", math.inf)))
    if low > high:
        return None
    decimals = max(len(re.sub(r"^[^.]*\.?|0*(e.*)?$", "", number)) for number in written.values())
    after_number = re.sub(r"[\W\d_]+", " ", text[match.end(1) :])
    unit = " ".join(word.removesuffix("s") for word in _GRAMMAR.sub("", after_number).split())
    words = frozenset(word.removesuffix("s") for word in re.findall(r"[^\W\d_]+", text))
    holds_high = "last" in ends or "value" in ends
    return Span(low, high, 10.0**-decimals, holds_high, "after" in ends, unit, words)


def _plain(number: str) -> str:
    """As Python writes it. A comma before three digits parts thousands, and else is a point."""
    if re.match(r"-?0,", number):
        return number.replace(",", ".")
    return re.sub(r"[, ](?=\d{3}(?!\d))", "", number).replace(",", ".")
