"""The Horizon and the Avia: Livox SDK Communication Protocol 1.3, and that SDK's headers.

A host shakes hands, sends a heartbeat each second, and starts sampling once the state is normal.
A real sensor also broadcasts its name while it has no host; these do not.
"""

import struct
import time
import zlib

from tests.support.livox.device import AT_REST, Device, endpoint, require
from tests.support.livox.view import ANGLES, DEPTH, XYZ_MM, layout

COMMAND_PORT = 65000
HEARTBEAT_LAPSES_S = 3.0  # as long as Livox's SDK waits for a sensor
REQUEST, ANSWER, MESSAGE = range(3)
INITIALISING, NORMAL, POWER_SAVING, STANDBY, ERROR = range(5)
HANDSHAKE, QUERY, HEARTBEAT, SAMPLING, COORDINATES, DISCONNECT, ABNORMAL = (
    bytes([0, n]) for n in range(1, 8)
)
REBOOT, SET_MODE, SET_RETURNS, GET_RETURNS, SET_IMU = (
    b"\0\x0a",
    b"\1\0",
    b"\1\6",
    b"\1\7",
    b"\1\x08",
)
_BODY_BYTES = {HANDSHAKE: 10, REBOOT: 2} | dict.fromkeys(
    [SAMPLING, COORDINATES, SET_MODE, SET_RETURNS, SET_IMU], 1
)
_BODY_BYTES |= dict.fromkeys([QUERY, HEARTBEAT, DISCONNECT, GET_RETURNS], 0)
_DONE, _FAILED, _SWITCHING = b"\0", b"\1", b"\2"
_DATA_PORT = 0  # no document names the port that points leave from
_IMU_TYPE = 6
# By data type: a point, and how many make a packet.
_PACKINGS = {
    2: (layout(*XYZ_MM), 96),
    3: (layout(DEPTH, *ANGLES), 96),
    4: (layout(*XYZ_MM, spare_bytes=14), 48),
    5: (layout(*ANGLES, DEPTH, spare_bytes=6), 48),
    7: (layout(*XYZ_MM, spare_bytes=28), 30),
    8: (layout(*ANGLES, DEPTH, spare_bytes=12), 30),
}
_FAULT_BITS = {None: 0, "dirty": 1 << 6 | 1 << 30, "motor": 2 << 4 | 2 << 30}
_CLOCK_BITS = {
    "uptime": 0,
    "ptp": 1 << 13 | 1 << 14,
    "gps": 1 << 9 | 2 << 14,
    "pps": 1 << 9 | 3 << 14,
}


def _crc16(data):
    crc = 0x4C49
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0x8408 * (crc & 1)
    return crc


def frame(command, body=b"", kind=REQUEST, sequence=0):
    head = struct.pack("<BBHBH", 0xAA, 1, 15 + len(body), kind, sequence)
    content = head + struct.pack("<H", _crc16(head)) + command + body
    return content + struct.pack("<I", zlib.crc32(content, 0x564F580A))


def opened(datagram):
    """The command, body, kind and sequence number of a frame that is right in every byte."""
    require(15 <= len(datagram) <= 1400, "no frame is of this size")
    kind, sequence = struct.unpack_from("<BH", datagram, 4)
    parts = datagram[9:11], datagram[11:-4], kind, sequence
    require(frame(*parts) == datagram, "wrong start, version, length or checksum")
    return parts


