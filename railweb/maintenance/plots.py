"""Pictures of learning, for the commands."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from detectors.diagnosis.convergence import Study
from detectors.diagnosis.equipment import Equipment
from detectors.diagnosis.learning import Estimates, Learning

BLUE, VERMILION = "#0072b2", "#d55e00"
COLUMNS = 4
# Those of the thesis's Figures 4-23 to 4-29.
STUDIED_PARTS = ("CP8", "IOM3", "CP4", "IOM2")
STUDIED_SIGNS = ("encoder", "ec_link", "wayside_link")


def plot_learning(equipment: Equipment, steps: Learning, file: Path) -> None:
    figure, axes = _grid(len(equipment.parts) + 1, f"{equipment.name}: means and 95 % intervals")
    for n, part in enumerate(equipment.parts):
        _draw(axes[n], f"{part.name}: share of failures", steps, steps.part_rates, n)
    _draw_first_right(axes[-1], steps)
    figure.savefig(file)


def plot_convergence(ats_p: Equipment, study: Study, file: Path) -> None:
    """The first run of the study."""
    figure, axes = _grid(8, "Simulated repairs correct wrong priors; the dashed line is the truth")
    steps, names = study.runs[0], [part.name for part in ats_p.parts]
    for ax, part in zip(axes, STUDIED_PARTS, strict=False):
        _draw(ax, f"{part}: share of failures", steps, steps.part_rates, names.index(part))
        ax.axhline(study.part_rates[names.index(part)], color=VERMILION, linestyle="--")
    for ax, sign in zip(axes[len(STUDIED_PARTS) :], STUDIED_SIGNS, strict=False):
        place = names.index("CP8"), ats_p.sign_names.index(sign)
        _draw(ax, f"{sign} given CP8", steps, steps.sign_chances, *place)
        ax.axhline(study.sign_chances[place], color=VERMILION, linestyle="--")
    _draw_first_right(axes[-1], steps)
    figure.savefig(file)


def _grid(count: int, title: str) -> tuple[Figure, Sequence[Axes]]:
    rows = -(-count // COLUMNS)
    figure = Figure(figsize=(3.2 * COLUMNS, 2.6 * rows + 0.4), layout="constrained")
    figure.suptitle(title, parse_math=False)
    figure.supxlabel("repairs")
    return figure, [figure.add_subplot(rows, COLUMNS, n + 1) for n in range(count)]


def _draw(ax: Axes, title: str, steps: Learning, estimates: Estimates, *place: int) -> None:
    mean, low, high = (values[:, *place] for values in vars(estimates).values())
    ax.fill_between(steps.repairs, low, high, color=BLUE, alpha=0.2, linewidth=0)
    ax.plot(steps.repairs, mean, color=BLUE)
    ax.set_title(title, fontsize=10, parse_math=False)
    ax.set_ylim(bottom=0)


def _draw_first_right(ax: Axes, steps: Learning) -> None:
    ax.plot(steps.repairs[1:], np.divide(steps.first_right[1:], steps.repairs[1:]), color=BLUE)
    ax.set_title("first suggestion right, so far", fontsize=10)
    ax.set_ylim(0, 1.02)
