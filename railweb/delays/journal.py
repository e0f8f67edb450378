"""The runs that feeds have spoken of: finding the one that is meant, and storing it again."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date

from django.db.models import QuerySet
from django.utils import timezone

from detectors.delays.runs import Run
from railweb.core import clock
from railweb.core.database import exclusive
from railweb.core.packing import pack, unpack
from railweb.core.rows import instant
from railweb.core.upsert import upsert
from railweb.delays.models import Trip
from railweb.formats.timetable import split_start
from railweb.network.timetable import current_plan, days_around
from railweb.protocol.delays import StopEvent

FURTHEST_S = 8 * 3600  # from its timetable, for a sighting to be taken for a run


class Journal:
    """A run that is only peeked at is not stored. One that is opened is."""

    def __init__(self) -> None:
        self.plan = current_plan()
        self.opened: dict[tuple[str, str], Run] = {}
        self._stored: dict[tuple[str, str], Run | None] = {}
        self._candidates: dict[tuple[str, float], list[Run]] = {}

    def open(self, run: Run) -> Run:
        self.opened[run.key] = run
        return run

    def drop(self, run: Run) -> None:
        """It is the timetable's again, as nothing has been heard of it after all."""
        self.opened.pop(run.key, None)
        self._stored[run.key] = None
        self._candidates.clear()
        Trip.objects.filter(service_date=run.service_date, trip_id=run.trip_id).delete()

    def peek(self, trip_id: str, day: date, regardless: bool = False) -> Run | None:
        """The stored one, or else the timetabled one; `regardless` of the calendar, if so asked."""
        key = day.isoformat(), trip_id
        if key not in self.opened and key not in self._stored:
            trip = Trip.objects.filter(trip_id=trip_id, service_date=day).first()
            self._stored[key] = unpack(trip.run, Run) if trip else None
        return (
            self.opened.get(key) or self._stored[key] or self.plan.run_on(trip_id, day, regardless)
        )

    def peek_all(self, keys: Sequence[tuple[str, str]]) -> list[Run]:
        """By service date and trip, in few queries."""
        for start in range(0, len(keys), 500):
            days, ids = zip(*keys[start : start + 500], strict=True)
            for trip in Trip.objects.filter(service_date__in=set(days), trip_id__in=ids):
                self._stored[trip.service_date.isoformat(), trip.trip_id] = unpack(trip.run, Run)
        return [run for day, id in keys if (run := self.peek(id, date.fromisoformat(day)))]

    def peek_near(self, trip_id: str, time_s: float) -> Run | None:
        """Of the days on which the trip runs, the one whose times are nearest."""
        hour_s = time_s // 3600 * 3600
        if (trip_id, hour_s) not in self._candidates:
            stored = _around(hour_s, FURTHEST_S).filter(trip_id=trip_id)
            self._candidates[trip_id, hour_s] = [
                *(unpack(trip.run, Run) for trip in stored),
                *self.plan.runs_near(trip_id, time_s),
            ]
        opened = (self.opened.get((day.isoformat(), trip_id)) for day in days_around(time_s))
        runs = [*filter(None, opened), *self._candidates[trip_id, hour_s]]
        run = min(runs, key=lambda run: run.apart_s(time_s), default=None)
        if run is None or run.apart_s(time_s) > FURTHEST_S:
            return None
        return self.peek(trip_id, date.fromisoformat(run.service_date))

    def run_on(self, trip_id: str, day: date) -> Run:
        """Opened, and new if need be."""
        return self.open(self.peek(trip_id, day) or Run(day.isoformat(), trip_id))

    def run_near(self, trip_id: str, time_s: float) -> Run | None:
        run = self.peek_near(trip_id, time_s)
        return run and self.open(run)

    def repeats(self, trip_id: str, time_s: float) -> list[Run]:
        """The runs of a trip by frequency that have been heard of around then."""
        stored = _around(time_s, 3600).filter(trip_id__startswith=f"{trip_id}@")
        keys = {(day.isoformat(), id) for day, id in stored.values_list("service_date", "trip_id")}
        keys |= {key for key in self.opened if key[1].startswith(f"{trip_id}@")}
        return [run for day, id in keys if (run := self.peek(id, date.fromisoformat(day)))]

    def tell(self, event: StopEvent, time_s: float, source: str = "") -> None:
        run = self.run_on(event.trip_id, event.service_date)
        run.source = source or run.source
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


def _around(time_s: float, within_s: float) -> QuerySet[Trip]:
    return Trip.objects.filter(
        end__gte=instant(time_s - within_s), start__lte=instant(time_s + within_s)
    )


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
    # A headway's starts only stand in for its trains, until the real ones are heard of.
    latest_s: dict[str, float] = {}
    for run in stored:
        if run.relation == "unscheduled" and (due_s := run.due_span_s):
            pattern = split_start(run.trip_id)[0]
            latest_s[pattern] = max(latest_s.get(pattern, 0), due_s[0])

    def is_stood_in_for(run: Run) -> bool:
        until_s = latest_s.get(split_start(run.trip_id)[0], 0) if latest_s else 0
        return (run.calls[0].due_s or 0) <= until_s

    return [*stored, *(run for run in planned if run.key not in known and not is_stood_in_for(run))]


def import_stop_events(events: Sequence[StopEvent]) -> int:
    """Returns how many trips they are of."""
    with open_journal() as journal:
        now_s = clock.now().timestamp()
        for event in events:
            journal.tell(event, now_s)
    return len(journal.opened)
