"""Trains' positions, seen from a crossing: when one will arrive, and when one did."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from detectors.track.network import Network, Turnout

TRACK_WITHIN_M = 20.0  # every track this near to the crossing's position runs over it
MOVING_MPS = 0.5
SPEEDING_UP_MPS2 = 0.5
ALWAYS_NEAR_M = 200.0  # a slow train this near may yet speed up
# A standing phone's bound grows in case it has set off. That does not put it on a crossing nearby.
STANDING_BOUND_M = 50.0
MAX_FIX_GAP_S = 30.0
MAX_SPEED_MPS = 100.0
SAME_VISIT_S = 30.0


@dataclass(frozen=True)
class Position:
    time_s: float
    track_id: str
    chainage_m: float
    speed_mps: float | None
    direction: int | None
    bound_m: float | None


@dataclass(frozen=True)
class Approach:
    """Seconds to the arrival, which are negative once the train's head is past."""

    arrival_s: float
    earliest_s: float  # from the near end of its bound, speeding up
    latest_s: float  # from the far end, at its present speed
    on_crossing: bool


@dataclass(frozen=True)
class Arrival:
    time_s: float
    error_s: float
    speed_mps: float


class Site:
    """A crossing's place on the network."""

    def __init__(self, network: Network, lat_deg: float, lon_deg: float) -> None:
        self.network = network
        self.places = network.passes_near(lat_deg, lon_deg, TRACK_WITHIN_M)

    def distance_m(self, position: Position, direction: int, limit_m: float) -> float:
        """The shortest run to the crossing over any setting of the points; inf past the limit."""
        best_m = math.inf
        shortest_m: dict[tuple[str, Turnout], float] = {}
        routes = [(0.0, position.track_id, position.chainage_m, direction)]
        while routes:
            run_m, track_id, at_m, way = routes.pop()
            for place in self.places:
                if place.track_id == track_id and (ahead_m := (place.chainage_m - at_m) * way) >= 0:
                    best_m = min(best_m, run_m + ahead_m)
            for turn in self.network.turnouts.get(track_id, []):
                there_m = run_m + (turn.chainage_m - at_m) * way
                known_m = shortest_m.get((track_id, turn), limit_m)
                if turn.direction == way and run_m <= there_m < known_m:
                    shortest_m[track_id, turn] = there_m
                    routes.append((there_m, turn.to_track, turn.to_chainage_m, turn.to_direction))
        return best_m if best_m <= limit_m else math.inf

    def approach(
        self, position: Position, now_s: float, warning_s: float, length_m: float
    ) -> Approach | None:
        """Of a train that may arrive within `warning_s`, or has by now if it kept its speed."""
        speed_mps, bound_m = position.speed_mps or 0.0, position.bound_m or 0.0
        if position.speed_mps is not None and speed_mps < MOVING_MPS:
            bound_m = min(bound_m, STANDING_BOUND_M)
        run_m = speed_mps * max(now_s - position.time_s, 0)
        reach_m = run_m + bound_m + max(speed_mps * warning_s, ALWAYS_NEAR_M)
        ways = [position.direction] if position.direction else [1, -1]
        ahead_m = min(self.distance_m(position, way, reach_m) for way in ways)
        behind_m = min(self.distance_m(position, -way, length_m + bound_m) for way in ways)
        if speed_mps < MOVING_MPS or not position.direction:
            return Approach(0, 0, 0, True) if behind_m < math.inf else None
        if min(ahead_m, behind_m) == math.inf:
            return None
        to_go_m = (ahead_m if ahead_m <= behind_m else -behind_m) - run_m
        nearest_m = max(to_go_m - bound_m, 0)
        fastest_mps = math.sqrt(speed_mps**2 + 2 * SPEEDING_UP_MPS2 * nearest_m)
        return Approach(
            arrival_s=to_go_m / speed_mps,
            earliest_s=(fastest_mps - speed_mps) / SPEEDING_UP_MPS2,
            latest_s=(to_go_m + bound_m) / speed_mps,
            on_crossing=-length_m - bound_m <= to_go_m <= 0,
        )

    def arrivals(self, positions: Iterable[Position]) -> Iterator[Arrival]:
        """When one train's head passed, from its positions in order of time."""
        last_s = -math.inf
        for before, after in itertools.pairwise(positions):
            gap_s = after.time_s - before.time_s
            if not 0 < gap_s <= MAX_FIX_GAP_S or before.time_s - last_s < SAME_VISIT_S:
                continue
            to_m, from_m = (
                self._run_m(at, way, gap_s * MAX_SPEED_MPS)
                for at, way in ((before, 1), (after, -1))
            )
            run_m = to_m + from_m
            bound_m = max(before.bound_m or 0, after.bound_m or 0)
            speed_mps = max(before.speed_mps or 0, after.speed_mps or 0) or MAX_SPEED_MPS
            if MOVING_MPS * gap_s <= run_m <= 1.5 * speed_mps * gap_s + 2 * bound_m:
                last_s = before.time_s + gap_s * to_m / run_m
                yield Arrival(last_s, bound_m * gap_s / run_m, run_m / gap_s)

    def _run_m(self, position: Position, way: int, limit_m: float) -> float:
        if not position.direction:
            return math.inf
        return self.distance_m(position, position.direction * way, limit_m)
