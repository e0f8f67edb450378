"""Receivers that give no date, or one that is 1024 weeks early."""

import struct
import time
from datetime import UTC, date, datetime

import pytest

from detectors.gnss import timescale
from railweb.formats.gnss.calendar import ERA_S, LiveCalendar
from railweb.formats.gnss.stream import Decoder
from railweb.protocol.positions import Fix, Gnss, Signal
from tests.support.receiver_messages import android_fix, nav, rtcm_observations, week_and_ms
from tests.support.receivers import nmea, sentence, ubx
from tests.support.runs import START_S

HOUR_S, DAY_S = 3600, 86_400
DAY = date(2026, 1, 5)  # START_S is 08:00 of it
SIGNALS = [Signal("G01", 2.2e7, 100.0, 40.0)]


def gga(unix_s, has_fix=True):
    place = "4807.5,N,01130.0,E,1,08,0.9" if has_fix else ",,,,0,00,99.99"
    return sentence(f"GPGGA,{datetime.fromtimestamp(unix_s, UTC):%H%M%S},{place},,,,,,")


def rmc(unix_s, lost_s=0):
    return nmea(unix_s - lost_s, 48, 11)


def zda(unix_s, lost_s):
    said = datetime.fromtimestamp(unix_s - lost_s, UTC)
    return sentence(f"GPZDA,{said:%H%M%S,%d,%m,%Y},00,00") + gga(unix_s)


def pvt(unix_s, lost_s):
    names = "year", "month", "day", "hour", "min", "second"
    said = dict(zip(names, time.gmtime(unix_s - lost_s), strict=False))
    return nav("PVT", unix_s, **said, valid=b"\7", fixType=3, flags=b"\1", lat=48.0, lon=11.0)


def timegps(unix_s, lost_s, valid=b"\3"):
    week = week_and_ms(unix_s)[0] - lost_s // timescale.WEEK_S
    place = nav("POSLLH", unix_s, lat=48.0, lon=11.0, hAcc=2000)
    return place + nav("TIMEGPS", unix_s, week=week, leapS=18, valid=valid)


