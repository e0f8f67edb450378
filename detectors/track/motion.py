"""How a hypothesis moves on in time, and through switches."""

import functools
import math

import numpy as np

from detectors.arrays import Floats
from detectors.track.hypothesis import (
    ACCELERATION,
    ACCELERATION_SIGMA_MPS2,
    ALONG,
    CLIMB,
    CLOCK,
    DRIFT,
    EAST,
    MAP_SIGMA_M,
    NORTH,
    RAW_SIZE,
    SLIP,
    SPEED,
    SWAY,
    UP,
    WHEEL_SCALE,
    Hypothesis,
)
from detectors.track.network import Network

# Braking or pulling goes on for about this long (Singer's model), with jolts on top.
ACCELERATION_S = 20.0
JOLT_M2PS3 = 0.5
# The map's lengths are not quite the ground's.
STRETCH_M2_PER_M = 0.01
BEND_M3 = 100.0  # and less so in a tight curve: this times the curvature squared, a metre
# The offset between map and receiver is renewed in this time, or this distance.
OFFSET_S, OFFSET_M = 600.0, 1500.0
# The map's error in heading and in grade, and for how long one holds.
HEADING_SIGMA, SWAY_S = 0.04, 1.0
GRADE_SIGMA, UNMAPPED_GRADE_SIGMA, CLIMB_S = 0.005, 0.02, 10.0
# A cheap temperature-compensated crystal.
CLOCK_M2PS, DRIFT_M2PS3 = 0.1, 0.01
_WANDER_PER_S = {WHEEL_SCALE: 1e-7, UP: 0.005, SLIP: 1e-5}
_SYSTEM_OFFSET_M2PS = 0.01
_MAX_TURNOUTS = 64
MAX_OVERRUN_M = 15.0


def predict(hypothesis: Hypothesis, network: Network, step_s: float) -> None:
    size, speed_mps = len(hypothesis.mean), abs(hypothesis.speed_mps)
    mapped = network.tracks[hypothesis.track_id].height_m is not None
    transition, noise = _model(round(step_s, 4), round(speed_mps), size, mapped)
    # On arrays this small, `dot` takes half the time of `@`.
    hypothesis.mean = transition.dot(hypothesis.mean)
    hypothesis.covariance = transition.dot(hypothesis.covariance).dot(transition.T) + noise
    if size == RAW_SIZE:
        bend_m2_per_m = BEND_M3 * hypothesis.pose(network).curvature_per_m ** 2
        hypothesis.covariance[ALONG, ALONG] += bend_m2_per_m * speed_mps * min(step_s, 1)


@functools.lru_cache(maxsize=2048)
def _model(step_s: float, speed_mps: int, size: int, mapped: bool) -> tuple[Floats, Floats]:
    rates, power = np.zeros((RAW_SIZE, RAW_SIZE)), np.zeros(RAW_SIZE)
    rates[[ALONG, SPEED, UP, CLOCK, CLOCK], [SPEED, ACCELERATION, CLIMB, DRIFT, SLIP]] = 1
    power[CLOCK:] = _SYSTEM_OFFSET_M2PS
    power[list(_WANDER_PER_S)] = list(_WANDER_PER_S.values())
    power[[ALONG, SPEED]] = STRETCH_M2_PER_M * speed_mps, JOLT_M2PS3
    power[[CLOCK, DRIFT]] = CLOCK_M2PS, DRIFT_M2PS3
    offset_s = 1 / (1 / OFFSET_S + speed_mps / OFFSET_M)
    for state, sigma, lasts_s in (
        (ACCELERATION, ACCELERATION_SIGMA_MPS2, ACCELERATION_S),
        (EAST, MAP_SIGMA_M, offset_s),
        (NORTH, MAP_SIGMA_M, offset_s),
        (SWAY, HEADING_SIGMA * (speed_mps + 1), SWAY_S),
        (CLIMB, (GRADE_SIGMA if mapped else UNMAPPED_GRADE_SIGMA) * (speed_mps + 1), CLIMB_S),
    ):
        rates[state, state], power[state] = -1 / lasts_s, 2 * sigma**2 / lasts_s
    # A series is exact enough for a short step, which is then doubled up to the real one.
    doublings = max(math.ceil(math.log2(max(step_s, 1e-3) / 0.25)), 0)
    short_s = step_s / 2**doublings
    change, unit = rates[:size, :size] * short_s, np.eye(size)
    halfway = unit + change / 2 + change @ change / 8
    transition = halfway @ halfway
    noise = (halfway * power[:size] * short_s) @ halfway.T
    for _ in range(doublings):
        transition, noise = transition @ transition, transition @ noise @ transition.T + noise
    return transition, noise


def follow(
    hypotheses: list[Hypothesis], network: Network, starts_m: list[float]
) -> list[Hypothesis]:
    """What becomes of those that have come from `starts_m`: each takes every way at a switch."""
    if len(hypotheses) == 1:
        return _ways(hypotheses[0], network, starts_m[0])
    pairs = zip(hypotheses, starts_m, strict=True)
    return [new for old, start_m in pairs for new in _ways(old, network, start_m)]


def _ways(hypothesis: Hypothesis, network: Network, from_m: float) -> list[Hypothesis]:
    to_m = hypothesis.chainage_m
    low_m, high_m = (from_m, to_m) if from_m < to_m else (to_m, from_m)
    if low_m > 0 and high_m < network.tracks[hypothesis.track_id].length_m:
        for turnout in network.turnouts[hypothesis.track_id]:
            if low_m <= turnout.chainage_m <= high_m:
                break
        else:
            return [hypothesis]  # as nearly always
    arrived, running = [], [(hypothesis, from_m)]
    for _ in range(_MAX_TURNOUTS):
        if not running:
            break
        one, from_m = running.pop(0)
        track, to_m = network.tracks[one.track_id], one.chainage_m
        direction = 1 if to_m > track.clamped_m(from_m) else -1
        low_m, high_m = sorted((track.clamped_m(from_m), to_m))
        passed = [
            turnout
            for turnout in network.turnouts[track.id]
            if turnout.direction == direction
            and low_m <= turnout.chainage_m <= high_m
            and turnout.chainage_m != to_m
        ]
        stays = not passed or 0 <= to_m <= track.length_m
        log_share = -math.log(len(passed) + stays)
        for turnout in passed:
            chainage_m = turnout.to_chainage_m + turnout.to_direction * abs(
                to_m - turnout.chainage_m
            )
            branch = one.copy(log_share).moved_to(
                network, turnout.to_track, chainage_m, direction * turnout.to_direction
            )
            running.append((branch, turnout.to_chainage_m))
        if stays:
            one.log_weight += log_share
            arrived.append(one)
    return arrived + [one for one, _ in running]


def overrun_m(hypothesis: Hypothesis, network: Network) -> float:
    """How far it is past the end of a track that leads nowhere."""
    chainage_m = hypothesis.chainage_m
    return max(-chainage_m, chainage_m - network.tracks[hypothesis.track_id].length_m, 0.0)


def on_the_network(
    hypotheses: list[Hypothesis], network: Network, starts_m: list[float]
) -> list[Hypothesis]:
    """One that a measurement has moved past a dead end has left the network."""
    moved = follow(hypotheses, network, starts_m)
    return [one for one in moved if overrun_m(one, network) < MAX_OVERRUN_M]
