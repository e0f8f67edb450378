"""A small stand-in for the server whose clock a test can set, and a box to run against it."""

import contextlib
import os
import subprocess
import threading
import time
from datetime import UTC, datetime

import msgspec
from websockets.exceptions import ConnectionClosed
from websockets.sync.server import serve

from railweb.protocol.base import Frame
from railweb.protocol.codec import frame_fields
from railweb.protocol.heartbeat import Heartbeat
from railweb.protocol.positions import Fix
from tests.support.clocks import SteppedClock
from tests.support.places import RAILWEB
from tests.support.servers import free_port

HEADER = "time,device,sign,state\n"


class Server:
    """It takes each number of a stream once. `heard` has every message that it took, in order."""

    def __init__(self, zone="UTC", is_released=False, tls=None):
        self.zone, self.is_released, self.tls = zone, is_released, tls
        self.ahead_s, self.heartbeat_s, self.acks = 0, 0.3, True
        self.port, self.acked, self.heard = free_port(), {}, []
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.port}"

    def __enter__(self):
        self.sockets = []
        self.listening = serve(self.talk, "127.0.0.1", self.port, ssl=self.tls)
        threading.Thread(target=self.listening.serve_forever, daemon=True).start()
        return self

    def __exit__(self, *_):
        self.listening.shutdown()
        for socket in self.sockets:
            socket.close()

    def present(self):
        now = datetime.fromtimestamp(time.time() + self.ahead_s, UTC)
        return {"time": now, "time_zone": self.zone, "heartbeat_s": self.heartbeat_s}

    def talk(self, socket):
        def say(**message):
            socket.send(msgspec.msgpack.encode(message))

        self.sockets.append(socket)
        with contextlib.suppress(ConnectionClosed):
            stream = msgspec.msgpack.decode(socket.recv())["stream"]
            present = {} if self.is_released else self.present()
            say(type="welcome", acked=self.acked.get(stream, 0), window=256, **present)
            for message in map(msgspec.msgpack.decode, socket):
                if message["type"] == "heartbeat":
                    self.heard.append(msgspec.convert(message, Heartbeat))
                    say(type="present", **self.present())
                    continue
                if message["seq"] > self.acked.get(stream, 0):
                    self.acked[stream] = message["seq"]
                    self.heard.append(message)
                if self.acks:
                    say(type="ack", seq=self.acked[stream])

    @property
    def frames(self):
        return [message for message in self.heard if isinstance(message, dict)]

    @property
    def beats(self):
        return [message for message in self.heard if isinstance(message, Heartbeat)]

    def states(self):
        return [sensor.state for beat in self.beats[-1:] for sensor in beat.sensors]


class Box:
    """Real agent processes, with a data folder, an alarm log and a clock of their own."""

    def __init__(self, folder, url, token="token"):
        self.folder, self.clock = folder, SteppedClock(folder / "clock")
        self.log, self.data = folder / "monitor.csv", folder / "data"
        self.log.write_text(HEADER)
        self.env = os.environ | self.clock.env
        self.env |= {"RAILWEB_DATA": str(self.data), "RAILWEB_SERVER": url, "RAILWEB_TOKEN": token}
        self.env.pop("RAILWEB_TIME_ZONE", None)

    def write(self, device, time_s=None, state="raised"):
        """A row, by default at the time that the box's clock shows. Returns the true time."""
        now_s = time.time()
        at = datetime.fromtimestamp(now_s + self.clock.offset_s if time_s is None else time_s, UTC)
        self.add(f"{at.isoformat()},{device},encoder,{state}\n")
        return now_s

    def add(self, text):
        with self.log.open("a") as log:
            log.write(text)

    @contextlib.contextmanager
    def agent(self, *args):
        """It is killed when the block ends."""
        with (self.folder / "said.txt").open("a") as said:
            command = [*RAILWEB, "agent", *map(str, args)]
            with subprocess.Popen(command, env=self.env, stderr=said) as process:
                try:
                    yield process
                finally:
                    process.kill()
        assert "Traceback" not in self.said(), self.said()

    def following(self, source="monitor", *flags):
        return self.agent("alarms", self.log, "--follow", "--source", source, *flags)

    def said(self):
        return (self.folder / "said.txt").read_text()


def fix(n, time_s=1.7e9):
    return Frame("unit", datetime.fromtimestamp(time_s, UTC), Fix(35, n / 1000))


def body_of(frame):
    return msgspec.msgpack.encode(frame_fields(frame))
