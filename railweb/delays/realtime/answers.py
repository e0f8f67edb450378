"""One answer of a GTFS Realtime feed, or one part of it."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from typing import Any

from detectors.delays.announcing import Word, announce, withdraw
from detectors.delays.progress import see_at_call
from detectors.delays.runs import EXTRA, Run, label_of
from railweb.core.rows import instant
from railweb.delays.journal import Journal
from railweb.delays.realtime import calls, fields, ways
from railweb.delays.realtime.alerts import alert_of
from railweb.delays.realtime.feeds import ALERTS, TRIPS, VEHICLES, FeedState
from railweb.delays.realtime.fields import first_possible_s, name_of, optional
from railweb.delays.realtime.fleet import Fleet
from railweb.delays.realtime.trips import Clues, Finder
from railweb.positions.models import Vehicle
from railweb.protocol.base import Frame
from railweb.protocol.positions import MAX_SPEED_MPS, Fix

_KINDS = {"trip_update": TRIPS, "vehicle": VEHICLES, "alert": ALERTS}
_OFF = (fields.CANCELED, fields.DELETED)


class Answer:
    def __init__(
        self,
        journal: Journal,
        feed: FeedState,
        message: Any,
        frame_s: float,
        timetable: str = "",
        fleet: Fleet | None = None,
    ) -> None:
        self.fleet = fleet or Fleet()
        self.journal, self.plan, self.feed = journal, journal.plan, feed
        self.header, self.frame_s, self.all = message.header, frame_s, message.entity
        self.time_s = first_possible_s(frame_s, message.header.timestamp)
        self.entities = [entity for entity in message.entity if not entity.is_deleted]
        self.finder = Finder(journal, timetable or feed.source, feed.timetable)
        if len(self.finder.timetables) > 1:
            self._learn_timetable()
        feed.timetable = self.finder.likeliest
        updates, vehicles = self._of("trip_update"), self._of("vehicle")
        newest_s = max([self.time_s, *map(self._own_s, updates + vehicles)])
        kinds = [kind for field, kind in _KINDS.items() if self._of(field)]
        self.answered = feed.hear(frame_s, self.time_s, newest_s, kinds)
        feed.judge_vehicles(self.time_s, [self._own_s(v) for v in vehicles if _place(v)])

    def _of(self, field: str) -> list[Any]:
        return [getattr(entity, field) for entity in self.entities if entity.HasField(field)]

    def _own_s(self, message: Any) -> float:
        return first_possible_s(self.frame_s, message.timestamp, self.header.timestamp)

    def _learn_timetable(self) -> None:
        """From the trips that only one timetable has."""
        messages = self._of("trip_update") + self._of("vehicle")
        owners = (self.finder.owners(name_of(message.trip.trip_id)) for message in messages)
        for timetable, _ in Counter(t for o in owners if len(o) == 1 for t in o).most_common(1):
            self.finder.likeliest = timetable

    def _updates(self) -> Iterator[tuple[Any, Run, list[calls.Mention]]]:
        for update in self._of("trip_update"):
            mentions = [calls.mention_of(s, self.time_s) for s in update.stop_time_update]
            properties = optional(update, "trip_properties")
            clues = Clues(self.time_s, mentions, None, name_of(update.vehicle.id), properties)
            if self.finder.is_left_out(update.trip):
                self.feed.pass_over("left_out")
            elif run := self._find(update, clues):
                yield update, run, mentions
            else:
                self.feed.pass_over("unknown_trip")

    def _positions(self) -> Iterator[tuple[Any, Run | None]]:
        for vehicle in self._of("vehicle"):
            id, stop = name_of(vehicle.vehicle.id), _mention(vehicle)
            is_train = not vehicle.HasField("trip") and self.fleet.has(id, self.feed.key)
            if self.finder.is_left_out(vehicle.trip) and not is_train:
                self.feed.pass_over("left_out")
            else:
                clues = Clues(self._own_s(vehicle), [stop] if stop else [], _place(vehicle), id)
                yield vehicle, self._find(vehicle, clues)

    def _find(self, message: Any, clues: Clues) -> Run | None:
        if run := self.finder.find(message.trip, clues):
            self.feed.covers.add(run.timetable)
            run.vehicle_id = clues.vehicle_id or run.vehicle_id
            run.vehicle_label = name_of(message.vehicle.label) or run.vehicle_label
        return run

    def vehicles(self) -> Iterator[tuple[Frame[Fix], Vehicle]]:
        """Those that have a position. It opens runs in the journal, which is not to be saved."""
        for _ in self._updates():
            pass  # a vehicle may be on a trip that only its update describes
        for message, run in self._positions():
            label = name_of(message.vehicle.label)
            id = name_of(message.vehicle.id) or label or (run.trip_id if run else "")
            if id and (place := _place(message)):
                speed_mps = optional(message.position, "speed")
                fix = Fix(*place, trip_id=run.trip_id if run else None)
                fix.speed_mps = speed_mps if 0 <= (speed_mps or 0) <= MAX_SPEED_MPS else None
                timetable = (run and run.timetable) or self.feed.timetable
                vehicle = Vehicle(
                    train_id=self.fleet.train_id(id, timetable, self.feed.key),
                    label=label or (run.name if run and id == run.trip_id else id),
                    feed=self.feed.key,
                    timetable=timetable,
                    route_id=run.route_id if run else name_of(message.trip.route_id),
                    stale_after_s=self.feed.stale_after_s,
                )
                yield Frame(vehicle.train_id, instant(self._own_s(message)), fix), vehicle

    def take(self, is_whole: bool = True) -> None:
        """`is_whole` unless more of the answer may follow."""
        runs = [self._take_update(*found) for found in self._updates()]
        for message, run in self._positions():
            self._take_vehicle(message, run)
        for entity in self.all:
            self._take_alert(entity)
        self.feed.pass_over("unreadable", sum(len(e.ListFields()) < 2 for e in self.all))
        measured_s = max(map(self._own_s, self._of("trip_update")), default=0)
        self.feed.judge_trips(self.time_s, runs, measured_s)
        if is_whole and self.header.incrementality != fields.DIFFERENTIAL:
            withdraw_unlisted(self.journal, self.feed, self.time_s, self.answered)
        self.feed.trips = {k: s for k, s in self.feed.trips.items() if s > self.time_s - 86_400}

    def _take_update(self, update: Any, run: Run, mentions: list[calls.Mention]) -> Run:
        own_s, stops, plan = self._own_s(update), update.stop_time_update, self.plan
        heard_s, key = max(own_s, self.time_s), "/".join(run.key)
        self.feed.trips[key] = max(self.time_s, self.feed.trips.get(key, 0))
        if heard_s < run.updated_s:
            return run
        relation = update.trip.schedule_relationship
        run.updated_s, run.cancelled = heard_s, relation in _OFF
        run.is_deleted = relation == fields.DELETED
        if fields.RELATIONS.get(relation) == "replacement":
            ways.replace_calls(plan, run, stops, heard_s)
        elif run.relation == "replacement":
            ways.restore_calls(plan, run, heard_s)
        elif not run.cancelled and (run.relation in EXTRA or not run.calls):
            ways.extend_calls(plan, run, stops, heard_s)
            run.headsign = run.calls[-1].stop_name if run.calls else ""
            run.label = run.label or (label_of(run) if run.headsign else "")
        if run.cancelled:
            return run
        run.label = name_of(update.trip_properties.trip_short_name) or run.label
        run.headsign = name_of(update.trip_properties.trip_headsign) or run.headsign
        found = calls.find_calls(plan, run, mentions, heard_s)
        self.feed.pass_over("unknown_stop", found.count(None))
        # The first word on a call stands, but some tell of a new platform as a skip and a call.
        order = sorted(range(len(found)), key=lambda k: (mentions[k].is_skipped, k), reverse=True)
        chosen = {n: k for k in order if (n := found[k]) is not None}
        if 1 < len(run.calls) == sum(mentions[k].is_skipped for k in chosen.values()):
            run.cancelled = True
            return run
        calls.note_platforms(plan, run, {n: mentions[k] for n, k in chosen.items()}, heard_s)
        by_index = {
            n: calls.stop_update(stops[k], run.calls[n], heard_s) for n, k in chosen.items()
        }
        delay_s = optional(update, "delay") if abs(update.delay) < calls.MAX_DELAY_S else None
        announce(run, Word(by_index, delay_s, own_s, heard_s, self.feed.keeps_s))
        run.hear(own_s, heard_s, self.feed.keeps_s)
        return run

    def _take_vehicle(self, message: Any, run: Run | None) -> None:
        if not _place(message) and (message.HasField("position") or not run):
            self.feed.pass_over("no_place")
        if not run:
            return
        own_s, stop = self._own_s(message), _mention(message)
        if message.trip.schedule_relationship in _OFF:
            if self.time_s >= run.updated_s:
                run.cancelled, run.updated_s = True, self.time_s
            return
        if run.cancelled and self.time_s > run.updated_s + self.feed.stale_after_s:
            run.cancelled = False  # the feed no longer says so, and has a train on it
        is_placed = _place(message) and self.plan.path_of(run)
        index = stop and not is_placed and calls.find_calls(self.plan, run, [stop], own_s)[0]
        if type(index) is int:
            on_the_way = message.current_status != fields.STOPPED_AT and index > 0
            see_at_call(run, own_s, index - on_the_way, on_the_way)
        run.hear(own_s, own_s if is_placed else max(own_s, self.time_s), self.feed.keeps_s)

    def _take_alert(self, entity: Any) -> None:
        id, old = name_of(entity.id), self.feed.alerts.get(name_of(entity.id))
        if entity.is_deleted:
            self.feed.alerts.pop(id, None)
        elif entity.HasField("alert") and not (old and old.heard_s > self.time_s):
            if alert := alert_of(self.finder, entity.alert, self.time_s, self.frame_s):
                self.feed.alerts[id] = alert
            else:
                self.feed.pass_over("left_out")


def withdraw_unlisted(journal: Journal, feed: FeedState, time_s: float, kinds: set[str]) -> None:
    """A whole answer takes the place of all before it."""
    if ALERTS in kinds:
        feed.alerts = {id: alert for id, alert in feed.alerts.items() if alert.heard_s >= time_s}
    for key in [k for k, listed_s in feed.trips.items() if listed_s < time_s and TRIPS in kinds]:
        day, _, trip_id = key.partition("/")
        listed_s, run = feed.trips.pop(key), journal.peek(trip_id, date.fromisoformat(day))
        if run and run.updated_s < max(time_s, listed_s + feed.every_s):  # no other feed has it now
            withdraw(journal.open(run), time_s)


def _place(vehicle: Any) -> tuple[float, float] | None:
    place = vehicle.position.latitude, vehicle.position.longitude
    return place if any(place) and abs(place[0]) <= 90 and abs(place[1]) <= 180 else None


def _mention(vehicle: Any) -> calls.Mention | None:
    stop = calls.Mention(optional(vehicle, "current_stop_sequence"), name_of(vehicle.stop_id))
    return stop if stop.sequence is not None or stop.stop_id else None
