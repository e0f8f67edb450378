"""Playing a recording as if it were happening now."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from detectors.errors import InputError
from railweb.agent.sensors import Times, Watched
from railweb.protocol.base import Data, Frame

# What was measured and when, in order of time. It is called twice, so it need not fit in memory.
Recording = Callable[[], Iterable[tuple[datetime, Data]]]


@dataclass(frozen=True)
class Replay:
    """Times are moved by one amount, chosen so that the replay ends at the present.

    Speeds and durations therefore stay true at any pace, and no frame is dated in the future.
    """

    pace: float = 1.0  # times real time; 0 is as fast as possible
    keep_times: bool = False
    since: datetime | None = None
    until: datetime | None = None

    def frames(
        self,
        source: str,
        recording: Recording,
        move: Callable[[Data, timedelta], Data] = lambda data, shift: data,
    ) -> Iterator[Frame]:
        """`move` shifts any times that the data themselves hold."""
        # Reading it all first also means that a file with a bad row sends nothing.
        first = last = None
        for last, _ in self._chosen(recording):
            first = first or last
        if first is None or last is None:
            raise InputError(
                "there is nothing to replay"
                + " between --since and --until" * bool(self.since or self.until)
            )
        started, started_s = datetime.now(UTC), time.monotonic()
        shift = timedelta() if self.keep_times else started + self._paced(last - first) - last
        for measured, data in self._chosen(recording):
            due_s = started_s + self._paced(measured - first).total_seconds()
            time.sleep(max(due_s - time.monotonic(), 0))
            yield Frame(source, measured + shift, move(data, shift))

    def watched(self, frames: Iterable[Frame], source: str = "", kind: str = "") -> Watched:
        """Its frames, as a source that says where their times are from."""
        times = Times.OWN if self.keep_times else Times.REPLAY
        return Watched(frames, source, kind, times, is_file=True)

    def covers(self, measured: datetime) -> bool:
        return (self.since or measured) <= measured <= (self.until or measured)

    def _chosen(self, recording: Recording) -> Iterator[tuple[datetime, Data]]:
        return ((measured, data) for measured, data in recording() if self.covers(measured))

    def _paced(self, span: timedelta) -> timedelta:
        return span / self.pace if self.pace else timedelta()
