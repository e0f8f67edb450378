"""A sensor that listens on a TCP port, as one behind a serial server does."""

import socket
from collections.abc import Iterator
from contextlib import suppress
from urllib.parse import urlsplit

from detectors.errors import InputError
from railweb.agent.ports.lasting import TICK_S, Port, until_silent
from railweb.agent.sensors import Watch

CONNECT_S = 5.0


class TcpPort(Port):
    def __init__(self, address: str, watch: Watch, default_port: int | None = None) -> None:
        try:
            url = urlsplit(address)
            host, port = url.hostname, url.port or default_port
        except ValueError:
            host = port = None
        if not (host and port):
            form = "gpsd://HOST[:PORT][/DEVICE]" if default_port else "tcp://HOST:PORT"
            raise InputError(f"{address}: write it as {form}")
        super().__init__(address, watch)
        self._address = host, port
        watch.advice = "Check that the sensor is on, and that it sends to whoever connects."

    def _read(self) -> Iterator[bytes]:
        with (
            socket.create_connection(self._address, CONNECT_S) as connection,
            self._writing_by(connection.sendall),
            suppress(EOFError),
        ):
            connection.settimeout(TICK_S)
            self.watch.found["Port"] = self.name
            yield b""
            yield from until_silent(lambda: received(connection))

    def _explained(self, error: Exception) -> str:
        return in_words(error)


def received(connection: socket.socket) -> bytes:
    """No bytes if none came in time. Raises EOFError once it is closed."""
    try:
        chunk = connection.recv(2**16)
    except TimeoutError as error:
        if error.errno:  # the system's own, for a peer that is gone
            raise
        return b""
    if not chunk:
        raise EOFError
    return chunk


def in_words(error: Exception) -> str:
    match error:
        case ConnectionRefusedError():
            return "nothing listens on that port"
        case socket.gaierror() | UnicodeError():
            return "the name of that host is not known"
        case TimeoutError():
            return "it does not answer"
    return str(getattr(error, "strerror", None) or error)
