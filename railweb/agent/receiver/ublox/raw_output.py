"""Find the receiver, turn its raw observations on, see them come, and only then save."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass

from detectors.errors import InputError
from railweb.agent.ports import serial_faults
from railweb.agent.ports.baud import RATES
from railweb.agent.ports.serial_port import opened
from railweb.agent.receiver.ublox import settings as ubx
from railweb.agent.receiver.ublox.dialogue import Dialogue

FLOW_S = 4.0  # and two epochs more, to wait for the first observations
SWITCH_S = 0.3
_KEYS_FROM_PROTOCOL = 27
_FAST_RATES = (115_200, 230_400, 460_800, 921_600)
_ORBITS_BYTES_PER_S, _BITS_PER_BYTE, _HEADROOM = 1000, 10, 1.3
_CANNOT = (
    "gives no raw observations: {why}. Standard models such as the M8N, M9N and M10 have none; "
    "the M8T, M8P, F9P and F9T do. Nothing was saved, and `railweb agent gnss` can use its fixes"
)


@dataclass(frozen=True)
class Model:
    name: str
    protocol: int

    @classmethod
    def of(cls, version: bytes) -> "Model":
        """From MON-VER: software, hardware, and then extensions of 30 bytes."""
        parts = [version[:30], *(version[at : at + 30] for at in range(40, len(version), 30))]
        texts = [re.sub(rb"[^ -~]", b"", part.partition(b"\0")[0]).decode() for part in parts]
        said = dict(re.findall(r"^(MOD|FWVER|PROTVER)[= ](.+)", "\n".join(texts), re.MULTILINE))
        protocol = re.match(r"\d+", said.get("PROTVER", ""))
        name = f"{said.get('MOD', 'u-blox')} with firmware {said.get('FWVER', texts[0])}"
        return cls(name, int(protocol[0]) if protocol else 0)


def turn_on(device: str, baud: int | None, say: Callable[[str], None]) -> None:
    if "://" in device:
        raise InputError("give the receiver's own serial port, with gpsd and any agent stopped")
    try:
        with opened(device, baud or RATES[0]) as line:
            _set_up(Dialogue(line), device, baud, say)
    except (OSError, ValueError) as error:
        raise InputError(f"{device}: {serial_faults.explained(device, error)}") from None


def _set_up(dialogue: Dialogue, device: str, baud: int | None, say: Callable[[str], None]) -> None:
    model, old_baud = _found(dialogue, device, baud), dialogue.line.baudrate
    way = ubx.ByKeys if model.protocol >= _KEYS_FROM_PROTOCOL else ubx.ByMessages
    settings = way(dialogue, ubx.USB if "ACM" in os.path.realpath(device) else ubx.UART1)
    is_uart = settings.port in (ubx.UART1, ubx.UART2)
    where = f"UART{settings.port} at {old_baud} baud" if is_uart else "USB"
    say(f"Found a {model.name}, on its {where}.")
    # Turning them off asks whether it has them, and does not flood a port that is still slow.
    if not settings.set_output(ubx.RAWX, False):
        raise InputError(f"the {model.name} {_CANNOT.format(why='it refuses RXM-RAWX')}")
    epoch_s = (settings.epoch_ms() or 1000) / 1000
    if is_uart and old_baud < (needed := _needed_baud(settings, epoch_s)):
        if not _change_baud(settings, needed):
            raise InputError(
                f"{device}: raw observations need {needed} baud, at which it does not answer. "
                "Nothing was saved: turn it off and on again, and use its USB port"
            )
        say(f"Raised that to {needed} baud, as {old_baud} is too slow for raw observations.")
    settings.set_output(ubx.RAWX, True)
    if (signals := _signals_heard(dialogue, FLOW_S + 2 * epoch_s)) is None:
        settings.set_output(ubx.RAWX, False)
        if dialogue.line.baudrate != old_baud:
            _change_baud(settings, old_baud)
        raise InputError(f"the {model.name} {_CANNOT.format(why='it agrees, but none come')}")
    say(f"Raw observations come, with {signals} signals." + " Check the antenna." * (not signals))
    if not settings.set_output(ubx.SFRBX, True):
        say("It refuses to send orbits, so they must come from a base or from --nav.")
    settings.set_output(ubx.PVT, True)
    if not (store := settings.save()):
        raise InputError(f"{device}: it refuses to save this, which lasts until it loses power")
    say(f"Saved in {store}.")


def _found(dialogue: Dialogue, device: str, baud: int | None) -> Model:
    for rate in [baud] if baud else RATES:
        if dialogue.switch_to(rate) and (version := dialogue.version()):
            return Model.of(version)
        if dialogue.sensible_baud:
            raise InputError(
                f"{device}: a receiver speaks at {rate} baud, but does not answer as a u-blox. "
                "It is another make, or its RX is not wired, or UBX is turned off on this port"
            )
    tried = f"{baud} baud" if baud else "any baud rate"
    raise InputError(f"{device}: no u-blox answers at {tried}; check its power and its wires")


def _needed_baud(settings: ubx.Settings, epoch_s: float) -> int:
    bits_per_s = _BITS_PER_BYTE * (settings.epoch_bytes / epoch_s + _ORBITS_BYTES_PER_S)
    enough = (rate for rate in _FAST_RATES if rate >= _HEADROOM * bits_per_s)
    return min(settings.fastest_baud, next(enough, settings.fastest_baud))


def _change_baud(settings: ubx.Settings, baud: int) -> bool:
    dialogue = settings.dialogue
    settings.set_baud(baud)
    for _ in dialogue.listen(SWITCH_S):  # while the request leaves at the old rate
        pass
    return dialogue.switch_to(baud) and bool(dialogue.version() or dialogue.version())


def _signals_heard(dialogue: Dialogue, within_s: float) -> int | None:
    """In the second epoch that comes."""
    epochs = (payload for kind, payload in dialogue.listen(within_s) if kind == ubx.RAWX)
    second = next(epochs, None) and next(epochs, None)
    return second[11] if second and len(second) >= 16 else None
