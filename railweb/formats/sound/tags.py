"""The tags that players and editors put around sound of any format."""

import re

from railweb.formats.sound.parts import Content

TAG_MARKS = (b"ID3", b"TAG", b"APETAGEX", b"LYRICSBEGIN")
_ID3 = re.compile(rb"ID3[\x02-\x04].(.)([\x00-\x7f]{4})", re.DOTALL)
_HAS_FOOTER = 0x10


def after_tags(content: Content, at: int) -> int:
    """Past any ID3v2 tags and zeros."""
    while block := content[at : at + 4096]:
        if tag := _ID3.match(block):
            size = sum(byte << 7 * n for n, byte in enumerate(reversed(tag[2])))
            step = size + (20 if tag[1][0] & _HAS_FOOTER else 10)
        else:
            step = len(block) - len(block.lstrip(b"\0"))
        if not step:
            break
        at += step
    return min(at, len(content))
