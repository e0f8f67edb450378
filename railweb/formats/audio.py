"""Sound files, in blocks."""

import io
import os
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np
import soundfile

from detectors.arrays import Floats
from detectors.errors import InputError
from railweb.formats.files import open_bytes
from railweb.protocol.crossings import MAX_RATE_HZ, MIN_RATE_HZ

MAX_CHANNELS = 32
_HEADER_BYTES = 4096


@dataclass(frozen=True)
class Sound:
    rate_hz: int
    channels: int
    blocks: Iterator[Floats]  # each of shape (n, channels), with full scale at 1


class _ReadOnce(soundfile.SoundFile):
    """soundfile seeks after every block if it can, and a seek garbles an MP3's next frames."""

    def seekable(self) -> bool:
        return False


@contextmanager
def open_sound(file: Path, block_s: float = 8.0) -> Iterator[Sound]:
    """WAV, FLAC, MP3, Ogg or AIFF."""
    try:
        with open_bytes(file) as stream, _ReadOnce(_mended(stream)) as sound:
            if not MIN_RATE_HZ <= sound.samplerate <= MAX_RATE_HZ:
                raise InputError(
                    f"{file}: its sample rate of {sound.samplerate} Hz is outside "
                    f"{MIN_RATE_HZ} to {MAX_RATE_HZ} Hz"
                )
            if sound.channels > MAX_CHANNELS:
                raise InputError(f"{file}: has {sound.channels} channels, over {MAX_CHANNELS}")
            yield Sound(sound.samplerate, sound.channels, _blocks(file, sound, block_s))
    except soundfile.LibsndfileError as error:
        raise InputError(f"{file}: cannot be read as sound: {error.error_string}") from None


def _blocks(file: Path, sound: soundfile.SoundFile, block_s: float) -> Iterator[Floats]:
    size, read = round(block_s * sound.samplerate), 0
    while len(block := sound.read(size, dtype="float32", always_2d=True)):
        if not np.abs(block).max() < 2**32:
            raise InputError(
                f"{file}: after {read / sound.samplerate:g} s a sample is not a number"
            )
        read += len(block)
        yield block
    if not read:
        raise InputError(f"{file}: it holds no sound")


def _mended(stream: IO[bytes]) -> IO[bytes] | io.RawIOBase:
    """A recorder that crashes leaves a WAV whose header says that it holds nothing."""
    header = stream.read(_HEADER_BYTES)
    # Also finds a damaged archive now, and not inside libsndfile, which cannot pass errors on.
    size = stream.seek(0, os.SEEK_END)
    stream.seek(0)
    at = 12
    while header[:4] == b"RIFF" and at + 8 <= len(header):
        name, length = struct.unpack_from("<4sI", header, at)
        if name == b"data" and length == 0:
            riff, data = (struct.pack("<I", min(n, 2**32 - 1)) for n in (size - 8, size - at - 8))
            return _WithHeader(stream, b"RIFF" + riff + header[8 : at + 4] + data)
        at += 8 + length + length % 2
    return stream


class _WithHeader(io.RawIOBase):
    """A stream whose first bytes are replaced."""

    def __init__(self, stream: IO[bytes], header: bytes) -> None:
        self.stream, self.header = stream, header

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self.stream.seek(offset, whence)

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        at = self.stream.tell()
        data = self.stream.read(len(buffer))
        mended = self.header[at : at + len(data)]
        buffer[: len(data)] = mended + data[len(mended) :]
        return len(data)
