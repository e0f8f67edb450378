"""`railweb alarms`: a log, analysed with no server."""

import json
from collections.abc import Iterator
from datetime import datetime, tzinfo
from pathlib import Path

import click

from detectors.alarms import paper, screen
from detectors.alarms.events import AlarmEvent, Incident, Signs
from railweb.formats.alarm_log import read_alarm_log
from railweb.formats.dialect import Dialect
from railweb.formats.equipment import ATS_P, read_equipment
from railweb.formats.sorting import sorted_on_disk
from railweb.terminal.options import INPUT_FILE, dialect_options
from railweb.terminal.output import progress

SCREENS = {"default": screen.screen_log, "paper": paper.screen_log}

equipment_option = click.option(
    "--equipment",
    type=INPUT_FILE,
    multiple=True,
    help="An equipment file whose signs to know, beside ATS-P's.",
)


@click.group()
def alarms() -> None:
    """Screen an alarm log.

    \b
    Example:
      railweb alarms screen monitor.csv
    """


@alarms.command("screen")
@click.argument("log", type=INPUT_FILE)
@click.option("--method", type=click.Choice(list(SCREENS)), default="default", show_default=True)
@equipment_option
@dialect_options
def screen_command(log: Path, method: str, equipment: tuple[Path, ...], dialect: Dialect) -> None:
    """Print a JSON line for each incident in a log, in order of start.

    \b
    Example:
      railweb alarms screen monitor.csv --zone Asia/Tokyo
    """
    incidents = SCREENS[method](_events(log, dialect), _signs(equipment))
    for _, line in sorted_on_disk(
        ((i.start_s, _json(i, dialect.zone)) for i in incidents), run_rows=5000
    ):
        print(line)


def _signs(equipment: tuple[Path, ...]) -> Signs:
    return Signs(sign for file in (ATS_P, *equipment) for sign in read_equipment(file).signs)


def _events(log: Path, dialect: Dialect) -> Iterator[AlarmEvent]:
    return progress(read_alarm_log(log, dialect), f"Reading {log.name}")


def _json(incident: Incident, zone: tzinfo) -> str:
    def stamp(time_s: float | None) -> str | None:
        return None if time_s is None else datetime.fromtimestamp(time_s, zone).isoformat()

    fields = {
        "devices": sorted(incident.devices),
        "signs": sorted(incident.signs),
        "start": stamp(incident.start_s),
        "end": stamp(incident.end_s),
        "alarms": incident.alarms,
        "reason": incident.reason,
        "opened": stamp(incident.opened_s),
    }
    return json.dumps(fields, ensure_ascii=False)
