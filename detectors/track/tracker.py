"""The causal filter that follows one train along the network.

It holds a few hypotheses, each a Kalman filter on one track. They split at switches, are weighed
by what is measured, and are sought afresh when none of them fits.
"""

import math
from dataclasses import dataclass, field, replace

from detectors.gnss.sighting import Sighting
from detectors.track import earth, fixes, landmarks, motion, news, ranges, search, wheels
from detectors.track.belief import MAX_GAP_S, NEVER_S, PATIENCE_S, Belief
from detectors.track.hypothesis import SPEED, Hypothesis, keep_likely
from detectors.track.landmarks import Landmark
from detectors.track.lag import HOLD_S, Lag
from detectors.track.news import Kind, News
from detectors.track.network import Network
from detectors.track.position import Position, Status, position_of
from detectors.track.trust import Trust

WHEELS_WAIT_S = 1.5  # for the satellites' epoch of the same moment, which takes longer to come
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
    doubt_m: float = 0.0
    wheels_s: float = NEVER_S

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
    ) -> Position:
        """`estimated` says that it comes of the receiver's own dead reckoning."""
        step_s, place = self._listen(network, time_s), (lat_deg, lon_deg)
        before, belief, last = self.fix_deg, self.belief, self.news
        kind = self._kind(place, speed_mps, accuracy_m, estimated)
        self.doubt_m = last.doubt_m(kind, time_s, accuracy_m)
        if kind != Kind.COARSE:
            self.fix_deg = place
        if kind in (Kind.COARSE, Kind.STALE, Kind.ESTIMATED):
            return self._without_news(network, kind, step_s, place, speed_mps, accuracy_m)
        if kind == Kind.HELD and not self._has_wheels:
            self.lag.hold(time_s - last.time_s, last.speed_mps)
        was = belief.hypotheses[0].spot(network) if belief.hypotheses else None
        slack_m = self.lag.slack_m + (news.unseen_m(time_s - last.time_s) if last.estimating else 0)
        take = self._taker(network, kind, step_s, place, speed_mps, accuracy_m, slack_m)
        reach_m = fixes.reach_m(accuracy_m)
        held = belief.weigh(network, take, lambda: search.near_fix(network, *place, reach_m))
        if held and was and belief.found_s == time_s:
            self.lag.jump(min(earth.apart_m(*network.tracks[was[0]].lat_lon_at(was[1]), *place), 1000))
        if kind == Kind.NEW:
            best = belief.hypotheses[0] if held else None
            if speed_mps is not None:
                last.speed_mps, last.moving = speed_mps, speed_mps > news.STANDING_MPS
            elif best:
                last.speed_mps = abs(best.speed_mps)
                last.moving = last.speed_mps - 2 * best.sigma(SPEED) > news.STANDING_MPS
            else:
                last.speed_mps, last.moving = 0, False
            if last.estimating:
                last.borne_out = belief.agreed_s == time_s and abs(self.lag.missed_m) < 10
            last.time_s, last.estimating = time_s, False
        if not held:
            if speed_mps is None and before and step_s <= _MAX_SPEED_GAP_S:
                apparent_mps = earth.apart_m(*before, *place) / step_s
                speed_mps = apparent_mps if apparent_mps <= _MAX_SPEED_MPS else None
            return Position(time_s, Status.OFF_NETWORK, *place, speed_mps, fix_deg=place)
        belief.admit_rivals(network)
        position = self._position(network, place)
        stated = speed_mps is not None and position.status != Status.COASTING
        return replace(position, speed_mps=speed_mps) if stated else position

    @property
    def _has_wheels(self) -> bool:
        return self.time_s - self.wheels_s < 3

    def _kind(self, place, speed_mps, accuracy_m, estimated):
        if estimated:
            return Kind.ESTIMATED
        if (accuracy_m or 0) > news.COARSE_M:
            return Kind.COARSE
        if not news.repeats(self.fix_deg, place, speed_mps, accuracy_m):
            return Kind.NEW
        belief = self.belief
        if self._has_wheels:
            return Kind.STALE if belief.rolling else Kind.HELD
        doubted = belief.contradicted_s is not None and not belief.gave_up
        doubted = doubted and self.time_s - self.news.time_s < 30
        return Kind.STALE if self.news.moving or doubted else Kind.HELD

    def _taker(self, network, kind, step_s, place, speed_mps, accuracy_m, slack_m):
        reach_m = fixes.reach_m(accuracy_m)

        def take(hypotheses: list[Hypothesis], fresh: bool) -> list[Hypothesis]:
            repeats = 1 if fresh else max(fixes.ERROR_LASTS_S / step_s, 1)
            variance_m2 = self.quality.variance_m2(accuracy_m) * repeats
            starts_m = [one.chainage_m for one in hypotheses]
            misses = [
                fixes.take_fix(one, network, *place, variance_m2, reach_m, slack_m)
                for one in hypotheses
            ]
            fits = any(miss.fits for miss in misses)
            if fresh:
                self.quality.begin(min(misses, key=lambda m: abs(m.left_m)), accuracy_m)
            if fits:
                fixes.weigh(hypotheses, misses, self.quality.blur_m)
            for one in hypotheses if fits and speed_mps is not None else ():
                wheels.take_speed(one, speed_mps, of_wheels=False)
            miss = misses[_likeliest(hypotheses)]
            if kind != Kind.HELD and step_s < MAX_GAP_S:
                self.quality.learn(miss, accuracy_m, step_s)
                if fits:
                    self.lag.note(self.time_s, step_s, miss.along_m)
            return _on_the_network(hypotheses, network, starts_m) if fits else []

        return take

    def _without_news(self, network, kind, step_s, place, speed_mps, accuracy_m):
        belief, time_s, last = self.belief, self.time_s, self.news
        age_s = time_s - last.time_s
        last.estimating |= kind == Kind.ESTIMATED
        if belief.hypotheses and not belief.gave_up:
            if kind == Kind.ESTIMATED and belief.contradicted_s is None and time_s - belief.agreed_s < 5:
                take = self._taker(network, kind, step_s, place, speed_mps, accuracy_m, self.lag.slack_m)
                self.quality.drift(abs(belief.hypotheses[0].speed_mps) * step_s)
                if fitting := take(belief.hypotheses, False):
                    belief.hypotheses, belief.agreed_s, belief.heard_s = keep_likely(fitting), time_s, time_s
                    p = self._position(network, place)
                    ok = last.borne_out and age_s < 30
                    return replace(p, bound_m=p.bound_m + self.doubt_m, status=p.status if ok else Status.COASTING)
            p = self._position(network, place)
            if kind == Kind.STALE and age_s <= HOLD_S:
                return p
            if kind == Kind.ESTIMATED:
                return replace(p, status=Status.COASTING, bound_m=max(p.bound_m, self.doubt_m))
            if kind != Kind.COARSE or p.bound_m < self.doubt_m:
                return replace(p, status=Status.COASTING)
        if self.doubt_m < 8000:
            for near in network.passes_near(*place, max(self.doubt_m, 50))[:1]:
                return Position(time_s, Status.COASTING, *network.tracks[near.track_id].lat_lon_at(near.chainage_m), None, near.track_id, near.chainage_m, self.doubt_m + near.offset_m, fix_deg=place)
        return Position(time_s, Status.OFF_NETWORK, *place, speed_mps, fix_deg=place)

    def sighting(self, network: Network, time_s: float, sighting: Sighting) -> Position | None:
        if len(sighting.satellites) < 2:
            return self.coast(network, time_s)
        step_s, fix = self._listen(network, time_s), sighting.fix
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
                self.trust.satellites = verdicts[_likeliest(hypotheses)].of(sighting)
            return _on_the_network(hypotheses, network, starts_m)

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
        self.trust.satellites = []
        if not self.belief.hypotheses or self.belief.gave_up:
            return None
        return replace(self._position(network, None), status=Status.COASTING)

    def odometer(self, network: Network, time_s: float, speed_mps: float) -> Position | None:
        """A position comes of it only when the receiver is silent, and then a little late."""
        if time_s < self.time_s - WHEELS_WAIT_S:
            return None
        self.waiting_wheels.append((time_s, abs(speed_mps)))
        overdue = [at_s for at_s, _ in self.waiting_wheels if at_s <= time_s - WHEELS_WAIT_S]
        if overdue and max(overdue) >= self.time_s + _COASTING_EVERY_S:
            return self.coast(network, max(overdue))
        return None

    def landmark(self, network: Network, landmark: Landmark) -> bool:
        """Whether it is believed. It may be up to `landmarks.MAX_AGE_S` behind the filter."""
        if landmark.track_id not in network.tracks:
            return False
        self._catch_up(network, landmark.time_s)
        belief, age_s = self.belief, self.time_s - landmark.time_s
        if belief.hypotheses and not belief.gave_up:
            doubt_m2 = self.quality.astray_m2
            passed = landmarks.through(belief.hypotheses, network, landmark, age_s, doubt_m2)
        elif belief.gave_up and self.time_s - belief.heard_s < PATIENCE_S:
            passed = []  # the receiver says that the train is elsewhere
        else:
            passed = [landmarks.starting_at(landmark, network, age_s)]
            belief.found_s, belief.contradicted_s = self.time_s, None
        if passed:
            starts_m = [landmark.chainage_m] * len(passed)
            belief.hypotheses = keep_likely(motion.follow(passed, network, starts_m))
            self.quality.astray_m2 = 0.0
        return bool(passed)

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
            else:
                self.belief.advance(network, min(at_s, time_s))
                self.belief.roll(network, speed_mps)
                self.wheels_s = at_s
        self.belief.advance(network, time_s)

    def _position(self, network: Network, fix_deg: tuple[float, float] | None) -> Position:
        belief, doubt_m2 = self.belief, self.quality.astray_m2
        coasting = belief.contradicted_s is not None
        return position_of(belief.hypotheses, network, self.time_s, doubt_m2, coasting, fix_deg, self.lag.allowed_m)


def _likeliest(hypotheses: list[Hypothesis]) -> int:
    return max(range(len(hypotheses)), key=lambda n: hypotheses[n].log_weight)


def _on_the_network(
    hypotheses: list[Hypothesis], network: Network, starts_m: list[float]
) -> list[Hypothesis]:
    """One that a measurement has moved past a dead end has left the network."""
    moved = motion.follow(hypotheses, network, starts_m)
    return [one for one in moved if motion.overrun_m(one, network) < motion.MAX_OVERRUN_M]
