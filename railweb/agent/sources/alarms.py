import functools
import logging
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

import click

from detectors.alarms.events import AlarmEvent
from railweb.agent.dating import Traced
from railweb.agent.follow import alarm_blocks
from railweb.agent.log_times import traced
from railweb.agent.options import link_options, replay_options
from railweb.agent.replay import Replay
from railweb.agent.running import Source
from railweb.agent.sensors import Watch, Watched
from railweb.formats.alarm_log import Monitor, read_alarm_log
from railweb.formats.dialect import Dialect
from railweb.protocol.alarms import Alarm
from railweb.terminal.alarm_options import monitor_options
from railweb.terminal.options import INPUT_FILE, dialect_options

FIRST_READ_S = 60.0  # of a long log, on a slow box


def timed_alarm(event: AlarmEvent) -> tuple[datetime, Alarm]:
    alarm = Alarm(
        event.device, event.sign, "raised" if event.raised else "cleared", event.line, event.place
    )
    return datetime.fromtimestamp(event.time_s, UTC), alarm


@click.command()
@click.argument("log", type=INPUT_FILE)
@click.option("--follow", is_flag=True, help="Keep reading as the log grows and is rotated.")
@link_options
@monitor_options
@dialect_options
@replay_options
def alarms(
    log: Path,
    follow: bool,
    source: str,
    dialect: Dialect,
    replay: Replay,
    monitor: Monitor,
    equipment: object,
) -> list[Source]:
    """Follow a monitor's alarm log as it is written, or replay one.

    A followed log is sent from its top, with its own times. The server counts a repeat once.

    \b
    Example:
      railweb agent alarms monitor.csv --source monitor-1 --follow
    """
    if follow:
        watch = Watch(first_s=FIRST_READ_S)
        watch.advice = "Run `railweb alarms screen` on a copy of the log: it names what to set."
        rows = traced(alarm_blocks(log, dialect, monitor, watch))
        frames = (
            Traced(source, time, timed_alarm(event)[1], origin, key)
            for event, time, origin, key in rows
            if replay.covers(time)
        )
        return [Watched(frames, source, Alarm.kind, watch=watch)]

    warn_once = functools.cache(logging.getLogger(__name__).warning)  # as it is read twice

    def recording() -> Iterator[tuple[datetime, Alarm]]:
        return map(timed_alarm, read_alarm_log(log, dialect, monitor, warn_once))

    return [replay.watched(replay.frames(source, recording), source, Alarm.kind)]


COMMANDS = [alarms]
