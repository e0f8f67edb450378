"""Tracks, how they join, and the way between degrees and chainage."""

import bisect
import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import Geod, Proj

from detectors.arrays import Floats
from detectors.track import earth

WGS84 = Geod(ellps="WGS84")

# Tracks join where they come this close and point the same way, to within 45 degrees.
JOIN_M = 1.5
JOIN_COSINE = math.cos(math.radians(45))
NODE_M = 0.02  # OpenStreetMap's join only at a node that they share
PARALLEL_M = 8.0  # tracks this close may be taken for each other
# Headings are taken over this much track each way, which smooths a map's corners.
CHORD_M = 5.0


class Pose(NamedTuple):
    """A point of a track, and how the track runs there as chainage rises."""

    lat_deg: float
    lon_deg: float
    height_m: float  # 0 if the track has no heights
    east: float  # east and north make a unit vector
    north: float
    grade: float
    curvature_per_m: float  # positive to the left

    def along_and_left_m(self, lat_deg: float, lon_deg: float) -> tuple[float, float]:
        east_m, north_m = earth.east_north_m(self.lat_deg, self.lon_deg, lat_deg, lon_deg)
        return east_m * self.east + north_m * self.north, north_m * self.east - east_m * self.north


@dataclass(frozen=True, eq=False)
class Track:
    """A centre line, with no point repeated. Chainage runs from its first point."""

    id: str
    lat_deg: Floats
    lon_deg: Floats
    height_m: Floats | None = None  # ellipsoidal
    from_osm: bool = False

    @cached_property
    def chainage_m(self) -> Floats:
        return np.concatenate([[0.0], np.cumsum(WGS84.line_lengths(self.lon_deg, self.lat_deg))])

    @cached_property
    def length_m(self) -> float:
        return float(self.chainage_m[-1])

    @cached_property
    def ecef_m(self) -> Floats:
        """On the ellipsoid, if the track has no heights."""
        height_m = 0.0 if self.height_m is None else self.height_m
        return np.asfortranarray(earth.ecef_m(self.lat_deg, self.lon_deg, height_m))

    @cached_property
    def _vertices(self) -> tuple[list[float], list[list[float]]]:
        """Plain lists, which are many times quicker than arrays for one point."""
        height_m = np.zeros_like(self.lat_deg) if self.height_m is None else self.height_m
        points = np.column_stack([self.lat_deg, np.unwrap(self.lon_deg, period=360), height_m])
        return self.chainage_m.tolist(), points.tolist()

    def _point_at(self, chainage_m: float) -> tuple[float, float, float]:
        marks_m, points = self._vertices
        n = bisect.bisect(marks_m, chainage_m, 1, len(marks_m) - 1)
        share = (chainage_m - marks_m[n - 1]) / (marks_m[n] - marks_m[n - 1] or 1)
        (lat, lon, height), (to_lat, to_lon, to_height) = points[n - 1 : n + 1]
        return (
            lat + share * (to_lat - lat),
            lon + share * (to_lon - lon),
            height + share * (to_height - height),
        )

    def pose_at(self, chainage_m: float) -> Pose:
        """Past an end, the track is taken to run straight on."""
        lat_deg, lon_deg, height_m = here = self._point_at(chainage_m)
        behind, ahead = self._point_at(chainage_m - CHORD_M), self._point_at(chainage_m + CHORD_M)
        east_m, north_m = earth.metres_per_degree(lat_deg)
        into = complex((here[1] - behind[1]) * east_m, (here[0] - behind[0]) * north_m)
        out = complex((ahead[1] - here[1]) * east_m, (ahead[0] - here[0]) * north_m)
        heading = (into + out) / (abs(into + out) or 1)
        grade = (ahead[2] - behind[2]) / (2 * CHORD_M)
        curvature = cmath.phase(out * into.conjugate()) / CHORD_M
        return Pose(lat_deg, lon_deg, height_m, heading.real, heading.imag, grade, curvature)

    def ecef_at(self, chainage_m: Floats | Sequence[float]) -> Floats:
        return np.array([np.interp(chainage_m, self.chainage_m, a) for a in self.ecef_m.T]).T

    def heading_at(self, chainage_m: float) -> Floats:
        """The unit vector along rising chainage."""
        behind_m, ahead_m = self.ecef_at([chainage_m - 2, chainage_m + 2])
        return (ahead_m - behind_m) / max(math.dist(ahead_m, behind_m), 1e-9)

    def end_m(self, end: bool) -> float:
        return self.length_m if end else 0.0

    def lat_lon_at(self, chainage_m: float) -> tuple[float, float]:
        lat_deg, lon_deg, _ = self._point_at(self.clamped_m(chainage_m))
        return lat_deg, lon_deg if abs(lon_deg) <= 180 else (lon_deg + 180) % 360 - 180

    def clamped_m(self, chainage_m: float) -> float:
        return min(max(chainage_m, 0.0), self.length_m)


@dataclass(frozen=True)
class Link:
    """A train can leave one track by its start or its end, and enter another."""

    from_track: str
    from_end: bool
    to_track: str
    to_end: bool


@dataclass(frozen=True)
class Place:
    """The point of a track that is nearest to somewhere, and how far off that is."""

    track_id: str
    chainage_m: float
    offset_m: float


@dataclass(frozen=True)
class Turnout:
    """A train that passes `chainage_m` in `direction` can go on along another track."""

    chainage_m: float
    direction: int  # 1 if chainage is rising, -1 if it is falling
    to_track: str
    to_chainage_m: float
    to_direction: int


