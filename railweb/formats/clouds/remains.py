"""What a power cut leaves of a recording: it stops short, or its last blocks are zeros."""

import gzip
import io
import logging
import os
import re
import struct
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from detectors.errors import InputError
from railweb.formats.files import MAX_PACKING, MAX_UNPACKED_BYTES, File, HeldFile, open_bytes

log = logging.getLogger(__name__)

MIN_ZEROS = 64  # fewer, at the end of a file, are likelier to be its values
_BLOCK_BYTES = 2**18
_SEPARATOR = re.compile(rb"[,;\t ]+")


def warn_of_cut(file: File, kept: str) -> None:
    log.warning("%s: it is cut short or ends in zeros, as after a power cut; %s", file, kept)


@dataclass(frozen=True)
class Extent:
    size: int
    written: int  # after which there are only zeros

    @classmethod
    def of(cls, stream: IO[bytes]) -> "Extent":
        at, written = stream.tell(), 0
        if isinstance(stream, gzip.GzipFile):  # which cannot step back
            stream.seek(0)
            while block := stream.read(_BLOCK_BYTES):
                if kept := len(block.rstrip(b"\0")):
                    written = stream.tell() - len(block) + kept
            size = stream.tell()
        else:
            size = stream.seek(0, os.SEEK_END)
            for start in reversed(range(0, size, _BLOCK_BYTES)):
                stream.seek(start)
                if kept := len(stream.read(_BLOCK_BYTES).rstrip(b"\0")):
                    written = start + kept
                    break
        stream.seek(at)
        return cls(size, written)

    @property
    def readable(self) -> int:
        """The size less a run of zeros at the end, which would decode into what was never seen."""
        return self.written if self.size - self.written >= MIN_ZEROS else self.size

    def whole_points(self, file: File, start: int, point_bytes: int, stated: int) -> int:
        """Of points that lie from `start`. A writer that never finished may have stated none."""
        end = min(self.size, start + stated * point_bytes) if stated else self.size
        end = self.written if end - self.written >= max(MIN_ZEROS, point_bytes) else end
        whole = max(end - start, 0) // point_bytes
        if stated and not whole:
            raise InputError(f"{file}: the file is cut short: it has none of its {stated} points")
        if whole != stated:
            warn_of_cut(file, f"{whole} points are read, where it states {stated}")
        return whole


class Records:
    """A file of records, one after another, of which the last may not be whole."""

    def __init__(self, file: File, stream: IO[bytes]) -> None:
        self.file, self.at = file, stream.tell()
        self._stream, self._extent = stream, Extent.of(stream)

    @property
    def zeros_taken(self) -> int:
        """How far the last record reaches into the zeros at the file's end."""
        return max(self.at - self._extent.readable, 0)

    def go_on(self) -> bool:
        return self.at < self._extent.size

    def take(self, size: int) -> bytes:
        data = self._stream.read(size)
        self.at += len(data)
        if len(data) < size:
            raise ValueError("the file is cut short")
        return data

    def unpack(self, layout: struct.Struct) -> tuple[Any, ...]:
        return layout.unpack(self.take(layout.size))

    @contextmanager
    def until_cut(self) -> Iterator[None]:
        """A ValueError is damage, and is refused, unless nothing was written after it."""
        try:
            yield
        except ValueError as error:
            if self.at < self._extent.written:
                raise InputError(f"{self.file}, byte {self.at}: {error}") from None
            warn_of_cut(self.file, f"what is whole before byte {self._extent.written} is read")


class _Limited(io.RawIOBase):
    """The first `size` bytes of a stream."""

    def __init__(self, opening: AbstractContextManager[IO[bytes]], size: int) -> None:
        self._opening, self._stream, self._size = opening, opening.__enter__(), size

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._stream.seek(offset + [0, self._stream.tell(), self._size][whence])

    def readinto(self, buffer: Any) -> int:
        data = self._stream.read(max(min(len(buffer), self._size - self._stream.tell()), 0))
        buffer[: len(data)] = data
        return len(data)

    def close(self) -> None:
        if not self.closed:
            self._opening.__exit__(None, None, None)
        super().close()


@dataclass(frozen=True)
class Part(HeldFile):
    """The first `size` bytes of what `opening` gives, under a file's name. None are held."""

    content: bytes = field(default=b"", init=False)
    opening: Callable[[], AbstractContextManager[IO[bytes]]] = io.BytesIO
    size: int = 0

    @classmethod
    def of(cls, file: File, size: int) -> "Part":
        return cls(str(file), lambda: open_bytes(file), size)

    def open(self, mode: str) -> IO[bytes]:
        return io.BufferedReader(_Limited(self.opening(), self.size))


def whole_lines(file: File, stream: IO[bytes]) -> File:
    """A text less the zeros at its end, and less a last line that was not finished."""
    extent = Extent.of(stream)
    start = stream.seek(max(extent.written - _BLOCK_BYTES, 0))
    *lines, last = stream.read(extent.written - start).split(b"\n")
    stream.seek(0)
    if len(lines) < 2 or b"\0" in lines[-1]:  # too little to judge by, or UTF-16
        return file
    before, cells = (_SEPARATOR.split(line.strip(b" \t\r\x1a")) for line in (lines[-1], last))
    # A last number that is far shorter than the one above it has lost its end.
    is_short = len(cells) < len(before) or len(cells[-1]) < len(before[-1]) - 3
    is_torn = any(cells) and (is_short or (not cells[-1] and bool(before[-1])))
    if not is_torn and extent.written == extent.size:
        return file
    warn_of_cut(file, "its whole lines are read")
    return Part.of(file, extent.written - len(last))


@contextmanager
def unpacked_if_cut(file: File) -> Iterator[File]:
    """The file itself; or, of a gzip that stops short, as much as unpacks."""
    try:
        with open_bytes(file):
            refusal = None
    except InputError as error:
        refusal = error
    if not refusal:
        yield file
        return
    with tempfile.NamedTemporaryFile() as copy:
        if not _unpack(file, copy):
            raise refusal
        warn_of_cut(file, f"the {copy.tell()} bytes that unpack are read")
        yield Part(str(file), lambda: open_bytes(Path(copy.name)), copy.tell())


def _unpack(file: File, copy: IO[bytes]) -> bool:
    """Whether it only ran out. Its zeros are left off, as they would unpack into nonsense."""
    try:
        with file.open("rb") as packed:
            written = Extent.of(packed).readable
        limit = max(MAX_UNPACKED_BYTES, MAX_PACKING * written)
        with _Limited(file.open("rb"), written) as part, gzip.GzipFile(fileobj=part) as stream:
            while copy.tell() <= limit and copy.write(stream.read1(_BLOCK_BYTES)):
                pass
    except EOFError:
        copy.flush()
        return copy.tell() > 0
    except (OSError, zlib.error):
        pass
    return False
