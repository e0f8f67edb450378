import base64
from datetime import UTC, datetime

import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage

from railweb.core.rows import instant
from railweb.delays.journal import stored_runs
from railweb.delays.rows import absent_rows
from tests.support.frames import fix, frame
from tests.support.gtfs import write_gtfs

START_S = int(datetime(2026, 1, 5, 23, 50, tzinfo=UTC).timestamp())


@pytest.fixture(autouse=True)
def _timetable(db, valkey, railweb, tmp_path):
    for _ in range(2):
        assert "1 trips and 3 stops" in railweb("import", "gtfs", write_gtfs(tmp_path)).stdout


def realtime(after_s, **entity):
    header = {"gtfs_realtime_version": "2.0", "timestamp": START_S + after_s}
    message = FeedMessage(header=header, entity=[{"id": "1", **entity}]).SerializeToString()
    return frame(
        "gtfs_rt", "agency", instant(START_S + after_s), message=base64.b64encode(message).decode()
    )


def update(after_s, *stops, trip_id="night", **trip):
    return realtime(
        after_s, trip_update={"trip": {"trip_id": trip_id, **trip}, "stop_time_update": stops}
    )


def actual_times():
    calls = [call for run in stored_runs(0, 2**32) for call in run.calls]
    return [t - START_S for c in calls for t in (c.actual_arrival_s, c.actual_departure_s) if t]


def test_our_own_positions_give_times_and_a_forecast_past_midnight(feed, board_at):
    way = {700: 51.0, 720: 51.00135, 800: 51.01865, 820: 51.02}
    feed(
        *(
            fix("u", instant(START_S + s), lat_deg=lat, lon_deg=0, trip_id="night")
            for s, lat in way.items()
        )
    )
    trip = board_at(START_S + 830)["night"]
    assert actual_times() == [710, 810]
    assert (trip.service_date, trip.last_stop, trip.ahead[0].stop_name) == (
        "2026-01-05",
        "Birch",
        "Cedar",
    )


def test_predictions_are_never_actual_times(feed, board_at):
    ahead = {"stop_sequence": 2, "arrival": {"time": START_S + 700}}
    unsure = {"stop_sequence": 1, "departure": {"time": START_S + 50, "uncertainty": 30}}
    feed(update(100, ahead), update(110, unsure), update(120, ahead))
    assert (board_at(START_S + 130)["night"].basis, actual_times()) == ("estimate", [])
    board_at(START_S + 800)
    assert actual_times() == []
    feed(update(810, {"stop_id": "B", "departure": {"time": START_S + 790}}))
    assert (board_at(START_S + 820)["night"].ahead[0].delay_s, actual_times()) == (190, [790])


def test_a_skipped_stop_is_not_forecast(feed, board_at):
    left = {"stop_sequence": 1, "departure": {"time": START_S}}
    feed(update(10, left, {"stop_sequence": 2, "schedule_relationship": "SKIPPED"}))
    assert [stop.stop_id for stop in board_at(START_S + 20)["night"].ahead] == ["C"]


def test_a_trip_is_missing_until_it_is_cancelled_or_seen(feed, board_at):
    def absent(after_s):
        board_at(START_S + after_s)
        return [(row.trip_id, row.cancelled) for row in absent_rows(instant(START_S + after_s))]

    assert absent(700) == []  # nothing was listening
    feed(*(realtime(after_s, vehicle={}) for after_s in range(0, 701, 50)))
    assert (absent(60), absent(701)) == ([], [("night", False)])
    feed(update(710, schedule_relationship="CANCELED"))
    assert absent(720) == [("night", True)]
    feed(update(730, {"stop_sequence": 3, "arrival": {"delay": 60}}))
    assert absent(740) == []


def test_a_trip_that_the_timetable_lacks_gets_its_own(feed, board_at):
    stops = [
        {"stop_id": s, "arrival": {"time": START_S + t, "delay": 40}}
        for s, t in (("A", 200), ("C", 900))
    ]
    feed(update(0, *stops, trip_id="extra"))
    assert [(s.stop_name, s.delay_s) for s in board_at(START_S + 5)["extra"].ahead] == [
        ("Cedar", 40)
    ]


def test_a_feeds_vehicles_become_trains_and_rubbish_is_rejected(feed, api, board_at):
    vehicle = {"vehicle": {"id": "v1"}, "trip": {"trip_id": "night"}}
    feed(realtime(400, vehicle=vehicle | {"position": {"latitude": 51.01, "longitude": 0}}))
    assert [(t["id"], t["trip_id"]) for t in api("viewer").items("trains")] == [("v1", "night")]
    assert board_at(START_S + 405)["night"].delay_s == pytest.approx(100, abs=2)
    (rejected,) = feed(frame("gtfs_rt", "agency", message="PGh0bWw+"))["rejected"]
    assert "not GTFS Realtime" in rejected["reason"]


def test_odpt_trains_give_arrivals_and_departures(feed, board_at, railweb, tmp_path):
    (file := tmp_path / "short.json").write_text(
        '[{"id": "X.7.Weekday", "r": "X", "n": "7", "tt":'
        ' [{"s": "X.A", "d": "08:50"}, {"s": "X.B", "d": "08:55"}, {"s": "X.C", "a": "09:00"}]}]'
    )
    railweb("import", "odpt", file)
    train = {"odpt:railway": "odpt.Railway:X", "odpt:trainNumber": "7", "odpt:delay": 60}
    for after_s, to in ((60, None), (90, "odpt.Station:X.B")):
        seen = train | {"odpt:fromStation": "odpt.Station:X.A", "odpt:toStation": to}
        feed(frame("odpt", "toei", instant(START_S + after_s), trains=[seen]))
    assert [stop.delay_s for stop in board_at(START_S + 100)["X.7"].ahead] == [75, 75]
