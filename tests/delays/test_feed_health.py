"""Feeds that are slow, silent or frozen; and when a trip is missing, and when only unknown."""

import pytest

from railweb.agent.sources.feeds import read_gtfs_realtime
from railweb.core.rows import instant
from tests.support.frames import fix
from tests.support.railway import TEN_S, late, message, table, timed, trips_every, update, vehicle

THREE = range(3)


def on_time(*trips, **fields):
    return [update(late("F", 0), trip_id=f"T{n}", delay=0, **fields) for n in trips]


def predicted(n):
    """Of the trains that start every two minutes."""
    stops = (timed(id, 120 * n + 300 * k) for k, id in enumerate("ABCDEF"))
    return update(*stops, trip_id=f"T{n}")


def placed(n, now_s, **fields):
    return vehicle(10 + 0.0001 * max(now_s - 120 * n, 0), f"car{n}", f"T{n}", **fields)


def faults(railway):
    return [feed["fault"] for feed in railway.items("feeds/live")]


def test_a_silent_feed_asks_once_and_its_trains_are_unknown_and_not_late(railway):
    railway.load(**trips_every(2, 6))
    for now_s in (240, 270, 300):
        railway.hear(now_s, *map(predicted, THREE), feed="trips")
        railway.hear(now_s, *(placed(n, now_s) for n in THREE), feed="vehicles")
    assert railway.at(TEN_S + 400).attention() == []
    asked = [railway.at(TEN_S + now_s).items("attention") for now_s in (700, 1300)]
    assert [[matter["kind"] for matter in matters] for matters in asked] == [["silent_feed"]] * 2
    assert asked[0][0]["id"] == asked[1][0]["id"]
    reasons = dict.fromkeys(["T0", "T1", "T2"], "lapsed") | dict.fromkeys(
        ["T3", "T4", "T5"], "unheard"
    )
    assert (railway.trips(), railway.unknown(), railway.absent()) == ({}, reasons, {})
    railway.hear(1330, *on_time(*range(6)), feed="trips")
    railway.hear(1330, *(placed(n, 1330) for n in THREE), feed="vehicles")
    assert (railway.attention(), len(railway.trips())) == ([], 6)


@pytest.mark.parametrize("told", [False, True], ids=["learnt", "told"])
@pytest.mark.parametrize(("every_s", "fresh_s", "stale_s"), [(10, 100, 150), (300, 900, 1100)])
def test_stale_goes_by_the_feeds_cadence(railway, told, every_s, fresh_s, stale_s):
    railway.load()
    for now_s in [0] if told else range(-3 * every_s, 1, every_s):
        railway.hear(now_s, update(delay=0), vehicle(10.0), every_s=every_s if told else None)
    for now_s, is_stale in ((fresh_s, False), (stale_s, True)):
        railway.at(TEN_S + now_s)
        assert railway.items("trains")[0]["stale"] == is_stale
        assert faults(railway) == ["silent" if is_stale else None]


@pytest.mark.parametrize("stands", [False, True], ids=["silent", "standing"])
def test_a_train_grows_late_only_while_its_tracker_reports(railway, stands):
    railway.load()
    for now_s in range(0, 1200 if stands else 400, 20):
        place = {"lat_deg": 50.0, "lon_deg": 10 + 0.0001 * min(now_s, 380)}
        railway.now_s = TEN_S + now_s
        railway.feed(fix("car1", instant(railway.now_s), **place, trip_id="T1"))
        railway.at(railway.now_s)
    railway.at(TEN_S + 1200)
    if stands:
        assert railway.delays()["C"] >= 600
        assert ("late", "T1") in railway.attention()
    else:
        assert (railway.trips(), railway.unknown()) == ({}, {"T1": "lapsed"})
        assert ("late", "T1") not in railway.attention()


def test_the_same_old_answer_again_and_again_is_silence(railway):
    railway.load(**trips_every(2, 3))
    for now_s in range(300, 800, 60):
        railway.send(message(TEN_S + 300, *on_time(*THREE)).SerializeToString(), TEN_S + now_s)
    assert (railway.attention(), railway.trips()) == ([("silent_feed", "operator")], {})


def test_frozen_predictions_under_a_fresh_header_ask_once(railway):
    railway.load(**trips_every(2, 8))
    for now_s in range(240, 1500, 60):
        railway.hear(now_s, *map(predicted, THREE))
    assert railway.attention() == [("frozen_feed", "operator")]
    assert (railway.trips(), railway.absent()) == ({}, {})
    assert not [t for pair in railway.actual_times().values() for t in pair if t and t > 240]
    assert railway.hear(1500, *on_time(*range(8))).attention() == []


def test_frozen_delays_are_known_by_their_timestamps(railway):
    railway.load(**trips_every(2, 3))
    old = [update(delay=1500, trip_id=f"T{n}", timestamp=TEN_S + 240) for n in THREE]
    for now_s in range(240, 2300, 120):
        railway.hear(now_s, *old)
    assert (faults(railway), railway.trips()) == (["frozen"], {})


