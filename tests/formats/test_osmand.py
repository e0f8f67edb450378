import json
from datetime import UTC, datetime, timedelta
from urllib.parse import urlencode
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from railweb.formats.osmand import MAX_FIXES, read_reports

BERLIN = ZoneInfo("Europe/Berlin")
EIGHT = datetime(2026, 6, 15, 8, tzinfo=UTC)
EIGHT_S = int(EIGHT.timestamp())
HERE = "id=car1&lat=50.5&lon=8.25"
PLACE = {"lat_deg": 50.5, "lon_deg": 8.25, "speed_mps": None, "accuracy_m": None, "trip_id": None}


def read(query="", body="", now=EIGHT):
    body = body if isinstance(body, str) else json.dumps(body)
    (report,) = read_reports(query, body.encode(), BERLIN, now)
    return report


def location(**coords):
    place = {"latitude": 50.5, "longitude": 8.25}
    return {"timestamp": "2026-06-15T08:00:00.000Z", "coords": place | coords}


@pytest.mark.parametrize(
    ("query", "body"),
    [
        (HERE, ""),
        ("token=t", HERE),
        ("token=t&id=car1", "lat=50.5&lon=8.25\r\n"),
        ("deviceid=car1&location=50.5,8.25", ""),
        ("device_id=car1&location=50.5,%208.25", ""),
        (f"token=t?{HERE}", ""),
        (f"token=t/?{HERE}&", ""),
        ("id=car1&amp;lat=50.5&amp;lon=8.25", ""),
        ("ID=car1& lat=50.5&Lon=8.25", ""),
        ("id=car1&lat=50,5&lon=8,25", ""),
        (f"{HERE}&charge=true&batt=11.43&ignition=OFF&cell=208,10,1,2&hdop=81&valid=1", ""),
        (f"{HERE}&speed=&accuracy=null&trip_id=", ""),
        (f"{HERE}&speed=-1.94&accuracy=0.0", ""),
        (f"{HERE}&speed=NaN&accuracy=Infinity", ""),
        ("", {"id": "car1", "lat": 50.5, "lon": "8.25"}),
        ("", {"device_id": "car1", "location": location(speed=-1, accuracy=-1, heading=-1)}),
        ("id=car1", {"location": [location(speed=None)]}),
        ("", "\ufeff" + json.dumps({"device_id": "car1", "location": location()})),
    ],
)
def test_each_way_to_tell_a_place_gives_the_same_fix(query, body):
    report = read(query, body)
    assert (report.source, report.data) == ("car1", PLACE)


@pytest.mark.parametrize(
    "timestamp",
    [
        EIGHT_S,
        f"{EIGHT_S}.0",
        EIGHT_S * 1000,
        "1.7815104E12",
        EIGHT_S - 1024 * 7 * 86_400,  # from a receiver past its week rollover
        "2026-06-15T08:00:00Z",
        "2026-06-15T08:00:00.000Z",
        "2026-06-15T17:00:00%2B09:00",
        "2026-06-15T17:00:00+09:00",  # unescaped, so that it arrives as a space
        "2026-06-15T17:00:00.000+0900",
        "2026-06-15T03:00:00-05:00",
        "2026-06-15%2010:00:00",
        "2026-06-15+10:00:00.000",
        "2026-06-15+08:00:00&time_zone=UTC",
    ],
)
def test_each_form_of_time(timestamp):
    assert read(f"{HERE}&timestamp={timestamp}").time == EIGHT


def test_a_fix_with_no_time_says_so():
    assert read(HERE).time is read(f"{HERE}&timestamp=").time is None


@pytest.mark.parametrize("hour", [0, 1])
def test_the_hour_that_comes_twice_is_the_one_at_hand(hour):
    sent = datetime(2026, 10, 25, hour, 30, tzinfo=UTC)
    assert read(f"{HERE}&timestamp=2026-10-25+02:30:00", now=sent + timedelta(0, 5)).time == sent


@pytest.mark.parametrize(
    ("query", "body"),
    [
        (f"{HERE}&speed=38.877", ""),
        (f"{HERE}&speed=20&speed_unit=mps", ""),
        (f"{HERE}&speed=72&speed_unit=kmh", ""),
        (f"{HERE}&speed=44.739&speed_unit=mph", ""),
        ("speed_unit=kmh", {"location": location(speed=20)}),
    ],
)
def test_speed_is_in_knots_unless_it_is_json_or_says_otherwise(query, body):
    assert read(query, body).data["speed_mps"] == pytest.approx(20, abs=0.001)


