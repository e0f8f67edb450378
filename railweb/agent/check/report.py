"""A whole check: the server first, as it tells the time and the zone, and then the sources."""

import os
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import click

from detectors.errors import InputError
from railweb import environment
from railweb.agent.check.findings import Finding, counted, fault, lines
from railweb.agent.check.listening import Listening
from railweb.agent.check.server import Visit, shown, visit
from railweb.agent.running import Source
from railweb.terminal.options import ZONE_CHOOSER
from railweb.terminal.output import say


@dataclass(frozen=True)
class Subject:
    """With no `make_sources`, there is only the server to check."""

    server: str
    token: str | None
    source: str = ""
    command: str = ""
    make_sources: Callable[[], Sequence[Source]] | None = None


def check(subjects: Sequence[Subject], seconds: float) -> bool:
    """Print what is found, and return whether all is well."""
    visits: dict[tuple[str, str | None], Visit] = {}
    for link in dict.fromkeys((subject.server, subject.token) for subject in subjects):
        names = [s.source for s in subjects if s.source and (s.server, s.token) == link]
        visits[link] = visit(*link, list(dict.fromkeys(names)))
    sensors = [subject for subject in subjects if subject.make_sources]
    begun = [_begin(subject, visits[subject.server, subject.token]) for subject in sensors]
    opened = [one.source for each in begun if isinstance(each, list) for one in each]
    for source in opened:
        click.get_current_context().call_on_close(source.close)
    if not all(source.is_file for source in opened):
        say(f"Listening for {seconds:g} s. None of it is sent to the server.")
    end_s = time.monotonic() + seconds
    parts = [
        (f"{subject.command} for {subject.source}", _findings(listenings, end_s))
        for subject, listenings in zip(sensors, begun, strict=True)
    ]
    parts += [(f"Server {shown(link[0])}", done.findings) for link, done in visits.items()]
    for heading, findings in parts:
        print(*lines(heading, findings), "", sep="\n")
    faults = sum(finding.verdict == "FAULT" for _, findings in parts for finding in findings)
    print(f"{counted(faults, 'fault')} to put right." if faults else "No fault was found.")
    return not faults


def _begin(subject: Subject, done: Visit) -> list[Listening] | Finding:
    assert subject.make_sources
    zone = os.environ.get("RAILWEB_TIME_ZONE") or done.zone
    click.get_current_context().meta[ZONE_CHOOSER] = lambda own: environment.time_zone(own or zone)
    try:
        return [Listening.begin(source, done.ahead_s) for source in subject.make_sources()]
    except click.ClickException as error:
        return fault("Settings", error.format_message())
    except (InputError, OSError) as error:
        return fault("Start", str(error))


def _findings(listenings: list[Listening] | Finding, end_s: float) -> list[Finding]:
    if isinstance(listenings, Finding):
        return [listenings]
    for listening in listenings:
        listening.wait_until(end_s)
    found = [finding for listening in listenings for finding in listening.findings()]
    return found or [fault("File", "it holds nothing to send")]
