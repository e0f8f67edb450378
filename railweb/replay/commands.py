import logging
import os
import threading
from dataclasses import replace
from pathlib import Path

import click

from railweb import environment
from railweb.formats.cells import parse_time
from railweb.formats.dialect import Dialect
from railweb.stack.commands import port_option
from railweb.terminal.options import dialect_options
from railweb.terminal.output import say, working

HOST = "127.0.0.1"


@click.command()
@click.argument("files", type=click.Path(exists=True, path_type=Path), nargs=-1, required=True)
@click.option("--at", metavar="TIME", help="The recorded time to start from.  [default: its start]")
@port_option
@dialect_options
def replay(files: tuple[Path, ...], at: str | None, port: int, dialect: Dialect) -> None:
    """Play a timetable and saved feeds on the dashboard, moved to the present, until Ctrl-C.

    FILES are GTFS or ODPT timetables, saved answers of their live feeds, CSV logs of positions, or
    folders of these. It starts afresh each time, in the folder `replay` inside RAILWEB_DATA.

    \b
    Example:
      railweb replay gtfs.zip answers/
    """
    from railweb.agent.link import Link
    from railweb.agent.running import run_agent
    from railweb.agent.sensors import Times, Watched
    from railweb.agent.spool import Spool
    from railweb.replay import player
    from railweb.replay.recording import read_recording
    from railweb.stack import serving
    from railweb.stack.trial import trial

    with working("Reading the recording"):
        recording = read_recording(files, dialect)
    zone = environment.time_zone(recording.zone)
    os.environ["RAILWEB_TIME_ZONE"] = zone.key
    try:
        asked = parse_time(at, replace(dialect, zone=zone)) if at else None
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="--at") from None
    start_s = player.start_of(recording, asked)

    with trial("replay", "REPLAYED", HOST, port) as (supervisor, sign_in):
        if not serving.start(supervisor, HOST, port):
            return
        server, shift = serving.address(HOST, port), player.install(recording, start_s, zone)

        def play() -> None:
            spool = Spool(environment.data_folder() / "spools" / "replay.sqlite3")
            link = Link(server, os.environ["RAILWEB_TOKEN"], spool)
            run_agent(link, [Watched(player.frames(recording, start_s, shift), times=Times.OWN)])
            say("The recording has ended, so what it showed will now grow stale.")

        if recording.moments:
            threading.Thread(target=play, daemon=True).start()
        print(f"Railweb is running a replay at {server}/\n{sign_in}", flush=True)
        supervisor.run_until(lambda: False)
        logging.getLogger("railweb.agent").setLevel(logging.ERROR)  # its link is about to go
