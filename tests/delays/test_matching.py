"""Trains that name no trip, on the line from A to F. Times are minutes after ten."""

import numpy as np
import pytest

from railweb.accounts.models import Token
from railweb.core.rows import instant
from railweb.delays.journal import stored_runs
from railweb.positions.models import Train
from tests.support.frames import frame
from tests.support.railway import TEN_S, late, trip_that_is, update

A, B, C, D, E, F = range(6)


def timetable(block=None, **trips):
    """Each trip is its start and its stops, five minutes apart; a stop said twice is a wait."""
    calls = ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"]
    for trip, (start, stops) in trips.items():
        for n, stop in enumerate(stops):
            if stop != " " and stops[n - 1 : n] != stop:
                minutes = (start + 5 * n, start + 5 * (n + stops[n:].startswith(2 * stop)))
                times = ",".join("{}:{:02}:00".format(*divmod(600 + m, 60)) for m in minutes)
                calls.append(f"{trip},{times},{stop},{n + 1}")
    rows = "".join(f"R,S,{trip},{(block or {}).get(trip, '')}\n" for trip in trips)
    return {
        "trips": "route_id,service_id,trip_id,block_id\n" + rows,
        "stop_times": "\n".join(calls),
    }


def every(minutes, count):
    return timetable(**{f"T{n}": (n * minutes, "ABCDEF") for n in range(count)})


def plain(start, waits=3):
    return [(start - waits, A), (start, A), (start + 25, F)]


class Line:
    """Each train goes evenly from one of its (minute, station, metres north) to the next."""

    def __init__(self, railway):
        self.railway, self.ways, self.minute = railway, {}, -1000
        self.rng = np.random.default_rng(0)

    def runs(self, **ways):
        self.ways |= ways
        return self

    def fixes(self, train, start, end, **data):
        way = np.array([(*point, 0)[:3] for point in self.ways[train]], float)
        for minute in np.arange(way[0, 0], way[-1, 0] + 0.01, 1 / 3):
            if start < minute <= end + 1e-6:
                station, north_m = (np.interp(minute, way[:, 0], way[:, n]) for n in (1, 2))
                lat_deg, lon_deg = self.rng.normal(
                    (50 + north_m / 111e3, 10 + 0.03 * station), 8e-5
                )
                time = instant(TEN_S + 60 * minute)
                yield frame("fix", train, time, lat_deg=lat_deg, lon_deg=lon_deg, **data)

    def send(self, frames, minute):
        self.railway.now_s = TEN_S + 60 * minute
        frames = sorted(frames, key=lambda sent: sent["time"])
        for first in range(0, len(frames), 200):
            assert self.railway.feed(*frames[first : first + 200])["rejected"] == []
        self.railway.at(TEN_S + 60 * minute)

    def until(self, minute, **data):
        """Each train's trip then, or why it has none."""
        span, self.minute = (self.minute + 1e-6, minute), minute
        self.send([f for train in self.ways for f in self.fixes(train, *span, **data)], minute)
        return self.shown()

    def shown(self):
        return {t["id"]: t["trip_id"] or t["trip_basis"] for t in self.railway.items("trains")}

    def ask(self, method, train, **body):
        headers = {"Authorization": f"Bearer {Token.issue('desk', 'dispatcher')}"}
        send = getattr(self.railway.client, method)
        answer = send(f"/api/v1/trains/{train}/trip", body, "application/json", headers=headers)
        self.railway.at(self.railway.now_s)
        return answer

    def delays_min(self):
        return {id: round(trip["delay_s"] / 60) for id, trip in self.railway.trips().items()}


@pytest.fixture
def line(railway):
    return Line(railway)


def test_a_feeds_vehicle_with_no_trip_is_given_one(railway):
    railway.play("tracker-no-trip")
    (train,) = railway.items("trains")
    assert (train["id"], train["trip_id"], train["trip_basis"]) == ("car1", "T1", "inferred")
    assert railway.delays() == dict.fromkeys("DEF", pytest.approx(0, abs=20))
    assert (railway.absent(), railway.attention()) == ({}, [])
    assert railway.published_updates()["T1"].vehicle.id == "car1"


def test_waiting_at_the_origin_is_not_running_early(railway, line):
    railway.load(**every(30, 3))
    assert line.runs(one=plain(32, waits=40)).until(31) == {"one": "standing"}
    assert railway.trips() == {}
    assert line.until(36) == {"one": "T1"}
    assert line.delays_min() == {"T1": 2}


