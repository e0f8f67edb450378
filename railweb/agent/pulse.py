"""What the agent says of itself, and what it takes from the server's answers."""

import time
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

import msgspec

from railweb import __version__
from railweb.agent.clock import Clock, box_id, uptime_s
from railweb.agent.sensors import Sensors, as_text
from railweb.agent.spool import Spool
from railweb.protocol.heartbeat import Heartbeat, Present

MIN_EVERY_S, MAX_EVERY_S = 0.1, 60.0
NEWS_EVERY_S = 0.5  # at most, while sensors appear or flicker


class Pulse:
    def __init__(self, spool: Spool, clock: Clock) -> None:
        self.spool, self.clock = spool, clock
        self.sensors = Sensors()
        self.take_zone: Callable[[str | None], None] = lambda name: None
        self.every_s: float | None = None  # with none, the server takes no heartbeats
        self._sent_s, self._looked_s = 0.0, 0.0
        self._clocks: tuple[float, float] | None = None
        self._news: object = None

    def hear(self, answer: dict[str, Any], asked_s: float) -> None:
        """A welcome, or the answer to a heartbeat, to what was sent at that uptime."""
        answered_s = uptime_s()
        try:
            present = msgspec.convert(answer, Present)
        except msgspec.ValidationError:
            self.every_s = self.clock.true_base_s = None
            self.take_zone(None)
            return
        self.every_s = min(max(present.heartbeat_s, MIN_EVERY_S), MAX_EVERY_S)
        self.clock.learn(present.time.timestamp(), asked_s, answered_s)
        if self.clock.true_base_s is not None:
            self.spool.learn(self.clock.true_base_s)
        self.take_zone(present.time_zone)

    def has_stepped(self) -> bool:
        """If so, the server must hear of it before the next frame."""
        return self._clocks != (self.clock.base_s(), self.clock.correction_s())

    def is_due(self) -> bool:
        now_s = time.monotonic()
        if self.has_stepped() or now_s - self._sent_s >= (self.every_s or MAX_EVERY_S):
            return True
        if now_s - self._looked_s < NEWS_EVERY_S:
            return False
        self._looked_s = now_s
        return self._news != _news_in(self._now())

    def beat(self, ended: bool = False) -> dict[str, Any]:
        self._sent_s = time.monotonic()
        self._clocks = self.clock.base_s(), self.clock.correction_s()
        heartbeat = msgspec.structs.replace(self._now(), ended=ended)
        self._news = _news_in(heartbeat)
        return msgspec.to_builtins(heartbeat, builtin_types=[datetime])

    def _now(self) -> Heartbeat:
        return Heartbeat(
            __version__,
            self.sensors.now(),
            datetime.now(UTC),
            self.clock.correction_s(),
            box_id(),
            self.spool.size_frames,
            self.spool.size_bytes,
            as_text("; ".join(self.spool.notices.standing())),
        )


def _news_in(heartbeat: Heartbeat) -> object:
    return [(sensor.source, sensor.state) for sensor in heartbeat.sensors], heartbeat.notice
