"""A u-blox receiver, after the maker's interface descriptions for the M8 and the F9."""

import struct

from pyubx2 import UBX_CONFIG_DATABASE

from tests.support.receivers import sentence, ubx
from tests.support.receiving.wires import Wire

PORTS = {"UART1": 1, "UART2": 2, "USB": 3}
KEYS = {key: name for name, (key, _) in UBX_CONFIG_DATABASE.items()}
MESSAGES = {b"\x02\x15": "RXM_RAWX", b"\x02\x13": "RXM_SFRBX", b"\x01\x07": "NAV_PVT"}
VERSIONS = {
    "NEO-M8T": ("TIM 1.10", "22.00"),
    "NEO-M8N": ("SPG 3.01", "18.00"),
    "ZED-F9P": ("HPG 1.32", "27.31"),
    "MAX-M10S": ("SPG 5.10", "34.10"),
}


class Ublox(Wire):
    """`ram` and `stored` hold its settings under the F9's names, whichever way they were made.

    `raw` is "yes", "refused", or "mute" for one that agrees and sends none.
    """

    def __init__(self, model, port="UART1", baud=9600, raw="yes", epoch_ms=1000, has_flash=True):
        super().__init__(None if port == "USB" else baud, self._epoch, 0.1)
        self.model, self.port, self.raw, self.has_flash = model, port, raw, has_flash
        self.epoch_ms, self.ram, self.stored = epoch_ms, {}, {}
        self.has_keys = float(VERSIONS[model][1]) >= 27

    def _epoch(self):
        is_on = self.ram.get(f"CFG_MSGOUT_UBX_RXM_RAWX_{self.port}") and self.raw == "yes"
        raw = ubx(b"\x02\x15", struct.pack("<dHbB4x", 1, 2400, 18, 9) + bytes(9 * 32))
        return sentence("GNGGA,,,,,,0,00,99.99,,,,,,") + (raw if is_on else b"")

    def hear(self, data):
        self.heard += data
        while len(rest := self.heard.partition(b"\xb5\x62")[2]) >= 6:
            end = 4 + int.from_bytes(rest[2:4], "little")
            if len(rest) < end + 2:
                return
            kind, payload, self.heard = rest[:2], rest[4:end], rest[end + 2 :]
            if ubx(kind, payload)[-2:] == rest[end : end + 2]:
                self._answer(kind, payload)

    def _answer(self, kind, payload):
        if kind == b"\x0a\x04":
            firmware, protocol = VERSIONS[self.model]
            more = f"FWVER={firmware}", f"PROTVER={protocol}", f"MOD={self.model}"
            texts = struct.pack("30s10s30s30s30s", b"EXT CORE", b"00080000", *map(str.encode, more))
            self.send(ubx(kind, texts))
        elif kind == b"\x0a\x36" and self.has_keys:
            self.send(ubx(kind, bytes([0, 0, PORTS[self.port] + 1 << 2, 0, 0, 1, 5, 255])))
        elif kind[0] == 0x06:
            # As the newest firmware, one with keys knows none of the older messages.
            is_done = (self._by_keys if self.has_keys else self._by_messages)(kind[1], payload)
            self.baud = self.baud and self.ram.get(f"CFG_{self.port}_BAUDRATE", self.baud)
            self.send(ubx(bytes([0x05, bool(is_done)]), kind))

    def _by_messages(self, number, payload):
        mode, protocols = 0x08D0, (0x07, 0x03)
        match number, len(payload):
            case 0x00, 0:
                port = struct.pack("<B3xIIHH4x", PORTS[self.port], mode, self.baud or 0, *protocols)
                self.send(ubx(b"\x06\x00", port))
            case 0x00, 20:
                port, new_mode, baud, *new_protocols = struct.unpack("<B3xIIHH4x", payload)
                assert (port, new_mode, *new_protocols) == (PORTS[self.port], mode, *protocols)
                self.ram[f"CFG_{self.port}_BAUDRATE"] = baud
            case 0x08, 0:
                self.send(ubx(b"\x06\x08", struct.pack("<3H", self.epoch_ms, 1, 1)))
            case 0x01, 3:
                name = f"CFG_MSGOUT_UBX_{MESSAGES[payload[:2]]}_{self.port}"
                return self._set([self.ram], {name: payload[2]})
            case 0x09, 13:
                clear, save, load, stores = struct.unpack("<3IB", payload)
                if (clear, save & 3, load, stores & 3) == (0, 3, 0, 3):
                    self.stored = dict(self.ram)
            case _:
                return False
        return True

    def _by_keys(self, number, payload):
        if number == 0x8B and KEYS[int.from_bytes(payload[4:], "little")] == "CFG_RATE_MEAS":
            value = struct.pack("<H", self.epoch_ms)
            self.send(ubx(b"\x06\x8b", b"\x01" + payload[1:] + value))
            return True
        if number != 0x8A or (payload[1] & 4 and not self.has_flash):
            return False
        layers, rest, values = payload[1], payload[4:], {}
        while rest:
            key = int.from_bytes(rest[:4], "little")
            end = 4 + (0, 1, 1, 2, 4, 8)[key >> 28 & 7]
            values[KEYS[key]], rest = int.from_bytes(rest[4:end], "little"), rest[end:]
        return self._set([self.ram] * (layers & 1) + [self.stored] * bool(layers & 6), values)

    def _set(self, layers, values):
        if self.raw == "refused" and any("RAWX" in name for name in values):
            return False
        for layer in layers:
            layer.update(values)
        return True
