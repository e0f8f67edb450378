from pathlib import Path

import click

from railweb.delays import commands as delays
from railweb.maintenance import commands as maintenance
from railweb.markers import imports as markers
from railweb.network import commands as network
from railweb.terminal.options import INPUT_FILE, lat_first_option
from railweb.terminal.output import working
from railweb.terminal.server import open_data_folder

Area = tuple[float, float, float, float]


@click.group(
    "import", commands=[*network.IMPORTS, *markers.IMPORTS, *delays.IMPORTS, *maintenance.IMPORTS]
)
def import_() -> None:
    """Load the railway. Safe to repeat, and works while serving.

    \b
    Example:
      railweb import track network.geojson
    """


def _area(ctx: click.Context, param: click.Parameter, text: str | None) -> Area | None:
    if text is None:
        return None
    try:
        west, south, east, north = map(float, text.split(","))
    except ValueError:
        raise click.BadParameter(
            "write it as WEST,SOUTH,EAST,NORTH, such as 11.5,50.8,11.7,51"
        ) from None
    return west, south, east, north


@import_.command()
@click.argument("file", type=INPUT_FILE)
@click.option("--replace", is_flag=True, help="Also remove the tracks that this file lacks.")
@click.option("--crs", help="Its coordinate system, such as EPSG:25832.  [default: as it states]")
@click.option("--kind", multiple=True, help="Take only this kind, such as rail, tram or subway.")
@click.option(
    "--operator", multiple=True, help="Take only track whose operator has this in its name."
)
@click.option(
    "--area", callback=_area, metavar="W,S,E,N", help="Take only track that enters this box."
)
@click.option("--layer", multiple=True, help="Take only this layer of a GeoPackage or a zip.")
@lat_first_option
def track(
    file: Path,
    replace: bool,
    crs: str | None,
    kind: tuple[str, ...],
    operator: tuple[str, ...],
    area: Area | None,
    layer: tuple[str, ...],
    lat_first: bool,
) -> None:
    """Load track from OpenStreetMap, GeoJSON, KML, GPX, a shapefile or a GeoPackage.

    It adds to the track that is there. OpenStreetMap also gives stations and level crossings.

    \b
    Examples:
      railweb import track network.geojson
      railweb import track city.osm.pbf --kind tram
      railweb import track survey.shp --crs EPSG:25832
    """
    from railweb.formats.maps.features import Narrowing
    from railweb.formats.network import read_map

    with working(f"Importing {file.name}"):
        map = read_map(file, lat_first, crs, Narrowing(kind, operator, area), layer)
        open_data_folder()
        from railweb.site.tracks import import_map

        summary = import_map(map, file, replace)
    print(summary)


@import_.command()
@click.argument("toml", type=INPUT_FILE)
def site(toml: Path) -> None:
    """Load the railway's name and what stands along it, such as stops and crossings.

    \b
    Example:
      railweb import site site.toml
    """
    open_data_folder()
    from railweb.site.loading import load_site

    with working(f"Importing {toml.name}"):
        sections = load_site(toml)
    print(f"Imported {', '.join(sections)}.")
