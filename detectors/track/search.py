"""New hypotheses: at the start, after a gap, and as rivals to one that may be wrong."""

import math

import numpy as np

from detectors.gnss.observations import CLOCKS
from detectors.gnss.sighting import Sighting
from detectors.track import ranges
from detectors.track.hypothesis import (
    ALONG,
    EAST,
    MAP_SIGMA_M,
    NORTH,
    RAW_SIZE,
    SPEED,
    WHEEL_SCALE,
    Hypothesis,
    alike,
    keep_likely,
)
from detectors.track.network import PARALLEL_M, Network
from detectors.track.position import SIGMAS_99
from detectors.track.routes import Route, shortest_route

MAX_PLACES = 8
RIVAL = 1e-3  # the weight that a rival starts with
# The least by which a raw receiver's own fix must miss a track for the train not to be on it.
RAW_REACH_M = 20.0
_MAX_RAW_REACH_M = 500.0
_GATE_SIGMAS, _CLEAR_SIGMAS = 4.0, 1.5


def near_fix(network: Network, lat_deg: float, lon_deg: float, reach_m: float) -> list[Hypothesis]:
    places = network.passes_near(lat_deg, lon_deg, reach_m)[:MAX_PLACES]
    return [Hypothesis.at(place.track_id, place.chainage_m, reach_m) for place in places]


def raw_reach_m(sighting: Sighting) -> float:
    return RAW_REACH_M + 1.5 * sighting.fix.bound_m if sighting.fix else math.inf


def suits(hypothesis: Hypothesis, network: Network, sighting: Sighting) -> bool:
    if not (fix := sighting.fix):
        return True
    along_m, left_m = hypothesis.pose(network).along_and_left_m(fix.lat_deg, fix.lon_deg)
    unexplained_m = max(abs(along_m) - 3 * hypothesis.sigma(ALONG), 0)
    return math.hypot(unexplained_m, left_m) < raw_reach_m(sighting)


def under_sky(network: Network, sighting: Sighting) -> list[Hypothesis]:
    if (fix := sighting.fix) and raw_reach_m(sighting) < _MAX_RAW_REACH_M:
        found = near_fix(network, fix.lat_deg, fix.lon_deg, raw_reach_m(sighting))
    else:
        found = [Hypothesis.at(*spot, 100) for spot in _scan(network, sighting)]
    return [raw for one in found for raw in for_raw(one, network, sighting)]


def _scan(network: Network, sighting: Sighting) -> list[tuple[str, float]]:
    """The places that best suit too few satellites for a fix."""
    found = []
    clocks = np.eye(CLOCKS)[sighting.clock]
    centring = np.eye(len(clocks)) - clocks / clocks.sum(0).clip(1) @ clocks.T
    if len(clocks) - clocks.any(0).sum() < 2:
        return []
    for track in network.tracks.values():
        chainage_m = np.linspace(0, track.length_m, 2 + math.ceil(track.length_m / 50))
        towards_m = sighting.position_m - track.ecef_at(chainage_m)[:, None]
        misfit_m = ((sighting.range_m - np.linalg.norm(towards_m, axis=2)) @ centring).std(1)
        around_m = np.concatenate([[np.inf], misfit_m, [np.inf]])
        dips = (misfit_m < around_m[:-2]) & (misfit_m <= around_m[2:])
        tolerance_m = 50 if track.height_m is not None else 500
        found += [
            (misfit_m[n], track.id, chainage_m[n])
            for n in np.flatnonzero(dips & (misfit_m < tolerance_m))
        ]
    return [(track_id, float(at_m)) for _, track_id, at_m in sorted(found)[:MAX_PLACES]]


def for_raw(hypothesis: Hypothesis, network: Network, sighting: Sighting) -> list[Hypothesis]:
    """A map's heights may be right, or above sea level and so tens of metres off, or missing."""
    if len(hypothesis.mean) == RAW_SIZE:
        return [hypothesis]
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
        weight, heaviest, origin = RIVAL**2, 0.0, None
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
                heaviest, origin = share, (old, route)
        if origin:
            _inherit(new, *origin, network)
        new.log_weight += math.log(weight)
    return found if any_reached else []


