"""What a check has found, and how it is put."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

WIDTH = 79  # a phone's terminal wraps what is longer
_SPANS_S = {"years": 365.25 * 86_400, "days": 86_400, "h": 3600, "min": 60}


@dataclass(frozen=True)
class Finding:
    topic: str
    words: str
    verdict: Literal["", "ok", "FAULT"] = ""  # none for a plain fact
    advice: str = ""


def ok(topic: str, words: str) -> Finding:
    return Finding(topic, words, "ok")


def fault(topic: str, words: str, advice: str = "") -> Finding:
    return Finding(topic, words, "FAULT", advice)


def lines(heading: str, findings: Sequence[Finding]) -> Iterator[str]:
    yield _printable(heading)
    width = max((len(finding.topic) for finding in findings), default=0)
    for finding in findings:
        start = f"  {finding.verdict:5}  {finding.topic:{width}}  "
        for text in filter(None, [finding.words, finding.advice]):
            yield from textwrap.wrap(
                _printable(text),
                WIDTH,
                initial_indent=start,
                subsequent_indent=(start := " " * len(start)),
                break_long_words=False,
                break_on_hyphens=False,
            )


def _printable(text: str) -> str:
    """A sensor's or a server's words must not steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def span(span_s: float) -> str:
    for unit, size_s in _SPANS_S.items():
        if abs(span_s) >= 2 * size_s:
            return f"{abs(span_s) / size_s:.0f} {unit}"
    return f"{abs(span_s):.1f} s"


def apart(ahead_s: float) -> str:
    return f"{span(ahead_s)} {'ahead of' if ahead_s > 0 else 'behind'}"


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"
