"""Adding a map's tracks to those that are there, and finding a place again on the result."""

import itertools
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import NamedTuple

import numpy as np

from detectors.railway.overlaps import SAME_M, Ground, without_overlaps
from detectors.track.earth import apart_m
from detectors.track.network import JOIN_M, Link, Network, Track

REDRAWN_M = 30.0  # a track that keeps its id may have moved this far
SHIFTED_M = 1000.0  # or this far if it keeps its length, as when its datum is put right
OTHER_TRACK_M = 2.0  # less than from one track to the next


class Identity(Enum):
    """How far a track's id tells which track it is."""

    WAY = "way"  # a whole way of OpenStreetMap's, which means the same in every file
    STATED = "stated"
    MADE_UP = "made up"  # from a name or a place in the file


@dataclass
class Merged:
    network: Network
    taken: list[str]  # the ids that the map's tracks have in it
    set_apart: dict[str, str] = field(default_factory=dict)  # from an id that was in use
    trimmed: list[str] = field(default_factory=list)  # as they lie on older tracks
    doubled: list[str] = field(default_factory=list)  # too near to older ones to be others


def merge(
    old: Network, new: Network, identities: Mapping[str, Identity], name: str, own: Collection[str]
) -> Merged:
    """An old track goes only for a new version of itself, or if new ones lie on all of it.

    `name` is the map's, and `own` are the old tracks that came from a map of that name.
    """
    if not old.tracks or not new.tracks:
        return Merged(old if old.tracks else new, list(new.tracks))
    heirs = {
        id: former
        for id, track in new.tracks.items()
        for former in (id, _qualified(name, id))
        if former in old.tracks
        and _is_same(old.tracks[former], track, identities[id], former in own)
    }
    ways = {id for id in new.tracks if identities[id] is Identity.WAY}
    renewed, replaced = set(map(_way_of, ways)), set(heirs.values())
    others = [
        t for id, t in old.tracks.items() if id not in replaced and _way_of(id) not in renewed
    ]
    ground = Ground(list(new.tracks.values()))
    covered = [t for t in others if t.length_m > 10 * SAME_M and ground.share_of(t) == 1]
    staying = {t.id: t for t in others}
    for track in covered:
        del staying[track.id]
    unchanged = {id for id, former in heirs.items() if is_unchanged(old, new, former, id)}
    pieces = without_overlaps(list(new.tracks.values()), list(staying.values()), ways | unchanged)
    made_up = [p for id, own in pieces.items() if identities[id] is Identity.MADE_UP for p in own]
    heirs = _twins(made_up, covered) | heirs
    names, set_apart = _names([p for own in pieces.values() for p in own], heirs, staying, name)
    added = [replace(piece, id=names[piece.id]) for own in pieces.values() for piece in own]
    intact = {id: names[id] for id, own in pieces.items() if own == [new.tracks[id]]}
    tracks = [*staying.values(), *added]
    links = _links(old, Network(tracks, links=[]), new, intact, staying)
    older = Ground(list(staying.values()))
    doubled = [
        t.id
        for t in added
        if staying and t.length_m > 100 and older.share_of(t, OTHER_TRACK_M) > 0.9
    ]
    trimmed = [id for id in new.tracks if id not in intact]
    return Merged(Network(tracks, links), [t.id for t in added], set_apart, trimmed, doubled)


def is_unchanged(old: Network, new: Network, id: str, new_id: str | None = None) -> bool:
    """Whether chainage means on the new track what it did on the old."""
    a, b = old.tracks.get(id), new.tracks.get(new_id or id)
    if a is None or b is None:
        return False
    return np.array_equal(a.lat_deg, b.lat_deg) and np.array_equal(a.lon_deg, b.lon_deg)


class Moved(NamedTuple):
    track_id: str
    chainage_m: float
    sense: int  # -1 if chainage now runs the other way


