"""Frames about running are written to their runs. `board` forecasts from those."""

from collections.abc import Sequence

from railweb.delays import realtime
from railweb.delays.journal import Journal, open_journal
from railweb.positions import processor as positions
from railweb.protocol.base import Frame
from railweb.protocol.delays import GtfsRealtime, Odpt, StopEvent

Running = Frame[StopEvent | GtfsRealtime | Odpt]


def analyse(frames: Sequence[Running]) -> tuple[list[Running], positions.Results | None]:
    """A feed's vehicles become trains, like those with receivers of our own."""
    fixes = [
        fix
        for frame in frames
        if isinstance(frame.data, GtfsRealtime)
        for fix in realtime.vehicle_fixes(Journal(), frame.data.parsed(), frame.time.timestamp())
    ]
    return sorted(frames, key=lambda frame: frame.time), positions.analyse(fixes) if fixes else None


def store(results: tuple[list[Running], positions.Results | None]) -> None:
    frames, placed = results
    if placed:
        positions.store(placed)
    with open_journal() as journal:
        for frame in frames:
            data, time_s = frame.data, frame.time.timestamp()
            if isinstance(data, StopEvent):
                journal.tell(data, time_s)
            elif isinstance(data, GtfsRealtime):
                realtime.take_gtfs_realtime(journal, data.parsed(), time_s)
            else:
                for train in data.trains:
                    realtime.take_odpt_train(journal, train, frame.time)
