"""Real processes, whose wall clock is stepped under them."""

import itertools
import json
import time
import urllib.error
import urllib.request
from datetime import datetime

import pytest

from tests.faults.faults import suspended
from tests.support.clocks import HOUR_S, YEAR_S, SteppedClock
from tests.support.frames import ago, alarm, fix
from tests.support.scaled import new_stack
from tests.support.waiting import eventually

DEVICES = (f"EC-{n}" for n in itertools.count())
FORGET = """
from celery_app.registry import JOBS
[job.work() for job in JOBS if job.name.endswith((".forget", ".thin"))]
print(AlarmRecord.objects.count())
"""


@pytest.fixture(scope="module")
def clock(tmp_path_factory):
    return SteppedClock(tmp_path_factory.mktemp("clock"), -600)


@pytest.fixture(scope="module")
def stack(make_stack, tmp_path_factory, clock):
    with new_stack(tmp_path_factory.mktemp("stack"), clock) as running:
        yield running


def asks(stack, kind):
    return [matter["detail"] for matter in stack.items("attention") if matter["kind"] == kind]


def opens_an_incident(stack, ahead_s=0):
    device = next(DEVICES)
    stack.send(*(alarm(device, sign, ago(-ahead_s)) for sign in ("encoder", "ec_link")))
    return eventually(lambda: [i for i in stack.items("incidents") if device in i["devices"]])


def follows_the_machine(stack, ahead_s):
    """With a train whose clock agrees with the machine's."""

    def has_followed():
        stack.send(fix(time=ago(-ahead_s)))
        times = [datetime.fromisoformat(t["time"]) for t in stack.items("trains") if not t["stale"]]
        is_live = times and abs(times[0].timestamp() - time.time() - ahead_s) < 5
        return is_live and not asks(stack, "server_clock")

    return eventually(has_followed)


def test_a_server_that_boots_slow_keeps_every_alarm_and_takes_the_time_once_it_is_set(stack, clock):
    stack.send(*(alarm(f"relay-{n}", "supply", state="cleared") for n in range(20)))
    eventually(lambda: [feed["processed"] for feed in stack.items("feeds")] == [20])
    assert "10 min ahead, by the server's" in asks(stack, "wrong_clock")[0]
    clock.set(0)
    assert follows_the_machine(stack, 0)
    assert opens_an_incident(stack)


def test_jobs_go_on_when_the_clock_steps_back_an_hour_and_after_a_restart(stack, clock):
    clock.set(-HOUR_S)
    assert opens_an_incident(stack)
    assert "jumped 60 min behind" in asks(stack, "server_clock")[0]
    stack.stop()
    stack.start()
    assert opens_an_incident(stack)
    assert follows_the_machine(stack, -HOUR_S)
    assert opens_an_incident(stack, -HOUR_S)
    clock.set(0)
    assert follows_the_machine(stack, 0)
    assert eventually(stack.healthy)


def test_a_clock_that_is_briefly_two_years_fast_deletes_and_doubles_nothing(stack, clock):
    resent = {"stream": "resent", "frames": [fix("resent") | {"seq": 1}]}
    stack.request("frames", "agent", resent)
    assert opens_an_incident(stack)
    before = int(stack.run("shell", "-v0", "-c", FORGET))
    clock.set(2 * YEAR_S)
    assert opens_an_incident(stack, 2 * YEAR_S)  # from a monitor that shares that clock
    stack.request("frames", "agent", resent)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stack, "env", stack.env | clock.env)  # as after a boot, with no timekeeper
        assert int(stack.run("shell", "-v0", "-c", FORGET)) == before + 2
    clock.set(0)
    eventually(lambda: stack.is_idle() and not asks(stack, "server_clock"))
    assert [feed["processed"] for feed in stack.items("feeds") if feed["source"] == "resent"] == [1]


def failing_checks(stack):
    try:
        urllib.request.urlopen(f"{stack.url}/healthz", timeout=10).close()
    except urllib.error.HTTPError as error:
        return [part for part, answers in json.load(error).items() if not answers]
    return []


def test_health_fails_when_the_workers_answer_but_no_job_runs(stack):
    eventually(stack.healthy)
    supervisors = {supervisor.pid for supervisor in stack.supervisors}
    with suspended(p for p in stack.processes("--queues=fast") if p.ppid() not in supervisors):
        assert eventually(lambda: failing_checks(stack)) == ["jobs"]
        assert asks(stack, "server_fault") == ["jobs do not run"]
    assert eventually(stack.healthy)


@pytest.mark.needs_postgresql
def test_a_read_only_database_is_an_outage_and_no_fault_of_the_frames(stack):
    for role in ("agent", "viewer"):
        stack.token(role)  # while one can still be stored
    with stack.database.read_only():
        eventually(lambda: "database" in failing_checks(stack))
        stack.send(alarm("kept", "encoder", source="patient"))
        time.sleep(10)
        assert asks(stack, "server_fault") == ["the database is away or read-only"]
    eventually(lambda: stack.is_idle() and stack.healthy())
    (feed,) = (feed for feed in stack.items("feeds") if feed["source"] == "patient")
    assert (feed["processed"], feed["rejected"]) == (1, 0)
