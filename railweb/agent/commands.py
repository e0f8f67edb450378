import click

from railweb.agent.box.command import box_command
from railweb.agent.check.command import check_command
from railweb.agent.sources import alarms, crossings, delays, feeds, markers, positions

COMMANDS = [
    *positions.COMMANDS,
    *markers.COMMANDS,
    *crossings.COMMANDS,
    *delays.COMMANDS,
    *feeds.COMMANDS,
    *alarms.COMMANDS,
]
# Those that send to a server, by name.
SOURCES = {
    str(command.name): command
    for command in COMMANDS
    if any(parameter.name == "token" for parameter in command.params)
}


@click.group(commands=[*COMMANDS, box_command(SOURCES), check_command(SOURCES)])
def agent() -> None:
    """Send a sensor's data, or replay a file, to a Railweb server.

    Frames wait in a spool on disk until the server has stored them.

    \b
    Example:
      export RAILWEB_TOKEN=$(railweb token unit-12 --role agent)
      railweb agent fixes run.csv --source unit-12 --pace 10
    """
