"""Placing a train on a track that comes from a timetable, and was never surveyed."""

import functools
import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from detectors.railway.sections import Section
from detectors.track import earth
from detectors.track.network import Network, Place, Track
from detectors.track.position import Position, Status

# How far the true track may lie from the drawn one, and how wrong a distance along it may be:
# so many metres, and a share of the straight stretch that the train is on.
SHAPED_M, STRAIGHT_M = 60.0, 300.0
SHAPED_SHARE, STRAIGHT_SHARE = 0.1, 0.4
STATION_M = 600.0  # a station is one point, and trains stand this far from it
SURVEYED_M = 150.0  # from a station, for a surveyed track to be one of its own
# How much likelier a section is, as a logarithm, if the trip calls at none, one or both its ends.
_OF_ITS_TRIP = (0.0, 1.0, 4.0)


class _Fit(NamedTuple):
    misfit: float
    leeway_m: float
    place: Place


class RoughTrack:
    """No filter runs on it: each fix stays where it is, and is only given its section."""

    def __init__(self, sections: Mapping[str, Section], surveyed: Network) -> None:
        """`sections` are by track id. Those that the survey covers give way to it."""
        self.sections = {id: s for id, s in sections.items() if not _is_surveyed(s, surveyed)}
        self._ids = list(self.sections)
        self._index = shapely.STRtree([_surroundings(s) for s in self.sections.values()])
        # Each has its own plane, as timetables may be continents apart.
        self._network = functools.cache(lambda id: Network([_track(id, sections[id])], links=[]))

    def place(
        self, position: Position, accuracy_m: float | None = None, stations: Collection[str] = ()
    ) -> Position:
        """One that is on no surveyed track. In doubt, it is between its own `stations`."""
        if position.status != Status.OFF_NETWORK:
            return position
        error_m = min(position.bound_m or 2 * (accuracy_m or 0), STRAIGHT_M)
        near = sorted(self._index.query(shapely.Point(position.lon_deg, position.lat_deg)))
        fits = [fit for n in near for fit in self._fits(self._ids[n], position, error_m, stations)]
        if not fits:
            return position
        _, leeway_m, place = min(fits, key=lambda fit: fit.misfit)
        return replace(
            position,
            status=Status.ON_TRACK,
            track_id=place.track_id,
            chainage_m=place.chainage_m,
            bound_m=max(leeway_m, place.offset_m) + error_m,
        )

    def _fits(
        self, id: str, position: Position, error_m: float, stations: Collection[str]
    ) -> Iterator[_Fit]:
        section = self.sections[id]
        own = (section.from_station in stations) + (section.to_station in stations)
        if section.is_shortcut and own < 2:  # its wide leeway is only for the trains that take it
            return
        network = self._network(id)
        marks_m = network.tracks[id].chainage_m
        most_m = max(STATION_M, _leeway_m(section, marks_m[-1])) + error_m
        for place in network.passes_near(position.lat_deg, position.lon_deg, most_m):
            n = min(max(int(marks_m.searchsorted(place.chainage_m)), 1), len(marks_m) - 1)
            leeway_m = _leeway_m(section, marks_m[n] - marks_m[n - 1])
            to_end_m = min(place.chainage_m, marks_m[-1] - place.chainage_m)
            is_past_end = to_end_m < 1
            reach_m = max(leeway_m, STATION_M if is_past_end else (STATION_M - to_end_m) / 2)
            if place.offset_m <= reach_m + error_m:
                # The offset as a Laplace distribution's. Past an end it must be at the station.
                scale_m = (min(leeway_m, STATION_M) if is_past_end else leeway_m) / 4
                misfit = math.log(scale_m) + place.offset_m / scale_m
                if not section.is_shortcut:
                    misfit -= _OF_ITS_TRIP[min(own, 1) if is_past_end else own]
                yield _Fit(misfit, leeway_m, place)


def _track(id: str, section: Section) -> Track:
    return Track(id, *section.points_deg.T.copy())


def _surroundings(section: Section) -> shapely.Polygon:
    """A box, longitude first, that holds every place at which a train may be taken to be on it."""
    reach_m = max(STATION_M, _leeway_m(section, section.length_m)) + STRAIGHT_M
    (south, west), (north, east) = section.points_deg.min(axis=0), section.points_deg.max(axis=0)
    lon_deg, lat_deg = (reach_m / m for m in earth.metres_per_degree(max(-south, north)))
    return shapely.box(west - lon_deg, south - lat_deg, east + lon_deg, north + lat_deg)


def _leeway_m(section: Section, step_m: float) -> float:
    if section.is_straight:
        return float(STRAIGHT_M + STRAIGHT_SHARE * step_m)
    return float(SHAPED_M + SHAPED_SHARE * step_m)


def _is_surveyed(section: Section, surveyed: Network) -> bool:
    """At both its ends, and as near to the rest of it as its roughness allows."""
    if not surveyed.tracks or not all(
        surveyed.passes_near(lat, lon, SURVEYED_M) for lat, lon in section.points_deg[[0, -1]]
    ):
        return False
    track = _track("", section)
    leeway_m = _leeway_m(section, np.diff(track.chainage_m).max())
    marks_m = np.linspace(0, track.length_m, 9)[1:-1]
    return all(surveyed.passes_near(*track.lat_lon_at(mark_m), leeway_m) for mark_m in marks_m)
