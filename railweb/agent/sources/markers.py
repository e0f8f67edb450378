import logging
import math
import socket
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

import click

from detectors.errors import InputError
from detectors.markers.cloud import Cloud, Sensor
from detectors.markers.gate import SLICE_S, Gate, Slice
from railweb.agent.clock import Clock, uptime_s
from railweb.agent.options import link_options, replay_options
from railweb.agent.replay import Replay
from railweb.agent.running import Source
from railweb.agent.sensors import PATIENCE_S, Times, Watch, Watched
from railweb.formats.clouds.livox import read_packet
from railweb.formats.clouds.recording import Recording
from railweb.formats.dialect import Dialect
from railweb.protocol.base import Frame
from railweb.protocol.markers import Lidar
from railweb.terminal.lidar import SPEED_KMH, mounting_options
from railweb.terminal.options import INPUT_FILE, Number, dialect_options
from railweb.terminal.output import working

log = logging.getLogger(__name__)

SILENT_S = 0.5
MAX_LAG_S = 1.0
DRIFT = 1e-4  # more than that between two crystals
UNIX_TIMES_S = (1e9, 4e9)


@dataclass
class SensorClock:
    """Puts the sensor's times on this computer's clock, by the packets that came soonest."""

    offset_s: float = math.inf
    last_s: float = 0.0

    def moved(self, cloud: Cloud, arrived_s: float) -> Cloud:
        sent_s = float(cloud.time_s[-1])
        self.offset_s += DRIFT * abs(sent_s - self.last_s)
        if not 0 <= arrived_s - sent_s - self.offset_s < MAX_LAG_S:
            self.offset_s = arrived_s - sent_s  # sooner than ever, or the sensor's clock was set
        self.last_s = sent_s
        return replace(cloud, time_s=cloud.time_s + self.offset_s)


def listen(host: str, port: int) -> socket.socket:
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)[0]
        receiver = socket.socket(family, socket.SOCK_DGRAM)
        receiver.bind(address)
    except OSError as error:
        raise InputError(f"cannot listen on {host}, UDP port {port}: {error.strerror}") from None
    receiver.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**22)
    receiver.settimeout(SILENT_S)
    return receiver


def received(
    receiver: socket.socket, watch: Watch | None = None, now_s: Callable[[], float] = time.time
) -> Iterator[Cloud | None]:
    """The points of a slice at a time, and None whenever the sensor is silent."""
    clock, unreadable, watch = SensorClock(), 0, watch or Watch()
    while True:
        packets: list[Cloud] = []
        try:
            while not packets or abs(packets[-1].time_s[0] - packets[0].time_s[0]) < SLICE_S:
                try:
                    if len(cloud := read_packet(receiver.recv(2**16))):
                        packets.append(clock.moved(cloud, now_s()))
                    watch.understood()
                except ValueError as error:
                    watch.heard(f"its packets cannot be read: {error}")
                    if (unreadable := unreadable + 1).bit_count() == 1:  # ever more rarely
                        log.warning("%d packet(s) passed over; the last: %s", unreadable, error)
        except TimeoutError:
            yield from (Cloud.joined(packets), None)
        else:
            yield Cloud.joined(packets)


def gated(clouds: Iterable[Cloud | None], sensor: Sensor) -> Iterator[Slice]:
    gate = Gate(sensor)
    for cloud in clouds:
        yield from gate.finish() if cloud is None else gate.feed(cloud)
    yield from gate.finish()


@click.command()
@click.argument("cloud", type=INPUT_FILE, required=False)
@click.option("--udp-port", type=click.IntRange(1, 65535), help="Take Livox point packets here.")
@click.option(
    "--udp-host",
    default="127.0.0.1",
    show_default=True,
    help="This computer's address on the sensor's network.",
)
@click.option(
    "--speed-kmh", type=SPEED_KMH, help="A steady speed.  [default: the train's own, as reported]"
)
@click.option(
    "--antenna-behind-m",
    type=Number(-500, 500),
    default=0.0,
    show_default=True,
    help="From the sensor back to the train's GNSS antenna.",
)
@mounting_options
@link_options
@dialect_options
@replay_options
def lidar(
    cloud: Path | None,
    udp_port: int | None,
    udp_host: str,
    speed_kmh: float | None,
    antenna_behind_m: float,
    mounting: Sensor,
    threshold: float | None,
    source: str,
    dialect: Dialect,
    replay: Replay,
) -> list[Source]:
    """Send the track around bright returns, from a Livox sensor or from a cloud file.

    Give --source the name under which the train sends its positions. With --keep-times, a file
    whose times are not Unix times starts when it was last changed.

    \b
    Example:
      railweb agent lidar --udp-host 192.168.1.50 --udp-port 56001 --source unit-12
      railweb agent lidar pass.csv --speed-kmh 80 --source unit-12
    """
    speed_mps = None if speed_kmh is None else speed_kmh / 3.6

    def timed(s: Slice, sensor: Sensor, zero_s: float) -> tuple[datetime, Lidar]:
        data = Lidar.of(s.cloud, s.start_s, s.span_s, sensor, speed_mps, antenna_behind_m)
        return datetime.fromtimestamp(zero_s + s.start_s, UTC), data

    if udp_port and not cloud:
        sensor = replace(mounting, threshold=threshold or mounting.threshold)
        watch, clock = Watch(PATIENCE_S), Clock()
        # Slices are cut by a clock that never steps, and only then put on the box's.
        slices = gated(received(listen(udp_host, udp_port), watch, uptime_s), sensor)
        live = (Frame(source, *timed(s, sensor, clock.base_s())) for s in slices)
        return [Watched(live, source, Lidar.kind, Times.BOX, watch)]
    if udp_port or not cloud:
        raise click.UsageError("Give either a cloud file or --udp-port.")
    with working(f"Reading {cloud.name}"):
        recording = Recording(cloud, dialect, mounting)
    sensor = recording.sensor(threshold)
    first_s = next((float(block.time_s[0]) for block in recording), 0.0)
    zero_s = 0 if UNIX_TIMES_S[0] < first_s < UNIX_TIMES_S[1] else cloud.stat().st_mtime - first_s
    frames = replay.frames(
        source, lambda: (timed(s, sensor, zero_s) for s in gated(recording, sensor))
    )
    return [replay.watched(frames, source, Lidar.kind)]


COMMANDS = [lidar]
