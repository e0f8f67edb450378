"""Frames go the real way. Positions are given, so that no filter's behaviour is assumed."""

import base64

import pytest

from railweb.maintenance.models import AlarmRecord
from railweb.maintenance.screening import screen_alarms
from railweb.markers.jobs import forget_old_passes
from railweb.markers.models import Marker, Pass
from railweb.positions.models import Landmark, PastPosition, Train
from tests.support.frames import ago, frame
from tests.support.marker_frames import after, lidar_frames
from tests.support.marker_passes import START_M, simulated_pass

SPEED_MPS = 20.0


def quiet(start, since_s, until_s, source="unit-1"):
    return [frame("lidar", source, after(start, s), span_s=1) for s in range(since_s, until_s)]


@pytest.fixture
def place(tracks):
    """Gives a train positions about `start`, when it is at `chainage_m`."""

    def run(start, chainage_m, source="unit-1", seconds=range(-5, 25), track="main"):
        for s in seconds:
            at_m = chainage_m + SPEED_MPS * s
            lat_deg, lon_deg = tracks[track].lat_lon_at(at_m)
            fields = {"time": after(start, s), "lat_deg": lat_deg, "lon_deg": lon_deg}
            fields |= {"track_id": track, "chainage_m": at_m, "speed_mps": SPEED_MPS, "bound_m": 9}
            Train.objects.get_or_create(id=source, defaults=fields)
            PastPosition.objects.create(train_id=source, **fields)

    return run


@pytest.fixture
def drive(feed, place):
    """Runs a train over the marker at `chainage_m`, with the LiDAR watching all the while."""
    starts = (ago(3000 - 200 * n) for n in range(15))

    def run(chainage_m=1000, source="unit-1", track="main", seen=True, **scene):
        start = next(starts)
        place(start, chainage_m - START_M, source, track=track)
        cloud = simulated_pass(7, 72, **{"pattern": 9, "direction": "up", **scene}).cloud
        middle = lidar_frames(cloud, start, source) if seen else quiet(start, 0, 1, source)
        assert not feed(*quiet(start, -4, 0, source), *middle, *quiet(start, 1, 22, source))[
            "rejected"
        ]
        return start

    return run


def alarms():
    return list(
        AlarmRecord.objects.order_by("time", "raised").values_list("device", "sign", "raised")
    )


@pytest.mark.parametrize(("direction", "up_is_rising"), [("up", True), ("down", False)])
def test_a_read_tells_the_filter_where_the_antenna_was(api, feed, place, direction, up_is_rising):
    Marker("M1", 9, "loop", 1000, up_is_rising).save()
    place(start := ago(60), 1000 - START_M)
    cloud = simulated_pass(1, 72, pattern=9, direction=direction).cloud
    for one in lidar_frames(cloud, start, antenna_behind_m=3):  # so the reader's state is stored
        feed(one)
    landmark = Landmark.objects.get()
    run_m = SPEED_MPS * (landmark.time - start).total_seconds()
    assert (landmark.train_id, landmark.track_id, landmark.direction) == ("unit-1", "loop", 1)
    assert landmark.chainage_m == pytest.approx(1000 - START_M - 3 + run_m, abs=0.05)
    [passed] = api("viewer").items("marker-passes?train_id=unit-1")
    assert (passed["marker_id"], passed["pattern"], passed["train_id"]) == ("M1", 9, "unit-1")
    assert passed == api("viewer").get(f"marker-passes/{passed['id']}")
    under = [passed["cells"][round(row)][round(column)] for row, column in passed["points"]]
    assert under.count("lit") > 0.9 * len(under)


def test_a_marker_at_the_start_of_a_track_is_dated_when_the_antenna_gets_there(feed, tracks):
    Marker("M1", 9, "main", 1).save()
    cloud = simulated_pass(1, 72, pattern=9, direction="up").cloud
    feed(*lidar_frames(cloud, start := ago(60), speed_mps=SPEED_MPS))
    landmark = Landmark.objects.get()
    assert landmark.chainage_m == 0
    assert (landmark.time - start).total_seconds() == pytest.approx((START_M - 1) / 20, abs=0.01)


@pytest.mark.parametrize(
    ("places_m", "position_age_s", "result", "marker"),
    [
        ([1000, 4000], 0, "placed", "M0"),
        ([4000, 1100], 0, "placed", "M1"),
        ([1000, 4000], 100, "ambiguous", None),
        ([1000, 4000], None, "ambiguous", None),
        ([4000], 0, "far_away", None),
        ([], 0, "unlisted", None),
    ],
)
def test_the_train_s_position_says_which_marker_it_was(
    feed, place, places_m, position_age_s, result, marker
):
    for n, chainage_m in enumerate(places_m):
        Marker(f"M{n}", 9, "main", chainage_m).save()
    start = ago(60)
    if position_age_s is not None:
        place(after(start, -position_age_s), 990, seconds=[0])
    feed(*lidar_frames(simulated_pass(1, 72, pattern=9).cloud, start, speed_mps=SPEED_MPS))
    assert list(Pass.objects.values_list("result", "marker")) == [(result, marker)]
    assert Landmark.objects.count() == bool(marker)


