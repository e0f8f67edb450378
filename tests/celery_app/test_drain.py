import pytest
from django.db import DatabaseError, InternalError, OperationalError

from celery_app import drain, sweeper
from celery_app.lease import Lease
from railweb.ingest import inbox
from railweb.ingest.models import Feed, SetAsideFrame
from railweb.maintenance import processor
from railweb.maintenance.models import AlarmRecord
from tests.support.frames import alarm

SHARD = "alarms.0"


@pytest.fixture
def waiting(api):
    """Puts alarms of these devices in the inbox."""

    def send(*devices, stream="s"):
        frames = [alarm(device, "encoder") | {"seq": n} for n, device in enumerate(devices, 1)]
        api("agent").post("frames", {"stream": stream, "frames": frames})

    return send


def drain_all():
    while drain.take_batch(SHARD):
        pass


def stored():
    return list(AlarmRecord.objects.order_by("id").values_list("device", flat=True))


def fail_on(monkeypatch, device, error):
    real = processor.store

    def store(records):
        real(records)
        if any(record.device == device for record in records):
            raise error

    monkeypatch.setattr(processor, "store", store)


def test_a_frame_that_keeps_failing_is_set_aside_and_its_neighbours_are_not(waiting, monkeypatch):
    waiting("a", "bad", "c")
    fail_on(monkeypatch, "bad", KeyError("boom"))
    drain_all()
    assert stored() == ["a", "c"]
    assert "3 failures: KeyError: 'boom'" in SetAsideFrame.objects.get().reason
    assert Feed.objects.values_list("processed", "rejected").get() == (2, 1)


def test_a_frame_that_keeps_killing_the_worker_is_set_aside_too(waiting, monkeypatch):
    waiting("bad")
    fail_on(monkeypatch, "bad", SystemExit())
    for _ in range(3):
        with pytest.raises(SystemExit):
            drain.take_batch(SHARD)
    drain_all()
    assert "stopped the worker" in SetAsideFrame.objects.get().reason


@pytest.mark.parametrize(
    "outage",
    [
        OperationalError("database or disk is full"),
        InternalError("cannot execute INSERT in a read-only transaction"),
        DatabaseError("database disk image is malformed"),
        OSError(30, "Read-only file system"),
    ],
)
def test_an_outage_is_not_held_against_the_frames(waiting, monkeypatch, outage):
    waiting("a")
    with monkeypatch.context() as patch:
        fail_on(patch, "a", outage)
        for _ in range(6):
            with pytest.raises(type(outage)):
                drain.drain(SHARD)
    assert stored() == []
    drain.drain(SHARD)
    assert stored() == ["a"]


def test_a_worker_that_was_overtaken_stores_nothing(waiting, monkeypatch):
    waiting("a")
    real = processor.analyse

    def overtaken(frames):
        monkeypatch.setattr(processor, "analyse", real)
        drain.take_batch(SHARD)
        return real(frames)

    monkeypatch.setattr(processor, "analyse", overtaken)
    drain.take_batch(SHARD)
    assert Feed.objects.get().processed == 1


def test_analysed_frames_leave_the_inbox(waiting):
    waiting("a", "b")
    drain_all()
    assert inbox.backlog()[SHARD] == 0


def test_a_new_broker_is_read_from_its_start_whatever_its_clock_says(waiting, valkey):
    valkey.xadd(f"inbox:{SHARD}", {"x": 1}, id="9999999999999-0")
    valkey.xtrim(f"inbox:{SHARD}", 0, approximate=False)
    waiting("a")
    drain_all()
    valkey.flushall()
    waiting("b")
    drain_all()
    assert stored() == ["a", "b"]


def test_the_sweeper_wakes_a_waiting_shard_once_its_lease_is_free(waiting, monkeypatch):
    waiting("a")
    woken = []
    monkeypatch.setattr(inbox, "wake", woken.extend)
    # If earlier tests left a long log, folding it would wait for this test's own transaction.
    monkeypatch.setattr(sweeper.database, "checkpoint", lambda: None)
    lease = Lease(SHARD)
    assert lease.take()
    drain.drain(SHARD)
    sweeper.sweep()
    assert (stored(), woken) == ([], [])
    lease.release()
    sweeper.sweep()
    assert woken == [SHARD]


def test_a_lease_that_a_step_back_of_the_brokers_clock_has_lengthened_is_free(valkey):
    assert Lease(SHARD).take()
    assert not Lease(SHARD).take()
    valkey.expire(Lease(SHARD).key, 3600)
    assert Lease(SHARD).take()


def test_a_spoilt_entry_is_counted_and_holds_up_no_other(waiting, valkey):
    valkey.xadd(f"inbox:{SHARD}", {"entry": b"\x98\x01spoilt"})
    waiting("a")
    assert SHARD in inbox.oldest_s()
    drain_all()
    assert stored() == ["a"]
    assert "spoilt" in Feed.objects.get(source="railweb").last_reason
