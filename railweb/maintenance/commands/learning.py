"""`railweb learning`: how the diagnosis learns, with no server."""

from pathlib import Path

import click
import numpy as np

from detectors.diagnosis.beliefs import Repair
from railweb.formats.dialect import Dialect
from railweb.formats.equipment import ATS_P, read_equipment
from railweb.formats.repairs import read_repairs
from railweb.terminal.options import INPUT_FILE, PICTURE_FILE, dialect_options
from railweb.terminal.output import print_table, progress, working


@click.group()
def learning() -> None:
    """See how repairs teach the diagnosis.

    \b
    Example:
      railweb learning convergence --plot convergence.png
    """


@learning.command()
@click.argument("table", type=INPUT_FILE)
@click.option("--plot", type=PICTURE_FILE, help="Draw each rate as the repairs came in.")
@click.option(
    "--equipment", type=INPUT_FILE, default=ATS_P, help="An equipment file.  [default: ATS-P]"
)
@dialect_options
def repairs(table: Path, plot: Path | None, equipment: Path, dialect: Dialect) -> None:
    """Print each part's rate before and after a table of repairs.

    \b
    Example:
      railweb learning repairs 2025.xlsx --plot learnt.png
    """
    from detectors.diagnosis.learning import learning

    kind = read_equipment(equipment)
    rows = progress(read_repairs(table, dialect, kind), f"Reading {table.name}")
    past = [row for row in rows if row.fixed]
    past.sort(key=lambda row: row.time.timestamp() if row.time else -np.inf)
    with working("Learning"):
        steps = learning(kind, [Repair(row.part, row.signs) for row in past])
    rates = steps.part_rates
    print_table(
        ["part", "prior", "posterior", "95 % interval"],
        [
            [part.name, f"{prior:.3f}", f"{mean:.3f}", f"{low:.3f}-{high:.3f}"]
            for part, prior, mean, low, high in zip(
                kind.parts,
                rates.mean[0],
                rates.mean[-1],
                rates.low[-1],
                rates.high[-1],
                strict=True,
            )
        ],
    )
    print(f"\nThe first suggestion was right in {steps.first_right[-1]} of {len(past)} repairs.")
    if plot:
        from railweb.maintenance.plots import plot_learning

        plot_learning(kind, steps, plot)


@learning.command()
@click.option("--repairs", type=click.IntRange(10, 20_000), default=1000, show_default=True)
@click.option("--runs", type=click.IntRange(1, 200), default=20, show_default=True)
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@click.option("--plot", type=PICTURE_FILE, help="Draw the first run, as the thesis does.")
def convergence(repairs: int, runs: int, seed: int, plot: Path | None) -> None:
    """Repeat the thesis's Monte Carlo study: simulated ATS-P repairs correct wrong priors.

    \b
    Example:
      railweb learning convergence --plot convergence.png
    """
    from detectors.diagnosis.convergence import study

    ats_p = read_equipment(ATS_P)
    with working("Simulating repairs"):
        found = study(ats_p, repairs, runs, seed)
    counts, columns = found.runs[0].repairs, []
    for name in ("part_rates", "sign_chances"):
        truth, estimates = getattr(found, name), [getattr(run, name) for run in found.runs]
        for measure in (
            [abs(e.mean - truth) for e in estimates],
            [e.high - e.low for e in estimates],
            [(e.low <= truth) & (truth <= e.high) for e in estimates],
        ):
            columns.append(np.mean(measure, axis=0).reshape(len(counts), -1).mean(axis=1))
    shown = np.unique(np.searchsorted(counts, np.array([0, 0.05, 0.1, 0.2, 0.5, 1]) * repairs))
    print(f"Simulated; means of {runs} runs. Intervals are 95 %.\n")
    print_table(
        ["repairs", "rate error", "width", "holds truth", "sign error", "width", "holds truth"],
        [[counts[n], *(f"{column[n]:.3f}" for column in columns)] for n in shown],
    )
    if plot:
        from railweb.maintenance.plots import plot_convergence

        plot_convergence(ats_p, found, plot)
