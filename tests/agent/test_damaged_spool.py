"""A spool gives up what it can, whatever has happened to its files."""

import random
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path
from types import SimpleNamespace

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from detectors.errors import InputError
from railweb.agent import spool as spooling
from railweb.agent.link import Link
from railweb.agent.running import run_agent
from railweb.agent.spool import Spool, journal
from railweb.agent.spool.records import Done, Entry, RowTime
from railweb.protocol.base import Frame
from railweb.protocol.crossings import Audio
from tests.agent.box import Server, body_of, fix
from tests.support.overheard import Noise, holding

PAGE = 4096
SOUND = body_of(Frame("lane", fix(0).time, Audio(8000, 1, random.Random(0).randbytes(9000))))
BODIES = [SOUND if n % 100 == 50 else body_of(fix(n)) for n in range(600)]


def held(spool):
    """Each frame's stream and body, by its number."""
    return {f.seq: (s.id, f.body) for s in spool.streams() for f in spool.waiting(s, 0, 10**6)}


def filled(path):
    spool = Spool(path)
    for start in range(0, len(BODIES), 100):
        spool.begin_stream()
        spool.append(BODIES[start : start + 100])
    spool.acknowledge(spool.streams()[0], 20)
    return spool


def as_if_killed(spool, folder):
    """Its files as they are now, in another folder."""
    return shutil.copytree(spool.path.parent, folder) / spool.path.name


def overwrite(path, at, content):
    with path.open("r+b") as file:
        file.seek(at)
        file.write(content)


def released(path, bodies):
    """A spool of version 1."""
    with closing(sqlite3.connect(path)) as db, db:
        db.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA user_version = 1;"
            "CREATE TABLE streams (after_seq INTEGER PRIMARY KEY, id TEXT NOT NULL);"
            "CREATE TABLE frames (seq INTEGER PRIMARY KEY AUTOINCREMENT,"
            " spooled_s REAL NOT NULL, body BLOB NOT NULL); INSERT INTO streams VALUES (0, 'old');"
        )
        db.executemany("INSERT INTO frames VALUES (NULL, 1.7e9, ?)", [[body] for body in bodies])
    return path


@pytest.fixture(scope="module")
def sound_spool(tmp_path_factory):
    with closing(filled(tmp_path_factory.mktemp("sound") / "spool")) as spool:
        before = held(spool)
    return SimpleNamespace(path=spool.path, held=lambda: before)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.floats(0, 1), st.sampled_from([1, 16, 512, PAGE]), st.booleans(), st.integers(0, 99))
def test_damage_anywhere_costs_only_nearby_frames_and_changes_none(
    sound_spool, where, length, is_zeros, seed
):
    before = sound_spool.held()
    with tempfile.TemporaryDirectory() as folder:
        path = as_if_killed(sound_spool, Path(folder) / "copy")
        at = int(where * (path.stat().st_size - 1)) // length * length
        overwrite(path, at, bytes(length) if is_zeros else random.Random(seed).randbytes(length))
        with closing(Spool(path)) as spool:
            after = held(spool)
            assert after.items() <= before.items()
            assert len(after) > len(before) - 50
            assert (spool.size_frames, spool.last_seq >= max(after)) == (len(after), True)
            assert after == before or spool.notices.standing()
            spool.append([SOUND])


@pytest.mark.parametrize(
    ("damage", "saved"),
    [
        (lambda path: overwrite(path, 0, bytes(PAGE)), 580),
        (lambda path: overwrite(path, PAGE, b"\xff" * PAGE), 580),  # the streams
        (lambda path: overwrite(path, 18, b"\x09"), 580),  # which SQLite takes for read-only
        (lambda path: overwrite(path, 48, bytes(16)), 580),
        (lambda path: path.write_bytes(path.read_bytes()[:-PAGE]), 530),
        (lambda path: path.write_bytes(b""), 0),
        (lambda path: path.write_bytes(random.Random(1).randbytes(50_000)), 0),
    ],
    ids=["header", "streams", "one byte", "version", "truncated", "empty", "garbage"],
)
def test_it_is_set_aside_with_one_message(sound_spool, tmp_path, caplog, damage, saved):
    damage(path := as_if_killed(sound_spool, tmp_path / "copy"))
    wreck = path.read_bytes()
    with closing(Spool(path)) as spool:
        assert held(spool).items() <= sound_spool.held().items()
        assert len(held(spool)) >= saved
    Spool(path).close()
    assert path.with_name("spool.damaged-1").read_bytes() == wreck
    assert ["set aside as spool.damaged-1" in message for message in caplog.messages] == [True]


