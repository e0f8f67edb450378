"""A receiver behind gpsd, which is asked for one device's own bytes and for its own reports."""

import json
import math
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any
from urllib.parse import unquote, urlsplit

import msgspec

from railweb.agent.ports.lasting import Port
from railweb.protocol.positions import Fix, Solution

ASK_EVERY_S = 2.0  # for its devices, which also shows that it lives
MAX_LINE_BYTES = 2**16
_OPENING = b'{"class":"'
_WANTED = tuple(_OPENING + name for name in (b"VERSION", b"DEVICE", b"TPV", b"ERROR"))
_NOT_RECEIVERS = ("/dev/pps", "ntrip://", "dgpsip://")
_ANSWER_S = 1.0
_WRITE_BYTES = 240  # gpsd takes 512 hexadecimal digits in a request
# By a report's status.
_SOLUTIONS: dict[int, Solution] = {2: "dgps", 3: "rtk_fixed", 4: "rtk_float"}
_DEAD_RECKONING, _SIMULATED = 5, 8


class Report(msgspec.Struct):
    """gpsd's TPV: time, position and velocity, from whatever protocol."""

    device: str = ""
    mode: int = 0
    status: int = 1
    time: datetime | None = None
    lat: float | None = None
    lon: float | None = None
    height_m: float | None = msgspec.field(default=None, name="altHAE")
    speed: float | None = None
    eph: float | None = None

    @property
    def fix(self) -> Fix | None:
        fields = {
            "lat_deg": self.lat,
            "lon_deg": self.lon,
            "speed_mps": self.speed,
            "accuracy_m": self.eph and self.eph / 2,  # gpsd's holds 19 fixes in 20
            "estimated": self.status == _DEAD_RECKONING,
            "solution": _SOLUTIONS.get(self.status),
        }
        with suppress(msgspec.ValidationError):
            if self.mode >= 2 and self.status != _SIMULATED:
                return msgspec.convert(fields, Fix)
        return None


class Device(msgspec.Struct):
    path: str = ""
    driver: str = ""


class Splitter:
    """gpsd's lines of JSON come between the receiver's packets, and never within one."""

    def __init__(self) -> None:
        self._held = b""

    def feed(self, chunk: bytes) -> Iterator[bytes | dict[str, Any]]:
        data, at, self._held = self._held + chunk, 0, b""
        while (start := data.find(_OPENING, at)) >= 0:
            yield data[at:start]
            if not (at := data.find(b"\n", start) + 1):
                self._held = data[start:] if len(data) - start < MAX_LINE_BYTES else b""
                return
            if data.startswith(_WANTED, start):
                with suppress(msgspec.DecodeError, UnicodeError, RecursionError):
                    yield msgspec.json.decode(data[start:at])
        start = data.rfind(b"{", at)
        end = start if start >= 0 and _OPENING.startswith(data[start:]) else len(data)
        self._held = data[end:]
        yield data[at:end]


