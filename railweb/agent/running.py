"""An agent at work: its sources fill the spool while its link empties it."""

import queue
import sqlite3
import threading
from collections.abc import Iterable, Sequence

import msgspec

from detectors.errors import InputError
from railweb.agent.link import Link
from railweb.protocol.base import Frame
from railweb.protocol.codec import MAX_FRAME_BYTES, frame_fields

# A source is any iterable of frames. It may block, as each has a thread of its own.
Source = Iterable[Frame]

BATCH = 200


def run_agent(link: Link, sources: Sequence[Source]) -> None:
    """Return when every source has ended and every frame is acknowledged.

    If a source fails, what was measured before that is delivered, and then its error is raised.
    """
    measured: queue.Queue[bytes | None] = queue.Queue(BATCH)
    errors: list[Exception] = []

    def read(source: Source) -> None:
        try:
            for frame in source:
                measured.put(_body(frame))
        except Exception as error:
            errors.append(error)
        measured.put(None)

    def write() -> None:
        # Whatever came during one sync to disk goes into the next.
        running = len(sources)
        try:
            while running:
                batch = [measured.get(), *(measured.get() for _ in range(measured.qsize()))]
                link.spool.append(filter(None, batch))
                running = 0 if errors and measured.empty() else running - batch.count(None)
        except Exception as error:
            errors.append(error)

    writer = threading.Thread(target=write, daemon=True)
    writer.start()
    for source in sources:
        threading.Thread(target=read, args=[source], daemon=True).start()
    try:
        link.run(finished=lambda: not writer.is_alive())
        if errors:
            raise errors[0]
    except sqlite3.Error as error:
        raise InputError(f"spool {link.spool.path}: {error}") from None


def _body(frame: Frame) -> bytes:
    body = msgspec.msgpack.encode(frame_fields(frame))
    if len(body) > MAX_FRAME_BYTES:
        raise InputError(f"a {frame.data.kind} frame of {len(body)} bytes is over the limit")
    return body
