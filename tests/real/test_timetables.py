"""Every real timetable, through the import command."""

import csv
import io
import re
import zipfile
from datetime import date

import pytest

from railweb.network.models import PlannedTrip
from railweb.network.timetable import current_plan
from railweb.network.track import current_rough_track

CALTRAIN, CALTRAIN_2023 = "delay/caltrain", "delay/gtfs-rt/caltrain-2023"
# By folder: the timetable's name, its stations and lines, some names of each, its track in km, and
# the trips that are buses.
FEEDS = {
    CALTRAIN: ("Caltrain", 30, 5, "Gilroy|22nd Street", "Express|South County", 124, 0),
    CALTRAIN_2023: ("Caltrain", 30, 6, "San Jose Diridon", "B7|L1", 124, 0),
    "delay/gtfs-rt/bart-2019": ("Bay Area Rapid Transit", 48, 8, "Antioch", "Yellow", 190, 0),
    "railways/freiburg": ("Freiburger Verkehrs AG", 75, 5, "Freiburg, Holzmarkt", "1|5", 33, 6746),
    "railways/kobe_port_liner": ("Kobe New Transit", 12, 2, "神戸空港", "ループ線|空港線", 9.3, 0),
    "railways/kobe_subway": ("神戸市", 26, 2, "新長田|谷上", "海岸線|西神・山手線", 36, 0),
    "railways/lower_silesia": ("Koleje Śląskie", 266, 22, "Wrocław Główny", "D1|D92", 1230, 0),
    "railways/new_york": ("MTA New York City Transit", 91, 2, "Times Sq-42 St", "1|2", 58, 0),
    "railways/sao_paulo": ("SPTRANS", 168, 13, "Anhangabaú|Luz", "METRÔ L1|CPTM L07", 335, 10),
}


def rows(folder, table):
    """By a plain reader, as a check on ours."""
    with zipfile.ZipFile(folder / "gtfs.zip") as archive:
        member = next(name for name in archive.namelist() if name.endswith(f"{table}.txt"))
        return list(csv.DictReader(io.StringIO(archive.read(member).decode("utf-8-sig", "ignore"))))


def track_km():
    sections = current_rough_track().sections.values()
    return sum(section.length_m for section in sections if not section.is_shortcut) / 1000


@pytest.fixture
def load(recordings, db, valkey, railweb):
    return lambda folder, *flags: railweb(
        "import", "gtfs", recordings / folder / "gtfs.zip", *flags
    )


@pytest.mark.parametrize("folder", FEEDS)
def test_a_feed_gives_its_railway_and_says_what_it_took_and_left(recordings, load, folder):
    name, stations, lines, some_stations, some_lines, km, buses = FEEDS[folder]
    said, plan = load(folder).stdout, current_plan()
    assert re.search(rf"Timetable: {name}, from .*; {stations} stations.\n{lines} lines: ", said)
    assert set(some_stations.split("|")) <= set(plan.stations.names.values())
    assert set(some_lines.split("|")) <= {line.name for line in plan.lines.values()}
    assert (len(plan.stations.places), len(set(plan.lines.values()))) == (stations, lines)
    assert track_km() == pytest.approx(km, rel=0.05)

    stored = list(PlannedTrip.objects.values_list("trip_id", flat=True))
    listed = {row["trip_id"] for row in rows(recordings / folder, "trips")}
    assert len(listed - {id.partition("@")[0] for id in stored}) == buses
    assert f"Imported {len(stored)} trips" in said
    assert not buses or f"--route: {buses} trips of" in said
    assert not re.search("(?m)^(Rows|Trips|Tables|Stops|Mended|In doubt)", said)


def test_trains_go_by_their_numbers_and_headsigns_and_lines_have_their_colours(load):
    load("railways/lower_silesia")  # its headsigns are the ids of the first stops
    plan = current_plan()
    run = plan.run_on("2650_20230414", date(2023, 4, 14))
    line = plan.line_of(run.route_id)
    assert (run.label, run.calls[0].name) == ("2650", "Harrachov")
    assert run.headsign == run.calls[-1].name == "Szklarska Poręba Górna"
    assert (line.name, line.colour) == ("D21", "#57a7b3")


def test_a_trip_by_frequency_runs_at_each_start(load):
    load("railways/sao_paulo", "--route", "CPTM L07")
    runs = current_plan().of_route("CPTM L07", date(2020, 3, 2))
    starts = sorted(run.trip_id[-8:] for run in runs if run.headsign == "JUNDIAI")
    assert starts[:6] == ["04:00:00", "04:12:00", "04:24:00", "04:36:00", "04:48:00", "05:00:00"]


def test_two_years_of_one_railway_each_serve_their_dates_on_one_track(load):
    load(CALTRAIN)
    load(CALTRAIN_2023)
    plan = current_plan()
    runs = [plan.run_on("101", day) for day in (date(2023, 11, 7), date(2024, 10, 15))]
    assert [plan.line_of(run.route_id).name for run in runs] == ["L1", "Local Weekday"]
    assert track_km() == pytest.approx(124, rel=0.05)


def test_railways_whose_routes_are_all_called_1_live_side_by_side(load):
    folders = ["railways/kobe_port_liner", "railways/new_york", "delay/gtfs-rt/bart-2019"]
    for folder in folders:
        load(folder)
    plan = current_plan()
    firsts = [plan.line_of(plan.route_id(FEEDS[folder][0], "1")).name for folder in folders]
    assert firsts == ["空港線", "1", "Yellow"]
    assert len(plan.stations.places) == sum(FEEDS[folder][1] for folder in folders)


def test_toeis_odpt_files_give_its_lines_and_the_mita_lines_trains(recordings, db, valkey, railweb):
    files = sorted((recordings / "delay/odpt").iterdir())
    said, plan = railweb("import", "odpt", *files).stdout, current_plan()
    # One train is in both the timetable of 2017 and the later one.
    assert "Imported 758 trips and 149 stops" in said
    assert "Objects left out: 1" in said
    assert "6 lines: 三田線, 大江戸線, " in said
    assert plan.run_on("Toei.Mita.535T", date(2026, 1, 10)).headsign == "西高島平"
    weekday, saturday, holiday = (plan.of_route("Toei.Mita", date(2026, 1, d)) for d in (9, 10, 12))
    assert len(weekday) + len(saturday) == 758
    assert len(holiday) == len(saturday) < len(weekday)
    assert track_km() == pytest.approx(124, rel=0.05)
