"""`railweb import stop-events`."""

from pathlib import Path

import click

from railweb.formats.dialect import Dialect
from railweb.formats.stop_events import read_stop_events
from railweb.terminal.options import INPUT_FILE, dialect_options
from railweb.terminal.output import progress, working
from railweb.terminal.server import open_data_folder


@click.command("stop-events")
@click.argument("table", type=INPUT_FILE)
@dialect_options
def stop_events(table: Path, dialect: Dialect) -> None:
    """Load past arrivals and departures, for the delay forecast to learn from.

    \b
    Example:
      railweb import stop-events 2025.csv
    """
    events = list(progress(read_stop_events(table, dialect), f"Reading {table.name}"))
    open_data_folder()
    from railweb.delays.journal import import_stop_events

    with working("Saving the trips"):
        trips = import_stop_events(events)
    print(f"Imported {len(events)} calls of {trips} trips.")


IMPORTS = [stop_events]
