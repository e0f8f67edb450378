"""The track network, into the database and out again."""

import functools
import secrets
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager

import numpy as np
from django.db import transaction

from detectors.track import network as geometry
from railweb.core import hints
from railweb.network.models import Link, Railway, Track

# Gives the transaction in which an import is written, as `database.exclusive` does.
Lock = Callable[[str], AbstractContextManager[None]]


def revise() -> None:
    """Call after any change to track or stops."""
    Railway.objects.update_or_create(pk=1, defaults={"revision": secrets.randbits(31)})
    hints.changed("railway")


@transaction.atomic
def save_network(network: geometry.Network, replace: bool = False) -> None:
    """Tracks with the same ids are replaced. Others stay, unless `replace`."""
    ids = list(network.tracks)
    if replace:
        Track.objects.all().delete()
    Link.objects.filter(from_track__in=ids, to_track__in=ids).delete()
    Track.objects.bulk_create(
        [row_of(track) for track in network.tracks.values()],
        update_conflicts=True,
        unique_fields=["id"],
        update_fields=["points", "length_m", "from_osm"],
    )
    save_links(network.links)
    revise()


def save_links(links: Iterable[geometry.Link]) -> None:
    Link.objects.bulk_create(
        Link(
            from_track_id=k.from_track, from_end=k.from_end, to_track_id=k.to_track, to_end=k.to_end
        )
        for k in links
    )


def current_network() -> geometry.Network:
    return _network(Railway.the().revision)


@functools.lru_cache(maxsize=1)
def _network(revision: int) -> geometry.Network:
    tracks = []
    for track in Track.objects.order_by("id"):
        lon_deg, lat_deg, *heights = np.array(track.points).T.copy()
        height_m = heights[0] if heights else None
        tracks.append(geometry.Track(track.id, lat_deg, lon_deg, height_m, track.from_osm))
    links = Link.objects.order_by("id").values_list("from_track", "from_end", "to_track", "to_end")
    return geometry.Network(tracks, [geometry.Link(*link) for link in links])


def row_of(track: geometry.Track, source: str = "") -> Track:
    heights = [] if track.height_m is None else [track.height_m]
    points = np.column_stack([track.lon_deg, track.lat_deg, *heights]).tolist()
    return Track(track.id, points, track.length_m, source, track.from_osm)
