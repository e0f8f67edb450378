"""Sound becomes detections and features, and is then dropped: microphones overhear people."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from detectors.crossing.events import Event, Passage, Vehicle
from railweb.core import clock, hints
from railweb.core.batches import some_are_gone
from railweb.core.packing import pack
from railweb.core.rows import instant
from railweb.core.upsert import upsert
from railweb.crossings import leftovers
from railweb.crossings.models import Crossing, Detection, Excerpt
from railweb.crossings.models.learning import model_of
from railweb.crossings.stream import Stream
from railweb.crossings.summary import HEARD, summarise
from railweb.ingest import identities
from railweb.ingest.identities import Kind
from railweb.protocol.base import Frame
from railweb.protocol.crossings import Audio

STEPPED_BACK_S = 20.0
HISTORY_FROM_S = 600.0


@dataclass
class Results:
    frames: Sequence[Frame[Audio]] = ()
    known: set[str] = field(default_factory=set)  # the crossings that were there before
    merged: dict[str, str] = field(default_factory=dict)
    told: dict[str, datetime] = field(default_factory=dict)  # of each `seen_empty` that was used
    crossings: list[Crossing] = field(default_factory=list)
    detections: list[Detection] = field(default_factory=list)
    excerpts: list[Excerpt] = field(default_factory=list)


def analyse(frames: Sequence[Frame[Audio]]) -> Results:
    results = Results(frames, merged=identities.merges(Kind.CROSSING))
    frames = identities.redirected(frames, results.merged)
    sources = sorted({frame.source for frame in frames})
    known = Crossing.objects.select_related("model").defer("model__data").in_bulk(sources)
    results.known = set(known)
    for source in sources:
        crossing = known.get(source) or Crossing(id=source)
        stream, model, events = leftovers.load(crossing.stream), model_of(crossing), []
        if crossing.seen_empty:
            events = stream.see_empty(crossing.seen_empty.timestamp())
            results.told[source] = crossing.seen_empty
        for frame in _in_order(f for f in frames if f.source == source):
            events += stream.hear(frame.time.timestamp(), frame.data, crossing.geometry, model)
        _gather(results, crossing, stream, events)
    return results


def _in_order(frames: Iterable[Frame[Audio]]) -> list[Frame[Audio]]:
    """By their times, but none goes ahead of those that came before the clock stepped back."""
    runs: list[list[Frame[Audio]]] = []
    for frame in frames:
        if not runs or (runs[-1][-1].time - frame.time).total_seconds() > STEPPED_BACK_S:
            runs.append([])
        runs[-1].append(frame)
    return [frame for run in runs for frame in sorted(run, key=lambda frame: frame.time)]


def close_stream(crossing: Crossing) -> None:
    """For a feed that has fallen silent, perhaps in the middle of a train."""
    if crossing.stream:
        results, stream = Results(), leftovers.load(crossing.stream)
        # A vehicle that stood only in a recording of long ago is history, and not a warning.
        age_s = stream.timeline.analysed_s - stream.zero_s - stream.heard_s
        is_history = age_s > HISTORY_FROM_S and not (stream.stop and crossing.stood_live)
        _gather(results, crossing, stream, stream.close(ends_stops=is_history))
        store(results)


def _gather(results: Results, crossing: Crossing, stream: Stream, events: list[Event]) -> None:
    if crossing.last_vehicle and clock.is_future(crossing.last_vehicle.timestamp()):
        crossing.last_vehicle = None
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
    summarise(crossing, stream)
    crossing.stream = leftovers.saved(crossing.id, stream)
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


def _is_outdated(results: Results) -> bool:
    if some_are_gone(Crossing, results.known):
        return True
    return bool(results.frames) and results.merged != identities.merges(Kind.CROSSING)


def store(results: Results) -> None:
    while _is_outdated(results):
        results = analyse(results.frames)
    upsert(results.crossings, ["id"], ["stream", *HEARD])
    for crossing_id, seen_empty in results.told.items():  # unless it has been said again since
        Crossing.objects.filter(pk=crossing_id, seen_empty=seen_empty).update(seen_empty=None)
    Detection.objects.bulk_create(results.detections)
    Excerpt.objects.bulk_create(results.excerpts)
    hints.changed("crossings")
