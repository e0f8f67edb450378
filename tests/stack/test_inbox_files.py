"""What a power cut or a bad disk leaves of the broker's files, and what is made of it."""

import itertools
import random
import shutil

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from railweb.core.damage import Damage
from railweb.ingest.entries import Entry
from railweb.protocol.codec import Reject
from railweb.stack import valkey
from railweb.stack.inbox_files import command_log, mending
from railweb.stack.inbox_files.salvage import salvage
from tests.support.inbox_files import append, command, newest_log, overwrite, transaction

# A frame may hold anything: line ends, zeros, what looks like a command.
awkward = st.sampled_from([b"\r\n", b"\0\0", b"*2\r\n", b"$3\r\n", command("DEL", "x") + b"."])
frames = st.lists(st.binary(max_size=20) | awkward, max_size=4).map(b"".join)
commands = frames.map(lambda frame: command("XADD", "inbox:a", "1-1", "entry", frame))
writes = commands | st.lists(commands, min_size=1, max_size=3).map(lambda c: transaction(*c))
logs = st.lists(writes, min_size=1, max_size=6)


@pytest.fixture(scope="module")
def examine(tmp_path_factory):
    """By our reader alone, which must agree with it after Valkey's checker."""
    file = tmp_path_factory.mktemp("log") / "appendonly.aof"

    def both_ways(data):
        file.write_bytes(data)
        verdict = command_log.examine(data)
        assert mending.examine(file) == verdict
        return verdict

    return both_ways


@given(logs, st.floats(0, 1), st.sampled_from([0, 1, 4096]))
def test_a_log_that_is_cut_anywhere_keeps_each_whole_write(examine, log, share, zeros):
    data = b"".join(log)
    data = data[: round(share * len(data))]
    whole = max(end for end in [0, *itertools.accumulate(map(len, log))] if end <= len(data))
    sound_bytes, spoilt_at = examine(data + bytes(zeros))
    assert sound_bytes == whole
    assert spoilt_at is None or data.endswith(command("DEL", "x"))  # which nobody could tell


@given(logs, st.integers(0, 2**32), st.integers(1, 4096))
def test_garbage_after_the_last_write_is_a_torn_tail(examine, log, seed, size):
    data = b"".join(log)
    assert examine(data + random.Random(seed).randbytes(size)) == (len(data), None)


@given(logs, logs, st.integers(1, 200))
def test_a_hole_between_writes_is_damage_and_both_sides_are_read(examine, before, after, size):
    before, after = b"".join(before), b"".join(after)
    data = before + bytes(size) + after
    assert examine(data) == (len(before), len(before))
    assert b"".join(command(*c.words) for c in command_log.every_command(data)) == before + after


@given(logs, st.floats(0, 1), st.integers(0, 255))
def test_one_spoilt_byte_never_has_later_writes_cut(log, share, byte):
    data = bytearray(b"".join(log))
    data[round(share * (len(data) - 1))] = byte
    data += transaction(command("SET", "acked", 7))
    sound_bytes, spoilt_at = command_log.examine(bytes(data))
    assert spoilt_at is not None or sound_bytes == len(data)


def test_a_spoilt_length_that_swallows_the_rest_is_no_torn_tail(examine):
    data = command("SET", "a", "x" * 100).replace(b"$100", b"$900") + command("SET", "b", 1)
    assert examine(data) == (0, 0)


def store(client, numbers):
    for n in numbers:
        entry = msgspec.msgpack.encode(Entry.rejected("box", Reject(f"frame {n}")))
        client.pipeline().xadd("inbox:a", {"entry": entry}, f"{n}-0").set("acked:box", n).execute()


def held(folder):
    with valkey.private_broker(folder) as client:
        numbers = [int(id.split(b"-")[0]) for id, _ in client.xrange("inbox:a")]
        return numbers, int(client.get("acked:box") or 0)


@pytest.fixture
def folder(tmp_path):
    """Frames 1 to 10 in the snapshot, and 11 to 20 in the log."""
    with valkey.private_broker(tmp_path / "broker", rdbcompression="no") as client:
        client.set("inbox_id", "ours")
        store(client, range(1, 11))
        valkey.rewrite(client)
        store(client, range(11, 21))
    mending.mend(tmp_path / "broker")
    return tmp_path / "broker"


def part(folder, word):
    (file,) = (folder / "appendonlydir").glob(f"*{word}*")
    return file


EVERYTHING = list(range(1, 21)), 20
HALF = command("XADD", "inbox:a", "21-0", "entry", "x" * 50)[:-20]
TAILS = {
    "zeros": bytes(4096),
    "garbage": random.Random(1).randbytes(4096),
    "garbage that looks like a comment": b"#garbage",
    "half a command": HALF,
    "half a command, made up with zeros": HALF + bytes(20),
    "an unfinished transaction": command("MULTI") + command("SET", "acked:box", 21),
}


