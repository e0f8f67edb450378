"""Tracks, how they join, and the way between degrees and chainage."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from pyproj import Geod, Proj

from detectors.arrays import Floats

WGS84 = Geod(ellps="WGS84")


@dataclass(frozen=True, eq=False)
class Track:
    """A centre line, with no point repeated. Chainage runs from its first point."""

    id: str
    lat_deg: Floats
    lon_deg: Floats
    height_m: Floats | None = None  # ellipsoidal

    @cached_property
    def chainage_m(self) -> Floats:
        return np.concatenate([[0.0], np.cumsum(WGS84.line_lengths(self.lon_deg, self.lat_deg))])

    @property
    def length_m(self) -> float:
        return float(self.chainage_m[-1])

    def lat_lon_at(self, chainage_m: float) -> tuple[float, float]:
        return (
            float(np.interp(chainage_m, self.chainage_m, self.lat_deg)),
            float(np.interp(chainage_m, self.chainage_m, self.lon_deg)),
        )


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


class Network:
    def __init__(self, tracks: Sequence[Track], links: Sequence[Link] = ()) -> None:
        self.tracks = {track.id: track for track in tracks}
        self.links = list(links)
        centre = (tracks[0].lat_deg[0], tracks[0].lon_deg[0]) if tracks else (0.0, 0.0)
        # Conformal, so the nearest point in the plane is the nearest on the ground.
        self.plane = Proj(proj="stere", lat_0=centre[0], lon_0=centre[1], ellps="WGS84")
        self._order = list(self.tracks.values())
        self._lines = [
            shapely.linestrings(*self.plane(track.lon_deg, track.lat_deg)) for track in self._order
        ]
        self._index = shapely.STRtree(self._lines)
        self._plane_m = [
            np.cumsum(np.hypot(*np.diff(points, axis=0, prepend=points[:1]).T))
            for points in map(shapely.get_coordinates, self._lines)
        ]

    def places_near(self, lat_deg: float, lon_deg: float, radius_m: float) -> list[Place]:
        """One for each track within the radius, nearest first."""
        point = shapely.Point(self.plane(lon_deg, lat_deg))
        places = []
        for n in self._index.query(point, "dwithin", radius_m):
            track = self._order[n]
            chainage_m = float(
                np.interp(self._lines[n].project(point), self._plane_m[n], track.chainage_m)
            )
            on_lat_deg, on_lon_deg = track.lat_lon_at(chainage_m)
            offset_m = WGS84.inv(lon_deg, lat_deg, on_lon_deg, on_lat_deg)[2]
            places.append(Place(track.id, chainage_m, offset_m))
        return sorted(places, key=lambda place: place.offset_m)
