"""The flags that describe a LiDAR, which `markers read` and the agent share."""

import functools
from collections.abc import Callable
from typing import Any

import click

from detectors.markers.cloud import HEIGHTS_M, PITCHES_DEG, Sensor
from railweb.terminal.options import POSITIVE, Number

SPEED_KMH = Number(min=0, max=500)

sensor_option = click.option(
    "--sensor",
    "sensor_name",
    metavar="NAME",
    help="Which of several in an LVX or pcap file: its serial number or address.",
)


def mounting_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags, and pass them on as `mounting` and `threshold`."""

    @click.option(
        "--height-m",
        type=Number(*HEIGHTS_M),
        default=Sensor.height_m,
        show_default=True,
        help="Of the sensor above the reflectors.",
    )
    @click.option(
        "--pitch-deg",
        type=Number(*PITCHES_DEG),
        default=Sensor.pitch_deg,
        show_default=True,
        help="Of the sensor, downwards.",
    )
    @click.option(
        "--threshold",
        type=POSITIVE,
        help="The intensity above which a return is bright.  [default: 150 of 255]",
    )
    @functools.wraps(command)
    def with_mounting(height_m: float, pitch_deg: float, **options: Any) -> Any:
        return command(mounting=Sensor(height_m, pitch_deg), **options)

    return with_mounting
