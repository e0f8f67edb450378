"""The way in for markers, and for anything else that knows exactly where a train was."""

from datetime import datetime

from railweb.positions.models import Landmark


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
