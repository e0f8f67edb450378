"""An agent at work: its sources fill the spool while its link empties it."""

import queue
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Sequence

import msgspec

from detectors.errors import InputError
from railweb.agent.clock import Clock, uptime_s
from railweb.agent.dating import Traced
from railweb.agent.link import Link
from railweb.agent.sensors import Sensors, Times, Watched
from railweb.agent.spool.records import Entry, Origin
from railweb.protocol.base import Frame
from railweb.protocol.codec import MAX_FRAME_BYTES, frame_fields

# A source is any iterable of frames. It may block, as each has a thread of its own.
Source = Iterable[Frame]

BATCH = 200
# These come many times a second, and a power cut may cost the last of them. The rest are synced.
STREAMING_KINDS = frozenset({"audio", "fix", "gnss", "odometer", "ephemeris", "lidar"})
JUST_NOW_S = 10.0
LOOK_EVERY_S = 0.25


def run_agent(link: Link, sources: Sequence[Source]) -> None:
    """Return when every source has ended and every frame is acknowledged.

    If a source fails, what was measured before that is delivered, and then its error is raised.
    """
    measured: queue.Queue[tuple[Entry, bool] | None] = queue.Queue(BATCH)
    errors: list[Exception] = []
    watched = [source if isinstance(source, Watched) else Watched(source) for source in sources]
    link.pulse.sensors = sensors = Sensors(watched)

    def read(source: Watched) -> None:
        source.watch.now_s, source.watch.notices = link.clock.now_s, link.spool.notices
        try:
            for frame, entry in _stamped(source, link.clock):
                sensors.saw(frame)
                measured.put((entry, frame.data.kind not in STREAMING_KINDS))
        except Exception as error:
            errors.append(error)
        measured.put(None)

    def write() -> None:
        # Whatever came during one sync to disk goes into the next.
        running = len(sources)
        try:
            while running:
                batch = [measured.get(), *(measured.get() for _ in range(measured.qsize()))]
                kept = list(filter(None, batch))
                link.spool.keep((entry for entry, _ in kept), any(rare for _, rare in kept))
                running = 0 if errors and measured.empty() else running - batch.count(None)
        except Exception as error:
            errors.append(error)

    def tell() -> None:
        while writer.is_alive():
            sensors.log_changes()
            writer.join(LOOK_EVERY_S)

    writer = threading.Thread(target=write, daemon=True)
    writer.start()
    threading.Thread(target=tell, daemon=True).start()
    for source in watched:
        threading.Thread(target=read, args=[source], daemon=True).start()
    try:
        link.run(finished=lambda: not writer.is_alive(), failed=lambda: bool(errors))
        if errors:
            raise errors[0]
    except sqlite3.Error as error:
        raise InputError(f"spool {link.spool.path}: {error}") from None
    finally:
        for source in watched:
            source.close()


def _stamped(source: Watched, clock: Clock) -> Iterator[tuple[Frame, Entry]]:
    """Each frame with the reading of the clock that may have given its time."""
    first_base_s = None
    for frame in source:
        base_s, origin, now_s = clock.base_s(), Origin.ELSEWHERE, uptime_s()
        if frame.time.tzinfo is None:  # the server gives it a zone
            yield frame, Entry(_body(frame), base_s + now_s)
            continue
        time_s, row_key = frame.time.timestamp(), None
        first_base_s = base_s if first_base_s is None else first_base_s
        if isinstance(frame, Traced):
            origin, row_key = frame.origin, frame.row_key
        elif source.times is Times.REPLAY:
            base_s, origin = first_base_s, Origin.BOX
        elif source.times is Times.BOX:
            base_s, origin = clock.base_of(time_s), Origin.BOX
        elif source.times is Times.UNKNOWN:
            near_s = clock.base_of(time_s)
            if abs(near_s + now_s - time_s) < JUST_NOW_S:
                base_s, origin = near_s, Origin.LIKELY_BOX
        yield frame, Entry(_body(frame), base_s + now_s, base_s, origin, row_key)


def _body(frame: Frame) -> bytes:
    body = msgspec.msgpack.encode(frame_fields(frame))
    if len(body) > MAX_FRAME_BYTES:
        raise InputError(f"a {frame.data.kind} frame of {len(body)} bytes is over the limit")
    return body
