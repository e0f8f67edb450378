"""Fixes become positions on the track."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field

from detectors.track.matcher import Position, match
from railweb.core import hints
from railweb.network.store import current_network
from railweb.positions.models import PastPosition, Train
from railweb.protocol.base import Frame
from railweb.protocol.positions import Fix

_PLACE = ["lat_deg", "lon_deg", "speed_mps", "track_id", "chainage_m", "bound_m", "direction"]


@dataclass
class Results:
    moved: dict[str, Train] = field(default_factory=dict)
    history: list[PastPosition] = field(default_factory=list)


def analyse(frames: Sequence[Frame[Fix]]) -> Results:
    network, results = current_network(), Results()
    newest = {
        train.id: Position(train.time.timestamp(), *(getattr(train, name) for name in _PLACE))
        for train in Train.objects.filter(id__in={frame.source for frame in frames})
    }
    for frame in sorted(frames, key=lambda frame: frame.time):
        fix, time_s, before = frame.data, frame.time.timestamp(), newest.get(frame.source)
        is_news = before is None or time_s > before.time_s
        position = match(
            network,
            before if is_news else None,
            time_s,
            fix.lat_deg,
            fix.lon_deg,
            fix.speed_mps,
            fix.accuracy_m,
        )
        place = asdict(position)
        del place["time_s"]
        results.history.append(PastPosition(train_id=frame.source, time=frame.time, **place))
        if is_news:
            newest[frame.source] = position
            results.moved[frame.source] = Train(
                id=frame.source, time=frame.time, trip_id=fix.trip_id, **place
            )
    return results


def store(results: Results) -> None:
    Train.objects.bulk_create(
        results.moved.values(),
        update_conflicts=True,
        unique_fields=["id"],
        update_fields=["time", "trip_id", *_PLACE],
    )
    PastPosition.objects.bulk_create(results.history, ignore_conflicts=True)
    hints.changed("trains")
