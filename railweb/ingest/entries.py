"""What the inbox holds: a frame, or the record that one was rejected."""

from datetime import datetime
from typing import Any, Literal, Self

import msgspec
from django.utils import timezone

from railweb.accounts.roles import Caller
from railweb.core import clock
from railweb.protocol.base import Frame
from railweb.protocol.codec import KINDS, LATE_S, Reject, read_frame

MAX_REASON_LENGTH = 500


class Entry(msgspec.Struct, array_like=True):
    version: Literal[1]
    agent: str
    source: str
    kind: str
    received: datetime
    time: datetime
    data: msgspec.Raw
    reason: str = ""  # why it was rejected, if it was

    @classmethod
    def received_from(cls, caller: Caller, fields: dict[str, Any], size: int) -> Self:
        now, agent = clock.now(), caller.name
        frame = read_frame(fields, size, timezone.get_default_timezone(), now)
        if frame.source and not caller.may_send_for(frame.source):
            # Counted against the agent, so that it cannot mark another's feed either.
            return cls.rejected(agent, Reject(f"this token may not send for {frame.source!r}"))
        if isinstance(frame, Reject):
            return cls.rejected(agent, frame)
        data = msgspec.Raw(msgspec.msgpack.encode(frame.data))
        return cls(1, agent, frame.source, frame.data.kind, now, frame.time, data)

    @classmethod
    def rejected(cls, agent: str, reject: Reject) -> Self:
        now, nothing = clock.now(), msgspec.Raw(msgspec.msgpack.encode(None))
        source, kind = reject.source or agent, reject.kind if reject.kind in KINDS else "unknown"
        return cls(1, agent, source, kind, now, now, nothing, printable(reject.reason))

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
