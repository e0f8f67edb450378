import random
from datetime import timedelta

import msgspec
import numpy as np
import pytest

from detectors.gnss import timescale
from railweb.core.rows import instant
from railweb.network.store import save_network
from railweb.positions import jobs, landmarks, offline
from railweb.positions.models import Landmark, PastPosition, Train
from railweb.protocol.positions import Ephemeris, Gnss, epochs_of
from tests.support.frames import fix, frame
from tests.support.runs import START_S, Run, double_line, orbits, single_line, track

RUN = Run.usual(40)


def fixes(run=RUN, source="unit-1", **data):
    return [
        fix(source, instant(s), lat_deg=lat, lon_deg=lon, **data) for s, lat, lon in run.fixes()
    ]


def framed(source, data):
    time_s = timescale.to_unix(data.gps_s) if isinstance(data, Gnss) else START_S
    return frame(data.kind, source, instant(time_s), **msgspec.to_builtins(data))


def history(source="unit-1"):
    return list(PastPosition.objects.filter(train_id=source).order_by("time"))


def test_fixes_move_a_train_and_fill_its_history(feed, api):
    save_network(single_line())
    feed(*fixes(trip_id="1A01"))
    [train] = api("viewer").items("trains")
    assert (train["track_id"], train["direction"], train["status"]) == ("main", 1, "on_track")
    assert abs(train["chainage_m"] - RUN.east_m[-1]) < train["bound_m"] < 10
    past = api("dispatcher").items("trains/unit-1/positions")
    assert [p["chainage_m"] for p in past] == pytest.approx(RUN.east_m[::-1], abs=4)
    assert {p["trip_id"] for p in past} == {"1A01"}


def test_shuffled_and_repeated_fixes_end_in_the_same_state(feed):
    save_network(double_line())
    feed(*fixes(source="orderly"))
    jumbled = random.Random(1).sample(fixes(source="jumbled") * 2, 80)
    for start in range(0, 80, 7):
        feed(*jumbled[start : start + 7])
    one, other = ({**train, "id": ""} for train in Train.objects.values())
    assert one == other
    assert len(history("jumbled")) == 40


def test_a_backlog_fills_the_history_and_does_not_move_the_train(feed):
    save_network(single_line())
    feed(fix(lat_deg=48, lon_deg=11.1))
    before = Train.objects.values().get()
    feed(*fixes())
    assert Train.objects.values().get() == before
    assert [p.chainage_m for p in history()[:-1]] == pytest.approx(RUN.east_m, abs=4)


def test_a_backlog_in_small_batches_gives_the_history_that_it_would_have_given_live(feed):
    save_network(single_line())
    wheels = zip(RUN.time_s, RUN.speed_mps, strict=True)
    wheels = [frame("odometer", "", instant(s), speed_mps=v) for s, v in wheels]
    frames = sorted([*wheels, *fixes()[:25]], key=lambda frame: frame["time"])
    feed(fix("late", lat_deg=48, lon_deg=11.1))
    for start in range(0, len(frames), 6):
        feed(*(f | {"source": s} for s in ("live", "late") for f in frames[start : start + 6]))
    live, late = ([(p.time, p.chainage_m, p.status) for p in history(s)] for s in ("live", "late"))
    assert late[:-1] == live
    assert live[-1][2] == "coasting"


def test_raw_frames_give_what_the_file_gives_however_they_are_batched(feed, api):
    network, epochs = single_line(), epochs_of(RUN.observed(65.0))
    save_network(network)
    feed(framed("depot", Ephemeris.of(orbits().all())))
    for batch in (epochs[:1], epochs[1:4], epochs[4:]):
        feed(*(framed("unit-1", epoch) for epoch in batch))
    filed = offline.follow_track(offline.sighted(epochs, offline.Sky(orbits()), network), network)
    assert [p.chainage_m for p in history()] == pytest.approx(
        [p.chainage_m for p in filed], abs=0.01
    )
    evidence = api("viewer").get("trains/unit-1/evidence")
    assert {satellite["trusted"] for satellite in evidence["satellites"]} == {True, False}
    assert evidence["tracks"] == [{"track_id": "main", "probability": pytest.approx(1)}]


def test_a_base_feed_corrects_the_trains_and_is_no_train_itself(feed):
    save_network(single_line())
    station = Run.at(np.zeros(40), from_m=-2000)
    rover, base = RUN.observed(), station.observed(seed=1)
    for observed in (rover, base):
        observed.pseudorange_m[:] += np.random.default_rng(1).normal(0, 10, 48)
    feed(
        framed("depot", Ephemeris.of(orbits().all())),
        *(framed("alone", e) for e in epochs_of(rover)),
    )
    placed = (
        msgspec.structs.replace(e, base_ecef_m=tuple(station.position_m[0].tolist()))
        for e in epochs_of(base)
    )
    feed(*(framed("depot", epoch) for epoch in placed))
    feed(*(framed("helped", epoch) for epoch in epochs_of(rover)))
    errors_m = {train.id: abs(train.chainage_m - RUN.east_m[-1]) for train in Train.objects.all()}
    assert errors_m.keys() == {"alone", "helped"}
    assert errors_m["helped"] < 1 < errors_m["alone"]


def test_raw_frames_with_no_orbits_show_no_train(feed):
    assert feed(*(framed("unit-1", e) for e in epochs_of(RUN.observed())[:3]))["rejected"] == []
    assert not Train.objects.exists()


