"""The trips of a day. A large timetable has very many, so each is unpacked only if it is wanted."""

import functools
from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from detectors.delays.runs import Run
from railweb.core.packing import unpack
from railweb.formats import timetable as plan
from railweb.network.models import PlannedTrip


class Listed(NamedTuple):
    """Its times are seconds of the service day."""

    edition: str
    trip_id: str
    route_id: str
    zone: str
    from_s: int
    to_s: int
    packed: bytes


class Due:
    """A trip on one day, from and to a Unix time."""

    def __init__(
        self, trip: Listed, day: date, dated: Callable[[str, plan.PlannedTrip, date], Run]
    ) -> None:
        zero_s = plan.zero_s(day, trip.zone)
        self.from_s, self.to_s = zero_s + trip.from_s, zero_s + trip.to_s
        self._trip, self._day, self._dated = trip, day, dated

    @functools.cached_property
    def run(self) -> Run:
        trip = unpack(self._trip.packed, plan.PlannedTrip)
        return self._dated(self._trip.edition, trip, self._day)


def read_service(edition: str, service: str) -> list[Listed]:
    stored = PlannedTrip.objects.filter(timetable=edition, service=service)
    listed = []
    for packed in map(bytes, stored.values_list("packed", flat=True)):
        trip = unpack(packed, plan.PlannedTrip)
        if times_s := [time_s for call in trip.calls for time_s in call[2:]]:
            names = edition, trip.trip_id, trip.route_id, trip.zone
            listed.append(Listed(*names, min(times_s), max(times_s), packed))
    return listed
