"""WAV, RF64 and AIFF, whose stated sizes a recorder brings up to date only as it closes them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from railweb.formats.sound.parts import Content, Layout, Part
from railweb.formats.sound.tags import TAG_MARKS

Order = Literal["little", "big"]

PART_BYTES = 2**30  # well within what a header can state
MAX_TRAILER_BYTES = 2**22  # of what is looked for behind sound of unknown length
MAX_PADDING_BYTES = 4096
MAX_CHUNKS = 1000

_START = re.compile(rb"(RIFF|RIFX|RF64|BW64)....WAVE|FORM....AIF[FC]", re.DOTALL)
_NAME = re.compile(rb"[A-Za-z_][ -~]{3}")
_TRAILER = re.compile(
    rb"LIST|id3 |ID3[ \x02-\x04]|bext|cue |iXML|_PMX|smpl|guan|JUNK|PEAK"
    rb"|MARK|COMT|NAME|AUTH|ANNO|APPL|TAG|APETAGEX"
)
# What ffmpeg, arecord and SoX state when they write to a pipe.
_NO_SIZE = (range(2**32 - 64, 2**32), range(0x7EFF_FF00, 0x8000_0001))


@dataclass(frozen=True)
class _Head:
    form: bytes  # WAVE, AIFF or AIFC
    order: Order
    coding: bytes  # the body of the chunk that says how the sound is coded
    start: int
    stated_bytes: int

    def block_bytes(self) -> int:
        """The sound can be cut at any multiple of this."""
        if self.form == b"WAVE":
            return int.from_bytes(self.coding[12:14], self.order) or 1
        channels, bits = int.from_bytes(self.coding[:2]), int.from_bytes(self.coding[6:8])
        return channels * -(-bits // 8) or 1

    def part(self, start: int, end: int) -> Part:
        def opening(name: bytes, size: int) -> bytes:
            return name + size.to_bytes(4, self.order)

        if self.form == b"WAVE":
            outer, coding = b"RIFF" if self.order == "little" else b"RIFX", b"fmt "
            sound = opening(b"data", end - start)
        else:
            outer, coding = b"FORM", b"COMM"
            sound = opening(b"SSND", end - start + 8) + bytes(8)
        padded = self.coding + bytes(len(self.coding) % 2)
        inner = self.form + opening(coding, len(self.coding)) + padded + sound
        return Part(start, end, opening(outer, len(inner) + end - start) + inner)


def layout(content: Content, at: int) -> Layout:
    """Of one file, or of several that were joined end to end. No parts, if it is none of these."""
    found = Layout()
    while head := _head(content, at):
        end = head.start + head.stated_bytes
        if end <= len(content) and (after := _after_trailer(content, end, head.order)):
            at = after
        else:
            at, end = len(content), _real_end(content, head)
            found.remarks += _remarks(head.stated_bytes, end - head.start)
        step = PART_BYTES - PART_BYTES % head.block_bytes()
        starts = range(head.start, max(end, head.start + 1), step)
        found.parts += [head.part(start, min(start + step, end)) for start in starts]
    return found


def _remarks(stated_bytes: int, real_bytes: int) -> Iterator[str]:
    sizes = f"its header states {stated_bytes:,} bytes of sound, and it holds {real_bytes:,}"
    if real_bytes > stated_bytes:
        yield f"{sizes}; all are read"
    elif real_bytes < stated_bytes and not any(stated_bytes in sizes for sizes in _NO_SIZE):
        yield f"it is cut short: {sizes}"


def _head(content: Content, at: int) -> _Head | None:
    if not _START.match(opening := content[at : at + 12]):
        return None
    order: Order = "big" if opening[:4] in (b"RIFX", b"FORM") else "little"
    at, coding, sound, long_size = at + 12, b"", None, None
    for _ in range(MAX_CHUNKS):
        if len(chunk := content[at : at + 24]) < 8:
            break
        name, size = chunk[:4], int.from_bytes(chunk[4:8], order)
        if name in (b"fmt ", b"COMM"):
            coding = content[at + 8 : at + 8 + min(size, 2**16)]
        elif name == b"ds64":
            long_size = int.from_bytes(chunk[16:24], order)
        elif name == b"data":
            sound = at + 8, size if long_size is None else long_size
        elif name == b"SSND":
            lead = 8 + int.from_bytes(chunk[8:12])
            sound = min(at + 8 + lead, len(content)), max(size - lead, 0)
        if coding and sound:
            return _Head(opening[8:], order, coding, *sound)
        at = _padded(content, at + 8 + size)
    return None


def _padded(content: Content, at: int) -> int:
    """A chunk of odd size should be followed by a zero, which some programs leave out."""
    return at + (content[at : at + 1] == b"\0")


def _after_trailer(content: Content, at: int, order: Order, is_sure: bool = True) -> int | None:
    """Where the file ends or the next begins, if nothing but chunks and tags lead there.

    `is_sure` says that a header points here, so a familiar name is proof enough.
    """
    is_named = False
    for _ in range(MAX_CHUNKS):
        at = _padded(content, at)
        rest, chunk = len(content) - at, content[at : at + 12]
        if _START.match(chunk):
            return at
        if rest <= 1 or (rest <= MAX_PADDING_BYTES and not any(content[at:])):
            return len(content)
        if _is_tag(chunk, rest):
            return len(content)
        size = int.from_bytes(chunk[4:8], order)
        is_named |= is_sure and bool(_TRAILER.match(chunk)) and not chunk.startswith(b"TAG")
        if not _NAME.match(chunk) or 8 + size > rest:
            break
        at += 8 + size
    return len(content) if is_named else None


def _is_tag(chunk: bytes, rest_bytes: int) -> bool:
    """Three letters turn up in loud sound by chance, so a tag's size must fit too."""
    if chunk.startswith(b"TAG"):
        return rest_bytes == 128
    if chunk.startswith(b"ID3"):
        return chunk[3:6] in (b"\2\0\0", b"\3\0\0", b"\4\0\0")
    return chunk.startswith(TAG_MARKS)


def _real_end(content: Content, head: _Head) -> int:
    start = max(head.start, len(content) - MAX_TRAILER_BYTES)
    for name in _TRAILER.finditer(content[start:]):
        if _after_trailer(content, end := start + name.start(), head.order, is_sure=False):
            return end
    return len(content)
