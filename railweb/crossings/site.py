"""The site file's `[[crossings]]`."""

from pathlib import Path
from typing import Any

from msgspec import Struct

from railweb.core import hints
from railweb.crossings.models import Crossing
from railweb.formats.crossing_model import read_model
from railweb.protocol.base import Latitude, Longitude, Name, Text


class CrossingEntry(Struct, forbid_unknown_fields=True):
    id: Name
    name: Text = ""
    lat_deg: Latitude | None = None
    lon_deg: Longitude | None = None
    model: str | None = None  # a path from the site file's folder


def load_crossings(entries: list[CrossingEntry], folder: Path) -> None:
    for entry in entries:
        fields: dict[str, Any] = {
            "name": entry.name,
            "lat_deg": entry.lat_deg,
            "lon_deg": entry.lon_deg,
        }
        if entry.model:
            fields["model"] = (folder / entry.model).read_bytes()
            read_model(fields["model"], entry.model)
        Crossing.objects.update_or_create(id=entry.id, defaults=fields)
    hints.changed("crossings")
