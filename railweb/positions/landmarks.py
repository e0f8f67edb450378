"""The way in for markers, and for anything else that knows exactly where a train was."""

from collections.abc import Sequence
from datetime import datetime

from detectors.track import earth, landmarks
from detectors.track.network import PARALLEL_M, Network
from detectors.track.tracker import Tracker
from railweb.positions.models import Landmark, PastPosition

_TOP_SPEED_MPS = 70.0


def report(
    train_id: str,
    time: datetime,
    track_id: str,
    chainage_m: float,
    sigma_m: float,
    direction: int | None,
) -> Landmark:
    """Say that the train's antenna was here. The verdict comes with the train's next frames.

    `direction` is 1 if chainage was rising, -1 if it was falling, or None if that is unknown.
    """
    return Landmark.objects.create(
        train_id=train_id,
        time=time,
        track_id=track_id,
        chainage_m=chainage_m,
        sigma_m=sigma_m,
        direction=direction,
    )


def judge(
    landmark: Landmark, tracker: Tracker, network: Network, unsaved: Sequence[PastPosition]
) -> None:
    """Set its verdict. One that is believed, and is not too old, sets the tracker right."""
    time_s, place = landmark.time.timestamp(), (landmark.track_id, landmark.chainage_m)
    if tracker.time_s - time_s <= landmarks.MAX_AGE_S:
        seen = landmarks.Landmark(time_s, *place, landmark.sigma_m, landmark.direction)
        believed = tracker.landmark(network, seen)
    else:
        believed = _suits_history(landmark, network, unsaved)
    landmark.verdict = Landmark.Verdict.ACCEPTED if believed else Landmark.Verdict.CONTRADICTED


def _suits_history(landmark: Landmark, network: Network, unsaved: Sequence[PastPosition]) -> bool:
    if landmark.track_id not in network.tracks:
        return False
    past = PastPosition.objects.filter(train_id=landmark.train_id).order_by("time")
    around = (
        past.filter(time__lte=landmark.time).last(),
        past.filter(time__gt=landmark.time).first(),
    )
    known = [*filter(None, around), *unsaved]
    if not known:
        return True
    then = min(known, key=lambda position: abs(position.time - landmark.time))
    apart_s = abs(then.time - landmark.time).total_seconds()
    speed_mps = _TOP_SPEED_MPS if then.speed_mps is None else then.speed_mps + apart_s
    reach_m = (then.bound_m or 0) + 3 * landmark.sigma_m + PARALLEL_M + speed_mps * apart_s
    place = network.tracks[landmark.track_id].lat_lon_at(landmark.chainage_m)
    return earth.apart_m(then.lat_deg, then.lon_deg, *place) <= reach_m
