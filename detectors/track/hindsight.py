"""The route that a train took, settled once its whole run is known.

A causal filter must guess at a switch, and can lose the train in a tunnel. Afterwards the guesses
are put right and the gaps bridged, so that the path is one that a train can drive.
"""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from detectors.track import earth
from detectors.track.network import Network
from detectors.track.position import Position, Status
from detectors.track.routes import Route, Spot, shortest_route

FIRM_BOUND_M = 15.0  # or twice the receiver's better bounds, if that is more
# Stray fixes that happen to cross a track do not stay on it for so far, or else so long.
FIRM_M, FIRM_S = 100.0, 30.0
MAX_BRIDGE_S = 1200.0
MAX_SPEED_MPS = 90.0
_HOP_M = 40.0
_BESIDE_M = 12.0
_ACCELERATION_MPS2 = 1.0
_SPEED_ERROR_MPS = 15.0


def settle_route(positions: Sequence[Position], network: Network) -> list[Position]:
    """Only positions whose track turns out wrong, or missing, are changed."""
    settled = list(positions)
    bounds_m = [p.bound_m for p in positions if p.track_id and p.bound_m]
    firm_m = max(FIRM_BOUND_M, 2 * float(np.percentile(bounds_m or [0], 20)))
    legs = [firm for leg in _legs(settled, network) if (firm := _firm(settled, leg, firm_m))]
    anchors: list[int] = []
    for firm in legs:
        may_bridge = anchors and not any(map(_is_surely_off, settled[anchors[-1] : firm[0]]))
        if may_bridge and (bridge := _find_bridge(settled, anchors, firm[0], network)):
            start, route = bridge
            _lay_along(settled, start, firm[0], route, network)
            del anchors[anchors.index(start) + 1 :]
        anchors += firm
    if anchors:
        _drop_strays(settled, range(anchors[0], -1, -1), network)
        _drop_strays(settled, range(anchors[-1], len(settled)), network)
    return settled


def _legs(positions: list[Position], network: Network) -> list[list[int]]:
    """Going back from the end, move each position to the candidate that leads on to the next."""
    legs: list[list[int]] = []
    later: Position | None = None
    for n in reversed(range(len(positions))):
        position = positions[n]
        if position.track_id is None:
            later = None
            continue
        before = _leading_to(position, later, network) if later else None
        if before is None:
            legs.append([])
        later = positions[n] = before or position
        legs[-1].append(n)
    return [leg[::-1] for leg in legs[::-1]]


def _leading_to(position: Position, later: Position, network: Network) -> Position | None:
    if position.track_id == later.track_id:
        return position
    run_m = _HOP_M + (later.speed_mps or MAX_SPEED_MPS) * 1.5 * (later.time_s - position.time_s)
    for track_id, chainage_m, direction, _ in position.candidates:
        route = shortest_route(network, (track_id, chainage_m), _spot(later), run_m)
        onward = route and route.stretches[0].direction != -(direction or 0)
        if route and (onward or len(route.stretches) == 1):
            if track_id == position.track_id:
                return position
            moved = _moved(position, network, track_id, chainage_m, direction)
            return replace(moved, bound_m=max(position.bound_m or 0, _apart_m(position, moved)))
    return None


def _firm(positions: list[Position], leg: list[int], firm_m: float) -> list[int]:
    def is_firm(n: int) -> bool:
        position = positions[n]
        return position.status != Status.COASTING and (position.bound_m or 0) <= firm_m

    def lasts(first: Position, last: Position) -> bool:
        return last.time_s - first.time_s >= FIRM_S or _apart_m(first, last) >= FIRM_M

    spells = [list(spell) for firm, spell in itertools.groupby(leg, is_firm) if firm]
    return [
        n for spell in spells if lasts(positions[spell[0]], positions[spell[-1]]) for n in spell
    ]


def _is_surely_off(position: Position) -> bool:
    """A receiver's fixes may be guesswork, but a solution of our own comes with a bound."""
    return position.track_id is None and position.bound_m is not None


