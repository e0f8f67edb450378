import json
from datetime import date

import pytest

from railweb.network.timetable import current_plan

RAILWAY = {
    "@type": "odpt:Railway",
    "owl:sameAs": "odpt.Railway:X",
    "dc:title": "海線",
    "odpt:stationOrder": [{"odpt:station": f"odpt.Station:X.{id}"} for id in "ABC"],
}
STATIONS = [
    {"@type": "odpt:Station", "owl:sameAs": f"odpt.Station:X.{id}", "dc:title": name}
    | {"geo:lat": 35.0, "geo:long": 139 + n / 50, "odpt:stationTitle": None}
    for n, (id, name) in enumerate(zip("ABC", "東中西", strict=True))
]


def train(number, calendar="Weekday", leaves="08:00", **more):
    calls = [
        {"odpt:departureTime": leaves, "odpt:departureStation": "odpt.Station:X.A"},
        {"odpt:arrivalTime": "08:30", "odpt:arrivalStation": "odpt.Station:X.B"},
    ]
    return {
        "@type": "odpt:TrainTimetable",
        "odpt:railway": "odpt.Railway:X",
        "odpt:trainNumber": number,
        "odpt:calendar": f"odpt.Calendar:{calendar}",
        "odpt:destinationStation": ["odpt.Station:X.B"],
        "odpt:trainTimetableObject": calls,
    } | {f"dct:{name}": day for name, day in more.items()}


@pytest.fixture
def load(railway):
    def run(*objects, flags=()):
        (file := railway.folder / "odpt.json").write_text(json.dumps(objects))
        return railway.railweb("import", "odpt", file, *flags).output

    return run


def on(day):
    """Of June 2026, in which the 15th is a Monday."""
    return {run.label: run for run in current_plan().of_route("X", date(2026, 6, day))}


def minute_of(run):
    return run.calls[0].scheduled_departure_s // 60 % 60


@pytest.mark.parametrize("step", [1, -1])
def test_the_files_may_come_one_at_a_time_in_any_order(load, railway, step):
    for objects in [STATIONS, [RAILWAY], [train("1")]][::step]:
        load(*objects)
    assert (on(15)["1"].headsign, current_plan().line_of("X").name) == ("中", "海線")
    tracks = railway.viewer.get("network")["tracks"]
    assert {track["id"] for track in tracks} == {"東 – 中", "中 – 西"}


def test_trains_with_no_stations_say_what_is_lacking(load):
    assert "No place is known for 2 stations" in load(train("1"))


def test_a_train_with_an_unknown_calendar_is_left_out_and_named(load, caplog):
    assert "Objects left out: 1" in load(train("1"), train("2", "Specific.X.Fair"))
    assert "object 2: the calendar 'Specific.X.Fair' is not among" in caplog.text
    assert list(on(15)) == ["1"]


def test_a_calendar_that_lists_its_days_takes_them_from_the_usual_trains(load):
    fair = {
        "@type": "odpt:Calendar",
        "owl:sameAs": "odpt.Calendar:Fair",
        "odpt:day": ["2026-06-16"],
    }
    load(train("1"), train("2", "Fair"), fair)
    assert [list(on(day)) for day in (15, 16, 17)] == [["1"], ["2"], ["1"]]


@pytest.mark.parametrize("valid", ["2026-06-16", "2026-06-17T00:00:00+09:00"])
def test_a_train_runs_until_it_is_no_longer_valid(load, valid):
    load(train("1", valid=valid))
    assert [list(on(day)) for day in (16, 17)] == [["1"], []]


def test_a_revision_takes_over_on_its_day(load):
    load(train("1"))
    load(train("1", leaves="08:10", issued="2026-06-17"))
    assert [minute_of(on(day)["1"]) for day in (16, 17)] == [0, 10]
    assert minute_of(current_plan().run_on("X.1", date(2026, 6, 17))) == 10


def test_a_train_that_is_given_twice_is_counted_once_and_named(load, caplog):
    assert "Imported 1 trips" in load(train("1"), train("1", leaves="08:10"))
    assert "object 2: train 1 is given again" in caplog.text


def test_replace_removes_other_trains_and_keeps_the_stations(load):
    load(RAILWAY, *STATIONS, train("1"))
    load(train("2"))
    assert sorted(on(15)) == ["1", "2"]
    load(train("3"), flags=["--replace"])
    assert (list(on(15)), sorted(current_plan().names.values())) == (["3"], sorted("東中西"))