def _inherit(new: Hypothesis, old: Hypothesis, route: Route, network: Network) -> None:
    """Give it the motion that would have brought `old` to it, so that sparse fixes tell the way."""
    new.mean[WHEEL_SCALE] = old.mean[WHEEL_SCALE]
    if len(new.mean) == RAW_SIZE or len(old.mean) == RAW_SIZE:
        return
    first, last = route.stretches[0].direction, route.stretches[-1].direction
    further_m = old.spot(network)[1] + first * route.length_m - old.chainage_m
    if abs(further_m) > SIGMAS_99 * old.sigma(ALONG):
        return  # it did something else than is modelled
    moved = old.copy()
    gain = old.covariance[ALONG] / old.covariance[ALONG, ALONG]
    moved.mean += gain * further_m
    moved.moved_to(network, new.track_id, new.chainage_m, first * last)
    new.mean, new.covariance = moved.mean, moved.covariance
    speed_m2ps2 = old.covariance[SPEED, SPEED] - gain[SPEED] * old.covariance[ALONG, SPEED]
    is_clear = moved.speed_mps**2 > _CLEAR_SIGMAS**2 * speed_m2ps2 + 1
    way = 1 if moved.speed_mps > 0 else -1
    new.direction = way if is_clear or way == moved.direction else 0


def rivals(found: list[Hypothesis], held: list[Hypothesis], network: Network) -> list[Hypothesis]:
    """Of what one epoch alone suggests, that which is new and is not merely the next track."""
    new, pose = [], held[0].pose(network)
    for rival in keep_likely(found, limit=2):
        rival.log_weight += math.log(RIVAL)
        beside = math.hypot(*pose.along_and_left_m(*rival.pose(network)[:2])) < RAW_REACH_M
        if beside and all(rival.track_id != one.track_id for one in held):
            continue
        if not any(alike(rival, one, sigmas=2) for one in held):
            new.append(rival)
    return new


def unbeaten(held: list[Hypothesis]) -> list[Hypothesis]:
    """A raw rival on the same track costs much to keep, and is soon found again if it is right."""
    return [
        one
        for one in held
        if len(one.mean) < RAW_SIZE
        or one.track_id != held[0].track_id
        or one.log_weight > math.log(0.7 * RIVAL)
    ]


def neighbours(others: list[Hypothesis], network: Network) -> list[Hypothesis]:
    """Rivals on parallel tracks, where the receiver keeps putting the train nearer to one."""
    best = others[0]
    offset_m2 = _offset_m2(best)
    if len(network.tracks) == 1 or not MAP_SIGMA_M**2 < offset_m2 < PARALLEL_M**2:
        return []
    found, held = [], {one.track_id for one in others}
    for place in network.passes_near(*best.pose(network)[:2], PARALLEL_M):
        rival = None if place.track_id in held else best.beside(network, place)
        if rival and _offset_m2(rival) < offset_m2 - MAP_SIGMA_M**2:
            rival.log_weight += math.log(RIVAL)
            found.append(rival)
    return found


def after_reversal(best: Hypothesis, network: Network) -> list[Hypothesis]:
    """A map with no switches leaves out the crossover by which trains change track to go back."""
    if network.turnouts[best.track_id]:
        return []
    places = network.passes_near(*best.pose(network)[:2], PARALLEL_M)
    others = [best.beside(network, place) for place in places if place.track_id != best.track_id]
    crossed = [other for other in others if other]
    for one in (best, *crossed):
        one.forget_offset()
    return crossed


def _offset_m2(hypothesis: Hypothesis) -> float:
    return hypothesis.mean.item(EAST) ** 2 + hypothesis.mean.item(NORTH) ** 2
