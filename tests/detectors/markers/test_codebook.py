import hashlib

import numpy as np
import pytest

from detectors.markers.codebook import codebook, views
from detectors.markers.grid import Grid


@pytest.mark.parametrize(
    ("grid", "count", "digest"),
    [
        (Grid(), 66, "6198cada80ee"),
        (Grid(5, 4), 274, "fdc03973c515"),
        (Grid(8, 6), 500, "57139bd00685"),
    ],
)
def test_patterns_are_far_apart_and_keep_their_ids_for_ever(grid, count, digest):
    cells = views(grid).astype(int)
    apart = cells @ (1 - cells.T) + (1 - cells) @ cells.T
    assert apart[~np.eye(len(cells), dtype=bool)].min() >= 4
    assert len(set(cells.sum(axis=1))) == 1
    assert cells[:, grid.corners].all()
    assert len(codebook(grid)) == count
    assert hashlib.sha256(" ".join(codebook(grid).values()).encode()).hexdigest()[:12] == digest
