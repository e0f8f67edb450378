from pathlib import Path

import click

from railweb.terminal.options import INPUT_FILE
from railweb.terminal.server import open_data_folder


@click.command()
@click.argument("geojson", type=INPUT_FILE)
@click.option("--replace", is_flag=True, help="Also remove the tracks that this file lacks.")
def track(geojson: Path, replace: bool) -> None:
    """Load a track network from GeoJSON.

    \b
    Example:
      railweb import track network.geojson
    """
    from railweb.formats.network import read_network

    network = read_network(geojson)
    open_data_folder()
    from railweb.network.store import save_network

    save_network(network, replace)
    length_km = sum(track.length_m for track in network.tracks.values()) / 1000
    print(f"Imported {len(network.tracks)} tracks, {length_km:.1f} km in all.")


IMPORTS = [track]
