"""Which day's run a feed means, about midnight and when the clocks change."""

from datetime import datetime

import pytest

from tests.support.railway import TEN_S, stop_times, table, timed, update


def after_ten_s(time):
    return int(datetime.fromisoformat(time).timestamp()) - TEN_S


def only_on(day):
    header = table("calendar").splitlines()[0]
    return f"{header}\nS,1,1,1,1,1,1,1,{day},{day}\n"


@pytest.mark.parametrize("trip", [{}, {"start_date": "20260615"}, {"start_date": "20260616"}])
@pytest.mark.parametrize("calendar", [only_on(20260615), table("calendar")], ids=["once", "daily"])
def test_a_trip_at_ten_past_28_is_the_day_befores(railway, calendar, trip):
    """TheTransitClock/transitime#275, motis-project/motis#1190"""
    railway.load(stop_times=stop_times(T1=18 * 60 + 10), calendar=calendar)
    start_s = after_ten_s("2026-06-16T04:10+02:00")
    railway.hear(start_s + 400, update(timed("C", start_s + 690), trip=trip))
    assert railway.delays() == dict.fromkeys("CDEF", 90)
    assert railway.published_updates()["T1"].trip.start_date == "20260615"


@pytest.mark.parametrize(
    ("start_min", "start"),
    [
        (0, "2026-03-29T10:00+02:00"),
        (0, "2026-10-25T10:00+01:00"),
        (-570, "2026-03-28T23:30+01:00"),
        (16 * 60 + 50, "2026-10-25T02:50+02:00"),
    ],
)
def test_times_count_from_twelve_hours_before_noon(railway, start_min, start):
    """google/transit#325"""
    railway.load(stop_times=stop_times(T1=start_min))
    start_s = after_ten_s(start)
    railway.hear(start_s + 400, update(timed("C", start_s + 690)))
    assert railway.delays() == dict.fromkeys("CDEF", 90)
