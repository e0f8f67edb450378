import click

from railweb.agent.sources import alarms, crossings, delays, feeds, markers, positions


@click.group(
    commands=[
        *positions.COMMANDS,
        *markers.COMMANDS,
        *crossings.COMMANDS,
        *delays.COMMANDS,
        *feeds.COMMANDS,
        *alarms.COMMANDS,
    ]
)
def agent() -> None:
    """Send a sensor's data, or replay a file, to a Railweb server.

    Frames wait in a spool on disk until the server has stored them.

    \b
    Example:
      export RAILWEB_TOKEN=$(railweb token unit-12 --role agent)
      railweb agent fixes run.csv --source unit-12 --pace 10
    """
