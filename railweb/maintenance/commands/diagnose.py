"""`railweb diagnose`: the ranking, with no server."""

from pathlib import Path

import click
import msgspec

from detectors.diagnosis.beliefs import Beliefs, Repair
from detectors.diagnosis.ranking import Evidence, rank, spares, work_list
from detectors.errors import InputError
from railweb.formats.dialect import Dialect
from railweb.formats.equipment import ATS_P, read_equipment
from railweb.formats.repairs import part_named, read_repairs, signs_named
from railweb.terminal.options import INPUT_FILE, dialect_options
from railweb.terminal.output import print_json, print_table, progress


@click.command()
@click.option("--signs", required=True, metavar="A,B", help="The signs that the device shows.")
@click.option("--repairs", type=INPUT_FILE, help="Past repairs to learn from: part,signs.")
@click.option("--ruled-out", default="", metavar="PART,...", help="Parts swapped to no effect.")
@click.option(
    "--equipment", type=INPUT_FILE, default=ATS_P, help="An equipment file.  [default: ATS-P]"
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a table.")
@dialect_options
def diagnose(
    signs: str,
    repairs: Path | None,
    ruled_out: str,
    equipment: Path,
    as_json: bool,
    dialect: Dialect,
) -> None:
    """Rank the parts that may have failed, given the signs.

    \b
    Example:
      railweb diagnose --signs encoder,ec_link --ruled-out CP8
    """
    kind = read_equipment(equipment)
    try:
        shown = signs_named(signs, kind)
        excluded = {part_named(name, kind) for name in ruled_out.split(",") if name.strip()}
    except ValueError as error:
        raise InputError(str(error)) from None
    if not shown:
        raise InputError(f"--signs names no sign; {kind.name} has {', '.join(kind.sign_names)}")
    if len(excluded) == len(kind.parts):
        raise InputError(
            f"every part of {kind.name} is ruled out, so the fault is outside the model"
        )
    past = progress(read_repairs(repairs, dialect, kind), "Reading repairs") if repairs else ()
    beliefs = Beliefs.prior(kind).after(Repair(r.part, r.signs) for r in past if r.fixed)
    ranking = rank(beliefs, shown, excluded)
    if as_json:
        print_json(msgspec.to_builtins(ranking))
        return
    print_table(
        ["part", "probability", "95 % interval", "against"],
        [
            [
                s.part,
                f"{s.probability:.4f}",
                f"{s.low:.3f}-{s.high:.3f}",
                "ruled out" if s.ruled_out else _listed(s.signs_against),
            ]
            for s in ranking
        ],
    )
    print(f"\nSwap in this order: {', '.join(work_list(ranking))}")
    print(f"Spares that cover 90 %: {', '.join(spares(ranking))}")
    print(f"Candidates by the event tree alone: {', '.join(kind.candidates(shown)) or 'none'}")


def _listed(evidence: list[Evidence]) -> str:
    return ", ".join(e.sign if e.shown else f"no {e.sign}" for e in evidence)
