"""One account of where a train is: a track, and a Kalman filter along it."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from detectors.arrays import Floats
from detectors.gnss.observations import CLOCKS
from detectors.track.network import Network, Place, Pose
from detectors.track.routes import Spot

# The state, in metres and seconds. The first three are signed like chainage.
ALONG, SPEED, ACCELERATION = range(3)
WHEEL_SCALE = 3  # the odometer's relative error
EAST, NORTH = 4, 5  # from the map to where the receiver puts itself: the slow errors of both
PLAIN_SIZE = 6
# The rest is added only for a train that sends raw observations.
UP = 6  # above the track's height, or above the ellipsoid if it has none
SWAY, CLIMB = 7, 8  # velocity, to the left and upwards, that the map does not account for
DRIFT = 9  # of the receiver's clock, as Doppler shows it
SLIP = 10  # the drift that pseudoranges show and Doppler does not
CLOCK = 11  # followed by each system's offset from it
RAW_SIZE = CLOCK + 1 + CLOCKS

MAP_SIGMA_M = 2.0
ACCELERATION_SIGMA_MPS2 = 0.5
_SPEED_SIGMA_MPS = 30.0
_WHEEL_SIGMA = 0.03


@dataclass
class Hypothesis:
    track_id: str
    mean: Floats
    covariance: Floats
    log_weight: float = 0.0
    direction: int = 0  # in which it last clearly moved, or 0 if it has not

    @classmethod
    def at(cls, track_id: str, chainage_m: float, sigma_m: float) -> Self:
        mean = np.zeros(PLAIN_SIZE)
        mean[ALONG] = chainage_m
        motion = [sigma_m, _SPEED_SIGMA_MPS, ACCELERATION_SIGMA_MPS2]
        sigmas = np.array([*motion, _WHEEL_SIGMA, MAP_SIGMA_M, MAP_SIGMA_M])
        return cls(track_id, mean, np.diag(sigmas**2))

    @property
    def chainage_m(self) -> float:
        return self.mean.item(ALONG)

    @property
    def speed_mps(self) -> float:
        return self.mean.item(SPEED)

    def sigma(self, index: int) -> float:
        variance = self.covariance.item(index, index)
        return math.sqrt(variance) if variance > 0 else 0.0

    def variance(self, row: Floats) -> float:
        return float(row.dot(self.covariance).dot(row))

    def pose(self, network: Network) -> Pose:
        return network.tracks[self.track_id].pose_at(self.chainage_m)

    def spot(self, network: Network) -> Spot:
        return self.track_id, network.tracks[self.track_id].clamped_m(self.mean.item(ALONG))

    def copy(self, log_share: float = 0.0) -> "Hypothesis":
        mean, covariance = self.mean.copy(), self.covariance.copy()
        return Hypothesis(
            self.track_id, mean, covariance, self.log_weight + log_share, self.direction
        )

    def reverse(self) -> None:
        """Change the sign of the motion."""
        self.mean[SPEED : ACCELERATION + 1] *= -1
        self._mirror(slice(SPEED, ACCELERATION + 1))
        self.direction *= -1

    def moved_to(self, network: Network, track_id: str, chainage_m: float, sense: int) -> Self:
        """Put it on another track, whose chainage runs the same way (1) or the other way (-1)."""
        left, entered = network.tracks[self.track_id], network.tracks[track_id]
        if len(self.mean) > UP and (left.height_m is None) != (entered.height_m is None):
            self.mean[UP] += self.pose(network).height_m - entered.pose_at(chainage_m).height_m
        return self.put_on(track_id, chainage_m, sense)

    def put_on(self, track_id: str, chainage_m: float, sense: int) -> Self:
        """The same, with no regard to the tracks' heights."""
        if sense < 0:
            self.reverse()
            self._mirror(slice(ALONG, ALONG + 1))
            self.mean[SWAY : SWAY + 1] *= -1
            self._mirror(slice(SWAY, SWAY + 1))
        self.track_id, self.mean[ALONG] = track_id, chainage_m
        return self

    def beside(self, network: Network, place: Place) -> "Hypothesis | None":
        """The same motion on a parallel track, with the map's error taking up the difference."""
        here, there = self.pose(network), network.tracks[place.track_id].pose_at(place.chainage_m)
        cosine = here.east * there.east + here.north * there.north
        along_m, left_m = here.along_and_left_m(there.lat_deg, there.lon_deg)
        if abs(cosine) < 0.95 or abs(along_m) > 2:
            return None
        other = self.copy().moved_to(network, place.track_id, place.chainage_m, round(cosine))
        other.mean[EAST : NORTH + 1] -= (-here.north * left_m, here.east * left_m)
        return other

    def forget_offset(self) -> None:
        offset = slice(EAST, NORTH + 1)
        self.mean[offset] = self.covariance[offset] = self.covariance[:, offset] = 0
        self.covariance[offset, offset] = MAP_SIGMA_M**2 * np.eye(2)
        self.covariance[ALONG, ALONG] += MAP_SIGMA_M**2

    def observe(self, row: Floats, surprise: float, variance: float) -> None:
        """Take in one measurement, which is `surprise` more than `row` makes of the state."""
        shared = self.covariance.dot(row)
        self.correct(shared, surprise, row.dot(shared) + variance)

    def correct(self, shared: Floats, surprise: float, spread: float) -> None:
        """The same, from its covariance with the state and the whole variance of `surprise`."""
        gain = shared / spread
        self.mean += gain * surprise
        self.covariance -= gain[:, None] * shared

    def _mirror(self, states: slice) -> None:
        self.covariance[states] *= -1
        self.covariance[:, states] *= -1


def keep_likely(
    hypotheses: list[Hypothesis], limit: int = 16, least: float = 1e-4
) -> list[Hypothesis]:
    """Likeliest first, with those that say the same made one, and weights that sum to 1."""
    if len(hypotheses) == 1:
        hypotheses[0].log_weight = 0.0
        return hypotheses
    kept: list[Hypothesis] = []
    for hypothesis in sorted(hypotheses, key=lambda h: -h.log_weight):
        if kept and hypothesis.log_weight < kept[0].log_weight + math.log(least):
            break
        # One that is far less likely must differ by more to be worth its keep.
        sigmas = 0.7 if not kept or hypothesis.log_weight > kept[0].log_weight - 3 else 2.0
        if twin := next((other for other in kept if alike(other, hypothesis, sigmas)), None):
            twin.log_weight += math.log1p(math.exp(hypothesis.log_weight - twin.log_weight))
        elif len(kept) < limit:
            kept.append(hypothesis)
    kept.sort(key=lambda h: -h.log_weight)
    top = kept[0].log_weight if kept else 0.0
    total = sum(math.exp(h.log_weight - top) for h in kept)
    for hypothesis in kept:
        hypothesis.log_weight -= top + math.log(total)
    return kept


def likeliest(hypotheses: list[Hypothesis]) -> int:
    """Its index."""
    weights = [one.log_weight for one in hypotheses]
    return weights.index(max(weights))


def alike(a: Hypothesis, b: Hypothesis, sigmas: float) -> bool:
    if a.track_id != b.track_id or a.direction * b.direction < 0:
        return False
    compared = (ALONG, SPEED, UP, CLOCK) if len(a.mean) == len(b.mean) > UP else (ALONG, SPEED)
    return all(
        abs(a.mean.item(n) - b.mean.item(n)) <= sigmas * math.hypot(a.sigma(n), b.sigma(n))
        for n in compared
    )
