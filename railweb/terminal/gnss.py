"""The options that `position` and the GNSS agent share."""

import click

from railweb.terminal.options import INPUT_FILE

nav_option = click.option(
    "--nav",
    type=INPUT_FILE,
    multiple=True,
    metavar="FILE...",
    help="Orbits: RINEX navigation files.",
)
date_option = click.option(
    "--date",
    "day",
    type=click.DateTime(["%Y-%m-%d"]),
    callback=lambda context, option, value: value and value.date(),
    help="The UTC date of an NMEA or RTCM file that holds none.",
)
