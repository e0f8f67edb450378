import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from detectors.railway.merging import Identity, merge
from detectors.railway.overlaps import without_overlaps
from detectors.track.network import Network
from tests.support.runs import track

# Lines that run east over a lattice, so that many share stretches.
LINE = st.builds(
    lambda start, rows: [(300 * (start + n), 60 * row) for n, row in enumerate(rows)],
    st.integers(0, 2),
    st.lists(st.integers(0, 1), min_size=2, max_size=4),
)
MAP = st.lists(LINE, min_size=1, max_size=3)


def network_of(lines):
    pieces = without_overlaps([track(str(n), *line) for n, line in enumerate(lines, 1)])
    return Network([piece for own in pieces.values() for piece in own])


def add(old, lines, name):
    new = network_of(lines)
    return merge(old, new, dict.fromkeys(new.tracks, Identity.MADE_UP), name, own=()).network


@given(MAP, MAP)
def test_two_maps_lose_no_stretch_and_double_none_however_often_they_come(first, second):
    both = add(network_of(first), second, "b")
    again = add(both, second, "b")
    for network in both, again, add(again, first, "a"):
        for line in first + second:
            drawn = track("", *line)
            for at_m in drawn.chainage_m[:-1] + np.diff(drawn.chainage_m) / 4:
                assert len(network.passes_near(*drawn.lat_lon_at(at_m), 0.2)) == 1
    assert (again.tracks.keys(), set(again.links)) == (both.tracks.keys(), set(both.links))