class Network:
    def __init__(self, tracks: Sequence[Track], links: Sequence[Link] | None = None) -> None:
        """With no `links`, they are inferred: ends that meet head on are joined."""
        self.tracks = {track.id: track for track in tracks}
        centre = (tracks[0].lat_deg[0], tracks[0].lon_deg[0]) if tracks else (0.0, 0.0)
        # Conformal, so the nearest point in the plane is the nearest on the ground.
        self.plane = Proj(proj="stere", lat_0=centre[0], lon_0=centre[1], ellps="WGS84")
        self._order = list(self.tracks.values())
        self._points = [np.column_stack(self.plane(t.lon_deg, t.lat_deg)) for t in self._order]
        self._index = shapely.STRtree([shapely.linestrings(points) for points in self._points])
        self.links = list(self._inferred_links() if links is None else links)

    def places_near(self, lat_deg: float, lon_deg: float, radius_m: float) -> list[Place]:
        """One for each track within the radius, nearest first."""
        nearest: dict[str, Place] = {}
        for place in self.passes_near(lat_deg, lon_deg, radius_m):
            nearest.setdefault(place.track_id, place)
        return list(nearest.values())

    def passes_near(self, lat_deg: float, lon_deg: float, radius_m: float) -> list[Place]:
        """Like `places_near`, but a track that loops has a place each time it comes by."""
        point = self.plane(lon_deg, lat_deg)
        if not math.isfinite(point[0]):  # the far side of the Earth
            return []
        places = []
        for n in self._index.query(shapely.Point(point), "dwithin", radius_m):
            track = self._order[n]
            for chainage_m in _passes_m(self._points[n] - point, track.chainage_m, radius_m):
                on_lat_deg, on_lon_deg = track.lat_lon_at(chainage_m)
                offset_m = WGS84.inv(lon_deg, lat_deg, on_lon_deg, on_lat_deg)[2]
                places.append(Place(track.id, chainage_m, offset_m))
        return sorted(places, key=lambda place: place.offset_m)

    @cached_property
    def turnouts(self) -> dict[str, list[Turnout]]:
        """By track: its links, and the branches that end somewhere along it with no link."""
        turnouts: dict[str, list[Turnout]] = {name: [] for name in self.tracks}

        def join(a: str, a_m: float, a_direction: int, b: str, b_m: float, direction: int) -> None:
            turnouts[a].append(Turnout(a_m, a_direction, b, b_m, direction))

        for k in self.links:
            leave_m = self.tracks[k.from_track].end_m(k.from_end)
            enter_m = self.tracks[k.to_track].end_m(k.to_end)
            join(
                k.from_track,
                leave_m,
                _outward(k.from_end),
                k.to_track,
                enter_m,
                -_outward(k.to_end),
            )
        linked = {
            e for k in self.links for e in ((k.from_track, k.from_end), (k.to_track, k.to_end))
        }
        for track, end in self._ends():
            for place, direction in [] if (track.id, end) in linked else self._meetings(track, end):
                other, at_m = self.tracks[place.track_id], place.chainage_m
                if other is not track and JOIN_M < at_m < other.length_m - JOIN_M:
                    join(track.id, track.end_m(end), _outward(end), other.id, at_m, direction)
                    join(other.id, at_m, -direction, track.id, track.end_m(end), -_outward(end))
        return turnouts

    def _ends(self) -> Iterator[tuple[Track, bool]]:
        return ((track, end) for track in self._order for end in (False, True))

    def _meetings(self, track: Track, end: bool) -> Iterator[tuple[Place, int]]:
        """Where a train that runs off this end could carry on, and in which direction."""
        heading = track.heading_at(track.end_m(end)) * _outward(end)
        for place in self.passes_near(*track.lat_lon_at(track.end_m(end)), JOIN_M):
            other = self.tracks[place.track_id]
            is_apart = track.from_osm and other.from_osm and place.offset_m > NODE_M
            cosine = heading @ other.heading_at(place.chainage_m)
            if abs(cosine) > JOIN_COSINE and not is_apart:
                yield place, 1 if cosine > 0 else -1

    def links_from(self, track_id: str, end: bool) -> Iterator[Link]:
        """To the ends that meet this one head on, whether or not they are linked."""
        for place, direction in self._meetings(self.tracks[track_id], end):
            other, to_end = self.tracks[place.track_id], direction < 0
            if abs(place.chainage_m - other.end_m(to_end)) <= min(JOIN_M, other.length_m / 2):
                yield Link(track_id, end, other.id, to_end)

    def _inferred_links(self) -> Iterator[Link]:
        return (link for track, end in self._ends() for link in self.links_from(track.id, end))


def _outward(end: bool) -> int:
    return 1 if end else -1


def _passes_m(points_m: Floats, chainage_m: Floats, radius_m: float) -> list[float]:
    """The chainages at which a line in the plane is locally nearest to the origin."""
    start_m, step_m = points_m[:-1], np.diff(points_m, axis=0)
    share = np.clip(-(start_m * step_m).sum(1) / np.maximum((step_m**2).sum(1), 1e-12), 0, 1)
    gap_m = np.hypot(*(start_m + share[:, None] * step_m).T)
    around_m = np.concatenate([[np.inf], gap_m, [np.inf]])
    nearest = (gap_m <= radius_m) & (gap_m < around_m[:-2]) & (gap_m <= around_m[2:])
    return (chainage_m[:-1] + share * np.diff(chainage_m))[nearest].tolist()
