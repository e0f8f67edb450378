from datetime import datetime

from railweb.delays.realtime.feeds import forget_feed
from tests.support.railway import TEN_S, late, marked, timed, trip_that_is, update, vehicle


def minutes(railway, side, trip_id="T1"):
    """By stop: the planned, actual and forecast time, in minutes after ten."""
    return {
        call["stop_name"]: tuple(
            time and (datetime.fromisoformat(time).timestamp() - TEN_S) / 60
            for time in map(call[side].get, ("planned", "actual", "forecast"))
        )
        for call in railway.viewer.get(f"trips/journey?trip_id={trip_id}")["calls"]
    }


def test_each_stop_has_what_happened_or_what_is_forecast_and_never_both(railway):
    railway.load()
    railway.hear(200, update(late("B", 100)))
    left = timed("B", 420, 450)
    railway.hear(480, update(left, late("C", 180), marked("D", "SKIPPED")))
    assert list(minutes(railway, "arrival").values()) == [
        (0, None, None),  # nobody told of it
        (5, 7, None),
        (10, None, 13),
        (15, None, None),
        (20, None, 23),
        (25, None, 28),
    ]
    assert list(minutes(railway, "departure").values())[1:3] == [(5, 7.5, None), (10, None, 13)]


def test_a_headsign_that_names_the_origin_is_not_the_destination(railway):
    heading = "route_id,service_id,trip_id,trip_headsign\n"
    for stated, shown in (("A", "F"), ("The coast", "The coast")):
        railway.load(trips=f"{heading}R,S,T1,{stated}\n")
        assert railway.viewer.get("trips/journey?trip_id=T1")["headsign"] == shown


def test_a_trip_that_is_no_longer_reported_has_no_forecast(railway):
    railway.load()
    railway.hear(480, update(late("C", 180))).at(TEN_S + 1200)
    assert {forecast for *_, forecast in minutes(railway, "arrival").values()} == {None}


def test_an_extra_trip_has_no_plan_to_be_late_against(railway):
    railway.load()
    stops = timed("B", 600), timed("C", 900)
    railway.hear(560, trip_that_is("ADDED", *stops, trip_id="X"))
    times = list(minutes(railway, "arrival", "X").values())
    assert ({planned for planned, *_ in times}, times[-1]) == ({None}, (None, None, 15))
    assert railway.viewer.request("GET", "trips/journey?trip_id=none").status_code == 404


def test_a_stop_that_only_fell_due_after_the_feed_died_is_presumed(railway):
    railway.load()
    railway.hear(3 * 60 + 420, update(late("C", 420)))
    seen = railway.hear(880, update(late("C", 420))).trips()["T1"]
    assert (seen["last_stop"], seen["presumed"]) == ("B", False)
    guessed = railway.at(TEN_S + 1050).trips()["T1"]
    assert (guessed["last_stop"], guessed["presumed"]) == ("C", True)
    assert [m["detail"] for m in railway.items("attention") if m["kind"] == "late"] == [""]


def test_a_delay_that_is_still_ahead_asks_as_a_forecast(railway):
    def asked():
        return [(m["minutes"], m["is_forecast"]) for m in railway.items("attention")]

    railway.load()
    railway.hear(200, update(late("B", 0), late("D", 420)))
    assert asked() == [(7, True)]
    railway.hear(230, update(late("B", 420)))
    assert asked() == [(7, False)]


def test_a_feed_that_was_removed_leaves_no_train_that_fell_silent(railway):
    railway.load()
    railway.hear(200, vehicle(8.015, timestamp=TEN_S + 200))
    forget_feed("operator", "")
    railway.at(TEN_S + 900)
    assert [train["stale"] for train in railway.items("trains")] == [True]
    assert "silent_train" not in dict(railway.attention())