def test_a_parked_train_takes_no_trip(railway, line):
    railway.load(**every(10, 6))
    line.runs(one=[(-5, A), (60, A)], two=[(-5, C), (60, C)])
    for minute in range(0, 60, 10):
        assert line.until(minute + 1) == {"one": "standing", "two": "standing"}


def test_a_vehicle_is_followed_from_trip_to_trip(railway, line):
    railway.load(**timetable(U1=(0, "ABCDEF"), D1=(30, "FEDCBA"), U2=(56, "ABC"), U3=(66, "CDEF")))
    line.runs(one=[(-3, A), (0, A), (25, F), (31, F), (56, A), (57, A), (82, F)])
    shown = [line.until(minute)["one"] for minute in (10, 29, 40, 62, 75)]
    assert shown == ["U1", "standing", "D1", "U2", "U3"]
    assert [w["trip_id"] for w in railway.items("workings")] == ["U3", "U2", "D1", "U1"]
    past = railway.items("trains/one/positions?limit=1000")
    assert [past[n]["trip_id"] for n in (0, 39, 105, 195, -1)] == ["U3", "U2", "D1", "U1", None]


def test_a_whole_day_at_once_gives_the_same_workings(railway, line):
    railway.load(**timetable(U1=(0, "ABCDEF"), D1=(30, "FEDCBA"), U2=(200, "ABCDEF")))
    line.runs(one=[(-3, A), (0, A), (25, F), (31, F), (56, A), (202, A), (227, F)]).until(210)
    assert [w["trip_id"] for w in railway.items("workings")] == ["U2", "D1", "U1"]


def test_a_train_keeps_its_trip_when_it_is_held_for_longer_than_the_headway(railway, line):
    railway.load(**every(10, 5))
    line.runs(one=[(-3, A), (0, A), (10, C), (32, C), (47, F)])
    assert [line.until(minute)["one"] for minute in (9, 30, 44)] == ["T0"] * 3
    assert line.delays_min() == {"T0": 22}


def test_a_late_start_is_unsure_until_the_next_train_tells_and_is_then_filled_in(railway, line):
    railway.load(**every(10, 8))
    line.runs(a=plain(0), b=plain(10), c=plain(20), d=plain(44), e=plain(47), f=plain(50.5))
    assert line.until(46)["d"] == "unsure"
    assert "T3" not in railway.absent()
    assert "T3" not in railway.trips()
    shown = line.until(56)
    assert (shown["d"], shown["e"], shown["f"]) == ("T3", "T4", "T5")
    assert line.delays_min() == {"T3": 14, "T4": 7, "T5": pytest.approx(0.5, abs=0.5)}
    (run,) = (run for run in stored_runs(0, 2**32) if run.trip_id == "T3")
    left_min = [(call.actual_departure_s - TEN_S) / 60 for call in run.calls[:3]]
    assert left_min == pytest.approx([44, 49, 54], abs=0.4)


def test_a_train_that_turns_short_takes_up_the_trip_back(railway, line):
    railway.load(**timetable(U1=(0, "ABCDEF"), D1=(25, "FEDCBA")))
    line.runs(one=[(-3, A), (0, A), (10, C), (15, C), (20, D), (35.5, D), (50.5, A)])
    assert [line.until(minute)["one"] for minute in (25, 45)] == ["U1", "D1"]
    assert list(railway.trips()) == ["D1"]
    assert [w["trip_id"] for w in railway.items("workings")] == ["D1", "U1"]


def test_an_empty_run_takes_no_trip_and_the_trip_after_it_is_found(railway, line):
    railway.load(**timetable(D0=(-40, "FEDCBA"), D1=(20, "FEDCBA"), U1=(20, "ABCDEF")))
    line.runs(one=[(-5, F), (0, F), (10, A), (20, A), (45, F)])
    assert [line.until(minute)["one"] in ("unsure", "no_trip") for minute in range(1, 10)] == [
        1
    ] * 9
    assert line.until(9.5) == {"one": "no_trip"}
    assert line.until(25) == {"one": "U1"}


def test_an_extra_train_does_not_take_the_trip_of_the_one_ahead(railway, line):
    railway.load(**every(60, 2))
    assert line.runs(one=plain(0), extra=plain(30)).until(45)["extra"] == "no_trip"


