"""ODPT's trains and notices, by way of the agent's reader. Ten in Berlin is 17:00 in Tokyo."""

import json
from datetime import date

import msgspec
import pytest

from railweb.agent.sources.feeds import read_odpt_trains
from railweb.core.rows import instant
from railweb.network.timetable import current_plan
from tests.support.frames import frame
from tests.support.railway import TEN_S

RAILWAY = {"odpt:railway": "odpt.Railway:X"}
STATIONS = [
    {"@type": "odpt:Station", "owl:sameAs": f"odpt.Station:X.{id}", "dc:title": id}
    for id in "ABCDEF"
]


def timetable(number, start_min=0, calendar="Weekday", stations="ABCDEF", **fields):
    calls = [
        {"odpt:departureStation": f"odpt.Station:X.{id}", "odpt:departureTime": f"17:{minute:02}"}
        for n, id in enumerate("ABCDEF")
        if id in stations and (minute := start_min + 5 * n) < 60
    ]
    own = {"odpt:calendar": f"odpt.Calendar:{calendar}", "odpt:trainTimetableObject": calls}
    return {"@type": "odpt:TrainTimetable", "odpt:trainNumber": number, **RAILWAY, **own, **fields}


def train(now_s, way, delay_s=None, number="1", valid_s=300):
    """`way` is the station at which it stands, or the two between which it runs."""
    here, there = (f"odpt.Station:X.{id}" if id != " " else None for id in way.ljust(2))
    return RAILWAY | {
        "odpt:trainNumber": number,
        "odpt:fromStation": here,
        "odpt:toStation": there,
        "odpt:delay": delay_s,
        "dc:date": instant(TEN_S + now_s).isoformat(),
        "dct:valid": instant(TEN_S + now_s + valid_s).isoformat(),
    }


@pytest.fixture
def load(railway, tmp_path):
    def run(*objects):
        (file := tmp_path / "odpt.json").write_text(json.dumps([*STATIONS, *objects]))
        return railway.railweb("import", "odpt", file).stdout

    return run


@pytest.fixture
def hear(railway):
    def send(now_s, *objects, feed="trains"):
        railway.now_s = TEN_S + now_s
        for part in read_odpt_trains(json.dumps(objects).encode()):
            data = msgspec.to_builtins(part) | {"feed": feed}
            assert not railway.feed(frame("odpt", "toei", instant(TEN_S + now_s), **data))[
                "rejected"
            ]
        return railway.at(TEN_S + now_s)

    return send


def delays(railway, number="1"):
    return {id[-1]: delay_s for id, delay_s in railway.delays(f"X.{number}").items()}


@pytest.mark.parametrize(
    ("now_s", "way", "delay_s", "last", "ahead"),
    [
        (1000, "DE", 0, "D", {"E": 0, "F": 0}),
        (1000, "BC", 600, "B", dict.fromkeys("CDEF", 600)),
        (1000, "BC", None, "B", dict.fromkeys("CDEF", 400)),
        (1080, "C", None, "C", dict.fromkeys("DEF", 480)),
        (1080, "C", 0, "C", dict.fromkeys("DEF", 480)),
        (-300, "A", 900, None, dict.fromkeys("BCDEF", 900)),
    ],
    ids=[
        "on time",
        "late",
        "overdue",
        "standing",
        "standing but said to be on time",
        "held at its start",
    ],
)
def test_where_a_train_is_and_its_delays(load, hear, now_s, way, delay_s, last, ahead):
    load(timetable("1"))
    railway = hear(now_s, train(now_s, way, delay_s))
    assert (railway.trips()["X.1"]["last_stop"], delays(railway)) == (last, ahead)
    assert railway.attention() == [("late", "1")] * (max(ahead.values()) >= 300)
    assert list(railway.published_updates()) == ["X.1"]


def test_an_express_passing_a_station(load, hear):
    load(timetable("1", stations="ADF"))
    assert delays(hear(700, train(700, "CD", 120))) == {"D": 120, "F": 120}


def test_a_train_with_no_timetable_is_unknown_and_asks_if_it_is_late(load, hear):
    load(timetable("1", start_min=30))
    railway = hear(60, train(60, "BC", 600, number="9"))
    assert (railway.unknown(), railway.attention()) == ({"X.9": "unlisted"}, [("late", "9")])


def test_a_train_does_not_go_by_another_calendars_train_of_its_number(load, hear):
    load(timetable("1", calendar="SaturdayHoliday"))
    assert hear(500, train(500, "BC", 60)).unknown() == {"X.1": "unlisted"}


def test_a_train_that_is_past_its_validity_is_passed_over(load, hear):
    load(timetable("1"))
    railway = hear(700, train(500, "BC", 600, valid_s=60))
    assert (railway.trips(), railway.items("feeds/live")[0]["passed_over"]) == ({}, {"expired": 1})


def test_a_bad_train_does_not_refuse_the_others(load, hear):
    load(timetable("1"))
    bad = [
        train(500, "AB") | {"odpt:delay": "soon"},
        train(500 + 9 * 3600 * 10**4, "AB", number="2"),
    ]
    railway = hear(500, *bad, train(500, "BC", 60))
    assert delays(railway) == dict.fromkeys("CDEF", 60)
    assert railway.items("feeds/live")[0]["passed_over"] == {"unreadable": 2}


@pytest.mark.parametrize("fault", ["silent", "frozen"])
def test_a_feed_that_stops_asks_once_and_no_train_grows_late(railway, load, hear, fault):
    load(*(timetable(str(n), 2 * n) for n in range(6)))
    trains = [train(400, way, 0, str(n)) for n, way in enumerate(["BC", "AB", "AB", "AB"])]
    for now_s in range(0, 1400 if fault == "frozen" else 401, 50):
        hear(now_s, *(trains if now_s >= 400 else []))
    assert railway.at(TEN_S + 1350).attention() == [(f"{fault}_feed", "toei")]
    assert (railway.trips(), len(railway.unknown())) == ({}, 6)


def test_a_notice_is_on_its_line_until_all_is_well(load, hear):
    load(timetable("1"))
    notice = {"@type": "odpt:TrainInformation", **RAILWAY, "odpt:trainInformationText": "強風"}
    status = {"odpt:trainInformationStatus": {"ja": "遅延", "en": "Delayed"}}
    (row,) = hear(0, notice | status, feed="notices").items("alerts")
    assert (row["line_ids"], row["header"]["en"]) == (["X"], "Delayed")
    assert row["description"] == {"ja": "強風"}
    assert len(hear(30, train(30, "AB", 0)).items("alerts")) == 1
    assert hear(60, notice, feed="notices").items("alerts") == []


def test_an_unknown_calendar_leaves_out_only_its_train(load, caplog):
    said = load(timetable("1"), timetable("2", calendar="Specific.X.Fireworks"))
    assert "Imported 1 trips" in said
    assert "'Specific.X.Fireworks'" in caplog.text


def test_a_timetable_serves_until_it_is_no_longer_valid(load):
    load(timetable("1", **{"dct:valid": "2026-06-15T23:59:59+09:00"}), timetable("2"))
    runs = [current_plan().run_on("X.1", date(2026, 6, day)) for day in (15, 16)]
    assert list(map(bool, runs)) == [True, False]