class Horizon(Device):
    """`returns` and `is_spherical` are as its last user left them, and outlast a restart."""

    PORTS = (COMMAND_PORT, _DATA_PORT)
    CLOCKS = {"uptime": 0, "ptp": 1, "gps": 3, "pps": 4}
    RATE_HZ, LOWEST_DEG = 240_000, -12.55
    FIRMWARE, RETURN_MODES = (6, 11, 0, 0), 3  # first, strongest and dual

    def __init__(self, *, returns=0, is_spherical=False, mode=NORMAL, **more):
        self.returns, self.is_spherical, self._sends_imu = returns, is_spherical, True
        super().__init__(**more)
        self._mode = mode

    @property
    def state(self):
        if self.uptime_s < self._warm_s:
            return INITIALISING
        return ERROR if self.fault == "motor" else self._mode

    @property
    def is_sampling(self):
        return self._is_started and self.state == NORMAL

    def _forget(self):
        self._disconnect()
        self._mode = NORMAL

    def _disconnect(self):
        self.host, self._is_started = None, False

    def _hear(self, port, datagram, sender):
        require(port == COMMAND_PORT, "commands go to port 65000")
        command, body, kind, sequence = opened(datagram)
        # Livox's own SDK marks its handshake as an answer, to the broadcast.
        require(kind == REQUEST or (kind, command) == (ANSWER, HANDSHAKE), "not a request")
        require(len(body) == _BODY_BYTES.get(command), f"{command.hex()} of {len(body)} bytes")
        if command == HANDSHAKE:
            self._shake_hands(body)
        require(self.host, f"{command.hex()} before a handshake")
        require(command == HANDSHAKE or sender == self.host, "not from the host's command port")
        host, answer = self.host, self._obey(command, body)
        self._send(COMMAND_PORT, frame(command, answer, ANSWER, sequence), host)

    def _shake_hands(self, body):
        ip, data_port, command_port, imu_port = struct.unpack("<4sHHH", body)
        host = endpoint(ip, command_port)
        # No document lets a second host take over, so it waits for the first to lapse.
        require(self.host in (None, host), "it has another host")
        self._points_to, self._imu_to = endpoint(ip, data_port), imu_port and endpoint(ip, imu_port)
        self.host, self._beat_s = host, self.uptime_s

    def _obey(self, command, body):
        value = body[0] if body else None
        if command == HEARTBEAT:
            self._beat_s = self.uptime_s
            is_early = self.state == INITIALISING
            detail = int(100 * self.uptime_s / self._warm_s) if is_early else self._status()
            return _DONE + struct.pack("<BBI", self.state, 0, detail)
        if command == QUERY:
            return _DONE + bytes(self.FIRMWARE)
        if command == GET_RETURNS:
            return _DONE + bytes([self.returns])
        if command == SET_MODE and value in (NORMAL, POWER_SAVING, STANDBY):
            return self._switch(value)
        if command == SAMPLING and (value == 0 or (value == 1 and self.state == NORMAL)):
            self._is_started = bool(value)
        elif command == COORDINATES and value <= 1:
            self.is_spherical = bool(value)
        elif command == SET_RETURNS and value < self.RETURN_MODES:
            self.returns = value
        elif command == SET_IMU and value <= 1:
            self._sends_imu = bool(value)
        elif command == DISCONNECT:
            self._disconnect()
        elif command == REBOOT:
            self.restart(int.from_bytes(body, "little") / 1000)
        elif command != HANDSHAKE:
            return _FAILED
        return _DONE

    def _switch(self, mode):
        if self.state in (INITIALISING, ERROR):
            return _FAILED
        if mode == self._mode:
            return _DONE
        self._mode, self._is_started = mode, False
        self._warm_s = self.uptime_s + 0.5 * (mode == NORMAL)
        return _SWITCHING

    def _status(self):
        return _FAULT_BITS[self.fault] | _CLOCK_BITS[self.clock]

    def _tick(self):
        if self.host and self.uptime_s - self._beat_s > HEARTBEAT_LAPSES_S:
            self._disconnect()
        if self.state == ERROR:
            self._is_started = False  # no document says that it resumes by itself
        if self.host and self.fault and self._every(0.1, "status"):
            pushed = frame(ABNORMAL, struct.pack("<I", self._status()), MESSAGE)
            self._send(COMMAND_PORT, pushed, self.host)
        if self.is_sampling and self._sends_imu and self._imu_to and self._every(0.005, "imu"):
            self._send(_DATA_PORT, self._head(_IMU_TYPE, self.uptime_s) + AT_REST, self._imu_to)

    def _data_type(self):
        return (2, 2, 4, 7)[self.returns] + self.is_spherical

    def _packing(self):
        return _PACKINGS[self._data_type()]

    def _send_packet(self, _, uptime_s, points):
        self._send(_DATA_PORT, self._head(self._data_type(), uptime_s) + points, self._points_to)

    def _head(self, data_type, uptime_s):
        stamp = struct.pack("<Q", stamp_ns := self._stamp_ns(uptime_s))
        if self.clock == "gps":
            year, *month_day_hour = time.gmtime(stamp_ns // 10**9)[:4]
            in_hour_us = stamp_ns // 1000 % (3600 * 10**6)
            stamp = struct.pack("<4BI", year - 2000, *month_day_hour, in_hour_us)
        clock = self.CLOCKS[self.clock]
        return struct.pack("<4BIBB", 5, 1, 1, 0, self._status(), clock, data_type) + stamp


class Avia(Horizon):
    """It can also give three returns."""

    LOWEST_DEG = -38.6
    FIRMWARE, RETURN_MODES = (11, 8, 0, 6), 4
