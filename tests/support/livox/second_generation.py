"""The Mid-360 and the HAP: Livox LiDAR Communication Protocol 1.4, and SDK2's headers.

This protocol has no session and no heartbeat. A host says where points are to go and sets the
working mode, and they then flow until the mode is changed or the power fails, heard or not.
Discovery is documented by broadcast only, so these answer it only if a test asks them to.
"""

import binascii
import socket
import struct
import zlib

from tests.support.livox.device import AT_REST, Device, endpoint, require
from tests.support.livox.view import ANGLES, DEPTH, XYZ_CM, XYZ_MM, layout

DISCOVERY_PORT = 56000
DISCOVER, CONFIGURE, INQUIRE, PUSH, REBOOT = 0, 0x100, 0x101, 0x102, 0x200
REQUEST, ANSWER = HOST, LIDAR = range(2)
SAMPLING, IDLE, ERROR, SELF_CHECK, MOTOR_STARTING, READY = 1, 2, 4, 5, 6, 9
DATA_TYPE, POINT_SENDING, STATUS_HOST, POINTS_HOST, IMU_HOST = 0, 3, 5, 6, 7
WORK_MODE, IMU_SENDING = 0x1A, 0x1C
SERIAL, PRODUCT, STATE, DIAGNOSIS, FIRMWARE_TYPE = 0x8000, 0x8001, 0x8006, 0x800E, 0x8010
DONE, OUT_OF_RANGE, UNSUPPORTED, READ_ONLY, WRONG_LENGTH, WRONG_COUNT = 0, 3, 0x20, 0x22, 0x23, 0x24
_HOSTS = (STATUS_HOST, POINTS_HOST, IMU_HOST)
_SPIN_UP_S, _PER_PACKET = 0.3, 96
_LAYOUTS = {1: layout(*XYZ_MM), 2: layout(*XYZ_CM), 3: layout(DEPTH, *ANGLES)}
_DIAGNOSES = {None: 0, "dirty": 1, "motor": 2 << 4}  # a warning of the system; an error of the scan
_HEALTH_CODES = {None: 0, "dirty": 0x0104_0002, "motor": 0x0210_0003}  # what, and then how grave


def frame(command, body=b"", kind=REQUEST, sender=HOST, sequence=0):
    head = struct.pack("<BBHIHBB6x", 0xAA, 0, 24 + len(body), sequence, command, kind, sender)
    return head + struct.pack("<HI", binascii.crc_hqx(head, 0xFFFF), zlib.crc32(body)) + body


def opened(datagram):
    """The command, body, kind, sender and sequence number of a sound frame."""
    require(24 <= len(datagram) <= 1400, "no frame is of this size")
    start, version, length, sequence, command, kind, sender, crc16, crc32 = struct.unpack_from(
        "<BBHIHBB6xHI", datagram
    )
    require((start, version, length) == (0xAA, 0, len(datagram)), "wrong start, version or length")
    checks = binascii.crc_hqx(datagram[:18], 0xFFFF), zlib.crc32(datagram[24:])
    require((crc16, crc32) == checks, "wrong checksum")
    return command, datagram[24:], kind, sender, sequence


def listed(values):
    return b"".join(struct.pack("<HH", key, len(value)) + value for key, value in values.items())


def counted(values):
    return struct.pack("<H2x", len(values)) + listed(values)


def unlisted(data):
    pairs = []
    while len(data) >= 4:
        key, length = struct.unpack_from("<HH", data)
        pairs.append((key, data[4 : 4 + length]))
        data = data[4 + length :]
    return pairs


