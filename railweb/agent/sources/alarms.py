from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

import click

from detectors.alarms.events import AlarmEvent
from railweb.agent.follow import follow_table
from railweb.agent.options import link_options, replay_options
from railweb.agent.replay import Replay
from railweb.agent.running import Source
from railweb.formats.alarm_log import LAYOUT, read_alarm_log, row_events
from railweb.formats.dialect import Dialect
from railweb.protocol.alarms import Alarm
from railweb.protocol.base import Frame
from railweb.terminal.options import INPUT_FILE, dialect_options


def timed_alarm(event: AlarmEvent) -> tuple[datetime, Alarm]:
    alarm = Alarm(
        event.device, event.sign, "raised" if event.raised else "cleared", event.line, event.place
    )
    return datetime.fromtimestamp(event.time_s, UTC), alarm


@click.command()
@click.argument("log", type=INPUT_FILE)
@click.option("--follow", is_flag=True, help="Keep reading as the log grows and is rotated.")
@link_options
@dialect_options
@replay_options
def alarms(log: Path, follow: bool, source: str, dialect: Dialect, replay: Replay) -> list[Source]:
    """Follow a monitor's alarm log as it is written, or replay one.

    A followed log is sent from its top, with its own times. The server counts a repeat once.

    \b
    Example:
      railweb agent alarms monitor.csv --source monitor-1 --follow
    """
    if follow:
        rows = follow_table(log, LAYOUT, dialect, row_events)
        alarms = (timed_alarm(event) for events in rows for event in events)
        return [(Frame(source, time, alarm) for time, alarm in alarms if replay.covers(time))]

    def recording() -> Iterator[tuple[datetime, Alarm]]:
        return map(timed_alarm, read_alarm_log(log, dialect))

    return [replay.frames(source, recording)]


COMMANDS = [alarms]
