"""Asking a u-blox in UBX, amid whatever else it sends."""

import struct
import time
from collections.abc import Iterator

import serial
from pyubx2 import calc_checksum

from detectors.errors import InputError
from railweb.agent.ports.serial_port import change_baud, read_some
from railweb.formats.gnss import framing

ANSWER_S = 1.2  # it promises one within a second
TRIES = 3
MON_VER, ACK, NAK = b"\x0a\x04", b"\x05\x01", b"\x05\x00"


class Dialogue:
    def __init__(self, line: serial.Serial) -> None:
        self.line, self._framer = line, framing.Framer()
        self.sensible_baud: int | None = None  # at which something intact was last heard

    def switch_to(self, baud: int) -> bool:
        self._framer = framing.Framer()
        return change_baud(self.line, baud)

    def send(self, kind: bytes, payload: bytes = b"") -> None:
        body = kind + struct.pack("<H", len(payload)) + payload
        self.line.write(b"\xb5\x62" + body + calc_checksum(body))

    def listen(self, for_s: float) -> Iterator[tuple[bytes, bytes]]:
        """The kind and the payload of each UBX message."""
        until_s = time.monotonic() + for_s
        while time.monotonic() < until_s:
            for message in self._framer.feed(read_some(self.line)):
                self.sensible_baud = self.line.baudrate
                if message.startswith(framing.UBX):
                    yield message[2:4], message[6:-2]

    def version(self) -> bytes | None:
        """At a rate at which nothing makes sense, it is asked only once."""
        for _ in range(TRIES):
            self.send(MON_VER)
            for kind, payload in self.listen(ANSWER_S):
                if kind == MON_VER and payload:
                    return payload
            if self.sensible_baud != self.line.baudrate:
                break
        return None

    def poll(self, kind: bytes, payload: bytes = b"") -> bytes:
        """No bytes if it refuses, or does not answer."""
        for _ in range(TRIES):
            self.send(kind, payload)
            answer = b""
            for heard in self.listen(ANSWER_S):
                answer = heard[1] if heard[0] == kind else answer
                # A setting's answer is followed by an ACK, which must not pass for the next one's.
                if heard in ((ACK, kind), (NAK, kind)) or (answer and kind[0] != 0x06):
                    return answer
            if answer:
                return answer
        return b""

    def set(self, kind: bytes, payload: bytes) -> bool:
        """Whether it is accepted."""
        for _ in range(TRIES):
            self.send(kind, payload)
            for heard in self.listen(ANSWER_S):
                if heard in ((ACK, kind), (NAK, kind)):
                    return heard[0] == ACK
        raise InputError(f"{self.line.port}: it has stopped answering; try again")
