"""MP3, by a count of its frames. libsndfile stops at the length that is stated, or at a guess."""

import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass

from railweb.formats.sound.parts import WINDOW_BYTES, Content, Layout, Part
from railweb.formats.sound.tags import TAG_MARKS, after_tags

MAX_JUNK_BYTES = 2**20  # before the first frame
FRAMES_TO_BELIEVE = 4  # in a row, as the bytes of one header turn up anywhere

_SYNC = re.compile(rb"\xff(?=[\xe2\xe3\xf2\xf3\xfa\xfb])")  # of layer III
_MPEG1_KBPS = (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0)
_MPEG2_KBPS = (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0)
_RATES_HZ = (44_100, 48_000, 32_000, 0)
_COUNT_MARKS = (b"Xing", b"Info")


@dataclass(frozen=True)
class _Frame:
    size: int
    coding: tuple[int, bool]  # its rate in Hz, and whether it is mono
    mark_at: int  # where a frame that holds the count, and no sound, says so


@dataclass(frozen=True)
class _Run:
    """Frames that follow one another."""

    start: int
    end: int
    frames: int
    stated_frames: int | None


def layout(content: Content, at: int) -> Layout:
    """No parts, if it is no MP3."""
    found, stated, held, junk_bytes = Layout(), 0, 0, 0
    for run in _runs(content, at):
        found.parts.append(_part(content, run))
        stated, held = stated + (run.stated_frames or 0), held + run.frames
        if not content[at : at + 16].startswith(TAG_MARKS):
            junk_bytes += max(run.start - after_tags(content, at), 0)
        at = run.end
    if junk_bytes:
        found.remarks.append(f"{junk_bytes:,} bytes that are not sound are skipped")
    # Encoders differ on whether the frame that holds the count is counted.
    if stated and abs(stated - held) > len(found.parts):
        counts = f"its header states {stated:,} frames of sound, and it holds {held:,}"
        found.remarks.append(
            f"it is cut short: {counts}" if held < stated else f"{counts}; all are read"
        )
    return found


@functools.lru_cache(maxsize=1024)
def _frame(header: bytes) -> _Frame | None:
    if len(header) < 4 or not _SYNC.match(header):
        return None
    halvings = {3: 0, 2: 1, 0: 2}[header[1] >> 3 & 3]
    kbps = (_MPEG2_KBPS if halvings else _MPEG1_KBPS)[header[2] >> 4]
    rate_hz, is_mono = _RATES_HZ[header[2] >> 2 & 3] >> halvings, header[3] >> 6 == 3
    if not (kbps and rate_hz):
        return None
    size = (72_000 if halvings else 144_000) * kbps // rate_hz + (header[2] >> 1 & 1)
    side_bytes = ((17, 9) if halvings else (32, 17))[is_mono]
    return _Frame(size, (rate_hz, is_mono), 4 + side_bytes)


def _runs(content: Content, at: int) -> Iterator[_Run]:
    before = at + MAX_JUNK_BYTES
    while (start := _next_start(content, after_tags(content, at), before)) is not None:
        run = _run(content, start)
        if run.frames:
            yield run
        at, before = run.end, len(content)


def _next_start(content: Content, at: int, before: int) -> int | None:
    for window in range(at, min(before, len(content)), WINDOW_BYTES):
        for sync in _SYNC.finditer(content[window : window + WINDOW_BYTES + 1]):
            run = _run(content, window + sync.start(), FRAMES_TO_BELIEVE)
            if run.frames == FRAMES_TO_BELIEVE or run.stated_frames is not None:
                return run.start
    return None


def _run(content: Content, start: int, max_frames: int | None = None) -> _Run:
    at, frames, stated, coding = start, 0, None, None
    while frames != max_frames and (frame := _frame((opening := content[at : at + 48])[:4])):
        if frame.coding != (coding := coding or frame.coding) or at + frame.size > len(content):
            break
        mark = opening[frame.mark_at :]
        if not mark.startswith(_COUNT_MARKS):
            frames += 1
        elif at == start:
            stated = int.from_bytes(mark[8:12]) if int.from_bytes(mark[4:8]) & 1 else 0
        else:
            break
        at += frame.size
    return _Run(start, at, frames, stated)


def _part(content: Content, run: _Run) -> Part:
    opening = content[run.start : run.start + 4]
    first = _frame(opening)
    assert first
    start = run.start + (0 if run.stated_frames is None else first.size)
    if run.stated_frames:  # this frame also says how much of the sound is the encoder's padding
        header = bytearray(content[run.start : start])
    else:
        # With no checksum, and at a bit rate that leaves room.
        opening = bytes([0xFF, opening[1] | 1, 0x90 | opening[2] & 0x0C, opening[3]])
        roomy = _frame(opening)
        assert roomy
        header = bytearray(opening.ljust(first.mark_at, b"\0") + b"Xing\0\0\0\1")
        header = header.ljust(roomy.size, b"\0")
    at = first.mark_at + 8
    header[at : at + 4] = run.frames.to_bytes(4)
    if header[at - 1] & 2:
        header[at + 4 : at + 8] = min(len(header) + run.end - start, 2**32 - 1).to_bytes(4)
    return Part(start, run.end, bytes(header))
