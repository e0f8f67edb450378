"""One trip, stop by stop: what was planned, what happened, and what is forecast."""

from datetime import date, datetime

from pydantic import BaseModel

from detectors.delays.outlook import Outlook
from detectors.delays.runs import EXTRA, Call
from detectors.railway.names import undated
from railweb.core.rows import instant
from railweb.delays.board import all_outlooks
from railweb.delays.journal import Journal
from railweb.network.timetable import Plan


class Times(BaseModel):
    """An arrival or a departure. It has an actual time or a forecast, or neither, but not both."""

    planned: datetime | None = None
    actual: datetime | None = None
    is_inferred: bool = False  # from positions, or from the stop leaving a feed
    forecast: datetime | None = None
    earliest: datetime | None = None  # of an arrival's 80 % range
    latest: datetime | None = None


class JourneyCall(BaseModel):
    sequence: int
    stop_name: str
    platform: str
    is_platform_changed: bool
    skipped: bool
    arrival: Times
    departure: Times


class Journey(BaseModel):
    trip_id: str
    service_date: date
    route_id: str
    line_id: str
    name: str
    headsign: str
    cancelled: bool
    is_timetabled: bool  # or else it has no planned times to be late against
    calls: list[JourneyCall]


def journey(trip_id: str, now: datetime) -> Journey | None:
    """On the day of its forecast, or else the day that is nearest."""
    journal = Journal()
    nearest = journal.peek_near(trip_id, now.timestamp())
    found = all_outlooks(now, lambda train: train.trip_id == trip_id)
    outlook = next((outlook for outlook in found if outlook.trip_id == trip_id), None)
    run = journal.peek(trip_id, date.fromisoformat(outlook.service_date)) if outlook else nearest
    if not run:
        return None
    is_timetabled = run.relation not in (*EXTRA, "unscheduled")
    return Journey(
        trip_id=trip_id,
        service_date=date.fromisoformat(run.service_date),
        route_id=run.route_id,
        line_id=journal.plan.line_of(run.route_id).id,
        name=undated(run.name),
        headsign=run.headsign or (run.calls[-1].name if run.calls else ""),
        cancelled=run.cancelled,
        is_timetabled=is_timetabled,
        calls=[_call(call, outlook, is_timetabled, journal.plan) for call in run.calls],
    )


def _call(call: Call, outlook: Outlook | None, is_timetabled: bool, plan: Plan) -> JourneyCall:
    planned_s = (call.due_s, call.due_out_s) if is_timetabled else (None, None)
    actual_s = call.actual_arrival_s, call.actual_departure_s
    arrival, departure = (
        Times(planned=_time(planned), actual=_time(actual), is_inferred=inferred)
        for planned, actual, inferred in zip(planned_s, actual_s, call.inferred, strict=True)
    )
    ahead = outlook.ahead if outlook and not call.skipped else []
    stop = next((stop for stop in ahead if stop.stop_sequence == call.sequence), None)
    if stop and not arrival.actual:
        arrival.earliest, arrival.forecast, arrival.latest = (
            instant(stop.scheduled_s + late_s) for late_s in (stop.low_s, stop.delay_s, stop.high_s)
        )
    if outlook and not departure.actual:
        sequence, leaves_s = outlook.leaving or (None, None)
        if stop or sequence == call.sequence:
            departure.forecast = _time(stop.departure_s if stop else leaves_s)
    platform = plan.stops.get(call.assigned_stop_id or call.stop_id)
    return JourneyCall(
        sequence=call.sequence,
        stop_name=call.name,
        platform=platform.platform if platform else "",
        is_platform_changed=bool(call.assigned_stop_id),
        skipped=call.skipped,
        arrival=arrival,
        departure=departure,
    )


def _time(time_s: float | None) -> datetime | None:
    return instant(time_s) if time_s else None
