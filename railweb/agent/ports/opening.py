"""From what the user wrote to a port."""

from collections.abc import Callable

from detectors.errors import InputError
from railweb.agent.ports.lasting import Port
from railweb.agent.ports.serial_port import SerialPort
from railweb.agent.ports.tcp import TcpPort
from railweb.agent.sensors import Watch

GPSD_PORT = 2947


def port_at(
    address: str, baud: int | None, watch: Watch, makes_sense: Callable[[bytes], bool]
) -> Port:
    if "@" in address and not address.startswith("/"):  # and so it must not be repeated
        raise InputError("only a caster takes a user: write it as ntrip://USER@HOST:PORT/MOUNT")
    if "://" in address:
        return TcpPort(address, watch, GPSD_PORT if address.startswith("gpsd://") else None)
    return SerialPort(address, baud, watch, makes_sense)
