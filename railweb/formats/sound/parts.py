"""Stretches of a file that a decoder can take as whole, clean files."""

import io
import os
from dataclasses import dataclass, field
from typing import IO

WINDOW_BYTES = 2**18


@dataclass
class Part:
    """These bytes of the file, behind a header that tells the truth about them."""

    start: int
    end: int
    header: bytes = b""


@dataclass
class Layout:
    parts: list[Part] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # what was wrong, for a person


class Content:
    """A file's bytes by slices. Those nearby are kept, as a step back unpacks an archive anew."""

    def __init__(self, stream: IO[bytes]) -> None:
        # Also finds a damaged archive now, and not inside libsndfile, which cannot pass errors on.
        self._stream, self._size = stream, stream.seek(0, os.SEEK_END)
        self._at, self._window = 0, b""

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, where: slice) -> bytes:
        start, end, _ = where.indices(self._size)
        held_to = self._at + len(self._window)
        if not self._at <= start <= held_to:
            self._at = held_to = start
            self._window = b""
        if end > held_to:
            keep_from = max(self._at, start - WINDOW_BYTES)
            self._stream.seek(held_to)
            more = self._stream.read(max(end - held_to, WINDOW_BYTES))
            self._at, self._window = keep_from, self._window[keep_from - self._at :] + more
        return self._window[start - self._at : max(start, end) - self._at]


class PartFile(io.RawIOBase):
    def __init__(self, content: Content, part: Part) -> None:
        self._content, self._part, self._at = content, part, 0
        self._size = len(part.header) + part.end - part.start

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._at = max((0, self._at, self._size)[whence] + offset, 0)
        return self._at

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        part, to = self._part, min(self._at + len(buffer), self._size)
        data = part.header[self._at : to]
        if len(data) < to - self._at:
            shift = part.start - len(part.header)
            data += self._content[self._at + len(data) + shift : to + shift]
        buffer[: len(data)] = data
        self._at += len(data)
        return len(data)

    def is_read(self) -> bool:
        return self._at >= self._size
