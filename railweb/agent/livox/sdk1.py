"""The commands of the Horizon and Avia, from the Livox SDK Communication Protocol 1.3."""

import socket
import struct
import time
import zlib
from contextlib import suppress

from railweb.agent.livox.control import (
    WAIT,
    Address,
    Condition,
    Control,
    RefusedError,
    text,
    version,
)
from railweb.formats.clouds.livox import status

PORT, ANNOUNCING_PORT = 65000, 55000
ANNOUNCES_EVERY_S = 1.1
MAX_HEARD = 16

# The high byte is the command's set.
ANNOUNCE, HANDSHAKE, DESCRIBE, HEARTBEAT, SAMPLE, COORDINATES, DISCONNECT = range(7)
SET_MODE, SET_RETURNS = 0x0100, 0x0106
_REQUEST, _ANSWER, _MESSAGE = range(3)
_WARMING, _NORMAL, _SAVING_POWER, _STANDBY = range(4)
_CARTESIAN, _STRONGEST_RETURN = b"\0", b"\1"
_CRC16_SEED, _CRC32_SEED = 0x4C49, 0x564F580A
_PREAMBLE = struct.Struct("<2sHBH")
_START, _OVERHEAD = b"\xaa\x01", 15

_BY_TYPE = {0: "Hub", 1: "Mid-40", 2: "Tele-15", 3: "Horizon", 6: "Mid-70", 7: "Avia"}
# Only its announcement names the model, but each has its own series of firmware.
_BY_FIRMWARE = {3: "Mid-40", 6: "Horizon", 7: "Tele-15", 8: "Hub", 10: "Mid-70", 11: "Avia"}


def _crc16(data: bytes) -> int:
    """MCRF4XX, from Livox's seed."""
    crc = _CRC16_SEED
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0x8408 if crc & 1 else 0)
    return crc


def framed(command: int, sequence: int, data: bytes = b"", kind: int = _REQUEST) -> bytes:
    preamble = _PREAMBLE.pack(_START, _OVERHEAD + len(data), kind, sequence)
    frame = preamble + struct.pack("<H", _crc16(preamble)) + command.to_bytes(2, "big") + data
    return frame + struct.pack("<I", zlib.crc32(frame, _CRC32_SEED))


def unframed(frame: bytes, kind: int = _ANSWER) -> tuple[int, int, bytes] | None:
    """The command, sequence number and data of an intact frame of that kind."""
    if len(frame) < _OVERHEAD:
        return None
    parts = int.from_bytes(frame[9:11], "big"), _PREAMBLE.unpack_from(frame)[3], frame[11:-4]
    return parts if frame == framed(*parts, kind) else None


class Announcements:
    """A sensor that nobody holds broadcasts its model and serial number. This only listens."""

    def __init__(self) -> None:
        self.heard: dict[str, tuple[str, str]] = {}  # by address

    def listen(self, host: str, sensor: str) -> None:
        """Until that sensor is heard, or should have been."""
        if sensor in self.heard:
            return
        until_s = time.monotonic() + ANNOUNCES_EVERY_S
        # If another program has the port, the sensor is started without its serial number.
        with suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as listener:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.bind((host if host.startswith("127.") else "", ANNOUNCING_PORT))
            while sensor not in self.heard and (left_s := until_s - time.monotonic()) > 0:
                listener.settimeout(left_s)
                frame, (sender, _) = listener.recvfrom(2048)
                command, _, data = unframed(frame, _MESSAGE) or (None, 0, b"")
                has_room = sender == sensor or len(self.heard) < MAX_HEARD
                if command == ANNOUNCE and len(data) > 16 and has_room:
                    self.heard[sender] = _BY_TYPE.get(data[16], "sensor"), text(data[:14])


class Sdk1(Control):
    """The sensor serves the one host that shook hands with it, while that sends heartbeats."""

    def __init__(self, sensor: str, points_to: Address, announcements: Announcements) -> None:
        super().__init__((points_to[0], 0), (sensor, PORT), points_to)
        self._sensor, self._announcements, self._is_sampling = sensor, announcements, False

    def greet(self) -> None:
        (host, points_port), own_port = self.points_to, self.socket.getsockname()[1]
        self._announcements.listen(host, self._sensor)
        ports = struct.pack("<3H", points_port, own_port, points_port)  # the last is the IMU's
        if self._ask(HANDSHAKE, socket.inet_aton(host) + ports, tries=2)[0]:
            raise RefusedError("refuses to connect, so another program or computer may hold it")
        firmware = self._ask(DESCRIBE)[1:5]
        model = _BY_FIRMWARE.get(firmware[0] if firmware else 0, "sensor of the first generation")
        model, serial = self._announcements.heard.pop(self._sensor, (model, "not announced"))
        self.found = {"Model": f"Livox {model}", "Serial": serial, "Firmware": version(firmware)}

    def tend(self, is_starved: bool) -> Condition:
        answer = self._ask(HEARTBEAT)
        if answer[0] or len(answer) < 7:
            raise RefusedError("has dropped the connection")
        state, code = struct.unpack_from("<xBxI", answer)
        self._is_sampling &= state == _NORMAL and not is_starved
        if state == _WARMING:  # and the code is its progress
            return Condition(f"is warming up ({min(code, 100)} %)", "In frost that takes minutes.")
        troubles = status.of_sdk1(code)
        if state in (_SAVING_POWER, _STANDBY):
            self._ask(SET_MODE, bytes([_NORMAL]))
            return Condition("is waking up", WAIT, troubles)
        if state != _NORMAL:
            return Condition("has stopped with an error", status.FAULTY.remedy, troubles)
        if not self._is_sampling:
            # Every layout is read, so a model that lacks these settings is none the worse.
            for setting in (COORDINATES, _CARTESIAN), (SET_RETURNS, _STRONGEST_RETURN):
                with suppress(TimeoutError):
                    self._ask(*setting, tries=2)
            if self._ask(SAMPLE, b"\1")[0]:
                return Condition("refuses to start", status.FAULTY.remedy, troubles)
            self._is_sampling = True
        return Condition(troubles=troubles)

    def stop(self) -> None:
        with suppress(TimeoutError):
            self._ask(SAMPLE, b"\0", tries=1)
        self._ask(DISCONNECT, tries=1)

    def _framed(self, command: int, sequence: int, data: bytes) -> bytes:
        return framed(command, sequence, data)

    def _answer(self, frame: bytes) -> tuple[int, int, bytes] | None:
        return unframed(frame)
