"""What is stored by track and chainage keeps its place on the earth when the track is laid anew."""

from collections.abc import Collection
from datetime import timedelta

from detectors.railway.merging import Moved, find_again
from detectors.track.earth import apart_m
from detectors.track.network import Network
from detectors.track.position import Status
from railweb.core import clock, hints
from railweb.markers.models import Marker
from railweb.positions.models import Landmark, PastPosition, Train

# Crossings and markers look back on positions this recent. Older ones are a record, and stay.
RECENT = timedelta(minutes=1)
MOVED = "Markers that keep their place under a new track or chainage (correct your own list too)"
ASTRAY = "Markers whose place no track passes now (check them)"


def keep_places(old: Network, new: Network, relaid: Collection[str]) -> dict[str, list[str]]:
    """`relaid` are the old tracks that changed or went. Returns what to tell, under headings."""
    notes: dict[str, list[str]] = {MOVED: [], ASTRAY: []}
    if not relaid:
        return notes
    for marker in Marker.objects.order_by("id"):
        if marker.track_id in relaid:
            _move_marker(marker, old, new, notes)
    trains = list(Train.objects.select_for_update())
    rows: list[Train | PastPosition | Landmark] = [
        *trains,
        *PastPosition.objects.filter(train__in=trains, time__gte=clock.now() - RECENT),
        *Landmark.objects.filter(verdict=Landmark.Verdict.PENDING),
    ]
    for row in rows:
        if row.track_id and row.track_id in relaid and row.chainage_m is not None:
            _move(row, find_again(old, new, row.track_id, row.chainage_m))
    hints.changed("trains")
    return notes


def _move(row: Train | PastPosition | Landmark, moved: Moved | None) -> None:
    if moved:
        row.track_id, row.chainage_m = moved.track_id, moved.chainage_m
        row.direction = row.direction and row.direction * moved.sense
        row.save(update_fields=["track_id", "chainage_m", "direction"])
    elif isinstance(row, Landmark):
        row.delete()
    else:
        row.track_id = row.chainage_m = row.direction = None
        row.status = Status.OFF_NETWORK.value
        row.save(update_fields=["track_id", "chainage_m", "direction", "status"])


def _move_marker(marker: Marker, old: Network, new: Network, notes: dict[str, list[str]]) -> None:
    was = f"{marker.id}, at {marker.chainage_m:.1f} m of {marker.track_id}"
    moved = find_again(old, new, marker.track_id, marker.chainage_m)
    if not moved:
        before, now = marker.lat_lon(old), marker.lat_lon(new)
        fate = "is not used, as that track is gone"
        if before and now:
            fate = f"keeps that chainage, and so has moved by {apart_m(*before, *now):.0f} m"
        notes[ASTRAY].append(f"{was}, {fate}")
        return
    is_on_its_track = moved.track_id == marker.track_id and moved.sense > 0
    if not is_on_its_track or abs(moved.chainage_m - marker.chainage_m) > 0.01:
        marker.track_id, marker.chainage_m = moved.track_id, moved.chainage_m
        marker.up_is_rising ^= moved.sense < 0
        marker.save(update_fields=["track_id", "chainage_m", "up_is_rising"])
        turned = f", with up_is_rising {str(marker.up_is_rising).lower()}" * (moved.sense < 0)
        notes[MOVED].append(f"{was}, is at {moved.chainage_m:.1f} m of {moved.track_id}{turned}")
