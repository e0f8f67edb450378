"""What a speed with no sign says about a hypothesis."""

import math

import numpy as np

from detectors.track.hypothesis import SPEED, WHEEL_SCALE, Hypothesis

SIGMA_MPS, SIGMA_PER_SPEED = 0.05, 0.01
RECEIVER_SIGMA_MPS = 0.7  # a receiver's own speed is smoothed, and late
MOVING_MPS = 0.3
# A train that starts from rest may be going back. That is kept too unlikely to widen the bound,
# and takes over as soon as anything shows it.
REVERSAL = 0.003
_SLIP_SIGMAS = 3.0


def take_speed(hypothesis: Hypothesis, speed_mps: float, of_wheels: bool) -> None:
    """It is passed over while the sense of travel is unknown."""
    known_mps, sigma_mps = hypothesis.speed_mps, hypothesis.sigma(SPEED)
    sense = math.copysign(1, known_mps) if abs(known_mps) > 2 * sigma_mps else hypothesis.direction
    if not sense and speed_mps > MOVING_MPS:
        return
    if of_wheels and hypothesis.direction:
        sense = hypothesis.direction
    scale = 1 + hypothesis.mean.item(WHEEL_SCALE) * of_wheels
    surprise_mps = sense * speed_mps - known_mps * scale
    if of_wheels:
        row = np.zeros(len(hypothesis.mean))
        row[SPEED], row[WHEEL_SCALE] = scale, sense * speed_mps
        shared = hypothesis.covariance.dot(row)
        own_m2ps2, noise_mps = float(row.dot(shared)), SIGMA_MPS + SIGMA_PER_SPEED * speed_mps
    else:
        shared, own_m2ps2 = hypothesis.covariance[SPEED], sigma_mps**2
        noise_mps = RECEIVER_SIGMA_MPS
    # Wheels slip and slide, and sensors stick: an impossible reading counts for little.
    spread_m2ps2 = noise_mps**2 + own_m2ps2
    if (slip := surprise_mps**2 / spread_m2ps2 / _SLIP_SIGMAS**2) > 1:
        spread_m2ps2 += surprise_mps**2 * slip
    hypothesis.correct(shared, surprise_mps, spread_m2ps2)


def starting(hypothesis: Hypothesis) -> list[Hypothesis]:
    """The ways that a train at rest can go, now that its wheels turn."""
    back = hypothesis.copy(math.log(REVERSAL) if hypothesis.direction else 0)
    hypothesis.direction = back.direction = hypothesis.direction or 1
    back.reverse()
    return [hypothesis, back]
