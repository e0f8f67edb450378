import pytest

from detectors.errors import InputError
from railweb.agent.spool import Spool


def test_frames_and_the_stream_id_survive_a_restart(tmp_path):
    spool = Spool(tmp_path / "spool")
    spool.append([b"a", b"b", b"c"])
    spool.acknowledge(1)
    spool.close()
    again = Spool(tmp_path / "spool")
    assert (again.stream, again.after(0, 10)) == (spool.stream, [(2, b"b"), (3, b"c")])


def test_a_number_is_never_used_again(tmp_path):
    spool = Spool(tmp_path / "spool")
    spool.append([b"a"])
    spool.acknowledge(1)
    spool.append([b"b"])
    assert spool.after(0, 10) == [(2, b"b")]


def test_a_full_spool_drops_the_oldest_and_says_so(tmp_path, caplog):
    spool = Spool(tmp_path / "spool", max_bytes=100)
    spool.append([bytes(30)] * 4)
    assert [seq for seq, _ in spool.after(0, 10)] == [2, 3, 4]
    assert "dropped its 1 oldest" in caplog.text


def test_two_agents_cannot_share_a_spool(tmp_path):
    Spool(tmp_path / "spool").close()
    first = Spool(tmp_path / "spool")
    with pytest.raises(InputError, match="another agent"):
        Spool(tmp_path / "spool")
    first.close()
