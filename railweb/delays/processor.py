"""Frames about running are written to their runs. `board` forecasts from those."""

from collections.abc import Iterator, Sequence

from railweb.core.upsert import Upsert
from railweb.delays.journal import Journal, open_journal
from railweb.delays.realtime.answers import Answer
from railweb.delays.realtime.feeds import Feeds
from railweb.delays.realtime.fleet import Fleet
from railweb.delays.realtime.odpt import take_odpt
from railweb.positions import processor as positions
from railweb.positions.models import Vehicle
from railweb.protocol.base import Frame
from railweb.protocol.delays import GtfsRealtime, Odpt, StopEvent
from railweb.protocol.positions import Fix

Running = Frame[StopEvent | GtfsRealtime | Odpt]

_DESCRIBED = [field.name for field in Vehicle._meta.fields if not field.primary_key]


def analyse(frames: Sequence[Running]) -> tuple[list[Running], positions.Results | None]:
    """A feed's vehicles become trains, like those with receivers of our own."""
    ordered = sorted(frames, key=lambda frame: frame.time)
    if not (found := list(_vehicles(ordered))):
        return ordered, None
    placed = positions.analyse([fix for fix, _ in found])
    vehicles = {vehicle.train_id: vehicle for _, vehicle in found}
    placed.vehicles = Upsert(list(vehicles.values()), ["train_id"], _DESCRIBED)
    return ordered, placed


def _vehicles(frames: Sequence[Running]) -> Iterator[tuple[Frame[Fix], Vehicle]]:
    answers = [(f, f.data, f.data.parsed()) for f in frames if isinstance(f.data, GtfsRealtime)]
    if any(e.vehicle.HasField("position") for *_, message in answers for e in message.entity):
        journal, feeds, fleet = Journal(), Feeds(), Fleet()
        for frame, data, message in answers:
            feed = feeds.get(frame.source, data.feed, data.every_s)
            time_s = frame.time.timestamp()
            yield from Answer(journal, feed, message, time_s, data.timetable, fleet).vehicles()


def store(results: tuple[list[Running], positions.Results | None]) -> None:
    frames, placed = results
    if placed:
        positions.store(placed)
    with open_journal() as journal:
        feeds = Feeds()
        for frame in frames:
            data, time_s = frame.data, frame.time.timestamp()
            if isinstance(data, StopEvent):
                journal.tell(data, time_s, frame.source)
                continue
            feed = feeds.get(frame.source, data.feed, data.every_s)
            if isinstance(data, GtfsRealtime):
                message = data.parsed()
                Answer(journal, feed, message, time_s, data.timetable).take(
                    data.has_all(len(message.entity))
                )
            else:
                take_odpt(journal, feed, data, time_s)
        feeds.save()
