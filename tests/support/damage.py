"""Damage to a file, for property-based tests."""

import re
import tracemalloc
from contextlib import contextmanager

from hypothesis import strategies as st

MAX_PEAK_BYTES = 64 * 2**20
# What has a meaning to some reader, or lies at the edge of a range.
TOKENS = [
    *(b'" , ; . - : = [ ] { } \n \r \t \0 \xff \x1a \xef\xbb\xbf \xed\xa0\x80 \\ud800'.split(b" ")),
    *(b"0 -1 24 60 99 1e999 1e300 1e-320 nan null true [] {} 0001 9999 1,000 1.000".split()),
    *(b"4294967295 +99:99 0001-01-01 9999-12-31T23:59:59-23:59 31/02/26 1/1/1 20260101T".split()),
    *(text.encode() for text in ("", "²", "٣", "年", "../x", "9" * 30, "9" * 5000, "[" * 2000)),
    b"\xff\xff\xff\x7f",
]
_WORD = re.compile(rb'"[^"\n]*"|[\w.]+')
_SPLICE = st.tuples(
    st.integers(0, 9999),
    st.sampled_from(["word", "word", "over", "into", "cut"]),
    st.sampled_from(TOKENS) | st.binary(min_size=1, max_size=4),
)
DAMAGE = st.lists(_SPLICE, min_size=1, max_size=3)


def damaged(content, damage):
    for place, how, token in damage:
        at, words = place % (len(content) + 1), list(_WORD.finditer(content))
        if how == "word" and words:
            at, end = words[place % len(words)].span()
        else:
            end = {"over": at + len(token), "cut": len(content)}.get(how, at)
        content = content[:at] + token + content[end:]
    return content


@contextmanager
def little_memory():
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < MAX_PEAK_BYTES
    finally:
        tracemalloc.stop()
