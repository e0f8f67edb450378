"""Sound files, in blocks, and the tables that label them."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import soundfile

from detectors.arrays import Floats
from detectors.errors import InputError
from railweb.formats.dialect import Dialect
from railweb.formats.files import open_bytes
from railweb.formats.tables import Layout, Table

LABELS = Layout({"file": [], "label": [], "start_s": [], "end_s": []}, [["file", "label"]])
TRAIN_LABELS = ("train", "tram")


@dataclass(frozen=True)
class Label:
    file: Path
    is_train: bool
    start_s: float | None
    end_s: float | None


def read_audio(file: Path, block_s: float) -> Iterator[tuple[Floats, int]]:
    """Blocks of shape (n, channels), with full scale at 1, each with the sample rate."""
    try:
        with open_bytes(file) as stream, soundfile.SoundFile(stream) as sound:
            size = round(block_s * sound.samplerate)
            while len(block := sound.read(size, dtype="float32", always_2d=True)):
                yield block, sound.samplerate
    except soundfile.LibsndfileError as error:
        raise InputError(f"{file}: cannot be read as sound: {error.error_string}") from None


def read_labels(file: Path, dialect: Dialect) -> Iterator[Label]:
    for row in Table(file, LABELS, dialect):
        sound = file.parent / row.raw("file").replace("\\", "/")
        if not sound.is_file():
            raise row.error(f"there is no file {sound}")
        is_train = row.text("label").lower() in TRAIN_LABELS
        yield Label(sound, is_train, row.optional_real("start_s"), row.optional_real("end_s"))