def rawx(unix_s, lost_s):
    week, tow_ms = week_and_ms(unix_s)
    return ubx(b"\x02\x15", struct.pack("<dH6x", tow_ms / 1000, week - lost_s // timescale.WEEK_S))


def rtcm(unix_s, _):
    return rtcm_observations(Gnss.at(timescale.from_unix(unix_s), SIGNALS), 1)


def android(unix_s, lost_s):
    return android_fix("GPS", unix_s - lost_s)


def gpx(unix_s, lost_s):
    said = datetime.fromtimestamp(unix_s - lost_s, UTC).isoformat()
    return f'<gpx><trkpt lat="48" lon="11"><time>{said}</time></trkpt></gpx>'


def heard(box_s, *moments):
    """Each moment is a receiver's bytes, or a new reading of the box's clock."""
    decoder, found = Decoder(calendar := LiveCalendar(box_s)), []
    for moment in moments:
        if isinstance(moment, bytes):
            found += decoder.read([moment])
        else:
            calendar.follow(moment)
    return [unix_s for unix_s, _ in found]


def fixed_s(log):
    return [unix_s for unix_s, data in log if isinstance(data, Fix)]


@pytest.mark.parametrize("eras", [0, 1, 2])
@pytest.mark.parametrize("says", [rmc, zda, pvt, timegps, rawx, rtcm])
def test_a_live_receiver_past_its_rollover_is_dated_today(says, eras):
    assert heard(START_S + 5, says(START_S, eras * ERA_S)) == [START_S]


@pytest.mark.parametrize("lost_s", [0, ERA_S])
@pytest.mark.parametrize("box_s", [0, START_S - 200 * DAY_S, START_S + 13 * HOUR_S])
def test_even_on_a_box_whose_clock_is_wrong(box_s, lost_s):
    assert heard(box_s, rmc(START_S, lost_s)) == [START_S]


def test_an_old_log_that_is_played_into_a_port_keeps_its_date():
    assert heard(START_S, rmc(old_s := START_S - 10 * 365 * DAY_S)) == [old_s]


@pytest.mark.parametrize("says", [rmc, zda, pvt, timegps, android, gpx])
def test_a_file_is_moved_an_era_only_on_evidence(fixes_in, says, caplog):
    log, later_s = says(START_S, ERA_S), START_S + 30 * DAY_S
    [old_s] = fixed_s(fixes_in(log, saved_s=later_s))
    assert old_s == pytest.approx(START_S - ERA_S, abs=4)  # but for the leap seconds
    assert fixed_s(fixes_in(log, date(2006, 5, 22), saved_s=START_S)) == [old_s]
    assert "rollover" not in caplog.text
    assert fixed_s(fixes_in(log, DAY, saved_s=later_s)) == [START_S]
    assert fixed_s(fixes_in(log, saved_s=START_S + HOUR_S)) == [START_S]
    assert "its 2006-05-22 is taken for 2026-01-05" in caplog.text


@pytest.mark.parametrize(
    "log",
    [
        rmc(START_S, ERA_S) + sentence("GAGSV,1,1,00") + rmc(START_S + 1, ERA_S),
        timegps(START_S, ERA_S, valid=b"\7") + timegps(START_S + 1, ERA_S, valid=b"\7"),
        rmc(START_S) + rmc(START_S + 1, ERA_S),
    ],
    ids=["it knows Galileo", "it knows 18 leap seconds", "it rolls over as it runs"],
)
def test_a_file_may_show_its_era_itself(fixes_in, log):
    assert fixed_s(fixes_in(log, saved_s=START_S + 30 * DAY_S)) == [START_S, START_S + 1]


@pytest.mark.parametrize("hours", [[0, 15.9, 16.1], [0, 13], [0, 21], [0, 11, 22, 33, 44]])
def test_a_file_with_no_date_runs_forward_through_midnight_and_gaps(fixes_in, hours):
    times_s = [START_S + round(hour * HOUR_S) for hour in hours]
    log = b"".join(map(gga, times_s))
    assert fixed_s(fixes_in(log, DAY)) == times_s
    assert fixed_s(fixes_in(log, saved_s=times_s[-1] + 60)) == times_s
    last_s = times_s[-1] + 5 * HOUR_S
    assert fixed_s(fixes_in(log + rmc(last_s))) == [*times_s, last_s]


def test_epochs_with_no_fix_carry_the_date_through_days_in_a_shed(fixes_in):
    shed = b"".join(gga(START_S + hour * HOUR_S, has_fix=False) for hour in range(1, 60))
    log = fixes_in(gga(START_S) + shed + gga(out_s := START_S + 60 * HOUR_S), DAY)
    assert fixed_s(log) == [START_S, out_s]


@pytest.mark.parametrize("has_fix", [False, True])
@pytest.mark.parametrize("wild_s", [-8 * HOUR_S, 1 * HOUR_S, 9 * HOUR_S])
def test_one_wild_time_moves_no_other(fixes_in, wild_s, has_fix):
    times_s = [START_S, START_S + 1, START_S + 20, START_S + 21]
    before, after = (b"".join(map(gga, half)) for half in (times_s[:2], times_s[2:]))
    assert set(fixed_s(fixes_in(before + gga(START_S + wild_s, has_fix) + after, DAY))) >= {
        *times_s
    }


def test_a_live_receiver_with_no_date_follows_the_box_once_that_is_set():
    slow_s = START_S - 13 * HOUR_S
    found_s = heard(slow_s, gga(START_S), START_S + 1, gga(START_S + 1))
    assert found_s == [START_S - DAY_S, START_S + 1]


def test_a_date_that_a_live_receiver_gave_once_runs_on_through_a_silence(monkeypatch):
    decoder = Decoder(calendar := LiveCalendar(0))
    list(decoder.read([rmc(START_S)]))
    later_s = time.monotonic() + 40 * HOUR_S
    monkeypatch.setattr(time, "monotonic", lambda: later_s)
    calendar.follow(0)
    assert fixed_s(decoder.read([gga(START_S + 40 * HOUR_S)])) == [START_S + 40 * HOUR_S]


@pytest.mark.parametrize("lag_s", [1, -1])
def test_a_date_that_changes_a_moment_off_midnight_moves_no_fix(fixes_in, lag_s):
    def says(unix_s):
        clock, day = (datetime.fromtimestamp(s, UTC) for s in (unix_s, unix_s - lag_s))
        return sentence(f"GPRMC,{clock:%H%M%S},A,4800.0,N,01100.0,E,0,0,{day:%d%m%y},,,A")

    times_s = [START_S // timescale.DAY_S * timescale.DAY_S + s for s in range(-3, 4)]
    assert fixed_s(fixes_in(b"".join(map(says, times_s)))) == times_s
