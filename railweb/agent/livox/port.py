"""The UDP port to which points come."""

import errno
import socket
import struct
import sys
import time
from collections.abc import Callable
from typing import NamedTuple

from detectors.errors import InputError

BUFFER_BYTES = 2**22
MAX_DRAINED = 1000
MAX_AGE_S = 60.0  # of a datagram; more, and the clock was stepped
_SO_TIMESTAMP, _TIMEVAL = 29, struct.Struct("ll")  # Linux's; Python does not name it


class Arrival(NamedTuple):
    datagram: bytes
    sender: str
    time_s: float


def listen(host: str, port: int) -> socket.socket:
    receiver = None
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)[0]
        receiver = socket.socket(family, socket.SOCK_DGRAM)
        receiver.bind(address)
    except OSError as error:
        if receiver:
            receiver.close()
        remedy = (
            "; if Livox's SDK or Viewer holds it, close that and let the agent start the sensor, "
            "with --address"
        ) * (error.errno == errno.EADDRINUSE)
        raise InputError(
            f"cannot listen on {host}, UDP port {port}: {error.strerror}{remedy}"
        ) from None
    receiver.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, BUFFER_BYTES)
    if sys.platform == "linux":
        receiver.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMP, 1)
    return receiver


def drained(receiver: socket.socket, now_s: Callable[[], float]) -> list[Arrival]:
    """What is waiting. The kernel says when each came, so a reader that was held up is no worse."""
    arrivals: list[Arrival] = []
    read_s, wall_s = now_s(), time.time()
    try:
        receiver.setblocking(False)
        while len(arrivals) < MAX_DRAINED:
            datagram, notes, _, sender = receiver.recvmsg(2**16, 64)
            age_s = 0.0
            if notes:
                seconds, microseconds = _TIMEVAL.unpack(notes[0][2])
                age_s = wall_s - seconds - microseconds / 1e6
            arrivals.append(Arrival(datagram, sender[0], read_s - age_s * (-1 < age_s < MAX_AGE_S)))
    except OSError:  # there is no more, or the driver has moved to another port
        pass
    return arrivals