class SecondGeneration(Device):
    """Unless it `keeps_settings`, a restart leaves it idle and with no host."""

    SETTINGS: dict[int, bytes]  # as it leaves the factory
    CHOICES: dict[int, tuple[int, ...]]

    def __init__(self, *, data_type=1, keeps_settings=False, answers_discovery=False, **more):
        self.keeps_settings, self._answers_discovery = keeps_settings, answers_discovery
        self._first_settings = self.SETTINGS | {DATA_TYPE: bytes([data_type])}
        self.settings, self._boots, self._commander = dict(self._first_settings), 0, None
        super().__init__(**more)

    @property
    def state(self):
        if self.uptime_s < self._warm_s:
            return SELF_CHECK
        if self.fault == "motor":
            return ERROR
        is_early = self.uptime_s < max(self._asked_s, self._warm_s) + _SPIN_UP_S
        mode = self.settings[WORK_MODE][0]
        return MOTOR_STARTING if is_early and mode != IDLE else mode

    @property
    def is_sampling(self):
        is_held = self.settings.get(POINT_SENDING) == b"\1"  # 0 sends, and 1 does not
        return self.state == SAMPLING and bool(self._host(POINTS_HOST)) and not is_held

    def _forget(self):
        self._boots, self._asked_s = self._boots + 1, 0
        if not self.keeps_settings:
            self.settings, self._commander = dict(self._first_settings), None

    def _host(self, key):
        ip, port = struct.unpack("<4sH2x", self.settings[key])
        return endpoint(ip, port) if port else None

    def _hear(self, port, datagram, sender):
        command, body, kind, origin, sequence = opened(datagram)
        require((kind, origin) == (REQUEST, HOST), "not a host's request")
        if command == DISCOVER:
            require(port == DISCOVERY_PORT and self._answers_discovery, "discovery is by broadcast")
            place = socket.inet_aton(self.address), self.COMMAND_PORT
            answer = struct.pack("<BB16s4sH", DONE, self.TYPE, self._facts()[SERIAL], *place)
        else:
            require(port == self.COMMAND_PORT, f"commands go to port {self.COMMAND_PORT}")
            obey = {CONFIGURE: self._configure, INQUIRE: self._inquire, REBOOT: self._reboot}
            require(command in obey, f"no command {command:#06x}")
            require(len(body) == 2 if command == REBOOT else len(body) >= 4, "wrong size of body")
            answer, self._commander = obey[command](body), sender
        self._send(port, frame(command, answer, ANSWER, LIDAR, sequence), sender)

    def _configure(self, body):
        """All of the keys are set, or none."""
        pairs = unlisted(body[4:])
        if len(pairs) != int.from_bytes(body[:2], "little") or body[4:] != listed(dict(pairs)):
            return struct.pack("<BH", WRONG_COUNT, 0)
        for key, value in pairs:
            if code := self._objection(key, value):
                self.refused.append(f"key {key:#06x}: return code {code:#04x}")
                return struct.pack("<BH", code, key)
        if self.settings[WORK_MODE][0] == IDLE:
            self._asked_s = self.uptime_s
        self.settings |= pairs
        return struct.pack("<BH", DONE, 0)

    def _objection(self, key, value):
        if key not in self.settings:
            return READ_ONLY if key in self._facts() else UNSUPPORTED
        if len(value) != len(self.settings[key]):
            return WRONG_LENGTH
        if key in _HOSTS:
            endpoint(*struct.unpack("<4sH2x", value))
        return OUT_OF_RANGE if value[0] not in self.CHOICES.get(key, value) else DONE

    def _inquire(self, body):
        if len(body) != 4 + 2 * int.from_bytes(body[:2], "little"):
            return struct.pack("<BH", WRONG_COUNT, 0)
        keys, known = [k for (k,) in struct.iter_unpack("<H", body[4:])], self._known()
        if unknown := [f"{key:#06x}" for key in keys if key not in known]:
            self.refused.append(f"this model has no key {', '.join(unknown)}")
            return struct.pack("<BH", UNSUPPORTED, 0)
        values = {key: known[key] for key in keys}
        return struct.pack("<BH", DONE, len(values)) + listed(values)

    def _reboot(self, body):
        self.restart(int.from_bytes(body, "little") / 1000)
        return bytes([DONE])

    def _known(self):
        return self.settings | self._facts()

    def _facts(self):
        return {
            SERIAL: b"STANDIN0000001".ljust(16, b"\0"),
            PRODUCT: f"{self.NAME} 2024/01/01".encode().ljust(64, b"\0"),
            **dict.fromkeys([0x8002, 0x8003, 0x8004], bytes([13, 18, 2, 2])),  # versions
            0x8005: bytes([2, 0, 0, 0, 0, 1]),  # MAC address
            STATE: bytes([self.state]),
            DIAGNOSIS: struct.pack("<H", _DIAGNOSES[self.fault]),
            FIRMWARE_TYPE: b"\1",
        }

    def _tick(self):
        if self._every(1.0, "status"):
            self._push()
        sends_imu = self.is_sampling and self.settings[IMU_SENDING][0] and self._host(IMU_HOST)
        if sends_imu and self._every(0.005, "imu"):
            sample = self._packet(0, self.uptime_s, AT_REST, data_type=0, count=1)
            self._send(self.IMU_PORT, sample, self._host(IMU_HOST))
        self._points_to = self._host(POINTS_HOST)

    def _packing(self):
        return _LAYOUTS[self.settings[DATA_TYPE][0]], _PER_PACKET

    def _send_packet(self, n, uptime_s, points):
        packet = self._packet(n, uptime_s, points, self.settings[DATA_TYPE][0], _PER_PACKET)
        self._send(self.POINTS_PORT, packet, self._points_to)

    def _packet(self, n, uptime_s, points, data_type, count):
        checked = struct.pack("<Q", self._stamp_ns(uptime_s)) + points
        span = round((count - 1) / self.RATE_HZ * 1e7)  # first point to last, in 0.1 microseconds
        in_frame = n % round(self.RATE_HZ / 10 / _PER_PACKET)
        head = 0, 28 + len(checked), span, count, in_frame, 0, data_type, self.CLOCKS[self.clock]
        return struct.pack("<BHHHHBBB12xI", *head, zlib.crc32(checked)) + checked


