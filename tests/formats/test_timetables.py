import json
import zipfile
from datetime import date, datetime

import pytest

from detectors.errors import InputError
from railweb.formats.dialect import Dialect
from railweb.formats.gtfs import read_gtfs
from railweb.formats.odpt import read_odpt
from tests.support.gtfs import TABLES, write_gtfs


def due(trip, day):
    return [call.scheduled_departure_s for call in trip.on(day, {}).calls]


def at(text):
    return datetime.fromisoformat(text).timestamp()


def test_a_feed_in_a_subfolder_with_marks_and_quotes_reads_like_a_clean_one(tmp_path):
    with zipfile.ZipFile(tmp_path / "odd.zip", "w") as archive:
        for name, text in TABLES.items():
            header, body = text.split("\n", 1)
            quoted = ",".join(f'"{heading}"' for heading in header.split(","))
            archive.writestr(f"feed/{name.title()}.txt", f"\ufeff{quoted}\r\n{body}")
    clean = read_gtfs(write_gtfs(tmp_path), Dialect())
    assert read_gtfs(tmp_path / "odd.zip", Dialect()) == clean
    assert [trip.trip_id for trip in clean.trips] == ["night"]  # and not the bus


def test_times_past_midnight_a_stop_with_no_time_and_the_clocks_going_forward(tmp_path):
    (trip,) = read_gtfs(write_gtfs(tmp_path), Dialect()).trips
    assert due(trip, date(2026, 1, 5)) == [
        at(time) for time in ("2026-01-05T23:50Z", "2026-01-06T00:00Z", "2026-01-06T00:10Z")
    ]
    assert due(trip, date(2026, 3, 29))[0] == at("2026-03-29T23:50+01:00")


def test_time_zero_is_an_hour_after_midnight_when_the_clocks_go_back(tmp_path):
    early = TABLES["stop_times"].replace("23:50:00", "0:00:00")
    (trip,) = read_gtfs(write_gtfs(tmp_path, stop_times=early), Dialect()).trips
    assert due(trip, date(2026, 10, 25))[0] == at("2026-10-25T01:00+01:00")


def test_a_loop_keeps_both_its_calls_at_one_stop(tmp_path):
    loop = TABLES["stop_times"].replace("C,3", "A,3")
    (trip,) = read_gtfs(write_gtfs(tmp_path, stop_times=loop), Dialect()).trips
    assert [(c.stop_id, c.arrival_s) for c in trip.calls[::2]] == [("A", 85_800), ("A", 87_000)]


def test_a_calendar_has_exceptions(tmp_path):
    dates = "service_id,date,exception_type\ndaily,20260106,2\ndaily,20190101,1\n"
    service = read_gtfs(write_gtfs(tmp_path, calendar_dates=dates), Dialect()).services["daily"]
    days = date(2026, 1, 5), date(2026, 1, 6), date(2019, 1, 1), date(2019, 1, 2)
    assert list(map(service.runs_on, days)) == [True, False, True, False]


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("calendar_dates", "service_id,date,exception_type\nDAILY,20260106,2\n"),
        ("calendar", TABLES["calendar"].replace("daily", "DAILY")),
        ("stop_times", TABLES["stop_times"].replace("\n", "\nNIGHT,,,A,0\n", 1)),
    ],
    ids=["calendar_dates", "calendar", "stop_times"],
)
def test_an_id_in_another_case_is_reported(tmp_path, caplog, table, text):
    read_gtfs(write_gtfs(tmp_path, **{table: text}), Dialect())
    assert ".txt, row 2: " in caplog.text


def test_a_frequency_becomes_trips(tmp_path):
    every = "trip_id,start_time,end_time,headway_secs\nnight,06:00:00,06:20:00,600\n"
    trips = read_gtfs(write_gtfs(tmp_path, frequencies=every), Dialect()).trips
    assert [(t.trip_id, t.calls[-1].arrival_s) for t in trips] == [
        ("night@06:00:00", 22_800),
        ("night@06:10:00", 23_400),
    ]


@pytest.mark.parametrize(
    ("table", "old", "new", "cause"),
    [
        ("stop_times", "23:50:00,23", "noon,23", r"stop_times.txt, row 2: arrival_time: 'noon'"),
        ("agency", "Europe/London", "London", "'London' is not a time zone"),
        ("stops", ",51.0", ",151.0", "swapped"),
        ("stops", TABLES["stops"], "", "no stops.txt"),
    ],
)
def test_a_feed_that_yields_no_trip_is_refused_with_the_cause(tmp_path, table, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read_gtfs(write_gtfs(tmp_path, **{table: TABLES[table].replace(old, new)}), Dialect())


def test_an_odpt_train_runs_past_midnight_and_not_on_a_public_holiday(tmp_path):
    calls = [
        {"odpt:departureTime": "23:58", "odpt:departureStation": "odpt.Station:X.A"},
        {"odpt:arrivalTime": "00:07", "odpt:arrivalStation": "odpt.Station:X.B"},
    ]
    train = {
        "@type": "odpt:TrainTimetable",
        "odpt:railway": "odpt.Railway:X",
        "odpt:trainNumber": "1",
        "odpt:calendar": "odpt.Calendar:Weekday",
        "odpt:trainTimetableObject": calls,
    }
    (file := tmp_path / "trains.json").write_text(json.dumps([train]))
    timetable = read_odpt([file])
    assert due(timetable.trips[0], date(2026, 1, 5))[1] == at("2026-01-06T00:07+09:00")
    year = datetime.now().astimezone().year
    holidays = [date(year, 1, 1), date(year, 2, 11), date(year, 11, 3)]
    assert not any(map(timetable.services["Weekday"].runs_on, holidays))
