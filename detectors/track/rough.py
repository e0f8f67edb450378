"""Placing a train on a track that comes from a timetable, and was never surveyed."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from detectors.railway.sections import Section
from detectors.track.network import Network, Place, Track
from detectors.track.position import Position, Status

# How far the true track may lie from the drawn one, and how wrong a distance along it may be:
# so many metres, and a share of the straight stretch that the train is on.
SHAPED_M, STRAIGHT_M = 60.0, 300.0
SHAPED_SHARE, STRAIGHT_SHARE = 0.1, 0.4
STATION_M = 600.0  # a station is one point, and trains stand this far from it
SURVEYED_M = 150.0  # from a station, for a surveyed track to be one of its own
_OF_ITS_TRIP = 0.5


class RoughTrack:
    """No filter runs on it: each fix stays where it is, and is only given its section."""

    def __init__(self, sections: Mapping[str, Section], surveyed: Network) -> None:
        """`sections` are by track id. Those that the survey covers give way to it."""
        self.sections = {id: s for id, s in sections.items() if not _is_surveyed(s, surveyed)}
        tracks = [Track(id, *section.points_deg.T.copy()) for id, section in self.sections.items()]
        self.network = Network(tracks, links=[])
        self._reach_m = max([STATION_M, *map(_most_leeway_m, self.sections.values(), tracks)])

    def place(
        self, position: Position, accuracy_m: float | None = None, stations: Collection[str] = ()
    ) -> Position:
        """One that is on no surveyed track. In doubt, it is between its own `stations`."""
        if position.status != Status.OFF_NETWORK or not self.sections:
            return position
        error_m = min(position.bound_m or 2 * (accuracy_m or 0), STRAIGHT_M)
        found = []
        for place in self.network.passes_near(
            position.lat_deg, position.lon_deg, self._reach_m + error_m
        ):
            section, (leeway_m, reach_m) = self.sections[place.track_id], self._leeway_at(place)
            if place.offset_m <= reach_m + error_m:
                own = (section.from_station in stations) + (section.to_station in stations)
                misfit = math.log(place.offset_m + leeway_m / 4) - _OF_ITS_TRIP * own
                found.append((section.is_shortcut, misfit, leeway_m, place))
        if not found:
            return position
        *_, leeway_m, place = min(found, key=lambda fit: fit[:2])
        return replace(
            position,
            status=Status.ON_TRACK,
            track_id=place.track_id,
            chainage_m=place.chainage_m,
            bound_m=max(leeway_m, place.offset_m) + error_m,
        )

    def _leeway_at(self, place: Place) -> tuple[float, float]:
        """And how far off a train may be there, which is further at a station."""
        marks_m = self.network.tracks[place.track_id].chainage_m
        n = int(np.clip(np.searchsorted(marks_m, place.chainage_m), 1, len(marks_m) - 1))
        leeway_m = _leeway_m(self.sections[place.track_id], marks_m[n] - marks_m[n - 1])
        to_end_m = min(place.chainage_m, marks_m[-1] - place.chainage_m)
        return leeway_m, max(leeway_m, (STATION_M - to_end_m) / 2, STATION_M * (to_end_m < 1))


def _leeway_m(section: Section, step_m: float) -> float:
    if section.is_straight:
        return float(STRAIGHT_M + STRAIGHT_SHARE * step_m)
    return float(SHAPED_M + SHAPED_SHARE * step_m)


def _most_leeway_m(section: Section, track: Track) -> float:
    return _leeway_m(section, np.diff(track.chainage_m).max())


def _is_surveyed(section: Section, surveyed: Network) -> bool:
    """At both its ends, and as near to the rest of it as its roughness allows."""
    if not surveyed.tracks or not all(
        surveyed.passes_near(lat, lon, SURVEYED_M) for lat, lon in section.points_deg[[0, -1]]
    ):
        return False
    track = Track("", *section.points_deg.T.copy())
    leeway_m = _most_leeway_m(section, track)
    marks_m = np.linspace(0, track.length_m, 9)[1:-1]
    return all(surveyed.passes_near(*track.lat_lon_at(mark_m), leeway_m) for mark_m in marks_m)
