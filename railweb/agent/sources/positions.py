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
from railweb.agent import ports
from railweb.agent.dating import Traced
from railweb.agent.options import link_options, replay_options
from railweb.agent.replay import Replay
from railweb.agent.running import Source
from railweb.agent.sensors import PATIENCE_S, Watch, Watched
from railweb.agent.spool.records import Origin
from railweb.formats.dialect import Dialect
from railweb.protocol.base import Data, Frame
from railweb.protocol.positions import MAX_ORBITS, Ephemeris, Fix, Gnss
from railweb.terminal.gnss import date_option, nav_option
from railweb.terminal.options import INPUT_FILE, Greedy, dialect_options
from railweb.terminal.output import working

if TYPE_CHECKING:
    from railweb.formats.gnss.stream import Decoder

Timed = tuple[datetime, Data]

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
@click.option("--baud", type=click.IntRange(300), default=115_200, show_default=True)
@click.option(
    "--send",
    type=click.Choice(["auto", "raw", "fixes"]),
    default="auto",
    show_default=True,
    help="auto sends raw observations once their orbits are known, and fixes until then.",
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
    baud: int,
    send: str,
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
    """Send what a GNSS receiver gives: NMEA, UBX or RTCM 3.

    RECEIVER is a serial port, tcp://HOST:PORT, or a file to replay, which may also be RINEX.

    \b
    Examples:
      railweb agent gnss /dev/ttyACM0 --source unit-12
      railweb agent gnss tcp://127.0.0.1:2101 --source depot --base
      railweb agent gnss rover.obs --nav all.nav --source unit-12 --pace 10
    """
    from railweb.agent.receiver import LiveCalendar, listened, worth_sending
    from railweb.formats.gnss import recordings, rinex, stream

    if base_ecef and not is_on_the_ground(base_ecef):
        raise InputError("--base-ecef is not on the ground; give x, y and z in metres")
    orbits, file, is_base = (
        recordings.read_orbits(nav, day),
        Path(receiver),
        base or bool(base_ecef),
    )
    watch = Watch(PATIENCE_S)
    decoder = stream.Decoder(calendar := LiveCalendar(watch.now_s(), is_told=True))
    measured: Iterable[stream.Measurement]
    if not file.is_file():
        if odometry:
            raise click.UsageError("--odometry goes only with a file.")
        if "://" in receiver:
            chunks, hint = ports.from_tcp(receiver, watch), ""
        else:
            chunks, hint = ports.from_serial(receiver, baud, watch), f"; is {baud} baud right?"
        measured = decoder.read(listened(chunks, calendar, watch, hint))
    elif rinex.is_rinex(file):
        epochs = recordings.read_recording(file, orbits).epochs
        measured = ((timescale.to_unix(epoch.gps_s), epoch) for epoch in epochs)
    else:
        decoder = stream.file_decoder(file, day)
        measured = decoder.read(stream.chunks_of(file))
    chosen = worth_sending(measured, "raw" if is_base else send, orbits.all())
    timed: Iterator[Timed] = (
        (datetime.fromtimestamp(s, UTC), _on_trip(data, trip)) for s, data in chosen
    )
    if is_base:
        timed = _as_base(timed, base_ecef, decoder, receiver)
    kind = Gnss.kind if is_base or send == "raw" else Fix.kind
    if file.is_file():
        with working(f"Reading {file.name}"):
            recorded = _with_odometry(sorted(timed, key=lambda entry: entry[0]), odometry, dialect)
        frames = _after_orbits(replay.frames(source, recorded.copy), orbits)
        return [replay.watched(frames, source, kind)]
    origins = {True: Origin.ELSEWHERE, False: Origin.BOX_DATE}
    live = (Traced(source, *entry, origins[calendar.is_from_receiver]) for entry in timed)
    return [Watched(_after_orbits(live, orbits), source, kind, watch=watch)]


def _on_trip(data: Data, trip: str | None) -> Data:
    return replace(data, trip_id=trip) if trip and isinstance(data, Fix | Gnss) else data


def _with_odometry(recorded: list[Timed], odometry: Path | None, dialect: Dialect) -> list[Timed]:
    from railweb.formats.fixes import read_odometry

    wheels = read_odometry(odometry, dialect) if odometry else []
    return list(heapq.merge(wheels, recorded, key=lambda entry: entry[0]))


def _as_base(
    timed: Iterable[Timed],
    place_m: tuple[float, float, float] | None,
    decoder: "Decoder",
    name: str,
) -> Iterator[Timed]:
    unplaced = 0
    for time, data in timed:
        if not isinstance(data, Gnss):
            yield time, data
        elif at_m := place_m or decoder.station_m:
            yield time, replace(data, base_ecef_m=at_m)
        elif (unplaced := unplaced + 1) > 120:
            break
    if unplaced and not decoder.station_m:
        raise InputError(f"{name}: does not say where the base is; give --base-ecef X Y Z")


def _after_orbits(frames: Iterator[Frame], orbits: Ephemerides) -> Iterator[Frame]:
    for first in itertools.islice(frames, 1):
        every = orbits.all()
        for start in range(0, len(every), MAX_ORBITS):
            data = Ephemeris.of(every[start : start + MAX_ORBITS], orbits.ionosphere)
            yield replace(first, data=data)
        yield first
    yield from frames


COMMANDS = [fixes, gnss]
