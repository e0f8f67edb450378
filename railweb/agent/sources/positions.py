import heapq
import itertools
from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click
from msgspec.structs import replace

from detectors.errors import InputError
from detectors.gnss import timescale
from detectors.gnss.ephemerides import Ephemerides
from detectors.track.earth import is_on_the_ground
from railweb.agent.dating import Traced
from railweb.agent.options import link_options, replay_options
from railweb.agent.replay import Replay
from railweb.agent.running import Source
from railweb.agent.sensors import PATIENCE_S, Times, Watch, Watched
from railweb.agent.spool.records import Origin
from railweb.formats.dialect import Dialect
from railweb.protocol.base import Data, Frame
from railweb.protocol.positions import MAX_ORBITS, Ephemeris, Fix, Gnss, Odometer
from railweb.terminal.gnss import date_option, nav_option
from railweb.terminal.options import INPUT_FILE, POSITIVE, Greedy, dialect_options
from railweb.terminal.output import working

if TYPE_CHECKING:
    from railweb.agent.receiver.live import LiveReceiver
    from railweb.formats.gnss.stream import Decoder, Measurement

Timed = tuple[datetime, Data]

baud_option = click.option(
    "--baud", type=click.IntRange(300), help="A serial port's rate.  [default: it is found]"
)
trip_option = click.option("--trip", help="The trip that the train is running.")
odometry_option = click.option(
    "--odometry", type=INPUT_FILE, help="A table of times and speed_mps, to replay with it."
)


@click.command()
@click.argument("log", type=INPUT_FILE)
@odometry_option
@trip_option
@date_option
@link_options
@dialect_options
@replay_options
def fixes(
    log: Path,
    odometry: Path | None,
    trip: str | None,
    day: date | None,
    source: str,
    dialect: Dialect,
    replay: Replay,
) -> list[Source]:
    """Replay a train's log of fixes: NMEA, UBX, GPX or CSV.

    \b
    Example:
      railweb agent fixes run.csv --source unit-12 --pace 10
    """
    from railweb.formats.fixes import read_fixes

    with working(f"Reading {log.name}"):
        recorded = [(time, _on_trip(data, trip)) for time, data in read_fixes(log, dialect, day)]
    frames = replay.frames(source, _with_odometry(recorded, odometry, dialect).copy)
    return [replay.watched(frames, source, Fix.kind)]


@click.command(cls=Greedy)
@click.argument("receiver")
@baud_option
@click.option(
    "--send",
    type=click.Choice(["auto", "raw", "fixes"]),
    default="auto",
    show_default=True,
    help="auto sends raw observations once their orbits are known, "
    "and fixes until then or while they are RTK.",
)
@click.option("--ntrip", metavar="ntrip://USER@HOST:PORT/MOUNT", help="A caster of corrections.")
@click.option(
    "--ntrip-password",
    envvar="RAILWEB_NTRIP_PASSWORD",
    show_envvar=True,
    help="The caster's. Other users of the box can see a flag, and not the variable.",
)
@nav_option
@click.option("--base", is_flag=True, help="It is a base station, whose RTCM says where it is.")
@click.option("--base-ecef", type=(float, float, float), metavar="X Y Z", help="Or say so here.")
@odometry_option
@trip_option
@date_option
@link_options
@dialect_options
@replay_options
def gnss(
    receiver: str,
    baud: int | None,
    send: str,
    ntrip: str | None,
    ntrip_password: str | None,
    nav: tuple[Path, ...],
    base: bool,
    base_ecef: tuple[float, float, float] | None,
    odometry: Path | None,
    trip: str | None,
    day: date | None,
    source: str,
    dialect: Dialect,
    replay: Replay,
) -> list[Source]:
    """Send what a GNSS receiver gives: NMEA, UBX or RTCM 3, or whatever gpsd reads.

    RECEIVER is a serial port, tcp://HOST:PORT, gpsd://HOST[:PORT][/DEVICE], or a file to replay,
    which may also be RINEX. With --base it may be a caster.

    \b
    Examples:
      railweb agent gnss /dev/ttyACM0 --source unit-12
      railweb agent gnss gpsd://localhost --source unit-12
      railweb agent gnss /dev/ttyACM0 --ntrip ntrip://me@caster.example/NEAR
      railweb agent gnss ntrip://me@caster.example/DEPOT --source depot --base
      railweb agent gnss rover.obs --nav all.nav --source unit-12 --pace 10
    """
    from railweb.agent.receiver.base import as_base
    from railweb.agent.receiver.choosing import Chooser
    from railweb.formats.gnss import recordings

    if base_ecef and not is_on_the_ground(base_ecef):
        raise InputError("--base-ecef is not on the ground; give x, y and z in metres")
    is_base, file = base or bool(base_ecef), Path(receiver)
    is_file = "://" not in receiver and file.is_file()
    if odometry and not is_file:
        raise click.UsageError("--odometry goes only with a file; see `railweb agent odometer`.")
    if ntrip and (is_file or is_base):
        raise click.UsageError("--ntrip goes only with a train's live receiver.")
    orbits, watch = recordings.read_orbits(nav, day), Watch(PATIENCE_S)
    chooser = Chooser("raw" if is_base else send, orbits.all())
    kind = Gnss.kind if chooser.send == "raw" else Fix.kind

    def chosen(measured: "Iterable[Measurement]", decoder: "Decoder", name: str) -> Iterator[Timed]:
        measured = chooser.worth_sending(measured)
        for s, data in as_base(measured, base_ecef, decoder, name, watch) if is_base else measured:
            yield datetime.fromtimestamp(s, UTC), _on_trip(data, trip)

    if is_file:
        with working(f"Reading {file.name}"):
            timed = chosen(*_recorded(file, orbits, day, is_base, send == "raw"), receiver)
            recorded = _with_odometry(sorted(timed, key=lambda entry: entry[0]), odometry, dialect)
        frames = _after_orbits(replay.frames(source, recorded.copy), orbits)
        return [replay.watched(frames, source, kind)]
    live = _live(receiver, watch, baud, is_base, ntrip, ntrip_password)
    timed = chosen(live.measurements(chooser), live.listener.decoder, live.name)
    calendar, origins = live.listener.calendar, {True: Origin.ELSEWHERE, False: Origin.BOX_DATE}
    traced = (Traced(source, *entry, origins[calendar.is_from_receiver]) for entry in timed)
    return [Watched(_after_orbits(traced, orbits), source, kind, watch=watch)]


