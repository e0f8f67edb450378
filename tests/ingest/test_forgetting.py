"""When the broker's files are rewritten, and what is then left in them."""

import os
import signal
import subprocess

import psutil
import pytest
import redis

from railweb.ingest import forgetting
from railweb.stack import valkey
from railweb.stack.inbox_files import mending
from tests.support.overheard import Noise, holding
from tests.support.waiting import eventually

SOUND = "inbox:crossings.0"
HEARD, WAITS = Noise("heard", 640), Noise("waits", 640)  # 20 ms, so that they could share a node


class Broker:
    def __init__(self, folder):
        self.folder, self.socket = folder / "broker", folder / "s"
        self.client = redis.Redis(unix_socket_path=str(self.socket))

    def start(self):
        mending.mend(self.folder)
        command = valkey.valkey_command(self.folder, self.socket)
        self.process = subprocess.Popen(command, process_group=0)
        eventually(self.client.ping, ignoring=redis.RedisError)

    def kill(self):
        os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def analyse_one_of_two(self, stream=SOUND):
        for noise in (HEARD, WAITS):
            self.client.xadd(stream, {"entry": noise.pcm})
        self.client.xtrim(stream, 1, approximate=False)

    def look(self, is_paused=False):
        """Runs the job, and returns how many rewrites there have been."""
        if not is_paused:
            self.client.delete("due:rewrite")
        forgetting.forget_raw()
        eventually(lambda: not self.client.info()["aof_rewrite_in_progress"])
        return self.client.info()["aof_rewrites"]

    def begin_a_slow_rewrite(self):
        self.client.config_set("rdb-key-save-delay", 20_000_000)
        forgetting.forget_raw()
        self.client.config_set("rdb-key-save-delay", 0)
        (child,) = psutil.Process(self.process.pid).children()
        return child


@pytest.fixture
def broker(tmp_path_factory, monkeypatch):
    broker = Broker(tmp_path_factory.mktemp("b"))
    for module in ("ingest.forgetting", "core.claims"):
        monkeypatch.setattr(f"railweb.{module}.broker", lambda: broker.client)
    broker.start()
    yield broker
    broker.kill()


@pytest.mark.parametrize("stream", [SOUND, "inbox:markers.0"])
def test_an_analysed_frame_goes_and_its_neighbour_stays(broker, stream):
    broker.analyse_one_of_two(stream)
    assert holding(broker.folder, HEARD)
    broker.look()
    assert holding(broker.folder, HEARD) == []
    assert holding(broker.folder, WAITS)


def test_rewrites_keep_their_distance_and_end_with_the_sound(broker):
    broker.analyse_one_of_two("inbox:alarms.0")
    broker.client.xadd(SOUND, {"entry": "waits"})
    assert broker.look() == 0
    broker.analyse_one_of_two()
    assert [broker.look(), broker.look(is_paused=True)] == [1, 1]
    assert [broker.look() for _ in range(3)] == [2, 2, 2]
    assert broker.client.ttl("due:rewrite") <= forgetting.PAUSE_S
    broker.client.xadd("inbox:positions.0", {"entry": bytes(forgetting.BACKLOG_BYTES)})
    broker.client.set("leftover:lane", "samples")
    assert [broker.look(), broker.look()] == [3, 4]
    assert broker.client.ttl("due:rewrite") > forgetting.PAUSE_S
    broker.analyse_one_of_two()
    assert broker.look(is_paused=True) == 4
    broker.client.delete("leftover:lane")
    assert broker.look(is_paused=True) == 5


@pytest.mark.parametrize("end", ["is replaced", "grows old", "was never seen"])
def test_a_leftover_goes_from_the_files_once_it_has_ended(broker, end):
    broker.analyse_one_of_two()
    if end == "was never seen":
        broker.look()
    broker.client.set("leftover:lane", HEARD.pcm)
    if end != "was never seen":
        assert [broker.look() for _ in range(3)] == [1, 2, 2]
    assert holding(broker.folder, HEARD)
    if end == "grows old":
        broker.look()
        assert broker.client.exists("leftover:lane")
    else:
        broker.client.delete("leftover:lane")
    broker.look()
    assert holding(broker.folder, HEARD) == []


def test_a_kill_in_a_rewrite_loses_no_frame_and_the_rewrite_is_made_again(broker):
    broker.analyse_one_of_two()
    assert [broker.look(), broker.look()] == [1, 2]
    broker.client.delete("due:rewrite")
    broker.analyse_one_of_two()
    broker.begin_a_slow_rewrite()
    broker.client.xadd(SOUND, {"entry": "meanwhile"})
    broker.kill()
    broker.start()
    assert holding(broker.folder, HEARD)
    broker.look()
    assert holding(broker.folder, HEARD) == []
    assert [f[b"entry"] for _, f in broker.client.xrange(SOUND)] == [WAITS.pcm, b"meanwhile"]


def test_rewrites_that_fail_are_told_of_once_and_tried_until_one_works(broker, caplog):
    broker.analyse_one_of_two()
    for _ in range(4):
        broker.client.delete("due:rewrite")
        broker.begin_a_slow_rewrite().kill()
        eventually(lambda: not broker.client.info()["aof_rewrite_in_progress"])
    assert holding(broker.folder, HEARD)
    broker.look()
    assert holding(broker.folder, HEARD) == []
    assert ["last rewrite failed" in message for message in caplog.messages] == [True]


@pytest.mark.parametrize("cause", ["bgrewriteaof", "a broker of its own"])
def test_an_outside_broker_that_is_not_ours_to_rewrite_is_told_of(
    broker, caplog, monkeypatch, cause
):
    monkeypatch.setenv("REDIS_URL", "redis://outside")
    if cause == "bgrewriteaof":
        broker.client.execute_command("ACL", "SETUSER", "default", "-bgrewriteaof")
    else:
        monkeypatch.setattr(forgetting, "MAX_OUTSIDE_BYTES", 1000)
    broker.analyse_one_of_two()
    assert [broker.look(), broker.look()] == [0, 0]
    assert [cause in message for message in caplog.messages] == [True]


def test_settings_that_keep_sound_are_named(broker):
    assert forgetting.risks() == []
    broker.client.config_set("save", "3600 1")
    assert forgetting.risks() == ['set the broker\'s save to ""']
