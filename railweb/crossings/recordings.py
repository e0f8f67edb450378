"""Training on sound files and listening to them, with no server."""

from collections.abc import Iterator
from pathlib import Path

from detectors.crossing.events import Event
from detectors.crossing.listener import Listener, Model, Steps
from detectors.crossing.sound_map import Geometry
from detectors.crossing.spectra import STEP_S
from detectors.crossing.training import Method, Trainer
from detectors.errors import InputError
from railweb.formats.audio import open_sound
from railweb.formats.dialect import Dialect
from railweb.formats.sound_labels import read_labels
from railweb.terminal.output import progress


def study(table: Path, method: Method, dialect: Dialect | None = None) -> Trainer:
    """A trainer that has heard every recording in a table of labels."""
    trainer, labelled = Trainer(method), read_labels(table, dialect)
    for file, labels in progress(labelled.items(), "Listening"):
        try:
            with open_sound(file) as sound:
                heard_s = trainer.add(sound.blocks, sound.rate_hz, list(labels.values()))
        except InputError as error:
            raise InputError(f"{table}, row {min(labels)}: {error}") from None
        for row, label in labels.items():
            if label.start_s >= heard_s + STEP_S:
                raise InputError(
                    f"{table}, row {row}: start_s is {label.start_s:g}, "
                    f"but {file} lasts only about {heard_s:g} s"
                )
    for is_train, words in ((True, "train, tram or arrival"), (False, "anything but a train")):
        if not trainer.seconds(is_train):
            raise InputError(f"{table}: no sound of 1.5 s or more is labelled {words}")
    return trainer


def events_in(file: Path, model: Model | None, geometry: Geometry) -> Iterator[Event]:
    """In the order in which they end."""
    with open_sound(file) as sound:
        listener = Listener(Steps(sound.rate_hz), geometry)
        for block in sound.blocks:
            yield from listener.hear(block, model).events
        yield from listener.finish()
