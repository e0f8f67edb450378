"""The site file's `[marker_grid]` and `[[markers]]`."""

from pathlib import Path

from django.core.exceptions import ValidationError
from django.db import transaction
from msgspec import Struct
from msgspec.structs import asdict

from detectors.errors import InputError
from detectors.markers.grid import Grid
from railweb.formats.marker_list import MarkerEntry
from railweb.markers.models import Marker, MarkerGrid


class GridEntry(Struct, forbid_unknown_fields=True):
    rows: int = Grid.rows
    columns: int = Grid.columns
    along_m: float = Grid.along_m
    across_m: float = Grid.across_m
    reflector_m: float = Grid.reflector_m


def load_grid(entry: GridEntry, folder: Path) -> None:
    grid = MarkerGrid(**asdict(entry))
    _check(grid, "marker_grid")
    MarkerGrid.objects.all().delete()
    grid.save()


def load_markers(entries: list[MarkerEntry], folder: Path) -> None:
    save_markers({f"marker {entry.id}": entry for entry in entries})


@transaction.atomic
def save_markers(entries: dict[str, MarkerEntry]) -> None:
    """By what a message calls each. All are saved first, so that two can swap patterns."""
    markers = {
        name: Marker.objects.update_or_create(id=entry.id, defaults=asdict(entry))[0]
        for name, entry in entries.items()
    }
    for name, marker in markers.items():
        _check(marker, name)


def _check(record: Marker | MarkerGrid, name: str) -> None:
    try:
        record.clean()
    except ValidationError as error:
        raise InputError(f"{name}: {error.message}") from None
