"""What the inbox holds: a frame, or the record that one was rejected."""

from datetime import datetime, timedelta
from typing import Any, Literal, Self

import msgspec
from django.utils import timezone
from msgspec.structs import replace

from railweb.accounts.roles import Caller
from railweb.core import clock
from railweb.protocol.base import Frame
from railweb.protocol.codec import KINDS, LATE_S, Reject, read_frame

MAX_REASON_LENGTH = 500
# A clock that is fast by up to this is allowed for. A frame from further ahead is set aside.
MAX_AHEAD = timedelta(minutes=30)
MAX_CORRECTION_S = 100 * 365 * 86_400
NO_DATA = msgspec.Raw(msgspec.msgpack.encode(None))


class Entry(msgspec.Struct, array_like=True):
    version: Literal[1]
    agent: str
    source: str
    kind: str
    received: datetime
    time: datetime
    data: msgspec.Raw
    reason: str = ""  # why it was rejected, if it was; it keeps its data if a clock is the cause

    @classmethod
    def received_from(
        cls, caller: Caller, fields: dict[str, Any], size: int, correction_s: float = 0.0
    ) -> Self:
        """`correction_s` is what the agent adds to a frame's time. Its data's may lack it."""
        now, agent, zone = clock.now(), caller.name, timezone.get_default_timezone()
        its_now = now - timedelta(seconds=min(max(correction_s, -MAX_CORRECTION_S), 0))
        frame = read_frame(fields, size, zone, its_now, now + MAX_AHEAD - its_now)
        if frame.source and not caller.may_send_for(frame.source):
            # Counted against the agent, so that it cannot mark another's feed either.
            return cls.rejected(agent, Reject(f"this token may not send for {frame.source!r}"))
        if isinstance(frame, Reject) and frame.time and (jump_s := clock.jump_s()) > 0:
            # The sender may share the clock of this machine, which has jumped.
            jump = timedelta(seconds=jump_s)
            if abs(frame.time - now - jump) < MAX_AHEAD:
                frame = read_frame(fields, size, zone, now + jump, MAX_AHEAD)
                frame = replace(frame, time=frame.time and frame.time - jump)
        if isinstance(frame, Reject):
            return cls.rejected(agent, frame)._keeping(frame.time, fields)
        data = msgspec.Raw(msgspec.msgpack.encode(frame.data))
        return cls(1, agent, frame.source, frame.data.kind, now, frame.time, data)

    @classmethod
    def of(cls, stored: bytes) -> Self:
        """The broker's file has no checksums, and a spoilt entry must not hold up its shard."""
        try:
            return msgspec.msgpack.decode(stored, type=cls)
        except (ValueError, OverflowError) as error:
            return cls.rejected("railweb", Reject(f"an entry of the inbox is spoilt: {error}"))

    @classmethod
    def rejected(cls, agent: str, reject: Reject) -> Self:
        now = clock.now()
        source, kind = reject.source or agent, reject.kind if reject.kind in KINDS else "unknown"
        return cls(1, agent, source, kind, now, now, NO_DATA, printable(reject.reason))

    def _keeping(self, time: datetime | None, fields: dict[str, Any]) -> Self:
        if not (time and 1900 < time.year < 3000):
            return self
        try:
            data = msgspec.Raw(msgspec.msgpack.encode(fields["data"]))
        except OverflowError:  # JSON has numbers that MessagePack has not
            return self
        return replace(self, time=time, data=data)

    @property
    def awaits_its_time(self) -> bool:
        return bool(self.reason) and self.data != NO_DATA

    @property
    def is_late(self) -> bool:
        return (self.received - self.time).total_seconds() > LATE_S

    def frame(self) -> Frame:
        return Frame(
            self.source, self.time, msgspec.msgpack.decode(self.data, type=KINDS[self.kind])
        )


def printable(reason: str) -> str:
    """A reason may quote what the sender wrote."""
    return "".join(c if c.isprintable() else " " for c in reason[:MAX_REASON_LENGTH])
