"""Timetables, into the database and out again as the runs of a day."""

import functools
from datetime import UTC, date, datetime, timedelta

import numpy as np
from django.db import transaction

from detectors.arrays import Floats
from detectors.delays.progress import Path
from detectors.delays.runs import Run
from railweb.core.packing import pack, unpack
from railweb.core.upsert import upsert
from railweb.formats import timetable as plan
from railweb.network.models import PlannedTrip, Railway, Service, Shape, Stop
from railweb.network.store import revise

# A service day may run to 72 hours, and starts up to a day either side of the same date in UTC.
_DAYS_AROUND = range(-3, 2)


@transaction.atomic
def save_timetable(timetable: plan.Timetable, replace: bool) -> None:
    """With `replace`, the trips that came under this name before are removed."""
    name = timetable.name[:200]
    if replace:
        for model in (PlannedTrip, Service, Shape):
            model.objects.filter(timetable=name).delete()
    stops = [Stop(**stop._asdict()) for stop in timetable.stops]
    placed = [stop for stop in stops if stop.lat_deg is not None]
    upsert(placed, unique=["id"], fields=["name", "lat_deg", "lon_deg"])
    Stop.objects.bulk_create(stops, ignore_conflicts=True)
    for key, service in timetable.services.items():
        Service.objects.update_or_create(
            timetable=name, key=key, defaults={"packed": pack(service)}
        )
    for key, points in timetable.shapes.items():
        Shape.objects.update_or_create(timetable=name, key=key, defaults={"points": points})
    trips = {
        (t.trip_id, t.service_id): PlannedTrip(
            timetable=name, trip_id=t.trip_id, service=t.service_id, packed=pack(t)
        )
        for t in timetable.trips
    }
    upsert(list(trips.values()), unique=["trip_id", "timetable", "service"], fields=["packed"])
    revise()


class Plan:
    """The timetable as it stands. What it reads, it keeps until the railway is revised."""

    def __init__(self) -> None:
        self.stops = Stop.objects.in_bulk()
        self.names = {id: stop.name for id, stop in self.stops.items()}
        self.services = {
            (s.timetable, s.key): unpack(s.packed, plan.Service) for s in Service.objects.all()
        }
        self._day = functools.lru_cache(8)(self._read_day)
        self._shape = functools.lru_cache(256)(self._read_shape)
        self._trips = functools.lru_cache(4096)(self._read_trips)
        self._path = functools.lru_cache(1024)(self._make_path)

    def between(self, start_s: float, end_s: float) -> list[Run]:
        """The runs that are due in that span. They are shared, so do not change them."""
        return [
            run
            for day in _days_around(end_s)
            for from_s, to_s, run in self._day(day)
            if from_s <= end_s and start_s <= to_s
        ]

    def run_on(self, trip_id: str, day: date) -> Run | None:
        for timetable, trip in self._trips(trip_id):
            if self.services.get((timetable, trip.service_id), plan.Service()).runs_on(day):
                return trip.on(day, self.names)
        return None

    def runs_near(self, trip_id: str, time_s: float) -> list[Run]:
        return [run for day in _days_around(time_s) if (run := self.run_on(trip_id, day))]

    def path_of(self, run: Run) -> Path | None:
        shape = next(((name, t.shape_id) for name, t in self._trips(run.trip_id)), ("", ""))
        return self._path(tuple(call.stop_id for call in run.calls), shape)

    def _read_day(self, day: date) -> list[tuple[float, float, Run]]:
        runs = [
            unpack(trip.packed, plan.PlannedTrip).on(day, self.names)
            for (timetable, key), service in self.services.items()
            if service.runs_on(day)
            for trip in PlannedTrip.objects.filter(timetable=timetable, service=key)
        ]
        return [(*span_s, run) for run in runs if (span_s := run.span_s)]

    def _read_trips(self, trip_id: str) -> list[tuple[str, plan.PlannedTrip]]:
        stored = PlannedTrip.objects.filter(trip_id=trip_id).order_by("-id")
        return [(trip.timetable, unpack(trip.packed, plan.PlannedTrip)) for trip in stored]

    def _read_shape(self, timetable: str, key: str) -> Floats | None:
        shape = Shape.objects.filter(timetable=timetable, key=key).first()
        return np.array(shape.points) if shape else None

    def _make_path(self, stop_ids: tuple[str, ...], shape: tuple[str, str]) -> Path | None:
        stops = (self.stops.get(id) or Stop() for id in stop_ids)
        places = np.array([(stop.lat_deg, stop.lon_deg) for stop in stops], float).reshape(-1, 2)
        return Path.of(places, self._shape(*shape))


def current_plan() -> Plan:
    return _plan(Railway.the().revision)


@functools.lru_cache(maxsize=1)
def _plan(revision: int) -> Plan:
    return Plan()


def _days_around(time_s: float) -> list[date]:
    day = datetime.fromtimestamp(time_s, UTC).date()
    return [day + timedelta(days=n) for n in _DAYS_AROUND]