def _find_bridge(
    positions: list[Position], anchors: list[int], end: int, network: Network
) -> tuple[int, Route] | None:
    """The last anchor with a route to `end`. Any after it must have been on a track beside that."""
    there, tried = positions[end], None
    passed_over: list[Position] = []
    for n in reversed(anchors):
        here = positions[n]
        span_s = there.time_s - here.time_s
        if span_s > MAX_BRIDGE_S:
            break
        if here.track_id != tried:
            tried = here.track_id
            ways = (here.direction,) if here.direction else (1, -1)
            fastest_mps = max(here.speed_mps or MAX_SPEED_MPS, there.speed_mps or 0)
            max_m = _HOP_M + (fastest_mps + min(2 * _SPEED_ERROR_MPS, span_s + 5)) * span_s
            route = shortest_route(network, _spot(here), _spot(there), max_m, ways)
            if route and all(_run_m(p, route, network) is not None for p in passed_over[::10]):
                return n, route
        passed_over.append(here)
    return None


def _lay_along(
    positions: list[Position], start: int, end: int, route: Route, network: Network
) -> None:
    """Positions that were on or beside the route keep their place, and the rest go in between."""
    knots = {start: 0.0}
    last = start
    for n in range(start + 1, end):
        position = positions[n]
        run_m = None if position.status == Status.COASTING else _run_m(position, route, network)
        if (
            run_m is not None
            and -_HOP_M <= run_m - knots[last] <= _reach_m(positions[last], position)
            and route.length_m - run_m <= _reach_m(position, positions[end])
        ):
            knots[n], last = max(run_m, knots[last]), n
    knots[end] = route.length_m
    for first, last in itertools.pairwise(knots):
        a, b = positions[first], positions[last]
        for n in range(first + 1, last):
            old = positions[n]
            run_m = float(np.interp(old.time_s, [a.time_s, b.time_s], [knots[first], knots[last]]))
            new = _moved(old, network, *route.at(run_m))
            away_s = min(old.time_s - a.time_s, b.time_s - old.time_s)
            bound_m = max(a.bound_m or 0, b.bound_m or 0) + away_s * min(
                _SPEED_ERROR_MPS, _ACCELERATION_MPS2 * (b.time_s - a.time_s) / 2
            )
            if old.fix_deg:
                bound_m = max(bound_m, earth.apart_m(new.lat_deg, new.lon_deg, *old.fix_deg))
            positions[n] = replace(new, status=Status.BRIDGED, speed_mps=None, bound_m=bound_m)
        if last != end:
            positions[last] = _moved(b, network, *route.at(knots[last]))


def _drop_strays(positions: list[Position], outwards: range, network: Network) -> None:
    """Beyond the first or last firm position, what cannot be driven to is not on the network."""
    held = positions[outwards[0]]
    for n in outwards[1:]:
        position = positions[n]
        if position.track_id is None:
            continue
        hop_m = _reach_m(held, position) + (held.bound_m or 0)
        if position.track_id == held.track_id or shortest_route(
            network, _spot(held), _spot(position), hop_m
        ):
            held = position
        elif position.fix_deg and (position.bound_m or 0) > FIRM_BOUND_M:
            positions[n] = Position(position.time_s, Status.OFF_NETWORK, *position.fix_deg)


def _run_m(position: Position, route: Route, network: Network) -> float | None:
    """How far along the route it is, if it is on or beside it."""
    if position.track_id is None:
        return None
    starts_m = itertools.accumulate((stretch.length_m for stretch in route.stretches), initial=0.0)
    stretches = list(zip(route.stretches, starts_m, strict=False))
    for place in network.passes_near(position.lat_deg, position.lon_deg, _BESIDE_M):
        for stretch, start_m in stretches:
            into_m = (place.chainage_m - stretch.from_m) * stretch.direction
            if stretch.track_id == place.track_id and -1 <= into_m <= stretch.length_m + 1:
                return start_m + into_m
    return None


def _moved(
    position: Position, network: Network, track_id: str, chainage_m: float, direction: int | None
) -> Position:
    lat_deg, lon_deg = network.tracks[track_id].lat_lon_at(chainage_m)
    return replace(
        position,
        lat_deg=lat_deg,
        lon_deg=lon_deg,
        track_id=track_id,
        chainage_m=chainage_m,
        direction=direction,
    )


def _spot(position: Position) -> Spot:
    assert position.track_id is not None
    assert position.chainage_m is not None
    return position.track_id, position.chainage_m


def _reach_m(a: Position, b: Position) -> float:
    return _HOP_M + MAX_SPEED_MPS * abs(b.time_s - a.time_s)


def _apart_m(a: Position, b: Position) -> float:
    return earth.apart_m(a.lat_deg, a.lon_deg, b.lat_deg, b.lon_deg)
