"""Opening a user's file: gzipped or not, and in whatever encoding it was saved."""

import codecs
import gzip
import io
import logging
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, cast

from detectors.errors import InputError

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class HeldFile:
    """Bytes in memory, to be read as a file."""

    name: str
    content: bytes

    def open(self, mode: str) -> IO[bytes]:
        return io.BytesIO(self.content)

    def __str__(self) -> str:
        return self.name


File = Path | zipfile.Path | HeldFile

MAX_DOCUMENT_BYTES = 256 * 2**20
_BLOCK_BYTES = 2**18
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_JAPANESE_WORD = re.compile("[\u3041-\u30ff\u4e00-\u9fff\uff01-\uff5e]{2}")


@contextmanager
def open_bytes(file: File) -> Iterator[IO[bytes]]:
    """The file's content, unpacked if it is gzipped, whatever its name."""
    try:
        with ExitStack() as stack:
            stream: IO[bytes] = stack.enter_context(file.open("rb"))
            if not stream.seekable():
                raise InputError(f"{file}: a pipe cannot be read twice; save it to a file first")
            gzipped = stream.read(2) == b"\x1f\x8b"
            stream.seek(0)
            if gzipped:
                stream = cast(IO[bytes], stack.enter_context(gzip.GzipFile(fileobj=stream)))
            yield stream
    except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile) as error:
        raise InputError(f"{file}: the archive is damaged or cut short: {error}") from None
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"{file}: {error.strerror or 'not found'}") from None


@contextmanager
def open_text(file: File, encoding: str | None = None) -> Iterator[IO[str]]:
    """Line ends are left as they are."""
    encoding = encoding or detect_encoding(file)
    try:
        codecs.lookup(encoding)
    except LookupError:
        raise InputError(f"{encoding!r} is not an encoding; try cp932 or cp1252") from None
    try:
        with open_bytes(file) as stream:
            yield io.TextIOWrapper(stream, encoding, newline="")
    except UnicodeError as error:
        raise InputError(f"{file}: not {encoding} text ({error}); try --encoding") from None


def read_document(file: File, encoding: str | None = None) -> str:
    """A file that has to be held whole, such as JSON or TOML."""
    with open_text(file, encoding) as stream:
        text = stream.read(MAX_DOCUMENT_BYTES + 1)
    if len(text) > MAX_DOCUMENT_BYTES:
        raise InputError(f"{file}: larger than the limit of {MAX_DOCUMENT_BYTES // 2**20} MiB")
    return text


def detect_encoding(file: File) -> str:
    with open_bytes(file) as stream:
        block = stream.read(_BLOCK_BYTES)
        for mark, encoding in _MARKS.items():
            if block.startswith(mark):
                return encoding
        if block[:400].count(0) > len(block[:400]) // 4:
            return "utf-16-le" if block[1:400:2].count(0) > block[:400:2].count(0) else "utf-16-be"
        decoder = codecs.getincrementaldecoder("utf-8")()
        before = b""
        while block:
            try:
                decoder.decode(block)
            except UnicodeDecodeError:
                whole_lines = before[before.rfind(b"\n") + 1 :] + block + stream.readline(2**16)
                return _legacy_encoding(file, whole_lines)
            before, block = block, stream.read(_BLOCK_BYTES)
    return "utf-8"


def _legacy_encoding(file: File, sample: bytes) -> str:
    # Accented Latin often decodes as Japanese too, but hardly ever into whole words.
    for encoding in ("euc_jp", "cp932"):
        try:
            if _JAPANESE_WORD.search(sample.decode(encoding)):
                return encoding
        except UnicodeDecodeError:
            continue
    log.warning("%s: not UTF-8, so read as Windows-1252; if that is wrong, use --encoding", file)
    return "cp1252"
