from pathlib import Path

import click

from railweb.agent.options import link_options, replay_options
from railweb.agent.replay import Replay
from railweb.agent.running import Source
from railweb.formats.dialect import Dialect
from railweb.formats.fixes import read_fixes
from railweb.terminal.options import INPUT_FILE, dialect_options


@click.command()
@click.argument("log", type=INPUT_FILE)
@link_options
@dialect_options
@replay_options
def fixes(log: Path, source: str, dialect: Dialect, replay: Replay) -> list[Source]:
    """Replay a train's log of fixes.

    \b
    Example:
      railweb agent fixes run.csv --source unit-12 --pace 10
    """
    recorded = sorted(read_fixes(log, dialect), key=lambda fix: fix[0])
    return [replay.frames(source, lambda: recorded)]


COMMANDS = [fixes]
