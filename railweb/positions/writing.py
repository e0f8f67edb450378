"""Positions as CSV or GeoJSON, and scores as a table or a picture."""

import csv
import json
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, Any

import numpy as np

from detectors.gnss import timescale
from detectors.track.position import Position
from detectors.track.scoring import Reference, Score
from railweb.terminal.output import print_table

_DECIMALS = {"lat_deg": 9, "lon_deg": 9, "chainage_m": 2, "bound_m": 2, "speed_mps": 2}
_COLUMNS = ("lat_deg", "lon_deg", "track_id", "chainage_m", "bound_m", "status", "speed_mps")
_MARGIN_M = 100.0
_COLOURS = ("#999999", "#e69f00", "#cc79a7", "#d55e00", "#009e73", "#0072b2")


def _fields(position: Position, in_gps_time: bool) -> dict[str, Any]:
    fields: dict[str, Any]
    if in_gps_time:
        week, tow_s = divmod(round(timescale.from_unix(position.time_s), 3), timescale.WEEK_S)
        fields = {"gps_week": int(week), "gps_tow_s": round(tow_s, 3)}
    else:
        fields = {
            "time": datetime.fromtimestamp(position.time_s, UTC).isoformat(timespec="milliseconds")
        }
    for name in _COLUMNS:
        value = getattr(position, name)
        fields[name] = round(value, _DECIMALS[name]) if isinstance(value, float) else value
    return fields


def write_csv(out: IO[str], positions: Iterable[Position], in_gps_time: bool) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow([*(("gps_week", "gps_tow_s") if in_gps_time else ("time",)), *_COLUMNS])
    for position in positions:
        fields = _fields(position, in_gps_time)
        if (name := position.track_id) and name[0] in "=+-@" and not name[1:].isdigit():
            fields["track_id"] = f"'{name}"  # or a spreadsheet would run it
        writer.writerow(fields.values())


def write_geojson(out: IO[str], positions: Iterable[Position], in_gps_time: bool) -> None:
    out.write('{"type": "FeatureCollection", "features": [')
    for number, position in enumerate(positions):
        fields = _fields(position, in_gps_time)
        point = {"type": "Point", "coordinates": [fields.pop("lon_deg"), fields.pop("lat_deg")]}
        feature = {"type": "Feature", "geometry": point, "properties": fields}
        out.write(",\n"[not number :] + json.dumps(feature))
    out.write("\n]}\n")


def print_scores(scores: Mapping[str, Score]) -> None:
    def cells(score: Score) -> list[str]:
        if not len(score.error_m):
            return ["0.0", *["-"] * 7]
        errors_m = score.error_m.mean(), np.percentile(score.error_m, 95), score.error_m.max()
        bounds_m = score.bound_m[np.isfinite(score.bound_m)]
        return [
            f"{100 * score.solved:.1f}",
            *(f"{m:.2f}" for m in (*errors_m, score.off_line_m.mean(), score.off_line_m.max())),
            f"{100 * score.within_bound:.1f}" if len(bounds_m) else "-",
            f"{np.median(bounds_m):.1f}" if len(bounds_m) else "-",
        ]

    headings = ["method", "fix rate, %", "mean, m", "p95, m", "largest, m"]
    headings += ["off line: mean, m", "largest, m", "in bound, %", "median bound, m"]
    print_table(headings, ([name, *cells(score)] for name, score in scores.items()))


def draw_scores(file: Path, scores: Mapping[str, Score], reference: Reference) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(13, 6), layout="constrained")
    plan, errors = figure.subplots(1, 2, width_ratios=[2, 3])
    line_m = reference.plane_m(reference.lat_deg, reference.lon_deg)
    plan.plot(*line_m.T, color="black", linewidth=0.8, label="reference", zorder=3)
    for (name, score), colour in zip(scores.items(), _COLOURS[-len(scores) :], strict=True):
        plan.plot(*score.plane_m.T, ".", color=colour, markersize=3, label=name)
        since_s = score.time_s - reference.time_s[0]
        errors.plot(since_s, score.error_m, ".", color=colour, markersize=3, label=name)
    errors.plot(since_s, score.bound_m, color=colour, linewidth=0.8, label=f"99 % bound of {name}")
    east_m, north_m = zip(line_m.min(0) - _MARGIN_M, line_m.max(0) + _MARGIN_M, strict=True)
    plan.set(xlabel="east, m", ylabel="north, m", xlim=east_m, ylim=north_m, aspect="equal")
    errors.set(xlabel="time, s", ylabel="error, m", yscale="log", ylim=(0.05, None))
    figure.legend(
        *errors.get_legend_handles_labels(), loc="outside upper center", ncols=7, markerscale=4
    )
    figure.savefig(file, dpi=120)
