"""The patterns. Their ids are laid in the track, so no release may renumber them.

All patterns of a grid have the same number of reflectors, so losing some never leaves another.
"""

import functools
import hashlib
from collections.abc import Iterator
from typing import Literal

import numpy as np

from detectors.arrays import Bools
from detectors.markers.grid import Grid

Direction = Literal["up", "down"]

MIN_DISTANCE = 4
MAX_PATTERNS = 500

_INFINITY = 11
# The projective line over GF(11), so ordered that x -> -1/x reverses it.
_LINE = (_INFINITY, 1, 2, 3, 4, 6, 9, 8, 7, 5, 10, 0)


@functools.cache
def codebook(grid: Grid) -> dict[int, str]:
    """Cells as 0 and 1, by id from 1. Met running `down`, a pattern is its cells reversed."""
    free = [cell for cell in range(grid.rows * grid.columns) if cell not in grid.corners]
    patterns: dict[int, str] = {}
    taken: list[int] = []
    for chosen in _hexads() if len(free) == len(_LINE) else _halves(len(free)):
        laid = {*grid.corners, *(free[n] for n in chosen)}
        cells = "".join("01"[cell in laid] for cell in range(grid.rows * grid.columns))
        up, down = int(cells, 2), int(cells[::-1], 2)
        if all((up ^ other).bit_count() >= MIN_DISTANCE for other in (down, *taken)):
            patterns[len(patterns) + 1] = cells
            taken += [up, down]
        if len(patterns) == MAX_PATTERNS:
            break
    return patterns


@functools.cache
def views(grid: Grid) -> Bools:
    """Shape (2 * patterns, cells): each pattern as a train meets it, running up and then down."""
    return np.array(
        [[c == "1" for c in cells[::way]] for cells in codebook(grid).values() for way in (1, -1)]
    )


def named(view: int) -> tuple[int, Direction]:
    """The id and the direction of a row of `views`."""
    return view // 2 + 1, "down" if view % 2 else "up"


def _hexads() -> list[list[int]]:
    """The 132 blocks of the Steiner system S(5, 6, 12): the most that twelve cells can hold.

    They are one orbit of PSL(2, 11). Reversal is in that group and fixes none, so they pair up.
    """
    reverse = dict(zip(_LINE, reversed(_LINE), strict=True))
    step = {x: x if x == _INFINITY else (x + 1) % 11 for x in _LINE}
    blocks = [frozenset({_INFINITY, 1, 3, 4, 5, 9})]
    for block in blocks:
        images = (frozenset(move[x] for x in block) for move in (reverse, step))
        blocks += {image for image in images if image not in blocks}
    return sorted(sorted(map(_LINE.index, block)) for block in blocks)


def _halves(cells: int) -> Iterator[list[int]]:
    """Half of the cells, drawn by a hash: unlike a random generator, it is the same for ever."""
    for draw in range(8 * MAX_PATTERNS):
        keys = [hashlib.sha256(f"{draw} {cell}".encode()).digest() for cell in range(cells)]
        yield sorted(range(cells), key=keys.__getitem__)[: cells // 2]
