"""The causal filter that follows one train along the network.

It holds a few hypotheses, each a Kalman filter on one track. They split at switches, are weighed
by what is measured, and are sought afresh when none of them fits.
"""

import math
from dataclasses import dataclass, field, replace

from detectors.gnss.sighting import Sighting
from detectors.track import earth, fixes, landmarks, motion, ranges, search
from detectors.track.belief import MAX_GAP_S, NEVER_S, PATIENCE_S, Belief
from detectors.track.fix_update import FixUpdate
from detectors.track.hypothesis import SPEED, Hypothesis, keep_likely, likeliest
from detectors.track.lag import Lag
from detectors.track.landmarks import Landmark
from detectors.track.network import Network, Pose
from detectors.track.news import Kind, News, Report
from detectors.track.position import SIGMAS_99, Position, Status, position_of
from detectors.track.relaying import relaid
from detectors.track.trust import Trust
from detectors.track.wheel_check import WheelCheck

WHEELS_WAIT_S = 1.5  # for the satellites' epoch of the same moment, which takes longer to come
MAX_WHEELS_WAIT_S = 10.0
_WAIT_TO_SPARE_S, _WAIT_SHRINKS_S = 0.5, 0.01  # beyond how late an epoch was; with each epoch
_COASTING_EVERY_S = 0.95
_MAX_SPEED_GAP_S, _MAX_SPEED_MPS = 30.0, 200.0


