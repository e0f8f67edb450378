from datetime import timedelta

from celery_app.registry import JOBS
from railweb.core import retention
from railweb.delays.journal import import_stop_events
from railweb.delays.models import Trip
from railweb.maintenance.jobs import forget
from railweb.maintenance.models import AlarmRecord, Part, Repair
from railweb.positions.models import PastPosition
from tests.support.clocks import DAY_S, YEAR_S
from tests.support.frames import ago, alarm, fix
from tests.support.running import run, stop_events


def test_each_kind_is_kept_for_its_own_time_and_repairs_for_ever(feed, settings):
    settings.KEPT = dict.fromkeys(settings.KEPT, timedelta(days=10)) | {"alarms": timedelta(days=2)}
    for days in (20, 5, 1):
        time = ago(days * 86_400)
        feed(fix("unit-1", time), alarm("d", "x", time))
        import_stop_events(stop_events(run("1", time.timestamp(), 0)))
        Repair.objects.create(part=Part.objects.first(), time=time)
    for job in JOBS:
        if job.name.endswith(".forget"):
            job.work()
    counts = [model.objects.count() for model in (PastPosition, Trip, AlarmRecord, Repair)]
    assert counts == [2, 2, 1, 3]


def test_a_leap_of_the_clock_deletes_nothing_until_it_has_lasted_a_day(lineside):
    def run_for(minutes):
        for _ in range(minutes):
            lineside.now_s += 60
            retention.tick()
        forget()
        return AlarmRecord.objects.count()

    lineside.send(alarm("d", "x", lineside.time(-360 * DAY_S)))
    assert run_for(1) == 1
    for leap_s in (2 * YEAR_S, -2 * YEAR_S, 2 * YEAR_S):
        lineside.now_s += leap_s
        assert run_for(10) == 1
    assert run_for(23 * 60) == 1
    assert run_for(70) == 0
