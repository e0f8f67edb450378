"""`/gtfs-rt`: forecasts and positions as GTFS Realtime."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.http import HttpRequest, HttpResponse
from google.transit.gtfs_realtime_pb2 import FeedHeader, FeedMessage, TripDescriptor
from ninja import NinjaAPI
from ninja.errors import HttpError

from detectors.delays.outlook import Outlook
from detectors.delays.runs import EXTRA, Call, Run
from railweb.accounts.api import READERS
from railweb.core import clock
from railweb.delays.board import TO_COME_S, standing
from railweb.delays.journal import Journal, stored_runs
from railweb.formats.timetable import clock_of, split_start
from railweb.network.sharing import unqualified
from railweb.positions.rows import train_rows

_INFERRED_S = 30  # the uncertainty of a time that is neither measured nor forecast by us
_TIMETABLED = ("SCHEDULED", "DUPLICATED")

gtfs_rt = NinjaAPI(urls_namespace="gtfs-rt", auth=READERS, docs_url=None, openapi_url=None)


@gtfs_rt.get("/trip-updates.pb")
def trip_updates(request: HttpRequest, timetable: str = "") -> HttpResponse:
    """With `timetable`, only that one's trips, under its own ids."""
    issue = _Issue(clock.now(), timetable)
    trains = {t.trip_id: (str(t.id), t.name) for t in train_rows(issue.now) if not t.stale}
    for run, outlook in issue.runs():
        stops = [] if run.cancelled else list(issue.stop_updates(run, outlook))
        # A trip that is not in the timetable is cancelled by leaving it out.
        if stops or (run.cancelled and run.relation not in EXTRA and not run.copy_of):
            update = issue.feed.entity.add(id="/".join(run.key)).trip_update
            update.stop_time_update.extend(type(update).StopTimeUpdate(**stop) for stop in stops)
            update.timestamp = issue.stamp(run.seen_s or run.updated_s)
            issue.describe(update.trip, run)
            if run.relation == "duplicated" and not run.cancelled:
                issue.describe_copy(update, run)
            id, label = trains.get(run.trip_id) or (run.vehicle_id, run.vehicle_label)
            if id and not run.cancelled:
                update.vehicle.id, update.vehicle.label = issue.own(id), label or id
    return issue.response()


@gtfs_rt.get("/vehicle-positions.pb")
def vehicle_positions(request: HttpRequest, timetable: str = "") -> HttpResponse:
    """With `timetable`, only the trains on that one's trips, under its own ids."""
    issue = _Issue(clock.now(), timetable)
    running = {run.trip_id: (run, outlook) for run, outlook in issue.runs() if not run.cancelled}
    for train in train_rows(issue.now):
        run, _ = running.pop(train.trip_id or "", (None, None)) if not train.stale else (None, None)
        run = run or issue.journal.peek_near(train.trip_id or "", train.time.timestamp())
        if train.stale or (timetable and not (run and run.timetable == timetable)):
            continue
        vehicle = issue.add_vehicle(str(train.id), train.name, train.time.timestamp(), run)
        vehicle.position.latitude, vehicle.position.longitude = train.lat_deg, train.lon_deg
        if train.speed_mps is not None:
            vehicle.position.speed = train.speed_mps
        if train.trip_id and not run and not issue.journal.plan.editions:
            vehicle.trip.trip_id = train.trip_id
    placed = {entity.vehicle.vehicle.id for entity in issue.feed.entity}
    for run, outlook in running.values():
        id = run.vehicle_id or run.trip_id
        if outlook and (seen := run.at_call) and issue.own(id) not in placed:
            placed.add(issue.own(id))
            vehicle = issue.add_vehicle(id, run.vehicle_label or run.name, seen.time_s, run)
            call = run.calls[min(int(seen.place + 0.5), len(run.calls) - 1)]
            vehicle.current_stop_sequence = call.sequence
            vehicle.stop_id = issue.own(call.assigned_stop_id or call.stop_id)
            vehicle.current_status = vehicle.IN_TRANSIT_TO if seen.place % 1 else vehicle.STOPPED_AT
    return issue.response()


