"""`railweb agent check`, which takes the command line of any source, or a box's file."""

import copy
import functools
import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from railweb.agent.options import DEFAULT_SERVER, PLANS, Plan
from railweb.agent.running import Source
from railweb.terminal.options import INPUT_FILE, Number

if TYPE_CHECKING:
    from railweb.agent.check.report import Subject

SECONDS = 10.0
# A file is read through at once, and described by its own times.
AS_IT_IS = {"pace": 0, "keep_times": True}


def check_command(sources: Mapping[str, click.Command]) -> click.Command:
    @click.command(context_settings={"ignore_unknown_options": True})
    @click.argument("words", metavar="[SOURCE ARGS...|FILE]", nargs=-1, type=click.UNPROCESSED)
    @click.option("--seconds", type=Number(1, 600), default=SECONDS, show_default=True)
    @click.option("--server", help="[default: the box file's, or RAILWEB_SERVER]")
    @click.option("--token", help="[default: the box file's, or RAILWEB_TOKEN]")
    def check(words: tuple[str, ...], seconds: float, **link: str | None) -> None:
        """Listen to a sensor, try the server and the clock, and say what to put right.

        Put `check` before any source's own words, or give it a box's file. Alone, it tries only
        the server and the clock. No frame is sent. Stop a running agent first, as it holds the
        sensor. The exit status is 1 if there is a fault.

        \b
        Examples:
          railweb agent check gnss /dev/ttyACM0
          railweb agent check microphones --device USB --seconds 30
          railweb agent check /etc/railweb/box.toml
        """
        from railweb.agent.check import report

        logging.basicConfig(format="%(message)s")
        logging.getLogger("websockets").setLevel(logging.CRITICAL)
        given: dict[str, Any] = {name: value for name, value in link.items() if value}
        subjects = [replace(subject, **given) for subject in _subjects(words, sources)]
        if not report.check(subjects, seconds):
            raise SystemExit(1)

    return check


def _subjects(words: Sequence[str], sources: Mapping[str, click.Command]) -> list["Subject"]:
    from railweb.agent.box.file import read_box
    from railweb.agent.check.report import Subject

    match words:
        case []:
            server = os.environ.get("RAILWEB_SERVER") or DEFAULT_SERVER
            return [Subject(server, os.environ.get("RAILWEB_TOKEN"))]
        case [name, *args] if name in sources:
            plan = _planned(sources[name], args)
            make = functools.partial(_sources_of, sources[name], args)
            return [Subject(plan.server, plan.token, plan.source, name, make)]
        case ["box", file] | [file] if words[0] == "box" or file.lower().endswith(".toml"):
            entries = read_box(INPUT_FILE.convert(file, None, None), sources)
            os.chdir(entries[0].folder)
            return [
                Subject(e.server, e.token, e.source, e.command, make)
                for e in entries
                for make in [functools.partial(_sources_of, sources[e.command], e.args)]
            ]
    raise click.UsageError(f"First name a box's TOML file, or a source: {', '.join(sources)}.")


def _planned(command: click.Command, args: Sequence[str]) -> Plan:
    """The sensor is checked even with no token."""
    lenient = copy.copy(command)
    lenient.params = [copy.copy(parameter) for parameter in command.params]
    next(parameter for parameter in lenient.params if parameter.name == "token").required = False
    parent = click.get_current_context()
    plans: list[Plan] = []
    parent.meta[PLANS] = plans
    with lenient.make_context(command.name, list(args), parent, default_map=AS_IT_IS) as context:
        lenient.invoke(context)
    return plans[0]


def _sources_of(command: click.Command, args: Sequence[str]) -> Sequence[Source]:
    """Planned anew, as by now the railway's zone is known."""
    return _planned(command, args).make_sources()
