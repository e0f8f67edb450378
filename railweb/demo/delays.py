"""The simulated train describer, which reports arrivals and departures."""

from collections.abc import Iterator

from railweb.agent.running import Source
from railweb.agent.sources.delays import as_they_happened
from railweb.core.rows import instant
from railweb.demo import line, timetable
from railweb.demo.clock import ticks
from railweb.protocol.base import Frame
from railweb.protocol.delays import StopEvent


def install() -> None:
    """The timetable comes with the feed."""


def stop_events(run: timetable.Run) -> list[StopEvent]:
    events = []
    for sequence, call in enumerate(run.calls, 1):
        event = StopEvent(
            service_date=instant(run.calls[0].due_s).date(),
            trip_id=run.trip_id,
            stop_sequence=sequence,
            stop_id=call.station.lower(),
            route_id=line.NAME,
            direction_id="0" if run.up else "1",
            stop_name=call.station,
        )
        if sequence > 1:
            event.scheduled_arrival = instant(call.due_s)
            event.actual_arrival = instant(round(call.arrival_s))
        if sequence < len(run.calls):
            event.scheduled_departure = instant(call.due_s + timetable.DWELL_S)
            event.actual_departure = instant(round(call.departure_s))
        events.append(event)
    return events


def sources(start_s: float) -> list[Source]:
    def describer() -> Iterator[Frame]:
        sent_until = instant(0)
        for time_s in ticks(1.0):
            runs = [timetable.run_at(unit, time_s) for unit in range(timetable.UNITS)]
            for time, event in as_they_happened(e for run in runs for e in stop_events(run)):
                if sent_until < time <= instant(time_s):
                    yield Frame("train-describer", time, event)
            sent_until = instant(time_s)

    return [describer()]
