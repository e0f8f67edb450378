"""Options and argument types that several commands share."""

import functools
import math
from collections.abc import Callable
from datetime import tzinfo
from pathlib import Path
from typing import Any

import click

from railweb import environment
from railweb.formats.dialect import Dialect

INPUT_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
OUTPUT_FILE = click.Path(dir_okay=False, writable=True, path_type=Path)
ZONE_CHOOSER = "railweb.zone"  # in click's `meta`, for a command that has a default of its own


class Number(click.FloatRange):
    """A range that, unlike click's, lets neither `nan` nor `inf` through."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a number.", param, ctx)
        return number


class Greedy(click.Command):
    """Lets a repeatable option take several values at once: `--fit a.csv b.csv`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        repeatable = {name for p in self.params if p.multiple and p.nargs == 1 for name in p.opts}
        spread: list[str] = []
        flag = ""
        for arg in args:
            if arg.startswith("-"):
                flag = arg.partition("=")[0]
            elif flag in repeatable and spread[-1] != flag:
                spread.append(flag)
            spread.append(arg)
        return super().parse_args(ctx, spread)


class Picture(click.Path):
    """A file to draw in, checked before the work and not after it."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if Path(value).suffix.lower() not in (".png", ".jpg", ".svg", ".pdf"):
            self.fail(f"{value} must end in .png, .jpg, .svg or .pdf.", param, ctx)
        return super().convert(value, param, ctx)


POSITIVE = Number(min=0, min_open=True)
PICTURE_FILE = Picture(dir_okay=False, writable=True, path_type=Path)


def _renames(ctx: click.Context, param: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    if not all("=" in pair for pair in pairs):
        raise click.BadParameter("write it as NAME=HEADING, such as device=turbine_num")
    return dict(pair.split("=", 1) for pair in pairs)


lat_first_option = click.option(
    "--lat-first", is_flag=True, help="The map has latitude before longitude."
)

_DECIMAL_MARKS = {"point": ".", "comma": ","}
_DIALECT_OPTIONS = [
    click.option(
        "--column",
        multiple=True,
        metavar="NAME=HEADING",
        callback=_renames,
        help="Take a column from another heading, or from none. Repeatable.",
    ),
    click.option(
        "--zone",
        help="Zone of times with no offset.  "
        "[default: RAILWEB_TIME_ZONE; else UTC, or for an agent the server's]",
    ),
    click.option("--sheet", help="A workbook's sheet.  [default: the first with the header]"),
    click.option("--encoding", help="The file's encoding, if it is not detected."),
    click.option(
        "--decimal-mark",
        type=click.Choice(list(_DECIMAL_MARKS)),
        help="How to read 1,250 and 1.250, if no number in the file settles it.",
    ),
    click.option(
        "--date-order",
        type=click.Choice(["dmy", "mdy", "ymd"]),
        help="How to read 01/02/2026, if no date in the file settles it.",
    ),
    click.option(
        "--era",
        type=click.Choice(["reiwa", "heisei", "western"]),
        help="What the year of 8年1月5日 counts from.",
    ),
    click.option(
        "--repeated-hour",
        type=click.Choice(["first", "second", "in-order"]),
        help="How to read a time in the hour that is repeated when the clocks go back.",
    ),
    click.option(
        "--time-numbers",
        type=click.Choice(["seconds", "days", "yyyymmdd"]),
        help="What a time such as 46027.5 counts; days are a spreadsheet's.",
    ),
]


def chosen_zone(name: str | None) -> tzinfo:
    """`name` is that of --zone."""
    context = click.get_current_context(silent=True)
    return (context.meta if context else {}).get(ZONE_CHOOSER, environment.time_zone)(name)


def dialect_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags that settle an ambiguous table, and pass them on as `dialect`."""

    @functools.wraps(command)
    def with_dialect(**options: Any) -> Any:
        dialect = Dialect(
            zone=chosen_zone(options.pop("zone")),
            renames=options.pop("column"),
            encoding=options.pop("encoding"),
            date_order=options.pop("date_order"),
            sheet=options.pop("sheet"),
            era=options.pop("era"),
            repeated_hour=options.pop("repeated_hour"),
            decimal_mark=_DECIMAL_MARKS.get(options.pop("decimal_mark")),
            time_numbers=options.pop("time_numbers"),
        )
        return command(dialect=dialect, **options)

    return functools.reduce(lambda fn, option: option(fn), reversed(_DIALECT_OPTIONS), with_dialect)
