"""Each kind of table, saved in each way."""

from datetime import UTC, datetime

import pytest

from detectors.errors import InputError
from railweb.formats.dialect import Dialect
from tests.support.tables import CLEAN, SAVED, read_as


@pytest.fixture
def read(tmp_path):
    return lambda kind, content, **dialect: read_as(kind, content, tmp_path, Dialect(**dialect))


@pytest.mark.parametrize("way", SAVED)
def test_a_table_as_people_save_it_reads_like_the_clean_one(read, way):
    for kind, text in CLEAN.items():
        clean = read(kind, text)
        assert clean
        assert read(kind, SAVED[way](text)) == clean, kind


@pytest.mark.parametrize(
    ("cells", "sequences"),
    [
        (["999", "1.000"], [999, 1000]),
        (["1,000", "1,010"], [1000, 1010]),
        (["1.000", "2.000"], [1, 2]),
        (["1,0", "2,0"], [1, 2]),
    ],
)
def test_a_mark_in_a_whole_number_is_settled_by_its_column(read, cells, sequences):
    header = "service_date;trip_id;stop_id;actual_arrival;stop_sequence\n"
    events = read("events", header + "".join(f"20260105;1A;A;;{cell}\n" for cell in cells))
    assert [event.stop_sequence for event in events] == sequences


@pytest.mark.parametrize("mark", ".,")
def test_a_chainage_that_may_be_metres_or_kilometres_needs_the_flag(read, mark):
    text = f"id;pattern;track;chainage_m\nM1;3;main;1{mark}250\n"
    with pytest.raises(InputError, match=r"row 2: chainage_m.*--decimal-mark"):
        read("markers", text)
    chainages_m = {m: read("markers", text, decimal_mark=m)[0].chainage_m for m in ".,"}
    assert chainages_m == {".": 1250, ",": 1250} | {mark: 1.25}


def test_swapped_degrees_are_settled_by_the_flags_that_the_message_names(read):
    text = CLEAN["vehicles"].replace("lat_deg,lon_deg", "Lon,Lat")
    with pytest.raises(InputError, match=r"swapped, use --column lat_deg=Lon --column lon_deg=Lat"):
        read("vehicles", text)
    settled = read("vehicles", text, renames={"lat_deg": "Lon", "lon_deg": "Lat"})
    assert settled == read("vehicles", CLEAN["vehicles"])


def test_a_number_that_may_be_seconds_or_days_needs_the_flag(read):
    text = "time,lat,lon\n46027.5,35,139\n"
    with pytest.raises(InputError, match="--time-numbers"):
        read("fixes", text)
    assert read("fixes", text, time_numbers="days")[0][0] == datetime(2026, 1, 5, 12, tzinfo=UTC)
    assert read("fixes", text, time_numbers="seconds")[0][0].timestamp() == 46027.5


@pytest.mark.parametrize(
    "text",
    [
        "date,time,lat,lon\n25/01/2026,8:00:00,35,139\n",
        "time,lat,lon\n1.769328000E+09,35,139\n",
        "time,lat,lon\n20260125080000,35,139\n",
        "time,lat,lon\n2026/01/25 17:00 JST,35,139\n",
        "time,lat,lon\n,[deg],[deg]\n2026-01-25 08.00,35°,139°\n",
    ],
)
def test_other_spellings_of_one_fix(read, text):
    [(time, fix)] = read("fixes", text)
    assert (time, fix.lat_deg, fix.lon_deg) == (datetime(2026, 1, 25, 8, tzinfo=UTC), 35, 139)


@pytest.mark.parametrize(
    ("kind", "old", "new", "cause"),
    [
        ("fixes", "2026-01-25T08:00:00", "1.77E+09", "row 2: time: .* has lost digits"),
        ("fixes", "2026-01-25T08:00:00", "25/01/2026 08:00 BST", "row 2: .*--zone"),
        ("fixes", "51.500123", "NaN", "row 2: lat_deg is 'NaN', and needs a value"),
        ("fixes", "51.500123", "51,500123", "row 2: 5 cells under 4 headings"),
        ("odometry", "speed_mps\n", "speed_mps\n,s,km/h\n", "row 2: speed_mps: 'km/h'"),
        ("markers", "M2", "Liège 1", "row 3: 'Liège 1' is listed twice; see row 2"),
        ("markers", "M2", '"M\n2"', "row 3: id: holds a line break"),
        ("markers", "false", "perhaps", "row 3: up_is_rising: 'perhaps' is not true or false"),
        ("repairs", "outcome", "Part", "two columns are headed"),
        ("gtfs stop_times", "B,2", "B,1", "row 3: trip 'night' has another call"),
    ],
)
def test_what_would_be_misread_is_refused(read, kind, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(kind, CLEAN[kind].replace(old, new))


def test_an_alarm_log_may_be_ragged(read):
    text = CLEAN["spans"].replace(":30\n", ":30,mended,by the night shift\n").replace(",\n", "\n")
    assert read("spans", text) == read("spans", CLEAN["spans"])


def test_alarms_that_never_clear_were_never_raised_or_end_as_they_start(read):
    spans = "device,sign,start,end\nA,s,10,10\nB,s,20,\n"
    states = "time,device,sign,state\n30,C,s,cleared\n"
    events = read("spans", spans) + read("alarms", states)
    assert [(e.time_s, e.device, e.raised) for e in events] == [
        (10, "A", True),
        (10, "A", False),
        (20, "B", True),
        (30, "C", False),
    ]