@pytest.mark.parametrize("tail", TAILS)
def test_a_torn_tail_is_cut_and_kept(folder, tail):
    append(log := newest_log(folder.parent), TAILS[tail])
    (said,) = mending.mend(folder)
    (kept,) = (folder / "cut").iterdir()
    assert kept.read_bytes() == TAILS[tail]
    assert str(log) in said
    assert str(kept) in said
    assert mending.mend(folder) == []
    assert held(folder) == EVERYTHING


@pytest.mark.parametrize(
    "tear",
    [
        lambda text: text + bytes(4096),
        lambda text: text[:-9],
        lambda text: text.splitlines(keepends=True)[0],
        lambda text: bytes(len(text)),
        lambda text: b"",
        None,
    ],
)
def test_a_torn_or_missing_manifest_is_made_again(folder, tear):
    manifest = part(folder, "manifest")
    manifest.write_bytes(tear(manifest.read_bytes())) if tear else manifest.unlink()
    assert "torn" in mending.mend(folder)[0]
    assert held(folder) == EVERYTHING


def test_a_manifest_that_lacks_the_log_which_a_rewrite_began_gets_it(folder):
    (folder / "appendonlydir/appendonly.aof.3.incr.aof").write_bytes(command("INCR", "acked:box"))
    mending.mend(folder)
    assert held(folder)[1] == 21


def test_the_leftovers_of_a_rewrite_go(folder):
    names = "temp-appendonly.aof.manifest", "appendonly.aof.3.base.rdb", "../temp-rewriteaof-7.aof"
    for path in (leftovers := [folder / "appendonlydir" / name for name in names]):
        path.write_bytes(b"half")
    assert "rewrite" in mending.mend(folder)[0]
    assert not any(path.exists() for path in leftovers)
    assert held(folder) == EVERYTHING


def spoil(file, word, data):
    overwrite(file, file.read_bytes().index(word), data)


def numbers(*spans):
    return [n for first, last in spans for n in range(first, last + 1)]


# With a cursor at 3: the fault, the file and place that are named, and the frames that are kept.
DAMAGE = {
    "a hole in the log": (
        lambda folder: spoil(part(folder, "incr"), b"15-0", bytes(20)),
        r"incr.aof is damaged at byte \d+",
        numbers((4, 14), (16, 20)),
    ),
    "a spoilt letter in the snapshot": (
        lambda folder: spoil(part(folder, "base"), b"frame 5", b"\xff"),
        r"base.rdb is damaged at or before byte \d+",
        numbers((4, 4), (6, 20)),
    ),
    "a snapshot of zeros": (
        lambda folder: overwrite(part(folder, "base"), 0, bytes(4096)),
        "base.rdb is damaged",
        numbers((11, 20)),
    ),
    "an empty snapshot": (
        lambda folder: part(folder, "base").write_bytes(b""),
        "base.rdb is damaged",
        numbers((11, 20)),
    ),
    "no snapshot": (
        lambda folder: part(folder, "base").unlink(),
        "base.rdb is missing",
        numbers((11, 20)),
    ),
    "no log": (
        lambda folder: part(folder, "incr").unlink(),
        "incr.aof is missing",
        numbers((4, 10)),
    ),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_other_damage_is_refused_untouched_and_then_salvaged(folder, kind):
    fault, message, kept = DAMAGE[kind]
    fault(folder)
    damaged = {file.name: file.read_bytes() for file in (folder / "appendonlydir").iterdir()}
    with pytest.raises(Damage, match=f"{message}.*railweb salvage"):
        mending.mend(folder)
    assert f"Kept {len(kept)} frame" in salvage(folder, {"a": ("ours", "3-0")})[-1]
    assert mending.mend(folder) == []
    assert held(folder) == (kept, kept[-1])
    aside = folder.parent.glob("damaged-*/appendonlydir/*")
    assert {file.name: file.read_bytes() for file in aside} == damaged


def test_salvage_heeds_no_cursor_of_another_inbox_nor_an_unfinished_write(folder):
    spoil(log := part(folder, "incr"), b"15-0", bytes(20))
    append(log, command("FLUSHALL") + TAILS["an unfinished transaction"])
    salvage(folder, {"a": ("another", "18-0")})
    assert held(folder) == (numbers((1, 14), (16, 20)), 20)


def test_salvage_leaves_a_sound_inbox_alone(folder):
    assert salvage(folder, {}) == []
    shutil.rmtree(folder)
    assert salvage(folder, {}) == []
