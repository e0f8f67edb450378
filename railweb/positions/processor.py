"""Fixes, raw observations and odometer readings become positions on the track."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import cast

from railweb.core import clock, hints
from railweb.core.batches import some_are_gone
from railweb.core.new_rows import will_add_to
from railweb.core.packing import pack, unpack
from railweb.core.rows import instant
from railweb.core.upsert import Upsert
from railweb.ingest import identities
from railweb.ingest.identities import Kind
from railweb.network.store import current_network
from railweb.network.track import current_rough_track
from railweb.positions.following import Following, Memory, TrainFrame, whereabouts
from railweb.positions.models import Filter, Landmark, PastPosition, Train
from railweb.positions.senders import Place
from railweb.positions.sky import Sky
from railweb.protocol.base import Frame
from railweb.protocol.positions import Ephemeris, Fix, Gnss, Odometer

_CHANGING = [f.name for f in Train._meta.fields if not f.primary_key]


@dataclass
class Results:
    frames: Sequence[Frame[Fix | Gnss | Ephemeris | Odometer]] = ()
    known: set[str] = field(default_factory=set)  # the trains that were there before
    merged: dict[str, str] = field(default_factory=dict)
    shared: dict[str, bytes] = field(
        default_factory=dict
    )  # merged trains' states, as they were read
    sky: Sky = field(default_factory=Sky)
    rows: list[Upsert] = field(default_factory=list)
    vehicles: Upsert | None = None  # what a live feed says of them
    some_moved: bool = False
    judged: list[Landmark] = field(default_factory=list)


def analyse(frames: Sequence[Frame[Fix | Gnss | Ephemeris | Odometer]]) -> Results:
    results, by_train = Results(frames), defaultdict(list)
    merged = results.merged = identities.merges(Kind.TRAIN)
    for frame in frames:
        if isinstance(frame.data, Ephemeris):
            results.sky.add_orbits(frame.data)
        elif isinstance(frame.data, Gnss) and frame.data.base_ecef_m:
            results.sky.base_epochs[frame.data.gps_s, frame.source] = frame.data
        else:
            by_train[merged.get(frame.source, frame.source)].append(cast(TrainFrame, frame))
    network, rough, pending = current_network(), current_rough_track(), defaultdict(list)
    states = dict(Filter.objects.filter(pk__in=by_train).values_list("train_id", "state"))
    results.known = set(Train.objects.filter(pk__in=by_train).values_list("pk", flat=True))
    results.shared = {id: bytes(states.get(id, b"")) for id in by_train.keys() & merged.values()}
    waiting = Landmark.objects.filter(train_id__in=by_train, verdict=Landmark.Verdict.PENDING)
    for landmark in waiting.order_by("time"):
        pending[landmark.train_id].append(landmark)
    filters: list[Filter] = []
    moved: list[Train] = []
    history: list[PastPosition] = []
    for train_id, own in by_train.items():
        memory = unpack(states[train_id], Memory) if train_id in states else Memory()
        if memory.last and train_id not in results.known:
            memory = Memory()  # the train was deleted
        if clock.is_future(memory.tracker.time_s):
            memory = Memory()
        following, before = (
            Following(train_id, memory, network, results.sky, pending[train_id], rough=rough),
            memory.last,
        )
        following.take(own)
        if train_id in results.shared:
            _note_senders(memory, own)
        filters.append(Filter(train_id, pack(memory), memory.cadence.usual_s(2)))
        results.judged += following.judged
        if (last := memory.last) is not None:
            history += following.history
            if last is not before:
                fields = whereabouts(last, instant(last.time_s), memory.trip_id)
                moved.append(Train(id=train_id, **fields))
    results.some_moved = bool(moved)
    results.rows = [
        Upsert(filters, ["train_id"], ["state", "every_s"]),
        Upsert(moved, ["id"], _CHANGING),
        Upsert(history, ["train", "time"], []),
    ]
    return results


def _note_senders(memory: Memory, frames: Sequence[TrainFrame]) -> None:
    for frame in sorted(frames, key=lambda frame: frame.time):
        if isinstance(fix := frame.data, Fix) and not fix.is_void:
            said = fix.lat_deg, fix.lon_deg, fix.accuracy_m, fix.speed_mps
            memory.senders.note(frame.source, Place(frame.time.timestamp(), *said))


def _is_outdated(results: Results) -> bool:
    """Its trains are held from here on. A merged one's sources may be in different shards."""
    if some_are_gone(Train, results.known) or results.merged != identities.merges(Kind.TRAIN):
        return True
    states = Filter.objects.filter(pk__in=results.shared).values_list("train_id", "state")
    return any(bytes(state) != results.shared[train_id] for train_id, state in states)


def store(results: Results) -> None:
    while _is_outdated(results):
        results = replace(analyse(results.frames), vehicles=results.vehicles)
    results.sky.store()
    will_add_to(PastPosition)
    for rows in filter(None, [*results.rows, results.vehicles]):
        rows.write()
    Landmark.objects.bulk_update(results.judged, ["verdict"])
    if results.some_moved:
        hints.changed("trains")
    if results.judged:
        hints.changed("lidars")
