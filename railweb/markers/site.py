"""The site file's `[marker_grid]` and `[[markers]]`."""

import functools
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

from django.core.exceptions import ValidationError
from django.db import transaction
from msgspec import Struct
from msgspec.structs import asdict

from detectors.errors import InputError
from detectors.markers.grid import Grid
from detectors.track.network import Network
from railweb.core.upsert import upsert
from railweb.formats.marker_list import MarkerEntry
from railweb.markers.models import MIN_REUSE_M, Marker, MarkerGrid
from railweb.network.store import current_network


class GridEntry(Struct, forbid_unknown_fields=True):
    rows: int = Grid.rows
    columns: int = Grid.columns
    along_m: float = Grid.along_m
    across_m: float = Grid.across_m
    reflector_m: float = Grid.reflector_m


def load_grid(entry: GridEntry, folder: Path) -> None:
    grid = MarkerGrid(**asdict(entry))
    _check(grid.clean, "marker_grid")
    MarkerGrid.objects.all().delete()
    grid.save()


def load_markers(entries: list[MarkerEntry], folder: Path) -> None:
    save_markers({f"marker {entry.id}": entry for entry in entries})


@transaction.atomic
def save_markers(entries: dict[str, MarkerEntry]) -> None:
    """By what a message calls each. All are saved first, so that two can swap patterns."""
    markers = {name: Marker(**asdict(entry)) for name, entry in entries.items()}
    upsert(list(markers.values()), ["id"], ["pattern", "track_id", "chainage_m", "up_is_rising"])
    network, grid = current_network(), MarkerGrid.the()
    twins = _near_twins(network)
    for name, marker in markers.items():
        _check(functools.partial(marker.check_place, network, grid, twins[marker.id]), name)


def _near_twins(network: Network) -> dict[str, list[Marker]]:
    """By each marker's id, the others of its pattern that may be too near."""
    from scipy.spatial import KDTree

    placed = [marker for marker in Marker.objects.all() if marker.track_id in network.tracks]
    reach_m, twins = 1.1 * MIN_REUSE_M, defaultdict(list)
    points_m = [
        [*network.tracks[marker.track_id].ecef_at([marker.chainage_m])[0], 1e9 * marker.pattern]
        for marker in placed
    ]
    for a, b in KDTree(points_m).query_pairs(reach_m) if placed else ():
        twins[placed[a].id].append(placed[b])
        twins[placed[b].id].append(placed[a])
    return twins


def _check(check: Callable[[], None], name: str) -> None:
    try:
        check()
    except ValidationError as error:
        raise InputError(f"{name}: {error.message}") from None
