from django.utils import timezone

from railweb.accounts.roles import Caller
from railweb.ingest import health, inbox
from railweb.ingest.entries import Entry
from railweb.ingest.shards import SHARDS, shard_of
from tests.support.frames import ago, fix

ROOM = SHARDS[shard_of("fix", "unit-1")].batch // 2


def taken(valkey, stream, time):
    entry = Entry.received_from(Caller("box", frozenset()), fix("unit-1", time) | {"seq": 1}, 100)
    frames = [(seq, entry) for seq in range(1, 2 * ROOM + 1)]
    command = inbox.append_command("box", stream, frames, late_yields=True)
    return inbox.Stored(*valkey.execute_command(*command)).taken


def test_a_backlog_leaves_room_in_the_inbox_for_live_frames(valkey):
    health.beat(["fast"])
    assert taken(valkey, "backlog", ago(3600)) == ROOM
    assert taken(valkey, "live", timezone.now()) == 2 * ROOM


def test_with_no_worker_to_wait_for_a_backlog_is_stored(valkey):
    assert taken(valkey, "backlog", ago(3600)) == 2 * ROOM