@pytest.mark.parametrize(
    ("query", "body"),
    [
        (f"{HERE}&trip_id=7", ""),
        ("trip_id=7", {"location": location()}),
        ("trip_id=6", {"location": location(), "trip_id": 7}),
        ("", {"location": location() | {"extras": {"trip_id": "7"}}}),
    ],
)
def test_a_trip_may_be_stated(query, body):
    assert read(query, body).data["trip_id"] == "7"


def test_the_query_that_traccar_client_hides_in_its_json_is_not_read():
    told = location() | {"_": "&id=other&lat=1&lon=1&", "heartbeat": True, "extras": {}}
    report = read("token=t", {"location": told, "device_id": 48241179})
    assert (report.source, report.time, report.data) == ("48241179", EIGHT, PLACE)


@pytest.mark.parametrize(
    ("query", "body", "reason", "is_garbled"),
    [
        (f"{HERE}&valid=false", "", "not valid", False),
        (f"{HERE}&valid=0", "", "not valid", False),
        ("id=car1&lat=0.0&lon=0.0", "", "0, 0", False),
        ("id=car1&timestamp=1781510400&batt=80", "", "no position", False),
        ("id=car1&lat=&lon=", "", "no position", False),
        ("id=car1&lat=NaN&lon=NaN", "", "no position", False),
        ("", {"device_id": "car1", "location": {"timestamp": EIGHT_S}}, "no position", False),
        ("id=car1&lat={0}&lon={1}", "", "lat must be a number, not '{0}'", True),
        ("id=car1&lat=LAT&lon=LON", "", "lat must be a number", True),
        ("id=car1&lat=139.4&lon=35.3", "", "not on the earth", True),
        ("id=car1&lat=50", "", "together", True),
        ("id=car1&latitude=50&longitude=8", "", "named lat and lon", True),
        ("id=car1&location=50", "", "latitude,longitude", True),
        (f"{HERE}&timestamp=TIMESTAMP", "", "timestamp must be", True),
        (f"{HERE}&timestamp={'9' * 400}", "", "timestamp must be", True),
        (f"{HERE}&speed_unit=fast", "", "kn, mps", True),
        (f"{HERE}&time_zone=../Mars", "", "time_zone", True),
        ("", '{"location": {', "not valid JSON", True),
        pytest.param("", "[" * 100_000, "not valid JSON", True, id="deep"),
        pytest.param("", "a=1&" * 100_000, "parameters", True, id="wide"),
        ("", {"location": [{}] * (MAX_FIXES + 1)}, "over 10000 fixes", True),
    ],
)
def test_what_is_no_fix_says_why(query, body, reason, is_garbled):
    report = read(query, body)
    assert (report.data, report.is_garbled) == (None, is_garbled)
    assert reason in report.refusal


@given(
    st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=10),
    st.floats(0.001, 90),
    st.floats(-180, 180),
    st.floats(0, 100),
    st.integers(15 * 10**11, 4 * 10**12),
)
def test_both_forms_give_back_what_was_sent(name, lat, lon, speed_mps, time_ms):
    time = datetime.fromtimestamp(0, UTC) + timedelta(milliseconds=time_ms)
    told = {"id": name, "lat": lat, "lon": lon, "speed": speed_mps * 3600 / 1852}
    query = urlencode(told | {"timestamp": time_ms})
    one = location(latitude=lat, longitude=lon, speed=speed_mps) | {"timestamp": time.isoformat()}
    for report in read(query), read("", query), read("", {"device_id": name, "location": one}):
        assert (report.source, report.time) == (name, time)
        assert (report.data["lat_deg"], report.data["lon_deg"]) == (lat, lon)
        assert report.data["speed_mps"] == pytest.approx(speed_mps)


NAMES = st.sampled_from(
    "id lat lon location coords latitude longitude timestamp speed extras time_zone".split()  # noqa: SIM905
)
ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(NAMES, inner),
)


@given(st.dictionaries(NAMES, st.text()), st.binary() | ANYTHING.map(json.dumps).map(str.encode))
def test_anything_is_a_fix_or_a_refusal(query, body):
    for report in read_reports(urlencode(query), body, BERLIN, EIGHT):
        assert bool(report.data) != bool(report.refusal)
