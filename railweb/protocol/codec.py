"""Messages to frames and back. Anything wrong with a frame becomes a `Reject` that says why."""

import functools
from datetime import datetime, timedelta, tzinfo
from typing import Any, get_args, get_type_hints

import msgspec

from railweb.protocol import alarms, crossings, delays, markers, positions
from railweb.protocol.base import MAX_NAME_LENGTH, Data, Frame, Name
from railweb.protocol.times import MAX_LEAD, ClockError, settled

KINDS = {
    k.kind: k for module in (alarms, crossings, delays, markers, positions) for k in module.KINDS
}

WINDOW = 256
LATE_S = 30.0  # a frame this old is backlog, and gives way to live ones
MAX_FRAME_BYTES = 2**20
# Up to this size a message is read, so that an oversized frame can be rejected by its number.
MAX_MESSAGE_BYTES = 16 * 2**20
MAX_SEQ = 2**53 - 1  # what JSON and Lua hold exactly


class Reject(msgspec.Struct):
    reason: str
    source: str = ""
    kind: str = ""
    time: datetime | None = None  # as the frame gave it, if a clock is the cause


class _Envelope(msgspec.Struct):
    kind: Name
    source: Name
    time: datetime
    data: dict[str, Any]


class _Heading(msgspec.Struct):
    """All that is read of a frame that is too large: unpacked, it could be 80 times its size."""

    type: str = ""
    seq: int | None = None
    kind: str = ""
    source: str = ""


def decode(message: str | bytes, shape: Any = Any) -> Any:
    """Text is JSON and bytes are MessagePack. Raises ValueError."""
    codec, name = (
        (msgspec.json, "JSON") if isinstance(message, str) else (msgspec.msgpack, "MessagePack")
    )
    try:
        return codec.decode(message, type=shape)
    except (ValueError, TypeError, OverflowError, RecursionError) as error:
        raise ValueError(f"the message is not valid {name}: {error!s:.300}") from None


def parse_message(message: str | bytes) -> dict[str, Any]:
    if len(message) > MAX_FRAME_BYTES:
        return msgspec.structs.asdict(decode(message, _Heading))
    if not isinstance(fields := decode(message), dict):
        raise ValueError("a message must be an object")
    return fields


def seq_of(fields: dict[str, Any]) -> int | None:
    seq = fields.get("seq")
    return seq if type(seq) is int and 1 <= seq <= MAX_SEQ else None


def read_frame(
    fields: dict[str, Any], size: int, zone: tzinfo, now: datetime, lead: timedelta = MAX_LEAD
) -> Frame | Reject:
    """`lead` is how far the sender's clock may be ahead of `now`."""
    try:
        if size > MAX_FRAME_BYTES:
            raise ValueError(f"the frame is too large: {size} bytes, over {MAX_FRAME_BYTES}")
        if seq_of(fields) is None:
            raise ValueError("seq must be a whole number from 1")
        envelope = msgspec.convert(fields, _Envelope)
        if envelope.kind not in KINDS:
            raise ValueError(f"unknown kind {envelope.kind!r}; known are {', '.join(KINDS)}")
        time = settled("time", envelope.time, zone, now, lead)
        data = _read_data(envelope.data, KINDS[envelope.kind])
        data.settle_times(zone, time if time > now + MAX_LEAD else now)
        return Frame(envelope.source, time, data)
    except ClockError as error:
        time = envelope.time if envelope.time.tzinfo else envelope.time.replace(tzinfo=zone)
        return Reject(str(error)[:400], envelope.source, envelope.kind, time)
    except (ValueError, OverflowError) as error:
        return Reject(str(error)[:400], _label(fields.get("source")), _label(fields.get("kind")))


def frame_fields(frame: Frame) -> dict[str, Any]:
    """A frame as the protocol spells it, less `type` and `seq`."""
    return {"kind": frame.data.kind, "source": frame.source, "time": frame.time, "data": frame.data}


def _read_data(fields: dict[str, Any], kind: type[Data]) -> Data:
    # Senders that start from a table give "" for unknown, and numbers for ids or text for numbers.
    text_fields = _text_fields(kind)
    tidy = {
        name: str(value) if type(value) is int and name in text_fields else value
        for name, value in fields.items()
        if value is not None and value != ""
    }
    return msgspec.convert(tidy, kind, strict=False)


@functools.cache
def _text_fields(kind: type[Data]) -> frozenset[str]:
    hints = get_type_hints(kind)
    return frozenset(name for name, hint in hints.items() if str in (hint, *get_args(hint)))


def _label(value: object) -> str:
    usable = isinstance(value, str) and value.isprintable() and len(value) <= MAX_NAME_LENGTH
    return str(value) if usable else ""