@pytest.mark.parametrize("where", [0, 0.3, 0.95])
def test_a_hole_in_the_write_ahead_log_does_not_cost_what_follows_it(tmp_path, where):
    with closing(filled(tmp_path / "first" / "spool")) as spool:
        before, path = held(spool), as_if_killed(spool, tmp_path / "killed")
        whole = as_if_killed(spool, tmp_path / "whole")
    wal = path.with_name("spool-wal")
    overwrite(wal, 20 + int(wal.stat().st_size * where), b"\xff" * 9)
    with closing(Spool(path)) as spool:
        assert held(spool).items() <= before.items()
        assert len(held(spool)) > len(before) - 50
        assert spool.notices.standing()
    with closing(Spool(whole)) as spool:
        assert (held(spool), spool.notices.standing()) == (before, [])


def test_damage_that_is_met_while_running_is_mended_there(tmp_path):
    with closing(filled(tmp_path / "spool")) as spool:
        spool.keep_row_times([RowTime(-5, 1, 2)])
        before = held(spool)
        spool.db.executescript("PRAGMA wal_checkpoint(TRUNCATE); PRAGMA shrink_memory;")
        at = spool.path.read_bytes().index(BODIES[333]) // PAGE * PAGE
        overwrite(spool.path, at, bytes(PAGE))
        assert len(before) - 50 < len(held(spool)) == spool.size_frames < len(before)
        assert held(spool).items() <= before.items()
        assert spool.row_time(-5) == (-5, 1, 2)


def test_only_the_last_few_wrecks_are_kept(tmp_path):
    for _ in range(5):
        (tmp_path / "spool").write_bytes(b"\xff" * PAGE)
        Spool(tmp_path / "spool").close()
    assert sorted(path.name[-1] for path in tmp_path.glob("*damaged*")) == ["3", "4", "5"]


def test_a_released_spool_is_sent_as_it_is_but_for_a_body_that_is_no_frame(tmp_path):
    path = released(tmp_path / "old", [*BODIES[:2], b"\xc1 spoilt", *BODIES[2:4]])
    with Server() as server, closing(Spool(path)) as spool:
        server.ahead_s, server.acked["old"] = 3600, 1
        run_agent(Link(server.url, "token", spool), [])
    sent = [{k: v for k, v in f.items() if k not in ("type", "seq")} for f in server.frames]
    assert list(map(msgspec.msgpack.encode, sent)) == BODIES[1:4]
    assert server.acked == {"old": 5}
    assert "set aside" in server.beats[-1].notice


def test_what_is_not_its_own_to_mend_is_left_as_it_was(tmp_path):
    (tmp_path / "alarms.csv").write_text("time,device\n" * 999)
    for name, script in ("railweb.sqlite3", "CREATE TABLE t (a)"), ("new", "PRAGMA user_version=3"):
        with closing(sqlite3.connect(tmp_path / name)) as db:
            db.executescript(script)
    released(tmp_path / "used", BODIES[:1])
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with closing(sqlite3.connect(tmp_path / "used")) as db:
        db.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT;")
        causes = {"alarms.csv": "not a spool", "railweb.sqlite3": "not a spool"}
        for name, cause in (causes | {"new": "newer release", "used": "another agent"}).items():
            with pytest.raises(InputError, match=cause):
                Spool(tmp_path / name)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


RECORDS = st.lists(
    st.builds(Entry, st.binary(max_size=40), st.floats(0, 2e9), seq=st.integers(1, 2**40))
    | st.builds(Done, st.integers(0, 99), st.integers(0, 99)),
    min_size=1,
    max_size=8,
)


@settings(derandomize=True)
@given(RECORDS, st.data())
def test_a_journal_gives_every_record_that_damage_has_not_touched(records, data):
    content = journal.packed(records)
    at = data.draw(st.integers(0, len(content) - 1))
    whole = sum(len(journal.packed(records[: n + 1])) <= at for n in range(len(records)))
    assert journal.unpacked(content[:at]) == (records[:whole], False)
    spoilt = content[:at] + bytes([content[at] ^ 0x55]) + content[at + 1 :]
    others = records[:whole] + records[whole + 1 :]
    assert journal.unpacked(spoilt) == (others, whole < len(records) - 1)