class Gpsd:
    """Round a port at which gpsd may be. If nothing greets as gpsd, bytes pass both ways."""

    def __init__(self, port: Port) -> None:
        self.port, self.watch = port, port.watch
        is_named = port.name.startswith("gpsd://")
        self._named = unquote(urlsplit(port.name).path).lstrip("/") if is_named else ""
        self._release: str | None = None  # once it has greeted
        self._device = ""  # the one that is followed, also after gpsd restarts
        self._others: set[str] = set()  # known not to be it under another name
        self._listed: dict[str, Device] = {}
        self._is_watching = False
        self._asked_s = self._refused_s = -math.inf
        self._answered = threading.Event()

    def pieces(self) -> Iterator[bytes | Report]:
        opening, top, splitter = 0, b"", Splitter()
        for chunk in self.port.chunks():
            if opening != self.port.openings:
                opening, top, splitter = self.port.openings, b"", Splitter()
                self._release, self._is_watching = None, False
            top += chunk[: len(_OPENING) - len(top)]
            if not _OPENING.startswith(top):
                yield chunk
                continue
            for piece in splitter.feed(chunk):
                if isinstance(piece, bytes):
                    yield piece
                elif report := self._take(piece):
                    yield report
            if self._release is not None and time.monotonic() - self._asked_s > ASK_EVERY_S:
                self._ask("DEVICES")

    def write(self, data: bytes) -> bool:
        """To the receiver."""
        if self._release is None:
            return not self.port.name.startswith("gpsd://") and self.port.write(data)
        pieces = (data[at : at + _WRITE_BYTES] for at in range(0, len(data), _WRITE_BYTES))
        is_written = self._is_watching and all(map(self._pass_on, pieces))
        return is_written and time.monotonic() - self._refused_s > ASK_EVERY_S

    def _pass_on(self, piece: bytes) -> bool:
        """One at a time, as gpsd spoils a request that two of its reads divide."""
        self._answered.clear()
        is_asked = self._ask("DEVICE", path=self._device, hexdata=piece.hex())
        return is_asked and self._answered.wait(_ANSWER_S)

    def _ask(self, request: str, **fields: object) -> bool:
        if request == "DEVICES":
            self._asked_s = time.monotonic()
        more = f"={json.dumps(fields, separators=(',', ':'))}" if fields else ""
        return self.port.write(f"?{request}{more};\n".encode())

    def _take(self, said: dict[str, Any]) -> Report | None:
        with suppress(msgspec.ValidationError):
            match said["class"]:
                case "VERSION":
                    self._release, self._asked_s = str(said.get("release"))[:20], time.monotonic()
                    self.watch.advice = "See with `cgps` that gpsd hears the receiver."
                    self._ask("WATCH", enable=True, json=True)  # its bytes come with no name
                case "DEVICES":
                    self._choose_among(msgspec.convert(said.get("devices"), list[Device]))
                case "DEVICE":
                    self._answered.set()
                case "ERROR":
                    self._refused_s = time.monotonic()
                    self._answered.set()
                case "TPV":
                    report = msgspec.convert(said, Report)
                    if self._is_watching and report.device == self._device:
                        return report
                    if not self._is_watching and report.device in self._candidates():
                        self._follow(report.device)  # of several, the first that speaks
        return None

    def _choose_among(self, devices: list[Device]) -> None:
        self._listed = {d.path: d for d in devices if not d.path.startswith(_NOT_RECEIVERS)}
        candidates = self._candidates()
        if len(candidates) == 1 and (not self._is_watching or candidates != [self._device]):
            self._follow(candidates[0])
        elif self._device not in self._listed:
            self._is_watching = False
        if not candidates:
            others = f", only {', '.join(self._listed)}" if self._listed else ""
            missing = self._named or self._device or "receiver"
            self.watch.failed("silent", f"gpsd has no {missing}{others}", 2 * ASK_EVERY_S)
            self.watch.advice = "Plug the receiver in, or name it in DEVICES in /etc/default/gpsd."
        if self._is_watching:
            self._note_the_others()

    def _candidates(self) -> list[str]:
        if self._named:
            names = self._named, f"dev/{self._named}"
            return [path for path in self._listed if path.lstrip("/") in names][:1]
        if self._device in self._listed:
            return [self._device]
        return [path for path in self._listed if path not in self._others]

    def _follow(self, path: str) -> None:
        self._device, self._is_watching = path, True
        self._ask("WATCH", enable=True, json=True, raw=2, device=path)
        self._note_the_others()

    def _note_the_others(self) -> None:
        watch, driver = self.watch, self._listed[self._device].driver
        watch.found["gpsd"] = f"{self._release}, with {self._device}" + (driver and f" ({driver})")
        others = self._listed.keys() - {self._device}
        self._others |= others
        if others and not self._named:
            watch.doubts["gpsd"] = (
                f"gpsd has several devices, and {self._device} is followed. Name the train's, "
                f"as in gpsd://HOST{self._device}; it also has {', '.join(sorted(others))}."
            )
            watch.notices.tell("gpsd", watch.doubts["gpsd"])
        elif watch.doubts.pop("gpsd", None):
            watch.notices.withdraw("gpsd")
