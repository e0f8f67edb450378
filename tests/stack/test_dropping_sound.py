"""Sound that was analysed is left nowhere in the data folder, and no backup holds any."""

import sqlite3
from contextlib import closing

import msgspec
import pytest
import redis

from railweb.ingest.entries import Entry
from railweb.protocol.codec import Reject
from railweb.stack import valkey
from railweb.stack.backups import archive, restoring
from railweb.stack.inbox_files import mending, raw
from railweb.stack.inbox_files.salvage import salvage
from tests.support.inbox_files import append, command, newest_log, overwrite
from tests.support.overheard import Noise, content, holding
from tests.support.sockets import open_socket
from tests.support.stack import Stack
from tests.support.waiting import PATIENCE_S, eventually

SOUND = "inbox:crossings.0"
HEARD, UNTRIMMED, WAITS, LEFTOVER, FIX = map(Noise, range(5))


def send_as_messagepack(stack, frame):
    with open_socket(stack, "agent", stack.token("agent")) as socket:
        for message in ({"type": "hello", "stream": "binary"}, frame | {"seq": 1}):
            socket.send(msgspec.msgpack.encode(message))
            answer = msgspec.msgpack.decode(socket.recv(PATIENCE_S))
    assert answer == {"type": "ack", "seq": 1}


def test_sound_leaves_a_running_server_and_one_that_is_stopped(tmp_path):
    data, as_text, as_bytes, last = tmp_path / "data", *map(Noise, ("text", "bytes", "last"))

    def processed():
        return sum(feed["processed"] for feed in stack.items("feeds"))

    with Stack(tmp_path) as stack:
        for worker in (workers := stack.processes("--queues=heavy")):
            worker.suspend()
        stack.send(as_text.frame("lane", 1))
        send_as_messagepack(stack, as_bytes.frame("road", 1, is_binary=True))
        assert holding(data, as_text)
        assert holding(data, as_bytes)
        stack.run("backup", backup := tmp_path / "backup.zip")
        for worker in workers:
            worker.resume()
        eventually(lambda: processed() == 2)
        eventually(lambda: not holding(data, as_text, as_bytes))
        assert not any(noise.is_in(content(backup)) for noise in (as_text, as_bytes))

        stack.send(last.frame("lane"))
        eventually(lambda: processed() == 3)
        (socket,) = (word for word in stack.broker()[0].cmdline() if word.endswith(".sock"))
        with redis.Redis(unix_socket_path=socket) as client:
            client.set("leftover:other", LEFTOVER.pcm, ex=45)
        assert holding(data, LEFTOVER)
    assert holding(data, last, LEFTOVER) == []
    assert "sound" not in stack.log()


def entry(noise):
    rejected = Entry.rejected("box", Reject("any"))
    data = msgspec.Raw(msgspec.msgpack.encode(noise.pcm))
    return {"entry": msgspec.msgpack.encode(msgspec.structs.replace(rejected, data=data))}


@pytest.fixture
def data(tmp_path, monkeypatch):
    """As a kill leaves it. One frame of sound is trimmed, one is only analysed, and one waits."""
    monkeypatch.delenv("DATABASE_URL", raising=False)
    with valkey.private_broker(tmp_path / "data/broker") as client:
        client.set("inbox_id", "ours")
        for n, noise in enumerate((HEARD, UNTRIMMED, WAITS), 1):
            client.xadd(SOUND, entry(noise), f"{n}-0")
        client.xtrim(SOUND, 2, approximate=False)
        client.set("leftover:lane", LEFTOVER.pcm)
        client.xadd("inbox:positions.0", entry(FIX), "1-0")
    with closing(sqlite3.connect(tmp_path / "data/railweb.sqlite3")) as database:
        database.executescript(
            "CREATE TABLE ingest_cursor (shard, inbox_id, entry_id);"
            "INSERT INTO ingest_cursor VALUES ('crossings.0', 'ours', '2-0');"
        )
    return tmp_path / "data"


def spoil(data):
    log = newest_log(data)
    overwrite(log, log.read_bytes().index(b"XTRIM"), b"\0")


def holds_only_what_waits(folder):
    assert holding(folder, HEARD, UNTRIMMED, LEFTOVER) == []
    return holding(folder, WAITS) and holding(folder, FIX)


@pytest.mark.parametrize("is_damaged", [False, True])
def test_a_backup_holds_waiting_frames_but_no_sound(data, tmp_path, capsys, is_damaged):
    if is_damaged:
        spoil(data)
    before = set(data.rglob("*"))
    archive.back_up(data, backup := tmp_path / "backup.zip", "")
    held = [noise.is_in(content(backup)) for noise in (HEARD, UNTRIMMED, WAITS, LEFTOVER, FIX)]
    assert held == [False, False, False, False, True]
    assert "frame(s) of sound" in capsys.readouterr().err
    assert set(data.rglob("*")) == before


def test_no_copy_has_sound_while_the_database_is_backed_up(data, tmp_path, monkeypatch):
    def copy_sqlite(*args, real=archive._copy_sqlite):
        seen.extend(holding(tmp_path, HEARD, WAITS))
        return real(*args)

    seen = []
    monkeypatch.setattr(archive, "_copy_sqlite", copy_sqlite)
    archive.back_up(data, tmp_path / "backup.zip", "")
    assert seen == [str(newest_log(data).relative_to(tmp_path))]


def test_what_a_restore_sets_aside_has_only_the_sound_that_waited(data, tmp_path):
    archive.back_up(data, backup := tmp_path / "backup.zip", "")
    restoring.restore(data, backup, "")
    (before,) = data.glob("before-*")
    assert holds_only_what_waits(before)
    assert holding(data / "broker", FIX)


def test_a_last_rewrite_drops_what_a_worker_had_no_time_to_trim(data):
    with valkey.private_broker(data / "broker") as client:
        raw.drop_analysed(client, {"crossings.0": ("another", "3-0")})
        assert client.xlen(SOUND) == 2
        raw.drop_analysed(client, {"crossings.0": ("ours", "2-0")})
        valkey.rewrite(client)
    assert holds_only_what_waits(data)


@pytest.mark.parametrize("keeps_sound", [False, True])
def test_salvage_keeps_damaged_files_with_sound_only_if_asked(data, keeps_sound):
    spoil(data)
    said = salvage(data / "broker", {"crossings.0": ("ours", "2-0")}, keeps_sound)
    assert holds_only_what_waits(data / "broker")
    assert bool(holding(data, HEARD)) == keeps_sound
    assert ("deleted" in said[-1]) != keeps_sound


def test_no_torn_tail_is_kept_where_there_is_sound(data):
    torn, earlier = Noise("torn"), Noise("earlier")
    (data / "broker/cut").mkdir()
    (data / "broker/cut/appendonly.aof.1.incr.aof.00000000.cut").write_bytes(earlier.pcm)
    append(newest_log(data), command("XADD", SOUND, "4-0", "entry", torn.pcm)[:-5])
    assert "not kept" in mending.mend(data / "broker")[0]
    assert holding(data, torn, earlier) == []
    assert holding(data, WAITS)
