import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from detectors.railway.line_graph import LineGraph
from detectors.railway.names import undated
from detectors.railway.schematic import lay_out
from detectors.railway.ways import stretch_on, ways_through

# A to F run due east. X and Y leave that line at C, to the north-east.
PLACES = {name: (0.0, 0.01 * n) for n, name in enumerate("ABCDEF")}
PLACES |= {"X": (0.01, 0.03), "Y": (0.02, 0.04)}


def rows_of(*patterns, places=PLACES):
    rows = {}
    for station, spot in sorted(lay_out(LineGraph(patterns, places)).items(), key=lambda s: s[1].x):
        rows[spot.row] = rows.get(spot.row, "") + station
    return sorted(min(row, row[::-1]) for row in rows.values())


def ways_of(trips):
    found = ways_through(LineGraph(trips, PLACES), {tuple(p): n for p, n in trips.items()})
    return [("".join(way.stations), way.via) for way in found]


@pytest.mark.parametrize(
    ("patterns", "rows"),
    [
        (["ABCDEF", "FEDCBA", "ACF"], ["ABCDEF"]),
        (["ACEF", "ABDF"], ["ABCDEF"]),  # no train calls everywhere
        (["ABCD", "DEF"], ["ABCDEF"]),
        (["ABCDEF", "ABCXY"], ["ABCDEF", "XY"]),
        (["ABCDEF", "AXY"], ["ABCDEF", "XY"]),
        (["ABCDEF", "ABCXYF"], ["ABCDEF", "XY"]),  # it ends at its terminus, on a loop
    ],
)
def test_a_line_is_drawn_as_it_lies(patterns, rows):
    assert rows_of(*patterns) == rows


def test_a_tail_is_in_line_with_its_loop_whichever_comes_first():
    assert rows_of("ABCDEFGC", places={}) == rows_of("CGFEDCBA", places={}) != ["ABCDEFG"]
    assert rows_of("CGFEDCBA", places={})[0].startswith("ABC")


def test_a_ring_is_closed():
    graph = LineGraph(["ABCDEFA"], {})
    assert [len(others) for others in graph.neighbours.values()] == [2] * 6
    assert {spot.row for spot in lay_out(graph).values()} == {0, 1}


patterns = st.lists(st.text("ABCDEFXY", min_size=1, max_size=9), min_size=1, max_size=6)


@given(patterns, st.sampled_from([PLACES, {}]))
def test_any_trips_give_each_station_one_spot_of_its_own(patterns, places):
    spots = lay_out(LineGraph(patterns, places))
    assert set(spots) == set("".join(patterns))
    assert len(set(spots.values())) == len(spots)
    assert all(0 <= spot.x <= 1 and spot.row >= 0 for spot in spots.values())


@given(patterns)
def test_any_trip_is_on_some_way_at_each_step(patterns):
    graph = LineGraph(patterns, PLACES)
    ways = ways_through(graph, dict.fromkeys(map(tuple, patterns), 1))
    steps = {step for way in ways for step in itertools.pairwise(way.stations)}
    assert steps == {step for p in graph.patterns for step in itertools.pairwise(graph.filled(p))}


def test_each_branch_has_a_way_and_the_busiest_is_first():
    assert ways_of({"ABCDEF": 1, "ABCXY": 9}) == [("ABCXY", None), ("ABCDEF", None)]
    assert ways_of({"ABCDEF": 9, "ABCXYF": 1}) == [("ABCDEF", None), ("ABCXYF", "Y")]
    assert ways_of({"ABCD": 5, "DEF": 5, "ACD": 1}) == [("ABCDEF", None)]


@pytest.mark.parametrize(
    ("way", "calls", "places"),
    [
        ("ABCDEF", "ACF", [0, 2, 5]),
        ("ABCDEF", "ABCXYF", [0, 1, 2, None, None, None]),
        ("ABCDEF", "FDA", [5, None, None]),
        ("ABCDBA", "CDBA", [2, 3, 4, 5]),
        ("ABC", "ABBC", [0, 1, 1, 2]),
    ],
)
def test_a_trip_is_charted_for_as_long_as_it_follows_the_way(way, calls, places):
    assert stretch_on(way, calls) == places


@pytest.mark.parametrize(
    ("trip_id", "name"),
    [("60244/5_20230414", "60244/5"), ("2026-06-15:IC 7", "IC 7"), ("T_20239999", "T_20239999")],
)
def test_a_trip_with_only_an_id_is_called_by_that_without_its_day(trip_id, name):
    assert undated(trip_id) == name
