"""One crossing's live sound: a listener, tied to the clock and kept between frames."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from detectors.arrays import Floats
from detectors.crossing.events import Event
from detectors.crossing.health import RateCheck
from detectors.crossing.listener import Listener, Model, Steps
from detectors.crossing.sound_map import Geometry
from railweb.protocol.crossings import Audio

MAX_GAP_S = 1.0
MAX_GAPS = 50
_SAME_TIME_S = 0.1
EXCERPT_STEPS = 20
TRACE_STEPS = 240


@dataclass
class Features:
    times_s: list[float] = field(default_factory=list)
    rows: list[Floats] = field(default_factory=list)


@dataclass
class Stream:
    """All its times are Unix times."""

    listener: Listener | None = None
    channels: int = 0
    zero_s: float = 0.0  # when the listener's own time began
    heard_s: float = 0.0  # how much sound it has had
    rate: RateCheck = field(default_factory=RateCheck)
    unsaved: Features = field(default_factory=Features)
    trace: list[tuple[float, float]] = field(default_factory=list)  # time and train probability
    gaps: list[tuple[float, float]] = field(default_factory=list)  # never heard, from and to
    backlog: "Stream | None" = None  # hears sound that live sound has overtaken

    def hear(
        self, time_s: float, audio: Audio, geometry: Geometry, model: Model | None
    ) -> list[Event]:
        """Old sound is heard only if it fills a gap, so a repeat counts once."""
        last_s, length_s = self.rate.last or (-math.inf, 0.0)
        if time_s > last_s:
            if time_s > last_s + length_s + MAX_GAP_S:
                self.gaps = [*self.gaps[1 - MAX_GAPS :], (last_s, time_s)]
            return self._hear_next(time_s, audio, geometry, model)
        gap = next((gap for gap in self.gaps if gap[0] < time_s < gap[1]), None)
        if gap is None:
            return []
        backlog = self.backlog = self.backlog or Stream()
        events = backlog._hear_next(time_s, audio, geometry, model)
        backlog.unsaved, backlog.trace = Features(), []
        self.gaps[self.gaps.index(gap)] = time_s, gap[1]
        if backlog.zero_s + backlog.heard_s > gap[1] - _SAME_TIME_S:
            events, self.backlog = events + backlog.finish(), None
        return events

    def _hear_next(
        self, time_s: float, audio: Audio, geometry: Geometry, model: Model | None
    ) -> list[Event]:
        samples, events = audio.samples(), []
        length_s = len(samples) / audio.rate_hz
        self.rate.take(time_s, length_s)
        listener = self.listener
        if (
            not listener
            or (listener.steps.rate_hz, self.channels) != (audio.rate_hz, audio.channels)
            or listener.geometry != geometry
            or abs(time_s - self.zero_s - self.heard_s) > MAX_GAP_S
        ):
            events = self.finish()
            listener = self.listener = Listener(Steps(audio.rate_hz), geometry)
            self.channels, self.heard_s = audio.channels, 0.0
        # A sound card's clock drifts, so time is taken afresh from every frame.
        self.zero_s = time_s - self.heard_s
        self.heard_s += length_s
        heard = listener.hear(samples, model)
        if self.rate.is_wrong():
            return events
        self.unsaved.times_s += [self.zero_s + at_s for at_s in heard.features]
        self.unsaved.rows += [row.astype(np.float16) for row in heard.features.values()]
        self.trace += [(self.zero_s + at_s, p) for at_s, p in heard.probabilities.items()]
        self.trace = self.trace[-TRACE_STEPS:]
        return events + self._dated(heard.events)

    def finish(self) -> list[Event]:
        """Ends what was going on, and forgets the last of the sound."""
        listener, backlog, self.listener, self.backlog = self.listener, self.backlog, None, None
        events = self._dated(listener.finish()) if listener and not self.rate.is_wrong() else []
        return events + (backlog.finish() if backlog else [])

    def take_excerpt(self) -> Features | None:
        if len(self.unsaved.rows) < (EXCERPT_STEPS if self.listener else 1):
            return None
        full, self.unsaved = self.unsaved, Features()
        return full

    def _dated(self, events: list[Event]) -> list[Event]:
        return [
            replace(event, start_s=self.zero_s + event.start_s, end_s=self.zero_s + event.end_s)
            for event in events
        ]
