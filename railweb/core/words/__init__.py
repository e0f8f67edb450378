"""The server's words, in plain English and in Japanese. The TOML files here hold them.

A key is the text as the code has it, in which `{name}` stands for a value. Its entry is the
Japanese, or a pair of plainer English and the Japanese. It needs no gettext tools.
"""

import functools
import re
import tomllib
from pathlib import Path

from django.utils.functional import lazy
from django.utils.translation import get_language

MAX_SAID_LENGTH = 1000
PLACEHOLDER = re.compile(r"\{(\w+)\}")


@functools.cache
def glossary() -> dict[str, tuple[str, str]]:
    """English and Japanese, by key."""
    return {
        key: (key, entry) if isinstance(entry, str) else (entry[0], entry[1])
        for file in sorted(Path(__file__).parent.glob("*.toml"))
        for key, entry in tomllib.loads(file.read_text("utf-8")).items()
    }


def is_japanese() -> bool:
    return get_language() == "ja"


def t(text: str, /, **values: object) -> str:
    """In the reader's language."""
    worded = glossary().get(text, (text, text))[is_japanese()]
    return PLACEHOLDER.sub(lambda name: str(values.get(name[1], name[0])), worded)


later = lazy(t, str)  # for text that is made before there is a reader


def said(sentence: str) -> str:
    """The same for a sentence that has its values in it already, such as a stored reason."""
    if sentence in glossary():
        return t(sentence)
    for key, pattern in _patterns() if len(sentence) <= MAX_SAID_LENGTH else ():
        if found := pattern.fullmatch(sentence):
            return t(key, **found.groupdict())
    return sentence


@functools.cache
def _patterns() -> list[tuple[str, re.Pattern[str]]]:
    """The longest first, as it says most."""
    keys = sorted(filter(PLACEHOLDER.search, glossary()), key=len, reverse=True)
    return [(key, re.compile(_as_pattern(key), re.DOTALL)) for key in keys]


def _as_pattern(key: str) -> str:
    """`{n}` stands for a number."""
    pieces = PLACEHOLDER.split(key)
    pieces[::2] = map(re.escape, pieces[::2])
    pieces[1::2] = (r"(?P<n>\d+)" if name == "n" else f"(?P<{name}>.+?)" for name in pieces[1::2])
    return "".join(pieces)
