"""`railweb import markers`."""

from pathlib import Path

import click

from railweb.formats.dialect import Dialect
from railweb.formats.marker_list import read_marker_list
from railweb.terminal.options import INPUT_FILE, dialect_options
from railweb.terminal.output import working
from railweb.terminal.server import open_data_folder


@click.command()
@click.argument("table", type=INPUT_FILE)
@dialect_options
def markers(table: Path, dialect: Dialect) -> None:
    """Load markers from CSV or Excel: id,pattern,track_id,chainage_m and optionally up_is_rising.

    \b
    Example:
      railweb import markers survey.xlsx
    """
    listed = read_marker_list(table, dialect)
    open_data_folder()
    from railweb.markers.site import save_markers

    with working("Saving the markers"):
        save_markers({f"{table}, row {row}": marker for row, marker in listed.items()})
    print(f"Imported {len(listed)} markers.")


IMPORTS = [markers]
