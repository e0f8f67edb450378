from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from detectors.errors import InputError
from railweb.formats.dialect import Dialect
from railweb.terminal.options import INPUT_FILE, OUTPUT_FILE, POSITIVE, Number, dialect_options
from railweb.terminal.output import print_json, progress, say, working
from railweb.terminal.server import open_data_folder

if TYPE_CHECKING:
    from detectors.crossing.events import Event
    from detectors.crossing.training import Method


@click.group()
def crossing() -> None:
    """Hear trains and road vehicles in sound files, and train a model.

    \b
    Example:
      railweb crossing detect morning.wav --model mill-lane.model
    """


@crossing.command()
@click.argument("labels", type=INPUT_FILE)
@click.option("--out", type=OUTPUT_FILE, required=True, help="The model file to write.")
@click.option(
    "--method",
    type=click.Choice(["texture", "paper"]),
    default="texture",
    show_default=True,
    help="`paper` is the detector of Sato, Ishida et al.",
)
@dialect_options
def train(labels: Path, out: Path, method: "Method", dialect: Dialect) -> None:
    """Train a model from a table of file,label and optionally start_s,end_s.

    The labels `train` and `tram` are trains, and any other word is not. `arrival` with a start_s
    labels the whole file by the paper's rule. Files are found from the table's folder.

    \b
    Example:
      railweb crossing train labels.csv --out mill-lane.model
    """
    from detectors.crossing.paper import ten_fold
    from railweb.crossings.recordings import study
    from railweb.formats.crossing_model import model_bytes

    _check_folder(out)
    if out.exists() and out.samefile(labels):
        raise InputError(f"{out}: that is the table of labels; give the model another name")
    trainer = study(labels, method, dialect)
    with working("Fitting"):
        out.write_bytes(model_bytes(trainer.fit()))
    print(
        f"Fitted the {method} model on {trainer.seconds(True):g} s with a train "
        f"and {trainer.seconds(False):g} s without."
    )
    if method == "paper" and (scores := ten_fold(*trainer.examples())):
        print(f"Ten folds of balanced frames, fitting one and testing nine: {scores}.")
        print("The folds share recordings, so expect less on new ones.")
    print(f"Wrote {out}.")


@crossing.command()
@click.argument("crossing_id", metavar="ID")
@click.option("--out", type=OUTPUT_FILE, required=True, help="The model file to write.")
def export(crossing_id: str, out: Path) -> None:
    """Write the model that a crossing now uses to a file. It reads the data folder.

    The file serves as `model` in another railway's site file, and for `crossing detect`.

    \b
    Example:
      railweb crossing export mill-lane --out mill-lane.model
    """
    _check_folder(out)
    open_data_folder()
    from railweb.crossings.lending import crossing_called, present_model
    from railweb.formats.crossing_model import model_bytes

    out.write_bytes(model_bytes(present_model(crossing_called(crossing_id))))
    print(f"Wrote {out}.")


def _check_folder(out: Path) -> None:
    if not out.parent.is_dir():
        raise InputError(f"{out}: there is no folder {out.parent}")


@crossing.command()
@click.argument("audio", nargs=-1, required=True, type=click.Path(exists=True, dir_okay=False))
@click.option("--model", type=INPUT_FILE, help="From `crossing train`. Trains need one.")
@click.option(
    "--spacing-m",
    type=Number(0.1, 2.0),
    help="Between the microphones.  [default: anything from 0.15 to 1 is tried]",
)
@click.option(
    "--road-m",
    type=POSITIVE,
    help="From the microphones to the traffic. With --spacing-m, it gives speeds.",
)
@click.option("--inverted", is_flag=True, help="One microphone is wired the other way round.")
def detect(
    audio: tuple[str, ...],
    model: Path | None,
    spacing_m: float | None,
    road_m: float | None,
    inverted: bool,
) -> None:
    """Print a JSON line for each train, road vehicle and microphone fault.

    Trains need a model, and vehicles two channels. A file that cannot be read is reported, and the
    others are still heard.

    \b
    Example:
      railweb crossing detect morning.wav --model mill-lane.model --spacing-m 0.5
    """
    from detectors.crossing.sound_map import Geometry
    from railweb.crossings.recordings import events_in
    from railweb.formats.crossing_model import read_model

    if road_m and not spacing_m:
        raise click.UsageError("--road-m gives speeds only together with --spacing-m")
    trained = read_model(model) if model else None
    geometry = Geometry(spacing_m, (road_m, road_m) if road_m else None, inverted=inverted)
    unread = []
    for file in progress(audio, "Listening"):
        try:
            for event in events_in(Path(file), trained, geometry):
                print_json({"file": file, **_fields(event)})
        except InputError as error:
            unread.append(str(error))
    if unread:
        raise InputError("\n".join(unread))
    if not trained:
        say("With no --model, trains were not listened for.")


def _fields(event: "Event") -> dict[str, Any]:
    from detectors.crossing.events import Fault, Passage

    times = {"start_s": round(event.start_s, 2), "end_s": round(event.end_s, 2)}
    if isinstance(event, Fault):
        return {"kind": "fault", **times, "direction": None, "fault": event.kind}
    if isinstance(event, Passage):
        return {"kind": "train", **times, "direction": event.direction}
    return {
        "kind": "vehicle",
        **times,
        "direction": event.direction,
        "speed_kmh": event.speed_mps and round(event.speed_mps * 3.6, 1),
        "stopped": event.stopped,
        "sure": event.sure,
    }
