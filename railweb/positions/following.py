"""One train's frames through its filter."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np
from django.db.models import QuerySet

from detectors.arrays import Floats
from detectors.cadence import Cadence
from detectors.track import earth
from detectors.track.network import Network
from detectors.track.position import MAX_DOUBT_M, Position, Status
from detectors.track.rough import RoughTrack
from detectors.track.tracker import Tracker
from railweb.core.packing import pack, unpack
from railweb.core.rows import instant
from railweb.network.timetable import Plan, current_plan
from railweb.positions import feeding, landmarks
from railweb.positions.models import Landmark, PastPosition
from railweb.positions.senders import Senders
from railweb.positions.sky import Sky
from railweb.protocol.base import Frame
from railweb.protocol.codec import LATE_S
from railweb.protocol.positions import Fix, Gnss, Odometer

TrainFrame = Frame[Fix | Gnss | Odometer]

RERUN_FIXES = 300  # the filter has all but forgotten anything before these
RERUN_S = 120.0  # or this long ago
_SAME_TIME_S = 1e-4


@dataclass
class Memory:
    """What is kept of a train from one batch to the next."""

    tracker: Tracker = field(default_factory=Tracker)
    trip_id: str | None = None
    last: Position | None = None
    backlog: Tracker | None = None  # follows frames that live ones have overtaken
    cadence: Cadence = field(default_factory=Cadence)
    senders: Senders = field(default_factory=Senders)

    def moor(self, network: Network) -> None:
        """The network may change before the next batch."""
        for tracker in filter(None, (self.tracker, self.backlog)):
            tracker.moor(network)

    def unmoor(self, network: Network) -> None:
        belief, last = self.tracker.belief, self.last
        if belief.hypotheses and not self.tracker.moorings and last:
            # State of the first release has only its last position to tell a change by.
            track = network.tracks.get(last.track_id or "")
            if not track or track.lat_lon_at(last.chainage_m or 0) != (last.lat_deg, last.lon_deg):
                belief.hypotheses, self.backlog = [], None
        for tracker in filter(None, (self.tracker, self.backlog)):
            tracker.unmoor(network)


@dataclass
class Following:
    train_id: str
    memory: Memory
    network: Network
    sky: Sky
    pending: list[Landmark]  # oldest first
    history: list[PastPosition] = field(default_factory=list)
    judged: list[Landmark] = field(default_factory=list)
    rough: RoughTrack | None = None

    def take(self, frames: Sequence[TrainFrame]) -> None:
        """Frames from before the filter's time fill the history, and never move it back."""
        self.memory.unmoor(self.network)
        self._take(frames)
        self.memory.moor(self.network)

    def _take(self, frames: Sequence[TrainFrame]) -> None:
        ordered = sorted(
            frames, key=lambda frame: (frame.time, not isinstance(frame.data, Odometer))
        )
        late: list[TrainFrame] = []
        fresh: list[TrainFrame] = []
        last_s = self.memory.tracker.time_s
        for frame in ordered:
            time_s = frame.time.timestamp()
            if isinstance(frame.data, Odometer):
                (late if time_s < self.memory.tracker.time_s - LATE_S else fresh).append(frame)
                continue
            self.memory.cadence.note(time_s)
            self.memory.tracker.expect_epochs_as_late_as(time_s)
            if time_s > last_s + _SAME_TIME_S:
                fresh.append(frame)
                last_s = time_s
            elif time_s <= self.memory.tracker.time_s:
                late.append(frame)
        if late:
            self._take_late(late)
        tracker = self.memory.tracker
        for frame, data in self._measurements(fresh):
            time_s = frame.time.timestamp()
            if not isinstance(frame.data, Odometer):
                self.memory.trip_id = frame.data.trip_id or self._kept_trip(frame.data)
                self._meet_landmarks(time_s)
            elif self.pending:
                self._meet_landmarks(tracker.time_s)
            if position := self._feed(tracker, frame, data):
                self.memory.last = position
                self.history.append(self._row(position, frame, self.memory.trip_id))

    def _feed(
        self, tracker: Tracker, frame: TrainFrame, data: feeding.Measurement
    ) -> Position | None:
        position = feeding.feed(tracker, self.network, frame.time.timestamp(), data)
        if not (position and self.rough and self.rough.sections and position.track_id is None):
            return position
        trip_id = getattr(frame.data, "trip_id", None)
        stations = self._plan.stations_of(trip_id) if trip_id else ()
        placed = self.rough.place(position, getattr(data, "accuracy_m", None), stations)
        # The rough track takes every fix at its word, though it be old, estimated or a mast's.
        doubt_m = tracker.news.doubt_m if isinstance(data, Fix) else 0
        if not (doubt_m and placed.bound_m):
            return placed
        if doubt_m > MAX_DOUBT_M:
            return position
        return replace(placed, status=Status.COASTING, bound_m=placed.bound_m + doubt_m)

    @functools.cached_property
    def _plan(self) -> Plan:
        return current_plan()

    def _kept_trip(self, data: Fix | Gnss) -> str | None:
        return self.memory.trip_id if isinstance(data, Gnss) and not data.signals else None

    def _take_late(self, frames: Sequence[TrainFrame]) -> None:
        past = PastPosition.objects.filter(train_id=self.train_id)
        span = past.filter(time__range=(frames[0].time, frames[-1].time))
        known = set(span.values_list("time", flat=True))
        unknown = list({(f.time, f.data.kind): f for f in frames if f.time not in known}.values())
        if unknown and not self._rerun(unknown, past):
            self._fill_history(unknown)

    def _rerun(self, late: Sequence[TrainFrame], past: QuerySet[PastPosition]) -> bool:
        """Running the recent fixes again makes the outcome the same in whatever order they came."""
        last = self.memory.last
        if not last or not all(isinstance(frame.data, Fix) for frame in late):
            return False
        recent = list(past.order_by("-time").values_list("time", "fix")[:RERUN_FIXES])
        is_whole = len(recent) < RERUN_FIXES
        if not recent or not all(fix for _, fix in recent):
            return False
        if not is_whole and late[-1].time < max(recent[-1][0], instant(last.time_s - RERUN_S)):
            return False
        again = [Frame(self.train_id, time, unpack(fix, Fix)) for time, fix in recent if fix]
        frames, tracker = sorted([*late, *again], key=lambda frame: frame.time), Tracker()
        position = self._follow(tracker, frames, noted={frame.time for frame in late})
        if position and position.time_s >= last.time_s:
            is_sure = last.status == Status.ON_TRACK and last.track_id in self.network.tracks
            knew_better = is_sure and last.track_id != position.track_id
            if is_whole or not knew_better:
                self.memory.tracker, self.memory.last = tracker, position
        return True

    def _fill_history(self, late: Sequence[TrainFrame]) -> None:
        tracker, first_s = self.memory.backlog, late[0].time.timestamp()
        if tracker is None or first_s < tracker.time_s:
            tracker = self.memory.backlog = Tracker()
        self._follow(tracker, late, noted={frame.time for frame in late})

    def _follow(
        self, tracker: Tracker, frames: Sequence[TrainFrame], noted: set[datetime]
    ) -> Position | None:
        position = None
        for frame, data in self._measurements(frames):
            position = self._feed(tracker, frame, data)
            if position and frame.time in noted:
                trip_id = getattr(frame.data, "trip_id", None)
                self.history.append(self._row(position, frame, trip_id))
        return position

    def _measurements(
        self, frames: Sequence[TrainFrame]
    ) -> Iterator[tuple[TrainFrame, feeding.Measurement]]:
        epochs = [
            frame.data for frame in frames if isinstance(frame.data, Gnss) and frame.data.signals
        ]
        sightings = itertools.chain.from_iterable(
            feeding.sight(
                run,
                self.sky.ephemerides(run[0].gps_s),
                self.sky.base(run[0].gps_s, run[-1].gps_s, self._near_m),
                self._near_m,
            )[0]
            for run in _unbroken_runs(epochs)
        )
        for frame in frames:
            is_raw = isinstance(frame.data, Gnss) and frame.data.signals
            yield frame, next(sightings) if is_raw else frame.data

    @property
    def _near_m(self) -> Floats | None:
        last = self.memory.last
        if last is None:
            return feeding.middle_m(self.network)
        return np.asarray(earth.ecef_m(last.lat_deg, last.lon_deg, 0.0))

    def _meet_landmarks(self, until_s: float) -> None:
        while self.pending and self.pending[0].time.timestamp() <= until_s:
            landmark = self.pending.pop(0)
            landmarks.judge(landmark, self.memory.tracker, self.network, self.history)
            self.judged.append(landmark)

    def _row(self, position: Position, frame: TrainFrame, trip_id: str | None) -> PastPosition:
        time = instant(position.time_s) if isinstance(frame.data, Odometer) else frame.time
        fix = pack(frame.data) if isinstance(frame.data, Fix) else None
        return PastPosition(train_id=self.train_id, fix=fix, **whereabouts(position, time, trip_id))


def whereabouts(position: Position, time: datetime, trip_id: str | None) -> dict[str, object]:
    """The fields that `Train` and `PastPosition` share."""
    return {
        "time": time,
        "lat_deg": position.lat_deg,
        "lon_deg": position.lon_deg,
        "speed_mps": position.speed_mps,
        "track_id": position.track_id,
        "chainage_m": position.chainage_m,
        "bound_m": position.bound_m,
        "direction": position.direction,
        "status": position.status.value,
        "trip_id": trip_id,
    }


def _unbroken_runs(epochs: Sequence[Gnss]) -> Iterator[list[Gnss]]:
    """A replay may start again, and a backlog may span days."""
    run: list[Gnss] = []
    for epoch in epochs:
        if run and not run[-1].gps_s < epoch.gps_s < run[0].gps_s + 600:
            yield run
            run = []
        run.append(epoch)
    if run:
        yield run