def test_trains_that_are_seen_to_run_as_predicted_do_not_make_a_frozen_feed(railway):
    railway.load(**trips_every(2, 3))
    for now_s in range(240, 1400, 60):
        railway.hear(now_s, *map(predicted, THREE), *(placed(n, now_s) for n in THREE))
    assert (railway.attention(), len(railway.trips())) == ([], 3)


def test_frozen_positions_ask_once_and_no_train_is_late_or_silent(railway):
    railway.load(**trips_every(2, 3))
    for now_s in range(280, 1200, 60):
        at_s = min(now_s, 400)
        railway.hear(now_s, *(placed(n, at_s, timestamp=TEN_S + at_s) for n in THREE))
    assert (railway.attention(), railway.trips()) == ([("frozen_feed", "operator")], {})


def test_parked_trains_in_the_last_part_of_an_answer_do_not_make_it_frozen(railway):
    railway.load()
    times_s = [TEN_S] * 100 + [TEN_S - 7200] * 5
    trains = (vehicle(10.0, f"car{n}", "", timestamp=s) for n, s in enumerate(times_s))
    for part in read_gtfs_realtime(message(TEN_S, *trains).SerializeToString()):
        railway.send(part.message, TEN_S, feed="vehicles", more=part.more)
    assert faults(railway) == [None]


def test_a_trip_in_another_part_of_an_answer_is_not_withdrawn(railway):
    railway.load()
    cancelled = update(trip={"schedule_relationship": "CANCELED"})
    others = [vehicle(10.0, f"car{n}", "") for n in range(100)]
    for now_s in (-600, -570):
        answer = message(TEN_S + now_s, *others, cancelled).SerializeToString()
        for part in read_gtfs_realtime(answer):
            railway.send(part.message, TEN_S + now_s, feed="all", more=part.more)
            assert railway.absent() == ({} if part.more and now_s == -600 else {"T1": "cancelled"})


def test_a_feed_of_alerts_that_has_none_is_not_silent(railway):
    railway.load()
    railway.hear(0, feed="alerts")
    assert railway.hear(600, update(delay=0), feed="trips").attention() == []


def test_a_feed_that_has_moved_to_another_address_is_not_silent(railway):
    railway.load()
    railway.hear(0, update(delay=0), feed="old")
    railway.hear(0, vehicle(10.0), feed="vehicles")
    railway.hear(600, update(delay=0), feed="new")
    faulty = {feed["name"] for feed in railway.items("feeds/live") if feed["fault"]}
    assert faulty == {"vehicles"}


@pytest.mark.parametrize(
    ("heard", "from_s", "absent"),
    [
        ([0, 1, 2, 4, 5], -60, {"T3": "missing"}),
        ([0, 1], -60, {}),
        ([0, 1, 2, 4, 5], 600, {}),
    ],
    ids=["a feed of all trains", "a feed of some", "a feed that began later"],
)
def test_a_trip_is_missing_only_if_it_would_have_been_heard_of(railway, heard, from_s, absent):
    railway.load(**trips_every(2, 6))
    for now_s in range(from_s, 1300, 100):
        railway.hear(now_s, *on_time(*heard))
        assert now_s > 360 + 600 or "T3" not in railway.absent()
    assert railway.absent() == absent
    assert railway.attention() == [("missing", id) for id in absent]
    assert railway.unknown().get("T3") == (None if absent else "unheard")


def test_a_feed_of_some_trains_is_known_for_one_from_its_first_answer(railway):
    railway.load(**trips_every(2, 9))
    for now_s in range(900, 1700, 100):
        assert railway.hear(now_s, *on_time(2, 3, 5, 7)).absent() == {}
    assert railway.unknown()["T8"] == "unheard"


def test_one_agencys_feed_does_not_listen_for_anothers_trains(railway):
    railway.load(**trips_every(2, 5))
    railway.load(agency=table("agency").replace("Valley Rail", "Town Tram"))
    for now_s in range(-60, 1300, 100):
        railway.hear(now_s, update(delay=0), source="tram", timetable="Town Tram")
        if now_s < 400:
            railway.hear(now_s, *on_time(*range(4)), source="rail", timetable="Valley Rail")
    assert railway.attention() == [("silent_feed", "rail")]


def test_a_trip_that_a_live_feed_loses_is_unknown_and_stays_late(railway):
    railway.load(**trips_every(2, 2))
    railway.hear(400, update(late("C", 600), trip_id="T0"), *on_time(1))
    assert "T0" in railway.hear(430, *on_time(1)).trips()
    railway.hear(520, *on_time(1))
    assert (railway.unknown(), railway.attention()) == ({"T0": "lapsed"}, [("late", "T0")])