def test_two_trackers_in_one_train_are_one_trip(railway, line):
    railway.load(**timetable(T0=(-20, "ABCDEF"), T1=(0, "ABCDEF")))
    assert line.runs(front=plain(1), rear=plain(1)).until(15) == {"front": "T1", "rear": "coupled"}
    assert railway.items("trains")[1]["coupled_to"] == "front"


def test_a_train_that_the_timetable_lists_twice_takes_one_of_the_two_and_keeps_it(railway, line):
    railway.load(**timetable(T1=(0, "ABCDEF"), T1b=(0, "ABCDEF")))
    line.runs(one=plain(1))
    assert {line.until(minute)["one"] for minute in range(4, 20, 3)} in ({"T1"}, {"T1b"})


def test_trains_that_are_due_together_are_unsure_until_their_ways_differ(railway, line):
    railway.load(**timetable(short=(0, "ABC"), long=(0, "ABCDEF")))
    line.runs(one=[(-3, A), (0, A), (10, C), (20, C)], two=plain(1))
    assert line.until(9) == {"one": "unsure", "two": "unsure"}
    assert line.until(16)["two"] == "long"
    assert {w["trip_id"]: w["train_id"] for w in railway.items("workings")}["short"] == "one"


def test_a_long_booked_wait_and_a_loop_that_starts_again_at_once(railway, line):
    railway.load(**timetable(L1=(0, "ABBCBA"), L2=(25, "ABBCBA")))
    there_and_back = [(5, B), (10, B), (15, C), (25, A)]
    line.runs(one=[(-15, A), (0, A), *there_and_back, *((m + 25, s) for m, s in there_and_back)])
    assert [line.until(m)["one"] for m in (4, 9, 14, 22, 29, 34, 45)] == ["L1"] * 4 + ["L2"] * 3


def test_a_diverted_train_loses_its_trip_and_finds_it_again(railway, line):
    railway.load(**every(20, 3))
    line.runs(one=[(-3, A), (0, A), (5, B), (9, B, 3000), (16, D, 3000), (20, D), (30, F)])
    assert line.until(5) == {"one": "T0"}
    assert line.until(14)["one"] != "T0"
    assert line.until(27) == {"one": "T0"}
    assert line.delays_min() == {"T0": 5}


def test_a_train_that_sets_back_takes_up_its_trip_again(railway, line):
    railway.load(**every(60, 1))
    line.runs(one=[(-3, A), (0, A), (14, 2.8), (18, C), (22, C), (37, F)])
    assert [line.until(minute)["one"] for minute in (12, 33)] == ["T0", "T0"]
    assert line.delays_min() == {"T0": 12}


@pytest.mark.parametrize("by_hand", [False, True])
@pytest.mark.parametrize("heard_until", [12, 40])
def test_a_spare_takes_over_from_a_train_that_has_failed(railway, line, heard_until, by_hand):
    railway.load(**every(60, 1))
    line.runs(one=[(-3, A), (0, A), (10, C), (heard_until, C)], two=[(-3, C), (16, C), (31, F)])
    line.until(15)
    if by_hand:
        line.ask("post", "two", trip_id="T0")
    assert line.until(28) == {"one": "standing", "two": "T0"}
    assert [w["train_id"] for w in railway.items("workings")] == ["two", "one"]
    assert line.delays_min() == {"T0": 6}
    assert railway.actual_times()["B"] == pytest.approx((300, 300), abs=20)


def test_a_train_that_goes_into_a_siding_at_a_trips_time_is_not_that_trip(railway, line):
    railway.load()
    line.runs(one=[(-3, A), (0, A), (2, 0.3), (50, 0.3)])
    assert [line.until(minute)["one"] for minute in (7, 22)] == ["unsure", "standing"]
    assert railway.trips() == {}


def test_a_platform_short_of_the_terminus_has_its_arrival(railway, line):
    railway.load()
    line.runs(one=[(-3, A), (0, A), (24, 4.85), (40, 4.85)])
    assert [line.until(minute)["one"] for minute in (25, 36)] == ["T1", "standing"]
    assert railway.actual_times()["F"][0] == pytest.approx(24 * 60, abs=40)


def test_a_past_working_stands_when_those_around_it_are_forgotten(railway, line):
    railway.load(**every(10, 3))
    line.runs(a=plain(0), b=plain(10), c=[(15, A), (20, A), (45, F), (400, F)])
    for minute in (50, 150, 160, 400):
        line.until(minute)
        made = {w["train_id"]: w["trip_id"] for w in railway.items("workings")}
        assert made == {"a": "T0", "b": "T1", "c": "T2"}


