"""What a spool holds."""

import enum
from datetime import datetime
from typing import NamedTuple

import msgspec

from railweb.protocol.codec import MAX_SEQ
from railweb.protocol.crossings import Audio
from railweb.protocol.markers import Lidar


class Origin(enum.IntEnum):
    """Which clock gave a frame its time."""

    ELSEWHERE = 0  # a satellite's, or it is history
    BOX = 1
    LIKELY_BOX = 2  # unknown, but it was about what the box's clock showed
    NEW_ROW = 3  # the same, in a row that was seen to be added to a log
    BOX_DATE = 4  # a satellite gave the time of day, and the box the date


class Entry(msgspec.Struct, array_like=True, tag=0):
    """A frame, with what is needed to date it later."""

    body: bytes
    spooled_s: float  # by the clock that has `base_s`
    base_s: float | None = None  # with none, the frame is sent as it is
    origin: Origin = Origin.ELSEWHERE
    row_key: int | None = None  # the same whenever one row of a log is read
    seq: int = 0


class StreamState(msgspec.Struct, array_like=True, tag=1):
    after_seq: int
    id: str
    done_seq: int = 0  # up to here its frames are acknowledged or dropped
    boot: str = ""
    true_base_s: float | None = None  # of that boot, once it is known


class Done(msgspec.Struct, array_like=True, tag=2):
    """A stream's new `done_seq`."""

    after_seq: int
    done_seq: int


class RowTime(NamedTuple):
    """The time with which a log's row was first sent, as frame `seq`."""

    row_key: int
    seq: int
    time_us: int


class Stream(NamedTuple):
    """A run of sequence numbers, which the server takes in order."""

    id: str
    after_seq: int
    last_seq: int = MAX_SEQ


class Spooled(NamedTuple):
    seq: int
    spooled_s: float
    body: bytes


class Label(msgspec.Struct):
    """What a spooled frame is, without its data."""

    kind: str
    time: datetime

    @classmethod
    def of(cls, body: bytes) -> "Label":
        return msgspec.msgpack.decode(body, type=cls)


def is_raw(body: bytes) -> bool:
    """Sound or a point cloud, which must not stay on the card once it is delivered."""
    try:
        return Label.of(body).kind in (Audio.kind, Lidar.kind)
    except (ValueError, OverflowError, RecursionError):
        return False


def is_frame(body: bytes) -> bool:
    try:
        Label.of(body)
        msgspec.msgpack.decode(body, type=dict[str, msgspec.Raw])
    except (ValueError, OverflowError, RecursionError):
        return False
    return True
