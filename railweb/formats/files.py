"""Opening a user's file: gzipped or not, and in whatever encoding it was saved."""

import codecs
import gzip
import io
import logging
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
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
MAX_ZIP_BYTES = 2**30
# An archive may unpack to this much, or to so many times its size if that is more.
MAX_UNPACKED_BYTES, MAX_PACKING = 256 * 2**20, 100
_BLOCK_BYTES = 2**18
_DAMAGE = (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile)
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_JAPANESE_WORD = re.compile("[\u3041-\u30ff\u4e00-\u9fff\uff01-\uff5e]{2}|[\uff66-\uff9f]{4}")
_KANA = re.compile("[\u3041-\u30ff]")
_measured: set[tuple[str, int, bytes]] = set()  # gzipped files that are within the limit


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
                _measure_gzip(file, stream)
                stream = cast(IO[bytes], stack.enter_context(gzip.GzipFile(fileobj=stream)))
            yield stream
    except _DAMAGE as error:
        raise InputError(f"{file}: the archive is damaged or cut short: {error}") from None
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"{file}: {error.strerror or 'not found'}") from None


def _measure_gzip(file: File, stream: IO[bytes]) -> None:
    """Unpacking is quick beside reading, so the limit is met before any work is done."""
    size = stream.seek(0, os.SEEK_END)
    stream.seek(max(size - 8, 0))
    if (key := (str(file), size, stream.read())) not in _measured:
        stream.seek(0)
        with gzip.GzipFile(fileobj=stream) as unpacked:
            while unpacked.read(_BLOCK_BYTES):
                # One inside a zip has had its allowance.
                _check_unpacked(file, unpacked.tell(), size * (not isinstance(file, zipfile.Path)))
        _measured.add(key)
    stream.seek(0)


def _check_unpacked(file: File, size: int, packed_size: int) -> None:
    if size > max(MAX_UNPACKED_BYTES, MAX_PACKING * packed_size):
        raise InputError(
            f"{file}: unpacks to over the limit of {MAX_UNPACKED_BYTES // 2**20} MiB, "
            f"and over {MAX_PACKING} times its size"
        )


def read_whole(file: File, max_bytes: int) -> bytes:
    with open_bytes(file) as stream:
        if (size := stream.seek(0, os.SEEK_END)) > max_bytes:
            raise InputError(f"{file}: larger than the limit of {max_bytes // 2**20} MiB")
        stream.seek(0)
        return stream.read(size)


@contextmanager
def open_zip(file: File) -> Iterator[zipfile.ZipFile]:
    """Each member is known to unpack, to the size that it states."""
    content = read_whole(file, MAX_ZIP_BYTES)
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        size = sum(member.file_size for member in archive.infolist())
        _check_unpacked(file, size, len(content))
        if size > MAX_ZIP_BYTES:
            raise InputError(f"{file}: unpacks to over the limit of {MAX_ZIP_BYTES // 2**20} MiB")
        if any(member.flag_bits & 1 for member in archive.infolist()):
            raise InputError(f"{file}: it is locked with a password; save it without one")
        # Python unpacks the other methods with no bound.
        if {m.compress_type for m in archive.infolist()} - {
            zipfile.ZIP_STORED,
            zipfile.ZIP_DEFLATED,
        }:
            raise InputError(f"{file}: it is packed in an unusual way; zip it again with Deflate")
        if damaged := archive.testzip():
            raise zipfile.BadZipFile(f"{damaged} has the wrong checksum")
    except (*_DAMAGE, NotImplementedError, ValueError, OverflowError, IndexError) as error:
        raise InputError(f"{file}: not a zip archive, or damaged or cut short: {error}") from None
    archive.filename = str(file)
    with archive:
        yield archive


@contextmanager
def open_text(file: File, encoding: str | None = None, errors: str = "strict") -> Iterator[IO[str]]:
    """Line ends are left as they are."""
    encoding = encoding or detect_encoding(file)
    try:
        "".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"{encoding!r} is not an encoding; try cp932 or cp1252") from None
    try:
        with open_bytes(file) as stream:
            yield io.TextIOWrapper(stream, encoding, errors, newline="")
    except UnicodeError:
        where = f"{file}, row {row}" if (row := _undecoded_row(file, encoding)) else file
        raise InputError(f"{where}: not {encoding} text; try --encoding") from None


def _undecoded_row(file: File, encoding: str) -> int | None:
    with open_bytes(file) as stream, suppress(UnicodeError):
        text, row = io.TextIOWrapper(stream, encoding, errors="replace"), 1
        while block := text.read(_BLOCK_BYTES):
            before, found, _ = block.partition("\ufffd")
            row += before.count("\n")
            if found:
                return row
    return None


def read_document(file: File, max_bytes: int = MAX_DOCUMENT_BYTES) -> str:
    """A file that has to be held whole, such as JSON or TOML."""
    held = HeldFile(str(file), read_whole(file, max_bytes))
    with open_text(held) as stream:
        return stream.read()


def detect_encoding(file: File, code_page: str | None = None, stray_bytes: bool = False) -> str:
    """With `stray_bytes`, a file that is nearly all UTF-8 is that."""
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
                if stray_bytes and _is_nearly_utf8(before + block):
                    return "utf-8"
                return _legacy_encoding(file, whole_lines, code_page)
            before, block = block, stream.read(_BLOCK_BYTES)
    return "utf-8"


def _is_nearly_utf8(sample: bytes) -> bool:
    """As when a name was cut in mid-letter. Other encodings give more faults than letters."""
    text = sample.decode(errors="replace")
    return len(text) - len(text.encode("ascii", "ignore")) >= 4 * text.count("\ufffd")


def _legacy_encoding(file: File, sample: bytes, code_page: str | None) -> str:
    # Accented Latin often decodes as Japanese too, but hardly ever into whole words.
    for encoding in ("euc_jp", "cp932") if code_page in (None, "cp932") else ():
        try:
            text = sample.decode(encoding)
        except UnicodeDecodeError:
            continue
        if _JAPANESE_WORD.search(text):
            # Chinese and Korean decode as EUC-JP too, into kanji with no kana.
            if encoding == "euc_jp" and not _KANA.search(text):
                log.warning("%s: read as EUC-JP; if that is wrong, use --encoding", file)
            return encoding
    name = code_page or "Windows-1252"
    log.warning("%s: not UTF-8, so read as %s; if that is wrong, use --encoding", file, name)
    return code_page or "cp1252"