def test_wild_and_coarse_fixes_change_nothing(railway, line):
    railway.load(**every(20, 3))
    line.runs(one=plain(0)).until(10)
    for n, (lon_deg, accuracy_m) in enumerate(
        [(11, 5), *[(10.05 - n / 100, 900) for n in range(4)]]
    ):
        place = {"lat_deg": 50.0, "lon_deg": lon_deg, "accuracy_m": accuracy_m}
        line.send([frame("fix", "one", instant(TEN_S + 601 + 3 * n), **place)], 10.3)
        assert line.shown() == {"one": "T0"}
    assert (line.until(12), line.delays_min()) == ({"one": "T0"}, {"T0": 0})


def test_fixes_that_were_held_in_a_dead_spot_fill_in_the_calls(railway, line):
    railway.load()
    line.runs(one=plain(0)).until(7)
    line.send(line.fixes("one", 17, 18), 18)
    assert "C" not in railway.actual_times()
    line.send(line.fixes("one", 7.1, 17), 18)
    assert railway.actual_times()["C"] == pytest.approx((590, 610), abs=10)


def test_a_train_that_was_switched_off_for_a_round_trip_is_not_an_hour_late(railway, line):
    railway.load(**every(60, 2))
    line.runs(one=plain(0)).until(8)
    line.runs(one=[(72, 2.4), (85, F)])
    assert line.until(80) == {"one": "T1"}


def test_a_block_tells_which_trip_a_late_vehicle_makes_next(railway, line):
    trips = {"U1": (0, "ABCDEF"), "D1": (28, "FEDCBA"), "D2": (38, "FEDCBA")}
    railway.load(**timetable({"U1": "one", "D1": "one", "D2": "two"}, **trips))
    line.runs(one=[(-3, A), (0, A), (10, C), (22, C), (37, F), (39, F), (64, A)])
    assert [line.until(minute)["one"] for minute in (30, 45)] == ["U1", "D1"]


def test_a_stated_trip_outranks_an_inferred_one_and_no_other_train_takes_it(railway, line):
    railway.load(**every(20, 3))
    assert line.runs(one=plain(21)).until(30) == {"one": "T1"}
    assert line.until(33, trip_id="T0") == {"one": "T0"}
    assert line.delays_min() == {"T0": 21}
    line.runs(two=[(33, 2.2), (47, F)])
    frames = [*line.fixes("one", 33.1, 42, trip_id="T1"), *line.fixes("two", 33.1, 42)]
    line.send(frames, 42)
    assert line.shown()["one"] == "T1"
    assert line.shown()["two"] != "T1"


def test_the_way_to_the_origin_is_no_part_of_a_trip_that_is_stated_there(railway, line):
    railway.load()
    line.runs(one=[(-4, B), (3, A), (4, A), (29, F)]).until(3)
    assert line.until(6, trip_id="T1") == {"one": "T1"}
    assert list(railway.actual_times()) == ["A"]
    assert railway.items("trains/one/positions?limit=100")[-1]["trip_id"] is None


def test_a_train_whose_feed_loses_its_trip_keeps_it(railway, line):
    railway.load(**every(20, 3))
    line.runs(one=plain(21)).until(30, trip_id="T1")
    assert (line.until(37), line.delays_min()) == ({"one": "T1"}, {"T1": 1})
    assert list(railway.actual_times()) == ["A", "B", "C", "D"]


def test_a_cancelled_trip_is_not_inferred_but_one_that_a_feed_only_delays_is(railway, line):
    railway.load(**every(10, 3))
    railway.hear(720, trip_that_is("CANCELED"), update(late("B", 720), trip_id="T0"))
    assert line.runs(one=plain(12)).until(13.5)["one"] != "T1"
    assert line.until(14) == {"one": "T0"}


