"""Whether a sensor is giving anything that the agent understands."""

import enum
import logging
import math
import re
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal

from railweb.agent.notices import Notices
from railweb.protocol.base import MAX_NAME_LENGTH, Frame
from railweb.protocol.heartbeat import MAX_SENSORS, Sensor

log = logging.getLogger(__name__)

PATIENCE_S = 5.0  # for a sensor that never pauses
# One that speaks this briefly, after a pause of up to this, is taken to keep that slow a beat.
BURST_S, LONGEST_PAUSE_S = 2.0, 65.0

Fault = Literal["silent", "garbled"]
# These come beside another kind, and may come first. A source that was named for one, and then for
# its own kind, would seem to have lost a sensor. So it must have come alone for this long.
_ALONE_FOR_S = {"ephemeris": math.inf, "odometer": 15.0}
FAULTS = {"silent": "silent", "garbled": "not understood"}
_WORST_LAST = ["working", "garbled", "silent"]


class Watch:
    """Its reader tells it what comes. With no `patience_s`, it is well for a sensor to be quiet.

    `first_s` is the patience until the sensor has been understood once, if that is another.
    """

    def __init__(self, patience_s: float = math.inf, first_s: float | None = None) -> None:
        self._patience_s = patience_s
        self._first_s: float | None = first_s or patience_s  # none once it was understood
        self._understood_s, self._heard_s, self._what = time.monotonic(), -math.inf, ""
        self._pause_s, self._resumed_s = 0.0, -math.inf
        self._fault: tuple[Fault, str, float] | None = None
        self.now_s: Callable[[], float] = time.time  # the true time, once an agent runs it
        self.notices = Notices()  # and then those of its heartbeat
        self.advice = ""  # what to try while it is silent or garbled
        # For an installer, by topic: what the reader has learnt, and what falls short.
        self.found: dict[str, str] = {}
        self.doubts: dict[str, str] = {}

    def understood(self) -> None:
        now_s = time.monotonic()
        if self._first_s is None and (pause_s := now_s - self._understood_s) > BURST_S:
            self._pause_s, self._resumed_s = min(pause_s, LONGEST_PAUSE_S), now_s
        self._understood_s, self._fault, self._first_s = now_s, None, None

    @property
    def is_starting(self) -> bool:
        """Whether it is too soon to say that it works, or that it does not."""
        return self._first_s not in (None, math.inf) and self.state()[0] == "working"

    def heard(self, what: str) -> None:
        """Something came. `what` says what is wrong, should none of it be understood in time."""
        self._heard_s, self._what, self._fault = time.monotonic(), what, None

    def failed(self, fault: Fault, detail: str, for_s: float = math.inf) -> None:
        self._fault = fault, detail, time.monotonic() + for_s

    def state(self) -> tuple[Fault | Literal["working"], str]:
        now_s, fault = time.monotonic(), self._fault
        if fault and now_s < fault[2]:
            return fault[:2]
        patience_s = self._first_s or self._patience_s
        if self._understood_s - self._resumed_s < BURST_S:
            patience_s = max(patience_s, 1.5 * self._pause_s)
        if now_s - self._understood_s < patience_s:
            return "working", ""
        if self._heard_s > self._understood_s + 1 and now_s - self._heard_s < patience_s:
            return "garbled", self._what
        return "silent", "nothing comes from it"


class Times(enum.Enum):
    """Where a source's frames get their times."""

    UNKNOWN = enum.auto()
    OWN = enum.auto()  # they are history
    BOX = enum.auto()  # from the box's clock, as each is measured
    REPLAY = enum.auto()  # from the box's clock as it was at the first frame


@dataclass
class Watched:
    """A source that says what it is. With no `kind`, only its frames say."""

    frames: Iterable[Frame]
    source: str = ""
    kind: str = ""
    times: Times = Times.UNKNOWN
    watch: Watch = field(default_factory=Watch)
    is_file: bool = False  # a recording, which nobody will miss
    close: Callable[[], object] = bool  # called as the agent ends, to stop the sensor

    def __iter__(self) -> Iterator[Frame]:
        return iter(self.frames)


class Sensors:
    """All of an agent's, by name."""

    def __init__(self, sources: Iterable[Watched] = ()) -> None:
        self._named = [source for source in sources if source.kind]
        self._names = {source.source for source in self._named}
        self._kinds: dict[str, str] = {}  # of those that only their frames have named
        self._named_from_s: dict[str, float] = {}
        self._logged = ["working"] * len(self._named)

    def saw(self, frame: Frame) -> None:
        kind = self._kinds.get(frame.source)
        is_new = not kind and frame.source not in self._names and len(self._kinds) < MAX_SENSORS
        wait_s = _ALONE_FOR_S.get(frame.data.kind, 0)
        if is_new or wait_s < _ALONE_FOR_S.get(kind or "", 0):
            self._named_from_s[frame.source] = time.monotonic() + wait_s
            self._kinds[frame.source] = frame.data.kind

    def log_changes(self) -> None:
        for n, source in enumerate(self._named):
            state, detail = source.watch.state()
            if state == self._logged[n] or source.watch.is_starting:
                continue
            self._logged[n] = state
            if state == "working":
                log.warning("%s: the sensor works now", source.source)
            else:
                words = [f"the sensor is {FAULTS[state]}: {as_text(detail)}", source.watch.advice]
                log.warning("%s: %s", source.source, ". ".join(filter(None, words)))

    def now(self) -> list[Sensor]:
        """Of several feeds under one name, the worst speaks."""
        sensors = []
        for source in self._named:
            state, detail = source.watch.state()
            if not source.watch.is_starting:
                sensors.append(Sensor(source.source, source.kind, state, as_text(detail)))
        sensors.sort(key=lambda sensor: _WORST_LAST.index(sensor.state))
        for name, kind in self._kinds.copy().items():
            sensors += [Sensor(name, kind)] * (self._named_from_s[name] <= time.monotonic())
        usable = {s.source: s for s in sensors if s.source and s.source == as_text(s.source)}
        return [usable[name] for name in sorted(usable)][:MAX_SENSORS]


def as_text(text: str) -> str:
    """As the protocol's `Text`."""
    return re.sub(r"[\x00-\x1f\x7f]", " ", text[:MAX_NAME_LENGTH]).encode(errors="replace").decode()
