"""Loading a recording's timetables and sending its moments, each when its time has come."""

import time
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

from detectors.errors import InputError
from railweb.formats.timetable import PlannedTrip, Timetable
from railweb.protocol.base import Frame
from railweb.replay.moving import Shift
from railweb.replay.recording import Recording
from railweb.terminal.output import say

LEAD_IN_S = 300  # played at once by default, so that the first screen is a full one
HISTORY_S = 2 * 3600  # played at once before a start that is asked for


def start_of(recording: Recording, asked: datetime | None) -> float:
    """The recorded time that becomes the present."""
    times_s = [moment.time_s for moment in recording.moments]
    if asked and times_s and asked.timestamp() > times_s[-1] + LEAD_IN_S:
        end = datetime.fromtimestamp(times_s[-1], asked.tzinfo)
        raise InputError(f"--at is after the recording, which ends at {end.isoformat()}")
    if asked:
        return asked.timestamp()
    if times_s:
        return max(time_s for time_s in times_s if time_s <= times_s[0] + LEAD_IN_S)
    return _busy_time_s(next(timetable for timetable in recording.timetables if timetable.trips))


def _busy_time_s(timetable: Timetable) -> float:
    """When the middle trip of a day sets out, on the busiest day of the week nearest to now."""
    first, last = timetable.span
    monday = max(first, min(datetime.now(UTC).date(), last - timedelta(days=6)))

    def trips_on(day: date) -> list[PlannedTrip]:
        due = {key for key, service in timetable.services.items() if service.runs_on(day)}
        return [trip for trip in timetable.trips if trip.service_id in due]

    day = max((monday + timedelta(days=n) for n in range(7)), key=lambda day: len(trips_on(day)))
    trips = sorted(trips_on(day) or timetable.trips, key=lambda trip: trip.calls[0].departure_s)
    return trips[len(trips) // 2].on(day, {}).calls[0].due_out_s or 0


def install(recording: Recording, start_s: float, zone: ZoneInfo) -> Shift:
    from railweb.core.rows import instant
    from railweb.network.editions import save_timetable
    from railweb.network.models import Railway
    from railweb.network.report import summary

    Railway.objects.update_or_create(pk=1, defaults={"replay_of": instant(start_s)})
    shift = Shift.of(start_s, time.time(), zone)
    for timetable in recording.timetables:
        moved = shift.timetable(timetable)
        for line in summary(moved, save_timetable(moved, replace=True)):
            say(line)
    return shift


def frames(recording: Recording, start_s: float, shift: Shift) -> Iterator[Frame]:
    base_s = time.time() - time.monotonic()
    for moment in recording.moments:
        if moment.time_s >= start_s - HISTORY_S:
            time.sleep(max(moment.time_s + shift.seconds - base_s - time.monotonic(), 0))
            moved = datetime.fromtimestamp(moment.time_s + shift.seconds, UTC)
            yield from (Frame(moment.source, moved, shift.data(data)) for data in moment.read())
