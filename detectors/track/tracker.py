"""The causal filter that follows one train along the network.

It holds a few hypotheses, each a Kalman filter on one track. They split at switches, are weighed
by what is measured, and are sought afresh when none of them fits.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from detectors.gnss.sighting import Sighting
from detectors.track import fixes, landmarks, motion, ranges, search, wheels
from detectors.track.hypothesis import (
    ACCELERATION,
    ALONG,
    RAW_SIZE,
    SPEED,
    Hypothesis,
    alike,
    keep_likely,
)
from detectors.track.landmarks import Landmark
from detectors.track.network import Network
from detectors.track.position import Position, Status, position_of

PATIENCE_S = 5.0  # for which the filter holds out against a receiver that contradicts it
COASTING_AFTER_S = 2.0
WHEELS_WAIT_S = 1.5  # for the satellites' epoch of the same moment, which takes longer to come
RIVALS_EVERY_S = 10.0
VAGUE_M = 30.0  # past this sigma, the track may curve within a hypothesis
LOST_M = 3000.0
MAX_GAP_S = 600.0
MAX_OVERRUN_M = 15.0
UNDER_WAY_MPS = 2.0
_STRENGTH_FADES_DBPS = 0.02
_NEVER_S = -1e18


@dataclass
class Satellite:
    """As the last epoch showed it."""

    id: str
    azimuth_deg: float
    elevation_deg: float
    excess_m: float  # how much longer its signal was than the straight way
    trusted: bool


@dataclass
class Tracker:
    """Feed it in order of time. Each method gives the position then, or None if there is none."""

    time_s: float = _NEVER_S
    hypotheses: list[Hypothesis] = field(default_factory=list)
    quality: fixes.Quality = field(default_factory=fixes.Quality)
    strongest_dbhz: float = 0.0
    satellites: list[Satellite] = field(default_factory=list)
    waiting_wheels: list[tuple[float, float]] = field(default_factory=list)
    rolling: bool = False
    found_s: float = _NEVER_S  # when the hypotheses were last made afresh
    heard_s: float = _NEVER_S  # when the receiver last gave something
    agreed_s: float = _NEVER_S  # when that last fitted
    contradicted_s: float | None = None  # since when it has not
    rivals_s: float = _NEVER_S
    course: tuple[str, int] | None = None  # the track and direction when last under way

    def fix(
        self,
        network: Network,
        time_s: float,
        lat_deg: float,
        lon_deg: float,
        speed_mps: float | None = None,
        accuracy_m: float | None = None,
    ) -> Position:
        step_s, reach_m = self._listen(network, time_s), fixes.reach_m(accuracy_m)

        def take(hypotheses: list[Hypothesis], fresh: bool) -> list[Hypothesis]:
            repeats = 1 if fresh else max(fixes.ERROR_LASTS_S / step_s, 1)
            variance_m2 = self.quality.variance_m2(accuracy_m) * repeats
            starts_m = [one.chainage_m for one in hypotheses]
            misses = [
                fixes.take_fix(one, network, lat_deg, lon_deg, variance_m2, reach_m)
                for one in hypotheses
            ]
            fits = any(miss.fits for miss in misses)
            for one, miss in zip(hypotheses, misses, strict=True):
                one.log_weight += miss.log_likelihood * fits
                if fits and speed_mps is not None and not self.waiting_wheels:
                    wheels.take_speed(one, speed_mps, of_wheels=False)
            best = max(zip(hypotheses, misses, strict=True), key=lambda p: p[0].log_weight)[1]
            if fresh:
                self.quality.begin(best, accuracy_m)
            else:
                self.quality.learn(best, accuracy_m, step_s)
            return _followed(hypotheses, network, starts_m, measured=True) if fits else []

        held = self._weigh(
            network, take, lambda: search.near_fix(network, lat_deg, lon_deg, reach_m)
        )
        if not held:
            return Position(
                time_s, Status.OFF_NETWORK, lat_deg, lon_deg, speed_mps, fix_deg=(lat_deg, lon_deg)
            )
        if self._rivals_due():
            self._admit(search.neighbours(self.hypotheses[0], self.hypotheses, network))
        position = self._position(network, (lat_deg, lon_deg))
        stated = speed_mps is not None and self.contradicted_s is None
        return replace(position, speed_mps=speed_mps) if stated else position

    def sighting(self, network: Network, time_s: float, sighting: Sighting) -> Position | None:
        self.satellites, fix = [], sighting.fix
        if len(sighting.satellites) < 2:
            return self.coast(network, time_s)
        step_s = self._listen(network, time_s)
        faded_dbhz = self.strongest_dbhz - _STRENGTH_FADES_DBPS * min(step_s, 10)
        self.strongest_dbhz = float(np.fmax.reduce(sighting.cn0_dbhz, initial=faded_dbhz))

        def take(hypotheses: list[Hypothesis], fresh: bool) -> list[Hypothesis]:
            if not any(_suits(one, network, sighting) for one in hypotheses):
                return []
            hypotheses = [
                raw
                for one in hypotheses
                for raw in (
                    [one]
                    if len(one.mean) == RAW_SIZE
                    else search.with_heights(one, network, sighting)
                )
            ]
            best = hypotheses[0]
            speed_mps = min(abs(best.speed_mps) + 3 * best.sigma(SPEED), abs(best.speed_mps) + 10)
            seen = ranges.evidence(
                sighting, self.strongest_dbhz, speed_mps, math.inf if fresh else step_s
            )
            starts_m = [one.chainage_m for one in hypotheses]
            verdicts = [ranges.take_ranges(one, network, seen) for one in hypotheses]
            likeliest = max(range(len(hypotheses)), key=lambda n: hypotheses[n].log_weight)
            self.satellites = self.satellites or _satellites(sighting, verdicts[likeliest])
            return _followed(hypotheses, network, starts_m, measured=True)

        if not self._weigh(network, take, lambda: search.under_sky(network, sighting)):
            if fix is None:
                return None
            where = fix.lat_deg, fix.lon_deg
            return Position(
                time_s,
                Status.OFF_NETWORK,
                *where,
                fix.speed_mps,
                bound_m=fix.bound_m,
                fix_deg=where,
            )
        if fix and self._rivals_due():
            found = search.under_sky(network, sighting)
            rivals = keep_likely(take(found, True), limit=2) if found else []
            for rival in rivals:
                rival.log_weight += math.log(search.RIVAL)
            on_held = {one.track_id for one in self.hypotheses}
            self._admit(
                [
                    rival
                    for rival in rivals
                    if not any(alike(rival, one, sigmas=2) for one in self.hypotheses)
                    and (rival.track_id in on_held or self._is_apart(rival, network))
                ]
                + search.neighbours(self.hypotheses[0], self.hypotheses, network)
            )
        if self.satellites:
            distrusted = sum(not one.trusted for one in self.satellites) / len(self.satellites)
            self.quality.astray_m2 = ranges.doubt_m2(self.hypotheses[0], distrusted)
        return self._position(network, (fix.lat_deg, fix.lon_deg) if fix else None)

    def coast(self, network: Network, time_s: float) -> Position | None:
        """Time has passed, and the receiver sees no sky."""
        self._catch_up(network, time_s)
        self.satellites = []
        if not self.hypotheses or self._gave_up():
            return None
        return replace(self._position(network, None), status=Status.COASTING)

    def odometer(self, network: Network, time_s: float, speed_mps: float) -> Position | None:
        """A position comes of it only when the receiver is silent, and then a little late."""
        if time_s < self.time_s - WHEELS_WAIT_S:
            return None
        self.waiting_wheels.append((time_s, abs(speed_mps)))
        overdue = [at_s for at_s, _ in self.waiting_wheels if at_s <= time_s - WHEELS_WAIT_S]
        if overdue and max(overdue) >= self.time_s + 0.95:
            return self.coast(network, max(overdue))
        return None

    def landmark(self, network: Network, landmark: Landmark) -> bool:
        """Whether it is believed. It may be up to `landmarks.MAX_AGE_S` behind the filter."""
        if landmark.track_id not in network.tracks:
            return False
        self._catch_up(network, landmark.time_s)
        age_s = self.time_s - landmark.time_s
        if self.hypotheses and not self._gave_up():
            doubt_m2 = self.quality.astray_m2
            passed = landmarks.through(self.hypotheses, network, landmark, age_s, doubt_m2)
        elif self.time_s - self.heard_s < PATIENCE_S and self._gave_up():
            passed = []  # the receiver is in good voice, and says that the train is elsewhere
        else:
            first = Hypothesis.at(landmark.track_id, landmark.chainage_m, landmark.sigma_m)
            first.direction, self.found_s, self.contradicted_s = (
                landmark.direction or 0,
                self.time_s,
                None,
            )
            motion.predict(first, network, age_s)
            passed = [first]
        if passed:
            starts_m = [landmark.chainage_m] * len(passed)
            self.hypotheses = keep_likely(_followed(passed, network, starts_m, measured=False))
            self.quality.astray_m2 = 0.0
        return bool(passed)

    def _weigh(
        self,
        network: Network,
        take: Callable[[list[Hypothesis], bool], list[Hypothesis]],
        find: Callable[[], list[Hypothesis]],
    ) -> bool:
        """Let a measurement `take` the hypotheses, or `find` new ones. False if off the network."""
        old, fitting, found = self.hypotheses, [], None
        if old and old[0].sigma(ALONG) > VAGUE_M and self.time_s - self.agreed_s > COASTING_AFTER_S:
            found = find()
            if reached := search.reachable(found, old, network):
                fitting = take(reached, True)
        if old and not fitting and not found:
            fitting = take(old, False)
        if not fitting:
            self.contradicted_s = (
                self.time_s if self.contradicted_s is None else self.contradicted_s
            )
            if not self._gave_up():
                return True
            if not (found := find()) or not (fitting := take(found, True)):
                return False
            self.found_s = self.rivals_s = self.time_s
        self.hypotheses = keep_likely(fitting)
        self.agreed_s, self.contradicted_s = self.time_s, None
        self._note_directions(network)
        return True

    def _gave_up(self) -> bool:
        """A filter that has only just found the train does not hold out for long."""
        if self.contradicted_s is None:
            return False
        patience_s = min(PATIENCE_S, self.agreed_s - self.found_s)
        return not self.hypotheses or self.heard_s - self.contradicted_s >= patience_s

    def _listen(self, network: Network, time_s: float) -> float:
        """Move on to a measurement of the receiver's, and return the time since its last."""
        self._catch_up(network, time_s)
        step_s, self.heard_s = max(time_s - self.heard_s, 1e-3), time_s
        return step_s

    def _catch_up(self, network: Network, time_s: float) -> None:
        waiting, self.waiting_wheels = sorted(self.waiting_wheels), []
        for at_s, speed_mps in waiting:
            if at_s > time_s + 1e-3:
                self.waiting_wheels.append((at_s, speed_mps))
                continue
            self._advance(network, min(at_s, time_s))
            rolling = speed_mps > wheels.MOVING_MPS
            if rolling:
                self.hypotheses = [
                    way
                    for one in self.hypotheses
                    for way in ([one] if self.rolling and one.direction else wheels.starting(one))
                ]
            self.rolling, starts_m = rolling, [one.chainage_m for one in self.hypotheses]
            for one in self.hypotheses:
                wheels.take_speed(one, speed_mps, of_wheels=True)
            self.hypotheses = keep_likely(_followed(self.hypotheses, network, starts_m, False))
        self._advance(network, time_s)

    def _advance(self, network: Network, time_s: float) -> None:
        step_s, self.time_s = time_s - self.time_s, max(time_s, self.time_s)
        held = [one for one in self.hypotheses if one.track_id in network.tracks]
        if step_s > MAX_GAP_S or (held and held[0].sigma(ALONG) > LOST_M):
            held = []
        if step_s > 1e-4:
            starts_m = [one.chainage_m for one in held]
            for one in held:
                motion.predict(one, network, step_s)
                if time_s - self.agreed_s > COASTING_AFTER_S and one.speed_mps * one.direction < 0:
                    one.mean[SPEED] = one.mean[ACCELERATION] = 0  # brakes do not drive it back
            held = _followed(held, network, starts_m, measured=False)
        self.hypotheses = held if len(held) == len(self.hypotheses) else keep_likely(held)

    def _note_directions(self, network: Network) -> None:
        for one in self.hypotheses:
            if abs(one.speed_mps) > 3 * one.sigma(SPEED) + wheels.MOVING_MPS:
                one.direction = 1 if one.speed_mps > 0 else -1
        best = self.hypotheses[0]
        if abs(best.speed_mps) > UNDER_WAY_MPS and best.direction:
            reversed_, self.course = (
                self.course == (best.track_id, -best.direction),
                (best.track_id, best.direction),
            )
            if reversed_:
                self._admit(search.after_reversal(best, network))

    def _rivals_due(self) -> bool:
        due = self.contradicted_s is None and self.time_s - self.rivals_s >= RIVALS_EVERY_S
        self.rivals_s = self.time_s if due else self.rivals_s
        return due

    def _admit(self, rivals: list[Hypothesis]) -> None:
        self.hypotheses = keep_likely(self.hypotheses + rivals)

    def _is_apart(self, rival: Hypothesis, network: Network) -> bool:
        miss_m = self.hypotheses[0].pose(network).along_and_left_m(*rival.pose(network)[:2])
        return math.hypot(*miss_m) > search.RAW_REACH_M

    def _position(self, network: Network, fix_deg: tuple[float, float] | None) -> Position:
        coasting = self.contradicted_s is not None
        doubt_m2 = self.quality.astray_m2
        return position_of(self.hypotheses, network, self.time_s, doubt_m2, coasting, fix_deg)


