from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

import click

from detectors.alarms.events import AlarmEvent
from railweb.agent.options import link_options, replay_options
from railweb.agent.replay import Replay
from railweb.agent.running import Source
from railweb.formats.alarm_log import read_alarm_log
from railweb.formats.dialect import Dialect
from railweb.protocol.alarms import Alarm
from railweb.terminal.options import INPUT_FILE, dialect_options


def timed_alarm(event: AlarmEvent) -> tuple[datetime, Alarm]:
    alarm = Alarm(
        event.device, event.sign, "raised" if event.raised else "cleared", event.line, event.place
    )
    return datetime.fromtimestamp(event.time_s, UTC), alarm


@click.command()
@click.argument("log", type=INPUT_FILE)
@link_options
@dialect_options
@replay_options
def alarms(log: Path, source: str, dialect: Dialect, replay: Replay) -> list[Source]:
    """Replay a monitor's alarm log.

    \b
    Example:
      railweb agent alarms monitor.csv --source monitor-1 --pace 60
    """

    def recording() -> Iterator[tuple[datetime, Alarm]]:
        return map(timed_alarm, read_alarm_log(log, dialect))

    return [replay.frames(source, recording)]


COMMANDS = [alarms]
