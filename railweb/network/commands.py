from datetime import UTC, date, datetime
from pathlib import Path

import click

from railweb.formats.dialect import Dialect
from railweb.formats.timetable import Timetable
from railweb.terminal.options import INPUT_FILE, dialect_options, lat_first_option
from railweb.terminal.output import progress, say, working
from railweb.terminal.server import open_data_folder


@click.command()
@click.argument("geojson", type=INPUT_FILE)
@click.option("--replace", is_flag=True, help="Also remove the tracks that this file lacks.")
@lat_first_option
def track(geojson: Path, replace: bool, lat_first: bool) -> None:
    """Load a track network from GeoJSON.

    \b
    Example:
      railweb import track network.geojson
    """
    from railweb.formats.network import read_network

    with working(f"Importing {geojson.name}"):
        network = read_network(geojson, lat_first)
        open_data_folder()
        from railweb.network.store import save_network

        save_network(network, replace)
    length_km = sum(track.length_m for track in network.tracks.values()) / 1000
    print(f"Imported {len(network.tracks)} tracks, {length_km:.1f} km in all.")


@click.command()
@click.argument("feed", type=click.Path(exists=True, path_type=Path))
@click.option("--route", multiple=True, help="Take only this route.  [default: all but buses]")
@dialect_options
def gtfs(feed: Path, route: tuple[str, ...], dialect: Dialect) -> None:
    """Load a GTFS timetable, with its stops and shapes, in place of the same agency's last.

    \b
    Example:
      railweb import gtfs feed.zip
    """
    from railweb.formats.gtfs import read_gtfs

    with working(f"Reading {feed.name}"):
        timetable = read_gtfs(feed, dialect, route)
    _save(timetable, replace=True)


@click.command()
@click.argument("files", type=INPUT_FILE, nargs=-1, required=True)
@click.option("--replace", is_flag=True, help="Also remove the ODPT trains that these files lack.")
def odpt(files: tuple[Path, ...], replace: bool) -> None:
    """Load ODPT's JSON of railways, stations and train timetables.

    \b
    Example:
      railweb import odpt Railway.json Station.json TrainTimetable.json
    """
    from railweb.formats.odpt import read_odpt

    _save(read_odpt(progress(files, "Reading")), replace)


def _save(timetable: Timetable, replace: bool) -> None:
    open_data_folder()
    from railweb.network.timetable import save_timetable

    with working("Saving the timetable"):
        save_timetable(timetable, replace)
    print(f"Imported {len(timetable.trips)} trips and {len(timetable.stops)} stops.")
    today = datetime.now(UTC).date()
    last_days = [
        max([s.last if s.weekdays else date.min, *s.added]) for s in timetable.services.values()
    ]
    if timetable.trips and max(last_days, default=date.min) < today:
        say("This timetable has run out, so none of its trips is due today.")


IMPORTS = [track, gtfs, odpt]
