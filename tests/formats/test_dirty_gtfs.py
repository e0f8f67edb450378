"""Faults of the kinds that published feeds have. None refuses the feed, and none goes unsaid."""

import io
import zipfile
from datetime import date

import pytest

from detectors.errors import InputError
from railweb.formats.dialect import Dialect
from railweb.formats.gtfs import read_gtfs
from tests.support.gtfs import TABLES, write_gtfs

# Two trains: the night one from A to C, and the day one back.
TWO = TABLES | {
    "trips": "route_id,service_id,trip_id,shape_id\nR,daily,night,way\nR,daily,day,way\n",
    "stop_times": TABLES["stop_times"].split("coach")[0]
    + "day,9:00:00,9:00:00,C,1\nday,9:10:00,9:11:00,B,2\nday,9:20:00,9:20:00,A,3\n",
}
SHAPES = "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"


@pytest.fixture
def read(tmp_path):
    def changed(table="agency", old="", new="", **tables):
        """With no `old`, `new` is added at the end."""
        tables = TWO | tables
        assert old in tables[table]
        tables[table] = tables[table].replace(old, new) if old else tables[table] + new
        return read_gtfs(write_gtfs(tmp_path, **tables), Dialect())

    return changed


def stops_by_trip(timetable):
    return {trip.trip_id: "".join(call.stop_id for call in trip.calls) for trip in timetable.trips}


@pytest.mark.parametrize(
    ("table", "old", "new", "day", "kind", "cause"),
    [
        ("trips", "", "R,daily,ghost\n", "CBA", "Trips", "'ghost' has under two stops"),
        ("trips", "R,daily,day", "Q,daily,day", None, "Trips", "row 3: route_id 'Q'"),
        ("trips", "R,daily,day", "R,,day", None, "Trips", "row 3: service_id is empty"),
        ("trips", "", "R,daily,day,other\n", "CBA", "Trips", "row 4: another trip has the id"),
        ("stop_times", "9:20:00,9:20:00", ",", "CB", "Rows", "'day' has no time at its first or"),
        ("stop_times", "9:10:00", "9h10", "CA", "Rows", "row 6: arrival_time: '9h10'"),
        ("stop_times", "9:11:00,B", "9:11:00,Z", "CA", "Rows", "row 6: stop 'Z' is not in"),
        ("stop_times", "9:11:00,B,2", "9:11:00", "CA", "Rows", "row 6: stop_id is empty"),
        ("stop_times", "9:11:00,B,2", "9:11:00,B,1", None, "Trips", "another call with stop_seq"),
        ("stop_times", "9:20:00,9:20:00", "149:09:00,", None, "Trips", "past the limit of 72 h"),
        ("stop_times", "", "lost,9:00:00,9:00:00,A,1\n", "CBA", "Rows", "row 8: trip_id 'lost'"),
        ("stops", "", "B,Other,52,1\n", "CBA", "Rows", "row 5: another row has the stop_id 'B'"),
        ("routes", "", "R,3\n", "CBA", "Rows", "row 4: another row has the route_id 'R'"),
        ("calendar", "", "daily,0,0,0,0,0,0,0,20200101,20200102\n", "CBA", "Rows", "another row"),
        ("calendar", "", "odd,1,1,1,1,1,1,1,20200101,20200231\n", "CBA", "Rows", "row 3: end_date"),
    ],
)
def test_a_bad_row_or_trip_is_left_out_and_named_once(
    read, caplog, table, old, new, day, kind, cause
):
    timetable = read(table, old, new)
    assert stops_by_trip(timetable) == {"night": "ABC"} | ({"day": day} if day else {})
    assert timetable.left_out == {f"{kind} left out": 1}
    assert cause in caplog.text
    assert timetable.services["daily"].runs_on(date(2026, 1, 5))


def test_many_faults_are_counted_and_the_first_are_named(read, caplog):
    timetable = read("stop_times", new="".join(f"lost,,,A,{n}\n" for n in range(500)))
    assert timetable.left_out == {"Rows left out": 500}
    assert (caplog.text.count("'lost'"), "and 480 more" in caplog.text) == (20, True)


