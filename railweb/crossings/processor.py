"""Sound becomes passages of trains, and is then dropped: microphones overhear people."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from detectors.crossing.listener import Listener
from railweb.core import hints
from railweb.core.packing import pack, unpack
from railweb.core.rows import instant
from railweb.crossings.models import Crossing, Passage
from railweb.formats.crossing_model import read_model
from railweb.protocol.base import Frame
from railweb.protocol.crossings import Audio

MAX_GAP_S = 1.0


@dataclass
class Results:
    crossings: list[Crossing] = field(default_factory=list)
    passages: list[Passage] = field(default_factory=list)


def analyse(frames: Sequence[Frame[Audio]]) -> Results:
    results = Results()
    for source in {frame.source for frame in frames}:
        crossing = Crossing.objects.filter(id=source).first() or Crossing(id=source)
        heard = sorted((f for f in frames if f.source == source), key=lambda frame: frame.time)
        results.passages += _listen(crossing, heard)
        results.crossings.append(crossing)
    return results


def _listen(crossing: Crossing, frames: Sequence[Frame[Audio]]) -> list[Passage]:
    model = read_model(bytes(crossing.model), f"{crossing}'s model") if crossing.model else None
    listener = unpack(crossing.listener, Listener) if crossing.listener else None
    ended = []
    for frame in frames:
        start_s, samples = frame.time.timestamp(), frame.data.samples()
        end = instant(start_s + len(samples) / frame.data.rate_hz)
        if crossing.heard_until and end <= crossing.heard_until:
            continue
        crossing.heard_until = end
        if model is None:
            continue
        if (
            not listener
            or listener.rate_hz != frame.data.rate_hz
            or abs(start_s - listener.heard_until_s) > MAX_GAP_S
        ):
            ended += [listener.passing] if listener and listener.passing else []
            listener = Listener(frame.data.rate_hz, start_s)
        ended += listener.hear(samples[:, 0], model)
        crossing.train_probability, crossing.train_passing = (
            listener.probability,
            bool(listener.passing),
        )
    crossing.listener = pack(listener) if listener else None
    return [
        Passage(crossing=crossing, start=instant(p.start_s), end=instant(p.end_s)) for p in ended
    ]


def store(results: Results) -> None:
    Crossing.objects.bulk_create(
        results.crossings,
        update_conflicts=True,
        unique_fields=["id"],
        update_fields=["listener", "heard_until", "train_probability", "train_passing"],
    )
    Passage.objects.bulk_create(results.passages)
    hints.changed("crossings")
