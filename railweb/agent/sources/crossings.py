from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path

import click

from railweb.agent import sound_card
from railweb.agent.dating import Traced
from railweb.agent.options import link_options, replay_options
from railweb.agent.replay import Replay
from railweb.agent.running import Source
from railweb.agent.sensors import PATIENCE_S, Times, Watch, Watched
from railweb.agent.sound.identity import hardware_of, microphones_of
from railweb.agent.spool.records import Origin
from railweb.formats.audio import open_sound
from railweb.protocol.crossings import MAX_RATE_HZ, MIN_RATE_HZ, Audio
from railweb.terminal.options import INPUT_FILE


@click.command()
@click.argument("files", nargs=-1, required=True, type=INPUT_FILE)
@link_options
@replay_options
def audio(files: tuple[Path, ...], source: str, replay: Replay) -> list[Source]:
    """Replay sound files, one after another, as a crossing's microphones.

    The first two channels are sent. With --keep-times, the sound starts when the first file was
    last changed.

    \b
    Example:
      railweb agent audio morning.wav --source mill-lane
    """

    def recording() -> Iterator[tuple[datetime, Audio]]:
        time = datetime.fromtimestamp(files[0].stat().st_mtime, UTC)
        for file in files:
            with open_sound(file, sound_card.FRAME_S) as sound:
                for samples in sound.blocks:
                    yield time, Audio.of(samples[:, :2], sound.rate_hz)
                    time += timedelta(seconds=len(samples) / sound.rate_hz)

    return [replay.watched(replay.frames(source, recording), source, Audio.kind)]


def _list_cards(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        library = sound_card.portaudio()
        print(str(library.query_devices()) or "There is no sound card.")
        for device in microphones_of(library):
            if hardware := hardware_of(device):
                print(f"Card {device['index']} is in the port {hardware.port}.")
        context.exit()


@click.command()
@click.option(
    "--list",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_list_cards,
    help="List the sound cards, and stop.",
)
@click.option(
    "--device", help="A card's number, its port, or part of its name.  [default: the system's]"
)
@click.option(
    "--rate-hz", type=click.IntRange(MIN_RATE_HZ, MAX_RATE_HZ), help="[default: the card's own]"
)
@click.option(
    "--input",
    "inputs",
    type=click.IntRange(0, 63),
    multiple=True,
    help="The card's input for channel 0, and again for channel 1.  [default: 0 and 1]",
)
@link_options
def microphones(
    device: str | None, rate_hz: int | None, inputs: tuple[int, ...], source: str
) -> list[Source]:
    """Record a crossing's microphones from a sound card.

    \b
    Example:
      railweb agent microphones --device USB --rate-hz 16000 --source mill-lane
    """
    if len(inputs) > 2:
        raise click.BadParameter("a crossing has one or two microphones", param_hint="--input")
    card = int(device) if device and device.isdecimal() else device
    watch = Watch(PATIENCE_S)
    watch.advice = "Check its cable, and see `railweb agent microphones --list`."
    sound = sound_card.record(card, rate_hz, inputs, watch)
    # Traced, as which side of a step of the clock dated a frame cannot be guessed from its age.
    frames = (Traced(source, *frame, Origin.BOX) for frame in sound)
    return [Watched(frames, source, Audio.kind, Times.BOX, watch)]


COMMANDS = [audio, microphones]
