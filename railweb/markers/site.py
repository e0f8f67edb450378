"""The site file's `[marker_grid]` and `[[markers]]`."""

from pathlib import Path
from typing import Annotated

from django.core.exceptions import ValidationError
from msgspec import Meta, Struct
from msgspec.structs import asdict

from detectors.errors import InputError
from detectors.markers.codebook import MAX_PATTERNS
from detectors.markers.grid import Grid
from railweb.markers.models import Marker, MarkerGrid
from railweb.protocol.base import Name


class GridEntry(Struct, forbid_unknown_fields=True):
    rows: int = Grid.rows
    columns: int = Grid.columns
    along_m: float = Grid.along_m
    across_m: float = Grid.across_m
    reflector_m: float = Grid.reflector_m


class MarkerEntry(Struct, forbid_unknown_fields=True):
    id: Name
    pattern: Annotated[int, Meta(ge=1, le=MAX_PATTERNS)]
    track_id: Name
    chainage_m: Annotated[float, Meta(ge=0, le=1e8)]
    up_is_rising: bool = True


def load_grid(entry: GridEntry, folder: Path) -> None:
    grid = MarkerGrid(**asdict(entry))
    _check(grid, "marker_grid")
    MarkerGrid.objects.all().delete()
    grid.save()


def load_markers(entries: list[MarkerEntry], folder: Path) -> None:
    """All are saved before any is checked, so that two markers can swap patterns."""
    markers: dict[str, Marker] = {}
    for entry in entries:
        markers[entry.id], _ = Marker.objects.update_or_create(id=entry.id, defaults=asdict(entry))
    for marker in markers.values():
        _check(marker, f"marker {marker}")


def _check(record: Marker | MarkerGrid, name: str) -> None:
    try:
        record.clean()
    except ValidationError as error:
        raise InputError(f"{name}: {error.message}") from None
