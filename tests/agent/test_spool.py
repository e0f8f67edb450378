from contextlib import closing
from datetime import UTC, datetime

import msgspec
import pytest

from detectors.errors import InputError
from railweb.agent.spool import Spool


def waiting(spool):
    return [[frame.seq for frame in spool.waiting(stream, 0, 10)] for stream in spool.streams()]


def test_frames_and_the_stream_id_survive_a_restart(tmp_path):
    with closing(Spool(tmp_path / "spool")) as spool:
        spool.append([b"a", b"b", b"c"])
        (stream,) = spool.streams()
        spool.acknowledge(stream, 1)
    again = Spool(tmp_path / "spool")
    assert again.streams() == [stream]
    assert [frame.body for frame in again.waiting(stream, 0, 10)] == [b"b", b"c"]


def test_a_number_is_never_used_again(tmp_path):
    with closing(Spool(tmp_path / "spool")) as spool:
        spool.append([b"a"])
        spool.acknowledge(spool.streams()[0], 1)
    (again := Spool(tmp_path / "spool")).append([b"b"])
    assert waiting(again) == [[2]]


def test_an_ack_in_one_stream_deletes_nothing_of_another(tmp_path):
    spool = Spool(tmp_path / "spool")
    for _ in range(3):
        spool.begin_stream()
        spool.append([b"a", b"b"])
    first, second, third = spool.streams()
    spool.acknowledge(third, 5)
    spool.acknowledge(first, 99)
    assert (waiting(spool), spool.size_bytes) == ([[3, 4], [6]], 3)
    spool.begin_stream()
    assert spool.streams()[0] == second


def test_a_full_spool_drops_the_oldest_and_says_what_they_were(tmp_path, caplog):
    bodies = [
        msgspec.msgpack.encode({"kind": "fix", "time": datetime(2026, 1, 5, hour, tzinfo=UTC)})
        for hour in range(5)
    ]
    spool = Spool(tmp_path / "spool", max_bytes=4 * len(bodies[0]))
    spool.append(bodies)
    assert waiting(spool) == [[3, 4, 5]]
    assert "(2 fix), measured from 2026-01-05T00:00:00+00:00 to 2026-01-05T01:00" in caplog.text


def test_two_agents_cannot_share_a_spool(tmp_path):
    Spool(tmp_path / "spool").close()
    first = Spool(tmp_path / "spool")
    with pytest.raises(InputError, match="another agent"):
        Spool(tmp_path / "spool")
    first.close()
