"""Sound becomes detections and features, and is then dropped: microphones overhear people."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from detectors.crossing.events import Event, Passage, Vehicle
from railweb.core import clock, hints
from railweb.core.batches import some_are_gone
from railweb.core.packing import pack, unpack
from railweb.core.rows import instant
from railweb.core.upsert import upsert
from railweb.crossings.models import Crossing, Detection, Excerpt
from railweb.crossings.models.learning import model_of
from railweb.crossings.stream import Stream
from railweb.protocol.base import Frame
from railweb.protocol.crossings import Audio

LOUD_DB = 15.0

_HEARD = [
    "stream",
    "is_listening",
    "heard_until",
    "hears_road",
    "fault",
    "is_loud",
    "train_probability",
    "train_passing",
    "standing_since",
    "last_vehicle",
]


@dataclass
class Results:
    frames: Sequence[Frame[Audio]] = ()
    known: set[str] = field(default_factory=set)  # the crossings that were there before
    crossings: list[Crossing] = field(default_factory=list)
    detections: list[Detection] = field(default_factory=list)
    excerpts: list[Excerpt] = field(default_factory=list)


def analyse(frames: Sequence[Frame[Audio]]) -> Results:
    results, sources = Results(frames), sorted({frame.source for frame in frames})
    known = Crossing.objects.select_related("model").defer("model__data").in_bulk(sources)
    results.known = set(known)
    for source in sources:
        crossing = known.get(source) or Crossing(id=source)
        stream = unpack(crossing.stream, Stream) if crossing.stream else Stream()
        model, events = model_of(crossing), []
        if stream.rate.last and clock.is_future(stream.rate.last[0]):
            stream, crossing.last_vehicle = Stream(), None
        for frame in sorted((f for f in frames if f.source == source), key=lambda f: f.time):
            events += stream.hear(frame.time.timestamp(), frame.data, crossing.geometry, model)
        _gather(results, crossing, stream, events)
    return results


def close_stream(crossing: Crossing) -> None:
    """For a feed that has fallen silent, perhaps in the middle of a train."""
    if crossing.stream:
        results, stream = Results(), unpack(crossing.stream, Stream)
        _gather(results, crossing, stream, stream.finish())
        store(results)


def _gather(results: Results, crossing: Crossing, stream: Stream, events: list[Event]) -> None:
    for event in events:
        if isinstance(event, Passage | Vehicle):
            results.detections.append(_detection(crossing, event))
        if isinstance(event, Vehicle):
            end = instant(event.end_s)
            crossing.last_vehicle = max(end, crossing.last_vehicle or end)
    if features := stream.take_excerpt():
        start, end = instant(features.times_s[0]), instant(features.times_s[-1])
        results.excerpts.append(
            Excerpt(crossing=crossing, start=start, end=end, packed=pack(features))
        )
    _summarise(crossing, stream)
    results.crossings.append(crossing)


def _detection(crossing: Crossing, event: Passage | Vehicle) -> Detection:
    found = Detection(
        crossing=crossing,
        kind=Detection.Kind.TRAIN,
        start=instant(event.start_s),
        end=instant(event.end_s),
        direction=event.direction,
    )
    if isinstance(event, Vehicle):
        found.kind, found.stopped = Detection.Kind.VEHICLE, event.stopped
        found.speed_kmh = event.speed_mps and round(event.speed_mps * 3.6, 1)
    return found


def _summarise(crossing: Crossing, stream: Stream) -> None:
    crossing.stream, listener = pack(stream), stream.listener
    standing = listener and listener.road.standing.vehicle
    crossing.standing_since = instant(stream.zero_s + standing.start_s) if standing else None
    crossing.is_listening = bool(listener)
    crossing.train_passing = bool(listener and listener.trains.passing)
    if listener:
        fault = listener.health.fault
        crossing.fault = "wrong_rate" if stream.rate.is_wrong() else fault.kind if fault else ""
        crossing.heard_until = instant(stream.zero_s + stream.heard_s)
        crossing.hears_road = stream.channels > 1
        crossing.is_loud = listener.texture.rise_db() > LOUD_DB
        crossing.train_probability = listener.train_probability


def store(results: Results) -> None:
    if some_are_gone(Crossing, results.known):
        results = analyse(results.frames)
    upsert(results.crossings, ["id"], _HEARD)
    Detection.objects.bulk_create(results.detections)
    Excerpt.objects.bulk_create(results.excerpts)
    hints.changed("crossings")
