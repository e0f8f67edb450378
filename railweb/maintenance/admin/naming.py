"""Signs and parts by their names, and not by their codes."""

import re
from collections.abc import Iterable
from contextvars import ContextVar

from django.core.signals import request_started
from django.dispatch import receiver

from railweb.core.words import is_japanese, t
from railweb.maintenance.labels import Glossary, Language, glossaries, sign_label
from railweb.maintenance.models import Part, Sign

MOST_LISTED = 5

# Read once a request, and not for each row of a list.
_known: ContextVar[list[Glossary] | None] = ContextVar("glossaries", default=None)


@receiver(request_started)
def _forget(**_: object) -> None:
    _known.set(None)


def sign_name(sign: Sign) -> str:
    return _label(sign) or sign_names([sign.name])


def part_name(part: Part) -> str:
    """A part's code is on its box, so it stays, unless it is only a word in lower case."""
    if not (label := _label(part)):
        return part.name
    return label if re.fullmatch("[a-z_]+", part.name) else f"{part.name} ({label})"


def sign_names(codes: Iterable[str], device: str = "") -> str:
    _known.set(known := _known.get() or glossaries())
    language: Language = "ja" if is_japanese() else "en"
    return some_of([sign_label(code, device, language, known) for code in codes])


def some_of(names: list[str]) -> str:
    listed, more = ", ".join(names[:MOST_LISTED]), len(names) - MOST_LISTED
    return t("{names} and {n} more", names=listed, n=more) if more > 0 else listed


def _label(named: Sign | Part) -> str:
    return (is_japanese() and named.label_ja) or named.label_en
