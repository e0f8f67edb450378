"""A line as a dispatcher draws it: the main way straight across, branches and loops beside it."""

import graphlib
import itertools
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from detectors.railway.line_graph import LineGraph


class Spot(NamedTuple):
    x: float  # from 0 to 1
    row: int  # from 0 at the top


def lay_out(graph: LineGraph) -> dict[str, Spot]:
    """Each station once, and those of the main way first.

    The graph is cut into chains, each of which runs from left to right along one row.
    """
    ways = [graph.filled(pattern) for pattern in graph.patterns]
    uses = Counter(frozenset(pair) for way in ways for pair in itertools.pairwise(way))
    chains: list[list[str]] = []
    columns: dict[str, float] = {}
    for chain in _chains(graph, ways, uses):
        chains.append(chain[::-1] if _points_left(chain, columns, ways) else chain)
        try:
            columns = _columns(chains)
        except graphlib.CycleError:  # its ends are already in the other order
            chains[-1].reverse()
            columns = _columns(chains)
    rows = _rows(chains, columns)
    left, right = min(columns.values(), default=0), max(columns.values(), default=0)
    top = min(rows.values(), default=0)
    return {s: Spot((columns[s] - left) / (right - left or 1), rows[s] - top) for s in rows}


def _chains(
    graph: LineGraph, ways: list[list[str]], uses: Counter[frozenset[str]]
) -> Iterator[list[str]]:
    """Only the ends of a chain are in earlier ones."""
    free = {station: list(others) for station, others in graph.neighbours.items()}
    placed: set[str] = set()

    def extended(chain: list[str]) -> list[str]:
        while chain[-1] not in placed or len(chain) == 1:
            if not (onward := [s for s in free[chain[-1]] if [s] != chain[-2:-1]]):
                break
            chain = [*chain, max(onward, key=lambda s: uses[frozenset((chain[-1], s))])]
            if chain[-1] in chain[:-1]:
                break
        return chain

    while len(placed) < len(free) or any(free.values()):
        if starts := [station for station in free if station in placed and free[station]]:
            chain = max((_opened(extended([station])) for station in starts), key=len)
        else:
            longest = max((way for way in ways if way[0] not in placed), key=len)
            chain = max(_opened(longest), _opened(longest[::-1]), key=len)
            for _ in range(2):  # on to each end of the line, but not past a terminus on a loop
                if len(free[chain[-1]]) == 2 and len(free[(longer := extended(chain))[-1]]) == 1:
                    chain = longer
                chain = chain[::-1]
        for one, other in itertools.pairwise(chain):
            if other in free[one]:
                free[one].remove(other)
                free[other].remove(one)
        placed.update(chain)
        yield chain


def _opened(way: list[str]) -> list[str]:
    """Up to where it turns back. Of a loop that is the near half; the far half is another chain."""
    for n, station in enumerate(way):
        if station in way[:n]:
            return way[: (way.index(station) + n + 1) // 2 + 1]
    return way


def _points_left(chain: list[str], columns: dict[str, float], ways: list[list[str]]) -> bool:
    """A branch goes on the way that its trains were going."""
    fork, last = chain[0], chain[-1]
    if fork not in columns or last in columns:
        return columns.get(last, 0) < columns.get(fork, 0)
    came_from = [
        columns[trio[0]] - columns[fork]
        for way in ways
        for both in (way, way[::-1])
        for trio in zip(both, both[1:], both[2:], strict=False)
        if trio[1:] == (fork, chain[1]) and trio[0] in columns
    ]
    middle = (min(columns.values()) + max(columns.values())) / 2
    return sum(came_from) > 0 if came_from else columns[fork] < middle


def _columns(chains: list[list[str]]) -> dict[str, float]:
    """As far left as each can be, and then evenly spread between the forks."""
    order = graphlib.TopologicalSorter[str]({chain[0]: [] for chain in chains})
    before: dict[str, list[str]] = {station: [] for chain in chains for station in chain}
    for left, right in (pair for chain in chains for pair in itertools.pairwise(chain)):
        order.add(right, left)
        before[right].append(left)
    columns: dict[str, float] = {}
    for station in order.static_order():
        columns[station] = max((columns[other] + 1 for other in before[station]), default=0)
    times = Counter(station for chain in chains for station in chain)
    for chain in chains:
        forks = [n for n, station in enumerate(chain) if times[station] > 1]
        for n in range(forks[0] if forks else 0):
            columns[chain[n]] = columns[chain[forks[0]]] - (forks[0] - n)
        for a, b in itertools.pairwise(forks):
            step = (columns[chain[b]] - columns[chain[a]]) / (b - a)
            columns |= {chain[n]: columns[chain[a]] + step * (n - a) for n in range(a + 1, b)}
    return columns


def _rows(chains: list[list[str]], columns: dict[str, float]) -> dict[str, int]:
    """The nearest row to its fork that has room."""
    rows: dict[str, int] = {}
    taken: list[tuple[int, float, float]] = []
    for chain in chains:
        left, right = columns[chain[0]], columns[chain[-1]]
        forks = [rows[station] for station in chain if station in rows]
        busy = {row for row, start, end in taken if start < right and left < end} | set(forks)
        near = forks[0] if forks else 0
        nearby = (near + side * n for n in itertools.count() for side in (1, -1))
        row = next(row for row in nearby if row not in busy)
        if any(station not in rows for station in chain):
            taken.append(
                (row, left - 0.5 * (chain[0] not in rows), right + 0.5 * (chain[-1] not in rows))
            )
        rows |= {station: row for station in chain if station not in rows}
    return rows
