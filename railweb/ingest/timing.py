"""What a feed's own frames tell of it: how often it speaks, and how far its clock is out."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Self

from msgspec.structs import replace

from detectors.cadence import TIMES_KEPT, Cadence
from detectors.clock_offset import ClockOffset
from railweb.core.packing import unpack
from railweb.ingest.entries import MAX_AHEAD, Entry
from railweb.ingest.models import Feed
from railweb.protocol.alarms import Alarm

# A log is sent again from its top, and a repeat is known by its time, so alarms keep theirs.
KEEP_THEIR_TIMES = {Alarm.kind}
# Stop events come at random, so it takes many of their usual gaps to make a silence.
EVENTS_MISSED, EVENTS_SILENT_AFTER_S, EVENT_GAPS = 8, 90.0, 5


@dataclass(slots=True)
class Timing:
    cadence: Cadence = field(default_factory=Cadence)
    clock: ClockOffset = field(default_factory=ClockOffset)
    refused_ahead_s: float = 0.0  # of its last frame, if that was set aside for its time
    outage_s: tuple[float, float] | None = None  # the last gap that was too long for events

    @classmethod
    def of(cls, packed: bytes | memoryview | None) -> Self:
        return unpack(packed, cls) if packed else cls()

    @property
    def longest_lull_s(self) -> float | None:
        usual_s = self.cadence.mean_s(EVENT_GAPS)
        return usual_s and max(EVENTS_SILENT_AFTER_S, EVENTS_MISSED * usual_s)

    def learn(self, entries: Sequence[Entry]) -> None:
        if taken := [entry for entry in entries if not entry.reason]:
            first = max(taken, key=lambda entry: entry.time - entry.received)
            self.clock.note(first.time.timestamp(), first.received.timestamp())
            latest_s = (taken[-1].received + MAX_AHEAD).timestamp()
            if self.cadence.times_s and self.cadence.times_s[-1] > latest_s:
                self.cadence = Cadence()  # the server's clock has gone back
            resumed_s, longest_s = min(e.time for e in taken).timestamp(), self.longest_lull_s
            if longest_s and resumed_s - self.cadence.times_s[-1] > longest_s:
                self.outage_s = self.cadence.times_s[-1], resumed_s
            for time in sorted({entry.time for entry in taken})[-TIMES_KEPT:]:
                self.cadence.note(time.timestamp())
        if timed := [entry for entry in entries if not entry.reason or entry.awaits_its_time]:
            last = timed[-1]
            self.refused_ahead_s = (last.time - last.received).total_seconds() if last.reason else 0

    def corrected(self, entry: Entry) -> Entry:
        if not self.clock.ahead_s or entry.reason or entry.kind in KEEP_THEIR_TIMES:
            return entry
        by_s = self.clock.correction_s(entry.time.timestamp(), entry.received.timestamp())
        return replace(entry, time=entry.time + timedelta(seconds=by_s))


def monitors_ahead_s() -> dict[str, float]:
    """How far each monitor's clock is ahead of the railway's time."""
    feeds = Feed.objects.filter(kind=Alarm.kind).values_list("source", "timing")
    return {source: Timing.of(packed).clock.ahead_s for source, packed in feeds}
