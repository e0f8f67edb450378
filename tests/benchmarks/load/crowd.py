"""Agents and browsers that speak the real protocols, and cost as little as they can."""

import asyncio
import collections
import contextlib
import gc
import itertools
import math
import time
from datetime import datetime

import msgspec
from websockets.asyncio.client import connect

from railweb.agent.delivery import WINDOW_BYTES
from railweb.protocol.codec import WINDOW, frame_fields
from tests.support import fleet
from tests.support.scaled import new_stack


@contextlib.contextmanager
def railway(folder, crossings):
    stack = new_stack(folder)
    with stack:
        stack.run("import", "track", fleet.write_network(folder / "network.geojson"))
        if crossings:
            stack.run("import", "site", fleet.write_site(folder / "site.toml", crossings))
        stack.token("agent"), stack.token("viewer")
        yield stack


def open_socket(port, path, token):
    return connect(
        f"ws://127.0.0.1:{port}/ws/{path}/v1",
        additional_headers={"Authorization": f"Bearer {token}"},
        compression=None,
        ping_interval=None,
        max_size=None,
        open_timeout=60,
    )


def message(frame, seq):
    return msgspec.msgpack.encode({"type": "frame", "seq": seq, **frame_fields(frame)})


class Agent:
    """One socket. It sends each frame when it is due, or when its window allows."""

    def __init__(self, sensor):
        self.sensor, self.sent, self.acked = sensor, 0, 0
        self.answered = asyncio.Event()

    def message(self, n):
        return message(self.sensor.frame(n), n + 1)

    async def run(self, port, token, end_s):
        async with open_socket(port, "agent", token) as socket, asyncio.TaskGroup() as tasks:
            await socket.send(msgspec.msgpack.encode({"type": "hello", "stream": f"{id(self)}"}))
            await socket.recv()
            hearing, window = tasks.create_task(self._hear(socket)), WINDOW
            for n in itertools.count():
                await asyncio.sleep(self.sensor.due_s(n) - time.time())
                await self._until_acked(n + 1 - window)
                if time.time() >= end_s:
                    break
                await socket.send(body := self.message(n))
                window = min(WINDOW, WINDOW_BYTES // len(body) + 1)  # as the real agent keeps it
                self.sent += 1
            await self._until_acked(self.sent)
            hearing.cancel()

    async def _until_acked(self, seq):
        while self.acked < seq:
            self.answered.clear()
            await self.answered.wait()

    async def _hear(self, socket):
        while answer := msgspec.msgpack.decode(await socket.recv()):
            assert answer["type"] == "ack", answer
            self.acked = answer["seq"]
            self.answered.set()


class Row(msgspec.Struct):
    id: str | int
    time: datetime | None = None
    start: datetime | None = None


class Topic(msgspec.Struct):
    put: list[Row] = []


class Topics(msgspec.Struct):
    trains: Topic = msgspec.field(default_factory=Topic)
    crossings: Topic = msgspec.field(default_factory=Topic)
    incidents: Topic = msgspec.field(default_factory=Topic)


class Message(msgspec.Struct):
    topics: Topics


class Browser:
    """It answers each message. Given sensors, it also notes how late each of their frames shows."""

    def __init__(self, sensors=(), from_s=0.0):
        self.sensors, self.from_s = {sensor.source: sensor for sensor in sensors}, from_s
        self.shown = collections.Counter()  # frames, by source
        self.late_s, self.incidents = collections.defaultdict(list), set()

    async def run(self, port, token):
        async with open_socket(port, "dashboard", token) as socket:
            while text := await socket.recv(decode=False):
                if self.sensors:
                    self._read(msgspec.json.decode(text, type=Message).topics, time.time())
                await socket.send("{}")

    def _read(self, topics, now_s):
        for kind in ("trains", "crossings"):
            for row in getattr(topics, kind).put:
                if row.time and (sensor := self.sensors.get(row.id)):
                    count = math.floor(
                        (row.time.timestamp() - sensor.due_s(0)) / sensor.every_s + 1.1
                    )
                    due_s = map(sensor.due_s, range(self.shown[row.id], count))
                    self.late_s[kind] += [now_s - at_s for at_s in due_s if at_s >= self.from_s]
                    self.shown[row.id] = max(count, self.shown[row.id])
        for row in topics.incidents.put:
            if row.id not in self.incidents and row.start.timestamp() >= self.from_s:
                self.incidents.add(row.id)
                self.late_s["incidents"].append(now_s - row.start.timestamp())


async def gather(stack, agents, browsers, end_s):
    """Returns when every frame that was sent has been acknowledged."""
    gc.freeze()  # the crowd's own pauses would count as the server's
    watching = [asyncio.create_task(b.run(stack.port, stack.token("viewer"))) for b in browsers]
    await asyncio.gather(*(agent.run(stack.port, stack.token("agent"), end_s) for agent in agents))
    await asyncio.sleep(2 * bool(browsers))
    for task in watching:
        task.cancel()
        with contextlib.suppress(asyncio.CancelledError):
            await task


def processed(stack):
    return sum(feed["processed"] for feed in stack.items("feeds?limit=5000"))


def waiting(stack):
    return sum(shard["waiting"] for shard in stack.request("system")["shards"])
