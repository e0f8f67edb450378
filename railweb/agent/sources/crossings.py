from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path

import click

from railweb.agent.options import link_options, replay_options
from railweb.agent.replay import Replay
from railweb.agent.running import Source
from railweb.formats.audio import read_audio
from railweb.protocol.crossings import Audio
from railweb.terminal.options import INPUT_FILE

FRAME_S = 0.25


@click.command()
@click.argument("files", nargs=-1, required=True, type=INPUT_FILE)
@link_options
@replay_options
def audio(files: tuple[Path, ...], source: str, replay: Replay) -> list[Source]:
    """Replay sound files, one after another, as a crossing's microphones.

    With --keep-times, the sound starts when the first file was last changed.

    \b
    Example:
      railweb agent audio morning.wav --source mill-lane
    """

    def recording() -> Iterator[tuple[datetime, Audio]]:
        time = datetime.fromtimestamp(files[0].stat().st_mtime, UTC)
        for file in files:
            for samples, rate_hz in read_audio(file, FRAME_S):
                yield time, Audio.of(samples, rate_hz)
                time += timedelta(seconds=len(samples) / rate_hz)

    return [replay.frames(source, recording)]


COMMANDS = [audio]
