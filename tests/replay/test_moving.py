"""A recording that is moved in time keeps its delays."""

from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from detectors.errors import InputError
from railweb.formats.dialect import Dialect
from railweb.formats.gtfs import read_gtfs
from railweb.protocol.delays import GtfsRealtime
from railweb.replay import player
from railweb.replay.moving import Shift
from railweb.replay.recording import read_recording
from tests.support.railway import CASES, TEN_S, message, timed, update

ZONE = ZoneInfo("Europe/Berlin")
TIMETABLE = CASES / "timetable"
YEAR_S = 365 * 86_400


@given(st.integers(-YEAR_S, 3 * YEAR_S))
def test_timetable_and_feed_move_together_to_any_time(by_s):
    shift = Shift.of(TEN_S, TEN_S + by_s, ZONE)
    timetable = shift.timetable(read_gtfs(TIMETABLE, Dialect()))
    told = update(timed("B", 420), trip={"start_date": "20260615", "start_time": "10:00:00"})
    answer = shift.data(GtfsRealtime(message(TEN_S, told).SerializeToString())).parsed()
    (trip,), moved = timetable.trips, answer.entity[0].trip_update
    day = date.fromisoformat(moved.trip.start_date)
    run = trip.on(day, {})
    assert timetable.services[trip.service_id].runs_on(day)
    assert answer.header.timestamp == run.calls[0].due_out_s == TEN_S + by_s
    assert moved.stop_time_update[0].arrival.time - run.calls[1].due_s == 120


@pytest.fixture
def answers(tmp_path):
    """Named so that their order is not that of time."""
    for name, after_s in {"c": 0, "a": 200, "b": 900}.items():
        (tmp_path / name).write_bytes(message(TEN_S + after_s, update()).SerializeToString())
    return tmp_path


def test_a_folder_is_played_in_order_and_a_stray_file_is_named(answers, caplog):
    (answers / "notes.txt").write_text("polled from the depot")
    recording = read_recording([TIMETABLE, answers], Dialect())
    assert [moment.time_s - TEN_S for moment in recording.moments] == [0, 200, 900]
    assert player.start_of(recording, None) == TEN_S + 200
    assert "notes.txt" in caplog.text
    with pytest.raises(InputError, match=r"notes\.txt"):
        read_recording([TIMETABLE, answers / "notes.txt"], Dialect())


def test_a_start_after_the_end_is_refused(answers):
    tomorrow = datetime.fromtimestamp(TEN_S, UTC) + timedelta(days=1)
    with pytest.raises(InputError, match="ends at 2026-06-15T08:15"):
        player.start_of(read_recording([answers], Dialect()), tomorrow)


def test_a_log_of_positions_is_read_in_the_timetable_s_zone(tmp_path):
    log = tmp_path / "log.csv"
    log.write_text("time,vehicle_id,trip_id,lat,lon\n2026-06-15 10:00:00,car1,T1,50,8\n")
    (moment,) = read_recording([TIMETABLE, log], Dialect()).moments
    assert (moment.time_s, moment.source) == (TEN_S, "car1")