def test_a_table_that_the_feed_can_do_without_may_be_unreadable(read, caplog):
    assert read(shapes="id,x,y\nway,1,2\n").left_out == {"Tables left out": 1}
    assert "shapes.txt: no column" in caplog.text


@pytest.mark.parametrize(
    ("table", "old", "new"),
    [
        ("stops", "", TABLES["stops"].split("\n", 1)[1]),
        ("calendar", "", TABLES["calendar"].split("\n", 1)[1]),
        ("stop_times", "", "day,9:10:00,9:11:00,B,2\n"),
        ("stop_times", "9:10:00,9:11:00", " 09:10 ,9:11:00.0"),
    ],
)
def test_a_repeated_row_or_another_spelling_changes_nothing(read, table, old, new):
    assert read(table, old, new) == read()


def test_times_that_start_again_at_midnight_go_on(read):
    timetable = read("stop_times", "24:10:00", "00:10:00")
    assert (timetable.trips, timetable.left_out) == (read().trips, {"Mended": 1})


def test_a_train_may_reverse_in_a_station_with_two_calls_there(read):
    timetable = read("stop_times", "day,9:20:00,9:20:00,A,3", "day,9:13:00,,B,3\nday,9:20:00,,A,4")
    assert (stops_by_trip(timetable)["day"], timetable.left_out) == ("CBBA", {})


def test_a_blank_in_the_calendar_is_a_day_off_and_is_named(read, caplog):
    timetable = read("calendar", "1,1,1,1,1,1,1", "1,1,1,1,1,,")
    assert timetable.services["daily"].weekdays == [0, 1, 2, 3, 4]
    assert "row 2: saturday, sunday: empty" in caplog.text


def test_whole_numbers_that_an_export_gave_a_point_are_read_without_it(read):
    stops = TABLES["stops"].replace("stop_lon\n", "stop_lon,parent_station,platform_code\n")
    timetable = read(
        stops=stops.replace("51.02,0", "51.02,0,7.0,2.0") + "7,Hall,51.02,0\n",
        trips="route_id,service_id,trip_id,trip_short_name\nR,daily,day,1201.0\nR,daily,night,\n",
    )
    assert (timetable.trips[0].number, timetable.platforms) == ("1201", {"B": ("7", "2")})


@pytest.mark.parametrize("mark", [b"", b"\xef\xbb\xbf"])
def test_a_name_that_was_cut_in_mid_letter_spoils_no_other(tmp_path, caplog, mark):
    stops = TABLES["stops"].replace("Ash", "新長田").replace("Birch", "三宮").encode()
    stops = mark + stops.replace(b"Cedar", "谷上".encode()[:-1])
    timetable = read_gtfs(write_gtfs(tmp_path, stops=stops), Dialect())
    assert [stop.name for stop in timetable.stops] == ["新長田", "三宮", "谷\ufffd"]
    assert "stops.txt, row 4: a letter is damaged" in caplog.text


def test_a_calendar_may_be_only_dates(read):
    dates = "service_id,date,exception_type\ndaily,20260106,1\n"
    for weekly in ("", TABLES["calendar"].replace("1,1,1,1,1,1,1", "0,0,0,0,0,0,0")):
        timetable = read(calendar=weekly, calendar_dates=dates)
        assert (timetable.span, timetable.left_out) == ((date(2026, 1, 6),) * 2, {})


def test_a_zone_may_go_by_an_old_name(read):
    assert read("agency", "Europe/London", "US/Eastern").trips[0].zone == "US/Eastern"


def test_extended_route_types_tell_trains_from_buses(read):
    timetable = read(routes="route_id,route_short_name,route_type\nR,RE1,106\nbus,SEV,714\n")
    assert (list(timetable.routes), timetable.other_routes) == (["R"], {"bus": "SEV"})


