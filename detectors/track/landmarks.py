"""What a marker, or anything else that knows a place on the track, says about the hypotheses."""

import math
from dataclasses import dataclass

import numpy as np

from detectors.track.hypothesis import ACCELERATION, ALONG, SPEED, Hypothesis
from detectors.track.motion import predict
from detectors.track.network import PARALLEL_M, Network
from detectors.track.routes import shortest_route

GATE_SIGMAS = 4.0
MAX_AGE_S = 10.0  # further back than this, the filter cannot say where the train was
_UNKNOWN_ACCELERATION_MPS2 = 0.4


@dataclass(frozen=True)
class Landmark:
    time_s: float
    track_id: str
    chainage_m: float
    sigma_m: float
    direction: int | None = None


def through(
    hypotheses: list[Hypothesis],
    network: Network,
    landmark: Landmark,
    age_s: float,
    doubt_m2: float,
) -> list[Hypothesis]:
    """Those that passed the landmark `age_s` ago, set right by it. None do if it is contradicted.

    Satellites can be sure of the wrong one of two parallel tracks, so it may overrule them there.
    """
    passed = [h for one in hypotheses if (h := _passing(one, network, landmark, age_s, doubt_m2))]
    if passed:
        return passed
    neighbours = (
        one.beside(network, place)
        for one in hypotheses
        for place in network.passes_near(*one.pose(network)[:2], PARALLEL_M)
    )
    return [
        h for one in neighbours if one and (h := _passing(one, network, landmark, age_s, doubt_m2))
    ]


def starting_at(landmark: Landmark, network: Network, age_s: float) -> Hypothesis:
    first = Hypothesis.at(landmark.track_id, landmark.chainage_m, landmark.sigma_m)
    first.direction = landmark.direction or 0
    predict(first, network, age_s)
    return first


def _passing(
    hypothesis: Hypothesis, network: Network, landmark: Landmark, age_s: float, doubt_m2: float
) -> Hypothesis | None:
    row = np.zeros(len(hypothesis.mean))
    row[[ALONG, SPEED, ACCELERATION]] = 1, -age_s, age_s**2 / 2
    noise_m2 = landmark.sigma_m**2 + (_UNKNOWN_ACCELERATION_MPS2 * age_s**2 / 2) ** 2
    spread_m2 = hypothesis.variance(row) + noise_m2 + doubt_m2
    gate_m, here = GATE_SIGMAS * math.sqrt(spread_m2), hypothesis.spot(network)
    then_m = float(row @ hypothesis.mean)
    there = landmark.track_id, landmark.chainage_m
    route = shortest_route(network, here, there, abs(then_m - here[1]) + gate_m)
    if route is None:
        return None
    first, last = route.stretches[0].direction, route.stretches[-1].direction
    surprise_m = here[1] + first * route.length_m - then_m
    heading = (landmark.direction or 0) * first * last
    against = heading * hypothesis.speed_mps < -2 * hypothesis.sigma(SPEED)
    if abs(surprise_m) > gate_m or against:
        return None
    passed = hypothesis.copy(-(surprise_m**2 / spread_m2 + math.log(spread_m2)) / 2)
    passed.covariance[ALONG, ALONG] += doubt_m2
    passed.observe(row, surprise_m, noise_m2)
    passed.direction = heading or passed.direction
    # From the landmark, so that the switches between the two are taken as the route took them.
    beyond_m = (passed.chainage_m - here[1] - first * route.length_m) * first * last
    return passed.moved_to(network, landmark.track_id, landmark.chainage_m + beyond_m, first * last)
