from pathlib import Path

import click

from railweb.delays import commands as delays
from railweb.maintenance import commands as maintenance
from railweb.markers import imports as markers
from railweb.network import commands as network
from railweb.terminal.options import INPUT_FILE
from railweb.terminal.output import working
from railweb.terminal.server import open_data_folder


@click.group(
    "import", commands=[*network.IMPORTS, *markers.IMPORTS, *delays.IMPORTS, *maintenance.IMPORTS]
)
def import_() -> None:
    """Load the railway. Safe to repeat, and works while serving.

    \b
    Example:
      railweb import track network.geojson
    """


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
