"""The commands of the Mid-360 and HAP, from the Mid-360's protocol 1.4 and Livox's SDK2.

Their own discovery is answered by broadcast, so it is not used: a model is known by the port at
which it answers a query.
"""

import binascii
import socket
import struct
import time
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from railweb.agent.livox.control import (
    TRIES,
    WAIT,
    Address,
    Condition,
    Control,
    RefusedError,
    text,
    version,
)
from railweb.formats.clouds.livox import status

LENT_S = 15.0  # to whoever takes the sensor's points; longer than an installer's check

CONFIGURE, QUERY = 0x0100, 0x0101
DATA_TYPE, WITHHOLD_POINTS, POINTS_TO, TARGET_STATE = 0x0000, 0x0003, 0x0006, 0x001A
SERIAL, FIRMWARE, STATE, TEMPERATURE, MODULES, HMS = 0x8000, 0x8002, 0x8006, 0x8007, 0x800E, 0x8011
_REQUEST, _ANSWER, _NOT_NOW = 0, 1, 2
_SAMPLING, _IDLE, _ERROR = 1, 2, 4
_BUSY = {5: "is testing itself", 6: "is starting its motor", 8: "is being upgraded"}
_MILLIMETRES = b"\1"
_HEAD, _CRCS = struct.Struct("<2sHIHB7x"), struct.Struct("<HI")
_START, _OVERHEAD = b"\xaa\x00", _HEAD.size + _CRCS.size


@dataclass(frozen=True)
class Model:
    name: str
    command_port: int
    points_port: int  # from which it sends
    own_ports: Sequence[int]  # to try in turn; 0 is any
    health: Sequence[int]  # the keys that it has
    settings: Mapping[int, bytes]


MID_360 = Model("Mid-360", 56100, 56300, [0], [MODULES, HMS, TEMPERATURE], {})
# Livox's own programs always speak to a HAP from port 56000, so it may answer only there.
HAP = Model("HAP", 56000, 57000, [0, 56000], [MODULES], {WITHHOLD_POINTS: b"\0"})


def framed(command: int, sequence: int, data: bytes = b"") -> bytes:
    head = _HEAD.pack(_START, _OVERHEAD + len(data), sequence, command, _REQUEST)
    return head + _crcs(head, data) + data


def _crcs(head: bytes, data: bytes) -> bytes:
    return _CRCS.pack(binascii.crc_hqx(head, 0xFFFF), zlib.crc32(data))


def unframed(frame: bytes) -> tuple[int, int, bytes] | None:
    """The command, sequence number and data of an intact answer."""
    head, crcs, data = frame[: _HEAD.size], frame[_HEAD.size : _OVERHEAD], frame[_OVERHEAD:]
    if crcs != _crcs(head, data):
        return None
    start, size, sequence, command, kind = _HEAD.unpack(head)
    return (
        (command, sequence, data) if (start, size, kind) == (_START, len(frame), _ANSWER) else None
    )


def values_of(answer: bytes) -> dict[int, bytes]:
    """Of an answer to a query, as far as they are whole."""
    values, at = {}, 3
    while at + 4 <= len(answer):
        key, size = struct.unpack_from("<HH", answer, at)
        if (at := at + 4 + size) <= len(answer):
            values[key] = answer[at - size : at]
    return values


def _number(value: bytes, signed: bool = False) -> int:
    return int.from_bytes(value[:4], "little", signed=signed)


class Sdk2(Control):
    """There is no connection: the sensor sends its points wherever it was last told to."""

    def __init__(self, sensor: str, points_to: Address, model: Model, own_port: int) -> None:
        super().__init__((points_to[0], own_port), (sensor, model.command_port), points_to)
        self._model = model
        self._destination = socket.inet_aton(points_to[0]) + struct.pack("<H", points_to[1])
        self._is_set_up = False
        self._ours_at_s: float | None = None  # when it was last seen to send here

    def greet(self) -> None:
        values = self._query([SERIAL, FIRMWARE], tries=1)
        if SERIAL not in values:
            raise TimeoutError  # it is another model's port
        self.found = {
            "Model": f"Livox {self._model.name}",
            "Serial": text(values[SERIAL]),
            "Firmware": version(values.get(FIRMWARE, b"")),
        }

    def tend(self, is_starved: bool) -> Condition:
        # One that fails to answer may have restarted, and then nobody has taken it.
        ours_at_s, self._ours_at_s = self._ours_at_s, None
        values = self._query([STATE, POINTS_TO])
        if STATE not in values:
            raise RefusedError("does not say what state it is in")
        state, destination = _number(values[STATE]), values.get(POINTS_TO, b"")[:6]
        troubles = self._troubles()
        if state == _ERROR:
            return Condition("has stopped with an error", status.FAULTY.remedy, troubles)
        is_ours = len(destination) < 6 or destination == self._destination
        if state == _SAMPLING and is_ours:
            self._ours_at_s = time.monotonic()
        elif state == _SAMPLING and ours_at_s and time.monotonic() - ours_at_s < LENT_S:
            self._ours_at_s, self._is_set_up = ours_at_s, False
            taker = socket.inet_ntoa(destination[:4])
            remedy = "Close Livox Viewer, or whatever else uses the sensor there."
            return Condition(f"has been taken by another program, at {taker}", remedy, troubles)
        is_stopped = state != _SAMPLING and state not in _BUSY
        if is_stopped or is_starved or not (is_ours and self._is_set_up):
            code = self._start()
            self._is_set_up = not code
            if code not in (0, _NOT_NOW):
                refusal = f"refuses its settings (code {code:#04x})"
                return Condition(refusal, status.FAULTY.remedy, troubles)
        if state != _SAMPLING:
            return Condition(_BUSY.get(state, "is starting"), WAIT, troubles)
        return Condition(troubles=troubles)

    def stop(self) -> None:
        """Unless somebody else has it now."""
        if self._query([POINTS_TO], tries=2).get(POINTS_TO, b"")[:6] == self._destination:
            self._configure({TARGET_STATE: bytes([_IDLE])})

    def _troubles(self) -> tuple[status.Trouble, ...]:
        values = self._query(self._model.health)
        if not values:  # old firmware lacks some keys, and may refuse all for the sake of one
            for key in self._model.health:
                values |= self._query([key])
        if TEMPERATURE in values:
            self.found["Temperature"] = f"{_number(values[TEMPERATURE], True) / 100:.0f} °C inside"
        codes = values.get(HMS, b"")
        return status.of_sdk2(
            (_number(codes[at:]) for at in range(0, len(codes) - 3, 4)),
            _number(values.get(MODULES, b"")),
        )

    def _start(self) -> int:
        """Its return code."""
        destination = self._destination + struct.pack("<H", self._model.points_port)
        settings = {POINTS_TO: destination, DATA_TYPE: _MILLIMETRES, **self._model.settings}
        return self._configure(settings) or self._configure({TARGET_STATE: bytes([_SAMPLING])})

    def _configure(self, values: Mapping[int, bytes]) -> int:
        pairs = b"".join(struct.pack("<HH", key, len(v)) + v for key, v in values.items())
        return self._ask(CONFIGURE, struct.pack("<H2x", len(values)) + pairs)[0]

    def _query(self, keys: Sequence[int], tries: int = TRIES) -> dict[int, bytes]:
        request = struct.pack(f"<H2x{len(keys)}H", len(keys), *keys)
        return values_of(self._ask(QUERY, request, tries))

    def _framed(self, command: int, sequence: int, data: bytes) -> bytes:
        return framed(command, sequence, data)

    def _answer(self, frame: bytes) -> tuple[int, int, bytes] | None:
        return unframed(frame)
