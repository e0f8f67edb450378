"""The runs that feeds have spoken of: finding the one that is meant, and storing it again."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date

from django.utils import timezone

from detectors.delays.runs import Run
from railweb.core.database import exclusive
from railweb.core.packing import pack, unpack
from railweb.core.rows import instant
from railweb.core.upsert import upsert
from railweb.delays.models import Trip
from railweb.network.timetable import current_plan
from railweb.protocol.delays import StopEvent

FURTHEST_S = 8 * 3600  # from its timetable, for a sighting to be taken for a run


class Journal:
    def __init__(self) -> None:
        self.plan = current_plan()
        self.opened: dict[tuple[str, str], Run] = {}
        self._candidates: dict[tuple[str, float], list[Run]] = {}

    def run_on(self, trip_id: str, day: date) -> Run:
        """The stored one, or else the timetabled one, or else a new one."""
        key = day.isoformat(), trip_id
        if key not in self.opened:
            trip = Trip.objects.filter(trip_id=trip_id, service_date=day).first()
            run = unpack(trip.run, Run) if trip else self.plan.run_on(trip_id, day)
            self.opened[key] = run or Run(*key)
        return self.opened[key]

    def run_near(self, trip_id: str, time_s: float) -> Run | None:
        """Of the days on which the trip runs, the one whose times are nearest."""
        hour_s = time_s // 3600 * 3600
        if (trip_id, hour_s) not in self._candidates:
            within = instant(hour_s - FURTHEST_S), instant(hour_s + FURTHEST_S)
            stored = Trip.objects.filter(trip_id=trip_id, end__gte=within[0], start__lte=within[1])
            self._candidates[trip_id, hour_s] = [
                *(unpack(trip.run, Run) for trip in stored),
                *self.plan.runs_near(trip_id, time_s),
            ]
        runs = self._candidates[trip_id, hour_s]
        run = min(runs, key=lambda run: run.apart_s(time_s), default=None)
        if run is None or run.apart_s(time_s) > FURTHEST_S:
            return None
        return self.run_on(trip_id, date.fromisoformat(run.service_date))

    def tell(self, event: StopEvent, time_s: float) -> None:
        run = self.run_on(event.trip_id, event.service_date)
        event.tell(run, time_s, timezone.get_default_timezone())

    def save(self) -> None:
        trips = []
        for run in self.opened.values():
            start, end = map(instant, span_s) if (span_s := run.span_s) else (None, None)
            names = {"trip_id": run.trip_id, "route_id": run.route_id}
            trips.append(
                Trip(service_date=run.service_date, start=start, end=end, run=pack(run), **names)
            )
        upsert(trips, ["trip_id", "service_date"], ["route_id", "start", "end", "run"])


@contextmanager
def open_journal() -> Iterator[Journal]:
    with exclusive("delays"):
        yield (journal := Journal())
        journal.save()


def stored_runs(start_s: float, end_s: float) -> list[Run]:
    trips = Trip.objects.filter(end__gte=instant(start_s), start__lte=instant(end_s))
    return [unpack(run, Run) for run in trips.order_by("id").values_list("run", flat=True)]


def runs_between(start_s: float, end_s: float) -> list[Run]:
    """Those that are stored, and those of the timetable that no feed has spoken of."""
    stored = stored_runs(start_s, end_s)
    known = {run.key for run in stored}
    planned = current_plan().between(start_s, end_s)
    return [*stored, *(run for run in planned if run.key not in known)]


def import_stop_events(events: Sequence[StopEvent]) -> int:
    """Returns how many trips they are of."""
    with open_journal() as journal:
        now_s = time.time()
        for event in events:
            journal.tell(event, now_s)
    return len(journal.opened)
