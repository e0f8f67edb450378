"""Noise that can be recognised again, in whatever file it ends up."""

import base64
import random
import zipfile
from contextlib import suppress

from tests.support.frames import ago, frame

# A snapshot's LZF leaves noise as it is, but for one byte after every 32. Of three pieces in a
# row, that spoils one at most.
PIECE_BYTES = 9


class Noise:
    def __init__(self, name, size_bytes=16_000):
        self.pcm = random.Random(name).randbytes(size_bytes)

    def frame(self, source, age_s=0, is_binary=False):
        pcm = self.pcm if is_binary else base64.b64encode(self.pcm).decode()
        return frame("audio", source, ago(age_s), rate_hz=16_000, channels=1, pcm=pcm)

    def is_in(self, data):
        forms = self.pcm, base64.b64encode(self.pcm)
        starts = [at + n * PIECE_BYTES for at in (30, len(self.pcm) - 60) for n in range(3)]
        return any(form[at : at + PIECE_BYTES] in data for form in forms for at in starts)


def content(file):
    if file.suffix != ".zip":
        return file.read_bytes()
    with zipfile.ZipFile(file) as archive:
        return b"".join(map(archive.read, archive.namelist()))


def holding(folder, *noises):
    """The files that hold any of them. One that goes while it is read counts, as it was moved."""
    found = []
    for file in folder.rglob("*"):
        data = None
        with suppress(FileNotFoundError):
            data = content(file) if file.is_file() else b""
        if data is None or any(noise.is_in(data) for noise in noises):
            found.append(str(file.relative_to(folder)))
    return found
