"""Sound files, in blocks."""

import logging
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from detectors.arrays import Floats
from detectors.errors import InputError
from railweb.formats.files import open_bytes
from railweb.formats.sound import chunks, mp3, ogg
from railweb.formats.sound.parts import Content, Layout, Part, PartFile
from railweb.formats.sound.tags import after_tags
from railweb.protocol.crossings import MAX_RATE_HZ, MIN_RATE_HZ

log = logging.getLogger(__name__)

MAX_CHANNELS = 32
_NO_LENGTH = 2**62
_NO_MP3 = (b"fLaC", b"OggS", b"RIFF", b"FORM", b"caff", b".snd", b"riff")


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
    """WAV, FLAC, MP3, Ogg or AIFF: all the sound that it holds, whatever its header states."""
    try:
        with open_bytes(file) as stream:
            content = Content(stream)
            layout = _layout(content)
            with _ReadOnce(PartFile(content, layout.parts[0])) as sound:
                rate_hz, channels = sound.samplerate, sound.channels
            if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
                raise InputError(
                    f"{file}: its sample rate of {rate_hz} Hz is outside "
                    f"{MIN_RATE_HZ} to {MAX_RATE_HZ} Hz"
                )
            if channels > MAX_CHANNELS:
                raise InputError(f"{file}: has {channels} channels, over {MAX_CHANNELS}")
            for remark in layout.remarks:
                log.warning("%s: %s", file, remark)
            parts = [PartFile(content, part) for part in layout.parts]
            with closing(_blocks(file, parts, rate_hz, channels, block_s)) as blocks:
                yield Sound(rate_hz, channels, blocks)
    except soundfile.LibsndfileError as error:
        raise InputError(f"{file}: cannot be read as sound: {error.error_string}") from None


def _layout(content: Content) -> Layout:
    start = after_tags(content, 0)
    readers = [chunks, ogg] if content[start : start + 4] in _NO_MP3 else [chunks, mp3]
    for reader in readers:
        if (layout := reader.layout(content, start)).parts:
            return layout
    return Layout([Part(start if content[:3] == b"ID3" else 0, len(content))])


def _blocks(
    file: Path, parts: list[PartFile], rate_hz: int, channels: int, block_s: float
) -> Generator[Floats]:
    read_s = 0.0
    for part in parts:
        with _ReadOnce(part) as sound:
            if (sound.samplerate, sound.channels) != (rate_hz, channels):
                raise InputError(
                    f"{file}: after {read_s:g} s its {channels} channels at {rate_hz} Hz become "
                    f"{sound.channels} at {sound.samplerate} Hz; save each recording by itself"
                )
            for block in _decoded(file, part, sound, round(block_s * rate_hz)):
                if not np.abs(block).max() < 2**32:
                    raise InputError(f"{file}: after {read_s:g} s a sample is not a number")
                read_s += len(block) / rate_hz
                yield block
    if not read_s:
        raise InputError(f"{file}: it holds no sound")


def _decoded(file: Path, part: PartFile, sound: soundfile.SoundFile, size: int) -> Iterator[Floats]:
    read, is_broken = 0, False
    while not is_broken:
        block = np.empty((size, sound.channels), np.float32)
        try:
            count = len(sound.read(out=block))
        except soundfile.LibsndfileError:
            if not part.is_read():
                raise
            count, is_broken = sound.tell() - read, True
        if count <= 0:
            break
        read += count
        yield block[:count]
    # Only its decoder can tell how much a FLAC holds.
    if is_broken or (sound.format == "FLAC" and read < sound.frames < _NO_LENGTH):
        log.warning("%s: it is damaged or cut short after %g s", file, read / sound.samplerate)
