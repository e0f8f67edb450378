import numpy as np
import pytest

from detectors.railway.sections import Halt, build_sections
from detectors.railway.stations import group_by_name
from detectors.track import earth
from detectors.track.network import Network, Track
from detectors.track.position import Position, Status
from detectors.track.rough import RoughTrack

ORIGIN_DEG = np.array([50.0, 10.0])
# Kilometres east and north. A to D is the main line, and Y is on a branch.
STATIONS_KM = {"A": (0, 0), "B": (4, 0), "C": (8, 0), "D": (12, 0), "Y": (8, 4)}


def degrees(*points_km):
    return ORIGIN_DEG + 1000 * np.array(points_km)[:, ::-1] / earth.metres_per_degree(50)[::-1]


def winding(from_km=0, to_km=12, aside_m=0):
    """The main line, which swings 500 m to the north between stations."""
    east_km = np.arange(from_km, to_km + 0.01, 0.1)
    north_km = 0.5 * np.sin(east_km * np.pi / 4) ** 2 + aside_m / 1000
    return np.column_stack([east_km, north_km])


def build(*patterns):
    places = dict(zip(STATIONS_KM, map(tuple, degrees(*STATIONS_KM.values())), strict=True))
    shaped = (
        ([Halt(id, *places[id]) for id in ids], None if km is None else degrees(*km))
        for ids, km in patterns
    )
    return {s.from_station + s.to_station: s for s in build_sections(shaped, places)}


def place(sections, east_km, north_km, stations="", surveyed=()):
    fix = Position(0.0, Status.OFF_NETWORK, *degrees((east_km, north_km))[0])
    return RoughTrack(sections, Network(surveyed)).place(fix, stations=stations)


def test_shapes_that_run_together_are_one_track():
    alone = build(("ABCD", winding()))
    together = build(
        ("ABCD", winding()),
        ("DCBA", winding(aside_m=8)[::-1]),
        ("AD", winding(aside_m=-5)),
        ("BC", winding(4, 8, aside_m=4)),
    )
    assert (list(map(sorted, sorted(together, key=sorted))), len(alone)) == (
        [["A", "B"], ["B", "C"], ["C", "D"]],
        3,
    )
    lengths_m = [sum(s.length_m for s in sections.values()) for sections in (alone, together)]
    assert lengths_m == pytest.approx([12_450, 12_450], abs=30)


def test_a_branch_adds_only_the_track_beyond_the_fork():
    branch = np.vstack([winding(0, 6), np.linspace((6, 0.5), (8, 4), 20)])
    sections = build(("ABCD", winding()), ("ABY", branch))
    assert sections["BY"].length_m == pytest.approx(4030, abs=100)


def test_with_no_shape_stations_are_joined_and_a_fast_train_draws_nothing():
    sections = build(("ABCD", None), ("DCBA", None), ("AD", None), ("BY", None))
    assert sorted(id for id, s in sections.items() if not s.is_shortcut) == ["AB", "BC", "BY", "CD"]
    assert all(section.is_straight for section in sections.values())


@pytest.mark.parametrize(
    "shape_km",
    [[(0, 0), (4.01, 0), (8, 0.01), (12, 0)], winding(aside_m=2000)],
    ids=["only joins the stops", "is another line's"],
)
def test_a_shape_is_not_believed_if_it(shape_km):
    sections = build(("ABCD", shape_km))
    assert [section.is_straight for section in sections.values()] == [True] * 3


def test_a_train_between_two_stations_is_on_its_line_with_a_bound_that_says_how_rough_it_is():
    straight, shaped = (place(build(("ABCD", km)), 6, 0.5) for km in (None, winding()))
    assert (straight.status, straight.track_id, shaped.track_id) == (Status.ON_TRACK, "BC", "BC")
    assert (straight.chainage_m, shaped.chainage_m) == pytest.approx((2000, 2075), abs=10)
    assert (straight.bound_m > 1000, shaped.bound_m < 150) == (True, True)
    assert straight.lat_deg == degrees((6, 0.5))[0, 0]


@pytest.mark.parametrize(("shape_km", "north_km"), [(None, 3), (winding(), 0.9), (None, -4000)])
def test_a_train_far_away_is_off_the_network(shape_km, north_km):
    position = place(build(("ABCD", shape_km), ("AD", shape_km)), 6, north_km)
    assert (position.status, position.track_id) == (Status.OFF_NETWORK, None)


def test_a_fast_train_may_take_a_way_of_its_own_but_is_best_placed_between_small_stations():
    sections = build(("ABCD", None), ("AD", None))
    assert [place(sections, 6, km, "AD").track_id for km in (0.2, 3)] == ["BC", "AD"]


def test_past_a_fork_a_train_is_on_the_branch_of_its_trip():
    sections = build(("ABCD", None), ("ABY", None))
    assert [place(sections, 5, 0.4, trip).track_id for trip in ("ABCD", "ABY")] == ["BC", "BY"]


def test_a_train_that_has_left_a_short_section_is_not_held_at_its_end():
    short = {"AB": build(("AB", None))["AB"], "BD": build(("BD", None))["BD"]}
    assert place(short, 4.7, 0.1).track_id == "BD"


def test_a_surveyed_track_takes_over_only_where_it_is():
    sections, survey = build(("ABCD", None)), [Track("main", *degrees(*winding(0, 8)).T.copy())]
    assert list(RoughTrack(sections, Network(survey)).sections) == ["CD"]
    assert place(sections, 2, -1, surveyed=survey).status == Status.OFF_NETWORK
    assert place(sections, 10, 0.5, surveyed=survey).track_id == "CD"
    on_survey = Position(0.0, Status.ON_TRACK, *degrees((8, 0))[0], track_id="main", bound_m=5.0)
    assert RoughTrack(sections, Network(survey)).place(on_survey) == on_survey


def test_stops_of_one_name_are_one_station_only_if_they_are_near():
    stops = [("1", "Mill", 50, 10), ("2", "MILL", 50.001, 10), ("3", "Mill", 50.1, 10)]
    assert group_by_name([*stops, ("4", "Yard", 50, 10)]) == {
        "1": "1",
        "2": "1",
        "3": "3",
        "4": "4",
    }
