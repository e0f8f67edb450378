"""What a source's frames show, kind by kind."""

import itertools
import math
import statistics
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime

from railweb.agent.check.findings import Finding, apart, counted, fault, span
from railweb.protocol.alarms import Alarm
from railweb.protocol.base import Data, Frame
from railweb.protocol.delays import GtfsRealtime, Odpt
from railweb.protocol.markers import Lidar
from railweb.protocol.positions import Ephemeris, Fix, Gnss, Odometer

MAX_LEAD_S = 120.0
STALE_FEED_S = 300.0


@dataclass
class Summary:
    """Of any kind: how many frames, and of when."""

    is_live: bool
    count: int = 0
    first_s: float = math.inf
    last_s: float = -math.inf
    arrived_s: float = 0.0  # of the last, by the server's clock

    def take(self, frame: Frame, arrived_s: float) -> None:
        time_s = frame.time.timestamp()
        self.first_s, self.last_s = min(self.first_s, time_s), max(self.last_s, time_s)
        self.count, self.arrived_s = self.count + 1, arrived_s
        self.add(frame.data, time_s)

    def add(self, data: Data, time_s: float) -> None:
        pass

    def findings(self) -> Iterator[Finding]:
        yield Finding("Rows", f"{self.count:,}, {self.period()}")

    def period(self) -> str:
        return f"over {span(self.last_s - self.first_s)} from {_instant(self.first_s)}"


def _instant(time_s: float) -> str:
    return f"{datetime.fromtimestamp(time_s, UTC):%Y-%m-%d %H:%M:%S} UTC"


@dataclass
class Beat(Summary):
    """Of what comes at a steady rate."""

    times_s: deque[float] = field(default_factory=lambda: deque(maxlen=1000))

    def rate(self, thing: str) -> Finding:
        steps_s = [b - a for a, b in itertools.pairwise(self.times_s) if b - a > 0.005]
        words = counted(self.count, thing)
        if steps_s:
            step_s = statistics.median(steps_s)
            words += f", {1 / step_s:.3g} a second" if step_s < 1.5 else f", one in {span(step_s)}"
        return Finding("Rate", words if self.is_live else f"{words}, {self.period()}")


@dataclass
class Positions(Beat):
    fix: Fix | None = None
    raw: Gnss | None = None
    blind: int = 0

    def add(self, data: Data, time_s: float) -> None:
        self.times_s.append(time_s)
        if isinstance(data, Fix) and not (data.is_void or data.estimated):
            self.fix = data
        elif isinstance(data, Gnss) and data.signals:
            self.raw = data
        else:
            self.blind += 1

    def findings(self) -> Iterator[Finding]:
        yield self.rate("epoch")
        if fix := self.fix:
            within = "" if fix.accuracy_m is None else f", said to be within {fix.accuracy_m:.2f} m"
            yield Finding("Place", f"{fix.lat_deg:.6f}, {fix.lon_deg:.6f}{within}")
        if self.raw:
            words = f"{len(self.raw.signals)} with raw observations"
            if strengths := [signal.cn0_dbhz for signal in self.raw.signals if signal.cn0_dbhz]:
                words += f", the strongest at {max(strengths):.0f} dB-Hz"
            yield Finding("Satellites", words)
        if self.blind == self.count:
            yield fault("Fix", "there is none", "Give the antenna open sky, and a few minutes.")
        elif self.blind:
            yield Finding("Gaps", f"{counted(self.blind, 'epoch')} had no fix")


@dataclass
class Orbits(Summary):
    satellites: set[str] = field(default_factory=set)

    def add(self, data: Data, time_s: float) -> None:
        assert isinstance(data, Ephemeris)
        self.satellites |= {orbit.satellite for orbit in data.orbits}

    def findings(self) -> Iterator[Finding]:
        yield Finding("Orbits", f"heard for {counted(len(self.satellites), 'satellite')}")