def test_frames_that_are_shuffled_or_sent_again_give_one_read(feed, tracks):
    Marker("M1", 9, "main", 1000).save()
    cloud, start = simulated_pass(1, 72, pattern=9).cloud, ago(60)
    frames = lidar_frames(cloud, start, speed_mps=SPEED_MPS)
    feed(*frames[::-1], *frames)
    feed(*quiet(start, 30, 31))
    feed(*frames)
    assert Landmark.objects.count() == 1


def test_only_old_passes_are_forgotten(feed):
    cloud = simulated_pass(1, 72).cloud
    for days in (91, 89):
        feed(*lidar_frames(cloud, ago(days * 86400), speed_mps=SPEED_MPS))
    assert Pass.objects.count() == 2
    forget_old_passes()
    assert (ago(0) - Pass.objects.get().time).days == 88


def test_with_no_speed_nothing_is_read_and_the_lidar_says_why(api, feed):
    feed(*lidar_frames(simulated_pass(1, 72).cloud, ago(2)))
    feed(*quiet(ago(30), 0, 1, "unit-2"))
    states = [(row["state"], row["last_read_id"]) for row in api("viewer").items("lidars")]
    assert states == [("no_speed", None), ("unknown", None)]


def test_a_marker_that_trains_keep_missing_is_listed_until_it_is_read(api, drive):
    Marker("M1", 9, "main", 1000).save()
    drive(seen=False)
    drive(seen=False, source="unit-2")
    assert alarms() == []
    drive(seen=False)
    assert alarms() == [("M1", "marker_unread", True)]
    assert api("viewer").items("markers")[0]["fault"] == "marker_unread"
    for _ in ("the record", "its timer"):
        screen_alarms(ago(-5))
    [incident] = api("viewer").items("incidents")
    assert (incident["devices"], incident["signs"]) == (["M1"], ["marker_unread"])
    drive()
    assert alarms()[1:] == [("M1", "marker_unread", False)]
    assert Pass.objects.count() == 4


def test_a_cell_that_keeps_missing_is_named(drive):
    Marker("M1", 9, "main", 1000).save()
    for _ in range(3):
        assert alarms() == []
        drive(missing=1)
    assert alarms() == [("M1", "marker_damaged", True)]
    cells = Pass.objects.first().cells
    [row] = [n for n, looks in enumerate(cells) if "missing" in looks]
    cell = f"row {row + 1} column {cells[row].index('missing') + 1} missing"
    assert AlarmRecord.objects.get().place == f"main 1000 m, {cell}"
    drive()
    assert alarms()[1:] == [("M1", "marker_damaged", False)]


def test_a_lidar_that_misses_every_marker_is_blamed_in_their_place(drive):
    for n in (1, 2, 3):
        Marker(f"M{n}", n, "main", 1000 * n).save()
    for n in (1, 2, 3) * 3:
        drive(1000 * n, seen=False)
    assert alarms() == [("unit-1 LiDAR", "lidar_not_reading", True)]


def test_no_marker_is_blamed_when_the_lidar_was_off_or_the_train_was_next_door(feed, place, drive):
    Marker("M1", 8, "main", 1000).save()
    Marker("M2", 9, "loop", 1000).save()
    drive()
    place(start := ago(100), 990)
    feed(*quiet(start, -20, -8), *quiet(start, 3, 25))
    assert list(Pass.objects.values_list("result", "marker")) == [("placed", "M2")]


@pytest.mark.parametrize(("back_s", "results"), [(0, ["unread"]), (2, [])])
def test_no_marker_is_blamed_that_went_by_in_a_short_gap(feed, place, back_s, results):
    Marker("M1", 8, "main", 1000).save()
    place(start := ago(100), 970)
    feed(*quiet(start, -4, 0), *quiet(start, back_s, 25))
    assert list(Pass.objects.values_list("result", flat=True)) == results


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"points": "AAAA"}, "not whole points"),
        ({"points": base64.b64encode(b"\xff" * 11).decode()}, "after span_s"),
        ({"height_m": 0}, "height_m"),
    ],
)
def test_a_bad_frame_is_rejected_with_its_cause(feed, data, cause):
    [rejected] = feed(frame("lidar", "unit-1", span_s=0.1, **data))["rejected"]
    assert cause in rejected["reason"]
