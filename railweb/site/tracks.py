"""`railweb import track`, and the site file's `[[tracks]]`."""

from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path

import numpy as np
from msgspec import Struct

from detectors.errors import InputError
from railweb.core.database import exclusive
from railweb.formats.maps.features import Narrowing, RailwayMap, name_of
from railweb.formats.network import read_map
from railweb.formats.omissions import NAMED
from railweb.network.maps import Change, plan_change, save_change
from railweb.network.models import Railway
from railweb.network.store import Lock, current_network
from railweb.site.relaying import keep_places
from railweb.terminal.output import say


class TrackEntry(Struct, forbid_unknown_fields=True):
    file: str  # a path from the site file's folder
    crs: str | None = None
    kind: tuple[str, ...] = ()
    operator: tuple[str, ...] = ()
    area: tuple[float, float, float, float] | None = None
    layer: tuple[str, ...] = ()
    lat_first: bool = False


def load_tracks(entries: list[TrackEntry], folder: Path) -> None:
    for entry in entries:
        file = folder / entry.file.replace("\\", "/")
        narrowing = Narrowing(entry.kind, entry.operator, entry.area)
        map = read_map(file, entry.lat_first, entry.crs, narrowing, entry.layer)
        # The site file is one transaction already.
        import_map(map, file, lock=lambda _: nullcontext())


def plan_import(map: RailwayMap, file: Path, replace: bool) -> Change:
    if not map.network.tracks and (replace or not current_network().tracks):
        raise InputError(
            f"{file}: holds stations or level crossings, but no track; "
            "import the track first, and then this without --replace"
        )
    return plan_change(map, name_of(file.name), replace)


def import_map(
    map: RailwayMap,
    file: Path,
    replace: bool = False,
    lock: Lock = exclusive,
    say: Callable[[str], None] = say,
) -> str:
    """Says what needs a person's eye, and returns a summary."""
    change = plan_import(map, file, replace)
    with lock("track"):
        if Railway.the().revision != change.revision:  # another import came between
            change = plan_import(map, file, replace)
        save_change(change)
        markers = keep_places(change.old, change.merged.network, set(change.relaid))
    for note in notes(change):
        say(note)
    for heading, lines in markers.items():
        if lines:
            say("\n  ".join([f"{heading}: {len(lines)}", *lines]))
    return _summary(change)


def notes(change: Change) -> list[str]:
    merged = change.merged
    gone = [] if change.replace else [id for id in change.relaid if id not in merged.network.tracks]
    listed = {
        "Tracks renamed, as another has their id": list(merged.set_apart.values()),
        "Tracks taken only where no earlier one lies": merged.trimmed,
        "Tracks within 2 m of earlier ones (if they are the same, use --replace)": merged.doubled,
        "Earlier tracks that this map has under other ids": gone,
    }
    return [
        f"{heading}: {len(ids)}\n  {', '.join(ids[:NAMED])}{', ...' * (len(ids) > NAMED)}"
        for heading, ids in listed.items()
        if ids
    ]


def _summary(change: Change) -> str:
    network, old = change.merged.network, change.old.tracks
    taken = [network.tracks[id] for id in change.merged.taken]
    length_km = sum(track.length_m for track in taken) / 1000
    lines = [f"Imported {len(taken)} tracks, {length_km:.1f} km in all."]
    if taken:
        lat_deg, lon_deg = np.median([(t.lat_deg[0], t.lon_deg[0]) for t in taken], axis=0)
        lines += [f"They lie around latitude {lat_deg:.4f}, longitude {lon_deg:.4f}."]
    if (stops := change.map.stops) or change.map.level_crossings:
        lines += [f"Stops: {len(stops)}. Level crossings: {len(change.map.level_crossings)}."]
    changed = sum(id in network.tracks for id in change.relaid)
    if old and change.replace:
        lines += [f"Earlier tracks changed: {changed}; removed: {len(change.relaid) - changed}."]
    elif changed:
        lines += [f"Earlier tracks changed: {changed}."]
    if others := len(network.tracks) - len(taken):
        lines += [f"Other tracks that stay: {others}. With --replace they would go."]
    return "\n".join(lines)
