"""Returns laid out along the track, by the distance that the train had run at each."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from detectors.arrays import Bools, Floats, Ints
from detectors.markers.cloud import Cloud, Sensor


@dataclass(frozen=True)
class Returns:
    time_s: Floats
    run_m: Floats
    ahead_m: Floats
    left_m: Floats
    up_m: Floats
    bright: Bools

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, chosen: Bools | Ints | slice) -> "Returns":
        return Returns(*(getattr(self, column.name)[chosen] for column in fields(self)))

    @property
    def along_m(self) -> Floats:
        return self.run_m + self.ahead_m

    @classmethod
    def joined(cls, parts: Sequence["Returns"]) -> "Returns":
        return cls(*(np.concatenate([getattr(p, c.name) for p in parts]) for c in fields(cls)))


@dataclass
class Odometer:
    """Distance from speed. It is reckoned from the last change of speed, so no error builds up."""

    since_s: float | None = None
    since_m: float = 0.0
    speed_mps: float = 0.0

    def set_speed(self, time_s: float, speed_mps: float) -> None:
        if self.since_s is None or speed_mps != self.speed_mps:
            self.since_m, self.since_s, self.speed_mps = self.run_m(time_s), time_s, speed_mps

    def run_m(self, time_s: float) -> float:
        return self.since_m + self.speed_mps * (time_s - (self.since_s or 0))

    def lay_out(self, cloud: Cloud, sensor: Sensor) -> Returns:
        """Only the track corridor is kept."""
        cloud = sensor.corridor(cloud)
        run_m = self.since_m + self.speed_mps * (cloud.time_s - (self.since_s or 0))
        ahead_m, left_m, up_m = sensor.levelled(cloud.xyz_m).T.astype(np.float32)
        bright = cloud.intensity > sensor.threshold
        return Returns(cloud.time_s, run_m, ahead_m, left_m, up_m, bright)
