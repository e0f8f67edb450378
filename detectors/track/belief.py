"""The hypotheses about one train, as time passes and measurements agree with them or do not."""

from collections.abc import Callable
from dataclasses import dataclass, field

from detectors.track import motion, search, wheels
from detectors.track.hypothesis import ACCELERATION, ALONG, SPEED, Hypothesis, keep_likely
from detectors.track.network import Network

PATIENCE_S = 5.0  # for which it holds out against a receiver that contradicts it
COASTING_AFTER_S = 2.0
RIVALS_EVERY_S = 10.0
RIVALS_AT_AGE = 0.4  # sooner, at this share of the time since a search, which may have gone wrong
VAGUE_M = 30.0  # past this sigma, the track may curve within a hypothesis
LOST_M = 3000.0
MAX_GAP_S = 600.0
UNDER_WAY_MPS = 2.0
NEVER_S = -1e18

# Updates hypotheses with a measurement and returns those that are left, or none if it fits none.
# The flag says that they are new.
Take = Callable[[list[Hypothesis], bool], list[Hypothesis]]


@dataclass
class Belief:
    time_s: float = NEVER_S
    hypotheses: list[Hypothesis] = field(default_factory=list)  # likeliest first
    found_s: float = NEVER_S  # when they were last made afresh
    sought_s: float = NEVER_S  # or were last sought, as after a tunnel
    heard_s: float = NEVER_S  # when the receiver last gave something
    agreed_s: float = NEVER_S  # when that last fitted
    contradicted_s: float | None = None  # since when it has not
    rivals_s: float = NEVER_S
    rolling: bool = False  # by the odometer
    course: tuple[str, int] | None = None  # the track and direction when last under way
    led_m: float = 0.0  # how far dead reckoning may have led them astray since they last agreed

    @property
    def gave_up(self) -> bool:
        """One that has only just found the train does not hold out for long."""
        if self.contradicted_s is None:
            return False
        patience_s = min(PATIENCE_S, self.agreed_s - self.found_s)
        return not self.hypotheses or self.heard_s - self.contradicted_s >= patience_s

    def advance(self, network: Network, time_s: float) -> None:
        step_s, self.time_s = time_s - self.time_s, max(time_s, self.time_s)
        held = [one for one in self.hypotheses if one.track_id in network.tracks]
        if step_s > MAX_GAP_S or (held and held[0].sigma(ALONG) > LOST_M):
            held = []
        if step_s > 1e-4:
            starts_m = [one.chainage_m for one in held]
            is_coasting = time_s - self.agreed_s > COASTING_AFTER_S and not self.led_m
            for one in held:
                motion.predict(one, network, step_s)
                if is_coasting and one.speed_mps * one.direction < 0:
                    one.mean[SPEED] = one.mean[ACCELERATION] = 0  # brakes do not drive it back
            held = motion.follow(held, network, starts_m)
        self.hypotheses = held if len(held) == len(self.hypotheses) else keep_likely(held)

    def roll(self, network: Network, speed_mps: float) -> None:
        """Take in a reading of the odometer."""
        held, rolling = self.hypotheses, speed_mps > wheels.MOVING_MPS
        if rolling:
            held = [
                way
                for one in held
                for way in ([one] if self.rolling and one.direction else wheels.starting(one))
            ]
        starts_m = [one.chainage_m for one in held]
        for one in held:
            wheels.take_speed(one, speed_mps, of_wheels=True)
        self.hypotheses, self.rolling = keep_likely(motion.follow(held, network, starts_m)), rolling

    def weigh(self, network: Network, take: Take, find: Callable[[], list[Hypothesis]]) -> bool:
        """Let a measurement `take` the hypotheses, or `find` new ones. False if off the network."""
        self.own_up()
        old, fitting, found, self.heard_s = self.hypotheses, [], None, self.time_s
        if old and old[0].sigma(ALONG) > VAGUE_M and self.time_s - self.agreed_s > COASTING_AFTER_S:
            found = find()
            if reached := search.reachable(found, old, network):
                fitting, self.sought_s = take(reached, True), self.time_s
        if old and not fitting and not found:
            fitting = take(old, False)
        if not fitting:
            self.hypotheses = keep_likely(old)
            if self.contradicted_s is None:
                self.contradicted_s = self.time_s
            if not self.gave_up:
                return True
            if not (found := find()) or not (fitting := take(found, True)):
                return False
            self.found_s = self.sought_s = self.rivals_s = self.time_s
        self.hypotheses = keep_likely(fitting)
        if len(fitting) > 1 and self.time_s - self.sought_s > RIVALS_EVERY_S / RIVALS_AT_AGE:
            self.hypotheses = search.unbeaten(self.hypotheses)
        self.agreed_s, self.contradicted_s = self.time_s, None
        self._note_directions(network)
        return True

    def lean(self, take: Take) -> bool:
        """Follow something that is too weak to contradict the hypotheses, or to find new ones."""
        if fitting := take([one.copy() for one in self.hypotheses], False):
            self.hypotheses = keep_likely(fitting)
            self.heard_s = self.time_s
        return bool(fitting)

    def own_up(self) -> None:
        """Make the hypotheses as vague as dead reckoning has left them."""
        if self.led_m:
            led_mps = self.led_m / max(self.time_s - self.agreed_s, 1)
            for one in self.hypotheses:
                one.covariance[ALONG, ALONG] += (self.led_m / 2) ** 2
                one.covariance[SPEED, SPEED] += led_mps**2
            self.led_m = 0.0

    def admit_rivals(self, network: Network, find: Callable[[], list[Hypothesis]] = list) -> None:
        """Now and then, so that a wrong hypothesis that fits well enough does not last."""
        every_s = min(max(RIVALS_AT_AGE * (self.time_s - self.sought_s), 1), RIVALS_EVERY_S)
        if self.contradicted_s is None and self.time_s - self.rivals_s >= every_s:
            self.rivals_s, held = self.time_s, self.hypotheses
            rivals = search.rivals(find(), held, network) + search.neighbours(held, network)
            self.hypotheses = keep_likely(held + rivals)

    def _note_directions(self, network: Network) -> None:
        for one in self.hypotheses:
            speed_mps = one.speed_mps
            if (
                speed_mps * one.direction <= 0
                and abs(speed_mps) > 3 * one.sigma(SPEED) + wheels.MOVING_MPS
            ):
                one.direction = 1 if speed_mps > 0 else -1
        best = self.hypotheses[0]
        if abs(best.speed_mps) > UNDER_WAY_MPS and best.direction:
            if self.course == (best.track_id, -best.direction):
                self.hypotheses = keep_likely(
                    self.hypotheses + search.after_reversal(best, network)
                )
            self.course = best.track_id, best.direction