@dataclass
class Tracker:
    """Feed it in order of time. Each method gives the position then, or None if there is none."""

    belief: Belief = field(default_factory=Belief)
    quality: fixes.Quality = field(default_factory=fixes.Quality)
    trust: Trust = field(default_factory=Trust)
    waiting_wheels: list[tuple[float, float]] = field(default_factory=list)
    fix_deg: tuple[float, float] | None = None  # the last
    news: News = field(default_factory=News)
    lag: Lag = field(default_factory=Lag)
    wheels_s: float = NEVER_S  # of the odometer's last reading
    moorings: list[Pose] = field(default_factory=list)
    wheels_wait_s: float = WHEELS_WAIT_S
    wheel_check: WheelCheck = field(default_factory=WheelCheck)

    @property
    def time_s(self) -> float:
        return self.belief.time_s

    def fix(
        self,
        network: Network,
        time_s: float,
        lat_deg: float,
        lon_deg: float,
        speed_mps: float | None = None,
        accuracy_m: float | None = None,
        estimated: bool = False,
        is_rtk: bool = False,
    ) -> Position:
        """`estimated` says that it comes of the receiver's own dead reckoning."""
        step_s = self._listen(network, time_s)
        place, before = (lat_deg, lon_deg), self.fix_deg
        report = Report(place, speed_mps, accuracy_m, estimated)
        if not report.is_coarse:
            self.fix_deg = place
        has_wheels = time_s - self.wheels_s < 2 * WHEELS_WAIT_S
        state = self.belief, self.quality, self.news, self.lag
        update = FixUpdate(network, *state, report, step_s, has_wheels, before, is_rtk=is_rtk)
        position = update.run()
        if speed_mps is None and before and not self.news.doubt_m:
            speed_mps = _apparent_mps(before, place, step_s)
        if update.kind is Kind.NEW:
            self.wheel_check.compare(time_s, speed_mps, step_s)
        return position or Position(time_s, Status.OFF_NETWORK, *place, speed_mps, fix_deg=place)

    def sighting(self, network: Network, time_s: float, sighting: Sighting) -> Position | None:
        if len(sighting.satellites) < 2:
            return self.coast(network, time_s)
        step_s, fix = self._listen(network, time_s), sighting.fix
        self.lag.allowed_m = 0.0
        self.wheel_check.compare(time_s, fix.speed_mps if fix else None, step_s)
        self.trust.note_strengths(sighting, step_s)

        def take(hypotheses: list[Hypothesis], fresh: bool) -> list[Hypothesis]:
            if not any(search.suits(one, network, sighting) for one in hypotheses):
                return []
            hypotheses = [raw for h in hypotheses for raw in search.for_raw(h, network, sighting)]
            speed_mps = abs(hypotheses[0].speed_mps) + min(3 * hypotheses[0].sigma(SPEED), 10)
            news_s = math.inf if fresh else step_s
            seen = ranges.evidence(sighting, self.trust.strongest_dbhz, speed_mps, news_s)
            starts_m = [one.chainage_m for one in hypotheses]
            verdicts = [ranges.take_ranges(one, network, seen) for one in hypotheses]
            if not self.trust.satellites:
                self.trust.satellites = verdicts[likeliest(hypotheses)].of(sighting)
            return motion.on_the_network(hypotheses, network, starts_m)

        def find() -> list[Hypothesis]:
            return search.under_sky(network, sighting)

        place = (fix.lat_deg, fix.lon_deg) if fix else None
        held = self.belief.weigh(network, take, find)
        if held and self.trust.satellites:
            self.trust.note_verdicts(step_s)
            age_s = time_s - self.belief.sought_s
            self.quality.astray_m2 = self.trust.doubt_m2(self.belief.hypotheses[0], age_s)
        if held and fix:
            self.belief.admit_rivals(network, lambda: take(find(), True))
        elif fix:
            self.trust.note_miss(step_s)
        if fix and place and (not held or self.trust.is_astray(self.belief.hypotheses[0])):
            off = Status.OFF_NETWORK
            return Position(time_s, off, *place, fix.speed_mps, bound_m=fix.bound_m, fix_deg=place)
        return self._position(network, place) if held else None

    def coast(self, network: Network, time_s: float) -> Position | None:
        """Time has passed, and the receiver sees no sky."""
        self._catch_up(network, time_s)
        self.belief.own_up()
        self.trust.satellites = []
        if not self.belief.hypotheses or self.belief.gave_up:
            return None
        return replace(self._position(network, None), status=Status.COASTING)

    def odometer(self, network: Network, time_s: float, speed_mps: float) -> Position | None:
        """A position comes of it only when the receiver is silent, and then a little late."""
        if time_s < self.time_s - WHEELS_WAIT_S:
            return None
        self.waiting_wheels.append((time_s, abs(speed_mps)))
        overdue = [at_s for at_s, _ in self.waiting_wheels if at_s <= time_s - self.wheels_wait_s]
        if overdue and max(overdue) >= self.time_s + _COASTING_EVERY_S:
            return self.coast(network, max(overdue))
        return None

    def expect_epochs_as_late_as(self, time_s: float) -> None:
        """Call it as each of the receiver's comes.

        Or the odometer would keep the filter ahead of a slow receiver, which would never be heard.
        """
        newest_s = max((at_s for at_s, _ in self.waiting_wheels), default=NEVER_S)
        if (needed_s := newest_s - time_s + _WAIT_TO_SPARE_S) <= MAX_WHEELS_WAIT_S:
            self.wheels_wait_s = max(WHEELS_WAIT_S, needed_s, self.wheels_wait_s - _WAIT_SHRINKS_S)

    def landmark(self, network: Network, landmark: Landmark) -> bool:
        """Whether it is believed. It may be up to `landmarks.MAX_AGE_S` behind the filter."""
        if landmark.track_id not in network.tracks:
            return False
        self._catch_up(network, landmark.time_s)
        self.belief.own_up()
        belief, age_s = self.belief, self.time_s - landmark.time_s
        if belief.hypotheses and not belief.gave_up:
            doubt_m2 = self.quality.astray_m2 + (self.lag.allowed_m / SIGMAS_99) ** 2
            passed = landmarks.through(belief.hypotheses, network, landmark, age_s, doubt_m2)
        elif belief.gave_up and self.time_s - belief.heard_s < PATIENCE_S:
            passed = []  # the receiver says that the train is elsewhere
        else:
            passed = [landmarks.starting_at(landmark, network, age_s)]
            belief.found_s, belief.contradicted_s = self.time_s, None
        if passed:
            starts_m = [landmark.chainage_m] * len(passed)
            belief.hypotheses = keep_likely(motion.follow(passed, network, starts_m))
            self.quality.astray_m2 = self.lag.allowed_m = 0.0
        return bool(passed)

    def moor(self, network: Network) -> None:
        """Note where on the earth it is, before it is put away while the network may change."""
        self.moorings = [one.pose(network) for one in self.belief.hypotheses]

    def unmoor(self, network: Network) -> None:
        """Go on from there, on whatever tracks now lie there."""
        belief, poses, self.moorings = self.belief, self.moorings, []
        if not poses or len(poses) != len(belief.hypotheses):
            return
        pairs = zip(belief.hypotheses, poses, strict=True)
        if any(h.track_id not in network.tracks or h.pose(network) != was for h, was in pairs):
            belief.hypotheses, belief.course = relaid(belief.hypotheses, poses, network), None

    def _listen(self, network: Network, time_s: float) -> float:
        """Move on to a measurement of the receiver's, and return the time since its last."""
        self._catch_up(network, time_s)
        step_s, self.trust.satellites = max(time_s - self.belief.heard_s, 1e-3), []
        if step_s > MAX_GAP_S:
            self.quality, self.trust, self.lag = fixes.Quality(), Trust(), Lag()
        return step_s

    def _catch_up(self, network: Network, time_s: float) -> None:
        waiting, self.waiting_wheels = sorted(self.waiting_wheels), []
        for at_s, speed_mps in waiting:
            if at_s > time_s + 1e-3:
                self.waiting_wheels.append((at_s, speed_mps))
                continue
            self.wheel_check.read(at_s, speed_mps)
            if self.wheel_check.is_believed:
                self.belief.advance(network, min(at_s, time_s))
                self.belief.roll(network, speed_mps)
                self.wheels_s = at_s
        self.belief.advance(network, time_s)

    def _position(self, network: Network, fix_deg: tuple[float, float] | None) -> Position:
        belief, doubt_m2 = self.belief, self.quality.astray_m2
        coasting = belief.contradicted_s is not None
        return position_of(
            belief.hypotheses, network, self.time_s, doubt_m2, coasting, fix_deg, self.lag.allowed_m
        )


def _apparent_mps(
    from_deg: tuple[float, float], to_deg: tuple[float, float], step_s: float
) -> float | None:
    speed_mps = earth.apart_m(*from_deg, *to_deg) / step_s
    return speed_mps if step_s <= _MAX_SPEED_GAP_S and speed_mps <= _MAX_SPEED_MPS else None
