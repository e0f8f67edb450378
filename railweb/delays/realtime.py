"""What GTFS Realtime and ODPT feeds say of runs."""

from datetime import date, datetime
from typing import Any

import msgspec
from django.utils import timezone

from detectors.delays.progress import see_at_call
from detectors.delays.runs import Call, Prediction, Run
from railweb.core.rows import instant
from railweb.delays.journal import Journal
from railweb.formats import odpt
from railweb.protocol.base import Frame, Name
from railweb.protocol.delays import OdptTrain
from railweb.protocol.positions import Fix
from railweb.protocol.times import EARLIEST, MAX_LEAD

_CANCELLED = (3, 7)  # and deleted
_SKIPPED, _NO_DATA, _STOPPED_AT = 1, 2, 1
_SANE_S = 3 * 86_400  # a time further than this from its message is a mistake


def _time_s(own_s: int, feed: Any, frame_s: float) -> float:
    """The entity's own time, the feed's or the frame's: the first of them that can be true."""
    latest_s = frame_s + MAX_LEAD.total_seconds()
    stated = (own_s, feed.header.timestamp)
    return next((t for t in stated if EARLIEST.timestamp() < t <= latest_s), frame_s)


def _name(text: object) -> str:
    """Nothing, for what could not be a name. Protobuf gives bytes for text that is not UTF-8."""
    try:
        return msgspec.convert(text, Name)
    except msgspec.ValidationError:
        return ""


def _trip_id(journal: Journal, trip: Any, time_s: float) -> str:
    by_frequency = f"{_name(trip.trip_id)}@{_name(trip.start_time):0>8}"
    repeats = trip.start_time and journal.plan.runs_near(by_frequency, time_s)
    return by_frequency if repeats else _name(trip.trip_id)


def _run(journal: Journal, trip: Any, time_s: float) -> Run | None:
    """A trip that is added, or that the timetable does not know, gets a run of its own."""
    if not (trip_id := _trip_id(journal, trip, time_s)):
        return None
    try:
        run = journal.run_on(trip_id, date.fromisoformat(_name(trip.start_date)))
    except ValueError:
        today = timezone.localdate(instant(time_s))
        run = journal.run_near(trip_id, time_s) or journal.run_on(trip_id, today)
    run.route_id = run.route_id or _name(trip.route_id)
    if trip.HasField("direction_id"):
        run.direction_id = run.direction_id or str(trip.direction_id)
    return run


def vehicle_fixes(journal: Journal, feed: Any, frame_s: float) -> list[Frame[Fix]]:
    fixes = []
    for entity in feed.entity:
        vehicle, place = entity.vehicle, entity.vehicle.position
        time_s = _time_s(vehicle.timestamp, feed, frame_s)
        trip_id = _trip_id(journal, vehicle.trip, time_s)
        source = _name(vehicle.vehicle.id) or _name(vehicle.vehicle.label) or trip_id
        fields = {"lat_deg": place.latitude, "lon_deg": place.longitude, "trip_id": trip_id or None}
        fields["speed_mps"] = place.speed if place.HasField("speed") else None
        if source and (place.latitude or place.longitude):
            try:
                fixes.append(Frame(source, instant(time_s), msgspec.convert(fields, Fix)))
            except msgspec.ValidationError:
                continue  # one vehicle's nonsense must not cost the others theirs
    return fixes


def take_gtfs_realtime(journal: Journal, feed: Any, frame_s: float) -> None:
    for entity in feed.entity:
        update, vehicle = entity.trip_update, entity.vehicle
        if entity.HasField("trip_update"):
            time_s = _time_s(update.timestamp, feed, frame_s)
            if run := _run(journal, update.trip, time_s):
                _take_update(run, update, time_s, journal.plan.names)
        elif entity.HasField("vehicle") and not vehicle.HasField("position"):
            time_s = _time_s(vehicle.timestamp, feed, frame_s)
            run = _run(journal, vehicle.trip, time_s)
            sequence = (
                vehicle.current_stop_sequence if vehicle.HasField("current_stop_sequence") else None
            )
            if run and (index := _index(run, sequence, vehicle.stop_id, _reached(run))) is not None:
                on_the_way = vehicle.current_status != _STOPPED_AT and index > 0
                see_at_call(run, time_s, index - on_the_way, on_the_way)


