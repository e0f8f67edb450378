import copy
import time

import msgspec
import numpy as np
import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage

from detectors.delays import cases
from detectors.delays.calls import Calls
from railweb.core.rows import instant
from railweb.delays import accuracy, training
from railweb.delays.journal import import_stop_events, stored_runs
from railweb.delays.models import DelayModel
from tests.support.frames import fix, frame, write_csv
from tests.support.running import NOON_S, run, service, stop_events


def frames_of(*runs):
    return [frame("stop_event", "td", **msgspec.to_builtins(e)) for e in stop_events(*runs)]


def known_at(now_s, runs):
    runs = copy.deepcopy([one for one in runs if one.span_s[0] <= now_s])
    for call in (call for one in runs for call in one.calls):
        for name in ("actual_arrival_s", "actual_departure_s"):
            if (getattr(call, name) or 0) > now_s:
                setattr(call, name, None)
    return runs


def test_the_live_path_and_the_backtest_agree(feed, board_at):
    past, today = service(days=20, until_s=NOON_S - 86_400), service(days=1, seed=2)
    import_stop_events(stop_events(*past))
    assert "Taken into use" in training.train("default").verdict
    forecaster = training.forecaster_in_use()
    assert forecaster.method.corrector

    calls = Calls.of(past + today)
    origins = cases.all_origins(calls)[-250::40]
    origins = origins[np.argsort(origins.now_s)]
    replayed = forecaster.replay(calls, origins)
    for row, steps in enumerate(cases.targets(calls, origins)):
        feed(*frames_of(*known_at(origins.now_s[row], today)))
        live = board_at(origins.now_s[row])[(past + today)[calls.run[origins.call[row]]].trip_id]
        assert live.basis == "learnt"
        for horizon in np.flatnonzero(steps):
            stop = live.ahead[steps[horizon] - 1]
            assert [stop.low_s, stop.delay_s, stop.high_s] == replayed[:, row, horizon].tolist()


def test_a_model_is_used_only_if_it_wins_and_training_waits_for_a_new_day(db, railweb, board_at):
    assert "too little history" in railweb("delays", "train", fails=True).stderr
    import_stop_events(stop_events(*service(days=3)))
    railweb("delays", "train", "--model=carried", "--use")
    assert "Taken into use" in railweb("delays", "train").stdout
    assert "Not used" in railweb("delays", "train", "--model=carried").stdout
    assert DelayModel.objects.get(in_use=True).name == "default"
    training.train_if_due()
    assert DelayModel.objects.count() == 3
    import_stop_events(stop_events(*service(days=2, until_s=NOON_S + 2 * 86_400)))
    training.train_if_due()
    assert [model.name for model in DelayModel.objects.all()[:2]] == ["default", "carried"]


def test_a_published_model_can_serve_live(db, railweb, board_at):
    import_stop_events(stop_events(*service(days=2), run("now", NOON_S, 200)))
    assert "Taken into use" in railweb("delays", "train", "--model=fnn-all", "--use").stdout
    assert board_at(NOON_S + 210)["now"].basis == "learnt"


def test_live_forecasts_are_scored_beside_the_carried_delay(board_at):
    slow = run("1", NOON_S - 3600, 0, 60, 60, 60, 60, 60)
    import_stop_events(stop_events(slow, run("2", NOON_S, 0)))
    board_at(NOON_S + 2)
    import_stop_events(stop_events(run("2", NOON_S, 0, 50)))
    accuracy.settle(stored_runs(0, 2**32), instant(NOON_S + 400))
    (scored,) = accuracy.accuracies(instant(NOON_S + 400))
    assert (scored.horizon_min, scored.cases, scored.in_range) == (5, 1, 1)
    assert (scored.error_s, scored.carried_error_s) == (10, 50)


@pytest.fixture
def two_trains(feed, board_at):
    now_s = round(time.time())
    feed(*frames_of(run("1", now_s - 700, 90, 90, 90), run("2", now_s - 310, 0, 0)))
    feed(fix("unit-1", trip_id="1"))
    board_at(now_s)


def test_the_diagram_and_a_hold(two_trains, api):
    viewer = api("viewer")
    assert viewer.items("lines") == [{"route_id": "R", "direction_id": "0", "towards": "F"}]
    stops = viewer.get("lines/diagram?route_id=R&direction_id=0")["stops"]
    assert [stop["minutes"] for stop in stops] == [0, 4, 8, 12, 16, 20]
    assert {d for d in stops[-1]["delays_s"] if d is not None} == {0, 90}
    held = viewer.items("forecasts/what-if?trip_id=1&held_min=5")
    assert [(row["trip_id"], row["most_s"]) for row in held] == [("1", 300), ("2", 150)]
    assert viewer.request("GET", "forecasts/what-if?trip_id=9").status_code == 404


def test_gtfs_realtime_is_published_whole(two_trains, api, client):
    def fetch(name):
        assert client.get(f"/gtfs-rt/{name}.pb").status_code == 401
        content = client.get(f"/gtfs-rt/{name}.pb", headers=api("viewer").headers).content
        feed = FeedMessage.FromString(content)
        assert feed.IsInitialized()
        return feed

    stops = (feed := fetch("trip-updates")).entity[0].trip_update.stop_time_update
    assert [(s.stop_id, s.arrival.delay) for s in stops] == [(stop, 90) for stop in "DEF"]
    assert all(s.arrival.time > feed.header.timestamp and s.arrival.uncertainty for s in stops)
    (entity,) = fetch("vehicle-positions").entity
    assert (entity.vehicle.vehicle.id, entity.vehicle.trip.trip_id) == ("unit-1", "1")


def test_the_backtest_writes_a_row_for_each_origin_and_horizon_with_or_without_truth(
    railweb, tmp_path
):
    def table(name, *runs):
        return write_csv(tmp_path / name, map(msgspec.structs.asdict, stop_events(*runs)))

    fits = [table(f"{n}.csv", run(f"old{n}", NOON_S - n * 86_400, *[0] * 6)) for n in (1, 2)]
    test, out = table("test.csv", run("new", NOON_S, 120)), tmp_path / "out.csv"
    railweb("delays", "backtest", "--fit", *fits, "--test", test, "--model=carried", "--out", out)
    assert [line.rsplit(",", 2)[0] for line in out.read_text().splitlines()[1:]] == [
        "2026-01-05,new,1,2,5,120",
        "2026-01-05,new,1,4,15,120",
        "2026-01-05,new,1,6,30,120",
    ]
