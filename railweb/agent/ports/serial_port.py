"""A sensor on a serial port, at a baud rate that is given or found."""

import errno
import termios
import time
from collections.abc import Callable, Iterator

import serial

from railweb.agent.ports import serial_faults
from railweb.agent.ports.baud import RATES, Hunt
from railweb.agent.ports.lasting import TICK_S, Port, until_silent
from railweb.agent.sensors import Watch

_GATHER_S = 0.01  # or a slow port is read a byte at a time
_WRITE_S = 1.0


def opened(device: str, baud: int) -> serial.Serial:
    """For this process alone, as two readers would each get half of every message."""
    if holder := serial_faults.holder_of(device):  # root could open it all the same
        raise OSError(errno.EBUSY, f"{holder} holds it")
    try:
        return serial.Serial(device, baud, timeout=TICK_S, write_timeout=_WRITE_S, exclusive=True)
    except termios.error as error:
        raise OSError(*error.args) from None


def read_some(line: serial.Serial) -> bytes:
    if first := line.read(1):
        time.sleep(_GATHER_S)
        return first + line.read(line.in_waiting)
    return b""


def change_baud(line: serial.Serial, baud: int) -> bool:
    """False if the adapter cannot do that rate."""
    try:
        line.baudrate = baud
        line.reset_input_buffer()
    except (ValueError, termios.error):
        return False
    return True


class SerialPort(Port):
    """With no `baud`, the rate is the one at which what comes `makes_sense`."""

    def __init__(
        self, device: str, baud: int | None, watch: Watch, makes_sense: Callable[[bytes], bool]
    ) -> None:
        super().__init__(device, watch)
        self._baud, self._makes_sense = baud, makes_sense
        self._found_baud = RATES[0]
        self._is_hunting = False
        watch.advice = (
            f"Check that the sensor is on and that {baud} baud is right, or leave out --baud."
            if baud
            else "Check that the sensor is on, that its TX goes to the port's RX at the same "
            "voltage, and that this is its port. For an unusual rate, give --baud."
        )

    def write(self, data: bytes) -> bool:
        # A u-blox stops listening when it is spoken to at a wrong rate.
        return not self._is_hunting and super().write(data)

    def _read(self) -> Iterator[bytes]:
        self._is_hunting = not self._baud
        with (
            opened(self.name, self._baud or self._found_baud) as line,
            self._writing_by(line.write),
        ):
            self.watch.found["Port"] = self.name + (f" at {self._baud} baud" if self._baud else "")
            yield b""
            chunks = until_silent(lambda: read_some(line))
            yield from chunks if self._baud else self._at_the_right_rate(line, chunks)

    def _at_the_right_rate(self, line: serial.Serial, chunks: Iterator[bytes]) -> Iterator[bytes]:
        hunt = Hunt(self._makes_sense, self._found_baud)
        for chunk in chunks:
            passed, baud = hunt.take(chunk, time.monotonic()), hunt.baud
            self._is_hunting = not hunt.is_found
            if hunt.is_found:
                self._found_baud = baud
                self.watch.found["Port"] = f"{self.name} at {baud} baud, which was found"
            elif chunk:
                self.watch.found["Port"] = f"{self.name}, at no baud rate that was tried so far"
                self.watch.heard("what comes makes no sense at any baud rate that was tried so far")
            if baud != line.baudrate:
                change_baud(line, baud)
            yield passed

    def _explained(self, error: Exception) -> str:
        return serial_faults.explained(self.name, error)
