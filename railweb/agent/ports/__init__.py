"""Serial ports and TCP sockets, for as long as the agent runs."""

from collections.abc import Iterator

from railweb.agent.ports.serial_port import SerialPort
from railweb.agent.ports.tcp import TcpPort
from railweb.agent.sensors import Watch


def from_tcp(address: str, watch: Watch | None = None) -> Iterator[bytes]:
    return TcpPort(address, watch or Watch()).chunks()


def from_serial(device: str, baud: int, watch: Watch | None = None) -> Iterator[bytes]:
    return SerialPort(device, baud, watch or Watch(), makes_sense=bool).chunks()
