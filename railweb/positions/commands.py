import sys
from collections.abc import Sequence
from contextlib import nullcontext
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import click

from detectors.errors import InputError
from railweb.formats.dialect import Dialect
from railweb.terminal.gnss import date_option, nav_option
from railweb.terminal.options import (
    INPUT_FILE,
    OUTPUT_FILE,
    PICTURE_FILE,
    Greedy,
    Number,
    dialect_options,
    lat_first_option,
)
from railweb.terminal.output import progress, working

if TYPE_CHECKING:
    from detectors.track.network import Network

NEAR_M = 1000
METHODS = ("none", "remove", "adjust", "track")


@click.command(cls=Greedy)
@click.option("--obs", type=INPUT_FILE, help="Raw observations: RINEX, UBX or RTCM 3.")
@nav_option
@click.option("--fixes", type=INPUT_FILE, help="Instead, a log of fixes: NMEA, UBX, GPX or CSV.")
@click.option("--track", type=INPUT_FILE, help="The network, as GeoJSON.")
@lat_first_option
@click.option("--crs", help="The track's coordinate system, such as EPSG:25832.")
@click.option("--base", type=INPUT_FILE, help="A base station's observations, for DGPS.")
@click.option(
    "--base-ecef", type=(float, float, float), metavar="X Y Z", help="Its place, in metres."
)
@click.option("--odometry", type=INPUT_FILE, help="A table of times and speed_mps.")
@click.option(
    "--method", type=click.Choice(METHODS), help="[default: track if one is given, or none]"
)
@click.option("--learn-threshold", is_flag=True, help="Fit remove and adjust to the receiver.")
@click.option(
    "--causal", is_flag=True, help="As a live feed shows it, with no route settled later."
)
@click.option(
    "--mask-deg", type=Number(0, 90), help="Lowest elevation.  [default: 15; 10 for track]"
)
@click.option("--out", type=OUTPUT_FILE, help="Write the positions here.")
@click.option(
    "--format", "form", type=click.Choice(["csv", "geojson"]), help="[default: by --out, or csv]"
)
@click.option("--reference", type=INPUT_FILE, help="True positions: print the methods' scores.")
@click.option("--plot", type=PICTURE_FILE, help="With --reference, draw the errors here.")
@date_option
@dialect_options
def position(
    obs: Path | None,
    nav: tuple[Path, ...],
    fixes: Path | None,
    track: Path | None,
    lat_first: bool,
    crs: str | None,
    base: Path | None,
    base_ecef: tuple[float, float, float] | None,
    odometry: Path | None,
    method: str | None,
    learn_threshold: bool,
    causal: bool,
    mask_deg: float | None,
    out: Path | None,
    form: str | None,
    reference: Path | None,
    plot: Path | None,
    day: date | None,
    dialect: Dialect,
) -> None:
    """Work out where a train was, from raw observations or from a log of fixes.

    `track` follows the train along the network. `none` solves each epoch on its own; `remove` and
    `adjust` first treat the signals that jump.

    \b
    Examples:
      railweb position --obs rover.obs --nav gps.nav glonass.nav --track network.geojson
      railweb position --fixes run.nmea --track network.geojson --out run.geojson
      railweb position --obs rover.obs --nav all.nav --reference truth.csv --plot errors.png
    """
    chosen = method or ("track" if track else "none")
    for wrong, message in (
        (bool(obs) == bool(fixes), "Give either --obs or --fixes."),
        (chosen == "track" and not track, "--method track needs --track."),
        (
            fixes and (nav or base or chosen in METHODS[1:3]),
            "--nav, --base, remove and adjust need --obs.",
        ),
        (base_ecef and not base, "--base-ecef needs --base."),
        (odometry and not track, "--odometry needs --track."),
        (plot and not reference, "--plot needs --reference."),
        (
            learn_threshold and chosen not in METHODS[1:3],
            "--learn-threshold is for remove and adjust.",
        ),
    ):
        if wrong:
            raise click.UsageError(message)

    import numpy as np

    from detectors.track.scoring import score
    from railweb.formats.fixes import read_fixes, read_odometry
    from railweb.formats.network import read_network
    from railweb.positions import writing
    from railweb.positions.analysis import Analysis, read_reference, read_sky

    with working("Reading"):
        network = read_network(track, lat_first, crs) if track else None
        analysis = Analysis(network, causal=causal, obs=obs, day=day)
        if fixes:
            analysis.fixes = [(t.timestamp(), data) for t, data in read_fixes(fixes, dialect, day)]
            if network and _are_swapped([data for _, data in analysis.fixes], network):
                raise InputError(
                    f"{fixes}: its fixes lie on {track} only with latitude and longitude swapped; "
                    "use --lat-first if the track is at fault, or else "
                    "--column lat_deg=HEADING --column lon_deg=HEADING"
                )
        else:
            analysis.sky = read_sky(nav, base, base_ecef, mask_deg, day)
        if odometry:
            analysis.odometry = [
                (t.timestamp(), data) for t, data in read_odometry(odometry, dialect)
            ]
        truth = read_reference(reference, dialect) if reference else None

    with working("Placing"):
        positions = list(analysis.checked(analysis.run(chosen, learn_threshold)))
    analysis.warn_of_idle_inputs()
    if out or not truth:
        is_geojson = form == "geojson" or (not form and out and "json" in out.suffix.lower())
        with (
            out.open("w", encoding="utf-8", newline="") if out else nullcontext(sys.stdout) as text
        ):
            (writing.write_geojson if is_geojson else writing.write_csv)(text, positions, bool(obs))
    if truth:
        epochs_s = np.array(analysis.epochs_s)
        if not truth.covers(epochs_s).any():
            raise InputError(f"{reference}: has no position at the times of the recording")
        scores = {}
        for name, learns in [(chosen, learn_threshold)] if method else analysis.methods():
            run = progress(analysis.run(name, learns), f"Scoring {name}")
            found = positions if name == chosen else list(run)
            scores[name + ", learnt" * learns] = score(found, epochs_s, truth)
        writing.print_scores(scores)
        if plot:
            writing.draw_scores(plot, scores, truth)


def _are_swapped(log: Sequence[object], network: "Network") -> bool:
    from railweb.protocol.positions import Fix

    fixes = [data for data in log if isinstance(data, Fix)]
    some = fixes[:: len(fixes) // 200 + 1]
    return not any(network.passes_near(f.lat_deg, f.lon_deg, NEAR_M) for f in some) and any(
        abs(f.lon_deg) <= 90 and network.passes_near(f.lon_deg, f.lat_deg, NEAR_M) for f in some
    )
