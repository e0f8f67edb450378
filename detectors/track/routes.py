"""The ways that a train can run from one place to another without reversing."""

import heapq
import itertools
from typing import NamedTuple

from detectors.track.network import Network


class Stretch(NamedTuple):
    track_id: str
    from_m: float
    to_m: float
    direction: int

    @property
    def length_m(self) -> float:
        return abs(self.to_m - self.from_m)


class Route(NamedTuple):
    length_m: float
    stretches: tuple[Stretch, ...]

    def at(self, run_m: float) -> tuple[str, float, int]:
        """Track, chainage and direction after this much of the route."""
        for stretch in self.stretches:
            if run_m <= stretch.length_m:
                break
            run_m -= stretch.length_m
        else:
            run_m = stretch.length_m
        return stretch.track_id, stretch.from_m + stretch.direction * run_m, stretch.direction


Spot = tuple[str, float]  # a track's id and a chainage


def shortest_route(
    network: Network, start: Spot, end: Spot, max_m: float, directions: tuple[int, ...] = (1, -1)
) -> Route | None:
    """`directions` are those in which the train may set off."""
    order = itertools.count()
    queue: list[tuple[float, int, Spot, int, tuple[Stretch, ...]]]
    queue = [(0.0, next(order), start, direction, ()) for direction in directions]
    entered = set()
    best = None
    while queue and queue[0][0] <= max_m:
        run_m, _, (track_id, from_m), direction, before = heapq.heappop(queue)
        if (track_id, from_m, direction) in entered:
            continue
        entered.add((track_id, from_m, direction))
        if track_id == end[0] and 0 <= (ahead_m := (end[1] - from_m) * direction) <= max_m - run_m:
            max_m = run_m + ahead_m
            best = Route(max_m, (*before, Stretch(track_id, from_m, end[1], direction)))
        for turnout in network.turnouts[track_id]:
            ahead_m = (turnout.chainage_m - from_m) * direction
            if turnout.direction == direction and ahead_m >= 0:
                so_far = (*before, Stretch(track_id, from_m, turnout.chainage_m, direction))
                onto = turnout.to_track, turnout.to_chainage_m
                heapq.heappush(
                    queue, (run_m + ahead_m, next(order), onto, turnout.to_direction, so_far)
                )
    return best