def find_again(old: Network, new: Network, track_id: str, chainage_m: float) -> Moved | None:
    """The same place on the earth: on the track of that id if it runs by, or else on another."""
    pose = old.tracks[track_id].pose_at(chainage_m)
    found = []
    for place in new.passes_near(pose.lat_deg, pose.lon_deg, REDRAWN_M):
        there = new.tracks[place.track_id].pose_at(place.chainage_m)
        cosine = there.east * pose.east + there.north * pose.north
        along_m, _ = there.along_and_left_m(pose.lat_deg, pose.lon_deg)
        is_own = _way_of(place.track_id) == _way_of(track_id) and abs(along_m) < JOIN_M
        if abs(cosine) > 0.7 and (is_own or place.offset_m < OTHER_TRACK_M):
            is_exact = place.offset_m < SAME_M
            moved = Moved(place.track_id, place.chainage_m, 1 if cosine > 0 else -1)
            found.append((not is_exact, not is_own, place.offset_m, moved))
    return min(found)[-1] if found else None


def _way_of(id: str) -> str:
    way = re.match(r"way/\d+(?=/\d+$)", id)
    return way[0] if way else id


def _qualified(name: str, id: str) -> str:
    return f"{name:.40}:{id:.150}"


def _is_same(old: Track, new: Track, identity: Identity, is_own: bool) -> bool:
    """Of two tracks with one id. Many a file numbers its lines from 1."""
    if identity is Identity.WAY:
        return old.id == new.id
    if old.length_m == new.length_m and np.array_equal(old.ecef_m, new.ecef_m):
        return True
    is_named = identity is Identity.STATED and (is_own or not re.fullmatch(r"[\d/]+", new.id))
    if not is_named and (new.from_osm or not is_own):
        return False
    shorter, longer = sorted((old, new), key=lambda track: track.length_m)
    if Ground([longer]).share_of(shorter, REDRAWN_M if is_named else JOIN_M) > 0.5:
        return True
    shift_m = apart_m(*old.lat_lon_at(old.length_m / 2), *new.lat_lon_at(new.length_m / 2))
    is_as_long = shorter.length_m > 0.99 * longer.length_m
    return is_named and is_as_long and shift_m < (SHIFTED_M if is_own else longer.length_m / 2)


def _twins(tracks: list[Track], covered: list[Track]) -> dict[str, str]:
    """A track with no id of its own keeps that of the old one with the same ends and middle."""

    def marks(track: Track) -> frozenset[tuple[float, ...]]:
        places = (track.lat_lon_at(share * track.length_m) for share in (0, 0.5, 1))
        return frozenset((round(lat_deg, 6), round(lon_deg, 6)) for lat_deg, lon_deg in places)

    ids = {marks(track): track.id for track in covered}
    return {t.id: id for t in tracks if (id := ids.pop(marks(t), None))}


def _names(
    tracks: list[Track], heirs: Mapping[str, str], staying: Collection[str], name: str
) -> tuple[dict[str, str], dict[str, str]]:
    """What each track is to be called, and those of them that had to give up their id."""
    names = {track.id: heirs[track.id] for track in tracks if track.id in heirs}
    used, set_apart = {*staying, *names.values()}, {}
    for track in sorted(tracks, key=lambda track: track.id in used):
        if track.id not in names:
            longer = _qualified(name, track.id)
            ids = itertools.chain(
                [track.id, longer], (f"{longer} ({n})" for n in itertools.count(2))
            )
            used.add(id := next(id for id in ids if id not in used))
            names[track.id] = id
            if id != track.id:
                set_apart[track.id] = id
    return names, set_apart


def _links(
    old: Network, both: Network, new: Network, intact: Mapping[str, str], staying: Collection[str]
) -> list[Link]:
    """Each map's own, and those that join a loose end of one to the other."""
    fresh = set(intact.values())
    links = [
        k
        for k in old.links
        if not {k.from_track, k.to_track} <= fresh
        and is_unchanged(old, both, k.from_track)
        and is_unchanged(old, both, k.to_track)
    ]
    links += [
        replace(k, from_track=intact[k.from_track], to_track=intact[k.to_track])
        for k in new.links
        if k.from_track in intact and k.to_track in intact
    ]
    linked = {end for k in links for end in ((k.from_track, k.from_end), (k.to_track, k.to_end))}

    def between() -> Iterator[Link]:
        for id, end in itertools.product(both.tracks, (False, True)):
            for k in () if (id, end) in linked else both.links_from(id, end):
                pair = {k.from_track, k.to_track}
                if not pair <= fresh and not all(id in staying for id in pair):
                    yield from (k, Link(k.to_track, k.to_end, k.from_track, k.from_end))

    return list(dict.fromkeys([*links, *(between() if len(fresh) < len(both.tracks) else ())]))
