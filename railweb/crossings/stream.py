"""One crossing's live sound: a listener, tied to the clock and kept between frames."""

import math
from dataclasses import dataclass, field, replace

from detectors.arrays import Floats
from detectors.crossing.events import Event
from detectors.crossing.health import RateCheck
from detectors.crossing.leaving import Stop
from detectors.crossing.listener import Listener, Model, Steps
from detectors.crossing.sound_map import Geometry
from detectors.crossing.spectra import STEP_S
from railweb.core import clock
from railweb.crossings.timeline import AHEAD_S, JITTER_S, Timeline
from railweb.protocol.crossings import Audio

EXCERPT_STEPS = 20
TRACE_STEPS = 240
BACKLOG_WAITS_S = 30.0
CLOSING_GAP_S = 20.0


@dataclass
class Features:
    times_s: list[float] = field(default_factory=list)
    rows: list[Floats] = field(default_factory=list)


@dataclass
class Stream:
    """All its times are Unix times. Its listener outlives every gap, as does a vehicle's stop."""

    listener: Listener | None = None
    channels: int = 0
    zero_s: float = 0.0  # when the listener's own time began
    heard_s: float = 0.0  # how much sound it has had, with the gaps
    rate: RateCheck = field(default_factory=RateCheck)
    unsaved: Features = field(default_factory=Features)
    trace: list[tuple[float, float]] = field(default_factory=list)  # time and train probability
    backlog: "Stream | None" = None  # hears sound that live sound has overtaken
    timeline: Timeline = field(default_factory=Timeline)
    is_closed: bool = False
    shown_stop_s: float | None = None  # by the listener's time, for the stop that was last dated
    leftover: str = ""  # see `leftovers`
    spent_leftover: str = ""
    gaps: list[tuple[float, float]] = field(default_factory=list)  # only in version 1

    def __post_init__(self) -> None:
        """Version 1 of the packed state has no timeline and no stops."""
        if self.rate.last and self.timeline.end_s == -math.inf:
            self.timeline, self.gaps = Timeline(sum(self.rate.last), gaps=self.gaps), []
        road = self.listener and self.listener.road
        if road and road.standing.vehicle and not road.standing.stops:
            road.standing.adopt(len(road.map.percent) // 2)
            self.shown_stop_s = road.standing.vehicle.start_s

    def hear(
        self,
        time_s: float,
        audio: Audio,
        geometry: Geometry,
        model: Model | None,
        now_s: float | None = None,
    ) -> list[Event]:
        """Old sound is heard only if it fills a gap, so a repeat counts once."""
        now_s = clock.now().timestamp() if now_s is None else now_s
        timeline, length_s = self.timeline, len(audio.pcm) / 2 / audio.channels / audio.rate_hz
        place = timeline.place(time_s, length_s, audio.pcm, now_s)
        if place == "next":
            events = self._hear_next(time_s, length_s, audio, geometry, model, now_s)
            if self.backlog and now_s - self.backlog.timeline.analysed_s > BACKLOG_WAITS_S:
                events, self.backlog = events + self.backlog.finish(), None
            return events
        if place == "repeat" or not (gap := timeline.fill(time_s, length_s)):
            return []
        events = []
        if self.backlog and time_s < self.backlog.timeline.end_s - JITTER_S:
            events, self.backlog = self.backlog.finish(), None
        backlog = self.backlog = self.backlog or Stream()
        events += backlog._hear_next(time_s, length_s, audio, geometry, model, now_s)
        backlog.unsaved, backlog.trace = Features(), []
        if time_s + 1.5 * length_s >= gap[1]:
            events, self.backlog = events + backlog.finish(), None
        return events

    def _hear_next(
        self,
        time_s: float,
        length_s: float,
        audio: Audio,
        geometry: Geometry,
        model: Model | None,
        now_s: float,
    ) -> list[Event]:
        gap_s, events = self.timeline.advance(time_s, length_s, now_s), []
        self.rate.take(self.timeline.end_s - length_s, length_s)
        if not (listener := self.listener):
            listener = self.listener = Listener(Steps(audio.rate_hz), geometry)
            self.heard_s = 0.0
        elif (
            gap_s > JITTER_S
            or audio.lost_s > STEP_S
            or (listener.steps.rate_hz, self.channels) != (audio.rate_hz, audio.channels)
        ):
            events = self._pause(max(gap_s - CLOSING_GAP_S * self.is_closed, 0))
        listener.steps.rate_hz, listener.geometry = audio.rate_hz, geometry
        self.channels, self.is_closed = audio.channels, False
        # A sound card's clock drifts, so time is taken afresh from every frame.
        samples, steps = audio.samples(), listener.steps
        heard = listener.hear(samples, model)
        self.heard_s = steps.end_s + steps.waiting_s
        self.zero_s = min(self.timeline.end_s, now_s + AHEAD_S) - self.heard_s
        if self.rate.is_wrong():
            return events
        self.unsaved.times_s += [self.zero_s + at_s for at_s in heard.features]
        self.unsaved.rows += [row.astype("f2") for row in heard.features.values()]
        self.trace += [(self.zero_s + at_s, p) for at_s, p in heard.probabilities.items()]
        self.trace = self.trace[-TRACE_STEPS:]
        return events + self._dated(heard.events)

    @property
    def stop(self) -> Stop | None:
        """Of the foremost vehicle that stands on the crossing."""
        return next(iter(self.listener.road.standing.stops), None) if self.listener else None

    @property
    def fault(self) -> str:
        if self.rate.is_wrong():
            return "wrong_rate"
        fault = self.listener and self.listener.health.fault
        return fault.kind if fault else "dropouts" * self.rate.is_patchy()

    @property
    def steps(self) -> list[Steps]:
        """All that holds raw sound."""
        return [part.listener.steps for part in (self, self.backlog) if part and part.listener]

    def see_empty(self, time_s: float) -> list[Event]:
        """A dispatcher saw no vehicle there at that time."""
        if not self.listener:
            return []
        now_s = self.listener.steps.end_s
        return self._dated([*self.listener.road.standing.dismiss(time_s - self.zero_s + 1, now_s)])

    def close(self, ends_stops: bool = False) -> list[Event]:
        """For a feed that has fallen silent. It forgets the last of the sound."""
        events = [] if self.is_closed else self._pause(CLOSING_GAP_S)
        events += self.backlog.finish() if self.backlog else []
        self.backlog, self.is_closed = None, True
        if ends_stops and self.listener:
            events += self._dated([*iter(self.listener.road.standing.finish, None)])
        return events

    def finish(self) -> list[Event]:
        """Ends all that was going on."""
        listener, backlog, self.listener, self.backlog = self.listener, self.backlog, None, None
        events = self._dated(listener.finish()) if listener and not self.rate.is_wrong() else []
        return events + (backlog.finish() if backlog else [])

    def take_excerpt(self) -> Features | None:
        if len(self.unsaved.rows) < (1 if self.is_closed else EXCERPT_STEPS):
            return None
        full, self.unsaved = self.unsaved, Features()
        return full

    def _pause(self, gap_s: float) -> list[Event]:
        events = self.listener.pause(gap_s) if self.listener else []
        return [] if self.rate.is_wrong() else self._dated(events)

    def _dated(self, events: list[Event]) -> list[Event]:
        return [
            replace(event, start_s=self.zero_s + event.start_s, end_s=self.zero_s + event.end_s)
            for event in events
        ]
