"""TOML files, checked against a type."""

import contextlib
import math
import re
import tomllib
from typing import Any, TypeVar

import msgspec

from detectors.errors import InputError
from railweb.formats.cells import composed, shortened
from railweb.formats.files import File, read_document

T = TypeVar("T")

MAX_TOML_BYTES = 4 * 2**20
_MAX_KEY_PARTS = 50  # tomllib's time and memory grow with their square
_DEEP_KEY = re.compile(rf"^(?:[^.=#\n]*+\.){{{_MAX_KEY_PARTS}}}", re.MULTILINE)
# What a word processor or a Japanese keyboard makes of TOML's own marks.
_TYPOGRAPHY = str.maketrans("“”„＂‘’＝\u3000", '""""\'\'= ')
_TEXT_KEYS = ("id", "name", "track_id")


def read_toml(file: File) -> dict[str, Any]:
    """With keys in lower case, and ids as text even if they were typed as numbers."""
    text = composed(read_document(file, MAX_TOML_BYTES)).replace("\r\n", "\n").replace("\r", "\n")
    try:
        if _DEEP_KEY.search(text):
            raise ValueError(f"a key has over {_MAX_KEY_PARTS} parts")
        with contextlib.suppress(tomllib.TOMLDecodeError):
            return _tidied(tomllib.loads(text))
        return _tidied(tomllib.loads(text.translate(_TYPOGRAPHY)))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file}: not valid TOML: {shortened(str(error))}") from None


def _tidied(value: Any, key: str = "") -> Any:
    if isinstance(value, dict):
        if len(tidy := {k.lower(): _tidied(v, k.lower()) for k, v in value.items()}) < len(value):
            raise ValueError("two keys differ only in their case")
        return tidy
    if isinstance(value, list):
        return [_tidied(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"{key} is {value}, which is not a number")
    return str(value) if type(value) is int and key in _TEXT_KEYS else value


def checked(value: object, kind: type[T], where: str) -> T:
    """A number may have been typed in quotes."""
    try:
        return msgspec.convert(value, kind, strict=False)
    except msgspec.ValidationError as error:
        raise InputError(f"{where}: {cause_of(error)}") from None


def cause_of(error: msgspec.ValidationError) -> str:
    """The place first, with entries counted from 1."""
    cause, _, path = str(error).partition(" - at `$")
    path = re.sub(r"\[(\d+)\]", lambda index: f".entry {int(index[1]) + 1}", path.rstrip("`"))
    if "regex" in cause and "x1f" in cause:
        cause = "holds a line break, a tab or another control character"
    if path.endswith("lat_deg") and "90.0" in cause:
        cause += "; are latitude and longitude swapped?"
    return shortened(f"{path.strip('.').replace('.', ', ')}: {cause}" if path else cause)
