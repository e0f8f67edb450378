"""`railweb agent box`."""

from collections.abc import Mapping
from pathlib import Path

import click

from railweb.terminal.options import INPUT_FILE


def box_command(sources: Mapping[str, click.Command]) -> click.Command:
    @click.command()
    @click.argument("file", type=INPUT_FILE)
    def box(file: Path) -> None:
        """Run every source that a TOML file lists, and start again any that stops.

        Each table is named for a source, and its keys are that source's flags and arguments. A key
        at the top is for every source that takes it.

        \b
          server = "https://railweb.example"
          token = "rw_..."
          source = "unit-12"
          [[gnss]]
          receiver = "/dev/ttyACM0"
          [[alarms]]
          log = "/var/log/monitor.csv"

        \b
        Example:
          railweb agent box /etc/railweb/box.toml
        """
        from railweb.agent.box.file import read_box
        from railweb.agent.box.service import run_box

        entries = read_box(file, sources)
        if lacking := [entry for entry in entries if not entry.token]:
            raise click.ClickException(
                f"{file}, {lacking[0].place}: there is no token. Make one with "
                '`railweb token NAME --role agent`, and put token = "..." at the top.'
            )
        run_box(entries)

    return box
