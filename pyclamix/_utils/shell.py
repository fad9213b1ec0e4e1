"""Commands as they must be typed on this system: into a POSIX shell, or into Windows' cmd."""

import re
import shlex
import sys
from collections.abc import Iterable

WINDOWS = sys.platform == "win32"

_PLAIN = re.compile(r"[\w+=:./\\-]+")  # neither cmd nor PowerShell acts on these
_START_OF_VARIABLE = re.compile(r"%(?=[\w()]+[%:])")  # as in %PATH% and %PATH:~1%


def quoted(word: str) -> str:
    return _for_cmd(word) if WINDOWS else shlex.quote(word)


def command(words: Iterable[str]) -> str:
    return " ".join(map(quoted, words))


def _for_cmd(word: str) -> str:
    """`subprocess.list2cmdline` will not do: it quotes for the program, and leaves < & | to cmd."""
    if _PLAIN.fullmatch(word):
        return word
    # cmd fills in variables even between quotes. In "a"%"PATH%" it sees one called "PATH, with the
    # quote, and leaves that alone because there is none.
    return "%".join(map(_in_quotes, _START_OF_VARIABLE.split(word)))


def _in_quotes(text: str) -> str:
    # A program takes the backslashes before a quote in pairs.
    text = re.sub(r'(\\+)(?="|\Z)', r"\1\1", text)
    # It would also understand \", but cmd would then think that the quoted text has ended.
    return '"' + text.replace('"', '""') + '"'
