"""Bytes from a serial port or a TCP socket, for as long as the agent runs."""

import logging
import socket
import time
from collections.abc import Callable, Iterator
from urllib.parse import urlsplit

from detectors.errors import InputError
from railweb.agent.sensors import Watch

log = logging.getLogger(__name__)

SILENCE_S = 30.0  # after which the other end is taken to be gone
RETRY_S = 1.0


def from_tcp(address: str, watch: Watch | None = None) -> Iterator[bytes]:
    try:
        url = urlsplit(address)
        host, port = url.hostname, url.port
    except ValueError:
        host = port = None
    if not (host and port):
        raise InputError(f"{address}: write it as tcp://HOST:PORT")

    def read() -> Iterator[bytes]:
        with socket.create_connection((host, port), SILENCE_S) as connection:
            yield b""
            yield from iter(lambda: connection.recv(2**16), b"")

    return _lasting(address, read, watch or Watch())


def from_serial(device: str, baud: int, watch: Watch | None = None) -> Iterator[bytes]:
    import serial

    def read() -> Iterator[bytes]:
        with serial.Serial(device, baud, timeout=SILENCE_S) as port:
            yield b""
            yield from iter(lambda: port.read(port.in_waiting or 1), b"")

    return _lasting(device, read, watch or Watch())


def _lasting(name: str, read: Callable[[], Iterator[bytes]], watch: Watch) -> Iterator[bytes]:
    """`read` gives no bytes first, once it is open. Only the first opening may fail."""
    opened = reported = False
    while True:
        cause: object = "it was closed or fell silent"
        try:
            for chunk in read():
                opened, reported = True, reported and not chunk
                yield chunk
        except (OSError, ValueError) as error:
            if not opened:
                raise InputError(f"{name}: cannot be opened: {error}") from None
            cause = error
        if reported:  # and so opening it again has not helped
            watch.failed("silent", f"{name}: {cause}")
        if not reported:
            log.warning("%s: lost, and being opened again: %s", name, cause)
        reported = True
        time.sleep(RETRY_S)