@click.command()
@click.argument("port")
@baud_option
@click.option(
    "--unit",
    type=click.Choice(["mps", "kmh", "mph", "knots"]),
    help="Of a line that is a bare number.  [default: mps]",
)
@click.option("--metres-per-pulse", type=POSITIVE, help="The numbers are pulses a second.")
@link_options
def odometer(
    port: str, baud: int | None, unit: str | None, metres_per_pulse: float | None, source: str
) -> list[Source]:
    """Send a wheel's speed, which carries a train through a tunnel.

    PORT is a serial port, tcp://HOST:PORT, or - for standard input. It gives one number a line,
    or NMEA's VBW, VHW, VTG or RMC. Give it the --source of the train's receiver.

    \b
    Examples:
      railweb agent odometer /dev/ttyUSB0 --unit kmh --source unit-12
      read-wheel | railweb agent odometer - --metres-per-pulse 0.027 --source unit-12
    """
    from railweb.agent.odometer.lines import UNITS_MPS
    from railweb.agent.odometer.readings import Wheel, makes_sense
    from railweb.agent.ports.opening import port_at

    if unit and metres_per_pulse:
        raise click.UsageError("Give --unit or --metres-per-pulse, and not both.")
    if "://" not in port and Path(port).is_file():
        raise click.UsageError("A recording goes after --odometry of `railweb agent gnss`.")
    wheel = Wheel(watch := Watch(PATIENCE_S), UNITS_MPS[unit] if unit else metres_per_pulse)
    if port == "-":
        readings = wheel.from_standard_input()
    else:
        readings = wheel.from_port(port_at(port, baud, watch, makes_sense))
    frames = (Frame(source, datetime.fromtimestamp(s, UTC), data) for s, data in readings)
    return [Watched(frames, source, Odometer.kind, Times.BOX, watch)]


@click.command()
@click.argument("port")
@baud_option
def ublox(port: str, baud: int | None) -> None:
    """Set a u-blox receiver to send raw observations, for good.

    Run it once, while nothing else has the port. It needs no server.

    \b
    Example:
      railweb agent ublox /dev/ttyACM0
    """
    from railweb.agent.receiver.ublox.raw_output import turn_on

    turn_on(port, baud, click.echo)


def _live(
    receiver: str,
    watch: Watch,
    baud: int | None,
    is_base: bool,
    caster: str | None,
    password: str | None,
) -> "LiveReceiver":
    from railweb.agent.receiver.live import LiveReceiver
    from railweb.agent.receiver.ntrip import Address

    if not Address.is_one(receiver):
        corrected_by = Address.parse(caster, password) if caster else None
        return LiveReceiver(receiver, watch, baud, is_base, corrected_by)
    if not is_base:
        raise click.UsageError("A caster is no train. Add --base, or put it after --ntrip.")
    return LiveReceiver(Address.parse(receiver, password), watch, is_base=True)


def _recorded(
    file: Path, orbits: Ephemerides, day: date | None, is_base: bool, wants_raw: bool
) -> "tuple[Iterable[Measurement], Decoder]":
    from railweb.formats.gnss import android, recordings, rinex, stream

    if rinex.is_rinex(file) or android.is_android(file):
        epochs = recordings.read_recording(file, orbits).epochs
        return ((timescale.to_unix(epoch.gps_s), epoch) for epoch in epochs), stream.Decoder.live()
    decoder = stream.file_decoder(file, day, is_base, wants_raw)
    return decoder.read(stream.chunks_of(file)), decoder


def _on_trip(data: Data, trip: str | None) -> Data:
    return replace(data, trip_id=trip) if trip and isinstance(data, Fix | Gnss) else data


def _with_odometry(recorded: list[Timed], odometry: Path | None, dialect: Dialect) -> list[Timed]:
    from railweb.formats.fixes import read_odometry

    wheels = read_odometry(odometry, dialect) if odometry else []
    return list(heapq.merge(wheels, recorded, key=lambda entry: entry[0]))


def _after_orbits(frames: Iterator[Frame], orbits: Ephemerides) -> Iterator[Frame]:
    for first in itertools.islice(frames, 1):
        every = orbits.all()
        for start in range(0, len(every), MAX_ORBITS):
            data = Ephemeris.of(every[start : start + MAX_ORBITS], orbits.ionosphere)
            yield replace(first, data=data)
        yield first
    yield from frames


COMMANDS = [fixes, gnss, odometer, ublox]
