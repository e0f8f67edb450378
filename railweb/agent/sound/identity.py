"""Knowing a sound card again. Its numbers, in PortAudio and in ALSA, change as others come and go.

So does ALSA's id for it, where two are alike. What stays is its model and where it is plugged in.
"""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

CARDS = Path("/sys/class/sound")
OPEN_FILES = Path("/proc/self/fd")

Device = dict[str, Any]  # as sounddevice lists it

_NUMBERS = re.compile(r" \((?:plug)?hw:(\d+),(\d+)\)$")
_CAPTURE_FILE = re.compile(r"pcmC(\d+)D(\d+)c")
_USB_INTERFACE = re.compile(r"(\d+-[\d.]+):\d+\.\d+")


class CardError(Exception):
    pass


@dataclass(frozen=True)
class Hardware:
    port: str
    make: tuple[str, ...]  # its vendor, product and serial number, as far as it tells them
    pcm: int  # which of the card's recorders


def _hardware(card: str, pcm: str) -> Hardware | None:
    if not (folder := (CARDS / f"card{card}" / "device").resolve()).exists():
        return None
    if not (usb := _USB_INTERFACE.fullmatch(folder.name)):
        return Hardware(folder.name, (), int(pcm))
    make = []
    for name in ("idVendor", "idProduct", "serial"):
        with suppress(OSError):
            make.append((folder.parent / name).read_text(errors="replace"))
    return Hardware(f"usb-{usb[1]}", tuple(make), int(pcm))


def hardware_of(device: Device) -> Hardware | None:
    """None for a name such as `default`, which may lead to any card."""
    numbers = _NUMBERS.search(device["name"])
    return _hardware(*numbers.groups()) if numbers else None


def open_hardware() -> set[Hardware]:
    """What this process records from. A sound server hides that."""
    files = (_CAPTURE_FILE.fullmatch(file.resolve().name) for file in OPEN_FILES.glob("*"))
    return {found for file in files if file and (found := _hardware(*file.groups()))}


def microphones_of(library: ModuleType) -> list[Device]:
    return [device for device in library.query_devices() if device["max_input_channels"]]


def _model(device: Device) -> tuple[int, str]:
    return device["hostapi"], _NUMBERS.sub(r" \2", device["name"])


class Card:
    """The one that a number, a port or part of a name meant at the start."""

    def __init__(self, library: ModuleType, wanted: str | int | None) -> None:
        if not (listed := microphones_of(library)):
            raise CardError("there is no sound card with an input")
        in_port = [d for d in listed if (found := hardware_of(d)) and found.port == wanted]
        self.first: Device = in_port[0] if in_port else library.query_devices(wanted, "input")
        self._hardware = {found} if (found := hardware_of(self.first)) else set()
        self._twins = [d for d in listed if _model(d) == _model(self.first)]

    def __str__(self) -> str:
        ports = sorted({found.port for found in self._hardware})
        return " at ".join([_NUMBERS.sub("", self.first["name"]), *ports])

    def devices(self, library: ModuleType) -> list[Device]:
        """Those that may be it now, the likeliest first."""
        listed = microphones_of(library)
        alike = [device for device in listed if _model(device) == _model(self.first)]
        if self._hardware:
            itself = [d for d in listed if {hardware_of(d)} == self._hardware]
            if hardware_of(self.first):
                return [device for device in itself if device in alike]
            # Any other alias may reorder the inputs, so the bare card cannot stand in for it.
            return alike + (itself if self.first["name"].endswith("default") else [])
        if len(self._twins) == len(alike) == 1:
            return alike
        # Only their names and their order are left to tell twins apart.
        name = self.first["name"]
        then, now = ([d for d in each if d["name"] == name] for each in (self._twins, alike))
        return [now[then.index(self.first)]] if len(now) == len(then) else []

    def is_open(self) -> bool:
        """Whether the stream that has just been opened is of this card, as far as can be known."""
        found = open_hardware()
        self._hardware = self._hardware or found
        return not found or found == self._hardware
