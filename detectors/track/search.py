"""New hypotheses: at the start, after a gap, and as rivals to one that may be wrong."""

import math

from detectors.gnss.sighting import Sighting
from detectors.track import ranges
from detectors.track.hypothesis import (
    ALONG,
    EAST,
    MAP_SIGMA_M,
    NORTH,
    WHEEL_SCALE,
    Hypothesis,
)
from detectors.track.network import Network
from detectors.track.routes import shortest_route

MAX_PLACES = 8
RIVAL = 1e-3  # the weight that a rival starts with
# The least by which a raw receiver's own fix must miss a track for the train not to be on it.
RAW_REACH_M = 20.0
_MAX_RAW_REACH_M = 500.0
_GATE_SIGMAS = 4.0
_NEIGHBOUR_M = 8.0


def near_fix(network: Network, lat_deg: float, lon_deg: float, reach_m: float) -> list[Hypothesis]:
    places = network.passes_near(lat_deg, lon_deg, reach_m)[:MAX_PLACES]
    return [Hypothesis.at(place.track_id, place.chainage_m, reach_m) for place in places]


def raw_reach_m(sighting: Sighting) -> float:
    return RAW_REACH_M + 1.5 * sighting.fix.bound_m if sighting.fix else math.inf


def under_sky(network: Network, sighting: Sighting) -> list[Hypothesis]:
    if (fix := sighting.fix) and raw_reach_m(sighting) < _MAX_RAW_REACH_M:
        found = near_fix(network, fix.lat_deg, fix.lon_deg, raw_reach_m(sighting))
    else:
        found = [Hypothesis.at(*spot, 100) for spot in ranges.scan(network, sighting)]
    return [raw for one in found for raw in with_heights(one, network, sighting)]


def with_heights(hypothesis: Hypothesis, network: Network, sighting: Sighting) -> list[Hypothesis]:
    """A map's heights may be right, or above sea level and so tens of metres off, or missing."""
    if network.tracks[hypothesis.track_id].height_m is not None:
        right, wrong = (ranges.with_receiver(hypothesis, 0, sigma_m) for sigma_m in (3, 40))
        wrong.log_weight -= 2
        return [right, wrong]
    if sighting.fix:
        return [ranges.with_receiver(hypothesis, sighting.fix.height_m, raw_reach_m(sighting))]
    return [ranges.with_receiver(hypothesis, 0, 500)]


def reachable(
    found: list[Hypothesis], coasted: list[Hypothesis], network: Network
) -> list[Hypothesis]:
    """Weigh new hypotheses by whether a train that coasted could be there. Empty if at none."""
    any_reached = False
    for new in found:
        weight, heaviest = RIVAL**2, 0.0
        for old in coasted:
            sigma_m = math.hypot(old.sigma(ALONG), new.sigma(ALONG))
            route = shortest_route(
                network, old.spot(network), new.spot(network), _GATE_SIGMAS * sigma_m
            )
            if route is None:
                continue
            any_reached = True
            share = math.exp(old.log_weight - (route.length_m / sigma_m) ** 2 / 2)
            weight += share
            if share > heaviest:
                heaviest = share
                new.mean[WHEEL_SCALE] = old.mean[WHEEL_SCALE]
        new.log_weight += math.log(weight)
    return found if any_reached else []


def neighbours(best: Hypothesis, others: list[Hypothesis], network: Network) -> list[Hypothesis]:
    """Rivals on parallel tracks, where the receiver keeps putting the train nearer to one."""
    offset_m2 = _offset_m2(best)
    if not MAP_SIGMA_M**2 < offset_m2 < _NEIGHBOUR_M**2:
        return []
    rivals, held = [], {one.track_id for one in others}
    for place in network.passes_near(*best.pose(network)[:2], _NEIGHBOUR_M):
        rival = None if place.track_id in held else best.beside(network, place)
        if rival and _offset_m2(rival) < offset_m2 - MAP_SIGMA_M**2:
            rival.log_weight += math.log(RIVAL)
            rivals.append(rival)
    return rivals


def after_reversal(best: Hypothesis, network: Network) -> list[Hypothesis]:
    """A map with no switches leaves out the crossover by which trains change track to go back."""
    if network.turnouts[best.track_id]:
        return []
    places = network.passes_near(*best.pose(network)[:2], _NEIGHBOUR_M)
    others = [best.beside(network, place) for place in places if place.track_id != best.track_id]
    crossed = [other for other in others if other]
    for one in (best, *crossed):
        one.forget_offset()
    return crossed


def _offset_m2(hypothesis: Hypothesis) -> float:
    return hypothesis.mean.item(EAST) ** 2 + hypothesis.mean.item(NORTH) ** 2