def _followed(
    hypotheses: list[Hypothesis], network: Network, starts_m: list[float], measured: bool
) -> list[Hypothesis]:
    """Through any switches. One that is measured to be past a dead end has left the network."""
    pairs = zip(hypotheses, starts_m, strict=True)
    moved = [new for old, start_m in pairs for new in motion.follow(old, network, start_m)]
    return [one for one in moved if not measured or motion.overrun_m(one, network) < MAX_OVERRUN_M]


def _suits(hypothesis: Hypothesis, network: Network, sighting: Sighting) -> bool:
    if not (fix := sighting.fix):
        return True
    along_m, left_m = hypothesis.pose(network).along_and_left_m(fix.lat_deg, fix.lon_deg)
    unexplained_m = max(abs(along_m) - 3 * hypothesis.sigma(ALONG), 0)
    return math.hypot(unexplained_m, left_m) < search.raw_reach_m(sighting)


def _satellites(sighting: Sighting, verdicts: ranges.Verdicts) -> list[Satellite]:
    angles_deg = np.degrees([sighting.azimuth_rad, sighting.elevation_rad])
    columns = *angles_deg.round().tolist(), verdicts.excess_m.round(1).tolist()
    return list(map(Satellite, sighting.satellites, *columns, (verdicts.direct > 0.5).tolist()))
