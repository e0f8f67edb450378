"""The agent's end of the socket: it sends what the spool holds, and reconnects by itself."""

import collections
import contextlib
import logging
import random
import re
import time
from collections.abc import Callable
from typing import Any

import msgspec
from websockets.exceptions import InvalidStatus, InvalidURI, WebSocketException
from websockets.sync.client import ClientConnection, connect

from detectors.errors import InputError
from railweb.agent.spool import Spool

log = logging.getLogger(__name__)

MAX_RETRY_S = 3.0
ANSWER_S = 10.0
POLL_S = 0.05


def socket_url(server: str) -> str:
    """From the address that a browser would use."""
    url = re.sub(r"^http", "ws", server if "://" in server else f"http://{server}").rstrip("/")
    return url if url.endswith("/ws/agent/v1") else f"{url}/ws/agent/v1"


class Link:
    def __init__(self, server: str, token: str, spool: Spool) -> None:
        if not re.fullmatch(r"[!-~]+", token := token.strip()):
            raise InputError("that is not a token; make one with `railweb token NAME --role agent`")
        self.url, self.token, self.spool = socket_url(server), token, spool
        self.acknowledged = 0  # counts of frames; the first includes the second
        self.rejected = 0
        self.failures = 0

    def run(self, finished: Callable[[], bool]) -> None:
        """Deliver until `finished` and the spool is empty."""
        while not self._done(finished):
            try:
                with self._connect() as socket:
                    self._deliver(socket, finished)
            except (OSError, WebSocketException) as error:
                if not self.failures:
                    log.warning("no link to %s (%s); spooling and trying again", self.url, error)
                self.failures += 1
                time.sleep(min(0.2 * self.failures, MAX_RETRY_S) * random.uniform(0.5, 1))

    def _done(self, finished: Callable[[], bool]) -> bool:
        return finished() and not self.spool.size_bytes

    def _connect(self) -> ClientConnection:
        try:
            return connect(
                self.url,
                additional_headers={"Authorization": f"Bearer {self.token}"},
                compression=None,
                ping_interval=ANSWER_S / 2,
                ping_timeout=ANSWER_S,
                close_timeout=1,
            )
        except (InvalidURI, ValueError) as error:
            raise InputError(f"--server: {error}") from None
        except InvalidStatus as error:
            if error.response.status_code in (401, 403):
                raise InputError(
                    f"{self.url} refused the token: it is wrong, revoked or not an agent's. "
                    "Unsent frames stay in the spool."
                ) from None
            raise

    def _deliver(self, socket: ClientConnection, finished: Callable[[], bool]) -> None:
        socket.send(msgspec.msgpack.encode({"type": "hello", "stream": self.spool.stream}))
        welcome = _receive(socket, ANSWER_S)
        if self.failures:
            log.warning("the link to %s is up", self.url)
        self.failures, sent = 0, welcome["acked"]
        self.spool.acknowledge(sent)
        in_flight: collections.deque[int] = collections.deque()
        while not self._done(finished):
            for seq, body in self.spool.after(sent, welcome["window"] - len(in_flight)):
                fields = msgspec.msgpack.decode(body, type=dict[str, msgspec.Raw])
                socket.send(msgspec.msgpack.encode({"type": "frame", "seq": seq, **fields}))
                in_flight.append(sent := seq)
            if not in_flight:
                self.spool.wait_for_frames(4 * POLL_S)
            with contextlib.suppress(TimeoutError):
                self._hear(_receive(socket, POLL_S if in_flight else 0), in_flight)

    def _hear(self, answer: dict[str, Any], in_flight: collections.deque[int]) -> None:
        if answer["type"] == "reject":
            self.rejected += 1
            log.warning("frame %s was rejected: %s", answer["seq"], answer["reason"])
        elif answer["type"] == "ack":
            self.spool.acknowledge(answer["seq"])
            while in_flight and in_flight[0] <= answer["seq"]:
                in_flight.popleft()
                self.acknowledged += 1


def _receive(socket: ClientConnection, timeout_s: float) -> dict[str, Any]:
    return msgspec.msgpack.decode(socket.recv(timeout_s, decode=False))
