"""Stop events become calls, and each trip that they touch is forecast again."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from detectors.delays import carry
from railweb.core import hints
from railweb.core.rows import instant
from railweb.delays.models import Call, Trip
from railweb.protocol.base import Frame
from railweb.protocol.delays import StopEvent

ByTrip = dict[tuple[date, str], list[Frame[StopEvent]]]

_TIMES = ("scheduled_arrival", "scheduled_departure", "actual_arrival", "actual_departure")


def analyse(frames: Sequence[Frame[StopEvent]]) -> ByTrip:
    trips: ByTrip = {}
    for frame in frames:
        trips.setdefault((frame.data.service_date, frame.data.trip_id), []).append(frame)
    return trips


def store(trips: ByTrip) -> None:
    for (service_date, trip_id), frames in trips.items():
        trip, _ = Trip.objects.get_or_create(service_date=service_date, trip_id=trip_id)
        calls = {call.stop_sequence: call for call in trip.calls.all()}
        for frame in frames:
            trip.route_id = frame.data.route_id or trip.route_id
            trip.direction_id = frame.data.direction_id or trip.direction_id
            blank = Call(trip=trip, stop_sequence=frame.data.stop_sequence, reported=frame.time)
            _merge(calls.setdefault(blank.stop_sequence, blank), frame)
        actuals = (t for c in calls.values() for t in (c.actual_arrival, c.actual_departure) if t)
        trip.last_actual = max(actuals, default=None)
        trip.outlook = _outlook([calls[n] for n in sorted(calls)])
        trip.save()
    hints.changed("trips")


def _merge(call: Call, frame: Frame[StopEvent]) -> None:
    """An older frame only fills gaps, and a null erases nothing."""
    for name in ("stop_id", "stop_name", *_TIMES):
        if (value := getattr(frame.data, name)) and (
            frame.time >= call.reported or not getattr(call, name)
        ):
            setattr(call, name, value)
    call.reported = max(call.reported, frame.time)
    call.save()


def _outlook(calls: list[Call]) -> dict[str, Any] | None:
    timed = [
        carry.Call(*((t := getattr(c, name)) and t.timestamp() for name in _TIMES)) for c in calls
    ]
    reached, present = carry.last_reached(timed), carry.present_delay(timed)
    if reached is None or present is None or not (forecasts := carry.carry_forward(timed)):
        return None
    return {
        "last_stop": str(calls[reached]),
        "delay_s": present[0],
        "basis": "carried_forward",
        "ahead": [
            {
                "stop_id": calls[f.call].stop_id,
                "stop_name": str(calls[f.call]),
                "stop_sequence": calls[f.call].stop_sequence,
                "scheduled": instant(f.due_s).isoformat(),
                "delay_s": round(f.delay_s),
                "low_s": round(f.low_s),
                "high_s": round(f.high_s),
            }
            for f in forecasts
        ],
    }