@dataclass
class Speeds(Beat):
    low_mps: float = math.inf
    high_mps: float = 0.0

    def add(self, data: Data, time_s: float) -> None:
        assert isinstance(data, Odometer)
        self.times_s.append(time_s)
        speed_mps = abs(data.speed_mps)
        self.low_mps, self.high_mps = min(self.low_mps, speed_mps), max(self.high_mps, speed_mps)

    def findings(self) -> Iterator[Finding]:
        yield self.rate("reading")
        yield Finding("Speed", f"{3.6 * self.low_mps:.1f} to {3.6 * self.high_mps:.1f} km/h")


@dataclass
class Returns(Summary):
    points: int = 0
    bright: int = 0

    def add(self, data: Data, time_s: float) -> None:
        assert isinstance(data, Lidar)
        cloud = data.cloud(time_s)
        self.points += len(cloud)
        self.bright += int((cloud.intensity > data.sensor().threshold).sum())

    def findings(self) -> Iterator[Finding]:
        if not self.is_live:
            yield Finding("Length", span(self.last_s - self.first_s))
        words = f"{counted(self.bright, 'bright return')} among {self.points:,} that would be sent"
        yield Finding("Reflectors", words if self.bright else "nothing bright is on the track")


@dataclass
class Alarms(Summary):
    devices: set[str] = field(default_factory=set)
    signs: Counter[str] = field(default_factory=Counter)

    def add(self, data: Data, time_s: float) -> None:
        assert isinstance(data, Alarm)
        self.devices.add(data.device)
        self.signs[data.sign] += 1

    def findings(self) -> Iterator[Finding]:
        devices = counted(len(self.devices), "device")
        yield Finding("Rows", f"{self.count:,} raised or cleared, of {devices}")
        commonest = ", ".join(sign for sign, _ in self.signs.most_common(3))
        yield Finding("Signs", f"{len(self.signs):,}, such as {commonest}")
        ahead_s = self.last_s - self.arrived_s
        words = f"{_instant(self.last_s)}, {apart(ahead_s)} the present"
        if ahead_s > MAX_LEAD_S:
            yield fault("Newest", words, "Check the monitor's clock, --zone and --date-order.")
        else:
            yield Finding("Newest", words)


@dataclass
class Answers(Summary):
    """A feed's last answer."""

    held: Counter[str] = field(default_factory=Counter)
    made_s: float = 0.0
    is_whole: bool = True

    def add(self, data: Data, time_s: float) -> None:
        assert isinstance(data, GtfsRealtime | Odpt)
        if self.is_whole:
            self.held, self.made_s = Counter(), 0
        self.is_whole = not data.more
        if isinstance(data, Odpt):
            self.held.update({"train": len(data.trains), "notice": len(data.notices)})
            self.held["unreadable object"] += data.unreadable
            self.made_s = max([self.made_s, *(t.date.timestamp() for t in data.trains if t.date)])
            return
        feed = data.parsed()
        self.made_s = feed.header.timestamp
        for part in ("trip_update", "vehicle", "alert"):
            self.held[part.replace("_", " ")] += sum(e.HasField(part) for e in feed.entity)

    def findings(self) -> Iterator[Finding]:
        parts = [counted(count, thing) for thing, count in self.held.items() if count]
        yield Finding("Answer", ", ".join(parts) or "it is empty, as when no train runs")
        if self.made_s:
            ahead_s = self.made_s - self.arrived_s
            words = f"its own time is {apart(ahead_s)} the present"
            if self.is_live and not -STALE_FEED_S < ahead_s < MAX_LEAD_S:
                yield fault("Age", words, "If the clocks are right, tell its publisher.")
            else:
                yield Finding("Age", words)


BY_KIND: dict[type[Data], type[Summary]] = {
    Fix: Positions,
    Gnss: Positions,
    Ephemeris: Orbits,
    Odometer: Speeds,
    Lidar: Returns,
    Alarm: Alarms,
    GtfsRealtime: Answers,
    Odpt: Answers,
}