def test_a_dispatcher_corrects_a_trip_and_takes_that_back(railway, line):
    railway.load(**every(20, 3))
    assert line.runs(one=plain(21)).until(33) == {"one": "T1"}
    offered = railway.items("trains/one/trips")
    assert [(c["trip_id"], round(c["delay_s"] / 60)) for c in offered[:2]] == [
        ("T1", 1),
        ("T0", 21),
    ]
    train = line.ask("post", "one", trip_id="T0").json()
    assert (train["trip_id"], train["trip_basis"], train["assigned_by"]) == (
        "T0",
        "assigned",
        "desk",
    )
    assert line.delays_min() == {"T0": 21}
    assert railway.actual_times()["B"] == pytest.approx((26 * 60, 26 * 60), abs=20)
    assert line.until(38) == {"one": "T0"}
    assert line.ask("delete", "one").json()["trip_id"] == "T1"
    assert line.delays_min() == {"T1": 1}


def test_an_assignment_outranks_a_stated_trip_and_ends_with_the_trip(railway, line):
    railway.load(**timetable(U0=(-30, "ABCDEF"), U1=(0, "ABCDEF"), D1=(30, "FEDCBA")))
    line.runs(one=[(-3, A), (0, A), (25, F), (30, F), (55, A)]).until(8, trip_id="U0")
    line.ask("post", "one", trip_id="U1")
    assert line.until(20, trip_id="U0") == {"one": "U1"}
    assert line.delays_min() == {"U1": 0}
    assert line.until(40) == {"one": "D1"}


def test_a_trip_assigned_at_the_terminus_is_the_next_one(railway, line):
    railway.load(**timetable(U1=(0, "ABCDEF"), D1=(30, "FEDCBA"), D2=(35, "FEDCBA")))
    line.runs(one=[(-3, A), (0, A), (25, F), (36, F), (61, A)]).until(26)
    assert [choice["trip_id"] for choice in railway.items("trains/one/trips")][1:] == ["D1", "D2"]
    line.ask("post", "one", trip_id="D1")
    assert (line.until(34), line.delays_min()) == ({"one": "D1"}, {"D1": 4})
    assert line.until(50) == {"one": "D1"}
    assert [w["trip_id"] for w in railway.items("workings")] == ["D1", "U1"]


def test_the_trip_back_can_be_assigned_before_the_train_is_in(railway, line):
    railway.load(**timetable(U1=(0, "ABCDEF"), D1=(30, "FEDCBA"), D2=(35, "FEDCBA")))
    line.runs(one=[(-3, A), (0, A), (25, F), (36, F), (61, A)]).until(21)
    train = line.ask("post", "one", trip_id="D1").json()
    assert (train["trip_id"], train["next_trip_name"]) == ("U1", "D1")
    assert line.until(30) == line.until(50) == {"one": "D1"}
    assert [w["trip_id"] for w in railway.items("workings")] == ["D1", "U1"]


def test_an_assigned_trip_leaves_the_train_that_had_it(railway, line):
    railway.load(**every(60, 1))
    assert line.runs(one=plain(0), two=plain(12)).until(20) == {"one": "T0", "two": "no_trip"}
    line.ask("post", "two", trip_id="T0")
    assert (line.shown(), line.delays_min()) == ({"one": "no_trip", "two": "T0"}, {"T0": 12})
    line.ask("post", "two", trip_id=None)
    assert (line.shown(), line.delays_min()) == ({"one": "T0", "two": "assigned"}, {"T0": 0})


def test_a_trip_that_does_not_run_cannot_be_assigned(railway, line):
    line.runs(one=plain(0)).until(1)
    assert "import a timetable" in line.ask("post", "one", trip_id="T1").json()["detail"]
    railway.load()
    assert line.ask("post", "one", trip_id="T9").json() == {
        "detail": "trip T9 does not run around now"
    }
    assert line.ask("post", "nobody", trip_id="T1").status_code == 404
    assert line.ask("post", "one", trip_id="T1").json()["trip_id"] == "T1"


def test_a_trip_is_missing_only_while_its_lines_trains_are_tracked(railway, line):
    railway.load(**every(10, 12))
    assert railway.at(TEN_S + 900).absent() == {}
    line.runs(**{f"unit{n}": plain(10 * n) for n in (0, 1, 2, 3, 5)}).until(58)
    assert railway.absent() == {"T4": "missing"}
    assert set(railway.at(TEN_S + 60 * 100).absent()) == {"T4"}  # all have since fallen silent


def test_a_train_that_is_deleted_does_not_pass_its_trip_to_the_next_of_its_name(railway, line):
    railway.load(**every(60, 2))
    line.runs(one=plain(0)).until(8)
    line.ask("post", "one", trip_id="T1")
    Train.objects.all().delete()
    assert railway.items("workings") == []
    assert line.until(22) == {"one": "T0"}
