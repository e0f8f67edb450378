"""What a receiver's own fix says about a hypothesis."""

import math
from dataclasses import dataclass

import numpy as np

from detectors.track.hypothesis import ALONG, EAST, NORTH, SPEED, Hypothesis
from detectors.track.network import Network

REACH_M = 50.0  # a fix further than this from a track says nothing about it
MAX_REACH_M = 300.0
LEAST_SIGMA_M = 0.5
FIRST_SIGMA_M = 3.0
SMOOTHED_M = 3.0  # a receiver that states no better an accuracy is taken to behave like a phone
SPARSE_S = 3.5
ERROR_LASTS_S = 2.0  # fixes closer together than this repeat one error
_SIGMAS_IN_ACCURACY = 1.5  # receivers state the radius that holds two fixes in three
_GATE, _SUSPECT = 6.0**2, 3.0**2
_TAIL = 4  # degrees of freedom of Student's t
_LEARNING_S = 4.0
_REMEMBERED_S = 30.0
_RECOVERED = 5.0  # a receiver that is now so many times better has got over its fault
_WORTH_FIXES = 2
_POOR_M, _LOPSIDED_M = 5.0, 8.0
# A phone smooths its fixes and stamps them loosely, and between sparse ones no slip is seen.
_LATE_S, _SPARSE_LATE_S = 0.3, 0.5
_SHARP_M = 3.0  # what map and receiver may be apart, and still tell one track from the next
_DRIFT = 0.01  # of dead reckoning, as a share of the way
_CATCHING_UP_S, _CATCHING_UP_MPS = 3.0, 5.0


@dataclass(slots=True)
class Miss:
    """How a fix lay against a hypothesis."""

    fits: bool
    log_likelihood: float
    left_m: float  # of the track
    unexplained_m2: float
    along_m: float = 0.0  # ahead of where it was expected

    @property
    def apart_m2(self) -> float:
        return self.along_m**2 + self.left_m**2


@dataclass
class Quality:
    """How good a receiver's fixes have been lately, whatever it claims."""

    scatter_m2: float = FIRST_SIGMA_M**2  # from one fix to the next
    # From the track. A fix that is off to the side is likely to be off along the track by as much.
    astray_m2: float = 0.0
    # The same over half a minute, as a poor receiver crosses the track now and then.
    wander_m2: float = 0.0
    poor_s: float = 0.0  # spent far astray, which marks a phone that states no accuracy

    def blur_m2(self, accuracy_m: float | None) -> float:
        """The lasting error that is beyond a good receiver's on a good map."""
        stated_m2 = accuracy_m**2 if accuracy_m and accuracy_m >= SMOOTHED_M else 0
        return max(max(self.astray_m2, self.wander_m2) - _SHARP_M**2, stated_m2)

    def doubt_m2(self, accuracy_m: float | None, speed_mps: float, step_s: float) -> float:
        """Of a fix's error along the track, the part that no filter can average away."""
        is_smoothed = (accuracy_m or 0) >= SMOOTHED_M or self.poor_s > _REMEMBERED_S
        late_m = speed_mps * (_SPARSE_LATE_S if step_s > SPARSE_S else _LATE_S * is_smoothed)
        # A carriage hides the sky to one side, so a large error is mostly a sideways one.
        aside_m2 = (self.astray_m2 + self.wander_m2) / 2
        return max(
            min(aside_m2, (aside_m2 + _LOPSIDED_M**2) / 2), _stated_m2(accuracy_m), late_m**2
        )

    def variance_m2(self, accuracy_m: float | None) -> float:
        return max(self.scatter_m2, _stated_m2(accuracy_m), LEAST_SIGMA_M**2)

    def forget(self) -> None:
        """A receiver that comes back from elsewhere is not the one that strayed."""
        self.scatter_m2 = FIRST_SIGMA_M**2
        self.astray_m2 = self.wander_m2 = self.poor_s = 0.0

    def begin(self, miss: Miss, accuracy_m: float | None) -> None:
        self.astray_m2 = max(self.astray_m2, miss.left_m**2, _stated_m2(accuracy_m))
        self.wander_m2 = self.wander_m2 or self.astray_m2

    def learn(self, miss: Miss, accuracy_m: float | None, step_s: float) -> None:
        if abs(miss.left_m) > reach_m(accuracy_m):
            return
        # One wild fix must not spoil it, so each can raise it only so far.
        scatter_m2 = min(miss.unexplained_m2, 16 * self.variance_m2(accuracy_m), REACH_M**2)
        astray_m2 = min(miss.left_m**2, 16 * (self.astray_m2 + 4))
        share = min(step_s / _LEARNING_S, 0.25)
        self.scatter_m2 += share * (scatter_m2 - self.scatter_m2)
        self.astray_m2 += share * (max(astray_m2, _stated_m2(accuracy_m)) - self.astray_m2)
        self.wander_m2 += min(step_s / _REMEMBERED_S, 0.25) * (self.astray_m2 - self.wander_m2)
        self.wander_m2 = min(self.wander_m2, _RECOVERED**2 * self.astray_m2 + _SHARP_M**2)
        self.poor_s += step_s * (self.astray_m2 > _POOR_M**2)

    def drift(self, run_m: float) -> None:
        """The receiver has gone so far by dead reckoning."""
        self.wander_m2 = min(math.sqrt(self.wander_m2) + _DRIFT * run_m, REACH_M) ** 2