def test_the_stairs_and_doors_of_a_station_need_no_name_or_place(read):
    stops = TABLES["stops"].replace("stop_lon\n", "stop_lon,location_type,parent_station\n")
    stops = stops.replace("51.02,0", "51.02,0,0,hall") + "hall,Hall,51.02,0,1,\n"
    timetable = read(stops=stops + "stairs,,,,3,hall\ndoor,,,,4,B\n")
    assert ([stop.name for stop in timetable.stops], timetable.left_out) == (
        ["Ash", "Hall", "Cedar"],
        {},
    )


@pytest.mark.parametrize("stop", "ABC")
@pytest.mark.parametrize("place", ["899.999999,1799.999999", "55.3,4.2", "0.01,51.02", "0,0"])
def test_a_stop_at_a_wrong_place_has_none_and_its_trains_run(read, caplog, stop, place):
    row = next(row for row in TABLES["stops"].splitlines() if row.startswith(stop))
    timetable = read("stops", row, f"{stop},Lost,{place}")
    assert [stop.id for stop in timetable.stops if stop.lat_deg is None] == [stop]
    assert stops_by_trip(timetable) == {"night": "ABC", "day": "CBA"}
    assert ("Stops with no place: 1" in caplog.text) == (place != "0,0")


def test_a_fast_train_between_far_cities_keeps_its_stops(read):
    stops = TABLES["stops"].replace("51.02", "51.6").replace("51.04", "52.2")
    assert read(stops=stops).left_out == {}


def test_a_shape_that_serves_both_directions_is_turned_for_one(read, caplog):
    timetable = read(shapes=SHAPES + "way,51,0,1\nway,51.01,0.01,2\nway,51.02,0,3\nway,51.04,0,4\n")
    starts = {trip.trip_id: timetable.shapes[trip.shape_id][0] for trip in timetable.trips}
    assert starts == {"night": (51, 0), "day": (51.04, 0)}
    assert "shape 'way' ran the other way from trip 'day'" in caplog.text


def test_a_shape_that_goes_out_and_back_is_left_as_it_is(read):
    points = [(51.04 - abs(n) / 1000, n / 1e6) for n in range(-40, 41)]
    shapes = SHAPES + "".join(f"way,{lat},{lon},{n}\n" for n, (lat, lon) in enumerate(points))
    assert read(shapes=shapes).left_out == {}


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def within(folder, tables=TWO):
    return {f"{folder}{name}.txt": text for name, text in tables.items()}


@pytest.mark.parametrize(
    "members",
    [
        within("feed/") | within("__MACOSX/feed/._", dict.fromkeys(TWO, "\0\5\26\7")),
        within("") | within("old/", TABLES | {"shapes": SHAPES + "way,1,1,1\nway,2,2,2\n"}),
        {"out/gtfs.zip": zipped(within("")), "__MACOSX/out/._gtfs.zip": "\0", "readme.txt": "Hi"},
    ],
    ids=["by a Mac", "with an older copy", "twice"],
)
def test_a_feed_may_be_zipped(read, tmp_path, members):
    (file := tmp_path / "odd.zip").write_bytes(zipped(members))
    assert read_gtfs(file, Dialect()) == read()


def test_a_feed_may_be_unpacked_into_a_folder_of_its_own(read, tmp_path):
    zipfile.ZipFile(io.BytesIO(zipped(within("GTFS/")))).extractall(tmp_path / "unpacked")
    assert read_gtfs(tmp_path / "unpacked", Dialect()) == read()


@pytest.mark.parametrize(
    "members",
    [within("bus/") | within("rail/"), dict.fromkeys(["bus.zip", "rail.zip"], zipped(within("")))],
    ids=["folders", "zips"],
)
def test_a_zip_of_several_feeds_is_refused_and_names_them(tmp_path, members):
    (file := tmp_path / "all.zip").write_bytes(zipped(members))
    with pytest.raises(InputError, match=r"several feeds; import one at a time: bus.*, rail"):
        read_gtfs(file, Dialect())
