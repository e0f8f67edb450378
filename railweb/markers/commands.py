import functools
import re
from collections.abc import Callable, Iterable
from contextlib import closing
from pathlib import Path
from typing import Any

import click
import numpy as np

from detectors.arrays import Floats
from detectors.markers.cloud import Cloud, Sensor
from detectors.markers.codebook import codebook as patterns_of
from detectors.markers.grid import Grid
from detectors.markers.read import Read, Reads
from detectors.markers.returns import Odometer
from railweb.formats.clouds.recording import Recording
from railweb.formats.dialect import Dialect
from railweb.markers.sheet import sheet_text
from railweb.terminal.lidar import SPEED_KMH, mounting_options, sensor_option
from railweb.terminal.options import INPUT_FILE, PICTURE_FILE, POSITIVE, dialect_options
from railweb.terminal.output import print_json, progress, say, working

MAX_DRAWN_RETURNS = 50_000


def grid_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags that describe the grid, and pass them on as `grid`."""
    size = functools.partial(click.option, type=POSITIVE, show_default=True)

    @click.option("--grid", default="4x4", show_default=True, help="Rows by columns.")
    @size("--along-m", default=Grid.along_m, help="From row to row.")
    @size("--across-m", default=Grid.across_m, help="From column to column.")
    @size("--reflector-m", default=Grid.reflector_m, help="A reflector's side.")
    @functools.wraps(command)
    def with_grid(
        grid: str, along_m: float, across_m: float, reflector_m: float, **options: Any
    ) -> Any:
        if not (sides := re.fullmatch(r"(\d{1,3}) ?[xX×] ?(\d{1,3})", grid)):
            raise click.BadParameter("write it as ROWSxCOLUMNS, such as 5x4", param_hint="--grid")
        try:
            chosen = Grid(int(sides[1]), int(sides[2]), along_m, across_m, reflector_m)
        except ValueError as error:
            raise click.UsageError(str(error)) from None
        return command(grid=chosen, **options)

    return with_grid


@click.group()
def markers() -> None:
    """List the patterns of reflectors, and read them from point clouds.

    \b
    Example:
      railweb markers read pass.csv --speed-kmh 80
    """


@markers.command()
@grid_options
def codebook(grid: Grid) -> None:
    """Print a JSON line for each pattern.

    Its cells go row by row and left to right, as a train meets them running up.

    \b
    Example:
      railweb markers codebook --grid 5x4
    """
    for pattern, cells in patterns_of(grid).items():
        print_json({"id": pattern, "cells": cells})


@markers.command()
@click.argument("pattern", type=int)
@click.option("--out", type=PICTURE_FILE, help="Draw it on an A4 page instead.")
@grid_options
def sheet(pattern: int, out: Path | None, grid: Grid) -> None:
    """Print the installation sheet of a pattern.

    \b
    Example:
      railweb markers sheet 17 --out pattern-17.pdf
    """
    if pattern not in patterns_of(grid):
        raise click.BadParameter(
            f"they run from 1 to {len(patterns_of(grid))}", None, None, "PATTERN"
        )
    if out:
        from railweb.markers.pictures import save_sheet

        save_sheet(out, pattern, grid)
    else:
        print(sheet_text(pattern, grid))


@markers.command()
@click.argument("cloud", type=INPUT_FILE)
@click.option("--speed-kmh", type=SPEED_KMH, required=True, help="The train's, to within 5 %.")
@click.option(
    "--method",
    type=click.Choice(["evidence", "paper"]),
    default="evidence",
    show_default=True,
    help="`paper` is the published method, which detects no errors.",
)
@click.option("--picture", type=PICTURE_FILE, help="Draw what was seen.")
@sensor_option
@mounting_options
@grid_options
@dialect_options
def read(
    cloud: Path,
    speed_kmh: float,
    method: str,
    picture: Path | None,
    sensor_name: str | None,
    mounting: Sensor,
    threshold: float | None,
    grid: Grid,
    dialect: Dialect,
) -> None:
    """Print a JSON line for each pattern that a cloud passes over.

    CLOUD is CSV (time_s,x,y,z,intensity, or Livox Viewer's), PCD, LAS, LAZ, LVX, LVX2, or a pcap
    of a Livox sensor, in metres in the sensor's frame: x ahead, y left, z up. One with no times
    is one instant.

    \b
    Example:
      railweb markers read pass.csv --speed-kmh 80 --picture pass.png
    """
    with working(f"Reading {cloud.name}"):
        recording = Recording(cloud, dialect, mounting, sensor_name)
    with closing(recording):
        sensor, speed_mps = recording.sensor(threshold), speed_kmh / 3.6
        reader = _reader(method, sensor, grid)
        blocks = progress(recording, "Looking for markers")
        reads = [found for block in blocks for found in reader.feed(block, speed_mps)]
        reads += reader.finish()
        for found in reads:
            print_json(_line(found))
        if not reads:
            say(f"{cloud}: no pattern was read.")
        if picture:
            from railweb.markers import pictures

            if reads:
                pictures.save_reads(picture, reads, grid)
            else:
                pictures.save_unread(picture, _bright_m(recording, sensor, speed_mps))


def _reader(method: str, sensor: Sensor, grid: Grid) -> Reads:
    if method == "paper":
        from detectors.markers.paper import PaperReader

        return PaperReader(sensor, grid)
    from detectors.markers.reader import Reader

    return Reader(sensor, grid)


def _line(found: Read) -> dict[str, Any]:
    return {
        "id": found.id,
        "direction": found.direction,
        "time_s": round(found.time_s, 6),
        "range_m": round(found.range_m, 3),
        "confidence": found.confidence and round(found.confidence, 6),
        "cells": found.cells,
    }


def _bright_m(clouds: Iterable[Cloud], sensor: Sensor, speed_mps: float) -> Floats:
    odometer, points_m = Odometer(), np.empty((0, 2))
    for cloud in clouds:
        odometer.set_speed(float(cloud.time_s[0]), speed_mps)
        bright = odometer.lay_out(cloud[cloud.intensity > sensor.threshold], sensor)
        points_m = np.vstack([points_m, np.column_stack([bright.along_m, bright.left_m])])
        if len(points_m) > MAX_DRAWN_RETURNS:
            break
    return points_m
