"""Drawings for the commands: an installation sheet, and what a cloud showed."""

import math
from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from detectors.arrays import Floats
from detectors.markers.codebook import codebook
from detectors.markers.grid import Grid
from detectors.markers.read import Look, Read
from railweb.markers.sheet import column_labels, instructions, row_labels

MAX_READS = 12
A4_INCHES = (8.27, 11.69)
STYLES: dict[Look, dict] = {
    "lit": {"facecolor": "#56b4e9", "edgecolor": "black"},
    "dark": {"facecolor": "none", "edgecolor": "#a3abb5"},
    "unscanned": {"facecolor": "none", "edgecolor": "black", "linestyle": ":"},
    "missing": {"facecolor": "none", "edgecolor": "#b84a00", "hatch": "xxx"},
    "stray": {"facecolor": "#e69f00", "edgecolor": "black", "hatch": "///"},
}


def save_sheet(path: Path, pattern: int, grid: Grid) -> None:
    figure = Figure(A4_INCHES)
    figure.suptitle(f"Pattern {pattern} of the {grid.rows} x {grid.columns} grid", size=22, y=0.95)
    axes = figure.add_axes((0.22, 0.27, 0.66, 0.62))
    _draw_grid(axes, ["lit" if cell == "1" else "dark" for cell in codebook(grid)[pattern]], grid)
    centres_m = grid.centres_m()
    columns = [f"column {n}\n{label}" for n, label in enumerate(column_labels(grid), 1)]
    axes.set_xticks(centres_m[: grid.columns, 1], columns, size=40 / grid.columns)
    axes.set_yticks(centres_m[:: grid.columns, 0], row_labels(grid))
    axes.plot(0, 0, "k+", markersize=20)
    axes.set_xlabel("↑ A train running up comes from here", size=14, labelpad=14)
    figure.text(0.1, 0.16, "\n".join(instructions(pattern, grid)), va="top", linespacing=1.8)
    figure.savefig(path)


def save_reads(path: Path, reads: Sequence[Read], grid: Grid) -> None:
    reads = reads[:MAX_READS]
    across = min(len(reads), 4)
    down = math.ceil(len(reads) / across)
    figure = Figure((max(4 * across, 6), 5 * down + 0.5), layout="constrained")
    for number, read in enumerate(reads, 1):
        axes = figure.add_subplot(down, across, number)
        _draw_grid(axes, read.cells, grid)
        axes.plot(*read.points_m.T[::-1], "k.", markersize=3)
        title = f"Pattern {read.id}, running {read.direction}"
        axes.set_title(f"{title}\n{read.range_m:.2f} m ahead at {read.time_s:.3f} s")
        axes.set(xlabel="left, m", ylabel="up the line, m")
    keys = [Patch(label=look, **style) for look, style in STYLES.items()]
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    figure.savefig(path)


def save_unread(path: Path, bright_m: Floats) -> None:
    """`bright_m` has shape (n, 2): along the track, and left."""
    figure = Figure((10, 4), layout="constrained")
    axes = figure.add_subplot(xlabel="along the track, m", ylabel="left, m", ylim=(-2, 2))
    axes.plot(*bright_m.T, "k.", markersize=3)
    axes.set_title("No pattern was read. These are the bright returns on the track.")
    figure.savefig(path)


def _draw_grid(axes: Axes, cells: Sequence[Look], grid: Grid) -> None:
    side_m = grid.reflector_m
    for look, (ahead_m, left_m) in zip(cells, grid.centres_m() - side_m / 2, strict=True):
        axes.add_patch(Rectangle((left_m, ahead_m), side_m, side_m, **STYLES[look]))
    half_width_m, half_length_m = grid.width_m / 2 + 0.2, grid.length_m / 2 + 0.3
    axes.set(xlim=(half_width_m, -half_width_m), ylim=(-half_length_m, half_length_m), aspect=1)