def _reached(run: Run) -> int:
    return max((n for n, call in enumerate(run.calls) if call.latest_s), default=0)


def _index(run: Run, sequence: int | None, stop_id: str, start: int) -> int | None:
    """By sequence; or by stop, taking a loop's next call there before one that is past."""
    for n, call in enumerate(run.calls):
        if call.sequence == sequence and stop_id in ("", call.stop_id):
            return n
    order = [*range(start, len(run.calls)), *range(start)]
    return next((n for n in order if run.calls[n].stop_id == stop_id), None)


def _take_update(run: Run, update: Any, time_s: float, names: dict[str, str]) -> None:
    if time_s < run.updated_s:
        return
    run.updated_s, run.cancelled = time_s, update.trip.schedule_relationship in _CANCELLED
    if not run.calls:
        run.calls = _calls_from(update, time_s, names)
    start, predictions = _reached(run), []
    for stop in update.stop_time_update:
        sequence = stop.stop_sequence if stop.HasField("stop_sequence") else None
        if (index := _index(run, sequence, stop.stop_id, start)) is None:
            continue
        call, start = run.calls[index], index + 1
        call.skipped = stop.schedule_relationship == _SKIPPED
        if stop.schedule_relationship in (_SKIPPED, _NO_DATA):
            continue
        actual_s: list[float | None] = [None, None]
        for n, due_s in enumerate((call.due_s, call.scheduled_departure_s or call.due_s)):
            event = stop.departure if n else stop.arrival
            if _is_measured(event, time_s):
                actual_s[n] = event.time
            elif due_s and (event.time or event.HasField("delay")):
                delay_s = event.time - due_s if event.time else event.delay
                predictions.append(Prediction(time_s, call.sequence, delay_s))
        if any(actual_s):
            run.state(Call(call.sequence, call.stop_id, "", None, None, *actual_s), time_s)  # type: ignore[arg-type]
    if not predictions and update.HasField("delay"):
        predictions.append(Prediction(time_s, 0, update.delay))
    if predictions and abs(predictions[0].delay_s) < _SANE_S and not run.cancelled:
        run.prediction = predictions[0]
        run.see(time_s)


def _is_measured(event: Any, time_s: float) -> bool:
    """Only a stated time, before the train's last measured progress, and not called uncertain."""
    return time_s - _SANE_S < event.time < time_s and not event.uncertainty


def _calls_from(update: Any, time_s: float, names: dict[str, str]) -> list[Call]:
    """With no timetable, the first times that the feed gives stand in for one, less their delay."""
    calls = {}
    for n, stop in enumerate(update.stop_time_update, 1):
        due_s = [
            event.time - event.delay if abs(event.time - event.delay - time_s) < _SANE_S else None
            for event in (stop.arrival, stop.departure)
        ]
        sequence = stop.stop_sequence if stop.HasField("stop_sequence") else n
        if (stop_id := _name(stop.stop_id)) and sequence < 2**31:
            calls[sequence] = Call(sequence, stop_id, names.get(stop_id, ""), due_s[0], due_s[1])
    return [calls[sequence] for sequence in sorted(calls)]


def take_odpt_train(journal: Journal, train: OdptTrain, frame_time: datetime) -> None:
    time_s = (train.date or frame_time).timestamp()
    run = journal.run_near(odpt.trip_id(train.railway, train.number), time_s)
    index = run and _index(run, None, odpt.short(train.from_station or ""), _reached(run))
    if run is None or not isinstance(index, int) or time_s < run.updated_s:
        return
    run.updated_s = time_s
    see_at_call(run, time_s, index, has_left=bool(train.to_station))
    if train.delay_s is not None and index + 1 < len(run.calls):
        run.prediction = Prediction(time_s, run.calls[index + 1].sequence, train.delay_s)
