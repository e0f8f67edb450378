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


class SeveralNavs(click.Command):
    """Lets `--nav A B` stand for `--nav A --nav B`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spread: list[str] = []
        for arg in args:
            follows_a_nav = spread[-2:-1] == ["--nav"] or "".join(spread[-1:]).startswith("--nav=")
            spread += ["--nav", arg] if follows_a_nav and not arg.startswith("-") else [arg]
        return super().parse_args(ctx, spread)
