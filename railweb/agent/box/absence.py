"""Telling the server why a source is not running, as the source itself cannot."""

import asyncio
import contextlib
import uuid

import msgspec
from websockets.exceptions import WebSocketException

from detectors.errors import InputError
from railweb import __version__
from railweb.agent.box.file import Entry
from railweb.agent.delivery import welcomed
from railweb.agent.link import connected, socket_url
from railweb.agent.sensors import as_text
from railweb.protocol.heartbeat import HEARTBEAT_S, Heartbeat, Sensor

# The kind under which each live source has its health.
KINDS = {
    "alarms": "alarm",
    "gnss": "fix",
    "gtfs-rt": "gtfs_rt",
    "lidar": "lidar",
    "microphones": "audio",
    "odometer": "odometer",
    "odpt": "odpt",
}


async def report_absence(entry: Entry, cause: str, for_s: float) -> None:
    """It gives up if the server cannot be reached."""
    if entry.command not in KINDS:
        return
    sensor = Sensor(entry.source, kind_of(entry), "silent", as_text(cause))
    beat = {"type": "heartbeat"} | msgspec.to_builtins(Heartbeat(__version__, [sensor]))
    with contextlib.suppress(OSError, WebSocketException, InputError, msgspec.DecodeError):
        async with (
            asyncio.timeout(for_s),
            await connected(socket_url(entry.server), entry.token or "") as socket,
        ):
            welcome = await welcomed(socket, str(uuid.uuid4()))
            while "heartbeat_s" in welcome:
                await socket.send(msgspec.msgpack.encode(beat))
                await socket.recv()
                await asyncio.sleep(HEARTBEAT_S)


def kind_of(entry: Entry) -> str:
    values = entry.values
    is_raw = values.get("base") or values.get("base_ecef") or values.get("send") == "raw"
    return "gnss" if is_raw else KINDS[entry.command]
