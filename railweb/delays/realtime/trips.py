"""Which run a trip descriptor means."""

import functools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

from django.utils import timezone

from detectors.delays.runs import EXTRA, Call, Run, label_of
from detectors.track.earth import apart_m
from railweb.core.rows import instant
from railweb.delays.journal import FURTHEST_S, Journal
from railweb.delays.realtime.calls import Mention, find_calls
from railweb.delays.realtime.fields import CANCELED, DELETED, RELATIONS, day_of, name_of, optional
from railweb.formats.timetable import clock_of, seconds_of, split_start
from railweb.network.outline import Outline
from railweb.network.sharing import qualified
from railweb.network.timetable import days_around

DAY = timedelta(days=1)
SAME_START_S = 59.0


@dataclass(frozen=True)
class Clues:
    """What else an entity says, which settles what its descriptor leaves open."""

    now_s: float
    stops: Sequence[Mention] = ()
    place: tuple[float, float] | None = None
    vehicle_id: str = ""
    properties: Any = None

    @property
    def event_s(self) -> float | None:
        return next((stop.time_s for stop in self.stops if stop.time_s), None)


class Finder:
    def __init__(self, journal: Journal, stated: str = "", likeliest: str = "") -> None:
        """`stated` is the timetable that the feed is said to be of; `likeliest` settles a tie."""
        self.journal, self.plan = journal, journal.plan
        self.timetables = [t for t in self.plan.timetables if t.casefold() == stated.casefold()]
        self.timetables = self.timetables or self.plan.timetables
        self.likeliest = (
            likeliest if likeliest in self.timetables else next(iter(self.timetables), "")
        )

    @functools.cached_property
    def mixed(self) -> list[Outline]:
        """Of the timetables from which the import left routes out."""
        return [
            outline
            for key, outline in self.plan.outlines.items()
            if outline.other_routes and self.plan.editions[key].name in self.timetables
        ]

    def is_left_out(self, trip: Any) -> bool:
        """Such as a bus. Nothing shows what a vehicle with no trip is, in a feed that has both."""
        trip_id, route_id, outlines = name_of(trip.trip_id), name_of(trip.route_id), self.mixed
        if not outlines or self.owners(trip_id) or self._routes(route_id):
            return False
        return not (trip_id or route_id) or any(o.has_left_out(route_id, trip_id) for o in outlines)

    def owners(self, trip_id: str) -> dict[str, str]:
        """The timetables that have such a trip, and its id in each."""
        ids = [trip_id, *(qualified(timetable, trip_id) for timetable in self.timetables)]
        found = ((self.plan.timetable_of(id), id) for id in ids if trip_id)
        return {timetable: id for timetable, id in found if timetable in self.timetables}

    def find(self, trip: Any, clues: Clues) -> Run | None:
        """Opened in the journal. One that is added, or that no timetable has, is made."""
        trip_id, relation = name_of(trip.trip_id), RELATIONS.get(trip.schedule_relationship)
        day, start_s = day_of(trip.start_date), seconds_of(name_of(trip.start_time))
        is_off = trip.schedule_relationship in (CANCELED, DELETED)
        runs = [
            self._repeat(id, day, start_s, clues)
            if self.plan.is_repeated(id)
            else self._dated(id, day, start_s, clues, is_off)
            for id in self.owners(trip_id).values()
        ]
        if not any(runs) and relation not in EXTRA and start_s is not None:
            runs = self._by_start(trip, day, start_s, clues)
        if not any(runs) and relation not in EXTRA and trip_id:
            runs = self._by_part_of_id(trip, day, clues)
        run = self._best([run for run in runs if run], clues)
        if run and relation == "duplicated" and clues.properties:
            run = self._duplicate(run, clues.properties, start_s)
        elif run and relation in EXTRA and start_s is not None and not _starts_at(run, start_s):
            # As duplicates were told before they had a word.
            run = self._copy(run, "", day, start_s)
        elif not run and trip_id:
            run = self._extra(trip, day, clues)
        return run and self.journal.open(run)

    def _best(self, runs: list[Run], clues: Clues) -> Run | None:
        def misfit(run: Run) -> tuple[object, ...]:
            unknown = find_calls(self.plan, run, clues.stops, clues.now_s).count(None)
            stations = (self.plan.stations.of(call.stop_id) for call in run.calls)
            places = [place for id in stations if (place := self.plan.stations.places.get(id))]
            away_m = min((apart_m(*clues.place, *p) for p in places if clues.place), default=0)
            hours = run.apart_s(clues.event_s or clues.now_s) // 3600
            return unknown, away_m // 10_000, run.timetable != self.likeliest, hours

        return min(runs, key=misfit) if len(runs) > 1 else next(iter(runs), None)

    def _dated(
        self, trip_id: str, day: date | None, start_s: int | None, clues: Clues, is_off: bool
    ) -> Run | None:
        """Some feeds give the date on the calendar, which after midnight is not the service day."""
        when_s = clues.event_s or clues.now_s
        if day is None:
            return self.journal.peek_near(trip_id, when_s) or self._off_calendar(trip_id, when_s)
        run, before = (self.journal.peek(trip_id, d, regardless=True) for d in (day, day - DAY))
        if not run or not before or not before.calls:
            return run
        if start_s is not None and _starts_at(before, start_s + run.zero_s - before.zero_s):
            return before
        if run.apart_s(when_s) > FURTHEST_S and before.apart_s(when_s) < FURTHEST_S:
            is_today = 0 <= clues.now_s - run.zero_s < 86_400
            is_running = is_today and not is_off and before.apart_s(when_s) < 3600
            return before if clues.event_s or is_running else run
        return run

    def _off_calendar(self, trip_id: str, when_s: float) -> Run | None:
        """The feed knows better than a calendar that has run out. With none near, it is today's."""

        def misfit(run: Run) -> tuple[bool, float]:
            is_today = 0 <= when_s - run.zero_s < 86_400
            return run.apart_s(when_s) > FURTHEST_S and not is_today, run.apart_s(when_s)

        runs = (self.journal.peek(trip_id, day, regardless=True) for day in days_around(when_s))
        return min(filter(None, runs), key=misfit, default=None)

    def _repeat(
        self, trip_id: str, day: date | None, start_s: int | None, clues: Clues
    ) -> Run | None:
        """By headway, each start is a run of its own. At exact times it is the nearest."""
        if start_s is None and (run := self._run_of_vehicle(trip_id, clues)):
            return run
        runs = []
        for on in [day, day - DAY] if day else days_around(clues.now_s):
            if not (found := self.plan.repeat_of(trip_id, on, start_s or 0)):
                continue
            own_s = (
                self._start_s(self.plan.dated(*found, on), clues) if start_s is None else start_s
            )
            own_s += 86_400 * (day is not None and on < day and start_s is not None)
            edition, trip = self.plan.repeat_of(trip_id, on, own_s) or found
            is_near = abs(trip.calls[0].departure_s - own_s) < 3600
            if trip.by_headway and own_s >= 0:
                trip = trip.starting_at(own_s)
            run = self.journal.peek(trip.trip_id, on) or self.plan.dated(edition, trip, on)
            runs.append((run.apart_s(clues.now_s) // 3600, not is_near, -on.toordinal(), run))
        return min(runs, key=lambda found: found[:3])[3] if runs else None

    def _run_of_vehicle(self, trip_id: str, clues: Clues) -> Run | None:
        """With no start time, a vehicle stays on its run until that has come to its end."""
        runs = [
            run
            for run in self.journal.repeats(trip_id, clues.now_s)
            if run.vehicle_id == clues.vehicle_id and not run.has_lapsed(clues.now_s)
        ]
        run = max(runs, key=lambda run: run.seen_s or 0, default=None)
        if run and abs(self._start_s(run, clues) + run.zero_s - _start_of(run)) < 900:
            return run
        return None

    def _start_s(self, run: Run, clues: Clues) -> int:
        """In the service day: when a train on that pattern set out, by where it is now."""
        timed = [stop for stop in clues.stops if stop.time_s][:1] or clues.stops[:1]
        index = next(iter(find_calls(self.plan, run, timed, clues.now_s)), None)
        if index is None and clues.place:
            places = [
                self.plan.stations.places.get(self.plan.stations.of(c.stop_id)) for c in run.calls
            ]
            away_m = [apart_m(*clues.place, *place) if place else math.inf for place in places]
            index = away_m.index(min(away_m))
        into_s = (run.calls[index or 0].due_s or 0) - _start_of(run)
        return round((clues.event_s or clues.now_s) - into_s - run.zero_s)

    def _by_start(
        self, trip: Any, day: date | None, start_s: int, clues: Clues
    ) -> list[Run | None]:
        direction = optional(trip, "direction_id")
        days = [day, day - DAY] if day else days_around(clues.now_s)
        runs = [
            run
            for on in days
            for route_id in self._routes(name_of(trip.route_id))
            for run in self.plan.of_route(route_id, on)
            if _starts_at(run, start_s + 86_400 * (day is not None and on < day))
            and (direction is None or run.direction_id in ("", str(direction)))
            and (day or run.apart_s(clues.now_s) < FURTHEST_S)
        ]
        # Trains that set out from both ends at once can be told apart only by their stops.
        fits = [run for run in runs if _calls_in_order(self, run, clues)]
        if len({run.timetable for run in fits}) < len(fits):
            return []
        return [
            self.journal.peek(run.trip_id, date.fromisoformat(run.service_date)) for run in fits
        ]

    def _by_part_of_id(self, trip: Any, day: date | None, clues: Clues) -> list[Run | None]:
        """Some feeds leave out the timetable's prefix or suffix. Only one run may fit."""
        trip_id, when_s = name_of(trip.trip_id), clues.event_s or clues.now_s
        ending = r"(?!\d)" if trip_id[-1].isdigit() else r"(?![^\W\d_])"
        runs = [
            run
            for route_id in self._routes(name_of(trip.route_id))
            for on in ([day, day - DAY] if day else days_around(when_s))
            for run in self.plan.of_route(route_id, on)
            if trip_id in run.trip_id
            and re.search(rf"(?<![^\W_]){re.escape(trip_id)}{ending}", split_start(run.trip_id)[0])
            and run.apart_s(when_s) < FURTHEST_S
        ]
        if len(runs) != 1 or not _calls_in_order(self, runs[0], clues):
            return []
        return [self.journal.peek(runs[0].trip_id, date.fromisoformat(runs[0].service_date))]

    def _routes(self, route_id: str) -> list[str]:
        ids = {self.plan.route_id(timetable, route_id) for timetable in self.timetables}
        return [id for id in ids if id and id in self.plan.lines]

    def _duplicate(self, run: Run, properties: Any, start_s: int | None) -> Run | None:
        start_s = seconds_of(name_of(properties.start_time)) or start_s
        if start_s is None:
            return None
        return self._copy(run, name_of(properties.trip_id), day_of(properties.start_date), start_s)

    def _copy(self, run: Run, trip_id: str, day: date | None, start_s: int) -> Run:
        day = day or date.fromisoformat(run.service_date)
        trip_id = trip_id or f"{split_start(run.trip_id)[0]:.190}@{clock_of(start_s)}"
        stored = self.journal.peek(trip_id, day)
        if stored and (stored.calls or stored.relation not in EXTRA):
            return stored
        model = self.plan.run_on(run.trip_id, day, regardless=True) or run
        shift_s = model.zero_s + start_s - _start_of(model)
        calls = [
            Call(c.sequence, c.stop_id, c.stop_name, c.due_s + shift_s, c.due_out_s + shift_s)
            for c in model.calls
            if c.due_s and c.due_out_s
        ]
        copy = Run(day.isoformat(), trip_id, model.route_id, model.direction_id, calls=calls)
        copy = replace(copy, utc_offset_s=model.utc_offset_s, headsign=model.headsign)
        copy.timetable, copy.relation, copy.copy_of = model.timetable, "duplicated", run.trip_id
        copy.label = label_of(copy)
        return copy

    def _extra(self, trip: Any, day: date | None, clues: Clues) -> Run:
        """Or a trip that a feed of stop events has given its calls."""
        trip_id, when_s = name_of(trip.trip_id), clues.event_s or clues.now_s
        run = self.journal.peek(trip_id, day) if day else self.journal.peek_near(trip_id, when_s)
        if run is None:
            local = timezone.localtime(instant(clues.now_s))
            run = self.journal.peek(trip_id, local.date()) if day is None else None
            run = run or Run((day or local.date()).isoformat(), trip_id, timetable=self.likeliest)
            run.utc_offset_s = (local.utcoffset() or timedelta()).total_seconds()
            relation = RELATIONS.get(trip.schedule_relationship)
            run.relation = relation if relation in ("added", "new") else "unlisted"
        run.route_id = run.route_id or self.plan.route_id(run.timetable, name_of(trip.route_id))
        if trip.HasField("direction_id"):
            run.direction_id = run.direction_id or str(trip.direction_id)
        return run


def _start_of(run: Run) -> float:
    return run.calls[0].due_out_s or 0


def _starts_at(run: Run, start_s: float) -> bool:
    """Feeds give its first arrival or its first departure."""
    times_s = (run.calls[0].due_s, run.calls[0].due_out_s) if run.calls else ()
    return any(t and abs(t - run.zero_s - start_s) <= SAME_START_S for t in times_s)


def _calls_in_order(finder: Finder, run: Run, clues: Clues) -> bool:
    found = find_calls(finder.plan, run, clues.stops, clues.now_s)
    indices = [index for index in found if index is not None]
    timed = [(run.calls[n].due_s, m.time_s) for n, m in zip(found, clues.stops, strict=True) if n]
    is_early = any(due_s and time_s and time_s < due_s - 300 for due_s, time_s in timed)
    return indices == sorted(indices) and len(indices) >= len(found) / 2 and not is_early
