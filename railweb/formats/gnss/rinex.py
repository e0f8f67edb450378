"""What RINEX observation and navigation files share: packing, lines and the header."""

import bz2
import io
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from detectors.errors import InputError
from detectors.gnss import timescale
from railweb.formats.files import (
    MAX_DOCUMENT_BYTES,
    File,
    detect_encoding,
    open_bytes,
    open_zip,
    read_whole,
)

MAX_LINE_CHARS = 4096
MAX_HEADER_LINES = 10_000
_UNIX_COMPRESS, _ZIP, _BZIP2 = b"\x1f\x9d", b"PK\x03\x04", b"BZh"

Header = dict[str, list[str]]  # the first 60 columns of each line, by its label


class Lines:
    """The lines of a file, counted so that an error can name one."""

    def __init__(self, file: File, text: io.TextIOBase) -> None:
        self.file, self._text, self.number = file, text, 0
        self.whole = True  # false once a line has no end, as in a file that was cut short

    def __iter__(self) -> "Lines":
        return self

    def __next__(self) -> str:
        line = self._text.readline(MAX_LINE_CHARS)
        self.whole = line.endswith("\n")
        if not line:
            raise StopIteration
        self.number += 1
        return line.rstrip("\n\x00\x1a")

    def error(self, cause: object) -> InputError:
        return InputError(f"{self.file}, line {self.number}: {cause}")


def has_header(file: File) -> bool:
    with open_bytes(file) as stream:
        return b"RINEX VERS" in stream.read(1000).replace(b"\0", b"")


def is_rinex(file: File) -> bool:
    """Archives hand it out packed in several ways."""
    with open_bytes(file) as stream:
        return has_header(file) or stream.read(4).startswith((_UNIX_COMPRESS, _ZIP, _BZIP2))


@contextmanager
def open_rinex(file: File) -> Iterator[Lines]:
    with open_bytes(file) as stream:
        top = stream.read(400)
        stream.seek(0)
        if b"CRINEX" in top or top.startswith((_UNIX_COMPRESS, _ZIP, _BZIP2)):
            stream = io.BytesIO(_unpacked(file))
        # Comments come in any code page, and only ASCII is needed.
        wide = b"\0" in top[:4] or top.startswith(b"\xef\xbb\xbf")
        encoding = detect_encoding(file) if wide and not isinstance(stream, io.BytesIO) else "ascii"
        yield Lines(file, io.TextIOWrapper(stream, encoding, errors="replace"))


def _uncompressed(content: bytes) -> bytes:
    """ncompress may abort if a write fails, so past the limit its input is ended instead."""
    import ncompress

    class Plain(io.BytesIO):
        def write(self, data: Any) -> int:
            if self.tell() <= MAX_DOCUMENT_BYTES:
                return super().write(data)
            packed.seek(0, io.SEEK_END)
            return len(data)

    ncompress.decompress(packed := io.BytesIO(content), plain := Plain())
    return plain.getvalue()


def _unpacked(file: File) -> bytes:
    """hatanaka would take off the outer packing too, but with no limit."""
    import hatanaka

    content = read_whole(file, MAX_DOCUMENT_BYTES)
    try:
        if content.startswith(_ZIP):
            with open_zip(file) as archive:
                if len(names := archive.namelist()) != 1:
                    raise ValueError(f"it holds {len(names)} files, not one")
                content = archive.open(names[0]).read(MAX_DOCUMENT_BYTES + 1)
        elif content.startswith(_BZIP2):
            content = bz2.BZ2File(io.BytesIO(content)).read(MAX_DOCUMENT_BYTES + 1)
        elif content.startswith(_UNIX_COMPRESS):
            content = _uncompressed(content)
        if len(content) > MAX_DOCUMENT_BYTES:
            raise ValueError(f"it is over the limit of {MAX_DOCUMENT_BYTES // 2**20} MiB")
        with warnings.catch_warnings(action="ignore"):
            return hatanaka.crx2rnx(content) if b"COMPACT RINEX" in content[:80] else content
    except InputError:
        raise
    except Exception as error:  # each of the unpackers has errors of its own
        raise InputError(f"{file}: cannot be unpacked: {error!s:.200}") from None


def read_header(lines: Lines) -> tuple[float, str, Header]:
    """The version, the letter of the file's type, and the header."""
    header: Header = defaultdict(list)
    for line in lines:
        if "END OF HEADER" in line[55:] or lines.number > MAX_HEADER_LINES:
            break
        add_header_line(header, line)
    else:
        if "RINEX VERSION / TYPE" in header:
            raise lines.error("the file ends before END OF HEADER")
    try:
        first = header["RINEX VERSION / TYPE"][0]
        version = float(first[:9])
    except (IndexError, ValueError):
        raise InputError(f"{lines.file}: not RINEX; it has no RINEX VERSION / TYPE line") from None
    if not 2 <= version < 5:
        raise InputError(f"{lines.file}: RINEX {version:g} is not read; 2, 3 and 4 are")
    return version, first[20].upper(), header


def add_header_line(header: Header, line: str) -> None:
    # A comment in a multi-byte encoding shifts its label, and is not needed.
    header.setdefault(line[60:80].strip(), []).append(line[:60])


def calendar_s(text: str) -> float:
    """Year, month, day, hour, minute and second, apart by spaces, counted like `gps_s`."""
    try:
        *whole, second = text.split()
        year, month, day, hour, minute = map(int, whole)
        year += 0 if year > 99 else 1900 if year >= 80 else 2000
        if (
            1980 <= year < 2170
            and 0 <= hour <= 24
            and 0 <= minute <= 60
            and 0 <= float(second) < 62
        ):
            return timescale.from_calendar(year, month, day, hour, minute, float(second))
    except (ValueError, OverflowError):
        pass
    raise ValueError(f"{text.strip()!r} is not a date and time")


def satellite_name(text: str) -> str:
    """`G 2` and ` 2` are both G02."""
    if len(text) != 3 or not (text.isascii() and text[1:].strip().isdigit()):
        raise ValueError(f"{text!r} is not a satellite")
    return f"{text[0].strip() or 'G'}{int(text[1:]):02}"
