"""The samples that a listener holds until the next frame. They are raw sound, so they are kept in
the broker for a short while, and never in the database."""

import zlib

import numpy as np

from railweb.core.broker import broker
from railweb.core.packing import pack, unpack
from railweb.crossings.stream import Stream
from railweb.ingest.forgetting import LEFTOVER_AGES

Leftovers = list[np.ndarray]


def load(packed: bytes | memoryview | None) -> Stream:
    """Samples that have lapsed cost it under half a second of sound."""
    stream = unpack(packed, Stream) if packed else Stream()
    if stream.leftover:
        kept = broker().get(stream.leftover)
        for steps, waiting in zip(
            stream.steps, unpack(kept, Leftovers) if kept else (), strict=False
        ):
            steps.waiting = waiting
    return stream


def saved(source: str, stream: Stream) -> bytes:
    """Packed for the database. The samples of its last stored state stay, in case this fails."""
    steps = stream.steps
    data, before = pack([step.waiting for step in steps]), stream.leftover
    has_sound = any(step.waiting.size for step in steps)
    stream.leftover = f"leftover:{source}:{zlib.crc32(data):x}" if has_sound else ""
    with broker().pipeline(transaction=False) as changes:
        if stream.spent_leftover not in ("", before, stream.leftover):
            changes.delete(stream.spent_leftover)
        if has_sound:
            changes.set(stream.leftover, data).hdel(LEFTOVER_AGES, stream.leftover)
        changes.execute()
    stream.spent_leftover = before
    for step in steps:
        step.waiting = np.zeros((0, 0), np.float32)
    return pack(stream)