_SHARED_SETTINGS = {
    DATA_TYPE: b"\1",
    0x01: b"\0",  # scan pattern
    0x04: bytes(12),  # its own address
    POINTS_HOST: bytes(8),
    IMU_HOST: bytes(8),
    0x12: bytes(24),  # mounting
    WORK_MODE: bytes([IDLE]),
    IMU_SENDING: b"\1",
}


class Mid360(SecondGeneration):
    NAME, TYPE = "Mid-360", 9
    COMMAND_PORT, STATUS_PORT, POINTS_PORT, IMU_PORT = 56100, 56200, 56300, 56400
    PORTS = (DISCOVERY_PORT, COMMAND_PORT, STATUS_PORT, POINTS_PORT, IMU_PORT)
    CLOCKS = {"uptime": 0, "ptp": 1, "gps": 2}
    RATE_HZ, LOWEST_DEG = 200_000, -7.0
    # The last five are the fields of view, their switch, the sensitivity and the pins.
    SETTINGS = _SHARED_SETTINGS | {STATUS_HOST: bytes(8)}
    SETTINGS |= {0x15: bytes(20), 0x16: bytes(20), 0x17: b"\0", 0x18: b"\0", 0x19: bytes(4)}
    CHOICES = {DATA_TYPE: (1, 2, 3), WORK_MODE: (SAMPLING, IDLE, READY), IMU_SENDING: (0, 1)}

    def _facts(self):
        return super()._facts() | {
            0x8007: struct.pack("<i", 4500),  # hundredths of a degree
            0x8008: struct.pack("<I", self._boots),
            0x8009: struct.pack("<Q", self._stamp_ns(max(self.uptime_s, 0))),
            **dict.fromkeys([0x800A, 0x800B], bytes(8)),  # the last synchronisation, and its offset
            0x800C: bytes([self.CLOCKS[self.clock]]),
            0x8011: struct.pack("<I28x", _HEALTH_CODES[self.fault]),
        }

    def _push(self):
        if host := self._host(STATUS_HOST):
            self._send(self.STATUS_PORT, frame(PUSH, counted(self._known()), sender=LIDAR), host)


class Hap(SecondGeneration):
    """One port serves discovery, commands and status. It has no GPS input and no health codes."""

    NAME, TYPE = "HAP", 10
    COMMAND_PORT, POINTS_PORT, IMU_PORT = PORTS = (DISCOVERY_PORT, 57000, 58000)
    CLOCKS = {"uptime": 0, "ptp": 1}
    RATE_HZ, LOWEST_DEG = 452_000, -12.5
    # The last five are the blind spot, two heaters, functional safety and the mode after a boot.
    SETTINGS = _SHARED_SETTINGS | {POINT_SENDING: b"\0", 0x13: struct.pack("<I", 50)}
    SETTINGS |= dict.fromkeys([0x1B, 0x1E, 0x1D, 0x20], b"\0")
    SETTINGS |= {0x02: b"\0", 0x09: bytes(8)}  # dual emission, and where its log goes
    CHOICES = {
        DATA_TYPE: (1, 2),
        WORK_MODE: (SAMPLING, IDLE),
        POINT_SENDING: (0, 1),
        IMU_SENDING: (0, 1),
    }

    def _facts(self):
        """With its status code, and the states of its flash and its heater."""
        return super()._facts() | {0x800D: bytes(32), 0x800F: b"\0", 0x8012: b"\0"}

    def _push(self):
        """No key says where to. Livox's SDK listens on 56000, so other hosts must ask."""
        if self._commander and self._commander[1] == self.COMMAND_PORT:
            status = {key: self._facts()[key] for key in (STATE, 0x800D, DIAGNOSIS, 0x800F)}
            pushed = frame(PUSH, counted(status), sender=LIDAR)
            self._send(self.COMMAND_PORT, pushed, self._commander)
