"""The site file's `[railway]` and `[[stops]]`."""

from pathlib import Path

from msgspec import Struct
from msgspec.structs import asdict

from railweb.network.models import Railway, Stop
from railweb.network.store import revise
from railweb.protocol.base import Latitude, Longitude, Name, Text


class RailwayEntry(Struct, forbid_unknown_fields=True):
    name: Text = ""
    simulated: bool = False


class StopEntry(Struct, forbid_unknown_fields=True):
    id: Name
    lat_deg: Latitude
    lon_deg: Longitude
    name: Text = ""


def load_railway(entry: RailwayEntry, folder: Path) -> None:
    Railway.objects.update_or_create(pk=1, defaults=asdict(entry))
    revise()


def load_stops(entries: list[StopEntry], folder: Path) -> None:
    for entry in entries:
        Stop.objects.update_or_create(pk=entry.id, defaults=asdict(entry) | {"corrected": True})
    revise()