STEPS = st.lists(st.sampled_from(["fix", "fix", "alarm", "ack", "stream", "kill"]), max_size=14)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(STEPS)
def test_a_kill_at_any_moment_changes_nothing(steps):
    with tempfile.TemporaryDirectory() as folder:
        spool, waiting, last_seq = Spool(Path(folder) / "first" / "spool"), [], 0
        for n, step in enumerate([*steps, "kill"]):
            if step in ("fix", "alarm"):
                spool.keep([Entry(BODIES[n], 0.0)], must_sync=step == "alarm")
                waiting.append(last_seq := last_seq + 1)
            elif step == "ack" and waiting:
                spool.acknowledge(spool.streams()[0], waiting.pop(0))
            elif step == "stream":
                spool.begin_stream()
            elif step == "kill":
                before, path = held(spool), as_if_killed(spool, Path(folder) / str(n))
                spool.close()
                spool = Spool(path)
                assert held(spool) == before
                assert spool.notices.standing() == []
            assert (list(held(spool)), spool.last_seq) == (waiting, last_seq)
            assert spool.size_frames == len(waiting)
        spool.close()


def test_fixes_are_synced_only_if_they_wait_and_sound_does_not_linger(tmp_path, monkeypatch):
    syncs = []
    monkeypatch.setattr(journal.Journal, "sync", lambda _: syncs.append(1))
    now_s = [time.monotonic()]
    monkeypatch.setattr(time, "monotonic", lambda: now_s[0])
    with closing(Spool(tmp_path / "spool")) as spool:
        for is_up in True, False:
            for _ in range(25):
                spool.keep([Entry(SOUND, 0.0)], must_sync=False)
                spool.acknowledge(spool.streams()[0], spool.last_seq * is_up)
                now_s[0] += 1
                spool.tend()
            assert len(syncs) == (0 if is_up else 2)
        spool.acknowledge(spool.streams()[0], spool.last_seq)
        now_s[0] += 2 * spooling.SYNC_S
        spool.tend()
        assert not any(SOUND[-99:] in path.read_bytes() for path in tmp_path.iterdir())


@pytest.mark.parametrize("is_killed", [False, True])
def test_a_delivered_backlog_of_sound_leaves_every_file(tmp_path, monkeypatch, is_killed):
    now_s = [time.monotonic()]
    monkeypatch.setattr(time, "monotonic", lambda: now_s[0])
    *delivered, waits = noises = [Noise(n) for n in range(6)]
    bodies = [body_of(Frame("lane", fix(0).time, Audio(8000, 1, noise.pcm))) for noise in noises]

    with ExitStack() as opened:
        spool = opened.enter_context(closing(Spool(tmp_path / "first/spool")))
        spool.append(bodies)
        spool.acknowledge(spool.streams()[0], list(held(spool))[-2])
        assert holding(spool.path.parent, *delivered)
        if is_killed:
            spool = opened.enter_context(closing(Spool(as_if_killed(spool, tmp_path / "second"))))
        else:
            now_s[0] += spooling.WIPE_S + 1
            spool.tend()
        assert holding(spool.path.parent, *delivered) == []
        assert [waits.is_in(body) for _, body in held(spool).values()] == [True]


def test_frames_that_the_card_refuses_are_bounded_and_cost_none_that_it_has(tmp_path, monkeypatch):
    monkeypatch.setattr(spooling, "MEMORY_BYTES", 5 * len(SOUND))
    with closing(Spool(tmp_path / "spool")) as spool:
        spool.append(BODIES[:3])
        spool.db.execute("PRAGMA query_only = ON")
        for _ in range(20):
            spool.append([SOUND])
        assert list(held(spool)) == [1, 2, 3, 20, 21, 22, 23]
        assert "16 so far" in spool.notices.standing()[0]
        spool.db.execute("PRAGMA query_only = OFF")
        spool.append([SOUND])
        assert "read-only" not in str(spool.notices.standing())


FULL_CARD = """
import pathlib, resource, sys
from railweb.agent.link import Link
from railweb.agent.running import run_agent
from railweb.agent.spool import Spool
from tests.agent.box import fix
fill = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1, 1))
sys.argv[3] == "before" and fill()
spool = Spool(pathlib.Path(sys.argv[2]))
fill()
spool.append([pathlib.Path(sys.argv[4]).read_bytes()])
run_agent(Link(sys.argv[1], "token", spool), [map(fix, range(4, 300))])
spool.close()
"""


@pytest.mark.parametrize("when", ["before", "after"])
def test_a_card_that_takes_no_more_does_not_stop_delivery(tmp_path, when):
    path = released(tmp_path / "spool", [body_of(fix(n)) for n in range(3)])
    (tmp_path / "body").write_bytes(body_of(fix(3)))
    with Server() as server:
        command = [sys.executable, "-c", FULL_CARD, server.url, path, when, tmp_path / "body"]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
        assert (done.returncode, done.stderr.count("full or read-only")) == (0, 1), done.stderr
        assert "full or read-only" in server.beats[-1].notice
        with closing(Spool(path)) as spool:
            run_agent(Link(server.url, "token", spool), [])
    assert [f["data"]["lon_deg"] for f in server.frames] == [n / 1000 for n in range(300)]
