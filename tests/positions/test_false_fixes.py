"""Live fixes that measure nothing."""

from datetime import timedelta

import pytest

from railweb.core.rows import instant
from railweb.network.store import save_network
from railweb.positions.models import Train
from tests.delays.conftest import railway  # noqa: F401
from tests.positions.test_processor import RUN, fixes
from tests.support.frames import fix
from tests.support.runs import START_S, single_line


def test_0_0_is_no_fix(feed):
    save_network(single_line())
    feed(fix("never-placed", lat_deg=0, lon_deg=0), *fixes()[:20])
    assert feed(fix("unit-1", instant(RUN.time_s[22]), lat_deg=0, lon_deg=0))["rejected"] == []
    train = Train.objects.get()
    assert (train.id, train.status) == ("unit-1", "coasting")
    assert abs(train.chainage_m - RUN.east_m[22]) < train.bound_m < 30


@pytest.mark.parametrize(
    ("second", "least_m"),
    [
        ({"lon_deg": 10.04, "speed_mps": 20}, 600),
        ({"lon_deg": 10.045, "accuracy_m": 900}, 2700),
        ({"lon_deg": 10.045, "estimated": True}, 500),
    ],
    ids=["repeated", "coarse", "estimated"],
)
def test_on_a_timetables_track_they_are_coasting_too(railway, feed, second, least_m):  # noqa: F811
    railway.load()
    feed(fix("unit-1", instant(START_S), lat_deg=50, lon_deg=10.04, speed_mps=20))
    first = Train.objects.get()
    feed(fix("unit-1", first.time + timedelta(seconds=30), lat_deg=50, **second))
    train = Train.objects.get()
    assert (first.status, train.status, train.track_id) == ("on_track", "coasting", first.track_id)
    assert train.bound_m > first.bound_m + least_m