def test_the_odometer_alone_carries_a_train_on(feed):
    save_network(single_line())
    wheels = [
        frame("odometer", "unit-1", instant(s), speed_mps=v)
        for s, v in zip(RUN.time_s, RUN.speed_mps, strict=True)
    ]
    feed(*fixes(trip_id="1A01")[:20], *wheels[:25])
    feed(*wheels[25:])
    train = Train.objects.get()
    assert (train.status, train.trip_id, train.time) == (
        "coasting",
        "1A01",
        instant(RUN.time_s[-3]),
    )
    assert abs(train.chainage_m - RUN.east_m[-3]) < train.bound_m < 20


@pytest.mark.parametrize(
    ("second", "off_m", "verdict", "track_id"),
    [
        (29, 0, "accepted", "north"),
        (33, 0, "accepted", "north"),
        (29, 300, "contradicted", "south"),
        (5, 0, "accepted", "south"),
        (5, 300, "contradicted", "south"),
    ],
    ids=["late", "early", "wrong", "too old to use", "old and wrong"],
)
def test_a_landmark_is_judged_with_the_trains_next_frames(feed, second, off_m, verdict, track_id):
    save_network(double_line())
    feed(*fixes()[:31])
    landmarks.report(
        "unit-1", instant(RUN.time_s[second]), "north", RUN.east_m[second] + off_m, 0.3, 1
    )
    feed(*fixes()[31:])
    assert (Landmark.objects.get().verdict, Train.objects.get().track_id) == (verdict, track_id)


def test_a_train_whose_track_is_replaced_is_found_on_the_new_one(feed):
    save_network(single_line())
    feed(*fixes()[:20])
    save_network(type(single_line())([track("relaid", (100, 0), (9000, 0))]), replace=True)
    feed(*fixes()[20:])
    assert Train.objects.get().chainage_m == pytest.approx(RUN.east_m[-1] - 100, abs=3)


@pytest.mark.parametrize(
    ("kind", "data", "reason"),
    [
        (
            "gnss",
            {
                "gps_week": 2400,
                "gps_tow_s": 1,
                "signals": [{"satellite": "X01", "pseudorange_m": 2e7}],
            },
            "satellite",
        ),
        (
            "gnss",
            {"gps_week": 2400, "gps_tow_s": 1, "base_ecef_m": [48, 11, 500]},
            "not on the ground",
        ),
        (
            "ephemeris",
            {"kepler": [vars(orbits().all()[0]) | {"e": 2}]},
            "not one that a satellite can have",
        ),
        ("odometer", {"speed_mps": "nan"}, "speed_mps"),
    ],
)
def test_an_impossible_frame_is_rejected_with_its_reason(feed, kind, data, reason):
    assert reason in feed(frame(kind, "unit-1", **data))["rejected"][0]["reason"]


def test_old_history_is_forgotten(feed):
    feed(*(fix(time=instant(START_S) - timedelta(days=days)) for days in (31, 29, 0)))
    jobs.forget()
    assert len(history()) == 2


@pytest.mark.parametrize("late_s", [0, 3])
def test_an_odometer_does_not_shut_out_a_receiver_whose_epochs_come_late(feed, late_s):
    save_network(single_line())
    measured = fixes()
    feed(*measured[:10])
    for second in range(10 + late_s, 25):
        speed_mps = RUN.speed_mps[second]
        feed(frame("odometer", "unit-1", instant(START_S + second), speed_mps=speed_mps))
        feed(measured[second - late_s])
    assert {position.status for position in history()[-8:]} == {"on_track"}
    assert Train.objects.get().time == instant(START_S + 24 - late_s)


def test_an_rtk_fix_that_stays_the_same_is_a_train_that_stands(feed):
    save_network(single_line())
    same = {"lat_deg": 48.0, "lon_deg": 11.01, "speed_mps": 0.002}
    for source, solution in ("plain", None), ("rtk", "rtk_fixed"):
        feed(*(fix(source, instant(START_S + s), **same, solution=solution) for s in range(30)))
    assert Train.objects.get(pk="rtk").bound_m < 10 < 100 < Train.objects.get(pk="plain").bound_m


@pytest.mark.parametrize(
    ("scale", "from_second", "verdict"),
    [(1.02, 0, "believed"), (0, 0, "doubted"), (3.6, 0, "doubted"), (0, 24, "doubted")],
    ids=["sound", "dead", "in km/h", "cut in the tunnel"],
)
def test_a_false_odometer_does_not_lose_a_train_in_a_tunnel(feed, api, scale, from_second, verdict):
    save_network(single_line())
    speeds_mps = np.interp(seconds := np.arange(0, 39, 0.5), range(40), RUN.speed_mps)
    speeds_mps[seconds >= from_second] *= scale
    wheels = zip(START_S + seconds, speeds_mps, strict=True)
    feed(*fixes()[:20], *(frame("odometer", "unit-1", instant(s), speed_mps=v) for s, v in wheels))
    train = Train.objects.get()
    true_m = np.interp(train.time.timestamp(), RUN.time_s, RUN.east_m)
    assert abs(train.chainage_m - true_m) < train.bound_m
    assert (train.bound_m < 20) == (verdict == "believed")
    assert api("viewer").get("trains/unit-1/evidence")["odometer"] == verdict
