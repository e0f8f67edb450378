"""The railway's zone, which a box takes from the server and remembers for starts with no link."""

import asyncio
import contextlib
import logging
import os
import threading
import time
import uuid
from datetime import datetime, timedelta, tzinfo
from pathlib import Path
from zoneinfo import ZoneInfo

from websockets.exceptions import WebSocketException

from detectors.errors import InputError
from railweb import environment
from railweb.agent.delivery import QUIET_S, welcomed
from railweb.agent.link import MAX_RETRY_S, checked_token, connected, socket_url

log = logging.getLogger(__name__)

PATIENT_S = 30.0  # for an answer that cannot be done without


class RailwayZone(tzinfo):
    """It is looked for only once a time needs it, and that then waits until it is known."""

    def __init__(self, server: str, token: str, memory: Path) -> None:
        self._url, self._token, self._memory = socket_url(server), token, memory
        self._zone: ZoneInfo | None = None
        self._own: ZoneInfo | None = None
        self._told = ""
        self._looking = threading.Lock()

    def unless_set(self, name: str | None) -> tzinfo:
        """`name` is that of a flag. The box's own setting wins."""
        if name or os.environ.get("RAILWEB_TIME_ZONE"):
            self._own = environment.time_zone(name)
        return self._own or self

    def take(self, name: str | None) -> None:
        """What a server has said. A released one names no zone, and then it is UTC."""
        if (name or "UTC") == self._told:
            return
        self._told = name or "UTC"
        if self._own and name and name != self._own.key:
            log.warning(
                "times are read in this box's zone, %s; the server's is %s", self._own, name
            )
        if self._told != self._remembered():
            with contextlib.suppress(OSError):
                self._remember(self._told)
        self._zone = None

    def _remembered(self) -> str:
        try:
            name = self._memory.read_text().strip()
            return name and environment.time_zone(name).key
        except (OSError, ValueError, InputError):
            return ""

    def _remember(self, name: str) -> None:
        environment.private_folder(self._memory.parent)
        with self._memory.open("w") as file:
            file.write(name)
            file.flush()
            os.fsync(file.fileno())

    def _known(self) -> ZoneInfo:
        if zone := self._zone:
            return zone
        with self._looking:
            if not (self._told or self._ask(QUIET_S) or self._remembered()):
                log.warning(
                    "times with no offset wait until %s has told the railway's zone; "
                    "to go on without it, give --zone or RAILWEB_TIME_ZONE",
                    self._url,
                )
                while not (self._told or self._ask(PATIENT_S)):
                    time.sleep(MAX_RETRY_S / 3)
            self._zone = zone = environment.time_zone(self._told or self._remembered())
            return zone

    def _ask(self, within_s: float) -> bool:
        """By itself, as a file is read before the agent's link is made."""

        async def ask() -> None:
            async with asyncio.timeout(within_s):
                async with await connected(self._url, checked_token(self._token)) as socket:
                    self.take((await welcomed(socket, str(uuid.uuid4()))).get("time_zone"))

        with contextlib.suppress(OSError, WebSocketException):
            asyncio.run(ask())
        return bool(self._told)

    def utcoffset(self, time: datetime | None) -> timedelta | None:
        return self._known().utcoffset(time)

    def dst(self, time: datetime | None) -> timedelta | None:
        return self._known().dst(time)

    def tzname(self, time: datetime | None) -> str | None:
        return self._known().tzname(time)

    def fromutc(self, time: datetime) -> datetime:
        return (zone := self._known()).fromutc(time.replace(tzinfo=zone))

    def __str__(self) -> str:
        return str(self._known())
