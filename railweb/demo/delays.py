"""The simulated train describer, which reports arrivals and departures."""

import itertools
from collections.abc import Iterator
from datetime import timedelta

from railweb.agent.running import Source
from railweb.agent.sources.delays import as_they_happened
from railweb.core.rows import instant
from railweb.demo import line, timetable
from railweb.demo.clock import ticks
from railweb.protocol.base import Frame
from railweb.protocol.delays import StopEvent

PAST_LEGS = 5
COMING_LEGS = 4
NOTICE = timedelta(seconds=3 * timetable.LEG_S)


def install() -> None:
    """The timetable comes with the feed."""


def stop_events(unit: int, time_s: float) -> list[StopEvent]:
    run, events = timetable.run_at(unit, time_s), []
    for sequence, call in enumerate(run.calls, 1):
        event = StopEvent(
            service_date=instant(run.calls[0].due_s).date(),
            trip_id=run.trip_id,
            stop_sequence=sequence,
            stop_id=call.station.lower(),
            route_id=line.NAME,
            direction_id="0" if run.up else "1",
            stop_name=call.station,
            block_id=timetable.unit_name(unit),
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
        sent_until, legs = instant(0), range(-PAST_LEGS, COMING_LEGS + 1)
        for time_s in ticks(1.0):
            now, units = instant(time_s), range(timetable.UNITS)
            trips = (
                stop_events(unit, time_s + n * timetable.LEG_S) for unit in units for n in legs
            )
            for time, event in as_they_happened(itertools.chain.from_iterable(trips)):
                is_timetable = not (event.actual_arrival or event.actual_departure)
                if sent_until < time - NOTICE * is_timetable <= now:
                    yield Frame("train-describer", min(time, now), event)
            sent_until, legs = now, range(COMING_LEGS + 1)

    return [describer()]
