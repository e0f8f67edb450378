import ipaddress
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import click
from click.core import ParameterSource

from detectors.markers.cloud import Cloud, Sensor
from detectors.markers.gate import Gate, Slice
from railweb.agent.clock import Clock, uptime_s
from railweb.agent.livox.driver import MODELS, Driver
from railweb.agent.livox.health import Health
from railweb.agent.livox.port import listen
from railweb.agent.livox.receiving import SensorClock, driven, received
from railweb.agent.options import link_options, replay_options
from railweb.agent.replay import Replay
from railweb.agent.running import Source
from railweb.agent.sensors import PATIENCE_S, Times, Watch, Watched
from railweb.formats.clouds.recording import Recording
from railweb.formats.dialect import Dialect
from railweb.protocol.base import Frame
from railweb.protocol.markers import Lidar
from railweb.terminal.lidar import SPEED_KMH, mounting_options, sensor_option
from railweb.terminal.options import INPUT_FILE, Number, dialect_options
from railweb.terminal.output import working

__all__ = ["COMMANDS", "SensorClock", "gated", "lidar", "listen", "received"]

STARTING_S = 6.5  # to find a sensor and start it
UNIX_TIMES_S = (1e9, 4e9)


def gated(
    clouds: Iterable[Cloud | None], sensor: Sensor, is_watching: Callable[[], bool] = lambda: True
) -> Iterator[Slice]:
    """A sensor that may miss markers still sends those it sees, but never says "none here"."""
    gate, is_in_pass = Gate(sensor), False
    for cloud in clouds:
        for piece in gate.finish() if cloud is None else gate.feed(cloud):
            if is_in_pass or len(piece.cloud) or is_watching():
                yield piece
            is_in_pass = bool(len(piece.cloud))
    yield from gate.finish()


def _one_sensor(_: click.Context, __: click.Parameter, text: str | None) -> str | None:
    if text is None:
        return None
    try:
        address = ipaddress.IPv4Address(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is not an address such as 192.168.1.112") from None
    if address.is_multicast or address.is_unspecified or address.is_reserved:
        raise click.BadParameter(f"{text} is not the address of one sensor")
    return str(address)


@click.command()
@click.argument("cloud", type=INPUT_FILE, required=False)
@click.option("--address", callback=_one_sensor, help="Start the Livox sensor at this address.")
@click.option(
    "--model",
    type=click.Choice(MODELS, case_sensitive=False),
    help="Of that sensor.  [default: found by asking it]",
)
@click.option(
    "--udp-port",
    type=click.IntRange(1, 65535),
    help="Take point packets here. Without --address, something else must send them.",
)
@click.option(
    "--udp-host",
    default="127.0.0.1",
    help="This computer's address on the sensor's network.  "
    "[default: by the route to --address, or 127.0.0.1]",
)
@sensor_option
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
    address: str | None,
    model: str | None,
    udp_port: int | None,
    udp_host: str,
    sensor_name: str | None,
    speed_kmh: float | None,
    antenna_behind_m: float,
    mounting: Sensor,
    threshold: float | None,
    source: str,
    dialect: Dialect,
    replay: Replay,
) -> list[Source]:
    """Send the track around bright returns, from a Livox sensor or from a cloud file.

    A Horizon, Avia, Mid-360 or HAP at --address is started, waited for if it is away, and stopped
    at the end. Give --source the name under which the train sends its positions. With
    --keep-times, a file that holds no date starts when it was last changed.

    \b
    Example:
      railweb agent lidar --address 192.168.1.112 --source unit-12
      railweb agent lidar pass.csv --speed-kmh 80 --source unit-12
    """
    speed_mps = None if speed_kmh is None else speed_kmh / 3.6

    def timed(s: Slice, sensor: Sensor, zero_s: float) -> tuple[datetime, Lidar]:
        data = Lidar.of(s.cloud, s.start_s, s.span_s, sensor, speed_mps, antenna_behind_m)
        return datetime.fromtimestamp(zero_s + s.start_s, UTC), data

    if bool(cloud) == bool(address or udp_port):
        raise click.UsageError("Give either a cloud file, or a sensor's --address or --udp-port.")
    if model and not address:
        raise click.UsageError("--model needs --address.")
    if sensor_name and not cloud:
        raise click.UsageError("--sensor chooses from a file; a live one is given by --address.")
    if not cloud:
        sensor = replace(mounting, threshold=threshold or mounting.threshold)
        watch, clock, context = (
            Watch(PATIENCE_S, STARTING_S if address else None),
            Clock(),
            click.get_current_context(),
        )
        health = Health(watch, sensor, address or "")
        # Slices are cut by a clock that never steps, and only then put on the box's.
        if address:
            is_routed = context.get_parameter_source("udp_host") is ParameterSource.DEFAULT
            driver = Driver(address, model, None if is_routed else udp_host, udp_port or 0)
            clouds = driven(driver, health, uptime_s)
            close = driver.stop
        else:
            receiver = listen(udp_host, udp_port or 0)
            clouds, close = received(receiver, watch, uptime_s, health), receiver.close
        slices = gated(clouds, sensor, lambda: health.is_watching)
        live = (Frame(source, *timed(s, sensor, clock.base_s())) for s in slices)
        return [Watched(live, source, Lidar.kind, Times.BOX, watch, close=close)]
    with working(f"Reading {cloud.name}"):
        recording = Recording(cloud, dialect, mounting, sensor_name)
    sensor = recording.sensor(threshold)
    first_s = next((float(block.time_s[0]) for block in recording), 0.0)
    zeros_s = 0, recording.zero_s or 0
    dated = (zero_s for zero_s in zeros_s if UNIX_TIMES_S[0] < zero_s + first_s < UNIX_TIMES_S[1])
    zero_s = next(dated, cloud.stat().st_mtime - first_s)
    frames = replay.frames(
        source, lambda: (timed(s, sensor, zero_s) for s in gated(recording, sensor))
    )
    return [replay.watched(frames, source, Lidar.kind)]


COMMANDS = [lidar]