class _Issue:
    """One answer, as it is put together."""

    def __init__(self, now: datetime, timetable: str) -> None:
        self.now, self.timetable, self.journal = now, timetable, Journal()
        if timetable and timetable not in self.journal.plan.timetables:
            raise HttpError(404, f"the timetables are {', '.join(self.journal.plan.timetables)}")
        header = FeedHeader(
            gtfs_realtime_version="2.0",
            incrementality=FeedHeader.FULL_DATASET,
            timestamp=int(now.timestamp()),
        )
        self.feed = FeedMessage(header=header)

    def runs(self) -> Iterator[tuple[Run, Outlook | None]]:
        """Those that are forecast, heard of or cancelled."""
        board = standing(self.now)
        outlooks = {(trip.service_date, trip.trip_id): trip for trip in board.outlooks}
        keys = [
            *outlooks,
            *((trip.service_date, trip.trip_id) for trip in board.unknown if trip.heard_s),
            *((trip.service_date, trip.trip_id) for trip in board.absent if trip.cancelled),
        ]
        soon_s = self.now.timestamp() + TO_COME_S
        later = [run for run in stored_runs(soon_s, soon_s + 2 * 86_400) if run.cancelled]
        for run in {run.key: run for run in [*self.journal.peek_all(keys), *later]}.values():
            if self.timetable in ("", run.timetable):
                yield run, outlooks.get(run.key)

    def own(self, id: str) -> str:
        return unqualified(self.timetable, id) if self.timetable else id

    def stamp(self, time_s: float) -> int:
        return min(int(time_s), self.feed.header.timestamp) or self.feed.header.timestamp

    def describe(self, trip: Any, run: Run) -> None:
        pattern, start = split_start(run.trip_id)
        is_repeat = self.journal.plan.is_repeated(pattern) and not run.copy_of
        trip.trip_id = self.own(pattern if is_repeat else run.trip_id)
        trip.start_date = run.service_date.replace("-", "")
        if is_repeat:
            trip.start_time = start
        if run.route_id:
            trip.route_id = self.own(run.route_id)
        if run.direction_id in ("0", "1"):
            trip.direction_id = int(run.direction_id)
        trip.schedule_relationship = TripDescriptor.ScheduleRelationship.Value(_word_for(run))

    def describe_copy(self, update: Any, run: Run) -> None:
        properties = update.trip_properties
        properties.trip_id, properties.start_date = update.trip.trip_id, update.trip.start_date
        properties.start_time = clock_of((run.calls[0].due_out_s or run.zero_s) - run.zero_s)
        update.trip.trip_id = self.own(split_start(run.copy_of)[0])

    def stop_updates(self, run: Run, outlook: Outlook | None) -> Iterator[dict[str, Any]]:
        """From where it stands. A stop that it passed early stays until it was due."""
        now_s, last_s, is_known = self.now.timestamp(), 0, None
        ahead = {stop.stop_sequence: stop for stop in (outlook.ahead if outlook else [])}
        stands_at, leaves_s = (outlook and outlook.leaving) or (None, None)
        for call in run.calls:
            stop, is_due = ahead.get(call.sequence), (call.due_s or 0) > now_s
            is_untold = is_known is None and not outlook
            if stop:
                times_s = [stop.scheduled_s + stop.delay_s, stop.departure_s]
                uncertainties_s = [max(round((stop.high_s - stop.low_s) / 2), 1)] * 2
            elif call.sequence == stands_at:
                arrival_s = call.actual_arrival_s or (run.relation in EXTRA and leaves_s) or None
                times_s, uncertainties_s = [arrival_s, leaves_s], [_INFERRED_S, _INFERRED_S]
            elif is_due and call.latest_s and not call.skipped:
                times_s = [call.actual_arrival_s, call.actual_departure_s]
                uncertainties_s = [_INFERRED_S * inferred for inferred in call.inferred]
            else:
                if call.skipped and (is_due or is_known):
                    yield self._stop(call, schedule_relationship="SKIPPED")
                elif is_known or (is_due and (call.assigned_stop_id or is_untold)):
                    yield self._stop(call, schedule_relationship="NO_DATA")
                    is_known = False
                continue
            # Readers refuse times that do not rise, as those of a timetable in minutes may not.
            events, last_s, is_known = {}, last_s + 1, True
            for n, (name, due_s) in enumerate(
                (("arrival", call.due_s), ("departure", call.due_out_s))
            ):
                if time_s := times_s[n]:
                    last_s = max(round(time_s), last_s)
                    events[name] = {"time": last_s, "uncertainty": uncertainties_s[n]}
                    if due_s and _word_for(run) in _TIMETABLED:
                        events[name]["delay"] = last_s - round(due_s)
            relation = "UNSCHEDULED" if run.relation == "unscheduled" else "SCHEDULED"
            yield self._stop(call, schedule_relationship=relation, **events)

    def _stop(self, call: Call, **fields: Any) -> dict[str, Any]:
        """With another platform it has no `stop_id`, which could agree with only one of the two."""
        if call.assigned_stop_id:
            fields["stop_time_properties"] = {"assigned_stop_id": self.own(call.assigned_stop_id)}
        else:
            fields["stop_id"] = self.own(call.stop_id)
        return {"stop_sequence": call.sequence, **fields}

    def add_vehicle(self, id: str, label: str, time_s: float, run: Run | None) -> Any:
        vehicle = self.feed.entity.add(id=id).vehicle
        vehicle.vehicle.id, vehicle.vehicle.label = self.own(id), label
        vehicle.timestamp = self.stamp(time_s)
        if run and not run.cancelled:
            self.describe(vehicle.trip, run)
        return vehicle

    def response(self) -> HttpResponse:
        return HttpResponse(self.feed.SerializeToString(), content_type="application/x-protobuf")


def _word_for(run: Run) -> str:
    if run.cancelled:
        return "DELETED" if run.is_deleted else "CANCELED"
    if run.relation == "unlisted":  # with no timetable here, the reader's may well have it
        return "ADDED" if run.timetable else "SCHEDULED"
    return run.relation.upper()
