"""The two ways to set a u-blox: a message for each subject up to M8, and keys from F9 and M9 on."""

import struct
from abc import ABC, abstractmethod

from railweb.agent.receiver.ublox.dialogue import Dialogue

RAWX, SFRBX, PVT = b"\x02\x15", b"\x02\x13", b"\x01\x07"
UART1, UART2, USB = 1, 2, 3
CFG_PRT, CFG_MSG, CFG_RATE, CFG_CFG = b"\x06\x00", b"\x06\x01", b"\x06\x08", b"\x06\x09"
VALSET, VALGET, MON_COMMS = b"\x06\x8a", b"\x06\x8b", b"\x0a\x36"

_PORTS_AND_MESSAGES, _EVERY_STORE = 0x03, 0x17
_RAM, _BATTERY, _FLASH = 1, 2, 4
_OUTPUT_KEYS = {RAWX: 0x209102A4, SFRBX: 0x20910231, PVT: 0x20910006}  # plus the port's number
_BAUD_KEYS = {UART1: 0x40520001, UART2: 0x40530001}
_EPOCH_MS_KEY = 0x30210001


class Settings(ABC):
    """Of the port that we are on. Changes last only until the power goes, unless they are saved."""

    epoch_bytes: int  # with every satellite and the usual NMEA
    fastest_baud: int

    def __init__(self, dialogue: Dialogue, likely_port: int) -> None:
        self.dialogue = dialogue
        self._port_settings = dialogue.poll(CFG_PRT)[:20]
        self.port = self._port_settings[0] if self._port_settings else likely_port

    @abstractmethod
    def epoch_ms(self) -> int: ...

    @abstractmethod
    def set_output(self, message: bytes, is_on: bool) -> bool: ...

    @abstractmethod
    def set_baud(self, baud: int) -> None:
        """Its answer may come at either rate, so none is waited for."""

    @abstractmethod
    def save(self) -> str:
        """Where, if anywhere."""


class ByMessages(Settings):
    epoch_bytes, fastest_baud = 2000, 460_800

    def epoch_ms(self) -> int:
        return int.from_bytes(self.dialogue.poll(CFG_RATE)[:2], "little")

    def set_output(self, message: bytes, is_on: bool) -> bool:
        return self.dialogue.set(CFG_MSG, message + bytes([is_on]))

    def set_baud(self, baud: int) -> None:
        if len(old := self._port_settings) == 20:
            self.dialogue.send(CFG_PRT, old[:8] + struct.pack("<I", baud) + old[12:])

    def save(self) -> str:
        is_saved = self.dialogue.set(
            CFG_CFG, struct.pack("<3IB", 0, _PORTS_AND_MESSAGES, 0, _EVERY_STORE)
        )
        return "its battery-backed memory, and its flash if it has any" * is_saved


class ByKeys(Settings):
    epoch_bytes, fastest_baud = 4000, 921_600

    def __init__(self, dialogue: Dialogue, likely_port: int) -> None:
        super().__init__(dialogue, likely_port)
        self._changed: dict[int, bytes] = {}
        # Firmware that has dropped CFG-PRT says here, counting from 1, which port was asked.
        if not self._port_settings and len(traffic := dialogue.poll(MON_COMMS)) > 2:
            told = (traffic[2] >> 2 & 7) - 1
            self.port = told if told in (UART1, UART2, USB) else self.port

    def epoch_ms(self) -> int:
        answer = self.dialogue.poll(VALGET, struct.pack("<4xI", _EPOCH_MS_KEY))
        return int.from_bytes(answer[8:10], "little")

    def set_output(self, message: bytes, is_on: bool) -> bool:
        change = {_OUTPUT_KEYS[message] + self.port: bytes([is_on])}
        if is_set := self.dialogue.set(VALSET, _values(_RAM, change)):
            self._changed |= change
        return is_set

    def set_baud(self, baud: int) -> None:
        change = {_BAUD_KEYS[self.port]: struct.pack("<I", baud)}
        self._changed |= change
        self.dialogue.send(VALSET, _values(_RAM, change))

    def save(self) -> str:
        if self.dialogue.set(VALSET, _values(_BATTERY | _FLASH, self._changed)):
            return "its flash and its battery-backed memory"
        is_saved = self.dialogue.set(VALSET, _values(_BATTERY, self._changed))
        return "its battery-backed memory alone, which lasts as long as that battery" * is_saved


def _values(layers: int, values: dict[int, bytes]) -> bytes:
    pairs = (struct.pack("<I", key) + value for key, value in values.items())
    return bytes([0, layers, 0, 0]) + b"".join(pairs)
