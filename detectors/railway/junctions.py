"""Ways that share nodes, cut into tracks, and the moves that a train can make at each node."""

import cmath
import hashlib
import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np

from detectors.track.earth import east_north_m
from detectors.track.network import Link, Track

# Longitude, latitude, and a number that tells apart two nodes at one place.
Node = tuple[float, float, int]
Segment = tuple[Node, Node]  # the lesser node first

# The sharpest turn where two ends meet, at a switch, and through a slip. Maps cut corners.
CORNER_DEG, SWITCH_DEG, SLIP_DEG = 100.0, 75.0, 45.0
# An untagged crossing flatter than this (about 1 in 6) is taken to have slips.
FLAT_DEG = 9.0
CHORD_M = 3.0  # over which an end's heading is taken
STUB_M = 0.5  # a shorter track has no heading to speak of
MAX_ARMS = 64  # a turntable has fewer


class Joint(Enum):
    SWITCH = "switch"
    DIAMOND = "diamond"


class Way(NamedTuple):
    id: str  # empty for a line that has none, as a part of a route
    nodes: Sequence[Node]


@dataclass(frozen=True, eq=False)
class Piece:
    track: Track
    way_id: str
    nodes: Sequence[Node]
    users: list[int]  # the places in the list of all the ways that run over it


def cut(ways: Sequence[Way]) -> list[Piece]:
    """Each stretch comes once, however many ways run over it, and in whatever order they come.

    A way that is cut becomes `ID/1`, `ID/2` and so on. Lines with no id run from junction to
    junction, and are named after where they lie.
    """
    users: dict[Segment, list[int]] = defaultdict(list)
    for n, way in enumerate(ways):
        for segment in _segments(way.nodes):
            users[segment].append(n)
    arms = Counter(node for segment in users for node in segment)
    free = set(users)
    runs: dict[str, list[list[Node]]] = defaultdict(list)
    for way in sorted((way for way in ways if way.id), key=lambda way: (len(way.id), way.id)):
        runs[way.id].extend(_claim(way.nodes, free, arms))
    named = [
        (f"{id}/{n}" if len(own) > 1 else id, id, nodes)
        for id, own in runs.items()
        for n, nodes in enumerate(own, 1)
    ]
    named += [(_name_of(nodes), "", nodes) for nodes in _chains(free, arms)]
    pieces = []
    for id, way_id, nodes in named:
        lon_deg, lat_deg, _ = np.array(nodes).T.copy()
        own = sorted({n for segment in _segments(nodes) for n in users[segment]})
        pieces.append(Piece(Track(id, lat_deg, lon_deg, from_osm=True), way_id, nodes, own))
    return pieces


def links_of(pieces: Sequence[Piece], joints: Mapping[tuple[float, float], Joint]) -> list[Link]:
    """`joints` are what the map says of nodes, by longitude and latitude."""
    meeting: dict[Node, list[tuple[Piece, bool]]] = defaultdict(list)
    for piece in pieces:
        meeting[piece.nodes[0]].append((piece, False))
        meeting[piece.nodes[-1]].append((piece, True))
    links = []
    for node, ends in meeting.items():
        if 1 < len(ends) <= MAX_ARMS:
            arms = [_arm_m(piece.nodes[::-1] if end else piece.nodes) for piece, end in ends]
            for a, b in _moves(arms, joints.get(node[:2])):
                links.append(Link(ends[a][0].track.id, ends[a][1], ends[b][0].track.id, ends[b][1]))
    return links


def _moves(arms_m: list[complex], joint: Joint | None) -> list[tuple[int, int]]:
    """From which arm of a node to which. None turns back."""
    if len(arms_m) == 2:
        is_stub = min(map(abs, arms_m)) < STUB_M
        return [(0, 1), (1, 0)] if is_stub or _turn_deg(*arms_m) <= CORNER_DEG else []
    from scipy.optimize import linear_sum_assignment

    turn_deg = np.array([[_turn_deg(a, b) for b in arms_m] for a in arms_m])
    # Each arm is paired with the one that carries it straight on, or with itself if none does.
    cost = turn_deg**2
    np.fill_diagonal(cost, SWITCH_DEG**2)
    across = linear_sum_assignment(cost)[1]
    is_open = np.eye(len(arms_m), dtype=bool)[across] & (turn_deg <= SWITCH_DEG)
    if joint is not Joint.DIAMOND:
        is_open |= turn_deg <= (SLIP_DEG if joint else FLAT_DEG)
        is_open |= (across == np.arange(len(arms_m))) & (turn_deg <= SWITCH_DEG)
    return [(a, b) for a, b in np.argwhere(is_open | is_open.T).tolist()]


def _turn_deg(arm_m: complex, other_m: complex) -> float:
    return abs(math.degrees(cmath.phase(-arm_m * other_m.conjugate())))


def _arm_m(nodes: Sequence[Node]) -> complex:
    """East and north from the first node, a little way along."""
    lon_deg, lat_deg, _ = nodes[0]
    for to_lon_deg, to_lat_deg, _ in nodes[1:]:
        if (
            abs(arm_m := complex(*east_north_m(lat_deg, lon_deg, to_lat_deg, to_lon_deg)))
            >= CHORD_M
        ):
            break
    return arm_m


def _segments(nodes: Sequence[Node]) -> Iterator[Segment]:
    return ((a, b) if a < b else (b, a) for a, b in itertools.pairwise(nodes) if a != b)


def _claim(nodes: Sequence[Node], free: set[Segment], arms: Counter[Node]) -> list[list[Node]]:
    """The stretches of a way that no other has taken, from junction to junction."""
    runs: list[list[Node]] = []
    for a, b in itertools.pairwise(nodes):
        if (segment := (a, b) if a < b else (b, a)) in free:
            free.remove(segment)
            if not runs or runs[-1][-1] != a or arms[a] != 2:
                runs.append([a])
            runs[-1].append(b)
    return runs


def _chains(segments: set[Segment], arms: Counter[Node]) -> Iterator[list[Node]]:
    onward: dict[Node, list[Node]] = defaultdict(list)
    for a, b in sorted(segments):
        onward[a].append(b)
        onward[b].append(a)
    ends = {
        node
        for node, others in onward.items()
        if not arms[node] == len(others) == 2
        or not _moves([_arm_m([node, other]) for other in others], None)
    }
    for start in [*sorted(ends), *sorted(onward)]:  # what the ends leave is rings
        while onward[start]:
            chain = [start]
            while onward[here := chain[-1]] and (len(chain) == 1 or here not in ends):
                chain.append(onward[here].pop(0))
                onward[chain[-1]].remove(here)
            yield chain


def _name_of(nodes: Sequence[Node]) -> str:
    marks = repr([nodes[0], nodes[1], nodes[-1]]).encode()
    return f"line/{hashlib.blake2s(marks, digest_size=5).hexdigest()}"
