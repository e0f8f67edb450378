import csv
import sys
from pathlib import Path

import click

from railweb.formats.dialect import Dialect
from railweb.terminal.options import INPUT_FILE, dialect_options


@click.command()
@click.option("--fixes", type=INPUT_FILE, required=True, help="A receiver's log of fixes.")
@click.option("--track", type=INPUT_FILE, required=True, help="The network, as GeoJSON.")
@dialect_options
def position(fixes: Path, track: Path, dialect: Dialect) -> None:
    """Put a log of fixes on the track, and print CSV.

    \b
    Example:
      railweb position --fixes run.csv --track network.geojson
    """
    from detectors.track.matcher import match
    from railweb.formats.fixes import read_fixes
    from railweb.formats.network import read_network

    network, at = read_network(track), None
    log = sorted(read_fixes(fixes, dialect), key=lambda fix: fix[0])
    out = csv.writer(sys.stdout, lineterminator="\n")
    out.writerow(["time", "lat_deg", "lon_deg", "track_id", "chainage_m", "bound_m"])
    for time, fix in log:
        at = match(network, at, time.timestamp(), fix.lat_deg, fix.lon_deg, None, fix.accuracy_m)
        out.writerow(
            [time.isoformat(), at.lat_deg, at.lon_deg, at.track_id, at.chainage_m, at.bound_m]
        )
