from pathlib import Path

import click
import numpy as np

from detectors.crossing import paper
from detectors.crossing.listener import Listener
from detectors.errors import InputError
from railweb.formats.audio import read_audio, read_labels
from railweb.formats.crossing_model import model_bytes, read_model
from railweb.formats.dialect import Dialect
from railweb.terminal.options import INPUT_FILE, OUTPUT_FILE, dialect_options
from railweb.terminal.output import print_json, progress

BLOCK_S = 10.0


@click.group()
def crossing() -> None:
    """Hear trains in sound files, and train a site's model.

    \b
    Example:
      railweb crossing detect morning.wav --model mill-lane.model
    """


@crossing.command()
@click.argument("labels", type=INPUT_FILE)
@click.option("--out", type=OUTPUT_FILE, required=True)
@click.option("--method", type=click.Choice(["paper"]), default="paper")
@dialect_options
def train(labels: Path, out: Path, method: str, dialect: Dialect) -> None:
    """Train a model from a table of file,label and optionally start_s,end_s.

    \b
    Example:
      railweb crossing train labels.csv --out mill-lane.model
    """
    features, is_train = [], []
    for label in progress(list(read_labels(labels, dialect)), "Listening"):
        for block, rate_hz in read_audio(label.file, BLOCK_S * 360):
            end = None if label.end_s is None else round(label.end_s * rate_hz)
            features.append(
                paper.spectra(block[round((label.start_s or 0) * rate_hz) : end, 0], rate_hz)
            )
            is_train += [label.is_train] * len(features[-1])
    if not features:
        raise InputError(f"{labels}: it names no sound")
    out.write_bytes(model_bytes(paper.PaperModel.fit(np.vstack(features), np.array(is_train))))
    print(f"Fitted on {sum(is_train)} frames with a train and {is_train.count(False)} without.")


@crossing.command()
@click.argument("audio", nargs=-1, required=True, type=INPUT_FILE)
@click.option("--model", type=INPUT_FILE, required=True)
def detect(audio: tuple[Path, ...], model: Path) -> None:
    """Print a JSON line for each train that is heard.

    \b
    Example:
      railweb crossing detect morning.wav --model mill-lane.model
    """
    trained = read_model(model.read_bytes(), str(model))
    for file in audio:
        listener, passages = None, []
        for block, rate_hz in read_audio(file, BLOCK_S):
            listener = listener or Listener(rate_hz, 0.0)
            passages += listener.hear(block[:, 0], trained)
        for passage in filter(None, [*passages, listener and listener.passing]):
            print_json({"file": str(file), "kind": "train", **vars(passage), "direction": None})