def reach_m(accuracy_m: float | None) -> float:
    return min(max(REACH_M, 2 * (accuracy_m or 0)), MAX_REACH_M)


def take_fix(
    hypothesis: Hypothesis,
    network: Network,
    lat_deg: float,
    lon_deg: float,
    variance_m2: float,
    within_m: float,
    slack_m: float = 0.0,
) -> Miss:
    """The hypothesis is moved only by a fix that fits it.

    One that is up to `slack_m` along the track shows the hypothesis to be wrong, and not itself.
    """
    pose, mean = hypothesis.pose(network), hypothesis.mean
    ahead_m, left_m = pose.along_and_left_m(lat_deg, lon_deg)
    east_m, north_m = mean.item(EAST), mean.item(NORTH)
    along_m = ahead_m - pose.east * east_m - pose.north * north_m
    across_m = left_m + pose.north * east_m - pose.east * north_m
    if slack_m and abs(left_m) <= within_m:
        _loosen(hypothesis, along_m, slack_m)
    east, north = pose.east, pose.north
    rows = np.zeros((2, len(mean)))
    rows[0, ALONG], rows[0, EAST], rows[0, NORTH] = 1, east, north
    rows[1, EAST], rows[1, NORTH] = -north, east
    shared = rows.dot(hypothesis.covariance)
    (along_m2, both_m2), (_, across_m2) = shared.dot(rows.T).tolist()
    a, b = along_m2 + variance_m2, across_m2 + variance_m2
    determinant = a * b - both_m2**2
    surprise = (b * along_m**2 - 2 * both_m2 * along_m * across_m + a * across_m**2) / determinant
    fits = surprise <= _GATE and abs(left_m) <= within_m
    log_likelihood = -math.log(determinant) / 2 - (_TAIL + 2) / 2 * math.log1p(surprise / _TAIL)
    if fits:
        if surprise > _SUSPECT:
            a, b = (own_m2 + variance_m2 * surprise / _SUSPECT for own_m2 in (along_m2, across_m2))
            determinant = a * b - both_m2**2
        a, b, both = a / determinant, b / determinant, -both_m2 / determinant
        # The last row gives the change of the mean.
        pull = b * along_m + both * across_m, both * along_m + a * across_m
        gain = np.array(((b, both), (both, a), pull)).dot(shared)
        mean += gain[2]
        hypothesis.covariance -= shared.T.dot(gain[:2])
    # Error along the track may be the train's own doing, so it counts for less.
    unexplained_m2 = max(across_m**2 - across_m2, (along_m**2 - 4 * along_m2) / 2, 0)
    return Miss(fits, log_likelihood, left_m, unexplained_m2, along_m)


def weigh(hypotheses: list[Hypothesis], misses: list[Miss], blur_m2: float) -> None:
    """A poor receiver's error lasts for minutes. So however many of its fixes lie nearer to one
    track than to the next, they make it no likelier than a couple of them would.
    """
    pairs = list(zip(hypotheses, misses, strict=True))
    nearest, least = max(pairs, key=lambda pair: pair[1].log_likelihood)
    top, blur_m2 = nearest.log_weight, blur_m2 and max(blur_m2, least.left_m**2)
    for one, miss in pairs:
        loss = least.log_likelihood - miss.log_likelihood
        if blur_m2 and one.track_id != nearest.track_id:
            most = _WORTH_FIXES * (miss.apart_m2 - least.apart_m2) / (2 * blur_m2)
            loss = min(loss, max(most - (top - one.log_weight), 0))
        one.log_weight -= loss


def _loosen(hypothesis: Hypothesis, along_m: float, slack_m: float) -> None:
    speed_mps = hypothesis.speed_mps
    # A phone that falls back to where the train stood is not catching up.
    falls_back = along_m * speed_mps < 0 and abs(along_m) > REACH_M / 2 and abs(speed_mps) > 3
    if abs(along_m) > slack_m + REACH_M / 2 or falls_back:
        return
    faster_mps = min(max(along_m / _CATCHING_UP_S, -_CATCHING_UP_MPS), _CATCHING_UP_MPS)
    covariance = hypothesis.covariance
    covariance[ALONG, ALONG] += 4 * along_m**2
    covariance[SPEED, SPEED] += 8 * faster_mps**2
    covariance[[ALONG, SPEED], [SPEED, ALONG]] += 4 * along_m * faster_mps


def _stated_m2(accuracy_m: float | None) -> float:
    return ((accuracy_m or 0) / _SIGMAS_IN_ACCURACY) ** 2
