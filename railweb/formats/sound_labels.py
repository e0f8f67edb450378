"""The table that says what is heard in which sound file."""

import math
import unicodedata
from pathlib import Path

from detectors.crossing.training import Label
from railweb.formats.dialect import Dialect
from railweb.formats.tables import Layout, Row, Table

LAYOUT = Layout(
    {
        "file": ["filename", "path"],
        "label": ["class", "category"],
        "start_s": ["start"],
        "end_s": ["end"],
    },
    [["file", "label"]],
    decimals=["start_s", "end_s"],
)
TRAINS = ("train", "tram")


def read_labels(table: Path, dialect: Dialect | None = None) -> dict[Path, dict[int, Label]]:
    """For each sound file, its labels by their row's number."""
    labels: dict[Path, dict[int, Label]] = {}
    for row in Table(table, LAYOUT, dialect):
        labels.setdefault(_sound_file(row, table.parent), {})[row.number] = _label(row)
    return labels


def _sound_file(row: Row, folder: Path) -> Path:
    row.text("file")
    name = row.raw("file").replace("\\", "/")
    # macOS spells accented names one way, and spreadsheets the other.
    for spelling in (name, unicodedata.normalize("NFC", name), unicodedata.normalize("NFD", name)):
        try:
            if (folder / spelling).is_file():
                return folder / spelling
        except (OSError, ValueError):
            break
    raise row.error(f"there is no file {folder / name}")


def _label(row: Row) -> Label:
    word = row.text("label").lower()
    start_s, end_s = row.optional_real("start_s"), row.optional_real("end_s")
    if start_s is not None and start_s < 0:
        raise row.error(f"start_s is {start_s:g}, before the sound begins")
    if word == "arrival":
        return Label("arrival", row.real("start_s"))
    if end_s is not None and end_s <= (start_s or 0):
        raise row.error(f"end_s is {end_s:g}, which is not after start_s")
    return Label("train" if word in TRAINS else "other", start_s or 0, end_s or math.inf)
